"""The event "shear" in a slender beam or pier of a plane-stress model that has no stirrups.

Its critical crack cuts through the strut. Smeared cracks turn instead and let an arch form, which overrates a deep
member by up to twice. So such a member gets the check of a slab's one-way shear.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array, History, Material
from fem.toolkit import Check, Fibre, Solution, Utilisation, near, shape_of, unit, yielding
from materials.concrete import relations
from materials.sections.bar_layers import LEVER, BarLayer
from materials.sections.free_strains import Tendon
from materials.sections.shear.members import CrossSections
from materials.sections.shear.strength import Strength

# Shear spans over d. Up to the first a strut carries the load (EN 1992-1-1, 6.2.2); from the second on, the critical
# crack cuts it (Kani, 1964).
_SLENDER = 2.0, 2.5
_STIRRUPS = 1.0, 2.0  # times the least stirrups: over this range they come to hold the crack, and the check fades
_SHARES = (np.arange(128) + 0.5) / 128  # of a section, at which its width and its smeared bars are read
_LAYERS = 8  # into which smeared bars are lumped
_FAR_BEYOND = 1.06  # of the criterion: what its fading adds is then worth a word
_WEB = 0.35  # of the depth, from its middle: a stirrup must reach so far
_LENGTHWISE = 0.5  # the square of a cosine, which parts the bars along a member from those across it
_SAME_AXIS = math.cos(math.radians(15))
_DIGITS = 3  # of a share of the depth: sections that differ by less have one strength


class _Bar(NamedTuple):
    """A single bar, with its whole area as a `layer`."""

    fibre: Fibre
    layer: BarLayer


class SlenderCheck(Check):
    """Of a whole wall."""

    events = ("shear",)

    def utilisation(self, solution: Solution, event: str) -> Utilisation:
        found = Utilisation(0.0, np.zeros(2))
        for members in _set_out(solution):
            if (values := members.utilisation(solution)).max() > found.value:
                found = Utilisation(float(values.max()), members.middles[values.argmax()], "a member without stirrups")
        return found

    def warnings(self, history: History) -> Iterator[str]:
        solution = history.peak.solution
        for members in _set_out(solution):
            if (whole := members.utilisation(solution, fades=False)).max() > _FAR_BEYOND:
                yield (
                    f"this wall's peak rests on a strut near {near(members.middles[whole.argmax()])}, where M/V is 2d "
                    f"to 2.5d and there are no stirrups. A critical crack there is used {whole.max():.2f} times over, "
                    "and in a large member may well cut the strut"
                )
                return

    def cell_fields(self, solution: Solution) -> dict[str, Callable[[], Array]]:
        return {"shear_utilisation": partial(_by_cell, solution)}


def lacks_stirrups(law: Any) -> bool:
    """Whether a wall's smeared bars are too few across some direction."""
    rows = [(layer.area * _hold(layer), (math.cos(layer.angle), math.sin(layer.angle))) for layer in law.layers]
    stiffness = sum((own * np.outer(along, along) for own, along in rows), np.zeros((2, 2)))
    return bool(np.linalg.eigvalsh(stiffness)[0] < _STIRRUPS[1] * law.concrete.least_steel * law.thickness)


def _hold(layer: BarLayer) -> float:
    """Its modulus; or less for a mild steel, as the least stirrups are set by their strength."""
    return min(layer.modulus, layer.fy / relations.USUAL_YIELD_STRAIN)


def _is_checked(law: Material) -> bool:
    return any(isinstance(own, SlenderCheck) for own in law.checks)


class _Members:
    """Those along one axis. Sections that are alike share a `Strength`."""

    def __init__(self, solution: Solution, sections: CrossSections, bars: list[_Bar], terms: list[int]) -> None:
        self._sections = sections
        self._laws = solution.space.laws
        self._bars = bars
        self._at_bars = [(sections.local(own.fibre.xy), sections.local(own.fibre.tangents)) for own in bars]
        xy = sections.points(_SHARES)
        self.middles = xy.mean(axis=1)
        found, sites = solution.space.mesh.locator.every(xy.reshape(-1, 2))
        cells = np.full(xy.shape[:2], -1)
        cells.flat[found] = sites.cells
        self._solid = np.maximum((cells >= 0).mean(axis=1), _SHARES[0])  # what a hole leaves
        self.cells = np.where(cells >= 0, cells, cells.max(axis=1, keepdims=True))
        is_checked = np.array([_is_checked(law) for law in self._laws])
        alike: dict[Any, list[int]] = {}
        for k, labels in enumerate(solution.space.labels[self.cells]):
            if is_checked[labels].any():
                alike.setdefault(self._make(k, labels), []).append(k)
        made = [(self._strength(sense, *key), sense, same) for key, same in alike.items() for sense in (1, -1)]
        self._checks = [(*own, sense, np.array(same)) for own, sense, same in made if own]
        self._work = {k: sections.work(solution, k) for k in terms if self._checks}

    def __bool__(self) -> bool:
        return bool(self._checks)

    def _make(self, k: int, labels: Array) -> tuple[Any, ...]:
        """What its strength hangs on: its depth, its cells' labels, and the single bars along it and across it."""
        along, low, high = (own[k] for own in (self._sections.along, self._sections.low, self._sections.high))
        depth = high - low
        chords, stirrups = [], []
        for number, (bar, (places, tangents)) in enumerate(zip(self._bars, self._at_bars, strict=True)):
            offsets, levels = np.abs(places[:, 0] - along), (places[:, 1] - low) / depth - 0.5
            is_lengthwise = tangents[:, 0] ** 2 > _LENGTHWISE
            is_here = is_lengthwise & (np.abs(levels) <= 0.5 + 10**-_DIGITS) & (offsets <= 2 * bar.fibre.lengths)
            if is_here.any():
                chords.append((number, round(levels[is_here][offsets[is_here].argmin()], _DIGITS)))
            is_near = ~is_lengthwise & (offsets < depth / 2)
            if count := _crossing(levels[is_near], bar.fibre.lengths[is_near] / depth):
                lean = np.mean(tangents[is_near, 0] / tangents[is_near, 1])
                stirrups.append((number, round(count, _DIGITS), round(lean, _DIGITS)))
        return float(f"{depth:.{_DIGITS}e}"), tuple(labels.tolist()), tuple(chords), tuple(stirrups)

    def _strength(
        self, sense: int, depth: float, labels: Any, chords: Any, stirrups: Any
    ) -> tuple[Strength, float, float] | None:
        """For a unit of the web's width; that width; and the share of the check that stirrups leave.

        Those that lean count as far as they cross the cracks of a shear force of that `sense`."""
        web: Any = min(filter(_is_checked, (self._laws[own] for own in set(labels))), key=attrgetter("thickness"))
        axis = math.atan2(*self._sections.axis[::-1])
        single = [(self._bars[number].layer, value) for number, value in chords]
        layers = [own._replace(area=own.area / web.thickness, level=level * depth) for own, level in single]
        for (label, _), same in groupby(zip(labels, _SHARES, strict=True), lambda own: (own[0], own[1] * _LAYERS // 1)):
            levels = [(share - 0.5) * depth for _, share in same]
            for own in getattr(self._laws[label], "layers", ()):
                if math.cos(own.angle - axis) ** 2 > _LENGTHWISE:
                    area = own.area * depth * len(levels) / len(_SHARES) / web.thickness
                    layers.append(own._replace(area=area, level=np.mean(levels), angle=own.angle - axis))
        turns = [(own, axis - own.angle) for own in web.layers]
        across = [(own, max(math.sin(turn) * (math.sin(turn) + sense * math.cos(turn)), 0)) for own, turn in turns]
        across += [(self._bars[k].layer, count / depth * max(1 + sense * lean, 0)) for k, count, lean in stirrups]
        stiffness = sum(share * own.area * _hold(own) for own, share in across) / web.thickness
        stress = sum(share * own.area * own.fy for own, share in across) / web.thickness
        left = float(np.interp(stiffness / web.concrete.least_steel, _STIRRUPS, (1, 0)))
        if not (left and layers):
            return None
        return Strength(web.concrete, depth, layers, ratio=1.0, fy=stress), web.thickness, left

    def utilisation(self, solution: Solution, fades: bool = True) -> Array:
        """By section. A bent bar's share of the shear force is not the concrete's, and a sloping chord in
        compression may add to the web's."""
        forces = np.array([work @ solution.forces(k).ravel() for k, work in self._work.items()])
        forces = forces.reshape(len(forces), 3, -1)
        bending = forces[:, :2].sum(axis=0).T
        shear = forces[: len(solution.structure.cell_terms), 2].sum(axis=0)
        spans = self._sections.spans(shear, bending[:, 0])
        found = np.zeros(len(shear))
        for strength, width, left, sense, alike in self._checks:
            own = alike[sense * shear[alike] > 0]
            normals, strains = np.tile((1.0, 0.0), (len(own), 1)), np.zeros((len(own), 2))
            resisted = (
                self._solid[own] * width * strength.one_way(self.middles[own], normals, bending[own] / width, strains)
            )
            d = strength.depths(bending[own, 0])
            is_clear = spans[:, own].min(axis=0) >= (d - self._sections.spacing) / 2  # of loads and supports
            slender = np.interp(spans[:, own].sum(axis=0) / d, _SLENDER, (0, 1))
            slender = slender if fades else slender > 0
            slope = self._sections.slopes[(bending[own, 0] < 0).astype(int), own]
            in_web = shear[own] + slope * np.abs(bending[own, 0]) / (LEVER * d)  # EN 1992-1-1, 6.2.1(2)
            found[own] = left * is_clear * slender * np.maximum(np.abs(shear[own]), np.abs(in_web)) / resisted
        return found


def _crossing(levels: Array, lengths: Array) -> float:
    """How many stirrups the pieces at these `levels` make, all as shares of the depth. One must reach both chords."""
    ends = np.array([levels - lengths / 2, levels + lengths / 2])
    return float(min(np.ptp(np.clip(sense * ends, 0, _WEB), axis=0).sum() for sense in (1, -1)) / _WEB)


def _set_out(solution: Solution) -> list[_Members]:
    """Once for a structure."""
    structure, space = solution.structure, solution.space
    if SlenderCheck not in structure.cache:
        bars, terms = [], list(range(len(structure.cell_terms)))
        for attachment, numbers, _ in structure.attached:
            fibres = list(attachment.fibres(space))
            bars += [_bar(fibre, getattr(attachment, "prestress", 0.0)) for fibre in fibres]
            terms += numbers if fibres else []
        is_concrete = np.array([hasattr(law, "concrete") for law in space.laws])[space.labels]
        shape = shape_of(space.mesh, np.flatnonzero(is_concrete))
        every = [_Members(solution, CrossSections(shape, axis), bars, terms) for axis in _axes(shape, bars)]
        structure.cache[SlenderCheck] = list(filter(None, every))
    return structure.cache[SlenderCheck]  # type: ignore[no-any-return]


def _bar(fibre: Fibre, prestress: Any) -> _Bar:
    modulus, fy, _ = yielding(fibre.material)
    tendon = Tendon(fibre.material, prestress)
    return _Bar(fibre, BarLayer(fibre.area, 0.0, 0.0, modulus, min(fy, modulus), fibre.material, tendon, None))


def _axes(shape: Any, bars: list[_Bar]) -> list[Array]:
    """Those of the least rectangle round the concrete, and the directions of any other straight bars."""
    found = list(unit(np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0)))
    for bar in bars:
        tangents = bar.fibre.tangents
        if (tangents @ tangents[0]).min() > _SAME_AXIS and np.abs(found @ tangents[0]).max() < _SAME_AXIS:
            found.append(tangents[0])
    return found


def _by_cell(solution: Solution) -> Array:
    found = np.zeros(solution.space.mesh.cell_count)
    for members in _set_out(solution):
        np.maximum.at(found, members.cells, members.utilisation(solution)[:, None])
    return found
