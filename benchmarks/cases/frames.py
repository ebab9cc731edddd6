"""Beams and columns."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

import fem
from benchmarks.cases.case import COARSER, Check, Outcome, case, field
from elements import Beam, Column, KirchhoffPlate, MindlinPlate, beam_forces
from materials import Elastic, Section

# By EI and GJ: w and Mx at the centre, and w at the middle of an edge, for D = q = 1 and ν = 0.25.
ON_EDGE_BEAMS = {
    (1, 0): (0.008734, 0.060065, 0.003797),
    (5, 0): (0.0051925, 0.049437, 0.0009191),
    (5, 2): (0.0035746, 0.034385, 0.0010808),
}
CONCRETE = Elastic(30e6, 0.0)


def thin_section(nu: float) -> Section:
    """With D = 1."""
    return Section(Elastic(12e9 * (1 - nu**2), nu), 1e-3)


def plates(
    width: float, height: float, size: float, in_plane: bool = False
) -> Iterator[tuple[str, fem.Mesh, fem.Element]]:
    """Each built-in plate, on a rectangle that it suits."""
    grid = fem.rectangle(width, height, (round(width / size), round(height / size)))
    triangles = fem.triangulate(shapely.box(0, 0, width, height), size)
    for name, mesh in (("BFS", grid), ("Argyris", triangles), ("DKQ", grid), ("DKT", triangles)):
        yield name, mesh, KirchhoffPlate(name, in_plane=in_plane)
    for name, mesh in (("MITC9", grid), ("MITC7", triangles)):
        yield name, mesh, MindlinPlate(in_plane=in_plane)


def on_edge_beams(model: fem.Model, bending: float, torsion: float) -> fem.Result:
    for corner in ((0, 0), (1, 0), (1, 1), (0, 1)):
        model.support(corner, "w")
    model.add(Beam("boundary", bending, torsion, name="edge"))
    model.load(fem.Pressure(1.0))
    return model.solve()


@case("square on edge beams", "Ritz's method", COARSER)
def square_on_edge_beams(level: int) -> Outcome:
    checks = []
    for name, mesh, element in plates(1, 1, 1 / 20 / 2**level):
        for (bending, torsion), (w, moment, edge) in ON_EDGE_BEAMS.items():
            r = on_edge_beams(fem.Model(mesh, element, thin_section(0.25)), bending, torsion)
            what = f"{name}, EI {bending}, GJ {torsion}"
            checks += [
                Check(f"w, {what}", r.at("w", (0.5, 0.5)), w, 3e-3, r.unknowns),
                Check(f"Mx, {what}", r.at("Mx", (0.5, 0.5)), moment, 5e-3, r.unknowns),
                Check(f"w of the beam, {what}", r.at("w", (0, 0.5)), edge, 3e-3, r.unknowns),
            ]
    return Outcome(checks, field(r, "Mx"))


@case("T-beam", "beam theory")
def t_beam(level: int) -> Outcome:
    """A flange 1 × 0.15 on a web 0.3 × 0.5, over a span of 12. Beam theory leaves out the flange's shear lag."""
    flange, web, offset = 0.15, 0.3 * 0.5, 0.325
    own = web * 0.5**2 / 12
    lever = offset * flange / (flange + web)
    second = flange * 0.15**2 / 12 + own + web * lever * offset
    moment = 10 * 12**2 / 8
    checks = []
    for name, mesh, element in plates(12, 1, 0.5 / 2**level, in_plane=True):
        model = fem.Model(mesh, element, Section(CONCRETE, 0.15))
        for x in (0, 12):
            model.support(fem.Line((x, 0), (x, 1)), "simple")
            model.support((x, 0.5), "uy")
        model.support((0, 0.5), "ux")
        model.add(Beam.rectangular(fem.Line((0, 0.5), (12, 0.5)), CONCRETE, 0.3, 0.5, offset=offset, name="web"))
        model.load(fem.Pressure(10.0))
        r = model.solve()
        forces = beam_forces(r, "web")
        checks += [
            Check(f"w, {name}", r.at("w", (6, 0.5)), 5 * moment * 12**2 / (48 * 30e6 * second), 2e-2, r.unknowns),
            Check(f"M of the web, {name}", forces.M.max(), moment * own / second, 2e-2, r.unknowns),
            Check(f"N of the web, {name}", forces.N.max(), moment * web * lever / second, 2e-2, r.unknowns),
        ]
    return Outcome(checks, field(r, "w"))


@case("disc with a ring beam", "closed form")
def disc_with_a_ring_beam(level: int) -> Outcome:
    """The edge of a simply supported disc turns by qR³/8 over D(1 + ν) + EI/R, which bends the ring evenly."""
    turn = 1 / 8 / (1.3 + 2)
    checks = []
    for name, element in (("Argyris", KirchhoffPlate("argyris")), ("MITC9", MindlinPlate())):
        model = fem.Model(fem.disc(1.0, round(8 * 2**level)), element, thin_section(0.3))
        model.support("boundary", "simple")
        model.add(Beam("boundary", 2.0, 1.0, name="ring"))
        model.load(fem.Pressure(1.0))
        r = model.solve()
        checks += [
            Check(f"w, {name}", r.at("w", (0, 0)), 1 / 64 + turn / 2, 1e-3, r.unknowns),
            Check(f"M of the ring, {name}", beam_forces(r, "ring").M.max(), 2 * turn, 1e-3, r.unknowns),
        ]
    return Outcome(checks, field(r, "w"))


@case("portal frame", "the theory of frames")
def portal_frame(level: int) -> Outcome:
    """A slender strip on two columns, all with EI = 1 and a length of 10. A column's 4EI/L against the strip's 2EI/L
    gives it two thirds of qL²/12. The frame leaves out the columns' width, a hundredth of the span."""
    end = 10 * 10**2 / 18
    checks = []
    for name, mesh, element in plates(10, 1, 0.25 / 2**level):
        model = fem.Model(mesh, element, thin_section(0.0))
        for x in (0, 10):
            model.add(Column((x, 0.5), (0.1, 1.0), Elastic(12e3), below=10, name=f"at {x}"))
        model.load(fem.Pressure(10.0))
        r = model.solve()
        checks += [
            Check(f"M of a column, {name}", np.abs(r.reaction_moment("at 0")[0]), end, 1e-2, r.unknowns),
            Check(f"M of the span, {name}", r.at("Mx", (5, 0.5)), 125 - end, 1e-2, r.unknowns),
        ]
    return Outcome(checks, field(r, "w"))
