"""Filters the short circulations out of a field, and keeps each cell's balance.

Rough moments give a shear force that is rougher by the span over a cell's size. Its balance is exact, so the whole
error is the curl of a stream function. That function is found, in its short waves only, and taken off.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array, offsets, right_of
from fem.base.timing import Timings
from fem.mesh.core.cells import Cells
from fem.plugins.material import Linear
from fem.plugins.operators import forces, strains, summed
from fem.plugins.space import BATCH
from fem.plugins.terms import Term
from fem.results.plates.shear.cell_field import Flows, within
from fem.results.plates.shear.stars import Stars
from fem.sparse.cholesky import Cholesky
from fem.system.assembly import Assembler, Links

_DEGREE = {3: 4, 4: 5}  # of the quadrature, by corners: exact for the square of a quadratic
_SLOPES = np.array([1.0, 1.0, 0.0])  # picks them from the rows of a term
_VALUE = 1 - _SLOPES


class CurlFilter:
    """The stream function is quadratic, with an unknown at each star and on each edge; those on seams come first.

    With K for its slopes and M for its value over `reach` cells, S = (K + M)⁻¹M passes long waves. The field keeps
    3S² - 2S³ of each circulation, which is flat to the fourth order in both the long and the short waves.
    """

    def __init__(self, stars: Stars, reach: Array, loose_stars: Array, loose_sides: Array) -> None:
        """On the seams it is given, but for the loose stars and sides (masks), along which the shear force is zero."""
        self._stars = stars
        self._number()
        self._batches = [cells for _, cells in stars.mesh.batches(size=BATCH)]
        self._terms = [self._term(cells, reach[cells.ids]) for cells in self._batches]
        is_free = np.ones(self._size, dtype=bool)
        is_free[: 2 * len(loose_stars)] = np.r_[loose_stars, loose_sides]
        free = int(is_free.sum())
        self._transform = sp.csr_array((self._size, 0))
        if free:
            links = Links(offsets(is_free).astype(np.int32), np.arange(free, dtype=np.int32), np.ones(free))
            assembler = Assembler(self._terms, links, np.arange(free), Timings())
            self._transform = assembler.transform
            self._factor = Cholesky().analyse(assembler.pattern)
            self._factor.factorise(assembler.matrix(lambda k: (*self._terms[k].operator(), np.eye(3)[None, None])))

    def _number(self) -> None:
        stars = self._stars
        seams = len(stars.seam_sides)
        of_star = stars.of_spoke[: stars.sides]
        self._at_corners = np.where(of_star < seams, of_star, of_star + seams)
        opposite = stars.opposite[: stars.sides]
        inner = np.flatnonzero(stars.real[: stars.sides] & (opposite < np.arange(stars.sides)))
        self._at_sides = np.zeros(stars.sides, dtype=int)
        self._at_sides[stars.seam_sides] = seams + np.arange(seams)
        self._at_sides[inner] = self._at_sides[opposite[inner]] = stars.count + seams + np.arange(len(inner))
        self._size = stars.count + seams + len(inner)

    def _term(self, cells: Cells, reach: Array) -> Term:
        corners = cells.shape.corners
        shape = cells.shape.linear.quadratic
        ref, areas = cells.quadrature(_DEGREE[corners])
        sizes = np.sqrt(areas.sum(axis=1) * (2 if corners == 3 else 1))
        values = shape.values(ref)[:, :, None] / (reach * sizes)[:, None, None, None]
        rows = np.concatenate([right_of(cells.gradients(ref, shape).swapaxes(2, 3)).swapaxes(2, 3), values], axis=2)
        own = 4 * cells.ids[:, None] + np.arange(corners)
        unknowns = np.hstack([self._at_corners[own], self._at_sides[own]]).astype(np.int32)
        return Term(unknowns, Linear(np.eye(3)), lambda: (rows, areas), cells.centres)

    def filtered(self, flows: Flows, at_stars: Array, at_middles: Array, along_seams: Array) -> Flows:
        """The stream function is given at the open stars, and at the middles of their leaving sides.

        `along_seams` (side, 3) is ∫ Qt N ds of any further field without circulations, for N of start, end and middle.
        """
        given = np.zeros(self._size)
        given[: 2 * len(at_stars)] = np.r_[at_stars, at_middles]
        flows = self._added(flows, given - self._solved(self._product(given, _SLOPES + _VALUE)))
        sides = self._stars.seam_sides
        ends = self._stars.mesh.topology.next_corner(sides)
        parts = [
            (np.column_stack([self._at_corners[sides], self._at_corners[ends], self._at_sides[sides]]), -along_seams)
        ]
        for cells, term in zip(self._batches, self._terms, strict=True):
            operator, areas = term.operator()
            field = within(cells, cells.shape.quadrature(_DEGREE[cells.shape.corners])[0], flows)
            parts.append((term.unknowns, forces(operator[:, :, :2], areas, field)))
        once = -self._solved(summed(self._size, parts))
        twice = self._solved(self._product(once, _SLOPES))
        return self._added(flows, twice + 2 * self._solved(self._product(twice, _VALUE)))

    def _solved(self, loads: Array) -> Array:
        if not self._transform.shape[1]:
            return 0 * loads
        return self._transform @ self._factor.solve(self._transform.T @ loads)

    def _product(self, stream: Array, picked: Array) -> Array:
        parts = [(t.unknowns, t.forces(strains(t.operator()[0], t.unknowns, stream) * picked)) for t in self._terms]
        return summed(self._size, parts)

    def _added(self, flows: Flows, stream: Array) -> Flows:
        real = np.flatnonzero(self._stars.real[: self._stars.sides])
        start = stream[self._at_corners[real]]
        end = stream[self._at_corners[self._stars.mesh.topology.next_corner(real)]]
        total, rise = flows.total.copy(), flows.rise.copy()
        total.ravel()[real] += end - start
        rise.ravel()[real] += 4 * (start + end) - 8 * stream[self._at_sides[real]]
        return Flows(total, rise, flows.bow)
