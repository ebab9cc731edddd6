"""An imperfect shape, as values of a plate's unknowns."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.base.inputs import number
from fem.mesh.places.integration import Rule
from fem.mesh.places.selecting import evaluate
from fem.plugins.space import Space
from fem.results.result import Result

Imperfection: TypeAlias = Annotated[
    Callable[[Array, Array], Any] | tuple[Result, float], "a function of (x, y), or a result and its greatest w"
]

_STEP = 1e-4  # of a cell, for differences: Gauss's points lie further from its sides


def _as_function(shape: Imperfection) -> Callable[[Array], Array]:
    """From points (m, 2) to w (m,)."""
    if callable(shape):
        return lambda xy: evaluate("the imperfection", shape, xy)[:, 0]
    result, greatest = shape
    space = result.solution.space
    extreme = max(result.max(space.deflection), result.min(space.deflection), key=abs) if space.bends else 0.0
    if not extreme:
        raise ModelError("the result that is to be the imperfection has no deflection")
    sway = np.abs(result.solution.unknowns[space.is_planar]).max(initial=0)
    if sway > abs(extreme):
        warnings.warn(
            "the imperfection takes the result's w alone, and not its sway: lean the columns by a horizontal load",
            ModelWarning,
            stacklevel=outside_germain(),
        )
    scale = number("the imperfection", greatest) / extreme
    return lambda xy: scale * np.asarray(result.at(space.deflection, xy))


def sampled(space: Space, imperfection: Imperfection) -> list[Array]:
    """For each of the space's rules: w, and its slopes times the cell's size (n, q, 3)."""
    shape = _as_function(imperfection)
    axes = np.diag([1.0, float(not space.mesh.is_line)])

    def at(xy: Array) -> Array:
        return shape(xy.reshape(-1, 2)).reshape(xy.shape[:2])

    def jets(rule: Rule) -> Array:
        steps = [_STEP * rule.cells.size[:, None, None] * axis for axis in axes]
        return np.dstack([at(rule.xy), *((at(rule.xy + step) - at(rule.xy - step)) / (2 * _STEP) for step in steps)])

    return [jets(rule) for rule in space.rules()]


def fitted(space: Space, shapes: Sequence[list[Array]]) -> Array:
    """To the sum of those that were `sampled`, by least squares on w and the rotations."""
    entries = []
    loads = np.zeros(space.size)
    for rule, *samples in zip(space.rules(), *shapes, strict=True):
        turns = rule.cells.size[:, None, None, None] * space.turn_rows(rule)
        rows = np.concatenate([space.rows(rule, space.deflection)[:, :, None], turns], axis=2)
        unknowns = space.of(rule.cells)
        weighted = rows * rule.weights[..., None, None]
        local = np.einsum("nqsd,nqse->nde", weighted, rows, optimize=True)
        entries.append([part.ravel() for part in np.broadcast_arrays(local, unknowns[:, :, None], unknowns[:, None])])
        np.add.at(loads, unknowns, np.einsum("nqsd,nqs->nd", weighted, sum(samples)))
    values, first, second = map(np.concatenate, zip(*entries, strict=True))
    matrix = sp.csc_array((values, (first, second)), shape=(space.size, space.size))
    used = np.flatnonzero(matrix.diagonal())
    scale = sp.diags_array(1 / np.sqrt(matrix.diagonal()[used]))
    found = np.zeros(space.size)
    found[used] = scale @ spsolve((scale @ matrix[used][:, used] @ scale).tocsc(), scale @ loads[used])
    return found
