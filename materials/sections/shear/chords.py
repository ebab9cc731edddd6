"""One-way shear on cuts right across a slab, near the places that can punch.

Round such a place the shear on a short section is punching's business. But what passes a whole cut from edge to edge
must be carried one way, however it is spread.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from fem import Array
from fem.toolkit import right_of, unit
from materials.design.perimeters import sides
from materials.sections.shear.outline import Outline, pieces

_LONGEST = 8.0  # times d: a perimeter is weaker than a longer cut
_SPACING = 0.5  # times d
_SQUARE = 0.99  # the cosine between a cut and a mirror's normal


def chords(outline: Outline, areas: list[tuple[Any, Any]], spared: Any, d: float) -> Array:
    """Those through the zones of the `areas`, from d/2 beside these on, that stay clear of what is `spared`."""
    found: dict[tuple[float, ...], Any] = {}
    for zone, area in areas:
        for line in _beside(outline, zone, area, d):
            ends = shapely.get_coordinates(line)[[0, -1]]
            if line.intersects(zone) and _is_short(outline, ends, d) and not line.intersects(spared):
                found.setdefault(tuple(np.round(np.sort(ends, axis=0).ravel() / (_SPACING * d / 2))), ends)
    return np.array([shapely.LineString(ends) for ends in found.values()], dtype=object)


def _beside(outline: Outline, zone: Any, area: Any, d: float) -> Iterator[Any]:
    """The slab's chords that lie square to one of the edges near by."""
    edges = sides(pieces(outline.model.boundary & area.buffer(_LONGEST * d)))
    edges = edges[np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1) > d / 2]
    angles = np.arctan2(*(edges[:, 1] - edges[:, 0]).T[::-1])
    for angle in angles[np.unique(np.round(np.degrees(angles)) % 180, return_index=True)[1]]:
        along = np.array([np.cos(angle), np.sin(angle)])
        centre = shapely.get_coordinates(area.centroid)[0]
        arm = outline.model.length * right_of(along)
        for ahead in (along, -along):
            face, end = (((shapely.get_coordinates(own) - centre) @ ahead).max() for own in (area, zone))
            for station in np.arange(face + d / 2, end + d / 2, _SPACING * d):
                middle = centre + station * ahead
                yield from pieces(shapely.LineString([middle - arm, middle + arm]) & outline.model)


def _is_short(outline: Outline, ends: Array, d: float) -> bool:
    """Between free edges or mirrors. One from mirror to mirror stands for an endless one."""
    along = unit(ends[1] - ends[0])
    normals = [outline.normals_at(shapely.Point(end)) for end in ends]
    on_mirror = np.array([any(abs(own @ along) > _SQUARE for own in there) for there in normals])
    is_an_edge = outline.model.boundary.dwithin(shapely.Point(ends.mean(axis=0)), 10 * outline.slip)
    if is_an_edge or not (on_mirror | outline.is_on_free_edge(ends)).all():
        return False
    return bool(on_mirror.all() or (1 + on_mirror.any()) * np.linalg.norm(ends[1] - ends[0]) <= _LONGEST * d)
