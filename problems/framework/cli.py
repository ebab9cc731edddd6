"""The command `germain`."""

from __future__ import annotations

import argparse
import importlib
import sys
import textwrap
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from fem.base.errors import ConvergenceError, ModelError, unknown_name
from fem.base.files import replacing, require_writable
from fem.base.inputs import count
from problems.framework import definition, page, running
from problems.framework.parameters import as_toml, declared, parsed

# Each module has a `main` of the words after the command. They use the problems, so they are found by name.
_SUITES = {
    "verify": ("benchmarks.verify", "check Germain, or an element of yours, against independent answers"),
    "benchmark": ("benchmarks.speed", "time Germain beside the peers that are installed"),
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}; see {self.prog} --help")


def _parsers() -> tuple[Parser, Any]:
    parser = Parser(prog="germain", description="Finite elements for slabs, walls and cross-sections.")
    parser.add_argument("--version", action="version", version=f"germain {running.version()}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("list", help="list the problems")
    run = commands.add_parser("run", help="run a problem and write its report", add_help=False, allow_abbrev=False)
    run.add_argument("name", nargs="?", metavar="NAME|all|script.py")
    run.add_argument(
        "--set", action="append", default=[], metavar="name=value", help="a parameter: a TOML value or bare text"
    )
    run.add_argument("--out", type=Path, metavar="DIR", help="the output folder (results/NAME; results for all)")
    run.add_argument("--workers", type=int, default=1, metavar="N", help="run studies on N local processes")
    run.add_argument("--scheduler", metavar="ADDRESS", help="run studies on this Dask cluster")
    run.add_argument("-h", "--help", action="store_true", help="show this, and the parameters of NAME")
    for name, (_, about) in _SUITES.items():
        commands.add_parser(name, help=about)
    return parser, run


def main(argv: Sequence[str] | None = None) -> int:
    """Exits with 1 if a check fails, 2 for bad input, 3 if no equilibrium is found, and 130 if interrupted."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    parser, run = _parsers()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if words and words[0] in _SUITES:
            return importlib.import_module(_SUITES[words[0]][0]).main(words[1:])
        given = parser.parse_args(words)
        if given.command == "list":
            _list()
        elif given.help:
            print(run.format_help() + (_about(definition.find(given.name)) if given.name not in (None, "all") else ""))
        elif given.name is None:
            run.error("name a problem, all, or a script")
        else:
            return _run(given)
    except (ModelError, ConvergenceError, OSError) as error:
        return _failed(error)
    except KeyboardInterrupt:
        print("germain: interrupted; earlier results are unchanged, and finished cases will be reused", file=sys.stderr)
        return 130
    return 0


def _failed(error: Exception, name: str = "") -> int:
    print(f"germain: {name and name + ': '}{' '.join(str(error).split())}", file=sys.stderr)
    return 3 if isinstance(error, ConvergenceError) else 2


def _list() -> None:
    for name in definition.names():
        try:
            title = definition.find(name).title
        except ModelError as error:
            title = str(error)
        print(f"{name:<20} {title}")


def _about(problem: definition.Problem) -> str:
    lines = ["", problem.title, "", problem.about, "", "parameters:"]
    for name, known in declared(problem.parameters).items():
        notes = [f"{word.replace('_', ' ')} {bound:g}" for word, bound in known.bounds.items()] + [
            "assumed"
        ] * known.assumed
        about = known.about + (f" ({', '.join(notes)})" if notes else "")
        lines += [
            f"  {name} = {as_toml(known.default)}",
            *textwrap.wrap(about, 100, initial_indent=" " * 6, subsequent_indent=" " * 6),
        ]
    return "\n".join(lines)


def _settings(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if not all(part.strip() for part in pair.partition("=")):
            raise ModelError(f"--set takes name=value, not {pair!r}")
    return {name.strip(): text for name, _, text in (pair.partition("=") for pair in pairs)}


def _run(given: argparse.Namespace) -> int:
    settings = _settings(given.set)
    if count("--workers", given.workers) > 1 and given.scheduler:
        raise ModelError("give --workers or --scheduler, not both: a cluster brings its own workers")
    if given.name != "all":
        problem = definition.find(given.name)
        _run_one(problem, parsed(problem.parameters, settings), given.out or Path("results") / problem.name, given)
        return 0
    problems = [definition.find(name) for name in definition.names()]
    folder = given.out or Path("results")
    known = [declared(problem.parameters) for problem in problems]
    for name in settings:
        if not any(name in own for own in known):
            raise unknown_name("parameter", name, [other for own in known for other in own])
    chosen = [
        parsed(p.parameters, {k: v for k, v in settings.items() if k in own})
        for p, own in zip(problems, known, strict=True)
    ]
    for problem in problems:
        require_writable(folder / problem.name)
    parts = []
    status = 0
    for problem, parameters in zip(problems, chosen, strict=True):
        try:
            findings = _run_one(problem, parameters, folder / problem.name, given)
            parts += [f"<h2>{page.link(f'{problem.name}/report.html', problem.title)}</h2>", page.findings(findings)]
        except (ModelError, ConvergenceError) as error:
            status = _failed(error, problem.name)
            parts += [page.tag("h2", problem.title), page.tag("p", f"Failed: {error}")]
    with replacing(folder / "index.html") as draft:
        draft.write_text(page.document("Germain's reports", parts), encoding="utf-8", errors="replace")
    print(f"All reports: {folder / 'index.html'}")
    return status


def _run_one(problem: definition.Problem, parameters: Any, folder: Path, given: argparse.Namespace) -> list[str]:
    require_writable(folder)
    start = time.perf_counter()
    print(f"{problem.name}: {problem.title}", flush=True)
    findings = running.run(problem, parameters, folder, given.workers, given.scheduler).findings
    for finding in findings:
        print(textwrap.fill(finding, 110, initial_indent="  - ", subsequent_indent="    "))
    print(f"  {folder / 'report.html'} ({time.perf_counter() - start:.1f} s)", flush=True)
    return findings
