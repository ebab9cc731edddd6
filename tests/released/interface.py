"""Describes the interface that a release promises, and finds where a later one breaks the promise.

To pin a release, check it out and run: germain run all && python tests/released/interface.py results > COMMIT.json
"""

import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

from problems.framework import cli, definition
from problems.framework.parameters import declared

PACKAGES = ("fem", "elements", "materials", "problems")
MODULES = (*PACKAGES, "fem.toolkit")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED = "required"


def signature(thing):
    """Each argument as "name kind default"; None for what cannot be called or has no signature."""
    try:
        arguments = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [f"{a.name} {a.kind.name} {REQUIRED if a.default is a.empty else repr(a.default)}" for a in arguments]


def public(name):
    package, _, own = name.rpartition(".")
    module = importlib.import_module(package)
    return getattr(module, own) if own in module.__all__ else None


def has_member(cls, member):
    """On the class, declared on it, or set on its instances."""
    for base in cls.__mro__:
        if member in vars(base) or member in inspect.get_annotations(base):
            return True
        if base.__module__.partition(".")[0] in PACKAGES and re.search(rf"self\.{member}\b", inspect.getsource(base)):
            return True
    return False


def names():
    found = [f"{package}.{name}" for package in MODULES for name in importlib.import_module(package).__all__]
    return {name: signature(public(name)) for name in found}


def documented(manual):
    """The members in the manual's table of supported names, as "fem.Mesh.points"."""
    found = []
    for owner, row in re.findall(r"^\| `(\w+\.\w+)` \| (.*) \|$", manual, re.MULTILINE):
        attributes, _, methods = row.rpartition("; ")
        declared_ones = inspect.get_annotations(public(owner)) if attributes else ()
        found += [f"{owner}.{member}" for member in (*declared_ones, *methods.split(", "))]
    return found


def members(wanted):
    found = {}
    for name in wanted:
        owner, _, member = name.rpartition(".")
        cls = public(owner)
        if cls is not None and has_member(cls, member):
            found[name] = signature(getattr(cls, member, None))
    return found


def command_line():
    top, run = cli._parsers()
    commands = next(action.choices for action in top._actions if action.choices)
    found = dict.fromkeys(commands)
    for prefix, parser in (("", top), ("run ", run)):
        for action in parser._actions:
            found |= {prefix + flag: repr((action.nargs, action.default)) for flag in action.option_strings}
    return found


def parameters():
    found = {}
    for name in definition.BUILT_IN:
        for own, parameter in declared(definition.find(name).parameters).items():
            found[f"{name}.{own}"] = str(parameter.kind)
    return found


def keys(value, path):
    """The path to every key in a results.json."""
    if isinstance(value, list):
        return set().union(*(keys(item, f"{path}[]") for item in value))
    if isinstance(value, dict):
        return set().union(*({f"{path}.{key}"} | keys(item, f"{path}.{key}") for key, item in value.items()))
    return set()


def result_keys(folder):
    found = set()
    for path in Path(folder).glob("*/results.json"):
        found |= keys(json.loads(path.read_text()), path.parent.name)
    return dict.fromkeys(sorted(found))


def scripts(docs):
    """The manual's examples, and the Python of each of its pages."""
    found = {path.name: path.read_text() for path in sorted(docs.glob("examples/*.py"))}
    for page in sorted(docs.rglob("*.md")):
        if blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
            found[page.name] = "\n".join(blocks)
    return found


def releases():
    return {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}


@dataclasses.dataclass
class Argument:
    name: str
    kind: str
    default: str


def still_takes(old, new):
    """Whether every call that fitted the signature `old` means the same under `new`."""
    if new is None:
        return False
    before, after = ([Argument(*text.split(" ", 2)) for text in side] for side in (old, new))
    by_name = {argument.name: (place, argument) for place, argument in enumerate(after)}
    for place, argument in enumerate(before):
        if argument.name not in by_name:
            return False
        new_place, now = by_name.pop(argument.name)
        loosened = argument.kind == "KEYWORD_ONLY" and now.kind == "POSITIONAL_OR_KEYWORD"
        if now.kind != argument.kind and not loosened:
            return False
        if argument.kind in POSITIONAL and new_place != place:
            return False
        if argument.default not in (REQUIRED, now.default):
            return False
    return all(added.default != REQUIRED or added.kind.startswith("VAR") for _, added in by_name.values())


def breaks(released, present):
    """The released entries that are gone, or have changed so that a caller would notice."""

    def kept(name, old):
        if name not in present:
            return False
        return still_takes(old, present[name]) if isinstance(old, list) else old in (None, present[name])

    return [name for name, old in released.items() if not kept(name, old)]


if __name__ == "__main__":
    whole = {
        "names": names(),
        "members": members(documented(Path("docs/extending.md").read_text())),
        "command line": command_line(),
        "parameters": parameters(),
        "result keys": result_keys(sys.argv[1]),
        "scripts": scripts(Path("docs")),
    }
    parts = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in whole.values())
    print("{\n" + ",\n".join(f' "{name}": {{\n{part}\n }}' for name, part in zip(whole, parts, strict=True)) + "\n}")
