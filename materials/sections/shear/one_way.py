"""One-way shear, on sections square to the shear force."""

from __future__ import annotations

import numpy as np
import shapely

from fem import Array, Line, Probe
from fem.toolkit import Solution, length, right_of, through_line
from materials.sections.shear.chords import chords
from materials.sections.shear.outline import Sections, component
from materials.sections.shear.plan import Plan

_WIDTH = 4.0  # times d: a slab shares a peak of the shear out so far (Natário, Fernández Ruiz and Muttoni, 2014)
_STATIONS = 3  # in d along a rim, which finds a peak to 1 %
_POINTS = 6  # on such a section
_SLIGHT = 0.15  # of the greatest utilisation: the direction of so small a force says little
_ASKEW = 0.1  # of d: so far a control section may lean towards its load
_NO_FORCE = 1e-12  # of the greatest shear force, whose direction is then rounding


class OneWay:
    """Its stations `xy` lie in these `cells`: on the rims of the plan, at the centres of the cells beyond, and last at
    the middles of the chords."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._spared = plan.outline.mirrored(plan.spared).buffer(-10 * plan.outline.slip) | plan.doubtful
        shapely.prepare(self._spared)
        # A section that comes so near to a load or a support cuts what goes straight in, and may only lower a peak.
        within = _ASKEW * plan.depth_at(plan.outline.model)
        near = shapely.union_all([plan.spared, plan.loaded, plan.regions.grown([area for _, area in plan.areas])])
        self._strutted = plan.outline.mirrored(near).buffer(-within)
        taken = shapely.union_all([plan.spared, plan.loaded, plan.doubtful, *plan.zones, *plan.near_points])
        xy = [plan.centres[~shapely.contains_xy(taken, *plan.centres.T)]]
        for rim in plan.rims:
            count = int(np.ceil(_STATIONS * rim.length / plan.depth_at(rim)))
            stations = shapely.line_interpolate_point(rim, (np.arange(count) + 0.5) / count, normalized=True)
            xy.append(shapely.get_coordinates(stations[~shapely.contains(self._spared, stations)]))
        found, sites = plan.outline.sites(np.vstack(xy))
        is_concrete = np.array([own is not None for own in plan.strengths[sites.cells]], dtype=bool)
        self._xy, self._sites = np.vstack(xy)[found][is_concrete], sites[is_concrete]
        self._depths = np.array([own.d for own in plan.strengths[self._sites.cells]])
        spared = self._spared | plan.loaded.buffer(-10 * plan.outline.slip)
        self._chords = chords(plan.outline, plan.areas, spared, plan.depth_at(plan.outline.model))
        self._across = Sections(plan.outline, self._chords, 2 * _POINTS) if len(self._chords) else None
        middles = shapely.get_coordinates(shapely.centroid(self._chords))
        self.xy = np.vstack([self._xy, middles])
        self.cells = np.r_[self._sites.cells, plan.outline.sites(middles)[1].cells if len(middles) else []].astype(int)

    def utilisation(self, solution: Solution, exact_from: float) -> Array:
        """At each station. Where the value at the point itself is less than `exact_from`, or far below the greatest, it
        is that."""
        return np.r_[self._at_points(solution, exact_from), self._at_chords(solution)]

    def _at_chords(self, solution: Solution) -> Array:
        if (across := self._across) is None:
            return np.empty(0)
        resisted = across.summed(self._resistance(across.probe(solution), across.normals))
        works = [through_line(solution, Line(own.coords)) for own in self._chords]
        forces = np.array([min((abs(work[0]) for work in own), default=0.0) for own in works])
        return np.nan_to_num(np.divide(forces, resisted, out=0 * forces, where=resisted > 0))

    def _at_points(self, solution: Solution, exact_from: float) -> Array:
        if not len(self._xy):
            return np.empty(0)
        probe = Probe(solution, self._sites)
        force = length(probe.shear)
        acts = force > _NO_FORCE * force.max()
        normals = np.where(acts[:, None], probe.shear / np.where(acts, force, 1)[:, None], (1.0, 0.0))
        found = force / self._resistance(probe, normals)
        if (close := acts & (found >= max(exact_from, _SLIGHT * min(found.max(), 1.0)))).any():
            lines = self._lines(close, normals[close])
            sections = Sections(self._plan.outline, lines, _POINTS)
            sections.weights *= ~shapely.contains_xy(self._plan.doubtful, *sections.xy.T)
            along = sections.probe(solution)
            resisted = sections.summed(self._resistance(along, sections.normals))
            forces = self._by_statics(solution, lines, sections.forces(along))
            means = np.divide(np.abs(forces), resisted, out=found[close], where=resisted > 0)
            found[close] = np.where(shapely.intersects(lines, self._strutted), np.minimum(means, found[close]), means)
        return np.asarray(found)

    def _by_statics(self, solution: Solution, lines: Array, forces: Array) -> Array:
        """Through those that part a strip. Its edges carry a sixth by their twist, which the fields blur at a load."""
        outline = self._plan.outline
        ends = np.stack([shapely.get_coordinates(shapely.get_point(lines, k)) for k in (0, -1)], axis=1)
        is_across = outline.is_on_free_edge(ends.reshape(-1, 2)).reshape(-1, 2).all(axis=1)
        is_across &= shapely.dwithin(outline.model, shapely.points(ends), 2 * outline.slip).all(axis=1)
        for k in np.flatnonzero(is_across & ~shapely.intersects(lines, self._plan.beams)):
            if works := through_line(solution, Line(*ends[k])):
                forces[k] = works[0][0]
        return forces

    def _lines(self, which: Array, normals: Array) -> Array:
        """Through those stations, as far as the slab goes on unbroken."""
        xy = self._xy[which]
        arms = right_of(normals) * self._depths[which, None] * _WIDTH / 2
        lines = shapely.linestrings(np.stack([xy + arms, xy - arms], axis=1))
        whole = self._plan.outline.whole
        for k in np.flatnonzero(~shapely.contains(whole, lines)):
            parts = shapely.get_parts(lines[k] & whole)
            lines[k] = parts[shapely.distance(parts, shapely.Point(xy[k])).argmin()]
        return lines

    def _resistance(self, probe: Probe, normals: Array) -> Array:
        """Infinite where the slab is not of concrete."""
        space = probe.solution.space
        moments, axial = probe.stress @ space.moment_columns, probe.stress[:, space.membrane] * space.has_membrane
        curvatures = probe.strain[:, :3] * (1, 1, 0.5)
        stretches = probe.strain[:, space.membrane] * (1, 1, 0.5) * (1.0 if space.has_membrane else np.nan)
        forces, strains = (
            np.column_stack([component(tensor, normals, normals) for tensor in pair])
            for pair in ((moments, axial), (curvatures, stretches))
        )
        found = np.full(len(normals), np.inf)
        labels = space.labels[probe.cells]
        for label in np.unique(labels):
            own = labels == label
            if (strength := self._plan.strengths[probe.cells[own][0]]) is not None:
                found[own] = strength.one_way(probe.xy[own], normals[own], forces[own], strains[own])
        return found
