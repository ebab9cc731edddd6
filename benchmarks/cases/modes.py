"""Vibration, buckling and lifting corners, with D = 1, ν = 0.3 and a unit mass per area."""

from __future__ import annotations

import numpy as np
import shapely

import fem
from benchmarks.cases.case import COARSER, Check, Outcome, case, field
from elements import KirchhoffPlate, Membrane, MindlinPlate
from materials import Elastic, Section, Tension

LEFT, RIGHT = fem.Line((0, 0), (0, 1)), fem.Line((1, 0), (1, 1))
BOTTOM, TOP = fem.Line((0, 0), (1, 0)), fem.Line((0, 1), (1, 1))
_HELD = {"S": ("simple",), "C": ("simple", "wn"), "F": ()}  # "clamped" would also hold the edge in its plane
# Circular frequencies of the unit square, by its left, right, bottom and top edges.
THIN = {
    "SSSS": (19.7392, 49.348, 49.348),
    "CCCC": (35.9852, 73.3938, 73.3938),
    "CFFF": (3.4710, 8.506, 21.284),
    "FFFF": (0, 0, 0, 13.4682, 19.5961, 24.2702),
}
THICK = {
    ("simple", 0.1): 19.065,
    ("simple", 0.001): 19.739,
    ("soft", 0.1): 18.317,
    ("clamped", 0.1): 32.524,
    ("clamped", 0.2): 26.524,
}
PUSHED = {"SSSS": 4.0, "CCCC": 10.0739, "SSSF": 1.4016}  # Nx/π²
SHEARED = 9.3245  # Nxy/π², with simple edges


def unit_section(thickness: float = 0.01) -> Section:
    return Section(Elastic(12 * 0.91 / thickness**3, 0.3, density=1 / thickness), thickness)


def square(mesh: fem.Mesh, edges: str, element: fem.Element | None = None, thickness: float = 0.01) -> fem.Model:
    model = fem.Model(mesh, element or KirchhoffPlate(), unit_section(thickness))
    for line, letter in zip((LEFT, RIGHT, BOTTOM, TOP), edges, strict=True):
        for kind in _HELD[letter]:
            model.support(line, kind)
    return model


def in_plane(mesh: fem.Mesh, edges: str, element: fem.Element | None = None, thickness: float = 0.01) -> fem.Model:
    """Held in its plane no more than statics needs."""
    model = square(mesh, edges, element or KirchhoffPlate(in_plane=True), thickness)
    model.support((0, 0), "ux")
    model.support([(0, 0), (1, 0)], "uy")
    return model


def _meshes(level: int) -> dict[str, fem.Mesh]:
    cells = round(20 * 2.0**level)
    return {"grid": fem.rectangle(1, 1, cells), "triangles": fem.triangulate(shapely.box(0, 0, 1, 1), 2 / cells)}


def _frequencies(name: str, model: fem.Model, exact: tuple[float, ...], tolerance: float) -> list[Check]:
    found = 2 * np.pi * model.modes(len(exact)).frequencies
    return [Check(f"ω{k + 1}, {name}", found[k], own, tolerance, scale=own or exact[-1]) for k, own in enumerate(exact)]


@case("modes of thin squares", "Ritz's method")
def modes_of_thin_squares(level: int) -> Outcome:
    checks = []
    for name, mesh in _meshes(level).items():
        for edges, exact in THIN.items():
            model = square(mesh, edges)
            checks += _frequencies(f"{edges}, {name}", model, exact, 1e-3)
    return Outcome(checks, lambda axes: model.modes(4)[3].draw("w", axes))


@case("modes of thick squares", "Ritz's method")
def modes_of_thick_squares(level: int) -> Outcome:
    checks = []
    for name, mesh in _meshes(level).items():
        for (edge, thickness), exact in THICK.items():
            model = fem.Model(mesh, MindlinPlate(), unit_section(thickness))
            model.support("boundary", edge)
            checks += _frequencies(f"{edge}, thickness {thickness:g}, {name}", model, (exact,), 5e-3)
    return Outcome(checks, lambda axes: model.modes(4)[3].draw("w", axes))


@case("modes of a drum", "the zeros of Bessel's functions")
def modes_of_a_drum(level: int) -> Outcome:
    model = fem.Model(fem.disc(1.0, round(10 * 2.0**level)), Membrane(), Tension(1.0, density=1.0))
    model.support("boundary", "fixed")
    checks = _frequencies("drum", model, (2.404826, 3.831706, 3.831706, 5.135622, 5.135622, 5.520078), 1e-3)
    return Outcome(checks, lambda axes: model.modes(4)[3].draw("w", axes))


@case("buckling of squares", "Ritz's method", COARSER)
def buckling_of_squares(level: int) -> Outcome:
    checks = []
    for name, mesh in _meshes(level).items():
        for edges, exact in PUSHED.items():
            model = in_plane(mesh, edges)
            model.load(fem.EdgePressure([LEFT, RIGHT], np.pi**2))
            checks.append(Check(f"Nx, {edges}, {name}", model.buckling(1).factors[0], exact, 2e-3))
        model = in_plane(mesh, "SSSS")
        for line, direction in ((LEFT, (0, -1)), (RIGHT, (0, 1)), (BOTTOM, (-1, 0)), (TOP, (1, 0))):
            model.load(fem.Traction(line, np.pi**2 * np.array(direction)))
        checks.append(Check(f"Nxy, SSSS, {name}", model.buckling(1).factors[0], SHEARED, 2e-3))
    return Outcome(checks, lambda axes: model.buckling(1)[0].draw("w", axes))


@case("square with lifting corners", "Ritz's method with contact")
def square_with_lifting_corners(level: int) -> Outcome:
    """Ritz's method had 30 even polynomials each way, and 400 points of contact on half an edge."""
    checks = []
    for name, mesh in _meshes(level).items():
        model = fem.Model(mesh, KirchhoffPlate(), unit_section())
        model.support("boundary", "simple", lift_off=True)
        model.load(fem.Pressure(1.0))
        r = model.solve()
        checks += [
            Check(f"w, {name}", r.at("w", (0.5, 0.5)), 0.0043825, 1e-3, r.unknowns),
            Check(f"corner's w, {name}", r.at("w", (0, 0)), -0.0007563, 5e-3, r.unknowns),
            Check(f"Mx, {name}", r.at("Mx", (0.5, 0.5)), 0.050880, 2e-3, r.unknowns),
        ]
    return Outcome(checks, field(r, "w"))
