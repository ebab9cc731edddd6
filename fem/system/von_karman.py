"""Von Kármán's strains: a term's own, and half the squares of its slopes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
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
        flat = cls(term.unknowns, rows, squares, 0.0)
        return flat._replace(initial=flat.slopes(imperfection)) if is_imperfect and imperfection is not None else flat

    def slopes(self, values: Array) -> Array:
        """(n·q, k), from the values of all unknowns."""
        return operators.strains(self.rows, self.unknowns, values).reshape(-1, self.rows.shape[2])

    def strain(self, slopes: Array) -> Array:
        return second_order_strain(self.squares, slopes, self.initial)

    def stiffness(self, stress: Array) -> Array:
        """The geometric one (n·q, k, k): the membrane forces, in a plate."""
        return np.tensordot(stress, self.squares, 1)

    def transverse(self, stress: Array, slopes: Array) -> Array:
        """What does work on the slopes (n·q, k): in a plate, the membrane forces' components along w."""
        return np.einsum("mij,mj->mi", self.stiffness(stress), slopes + self.initial)

    def tangent(self, material: Array, geometric: Array, slopes: Array) -> Array:
        """(n·q, s + k, s + k), on the linear strains and then the slopes."""
        size = material.shape[1]
        coupling = np.tensordot(slopes + self.initial, self.squares, (1, 2))
        found = np.empty((len(slopes), size + slopes.shape[1], size + slopes.shape[1]))
        found[:, :size, :size] = material
        found[:, :size, size:] = material @ coupling
        found[:, size:] = coupling.swapaxes(1, 2) @ found[:, :size]
        found[:, size:, size:] += geometric
        return found

    def forces(self, weights: Array, stress: Array, values: Array) -> Array:
        """On the unknowns (n, d), beyond those of the first order, for the stresses (n, q, s)."""
        transverse = self.transverse(stress.reshape(-1, stress.shape[2]), self.slopes(values))
        return operators.forces(self.rows, weights, transverse.reshape(*stress.shape[:2], -1))


def second_order_strain(squares: Array, slopes: Array, initial: Array | float) -> Array:
    """(..., s): ½ gᵀHg of the whole slopes (..., k), less that of the `initial` ones."""
    products = (slopes / 2 + initial)[..., None] * slopes[..., None, :]
    return np.tensordot(products, squares, ((-2, -1), (1, 2)))


def membrane_squares(strains: int) -> Array:
    """Of a plate's slopes along x and y, for the last three of so many strains."""
    found = np.zeros((strains, 2, 2))
    found[-3:] = [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]
    return found
