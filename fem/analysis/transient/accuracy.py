"""Watches a motion for steps that are too long for it, and for damping that is not what was asked."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fem.analysis.transient.motion import Inertia, Motion
from fem.base.arrays import Array
from fem.sparse import symmetric

_COARSE = 0.02  # of the greatest displacement: a step's own error is so much with ten steps to the period
_DRIFT = 0.5  # radians, by which a vibration falls behind while it lasts: a resonance is then a tenth too low
_STILL = 1e-7  # of the mesh's size: a lesser motion is what the iteration has left
_OVERDAMPED = 2.7  # times Rayleigh's least ratio, which by default is three quarters of the one asked
_RELAXED = 0.15  # a least ratio that no structure has: it is meant to bring the model to rest
_DRAG = 0.1  # of the work of the loads
_CYCLES = 3.0  # that work counts anew in each cycle of a vibration, which has spent much of itself after so many
_TOO_LONG = (
    "the steps are too long for the vibration that the loads set off: give it twenty to a period, and more if it "
    "lasts for many, or a resonance comes out too low"
)


class Accuracy:
    """All are sums over the time, weighted by the masses, of the motion from the start."""

    def __init__(self, inertia: Inertia, start: Motion) -> None:
        system = inertia.system
        self._inertia, self._start, self._last = inertia, start.x, start
        self._weights = symmetric.diagonal(system.assembler.pattern, inertia.mass)
        self._error = self._size = 0.0
        self._time = self._steps = self._moves = self._speeds = self._work = 0.0
        self._on_the_way = 0.0, 0.0, 0.0
        self._mean, self._furthest = np.zeros((2, system.size))

    def is_furthest(self, motion: Motion, step: float, values: Array) -> bool:
        """Takes in a step, and says whether none before has moved so far."""
        inertia, weights = self._inertia, self._weights
        moved = motion.x - self._start
        size = float(weights @ moved**2)
        error = step**4 / 144 * float(weights @ (motion.a - self._last.a) ** 2)  # Zienkiewicz and Xie (1991)
        speed = float(weights @ motion.v**2)
        self._last, self._error, self._size = motion, max(self._error, error), max(self._size, size)
        self._time += step
        self._steps += step**3 * speed
        self._moves += step * size
        self._speeds += step * speed
        self._mean += step * moved
        if inertia.alpha:
            self._work += step * abs(float(values @ (inertia.patterns @ motion.v)))
        if size == self._size:
            self._furthest, self._on_the_way = moved, (self._speeds, self._moves, self._work)
        return size == self._size

    def warnings(self) -> Iterator[str]:
        inertia = self._inertia
        if self._size <= self._weights.sum() * (_STILL * inertia.system.space.mesh.extent) ** 2:
            return
        swing = self._moves - self._weights @ self._mean**2 / self._time
        if swing <= _STILL * self._moves or self._error > _COARSE**2 * self._size:
            yield _TOO_LONG
            return
        frequency = float(np.sqrt(self._speeds / swing))
        ratio = self._ratio(frequency)
        lag = frequency**2 * self._steps / self._speeds / (12 if inertia.system.structure.linear else 24)
        if lag / max(ratio, 1 / (frequency * self._time)) > _DRIFT:
            yield _TOO_LONG
        speeds, moves, work = self._on_the_way  # a model that yields is slower there than when it swings on
        cycles = np.clip(frequency * self._time / (2 * np.pi), 1, _CYCLES)
        stretches = (frequency, self._speeds, self._work / cycles), (np.sqrt(speeds / moves), speeds, work)
        if found := [own[0] for own in stretches if self._is_overdamped(*own)]:
            yield (
                f"the model moves at about {found[0] / (2 * np.pi):.3g} Hz, and is damped there by up to "
                f"{self._ratio(found[0]):.1%}: give the damping as (ratio, f1, f2), with f1 below that and f2 above"
            )

    def _ratio(self, frequency: float) -> float:
        return self._inertia.alpha / (2 * frequency) + self._inertia.beta * frequency / 2

    def _is_overdamped(self, frequency: float, speeds: float, work: float) -> bool:
        ratio, least = self._ratio(frequency), np.sqrt(self._inertia.alpha * self._inertia.beta)
        drag = 2 * ratio * frequency * speeds * (self._furthest @ self._inertia.weigh(self._furthest)) / self._size
        return bool(ratio > _OVERDAMPED * least and least < _RELAXED and drag > _DRAG * work)
