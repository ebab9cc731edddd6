"""Bogdan: reinforced concrete in plane stress, by finite elements and fracture mechanics."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

import fem
from problems import Report, problem
from problems.wall_beam import checks, figures, method
from problems.wall_beam.method import Cut
from problems.wall_beam.panel import Panel


def _converged(p: Panel) -> fem.Result:
    return p.model(p.mesh(p.cell_mm, grading=8), "q8").solve()


def _rows(cuts: list[Cut]) -> list[dict[str, Any]]:
    return [
        {
            "name": cut.name,
            "member": cut.member,
            "x_mm": round(cut.mouth[0]),
            "tension_zone_mm": cut.zone,
            "steel_mm2": cut.steel,
            "critical_length_mm": cut.crossing and cut.length(cut.crossing),
            "failure_load_t": cut.crossing,
        }
        for cut in cuts
    ]


@problem("wall-beam-fracture")
def run(p: Panel, report: Report) -> None:
    """A wall panel with a window, to failure: Bogdan's fracture method and two checks on it.

    The paper takes the elastic stresses in the dangerous sections, gives the bars their share, and finds the load at
    which the overstressed zone, taken as a crack, meets Irwin's criterion. It computes 110 t against a test of 120 t.
    Those figures belong to a panel whose sizes, bars, supports and toughness we lack. Ours are assumed, so the loads
    below cannot be compared with them. Loads are totals on the top edge, in tonnes-force.
    """
    coarse = p.model(p.paper_mesh(), "q4").solve()
    fine = _converged(p)
    cuts = method.dangerous_sections(p, fine)
    rows, rough = _rows(cuts), _rows(method.dangerous_sections(p, coarse))
    failure = method.failure_load(cuts)
    first = next(cut for cut, row in zip(cuts, rows, strict=True) if row["failure_load_t"] == failure)
    report.result(failure_load_t=failure, sections=rows, coarse_sections=rough, coarse_cells=coarse.mesh.cell_count)
    for row in rows:
        if row["failure_load_t"] is None:
            report.finding(
                f"In section {row['name']} the curves never cross before the piers crush at "
                f"{method.crushing_load(p):.0f} t: the method gives it no failure load."
            )
    if failure is not None:
        report.finding(
            f"By the paper's method the panel fails at {failure:.1f} t, {first.member}, with a "
            f"crack of {first.length(failure):.0f} mm."
        )
    report.finding(
        "The paper's 110 t and the tested 120 t belong to a panel whose sizes we lack, and cannot be checked."
    )
    report.heading("The paper's method")
    figures.panel(p, coarse, fine, cuts, report)
    both = [{"cells": result.mesh.cell_count} | row for result, own in ((coarse, rough), (fine, rows)) for row in own]
    headings = [
        "cells",
        "section",
        "where",
        "x, mm",
        "tension zone, mm",
        "bars in it, mm²",
        "critical length, mm",
        "failure load, t",
    ]
    report.table(
        "sections",
        both,
        "On the paper's number of cells, and converged. A dash: the curves do not cross.",
        dict(zip(both[0], headings, strict=True)),
    )
    _levels(p, cuts, report)
    report.fields("panel", fine)
    _sensitivities(p, fine, report)
    if failure is not None:
        _meshed_crack(first, failure, report)
    report.result(nonlinear_failure_load_t=_smeared(p, cuts, report) if p.nonlinear else None)


def _levels(p: Panel, cuts: list[Cut], report: Report) -> None:
    step = p.top_level_t / p.levels
    levels = {}
    for cut in cuts:
        levels[cut.name] = step * np.arange(1, min(max(p.levels, math.ceil((cut.crossing or 0) / step)), 500) + 1)
    figures.diagrams(p, cuts, levels, report)
    rows = [
        {
            "section": cut.name,
            "load_t": load,
            "tension_kn": load * cut.tension / 1000,
            "theta": cut.theta(load),
            "equivalent_mpa": cut.equivalent(load)[0].round(3),
            "length_mm": cut.length(load),
            "k_mpa_sqrt_m": cut.intensity(load, cut.length(load)),
        }
        for cut in cuts
        for load in levels[cut.name]
    ]
    headings = [
        "section",
        "load, t",
        "tension N, kN",
        "θ",
        "equivalent stress at the face, MPa",
        "pre-fracture length, mm",
        "K_I, MPa√m",
    ]
    report.table(
        "levels",
        rows,
        "Each load level. θ is held at zero while the bars could carry the whole tension.",
        dict(zip(rows[0], headings, strict=True)),
    )


def _sensitivities(p: Panel, fine: fem.Result, report: Report) -> None:
    rows: list[dict[str, Any]] = []
    lintel = p.height_m - p.sill_m - p.window_height_m
    for share in (0.6, 0.8, 1.0, 1.25, 1.5):
        bars = None if p.bars_m is None else [(*bar[:4], share * bar[4]) for bar in p.bars_m]
        changes: dict[str, dict[str, Any]] = {
            "lintel depth": {"window_height_m": p.window_height_m - (share - 1) * lintel},
            "steel area": {"bar_mm": p.bar_mm * math.sqrt(share), "bars_m": bars},
            "toughness": {"kic_mpa_sqrt_m": share * p.kic_mpa_sqrt_m},
        }
        for name, change in changes.items():
            if name == "lintel depth" and (p.openings_m is not None or p.bars_m is not None):
                continue
            try:
                other = replace(p, **change)
            except fem.ModelError:  # no room for that lintel
                continue
            result = _converged(other) if name == "lintel depth" and share != 1 else fine
            rows.append(
                {
                    "changed": name,
                    "factor": share,
                    "failure_load_t": method.failure_load(method.dangerous_sections(other, result)),
                }
            )
    rows.sort(key=lambda row: str(row["changed"]))
    report.result(sensitivities=rows)
    report.heading("What the answer depends on")
    with report.figure(
        "sensitivities", "The failure load by the paper's method as one assumed value is scaled."
    ) as axes:
        for name in dict.fromkeys(row["changed"] for row in rows):
            axes.plot(
                *np.array(
                    [(row["factor"], row["failure_load_t"]) for row in rows if row["changed"] == name], dtype=float
                ).T,
                "o-",
                label=name,
            )
        axes.set(xlabel="factor on the value", ylabel="failure load, t")
        axes.legend()
    report.table(
        "sensitivities",
        rows,
        "The figure's values.",
        {"changed": "changed", "factor": "factor", "failure_load_t": "failure load, t"},
    )


def _meshed_crack(cut: Cut, load: float, report: Report) -> None:
    rows = []
    for length in sorted({min(cut.length(load), 0.9 * cut.z[-1]), *(share * cut.z[-1] for share in (0.05, 0.2, 0.4))}):
        formula = cut.intensity(load, length)
        meshed = checks.meshed_intensity(cut, load, length)
        rows.append(
            {
                "length_mm": length,
                "share": length / cut.z[-1],
                "formula": formula,
                "meshed": meshed,
                "ratio": meshed / formula,
            }
        )
    report.result(meshed_crack=rows)
    report.heading("First check: the crack in the mesh")
    report.text(
        f"The paper's formula is for a half-plane. Here the crack is cut into section {cut.name}, with "
        f"the same stress on its faces, at {load:.1f} t."
    )
    headings = [
        "crack, mm",
        "over the member's depth",
        "K_I by the formula, MPa√m",
        "K_I of the meshed crack",
        "meshed / formula",
    ]
    report.table(
        "meshed-crack", rows, "The formula is too low for a deep crack.", dict(zip(rows[0], headings, strict=True))
    )


def _smeared(p: Panel, cuts: list[Cut], report: Report) -> float | None:
    try:
        with report.progress("smeared cracks, steps", 100) as advance:
            history, ending = checks.smeared_cracks(p, advance)
    except (fem.ModelError, fem.ConvergenceError) as error:
        report.finding(f"The smeared-crack analysis has no result: {error}.")
        return None
    peak = history.peak.load_factor
    mechanism = min(
        filter(None, (checks.lintel_mechanism(cut) for cut in cuts if "lintel" in cut.member)), default=None
    )
    passed = history[-1].load_factor < 0.99 * peak
    if passed:
        report.finding(
            f"With smeared cracks and the bars, the load peaks at {peak:.1f} t, and lower on finer cells. "
            "The paper's method finds when a crack runs, and the bars carry on beyond that."
        )
    else:
        report.finding(
            f"With smeared cracks and the bars the panel carries at least {peak:.1f} t, but "
            f"no peak was passed before {ending}."
        )
    curve = [
        {"deflection_mm": -u, "load_t": load}
        for u, load in zip(history.at("uy", checks.gauge(p)), history.load_factors, strict=True)
    ]
    report.result(
        nonlinear_greatest_load_t=peak,
        lintel_mechanism_t=mechanism,
        nonlinear_events_t={name: step.load_factor for name, step in history.events.items()},
    )
    report.heading("Second check: smeared cracks and bars")
    report.text(
        f"The run on {history.peak.mesh.cell_count} cells ended when {ending}. The hand "
        f"mechanism has hinges at the ends and "
        "the middle of the lintel. It leaves out the thrust that builds up as the piers resist the "
        "cracked lintel's growth, and the crushing of the piers."
    )
    figures.smeared(p, history, mechanism, report)
    report.table("curve", curve, "Every step.", {"deflection_mm": "deflection, mm", "load_t": "load, t"})
    report.fields("smeared-cracks", history)
    return peak if passed else None
