"""One step under each kind of control."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fem.analysis.nonlinear.algorithms import EXACT_NEWTON, SETTLING, SETTLING_BY_SECANTS, Algorithm
from fem.analysis.nonlinear.balance import Balance, Goal
from fem.analysis.nonlinear.controls import ArcLength, Control, DisplacementControl, LoadControl
from fem.analysis.nonlinear.iteration import Iteration
from fem.analysis.nonlinear.response import Trial
from fem.analysis.nonlinear.tangent import Spring
from fem.base.arrays import Array
from fem.base.errors import ModelError, near, unknown_name
from fem.system.points import point_rows

_STRAY = 2.0  # times an arc's length: an equilibrium further off lies on another branch
_SNAPPED = 0.02  # of the load: a step in which it fell by more is no guide to the next
_STEADY = 3  # corrections: a step that took more has met cracks, and a guess at the next might choose among them
_NO_WEIGHT = 1e-9  # rounding in a basis function, so that a point on a node is that node alone
_UNMOVED = 1e-7  # of the largest displacement: a point that moves less cannot control the loads


class Path(Protocol):
    spring: Spring | None
    """What the control adds to the stiffness, if it holds one thing throughout."""

    def advance(self, last: Trial, amount: float) -> Trial | None:
        """The equilibrium so much further along, if one is found."""

    def settle(self, last: Trial, amount: float, by_secants: bool) -> Trial | None:
        """The equilibrium that the structure falls to, if it snaps here."""

    def taken(self, last: Trial, trial: Trial, amount: float) -> None:
        """Told of the step that is committed."""


class _Heading(NamedTuple):
    free: Array
    factor: float

    @classmethod
    def between(cls, start: Trial, end: Trial) -> _Heading:
        return cls(end.free - start.free, end.factor - start.factor)


class Stepped:
    """The load factor or a displacement is stepped."""

    def __init__(self, iteration: Iteration, goal: Goal) -> None:
        self._iteration = iteration
        self._goal = goal
        self.spring: Spring | None = goal.spring
        self._rate: _Heading | None = None
        self._sense = 0.0

    def advance(self, last: Trial, amount: float) -> Trial | None:
        start = last
        if amount * self._sense <= 0:  # the tangent of a yielding structure is no guide to its unloading
            start = self._iteration.balance.at(last.free, last.factor, last, secant=True)
        elif self._rate is not None:
            start = self._iteration.at(
                last.free + amount * self._rate.free, last.factor + amount * self._rate.factor, last
            )
        return self._iteration.converge(last, self._ahead(last, amount), start)

    def settle(self, last: Trial, amount: float, by_secants: bool) -> Trial | None:
        balance, goal = self._iteration.balance, self._ahead(last, amount)
        if by_secants:
            start = balance.at(last.free, last.factor, last, secant=True)
            return self._iteration.converge(last, goal, start, SETTLING_BY_SECANTS)
        return self._iteration.converge(last, goal, last, SETTLING)

    def _ahead(self, last: Trial, amount: float) -> Goal:
        return replace(self._goal, value=self._goal.reached(last) + amount)

    def taken(self, last: Trial, trial: Trial, amount: float) -> None:
        self._sense = np.sign(amount)
        step = _Heading.between(last, trial)
        is_steady = self._iteration.balance.response.guided or self._iteration.corrections <= _STEADY
        smooth = is_steady and step.factor * last.factor >= -_SNAPPED * last.factor**2
        self._rate = _Heading(step.free / amount, step.factor / amount) if smooth else None


class Arc:
    """Riks' method: each step ends on the plane normal to its first guess."""

    spring: Spring | None = None

    def __init__(self, iteration: Iteration, first: float) -> None:
        self._iteration = iteration
        balance = self._balance = iteration.balance
        self._weights = balance.scales**2
        self._load_weight = float(np.sum((balance.loading.offset * balance.all_scales) ** 2))
        self._heading = _Heading(balance.unit, 1.0)
        self._length = first * self._norm(self._heading)

    def advance(self, last: Trial, amount: float) -> Trial | None:
        """It goes on as before; or, at a sharp turn, along the tangent here or just beyond."""
        length = amount * self._length
        onward = self._guess(last, self._heading, length)
        for guide, algorithm in ((None, EXACT_NEWTON), (last, EXACT_NEWTON), (onward, EXACT_NEWTON), (None, None)):
            try:
                heading = self._heading if guide is None else self._tangent(guide)
                guess = onward if guide is None else self._guess(last, heading, length)
                trial = self._on_plane(last, heading, guess, algorithm)
                if trial is not None and self._continues(last, trial, length):
                    return trial
            except np.linalg.LinAlgError:
                continue
        return None

    def settle(self, last: Trial, amount: float, by_secants: bool) -> Trial | None:
        """An arc follows the unstable path itself."""
        return None

    def taken(self, last: Trial, trial: Trial, amount: float) -> None:
        self._heading = _Heading.between(last, trial)

    def _norm(self, heading: _Heading) -> float:
        return float(np.sqrt(heading.free @ (self._weights * heading.free) + self._load_weight * heading.factor**2))

    def _guess(self, last: Trial, heading: _Heading, length: float) -> Trial:
        share = length / self._norm(heading)
        return self._iteration.at(last.free + share * heading.free, last.factor + share * heading.factor, last)

    def _on_plane(self, last: Trial, heading: _Heading, guess: Trial, algorithm: Algorithm | None) -> Trial | None:
        goal = Goal(0.0, self._weights * heading.free, self._load_weight * heading.factor)
        return self._iteration.converge(last, replace(goal, value=goal.reached(guess)), guess, algorithm)

    def _continues(self, last: Trial, trial: Trial, length: float) -> bool:
        """A stable structure whose load and deflection both fall is merely unloading."""
        step = _Heading.between(last, trial)
        if self._norm(step) > _STRAY * length:
            return False
        falls_back = step.factor < 0 and self._balance.unit @ (self._weights * step.free) <= 0
        return not falls_back or self._tangent(trial).factor < 0

    def _tangent(self, trial: Trial) -> _Heading:
        """The load falls where the matrix is indefinite."""
        tangent = self._balance.tangent
        along = tangent.solver(trial, exact=True)(self._balance.direction(trial))
        return _Heading(-along, -1.0) if tangent.indefinite else _Heading(along, 1.0)


def path(iteration: Iteration, control: Control) -> Path:
    if isinstance(control, LoadControl):
        return Stepped(iteration, Goal(0.0))
    if not isinstance(control, ArcLength | DisplacementControl):
        raise ModelError(f"the control must be a LoadControl, DisplacementControl or ArcLength, not {control!r}")
    if not iteration.balance.unit_size:
        raise ModelError(f"{type(control).__name__} scales the loads, but the model has none that moves it")
    if isinstance(control, ArcLength):
        return Arc(iteration, control.first)
    return Stepped(iteration, _displacement_goal(iteration.balance, control))


def _displacement_goal(balance: Balance, control: DisplacementControl) -> Goal:
    space = balance.system.space
    name = control.displacement
    if name not in space.element.displacements:
        raise unknown_name("displacement", name, space.element.displacements)
    _, (unknowns,), (weights,), _ = next(point_rows(space, control.at[None], None, name, "the controlled point"))
    full = np.zeros(space.size)
    full[unknowns] = np.where(np.abs(weights) > _NO_WEIGHT * balance.all_scales[unknowns], weights, 0)
    row = balance.system.reduce(full)
    slope = float(full @ balance.loading.offset)
    if abs(row @ balance.unit + slope) <= _UNMOVED * balance.unit_size:
        raise ModelError(f"the loads do not move {name} at {near(control.at)}, so it cannot control them")
    return Goal(0.0, row, slope, balance.tangent.spring(row))
