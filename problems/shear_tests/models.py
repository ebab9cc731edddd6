"""The plane-stress model of each specimen, pushed past its peak."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely import box

import fem
from elements import Bar, PlaneStress
from materials import Bars, Concrete, Elastic, Section, Steel
from problems.shear_tests.specimens import STEEL_MODULUS, Beam, Specimen, Wall, Web

_STRAIN_STEP = 2.5e-4  # of the strut's length: some thirty steps lead to a usual peak
_STEPS = 240
_TOLERANCE = 1e-3
_FALLEN = 0.8  # of the peak: a member that carries less has failed
_LEAST_STEPS = 8  # the load may also fall at the first flexural crack, which comes sooner
_LEVEL_STEPS = 20  # in which a member that yields gains less than the next share has reached its strength
_LEVEL = 1.005
_HARDENING = 0.01  # of Es, the customary slope: the tables give no tensile strengths
_HARDENS_TO = 0.05  # the strain at the greatest force in class B of EN 1992-1-1, Annex C
# Of h - d. A tie is twice that high (ACI 318, R23.8.1); on one line, all its bond would load one row of cells.
_TIE_LEVELS = np.array([0.5, 1.0, 1.5])


class Rig(NamedTuple):
    """The load factor of the case "push" is the shear."""

    model: fem.Model
    control: fem.DisplacementControl
    held: str | None


def _lines(marks: Sequence[float], size: float) -> fem.Array:
    """Grid lines about `size` apart, through the marks."""
    parts = [np.linspace(a, b, max(round((b - a) / size), 1) + 1)[1:] for a, b in itertools.pairwise(marks)]
    return np.concatenate([marks[:1], *parts])


def _steel(fy: float) -> Steel:
    return Steel(fy, STEEL_MODULUS, hardening=_HARDENING, eps_u=_HARDENS_TO)


def _spread(web: Web, thickness: float, angle: float) -> list[Bars]:
    return [Bars(_steel(web.fy), web.ratio * thickness, angle=angle)] if web.ratio else []


def _beam(s: Beam, cells: int, concrete: Concrete) -> Rig:
    """Half of a beam under two loads. Both plates are of steel and free to turn, and the bars are anchored."""
    size = s.h / cells
    support = (-s.support_plate / 2, s.support_plate / 2)
    plate = (s.a - s.load_plate / 2, s.a + s.load_plate / 2)
    start = min(support[0], plate[0]) - s.h / 4
    middle = max(support[1], plate[1]) + s.h / 2
    marks = [start]
    for mark in (*sorted([*support, *plate]), middle):
        if mark - marks[-1] > size / 100:
            marks.append(mark)
    x = _lines(marks, size)
    support, plate = ([x[np.abs(x - end).argmin()] for end in ends] for ends in (support, plate))  # type: ignore[assignment]
    thick = max(s.support_plate, s.load_plate) / 3
    y = np.r_[-thick, np.linspace(0, s.h, cells + 1), s.h + thick]
    gaps = [(start, -thick, support[0], 0.0), (support[1], -thick, middle, 0.0)]
    gaps += [(start, s.h, plate[0], s.h + thick), (plate[1], s.h, middle, s.h + thick)]
    mesh = fem.grid(x, y, openings=gaps).named("beam", box(start, 0, middle, s.h))
    mesh = mesh.named("plates", box(support[0], -thick, support[1], 0) | box(plate[0], s.h, plate[1], s.h + thick))
    web = _spread(s.stirrups, s.b, 90) + _spread(s.horizontal, s.b, 0)
    sections = {"beam": Section(concrete, s.b, web), "plates": Section(Elastic(STEEL_MODULUS, 0.3), s.b)}
    model = fem.Model(mesh, PlaneStress(), sections)
    for level in _TIE_LEVELS * (s.h - s.d):
        line = [(start, level), (middle, level)]
        model.add(Bar(line, s.area / len(_TIE_LEVELS), _steel(s.fy), name="tie"))
    model.support("right", "symmetry")
    model.constrain([(1.0, "uy", (0.0, -thick))])
    model.load(fem.PointLoad((s.a, s.h + thick), (0.0, -1.0)), case="push")
    step = _STRAIN_STEP * math.hypot(s.a, s.d) * max(1, s.slenderness / 3)  # a long span also bends
    return Rig(model, fem.DisplacementControl("uy", (s.a, s.h + thick), -step * _STEPS, _STEPS), None)


def _wall(s: Wall, cells: int, concrete: Concrete) -> Rig:
    """Fixed at its foot, and loaded through an elastic beam on its top."""
    size = math.sqrt(s.length * min(s.length, s.height)) / cells
    marks = sorted({0.0, s.end_length, s.length - s.end_length, s.length})
    top = s.height + s.length / 6
    mesh = fem.grid(_lines(marks, size), _lines([0.0, s.height, top], size))
    widths = {"web": s.web}
    web = box(s.end_length, 0, s.length - s.end_length, s.height)
    mesh = mesh.named("web", web)
    if s.end_length:
        widths["ends"] = s.end_width
        mesh = mesh.named("ends", box(0, 0, s.length, s.height) - web)
    sections = {name: Section(concrete, width, _spread(s.horizontal, s.web, 0)) for name, width in widths.items()}
    sections["beam"] = Section(Elastic(concrete.E, concrete.nu), 2 * max(widths.values()))
    model = fem.Model(mesh.named("beam", box(0, s.height, s.length, top)), PlaneStress(), sections)
    for bar in s.bars:
        model.add(Bar([(bar.x, 0), (bar.x, top)], bar.area, _steel(bar.fy), name="vertical"))
    model.support("bottom", "fixed")
    model.load(fem.LineLoad(fem.Line((0, s.height), (s.length, s.height)), (1 / s.length, 0.0)), case="push")
    if s.axial:
        model.load(fem.Traction("top", (0.0, -s.axial / s.length)), case="axial")
    step = _STRAIN_STEP * math.hypot(s.height, s.length)
    control = fem.DisplacementControl("ux", (s.length / 2, s.height), step * _STEPS, _STEPS)
    return Rig(model, control, "axial" if s.axial else None)


def rig(s: Specimen, cells: int) -> Rig:
    concrete = Concrete.measured(s.fc, "N,mm")
    return _beam(s, cells, concrete) if isinstance(s, Beam) else _wall(s, cells, concrete)


def has_failed(history: fem.History) -> bool:
    """Whether a critical crack has formed, or the load has fallen from its peak or levelled off."""
    if history.failures:
        return True
    loads = history.load_factors[history.load_factors > 0]
    if len(loads) <= _LEAST_STEPS:
        return False
    level = len(loads) > 2 * _LEVEL_STEPS and loads[-_LEVEL_STEPS:].max() < _LEVEL * loads[:-_LEVEL_STEPS].max()
    return bool(level or loads[-1] < _FALLEN * loads.max())


def push(test: Rig) -> fem.History:
    """The steps that were found, even if the last one was not."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this wall's peak", fem.ModelWarning)  # the report says so once
        try:
            return test.model.trace(test.control, held=test.held, tolerance=_TOLERANCE, until=has_failed, events=False)
        except fem.ConvergenceError as error:
            return error.history


def predict(case: tuple[Specimen, int]) -> dict[str, float | bool]:
    history = push(rig(*case))
    return {"load": float(history.peak.load_factor) if history else 0.0, "reached_peak": has_failed(history)}
