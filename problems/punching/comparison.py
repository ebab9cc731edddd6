"""Lazaruk: axisymmetric flat slabs under a central load, against punching tests."""

from __future__ import annotations

import difflib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import fem
from problems import Report, parameter, problem
from problems.framework.comparing import against_tests, pairs, scatter
from problems.punching import elastic, predictions, specimens
from problems.punching.specimens import Specimen

MODELS = {
    "paper_2d_perimeter": "the paper, u at 2d",
    "paper_support_circle": "the paper, u at the support",
    "ec2_2004": "EN 1992-1-1:2004",
    "aci_318_19": "ACI 318-19",
    "shear_crack_simplified": "shear crack, simplified",
    "nonlinear_fe": "shear crack, finite elements",
    "whole_slab": "shear crack, whole slab",
}


@dataclass
class Parameters:
    tests: Path | None = parameter(
        None, "A CSV table of tests, in the columns of docs/papers/punching.md; else 18 published ones"
    )
    specimen: str | None = parameter(None, "The specimen whose curves are drawn; else the first")
    cells: int = parameter(18, "Rings along the radius", at_least=6, at_most=400)


@problem("punching")
def run(p: Parameters, report: Report) -> None:
    """Punching of flat slabs: Lazaruk's two methods, the codes and the critical shear crack, against tests.

    The paper finds that neither an elastic slab nor the bending strength of a section predicts punching. Both are
    repeated here on published tests, since it does not list its own. Our prediction is the point where the
    load-rotation curve of a cracking slab meets Muttoni's criterion: on rings, and on the whole slab with its
    true shape, as a user would model it. All models use mean strengths and no safety
    factors. Assumed where a table has none: 16 mm aggregate and a steel modulus of 200 GPa.
    """
    tests = specimens.published() if p.tests is None else specimens.from_file(p.tests)
    names = [s.name for s in tests]
    if p.specimen is not None and p.specimen not in names:
        raise fem.ModelError(
            f"there is no specimen {p.specimen!r}; the nearest are {difflib.get_close_matches(p.specimen, names, 3, 0)}"
        )
    study = report.study("tests", predictions.predict, [(s, p.cells) for s in tests])
    rows = []
    for s, case in zip(tests, study, strict=True):
        loads = case.value or {"note": case.error}
        rows.append({"series": s.series, "specimen": s.name, "v_test_kn": s.load / 1000})
        rows[-1] |= {f"{name}_kn": loads[name] / 1000 if name in loads else None for name in MODELS} | {
            "note": loads.get("note", "")
        }
        if "note" in loads:
            report.finding(f"Specimen {s.name} lacks a prediction: {loads['note']}.")
    _statistics(rows, report)
    shown = tests[0 if p.specimen is None else names.index(p.specimen)]
    _one_specimen(shown, p.cells, report)
    report.heading("Every test")
    columns = {"series": "series", "specimen": "specimen", "v_test_kn": "test"} | {
        f"{name}_kn": label for name, label in MODELS.items()
    }
    credit = " The tests are from C. Siburg's compilation (RWTH Aachen, 2014)." * (p.tests is None)
    report.table("specimens", rows, "Loads in kN." + credit, columns)


def _statistics(rows: list[dict[str, Any]], report: Report) -> None:
    models = against_tests(report, rows, MODELS)
    report.finding(
        f"On {len(rows)} tests, test over prediction averages {scatter(models['nonlinear_fe'])} by our finite "
        f"elements on rings, {scatter(models['whole_slab'])} on the whole slab, and "
        f"{scatter(models['ec2_2004'])} by EN 1992-1-1."
    )
    if models["paper_2d_perimeter"]["n"]:
        near, far = (
            np.divide(*pairs(rows, name)[::-1]).mean() for name in ("paper_2d_perimeter", "paper_support_circle")
        )
        report.finding(
            f"The paper's equations (5) to (7) give {near:.2f} times the test load with u "
            f"at 2d from the column, and {far:.2f} "
            "times it with u at the support, which is the yield-line load. The paper reports 1.5 on its own tests."
        )


def _one_specimen(s: Specimen, cells: int, report: Report) -> None:
    report.heading(f"Specimen {s.name}")
    flexibility = 12 * (1 - predictions.NU**2) / (s.modulus * s.h**3)
    geometry = (s.radius, s.column_radius, predictions.NU)
    scale = s.load * flexibility
    exact = scale * elastic.closed_form(*geometry)
    rows: list[dict[str, Any]] = []
    for n in (8, 16, 32, 64, 128):
        w = scale * elastic.differences(*geometry, n)
        order = math.log2(abs((rows[-1]["differences_mm"] - exact) / (w - exact))) if rows else None
        rows.append(
            {
                "cells": n,
                "differences_mm": w,
                "order": order,
                "elements_mm": scale * elastic.elements(*geometry, n),
                "closed_form_mm": exact,
            }
        )
    report.result(elastic=rows)
    headings = ["rings", "finite differences, mm", "order", "finite elements, mm", "closed form, mm"]
    report.table(
        "elastic", rows, "The elastic slab's deflection at the test load.", dict(zip(rows[0], headings, strict=True))
    )
    try:
        history, rotations, load = predictions.load_rotation(
            s, cells, predictions.by_formulas(s)["shear_crack_simplified"]
        )
    except fem.ConvergenceError:
        return
    loads = np.r_[0, history.load_factors] / 1000
    w = np.r_[0, history.at("w", (0, 0))]
    with report.figure(
        "curves", "The elastic slab is far too stiff. The cracking slab punches where it meets the criterion.", 1, 2
    ) as axes:
        axes[0].plot(
            [0, rows[-1]["differences_mm"]], [0, s.load / 1000], "--", color="C2", label="elastic, finite differences"
        )
        axes[0].plot(w, loads, ".-", label="cracking, finite elements")
        axes[1].plot(1000 * rotations, loads, ".-", label=f"cracking: punches at {load / 1000:.0f} kN")
        reach = np.linspace(0, 1.5 * rotations[-1], 60)
        axes[1].plot(
            1000 * reach, [predictions.criterion(s, value) / 1000 for value in reach], label="critical shear crack"
        )
        for one, label in zip(axes, ("deflection at the centre, mm", "rotation at the support, mrad"), strict=True):
            one.axhline(s.load / 1000, color="black", linewidth=0.8, label=f"test load, {s.load / 1000:g} kN")
            one.set(xlabel=label, ylabel="load, kN")
            one.legend()
    curve = [{"w_mm": a, "rotation": b, "load_kn": c} for a, b, c in zip(w, rotations, loads, strict=True)]
    report.table(
        "curve",
        curve,
        "The cracking slab, step by step.",
        {"w_mm": "deflection, mm", "rotation": "rotation", "load_kn": "load, kN"},
    )
    report.fields("specimen", history[-1])
