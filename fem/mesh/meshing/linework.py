"""The curves of a geometry as one planar graph, and nodes spaced along it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from fem.base.arrays import Array, clusters, cross, grouped, kd_tree, length, right_of, rotated, unit
from fem.mesh.core import curves
from fem.mesh.core.tiling import check_cell_count

_CUSP = np.radians(5.0)  # less than an edge of a curve makes with its own chord, as a rule
_STEEP = 0.35  # the sine of 20°, which is more than two chords differ from their arcs


@dataclass
class Linework:
    """Segments `pairs` between `points`, each with its curvature and a label for the curves that it lies on."""

    points: Array
    pairs: Array
    curvature: Array
    labels: Array

    @property
    def angles(self) -> Array:
        a, b = self.points[self.pairs.T]
        return np.arcsin(np.clip(self.curvature * length(b - a) / 2, -1, 1))

    def shapes(self) -> Array:
        return shapely.linestrings(self.points[self.pairs])

    def without_cusps(self, free: Array) -> Linework:
        """With those of the `free` arcs made straight that leave a node along another segment.

        No triangle fits into a cusp, and refinement would fill it with ever thinner needles.
        """
        chords = np.diff(self.points[self.pairs], axis=1) * [[1], [-1]]
        turn = (self.angles[:, None] * [-1, 1]).ravel()
        heading = np.arctan2(chords[..., 1], chords[..., 0]).ravel() + turn
        nodes = self.pairs.ravel()
        order = np.lexsort((heading % (2 * np.pi), nodes))
        first = np.searchsorted(nodes[order], nodes[order])
        after = order[np.where(np.roll(first, -1) == first, np.roll(np.arange(len(order)), -1), first)]
        wedge = (heading[after] - heading[order] + _CUSP) % (2 * np.pi) - _CUSP
        cusp = (after != order) & (wedge < _CUSP)
        # Arcs that touch may stand in either order, so each is judged by whether its chord lies farther from the other.
        own, other = np.r_[order[cusp], after[cusp]], np.r_[after[cusp], order[cusp]]
        straightened = own[(turn[own] * (turn[own] - turn[other]) > 0) & free[own // 2]] // 2
        curvature = self.curvature.copy()
        curvature[straightened] = 0
        return Linework(self.points, self.pairs, curvature, self.labels)

    def at(self, segments: Array, shares: Array) -> Array:
        """Points on the arcs, by the share of their length."""
        (a, b) = self.points[self.pairs[segments].T]
        angle = self.angles[segments]
        stretch = shares * np.sinc(shares * angle / np.pi) / np.sinc(angle / np.pi)
        return a + rotated(b - a, angle * (shares - 1)) * stretch[:, None]


def noded(
    paths: Sequence[Sequence[Array]], lone: Array, limit: float, tolerance: float
) -> tuple[Linework, Array, list[tuple[int, ...]]]:
    """`paths[k]` are the polylines of curve k. They are split wherever they meet one another or a `lone` point.
    Also returns the vertices of those points, and the curves that each label stands for."""
    ends, bends, owners = [], [], []
    for label, polylines in enumerate(paths):
        for xy in polylines:
            xy = xy[np.r_[True, length(np.diff(xy, axis=0)) > tolerance]]
            nodes = (
                np.arange(len(xy)) % (len(xy) - 1)
                if len(xy) > 3 and length(xy[0] - xy[-1]) <= tolerance
                else np.arange(len(xy))
            )
            if len(pairs := np.column_stack([nodes[:-1], nodes[1:]])):
                ends.append(xy[pairs])
                bulges = curves.inferred_bulges(xy, pairs, limit, curves.DRAWN_AGREEMENT)
                bends.append(2 * np.sin(bulges) / length(np.diff(xy, axis=0)))
                owners.append(np.full(len(pairs), label))
    segments = np.concatenate(ends)
    curvature = np.concatenate(bends)
    owner = np.concatenate(owners)
    lines = shapely.linestrings(segments)
    chords = segments[:, 1] - segments[:, 0]
    tree = shapely.STRtree(lines)
    reach = tolerance + 0.15 * np.abs(curvature) * length(chords) ** 2  # a sagitta and a little
    given = np.vstack([segments.reshape(-1, 2), lone])
    first, second = tree.query(lines, predicate="crosses")
    crossings, which = shapely.get_coordinates(shapely.intersection(lines[first], lines[second]), return_index=True)
    crossed = np.stack([first[which], second[which]], axis=1)
    distance, nearest = kd_tree(given).query(crossings)
    on_both = shapely.dwithin(lines[crossed], shapely.points(given[nearest])[:, None], reach[crossed]).all(axis=1)
    apart = ~on_both | (distance > reach[crossed].max(axis=1))
    every = np.vstack([given, _onto_arcs(crossings[apart], segments[crossed[apart]], curvature[crossed[apart]])])
    vertex = clusters(every, tolerance)
    points = every[np.unique(vertex, return_index=True)[1]]
    pairs = vertex[: 2 * len(segments)].reshape(-1, 2)

    segment, met = shapely.STRtree(shapely.points(points)).query(lines, predicate="dwithin", distance=reach)
    share = ((points[met] - segments[segment, 0]) * chords[segment]).sum(axis=1) / length(chords[segment]) ** 2
    within = (share > 0) & (share < 1) & (met[:, None] != pairs[segment]).all(axis=1)
    segment = np.r_[np.repeat(np.arange(len(pairs)), 2), segment[within]]
    order = np.lexsort((np.r_[np.tile([0.0, 1.0], len(pairs)), share[within]], segment))
    segment = segment[order]
    stops = np.r_[pairs.ravel(), met[within]][order]
    piece = (segment[:-1] == segment[1:]) & (stops[:-1] != stops[1:])
    pieces = np.column_stack([stops[:-1], stops[1:]])[piece]
    parent = segment[:-1][piece]
    _, kept, same = np.unique(np.sort(pieces, axis=1), axis=0, return_index=True, return_inverse=True)
    lies_on: list[tuple[int, ...]] = [()] * len(kept)
    for k, curve in zip(same.ravel().tolist(), owner[parent].tolist(), strict=True):
        lies_on[k] += (curve,) * (curve not in lies_on[k])
    label_of = {own: label for label, own in enumerate(dict.fromkeys(lies_on))}
    work = Linework(points, pieces[kept], curvature[parent[kept]], np.array([label_of[own] for own in lies_on]))
    return work, vertex[2 * len(segments) : len(given)], list(label_of)


def _onto_arcs(xy: Array, segments: Array, curvature: Array) -> Array:
    """Where two arcs cross, from where their chords (n, 2, end, 2) do. Arcs that graze are left at the chords."""
    chords = segments[:, :, 1] - segments[:, :, 0]
    normals = right_of(unit(chords))
    steep = (np.abs(cross(normals[:, 0], normals[:, 1])) > _STEEP) & curvature.any(axis=1)
    chords, normals, curvature, starts = chords[steep], normals[steep], curvature[steep], segments[steep, :, 0]
    xy = xy.copy()
    for _ in range(6):  # each step gains a digit or more
        offset = xy[steep, None] - starts
        rise = arc_rise(curvature, length(chords), (offset * unit(chords)).sum(axis=2))
        xy[steep] += np.linalg.solve(normals, (rise - (offset * normals).sum(axis=2))[..., None])[..., 0]
    return xy


def arc_rise(curvature: Array, chord: Array, along: Array) -> Array:
    """How far an arc lies to the right of its chord, at a distance `along` that."""
    cosines = sum(np.sqrt(np.maximum(1 - (curvature * arm) ** 2, 1e-12)) for arm in (along - chord / 2, chord / 2))
    return curvature * along * (chord - along) / cosines


def by_curve(work: Linework, meanings: Sequence[tuple[int, ...]], count: int) -> list[Array]:
    """The segments that lie on each of `count` curves."""
    found = [[np.empty(0, dtype=int)] for _ in range(count)]
    for segments in grouped(work.labels):
        for curve in meanings[work.labels[segments[0]]]:
            found[curve].append(segments)
    return [np.sort(np.concatenate(own)) for own in found]


class Chains:
    """The graph as smooth runs between the vertices that must stay, laid end to end along one axis of length."""

    def __init__(self, work: Linework, kept: Array) -> None:
        pairs = work.pairs
        partner = curves.partners(work.pairs)
        angle = work.angles
        ends = np.arange(work.pairs.size)
        leaving = rotated(unit(np.diff(work.points[pairs], axis=1)) * [[1], [-1]], angle[:, None] * [-1, 1]).reshape(
            -1, 2
        )
        kink = length(leaving + leaving[partner])
        bulge = np.repeat(np.abs(angle), 2)
        hard = (partner < 0) | np.isin(pairs.ravel(), kept) | (kink > 1e-9 + 0.75 * (bulge + bulge[partner]))
        hard |= (work.labels[ends // 2] != work.labels[partner // 2]) | ((bulge > 0) != (bulge[partner] > 0))
        walk: list[int] = []
        starts = []
        seen = np.zeros(len(pairs), dtype=bool)
        for end in [*np.flatnonzero(hard).tolist(), *ends[::2].tolist()]:  # then the closed loops
            if not seen[end // 2]:
                starts.append(len(walk))
            while not seen[end // 2]:
                walk.append(end)
                seen[end // 2] = True
                end = end if hard[end ^ 1] else int(partner[end ^ 1])
        order, first = np.array(walk), np.array([*starts, len(walk)])
        directed = np.column_stack([pairs.ravel()[order], pairs.ravel()[order ^ 1]])
        self.work = Linework(
            work.points, directed, work.curvature[order // 2] * (1 - 2 * (order % 2)), work.labels[order // 2]
        )
        self.lengths = length(np.subtract(*work.points[directed.T])) / np.sinc(self.work.angles / np.pi)
        self.axis = np.r_[0, np.cumsum(self.lengths)]
        self.first = first

    def at(self, stations: Array) -> Array:
        segments = np.clip(np.searchsorted(self.axis, stations, side="right") - 1, 0, len(self.lengths) - 1)
        return self.work.at(segments, (stations - self.axis[segments]) / self.lengths[segments])

    def spaced(self, size: Callable[[Array], Array]) -> tuple[Linework, Array]:
        """New segments of about the wanted size, and the chain of each. The old points keep their numbers."""
        stations = self.axis
        while True:
            middles = (stations[1:] + stations[:-1]) / 2
            steps = np.diff(stations)
            check_cell_count(len(stations))
            if not (coarse := (cells := steps / size(self.at(middles))) > 0.5).any():
                break
            stations = np.sort(np.r_[stations, middles[coarse]])
        passed = np.r_[0, np.cumsum(cells)]
        bounds = np.interp(self.axis[self.first], stations, passed)
        turning = np.add.reduceat(np.abs(self.work.angles), self.first[:-1])
        counts = np.maximum(np.ceil(np.diff(bounds) - 0.1), np.where(turning > 0.2, 2, 1)).astype(int)
        chain = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(chain)) - np.repeat(np.cumsum(counts) - counts, counts)
        start, end = (
            np.interp(bounds[chain] + np.diff(bounds)[chain] * (rank + k) / counts[chain], passed, stations)
            for k in (0, 1)
        )
        fresh = len(self.work.points) + np.cumsum(rank > 0) - 1
        pairs = np.column_stack([np.where(rank > 0, fresh, self.work.pairs[self.first[chain], 0]), np.roll(fresh, -1)])
        pairs[rank == counts[chain] - 1, 1] = self.work.pairs[self.first[1:] - 1, 1]
        points = np.vstack([self.work.points, self.at(start[rank > 0])])
        (a, b) = points[pairs.T]
        middle = self.at((start + end) / 2)
        rise = ((middle - a) * right_of(unit(b - a))).sum(axis=1) * (turning[chain] > 0)
        curvature = 2 * rise / (length(middle - a) * length(b - middle))
        return Linework(points, pairs, curvature, self.work.labels[self.first[chain]]), chain
