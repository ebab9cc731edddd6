"""The kernel of version 0.1: rotating smeared cracks whose two directions follow the uniaxial law, each alone."""

from __future__ import annotations

from typing import Any

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.directions import cracked_at, recall, remember, turn_matrix, turn_stress
from materials.concrete.point import BRITTLE, LEAST_SECANT, SECANT, Law, uniaxial_stress
from materials.concrete.tensors import mohr

_PASSES = 8  # for Poisson's coupling
_SETTLED = 1e-11  # of the strain
_APART = 1e-7  # of the mean strain: principal strains that differ by less are equal


@lean_kernel
def respond(
    values: Any, matrix: int, strain: Array, state: Array, band: Array, stress: Array, tangent: Array, new: Array
) -> None:
    """Each principal direction follows the curve in its own strain plus nu/E times the other direction's stress.

    So the tangent is symmetric, and Poisson's effect fades as a crack sheds its stress.
    """
    law = Law(*values)
    lateral = law.nu / law.E
    for i in range(len(strain)):
        circle = mohr((strain[i, 0], strain[i, 1], strain[i, 2] / 2))
        first, second = recall(law, circle, 0.0, state, band, i, new)
        major, minor = circle.centre + circle.radius, circle.centre - circle.radius
        e1 = (major + law.nu * minor) / (1 - law.nu**2)
        e2 = s1 = s2 = t1 = t2 = 0.0
        for _ in range(_PASSES):
            s1, t1 = uniaxial_stress(law, e1, first.extension, first.shortening, first.width)
            e2 = minor + lateral * s1
            s2, t2 = uniaxial_stress(law, e2, second.extension, second.shortening, second.width)
            if law.tension == BRITTLE:
                first, second = cracked_at(law, first, e1), cracked_at(law, second, e2)
            miss = major + lateral * s2 - e1
            if abs(miss) <= _SETTLED * (abs(circle.centre) + circle.radius):
                break
            e1 += miss / max(1 - lateral * lateral * t1 * t2, 0.5)
        if matrix == SECANT:
            t1 = max(s1 / e1, LEAST_SECANT * law.E) if e1 != 0 else law.E
            t2 = max(s2 / e2, LEAST_SECANT * law.E) if e2 != 0 else law.E
        scale = 1 / max(1 - lateral * lateral * t1 * t2, 0.5)
        d11, d12, d22 = scale * t1, scale * lateral * t1 * t2, scale * t2
        is_apart = circle.radius > _APART * abs(circle.centre) and circle.radius > 0
        shear = (s1 - s2) / (4 * circle.radius) if is_apart else (d11 + d22 - 2 * d12) / 4
        if matrix == SECANT:
            shear = min(max(shear, min(t1, t2) / 2 / (1 + law.nu)), law.E)
        turn_stress(circle, s1, s2, stress, i)
        turn_matrix(circle, (d11, d12, d12, d22), shear, tangent, i)
        remember(first, second, e1, e2, i, new)
