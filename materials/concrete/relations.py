"""Published relations between the mean cylinder strength of concrete and its other values, in N and mm."""

from __future__ import annotations

import math
from typing import NamedTuple

from fem.toolkit import unknown_name

STRENGTHS = (10.0, 150.0)  # MPa: beyond these the relations have no tests behind them, or the units are wrong
USUAL_AGGREGATE = 16.0  # mm, the reference size of the fib Model Code 2010
USUAL_CRACK_SPACING = 300.0  # mm, which CSA A23.3 takes for a web with bars
USUAL_STRENGTH = 38.0  # MPa, the mean of C30/37: what a concrete is taken for whose units are unknown
THICKEST_BAR = 25.0  # mm: more steel than one such bar has is taken for several
USUAL_YIELD_STRAIN = 0.0025


class Units(NamedTuple):
    """One MPa and one mm, in the model's units."""

    mpa: float
    mm: float

    @property
    def n_per_mm(self) -> float:
        return self.mpa * self.mm


_UNITS = {
    "N,mm": Units(1.0, 1.0),
    "kN,m": Units(1e3, 1e-3),
    "N,m": Units(1e6, 1e-3),
    "MN,m": Units(1.0, 1e-3),
    "kN,cm": Units(0.1, 0.1),
}


def units(name: str) -> Units:
    if (key := str(name).replace(" ", "")) not in _UNITS:
        raise unknown_name("units", name, _UNITS)
    return _UNITS[key]


def modulus(fcm: float) -> float:
    """Ecm of EN 1992-1-1:2004, Table 3.1."""
    return 22e3 * (fcm / 10) ** 0.3


def tensile_strength(fcm: float) -> float:
    """fctm of the same table."""
    return 0.3 * (fcm - 8) ** (2 / 3) if fcm <= 58 else 2.12 * math.log(1 + fcm / 10)


def cracking_stress(fcm: float) -> float:
    """At which a member cracks, whose bars restrain its shrinkage: Bentz (2000)."""
    return 0.45 * fcm**0.4


def web_brittleness(fcm: float) -> float:
    """ηfc of the fib Model Code 2010: the share of its strength that a strong concrete keeps in a cracked web."""
    return min((30 / fcm) ** (1 / 3), 1.0)


def bending_brittleness(fcm: float) -> float:
    """ηcc of EN 1992-1-1:2023, (5.4): the same in bending."""
    return min((40 / fcm) ** (1 / 3), 1.0)


def peak_strain(fcm: float) -> float:
    """εc1 of EN 1992-1-1:2004, Table 3.1."""
    return min(0.7 * fcm**0.31, 2.8) / 1000


def popovics_peak_strain(fcm: float, modulus: float) -> float:
    """Where Popovics' curve peaks with Collins and Mitchell's (1991) exponent, and no sooner than εc1."""
    power = 0.8 + fcm / 17
    return max(fcm / modulus * power / (power - 1), peak_strain(fcm))


def fracture_energy(fcm: float) -> float:
    """fib Model Code 2010, (5.1-9)."""
    return 0.073 * fcm**0.18


def crushing_energy(fcm: float) -> float:
    """Nakamura and Higai (2001)."""
    return 8.8 * math.sqrt(fcm)


def confined_strength(force: float) -> float:
    """Over fc, for the hoops' ρ·fy/fc: Mander, Priestley and Park (1988), with the effectiveness 0.6 of a wall's end
    (Paulay and Priestley, 1992)."""
    pressure = min(0.6 * force / 2, 1.0)  # the formula peaks at 2.4
    return -1.254 + 2.254 * math.sqrt(1 + 7.94 * pressure) - 2 * pressure


def confined_strain(force: float) -> float:
    """That which hoops of ρ·fy/fcc add before they break at a strain of 0.1 (Paulay and Priestley, 1992)."""
    return 1.4 * 0.1 * force


def confined_energy(fcm: float, gain: float) -> float:
    """That which hoops add in crushing, by the `gain` of strength (Marafi and others, 2019)."""
    return 2 * fcm * (min(max(5 * (gain - 0.85), 1.0), 2.5) - 1)


def rough_aggregate(fcm: float, aggregate: float) -> float:
    """The size that makes a crack rough. From 60 to 70 MPa cracks come to run through the stones (CSA A23.3)."""
    return aggregate * min(max((70 - fcm) / 10, 0), 1)


def least_steel(fcm: float) -> float:
    """ρ·Es of the least bars that space the cracks: CSA A23.3's stirrups of 0.06 √fc, in a steel of 500 MPa."""
    return 0.06 * math.sqrt(fcm) / USUAL_YIELD_STRAIN
