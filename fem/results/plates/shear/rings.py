"""The shear force on a mesh of lines, where statics alone gives it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.cells import Cells
from fem.mesh.core.locate import Sites
from fem.results.plates.shear.nodal_forces import NodalForces

_WITHIN = 1 - 1e-9  # in reference coordinates: a force further out acts on the node


class RingShear:
    """The force through a whole ring is known at both ends of each cell. Between, it steps at each concentrated
    force, and the rest of the cell's load is spread evenly."""

    def __init__(self, nodal: NodalForces, transverse: Callable[[Sites], Array]) -> None:
        """The membrane forces carry the `transverse` part of that force."""
        self._transverse = transverse
        self._space = nodal.space
        loads = nodal.table()
        steps = [np.empty((0, 3))]
        for action in nodal.actions:
            rule = action.rule
            within = ~nodal.held.cells[rule.cells.ids]
            if rule.dimension == 0:
                within &= np.abs(rule.ref[:, 0, 0]) < _WITHIN
                steps.append(np.column_stack([rule.cells.ids, rule.ref[:, 0, 0], action.forces(nodal.space)])[within])
            nodal.book(loads, action, within)
        self._steps = np.vstack(steps)
        self._through = (nodal.resisted() - loads)[:, :2] * [-1, 1]

    def at(self, sites: Sites) -> Array:
        """(m, 2), with the shear force along x first. It is zero on the axis."""
        cells = self._space.cells(sites.cells)
        place = sites.ref[:, 0]
        hosts, places, forces = self._steps.T
        own = (hosts == sites.cells[:, None]) * forces
        start, end = self._through[sites.cells].T
        share = self._up_to(cells, place) / self._up_to(cells, np.ones(len(place)))
        through = start + share * (end + own.sum(axis=1) - start) - (own * (places < place[:, None])).sum(axis=1)
        width = self._measure(cells, place)
        along_w = np.divide(through, width, out=0 * through, where=width > 0)
        return np.column_stack([along_w, 0 * through]) - self._transverse(sites)

    def _measure(self, cells: Cells, place: Array) -> Array:
        ref = np.column_stack([place, 0 * place])[:, None]
        return np.broadcast_to(self._space.element.measure(cells, ref), (len(place), 1))[:, 0]

    def _up_to(self, cells: Cells, place: Array) -> Array:
        """The measure's integral from the cell's start, which the middle gives since it is linear."""
        return (place + 1) * self._measure(cells, (place - 1) / 2)
