"""The way that a beam takes over a mesh: its pieces in order, one for each cell, and those joined into spans."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from elements.frames.free_spans import FreeSpans
from fem import Array, Line, ModelError, ModelWarning
from fem.toolkit import Place, Rule, Space, along, components, describe, gauss, length, near, select, unit

POINTS = 5  # Gauss's: exact for the square of a bicubic's curvature along a slanting line
KINK = np.cos(np.radians(14.0))  # a sharper turn is a corner, and not part of a curve
_SHORTEST = 0.75  # of a cell, for a span across cells: a shorter one would magnify the cells' own errors
_NEAR_MISS = 0.005  # of a beam's length: a lesser gap to the edge ahead was not meant
_BESIDE = 0.03  # of a free span: so near to the opening's side, it was meant to lie on it
_JOINED = 0.02  # of a cell: so far may the end of a line lie from the node that the next edge starts at


class Path:
    """Its n pieces have `ends` (n, 2, 2), and at their points `tangents` (n, q, 2), `weights` and `distance`
    (n, q). `stations` (n + 1,) are the distances of the ends. Piece k is in the span `span_of[k]`. It lies in one of
    the `rules`, or else it `is_free`: it is half a span over an opening. The spans at its `hinges`, which are its
    ends 0 and 1, and the free ones are joined to the slab at their ends alone: there `is_member`."""

    def __init__(self, space: Space, place: Place, what: str, hinges: Sequence[int] = ()) -> None:
        mesh = space.mesh
        try:
            self.free = FreeSpans(mesh, select(mesh, place, exact=True))
            self.where = self.free.on_slab
            found = list(along(mesh, self.where, "its part", POINTS))
        except ModelError as error:
            raise ModelError(f"{what} must lie on the slab, but {error}") from None
        if self.where.has_area or not (found or self.free.bearings):
            raise ModelError(f"{what} needs edges or a Line, which {describe(place)} is not")
        self.rules: list[Rule] = [
            rule.part(where, space.cells(rule.cells.ids[where]))
            for rule in found
            for where in space.groups(rule.cells.ids, len(rule.cells))
        ]
        halves = self.free.halves
        chords = halves[:, 1] - halves[:, 0]
        t, weights = gauss(POINTS)
        ends = np.concatenate([*(rule.pieces for rule in self.rules), halves])
        sizes = np.concatenate([*map(_sizes, self.rules), 2 * length(chords)])
        joints = _joints(ends, sizes, mesh.reach)
        self._order, self.reversed, self.starts_run = _walk(ends, joints, _start(place), _JOINED * sizes.min())
        self.is_free = self._order >= len(ends) - len(halves)
        self.free_order = self._order[self.is_free] - (len(ends) - len(halves))  # the number of each among the halves
        if self.is_free[self.starts_run | np.roll(self.starts_run, -1)].any():
            raise ModelError(f"{what} must lie on the slab on both sides of an opening: draw it a cell longer")
        if hinges and self.starts_run[1:].any():
            raise ModelError(f"{what} is in several pieces, so it has no two ends for its hinges: add a Beam for each")
        self.starts_run[1:] |= np.diff(self.is_free)
        self.ends = self.ordered([rule.pieces for rule in self.rules], halves)  # type: ignore[misc]
        self.weights = self.ordered([rule.weights for rule in self.rules], np.outer(length(chords), weights))
        self.tangents = self.ordered([rule.tangents for rule in self.rules], unit(chords)[:, None])  # type: ignore[misc]
        self.tangents[self.reversed] *= -1
        # (n, 1): the model's share of a beam on a line of symmetry
        self.own = self.ordered([space.symmetry.shares(rule) * np.ones((len(rule.cells), 1)) for rule in self._hosts])
        self.cells = self.ordered([rule.cells.ids[:, None] for rule in self._hosts])[:, 0]
        self.centres = self.ordered([rule.pieces.mean(axis=1, keepdims=True) for rule in self._hosts])[:, 0]  # type: ignore[union-attr]
        self.sizes = sizes[self._order]
        self.on_edges = self.ordered([rule.sides()[:, None] >= 0 for rule in self.rules], True)[:, 0]
        self.stations = np.r_[0, np.cumsum(self.weights.sum(axis=1))]
        self.distance = self.stations[:-1, None] + np.diff(self.stations)[:, None] * t
        self.hinges = hinges
        self.first: Array = self._longer_at_hinges(self._first_of_spans(), mesh.points, what)
        self.last = np.r_[self.first[1:], len(ends)] - 1
        self.span_of: Array = np.repeat(np.arange(len(self.first)), self.last - self.first + 1)
        self.is_member = self.is_free | np.isin(self.span_of, [end * self.span_of[-1] for end in hinges])
        self._warn_of_near_misses(space, what)

    def _longer_at_hinges(self, first: Array, nodes: Array, what: str) -> Array:
        """The slab needs a whole cell to itself to make a hinge's kink in."""
        directions = unit(self.ends[:, 1] - self.ends[:, 0])
        for end in self.hinges:
            is_at_node = length(nodes - self.ends[-end, end]).min() < _JOINED * self.sizes[-end]
            if len(first) > len(self.hinges) and not is_at_node:
                joint = first[-1 if end else 1]
                if self.is_free[joint - 1 : joint + 1].any():
                    raise ModelError(f"a hinge of {what} is too near to an opening: draw it two cells longer")
                if not self.starts_run[joint] and directions[joint] @ directions[joint - 1] > KINK:
                    first = first[first != joint]
        return first

    def _warn_of_near_misses(self, space: Space, what: str) -> None:
        mesh = space.mesh
        edges = shapely.multilinestrings(mesh.points[mesh.topology.ends(np.r_[mesh.topology.boundary, space.breaks])])
        for ends in self.free.ends:
            if (gap := edges.distance(shapely.Point(ends.mean(axis=0)))) < _BESIDE * length(ends[1] - ends[0]):
                _warn(f"{what} runs {gap:.3g} beside the slab near {near(ends.mean(axis=0))}, and does not carry it")
        for k in np.flatnonzero(self.starts_run)[1:]:
            stop, step = self.ends[k - 1, 1], self.ends[k, 0] - self.ends[k - 1, 1]
            is_ahead = step @ self.tangents[k - 1, -1] > KINK * length(step) > mesh.reach
            if is_ahead and not self.is_free[k - 1 : k + 1].any() and not mesh.locator.holds(stop + step[None] / 2)[0]:
                _warn(f"{what} stops at the opening at {near(stop)}: give it a Line if it goes on over that")
        for end in (0, 1) if self.is_free.any() else ():
            bearing = np.argmax(self.is_free[:: 1 - 2 * end])
            if (np.diff(self.stations) / self.sizes)[:: 1 - 2 * end][:bearing].sum() < _SHORTEST:
                _warn(f"{what} has less than a cell of slab beside an opening, so its forces there hang on the mesh")
        for end in (0, 1):
            xy, direction = self.ends[-end, end], unit(self.ends[-end, end] - self.ends[-end, 1 - end])
            reach = min(_NEAR_MISS * self.stations[-1], self.sizes[-end] / 2)
            gap = edges.distance(shapely.Point(xy))
            if gap > _JOINED**2 * self.sizes[-end] and edges.intersects(
                shapely.LineString([xy, xy + reach * direction])
            ):
                _warn(
                    f"{what} ends {gap:.3g} short of an edge or a support, at {near(xy)}, so its forces there pass "
                    "through the slab and hang on the mesh: draw it all the way"
                )

    @property
    def _hosts(self) -> list[Rule]:
        """Where the slab carries each piece."""
        return self.rules + self.free.bearings

    def ordered(self, by_rule: Sequence[Array], of_free: Array | float = 0) -> Array:
        """Values (m, points, ...) of each rule, and then of the free pieces, as (n, points, ...) from the start of the
        path to its end."""
        rest = len(self._order) - sum(map(len, by_rule)), *by_rule[0].shape[1:]
        values = np.concatenate([*by_rule, np.broadcast_to(of_free, rest)])[self._order]
        values[self.reversed] = values[self.reversed, ::-1]
        return values

    def by_rule(self, values: Array) -> list[Array]:
        """From values (n,) along the path to those of each rule."""
        unordered = values[np.argsort(self._order)]
        return np.split(unordered, np.cumsum([len(rule.cells) for rule in self.rules]))[:-1]

    def _first_of_spans(self) -> Array:
        """An edge is a span. Pieces within cells are joined until they are long enough, but never round a corner."""
        directions = unit(self.ends[:, 1] - self.ends[:, 0])
        shares = np.diff(self.stations) / self.sizes
        first = [0]
        may_join = False  # whether the open span goes straight on from the one before
        for k in range(1, len(shares) + 1):
            stops = k == len(shares) or self.starts_run[k] or directions[k] @ directions[first[-1]] < KINK
            is_long = shares[first[-1] : k].sum() >= _SHORTEST
            if stops and may_join and not is_long:
                first.pop()
            if stops or is_long:
                first.append(k)
                may_join = not stops
        return np.array(first[:-1])

    @property
    def span_ends(self) -> Array:
        """(span, 2, 2)."""
        return np.stack([self.ends[self.first, 0], self.ends[self.last, 1]], axis=1)

    @property
    def span_stations(self) -> Array:
        return np.r_[self.stations[self.first], self.stations[-1]]

    @property
    def shares(self) -> Array:
        """How far along its span each point is (n, q), from 0 to 1."""
        stations = self.span_stations
        return (self.distance - stations[self.span_of, None]) / np.diff(stations)[self.span_of, None]


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=1)


def _sizes(rule: Rule) -> Array:
    """The length of the edge that each piece lies on, or else the width of its cell along it."""
    assert rule.tangents is not None
    cells = rule.cells
    widths = np.ptp(np.einsum("nai,ni->na", cells.xy, rule.tangents[:, POINTS // 2]), axis=1)
    sides = rule.sides()
    return np.where(sides < 0, widths, length(cells.sides)[np.arange(len(cells)), np.maximum(sides, 0) % 4])


def _start(place: Place) -> Array | None:
    """The first two points of a line that is drawn."""
    if isinstance(place, Line):
        return place.points[:2]
    if isinstance(place, shapely.LineString):
        return shapely.get_coordinates(place)[:2]
    return None


def _joints(ends: Array, sizes: Array, reach: float) -> Array:
    """A number (n, 2) for each end, which those that meet share. Loose ends meet from further apart."""
    points = shapely.points(ends.reshape(-1, 2))
    pairs = shapely.STRtree(points).query(
        points, "dwithin", np.minimum(reach, length(ends[:, 1] - ends[:, 0]) / 4).repeat(2)
    )
    loose = np.flatnonzero(np.bincount(pairs[0]) == 1)
    near = loose[shapely.STRtree(points[loose]).query(points[loose], "dwithin", _JOINED * sizes[loose // 2])]
    near = near[:, near[0] // 2 != near[1] // 2]
    return components(len(points), *np.hstack([pairs, near])).reshape(-1, 2)


def _walk(ends: Array, joints: Array, start: Array | None, reach: float) -> tuple[Array, Array, Array]:
    """The pieces in order, which are reversed, and which start a run. At a fork it goes on as straight as it can.

    Without a `start` it sets out from the end of least x, and then y; round a loop, counter-clockwise. Ends
    whose x differ by less than the `reach` have the same.
    """
    xy = ends.reshape(-1, 2)
    headings = unit(ends[:, ::-1] - ends).reshape(-1, 2)
    at = joints.ravel()
    if start is None:
        x, y = np.round((xy - xy.min(axis=0)) / np.ptp(xy, axis=0).max(), 6).T
        is_inner = np.bincount(at)[at] % 2 == 0
        least = xy[is_inner == is_inner.all(), 0].min()
        keys = [headings[:, 1], y, np.where(xy[:, 0] <= least + reach, -1.0, x), is_inner]
    else:
        gaps = np.round(length(xy - start[0]) / np.ptp(xy, axis=0).max(), 6)
        keys = [-headings @ (start[1] - start[0]), gaps]
    leaving = defaultdict(list)
    for end, joint in enumerate(at.tolist()):
        leaving[joint].append(end)
    taken = np.zeros(len(ends), dtype=bool)
    walked: list[int] = []
    firsts = []
    for first in np.lexsort(keys).tolist():
        options = [] if taken[first // 2] else [first]
        firsts += [len(walked)] * len(options)
        heading = headings[first]
        while options:
            end = options[int((headings[options] @ heading).argmax())]
            heading = headings[end]
            taken[end // 2] = True
            walked.append(end)
            options = [other for other in leaving[at[end ^ 1]] if not taken[other // 2]]
    order, backwards = np.divmod(walked, 2)
    return order, backwards == 1, np.isin(np.arange(len(order)), firsts)
