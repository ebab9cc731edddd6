"""The ends and the outer corners of walls, beams and lines of load, which can punch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array
from fem.toolkit import cross, unit
from materials.sections.shear.outline import pieces
from materials.sections.shear.punching import RADII, SPREADS, THIN, Place, Rotation
from materials.sections.shear.regions import Regions

_END = 1.5  # times d of a wall's side belongs to its end: Model Code 2010, 7.3.5.2
_CORNER = 0.5  # the sine of a turn: a lesser one belongs to a curve


class End(NamedTuple):
    """The shear spreads from it over the `zone`. It `is_coarse` among cells that are wider than d."""

    place: Place
    zone: Any
    is_coarse: bool


def ends_of(regions: Regions, lines: Any, what: str, taken: Sequence[Any] = ()) -> Iterator[End]:
    """Wherever a line at d/2 from the `lines` goes round one point, on the slab and not in a zone that is `taken`."""
    outline = regions.outline
    lines = lines.simplify(outline.slip)
    for disc in _discs(regions, lines, taken):
        end = lines & disc
        d = regions.depth_at(end & outline.model)
        ring = shapely.orient_polygons(lines.buffer(d / 2)).boundary
        own = end.buffer((0.5 + THIN) * d) - (lines - disc).buffer((0.5 + THIN) * d, cap_style="flat")
        outer = max(pieces(ring & own), key=shapely.length, default=shapely.LineString())  # a corner has two
        if len(perimeter := pieces(outer & outline.whole)):
            centre, rotation = shapely.get_coordinates(disc.centroid)[0], Rotation(outline, end.buffer(THIN * d), d)
            given = f"the slab at {what}'s end", centre, own.convex_hull, perimeter, rotation
            zone = disc.buffer((RADII[-1] - _END) * d)
            yield End(Place(outline, regions.strengths, *given), zone, regions.widest_cell(disc) > d)


def _discs(regions: Regions, lines: Any, taken: Sequence[Any]) -> Array:
    """One round each end in the model. Those that overlap are one, also with their images."""
    outline = regions.outline
    corners = shapely.points(_corners(lines))
    ours = shapely.multipoints(corners[shapely.dwithin(corners, outline.model, outline.slip)])
    found = []
    for corner in corners[shapely.dwithin(corners, ours, 2 * _END * regions.depth_at(outline.model))]:
        d = regions.depth_at(corner)
        beside = (lines & corner.buffer(2 * d)).buffer((1 - THIN) * d)
        fan = (corner.buffer(d).boundary & outline.whole) - beside
        if fan.length > SPREADS * d and not any(map(corner.intersects, taken)):
            found.append(corner.buffer(_END * d))
    discs = shapely.get_parts(shapely.union_all(found))
    return np.asarray(discs[shapely.intersects(discs, ours)])


def _corners(lines: Any) -> Array:
    """The ends of their lines, and the points at which their lines and outlines turn."""
    parts = shapely.get_parts(shapely.get_parts(lines))
    found = [np.empty((0, 2))]
    for line in (*pieces(lines), *shapely.get_rings(parts[shapely.area(parts) > 0])):
        xy = shapely.get_coordinates(line)
        sides = unit(np.diff(xy, axis=0))
        turns = np.abs(cross(np.roll(sides, 1, axis=0), sides)) > _CORNER
        found.append(xy[:-1][turns] if line.is_closed else xy[np.r_[True, turns[1:], True]])
    return np.unique(np.vstack(found), axis=0)
