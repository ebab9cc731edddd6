"""The cross-sections of the beams and piers that a wall is made of, and the forces through them."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
import shapely

from fem import Array
from fem.toolkit import Solution, right_of

_STATIONS = 24  # in a member's depth, which finds a shear span to a fiftieth
_MOST_STATIONS = 600  # along an axis
_SMALL_HOLE = 0.5  # of the depth, either way: the chords beside it are too short to be slender members
_BENT = 0.6  # of the moment that the shear would make: a beam has all of it, less what its tendons take
_SAME_MEMBER = 0.6  # of the greater of two neighbouring sections must lie beside the lesser
_INTO = 0.49  # of its size: a cell whose middle lies so far beyond a slanting edge may still be cut
_OFF_THE_NODES = 0.382  # of the way between stations: no usual grid has a line there


class CrossSections:
    """Of the `shape`, square to the `axis`. Each lies at a station `along` it, from `low` to `high` along the `normal`.

    The `members` are arrays of the numbers of those that follow each other, a `spacing` apart. Small holes do not part
    them.
    """

    def __init__(self, shape: Any, axis: Array) -> None:
        self.axis, self.normal = axis, right_of(axis)
        turned = _without_small_holes(shapely.transform(shape, self.local))
        start, low, end, high = turned.bounds
        self.spacing = max(2 * shape.area / shape.length / _STATIONS, (end - start) / _MOST_STATIONS)
        stations = np.arange(start + _OFF_THE_NODES * self.spacing, end, self.spacing)
        lines = shapely.linestrings([[(station, low), (station, high)] for station in stations])
        parts, owners = shapely.get_parts(shapely.intersection(lines, turned), return_index=True)
        is_line = shapely.length(parts) > 0
        self.along, self.low, _, self.high = shapely.bounds(parts[is_line]).T
        self.members = self._members([np.flatnonzero(owners[is_line] == k) for k in range(len(stations))])

    def local(self, xy: Array) -> Array:
        return np.stack([xy @ self.axis, xy @ self.normal], axis=-1)

    def points(self, shares: Array) -> Array:
        """(section, share, 2), at those shares of the way across."""
        across = self.low[:, None] + np.outer(self.high - self.low, shares)
        return np.asarray(self.along[:, None, None] * self.axis + across[..., None] * self.normal)

    def _members(self, by_station: list[Array]) -> list[Array]:
        labels = np.arange(len(self.along))
        for before, after in pairwise(by_station):
            for i in before:
                shared = np.minimum(self.high[i], self.high[after]) - np.maximum(self.low[i], self.low[after])
                greater = np.maximum(self.high[i] - self.low[i], self.high[after] - self.low[after])
                labels[after[shared > _SAME_MEMBER * greater]] = labels[i]
        return [np.flatnonzero(labels == label) for label in np.unique(labels)]

    def work(self, solution: Solution, term: int) -> sp.csr_array:
        """From the nodal forces of that term to the moments, the axial forces and the shear forces (3 · section).

        A moment counts about the section's middle, and stretches its `high` side."""
        unknowns = solution.terms[term].unknowns
        xy, functionals = solution.space.describe(unknowns.ravel())
        along, across = self.local(xy).T
        axial, transverse = self.local(functionals[:, :, 0]).T
        stations, middles = along.reshape(unknowns.shape), across.reshape(unknowns.shape).mean(axis=1)
        is_cut = (stations.min(axis=1) < self.along[:, None]) & (self.along[:, None] <= stations.max(axis=1))
        margin = _INTO * np.ptp(across.reshape(unknowns.shape), axis=1)
        is_cut &= (self.low[:, None] < middles + margin) & (middles - margin < self.high[:, None])
        sections, groups = np.nonzero(is_cut)
        which, local = np.nonzero(stations[groups] >= self.along[sections, None])
        rows, columns = sections[which], groups[which] * unknowns.shape[1] + local
        level = across[columns] - (self.low + self.high)[rows] / 2
        moment = axial[columns] * level - transverse[columns] * (along[columns] - self.along[rows])
        shape = len(self.along), unknowns.size
        values = moment, axial[columns], transverse[columns]
        return sp.vstack([sp.csr_array((own, (rows, columns)), shape) for own in values], format="csr")

    @cached_property
    def slopes(self) -> Array:
        """(2, section): of the `low` face and the `high` one. A step has none."""
        found = np.zeros((2, len(self.along)))
        for member in (own for own in self.members if len(own) > 2):
            rises = np.pad(np.diff([self.low[member], self.high[member]]), ((0, 0), (1, 1)), mode="edge")
            found[:, member] = np.where(np.abs(rises[:, 1:]) < np.abs(rises[:, :-1]), rises[:, 1:], rises[:, :-1])
        return found / self.spacing

    def spans(self, shear: Array, moment: Array) -> Array:
        """(2, section): the shear span behind it and ahead. That is the length over which the shear force keeps its
        sign, counted in part where the force is less; so for one load it is M/V.

        A panel between a floor and a footing has none: they take its shear along its edges, and it does not bend."""
        found = np.zeros((2, len(shear)))
        for member in self.members:
            for run in np.split(member, 1 + np.flatnonzero(np.diff(shear[member] > 0))):
                sizes = np.abs(shear[run])
                shares = np.minimum(sizes, sizes[:, None]) / np.where(sizes, sizes, np.inf)[:, None]
                found[:, run] = np.tril(shares, -1).sum(axis=1) + 0.5, np.triu(shares, 1).sum(axis=1) + 0.5
                found[:, run] *= _BENT * sizes.sum() * self.spacing <= np.ptp(moment[run])
        return found * self.spacing


def _without_small_holes(shape: Any) -> Any:
    """Its members lie along x."""
    plugs = []
    for part in shapely.get_parts(shape):
        for hole in map(shapely.Polygon, part.interiors):
            left, low, right, high = hole.bounds
            line = shapely.LineString([(hole.centroid.x, y) for y in part.bounds[1::2]])
            chords = shapely.get_parts(line & (part | hole))
            depth = shapely.length(chords[shapely.intersects(chords, hole)]).sum()
            if max(right - left, high - low) < _SMALL_HOLE * depth:
                plugs.append(hole)
    return shapely.union_all([shape, *plugs])
