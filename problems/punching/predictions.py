"""Each model's punching load, in N. None has a constant fitted to tests here."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

import fem
from elements import AxisymmetricPlate, Column, KirchhoffPlate
from materials import (
    Bars,
    Concrete,
    CrossSection,
    Elastic,
    Section,
    Steel,
    punching_aci,
    punching_ec2,
    punching_shear_crack,
    shear_crack_criterion,
)
from problems.punching.specimens import Specimen

NU = 0.2
_CELLS = 7  # along the radius of the whole slab
_MOST_ROTATION = 0.06  # a slab that has not punched by then has long been yielding


def _column(s: Specimen) -> dict[str, Any]:
    return {"d_mm": s.d, "fc_mpa": s.fc, "c1_mm": s.c1, "c2_mm": s.c2}


def criterion(s: Specimen, rotation: float) -> float:
    return shear_crack_criterion(max(rotation, 0.0), dg_mm=s.dg, **_column(s))


def by_formulas(s: Specimen) -> dict[str, float]:
    perimeter = 2 * math.pi * s.column_radius
    span = s.radius - s.column_radius
    outline = [(0, 0), (perimeter, 0), (perimeter, s.h), (0, s.h)]
    section = CrossSection(
        outline, Concrete(s.fc), [(perimeter / 2, s.h - s.d, s.rho * s.d * perimeter, Steel(s.fy, s.es))]
    )
    shear = section.failure().Mx / perimeter / span  # the paper's (5) and (6)
    block = min(s.rho * s.fy / s.fc, 1.0)
    flexural = 2 * math.pi * s.fc * s.d**2 * block * (1 - block / 2) * s.radius / span
    return {
        "paper_2d_perimeter": shear * (perimeter + 4 * math.pi * s.d),
        "paper_support_circle": shear * 2 * math.pi * s.radius,
        "ec2_2004": punching_ec2(rho=s.rho, gamma_c=1.0, **_column(s)),
        "aci_318_19": punching_aci(**_column(s)),
        "shear_crack_simplified": punching_shear_crack(
            dg_mm=s.dg, radius_mm=s.radius, yield_strain=s.fy / 200e3, flexural_n=flexural, **_column(s)
        ),
    }


def ring_model(s: Specimen, cells: int) -> fem.Model:
    """Under 1 N along the column's edge, where a stiff column bears on a slab that bends away from it."""
    # Round the column a square mesh meets the radius at every angle. At 22.5° its stiffness is the mean of them all.
    bars = [Bars(Steel(s.fy, s.es), s.rho * s.d, s.d, angle) for angle in (22.5, 112.5)]
    section = Section(Concrete(s.fc, s.modulus, s.tensile_strength, NU), s.h, bars)
    radii = np.r_[
        np.linspace(0, s.column_radius, cells // 6 + 1)[:-1],
        np.geomspace(s.column_radius, s.radius, cells - cells // 6 + 1),
    ]
    model = fem.Model(fem.radial(radii), AxisymmetricPlate(in_plane=True), section)
    model.support("outer", "simple")
    model.load(fem.PointLoad((s.column_radius, 0), 1.0))
    return model


def load_rotation(s: Specimen, cells: int, estimate: float) -> tuple[fem.History, fem.Array, float]:
    """Follows the slab until it meets the criterion: the steps, their rotations, and the load at the crossing.

    `estimate` is a guess at that load, which only sets the size of the steps.
    """
    rotations = [0.0]

    def punched(history: fem.History) -> bool:
        rotations.append(-history[-1].at("slope", (s.radius, 0)))
        return history[-1].load_factor >= criterion(s, rotations[len(history)])

    guess = max(criterion(s, 0) / estimate - 1, 0.1) * (16 + s.dg) / (15 * s.d)
    control = fem.DisplacementControl("w", (s.column_radius, 0), 100 * guess * (s.radius - s.column_radius), 1200)
    history = ring_model(s, cells).trace(control, tolerance=1e-4, until=punched, events=False)
    loads = np.r_[0, history.load_factors]
    between = np.linspace(0, 1, 101)
    load, rotation = (values[-2] + between * (values[-1] - values[-2]) for values in (loads, rotations))
    excess = load - [criterion(s, value) for value in rotation]
    if excess[-1] < 0:
        raise fem.ConvergenceError("the load-rotation curve does not reach the criterion", history)
    # A slab that has passed a peak in bending has carried that peak.
    return history, np.array(rotations), max(float(np.interp(0, excess, load)), loads[:-1].max())


def whole_slab(s: Specimen) -> float:
    """A quarter of it on its column, loaded evenly along the line of support until it fails in shear or in bending."""
    size = s.radius / _CELLS
    quarter = shapely.box(0, 0, s.radius, s.radius)
    rim = shapely.Point(0, 0).buffer(s.radius, quad_segs=2 * _CELLS, cap_style="round" if s.is_round else "square")
    mesh = fem.triangulate(rim & quarter, 1.5 * size) if s.is_round else fem.rectangle(s.radius, s.radius, _CELLS)
    bars = [Bars(Steel(s.fy, s.es), s.rho * s.d, s.h - s.d, angle) for angle in (0, 90)]
    concrete = Concrete.measured(s.fc, "N,mm", aggregate=s.dg)
    model = fem.Model(mesh, KirchhoffPlate(), Section(concrete, s.h, bars))
    for end in ((s.radius, 0), (0, s.radius)):
        model.support(fem.Line((0, 0), end), "symmetry")
    model.add(Column((0, 0), s.c1 if s.c2 is None else (s.c1, s.c2), Elastic(concrete.E), below=s.radius))
    model.load(fem.LineLoad(shapely.line_merge(rim.exterior & quarter), 1 / rim.length))
    control = fem.DisplacementControl("w", (s.radius, 0), _MOST_ROTATION * s.radius, 20)
    try:
        history = model.trace(control, tolerance=1e-3, until=lambda steps: bool(steps.failures), events=False)
    except fem.ConvergenceError as error:
        if not error.history or error.history[-1].max("crushing") < 1:
            raise
        history = error.history
    return history.peak.load_factor


def predict(case: tuple[Specimen, int]) -> dict[str, Any]:
    specimen, cells = case
    loads: dict[str, Any] = by_formulas(specimen)
    try:
        loads["nonlinear_fe"] = load_rotation(specimen, cells, loads["shear_crack_simplified"])[2]
        loads["whole_slab"] = whole_slab(specimen)
    except fem.ConvergenceError as error:
        loads["note"] = str(error)
    return loads
