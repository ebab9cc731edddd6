"""What drives a time history: factors on cases and accelerations of the ground, each sampled at its times."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, outside_germain, unknown_name
from fem.base.inputs import finite
from fem.plugins.space import Space
from fem.system.loading import Loading

MOST_STEPS = 10_000_000
_WITHIN_A_STEP = np.array([0.13, 0.38, 0.59, 0.83])  # uneven, so that no sine slips between them
_MISSED = 0.05  # of a history's area: a sine with eight steps to its period loses so much
_SKIPPED = 0.1  # of its greatest value: that sine passes the ends of a step by less
_DIED_OUT = 0.05  # of its greatest value: a table that ends with less is zero from there on
_ROUNDING = 1e-9


def _is_history(value: Any) -> bool:
    return callable(value) or isinstance(value, int | float | tuple | list | np.ndarray)


InTime: TypeAlias = Annotated[Any, "a number, a function of the time, or a table (times, values)", _is_history]


def rising(what: str, times: Any) -> Array:
    found = np.asarray(finite(what, times), dtype=float)
    if found.ndim != 1 or not 2 <= len(found) <= MOST_STEPS:
        raise ModelError(f"{what} must be a list of 2 to {MOST_STEPS:,} numbers")
    if len(late := np.flatnonzero(np.diff(found) <= 0)):
        raise ModelError(f"{what} must rise, but {found[late[0] + 1]:g} follows {found[late[0]]:g}")
    return found


def sampled(what: str, given: InTime, times: Array) -> Array:
    """Its values at the times. It warns if the straight lines between them miss much of it."""
    function = _of_function(what, given) if callable(given) else _of_table(what, given, times)
    values = function(times)
    between = (times[:-1, None] + np.diff(times)[:, None] * _WITHIN_A_STEP).ravel()
    knots = [] if callable(given) or np.isscalar(given) else np.clip(given[0], times[0], times[-1])
    fine = np.unique(np.r_[times, between, knots])
    exact = function(fine)
    missed, whole = (_area(np.abs(own), fine) for own in (exact - np.interp(fine, times, values), exact))
    ends = np.array([values[:-1], values[1:]])[:, np.searchsorted(times[1:-1], fine)]
    beyond = np.abs(exact - np.clip(exact, ends.min(axis=0), ends.max(axis=0)))
    if (is_missed := missed > _MISSED * whole) or beyond.max() > _SKIPPED * np.abs(exact).max():
        lost = f"{missed / whole:.0%} of it" if is_missed else f"its peak at the time {fine[beyond.argmax()]:g}"
        warnings.warn(
            f"the steps are too long for {what}: straight lines between their values miss {lost}",
            ModelWarning,
            stacklevel=outside_germain(),
        )
    return values


def _area(values: Array, times: Array) -> float:
    return float((values[1:] + values[:-1]) @ np.diff(times) / 2)


def _of_function(what: str, function: Callable[[Any], Any]) -> Callable[[Array], Array]:
    def at(times: Array) -> Array:
        try:
            values = np.broadcast_to(np.asarray(function(times.copy()), dtype=float), times.shape)
        except (TypeError, ValueError):  # it takes one time
            values = np.array([function(time) for time in times.tolist()], dtype=float)
        if values.shape != times.shape:
            raise ModelError(f"{what} must give one number for each time")
        if len(bad := times[~np.isfinite(values)]):
            raise ModelError(f"{what} is not finite at the time {bad[0]:g}")
        return values

    return at


def _of_table(what: str, table: Any, times: Array) -> Callable[[Array], Array]:
    if np.isscalar(table):
        return lambda at: np.full(len(at), finite(what, table))
    if len(table) != 2 or np.ndim(table[0]) != 1 or np.shape(table[0]) != np.shape(table[1]):
        raise ModelError(f"the table of {what} must be a pair (times, values) of equal length")
    if isinstance(table, list) and all(isinstance(row, tuple) and len(row) == 2 for row in table):
        raise ModelError(f"the table of {what} could be rows or columns: give it as ([times], [values])")
    columns = np.array(table, dtype=float)
    if len(gaps := np.flatnonzero(~np.isfinite(columns).all(axis=0))):
        raise ModelError(f"the table of {what} has a gap in row {gaps[0] + 1}")
    own, values = rising(f"the times of {what}", columns[0]), columns[1]
    slack = _ROUNDING * (times[-1] - times[0])
    for end, is_short in ((0, own[0] > times[0] + slack), (-1, own[-1] < times[-1] - slack)):
        if is_short and abs(values[end]) > _DIED_OUT * np.abs(values).max():
            raise ModelError(
                f"the table of {what} {'stops' if end else 'starts'} at the time {own[end]:g} with the value "
                f"{values[end]:g}, and leaves a gap to {times[end]:g}: extend it, or give it a zero there"
            )
    return lambda at: np.interp(at, own, values) * (at >= own[0] - slack) * (at <= own[-1] + slack)


def rigid_shift(space: Space, name: str) -> Array:
    """The values of all unknowns when the structure moves by 1 along a displacement."""
    kinematics = space.kinematics
    moving = {space.element.displacements[row]: row for row in kinematics.axes.values()}
    if name not in moving:
        raise unknown_name("direction of the ground", name, moving)
    if moving[name] in kinematics.planar:
        axis = kinematics.planar.index(moving[name])
        if space.mesh.is_line or any(abs(own.normal[axis]) > _ROUNDING for own in space.symmetry.mirrors):
            raise ModelError(f"ground that moves along {name} breaks the model's symmetry: model the whole structure")
    jet = np.zeros((1, *space.rigid_jets.shape[1:]))
    jet[0, moving[name], 0] = 1
    return space.interpolate(np.arange(space.size), jet, space.mesh.bounds[0])[:, 0]


class Excitation:
    """The `values` (time, k) are the factors on the `cases`, and then the accelerations along the `shifts`."""

    def __init__(
        self,
        space: Space,
        times: Any,
        cases: Mapping[str, tuple[Loading, InTime]],
        ground: Mapping[str, InTime],
        held: Loading,
    ) -> None:
        if not cases and not ground:
            raise ModelError("nothing moves the model: give factors on its cases, or an acceleration of the ground")
        for name, (loading, _) in cases.items():
            if loading.offset.any():
                raise ModelError(f"the case {name!r} moves supports, which it can only as `held`: use `ground`")
        self.times = rising("the times", times)
        self.held = held
        self.is_held = bool(held.forces.any() or held.offset.any() or held.free)
        self.cases = [loading for loading, _ in cases.values()]
        self.shifts = [rigid_shift(space, name) for name in ground]
        histories = [(f"the factor of {name!r}", own) for name, (_, own) in cases.items()]
        histories += [(f"the ground's acceleration along {name}", own) for name, own in ground.items()]
        self.values = np.column_stack([sampled(what, own, self.times) for what, own in histories])

    def loading(self, values: Array) -> Loading:
        """Without the ground's part."""
        found = self.held
        for factor, case in zip(values.tolist(), self.cases, strict=False):
            found = found.plus(factor, case)
        return found

    def ground(self, values: Array) -> Array | float:
        """Its acceleration, as values of all unknowns."""
        return sum(own * shift for own, shift in zip(values[len(self.cases) :], self.shifts, strict=True))
