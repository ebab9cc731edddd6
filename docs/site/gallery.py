"""Runs each script of docs/examples, and makes it a page with its pictures and what it prints."""

import contextlib
import functools
import io
import logging
import os
import re
import runpy
import shutil
import warnings
from pathlib import Path

import fem

ENTRY = re.compile(r"^- \[(?P<title>.+?)\]\(examples/(?P<script>\w+\.py)\): (?P<about>.+(?:\n  .+)*)", re.MULTILINE)


@functools.cache
def _run(app, script):
    """What the script prints, and its pictures as paths that Sphinx takes."""
    folder = Path(app.doctreedir, "gallery", script)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("error", fem.ModelWarning)
        warnings.filterwarnings("once", "this wall's peak")  # it is a part of the example's answer
        warnings.showwarning = lambda message, *_: print(f"Warning: {message}")
        runpy.run_path(str(app.srcdir / "docs" / "examples" / script), run_name="__main__")
    pictures = [Path(os.path.relpath(path, app.srcdir)).as_posix() for path in sorted(folder.glob("*.png"))]
    return printed.getvalue(), pictures


def _page(app, script, code):
    entries = ENTRY.finditer((app.srcdir / "docs" / "gallery.md").read_text(encoding="utf-8"))
    entry = next((entry for entry in entries if entry["script"] == script), None)
    if entry is None:
        raise ValueError(f"docs/gallery.md does not list {script}")
    printed, pictures = _run(app, script)
    parts = ["---\norphan: true\n---", f"# {entry['title']}", entry["about"][0].upper() + entry["about"][1:]]
    parts += [f"![{entry['title']}](</{picture}>)" for picture in pictures]
    parts += [f"```python\n{code}```", f"Download {{download}}`{script}`, or go back to the [gallery](../gallery.md)."]
    if printed:
        parts.insert(-1, f"It prints:\n\n```text\n{printed}```")
    return "\n\n".join(parts)


def _illustrated(app, entry):
    link = f"examples/{entry['script']}"
    picture = "".join(f"[![{entry['title']}](</{path}>)]({link})" for path in _run(app, entry["script"])[1][:1])
    return f"- {picture}[{entry['title']}]({link}): {entry['about']}"


def _read(app, name, source):
    path = app.env.doc2path(name)
    if name == "docs/gallery":
        source[0] = ENTRY.sub(functools.partial(_illustrated, app), source[0])
    elif name.startswith("docs/examples/") and path.suffix == ".py":
        source[0] = _page(app, path.name, source[0])


def setup(app):
    # The theme's colour schemes lower the root logger's level, which sets every library talking.
    app.connect("env-before-read-docs", lambda *_: logging.getLogger().setLevel(logging.WARNING))
    app.connect("source-read", _read)
