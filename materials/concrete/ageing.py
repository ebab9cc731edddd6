"""Creep and shrinkage by EN 1992-1-1:2004, 3.1.4 and Annex B. Strengths are in MPa, sizes in mm and ages in days."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fem import History, ModelError
from fem.toolkit import Check, number, unknown_name

_CEMENTS = {"S": (-1, 3, 0.13), "N": (0, 4, 0.12), "R": (1, 6, 0.11)}  # α of (B.9); αds1 and αds2 of (B.11)
_SIZES = (100, 200, 300, 500), (1.0, 0.85, 0.75, 0.7)  # kh of Table 3.3
_THINNEST = 10.0  # mm: a smaller notional size was given in metres


def _checked(fck: float, humidity: float, size: float, cement: str, driest: float) -> tuple[int, int, float]:
    number("fck in MPa", fck, 8, 90, closed=True)
    number("the relative humidity in per cent", humidity, driest, 100, closed=True)
    number("the notional size in mm", size, _THINNEST, closed=True)
    if cement not in _CEMENTS:
        raise unknown_name("class of cement", cement, _CEMENTS)
    return _CEMENTS[cement]


def _share(days: float, half: float) -> float:
    return 1.0 if math.isinf(days) else days / (days + half)


def _age(age: float) -> float:
    return age if age == math.inf else number("the age in days", age, 0, closed=True)


def creep_coefficient(
    fck: float, humidity: float, size: float, loaded: float, age: float = math.inf, *, cement: str = "N"
) -> float:
    """φ at an `age` of concrete that was `loaded` at an earlier one, both in days, under stresses up to 0.45 fck.

    `fck` is in MPa and the relative `humidity` in per cent. The notional `size` in mm is twice the area over the
    perimeter that dries: a slab's thickness, if both faces do. `cement` is "S", "N" or "R".
    """
    power = _checked(fck, humidity, size, cement, 40)[0]
    number("the age at loading in days", loaded, 0)
    if _age(age) < loaded:
        raise ModelError(f"the age of {age:g} days lies before the loading at {loaded:g}")
    fcm = fck + 8
    weaker = min(35 / fcm, 1.0)
    drying = (1 + (1 - humidity / 100) / (0.1 * size ** (1 / 3)) * weaker**0.7) * weaker**0.2  # (B.3)
    matured = max(loaded * (9 / (2 + loaded**1.2) + 1) ** power, 0.5)  # (B.9)
    notional = drying * 16.8 / math.sqrt(fcm) / (0.1 + matured**0.2)  # (B.2)
    half = min(1.5 * (1 + (0.012 * humidity) ** 18) * size + 250 * weaker**0.5, 1500 * weaker**0.5)  # (B.8)
    return notional * _share(age - loaded, half) ** 0.3


def shrinkage_strain(
    fck: float, humidity: float, size: float, cured: float = 7.0, age: float = math.inf, *, cement: str = "N"
) -> float:
    """εcs, drying and autogenous together and positive, at an `age` of concrete that dries from the age `cured`.

    The other arguments are those of `creep_coefficient`.
    """
    _, first, second = _checked(fck, humidity, size, cement, 20)
    days = max(_age(age) - number("the age at the end of curing in days", cured, 0, closed=True), 0.0)
    basic = 0.85 * (220 + 110 * first) * math.exp(-second * (fck + 8) / 10) * 1.55 * (1 - (humidity / 100) ** 3)
    drying = _share(days, 0.04 * size**1.5) * float(np.interp(size, *_SIZES)) * basic  # (3.9)
    autogenous = (1 - math.exp(-0.2 * math.sqrt(age))) * 2.5 * max(fck - 10, 0)  # (3.11)
    return (drying + autogenous) * 1e-6


class CreepCheck(Check):
    """Of a concrete that has crept."""

    def warnings(self, history: History) -> Iterator[str]:
        if "time" in history[-1].fields:
            yield (
                "a long_term concrete moves with its creep modulus, and so too slowly and too far: give a time "
                "history the fresh concrete"
            )
