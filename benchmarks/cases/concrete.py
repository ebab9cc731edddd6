"""Nonlinear members with answers by hand, in N and mm."""

from __future__ import annotations

import math

import numpy as np
from shapely import box

import fem
from benchmarks.cases.case import COARSER, ONCE, Check, Outcome, case, curve, field
from elements import Beam, KirchhoffPlate, PlaneStress, torque_twist
from materials import Bars, Concrete, CrossSection, Section, Steel

STEEL = Steel(500.0, 200e3)


def strip(concrete: Concrete, cells: int, load: float, in_plane: bool = False) -> fem.Model:
    """Half of a span of 4 m, under a load whose factor is the moment at midspan in kNm."""
    section = Section(concrete, 200.0, [Bars(STEEL, 0.5, 170.0)])
    model = fem.Model(fem.rectangle(2000, 1000, (cells, 1)), KirchhoffPlate(in_plane=in_plane), section)
    model.support("left", "simple")
    model.support(["right", "bottom", "top"], "symmetry")
    model.load(fem.LineLoad(fem.Line((1000, 0), (1000, 1000)), load))
    return model


@case("reinforced strip", "by hand")
def reinforced_strip(level: int) -> Outcome:
    cells = round(8 * 2**level)
    sagging = strip(Concrete(30.0, nu=0.0), cells, 1.0).trace(
        fem.DisplacementControl("w", (2000, 0), 600, 60), until="crushing"
    )
    try:
        carried = strip(Concrete(30.0, ft=3.0, nu=0.0), cells, -1.0).trace(fem.LoadControl(40.0))[-1].load_factor
    except fem.ConvergenceError as error:
        carried = error.load_factor
    checks = [
        Check("sagging, kNm", sagging[-1].load_factor, 41.43, 0.03),
        Check("hogging, over ft·h²/6", carried / 20, 1, 0.15),
    ]
    return Outcome(checks, lambda axes: sagging.plot("w", (2000, 0), axes=axes))


def softening_bar(cells: int, length: float = 100.0, formulation: str | None = None) -> fem.Model:
    sound, weak = (Section(Concrete(30.0, 30e3, ft, 0.0, fracture_energy=0.1), 10.0) for ft in (3.0, 2.97))
    slice_ = box(cells // 2 * length / cells, 0, (cells // 2 + 1) * length / cells, 10)
    model = fem.Model(fem.rectangle(length, 10, (cells, 1)), PlaneStress(formulation), {...: sound, slice_: weak})
    model.support("left", "ux")
    model.support("bottom", "uy")
    return model


@case("softening bar in tension", "by hand")
def softening_bar_in_tension(level: int) -> Outcome:
    checks = []
    for cells in (1, 5, 25):
        model = softening_bar(cells)
        model.prescribe("right", ux=1.0)
        history = model.trace(fem.LoadControl(0.14, round(70 * 2**level)))
        force = np.r_[0, [result.reaction("right")[0] for result in history]]
        checks.append(Check(f"peak, {cells} cells", force.max(), 297, 0.03))
        checks.append(
            Check(f"energy, {cells} cells", float(np.trapezoid(force, np.r_[0, history.load_factors])), 10, 0.03)
        )
    return Outcome(checks, curve(np.r_[0, history.load_factors], force, ("extension, mm", "force, N")))


@case("collapse of a square slab", "Johansen's yield lines", COARSER)
def collapse_of_a_square_slab(level: int) -> Outcome:
    """Bars at the very faces of a concrete that cannot crush would yield by Johansen's criterion."""
    bars = [Bars(STEEL, 0.1, depth, angle) for depth in (0.0, 100.0) for angle in (0, 90)]
    section = Section(Concrete(3000.0, 1e6, nu=0.0), 100.0, bars, layers=24)
    model = fem.Model(fem.rectangle(1000, 1000, round(12 * 2**level)), KirchhoffPlate("dkq"), section)
    model.support(["left", "bottom"], "simple")
    model.support(["right", "top"], "symmetry")
    model.load(fem.Pressure(0.1 * 500 * 100 / 2000**2))
    history = model.trace(fem.DisplacementControl("w", (1000, 1000), 150, 15), tolerance=1e-3, events=False)
    return Outcome([Check("q·a²/m", history[-1].load_factor, 24, 0.03)], field(history[-1], "w"))


@case("plastic torsion", "the sand heap")
def plastic_torsion(level: int) -> Outcome:
    """The sand heap: 2πR³/3 and b²(3a - b)/6, times the yield stress in shear."""
    steel = Steel(math.sqrt(3), 2600.0)
    shapes = {"circle": (fem.circle((0, 0), 1), 2 * math.pi / 3), "2 × 1 rectangle": (box(0, 0, 2, 1), 5 / 6)}
    checks = []
    for name, (shape, exact) in shapes.items():
        found = torque_twist(fem.triangulate(shape, 0.12 / 2**level), steel, 0.03, steps=10)
        checks.append(Check(name, found.torque[-1], exact, 0.01))
    return Outcome(checks, curve(found.twist, found.torque, ("twist", "torque")))


@case("section of a beam", "by hand", ONCE)
def beam_section(level: int) -> Outcome:
    """By hand, with the parabola-rectangle's 17/21 and 99/238."""
    section = CrossSection(box(0, 0, 300, 500), Concrete(30.0), [(150, 50, 1500.0, STEEL)])
    states = section.moment_curvature(steps=40)
    last = states[-1]
    wide = CrossSection(box(0, 0, 1000, 200), Concrete(30.0), [(500, 30, 500.0, STEEL)])
    checks = [
        Check("neutral axis, mm", 0.0035 / last.curvature, 102.94, 1e-3),
        Check("moment, kNm", last.Mx / 1e6, 305.385, 1e-3),
        Check("curvature, 1/mm", last.curvature, 3.40e-5, 1e-3),
        Check("moment under 500 kN", section.ultimate_moment(-500e3) / 1e6, 373.292, 1e-3),
        Check("strip, kNm", wide.ultimate_moment() / 1e6, 41.43, 1e-3),
    ]
    return Outcome(checks, curve([own.curvature for own in states], [own.Mx / 1e6 for own in states], ("1/mm", "kNm")))


@case("collapse of a T-beam", "by hand")
def collapse_of_a_t_beam(level: int) -> Outcome:
    """A rib under a flange of 1,000 × 150, over 6 m. The load factor is the moment in kNm."""
    concrete, axis = Concrete.measured(30.0, "N,mm"), fem.Line((0, 500), (6000, 500))
    flange = Section(concrete, 150.0, [Bars(STEEL, 0.3, depth, 90) for depth in (30, 120)])
    model = fem.Model(fem.rectangle(6000, 1000, (round(12 * 2**level), 2)), KirchhoffPlate(in_plane=True), flange)
    model.support(["left", "right"], "simple")
    model.support((0, 500), "pinned")
    model.support((6000, 500), "uy")
    rib = CrossSection(box(0, 0, 300, 350), concrete, [(150, 50, 1200.0, STEEL)])
    model.add(Beam.of_section(axis, rib, offset=250.0))
    model.load(fem.LineLoad(axis, 8e6 / 6000**2))
    history = model.trace(fem.DisplacementControl("w", (3000, 500), 70.0, 15), tolerance=1e-3)
    check = Check("kNm", history.peak.load_factor, 0.6 * (450 - 600e3 / (30 * 1000) / 2), 0.03)
    return Outcome([check], lambda axes: history.plot("w", (3000, 500), axes=axes))
