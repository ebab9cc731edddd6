"""An imperfect shape, as values of a plate's unknowns."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from fem.base.arrays import Array
from fem.mesh.integration import Rule
from fem.plugins.space import Space

_STEP = 1e-4  # of a cell, for differences: Gauss's points lie further from its sides


def fitted(space: Space, shape: Callable[[Array], Array]) -> Array:
    """By least squares on w and the rotations. `shape` gives w (m,) at points (m, 2)."""
    entries = []
    loads = np.zeros(space.size)
    for rule in space.rules():
        rows, wanted = _conditions(space, rule, shape)
        unknowns = space.of(rule.cells)
        weighted = rows * rule.weights[..., None, None]
        local = np.einsum("nqsd,nqse->nde", weighted, rows, optimize=True)
        entries.append([part.ravel() for part in np.broadcast_arrays(local, unknowns[:, :, None], unknowns[:, None])])
        np.add.at(loads, unknowns, np.einsum("nqsd,nqs->nd", weighted, wanted))
    values, first, second = map(np.concatenate, zip(*entries, strict=True))
    matrix = sp.csc_array((values, (first, second)), shape=(space.size, space.size))
    used = np.flatnonzero(matrix.diagonal())
    scale = sp.diags_array(1 / np.sqrt(matrix.diagonal()[used]))
    found = np.zeros(space.size)
    found[used] = scale @ spsolve((scale @ matrix[used][:, used] @ scale).tocsc(), scale @ loads[used])
    return found


def _conditions(space: Space, rule: Rule, shape: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The rows (n, q, 3, d) of w and of the rotations times the cell's size, and their values (n, q, 3)."""
    sizes = rule.cells.size[:, None, None]
    xy = rule.xy

    def at(shift: Array | float) -> Array:
        return shape((xy + shift).reshape(-1, 2)).reshape(xy.shape[:2])

    axes = np.diag([1.0, float(not space.mesh.is_line)])
    rises = [(at(_STEP * sizes * axis) - at(-_STEP * sizes * axis)) / (2 * _STEP) for axis in axes]
    rows = [space.rows(rule, space.deflection)[:, :, None], sizes[..., None] * space.turn_rows(rule)]
    return np.concatenate(rows, axis=2), np.dstack([at(0.0), *rises])
