"""Cuts a section into the plies that `Layered` sums: those of its material, and one for each layer of bars."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from fem import Array, Material, ModelWarning
from materials.concrete.laws import changed, law_of, properties_of
from materials.concrete.properties import Properties
from materials.sections import embedded
from materials.sections.bar_layers import LEVER, MIDDLE, BarLayer
from materials.sections.free_strains import Solid
from materials.sections.layered import Plies

_ACROSS = 0.7  # the cosine of a little over 45°, at which a square grid holds a crack worst
_gauss = cache(np.polynomial.legendre.leggauss)


def plies_of(law: Material, free: Solid, thickness: float, points: int, layers: Sequence[BarLayer]) -> list[Plies]:
    """With so many `points` through a plate, or none for a wall, whose bars all count as in its middle."""
    if not points:
        levels, weights = np.zeros(1), np.array([thickness])
        layers = [layer._replace(level=0.0) for layer in layers]
    else:
        levels, weights = np.array(_gauss(points if law.stiffness is None else 2)) * thickness / 2
        levels, weights = np.r_[levels, -thickness / 2, thickness / 2], np.r_[weights, 0, 0]  # the faces crack first
    solids: list[tuple[Material, Array, Any]] = [(law, np.ones(len(levels), dtype=bool), None)]
    steels = [layer.law for layer in layers]
    concrete = properties_of(law)
    if concrete and concrete.tension == "stiffening" and (layers or points):
        stiffening = _Stiffening(concrete, thickness, levels, weights, layers)
        bare = "softening" if concrete.fracture_energy else "brittle"
        solids = [
            (changed(law, eps_fade=math.inf), stiffening.bonded, stiffening.warn_of_unheld_cracks),
            (changed(law, tension=bare), ~stiffening.bonded, None),
        ]
        steels = [stiffening.steel(layer) for layer in layers]
    maps = np.eye(3)[None].repeat(len(levels), axis=0)
    if points:
        maps = np.concatenate([levels[:, None, None] * maps, maps], axis=2)
    plies = [Plies(own, maps[chosen], weights[chosen], free, watch) for own, chosen, watch in solids if chosen.any()]
    for layer, steel in zip(layers, steels, strict=True):
        plies.append(Plies(steel, layer.row(6 if points else 3)[None, None], np.array([layer.area]), layer.tendon))
    return plies


class _Stiffening:
    """With tension="stiffening": the concrete is `bonded` within half the thickness of bars that control its cracks,
    and those bars make the check at the cracks."""

    def __init__(
        self, concrete: Properties, thickness: float, levels: Array, weights: Array, layers: Sequence[BarLayer]
    ) -> None:
        self._concrete = concrete
        self._law = law_of(replace(concrete, eps_fade=math.inf), 1)
        self._thickness = thickness
        self._levels = levels
        self._layers = layers
        self._is_wall = len(levels) == 1
        controlling = np.array([layer.level for layer in layers if self._controls_cracks(layer)])
        self.bonded = (np.abs(levels[:, None] - controlling) <= thickness / 2).any(axis=1)
        self._weights = weights * self.bonded

    def _area_along(self, layer: BarLayer) -> float:
        """Of all bars that are in tension together with this layer, across a crack normal to it: those in the same
        half of the thickness. Bars near the middle are in tension under either moment, and count with both halves."""
        near = (
            other
            for other in self._layers
            if other.level * layer.level >= 0 or min(abs(other.level), abs(layer.level)) < MIDDLE * self._thickness
        )
        return sum(other.area * math.cos(other.angle - layer.angle) ** 2 for other in near)

    def _controls_cracks(self, layer: BarLayer) -> bool:
        """Bars that yield as the concrete cracks leave one crack, with no stiffening between cracks."""
        h = self._thickness
        cracking = self._concrete.ft * (h if self._is_wall else h * h / 6 / (LEVER * (h / 2 + abs(layer.level))))
        return self._area_along(layer) * layer.fy > cracking

    def warn_of_unheld_cracks(self, strain: Array) -> None:
        """The stiffening never fades, and only bars across a crack give up as much of their own stress."""
        xx, yy, xy = strain.T
        is_wide = (xx + yy + np.hypot(xx - yy, xy)) / 2 > self._concrete.eps_fade
        normals = np.arctan2(xy, xx - yy)[is_wide] / 2
        angles = [layer.angle for layer in self._layers if self._controls_cracks(layer)]
        if (np.abs(np.cos(normals[:, None] - angles)).max(axis=1) < _ACROSS).any():
            warnings.warn(
                'with tension="stiffening", the concrete goes on carrying tension across a wide crack that none of the '
                "section's bars hold, so the model may be too strong. The default concrete checks each crack",
                ModelWarning,
                stacklevel=1,
            )

    def steel(self, layer: BarLayer) -> Material:
        if layer.fy == layer.modulus or not self._controls_cracks(layer):  # the first never yields
            return layer.law
        h, c = self._thickness, self._concrete
        area = self._area_along(layer)
        if self._is_wall:
            relief = embedded.tension(self._law, embedded.STRAINS) * h / area
            return embedded.Embedded(layer, relief, np.ones(len(relief)), c.cracking)
        depths = h / 2 + self._levels * (np.sign(layer.level) or 1)
        depth = h / 2 + abs(layer.level)
        relief, arms = embedded.bending_relief(self._law, c.E, depths, self._weights, layer, depth, area)
        return embedded.Embedded(layer, relief, arms, c.cracking * 2 * abs(layer.level) / h)
