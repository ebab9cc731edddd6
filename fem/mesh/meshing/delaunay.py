"""Good triangles between given segments, by pythoncdt's constrained Delaunay triangulation."""

from __future__ import annotations

from typing import Any

import numpy as np
import pythoncdt as cdt
import shapely

from fem.base.arrays import Array, components, cross, flushed, length
from fem.base.errors import ModelError
from fem.mesh.core.topology import Topology
from fem.mesh.meshing.linework import Linework

_LEAST_ANGLE = np.radians(25.0)


class Delaunay:
    """`cells` fill the domain. `probes[parts]` is for each a point well inside the same face of the linework."""

    def __init__(self, work: Linework, domain: Any) -> None:
        self.work = work
        self.domain = domain
        self.inner: Any = cdt.Triangulation(
            cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
        )
        try:
            self.inner.insert_vertices(np.ascontiguousarray(flushed(work.points)))
            self.inner.insert_edges(work.pairs.astype(np.uint32))
        except RuntimeError:
            raise ModelError(
                "two curves of the geometry touch or nearly touch: move them apart, or let them cross"
            ) from None
        self._read(work.pairs)

    def _read(self, pairs: Array) -> None:
        vertices = self.inner.vertices_array()
        xy = np.column_stack([vertices["x"], vertices["y"]])
        cells = self.inner.triangles_array()["vertices"].astype(np.int32)
        topology = Topology(np.column_stack([cells, np.full(len(cells), -1, np.int32)]), len(xy))
        open_edges = np.setdiff1d(topology.interior, topology.find(pairs + 3))  # three vertices frame the rest
        parts = components(len(cells), topology.first[open_edges] // 4, topology.second[open_edges] // 4)
        sides = xy[cells] - xy[np.roll(cells, 1, axis=1)]
        order = np.argsort(cross(sides[:, 0], sides[:, 1]) / length(sides).max(axis=1))
        plumpest = np.zeros(parts.max() + 1, dtype=int)
        plumpest[parts[order]] = order
        self.probes = xy[cells[plumpest]].mean(axis=1)
        inside = shapely.contains_xy(self.domain, *self.probes.T)
        inside[parts[(cells < 3).any(axis=1)]] = False
        self.inside = inside[parts]
        self.points = xy[3:]
        self.cells = cells[self.inside] - 3
        self.parts = parts[self.inside]

    def smoothed(self, fixed: int) -> Array:
        """The points, each after the first `fixed` moved towards the middle of its neighbours."""
        xy = self.points.copy()
        own = self.cells.ravel()
        other = np.roll(self.cells, 1, axis=1).ravel()
        counts = np.bincount(own, minlength=len(xy))
        free = fixed + np.flatnonzero(counts[fixed:])
        for _ in range(4):
            mean = np.column_stack([np.bincount(own, axis[other], len(xy))[free] for axis in xy.T]) / counts[free, None]
            xy[free] += 0.8 * (mean - xy[free])
        return np.vstack([xy[:fixed], xy[free]])

    def refined(self, shortest: float) -> Linework:
        """Ruppert's refinement of the slender triangles. New nodes on curved segments are moved onto the curves."""
        work = self.work
        outside = set(np.flatnonzero(~self.inside).tolist())
        self.inner.refine_triangles(
            4 * len(work.points) + 20_000, cdt.RefinementCriterion.SMALLEST_ANGLE, _LEAST_ANGLE, outside, shortest
        )
        pairs = np.array(sorted((edge.v1, edge.v2) for edge in self.inner.fixed_edges_iter())) - 3
        self._read(pairs)
        points = self.points.copy()
        parent = shapely.STRtree(work.shapes()).nearest(shapely.points(points[pairs].mean(axis=1)))
        start = work.points[work.pairs[parent, 0]]
        chord = np.diff(work.points[work.pairs[parent]], axis=1)[:, 0]
        shares = ((points[pairs] - start[:, None]) * chord[:, None]).sum(axis=2) / length(chord)[:, None] ** 2
        piece, end = np.nonzero((pairs >= len(work.points)) & (work.curvature[parent] != 0)[:, None])
        points[pairs[piece, end]] = work.at(parent[piece], shares[piece, end])
        return Linework(
            points, pairs, work.curvature[parent] * np.sign(shares[:, 1] - shares[:, 0]), work.labels[parent]
        )
