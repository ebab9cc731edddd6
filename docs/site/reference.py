"""The reference: a page for each package, from the docstrings of the names that the manual supports."""

import importlib
import inspect
import re

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

PACKAGES = {
    "fem/__init__": "fem",
    "elements/__init__": "elements",
    "materials/__init__": "materials",
    "problems/__init__": "problems",
    "fem/toolkit": "fem.toolkit",
}
# The headings of fem's page, and how the modules under each begin.
FLOORS = {
    "Meshes": ("fem.mesh.mesh", "fem.mesh.places.selecting", "fem.mesh.meshing.structured", "fem.formats"),
    "Models": ("fem.model",),
    "Loads and mass": ("fem.system",),
    "Stepping": ("fem.analysis",),
    "Results": ("fem.results",),
    "Studies": ("fem.studies",),
    "Plug-ins": ("fem.plugins", "fem.checks", "fem.mesh.core.cells"),
    "Solvers": ("fem.sparse",),
    "Errors, arrays and kernels": ("",),
}
# Germain alone makes these, so their constructors are no part of the reference.
HANDED = {"Buckling", "Convergence", "Envelope", "Modes", "Probe", "Report", "Result", "Row", "Solver", "Study"}


def _supported_members(app, package, name):
    """The members that a class's row names, in the table of docs/extending.md or docs/toolkit.md."""
    page, label = ("toolkit", name) if package == "fem.toolkit" else ("extending", f"{package}.{name}")
    text = (app.srcdir / "docs" / f"{page}.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| `{label}` \|.*?([^|]*)\|$", text, re.MULTILINE)
    return re.findall(r"(?:^ |[,;] |`)(\w+)(?=[,;`(]| $)", row[1]) if row else []


def _entry(app, package, name, value):
    if inspect.isfunction(inspect.unwrap(value)):
        return f".. autofunction:: {name}\n"
    if not (inspect.isclass(value) and value.__module__.partition(".")[0] in PACKAGES.values()):
        return f".. py:data:: {name}\n\n   {_note(package, name)}\n"
    declared = {*dir(value), *(member for base in value.__mro__ for member in inspect.get_annotations(base))}
    members = [member for member in _supported_members(app, package, name) if member in declared]
    if name == "Element":  # "its declared attributes"
        members = [*inspect.get_annotations(value), *members]
    options = f"   :members: {', '.join(members)}\n" if members else ""
    return f".. autoclass:: {name}{'()' * (name in HANDED)}\n{options}"


def _note(package, name):
    """The string that follows a constant or an alias, in the module that the package takes it from."""
    note = re.search(rf'^{name}\b.*\n(?:[ \]].*\n)*"""([^"]*)"""', _source(_origin(package, name)), re.MULTILINE)
    return " ".join(note[1].split()) if note else ""


def _origin(package, name):
    return re.search(rf"^from (\S+) import (?:\([^)]*|.*)\b{name}\b", _source(package), re.MULTILINE)[1]


def _source(module):
    return inspect.getsource(importlib.import_module(module))


def _page(app, package):
    module = importlib.import_module(package)
    entries = {name: _entry(app, package, name, getattr(module, name)) for name in module.__all__}
    lines = [f"# {package}", "```{eval-rst}", f".. automodule:: {package}\n"]
    if package != "fem":
        return "\n".join([*lines, *entries.values(), "```"])
    for heading, floors in FLOORS.items():
        names = [name for name in entries if _origin(package, name).startswith(floors)]
        lines += ["```", f"## {heading}", "```{eval-rst}", *(entries.pop(name) for name in names)]
    return "\n".join([*lines, "```"])


def _read(app, name, source):
    if name == "docs/reference":
        source[0] += "\n```{toctree}\n:hidden:\n" + "".join(f"/{page}\n" for page in PACKAGES) + "```\n"
    if name in PACKAGES:
        source[0] = _page(app, PACKAGES[name])


def _require_docstrings(app, tree):
    """A supported member needs a docstring of its own, or a word in that of its class."""
    for entry in tree.findall(addnodes.desc):
        signature, *_, content = entry.children
        name, text = signature["fullname"], content.astext()
        members = _supported_members(app, signature["module"], name)
        missing = [f"{name}.{member}" for member in members if not re.search(rf"\b{member}\b", text)]
        for bare in missing if text else [name]:
            logging.getLogger(__name__).warning("no docstring describes %s", bare, location=app.env.docname)


def _link_names(app, tree, page):
    """Code such as `fem.triangulate`, `Beam` or `model.trace` leads to its entry."""
    targets = {}
    for name, entry in app.env.domains["py"].objects.items():
        short = name.partition(".")[2]
        if entry.objtype != "module" and not entry.aliased and not short.startswith("toolkit."):
            owner, _, member = short.partition(".")
            targets |= dict.fromkeys((name, short, f"{owner.lower()}.{member}"), entry)
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().partition("(")[0]
        # A bare small word, such as `ring` or `grid`, is as often an argument as a function.
        if name in targets and not (name.isalpha() and name.islower()) and isinstance(code.parent, nodes.paragraph):
            address = f"{app.builder.get_relative_uri(page, targets[name].docname)}#{targets[name].node_id}"
            code.replace_self(nodes.reference("", "", code.deepcopy(), refuri=address, internal=True))


def setup(app):
    app.connect("source-read", _read)
    app.connect("doctree-read", _require_docstrings)
    app.connect("doctree-resolved", _link_names)
