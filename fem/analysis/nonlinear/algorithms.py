"""The algorithm: how a correction is found."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fem.analysis.nonlinear.balance import Balance, Goal
from fem.analysis.nonlinear.line_search import Correction
from fem.analysis.nonlinear.response import Trial
from fem.analysis.nonlinear.tangent import Solve
from fem.base.arrays import Array

_DOWNHILL = 0.2  # of the plain correction's work must be left in a conjugate one, or the sequence starts anew


@dataclass(frozen=True)
class Algorithm:
    """The matrix is the `secant` stiffness or the tangent; if `exact`, the tangent even where it is indefinite.

    It has failed after `most_iterations`, or after `patience` of them that do not halve the error. `stall` of those
    call for a remedy, if there is one.
    """

    secant: bool
    exact: bool
    most_iterations: int
    patience: int
    stall: int | None
    near: float = 0.03  # of the forces: further from balance, the state might hold cracks that no equilibrium has

    def correction(self, balance: Balance, solve: Solve, trial: Trial, goal: Goal, residual: Array) -> Correction:
        gap = goal.value - goal.reached(trial)
        if goal.row is None and goal.is_met(trial):
            return Correction(solve(residual), gap, 0 * residual)
        push = balance.direction(trial)
        if goal.row is None:
            return Correction(solve(residual + gap * push), gap, push)
        held = goal.spring.stiffness * goal.row
        balancing = solve(residual + gap * held)
        loading = solve(push - goal.slope * held)
        change = float((gap - goal.row @ balancing) / (goal.row @ loading + goal.slope))
        return Correction(balancing + change * loading, change, push)


# While cracks run, the error may stay level for tens of iterations and then fall at once.
NEWTON = Algorithm(secant=False, exact=False, most_iterations=250, patience=60, stall=6)
# Secants converge linearly, about six times as slowly.
SECANT = Algorithm(secant=True, exact=False, most_iterations=1500, patience=400, stall=40)
# For an unstable path. It converges quadratically or not at all.
EXACT_NEWTON = Algorithm(secant=False, exact=True, most_iterations=15, patience=15, stall=None)
# For a structure that snaps: the damage of every few iterations stays, so it can only grow, and comes to rest.
SETTLING = Algorithm(secant=False, exact=False, most_iterations=1500, patience=400, stall=4, near=math.inf)
# Under a given force the tangent may circle for ever, where secants come to rest or run away.
SETTLING_BY_SECANTS = replace(SETTLING, secant=True)

METHODS = {"newton": NEWTON, "secant": SECANT}


class KeepTheFactor:
    """Near a balance, a guide that is not the tangent leads there no faster when it is made anew."""

    NEAR = 4e-3  # of the forces
    USES = 3  # corrections: more cost as many further iterations as they spare factors

    def __init__(self) -> None:
        self._error = 0.0
        self._uses = 1

    def serves(self, error: float) -> bool:
        """For another correction, as long as each lessens the `error`."""
        does = error < min(self._error, self.NEAR) and self._uses < self.USES
        self._error = error
        self._uses = self._uses + 1 if does else 1
        return does


class _Before(NamedTuple):
    move: Array
    unbalanced: Array
    pull: float


class ConjugateDirections:
    """Polak and Ribière's acceleration, for a matrix that is not the true tangent."""

    def __init__(self) -> None:
        self._before: _Before | None = None

    def forget(self) -> None:
        self._before = None

    def turned(self, step: Array, unbalanced: Array) -> Array:
        pull = float(step @ unbalanced)
        move = step
        if (before := self._before) is not None:
            conjugate = step + max((pull - step @ before.unbalanced) / before.pull, 0) * before.move
            if conjugate @ unbalanced > _DOWNHILL * pull:
                move = conjugate
        self._before = _Before(move, unbalanced, pull)
        return move


class Anderson:
    """Anderson's acceleration, for an iteration that circles because the true tangent is far from symmetric."""

    DEPTH = 3  # earlier corrections: enough to span a circle
    _DEPENDENT = 1e-8  # of the greatest singular value
    _DOWNHILL = 0.1  # of the plain correction's work

    def __init__(self) -> None:
        self._earlier: list[tuple[Array, Array, Array]] = []

    def record(self, free: Array, step: Array, unbalanced: Array) -> None:
        self._earlier = [*self._earlier[-self.DEPTH :], (free, step, unbalanced)]

    def mixed(self) -> Array:
        """The latest step, less the combination of those before it that leaves the least energy out of balance."""
        _, step, unbalanced = self._earlier[-1]
        if len(self._earlier) < 2:
            return step
        moves, steps, forces = np.diff(self._earlier, axis=0).swapaxes(0, 1)
        shares = np.linalg.lstsq(forces @ steps.T, forces @ step, rcond=self._DEPENDENT)[0]
        move = step - shares @ (moves + steps)
        if move @ unbalanced > self._DOWNHILL * (step @ unbalanced):
            return move
        del self._earlier[:-1]
        return step
