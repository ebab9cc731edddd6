"""The cross-sections of the beams and piers that a wall is made of, and the forces through them."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
import shapely

from fem import Array
from fem.toolkit import Solution, right_of

_MOST_STATIONS = 400  # along an axis: enough to find a shear span to a tenth of the depth, in a member 40 depths long
_SAME_MEMBER = 0.6  # of the greater of two neighbouring sections must lie beside the lesser
_INTO = 0.49  # of its size: a cell whose middle lies so far beyond a slanting edge may still be cut
_OFF_THE_NODES = 0.382  # of the way between stations: no usual grid has a line there


class CrossSections:
    """Of the `shape`, square to the `axis`. Each lies at a station `along` it, from `low` to `high` along the `normal`.

    The `members` are arrays of the numbers of those that follow each other, a `spacing` apart.
    """

    def __init__(self, shape: Any, axis: Array, spacing: float) -> None:
        self.axis, self.normal = axis, right_of(axis)
        turned = shapely.transform(shape, self.local)
        start, low, end, high = turned.bounds
        self.spacing = max(spacing, (end - start) / _MOST_STATIONS)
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

    def spans(self, shear: Array) -> Array:
        """(2, section): how far back and ahead the shear force goes on with half of its value or more."""
        found = np.zeros((2, len(shear)))
        for member in self.members:
            own = np.pad(shear[member], 1)
            ends = own * shear[member, None] <= shear[member, None] ** 2 / 2
            steps = np.arange(-1, len(member) + 1) - np.arange(len(member))[:, None]
            for k, sense in enumerate((-1, 1)):
                found[k, member] = np.where(ends & (sense * steps > 0), sense * steps, np.inf).min(axis=1) - 0.5
        return found * self.spacing
