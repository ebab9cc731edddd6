"""Solves cases whose answers do not come from Germain, and writes a page of their errors and observed orders."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from benchmarks import own_element, verification_page
from benchmarks.cases.case import CASES, Case
from benchmarks.verdicts import Verdict, judged
from fem.base.errors import ModelError, unknown_name
from fem.base.files import require_writable
from problems.framework import cli

# From the plainest to the tests, as the page has them.
_MODULES = [
    "plates",
    "thick",
    "walls",
    "macneal_harder",
    "frames",
    "foundations",
    "sections",
    "cracks",
    "modes",
    "nafems",
    "second_order",
    "histories",
    "laws",
    "concrete",
    "service",
    "experiments",
]


def all_cases() -> dict[str, Case]:
    order = [importlib.import_module(f"benchmarks.cases.{name}").__name__ for name in _MODULES]
    return dict(sorted(CASES.items(), key=lambda item: order.index(item[1].run.__module__)))


def _chosen(words: list[str]) -> list[Case]:
    cases = all_cases()
    for word in words:
        if not any(word.casefold() in name.casefold() for name in cases):
            raise unknown_name("case", word, cases)
    return [case for name, case in cases.items() if any(word.casefold() in name.casefold() for word in words or [""])]


def main(words: list[str]) -> int:
    parser = cli.Parser(prog="germain verify", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the cases whose names hold one of these")
    parser.add_argument("--out", type=Path, default=Path("results/verify"), metavar="DIR", help="(results/verify)")
    parser.add_argument(
        "--element",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="run its elements beside the built-in ones",
    )
    parser.add_argument("--list", action="store_true", help="only name the cases")
    asked = parser.parse_intermixed_args(words)
    subjects = own_element.subjects(asked.element)
    cases = _chosen(asked.words)
    if subjects and not (cases := [case for case in cases if any(own_element.suits(case, own) for own in subjects)]):
        raise ModelError(
            "none of these cases suits your element: with no words, --list names those of plates and walls that do"
        )
    if asked.list:
        print(*(case.name for case in cases), sep="\n")
        return 0
    require_writable(asked.out)
    verdicts: list[Verdict] = []
    for subject in subjects:
        verdicts.append(own_element.checked(subject))
        print(verdicts[-1], *verdicts[-1].notes, sep="\n        ", flush=True)
    for number, case in enumerate(cases, 1):
        built_in = judged(case)
        for verdict in [built_in, *own_element.beside(built_in, case, subjects)]:
            print(f"[{number}/{len(cases)}] {verdict}", flush=True)
            verdicts.append(verdict)
    verification_page.write(verdicts, asked.out)
    if subjects and not any(verdict.beside for verdict in verdicts):
        raise ModelError("your element solved none of these cases, as it does not take their cells")
    print(verification_page.summary(verdicts), asked.out / "index.html", sep="\n")
    return int(not all(verdict.passes for verdict in verdicts))


if __name__ == "__main__":
    sys.exit(cli.main(["verify", *sys.argv[1:]]))
