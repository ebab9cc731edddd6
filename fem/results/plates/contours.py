"""The outline within which a quantity that is known at the points of rules passes a level."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.mesh.mesh import Mesh
from fem.mesh.places.figures import outlines, shape_of
from fem.mesh.places.integration import Rule
from fem.mesh.places.selection import Line, Selection

_ALONG_SIDES = np.arange(4) / 4  # points on a piece's outline, each of which goes with the nearest point of the rule
_RAGGED = 0.02  # of the least cell that the outline crosses: it is straightened by so much


def contour(mesh: Mesh, passes: Sequence[tuple[Rule, Array]]) -> Selection:
    """From rules over areas or along lines, and whether each of their points (n, q) passes the level."""
    if passes[0][0].dimension == 2:
        return Selection(polygons=[_area(mesh, passes)])
    pieces = [np.asarray(rule.pieces)[within.mean(axis=1) > 0.5] for rule, within in passes]
    return Selection(lines=[Line(*ends) for ends in np.concatenate(pieces)])


def _area(mesh: Mesh, passes: Sequence[tuple[Rule, Array]]) -> Any:
    is_filled = np.zeros(mesh.cell_count, dtype=bool)
    is_crossed = np.zeros(mesh.cell_count, dtype=bool)
    parts: list[Any] = []
    for rule, within in passes:
        is_whole = within.all(axis=1) & (rule.pieces is None)
        is_filled[rule.cells.ids[is_whole]] = True
        if len(own := np.flatnonzero(within.any(axis=1) & ~is_whole)):
            is_crossed[rule.cells.ids[own]] = True
            parts += _hulls(rule.part(own, mesh.cells(rule.cells.ids[own])), within[own])
    filled = shape_of(mesh, np.flatnonzero(is_filled)) if is_filled.any() else shapely.Polygon()
    if not parts:
        return filled
    ragged = _RAGGED * np.sqrt(mesh.cell_areas[is_crossed].min())
    joined = shapely.union_all(shapely.buffer([filled, *parts], ragged, join_style="mitre"))
    return joined.buffer(-ragged, join_style="mitre").simplify(ragged).buffer(mesh.reach, join_style="mitre")


def _hulls(rule: Rule, within: Array) -> list[Any]:
    corners = outlines(rule.cells) + rule.cells.origin[:, None] if rule.pieces is None else rule.pieces
    sides = np.roll(corners, -1, axis=1) - corners
    rim = (corners[:, :, None] + _ALONG_SIDES[:, None] * sides[:, :, None]).reshape(len(corners), -1, 2)
    nearest = length(rim[:, :, None] - rule.xy[:, None]).argmin(axis=2)
    is_kept = np.hstack([within, np.take_along_axis(within, nearest, axis=1)])
    points = shapely.multipoints(np.hstack([rule.xy, rim])[is_kept], indices=is_kept.nonzero()[0])
    return list(shapely.convex_hull(points))
