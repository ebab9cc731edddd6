"""The files that both suites write: a page, the same figures as JSON, and a table for the manual."""

from __future__ import annotations

import json
import platform
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fem.base.files import replacing
from fem.base.threads import thread_count
from problems.framework import page, running
from problems.framework.report import plain

FORMAT = 1


def markdown(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(headings), *lines[1:]]) + "\n"


def write(folder: Path, title: str, parts: list[str], results: dict[str, Any], table: str) -> None:
    about = f"Germain {running.version()} on {platform.machine()}, with {thread_count()} threads."
    footer = f"<footer>{about} Files: {page.link('results.json')}, {page.link('table.md')}</footer>"
    head = {"format": FORMAT, "version": running.version()}
    files = {
        "index.html": page.document(title, [*parts, footer]),
        "table.md": table,
        "results.json": json.dumps(head | plain(results), indent=1, allow_nan=False) + "\n",
    }
    for name, text in files.items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace")
