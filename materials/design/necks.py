"""The necks of a slab: the narrow strips that are left between two voids, or between a void and an edge."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from fem import Array, Line, Mesh, Result
from fem.toolkit import Geometry, length, over_line, through_line, unit

_WIDEST = 12.0  # times d: in a wider strip the shear is not even, and a section's own points tell more
_NEAR = 6.0  # times d from a support: so far an opening counts in EN 1992-1-1, 6.4.2(3)
_LEAST_VOID = 1.0, 2.0  # times d, and between these as wide as the neck: the shear goes round a narrower one
_SQUARE = 0.05  # the cosine by which a chord may lean over a side and still be the shortest
_SLACK = 0.01  # of d


def necks(mesh: Mesh, supports: Geometry, d: float) -> Array:
    """The shortest chords (n, 2 ends, 2) across those near the supports, but not on them."""
    rim = shapely.linestrings(mesh.points[mesh.topology.ends(mesh.topology.boundary)])
    slab = shapely.orient_polygons(shapely.build_area(shapely.multilinestrings(rim)).simplify(_SLACK * d))
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(slab))]
    sides = shapely.linestrings(np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]))
    corners = np.concatenate([ring[:-1] for ring in rings])
    near = shapely.points(corners[shapely.dwithin(shapely.points(corners), supports, (_NEAR + _WIDEST) * d)])
    own, other = shapely.STRtree(sides).query(near, "dwithin", _WIDEST * d)
    chords = shapely.shortest_line(near[own], sides[other])
    chords = chords[(shapely.length(chords) > _SLACK * d) & shapely.dwithin(chords, supports, _NEAR * d)]
    ends = shapely.get_coordinates(chords).reshape(-1, 2, 2)
    beyond = unit(ends - ends[:, ::-1])
    inner = shapely.linestrings(ends - _SLACK * d * beyond / 2)
    is_neck = shapely.covers(slab, chords) & ~shapely.dwithin(inner, supports, _SLACK * d)
    reach = np.c_[np.full(len(chords), _SLACK), np.clip(shapely.length(chords) / d, *_LEAST_VOID)]
    for end in range(2):
        is_neck &= _is_nearest(slab.boundary, ends[:, end], beyond[:, end], _SLACK * d)
        void = ends[:, end, None] + d * reach[..., None] * beyond[:, end, None]
        is_neck &= ~shapely.crosses(shapely.linestrings(void), slab)
    return np.unique(shapely.get_coordinates(shapely.normalize(chords[is_neck])).reshape(-1, 2, 2), axis=0)


def _is_nearest(rim: Any, ends: Array, beyond: Array, step: float) -> Array:
    """Whether the rim lies nowhere nearer to a chord than at its end."""
    return shapely.distance(rim, shapely.points(ends - step * beyond)) > (1 - _SQUARE**2 / 2) * step


def mean_shear(result: Result, chords: Array) -> Array:
    """The force through each over its length. By virtual work, so it is in balance on any mesh."""
    found = []
    for line in map(Line, chords):
        works = through_line(result.solution, line)
        found.append((works[0] if works else over_line(result.solution, line))[0])
    return np.array(found) / length(chords[:, 1] - chords[:, 0])
