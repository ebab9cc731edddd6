"""Mindlin's plate with D = q = 1, and ν = 0.3 unless another is given."""

from __future__ import annotations

import shapely

import fem
from benchmarks.cases.case import BUILT_IN, COARSER, Check, Outcome, Subject, case, field
from elements import MindlinPlate
from materials import Elastic, Section

# By support and thickness: w and Mx at the centre of the unit square, and Qx at the middle of an edge.
SQUARES = {
    ("simple", 0.1): (0.00427284, 0.047886, 0.3377),
    ("simple", 1e-4): (0.00406235, 0.047886, 0.3377),
    ("soft", 0.1): (0.0046169, 0.05096, 0.422),
    ("clamped", 0.1): (0.00150463, 0.023200, 0.4122),
    ("clamped", 0.2): (0.00217216, 0.023575, 0.3820),
}


def unit_section(thickness: float, nu: float = 0.3) -> Section:
    return Section(Elastic(12 * (1 - nu**2) / thickness**3, nu), thickness)


def thick_plate(mesh: fem.Mesh, thickness: float, edge: str, subject: Subject = BUILT_IN, nu: float = 0.3) -> fem.Model:
    model = subject.model(mesh, MindlinPlate(), unit_section(thickness, nu))
    model.support("boundary", edge)
    model.load(fem.Pressure(1.0))
    return model


def _squares(mesh: fem.Mesh, subject: Subject) -> Outcome:
    checks = []
    for (edge, thickness), (w, moment, shear) in SQUARES.items():
        r = thick_plate(mesh, thickness, edge, subject).solve()
        name = f"{edge}, thickness {thickness:g}"
        checks += [
            Check(f"w, {name}", r.at("w", (0.5, 0.5)), w, 3e-3, r.unknowns),
            Check(f"Mx, {name}", r.at("Mx", (0.5, 0.5)), moment, 5e-3, r.unknowns),
            Check(f"Qx, {name}", r.at("Qx", (0, 0.5)), shear, 1e-2, r.unknowns),
        ]
    return Outcome(checks, field(r, "Mx"))


@case("thick square on a grid", "Navier's series and Ritz's method", takes="thick")
def thick_square_on_a_grid(level: int, subject: Subject = BUILT_IN) -> Outcome:
    return _squares(fem.rectangle(1, 1, round(20 * 2**level)), subject)


@case("thick square on triangles", "Navier's series and Ritz's method", COARSER, takes="thick")
def thick_square_on_triangles(level: int, subject: Subject = BUILT_IN) -> Outcome:
    return _squares(fem.triangulate(shapely.box(0, 0, 1, 1), 1 / 20 / 2**level), subject)


@case("thick disc", "closed forms", takes="thick")
def thick_disc(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """Shear adds qR²/(4 · 5/6 · G · t) to the thin plate's w, and leaves its moments as they are."""
    mesh = fem.disc(1.0, round(8 * 2**level))
    checks = []
    for edge, w, moment in (("simple", 5.3 / 1.3 / 64, 3.3 / 16), ("clamped", 1 / 64, 1.3 / 16)):
        for thickness in (0.2, 1e-4):
            r = thick_plate(mesh, thickness, edge, subject).solve()
            name = f"{edge}, thickness {thickness:g}"
            checks += [
                Check(f"w, {name}", r.at("w", (0, 0)), w + thickness**2 / 14, 5e-4, r.unknowns),
                Check(f"M, {name}", r.at("Mx", (0, 0)), moment, 1e-3, r.unknowns),
            ]
    r = thick_plate(mesh, 0.4, "clamped", subject, nu=0.0).solve()
    checks.append(Check("w, clamped, ν = 0", r.at("w", (0, 0)), 1 / 64 + 0.4**2 / 20, 5e-4, r.unknowns))
    return Outcome(checks, field(r, "w"))
