"""Time histories. Each level halves the step."""

from __future__ import annotations

import numpy as np

import fem
from benchmarks.cases.case import Check, Outcome, case, curve
from benchmarks.cases.modes import square
from elements import Bar, PlaneStress
from materials import Elastic, Section, Steel

_TIMES = [0.05, 0.1, 0.16, 0.3]
_NAVIER = {0.0: [0.001790, 0.005583, 0.008124, 0.000151], 0.05: [0.001722, 0.005292, 0.007569, 0.001224]}


@case("plate under a sudden load", "Navier's modes")
def sudden_load(level: int) -> Outcome:
    model = square(fem.rectangle(1, 1, 10), "SSSS")
    model.load(fem.Pressure(1.0), case="blast")
    steps = round(300 * 2**level)
    checks = []
    for damping, exact in _NAVIER.items():
        times = np.linspace(0, 0.3, steps + 1)
        history = model.transient(times, factors={"blast": 1.0}, damping=damping, keep=steps // 30)
        w = history.at("w", (0.5, 0.5))
        for time, own in zip(_TIMES, exact, strict=True):
            name = f"w at t = {time}, damping {damping:g}"
            checks.append(Check(name, np.interp(time, history.times, w), own, 0.01, scale=max(exact)))
    return Outcome(checks, curve(history.times, w, ("time", "w"), (_TIMES, exact)))


@case("yielding spring on moving ground", "its equation of motion, in far shorter steps")
def yielding_spring(level: int) -> Outcome:
    """A unit mass with the period 1, which yields at a force of 2. The bars are long, to keep their strain small."""
    length = 100.0
    model = fem.Model(fem.rectangle(length, length, 1), PlaneStress(), Section(Elastic(1e-9, density=0), 1.0))
    for y in (0, length):
        model.add(Bar([(0, y), (length, y)], 0.5, Steel(2.0, 4 * np.pi**2 * length, density=0)))
    model.support("left", "ux")
    model.support("boundary", "uy")
    model.tie("right", "ux")
    model.add(fem.Mass(1 / length, on="right"))
    times = np.linspace(0, 4, round(400 * 2**level) + 1)
    moved = model.transient(times, ground={"ux": lambda t: 3 * np.sin(1.6 * np.pi * t)}).at("ux", (length, 0))
    checks = [Check("greatest", np.abs(moved).max(), 0.2303, 0.01), Check("last", abs(moved[-1]), 0.1612, 0.01)]
    return Outcome(checks, curve(times, moved, ("time", "displacement")))
