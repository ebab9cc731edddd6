"""The law of a beam of any cross-section: from its stretch and its curvature to N and M, fibre by fibre."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from fem import Array, Linear, Material
from fem.toolkit import Response, bar_law, gauss, strongest, yielding
from materials.concrete.laws import changed, properties_of
from materials.sections.free_strains import Solid, Tendon
from materials.sections.layered import Layered, Plies

_SLICES = 12  # of the depth at least, with two Gauss points each: a plastic moment is then within 0.2 %
_STEP = 1e-7  # of the strains, for differences
_OWN = 6  # columns of the state
_CRACKED = 1e-9  # of the cracking strain: rounding
_REVERSED = 0.5  # of its tension at cracking is the least that a face counts on, if the other one cracked first
_HOOKS = {"respond": "respond", "guide": "respond", "secant": "secant", "firm_guide": "secant"}


def beam_law(solids: Sequence[tuple[Any, Any]], bars: Sequence[Any]) -> Material:
    """Of (shape, material) and a `CrossSection`'s bars, about the outline's centroid. Sagging is positive."""
    whole = shapely.union_all([shape for shape, _ in solids])
    _, bottom, _, top = whole.bounds
    plies = []
    for shape, material in solids:
        heights, areas = _sliced(shape, (top - bottom) / _SLICES)
        law = material.law("uniaxial")
        law = changed(law, in_beam=True) if properties_of(law) else law
        plies.append(Plies(law, _maps(whole.centroid.y - heights), areas, Solid(material)))
    for _, y, area, steel, *prestress in bars:
        tendon = Tendon(steel, prestress[0] if prestress else 0.0)
        plies.append(Plies(bar_law(steel.law("uniaxial")), _maps([whole.centroid.y - y]), np.array([area]), tendon))
    if any(part.law.stiffness is None for part in plies):
        return Fibres(plies, top - bottom)
    elastic = Layered(plies)
    linear = Linear(elastic.initial(2), free_strains=elastic.unstressed)
    linear.prestrained = elastic.prestrained
    return linear


def _maps(levels: Any) -> Array:
    return np.column_stack([np.ones(len(levels)), levels])[:, None]


def _sliced(shape: Any, thickest: float) -> tuple[Array, Array]:
    """The heights and the areas of its fibres. Two have no area: those at its faces, which crack and crush first."""
    left, bottom, right, top = shape.bounds
    even = np.linspace(bottom, top, int(np.ceil((top - bottom) / thickest)) + 1)
    corners = np.unique(shapely.get_coordinates(shape)[:, 1])
    cuts = np.union1d(even, corners)
    shares, weights = gauss(2)
    heights = (cuts[:-1, None] + np.diff(cuts)[:, None] * shares).ravel()
    across = shapely.linestrings([[(left, y), (right, y)] for y in heights])
    areas = shapely.length(shapely.intersection(across, shape)) * (np.diff(cuts)[:, None] * weights).ravel()
    return np.r_[heights, bottom, top], np.r_[areas, 0, 0]


class Fibres(Layered):
    """Concrete that stiffens has a triangle of tension beside its fibres' own stress, as in a slab. Its modulus falls
    by Bischoff's law, which is that of EN 1992-1-1, 7.4.3, and it does no more work than the bars could add at a crack.

    The state begins with the share of that modulus that is lost, and what the section carried as it cracked."""

    def __init__(self, plies: Sequence[Plies], depth: float) -> None:
        self._band = (depth / 2) ** 2  # a crack in a beam disturbs about half its depth
        self._means: dict[int, Material] = {}
        self._concretes = {k: own for k, part in enumerate(plies) if (own := properties_of(part.law)) and own.stiffens}
        for k, concrete in self._concretes.items():
            self._means[k] = plies[k].law
            plies[k].law = changed(plies[k].law, tension="softening" if concrete.has_own_cohesion else "none")
        super().__init__(plies)
        self._bars = {k: yielding(part.law) for k, part in enumerate(plies) if isinstance(part.free, Tendon)}
        self.ends = [end + _OWN for end in self.ends]
        self.states += _OWN
        self.symmetric = self.symmetric and not self._concretes
        self.guided = not self.symmetric
        self.surroundings = None

    def integrate(self, method: str, strain: Array, state: Array, band: Array) -> Response:
        hook = _HOOKS[method]
        forces, matrix, new = super().integrate(hook, strain, state, self._bands(len(strain)))
        own = state[:, :_OWN]
        if self._concretes:
            tension = _Tension(self, strain, state)
            own = tension.state
            forces += tension.added[:, None] * tension.forces
            matrix += tension.added[:, None, None] * tension.stiffness
            if hook == "respond" and own[:, 0].any():
                matrix += tension.forces[:, :, None] * self._slopes(strain, state, tension.added)[:, None]
        if method != "respond":
            matrix = (matrix + matrix.swapaxes(1, 2)) / 2
        return forces, matrix, np.hstack([own, new])

    def _bands(self, count: int) -> Array:
        return np.full((count, 3), self._band)

    def _slopes(self, strain: Array, state: Array, added: Array) -> Array:
        """Of the share that is `added`, by the strains (n, 2)."""
        arms = np.array([1.0, np.sqrt(self._band)])
        cracking = min(own.cracking for own in self._concretes.values())
        steps = _STEP * (np.abs(strain) @ arms + cracking)[:, None] / arms
        moved = np.vstack([strain + steps * own for own in np.eye(2)])
        return np.asarray((_Tension(self, moved, np.vstack([state, state])).added.reshape(2, -1) - added).T / steps)

    def _stress(self, law: Material, strain: Array, state: Array, points: int) -> Array:
        return law.respond(strain, state, self._bands(len(strain)))[0].reshape(points, -1)

    def with_cracks(self, state: Array, trial: Array) -> Array:
        return np.hstack([trial[:, :_OWN], super().with_cracks(state, trial)[:, _OWN:]])

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        found = super().events(strain, state)
        if self._concretes:
            tension = _Tension(self, strain, state)
            found["first crack"] = np.maximum(found.get("first crack", 0.0), tension.opening)
            for k, stress in tension.at_cracks(tension.wanted).items():
                if "first yield" in found:
                    found["first yield"] = np.maximum(found["first yield"], stress / self._bars[k].stress)
        return found

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        found = super().observe(strain, state)
        if self._concretes and self._bars:
            tension = _Tension(self, strain, state)
            stresses = [
                np.minimum(stress, np.maximum(self._bars[k].stress, tension.of_bars[k][1]))
                for k, stress in tension.at_cracks(tension.added).items()
            ]
            found |= strongest({"steel_stress": np.column_stack(stresses)})
        return found


class _Tension:
    """At n points: the `forces` and the `stiffness` of the concrete's tension, were it elastic, and the `opening`,
    which is the greatest strain over the cracking strain. Shares of that tension are weighed by their work.

    The share `added` comes on top of any cohesion, which the fibres have already. Bars that never yielded would leave
    the share `wanted`. `of_bars` has each one's extension and its mean stress, and `state` the law's first columns."""

    def __init__(self, law: Fibres, strain: Array, state: Array) -> None:
        count = len(strain)
        self._law = law
        self._plane = strain - state[:, law.ends[-1] + 2 * min(law._concretes) :][:, :2]
        self.forces, self._bar_forces = np.zeros((2, count, 2))
        self.stiffness = np.zeros((count, 2, 2))
        self.opening, self._work, self._cohesion, self._by_curves, self._reserve = np.zeros((5, count))
        self.of_bars: dict[int, tuple[Array, Array]] = {}
        for k, layer in enumerate(law._layers(strain, state)):
            if k in law._bars:
                self._add_bar(k, *layer)
            elif k in law._concretes:
                self._add_concrete(k, *layer)
        at_cracking = self._at_cracking(state[:, 1:_OWN])
        stiffened = np.where(self._by_curves > 0, self._share(self._by_curves), self._bischoff(at_cracking))
        stiffened = np.minimum(np.where(self.opening > 1, stiffened, 1), 1 - state[:, 0])
        cohesion = self._share(self._cohesion)
        opening = np.maximum(self.opening, 1)
        alone = np.maximum(cohesion, 1 / (opening * (1 + (opening - 1) ** 2)))  # as a slab's lone crack
        kept = np.minimum(stiffened, alone + self._share(self._reserve))
        self.added, self.wanted = np.maximum(kept - cohesion, 0), np.maximum(stiffened - cohesion, 0)
        self._bridged = alone - cohesion
        self.state = np.column_stack([1 - kept, at_cracking])

    def _add_bar(self, k: int, part: Plies, strain: Array, state: Array) -> None:
        steel, area, row = self._law._bars[k], part.weights[0], part.maps[0, 0]
        extension = np.maximum(self._plane @ row, 0)
        stress = self._law._stress(part.law, strain, state, len(extension))[:, 0]
        self.of_bars[k] = extension, stress
        self._bar_forces += np.outer(area * steel.modulus * extension, row)
        self._reserve += area * np.maximum(min(steel.stress, steel.modulus) - stress, 0) * extension

    def _add_concrete(self, k: int, part: Plies, strain: Array, state: Array) -> None:
        law, count = self._law, len(self._plane)
        concrete = law._concretes[k]
        pulled = np.maximum(strain.reshape(count, -1), 0)
        self.forces += concrete.E * pulled @ part.gather
        self.stiffness += (concrete.E * (pulled > 0) @ part.gather_tangent).reshape(count, 2, 2)
        self.opening = np.maximum(self.opening, pulled.max(axis=1) / concrete.cracking)
        self._work += concrete.E * pulled**2 @ part.weights
        if concrete.has_own_cohesion:
            self._cohesion += law._stress(part.law, strain, state, count) * pulled @ part.weights
        if concrete.stiffening or concrete.tension == "stiffening":
            self._by_curves += law._stress(law._means[k], strain, 0 * state, count) * pulled @ part.weights

    def _share(self, work: Array) -> Array:
        return np.asarray(np.divide(work, self._work, out=np.zeros(len(work)), where=self._work > 0))

    def _at_cracking(self, before: Array) -> Array:
        """The opening, the concrete's forces and the bars' (n, 5), on the way from those `before` until it cracks.
        They depend on the slab, which shares the beam's neutral axis."""
        now = np.column_stack([self.opening, self.forces, self._bar_forces])
        left = 1 - before[:, :1]
        share = np.where(left > _CRACKED, left / np.maximum(now[:, :1] - before[:, :1], np.maximum(left, _CRACKED)), 0)
        return np.asarray(before + share * (now - before))

    def _bischoff(self, at_cracking: Array) -> Array:
        """The share for which the concrete carries β Mcr/M of what it did at cracking, or the moment stays at Mcr."""
        given = at_cracking[:, 1:3], at_cracking[:, 3:], self._bar_forces
        concrete, bars_then, bars = (self._share((self._plane * own).sum(axis=1)) for own in given)
        concrete = np.maximum(concrete, _REVERSED / np.maximum(self.opening, 1))
        whole = concrete + np.maximum(bars_then, 0)
        product = min(own.sustained for own in self._law._concretes.values()) * concrete * whole
        return np.asarray(np.maximum(2 * product / (bars + np.sqrt(bars**2 + 4 * product)), whole - bars))

    def at_cracks(self, added: Array) -> dict[int, Array]:
        """The stress of each bar where the bars take over that share, as elastic ones would."""
        of_bars = self._share((self._plane * self._bar_forces).sum(axis=1))
        gain = np.divide(np.maximum(added - self._bridged, 0), of_bars, out=0 * of_bars, where=of_bars > 0)
        return {k: mean + gain * self._law._bars[k].modulus * own for k, (own, mean) in self.of_bars.items()}
