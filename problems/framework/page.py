"""The HTML of a report: one file that needs no network. All text is escaped here."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { line-height: 1.2 } h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
figure { margin: 1.5rem 0 } img { max-width: 100% } figcaption, footer { color: #444; font-size: 0.9rem }
.findings { background: #eef4fa; border-left: 4px solid #2166ac; padding: 0.7rem 1rem 0.7rem 2rem }
.findings li + li { margin-top: 0.4rem }
.scroll { max-height: 36rem; overflow: auto; margin-top: 0.4rem }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.6rem; text-align: right; border-bottom: 1px solid #e2e2e2 }
th { position: sticky; top: 0; background: #f3f3f3; vertical-align: bottom } .text { text-align: left }
footer { margin-top: 2rem }
@media print { .scroll { max-height: none } figure { break-inside: avoid } }
"""


def tag(name: str, text: object, kind: str = "", anchor: str = "") -> str:
    style = (f' class="{kind}"' if kind else "") + (f' id="{anchor}"' if anchor else "")
    return f"<{name}{style}>{escape(str(text))}</{name}>"


def link(target: str, text: str | None = None) -> str:
    return f'<a href="{quote(target)}">{escape(text or target)}</a>'


def paragraphs(text: str) -> str:
    return "".join(tag("p", " ".join(part.split())) for part in re.split(r"\n\s*\n", text) if part.strip())


def findings(items: Iterable[str]) -> str:
    listed = "".join(tag("li", item) for item in items)
    return f'<ul class="findings">{listed}</ul>' if listed else ""


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.5g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "–" if value is None else str(value)


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]], caption: str, file: str | None = None) -> str:
    kinds = ["text" if any(isinstance(row[k], str) for row in rows) else "" for k in range(len(headings))]

    def line(name: str, values: Iterable[Any]) -> str:
        return f"<tr>{''.join(tag(name, _shown(value), kind) for value, kind in zip(values, kinds, strict=True))}</tr>"

    body = "\n".join(line("td", row) for row in rows)
    return (
        f"<figure><figcaption>{escape(caption)} {link(file) if file else ''}</figcaption>"
        f'<div class="scroll"><table><thead>{line("th", headings)}</thead><tbody>{body}</tbody></table></div></figure>'
    )


def figure(png: bytes, caption: str) -> str:
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    return f"<figure>{image}{tag('figcaption', caption)}</figure>"


def document(title: str, parts: Iterable[str]) -> str:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    body = "\n".join([tag("h1", title), *parts])
    return (
        f"<!doctype html>\n<html "
        f'lang="en"><head>{head}{tag("title", title)}<style>{_CSS}</style></head>\n<body>{body}</body></html>\n'
    )
