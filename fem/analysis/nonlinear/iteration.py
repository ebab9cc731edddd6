"""Finds the equilibrium at the end of one step."""

from __future__ import annotations

import contextlib
from functools import partial

import numpy as np

from fem.analysis.nonlinear import easing
from fem.analysis.nonlinear.algorithms import NEWTON, Algorithm, Anderson, ConjugateDirections, KeepTheFactor
from fem.analysis.nonlinear.balance import Balance, Goal
from fem.analysis.nonlinear.criterion import Criterion
from fem.analysis.nonlinear.line_search import searched
from fem.analysis.nonlinear.remedies import FinishWithSecants, LetCracksStay, SteerFirmly, TakeASecantStep
from fem.analysis.nonlinear.response import Trial
from fem.base.arrays import Array


class Iteration:
    def __init__(self, balance: Balance, algorithm: Algorithm, tolerance: float) -> None:
        self.balance = balance
        self.algorithm = algorithm
        self.corrections = 0  # of the latest equilibrium
        self._tolerance = tolerance
        self._on_crawling = TakeASecantStep()
        self._on_circling = SteerFirmly()
        self._on_stalling = LetCracksStay()
        self._on_failing = FinishWithSecants()

    def at(self, free: Array, factor: float, last: Trial) -> Trial:
        return self.balance.at(free, factor, last, self.algorithm.secant)

    def converge(self, last: Trial, goal: Goal, start: Trial, algorithm: Algorithm | None = None) -> Trial | None:
        """From `start`, with the state of `last`. None if there is no equilibrium to be found."""
        algorithm = algorithm or self.algorithm
        if not last.factor:  # the contact has furthest to go in the first step
            return self._converge(last, goal, self._eased(last, goal, start) or start, algorithm)
        if (found := self._converge(last, goal, start, algorithm)) or algorithm is not self.algorithm:
            return found
        eased = self._eased(last, goal, start)
        return eased and self._converge(last, goal, eased, algorithm)

    def _eased(self, last: Trial, goal: Goal, start: Trial) -> Trial | None:
        def iterate(trial: Trial) -> Trial | None:
            return self._iterate(NEWTON, Criterion(self.balance, NEWTON, easing.TOLERANCE), last, goal, trial)

        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            found = easing.eased(self.balance, last, start, iterate)
            return found and self.at(found.free, found.factor, last)
        return None

    def _converge(self, last: Trial, goal: Goal, start: Trial, algorithm: Algorithm) -> Trial | None:
        criterion = Criterion(self.balance, algorithm, self._tolerance)

        def again(other: Algorithm, near: Trial) -> Trial | None:
            anew = self.balance.at(near.free, near.factor, last, other.secant, near)
            return self._iterate(other, Criterion(self.balance, other, self._tolerance), last, goal, anew)

        try:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                found = self._iterate(algorithm, criterion, last, goal, start)
                return found or self._on_failing.attempt(algorithm, criterion, again)
        except np.linalg.LinAlgError:
            return None

    def _iterate(
        self, algorithm: Algorithm, criterion: Criterion, last: Trial, goal: Goal, trial: Trial
    ) -> Trial | None:
        balance = self.balance
        balance.response.circling = False
        directions = ConjugateDirections()
        mixing = Anderson()
        keeping = KeepTheFactor()
        by_guide = balance.response.guided and not balance.response.exact
        solve = None
        committed = last
        while True:
            residual = balance.residual(trial)
            criterion.record(trial, residual)
            self._on_circling.watch(criterion, balance.response)
            self.corrections = criterion.corrections
            trial.cracks_stayed = last is not committed and trial is not committed
            if criterion.met:
                return trial
            if criterion.hopeless:
                return None
            last = self._on_stalling.state(criterion, last, trial)
            at = partial(balance.at, last=last, secant=algorithm.secant, near=trial)
            if self._on_crawling.is_called_for(algorithm, criterion):
                trial = at(trial.free, trial.factor, secant=True)
            if solve is None or not (by_guide and keeping.serves(criterion.error)):
                solve = balance.tangent.solver(trial, goal.spring.values, algorithm.exact)
            correction = algorithm.correction(balance, solve, trial, goal, residual)
            move, change, push = correction
            if not (np.isfinite(change) and np.isfinite(move).all()):
                return None
            unbalanced = residual + change * push
            pull = float(move @ unbalanced)
            if criterion.only_rounding_left(trial, move, change, pull):
                return trial
            on_its_way = not criterion.corrections and not goal.is_met(trial)
            if on_its_way or pull <= 0:  # the first correction must reach the goal; uphill there is no search
                trial = at(trial.free + move, trial.factor + change)
                continue
            mixing.record(trial.free, move, unbalanced)
            if algorithm.secant or balance.tangent.indefinite:
                move = directions.turned(move, unbalanced)
            elif balance.response.circling:
                move = mixing.mixed()
            else:
                directions.forget()
            trial = searched(balance, at, trial, correction._replace(move=move), float(move @ unbalanced))
            if goal.row is None and criterion.runs_away(trial):
                return None
