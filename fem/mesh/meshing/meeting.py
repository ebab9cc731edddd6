"""Brings together the strokes that miss one another by less than the tolerance.

A later stroke gives way to an earlier one, so that the outline and the lines that carry supports stay straight.
"""

from __future__ import annotations

import numpy as np
import shapely

from fem.base.arrays import Array, components, cross, kd_tree, length
from fem.mesh.meshing.strokes import Near, Rules, Stroke, Strokes

_ROUNDS = 12  # each move may bring on another; a drawing settles in three or four, and what is left is named


def snapped(strokes: list[Stroke], rules: Rules, share_vertices: bool = False) -> Strokes:
    """With `share_vertices`, a vertex on a side becomes a vertex of that side, as an exact union needs."""
    table = Strokes(strokes, rules)
    bent = False
    for _ in range(_ROUNDS):
        near = table.near(1.0)
        xy = _moved(table, near)
        added = None
        if np.array_equal(xy, table.xy):
            added = _passed(table, near, share_vertices, bent)
            bent = True
            if not len(added.side):
                added = _crossings(table)
            if not len(added.side):
                break
        table = Strokes(table.changed(xy, added), rules)
    return table


def _moved(table: Strokes, near: Near) -> Array:
    """Each vertex on the nearest earlier vertex within the tolerance, or else on the nearest earlier side."""
    xy = table.xy.copy()
    near = near.only(near.side < near.vertex)
    onto = near.nearest(near.vertex)
    off = onto.gap > table.rules.round_off / 100  # well within what the mesher takes for a meeting
    xy[onto.vertex[off]] = onto.foot[off]
    on_side = np.zeros(len(xy), dtype=bool)
    on_side[onto.vertex[~off]] = True
    end = np.where(near.share < 0.5, near.side, table.following[near.side])
    ends = near._replace(foot=table.xy[end], gap=length(table.xy[end] - table.xy[near.vertex]))
    # The vertices of a curve mark no place on it, so what is on the curve already need not go to one.
    needless = table.within_curve[end] & on_side[near.vertex] & (ends.gap > table.rules.round_off)
    ends = ends.only((ends.gap <= ends.tolerance) & (end < near.vertex) & ~needless)
    ends = ends.nearest(ends.vertex)
    xy[ends.vertex] = ends.foot
    return xy


def _passed(table: Strokes, near: Near, share_vertices: bool, bent: bool) -> Near:
    """The vertices that a later side passes by a hair, and is to run through."""
    near = near.nearest(near.vertex * len(table.caps) + table.owner[near.side])
    xy = table.xy[near.vertex]
    between = (near.share > 0) & (near.share < 1)
    between &= (xy != table.xy[near.side]).any(axis=1) & (xy != table.xy[table.following[near.side]]).any(axis=1)
    wanted = np.where(near.gap > table.rules.round_off / 100, near.vertex < near.side, share_vertices)
    if bent:  # a long side that grazes a curve would wrap itself farther round it each time
        wanted &= ~table.within_curve[near.vertex] | (table.lengths[near.side] < 8 * table.lengths[near.vertex])
    return near._replace(foot=xy).only(between & wanted)


def _crossings(table: Strokes) -> Near:
    """Where straight sides cross within the tolerance of another crossing or a vertex: one point for them all."""
    straight = np.flatnonzero((table.lengths > 0) & ~table.fine_side)
    lines = table.lines(straight)
    a, b = straight[shapely.STRtree(lines).query(lines, predicate="crosses")]
    order = np.lexsort((b, a))
    a, b = a[order], b[order]
    sine = cross(table.directions[a], table.directions[b])
    proper = (a < b) & (np.abs(sine) > 1e-6)  # else they run along one another
    a, b, sine = a[proper], b[proper], sine[proper]
    xy = table.xy[a] + table.directions[a] * (cross(table.xy[b] - table.xy[a], table.directions[b]) / sine)[:, None]
    tolerance = np.minimum(table.rules.tolerance(xy), np.minimum(*table.caps[table.owner[[a, b]]]))
    every = np.vstack([xy, table.xy])
    around = kd_tree(every).query_ball_point(xy, tolerance)
    own = np.repeat(np.arange(len(xy)), [len(found) for found in around])
    other = np.array([k for found in around for k in found], dtype=int)
    apart = length(xy[own] - every[other]) > table.rules.round_off
    huddle = components(len(every), own, other)
    leader = np.unique(huddle, return_index=True)[1][huddle[: len(xy)]]
    crowded = np.flatnonzero(np.isin(leader, leader[own[apart]]))
    side = np.r_[a[crowded], b[crowded]]
    foot = np.tile(xy[leader[crowded]], (2, 1))
    share = ((foot - table.xy[side]) * table.directions[side]).sum(axis=1) / table.lengths[side]
    clear = np.minimum(share, 1 - share) * table.lengths[side] > table.rules.round_off
    return Near(side, side, foot, share, 0 * share, np.tile(tolerance[crowded], 2)).only(clear)
