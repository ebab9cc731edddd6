"""Terms that are evaluated together, and the kernels that lead from their unknowns to strains and back."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array, plain
from fem.base.kernels import lean_kernel
from fem.plugins import operators
from fem.plugins.terms import Term
from fem.system.temperature import Free

_FEW = 256  # groups: a term with fewer costs more in Python's overhead than in arithmetic
_FEW_STATES = 1e4  # numbers: a term with more, such as a few cells of a layered plate, is worth a thread of its own
_u: Any = np.uint64  # see fem.sparse.fronts
_NO_BAND = (1.0, 1.0, 0.0)


class Member(NamedTuple):
    """The `number` of a term, and where its `groups` and `points` lie in the batch."""

    number: int
    groups: slice
    points: slice


class Batch:
    """One term, or several small ones of one material and shape, such as the bars of a wall."""

    def __init__(self, numbers: list[int], terms: Sequence[Term], operators: Sequence[tuple[Array, ...]]) -> None:
        own = [terms[k] for k in numbers]
        counts = [len(term.unknowns) for term in own]
        self.material = own[0].material
        self.cells = own[0].cells
        self.unknowns = np.concatenate([term.unknowns for term in own]).astype(np.int64)
        self.operator, self.weights = (_joined([operators[k][part] for k in numbers], counts) for part in range(2))
        self.points = self.operator.shape[1]
        bands = [np.full((n, 3), _NO_BAND) if t.band is None else t.band for t, n in zip(own, counts, strict=True)]
        self.band = np.concatenate(bands).repeat(self.points, axis=0)
        self.fresh_state = np.zeros((len(self.band), self.material.states))
        ends = np.cumsum([0, *counts]).tolist()
        self.members = [
            Member(k, slice(start, end), slice(start * self.points, end * self.points))
            for k, start, end in zip(numbers, ends, ends[1:], strict=False)
        ]

    def strains(self, values: Array) -> Array:
        """(n·q, s), from the values of all unknowns."""
        if len(self.operator) == 1:
            return operators.strains(self.operator, self.unknowns, values).reshape(len(self.band), -1)
        found = np.empty((len(self.band), self.operator.shape[2]))
        _strains(self.operator, self.unknowns, values, found, np.empty(self.unknowns.shape[1]))
        return found

    def freed(self, free: Free, strain: Array, state: Array) -> tuple[Array, Array]:
        """The strain and the state, with the terms' strains that cause no stress in the one or the other."""
        members = [member for member in self.members if member.number in free]
        if members and (count := self.material.free_states):
            return strain, np.hstack([state[:, :-count], np.concatenate([free[own.number] for own in members])])
        for member in members:
            strain[member.points] -= free[member.number]
        return strain, state

    def forces(self, stress: Array) -> Array:
        """(n, d), of the stresses (n·q, s)."""
        if len(self.operator) == 1:
            return operators.forces(self.operator, self.weights, stress.reshape(len(self.unknowns), self.points, -1))
        found = np.zeros(self.unknowns.shape)
        _forces(self.operator, self.weights, plain(stress), found)
        return found


def batches(terms: Sequence[Term], operators: Sequence[tuple[Array, ...]], alone: Container[int] = ()) -> list[Batch]:
    kinds: list[list[int]] = []
    small: list[list[int]] = []
    for k, term in enumerate(terms):
        numbers = len(term.unknowns) * operators[k][0].shape[1] * term.material.states
        if len(term.unknowns) >= _FEW or numbers >= _FEW_STATES or term.material.surroundings or k in alone:
            kinds.append([k])
            continue
        for kind in small:
            first = kind[0]
            if terms[first].material == term.material and operators[first][0].shape[1:] == operators[k][0].shape[1:]:
                kind.append(k)
                break
        else:
            small.append([k])
    return [Batch(kind, terms, operators) for kind in kinds + small]


def _joined(parts: list[Array], counts: list[int]) -> Array:
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([np.broadcast_to(part, (n, *part.shape[1:])) for part, n in zip(parts, counts, strict=True)])


@lean_kernel
def _strains(operator: Array, unknowns: Array, values: Array, strain: Array, local: Array) -> None:
    _, points, count, _ = operator.shape
    width = _u(operator.shape[3])
    for n in range(len(unknowns)):
        for j in range(width):
            local[j] = values[unknowns[n, j]]
        for q in range(points):
            for s in range(count):
                total = 0.0
                for j in range(width):
                    total += operator[n, q, s, j] * local[j]
                strain[n * points + q, s] = total


@lean_kernel
def _forces(operator: Array, weights: Array, stress: Array, forces: Array) -> None:
    _, points, count, _ = operator.shape
    width = _u(operator.shape[3])
    for n in range(len(forces)):
        for q in range(points):
            weight = weights[min(n, len(weights) - 1), q]
            for s in range(count):
                pull = weight * stress[n * points + q, s]
                for j in range(width):
                    forces[n, j] += pull * operator[n, q, s, j]


@lean_kernel
def part_tangent(whole: Array, symmetric: Array, skew: Array) -> None:
    for m in range(len(whole)):
        for i in range(whole.shape[1]):
            for j in range(whole.shape[1]):
                symmetric[m, i, j] = (whole[m, i, j] + whole[m, j, i]) / 2
                skew[m, i, j] = (whole[m, i, j] - whole[m, j, i]) / 2
