"""A support on a line across cells is held at points. Its reaction is read as the line load that they stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from fem.base.arrays import Array
from fem.mesh.places.selecting import Line, Selection
from fem.plugins.space import Space
from fem.results.actions.action import Action, Kind, along_w

_CELLS_A_PIECE = 4  # at least, in each straight piece of a fitted load: held points scatter from one to the next
_MOST_PIECES = 12  # each costs a logarithm at every point where the shear force is asked for


def fitted(span: float, cells: int, places: Array, forces: Array) -> tuple[Array, Array]:
    """Stations along a line, and the load per length, linear between them, that does the same work as the forces."""
    pieces = min(max(cells // _CELLS_A_PIECE, 1), _MOST_PIECES)
    stations = np.linspace(0, span, pieces + 1)
    ones = np.eye(pieces + 1)
    hats = np.array([np.interp(places, stations, row) for row in ones])
    overlaps = span / pieces / 6 * (4 * ones + np.eye(pieces + 1, k=1) + np.eye(pieces + 1, k=-1))
    overlaps[[0, -1], [0, -1]] /= 2
    return stations, np.linalg.solve(overlaps, hats @ forces)


def spread(space: Space, line: Line, points: Sequence[Action]) -> Iterator[Action]:
    """The line load, and the forces with which the wall itself carries that load along to the points."""
    path = shapely.LineString(line.points)

    def place(xy: Array) -> Array:
        return shapely.line_locate_point(path, shapely.points(xy))

    places = np.concatenate([place(point.rule.xy[:, 0]) for point in points])
    forces = np.concatenate([point.forces(space)[:, 0] for point in points])
    rules = list(space.rules(Selection(lines=[line])))
    load = fitted(path.length, len(np.unique(places)) - 1, places, forces)
    spreads = [along_w(space, rule, np.interp(place(rule.xy), *load)) for rule in rules]
    yield from spreads

    order = np.argsort(np.concatenate([place(rule.xy[:, 0]) for rule in rules]))
    starts = np.concatenate([place(rule.pieces[:, 0]) for rule in rules])[order]  # type: ignore[index]
    starts[0] = 0  # also on a closed line
    hosts = order[np.searchsorted(starts, places, side="right") - 1]
    lacking = np.concatenate([action.forces(space).sum(axis=1) for action in spreads])
    lacking -= np.bincount(hosts, forces, len(order))
    at_ends = np.empty(len(order))
    at_ends[order] = np.cumsum(lacking[order])
    xy = shapely.get_coordinates(shapely.line_interpolate_point(path, places))
    first = 0
    for action in spreads:
        rule = action.rule
        assert rule.pieces is not None
        own = first + np.arange(len(rule.cells))
        first += len(own)
        carried = np.column_stack([lacking[own] - at_ends[own], at_ends[own]])
        nodal = np.einsum("nq,nqd->nd", carried, _rows_at(space, action, np.arange(len(own)), rule.pieces))
        if len(held := np.flatnonzero(np.isin(hosts, own))):
            rows = _rows_at(space, action, hosts[held] - own[0], xy[held, None])[:, 0]
            np.add.at(nodal, hosts[held] - own[0], forces[held, None] * rows)
        yield Action(rule, (nodal - action.nodal)[:, None, None], np.ones((1, 1)), np.ones((1, 1, 1)), Kind.PART)


def _rows_at(space: Space, action: Action, which: Array, xy: Array) -> Array:
    """Of w (m, q, d), at points (m, q, 2) in some of an action's cells."""
    cells = space.cells(action.rule.cells.ids[which])
    return space.rows(replace(action.rule, cells=cells, ref=cells.reference(xy)), space.deflection)
