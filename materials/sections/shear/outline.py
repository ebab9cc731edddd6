"""The slab that a model stands for, and the shear forces through sections of it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import shapely

from fem import Array, Probe
from fem.toolkit import Solution, Space, length, right_of, shape_of, unit

_PASSES = 2  # through all mirrors: enough to go round a corner of 45°
_SLIP = 1e-4  # of d: a point so near to a line is on it
_WITHIN = 100  # times that: a point so far along a section is clear of the edge, yet nearer to it than to any other


class Outline:
    """The `model`'s own shape, and the `whole` slab, with its images as far as the `reach` beyond each mirror."""

    def __init__(self, space: Space, d: float, reach: float) -> None:
        self.mesh = space.mesh
        self.slip = _SLIP * d
        self.model = shape_of(space.mesh).simplify(self.slip)
        ends = [self.mesh.points[self.mesh.topology.ends(own.edges)] for own in space.symmetry.mirrors]
        self._mirrors = list(zip(space.symmetry.mirrors, map(shapely.multilinestrings, ends), strict=True))
        self._reach = reach
        self.whole = self.mirrored(self.model).buffer(self.slip, join_style="mitre").simplify(self.slip)
        self._rim = self.whole.boundary
        shapely.prepare([self.whole, self.model, self._rim])

    def mirrored(self, shape: Any) -> Any:
        """With its images near the model."""
        near = self.model.buffer(self._reach, join_style="mitre") if self._mirrors else None
        for mirror, edges in self._mirrors * _PASSES:
            image = shapely.make_valid(shapely.transform(shape, partial(_reflected, mirror=mirror)))  # it may round
            if shape.dwithin(edges, self._reach):
                shape = shapely.union_all([shape, (image & near) - self.model])
        return _with_whole_lines(shape)

    def normals_at(self, shape: Any, centre: Array | None = None) -> list[Array]:
        """Of the mirrors that it touches, and whose lines pass through the `centre`, if one is given."""
        touched = [own for own, edges in self._mirrors if shape.dwithin(edges, max(own.reach, self.slip))]
        return [own.normal for own in touched if centre is None or self._passes(own, centre)]

    def _passes(self, mirror: Any, xy: Array) -> bool:
        return bool(abs((xy - mirror.point) @ mirror.normal) <= mirror.reach + 2 * self.slip)

    def overlaps(self, shape: Any, centre: Array) -> list[tuple[Any, Array, Array]]:
        """Where it reaches over a mirror that misses its `centre`: its image, that of the centre, and the normal."""
        return [
            (shapely.transform(shape, partial(_reflected, mirror=own)), _reflected(centre[None], own)[0], own.normal)
            for own, edges in self._mirrors
            if (shape & edges).length > self.slip and not self._passes(own, centre)
        ]

    def folded(self, xy: Array) -> tuple[Array, Array]:
        """Points of the whole slab in the model, and the matrices (n, 2, 2) that turn their directions."""
        xy, turns = xy.copy(), np.tile(np.eye(2), (len(xy), 1, 1))
        for mirror, edges in self._mirrors * _PASSES:
            beyond = np.flatnonzero((xy - mirror.point) @ mirror.normal > 0)
            beyond = beyond[~shapely.contains_xy(self.model, *xy[beyond].T)]
            beyond = beyond[shapely.dwithin(edges, shapely.points(xy[beyond]), 2 * self._reach)]
            xy[beyond] = _reflected(xy[beyond], mirror)
            turns[beyond] = (np.eye(2) - 2 * np.outer(mirror.normal, mirror.normal)) @ turns[beyond]
        return xy, turns

    def sites(self, xy: Array) -> tuple[Array, Any]:
        """The numbers of the points that lie on the mesh, or within its tolerance, and one site for each."""
        found, sites = self.mesh.locator.every(xy)
        if not np.bincount(found, minlength=len(xy)).all():
            found, sites = self.mesh.locator.every(self.mesh.locator.snapped(xy))
        numbers, first = np.unique(found, return_index=True)
        return numbers, sites[first]

    def rounded(self, xy: Array) -> Array:
        """For a message."""
        return np.asarray(np.round(xy, -int(np.floor(np.log10(self.slip)))) + 0.0)

    def hold(self, walls: Any) -> None:
        """An edge on these is not free: they take the force that its twist stands for."""
        self._rim = self.whole.boundary - walls.buffer(10 * self.slip)

    def inward(self, xy: Array, into_the_slab: Array) -> Array:
        """The normals of the free edges at points on them."""
        within = xy + _WITHIN * self.slip * into_the_slab
        nearest = shapely.get_coordinates(shapely.shortest_line(self._rim, shapely.points(within)))[::2]
        return unit(within - nearest)

    def is_on_free_edge(self, xy: Array) -> Array:
        return np.asarray(shapely.dwithin(self._rim, shapely.points(xy), 2 * self.slip))


def _with_whole_lines(shape: Any) -> Any:
    """A line and its images are one, or each would have ends of its own."""
    parts = shapely.get_parts(shape)
    is_line = shapely.get_dimensions(parts) == 1
    if is_line.sum() < 2:
        return shape
    lines = shapely.line_merge(shapely.multilinestrings(parts[is_line]))
    return lines if is_line.all() else shapely.geometrycollections([*parts[~is_line], *shapely.get_parts(lines)])


def _reflected(xy: Array, mirror: Any) -> Array:
    return np.asarray(xy - 2 * ((xy - mirror.point) @ mirror.normal)[:, None] * mirror.normal)


class Sections:
    """Lines in the whole slab, each with `count` points. Those on the mesh belong to the `owners` among the lines, and
    have `xy`, `sites`, `normals` to the right, and `weights`. The two ends of a line have no weight."""

    def __init__(self, outline: Outline, lines: Array, count: int) -> None:
        self._lines = len(lines)
        marks = np.linspace(0, 1, 2 * count + 1)
        along = shapely.line_interpolate_point(lines[:, None], marks, normalized=True)
        along = shapely.get_coordinates(along).reshape(len(lines), -1, 2)
        chords = np.diff(along[:, ::2], axis=1)
        chords = np.concatenate([chords[:, :1], chords, chords[:, -1:]], axis=1)
        xy = along[:, np.r_[0, 1 : 2 * count : 2, -1]]
        # A thin plate has a shear force along its free edge, as large as the twisting moment on that edge.
        at_edges = np.zeros(xy.shape[:2])
        at_edges[:, [0, -1]] = outline.is_on_free_edge(xy[:, [0, -1]].reshape(-1, 2)).reshape(-1, 2) * (1, -1)
        weights = length(chords) * np.r_[0, np.ones(count), 0]
        across = unit(chords)
        if (ends := at_edges != 0).any():
            senses = at_edges[ends, None]
            across[ends] = senses * outline.inward(xy[ends], senses * across[ends])
        xy, turns = outline.folded(xy.reshape(-1, 2))
        kept, self.sites = outline.sites(xy)
        self.normals, self._along_edges, self._across_edges = (
            np.einsum("nij,nj->ni", turns, own.reshape(-1, 2))[kept]
            for own in (right_of(unit(chords)), right_of(across), across)
        )
        self.xy, self.owners = xy[kept], kept // (count + 2)
        self.weights, self._at_edges = weights.ravel()[kept], at_edges.ravel()[kept]

    def probe(self, solution: Solution) -> Probe:
        return Probe(solution, self.sites)

    def summed(self, per_length: Array) -> Array:
        return np.bincount(self.owners, self.weights * per_length, self._lines)

    def forces(self, probe: Probe) -> Array:
        """The shear force through each."""
        twist = component(probe.stress @ probe.solution.space.moment_columns, self._along_edges, self._across_edges)
        at_edges = np.bincount(self.owners, self._at_edges * twist, self._lines)
        return np.asarray(self.summed((probe.shear * self.normals).sum(axis=1)) + at_edges)


def component(tensor: Array, first: Array, second: Array) -> Array:
    """Of tensors (n, 3), as (xx, yy, xy), between two directions (n, 2)."""
    return np.asarray(
        (tensor[:, :2] * first * second).sum(axis=1) + tensor[:, 2] * (first * second[:, ::-1]).sum(axis=1)
    )


def pieces(shape: Any) -> Array:
    """The lines in any shapely shape, joined where they meet."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = parts[(shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)]
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True)))
