"""All combinations of load cases that each take one of two factors, and the worst of them for a field."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fem.base.arrays import Array, chunks
from fem.base.errors import ModelError
from fem.mesh.core.locate import Sites
from fem.plugins.monotone import Monotone
from fem.plugins.probe import Field, Probe, field_values
from fem.results.envelopes import branching
from fem.results.envelopes.mixing import Mixed, Stack
from fem.results.result import Result

MOST_ENUMERATED = 12  # cases with two factors, whose 4,096 combinations take about a second for 5,000 points
_BATCH = 200_000  # points times combinations
_LINEAR = 1e-9  # of a field's size: rounding
_ROUGH = 3e-5  # the same, where a solution may be an iterative one
_FAR = 1e3  # times the loads: a field that is linear only up to some cap shows it by then
_SAMPLE = 50  # cells, at which a field's size is taken


class Combinations:
    """`results` are without any case, which leaves prestress and shrinkage, and then of each case alone.

    A combination is a sign for each case that varies: +1 for its greater factor. A `witness` is one more result with
    its factors, by which quantities and the fields of attachments are known to be linear.
    """

    def __init__(
        self, factors: Mapping[str, tuple[float, float]], results: list[Result], witness: tuple[Array, Result]
    ) -> None:
        self.names = list(factors)
        self.results = results
        self._witness = witness
        self._low: Array = np.array([low for low, _ in factors.values()])
        self._high: Array = np.array([high for _, high in factors.values()])
        self._varies = self._high > self._low
        self.count = int(self._varies.sum())
        self._centre = _weights((self._low + self._high) / 2)
        self._swings = (_weights(np.diag(self._high - self._low) / 2) - _weights(0 * self._low))[self._varies]

    def factors(self, signs: Array) -> dict[str, float]:
        greater = np.zeros(len(self.names), dtype=bool)
        greater[self._varies] = signs > 0
        return dict(zip(self.names, np.where(greater, self._high, self._low).tolist(), strict=True))

    def stack(self, sites: Sites) -> Stack:
        return Stack([result.solution for result in self.results], sites)

    def linear(self, values: Array, sign: int) -> tuple[Array, Array]:
        """From the values (result, ...) of what is linear in the loads: its bound (...), and the signs (..., case)."""
        swings = np.moveaxis(np.tensordot(self._swings, values, 1), 0, -1)
        bound = np.tensordot(self._centre, values, 1) + sign * np.abs(swings).sum(axis=-1)
        return bound, np.where(sign * swings > 0, 1.0, -1.0)

    def bounds(self, quantity: Callable[[Result], Any], is_linear: bool) -> tuple[Array, Array]:
        """The least and the greatest. A quantity that the mixed cases show not to be linear is refused."""
        values = np.array([quantity(result) for result in self.results], dtype=float)
        factors, witness = self._witness
        miss = np.abs(np.tensordot(_weights(factors), values, 1) - quantity(witness)).max()
        if not is_linear and miss > _ROUGH * len(values) * np.abs(values).max():
            raise ModelError("this quantity is not linear in the loads, so the cases alone do not give its bounds")
        return self.linear(values, -1)[0], self.linear(values, 1)[0]

    def worst(self, field: Field, stack: Stack, sign: int) -> tuple[Array, Array]:
        """The greatest (`sign` 1) or least (-1) value (m,) at the points, and the signs (m, case) that give it."""
        if isinstance(field, str) and field in self.attached:
            return self.linear(self._of_attachments(field, stack), sign)
        function = self.results[0].function(field)
        if isinstance(function, Monotone):
            return self._bounded(function, stack, sign)
        if (values := self._if_linear(function, stack)) is not None:
            return self.linear(values, sign)
        if self.count > MOST_ENUMERATED:
            raise ModelError(
                f"{field if isinstance(field, str) else 'this field'} is not linear in the loads, so each of the "
                f"2^{self.count} combinations would have to be tried. The limit is {MOST_ENUMERATED} cases with two "
                "factors: put loads that act together into one case"
            )
        return self._enumerated(function, stack, sign)

    def allows(self, name: str) -> bool:
        """Whether a named field has an envelope."""
        try:
            if name in self.attached or self.count > MOST_ENUMERATED:
                self.worst(name, self._sample, 1)
        except ModelError:
            return False
        return True

    @cached_property
    def attached(self) -> set[str]:
        """The fields that attachments add to, which only their own results can give."""
        solution = self.results[0].solution
        found: set[str] = set()
        for attachment, outcome in solution.outcomes:
            found |= {*attachment.fields(solution.space, outcome), *attachment.cell_fields(solution.space, outcome)}
        return found

    @cached_property
    def _sample(self) -> Stack:
        mesh = self.results[0].mesh
        cells = np.unique(np.linspace(0, mesh.cell_count - 1, _SAMPLE).astype(int))
        return self.stack(mesh.locator.find(mesh.cell_centres[cells], "a cell's centre"))

    def _of_attachments(self, name: str, stack: Stack) -> Array:
        factors, witness = self._witness
        values = np.array([result.sample(name, stack.sites) for result in self.results])
        size = max(np.abs(result.sample(name, self._sample.sites)).max() for result in self.results)
        miss = np.abs(_weights(factors) @ values - witness.sample(name, stack.sites)).max()
        if miss > _ROUGH * len(values) * max(size, np.abs(values).max()):
            raise ModelError(f"an attachment's field {name!r} is not linear in the loads, so it has no envelope")
        return values

    def _each(self, function: Callable[[Probe], Array], stack: Stack, weights: Array) -> Array:
        probe = Mixed(stack, weights)
        values = field_values(function(probe), len(probe.cells), columns=True)
        return values.reshape(len(weights), -1, *values.shape[1:])

    def _if_linear(self, function: Callable[[Probe], Array], stack: Stack) -> Array | None:
        """Its values (result, m), if they add up under irregular factors of both signs, small and large."""
        irregular = np.cos(np.arange(len(self.names)) + 1.0)
        trials = _weights(np.array([irregular, -irregular, _FAR * irregular, -_FAR * irregular, self._low, self._high]))
        units = np.eye(len(self.results))
        with np.errstate(all="ignore"):
            values = self._each(function, stack, units)
            misses = np.abs(self._each(function, stack, trials) - trials @ values).max(axis=1)
            miss = (misses / np.abs(trials).sum(axis=1)).max()
            if miss <= _LINEAR * np.abs(values).max() < np.inf:
                return values
            # Where the field happens to vanish, it is no measure of its own rounding.
            return (
                values if miss <= _LINEAR * np.abs(self._each(function, self._sample, units)).max() < np.inf else None
            )

    def _bounded(self, field: Monotone, stack: Stack, sign: int) -> tuple[Array, Array]:
        parts = self._each(field.parts, stack, np.eye(len(self.results)))
        centre = np.tensordot(self._centre, parts, 1)
        swings = np.tensordot(self._swings, parts, 1).swapaxes(0, 1)
        if sign > 0:
            return branching.greatest(field.bound, centre, swings)
        values, signs = branching.greatest(lambda up, down: -field.bound(down, up), centre, swings)
        return -values, signs

    def _enumerated(self, function: Callable[[Probe], Array], stack: Stack, sign: int) -> tuple[Array, Array]:
        every = 2.0 * (np.arange(2**self.count)[:, None] >> np.arange(self.count) & 1) - 1
        points = len(stack.sites)
        best = np.full(points, -np.inf)
        chosen = np.zeros(points, dtype=int)
        for own in chunks(np.arange(len(every)), _BATCH // points + 1):
            values = sign * self._each(function, stack, self._centre + every[own] @ self._swings)
            chosen = np.where(values.max(axis=0) > best, own[values.argmax(axis=0)], chosen)
            best = np.maximum(best, values.max(axis=0))
        return sign * best, every[chosen]


def _weights(factors: Array) -> Array:
    """Of the results, from the cases' factors (..., case). They sum to one, so that prestress counts once."""
    return np.concatenate([1 - factors.sum(axis=-1, keepdims=True), factors], axis=-1)
