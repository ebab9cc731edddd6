"""Node sets that are separate points, and say nothing of the edges between them."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.bare import BareMesh


class PointGroup(str):
    """The name of such a set. The name itself bears the mark, so every mesh that is made from this one keeps it."""


def is_point_group(mesh: BareMesh, name: str) -> bool:
    return any(isinstance(key, PointGroup) and key == name for key in mesh.node_sets)


def corners_and_points(mesh: BareMesh, name: str) -> tuple[Array, Array]:
    """Its nodes that are corners of cells, and the coordinates of the others."""
    nodes = mesh.node_sets[name]
    is_corner = np.isin(nodes, mesh.corners)
    return nodes[is_corner], mesh.points[nodes[~is_corner]]
