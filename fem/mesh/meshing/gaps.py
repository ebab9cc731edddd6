"""Finds the narrow gaps of a drawing: those that look meant, and those just too wide to be closed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, cross
from fem.mesh.core.tolerance import BAND
from fem.mesh.meshing.strokes import Near, Strokes

_LONG = 5.0  # widths: a shorter gap is a notch or a step


class Strips(NamedTuple):
    """Narrow strips between two sides that run against one another: the sides' strokes, the strip's two ends,
    its mean width (positive to the right of the sides), and by what share of it the width varies."""

    first: Array
    second: Array
    ends: Array
    width: Array
    taper: Array


def strips(table: Strokes) -> Strips:
    """Those between straight sides that are no wider than the band of near misses."""
    straight = np.flatnonzero((table.lengths > 0) & ~table.fine_side)
    lines = table.lines(straight)
    reach = BAND * table.tolerance[straight]
    a, b = straight[shapely.STRtree(lines).query(lines, predicate="dwithin", distance=reach)]
    facing = (a < b) & ((table.directions[a] * table.directions[b]).sum(axis=1) < -0.99)
    a, b = a[facing], b[facing]
    direction = table.directions[a, None]
    other = np.stack([table.xy[table.following[b]], table.xy[b]], axis=1) - table.xy[a, None]
    along, across = (other * direction).sum(axis=2), cross(other, direction)
    shared = np.clip(along, 0, table.lengths[a, None])
    widths = across[:, :1] + (shared - along[:, :1]) * np.diff(across) / np.diff(along)
    width = widths.mean(axis=1)
    real = (np.abs(width) > table.rules.round_off) & (np.diff(shared)[:, 0] > _LONG * np.abs(width))
    ends = table.xy[a, None] + shared[..., None] * direction
    taper = np.abs(np.diff(widths)[real, 0] / width[real])
    return Strips(table.owner[a[real]], table.owner[b[real]], ends[real], width[real], taper)


def near_misses(table: Strokes) -> Near:
    """The vertices that come within the band of a side without lying on it."""
    near = table.near(BAND)
    near = near.only(near.gap > table.rules.round_off)
    # A curve that meets another stroke must first come close to it.
    curved = np.flatnonzero(table.at_curve[near.vertex] | table.fine_side[near.side])
    owners = np.column_stack([table.owner[near.vertex[curved]], table.owner[near.side[curved]]])
    pairs, pair = np.unique(owners, axis=0, return_inverse=True)
    shapes = np.array([_shape(stroke.xy) for stroke in table.changed(table.xy)] if len(pairs) else [], dtype=object)
    shapely.prepare(shapes)
    sagitta = np.zeros(len(table.caps))
    np.maximum.at(sagitta, table.owner, np.abs(table.curvature) * table.lengths**2 / 8)
    meet = shapely.dwithin(*shapes[np.sort(pairs, axis=1).T], table.rules.round_off + sagitta[pairs].max(axis=1))
    missed = np.ones(len(near.gap), dtype=bool)
    missed[curved] = ~meet[pair.ravel()]
    return near.only(missed)


def _shape(xy: Array) -> Any:
    return shapely.linestrings(xy) if len(xy) > 1 else shapely.points(xy[0])
