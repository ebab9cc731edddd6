"""The arguments of a `Concrete` that follow from its class or its tested strength, with the user's `changes`."""

from __future__ import annotations

import re
from typing import Any

from fem import ModelError
from fem.toolkit import number, unknown_name
from materials.concrete import own_curves, relations
from materials.concrete.tables import Curve

_STRONGEST = 100.0  # MPa, just above the mean strength of the standard's last class
_TANGENT = 1.05  # times Ecm is the initial modulus: EN 1992-1-1, 3.1.5


def of_class(name: str | float, units: str, strengths: str, changes: dict[str, Any]) -> dict[str, Any]:
    """By Table 3.1 of EN 1992-1-1:2004."""
    if isinstance(name, str):
        if not (found := re.fullmatch(r"[CС](\d+(?:\.\d+)?)(?:/[\d.]+)?", name.strip().upper())):
            raise ModelError(f"{name!r} is not a concrete class such as 'C30/37'")
        name = float(found[1])
    mpa = relations.units(units).mpa
    fck = number("fck in MPa", name, 8, 90, closed=True)
    fcm = fck + 8
    factors = {"mean": fcm / fck, "characteristic": 1.0, "design": 1 / 1.5}
    if strengths not in factors:
        raise unknown_name("strengths", strengths, factors)
    mean = strengths == "mean"
    values: dict[str, Any] = {"fc": fck * factors[strengths] * mpa, "curve": "eurocode" if mean else "parabola"}
    fctm = relations.tensile_strength(fcm) * mpa
    if mean or changes.get("tension", "none") != "none":
        values["ft"] = fctm if mean else 0.7 * fctm * factors[strengths]
    curve = _name(changes.get("curve", values["curve"]))
    peak, ultimate = _strains(curve, fck)
    values["eps_cu"] = ultimate
    if curve in ("eurocode", "popovics"):
        values["E"] = _TANGENT * relations.modulus(fcm) * mpa
    if curve == "parabola":
        values["exponent"] = 1.4 + 23.4 * _fall(fck) if fck > 50 else 2.0
    if curve in ("eurocode", "popovics") or (curve and "E" not in changes):
        values["eps_c"] = min(peak, ultimate)
    return _changed(values, units, changes)


def _fall(fck: float) -> float:
    return ((90 - fck) / 100) ** 4


def _strains(curve: str | None, fck: float) -> tuple[float, float]:
    """At the peak, and at crushing."""
    if curve in ("eurocode", "popovics"):
        return relations.peak_strain(fck + 8), (2.8 + 27 * _fall(fck) if fck > 50 else 3.5) / 1000
    beyond = max(fck - 50, 0)
    peak = 1.75 + 0.55 * beyond / 40 if curve == "bilinear" else 2 + 0.085 * beyond**0.53
    return peak / 1000, (2.6 + 35 * _fall(fck) if fck > 50 else 3.5) / 1000


def of_test(fc: float, units: str, changes: dict[str, Any]) -> dict[str, Any]:
    """By the mean cylinder strength."""
    mpa = relations.units(units).mpa
    fcm = number(f"fc in MPa, read in the units {units!r},", number("fc", fc) / mpa, *relations.STRENGTHS, closed=True)
    values: dict[str, Any] = {"fc": fc, "ft": relations.cracking_stress(fcm) * mpa}
    if changes.get("plane") != "uniaxial" and changes.get("ft") != 0:
        values["tension"] = "bond"
    curve = _name(changes.get("curve", "parabola"))
    modulus = relations.modulus(fcm) * mpa
    if curve == "eurocode":
        if fcm > _STRONGEST and "eps_c" not in changes:
            raise ModelError(f'the "eurocode" curve holds up to {_STRONGEST:g} MPa, not {fcm:g}: take "popovics"')
        values |= {"E": _TANGENT * modulus, "eps_c": relations.peak_strain(fcm)}
    elif curve == "popovics":
        own = number("the modulus E", changes.get("E") or modulus, 0)
        values |= {"E": modulus, "eps_c": relations.popovics_peak_strain(fcm, own / mpa)}
    elif curve and "eps_c" not in changes:
        values["E"] = modulus
    return _changed(values, units, changes)


def _name(curve: Any) -> str | None:
    """None for the user's own curve, which brings its modulus and its peak."""
    return curve if isinstance(curve, str) else None


def _changed(values: dict[str, Any], units: str, changes: dict[str, Any]) -> dict[str, Any]:
    """A cohesion that starts above the usual ft raises it."""
    values = values | changes | {"units": units}
    cohesion = own_curves.read("cohesion", changes.get("cohesion"), values["fc"], relations.units(units))
    if isinstance(cohesion, Curve) and "ft" not in changes:
        values |= {"cohesion": cohesion, "ft": max(values.get("ft", 0.0), float(cohesion(0.0)))}
    return values
