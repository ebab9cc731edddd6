"""Lines on a mesh: the edges that they follow, and their pieces between the edges that they cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from fem.base.arrays import Array, cross, length, unit
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.tolerance import BAND
from fem.mesh.places.selection import Line, Selection, Stretch

_PARALLEL = 0.05  # radians: an edge at a greater angle crosses a line, however near they pass
_OFF_POLYGON = 2e-4  # of a curve's length: nodes on a true arc stand so far off the polygon that is drawn for it
_CHORDS = 32  # stand for a curved side where a line leaves the mesh
_FEW_CORNERS = 8  # a polyline with no more is not drawn to a curve


def segments(mesh: BareMesh, line: Line) -> Array:
    """The line's pieces (n, 2 ends, 2) between its crossings with the mesh's edges."""
    return _cut(mesh, line, *mesh.points[mesh.topology.edges.T])


def _cut(mesh: BareMesh, line: Line, a: Array, b: Array) -> Array:
    """At its crossings with the chords from `a` to `b` (n, 2)."""
    pieces = []
    for start, end in pairwise(line.points):
        span = float(length(end - start))
        direction = (end - start) / span
        left, right = cross(direction, a - start), cross(direction, b - start)
        for offset in (left, right):
            offset[np.abs(offset) <= mesh.tolerance] = 0
        cut = (left * right <= 0) & (left != right)
        share = (left[cut] / (left[cut] - right[cut]))[:, None]
        stations = np.sort((a[cut] - start + share * (b - a)[cut]) @ direction)
        stations = np.r_[0, stations[(stations > 0) & (stations < span - 10 * mesh.tolerance)], span]
        stations = stations[np.diff(stations, prepend=-np.inf) > 10 * mesh.tolerance]
        xy = start + stations[:, None] * direction
        pieces.append(np.stack([xy[:-1], xy[1:]], axis=1))
    return np.concatenate(pieces)


def parted(mesh: BareMesh, line: Line) -> tuple[list[Line], Array]:
    """The parts of a line that lie on the mesh, and its pieces (n, 2 ends, 2) that do not."""
    if isinstance(line, Stretch):
        return [line], np.empty((0, 2, 2))
    if mesh.is_quadratic and mesh.bulges[outline := mesh.topology.boundary].any():
        stations = snapping.on_edges(mesh, outline, np.linspace(0, 1, _CHORDS + 1)[None])
        pieces = _cut(mesh, line, stations[:, :-1].reshape(-1, 2), stations[:, 1:].reshape(-1, 2))
        xy = np.concatenate([pieces, pieces.mean(axis=1, keepdims=True)], axis=1).reshape(-1, 2)
        held = mesh.locator.holds(mesh.locator.snapped(xy)).reshape(-1, 3).all(axis=1)
    else:
        pieces = segments(mesh, line)
        held = mesh.locator.holds(pieces.mean(axis=1))
    if held.all():
        return [line], pieces[:0]
    kept = pieces[held]
    return _polylines(kept, mesh.reach), pieces[~held]


def _polylines(pieces: Array | Sequence[Array], reach: float) -> list[Line]:
    """Straight pieces (n, 2 ends, 2), joined where one starts at the end of the one before."""
    runs: list[list[Array]] = []
    for start, end in pieces:
        if not runs or length(start - runs[-1][-1]) > reach:
            runs.append([start, end])
            continue
        run = runs[-1]
        ahead = unit(run[-1] - run[-2])
        if abs(cross(ahead, end - start)) <= reach and ahead @ (end - start) > 0:
            run.pop()
        run.append(end)
    return [Line(np.array(run)) for run in runs]


def follow(mesh: BareMesh, line: Line, exact: bool, slack: float = 1.0) -> Selection:
    """The edges and the parts of edges that a line runs along, within `slack` tolerances, and the rest of it.

    Its ends snap to nodes too, unless it is to keep its `exact` length.
    """
    if mesh.is_line or isinstance(line, Stretch):
        return Selection(lines=[line])
    close = _close_edges(mesh, line)
    tolerances = slack * snapping.at_edges(mesh, close)
    if len(edges := _along_curve(mesh, line, close, tolerances)):
        return Selection(edges=edges)
    ends = mesh.points[mesh.topology.ends(close)]
    outer = mesh.topology.second[close] < 0
    spans: list[tuple[int, Array]] = []
    rest = []
    for start, end in pairwise(line.points):
        which, stations = _overlaps(start, end, ends, tolerances)
        if len(which) and _crosses_cells(mesh, _gaps(start, end, stations, 2 * tolerances[which].max())):
            which, stations = which[outer[which]], stations[outer[which]]
        a, b = ends[which].swapaxes(0, 1)
        ahead = unit(end - start)
        shares = (stations - ((a - start) @ ahead)[:, None]) / ((b - a) @ ahead)[:, None]
        spans += zip(close[which].tolist(), np.sort(shares, axis=1), strict=True)
        rest += _gaps(start, end, stations, mesh.reach if exact else tolerances[which].max(initial=0))
    if not spans:
        return Selection(lines=[line])
    return on_edges(mesh, spans, exact) | Selection(lines=_polylines(rest, mesh.reach))


def _close_edges(mesh: BareMesh, line: Line) -> Array:
    """All that can lie along the line, and some more."""
    reach = BAND * snapping.widest(mesh) + _OFF_POLYGON * length(np.diff(line.points, axis=0)).sum()
    a, b = mesh.points[mesh.topology.edges.T]
    low, high = line.points.min(axis=0) - reach, line.points.max(axis=0) + reach
    edges = np.flatnonzero(((np.maximum(a, b) >= low) & (np.minimum(a, b) <= high)).all(axis=1))
    path = shapely.linestrings(line.points)
    shapely.prepare(path)
    return edges[shapely.dwithin(path, shapely.linestrings(np.stack([a[edges], b[edges]], axis=1)), reach)]


def _along_curve(mesh: BareMesh, line: Line, close: Array, tolerances: Array) -> Array:
    """The edges along a line that is drawn to arcs of the mesh, if they cover all of it."""
    if not mesh.bulges[close].any():
        return close[:0]
    path = shapely.linestrings(line.points)
    reach = tolerances + _OFF_POLYGON * path.length
    ends = shapely.points(mesh.points[mesh.topology.ends(close)])
    on_line = shapely.dwithin(path, ends, (reach if len(line.points) > _FEW_CORNERS else tolerances)[:, None])
    on_line = on_line.all(axis=1) & shapely.dwithin(path, shapely.points(mesh.middles(close)), reach)
    edges = close[on_line]
    covered = (mesh.edge_lengths(edges) / np.sinc(mesh.bulges[edges] / np.pi)).sum()
    return edges if mesh.bulges[edges].any() and abs(covered - path.length) <= 4 * reach[on_line].max() else close[:0]


def _overlaps(start: Array, end: Array, pieces: Array, tolerances: Array | float) -> tuple[Array, Array]:
    """Which straight pieces (n, 2 ends, 2) run along a leg, and from where to where (m, 2), measured along it."""
    ahead = unit(end - start)
    along = (pieces - start) @ ahead
    aside = cross(ahead, pieces - start)
    run, rise = np.diff(along)[:, 0], np.diff(aside)[:, 0]
    stations = np.clip(along, 0, length(end - start))
    parallel = (np.abs(rise) <= _PARALLEL * np.abs(run)) & (stations[:, 0] != stations[:, 1])
    slope = np.divide(rise, run, out=np.zeros(len(run)), where=parallel)
    gaps = np.abs(aside + (stations - along) * slope[:, None]).max(axis=1)
    which = np.flatnonzero(parallel & (gaps <= tolerances))
    return which, np.sort(stations[which], axis=1)


def _gaps(start: Array, end: Array, stations: Array, least: float) -> list[Array]:
    """The pieces (2 ends, 2) of a leg, longer than `least`, that the intervals (n, 2) along it leave open."""
    if not len(stations):
        return [np.array([start, end])]
    stations = stations[np.argsort(stations[:, 0])]
    opens = np.r_[0, np.maximum.accumulate(stations[:, 1])]
    closes = np.r_[stations[:, 0], length(end - start)]
    gaps = np.column_stack([opens, closes])[closes - opens > least]
    return list(start + gaps[..., None] * unit(end - start))


def _crosses_cells(mesh: BareMesh, pieces: list[Array]) -> bool:
    return any(parted(mesh, Line(piece))[0] for piece in pieces)


def on_edges(mesh: BareMesh, spans: Sequence[tuple[int, Array]], exact: bool) -> Selection:
    """The union of spans, each an edge and two shares of the way along it. Unless `exact`, they snap to nodes."""
    by_edge = defaultdict(list)
    for edge, shares in spans:
        by_edge[edge].append(shares)
    edges = np.array(sorted(by_edge), dtype=np.int64)
    margins = (mesh.reach if exact else snapping.at_edges(mesh, edges)) / mesh.edge_lengths(edges)
    whole = []
    stretches: list[Line] = []
    for edge, margin in zip(edges.tolist(), margins.tolist(), strict=True):
        for low, high in _merged(by_edge[edge], margin):
            low = 0.0 if low <= margin else low
            high = 1.0 if high >= 1 - margin else high
            if high - low == 1:
                whole.append(edge)
            elif high - low > margin:
                stretches.append(Stretch(mesh, edge, np.array([low, high])))
    return Selection(edges=np.array(whole, dtype=np.int64), lines=stretches)


def _merged(intervals: list[Array], margin: float) -> list[list[float]]:
    merged: list[list[float]] = []
    for low, high in sorted(map(tuple, intervals)):
        if merged and low <= merged[-1][1] + margin:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return merged


def united(mesh: BareMesh, edges: Array, lines: Sequence[Line], exact: bool) -> Selection:
    """Edges and lines, with all that they share taken once."""
    spans = [(line.edge, line.shares) for line in lines if isinstance(line, Stretch) and line.edge not in edges]
    chosen = Selection(edges=edges) | on_edges(mesh, spans, exact)
    taken = np.concatenate(
        [mesh.points[mesh.topology.ends(chosen.edges)], *(part.points[None] for part in chosen.lines)]
    )
    for line in lines:
        if isinstance(line, Stretch):
            continue
        fresh = []
        repeats = False
        for start, end in pairwise(line.points):
            host = mesh.locator.every((start + end)[None] / 2)[1].cells
            tolerance = snapping.in_cells(mesh, host).min() if len(host) else mesh.reach
            _, stations = _overlaps(start, end, taken, tolerance)
            stations = stations[np.diff(stations)[:, 0] > tolerance]
            repeats |= bool(len(stations))
            fresh += _gaps(start, end, stations, tolerance)
            taken = np.concatenate([taken, [[start, end]]])
        chosen.lines += _polylines(fresh, mesh.reach) if repeats else [line]
    return chosen
