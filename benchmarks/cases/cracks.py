"""Stress intensity factors."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

import fem
from benchmarks.cases.case import Check, Outcome, case, field
from elements import PlaneStress, cut_crack, edge_crack_intensity, stress_intensity
from materials import Elastic, Section
from problems.edge_crack import strip

SHEET = Section(Elastic(30e3, 0.2), 0.1)


@case("edge-cracked strip", "elements of order 6")
def edge_cracked_strip(level: int) -> Outcome:
    checks = []
    for loading, factors in (("tension", (1.367, 1.660, 2.825)), ("bending", (1.055, 1.124, 1.497))):
        for depth, exact in zip((0.2, 0.3, 0.5), factors, strict=True):
            r = strip(depth, loading, round(8 * 2**level))
            checks.append(
                Check(
                    f"{loading}, a/W = {depth}",
                    stress_intensity(r, (depth, 0)).K_I / math.sqrt(math.pi * depth),
                    exact,
                    5e-3,
                    r.unknowns,
                )
            )
    return Outcome(checks, field(r, "uy"))


@case("inclined crack", "closed form")
def inclined_crack(level: int) -> Outcome:
    c, s = math.cos(math.pi / 6), 0.5
    mesh = cut_crack(fem.rectangle(100, 100, 10, origin=(-50, -50)), [(-c, -s), (c, s)], tip_size=0.05 / 2**level)
    model = fem.Model(mesh, PlaneStress(), SHEET)
    model.support((-50, -50), "fixed")
    model.support((50, -50), "uy")
    model.load(fem.EdgePressure(["top", "bottom"], -SHEET.thickness))
    r = model.solve()
    k = stress_intensity(r, (c, s))
    checks = [
        Check("K_I at 30°", k.K_I, math.sqrt(math.pi) * c * c, 0.01),
        Check("K_II at 30°", k.K_II, math.sqrt(math.pi) * c * s, 0.01),
    ]
    return Outcome(checks, field(r, "uy"))


def _pressure(power: int, x: fem.Array, y: fem.Array) -> fem.Array:
    return SHEET.thickness * x**power


@case("short crack under face loads", "the weight function")
def short_crack_under_face_loads(level: int) -> Outcome:
    mesh = cut_crack(fem.rectangle(200, 400, (5, 10), origin=(0, -200)), [(0, 0), (1, 0)], tip_size=0.025 / 2**level)
    model = fem.Model(mesh, PlaneStress(), SHEET)
    model.support("right", "fixed")
    for power in range(3):
        model.load(fem.EdgePressure("crack", partial(_pressure, power)), case=str(power))
    results = model.solve_cases()
    checks = [
        Check(
            f"x^{power}, against the formula",
            stress_intensity(r, (1, 0)).K_I,
            edge_crack_intensity(np.polynomial.Polynomial.basis(int(power)), 1.0),
            0.01,
        )
        for power, r in results.items()
    ]
    return Outcome(checks, field(results["0"], "uy"))
