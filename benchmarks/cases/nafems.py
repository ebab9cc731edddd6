"""NAFEMS's cases of free vibration (Abbassian, Dawswell and Knowles, 1987): steel parts 10 m long, in Hz."""

from __future__ import annotations

import fem
from benchmarks.cases.case import BUILT_IN, Check, Outcome, Subject, case, field
from elements import KirchhoffPlate, MindlinPlate, PlaneStress
from materials import Elastic, Section

STEEL = Elastic(200e9, 0.3, density=8000.0)
SHEET = Section(STEEL, 0.05)
_SOURCE = "NAFEMS's targets"
_TOLERANCE = 0.02  # some targets are themselves approximate, and too high by over 1 %


def _square(level: int) -> fem.Mesh:
    return fem.rectangle(10, 10, round(16 * 2**level))


def _compared(model: fem.Model, targets: tuple[float, ...], rigid: int = 0, shown: str = "w") -> Outcome:
    modes = model.modes(rigid + len(targets))
    checks = [
        Check(f"mode {k + 1}", modes.frequencies[k], target, _TOLERANCE) for k, target in enumerate(targets, rigid)
    ]
    return Outcome(checks, field(modes[rigid + 1], shown))


@case("NAFEMS FV12: free thin square", "NAFEMS's targets, as FinEtools lists them", takes="plate mass")
def free_square(level: int, subject: Subject = BUILT_IN) -> Outcome:
    model = subject.model(_square(level), KirchhoffPlate(), SHEET)
    return _compared(model, (1.622, 2.360, 2.922, 4.190, 4.190, 7.356, 7.356, 7.668), rigid=3)


@case("NAFEMS FV15: clamped thin rhombus", f"{_SOURCE}, up to 1.3 % too high", takes="plate mass")
def clamped_rhombus(level: int, subject: Subject = BUILT_IN) -> Outcome:
    rise = 10 / 2**0.5
    mesh = fem.quadrilateral([(0, 0), (10, 0), (10 + rise, rise), (rise, rise)], round(12 * 2**level))
    model = subject.model(mesh, KirchhoffPlate("argyris"), SHEET)
    model.support("boundary", "clamped")
    return _compared(model, (7.938, 12.835, 17.941, 19.133, 24.009, 27.922))


@case("NAFEMS FV16: cantilevered thin square", f"{_SOURCE}, up to 1 % too high", takes="plate mass")
def cantilevered_square(level: int, subject: Subject = BUILT_IN) -> Outcome:
    model = subject.model(_square(level), KirchhoffPlate(), SHEET)
    model.support("left", "clamped")
    return _compared(model, (0.421, 1.029, 2.582, 3.306, 3.753, 6.555))


@case("NAFEMS FV32: tapered membrane", _SOURCE, takes="wall mass")
def tapered_membrane(level: int, subject: Subject = BUILT_IN) -> Outcome:
    cells = round(8 * 2**level)
    mesh = fem.quadrilateral([(0, -2.5), (10, -0.5), (10, 0.5), (0, 2.5)], (2 * cells, cells))
    model = subject.model(mesh, PlaneStress("q8"), SHEET)
    model.support("left", "fixed")
    return _compared(model, (44.623, 130.03, 162.70, 246.05, 379.90, 391.44), shown="uy")


@case("NAFEMS FV52: simply supported thick square", _SOURCE, takes="thick mass")
def thick_square(level: int, subject: Subject = BUILT_IN) -> Outcome:
    model = subject.model(_square(level), MindlinPlate(), Section(STEEL, 1.0))
    model.support("boundary", "simple")
    return _compared(model, (45.897, 109.44, 109.44, 167.89))
