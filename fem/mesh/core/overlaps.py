"""Finds where cells lie over other cells, from the mesh's outline alone.

All cells run counter-clockwise, so the outline winds round a point once for each cell that covers it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, chunks, cross, length
from fem.mesh.core.bare import BareMesh

_RAYS = 1024  # at a time, which bounds the memory


class Overlaps(NamedTuple):
    """A point in each patch that is covered twice, the patch's depth, and the length of the nearest edge."""

    xy: Array
    depth: Array
    edge: Array


def overlaps(mesh: BareMesh) -> Overlaps:
    ends = mesh.points[mesh.topology.ends(mesh.topology.boundary)] - mesh.bounds[0]
    lines = shapely.linestrings(ends)
    tree = shapely.STRtree(lines)
    patches = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    patches = patches[shapely.area(patches) > mesh.reach * shapely.length(patches)]
    probes = shapely.get_coordinates(shapely.point_on_surface(patches))
    twice = np.zeros(len(patches), dtype=bool)
    for some in chunks(np.arange(len(patches)), _RAYS):
        twice[some] = _windings(probes[some], ends, tree) > 1
    radii = shapely.maximum_inscribed_circle(patches[twice])
    centres = shapely.get_point(radii, 0)
    edges = length(np.diff(ends[tree.nearest(centres)], axis=1))[:, 0]
    return Overlaps(shapely.get_coordinates(centres) + mesh.bounds[0], 2 * shapely.length(radii), edges)


def _windings(xy: Array, ends: Array, tree: shapely.STRtree) -> Array:
    """Counts the edges that cross a ray to the left of each point: those that run down less those that run up."""
    point, edge = tree.query(shapely.box(0, xy[:, 1], xy[:, 0], xy[:, 1]))
    start, end = ends[edge, 0] - xy[point], ends[edge, 1] - xy[point]
    down = (start[:, 1] > 0).astype(int) - (end[:, 1] > 0)
    return np.bincount(point, down * (down * cross(start, end) > 0), len(xy))
