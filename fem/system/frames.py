"""The directions of the edges that carry supports."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, cross
from fem.mesh.core import curves
from fem.mesh.mesh import Mesh

_STRAIGHT = 1e-6  # radians: a smaller turn of the outline is no corner
# The turns of the outline, in radians, between which a corner counts as blunt: inner angles of 118° to 225°. There the
# true slope falls to zero only at the very corner, and holding it would stiffen the whole plate: by 18 % on eight
# cells a side of Morley's rhombus.
_BLUNT = np.radians([-45.0, 62.0])


class Frames:
    """Tangents and curvatures of the boundary and of the `inner` lines, and the blunt corners of `hinged` edges."""

    def __init__(self, mesh: Mesh, inner: Array, hinged: Array) -> None:
        chains = [mesh.topology.boundary, inner] if len(inner) else [mesh.topology.boundary]
        edges = np.concatenate(chains)
        order = edges.argsort()
        tangents, bends = zip(*(curves.frames(mesh, chain) for chain in chains), strict=True)
        self._edges = edges[order]
        self._tangent = np.concatenate(tangents)[order]
        self._bend = np.concatenate(bends)[order]
        self.blunt = self._blunt_nodes(mesh, hinged[mesh.topology.second[hinged] < 0])

    def _blunt_nodes(self, mesh: Mesh, edges: Array) -> Array:
        if not len(edges):
            return edges
        pairs = mesh.topology.ends(edges)
        tangent, _ = self.at_ends(edges)
        leaving = curves.partners(pairs)[1::2]
        before, after = tangent[1::2], tangent[leaving]
        turn = np.arctan2(cross(before, after), (before * after).sum(axis=1))
        blunt = (np.abs(turn) > _STRAIGHT) & (turn > _BLUNT[0]) & (turn < _BLUNT[1])
        return pairs[(leaving >= 0) & blunt, 1]

    def at_ends(self, edges: Array) -> tuple[Array, Array]:
        """The tangent and the curvature vector (2n, 2) at the start and the end of each edge."""
        where = self._edges.searchsorted(edges)
        return self._tangent[where].reshape(-1, 2), self._bend[where].reshape(-1, 2)
