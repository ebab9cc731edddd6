"""Published tests. They were in view when the laws were chosen, so they are no blind check."""

from __future__ import annotations

from typing import Any

import numpy as np

import fem
from benchmarks.cases.case import COARSER, ONCE, Check, Outcome, case, curve
from problems import mcneice
from problems.punching import predictions
from problems.punching import specimens as slabs
from problems.shear_tests import models, published, specimens

_SCATTER = 0.3  # twice the variation of the larger tables that these tests come from


def _check(specimen: Any, newtons: float) -> Check:
    return Check(f"{specimen.series or 'specimen'} {specimen.name}", newtons / 1000, specimen.load / 1000, _SCATTER)


def _against_tests(checks: list[Check]) -> Outcome:
    def draw(axes: Any) -> None:
        tested = np.array([check.exact for check in checks])
        axes.plot([0, tested.max()], [0, tested.max()], color="grey")
        axes.plot(tested, [check.value for check in checks], "o")
        axes.set(xlabel="tested, kN", ylabel="computed, kN")

    return Outcome(checks, draw)


@case("test: McNeice's slab", "Jofriet and McNeice (1971)", COARSER)
def mcneice_slab(level: int) -> Outcome:
    model = mcneice.quarter(mcneice.Parameters(cells=round(12 * 2**level)))
    history = model.trace(fem.DisplacementControl("w", mcneice.GAUGE, 5.0, 50))
    w, load = history.at("w", mcneice.GAUGE), history.load_factors
    checks = [Check(f"kN at {at:g} mm", np.interp(at, w, load), kn, 0.1) for at, kn in mcneice.TEST.items()]
    return Outcome(checks, curve(w, load, ("w, mm", "kN"), (list(mcneice.TEST), list(mcneice.TEST.values()))))


@case("tests: slabs that punch", "Kinnunen and Nylander; Tolf; Hallgren", ONCE)
def punching(level: int) -> Outcome:
    return _against_tests([_check(own, predictions.whole_slab(own)) for own in slabs.published()])


def _in_shear(member: str) -> Outcome:
    return _against_tests([_check(own, models.predict((own, 12))["load"]) for own in specimens.built_in(member)])


@case("tests: deep beams", published.CREDITS["deep-beam"], ONCE)
def deep_beams(level: int) -> Outcome:
    return _in_shear("deep-beam")


@case("tests: walls", published.CREDITS["wall"], ONCE)
def walls(level: int) -> Outcome:
    return _in_shear("wall")


@case("tests: slender beams", published.CREDITS["slender-beam"], ONCE)
def slender_beams(level: int) -> Outcome:
    return _in_shear("slender-beam")
