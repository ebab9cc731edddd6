"""Plane stress."""

from __future__ import annotations

import numpy as np
import shapely.affinity

import fem
from benchmarks.cases.case import BUILT_IN, ONCE, Check, Outcome, Subject, case, field
from elements import PlaneStress
from materials import Elastic, Section


@case("Cook's membrane", "elements of order 6", takes="wall")
def cook_membrane(level: int, subject: Subject = BUILT_IN) -> Outcome:
    checks = []
    for name, cells in (("q4", 64), ("t6", 24), ("q8", 24), ("q9", 24)):
        mesh = fem.quadrilateral([(0, 0), (48, 44), (48, 60), (0, 44)], round(cells * 2**level), grading=3)
        model = subject.model(mesh, PlaneStress(name), Section(Elastic(1.0, 1 / 3), 1.0))
        model.support("left", "fixed")
        model.load(fem.Traction("right", (0, 1 / 16)))
        r = model.solve()
        checks.append(Check(f"uy, {name}", r.at("uy", (48, 52)), 23.968, 2e-3, r.unknowns))
    return Outcome(checks, field(r, "uy"))


@case("NAFEMS LE1: elliptic membrane", "elements of order 6; NAFEMS gives 92.7", takes="wall")
def elliptic_membrane(level: int, subject: Subject = BUILT_IN) -> Outcome:
    inner, outer = (shapely.affinity.scale(fem.circle((0, 0), 1), a, b) for a, b in ((2, 1), (3.25, 2.75)))
    quarter = shapely.box(0, 0, 4, 4)
    triangles = fem.triangulate(
        (outer - inner) & quarter,
        0.15 / 2**level,
        lines={"right": outer.exterior & quarter},
        refine=[((2, 0), 0.01 / 2**level)],
        growth=0.2 / 2**level,
    )

    def mapped(cells: int) -> fem.Mesh:
        square = fem.rectangle(1, np.pi / 2, round(cells * 2**level), grading=6)
        return square.mapped(lambda s, t: ((2 + 1.25 * s) * np.cos(t), (1 + 1.75 * s) * np.sin(t)))

    checks = []
    for name, mesh in (("t6", triangles), ("q8", mapped(24)), ("q4", mapped(80))):
        model = subject.model(mesh, PlaneStress(name), Section(Elastic(210e3, 0.3), 1.0))
        model.support([fem.Line((2, 0), (3.25, 0)), fem.Line((0, 1), (0, 2.75))], "symmetry")
        model.load(fem.EdgePressure("right", -10.0))
        r = model.solve()
        checks.append(Check(f"Ny, {name}", r.at("Ny", (2, 0)), 92.66, 5e-3, r.unknowns))
    return Outcome(checks, field(r, "Ny"))


@case("all fields of a panel", "Hooke's law; Mohr's circle", ONCE, takes="wall")
def panel(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """Under even stresses that all differ, 0.5 thick."""
    xx, yy, xy, modulus, nu = 3.0, -7.0, -2.0, 1e3, 0.2
    mesh = fem.rectangle(3, 2, round(2 * 2**level))
    model = subject.model(mesh, PlaneStress(), Section(Elastic(modulus, nu), 0.5))
    model.support((0, 0), "fixed")
    model.support((3, 0), "uy")
    for side, stresses in {"right": (xx, xy), "top": (xy, yy), "left": (-xx, -xy), "bottom": (-xy, -yy)}.items():
        model.load(fem.Traction(side, (stresses[0] / 2, stresses[1] / 2)))
    r = model.solve()
    s2, s1 = np.linalg.eigvalsh([[xx, xy], [xy, yy]])
    exact = {"sxx": xx, "syy": yy, "sxy": xy, "Nx": xx / 2, "Ny": yy / 2, "Nxy": xy / 2, "s1": s1, "s2": s2}
    exact["s1_angle"] = np.degrees(np.arctan2(2 * xy, xx - yy)) / 2
    for name, own, other in (("exx", xx, yy), ("eyy", yy, xx), ("e1", s1, s2), ("e2", s2, s1)):
        exact[name] = (own - nu * other) / modulus
    exact["gxy"] = 2 * (1 + nu) * xy / modulus
    exact |= {"ux": 1.3 * exact["exx"] + 0.7 * exact["gxy"], "uy": 0.7 * exact["eyy"]}
    checks = [Check(name, r.at(name, (1.3, 0.7)), own, 1e-8) for name, own in exact.items() if name in r.fields]
    return Outcome(checks, field(r, "ux"))


@case("stresses in a cantilever", "Timoshenko and Goodier's closed form", takes="wall")
def cantilever(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """2 deep and 0.5 thick, under a unit force, 2.5 from its tip. An element need not have the fields of stress."""
    cells = round(16 * 2**level)
    mesh = fem.rectangle(8, 2, (4 * cells, cells), origin=(0, -1))
    model = subject.model(mesh, PlaneStress(), Section(Elastic(1e3, 0.3), 0.5))
    model.support("left", "fixed")
    model.load(fem.Traction("right", (0, 0.5)))
    r = model.solve()
    normal, shear = -2.5 * 0.5 * 1.5, 0.75 * (1 - 0.5**2)
    radius = float(np.hypot(normal / 2, shear))
    exact = {"Nx": normal, "Ny": 0.0, "Nxy": shear, "sxx": 2 * normal, "syy": 0.0, "sxy": 2 * shear}
    exact |= {"s1": normal + 2 * radius, "s2": normal - 2 * radius}
    exact["s1_angle"] = float(np.degrees(np.arctan2(2 * shear, normal)) / 2)
    exact |= {"exx": 2 * normal / 1e3, "eyy": -0.3 * 2 * normal / 1e3, "gxy": 2.6 * 2 * shear / 1e3}
    exact |= {"e1": (exact["s1"] - 0.3 * exact["s2"]) / 1e3, "e2": (exact["s2"] - 0.3 * exact["s1"]) / 1e3}
    scales = {"Ny": radius, "syy": 2 * radius, "s1": 2 * radius}  # Mohr's radius, for those that are zero or near it
    checks = [
        Check(name, r.at(name, (5.5, 0.5)), value, 0.01, r.unknowns, scale=scales.get(name))
        for name, value in exact.items()
        if name in r.fields
    ]
    checks.append(Check("reaction", r.reaction("left")[1], -1.0, 1e-8, r.unknowns))
    return Outcome(checks, field(r, "Nxy"))
