"""One point of a law, some of whose strains are given while the others find their balance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fem.base.arrays import Array
from fem.plugins.causes import Causes
from fem.plugins.material import Material
from fem.plugins.wrapping import Response

_TOLERANCE = 1e-9  # of the greatest stress so far
_LOOSE = 1e-5  # of it: near enough, once so many iterations as Newton's method may take have come no nearer
_NEWTON_ITERATIONS, _SECANT_ITERATIONS = 20, 2000
_CUTS = 20  # of a correction, by half
_HALVINGS = 4  # of a step, before the point is let fall to its next balance
_NEARBY = 4.0  # times a step's length: a balance further from the guess may lie on another branch
_LEAST_STIFFNESS = 1e-10  # of the initial one, for a direction that has none left


class Point:
    """Strains are measured so that each has the initial stiffness 1, which lets curvatures stand beside strains."""

    def __init__(self, law: Material, size: int, width: float) -> None:
        self._law = law
        self._band = np.array([[width**2, width**2, 0.0]])
        self._state = np.zeros((1, law.states))
        self._free = np.zeros(size)
        stiffness = np.abs(np.diag(law.initial(size)))
        self._scale = np.sqrt(np.where(stiffness > 0, stiffness, 1.0))
        self._greatest = 0.0
        self._heading = np.zeros(size)  # of the last step
        self.strain = np.zeros(size)
        self.stress = np.zeros(size)
        if law.free_strains and law.prestrained:
            none = np.zeros(1)
            self._prestrain(law.free_strains(Causes(np.zeros((1, 2)), none, none, none, share=1.0))[0])

    def _prestrain(self, free: Array) -> None:
        """Shrinkage and prestress act first, under no stress."""
        if self._law.free_states:
            self._state[0, -len(free) :] = free
        else:
            self._free = free
        self._greatest = float(np.abs(self._answer(self._law.respond, self.strain)[0]).max())
        self._settle(self.strain, np.eye(len(self.strain)))
        self._heading = 0 * self.strain

    def report(self) -> None:
        """Asks the law for its events, as a step of a run does, at which it may warn."""
        self._law.events((self.strain - self._free)[None], self._state)

    def move(self, rows: Array, values: Array, halvings: int = _HALVINGS) -> bool:
        """To where `rows` @ strain are the `values`. Says whether it found a balance there."""
        scaled = rows / self._scale
        change = values - rows @ self.strain
        step = np.linalg.pinv(scaled) @ change
        free = np.linalg.svd(scaled)[2][len(rows) :].T
        start = self.strain + step / self._scale
        before = rows @ self._heading
        if (growth := before @ change / (before @ before or 1.0)) > 0:  # the free strains go on as they went
            step += growth * free @ free.T @ (self._heading * self._scale)
        guess = self.strain + step / self._scale
        if self._balance(self._law.respond, guess, free, _NEWTON_ITERATIONS, _NEARBY * float(np.linalg.norm(step))):
            return True
        if halvings and free.size:
            return self.move(rows, values - change / 2, halvings - 1) and self.move(rows, values, halvings - 1)
        found = self._settle(start, free)
        self._heading = 0 * self.strain  # a jump is no guide to the next step
        return found

    def _settle(self, strain: Array, free: Array) -> bool:
        laws = self._law.secant, self._law.respond
        return any(self._balance(law, strain, free, _SECANT_ITERATIONS, np.inf) for law in laws)

    def _answer(self, law: Callable[..., Response], strain: Array) -> Response:
        stress, matrix, state = law((strain - self._free)[None], self._state, self._band)
        return stress[0] / self._scale, matrix[0] / np.outer(self._scale, self._scale), state

    def _balance(self, law: Callable[..., Response], guess: Array, free: Array, most: int, reach: float) -> bool:
        """Moves from the `guess` along the `free` directions, no further than the `reach`, and commits a balance."""
        strain = guess
        for iteration in range(1, most + 1):
            stress, matrix, state = self._answer(law, strain)
            if not (np.isfinite(stress).all() and np.isfinite(matrix).all()):
                return False
            miss = free.T @ stress
            greatest = max(self._greatest, float(np.abs(stress).max()))
            if np.abs(miss).max(initial=0) <= (_TOLERANCE if iteration < _NEWTON_ITERATIONS else _LOOSE) * greatest:
                self._heading = strain - self.strain
                self.strain, self.stress, self._state, self._greatest = strain, stress * self._scale, state, greatest
                return True
            stiffness = free.T @ matrix @ free + _LEAST_STIFFNESS * np.eye(len(miss))
            step = -np.linalg.solve(stiffness, miss)
            for _ in range(_CUTS if iteration > _NEWTON_ITERATIONS else 0):  # it circles, so it must not overshoot
                if step @ free.T @ self._answer(law, strain + free @ step / self._scale)[0] < -(step @ miss) / 2:
                    break
                step /= 2
            strain = strain + free @ step / self._scale
            if np.linalg.norm((strain - guess) * self._scale) > reach:
                return False
        return False
