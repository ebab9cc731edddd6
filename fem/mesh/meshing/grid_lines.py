"""The lines of a grid along one axis, with those that differ only by rounding made one."""

from __future__ import annotations

import warnings

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelWarning, outside_germain
from fem.mesh.core.tolerance import BAND, is_near_miss, snap_distance


def within(axis: Array, detail: Array | float, given: float | None = None) -> Array:
    """The tolerance along an axis: that of a square as wide, so that a long strip keeps its thin layers."""
    if given is not None:
        return np.full(np.shape(detail), max(given, 1e-7 * np.ptp(axis)))
    return snap_distance(np.sqrt(2) * np.ptp(axis), detail)


def merged(axis: Array, tolerance: Array) -> Array:
    """Without the lines that follow another within the `tolerance` of that step. The two ends stay."""
    kept = np.r_[True, np.diff(axis) > tolerance]
    return np.r_[axis[kept][: max(kept.sum() - 1, 1)], axis[-1]]


def single(name: str, axis: Array, given: float | None) -> Array:
    """A step is judged by the steps beside it, so that a graded grid keeps its finest cells."""
    steps = axis[1:] - axis[:-1]
    if steps.min() > BAND * within(axis, steps.max(), given):
        return axis
    beside = np.r_[0, steps, 0]
    tolerance = within(axis, np.maximum(beside[:-2], beside[2:]), given)
    if given is None:  # a run of fine cells beside a coarse one is meant
        fine = np.r_[False, steps <= tolerance, False]
        alike = (beside[:-2] > 0) & (beside[:-2] < 2 * steps) & ~fine[:-2]
        alike |= (beside[2:] > 0) & (beside[2:] < 2 * steps) & ~fine[2:]
        tolerance[alike] = 0
    for k in np.flatnonzero(is_near_miss(steps, tolerance))[:1]:
        _warn(
            f"the grid lines at {name} = {axis[k]:.10g} and {axis[k + 1]:.10g} miss one another", steps[k], tolerance[k]
        )
    return merged(axis, tolerance) if given != 0 else axis


def met(what: str, value: float, axis: Array, tolerance: float) -> float:
    """The line that an opening's side at `value` is meant to lie on, or else `value`."""
    nearest = float(axis[np.abs(axis - value).argmin()])
    if is_near_miss(abs(nearest - value), tolerance) and axis[0] < value < axis[-1]:
        _warn(f"{what} = {value:.10g} misses the grid line at {nearest:.10g}", abs(nearest - value), tolerance)
    return nearest if abs(nearest - value) <= tolerance else value


def _warn(what: str, gap: float, tolerance: float) -> None:
    warnings.warn(
        f"{what} by only {gap:.3g}, where the tolerance is {tolerance:.3g}. The cells in that gap are slivers: "
        "let the two coincide, or give tolerance=0 if they are meant",
        ModelWarning,
        stacklevel=outside_germain(),
    )
