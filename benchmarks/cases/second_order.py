"""Large deflections, slender walls and arching strips."""

from __future__ import annotations

import warnings

import numpy as np

import fem
from benchmarks.cases.case import COARSER, Check, Outcome, case, field
from elements import AxisymmetricPlate, KirchhoffPlate, MindlinPlate
from materials import Bars, Concrete, Elastic, Section, Steel

H = 0.01
THIN = Section(Elastic(1 / H**4, 0.3), H)  # so that a pressure q on a unit span has q a⁴/(E h⁴) = q
STEEL = Steel(500.0, 200e3)
PLATES = {
    "BFS": (KirchhoffPlate("bfs", second_order=True), 4),
    "Argyris": (KirchhoffPlate("argyris", second_order=True), 4),
    "DKQ": (KirchhoffPlate("dkq", second_order=True), 12),
    "DKT": (KirchhoffPlate("dkt", second_order=True), 12),
    "thick": (MindlinPlate(second_order=True), 6),
}
SQUARES = [  # the edges that are held, how, the load, and w/h at the centre
    (["left", "bottom"], "clamped", 100.0, 0.9374),
    (["left", "bottom"], "clamped", 400.0, 1.863),
    (["left", "bottom"], "simple", 100.0, 1.2633),
    (["left"], "simple", 100.0, 1.5856),
]


@case("large deflections", "Ritz's method, a closed form and collocation", COARSER)
def large_deflections(level: int) -> Outcome:
    """Quarters of squares whose edges cannot move in the plane, and a clamped disc."""
    checks = []
    for name, (element, cells) in PLATES.items():
        for edges, kind, load, exact in SQUARES:
            model = fem.Model(fem.rectangle(0.5, 0.5, round(cells * 2**level)), element, THIN)
            for held in (kind, "ux", "uy"):
                model.support(edges, held)
            model.support([side for side in ("left", "right", "bottom", "top") if side not in edges], "symmetry")
            model.load(fem.Pressure(load))
            title = f"{name}, {2 * len(edges)} {kind} edges, q = {load:g}"
            square = model.solve()
            checks.append(Check(title, square.at("w", (0.5, 0.5)) / H, exact, 0.01, model.system.size))
    for load, exact in [(10.0, 1.0520), (1000.0, 6.400)]:
        mesh = fem.radial(np.linspace(0, 1, round(40 * 2**level) + 1))
        model = fem.Model(mesh, AxisymmetricPlate(second_order=True), THIN)
        model.support((1.0, 0.0), "clamped")
        model.load(fem.Pressure(load))
        checks.append(Check(f"disc, q = {load:g}", model.solve().at("w", (0, 0)) / H, exact, 0.002, model.system.size))
    return Outcome(checks, field(square, "w"))


def _wall(section: Section, height: float, force: float, eccentricity: float, level: int) -> fem.Model:
    model = fem.Model(fem.rectangle(height, 300, (round(16 * 2**level), 1)), KirchhoffPlate(second_order=True), section)
    model.support(["left", "right"], "simple")
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.EdgePressure("right", force))
    model.load(fem.LineMoment(["left", "right"], force * eccentricity))
    return model


@case("slender walls", "closed forms, and the column-deflection curve", COARSER)
def slender_walls(level: int) -> Outcome:
    """Pin-ended and 150 mm thick: elastic at half of Euler's load, and of concrete without tension."""
    elastic = Section(Elastic(30e3, 0.0), 150.0)
    force = np.pi**2 * 30e3 * 150**3 / 12 / 4500**2 / 2
    eccentric, bowed = (_wall(elastic, 4500.0, force, eccentricity, level) for eccentricity in (25.0, 0.0))
    bowed.imperfection(lambda x, y: 3.0 * np.sin(np.pi * x / 4500))
    checks = [
        Check("secant formula", eccentric.solve().at("w", (2250, 150)), 25 / np.cos(np.pi / 8**0.5) - 25, 0.005),
        Check("bowed strut", bowed.solve().at("w", (2250, 150)), 3.0, 0.005),
    ]
    concrete = Concrete(E=30e3, fc=30.0, ft=0.0, nu=0.0, eps_c=0.002, eps_cu=0.0035, curve="parabola")
    section = Section(concrete, 150.0, [Bars(STEEL, 0.335, depth) for depth in (30, 120)])
    for height, deflection, exact in [(300.0, 0.4, 3131), (3000.0, 30.0, 1793), (4500.0, 30.0, 1035)]:
        model = _wall(section, height, 1.0, 25.0, level)
        history = model.trace(fem.DisplacementControl("w", (height / 2, 150), deflection, 30), until="crushing")
        checks.append(Check(f"concrete, {height:g} mm high", history.peak.load_factor, exact, 0.03, model.system.size))
    return Outcome(checks, lambda axes: history.plot("w", (height / 2, 150), axes=axes))


@case("arching strips", "a beam of fibres, itself good to 6 %", COARSER)
def arching_strips(level: int) -> Outcome:
    """Halves of clamped strips 100 mm thick that cannot spread. The greatest load, in kN/m²."""
    section = Section(Concrete.measured(30.0, "N,mm"), 100.0, [Bars(STEEL, 0.425, depth) for depth in (15, 85)])
    checks = []
    for span, exact in [(2000.0, 153), (3000.0, 56), (4000.0, 26)]:
        mesh = fem.rectangle(span / 2, span / 40, (round(20 * 2**level), 1))
        model = fem.Model(mesh, KirchhoffPlate(second_order=True), section)
        model.support("left", "clamped")
        model.support("right", "symmetry")
        model.load(fem.Pressure(1e-3))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "shear:")  # the reference knows only bending
            history = model.trace(fem.DisplacementControl("w", (span / 2, 0), 50.0, 25), tolerance=1e-3)
        checks.append(Check(f"span {span:g} mm", history.load_factors.max(), exact, 0.1, model.system.size))
    return Outcome(checks, lambda axes: history.plot("w", (span / 2, 0), axes=axes))
