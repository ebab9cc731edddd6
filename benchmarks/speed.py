"""Times Germain beside each installed peer and, if asked, an earlier commit, and checks that their answers agree."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import output
from benchmarks.benches import BENCHES, NO_SLOWER, RELEASE, Bench
from benchmarks.measuring import ROOT, Measured, exported, measured
from fem.base.files import require_writable
from problems.framework import cli, page

_EXACT = 1e-4  # the accuracy that the shear's benchmark is named for
_HEADINGS = ["work", "Germain", "beside", "its time", "times as fast", "remarks"]
_ABOUT = """Each measurement is a process of its own, with the kernels cached. Short work is repeated and the least time
kept. Memory is the peak of the whole process. Times vary between runs, so each ratio is from one run."""

Measure = Callable[[Path, str, str, tuple[Any, ...]], Measured | str]


class Row(NamedTuple):
    """A `fault` is a work that failed or a wrong answer. A missed target is none."""

    work: str
    ours: Measured
    part: str = "seconds"
    beside: str = ""
    theirs: Measured | None = None
    remarks: tuple[str, ...] = ()
    fault: bool = False

    @property
    def ratio(self) -> float | None:
        return self.theirs[self.part] / self.ours[self.part] if self.theirs else None

    def texts(self) -> list[str]:
        ours, theirs = (self._figure(own) if own else "" for own in (self.ours, self.theirs))
        return [
            self.work,
            ours,
            self.beside,
            theirs,
            f"{self.ratio:.3g}" if self.ratio else "",
            "; ".join(self.remarks),
        ]

    def _figure(self, found: Measured) -> str:
        figure = f"power {found['power']:.3g}" if self.part == "power" else f"{found[self.part]:.3g} s"
        return f"{figure}, {found['megabytes']:,.0f} MB"

    def __str__(self) -> str:
        work, ours, beside, theirs, ratio, remarks = self.texts()
        head = f"    {beside}: {theirs}" + f"; {ratio} times as fast" * bool(ratio) if beside else f"{work}: {ours}"
        return f"{head} ({remarks})" if remarks else head


def _target(bound: float, is_met: bool) -> str:
    return f"target {bound:.3g}" + ("" if is_met else ", MISSED")


def _alone(bench: Bench, ours: Measured, measure: Measure) -> Row:
    figure, remarks, fault = ours[bench.part], [], False
    if bench.yardstick:
        if isinstance(yardstick := measure(ROOT, "works", bench.yardstick, bench.arguments), str):
            return Row(bench.name, ours, remarks=(f"its yardstick FAILED: {yardstick}",), fault=True)
        figure /= yardstick["seconds"]
        memory = ours["megabytes"] / yardstick["megabytes"]
        remarks.append(f"{figure:.3g} static solutions, in {memory:.2g} times the memory")
    if bench.most:
        remarks.append(_target(bench.most, figure <= bench.most))
    if bench.exact and (fault := not abs(ours["answer"] / bench.exact - 1) <= _EXACT):
        remarks.append(f"its answer {ours['answer']:.7g} MISSES the exact {bench.exact:.7g}")
    return Row(bench.name, ours, bench.part, remarks=tuple(remarks), fault=fault)


def _beside(own: Row, name: str, other: Measured | str, target: float | None, agreement: float | None) -> Row:
    if isinstance(other, str):
        return own._replace(beside=name, remarks=(f"did not run: {other}",), fault=False)
    row = own._replace(beside=name, theirs=other, fault=False)
    remarks = [_target(target, (row.ratio or 0) >= target)] if target else []
    if "stopped" in other:
        remarks.append(f"it gave up {other['stopped']}, so the true ratio is greater")
    elif "answer" in own.ours:
        gap = abs(own.ours["answer"] / other["answer"] - 1)
        row = row._replace(fault=not gap <= (agreement or math.inf))
        remarks.append(f"answers {'DISAGREE' if row.fault else 'differ'} by {gap:.0e}")
    return row._replace(remarks=tuple(remarks))


def rows_of(bench: Bench, measure: Measure, commit: str | None, source: Path | None) -> Iterator[Row]:
    if isinstance(ours := measure(ROOT, "works", bench.work, bench.arguments), str):
        yield Row(bench.name, {}, remarks=(f"FAILED: {ours}",), fault=True)
        return
    yield (own := _alone(bench, ours, measure))
    if commit and source and bench.earlier:
        gain, agreement = bench.earlier
        earlier = measure(source, "works", bench.work, bench.arguments)
        yield _beside(own, commit, earlier, gain if commit.startswith(RELEASE) else gain and NO_SLOWER, agreement)
    for peer in bench.peers:
        other = measure(ROOT, "peers", peer.work, peer.arguments or bench.arguments)
        yield _beside(own, peer.work, other, peer.target, peer.agreement)


def _write(rows: list[Row], folder: Path) -> None:
    compared = {row.work for row in rows if row.theirs}
    texts = [row.texts() for row in rows if row.beside or row.fault or row.work not in compared]
    parts = [page.paragraphs(_ABOUT), page.table(_HEADINGS, texts, "").replace(' class="scroll"', "")]
    results = {"works": [row._asdict() | {"ratio": row.ratio} for row in rows]}
    output.write(folder, "Speed of Germain", parts, results, output.markdown(_HEADINGS, texts))


def main(words: list[str]) -> int:
    parser = cli.Parser(prog="germain benchmark", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the works whose names hold one of these")
    parser.add_argument("--large", action="store_true", help="with those that take minutes, or up to 9 GB")
    parser.add_argument("--skip", action="append", default=[], metavar="WORD", help="none whose name holds this")
    parser.add_argument("--against", metavar="COMMIT", help=f"in a checkout, time this commit too, such as {RELEASE}")
    parser.add_argument("--no-peers", action="store_true", help="time no other program")
    parser.add_argument("--patience", type=float, default=8, metavar="SECONDS", help="repeat no work past this (8)")
    parser.add_argument("--out", type=Path, default=Path("results/benchmark"), metavar="DIR", help="(%(default)s)")
    parser.add_argument("--list", action="store_true", help="only name the works")
    asked = parser.parse_intermixed_args(words)
    wanted = [re.sub(r"(?<=\d)x(?=\d)", "×", word) for word in asked.words or [""]]
    chosen = [bench for bench in BENCHES if any(word in bench.name for word in wanted)]
    chosen = [bench for bench in chosen if not any(word in bench.name for word in asked.skip)]
    if not chosen:
        parser.error("no work has such a name; --list gives the names")
    if asked.list:
        print(*(bench.name + " (large)" * bench.is_large for bench in chosen), sep="\n")
        return 0
    chosen = [bench for bench in chosen if asked.large or not bench.is_large] or chosen
    require_writable(asked.out)
    measure = functools.cache(functools.partial(measured, patience=asked.patience))
    rows: list[Row] = []
    with exported(asked.against) if asked.against else contextlib.nullcontext() as source:
        for number, bench in enumerate(chosen, 1):
            print(f"[{number}/{len(chosen)}] ", end="", flush=True)
            for row in rows_of(bench._replace(peers=()) if asked.no_peers else bench, measure, asked.against, source):
                print(row, flush=True)
                rows.append(row)
            _write(rows, asked.out)
    print(asked.out / "index.html")
    return int(any(row.fault for row in rows))


if __name__ == "__main__":
    sys.exit(cli.main(["benchmark", *sys.argv[1:]]))
