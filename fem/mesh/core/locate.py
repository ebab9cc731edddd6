"""Finds the cells that hold given points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fem.base.arrays import Array, length
from fem.base.errors import ModelError, near
from fem.base.kernels import kernel
from fem.mesh.core import snapping
from fem.mesh.core.tiling import Tiling
from fem.mesh.core.tolerance import is_near_miss

_BATCH = 8192  # cells whose nodes stay in a core's cache
_FEW_PAIRS = 50_000  # of a point and a cell: to try them all is as quick as bins, and needs no kernel compiled


@dataclass(frozen=True)
class Sites:
    """Points in a mesh, each as a cell and reference coordinates in it."""

    cells: Array
    ref: Array

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, which: Array | slice) -> Sites:
        return Sites(self.cells[which], self.ref[which])

    def positions(self, mesh: Tiling) -> Array:
        xy = np.empty((len(self), 2))
        for where, cells in mesh.batches(self.cells):
            xy[where] = cells.position(self.ref[where, None])[:, 0]
        return xy


class Locator:
    """Cells' bounding boxes, sorted into a uniform grid of bins."""

    def __init__(self, mesh: Tiling) -> None:
        self.mesh = mesh
        # How far outside a cell a point may lie: rounding, or the gap between an edge and the arc it stands for.
        self.slack = np.full(mesh.cell_count, 1e-7)
        if mesh.arcs is not None and len(mesh.arcs.angles):
            bulge = np.abs(np.r_[mesh.bulges, 0])[mesh.topology.cell_edges].max(axis=1)
            self.slack += bulge**3 if mesh.is_quadratic else bulge
        margin = self.slack + (0.25 if mesh.is_quadratic else 0.0)
        self.boxes = np.empty((mesh.cell_count, 4))
        for _, nodes, start, end in mesh.spans():
            for first in range(start, end, _BATCH):
                part = slice(first, min(first + _BATCH, end))
                own = nodes[part.start - start : part.stop - start]
                self.boxes[part] = _boxes(mesh.points, own, margin[part], mesh.tolerance)

    def _candidates(self, xy: Array) -> tuple[Array, Array]:
        """Bins hold the points, and each cell looks into the bins under its box: nothing to build for one probe."""
        if len(xy) * len(self.boxes) <= _FEW_PAIRS:
            x, y = xy.T[..., None]
            left, bottom, right, top = self.boxes.T
            return np.nonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))  # type: ignore[return-value]
        side = min(int(np.sqrt(len(xy))), int(np.sqrt(self.mesh.cell_count))) + 1
        low = xy.min(axis=0)
        width = np.maximum(np.ptp(xy, axis=0), self.mesh.tolerance) / side * (1 + 1e-9)
        bins = np.minimum(((xy - low) / width).astype(np.int64), side - 1) @ [1, side]
        order = np.argsort(bins)
        starts = np.searchsorted(bins[order], np.arange(side * side + 1))
        arguments = (self.boxes, xy[order], starts, side, low, width)
        pairs = np.empty((8 * len(xy) + 64, 2), dtype=np.int64)
        if (found := _overlaps(*arguments, pairs)) > len(pairs):
            pairs = np.empty((found, 2), dtype=np.int64)
            _overlaps(*arguments, pairs)
        return order[pairs[:found, 0]], pairs[:found, 1]

    def every(self, xy: Array) -> tuple[Array, Sites]:
        """Each point's number, once for each cell that holds it, and its site there."""
        if not len(xy):
            return np.empty(0, dtype=int), Sites(np.empty(0, dtype=int), xy)
        points, ids = self._candidates(xy)
        ref = np.empty((len(ids), 2))
        excess = np.empty(len(ids))
        rounding = np.empty(len(ids))
        for where, cells in self.mesh.batches(ids):
            ref[where] = cells.reference(xy[points[where], None])[:, 0]
            with np.errstate(invalid="ignore"):
                excess[where] = cells.shape.outside(ref[where])
            rounding[where] = 1e-7 + self.mesh.tolerance / length(cells.sides).min(axis=1)
        nearest = np.full(len(xy), np.inf)
        np.minimum.at(nearest, points, excess)
        keep = (excess <= rounding + self.slack[ids]) & (excess <= np.maximum(nearest[points], 0) + rounding)
        order = np.flatnonzero(keep)[np.argsort(points[keep], kind="stable")]
        return points[order], Sites(ids[order], ref[order])

    def holds(self, xy: Array) -> Array:
        return np.bincount(self.every(xy)[0], minlength=len(xy)) > 0

    def snapped(self, xy: Array) -> Array:
        """With each point that is outside the mesh, but within the tolerance, moved onto the outline."""
        lost = np.flatnonzero(~self.holds(xy))
        xy = xy.astype(float)
        if len(lost) and not self.mesh.is_line:
            closest = snapping.nearest(self.mesh, self.mesh.topology.boundary, xy[lost])
            within = closest.gap <= closest.tolerance
            xy[lost[within]] = closest.xy[within]
        return xy

    def require(self, xy: Array, what: str) -> tuple[Array, Sites]:
        """As `every`, for points that must lie on the mesh within the tolerance."""
        points, sites = self.every(xy)
        if not np.bincount(points, minlength=len(xy)).all():
            points, sites = self.every(self.snapped(xy))
        if (lost := np.bincount(points, minlength=len(xy)) == 0).any():
            raise ModelError(f"{what} at {near(xy[lost][0])} is outside the mesh, {self._missed(xy[lost][:1])}")
        return points, sites

    def _missed(self, xy: Array) -> str:
        if not self.mesh.is_line:
            closest, gap, tolerance = (part[0] for part in snapping.nearest(self.mesh, self.mesh.topology.boundary, xy))
            if is_near_miss(gap, tolerance):
                return f"whose outline at {near(closest)} it misses by {gap:.3g}; the tolerance is {tolerance:.3g}"
        low, high = self.mesh.bounds
        return f"which spans {near(low)} to {near(high)}"

    def find(self, xy: Array, what: str) -> Sites:
        """One site for each point."""
        points, sites = self.require(xy, what)
        return sites[np.unique(points, return_index=True)[1]]


def _boxes(points: Array, nodes: Array, margin: Array, tolerance: float) -> Array:
    """(cell, 4): the least x and y, and the greatest, with a `margin` that is a share of the cell's size."""
    xy = points.take(nodes.T, axis=0)
    low, high = xy.min(axis=0), xy.max(axis=0)
    pad = (margin * np.maximum(*(high - low).T) + tolerance)[:, None]
    return np.concatenate([low - pad, high + pad], axis=1)


@kernel
def _overlaps(boxes: Array, xy: Array, starts: Array, side: int, low: Array, width: Array, pairs: Array) -> int:
    found = 0
    for cell in range(len(boxes)):
        i0 = (boxes[cell, 0] - low[0]) / width[0]
        i1 = (boxes[cell, 2] - low[0]) / width[0]
        j0 = (boxes[cell, 1] - low[1]) / width[1]
        j1 = (boxes[cell, 3] - low[1]) / width[1]
        if i1 < 0 or j1 < 0 or i0 >= side or j0 >= side:
            continue
        first, last = int(max(i0, 0.0)), int(min(i1, side - 1.0))
        for j in range(int(max(j0, 0.0)), int(min(j1, side - 1.0)) + 1):
            for p in range(starts[j * side + first], starts[j * side + last + 1]):
                if boxes[cell, 0] <= xy[p, 0] <= boxes[cell, 2] and boxes[cell, 1] <= xy[p, 1] <= boxes[cell, 3]:
                    if found < len(pairs):
                        pairs[found, 0], pairs[found, 1] = p, cell
                    found += 1
    return found
