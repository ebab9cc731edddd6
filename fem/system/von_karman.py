"""Von Kármán's strains: a term's own, and half the squares of its slopes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, plain
from fem.base.kernels import lean_kernel
from fem.plugins import operators
from fem.plugins.terms import Term


class VonKarman(NamedTuple):
    """Of one term, with the `rows` and `squares` of its `Slopes`. They are `initial` (n·q, k) in the imperfect shape.

    Arrays have a row for each point, and `slopes` count from the imperfect shape.
    """

    unknowns: Array
    rows: Array
    squares: Array
    initial: Array | float

    @classmethod
    def of(cls, term: Term, imperfection: Array | None) -> VonKarman | None:
        if term.slopes is None:
            return None
        rows, squares, is_imperfect = term.slopes()
        flat = cls(term.unknowns, rows, plain(squares), 0.0)
        return flat._replace(initial=flat.slopes(imperfection)) if is_imperfect and imperfection is not None else flat

    def slopes(self, values: Array) -> Array:
        """(n·q, k), from the values of all unknowns."""
        return operators.strains(self.rows, self.unknowns, values).reshape(-1, self.rows.shape[2])

    def strain(self, slopes: Array) -> Array:
        return second_order_strain(self.squares, slopes, self.initial)

    def stiffness(self, stress: Array) -> Array:
        """The geometric one (n·q, k, k): the membrane forces, in a plate."""
        return (stress @ self.squares.reshape(len(self.squares), -1)).reshape(
            *stress.shape[:-1], *self.squares.shape[1:]
        )

    def transverse(self, stress: Array, slopes: Array) -> Array:
        """What does work on the slopes (n·q, k): in a plate, the membrane forces' components along w."""
        return np.einsum("mij,mj->mi", self.stiffness(stress), slopes + self.initial)

    def tangent(self, material: Array, geometric: Array, slopes: Array) -> Array:
        """(n·q, s + k, s + k), on the linear strains and then the slopes."""
        size = material.shape[1] + slopes.shape[1]
        found = np.empty((len(slopes), size, size))
        room = np.empty((material.shape[1], slopes.shape[1]))
        _tangent(plain(material), plain(geometric), plain(slopes + self.initial), self.squares, room, found)
        return found

    def forces(self, weights: Array, stress: Array, values: Array) -> Array:
        """On the unknowns (n, d), beyond those of the first order, for the stresses (n, q, s)."""
        transverse = self.transverse(stress.reshape(-1, stress.shape[2]), self.slopes(values))
        return operators.forces(self.rows, weights, transverse.reshape(*stress.shape[:2], -1))


@lean_kernel
def _tangent(material: Array, geometric: Array, slopes: Array, squares: Array, coupling: Array, found: Array) -> None:
    """[1 C]ᵀ D [1 C], and the geometric stiffness. The `coupling` C takes the slopes' changes to the strains'."""
    strains, count = coupling.shape
    for m in range(len(slopes)):
        for s in range(strains):
            for i in range(count):
                coupling[s, i] = 0.0
                for j in range(count):
                    coupling[s, i] += squares[s, i, j] * slopes[m, j]
        for r in range(strains):
            for s in range(strains):
                found[m, r, s] = material[m, r, s]
            for i in range(count):
                total = 0.0
                for s in range(strains):
                    total += material[m, r, s] * coupling[s, i]
                found[m, r, strains + i] = total
        for i in range(count):
            for c in range(strains + count):
                total = geometric[m, i, c - strains] if c >= strains else 0.0
                for r in range(strains):
                    total += coupling[r, i] * found[m, r, c]
                found[m, strains + i, c] = total


def second_order_strain(squares: Array, slopes: Array, initial: Array | float) -> Array:
    """(..., s): ½ gᵀHg of the whole slopes (..., k), less that of the `initial` ones."""
    count = slopes.shape[-1]
    products = (slopes / 2 + initial).repeat(count, axis=-1) * np.tile(slopes, count)
    return products @ squares.reshape(len(squares), -1).T


def membrane_squares(strains: int, membrane: list[int]) -> Array:
    """Of a plate's slopes along x and y, for those of so many strains that are of its `membrane`."""
    found = np.zeros((strains, 2, 2))
    found[membrane] = [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]
    return found
