"""Steps through time: a linear model by the trapezoidal rule, and a nonlinear one by Bathe's two parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from fem.analysis import linear
from fem.analysis.nonlinear import stepper
from fem.analysis.nonlinear.algorithms import NEWTON, SETTLING
from fem.analysis.nonlinear.balance import Balance, Goal
from fem.analysis.nonlinear.events import Events
from fem.analysis.nonlinear.failures import Failures
from fem.analysis.nonlinear.iteration import Iteration
from fem.analysis.nonlinear.response import Response, Trial
from fem.analysis.nonlinear.stages import resumed
from fem.analysis.nonlinear.tangent import Spring, Tangent
from fem.analysis.pencils import Stiffness
from fem.analysis.transient.motion import BATHE, Inertia, Rule, backward, trapezoidal
from fem.base.arrays import Array
from fem.results.moving import Moving
from fem.results.solution import Solution
from fem.sparse import symmetric
from fem.system.loading import Loading

_SAME_STEP = 1e-6  # of its length: times that were rounded keep one factor
_IN_REACH = 1e-3  # of the mesh's size: no move so short is taken for one that runs away
_HALVINGS = 8  # of a step that does not converge
_SETTLES = 5  # halvings, after which cracks that do not come to rest are let stay


class LinearIntegrator:
    """It keeps the energy of an undamped model, and factorises anew only when the step changes."""

    def __init__(self, inertia: Inertia) -> None:
        self._inertia = inertia
        system, excitation = inertia.system, inertia.excitation
        self._stiffness = Stiffness(system)
        self._factor = system.new_factor()
        self._step = np.inf
        self._values = excitation.values[0]
        self._held = linear.solve(system, excitation.held).solution.unknowns if excitation.is_held else 0.0
        self.motion = inertia.started(np.zeros(system.size), self._values @ inertia.patterns, self._factor)

    def advance(self, step: float, values: Array) -> bool:
        inertia = self._inertia
        is_new = abs(step / self._step - 1) > _SAME_STEP
        self._step = step if is_new else self._step
        rule = trapezoidal(self.motion, self._step)
        by_mass, by_stiffness = rule.rate * (rule.rate + inertia.alpha), inertia.beta * rule.rate
        if is_new:
            self._solve = self._stiffness.shifted_inverse(self._factor, by_mass / (1 + by_stiffness) * inertia.mass)
        forces = values @ inertia.patterns + inertia.weigh(by_mass * rule.x + rule.rate * rule.v)
        if by_stiffness:
            forces += by_stiffness * self._stiffness.product(rule.x)
        with inertia.system.timings.phase("solution"):
            self.motion = rule.motion(self._solve(forces / (1 + by_stiffness)))
        self._values = values
        return True

    def solution(self) -> Solution:
        inertia = self._inertia
        system = inertia.system
        loading = inertia.excitation.loading(self._values)
        still = linear.at(system.structure, self._held + system.transform @ self.motion.x, loading)
        return Moving.of(still, inertia.movement(self.motion, self._values))

    def events(self) -> Iterator[tuple[str, Array, str]]:
        return iter(())

    def has_buckled(self) -> bool:
        return False


class _Dynamic(Balance):
    """The forces of inertia and damping are `resisting` the free unknowns."""

    resisting: Callable[[Array], Array] = staticmethod(np.zeros_like)

    def residual(self, trial: Trial) -> Array:
        return super().residual(trial) - self.resisting(trial.free)


class NonlinearIntegrator:
    """Bathe (2007): it damps what the step cannot follow, where the trapezoidal rule would feed on cracks that shut."""

    def __init__(self, inertia: Inertia, tolerance: float) -> None:
        self._inertia = inertia
        system, excitation = inertia.system, inertia.excitation
        response = Response(system)
        self._balance = _Dynamic(response, excitation.held)
        self._balance.scale(Loading(system.structure, {}, (), 0.0))
        self._iteration = Iteration(self._balance, NEWTON, tolerance)
        self._viscous = inertia.beta * response.matrix(list(self._damping(response)))
        self._damped = partial(symmetric.product, system.assembler.pattern, self._viscous)
        self._last = response.at_rest()
        self._failures = Failures(system.structure.checks, lambda _: self.solution())
        self._events = Events(response.terms, self._last, True, self._failures)
        self._unchecked = list(self._failures.checks)
        if excitation.is_held:
            self._last = resumed(response, stepper.solve(system, excitation.held)[-1].solution)[0]
        self._last = replace(self._last, factor=1.0)
        self._balance.commit(self._last)
        before = self._balance.residual(self._last)
        self._load(excitation.values[0])
        unbalanced = self._balance.residual(self._iteration.at(self._last.free, 1.0, self._last)) - before
        self.motion = inertia.started(self._last.free, unbalanced * excitation.values[0].any(), system.new_factor())
        self._last = self._iteration.at(self.motion.x, 1.0, self._last)

    def _damping(self, response: Response) -> Iterator[Array]:
        """Each term's initial stiffness as a tangent. What lifts off has none, nor has a coupling's stand-in."""
        for k, initial in enumerate(response.initial):
            own = initial * (k < len(response.terms) and k not in response.system.structure.lifting)
            yield np.pad(own, (0, response.operators[k][0].shape[2] - len(own)))[None, None]

    def _load(self, values: Array) -> None:
        excitation = self._inertia.excitation
        loading = copy(excitation.loading(values))
        loading.forces = loading.forces + sum(map(np.multiply, values[len(excitation.cases) :], self._inertia.shaken))
        self._balance.kept, self._values = loading, values

    def _ended(self, last: Trial, rule: Rule, guess: Array, values: Array, may_settle: bool) -> Trial | None:
        inertia, balance = self._inertia, self._balance

        def resisting(free: Array) -> Array:
            _, velocity, acceleration = rule.motion(free)
            found = inertia.weigh(acceleration + inertia.alpha * velocity)
            return found + self._damped(velocity) if inertia.beta else found

        self._load(values)
        balance.resisting = resisting
        balance.travelled = max(balance.travelled, balance.size(guess), _IN_REACH * inertia.system.space.mesh.extent)
        goal = Goal(1.0, spring=Spring(rule.rate * ((rule.rate + inertia.alpha) * inertia.mass + self._viscous)))
        start = self._iteration.at(guess, 1.0, last)
        return self._iteration.converge(last, goal, start, SETTLING if may_settle else None)

    def advance(self, step: float, values: Array, halvings: int = 0) -> bool:
        """Says whether it found the balance at the end of the step."""
        before, motion = self._values, self.motion
        settles = halvings >= _SETTLES
        rule = trapezoidal(motion, BATHE * step)
        guess = motion.x + BATHE * step * motion.v
        if first := self._ended(self._last, rule, guess, before + BATHE * (values - before), settles):
            middle = rule.motion(first.free)
            rule = backward(motion, middle, step)
            if second := self._ended(first, rule, middle.x + (1 - BATHE) * step * middle.v, values, settles):
                self._last, self.motion = second, rule.motion(second.free)
                self._balance.commit(second)
                return True
        self._values = before
        halves = (before + values) / 2, values
        return halvings < _HALVINGS and all(self.advance(step / 2, own, halvings + 1) for own in halves)

    def solution(self) -> Solution:
        inertia = self._inertia
        loading = inertia.excitation.loading(self._values)
        still = stepper.solution_at(inertia.system.structure, self._last, loading, 1.0, self._balance.carried)
        return Moving.of(still, inertia.movement(self.motion, self._values))

    def has_buckled(self) -> bool:
        response = self._balance.response
        return response.system.structure.second_order and not Tangent(response).is_stable(self._last, 0.0)

    def events(self) -> Iterator[tuple[str, Array, str]]:
        """Those that the last step has passed, each with its place, and with what has failed if anything has."""
        for event in self._events.passed(self._last):
            yield event, self._events.place(self._last, event).copy(), ""
        for event, value in self._failures.measures(self._last, self._unchecked).items():
            if value >= 1:
                self._unchecked.remove(event)
                yield event, self._failures.latest[event].at, self._failures.latest[event].what
