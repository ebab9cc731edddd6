"""Punching by the critical shear crack: fib Model Code 2010, 7.3.5, at its second level of approximation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem import Array
from fem.toolkit import cross, length, unit
from materials.concrete.relations import Units
from materials.design.bending import block_strength
from materials.design.eccentricity import axes_of
from materials.design.perimeters import Perimeter, Surroundings, sides

_STEEL_MODULUS = 200e3  # MPa
_LONGEST_SIDE = 3.0  # times d: shear gathers at the corners of a larger column, 7.3.5.2
_STRAIGHT = 5e-3  # radians, a tenth of the turn between two chords of an arc


class ShearCrack(NamedTuple):
    """The shear-resisting perimeter `b0`, the slab's `rotation` under the `force`, and the `resistance` at that."""

    b0: float
    rotation: float
    force: float
    resistance: float
    utilisation: float


class Slab(NamedTuple):
    d: float
    rho: float
    fck_mpa: float
    fyd_mpa: float
    dg_mm: float
    gamma_c: float
    units: Units


class ControlPerimeter(NamedTuple):
    """At d/2, with the length b1 that counts of it, and the `diameter` bu of a circle as large as what it bounds."""

    perimeter: Perimeter
    b1: float
    diameter: float

    def resisting(self, eccentricity: Array) -> Array:
        """b0 of (7.3-58) and (7.3-59), for forces that act so far (..., 2) from its centroid."""
        return self.b1 / (1 + length(eccentricity) / self.diameter)


def control_perimeter(around: Surroundings, perimeter: Perimeter, d: float) -> ControlPerimeter:
    start, end = sides(perimeter.lines).swapaxes(0, 1)
    lengths, along = length(end - start), unit(end - start)
    is_parallel = np.abs(cross(along[:, None], along)) < _STRAIGHT
    is_in_line = np.abs(cross(along[:, None], start - start[:, None])) < _STRAIGHT * perimeter.length
    straight = (is_parallel & is_in_line) @ lengths  # the side that each piece belongs to
    basic = float(lengths @ np.minimum(_LONGEST_SIDE * d / straight, 1))
    return ControlPerimeter(perimeter, basic, np.sqrt(4 / np.pi * (perimeter.lines | around.loaded).convex_hull.area))


def shear_crack(around: Surroundings, slab: Slab, spans: Array, forces: Array, moments: Array) -> ShearCrack:
    """Of the worst of the `forces` (n,), which are positive, with their `moments` (n, 2) about the column's centre."""
    d = slab.d
    control = control_perimeter(around, around.perimeter(d / 2), d)
    eccentricity = moments / forces[:, None] - (control.perimeter.centroid - around.centre)
    b0 = control.resisting(eccentricity)
    strip = forces * _strip_moment(around, around.perimeter(2 * d), spans, eccentricity)
    steel = slab.rho * slab.fyd_mpa
    block = min(steel / block_strength(slab.fck_mpa, slab.gamma_c), 1.0)
    capacity = block * (1 - block / 2) * block_strength(slab.fck_mpa, slab.gamma_c) * slab.units.mpa * d**2
    rotation = 1.5 * 0.22 * spans.max() / d * slab.fyd_mpa / _STEEL_MODULUS * (strip / capacity) ** 1.5  # (7.3-75)
    aggregate = max(32 / (16 + slab.dg_mm), 0.75)  # (7.3-62)
    factor = np.minimum(1 / (1.5 + 0.9 * aggregate * rotation * d / slab.units.mm), 0.6)  # (7.3-63)
    resistance = factor * np.sqrt(slab.fck_mpa) / slab.gamma_c * slab.units.mpa * b0 * d  # (7.3-61)
    k = np.argmax(forces / resistance)
    return ShearCrack(*map(float, (b0[k], rotation[k], forces[k], resistance[k], forces[k] / resistance[k])))


def _strip_moment(around: Surroundings, perimeter: Perimeter, spans: Array, eccentricity: Array) -> Array:
    """mEd/VEd in the worse direction, by (7.3-71) to (7.3-74). An edge narrows the support strip."""
    width = min(1.5 * 0.22 * np.sqrt(spans.prod()), spans.min())  # (7.3-76)
    axes = axes_of(around, perimeter)
    depths = perimeter.gaps + [around.width(normal) for normal in perimeter.normals]
    if not len(depths):
        return 1 / 8 + length(eccentricity) / (2 * width)
    across, along = np.abs(axes @ eccentricity.T)
    if len(depths) > 1:
        return np.maximum(1 / 8 + np.maximum(across, along) / min(width, depths[:2].sum()), 1 / 2)
    to_the_edge = 1 / 8 + across / min(width, around.width(axes[1]) + 2 * depths[0])
    along_the_edge = 1 / 8 + along / (2 * min(width, (width + depths[0]) / 2))
    return np.maximum(np.maximum(to_the_edge, along_the_edge), 1 / 4)
