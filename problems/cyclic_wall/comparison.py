"""Walls under reversed load, against their measured loops."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import fem
from problems import Report, parameter, problem
from problems.cyclic_wall import models, specimens

_ACROSS = 3  # pictures of loops in a row
_MOST_DRAWN = 24
_CAUTION = (
    "Crushing at a toe gathers in one row of cells, so a wall often loses its strength at a smaller drift than in its "
    "test, and sooner on finer cells. Bars neither slip nor buckle."
)


@dataclass
class Parameters:
    tests: Path | None = parameter(None, "A CSV table of walls, in the columns of docs/dynamics.md; else an example")
    loops: Path | None = parameter(None, "A CSV table of their loops: specimen, displacement_mm and force_kn")
    drifts_percent: tuple[float, ...] = parameter((0.25, 0.5, 1.0, 1.5), "The example's cycles, one at each drift")
    cells: int = parameter(10, "Cells along a wall's length", at_least=4, at_most=60)


@problem("cyclic-wall")
def run(p: Parameters, report: Report) -> None:
    """Reinforced walls under reversed load: computed loops over measured ones.

    Each wall is a plane-stress cantilever of smeared bars, with Steel.measured and ends of confined concrete. It takes
    its axial force, and then follows the reversals of its test. Assumed: steel of the modulus 200 GPa that breaks at a
    strain of 0.1, with fu = 1.25 fy where the table has none, and hoops of the horizontal bars' steel likewise.
    """
    if (p.tests is None) != (p.loops is None):
        raise fem.ModelError("tests and loops go together: give both tables, or neither")
    if p.tests is None or p.loops is None:
        _example(p, report)
    else:
        _tested(specimens.from_files(p.tests, p.loops), p.cells, report)
    report.finding(_CAUTION)


def _example(p: Parameters, report: Report) -> None:
    if not p.drifts_percent or not all(0 < drift <= 10 for drift in p.drifts_percent):
        raise fem.ModelError("drifts_percent must be one or more drifts above 0 and up to 10 %")
    wall = specimens.example()
    legs = [sense * drift / 100 * wall.height for drift in p.drifts_percent for sense in (1, -1)]
    history = models.cycled(wall, p.cells, legs)
    moved, force = models.loops_of(wall, history).T
    energy = (force[1:] + force[:-1]) @ np.diff(moved) / 2000
    is_done = bool(np.isclose(moved[-1], legs[-1]))
    report.result(peak_kn=np.abs(force).max(), energy_knm=energy, reached_end=is_done)
    report.finding(
        f"A wall of {wall.length / 1000:g} by {wall.height / 1000:g} m carries up to {np.abs(force).max():,.0f} kN, "
        f"and takes up {energy:,.1f} kNm{'' if is_done else ', but the run ended EARLY, without a balance'}."
    )
    with report.figure("loops", "The force at the top against its displacement.") as axes:
        axes.plot(moved, force)
        axes.set(xlabel="displacement, mm", ylabel="force, kN")
    report.table("loops", {"displacement_mm": moved, "force_kn": force}, "Step by step.")
    report.fields("wall", history[-1])


def _tested(walls: list[specimens.Wall], cells: int, report: Report) -> None:
    study = report.study("walls", models.predict, [(wall, cells) for wall in walls])
    loops = [np.array(case.value or [(0.0, 0.0)]) for case in study]
    rows: list[dict[str, Any]] = [
        {"specimen": wall.name, **models.compared(wall.path, own), "note": case.error or ""}
        for wall, own, case in zip(walls, loops, study, strict=True)
    ]
    report.result(specimens=rows)
    if scored := [row for row in rows if row["done"]]:
        peak, energy, error = (np.mean([row[name] for row in scored]) for name in ("peak", "energy", "error"))
        report.finding(
            f"Test over prediction averages {peak:.2f} for the peak and {energy:.2f} for the "
            f"energy. The error of the force along the path averages {error:.0%} of the peak."
        )
    if short := [str(row["specimen"]) for row in rows if row["done"] < 1]:
        report.finding(f"The runs of {', '.join(short)} ended EARLY, and count only as far as they went.")
    count = min(len(walls), _MOST_DRAWN)
    with report.figure(
        "loops", "Computed over measured.", -(-count // _ACROSS), min(count, _ACROSS), height=3.2
    ) as axes:
        for k, one in enumerate(np.ravel(axes)):
            one.set_visible(k < count)
            if k < count:
                one.plot(*walls[k].path.T, color="black", linewidth=0.6, label="measured")
                one.plot(*loops[k].T, color="C3", linewidth=0.6, label="computed")
                one.set(title=walls[k].name, xlabel="displacement, mm", ylabel="force, kN")
        np.ravel(axes)[0].legend()
    columns = {
        "specimen": "specimen",
        "done": "share of the legs",
        "peak": "peak",
        "energy": "energy",
        "error": "error",
    }
    report.table(
        "specimens", rows, "Test over prediction, and the error over the tested peak.", columns | {"note": "note"}
    )
