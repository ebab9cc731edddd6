"""Reads a curve that the user gives as a function or a table, and refuses one that cannot be meant."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from fem import Array, ModelError, ModelWarning
from fem.toolkit import unknown_name
from materials.concrete import published
from materials.concrete.published import LAST_STRAIN, USUAL_STRAIN
from materials.concrete.relations import Units
from materials.concrete.tables import Curve

Function: TypeAlias = Callable[[Any], Any]
Table: TypeAlias = Annotated[Any, "a table of numbers (x, y)", lambda value: _is_table(value)]
CurveLike: TypeAlias = str | Function | Table

MOST_POINTS = 100_000  # of a table
_PER_DECADE = 12  # first samples of a function, so that a narrow feature is met
_DECADES = 3  # below a curve's usual scale, where those begin
_ROUNDING = 1e-9  # of the greatest value: a formula that ends at zero may pass it by so much
_LAST_OPENING = 1000.0  # mm
_AT_PEAK = 1e-6  # of the greatest stress: a plateau peaks where it begins
_FROM_REST = 0.02  # of the peak stress: a measured curve may start so far from zero
_STEEPEST = 100.0  # times the secant to the peak: strongly confined concrete has 20
_LONG_FIBRES = 8.0  # mm: a plain concrete's curve in mm, read as metres, lasts longer
_AS_FC = 0.15  # a curve's peak may differ so much from fc, as a member's strength does from a cylinder's
_PER_MILLE = 10.0  # a cracked strain in per mille, at which any real curve has changed
_FLAT = 0.05  # of the greatest value: a curve that changes by less tells nothing of its units


class _Range(NamedTuple):
    """Where a real curve's value lies, far enough from a slip by a thousand."""

    low: float
    high: float

    def __contains__(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high)


_PEAK_STRAINS = _Range(2e-4, 0.05)
_PEAK_STRESSES = _Range(1 / 3, 3.0)  # of fc
_HALFWAY_STRAINS = {"softening": _Range(2e-5, 0.1), "stiffening": _Range(2e-5, 0.04)}
_TENSIONS = _Range(1 / 5000, 0.5)  # of fc
_SHEARS = _Range(1 / 5000, 2.0)  # of fc
_HALFWAY_OPENINGS = {"cohesion": _Range(2e-4, 25.0), "interlock": _Range(0.005, 100.0)}  # mm


def read(name: str, given: Any, fc: float, units: Units | None, cracking: float = 0.0) -> Any:
    """A published curve's name, None, or the user's `Curve`. Those of a cracked strain start at `cracking`."""
    if isinstance(given, str) and given not in published.NAMES[name]:
        raise unknown_name(f"concrete {name}", given, published.NAMES[name])
    if given is None or isinstance(given, str):
        return given
    if name in _HALFWAY_OPENINGS:
        if units is None:
            raise ModelError(f'your own {name} needs the units, such as units="N,mm", for it is a curve of a length')
        curve = _curve(name, given, "opening", 0.0, 0.1 * units.mm, _LAST_OPENING * units.mm)
        _check_size(name, curve, fc, _TENSIONS if name == "cohesion" else _SHEARS)
        halfway = _check_halfway(name, curve, "an opening in mm", units.mm, _HALFWAY_OPENINGS[name])
        if name == "cohesion" and units.mm != 1 and halfway > _LONG_FIBRES:
            message = f"the concrete's cohesion lasts to an opening of {halfway:.3g} mm: is it in the model's units?"
            warnings.warn(message, ModelWarning, stacklevel=1)
        return curve
    curve = _curve(name, given, "strain", cracking, USUAL_STRAIN, LAST_STRAIN)
    if name == "curve":
        _check_compression(curve, fc)
        return curve
    if name == "softening":
        _check_share(curve, cracking)
    else:
        _check_size(name, curve, fc, _TENSIONS, cracking)
    _check_halfway(name, curve, "a strain", 1.0, _HALFWAY_STRAINS[name])
    if callable(given) and not isinstance(given, Curve):
        _check_per_mille(name, given, cracking)
    return curve


def peak(curve: Curve, start: float = 0.0) -> tuple[float, float]:
    """Where it first has its greatest value from `start` on, and that value."""
    knots = np.r_[start, curve.knots[curve.knots > start]]
    x = np.unique(np.linspace(knots[:-1], knots[1:], 9)) if len(knots) > 1 else knots
    k = int(curve(x).argmax())
    x = np.union1d(x, np.linspace(x[max(k - 1, 0)], x[min(k + 1, len(x) - 1)], 2001))
    y = curve(x)
    top = int(y.argmax())
    is_plateau = y[-1] >= (1 - _AT_PEAK) * y[top] or (y == y[top]).sum() > 1
    return float(x[(y >= (1 - _AT_PEAK) * y[top]).argmax() if is_plateau else top]), float(y[top])


def modulus(curve: Curve) -> float:
    """The steepest secant of a curve in compression: its initial slope, unless it starts with a toe."""
    strains = peak(curve)[0] * np.geomspace(1e-5, 1, 200)
    return float((curve(strains) / strains).max())


def _curve(name: str, given: Any, of: str, first: float, scale: float, last: float) -> Curve:
    if isinstance(given, Curve):
        return given
    if not callable(given):
        x, y = _points(name, given, of)
        _check_values(name, of, x, y)
        return Curve.through(*(_from_rest(x, y) if name == "curve" else (x, y)), scale)
    lowest = first or scale / 10**_DECADES
    corners = np.r_[first, np.geomspace(lowest, last, round(_PER_DECADE * math.log10(last / lowest)))]

    def checked(x: Array) -> Array:
        y = _values(name, given, x)
        _check_values(name, of, x, y, np.abs(y[np.isfinite(y)]).max(initial=size))
        return np.maximum(y, 0)

    size = 0.0
    size = float(checked(corners).max())
    return Curve.sampled(checked, corners, scale)


def _values(name: str, function: Function, x: Array) -> Array:
    with np.errstate(all="ignore"):
        try:
            y = function(x.copy())
        except (TypeError, ValueError):  # written for one number, with `if` or `math`
            y = [_value(name, function, each) for each in x]
    try:
        return np.array(np.broadcast_to(np.asarray(y).astype(float, casting="same_kind"), x.shape))
    except (TypeError, ValueError):
        raise ModelError(f"the concrete's {name} must return one real number for each that it is given") from None


def _value(name: str, function: Function, x: float) -> Any:
    try:
        return function(x)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise ModelError(f"the concrete's {name} fails at {x:.4g}: {error}") from error


def _is_table(value: Any) -> bool:
    """Rows of unequal length pass here, and get an error of their own."""
    if isinstance(value, list | tuple):
        return all(_is_table(part) or isinstance(part, numbers.Real) for part in value)
    return isinstance(value, range) or hasattr(value, "__array__")


def _points(name: str, table: Any, of: str) -> tuple[Array, Array]:
    """Two rows, or two columns."""
    try:
        points = np.array(table, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or 2 not in points.shape or points.size < 4:
        raise ModelError(f"the concrete's {name} as a table is ({of}s, values): two or more numbers, as many of each")
    if points.size > 2 * MOST_POINTS:
        raise ModelError(f"the concrete's {name} has {points.size // 2:,} points, and may have {MOST_POINTS:,}")
    if points.size == 4 and _may_be_two_points(table, points):
        raise ModelError(f"the concrete's {name} can be read in two ways: write it as ([{of}, {of}], [value, value])")
    x, y = points if len(points) == 2 else points.T
    if not (is_sound := np.isfinite(x) & (x >= 0)).all():
        k = int(is_sound.argmin())
        raise ModelError(f"point {k + 1} of the concrete's {name} has the {of} {x[k]:g}: give it as a positive number")
    if (falls := np.diff(x) < 0).any() or x[-1] == x[0]:
        k = int(falls.argmax()) + 1
        raise ModelError(
            f"the {of}s of the concrete's {name} must rise, but point {k + 1} has {x[k]:g} after {x[k - 1]:g}. "
            f"A table is ({of}s, values)"
        )
    return x, y


def _may_be_two_points(table: Any, numbers: Array) -> bool:
    is_plainly_rows = isinstance(table, tuple) and not isinstance(table[0], tuple)
    return not is_plainly_rows and numbers[1, 0] > numbers[0, 0] and numbers[0, 1] != numbers[1, 0]


def _from_rest(x: Array, y: Array) -> tuple[Array, Array]:
    """A table of compression need not list the origin, and a logger's offset there is no stress."""
    if x[0] > 0:
        return np.r_[0.0, x], np.r_[0.0, y]
    return x, np.where((x == 0) & (y <= _FROM_REST * y.max()), 0.0, y)


def _check_values(name: str, of: str, x: Array, y: Array, size: float = 0.0) -> None:
    is_wrong = ~np.isfinite(y) | (y < -_ROUNDING * size)
    if not is_wrong.any():
        return
    k = np.flatnonzero(is_wrong)[x[is_wrong].argmin()]
    must = "finite"
    if np.isfinite(y[k]):
        must = "positive or zero, in compression too. End a formula that falls further with np.maximum(..., 0)"
    raise ModelError(f"the concrete's {name} is {y[k]:.4g} at the {of} {x[k]:.4g}: it must be {must}")


def _check_compression(curve: Curve, fc: float) -> None:
    strain, stress = peak(curve)
    if strain not in _PEAK_STRAINS:
        raise ModelError(
            f"the concrete's curve is greatest at the strain {strain:.4g}, where concrete peaks near 0.002: "
            "it needs a peak or a plateau, and plain strains, not per mille or per cent"
        )
    if stress / fc not in _PEAK_STRESSES:
        raise ModelError(
            f"the concrete's curve peaks with {stress:.4g} at the strain {strain:.4g}, but fc is {fc:g}: "
            "give it as a stress, in the same unit"
        )
    if (rest := float(curve(0.0))) > _ROUNDING * stress:
        raise ModelError(f"the concrete's curve is {rest:.4g} at the strain 0: it must start from no stress")
    if modulus(curve) * strain > _STEEPEST * stress:
        raise ModelError(f"the concrete's curve starts with the slope {modulus(curve):.4g}, which no concrete has")
    if abs(stress / fc - 1) > _AS_FC:
        warnings.warn(
            f"the concrete's curve peaks with {stress:.4g}, and is followed, but its other values go by fc = {fc:g}",
            ModelWarning,
            stacklevel=1,
        )


def _check_share(curve: Curve, cracking: float) -> None:
    strain, share = peak(curve, cracking)
    if share > 1 + _AT_PEAK:
        raise ModelError(
            f"the concrete's softening is {share:.4g} at the strain {strain:.4g}: it is the share of the stress that "
            "is left, at most 1. Cap a formula with np.minimum(..., 1)"
        )


def _check_size(name: str, curve: Curve, fc: float, usual: _Range, start: float = 0.0) -> None:
    x, stress = peak(curve, start)
    if stress and stress / fc not in usual:
        raise ModelError(
            f"the concrete's {name} is greatest at {x:.4g}, with {stress:.4g} beside an fc of {fc:g}: "
            "give it as a stress, in the same unit"
        )


def _check_halfway(name: str, curve: Curve, what: str, unit: float, usual: _Range) -> float:
    """By where it has made half of its change, which it returns."""
    x = np.unique(np.linspace(curve.knots[:-1], curve.knots[1:], 17))
    change = np.abs(curve(x) - curve(0.0))
    if change.max() <= _FLAT * curve(x).max():
        return 0.0
    halfway = x[(change >= change.max() / 2).argmax()] / unit
    if halfway not in usual:
        raise ModelError(
            f"the concrete's {name} has made half of its change at {halfway:.3g}, read as {what}, where real ones "
            f"lie between {usual.low:g} and {usual.high:g}: is it in other units?"
        )
    return float(halfway)


def _check_per_mille(name: str, function: Function, cracking: float) -> None:
    """A formula for strains in per mille is flat over all real ones."""
    try:
        first, last, beyond = _values(name, function, np.array([cracking, LAST_STRAIN, _PER_MILLE]))
    except ModelError:  # it need not be valid so far
        return
    if abs(last - first) <= _FLAT * first < abs(beyond - first):
        raise ModelError(f"the concrete's {name} changes only at strains above 1: is it written for per mille?")


def confined(curve: Curve, peak: float, gain: float, longer: float) -> Curve:
    """So many times as strong, with its `peak` at a strain so many times `longer`, and with the same initial slope."""

    def stress(strain: Array) -> Array:
        return gain * curve(strain / np.interp(strain, (0.0, longer * peak), (gain, longer)))

    return Curve.sampled(stress, (0.0, longer * peak, longer * curve.knots[-1]), longer * peak)
