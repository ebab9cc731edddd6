"""Symmetric matrices other than the stiffness, such as the mass, in the stiffness's own pattern."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.terms import Term
from fem.plugins.wide import Gathered
from fem.sparse import symmetric
from fem.system.assembly import Pieces
from fem.system.system import System


class Part(NamedTuple):
    """∫ BᵀDB on the `unknowns` (n, d), at the points of a `rule` if it has one. A `foot` is as in `Gathered`, and
    an `owner` as in a `Term`."""

    unknowns: Array
    pieces: Callable[[], Pieces]
    rule: Rule | None
    foot: Array | None = None
    owner: str | None = None

    def response(self, values: Array) -> tuple[Array, Array, Array]:
        """B, the weights, and DB (n, q, s) times the values of all unknowns."""
        rows, weights, matrix = self.pieces()
        return rows, weights, (matrix @ operators.strains(rows, self.unknowns, values)[..., None])[..., 0]

    def shaken(self, shift: Array) -> Array:
        """The forces (n, d) of a mass when the ground and all unknowns take a rigid `shift`."""
        rows, weights, values = self.response(shift)
        if self.foot is not None:
            values = values + operators.strains(rows, self.unknowns, shift) @ self.foot.T
        return operators.forces(rows, weights, values)


def parts_of(terms: Iterable[Term], sign: float = 1.0) -> list[Part]:
    def part(term: Term) -> Part:
        rows, weights = term.operator()
        matrix = sign * term.material.initial(rows.shape[2])[None, None]
        foot = term.foot if isinstance(term, Gathered) else None
        return Part(term.unknowns, lambda: (rows, weights, matrix), term.rule, foot, term.owner)

    return [part(term) for term in terms]


@dataclass
class Form:
    """A part for each of the structure's terms of `cells`, and any number that are `attached`."""

    cells: list[Part]
    attached: list[Part]

    def values(self, system: System) -> Array:
        """Of the lower triangle, on the free unknowns."""
        assembler = system.assembler

        def pieces(index: int) -> Pieces:
            if index < len(self.cells):
                return self.cells[index].pieces()
            width = assembler.terms[index].unknowns.shape[1]
            return np.zeros((1, 1, 1, width)), np.zeros((1, 1)), np.zeros((1, 1, 1, 1))

        with system.timings.phase("assembly"):
            values = assembler.matrix(pieces)
            if self.attached:
                matrix = system.transform.T @ _matrix(self.attached, system.space.size) @ system.transform
                if not symmetric.add_to(assembler.pattern, values, matrix):
                    raise ModelError("an attachment's inertia or geometric terms link unknowns that no stiffness links")
        return values


def _matrix(parts: list[Part], size: int) -> sp.csr_array:
    entries = []
    for part in parts:
        rows, weights, matrix = part.pieces()
        local = (rows.swapaxes(2, 3) @ matrix @ rows * weights[..., None, None]).sum(axis=1)
        spread = np.broadcast_arrays(local, part.unknowns[:, :, None], part.unknowns[:, None])
        entries.append([table.ravel() for table in spread])
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sp.csr_array((values, (rows, columns)), shape=(size, size))
