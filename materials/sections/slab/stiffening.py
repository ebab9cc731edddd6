"""Tension stiffening in a plate, by Bischoff's law, which is that of EN 1992-1-1, 7.4.3.

Once a face has cracked, the concrete's tension carries the share Mcr/M of the cracking moment. Here that tension
keeps its triangular shape, and its modulus falls by 1/s² as the cracks open. Every quantity is a tensor, so that bars
and cracks may lie at any angle; docs/material-formulas.md has the formulas.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.own_curves import peak
from materials.concrete.point import Law
from materials.concrete.properties import Properties
from materials.concrete.tables import at
from materials.concrete.tensors import Tensor, between, envelope, from_principal, inverse, plus, principal
from materials.sections.bar_layers import LEVER, MIDDLE, BarLayer
from materials.sections.slab.layout import Face, Layout

_MATCHED = 2.0  # cracking moments, the middle of service loads, where the curvature is exactly the standard's
_FADES_OUT = 0.1  # of the thickness beyond the middle, over which bars cease to serve the far face
_HALVINGS = 40
_SOONER = 10.0  # times as fast as by default, a lone crack gives up its tension to a cohesion that stands for it
_SQUARE = 0.01  # radians: a crack so nearly square to the bars needs no interlock, or rounding would decide
_TRACE = 1e-9  # of the cracking moment is kept in any case, so that the softness stays finite
_ONE = (1.0, 1.0, 0.0)


@lean_kernel
def softness(law: Law, slab: Layout, face: Face, beyond: Tensor) -> Tensor:
    """s, for the opening of a face: its strain `beyond` cracking."""
    first, second, cos, sin = principal(plus((0.0, 0.0, 0.0), 1 / law.cracking, beyond))
    if first <= 0:
        return _ONE
    second = max(second, 0.0)
    loss = _loss_at_cracks(law, slab, face, first, second, cos, sin)
    if slab.has_stiffening:
        m1, m2, m_cos, m_sin = principal(envelope(_ONE, loss))
        return from_principal(math.sqrt(m1), math.sqrt(m2), m_cos, m_sin)
    root1, root2 = math.sqrt(1 + first), math.sqrt(1 + second)
    y1, y2, y_cos, y_sin = principal(between(from_principal(first / root1, second / root2, cos, sin), face.fades))
    kept = from_principal(_bischoff(y1, slab.sustained), _bischoff(y2, slab.sustained), y_cos, y_sin)
    if slab.sustained < 1:  # the standard's curvature jumps at Mcr, and here it grows while the moment stays
        dropped = between(from_principal(math.sqrt(first), math.sqrt(second), cos, sin), face.drops)
        kept = envelope(kept, plus(_ONE, -1.0, dropped))
    loss = envelope(inverse(kept), loss)
    # A section of two moduli carries Mcr/loss where s² + s = 2 (1 + opening) loss.
    z1, z2, z_cos, z_sin = principal(between(from_principal(root1, root2, cos, sin), loss))
    return from_principal(math.sqrt(0.25 + 2 * z1) - 0.5, math.sqrt(0.25 + 2 * z2) - 0.5, z_cos, z_sin)


@lean_kernel
def _bischoff(of_bars: float, sustained: float) -> float:
    """The concrete's moment over Mcr, which is β Mcr/M, when the bars carry `of_bars` times Mcr."""
    return 2 * sustained / (of_bars + math.sqrt(of_bars * of_bars + 4 * sustained))


@lean_kernel
def lone(opening: float) -> float:
    """The share of the tension that a crack keeps by itself, at an `opening` in cracking strains."""
    return 1 / (1 + opening * opening) + _TRACE


@lean_kernel
def _loss_at_cracks(law: Law, slab: Layout, face: Face, first: float, second: float, cos: float, sin: float) -> Tensor:
    """The concrete's greatest tension over what the cracks pass on: the bars' capacity, and a lone crack's own
    tension, which is soon gone. The principal openings are in cracking strains."""
    rate = _SOONER if slab.has_cohesion else 1.0
    lone1, lone2 = lone(rate * first), lone(rate * second)
    loss = inverse(plus(from_principal(lone1, lone2, cos, sin), 1.0, face.capacity))
    if not slab.has_interlock:
        return loss
    whole, cos2, sin2, cos4, sin4 = face.harmonics
    twice = cos * cos - sin * sin, 2 * cos * sin
    normal = 3 * whole + 4 * (cos2 * cos + sin2 * sin) + cos4 * twice[0] + sin4 * twice[1]  # 8 Σ k cos⁴
    along = abs(2 * (sin2 * cos - cos2 * sin) + sin4 * twice[0] - cos4 * twice[1])  # 8 Σ k cos³ sin
    if along <= _TRACE * whole:
        return loss
    width = (1 + first) * law.cracking * slab.spacing / 2  # halfway down the crack
    shear = max(at(law.interlock, width)[0] / face.stress, _SQUARE)
    passed = lone1 + shear * max(normal, 0.0) / along
    return envelope(loss, from_principal(1 / passed, 0.0, cos, sin))


class _Strip(NamedTuple):
    """One-way bending of a unit thickness and modulus, with bars of the transformed `areas` at `depths`."""

    areas: Array
    depths: Array

    def bent(self, kept: float) -> tuple[float, float]:
        """The neutral axis and the second moment, where the share `kept` of the modulus is left in tension."""
        b = kept + self.areas.sum()
        c = kept / 2 + self.areas @ self.depths
        axis = 2 * c / (b + math.sqrt(b * b + 2 * (1 - kept) * c))
        return axis, (axis**3 + kept * (1 - axis) ** 3) / 3 + self.areas @ (self.depths - axis) ** 2

    def rates(self, sustained: float) -> tuple[float, float]:
        """At which the stiffening fades and drops, for the standard's curvature at `_MATCHED` and just above Mcr."""
        if not self.areas.any():
            return 0.0, 0.0
        opening, loss = self._matched(_MATCHED, sustained)
        fades = max(sustained * loss - 1 / loss, 0.0) * (1 + opening) / opening**2
        if sustained == 1:
            return fades, 0.0
        opening, loss = self._matched(1.0, sustained)
        return fades, (1 - 1 / loss) / opening

    def _matched(self, moment: float, sustained: float) -> tuple[float, float]:
        """The opening and the loss that give the standard's curvature under so many times Mcr."""
        (whole_axis, whole), (_, cracked) = self.bent(1.0), self.bent(0.0)
        share = 1 - sustained / moment**2  # ζ of (7.19)
        wanted = 1 / (share / cracked + (1 - share) / whole)
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            kept = (low + high) / 2
            axis, inertia = self.bent(kept)
            low, high = (kept, high) if inertia < wanted else (low, kept)
        strain = moment * whole / wanted * (1 - axis) / (1 - whole_axis)
        return strain - 1, (1 / kept + 1 / math.sqrt(kept)) / (2 * strain)


def _compression_depth(strip: _Strip, near: Array, strengths: Array) -> float:
    """Of its resultant at a crack: that of an elastic section, or that of a plastic one if it is deeper. Each layer's
    `strengths` turn its transformed area into the depth of a block of concrete that is as strong."""
    if not near.any():
        return 0.0
    axis = strip.bent(0.0)[0]
    block = (np.minimum(2 * near, 1) * strip.areas) @ strengths
    return max(axis / 3, min(block, axis) / 2)  # bars that need a deeper block do not yield


def face_of(concrete: Properties, layers: Sequence[BarLayer], side: float, thickness: float) -> tuple[Face, Array]:
    """The face at `side` -1 or 1 times half the thickness, and the bars' relief, grade and centre (3, layer) for it."""
    area, level, angle, moduli, fy = np.array([layer[:5] for layer in layers], dtype=float).reshape(-1, 5).T
    depths = 0.5 + side * level / thickness
    near = np.clip(1 + (depths - 0.5 + MIDDLE) / _FADES_OUT, 0, 1)
    transformed = area * moduli / (concrete.E * thickness)
    axis = np.angle((transformed * depths**2) @ np.exp(2j * angle)) / 2
    strips = [_Strip(transformed * np.cos(angle - own).round(12) ** 2, depths) for own in (axis, axis + math.pi / 2)]
    fades, drops = (_turned(own, axis) for own in zip(*(s.rates(concrete.sustained) for s in strips), strict=True))
    shares = np.cos(angle[:, None] - angle).round(12) ** 2
    blocks = fy / moduli * concrete.E / concrete.fc
    compressed = np.array([_compression_depth(_Strip(transformed * own, depths), near, blocks) for own in shares])
    centres = thickness * (0.5 - compressed)
    levers = shares * near * area * (side * level + centres[:, None])
    moments = levers.sum(axis=1)
    grades = np.divide(fy * moments, levers @ fy, out=np.ones(len(area)), where=levers @ fy > 0)
    relief = np.divide(near, moments, out=np.zeros(len(area)), where=near * moments > 0)

    stress, moment = concrete.ft / 2, concrete.ft * thickness**2 / 6
    if concrete.stiffening:
        stress = peak(concrete.curves["stiffening"], concrete.cracking)[1]
        moment = stress * thickness * centres
    if not stress:  # without tension any will do
        stress, moment = concrete.fc, concrete.fc * thickness**2
    strengths = near * area * fy * LEVER * depths * thickness / moment
    capacity = strengths @ np.column_stack([np.cos(angle) ** 2, np.sin(angle) ** 2, np.cos(angle) * np.sin(angle)])
    turns = np.column_stack([np.ones(len(angle)), *(f(k * angle) for k in (2, 4) for f in (np.cos, np.sin))])
    harmonics = tuple((near * transformed) @ turns)
    return Face(fades, drops, tuple(capacity), stress, harmonics), np.array([relief, grades, centres])


def _turned(values: Sequence[float], angle: float) -> Tensor:
    first, second = values
    cos, sin = math.cos(angle), math.sin(angle)
    return first * cos**2 + second * sin**2, first * sin**2 + second * cos**2, (first - second) * cos * sin
