"""Shear beside walls, in a slab without shear reinforcement: EN 1992-1-1:2004, 6.2.2, and 6.4.4 round their ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from fem import Array, Envelope, ModelError, Probe, Result
from fem.toolkit import Geometry, call_repr, geometry, length, right_of, unit
from materials.design.necks import mean_shear, necks
from materials.design.punching import shear_strength

_STATIONS = 4  # in each length d
_SPREAD = 2.0  # times d, to either side: a peak of the elastic field is shared out so far
_END = 1.5  # times d: so much of a wall's side belongs to its end, as of a column in Model Code 2010, 7.3.5.2
_END_FACE = 1.5  # times d: a shorter side between two ends is too short to be averaged as a section of its own
_SAME_POINT = 1e-6  # of d


class WallShear(NamedTuple):
    """At `points` (n, 2), the shear force per width `v_ed` (n,), against `v_rd_c`. Those `at_end` lie at 2d round a
    wall's end or corner, where the slab punches, and the others at d or in a neck. The `utilisation` is the greatest
    of all."""

    points: Array
    v_ed: Array
    at_end: Array
    v_rd_c: float
    utilisation: float

    def __repr__(self) -> str:
        return call_repr(self)


class _Section:
    """Evenly spaced `points` on the closed lines at a distance from the walls, and their `feet` on the walls."""

    def __init__(self, result: Result | Envelope, walls: Geometry, d: float, distance: float) -> None:
        self._result = result
        self._d = d
        rings = shapely.get_rings(shapely.get_parts(walls.buffer(distance)))
        counts = np.ceil(_STATIONS * shapely.length(rings) / d).astype(int)
        self._counts = counts.repeat(counts)
        self._firsts = (np.cumsum(counts) - counts).repeat(counts)
        self._spacing = shapely.length(rings).repeat(counts) / self._counts
        distances = (np.arange(counts.sum()) - self._firsts + 0.5) * self._spacing
        stations = shapely.line_interpolate_point(rings.repeat(counts), distances)
        self._tree = shapely.STRtree(stations)
        self.points = shapely.get_coordinates(stations)
        self.feet = shapely.get_coordinates(shapely.shortest_line(walls, stations))[::2]
        self.on_slab = result.mesh.locator.holds(self.points)

    def at_ends(self) -> Array:
        """Whether each point lies round an end or a corner, where many have one foot."""
        fanning = self.on_slab & (length(self.feet[self._on(2)] - self.feet) < _SAME_POINT * self._d)
        ends = self._summed(fanning[self._on(-1)] & self.on_slab[self._on(1)], _END) > 0
        # The face at the end of a thick wall lies between two corners, and is a part of that end.
        steps = range(1, round(_END_FACE * _STATIONS) + 1)
        before, after = (np.any([ends[self._on(sense * step)] for step in steps], axis=0) for sense in (-1, 1))
        return self.on_slab & (ends | (before & after))

    def shear(self, chosen: Array) -> Array:
        """At the chosen points, the greatest size of the force across the section, as a mean over their neighbours."""
        if not chosen.any():
            return np.empty(0)
        found = np.atleast_2d(self._result.at(self._across, self.points[chosen]))
        bounds = np.zeros((len(chosen), len(found)))
        bounds[chosen] = found.T
        return np.abs(self._summed(bounds, _SPREAD)[chosen]).max(axis=1) / self._summed(chosen, _SPREAD)[chosen]

    def _across(self, probe: Probe) -> Array:
        distinct, repeats = np.unique(probe.xy, axis=0, return_inverse=True)
        own = self._tree.nearest(shapely.points(distinct))[repeats.ravel()]
        before, after = self._on(-1)[own], self._on(1)[own]
        n = unit(self.points[own] - self.feet[own])
        t = right_of(n) * np.sign((right_of(n) * (self.points[after] - self.points[own])).sum(axis=1))[:, None]
        # Where the section meets a free edge, the twisting moment there stands for a shear force along that edge.
        at_edges = (1.0 * self.on_slab[after] - self.on_slab[before]) / self._spacing[own]
        twist = (probe.stress[:, :2] * n * t).sum(axis=1) + probe.stress[:, 2] * (n * t[:, ::-1]).sum(axis=1)
        return (probe.shear * n).sum(axis=1) + at_edges * twist

    def _on(self, steps: int) -> Array:
        """The number of the station so many further on."""
        return self._firsts + (np.arange(len(self._firsts)) - self._firsts + steps) % self._counts

    def _summed(self, values: Array, reach: float) -> Array:
        """Over the stations within `reach` times d."""
        steps = round(reach * _STATIONS)
        return np.sum([values[self._on(step)] for step in range(-steps, steps + 1)], axis=0)


def check_wall_shear(
    result: Result | Envelope,
    walls: Geometry,
    *,
    d: float,
    rho: float,
    fck_mpa: float,
    units: str,
    gamma_c: float = 1.5,
) -> WallShear:
    """The shear force of a result or an envelope at `d` from the `walls`, against VRd,c of EN 1992-1-1:2004, 6.2.2.

    Round their ends and corners it is taken at 2d, as in punching. It is averaged over 4d along the section, and over
    each neck that voids leave within 6d of the walls. `walls` are shapely areas, or lines if they have no thickness.
    `rho` is the ratio of anchored tension steel, as a fraction. `units` are the model's, such as "kN,m".
    """
    resistance = shear_strength(d, rho, fck_mpa, gamma_c, units) * d
    walls = geometry("the walls", walls, None)
    close, far = (_Section(result, walls, d, distance) for distance in (d, 2 * d))
    ends = close.at_ends()
    sides = close.on_slab & ~ends
    near_ends = shapely.STRtree(shapely.points(close.feet[ends])).query(
        shapely.points(far.feet), "dwithin", d / _STATIONS
    )
    round_ends = far.on_slab & np.isin(np.arange(len(far.feet)), near_ends[0])
    chords = necks(result.mesh, walls, d)
    v_ed = np.r_[close.shear(sides), _in_necks(result, chords), far.shear(round_ends)]
    if not len(v_ed):
        raise ModelError("no part of the slab lies at d beside the walls")
    points = np.vstack([close.points[sides], chords.mean(axis=1), far.points[round_ends]])
    at_end = np.arange(len(v_ed)) >= sides.sum() + len(chords)
    return WallShear(points, v_ed, at_end, resistance, float(v_ed.max()) / resistance)


def _in_necks(result: Result | Envelope, chords: Array) -> Array:
    if isinstance(result, Envelope) and len(chords):
        return np.abs(result.bounds(lambda case: mean_shear(case, chords), linear=True)).max(axis=0)
    return np.abs(mean_shear(result, chords))  # type: ignore[arg-type]
