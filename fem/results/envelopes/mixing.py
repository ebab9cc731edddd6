"""Probes that read weighted sums of solutions, so that a field can be taken of a combination that was never solved."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.locate import Sites
from fem.plugins.probe import Probe
from fem.results.solution import Solution


class Stack:
    """Several solutions at the same m points."""

    def __init__(self, solutions: Sequence[Solution], sites: Sites) -> None:
        self.solutions = solutions
        self.sites = sites
        self.read: dict[str, Array] = {}
        self.plain = Probe(solutions[0], sites)
        self.bounds: dict[tuple[str, int], Array] = {}

    def values(self, name: str) -> Array:
        """An attribute of a probe, (solution, m, ...)."""
        if name not in self.read:
            rows: dict[object, Array] = {}
            readers = (solution.reader(self.sites).sharing(rows) for solution in self.solutions)
            self.read[name] = np.array([getattr(reader, name)() for reader in readers])
        return self.read[name]


class Mixed(Probe):
    """The points of a stack in each of c combinations in turn, given by `weights` (c, solution)."""

    def __init__(self, stack: Stack, weights: Array) -> None:
        self._reader = _Reader(stack, weights)
        self.cells = np.tile(stack.sites.cells, len(weights))


class _Reader:
    def __init__(self, stack: Stack, weights: Array) -> None:
        self._stack = stack
        self._weights = weights

    def _repeated(self, values: Array) -> Array:
        return np.broadcast_to(values, (len(self._weights), *values.shape)).reshape(-1, *values.shape[1:])

    def _summed(self, name: str) -> Array:
        values = self._stack.values(name)
        return np.tensordot(self._weights, values, 1).reshape(-1, *values.shape[2:])

    @property
    def xy(self) -> Array:
        return self._repeated(self._stack.plain.xy)

    def thickness(self) -> Array:
        return self._repeated(self._stack.plain.thickness)

    def elasticity(self) -> Array:
        return self._repeated(self._stack.plain.elasticity)

    def interpolated(self, at_nodes: Array) -> Array:
        return self._repeated(self._stack.plain.interpolated(at_nodes))

    def displacement(self) -> Array:
        return self._summed("displacement")

    def slope(self) -> Array:
        return self._summed("slope")

    def strain(self) -> Array:
        return self._summed("strain")

    def recovered_strain(self) -> Array:
        return self._summed("recovered_strain")

    def stress(self) -> Array:
        return self._summed("stress")

    def stress_gradient(self) -> Array:
        return self._summed("stress_gradient")

    def shear(self) -> Array:
        return self._summed("shear")
