"""Integrates stresses over polygons and bars for a plane of strain.

By Green's theorem an area becomes a sum over its sides. Each side is cut where the material's law turns, so that
Gauss's rule is exact for polynomial laws and no mesh of fibres is needed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from fem import Array, Linear, ModelError, Temperature
from fem.toolkit import (
    Causes,
    check_prestress,
    checked_law,
    cross,
    gauss,
    innermost,
    near,
    number,
    point,
    yielding,
)
from materials.concrete.bar_units import check_bar_units
from materials.concrete.laws import changed, properties_of
from materials.concrete.properties import Properties
from materials.sections.free_strains import Solid, Tendon
from materials.sections.heat import warn_of_heat

_ROUNDING = 1e-17  # a strain that is lost in the rounding of a curve's formula
_EVEN_CUTS = np.linspace(-0.01, 0.01, 41)
_PROBES, _REFINEMENTS = 300, 3  # place a bar's rupture within a millionth
_DROPPED = 0.5  # of its greatest stress: a bar with less has broken
_NO_LIMIT = 1.0  # a strain that no solid section reaches


def _changes(concrete: Properties, tension: str) -> dict[str, Any]:
    """For a concrete whose tension is a mean between cracks, which no crack carries."""
    if tension == "uncracked":
        return {"tension": "brittle", "ft": _NO_LIMIT * concrete.E}
    if tension == "mean":
        return {}
    if concrete.has_own_cohesion:
        return {"tension": "softening"}
    return {"tension": tension}


class _Part:
    def __init__(self, material: Any, xy: Array, areas: Array | None = None, *, tension: str = "mean") -> None:
        """`xy` holds sides (n, 2 ends, 2), or bars (n, 2) with their `areas`."""
        self.material = material
        self.law = checked_law(material, "uniaxial", 1)
        self.concrete = properties_of(self.law)
        if self.concrete and self.concrete.stiffens and tension != "elastic":
            self.law = changed(self.law, **_changes(self.concrete, tension))
        self.xy = xy
        self.areas = areas
        self.area = cross(xy[:, 0], xy[:, 1]).sum() / 2 if areas is None else areas.sum()
        self.kinks = np.r_[-np.inf, self._kinks(), np.inf]
        steel = getattr(material, "eps_u", None) or (_NO_LIMIT if areas is None else self._rupture())
        self.limits = (-getattr(material, "eps_cu", getattr(self.concrete, "eps_cu", steel)), steel)
        self.free = (0.0, 0.0)  # the free strain at the origin, and the free curvature about x

    def _rupture(self) -> float:
        """The last strain before a bar's law tells of a failure, or drops its stress."""
        strains = np.geomspace(1e-5, _NO_LIMIT, _PROBES)
        for _ in range(_REFINEMENTS):
            stress = self.stress(strains, 1.0)
            events = self.law.events(strains[:, None], np.zeros((len(strains), self.law.states)))
            is_broken = stress < _DROPPED * np.maximum.accumulate(stress)
            for name in set(self.law.failures) & events.keys():
                is_broken |= events[name] > 1
            if not (first := int(is_broken.argmax())):
                return float(strains[-1])
            strains = np.linspace(strains[first - 1], strains[first], _PROBES)
        return float(strains[0])

    def _kinks(self) -> Array:
        """A law that tells of none, or may have changed them, is cut evenly."""
        if self.concrete and innermost(self.law) is self.law:
            return self.concrete.kinks
        return np.union1d(getattr(self.material, "kinks", _EVEN_CUTS), self.concrete.kinks if self.concrete else [])

    def own(self, strain: float, curvature: float, turn: float) -> tuple[float, float, float]:
        """The plane, less the free strains."""
        free, bow = self.free
        if not bow:
            return strain - free, curvature, turn
        about_y, about_x = curvature * math.sin(turn), curvature * math.cos(turn) - bow
        return strain - free, math.hypot(about_x, about_y), math.atan2(about_y, about_x)

    def stress(self, strain: Array, band: float) -> Array:
        size = strain.size
        given = strain.reshape(-1, 1), np.zeros((size, self.law.states)), np.full((size, 3), band**2)
        return self.law.respond(*given)[0].reshape(strain.shape)


def _causes(whole: Any, origin: Array, temperature: Temperature | None, first: Any) -> Causes:
    """At the origin. The difference is the bottom's less the top's. Bars may expand as the `first` material."""
    temperature = temperature or Temperature()
    if not isinstance(temperature, Temperature) or temperature.on is not None:
        raise ModelError("a cross-section's temperature must be a Temperature(mean, difference) of the whole section")
    _, bottom, _, top = whole.bounds
    gradient = number("a cross-section's difference of temperature", temperature.difference) / (top - bottom)
    mean = number("a cross-section's mean temperature", temperature.mean) + gradient * (whole.centroid.y - origin[1])
    expansion = np.array([getattr(first, "expansion", None)], dtype=float)
    return Causes(origin[None], np.array([mean]), np.array([gradient]), expansion, 1.0)


def _at_origin(source: Solid | Tendon, causes: Causes) -> tuple[float, float]:
    if isinstance(source, Solid) and callable(source.shrinks_by):
        raise ModelError("in a cross-section the shrinkage is a number: give parts that differ a concrete each")
    return tuple(source(causes)[0].tolist())


def polar(plane: Array) -> tuple[float, float, float]:
    """From (strain, kx, ky) to the plane of `Strips`."""
    return plane[0], math.hypot(plane[1], plane[2]), math.atan2(-plane[1], -plane[2])


class Strips:
    """A plane is (strain at the origin, curvature, turn): strain - curvature · (x sin turn + y cos turn).

    Concrete that stiffens has its "mean" `tension`, or stays "uncracked". At a crack it has the cohesion that it was
    given, and else is "brittle" or has "none". Or all is "elastic".
    """

    def __init__(
        self, solids: Any, bars: Sequence[Any], origin: Any, temperature: Temperature | None, *, tension: str
    ) -> None:
        whole = shapely.union_all([shape for shape, _ in solids])
        if sum(shape.area for shape, _ in solids) > whole.area * (1 + 1e-9):
            raise ModelError("the parts of the section overlap")
        self.origin = np.array(whole.centroid.coords[0]) if origin is None else point("origin", origin)
        self.size = float(np.ptp(np.reshape(whole.bounds, (2, 2)), axis=0).max())
        self.parts = []
        for shape, material in solids:
            rings = [
                shapely.get_coordinates(ring) - self.origin
                for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
            ]
            sides = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
            self.parts.append(_Part(material, sides, tension=tension))
        for k, bar in enumerate(bars, 1):
            if len(bar) not in (4, 5):
                raise ModelError(f"bar {k} must be (x, y, area, steel), with or without a prestress after it")
            number(f"the area of bar {k}", bar[2], 0, whole.area)
            if not shapely.dwithin(whole, shapely.Point(xy := point(f"bar {k}", bar[:2])), 1e-9 * self.size):
                raise ModelError(f"bar {k} at {near(xy)} is outside the section")
        causes = _causes(whole, self.origin, temperature, self.parts[0].material)
        for part in self.parts:
            part.free = _at_origin(Solid(part.material), causes)
            strain, curvature = causes.thermal(part.material)
            warn_of_heat(part.concrete, strain - curvature * part.xy[..., 1])
        kinds: dict[tuple[int, float], list[Any]] = {}
        for bar in bars:
            kinds.setdefault((id(bar[3]), number("a bar's prestress", bar[4]) if len(bar) > 4 else 0.0), []).append(bar)
        for (_, prestress), same in kinds.items():
            table = np.array([bar[:3] for bar in same], dtype=float)
            part = _Part(same[0][3], table[:, :2] - self.origin, table[:, 2])
            check_prestress(prestress, part.law)
            if first := self.parts[0].concrete:
                check_bar_units(part.law, first.E)
            part.free = _at_origin(Tendon(part.material, prestress), causes)
            self.parts.append(part)
        if tension == "elastic":
            for part in self.parts:
                part.law = Linear(part.law.initial(1))
        self._corners = shapely.get_coordinates(whole.convex_hull)
        self.band = self._band(0.0)
        strains = [
            np.r_[-np.geomspace(-part.limits[0], 1e-6, 200), np.geomspace(1e-6, part.limits[1], 200)]
            for part in self.parts
        ]
        stresses = [part.stress(own, self.band) for part, own in zip(self.parts, strains, strict=True)]
        self.softens = any(np.diff(stress).min() < -1e-9 * np.abs(stress).max() for stress in stresses)

    def _band(self, turn: float) -> float:
        """A crack in a beam disturbs about half its depth."""
        depths = self._corners @ (math.sin(turn), math.cos(turn))
        return float(depths.max() - depths.min()) / 2

    @staticmethod
    def _turned(xy: Array, turn: float) -> tuple[Array, Array]:
        """Along the neutral axis, and towards the compressed side."""
        c = math.cos(turn)
        s = math.sin(turn)
        return xy @ [c, -s], xy @ [s, c]

    def allowed(self, curvature: float, turn: float) -> tuple[float, float]:
        """The least and greatest strain at the origin that break no fibre."""
        strains = [self.strains(part, (0.0, curvature, turn)) for part in self.parts]
        pairs = list(zip(self.parts, strains, strict=True))
        return max(part.limits[0] - e.min() for part, e in pairs), min(part.limits[1] - e.max() for part, e in pairs)

    def strains(self, part: _Part, plane: tuple[float, float, float]) -> Array:
        """Those that stress a part, at its corners or its bars."""
        strain, curvature, turn = part.own(*plane)
        return strain - curvature * self._turned(part.xy, turn)[1]

    def yields(self, plane: tuple[float, float, float]) -> bool:
        """Whether any bar does, in tension."""
        bars = [part for part in self.parts if part.areas is not None]
        return any(self.strains(part, plane).max() > yielding(part.law).strain for part in bars)

    def plane(self, strain: float, curvature: float, turn: float) -> Array:
        """N, Mx and My."""
        band = self._band(turn) if curvature else self.band
        return np.sum([self._forces(part, band, *part.own(strain, curvature, turn)) for part in self.parts], axis=0)

    def _forces(self, part: _Part, band: float, strain: float, curvature: float, turn: float) -> tuple[float, ...]:
        u, v = self._turned(part.xy, turn)
        if part.areas is None:
            t, w = gauss(6)
            rise = v[:, 1:] - v[:, :1]
            change = np.where(np.abs(curvature * rise) > 1e-300, -curvature * rise, 1e-300)
            cuts = np.sort(np.clip((part.kinks - (strain - curvature * v[:, :1])) / change, 0, 1), axis=1)
            side, piece = np.nonzero(np.diff(cuts) * np.abs(rise) > 0)
            span = (cuts[side, piece + 1] - cuts[side, piece])[:, None]
            along = cuts[side, piece, None] + span * t
            u, v = (ends[side, :1] + along * (ends[side, 1:] - ends[side, :1]) for ends in (u, v))
            areas = u * rise[side] * span * w
            arms = u / 2
        else:
            areas = part.areas
            arms = u
        forces = part.stress(strain - curvature * v, band) * areas
        by_v, by_u = (forces * v).sum(), (forces * arms).sum()
        c = math.cos(turn)
        s = math.sin(turn)
        return forces.sum(), -(c * by_v - s * by_u), -(s * by_v + c * by_u)

    def balance(self, wanted: Array) -> tuple[float, float, float] | None:
        """The first plane on the way from no strain that carries the forces: Newton's steps, always down in energy."""
        scale = np.array([1, self.size, self.size])

        def scaled(x: Array) -> tuple[float, float, float]:
            return x[0], math.hypot(x[1], x[2]) / self.size, math.atan2(x[2], x[1])

        def forces(x: Array) -> Array:
            return self.plane(*scaled(x)) / scale

        free, bow = self.parts[0].free
        x = np.array([free, bow * self.size, 0.0])
        elastic = sum(part.area * part.law.initial(1)[0, 0] for part in self.parts)
        size = max(np.abs(wanted / scale).max(), np.abs(forces(x)).max())
        for _ in range(3000):
            miss = wanted / scale - forces(x)
            if np.abs(miss).max() <= 1e-9 * size + _ROUNDING * elastic:
                low, high = self.allowed(*scaled(x)[1:])
                return scaled(x) if low - 1e-9 <= x[0] <= high + 1e-9 else None
            step = 1e-6 * (np.abs(x).max() or np.abs(miss).max() / elastic)
            k = np.array([forces(x + step * e) - forces(x - step * e) for e in np.eye(3)]) / (2 * step)
            values, vectors = np.linalg.eigh((k + k.T) / 2)
            move = vectors @ (miss @ vectors / np.maximum(np.abs(values), 1e-9 * elastic))
            move *= min(1, (0.25 * np.abs(x).max() + 2e-5) / np.abs(move).max())
            while (wanted / scale - forces(x + move)) @ move < -0.5 * miss @ move:
                move /= 2
            x = x + move
            low, high = self.allowed(*scaled(x)[1:])
            if not low - 0.01 <= x[0] <= high + 0.01 or np.abs(x).max() > _NO_LIMIT:
                return None
        return None
