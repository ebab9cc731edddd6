"""Torsion with G = 1 unless given."""

from __future__ import annotations

from shapely import box

import fem
from benchmarks.cases.case import Check, Outcome, case, field
from elements import torsion
from materials import Elastic

UNIT = Elastic(2.6, 0.3)


@case("torsion of plain sections", "series, closed forms and elements of order 5")
def torsion_of_plain_sections(level: int) -> Outcome:
    tube = fem.circle((0, 0), 1) - fem.circle((0, 0), 0.5)
    shapes = {
        "square": (box(0, 0, 1, 1), 0.140577),
        "2 × 1 rectangle": (box(0, 0, 2, 1), 0.457363),
        "two unjoined squares": (box(0, 0, 1, 1) | box(2, 0, 3, 1), 0.281154),
        "tube": (tube, 1.472622),
        "two tubes": (tube | (fem.circle((3, 0), 1) - fem.circle((3, 0), 0.8)), 2.400020),
    }
    size = 0.08 / 2**level
    checks = [
        Check(f"GJ, {name}", torsion(fem.triangulate(shape, size), UNIT).stiffness, exact, 5e-4)
        for name, (shape, exact) in shapes.items()
    ]
    bonded = torsion(
        fem.triangulate({"a": box(0, 0, 1, 1), "b": box(1, 0, 2, 1)}, size), {"a": UNIT, "b": Elastic(26.0, 0.3)}
    )
    return Outcome(
        [*checks, Check("GJ, two bonded squares", bonded.stiffness, 1.866728, 5e-4)],
        field(bonded.stresses(twist=1.0), "tau"),
    )


@case("torsion of a reinforced section", "both bounds by elements of order 5")
def torsion_of_a_reinforced_section(level: int) -> Outcome:
    bars = fem.circle((-3, 7), 1) | fem.circle((3, 7), 1)
    mesh = fem.triangulate(box(-5, -10, 5, 10), 0.5 / 2**level, regions={"bars": bars})
    twist = torsion(mesh, {...: Elastic(3276.0, 0.3), "bars": Elastic(20020.0, 0.3)})
    assert twist.zero_stress_point is not None
    checks = [
        Check("GJ", twist.stiffness, 5_957_596, 5e-4),
        Check("zero stress, cm", twist.zero_stress_point[1], 0.634, 0.005, scale=1.0),
        Check("centre of twist, cm", twist.centre_of_twist[1], 0.747, 0.005, scale=1.0),
    ]
    return Outcome(checks, field(twist.stresses(twist=1.0), "tau"))
