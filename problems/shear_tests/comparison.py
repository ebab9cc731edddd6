"""Beams and walls that failed in shear, against plane-stress models and the codes."""

from __future__ import annotations

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

import fem
from problems import Report, parameter, problem
from problems.framework.comparing import against_tests, scatter
from problems.shear_tests import models, published, specimens
from problems.shear_tests.codes import CODES
from problems.shear_tests.specimens import Specimen, Wall

_NAMED = 5  # specimens in a finding; the table has the rest


@dataclass
class Parameters:
    member: Literal["deep-beam", "wall", "slender-beam"] = parameter("deep-beam", "The kind of specimen")
    tests: Path | None = parameter(
        None, "A CSV table of tests, in the columns of docs/shear-tests.md; else a few published ones"
    )
    specimen: str | None = parameter(None, "The specimen whose curve and cracks are drawn; else the first")
    cells: int = parameter(12, "Cells over a beam's depth or a wall's length", at_least=4, at_most=100)


@problem("shear-tests")
def run(p: Parameters, report: Report) -> None:
    """Shear failure of beams and walls: finite elements and a design code, against tests.

    Each specimen is a plane-stress model of Concrete.measured(fc), with bonded bars. It is pushed until its load has
    fallen or levelled off. One set of published laws serves every kind of member, with mean strengths and no safety
    factors. Assumed: 16 mm aggregate, and steel of the modulus 200 GPa that hardens with 1 % of it.
    """
    tests = specimens.built_in(p.member) if p.tests is None else specimens.from_file(p.member, p.tests)
    shown = _chosen(tests, p.specimen)
    code = CODES[p.member]
    study = report.study("specimens", models.predict, [(s, p.cells) for s in tests])
    rows = [_row(s, case.value, case.error, code.predict(s)) for s, case in zip(tests, study, strict=True)]
    labels = {"nonlinear_fe": "finite elements", "code": code.name}
    found = against_tests(report, rows, labels)
    report.finding(
        f"On {len(rows)} tests, test over prediction averages {scatter(found['nonlinear_fe'])} by our finite "
        f"elements, and {scatter(found['code'])} by {code.name}."
    )
    short = [row["specimen"] for row in rows if not row["reached_peak"]]
    report.result(specimens=rows, reached_peak=len(rows) - len(short))
    if short:
        report.finding(
            f"{len(short)} of the runs ended before their peak, such as {', '.join(short[:_NAMED])}. "
            "They count with the greatest load that they reached, if any."
        )
    report.finding("These peaks hang on the mesh: twice the cells lower a beam's by about a tenth, and a wall's less.")
    _trends(tests, rows, labels, report)
    _one_specimen(shown, p.cells, report)
    report.heading("Every test")
    columns = {"series": "series", "specimen": "specimen", "v_test_kn": "test"}
    columns |= {f"{name}_kn": label for name, label in labels.items()} | {"note": "note"}
    credit = f" The tests are from {published.CREDITS[p.member]}." if p.tests is None else ""
    report.table("specimens", rows, "Shear forces in kN." + credit, columns)


def _chosen(tests: list[Specimen], name: str | None) -> Specimen:
    """By its name, or by its series and name."""
    if name is None:
        return tests[0]
    names = {f"{s.series} {s.name}".strip(): s for s in reversed(tests)} | {s.name: s for s in reversed(tests)}
    if name not in names:
        nearest = difflib.get_close_matches(name, names, 3, 0)
        raise fem.ModelError(f"there is no specimen {name!r}; the nearest are {nearest}")
    return names[name]


def _row(s: Specimen, found: dict[str, Any] | None, error: str | None, code: float) -> dict[str, Any]:
    found = found or {"load": 0.0, "reached_peak": False}
    return {
        "series": s.series,
        "specimen": s.name,
        "v_test_kn": s.load / 1000,
        "nonlinear_fe_kn": found["load"] / 1000 or None,
        "code_kn": code / 1000,
        "reached_peak": found["reached_peak"],
        "note": error or ("" if found["reached_peak"] else "ended before its peak"),
    }


def _trends(tests: list[Specimen], rows: list[dict[str, Any]], labels: dict[str, str], report: Report) -> None:
    walls = isinstance(tests[0], Wall)
    measures = {
        "height / length" if walls else "shear span / effective depth": [s.slenderness for s in tests],
        "length, mm" if walls else "effective depth, mm": [s.size for s in tests],
        "cylinder strength, MPa": [s.fc for s in tests],
        "horizontal steel, %" if walls else "tension steel, %": [100 * s.steel for s in tests],
    }
    with report.figure("trends", "A model that has the mechanics right shows no slope.", 2, 2, height=3.4) as axes:
        for one, (measure, values) in zip(axes.flat, measures.items(), strict=True):
            for (name, label), mark in zip(labels.items(), "o+", strict=True):
                ratios = [row["v_test_kn"] / (row[f"{name}_kn"] or np.nan) for row in rows]
                one.plot(values, ratios, mark, markersize=4, alpha=0.7, label=label)
            one.axhline(1, color="black", linewidth=0.8)
            one.set(xlabel=measure, ylabel="test / prediction")
            one.set_ylim(bottom=0)
        axes.flat[0].legend()


def _one_specimen(s: Specimen, cells: int, report: Report) -> None:
    try:
        test = models.rig(s, cells)
        history = models.push(test)
    except fem.ModelError:  # its row has the cause
        return
    pushed = history.load_factors > 0
    if not pushed.any():
        return
    report.heading(f"Specimen {s.series} {s.name}")
    moved = np.r_[0, np.abs(history.at(test.control.displacement, test.control.at))[pushed]]
    loads = np.r_[0, history.load_factors[pushed]] / 1000
    with report.figure("curve", "The shear against the displacement at the load.") as axes:
        axes.plot(moved, loads, ".-", label=f"finite elements, {loads.max():.4g} kN")
        axes.axhline(s.load / 1000, color="black", linewidth=0.8, label=f"test, {s.load / 1000:.4g} kN")
        axes.set(xlabel="displacement, mm", ylabel="shear, kN")
        axes.legend()
    with report.figure("cracks", "The cracks at the peak.", height=5) as axes:
        history.peak.draw("crack_strain", axes, label="crack strain, ‰", scale=1e3, unit="mm", cracks=True)
    curve = [{"displacement_mm": u, "shear_kn": v} for u, v in zip(moved, loads, strict=True)]
    report.table("curve", curve, "Every step.", {"displacement_mm": "displacement, mm", "shear_kn": "shear, kN"})
    report.fields("specimen", history.peak)
