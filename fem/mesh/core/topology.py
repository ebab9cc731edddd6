"""Which cells meet at which edges."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fem.base.arrays import Array, components, pairs_of


class Topology:
    """The edges of a mesh. Side 4c + k runs from corner k of cell c to its next corner."""

    def __init__(self, corners: Array, node_count: int) -> None:
        self.corners = corners
        self.node_count = node_count
        following = corners.take([1, 2, 3, 0], axis=1)
        if (triangles := corners[:, 3] < 0).any():
            following[triangles, 2] = corners[triangles, 0]
            following[triangles, 3] = -1
            following[corners[:, 2] < 0] = -1  # a line has no sides
        self.start = corners.ravel()
        self.end = following.ravel()
        keys = self._key(self.start, self.end)
        order = keys.argsort(kind="stable")[np.count_nonzero(self.end < 0) :]
        keys = keys[order]
        fresh = np.ones(len(keys), dtype=bool)
        fresh[1:] = keys[1:] != keys[:-1]
        first = fresh.nonzero()[0]
        self._keys = keys[first]
        self._order = order
        self._fresh = fresh
        self.uses = np.concatenate([first, [len(keys)]])[1:] - first
        self.first = order[first]
        self.second = np.where(self.uses > 1, order.take(first + 1, mode="clip"), -1) if len(first) else first

    def __len__(self) -> int:
        return len(self._keys)

    def _key(self, a: Array, b: Array) -> Array:
        return np.minimum(a, b).astype(np.int64) * self.node_count + np.maximum(a, b)

    @cached_property
    def edges(self) -> Array:
        """Node pairs, directed as their first cell runs: along the boundary the mesh lies to the left."""
        return self.ends(slice(None))

    def ends(self, edges: Array | slice) -> Array:
        sides = self.first[edges]
        return pairs_of(self.start[sides], self.end[sides])

    @cached_property
    def cell_edges(self) -> Array:
        table = np.full(self.start.size, -1, dtype=np.int32)
        table[self._order] = np.cumsum(self._fresh) - 1
        return table.reshape(-1, 4)

    @cached_property
    def boundary(self) -> Array:
        return np.flatnonzero(self.second < 0)

    @cached_property
    def interior(self) -> Array:
        return np.flatnonzero(self.second >= 0)

    def find(self, pairs: Array) -> Array:
        """The edge between each pair of nodes, or -1."""
        if not len(self):
            return np.full(len(pairs), -1)
        keys = self._key(pairs[:, 0], pairs[:, 1])
        found = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[found] == keys, found, -1)

    def between(self, labels: Array) -> Array:
        """The interior edges whose two cells have different labels."""
        if (labels == labels[0]).all():
            return np.empty(0, dtype=int)
        inner = self.interior
        return inner[labels[self.first[inner] // 4] != labels[self.second[inner] // 4]]

    def next_corner(self, sides: Array) -> Array:
        """The corner, numbered as sides are, at which each side ends."""
        last = 2 + (self.start[sides | 3] >= 0)
        return np.where(sides & 3 == last, sides - last, sides + 1)

    def previous_side(self, corners: Array) -> Array:
        """The side that ends at each corner."""
        return corners + np.where(corners & 3, -1, 2 + (self.start[corners | 3] >= 0))

    def sides_of(self, edges: Array) -> Array:
        """The one or two sides of each edge, all together."""
        sides = np.concatenate([self.first[edges], self.second[edges]])
        return sides[sides >= 0]

    def rim(self, cells: Array) -> Array:
        """The edges round a set of cells."""
        edges, uses = np.unique(self.cell_edges[cells], return_counts=True)
        return edges[(uses == 1) & (edges >= 0)]

    @cached_property
    def parts(self) -> Array:
        """The part that each cell belongs to. Cells of one part hang together by whole edges."""
        if not len(self):
            return components(self.node_count, self.corners[:, 0], self.corners[:, 1])[self.corners[:, 0]]
        earlier, later = self.first[self.interior] >> 2, self.second[self.interior] >> 2
        if np.bincount(later[earlier < later], minlength=len(self.corners))[1:].all():  # each hangs on an earlier one
            return np.zeros(len(self.corners), dtype=np.int32)
        return components(len(self.corners), earlier, later)

    def split(self, edges: Array) -> tuple[Array, Array]:
        """Give each side of the `edges` its own nodes: the new corner table, and the old node of each new one.

        A node stays single where the cells round it still hang together, as at the tip of a cut. A mesh of lines
        has no edges, and is cut at the nodes given instead.
        """
        corners = self.corners.copy()
        parents = np.arange(self.node_count)
        if not len(self):
            cut = np.isin(corners[:, 0], np.intersect1d(edges, corners[:, 1]))
            corners[cut, 0] = self.node_count + np.arange(cut.sum())
            return corners, np.r_[parents, self.corners[cut, 0]]
        edges = edges[self.second[edges] >= 0]
        if not len(edges):
            return corners, parents
        touched = np.zeros(self.node_count + 1, dtype=bool)
        touched[self.ends(edges)] = True
        joints = np.setdiff1d(self.interior[touched[self.ends(self.interior)].any(axis=1)], edges)
        a = self.first[joints]
        b = self.second[joints]
        fans = components(corners.size, np.r_[a, self.next_corner(a)], np.r_[self.next_corner(b), b])
        moved = np.flatnonzero(touched[self.start])
        _, where, fan = np.unique(fans[moved], return_index=True, return_inverse=True)
        nodes = self.start[moved[where]]
        extra = np.ones(len(nodes), dtype=bool)
        extra[np.unique(nodes, return_index=True)[1]] = False
        corners.ravel()[moved] = np.where(extra, self.node_count + np.cumsum(extra) - 1, nodes)[fan]
        return corners, np.r_[parents, nodes[extra]]
