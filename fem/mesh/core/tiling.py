"""Nodes and cells, and the geometry that follows from them alone."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, chunks, cross, length, right_of
from fem.base.errors import ModelError
from fem.mesh.core.cells import Cells
from fem.mesh.core.shapes import Shape
from fem.mesh.core.topology import Topology

MAX_CELLS = 20_000_000
_KEPT = 1024  # cells: a mesh of so few keeps their geometry, which takes longer to ask for than to work with


def check_cell_count(cells: float) -> None:
    if cells > MAX_CELLS:
        raise ModelError(f"the mesh would have about {cells:,.0f} cells; the limit is {MAX_CELLS:,}")


class Block(NamedTuple):
    shape: Shape
    nodes: Array


class Arcs(NamedTuple):
    """Edges that stand for circular arcs: node pairs, and the angle between chord and arc, positive to the right."""

    pairs: Array
    angles: Array


class Tiling:
    points: Array
    blocks: tuple[Block, ...]
    arcs: Arcs | None  # None where the true curves are not known

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return self._starts[-1]

    @property
    def area(self) -> float:
        """The area, with curved sides where cells have side nodes."""
        return float(self.cell_areas.sum())

    @cached_property
    def cell_areas(self) -> Array:
        """The area of each cell."""
        return np.concatenate([cells.quadrature(3)[1].sum(axis=1) for _, cells in self.batches()])

    @cached_property
    def cell_centres(self) -> Array:
        """The mean of each cell's corners."""
        return np.concatenate([cells.centres for _, cells in self.batches()])

    @cached_property
    def bounds(self) -> Array:
        """[[x min, y min], [x max, y max]]."""
        return np.array([[axis.min(), axis.max()] for axis in self.points.T]).T

    @cached_property
    def offsets(self) -> Array:
        return np.array(self._starts)

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(nodes) for _, nodes in self.blocks)]

    @property
    def is_quadratic(self) -> bool:
        return self.blocks[0].shape is not self.blocks[0].shape.linear

    @property
    def is_line(self) -> bool:
        return self.blocks[0].shape.corners == 2

    @cached_property
    def extent(self) -> float:
        return float(length(self.bounds[1] - self.bounds[0]))

    @cached_property
    def tolerance(self) -> float:
        """The distance below which two points are one: far coordinates carry fewer digits."""
        return 1e-10 * self.extent + 16 * float(np.spacing(np.abs(self.bounds).max()))

    @property
    def reach(self) -> float:
        """The distance within which a place that a user gives lies on a node or an edge."""
        return 1e3 * self.tolerance

    def spans(self) -> Iterator[tuple[Shape, Array, int, int]]:
        """Each block's shape and nodes, and the numbers at which its cells start and end."""
        for (shape, nodes), start in zip(self.blocks, self._starts, strict=False):
            yield shape, nodes, start, start + len(nodes)

    def edge_lengths(self, edges: Array | slice) -> Array:
        """Of their chords."""
        a, b = self.points[self.topology.ends(edges).T]
        return length(b - a)

    def _padded(self, ring: int) -> Array:
        table = np.full((self.cell_count, 4), -1, dtype=np.int32)
        for (shape, nodes), start in zip(self.blocks, self.offsets, strict=False):
            table[start : start + len(nodes), : shape.corners] = nodes[:, ring * shape.corners :][:, : shape.corners]
        return table

    @cached_property
    def corners(self) -> Array:
        """(cell, 4), padded with -1."""
        return self._padded(0)

    @cached_property
    def side_nodes(self) -> Array:
        return self._padded(1)

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.corners, len(self.points))

    @cached_property
    def bulges(self) -> Array:
        """The angle between each edge and the arc that it stands for, positive to its right."""
        angles = np.zeros(len(self.topology))
        if self.arcs is not None:
            if not len(self.arcs.angles):
                return angles
            edges = self.topology.find(self.arcs.pairs)
            along = np.where(self.topology.ends(edges)[:, 0] == self.arcs.pairs[:, 0], 1, -1)
            angles[edges[edges >= 0]] = (self.arcs.angles * along)[edges >= 0]
        elif self.is_quadratic:
            a, b = self.points[self.topology.edges.T]
            middle = self.middles(slice(None))
            area = cross(middle - a, b - middle)
            angles = np.arctan2(area, ((middle - a) * (b - middle)).sum(axis=1))
            angles[np.abs(area) < self.tolerance * length(b - a)] = 0
        return angles

    def middles(self, edges: Array | slice) -> Array:
        """The side node of each edge, or the middle of its arc."""
        if self.is_quadratic:
            return self.points[self.side_nodes.ravel()[self.topology.first[edges]]]
        a, b = self.points[self.topology.ends(edges).T]
        return a + (b - a) / 2 + right_of(b - a) * np.tan(self.bulges[edges] / 2)[:, None] / 2

    def cells(self, ids: Array) -> Cells:
        """The geometry of cells that lie in one block."""
        block = bisect_right(self._starts, ids[0]) - 1
        nodes = self.blocks[block].nodes.take(ids - self._starts[block] if block else ids, axis=0)
        xy = self.points.view(complex).ravel().take(nodes)  # as complex numbers a point moves in one piece
        origin = xy[:, :1].copy()
        xy -= origin
        return Cells(self.blocks[block].shape, ids, nodes, origin.view(float), xy.view(float).reshape(len(ids), -1, 2))

    def batches(self, ids: Array | None = None, size: int = 8192) -> Iterator[tuple[Array, Cells]]:
        """Walk the cells `ids` (all by default) by shape: where each batch stands in `ids`, and its geometry."""
        if ids is None and self.cell_count <= min(size, _KEPT):
            yield from self._whole
            return
        ids = np.arange(self.cell_count) if ids is None else ids
        for _, _, start, end in self.spans():
            for where in chunks(((ids >= start) & (ids < end)).nonzero()[0], size):
                yield where, self.cells(ids[where])

    @cached_property
    def _whole(self) -> list[tuple[Array, Cells]]:
        return list(self.batches(np.arange(self.cell_count)))
