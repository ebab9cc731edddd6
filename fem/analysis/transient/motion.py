"""The equation of motion, R(x) + M (a + α v) + β K v = f, and the two rules by which a step ends on it."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fem.analysis import linear, modes
from fem.analysis.pencils import Stiffness
from fem.analysis.transient.excitation import Excitation
from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.base.inputs import finite, number
from fem.plugins import operators
from fem.results.moving import Movement
from fem.sparse import symmetric
from fem.sparse.solvers import Factorisation
from fem.system.mass import mass_form
from fem.system.system import System

BATHE = 2 - np.sqrt(2)  # of a step is its first part, so that both parts have one matrix
_UPPER = 5.0  # times the first frequency has the same ratio of damping
_INSTANT = 1e-3  # of the first step: what has no mass answers within it, and nothing else moves


class Motion(NamedTuple):
    """On the free unknowns."""

    x: Array
    v: Array
    a: Array


class Rule(NamedTuple):
    """At the end of a step, v = `rate` (x - `x`) and a = `rate` (v - `v`)."""

    rate: float
    x: Array
    v: Array

    def motion(self, x: Array) -> Motion:
        velocity = self.rate * (x - self.x)
        return Motion(x, velocity, self.rate * (velocity - self.v))


def trapezoidal(last: Motion, step: float) -> Rule:
    """Newmark's average acceleration."""
    return Rule(2 / step, last.x + step / 2 * last.v, last.v + step / 2 * last.a)


def backward(last: Motion, middle: Motion, step: float) -> Rule:
    """Three-point backward differences, for the rest of a step whose first part has reached the `middle`."""
    x, v = (
        (own - (1 - BATHE) ** 2 * before) / (BATHE * (2 - BATHE)) for own, before in zip(middle[:2], last, strict=False)
    )
    return Rule(2 / (BATHE * step), x, v)


def rayleigh(damping: Any, at_rest: Any) -> tuple[float, float]:
    """α and β. `at_rest` gives the system whose first frequency is the default."""
    given = finite("damping", damping)
    if given.shape not in ((), (3,)):
        raise ModelError(f"damping must be a ratio, or (ratio, f1, f2), not {damping!r}")
    ratio = number("the ratio of damping, such as 0.05,", given.ravel()[0], 0, 1, closed=True)
    if not ratio:
        return 0.0, 0.0
    if given.ndim:
        low, high = (number("a frequency of the damping", own, 0) for own in given[1:])
    else:
        low = float(modes.modes(at_rest(), 1).frequencies[0])
        high = _UPPER * low
    return 4 * np.pi * ratio * low * high / (low + high), ratio / (np.pi * (low + high))


class Inertia:
    """The `mass` matrix, and the forces (k, free) with which it resists each unit acceleration of the ground."""

    def __init__(self, system: System, excitation: Excitation, alpha: float, beta: float) -> None:
        self.system, self.excitation, self.alpha, self.beta = system, excitation, alpha, beta
        self.form = mass_form(system.structure)
        self.mass = self.form.values(system)
        if not self.mass.any():
            raise ModelError("nothing that can move has any mass: give a density above zero, or add a Mass")
        self.weigh = partial(symmetric.product, system.assembler.pattern, self.mass)
        parts = self.form.cells + self.form.attached
        self.shaken = [
            -operators.summed(system.space.size, [(part.unknowns, part.shaken(shift)) for part in parts])
            for shift in excitation.shifts
        ]

    @cached_property
    def patterns(self) -> Array:
        """The forces (k, free) of each of the excitation's values."""
        cases = [linear.equivalent_forces(self.system, case) for case in self.excitation.cases]
        return np.array([*cases, *map(self.system.reduce, self.shaken)])

    def started(self, x: Array, unbalanced: Array, factor: Factorisation) -> Motion:
        """From rest, under forces that come at once."""
        if not unbalanced.any():
            return Motion(x, 0 * x, 0 * x)
        rate = 1 / (_INSTANT * np.diff(self.excitation.times[:2])[0]) ** 2
        solve = Stiffness(self.system).shifted_inverse(factor, rate * self.mass)
        move = solve(unbalanced)
        return Motion(x + move, 0 * x, rate * solve(rate * self.weigh(move)))

    def movement(self, motion: Motion, values: Array) -> Movement:
        velocity, acceleration = (self.system.transform @ own for own in motion[1:])
        return Movement(self.form, velocity, acceleration, self.excitation.ground(values), self.alpha, self.beta)
