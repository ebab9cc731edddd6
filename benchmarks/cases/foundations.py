"""Plates on soil."""

from __future__ import annotations

import fem
from benchmarks.cases.case import COARSER, Check, Outcome, case, field
from benchmarks.cases.plates import UNIT
from elements import HalfSpace, KirchhoffPlate, Winkler
from materials import Elastic, Section


@case("infinite plate on springs", "Hertz's closed form")
def infinite_plate_on_springs(level: int) -> Outcome:
    model = fem.Model(fem.rectangle(24, 24, round(80 * 2**level), origin=(-12, -12)), KirchhoffPlate(), UNIT)
    model.add(Winkler(1.0))
    model.load(fem.PointLoad((0, 0), 1.0))
    r = model.solve()
    return Outcome([Check("w", r.at("w", (0, 0)), 1 / 8, 2e-3, r.unknowns)], field(r, "w"))


def _slab(
    level: int, sides: tuple[float, float], at: float, modulus: float = 30e6, lift_off: bool = False
) -> fem.Result:
    x, y = (
        fem.spacing([-side / 2, middle - 0.2, middle + 0.2, side / 2], 0.09 / 2**level)
        for side, middle in zip(sides, (at, 0), strict=True)
    )
    model = fem.Model(fem.grid(x, y), KirchhoffPlate(), Section(Elastic(modulus, 0.2), 0.17))
    model.add(HalfSpace(4650.0, 0.3, lift_off=lift_off))
    model.load(fem.PatchLoad((at, 0), 0.4, 100.0))
    return model.solve()


@case("slab on a half-space", "Ritz's method with splines", COARSER)
def slab_on_a_half_space(level: int) -> Outcome:
    square, rigid = (_slab(level, sides, 0, 30e10).at("w", (0, 0)) for sides in ((1.0, 1.0), (3.0, 1.75)))
    central, edge = _slab(level, (3.0, 1.75), 0), _slab(level, (3.0, 1.75), 1.2, lift_off=True)
    touching = edge.integral(lambda probe: edge.function("contact_pressure")(probe) > 0) / edge.mesh.area
    checks = [
        Check("rigid square", square * 4650 / (100 * 0.91), 0.8678, 5e-3),
        Check("rigid slab, mm", 1e3 * rigid, 7.300, 5e-3),
        Check("centre, mm", 1e3 * central.at("w", (0, 0)), 7.908, 5e-3, central.unknowns),
        Check("corner, mm", 1e3 * central.at("w", (1.5, 0.875)), 6.751, 5e-3),
        Check("Mx", central.at("Mx", (0, 0)), 27.22, 1e-2),
        Check("My", central.at("My", (0, 0)), 16.97, 1e-2),
        Check("lift-off: near corner, mm", 1e3 * edge.at("w", (1.5, 0.875)), 17.26, 2e-2),
        Check("lift-off: far corner, mm", 1e3 * edge.at("w", (-1.5, 0.875)), -11.8, 2e-2),
        Check("lift-off: share in contact", touching, 0.37, 0.03, scale=1.0),
        Check("lift-off: Mx", edge.at("Mx", (1.2, 0)), 9.59, 1e-2),
        Check("lift-off: My", edge.at("My", (1.2, 0)), 21.36, 1e-2),
    ]
    return Outcome(checks, field(edge, "w"))
