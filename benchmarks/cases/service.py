"""A slab in service, against EN 1992-1-1:2004 worked by hand, in kN and m."""

from __future__ import annotations

import math

import numpy as np

import fem
from benchmarks.cases.case import COARSER, Check, Outcome, case, field
from elements import KirchhoffPlate
from materials import Bars, Concrete, Elastic, Section, Steel

STEEL = Steel(500e3, 200e6)
# The bars' diameter and spacing, the load, and in mm the standard's deflection and crack width, at once and in the
# long term.
STRIPS = [
    (0.012, 0.150, 9.9, (12.78, 0.179), (31.1, 0.202)),
    (0.012, 0.150, 12.5, (21.28, 0.226), (41.8, 0.277)),
    (0.012, 0.150, 16.0, (32.04, 0.324), (54.9, 0.378)),
    (0.016, 0.125, 10.5, (8.27, 0.064), (23.9, 0.076)),
    (0.016, 0.125, 14.0, (14.18, 0.090), (32.2, 0.110)),
    (0.016, 0.125, 21.0, (25.09, 0.160), (47.2, 0.177)),
]


def strip(section: Section, load: float, span: float = 5.0, cells: int = 10) -> fem.Model:
    model = fem.Model(fem.rectangle(span, span / 5, (cells, 1)), KirchhoffPlate(), section)
    model.support(["left", "right"], "simple")
    model.load(fem.Pressure(load))
    return model


def states(section: Section, modulus: float) -> list[tuple[float, float, float]]:
    """Uncracked and cracked: the depth of the neutral axis, the second moment, and the bars' first moment."""
    (bars,) = section.bars
    h, d, steel = section.thickness, bars.depth or 0, bars.area * STEEL.E / modulus
    whole = (h * h / 2 + steel * d) / (h + steel)
    cracked = math.sqrt(steel * steel + 2 * steel * d) - steel
    inertias = h**3 / 12 + h * (whole - h / 2) ** 2, cracked**3 / 3
    return [(x, own + steel * (d - x) ** 2, steel * (d - x)) for x, own in zip((whole, cracked), inertias, strict=True)]


def by_the_standard(section: Section, load: float, span: float, creep: float, shrinkage: float) -> float:
    """The deflection by 7.4.3, for a section of fresh concrete, with the curvatures integrated."""
    concrete = section.material
    assert isinstance(concrete, Concrete)
    modulus = concrete.E / 1.05 / (1 + creep)
    whole, cracked = states(section, modulus)
    cracking = concrete.ft * whole[1] / (section.thickness - whole[0])
    x = np.linspace(0, span / 2, 500)[1:]
    moment = load * x * (span - x) / 2
    share = np.where(moment > cracking, 1 - (0.5 if creep else 1.0) * (cracking / moment) ** 2, 0)
    first, second = ((moment / modulus + shrinkage * arm) / inertia for _, inertia, arm in (whole, cracked))
    return float(np.trapezoid((share * second + (1 - share) * first) * x, x))


@case("strips in service", "EN 1992-1-1, 7.4.3 and 7.3.4, by hand", COARSER)
def strips_in_service(level: int) -> Outcome:
    fresh = Concrete.from_class("C30/37", "kN,m")
    checks = []
    for diameter, spacing, load, *expected in STRIPS:
        terms = {"at once": fresh, "in the long term": fresh.long_term(creep=2.5, shrinkage=4e-4)}
        for (term, concrete), (w, width) in zip(terms.items(), expected, strict=True):
            section = Section(concrete, 0.2, [Bars.spaced(STEEL, diameter, spacing, 0.17)])
            result = strip(section, load, cells=round(10 * 2**level)).solve()
            name = f"Ø{1000 * diameter:g}, q = {load:g}, {term}"
            checks.append(Check(f"w, {name}", 1000 * result.max("w"), w, 0.1))
            checks.append(Check(f"crack, {name}", 1000 * result.max("crack_width"), width, 0.1))
    return Outcome(checks, field(result, "crack_width"))


@case("plate under a difference of temperature", "closed forms")
def plate_under_a_difference_of_temperature(level: int) -> Outcome:
    results = []
    for kind in ("simple", "clamped"):
        section = Section(Elastic(10.92, 0.3, expansion=1.0), 1.0)
        model = fem.Model(fem.rectangle(1, 1, round(16 * 2**level)), KirchhoffPlate(), section)
        model.support("boundary", kind)
        model.load(fem.Temperature(difference=1.0))
        results.append(model.solve())
    checks = [
        Check("simple, w", results[0].at("w", (0.5, 0.5)), 0.0736713 * 1.3, 0.005),
        Check("clamped, Mx", results[1].at("Mx", (0.5, 0.5)), -1.3, 0.005),
    ]
    return Outcome(checks, field(results[0], "w"))
