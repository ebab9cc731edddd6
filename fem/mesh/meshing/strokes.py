"""The polylines of a drawing in one table, and which of their vertices and sides lie near one another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, cross, length, right_of
from fem.mesh.core import curves
from fem.mesh.core.tolerance import BAND
from fem.mesh.meshing import fairing
from fem.mesh.meshing.linework import arc_rise

_GRAZING = 0.35  # the sine of 20°: a curve that meets a side more steeply crosses it, and does not run along it
_FINE_RUN = 3  # so many short sides in a row are a finely drawn curve
_ROUND_THE_BEND = 4.0  # times the reach: a curve's own sides within this way along it are its neighbours


class Stroke(NamedTuple):
    """A ring that ends on its first point, an open polyline, or one point; and the most tolerance that it bears."""

    xy: Array
    cap: float


class Rules(NamedTuple):
    """The `tolerance` at points (n, 2), the distance that is only `round_off`, and the most that a curve turns."""

    tolerance: Callable[[Array], Array]
    round_off: float
    limit: float


class Near(NamedTuple):
    """Pairs of a vertex and a side: the nearest point of the side, its share of the way, and its distance."""

    vertex: Array
    side: Array
    foot: Array
    share: Array
    gap: Array
    tolerance: Array

    def only(self, chosen: Array) -> Near:
        return Near(*(column[chosen] for column in self))

    def nearest(self, keys: Array) -> Near:
        """The pair with the least gap for each key."""
        order = np.lexsort((self.gap, keys))
        return self.only(order[np.unique(keys[order], return_index=True)[1]])


class Strokes:
    """Side k runs from vertex k to `following[k]`; at an open end, and for a point, that is k itself."""

    def __init__(self, strokes: Sequence[Stroke], rules: Rules) -> None:
        self.rules = rules
        self.caps = np.array([stroke.cap for stroke in strokes])
        self.closed = np.array([fairing.is_closed(stroke.xy) for stroke in strokes])
        own = [stroke.xy[: len(stroke.xy) - closed] for stroke, closed in zip(strokes, self.closed, strict=True)]
        counts = np.array([len(xy) for xy in own])
        last = np.cumsum(counts) - 1
        self.xy = np.vstack(own)
        self.owner = np.repeat(np.arange(len(own)), counts)
        self.following = np.arange(len(self.xy)) + 1
        self.following[last] = np.where(self.closed, last + 1 - counts, last)
        self.chords = self.xy[self.following] - self.xy
        self.lengths = length(self.chords)
        self.directions = self.chords / np.where(self.lengths > 0, self.lengths, 1)[:, None]
        self.tolerance = np.minimum(rules.tolerance(self.xy), self.caps[self.owner])
        self._find_curves()

    def _find_curves(self) -> None:
        real = np.flatnonzero(self.lengths > 0)
        pairs = np.column_stack([real, self.following[real]])
        bulges = np.zeros(len(self.xy))
        bulges[real] = curves.inferred_bulges(self.xy, pairs, self.rules.limit, curves.DRAWN_AGREEMENT)
        self.curvature = 2 * np.sin(bulges) / np.where(bulges != 0, self.lengths, 1)
        self.fine_side = bulges != 0
        for first, last in fairing.runs((self.lengths > 0) & (self.lengths <= BAND * self.tolerance)):
            self.fine_side[first:last] |= last - first >= _FINE_RUN
        after_fine = np.zeros(len(self.xy), dtype=bool)
        after_fine[self.following[self.fine_side]] = True
        self.at_curve = self.fine_side | after_fine
        turn = np.full(len(self.xy), np.pi)
        turn[pairs[:, 1]] = curves.turns(self.xy, pairs)[0][1::2]
        self.within_curve = self.at_curve & (np.abs(turn) < max(self.rules.limit, curves.CORNER))

    def lines(self, sides: Array) -> Array:
        return shapely.linestrings(np.stack([self.xy[sides], self.xy[self.following[sides]]], axis=1))

    def boxes(self, margin: Array) -> Array:
        ends = self.xy[self.following]
        low, high = np.minimum(self.xy, ends) - margin[:, None], np.maximum(self.xy, ends) + margin[:, None]
        return shapely.box(*low.T, *high.T)

    def near(self, times: float) -> Near:
        """The pairs within `times` the tolerance. A curved side is all that lies between its chord and its arc."""
        sagitta = np.abs(self.curvature) * self.lengths**2 / 4  # and as much again
        reach = times * self.tolerance[:, None]
        around = shapely.box(*(self.xy - reach).T, *(self.xy + reach).T)
        vertex, side = shapely.STRtree(self.boxes(sagitta)).query(around)
        foreign = ~self._neighbours(vertex, side, times)
        vertex, side = vertex[foreign], side[foreign]
        direction, span, curvature = self.directions[side], self.lengths[side], self.curvature[side]
        offset = self.xy[vertex] - self.xy[side]
        along = np.clip((offset * direction).sum(axis=1), 0, span)
        rise = arc_rise(curvature, span, along)
        height = np.clip((offset * right_of(direction)).sum(axis=1), np.minimum(rise, 0), np.maximum(rise, 0))
        foot = self.xy[side] + along[:, None] * direction + height[:, None] * right_of(direction)
        tolerance = np.minimum(self.tolerance[vertex], self.caps[self.owner[side]])
        gap = length(self.xy[vertex] - foot)
        # What lies on a thin part shares its small tolerance, or the two sides of a thin layer would meet.
        own = self.tolerance.copy()
        np.minimum.at(own, vertex[gap <= tolerance], tolerance[gap <= tolerance])
        tolerance = np.minimum(tolerance, own[vertex])
        steep = self.within_curve[vertex] & (np.abs(cross(self.directions[vertex], direction)) > _GRAZING)
        found = Near(vertex, side, foot, along / np.where(span > 0, span, 1), gap, tolerance)
        return found.only((gap <= times * tolerance) & ~steep)

    def _neighbours(self, vertex: Array, side: Array, times: float) -> Array:
        """Whether the side starts or ends at the vertex, or is only a little farther along the same curve."""
        stations = np.cumsum(self.lengths) - self.lengths
        owner = self.owner[vertex]
        way = np.abs(stations[side] + self.lengths[side] / 2 - stations[vertex])
        way = np.where(self.closed[owner], np.minimum(way, np.bincount(self.owner, self.lengths)[owner] - way), way)
        close = way - self.lengths[side] / 2 < _ROUND_THE_BEND * times * self.tolerance[vertex]
        on_curve = (owner == self.owner[side]) & close & (self.at_curve[vertex] | self.fine_side[side])
        return on_curve | (side == vertex) | (self.following[side] == vertex)

    def changed(self, xy: Array, added: Near | None = None) -> list[Stroke]:
        """The strokes through `xy` in place of the vertices, with the feet of `added` put into their sides."""
        owner = self.owner
        if added is not None:
            order = np.lexsort((np.r_[np.zeros(len(xy)), added.share], np.r_[np.arange(len(xy)), added.side]))
            xy, owner = np.vstack([xy, added.foot])[order], np.r_[owner, owner[added.side]][order]
        strokes = []
        for own, closed, cap in zip(
            np.split(xy, np.flatnonzero(np.diff(owner)) + 1), self.closed, self.caps, strict=True
        ):
            own = np.vstack([own, own[:1]]) if closed else own
            strokes.append(Stroke(own[np.r_[True, np.diff(own, axis=0).any(axis=1)]], cap))
        return strokes
