"""The shear force per width that a slab's section resists, given how far it has deformed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem import Array
from fem.toolkit import evaluate
from materials.concrete import relations
from materials.concrete.properties import Properties
from materials.design.resistance import one_way_factor, punching_factor
from materials.sections.bar_layers import LEVER, MIDDLE, BarLayer

_PLAIN = 0.8  # of the thickness: the effective depth of a slab without bars
_MAIN = 0.25  # of the other face's bars: fewer are a light mesh
_CONTROL = 0.6  # of d from the compressed face: there the strain stands for the critical crack's opening
_YIELDING = 0.7, 0.9  # of their strength by that section: over this range the bars may begin to yield
_ALONG = 1e-3  # of the bars' stiffness: with less across a crack, none cross it
_FEW = 0.1  # the same: so few hardly do
CONE = 0.35, 1.0  # times d from the column: the stirrups that count, Model Code 2010, 7.3.5.3
_MOST_GAIN = 2.4  # ksys of stirrups, by which the struts at a column bound the strength: (7.3-69)
_STRUT = 0.25  # of fc, the most that a web carries: CSA A23.3, (11-5)
_MOST_STRAIN = 0.003  # as in that standard, 11.3.6.4: in a hinge the strain would else grow as the cells shrink


@dataclass(frozen=True, eq=False)
class Strength:
    """Stirrups of the `modulus` and the yield stress `fy` fill the `ratio` of the plan. A `side` is 1 where the bottom
    is in tension, and -1 where the top is."""

    concrete: Properties
    thickness: float
    layers: Sequence[BarLayer]
    ratio: float = 0.0
    modulus: float = 0.0
    fy: float = 0.0

    @property
    def _root(self) -> float:
        """√fc, with fc in MPa, as a stress."""
        return float(np.sqrt(self.concrete.fc * self.concrete.scale.mpa))

    @property
    def _aggregate_mm(self) -> float:
        size = self.concrete.aggregate
        return relations.USUAL_AGGREGATE if size is None else size / self.concrete.scale.mm

    def _in_tension(self, side: float) -> list[tuple[BarLayer, float]]:
        """Each layer with the area that counts: all of it beyond the middle plane, and none well short of it."""
        shares = [min(1 + side * own.level / (MIDDLE * self.thickness), 1.0) for own in self.layers]
        return [(own, share * own.area) for own, share in zip(self.layers, shares, strict=True) if share > 0]

    @cached_property
    def _depths(self) -> dict[float, float]:
        return {side: self._depth(side) for side in (1, -1)}

    def _depth(self, side: float) -> float:
        """The effective depth. A face without bars takes the other's, but no more than a plain slab has."""
        for sense in (side, -side):
            if layers := self._in_tension(sense):
                levels, areas = np.array([(own.level, area) for own, area in layers]).T
                depth = float(self.thickness / 2 + sense * np.average(levels, weights=areas))
                return depth if sense == side else min(depth, _PLAIN * self.thickness)
        return _PLAIN * self.thickness

    @cached_property
    def d(self) -> float:
        """By which control sections are set out: the lesser of the faces that have bars worth counting."""
        areas = {side: sum(area for _, area in self._in_tension(side)) for side in (1, -1)}
        return min(self._depths[side] for side, area in areas.items() if area >= _MAIN * max(areas.values()))

    def depths(self, moments: Array) -> Array:
        """The effective ones under these."""
        return np.where(moments >= 0, self._depths[1], self._depths[-1])

    def is_bare(self, side: float) -> bool:
        return not self._in_tension(side)

    def is_stronger_than(self, other: Strength) -> bool:
        return self.thickness > other.thickness or self.ratio > other.ratio or self._root > other._root

    def punching(self, rotation: float, side: float, size: float) -> float:
        """The control perimeter grows with the distance from the column by 1 / `size` of itself."""
        d = self._depths[side]
        concrete = punching_factor(rotation * d / self.concrete.scale.mm, self._aggregate_mm) * self._root * d
        stress = min(self.modulus * rotation / 6, self.fy)  # (7.3-65), without the gain from bond
        zone = (CONE[1] - CONE[0]) * d * (1 + (np.mean(CONE) - 0.5) * d / size)
        return float(min(concrete + self.ratio * zone * stress, _MOST_GAIN * concrete, self._root * d))

    def one_way(self, xy: Array, normals: Array, forces: Array, strains: Array) -> Array:
        """(n,), across sections with these `normals` (n, 2). The `forces` (n, 2) on them are the moment and the axial
        force, and their `strains` the curvature and the stretch, which is NaN if the plate has none."""
        found = np.empty(len(xy))
        for side, own in ((1, forces[:, 0] >= 0), (-1, forces[:, 0] < 0)):
            if own.any():
                given = xy[own], normals[own], forces[own] * (side, 1), strains[own] * (side, 1)
                found[own] = self._resisted(*self._opened(side, *given))
        return found

    def _opened(self, side: int, xy: Array, normals: Array, forces: Array, strains: Array) -> tuple[Array, Array]:
        """The effective depth, and the strain at the control depth of a crack. That is the strain of an elastic section
        without tension, as the criterion means it, or the slab's own where that is more and its bars yield."""
        (moment, force), (curvature, stretch) = forces.T, strains.T
        stiffness, first_moment, prestress, whole, strength = np.zeros((5, len(xy)))
        for own, area in self._in_tension(side):
            share = (normals @ (np.cos(own.angle), np.sin(own.angle))) ** 2
            whole += area * own.modulus
            stiffness += (across := area * own.modulus * share**2)
            first_moment += across * (self.thickness / 2 + side * own.level)
            strength += area * share * own.fy
            prestress += area * share * evaluate("the prestress", own.tendon.prestress, xy)[:, 0]
        is_crossed = stiffness > _ALONG * whole
        d = np.divide(first_moment, stiffness, out=np.full(len(xy), self._depths[side]), where=is_crossed)
        ratio = stiffness / (self.concrete.E * (1 + self.concrete.creep) * d)  # creep narrows no crack
        compressed = d * (np.sqrt(ratio**2 + 2 * ratio) - ratio)
        tension = (moment + force * (self.thickness / 2 - compressed / 3)) / (d - compressed / 3) - prestress
        at_crack = np.divide(tension, stiffness * (d - compressed), out=np.zeros(len(xy)), where=is_crossed)
        is_whole = 6 * moment / self.thickness**2 + force / self.thickness < self.concrete.ft
        at_crack *= ~(is_whole & (stiffness < _FEW * whole))  # or the tension of uncracked concrete would rest on them
        arm = np.maximum(_CONTROL * d - compressed, 0)
        of_slab = np.fmin(curvature * arm, stretch + curvature * (_CONTROL * d - self.thickness / 2))
        used = np.divide(tension + prestress, strength, out=np.ones(len(xy)), where=is_crossed)
        of_slab = np.minimum(of_slab, _MOST_STRAIN) * np.interp(used, _YIELDING, (0, 1))
        return d, np.maximum(np.maximum(at_crack * arm, of_slab), 0)

    def _resisted(self, d: Array, strain: Array) -> Array:
        scale = self.concrete.scale
        rough = relations.rough_aggregate(self.concrete.fc / scale.mpa, self._aggregate_mm)
        concrete = one_way_factor(strain * d / scale.mm, rough) * self._root * d
        angle = np.radians(29 + 7000 * np.minimum(strain, _MOST_STRAIN))  # CSA A23.3, (11-12)
        stirrups = self.ratio * self.fy * LEVER * d / np.tan(angle)
        return np.asarray(np.minimum(concrete + stirrups, np.maximum(concrete, _STRUT * self.concrete.fc * LEVER * d)))
