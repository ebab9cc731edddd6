"""The shear force that a concentrated load makes in an endless plate: the gradient of its logarithmic potential.

Points and forces in the plane are complex numbers. Each field gives its `flows` through straight sides, as the
total and the moment about the side's middle, per unit of t along it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.shapes import gauss

_NEAR = 3.0  # times a side's length: further from a load, three points integrate its field to 1e-6
_FINE, _COARSE = 12, 3  # Gauss's points
_BESIDE = 1e-7  # of a side: how far into its cell the field is taken, since it jumps on a line


@dataclass
class PointField:
    """Within `core` of the point, the force is taken as spread over that disc, so that every value is finite."""

    at: complex
    force: float
    core: float

    def __call__(self, z: Array) -> Array:
        arm = z - self.at
        return -self.force / (2 * np.pi) * arm / np.maximum(np.abs(arm), self.core) ** 2

    def disc(self) -> tuple[complex, float]:
        """The centre and the radius of one that holds the load."""
        return self.at, self.core

    def angles(self, start: Array, end: Array) -> Array:
        """Under which the sides are seen; zero for a side that passes through the point."""
        turn = (end - self.at) * (start - self.at).conj()
        return np.where(np.abs(turn.imag) > _BESIDE * np.abs(end - start) ** 2, np.angle(turn), 0.0)

    def flows(self, start: Array, end: Array) -> tuple[Array, Array]:
        angles = self.angles(start, end)
        place = (self.at - start) / (end - start)  # where the side runs from 0 to 1
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.where(angles != 0, place.imag * np.log(np.abs(1 - place) / np.abs(place)), 0.0)
        scale = -self.force / (2 * np.pi)
        return scale * angles, scale * (angles * (place.real - 0.5) + spread)


@dataclass
class _SegmentsField:
    """Of loads that are bounded by, or lie on, the straight segments from `starts` to `ends`."""

    starts: Array
    ends: Array
    core: float

    def __call__(self, z: Array) -> Array:
        raise NotImplementedError

    def disc(self) -> tuple[complex, float]:
        corners = np.r_[self.starts, self.ends]
        return corners.mean(), np.abs(corners - corners.mean()).max() + self.core

    def _logarithm(self, z: Array, k: int) -> Array:
        """log((z - start)/(z - end)), which is cut along the segment alone."""
        near, far = z - self.starts[k], z - self.ends[k]
        sizes = np.maximum(np.abs(near), self.core) / np.maximum(np.abs(far), self.core)
        return np.log(sizes) + 1j * np.angle(near * far.conj())

    def flows(self, start: Array, end: Array) -> tuple[Array, Array]:
        total, moment = smooth_flows(self, start, end)
        near, split = self._crossings(start, end)
        sides = start[near], end[near]
        before = _between(self, *sides, 0 * split, split, _FINE)
        after = _between(self, *sides, split, 1 + 0 * split, _FINE)
        total[near], moment[near] = before[0] + after[0], before[1] + after[1]
        return total, moment

    def _crossings(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The sides that are near, and where each is crossed, or else its middle."""
        near = np.zeros(len(start), dtype=bool)
        split = np.full(len(start), 0.5)
        for a, b in zip(self.starts, self.ends, strict=True):
            first, last = (start - a) / (b - a), (end - a) / (b - a)  # where the segment runs from 0 to 1
            middle = (first + last) / 2
            near |= np.abs(middle - np.clip(middle.real, 0, 1)) < _NEAR * np.abs(last - first)
            across = np.flatnonzero(first.imag * last.imag < 0)
            share = first.imag[across] / (first.imag - last.imag)[across]
            met = np.abs((first[across] + share * (last - first)[across]).real - 0.5) <= 0.5
            split[across[met]] = share[met]
        return near, split[near]


def smooth_flows(field: Callable[[Array], Array], start: Array, end: Array) -> tuple[Array, Array]:
    """The `flows` of a field whose load is far from the sides."""
    return _between(field, start, end, np.zeros(len(start)), np.ones(len(start)), _COARSE)


def _between(
    field: Callable[[Array], Array], start: Array, end: Array, low: Array, high: Array, points: int
) -> tuple[Array, Array]:
    nodes, weights = gauss(points)
    t = low[:, None] + (high - low)[:, None] * nodes
    along = (end - start)[:, None]
    through = (field(start[:, None] + (t + 1j * _BESIDE) * along).conj() * along).imag * (high - low)[:, None]
    return through @ weights, (through * (t - 0.5)) @ weights


@dataclass
class LineField(_SegmentsField):
    """`loads` (segment, 2) are the forces per length at the start and at the end of each."""

    loads: Array

    def __call__(self, z: Array) -> Array:
        found = np.zeros(z.shape, dtype=complex)
        for k, (a, b, (first, last)) in enumerate(zip(self.starts, self.ends, self.loads, strict=True)):
            load = first + (last - first) * (z - a) / (b - a)
            found += (load * self._logarithm(z, k) - (last - first)) * abs(b - a) / (b - a)
        return -found.conj() / (2 * np.pi)


@dataclass
class AreaField(_SegmentsField):
    """Of an even `pressure` to the left of the segments, which form closed loops."""

    pressure: float

    def __call__(self, z: Array) -> Array:
        found = np.zeros(z.shape, dtype=complex)
        for k, (a, b) in enumerate(zip(self.starts, self.ends, strict=True)):
            found += ((z - a) * (b - a).conjugate()).imag * self._logarithm(z, k) / (b - a)
        return -self.pressure * found.conj() / (2 * np.pi)


FreeField = PointField | LineField | AreaField
