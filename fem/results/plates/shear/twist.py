"""The part of a thin plate's nodal forces that comes from the moments on the cells' sides, and not from shear."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from fem.base.arrays import Array, unit
from fem.mesh.core.locate import Sites
from fem.plugins.operators import strains
from fem.results.plates.moments import twist_of
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.roughness import is_rough
from fem.results.plates.shear.seams import Seams


def at_corners(nodal: NodalForces, seams: Seams, moments: Callable[[Sites], Array]) -> Array:
    """∮ (M n) · ∇φ ds (cell, 4). On a straight side only the twisting moment counts, as its mean with the weight dφ/ds.

    Two cells take the same mean along their edge, so that it leaves the balance of the nodes alone.
    """
    if not seams.twists:
        return nodal.table()
    topology = nodal.mesh.topology
    means = (_recovered(nodal, moments) if is_rough(nodal) else _own(nodal)).ravel()
    joined = np.flatnonzero((topology.second >= 0) & ~seams.steps)
    first, second = topology.first[joined], topology.second[joined]
    means[first] = means[second] = (means[first] + means[second]) / 2
    means[seams.untwisted] = 0
    return (means[topology.previous_side(np.arange(len(means)))] - means).reshape(-1, 4)


def _own(nodal: NodalForces) -> Array:
    """(cell, 4), from the cells' own elastic moments. Two points with the weight's spread are exact for a cubic."""
    space = nodal.space
    t = 0.5 + np.sqrt(0.25 - 2 * nodal.lever) * np.array([-1, 1])
    found = nodal.table()
    for index, term in enumerate(nodal.state.structure.cell_terms):
        assert term.cells is not None
        cells = space.shared(space.cells(term.cells))
        corners = cells.shape.corners
        ref = cells.shape.on_side(np.arange(corners), t).reshape(1, -1, 2)
        operator = space.remembered(cells, "sides", partial(space.element.operator, cells, ref))
        means = operator.reshape(len(cells), corners, 2, *operator.shape[2:]).mean(axis=2)
        moments = means.swapaxes(2, 3) @ (cells.elasticity @ space.moment_columns)
        rows = twist_of(moments, unit(cells.sides)[:, :, None])
        found[term.cells, :corners] = strains(rows[:, :, None], term.unknowns, nodal.state.unknowns)[..., 0]
        if index in nodal.state.free:
            free = nodal.state.free_within(index, cells, ref) @ (cells.elasticity @ space.moment_columns)
            found[term.cells, :corners] -= twist_of(free.reshape(-1, corners, 2, 3).mean(axis=2), unit(cells.sides))
    return found


def _recovered(nodal: NodalForces, moments: Callable[[Sites], Array]) -> Array:
    """(cell, 4), from the recovered moments at the middles of the sides."""
    found = nodal.table()
    for _, cells in nodal.mesh.batches():
        corners = cells.shape.corners
        middles = cells.shape.on_side(np.arange(corners), np.array([0.5]))[:, 0]
        sites = Sites(cells.ids.repeat(corners), np.tile(middles, (len(cells), 1)))
        found[cells.ids, :corners] = twist_of(moments(sites).reshape(len(cells), corners, 3), unit(cells.sides))
    return found
