"""The sum of many sources' fields, at a cost that does not grow with their number times that of the cells.

The cells are halved again and again into clusters. Away from its source a field's conjugate is analytic, so within a
cluster all that are distant add up to one Taylor series (after Greengard and Rokhlin, 1987).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array
from fem.mesh.mesh import Mesh
from fem.results.plates.shear.free_fields import FreeField

_APART = 2.5  # radii from a cluster's centre
_TERMS = 16  # of a series: it errs by _APART to minus this power, which is under 1e-6
_LEAST_CELLS = 16  # in a cluster: with fewer, its series costs more than the fields themselves
_FEW = 4  # so many fields are summed faster one by one


class Clusters:
    """Cluster 1 is the mesh, and cluster k has the halves 2k and 2k + 1. Points are complex numbers."""

    def __init__(self, mesh: Mesh, fields: Sequence[FreeField]) -> None:
        self._fields = fields
        self._depth = int(np.log2(max(mesh.cell_count // _LEAST_CELLS, 1))) if len(fields) > _FEW else 0
        self._divide(mesh)
        rims = self._centres[:, None] + self._radii[:, None] * np.exp(2j * np.pi * np.arange(_TERMS) / _TERMS)
        samples = np.zeros(rims.shape, dtype=complex)
        nearby = []
        for field in fields:
            distant, close = self._sorted(*field.disc())
            samples[distant] += field(rims[distant]).conj()
            nearby.append(close)
        self._series = np.fft.fft(samples).T / _TERMS
        self._nearby = _incidence(np.concatenate(nearby), list(map(len, nearby)), len(rims))

    def _divide(self, mesh: Mesh) -> None:
        """Each level cuts every cluster across its longer side."""
        order = np.arange(mesh.cell_count)
        circles = [np.array([[0], [0]])]  # there is no cluster 0
        for level in range(self._depth + 1):
            own = np.arange(len(order)) * 2**level // len(order)
            starts = np.searchsorted(own, np.arange(2**level))
            boxes = mesh.locator.boxes[order]
            low, high = np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)
            circles.append(np.array([low + high, high - low]) @ [0.5, 0.5j])
            if level < self._depth:
                order = order[np.lexsort((mesh.cell_centres[order, (high - low).argmax(axis=1)[own]], own))]
        self._centres, diagonals = np.hstack(circles)
        self._radii = np.abs(diagonals)
        self._of_cell = np.empty(len(order), dtype=int)
        self._of_cell[order] = own + 2**self._depth

    def _sorted(self, centre: complex, radius: float) -> tuple[Array, Array]:
        """The largest clusters that are distant from a disc, and the smallest that are not."""
        distant = [np.empty(0, dtype=int)]
        close = np.ones(1, dtype=int)
        for _ in range(self._depth):
            halves = (2 * close[:, None] + [0, 1]).ravel()
            apart = np.abs(self._centres[halves] - centre) - radius > _APART * self._radii[halves]
            distant.append(halves[apart])
            close = halves[~apart]
        return np.concatenate(distant), close

    def nearby(self, cells: Array) -> Iterator[tuple[FreeField, Array]]:
        """Each field that `distant` leaves out in some of these cells, and their positions in `cells`."""
        met = (self._nearby @ _incidence(self._of_cell[cells], [1] * len(cells), len(self._radii)).T).tocsr()
        for k in np.flatnonzero(np.diff(met.indptr)).tolist():
            yield self._fields[k], met.indices[met.indptr[k] : met.indptr[k + 1]]

    def distant(self, cells: Array, z: Array) -> Array:
        """The sum of the other fields, at points (n, q) in cells (n,)."""
        found = np.zeros(z.shape, dtype=complex)
        for level in range(self._depth):
            own = self._of_cell[cells, None] >> level
            local = (z - self._centres[own]) / self._radii[own]
            total = np.zeros_like(found)
            for coefficients in self._series[::-1]:
                total *= local
                total += coefficients[own]
            found += total
        return found.conj()


def _incidence(columns: Array, counts: Sequence[int], width: int) -> sp.csr_array:
    return sp.csr_array((np.ones(len(columns)), columns, np.r_[0, np.cumsum(counts, dtype=int)]), (len(counts), width))
