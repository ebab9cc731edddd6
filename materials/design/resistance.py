"""Shear and punching resistances of slabs without shear reinforcement, in N, mm and MPa.

A column is `c1_mm` alone for a round one of that diameter, or the sides `c1_mm` and `c2_mm`. Columns are interior
and loaded centrally. `rho` is the ratio of tension steel, as a fraction.
"""

from __future__ import annotations

import math

from fem import Array
from fem.toolkit import number


def _ec2_stress(d_mm: float, rho: float, fc_mpa: float, gamma_c: float) -> float:
    k = min(1 + math.sqrt(200 / number("d_mm", d_mm, 0)), 2.0)
    ratio = min(number("rho, a fraction and not a percentage,", rho, 0, 0.1, closed=True), 0.02)
    fc = number("fc_mpa", fc_mpa, 0, 300)
    return max(0.18 / number("gamma_c", gamma_c, 0) * k * (100 * ratio * fc) ** (1 / 3), 0.035 * k**1.5 * math.sqrt(fc))


def _perimeter(c1_mm: float, c2_mm: float | None, distance: float, rounded: bool = True) -> float:
    if c2_mm is None:
        return math.pi * (number("c1_mm", c1_mm, 0) + 2 * distance)
    return 2 * (number("c1_mm", c1_mm, 0) + number("c2_mm", c2_mm, 0)) + (2 * math.pi if rounded else 8) * distance


def shear_ec2(*, d_mm: float, rho: float, fck_mpa: float, gamma_c: float = 1.5) -> float:
    """VRd,c per unit width in N/mm, which is kN/m: EN 1992-1-1:2004, 6.2.2, with the recommended constants.

    `rho` is the ratio of anchored tension steel, as a fraction. There is no axial force. `gamma_c` is γc.
    """
    return _ec2_stress(d_mm, rho, fck_mpa, gamma_c) * d_mm


def punching_ec2(
    *, d_mm: float, rho: float, fc_mpa: float, c1_mm: float, c2_mm: float | None = None, gamma_c: float = 1.5
) -> float:
    """The resistance in N on the perimeter at 2d from an interior column: EN 1992-1-1:2004, 6.4.4.

    The column is round, of diameter `c1_mm`, unless `c2_mm` gives a second side. `rho` is a fraction. To compare with
    a test, give the mean strength and gamma_c=1. Crushing at the column's face (6.4.5) is a check of its own.
    """
    return _ec2_stress(d_mm, rho, fc_mpa, gamma_c) * _perimeter(c1_mm, c2_mm, 2 * d_mm) * d_mm


def punching_aci(*, d_mm: float, fc_mpa: float, c1_mm: float, c2_mm: float | None = None) -> float:
    """The nominal resistance in N, without φ, at d/2 from an interior column: ACI 318M-19, 22.6.5.2.

    The column is round, of diameter `c1_mm`, unless `c2_mm` gives a second side. The concrete is of normal weight.
    """
    perimeter = _perimeter(c1_mm, c2_mm, number("d_mm", d_mm, 0) / 2, rounded=False)
    aspect = 1.0 if c2_mm is None else max(c1_mm / c2_mm, c2_mm / c1_mm)
    size_effect = min(math.sqrt(2 / (1 + 0.004 * d_mm)), 1.0)
    factor = min(0.33, 0.17 * (1 + 2 / aspect), 0.083 * (2 + 40 * d_mm / perimeter))
    return factor * size_effect * min(math.sqrt(number("fc_mpa", fc_mpa, 0, 300)), 8.3) * perimeter * d_mm


def punching_factor(opening_mm: float, dg_mm: float) -> float:
    """The shear stress over √fc in MPa, for the rotation times d: Muttoni (2008)."""
    return 0.75 / (1 + 15 * opening_mm / (16 + dg_mm))


def one_way_factor(opening_mm: Array, dg_mm: float) -> Array:
    """The same for the strain at 0.6d times d: Muttoni and Fernández Ruiz (2008)."""
    return 1 / 3 / (1 + 120 * opening_mm / (16 + dg_mm))


def shear_crack_criterion(
    rotation: float, *, d_mm: float, fc_mpa: float, c1_mm: float, c2_mm: float | None = None, dg_mm: float = 16.0
) -> float:
    """The force in N that the critical shear crack carries when the slab has turned by `rotation` radians.

    Muttoni (2008), for mean strengths. The column is round, of diameter `c1_mm`, unless `c2_mm` gives a second side.
    `dg_mm` is the largest aggregate.
    """
    opening = number("rotation", rotation, 0, closed=True) * number("d_mm", d_mm, 0)
    strength = punching_factor(opening, number("dg_mm", dg_mm, 0, closed=True))
    return strength * _perimeter(c1_mm, c2_mm, d_mm / 2) * d_mm * math.sqrt(number("fc_mpa", fc_mpa, 0, 300))


def punching_shear_crack(
    *,
    d_mm: float,
    fc_mpa: float,
    c1_mm: float,
    c2_mm: float | None = None,
    dg_mm: float = 16.0,
    radius_mm: float,
    yield_strain: float,
    flexural_n: float,
) -> float:
    """The load in N at which Muttoni's simplified rotation meets `shear_crack_criterion`, at most `flexural_n`.

    The rotation is 1.5 (radius/d) · yield strain · (load / flexural load)^1.5, where `radius_mm` runs from the
    column's axis to the line of zero radial moment, and `flexural_n` is the slab's yield-line load. The other
    arguments are those of `shear_crack_criterion`.
    """
    from scipy.optimize import brentq

    at_yield = (
        1.5
        * number("radius_mm", radius_mm, 0)
        / number("d_mm", d_mm, 0)
        * number("yield_strain", yield_strain, 0, 0.05)
    )

    def reserve(share: float) -> float:
        carried = shear_crack_criterion(
            at_yield * share**1.5, d_mm=d_mm, fc_mpa=fc_mpa, c1_mm=c1_mm, c2_mm=c2_mm, dg_mm=dg_mm
        )
        return carried - share * flexural_n

    return number("flexural_n", flexural_n, 0) * (1.0 if reserve(1) >= 0 else brentq(reserve, 0, 1))
