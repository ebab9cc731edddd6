"""The bars' stress at a crack in a slab that is prestressed, or pressed from outside.

There the compression moves outwards at a crack, and takes much of the moment that the concrete's tension gives up. So
the stress is that of an elastic section without tension, under the same forces.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fem import Array
from materials.sections.bar_layers import BarLayer

_HALVINGS = 20  # of the thickness, which place the neutral axis to a millionth
_SLIGHT = 0.1  # of the bars' strength: with less compression, the lever arm is much that of plain bending
_STRONGEST = 0.01  # of its modulus stands for the strength of a bar that never yields


def at_cracks(
    layers: Sequence[BarLayer], modulus: Array, thickness: float, forces: Array, curvatures: Array, initial: Array
) -> tuple[Array, Array]:
    """The stresses (n, layer), and the share with which each counts. The bars have the `initial` stresses (n, layer)
    where the concrete has none. A twisting moment and a shear force add to the `forces` (n, 6) along them.
    The concrete has a `modulus` (n,) at each point."""
    stresses, shares = np.zeros((2, *initial.shape))
    for k, layer in enumerate(layers):
        own = [j for j, other in enumerate(layers) if layer.is_parallel(other)]
        areas, levels, moduli, fy = np.array([(b.area, b.level, b.modulus, b.fy) for b in (layers[j] for j in own)]).T
        along, skew = _rows(layer.angle)
        sides = np.where(curvatures @ layer.row(3) >= 0, 1.0, -1.0)
        force = forces[:, 3:] @ along + np.abs(forces[:, 3:] @ skew)
        moment = sides * (forces[:, :3] @ along) + np.abs(forces[:, :3] @ skew) + force * thickness / 2
        depths = thickness / 2 + sides[:, None] * levels
        pulls = initial[:, own] * areas
        pressure, moment = pulls.sum(axis=1) - force, moment - (pulls * depths).sum(axis=1)
        axis, curvature = _cracked(modulus, thickness, areas * moduli, depths, pressure, moment)
        stresses[:, k] = initial[:, k] + layer.modulus * curvature * (depths[:, own.index(k)] - axis)
        shares[:, k] = np.clip(pressure / (_SLIGHT * areas @ np.minimum(fy, _STRONGEST * moduli)), 0, 1)
    return stresses, shares


def _rows(angle: float) -> tuple[Array, Array]:
    """From forces (xx, yy, xy) to the normal one and the shear, on a plane square to that direction."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([cos**2, sin**2, 2 * cos * sin]), np.array([-cos * sin, cos * sin, cos**2 - sin**2])


def _cracked(
    modulus: Array, thickness: float, stiffness: Array, depths: Array, pressure: Array, moment: Array
) -> tuple[Array, Array]:
    """The neutral axis and the curvature. Depths and the `moment` count from the face that is pressed."""
    low, high = np.zeros(len(depths)), np.full(len(depths), thickness)
    for _ in range(_HALVINGS):
        axis = (low + high) / 2
        in_bars = stiffness * (depths - axis[:, None])
        force = in_bars.sum(axis=1) - modulus * axis**2 / 2  # both of a unit curvature
        turning = (in_bars * depths).sum(axis=1) - modulus * axis**3 / 6
        is_deeper = moment * force + pressure * turning > 0
        low, high = np.where(is_deeper, axis, low), np.where(is_deeper, high, axis)
    force = force * thickness
    return axis, (moment * turning - pressure * thickness * force) / (turning**2 + force**2)
