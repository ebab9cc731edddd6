"""A beam's forces along it, from the stresses at its points.

The straight line that fits the moments of a span is what the nodal forces fix, and its slope is the mean shear force.
The load on the span, which bends that line, is found from the neighbours.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.sparse.linalg import splu

from elements.frames.path import KINK, Path
from elements.frames.point_forces import Kinks
from elements.frames.strains import CURVATURE, STRETCH, TWIST
from fem import Array
from fem.toolkit import call_repr, cross, length, right_of, unit

FREE_PARTS = 16  # of a span over an opening: its moment peaks within 0.4 % of q·L²/8 above one of their ends
_SPIKE = 0.15  # of the greatest shear elsewhere: less is within the scatter of a coarse mesh
_CLIPPED = 0.5  # of the span beside it
_AT_NODE = 0.01  # of a span
_JUMP = 0.05  # of a force's greatest size: a smaller step between two spans is the mesh's doing
_SCATTERS = 3  # spans on either side of a force, within which crossed cells scatter the shear
_ROUGH = 0.04  # of the greatest shear: with more scatter about a straight line, single values are a tenth off
_STRAIGHT = 1e-9  # radians from one end of a piece to the other: rounding
_NO_FORCE = 1e-6  # of the beam's greatest force: rounding


class BeamForces(NamedTuple):
    """At each `distance` along a beam: `M` about its centroid, sagging positive; the shear force `V`; the torque `T`,
    with the sign of Mxy for a beam along x; and `N`, tension positive. Where a force jumps, its distance stands twice.
    """

    distance: Array
    M: Array
    V: Array
    T: Array
    N: Array

    def __repr__(self) -> str:
        return call_repr(self)

    def table(self) -> dict[str, Array]:
        """The same as columns for a data frame."""
        return self._asdict()


class ReinforcedBeamForces(NamedTuple):
    """As `BeamForces`, with the greatest `steel_stress` of the bars, at the cracks."""

    distance: Array
    M: Array
    V: Array
    T: Array
    N: Array
    steel_stress: Array

    def __repr__(self) -> str:
        return call_repr(self)

    def table(self) -> dict[str, Array]:
        """The same as columns for a data frame."""
        return self._asdict()


class Stations(NamedTuple):
    """The arguments of `Diagrams.at`."""

    spans: Array
    distance: Array
    after: Array


def stations_of(cases: Sequence[Diagrams]) -> Stations:
    """Of one beam: the ends and the middle of each span, more over an opening, and both sides of each force between
    nodes."""
    ends = cases[0]._stations
    spans = np.arange(len(ends) - 1)
    rows = [(spans, ends[:-1], 1), (spans, (ends[:-1] + ends[1:]) / 2, 1), (spans, ends[1:], 0)]
    free = spans[cases[0].is_free]
    shares = np.setdiff1d(np.arange(1, FREE_PARTS) / FREE_PARTS, 0.5)
    rows += [(free, ends[free] + share * np.diff(ends)[free], 1) for share in shares]
    rows += [(own.kinks.span, own.kinks.distance, after) for own in cases for after in (0, 1)]
    table = np.unique(np.vstack([np.column_stack(np.broadcast_arrays(*row)) for row in rows]), axis=0)
    return Stations(table[:, 0].astype(int), table[:, 1], table[:, 2] == 1)


class Diagrams:
    """Of the stresses (n, q, s) of a beam whose centroid has an `offset`, and whose moment has some `degree` along an
    edge. If that is 0, its slope comes from the neighbours. Spans over openings carry their even `loads`.
    Forces below the `rounding` are none."""

    def __init__(
        self, path: Path, stress: Array, offset: float, degree: int, kinks: Kinks, loads: Array, rounding: float
    ) -> None:
        self._rounding = rounding
        self._path = path
        self.kinks = kinks
        self._stations = path.span_stations
        self._lengths = np.diff(self._stations)
        self._on_edges = np.logical_and.reduceat(path.on_edges | path.is_member, path.first)
        self.is_free = path.is_free[path.first]
        by_parabola = self._on_edges & (degree > 1) & ~path.is_member[path.first]
        self._mean_squares = self._lengths**2 / np.where(by_parabola, 20, 12)  # with the fit's weights
        ends = path.span_ends
        chords = unit(ends[:, 1] - ends[:, 0])
        self._goes_on = ~path.starts_run[path.first[1:]]
        bending, torque, axial = (stress[..., k, None] for k in (CURVATURE, TWIST, STRETCH))
        totals = np.add.reduceat((path.weights * axial[..., 0]).sum(axis=1), path.first) / self._lengths
        axial = np.where(path.is_member[:, None, None], totals[path.span_of, None, None], axial)  # one even stretch
        bending = bending - kinks.rounded(degree)[..., None]
        if not degree:
            totals = np.add.reduceat((path.weights[..., None] * bending).sum(axis=1), path.first)
            arms = (path.distance - path.distance.mean(axis=1, keepdims=True)) * (path.on_edges & ~path.is_member)[
                :, None
            ]
            bending = bending + self._rates(totals / self._lengths[:, None])[path.span_of, None] * arms[..., None]
        couples = (bending + offset * axial) * path.tangents - torque * right_of(path.tangents)
        leans = self._leans(chords)[..., None]
        bending, torque = (
            bending * np.cos(leans) + torque * np.sin(leans),
            torque * np.cos(leans) - bending * np.sin(leans),
        )
        start, end = self._fitted(np.concatenate([bending, torque, axial, couples], axis=2), chords)
        slopes = (end - start) / self._lengths[:, None]
        means = (start + end) / 2
        self._means = np.column_stack([means[:, 0], (slopes[:, 3:] * chords).sum(axis=1), means[:, 1:3]])
        self._slopes = np.column_stack([slopes[:, 0], self._rates(self._means[:, 1:])])
        self._bows = self._rates(slopes[:, :1]) * [1, 0, 0, 0]
        self._slopes[self.is_free, 1] = self._bows[self.is_free, 0] = -loads[self.is_free]
        for hinge in path.hinges:  # the load on its span has bent the line away from zero there
            span = hinge * path.span_of[-1]
            left = self.at(np.array([span]), self._stations[[span + hinge]])[0, 0]
            self._means[span, 0] -= left / 2
            self._slopes[span, 0] -= (2 * hinge - 1) * left / self._lengths[span]

    def _leans(self, chords: Array) -> Array:
        """The angles (n, q) from straight spans to the curve whose chords they are, if they turn gently."""
        path = self._path
        straight = np.logical_and.reduceat(length(path.tangents[:, 0] - path.tangents[:, -1]) < _STRAIGHT, path.first)
        gentle = self._goes_on & straight[1:] & straight[:-1] & ((chords[1:] * chords[:-1]).sum(axis=1) >= KINK)
        halves: Array = np.arcsin(cross(chords[:-1], chords[1:]) * gentle) / 2
        at_starts, at_ends = np.pad(halves, (1, 0)), np.pad(halves, (0, 1))
        before = np.where(np.r_[False, gentle], at_starts, at_ends)  # an end takes the other's
        after = np.where(np.r_[gentle, False], at_ends, before)
        return after[path.span_of, None] * path.shares - before[path.span_of, None] * (1 - path.shares)

    def _fitted(self, values: Array, chords: Array) -> tuple[Array, Array]:
        """By least squares, at the start and the end of each span. Across cells the values scatter, so there a span
        shares its end with the next. Along an edge the weight is a parabola, as in the work on the slopes at a node: so
        the fit is in balance even where the plate's own curvature or twist is held."""
        path = self._path
        on_edges = self._on_edges
        shared = self._goes_on & ~(on_edges[1:] & on_edges[:-1]) & ((chords[1:] * chords[:-1]).sum(axis=1) >= KINK)
        starts: Array = np.r_[0, np.cumsum(2 - shared)]
        shares = path.shares.ravel()
        columns = starts[path.span_of].repeat(values.shape[1])[:, None] + [0, 1]
        hats = np.column_stack([1 - shares, shares])
        table = sp.csr_array((hats.ravel(), columns.ravel(), np.arange(0, hats.size + 1, 2)))
        is_held = on_edges[path.span_of] & ~path.is_member
        weights = path.weights * np.where(is_held[:, None], path.shares * (1 - path.shares), 1)
        weighted = table.T @ sp.diags_array(weights.ravel())
        fit = splu((weighted @ table).tocsc()).solve(weighted @ values.reshape(len(shares), -1))
        return fit[starts], fit[starts + 1]

    def _rates(self, means: Array) -> Array:
        """Derivatives (span, k) towards the neighbour that differs less, which keeps clear of a jump."""
        steps = np.diff(means, axis=0) / ((self._lengths[1:] + self._lengths[:-1]) / 2)[:, None]
        steps[~self._goes_on] = np.inf
        padded = np.pad(steps, ((1, 1), (0, 0)), constant_values=np.inf)
        before, after = padded[:-1], padded[1:]
        rates = np.where(np.abs(before) < np.abs(after), before, after)
        rates[np.isinf(rates)] = 0
        firsts = np.flatnonzero(np.r_[True, ~self._goes_on] & np.r_[self._goes_on, False])
        lasts = np.flatnonzero(np.r_[False, self._goes_on] & np.r_[~self._goes_on, True])
        rates[firsts], rates[lasts] = rates[firsts + 1], rates[lasts - 1]  # an end has no choice of its own
        return rates

    def at(self, spans: Array, distance: Array, after: Array | bool = True) -> Array:
        """M, V, T and N (m, 4). Right at a force between nodes they are those `after` it, or those before."""
        x = (distance - self._stations[spans] - self._lengths[spans] / 2)[:, None]
        bow = (x**2 - self._mean_squares[spans, None]) / 2
        found = self._means[spans] + self._slopes[spans] * x + self._bows[spans] * bow
        found[:, :2] += self.kinks.at(spans, distance, after)
        return found

    @property
    def shears(self) -> Array:
        """The mean of each span."""
        return self._means[:, 1]

    def rough_at(self) -> float | None:
        """The distance of a force between nodes, if the cells that the beam crosses there leave its shear scattered.
        A thick plate's always do."""
        spans = np.arange(len(self._lengths))
        middles = self._stations[:-1] + self._lengths / 2
        shear = self.at(spans, middles)[:, 1]
        smooth = shear + (middles[:, None] >= self.kinks.distance) @ self.kinks.force
        for span, distance, force in zip(self.kinks.span, self.kinks.distance, self.kinks.force, strict=True):
            near = np.abs(spans - span) <= _SCATTERS
            if not self._on_edges[span] and near.sum() > 2:
                line = np.polyval(np.polyfit(middles[near], smooth[near], 1), middles[near])
                scatter = np.inf if self.kinks.in_thick_plate else np.abs(smooth[near] - line).max()
                if min(scatter, abs(force) / 4) > _ROUGH * np.abs(shear).max():
                    return float(distance)
        return None

    def couple_at(self, places: Any) -> float | None:
        """The distance of a span that meets those places between its ends, and whose shear stands out from both of
        its neighbours'. The cell has then spread a couple into a pair of forces."""
        ends = self._path.span_ends
        inner = shapely.linestrings(ends + _AT_NODE * (ends[:, ::-1] - ends))
        shear = self._means[:, 1]
        for span in np.flatnonzero(shapely.dwithin(inner, places, _AT_NODE * self._lengths / 2)):
            beside = [other for other in (span - 1, span + 1) if 0 <= other < len(shear)]
            spike = abs(shear[span] - np.median(shear[[span, *beside * 2]]))
            if spike > max(_SPIKE * np.abs(np.delete(shear, span)).max(initial=0), self._rounding):
                return float(self._stations[span] + self._lengths[span] / 2)
        return None

    def clips_at(self) -> float | None:
        """The distance of a span over an opening that is so short that it takes the singular forces of the corner."""
        beside = np.pad(self._lengths, 1)
        short = np.flatnonzero(self.is_free & (self._lengths < _CLIPPED * np.maximum(beside[:-2], beside[2:])))
        return float(self._stations[short[0]]) if len(short) else None

    def is_fixed_at_a_hinge(self) -> bool:
        """Whether a couple beside one sets the shear force there far apart from the next span's."""
        shear = self._means[:, 1]
        if len(shear) < 3 or np.abs(shear).max() <= self._rounding:
            return False
        for hinge in self._path.hinges:
            own, second, third = shear[:: 1 - 2 * hinge][:3]
            step = min(abs(own - second), abs(own - (2 * second - third)))  # with a force nearby, or an even load
            if step > _SPIKE * np.abs(shear[1:-1]).max():
                return True
        return False

    def table(self) -> BeamForces:
        """Where two spans meet with nearly the same forces, their mean stands once."""
        spans, distance, after = stations_of([self])
        values = self.at(spans, distance, after)
        sizes = np.abs(values).max(axis=0)
        arms = np.array([self._stations[-1], 1, self._stations[-1], 1])
        least = np.maximum(_JUMP * sizes, _NO_FORCE * (sizes / arms).max() * arms)
        joints = np.flatnonzero(np.diff(spans)) + 1
        joints = joints[self._goes_on & (np.abs(values[joints] - values[joints - 1]) <= least).all(axis=1)]
        values[joints - 1] = (values[joints - 1] + values[joints]) / 2
        return BeamForces(np.delete(distance, joints), *np.delete(values, joints, axis=0).T)
