"""The flat cases of MacNeal and Harder's standard set (1985). The straight beams have their own meshes at level 0."""

from __future__ import annotations

import numpy as np

import fem
from benchmarks.cases.case import BUILT_IN, Check, Outcome, Subject, case, field
from elements import KirchhoffPlate, PlaneStress
from materials import Elastic, Section

_SOURCE = "MacNeal and Harder (1985)"
_GRADE_A = 0.02  # the error within which they give their best grade
_BEAM_LEVELS = (0, 1, 2)
_LEANS = {"rectangles": [0] * 5, "parallelograms": [1] * 5, "trapezoids": [1, -1, 1, -1, 1]}
_STRAIGHT = Section(Elastic(1e7, 0.3), 0.1)


def _strip(level: int, lean: list[int]) -> fem.Mesh:
    """Six cells of 1 × 0.2, whose five inner sides `lean` by 45° one way or the other."""
    shifts = 0.1 * np.array([0, *lean, 0])
    mesh = fem.rectangle(6, 0.2, (6 * 2**level, 2**level))
    return mesh.mapped(lambda x, y: (x + (10 * y - 1) * np.interp(x, range(7), shifts), y))


@case("MacNeal and Harder: straight cantilever in its plane", _SOURCE, _BEAM_LEVELS, takes="wall")
def straight_in_plane(level: int, subject: Subject = BUILT_IN) -> Outcome:
    checks = []
    for name, lean in _LEANS.items():
        model = subject.model(_strip(level, lean), PlaneStress("q9"), _STRAIGHT)
        model.support("left", "fixed")
        model.load(fem.Traction("right", (5.0, 0.0)), case="pull")
        model.load(fem.Traction("right", (0.0, 5.0)), case="shear")
        pulled, sheared = model.solve_cases().values()
        checks.append(Check(f"extension, q9 on {name}", pulled.at("ux", (6, 0.1)), 3e-5, _GRADE_A))
        checks.append(Check(f"shear, q9 on {name}", sheared.at("uy", (6, 0.1)), 0.1081, _GRADE_A))
    return Outcome(checks, field(sheared, "uy"))


@case("MacNeal and Harder: straight cantilever out of its plane", _SOURCE, _BEAM_LEVELS, takes="plate")
def straight_out_of_plane(level: int, subject: Subject = BUILT_IN) -> Outcome:
    checks = []
    for name, lean in _LEANS.items():
        model = subject.model(_strip(level, lean), KirchhoffPlate(), _STRAIGHT)
        model.support("left", "clamped")
        model.load(fem.LineLoad("right", 5.0))
        result = model.solve()
        checks.append(Check(f"shear, {name}", result.at("w", (6, 0.1)), 0.4321, _GRADE_A))
    return Outcome(checks, field(result, "w"))


@case("MacNeal and Harder: curved beam in its plane", "elasticity; MacNeal and Harder have 0.08734", takes="wall")
def curved_beam(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """Their six cells are level -1, where Q9 is 12 % too stiff. Their 0.08734 is 1.4 % below that of elasticity."""
    across = round(2 * 2**level)
    flat = fem.rectangle(0.2, np.pi / 2, (across, 6 * across), origin=(4.12, 0))
    mesh = flat.mapped(lambda r, angle: (r * np.cos(angle), r * np.sin(angle)))
    model = subject.model(mesh, PlaneStress("q9"), Section(Elastic(1e7, 0.25), 0.1))
    model.support("bottom", "fixed")
    model.load(fem.Traction("top", (0.0, 5.0)))
    result = model.solve()
    a, b = 4.12, 4.32
    exact = np.pi * (a**2 + b**2) / (1e7 * 0.1 * (a**2 - b**2 + (a**2 + b**2) * np.log(b / a)))
    return Outcome([Check("shear", result.at("uy", (0, 4.22)), exact, _GRADE_A)], field(result, "uy"))


@case("MacNeal and Harder: rectangular plates", f"{_SOURCE}; series for the clamped ones", takes="plate")
def rectangular_plates(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """Quarters. Their 2.56 for the long clamped plate is 1.7 % below a strip's q a⁴/384 D, which stands in.
    The other clamped ones have a digit more than theirs, from series."""
    section = Section(Elastic(1.7472e7, 0.3), 1e-4)
    exact = {("simple", 1): (4.062, 11.60), ("simple", 5): (12.97, 16.96)}
    exact |= {("clamped", 1): (1.265, 5.612), ("clamped", 5): (1000 / 384, 7.243)}
    checks = []
    for (edge, length), deflections in exact.items():
        model = subject.model(fem.rectangle(length, 1, round(16 * 2**level)), KirchhoffPlate(), section)
        model.support(["right", "top"], edge)
        model.support(["left", "bottom"], "symmetry", shared=True)
        model.load(fem.Pressure(1e-4), case="uniform")
        model.load(fem.PointLoad((0, 0), 4e-4), case="point")
        for (load, result), w in zip(model.solve_cases().items(), deflections, strict=True):
            checks.append(Check(f"{edge}, 1 × {length}, {load} load", result.at("w", (0, 0)), w, _GRADE_A))
    return Outcome(checks, field(result, "w"))
