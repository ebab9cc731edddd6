"""The places of a slab that can punch, and how near each is to that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fem import Array, Probe
from fem.toolkit import Solution, round_polygon
from materials.design.shear_crack import ControlPerimeter
from materials.sections.shear.outline import Outline, Sections, pieces
from materials.sections.shear.strength import CONE, Strength

RADII = np.arange(0.5, 3.1, 0.5)  # times d: so far the shear may spread from a column, and is then punching's business
SPREADS = 0.8  # radians that a ring opens over: half of that at a corner. In a strip it does not grow at all
THIN = 1e-2  # of d: the width that a point or a line is given
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_RAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_DISTANCES = np.geomspace(0.5, 50, 18)  # times d from the face: no slab's moment changes its sign further off
_RINGS = np.sqrt((np.arange(4) + 0.5) / 4)  # of equal area, on which a plane is fitted to the place's deflection
_PAST_THE_PEAK = 0.8  # of the greatest slope so far: a ray with less has passed the line of contraflexure
_A_SIDE = 0.25  # of a perimeter: so much of a weaker section fails by itself
_IN_THE_CONE = (np.arange(8) + 0.5) / 8  # of the way across it, at which the stirrups are read
_POINTS = 48  # on a perimeter


class Rotation:
    """The slab's greatest slope away from an `area` of the model, up to the line of contraflexure, less its own."""

    def __init__(self, outline: Outline, area: Any, d: float) -> None:
        self._mirrors = outline.normals_at(area)
        hull = (area & outline.model).convex_hull
        centre = shapely.get_coordinates((area.convex_hull if self._mirrors else hull).centroid)[0]
        corners = shapely.get_coordinates(hull) - centre
        distances = np.maximum((corners @ _RAYS.T).max(axis=0), 0)[:, None] + _DISTANCES * d
        for k, ray in enumerate(_RAYS):
            line = shapely.linestrings([centre, centre + distances[k, -1] * ray])
            runs = pieces(line & outline.whole)
            first = runs[shapely.intersects(runs, hull.buffer(d / 2))]
            reach = ((shapely.get_coordinates(first) - centre) @ ray).max(initial=0.0)
            distances[k] = np.minimum(distances[k], max(reach - 2 * outline.slip, 0))
        rim = shapely.line_interpolate_point(
            hull.boundary if hull.area else hull, _ANGLES / (2 * np.pi), normalized=True
        )
        middle = shapely.get_coordinates(hull.centroid)
        self._under = (np.multiply.outer(_RINGS, shapely.get_coordinates(rim) - middle)).reshape(-1, 2)
        under = middle + self._under
        on_rays = (centre + distances[..., None] * _RAYS[:, None]).reshape(-1, 2)
        self._xy, self._turns = outline.folded(np.vstack([on_rays, under]))
        self._found, self._sites = outline.sites(self._xy)

    def __call__(self, solution: Solution, side: float) -> float:
        probe, w = Probe(solution, self._sites), solution.space.kinematics.axes["z"]
        values = np.full((len(self._xy), 3), np.nan)
        values[self._found] = np.column_stack([probe.slope[:, w], probe.displacement[:, w]])
        count = len(_RAYS) * len(_DISTANCES)
        on_rays = np.einsum("nij,ni->nj", self._turns[:count], values[:count, :2])
        is_under = np.isfinite(values[count:, 2])
        plane = np.column_stack([self._under, np.ones(len(self._under))])[is_under]
        tilt = symmetric(np.linalg.lstsq(plane, values[count:, 2][is_under], rcond=None)[0][:2], self._mirrors)
        away = -side * np.nan_to_num(((on_rays - tilt).reshape(len(_RAYS), -1, 2) * _RAYS[:, None]).sum(axis=2))
        greatest = np.maximum.accumulate(np.maximum(away, 0), axis=1)
        has_fallen = np.logical_or.accumulate(away < _PAST_THE_PEAK * greatest, axis=1)
        return float(greatest[~has_fallen].max(initial=0.0))


def symmetric(vector: Array, normals: Sequence[Array]) -> Array:
    """What is left of it in the mean over its images in mirrors with these normals."""
    if not normals:
        return vector
    if np.linalg.matrix_rank(np.array(normals), tol=0.1) > 1:
        return 0 * vector
    return np.asarray(vector - (vector @ normals[0]) * normals[0])


class Place:
    """`what` punches, `within` a region of the whole slab about its `centre`, where it finds this `rotation`. The force
    passes through the `lines`, which have the slab to their right. `strengths` are by cell.

    A column or a load has a `control` perimeter, which a moment lessens. A wall's end has none."""

    def __init__(
        self,
        outline: Outline,
        strengths: Array,
        what: str,
        centre: Array,
        within: Any,
        lines: Array,
        rotation: Rotation,
        control: ControlPerimeter | None = None,
    ) -> None:
        self.what, self.at = what, outline.rounded(outline.folded(centre[None])[0][0])
        self._centre, self._within, self._rotation, self._control = centre, within, rotation, control
        self._mirrors = outline.normals_at(within, centre)
        self._beyond = [own for own in outline.overlaps(within, centre) if (own[0] & outline.model).area]
        seen = sum((own & outline.model).area for own in (within, *(image for image, _, _ in self._beyond)))
        self._images = round((within & outline.whole).area / seen) if self._mirrors else 1
        sections = Sections(outline, lines, _POINTS)
        self.cells = sections.sites.cells  # on its perimeter
        stirrups = _stirrups(outline, strengths, sections)
        shares: dict[Strength, float] = {}
        for strength, weight in zip(strengths[sections.sites.cells], sections.weights, strict=True):
            if strength is not None:
                shares[strength] = shares.get(strength, 0.0) + weight
        self._shares = {replace(own, **stirrups): share for own, share in shares.items()}
        self._length = float(sum(self._shares.values()))

    def _force(self, solution: Solution) -> tuple[float, float]:
        """The force that the slab itself passes there, without any beams, and the shear-resisting perimeter."""
        total = round_polygon(solution, self._within, self._centre, with_beams=False)[:3]
        for image, centre, normal in self._beyond:
            part = round_polygon(solution, image, centre, with_beams=False)[:3]
            total = total + part - 2 * np.r_[0, (part[1:] @ normal) * normal]
        force, *moments = self._images * total
        if (control := self._control) is None or not force:
            return force, self._length
        eccentricity = symmetric(np.array(moments), self._mirrors) / force - (control.perimeter.centroid - self._centre)
        return force, float(control.resisting(eccentricity))

    def lacks_bars(self, solution: Solution) -> bool:
        """At the face that its force stretches."""
        side = _side(self._force(solution)[0])
        return any(own.is_bare(side) and share >= _A_SIDE * self._length for own, share in self._shares.items())

    def utilisation(self, solution: Solution) -> float:
        if not self._length:
            return 0.0
        force, b0 = self._force(solution)
        side = _side(force)
        rotation = self._rotation(solution, side)
        size = self._length / (2 * np.pi)
        strengths = np.array([own.punching(rotation, side, size) for own in self._shares])
        shares = np.array(list(self._shares.values())) / self._length
        return float(abs(force) / (b0 * strengths[shares >= _A_SIDE].min(initial=strengths @ shares)))


def _side(force: float) -> float:
    return -1.0 if force > 0 else 1.0


def _stirrups(outline: Outline, strengths: Array, sections: Sections) -> dict[str, Any]:
    """As a `Strength` has them: those that the cone cuts, in the quarter of the perimeter that has the fewest."""
    kinds = [own for own in set(strengths) if own and own.ratio]
    counts = sections.weights > 0
    if not kinds or not counts.any():
        return {}
    depths = np.array([own.d if own else 0.0 for own in strengths[sections.sites.cells]])
    steps = np.outer(depths, np.interp(_IN_THE_CONE, (0, 1), CONE) - 0.5)[counts]
    xy = sections.xy[counts, None] + steps[..., None] * sections.normals[counts, None]
    found, sites = outline.sites(outline.folded(xy.reshape(-1, 2))[0])
    cut = strengths[sites.cells]
    owners = found // len(_IN_THE_CONE)
    totals = np.bincount(owners, [own.ratio if own else 0.0 for own in cut], len(xy))
    ratios = totals / np.maximum(np.bincount(owners, minlength=len(xy)), 1)
    side = max(round(_A_SIDE * len(ratios)), 1)
    least = np.convolve(np.r_[ratios, ratios[: side - 1]], np.ones(side) / side, "valid").min()
    steel = min([own for own in kinds if own in set(cut)] or kinds, key=lambda own: own.fy)
    return {"ratio": float(least), "modulus": steel.modulus, "fy": steel.fy}
