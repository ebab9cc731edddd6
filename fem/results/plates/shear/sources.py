"""Concentrated loads and reactions within cells, whose steep fields no polynomial could follow.

Each has a field in closed form. What that leaves of the load, as where a line load is not quite linear, is spread
over the cell like any other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, length, unit
from fem.mesh.core.locate import Sites
from fem.mesh.core.shapes import gauss
from fem.mesh.places import integration
from fem.mesh.places.selecting import Line
from fem.results.actions import walls
from fem.results.actions.action import Action, Kind
from fem.results.plates.shear.distant import Clusters
from fem.results.plates.shear.free_fields import AreaField, FreeField, LineField, PointField, smooth_flows
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.seams import Seams

_CORE = 1e-3  # of a cell: within this of a point force or a line's end, the field is cut off
_INSIDE = 1e-6  # of the way to the cell's centre: where a field is taken, so that a cell beside a line has its own
_COUPLE = 1e-9  # of the forces at the corners: a lesser sum is what rounding leaves of a couple
_BEYOND = 100  # times the mesh's size: a line that leaves the mesh goes on so far, or else its end would show
_SIMPLIFIED = 0.02  # of a cell: the most that a loaded area's outline is moved to save corners
_MOST_CORNERS = 64  # an outline with more spans many cells, and spreading the load over those does little harm
# Each field is taken over the whole mesh. So among many columns, one that covers several cells is spread over them.
_MANY_SUPPORTS, _RESOLVED = 12, 3.0
_ALONG_SIDES = 8  # Gauss's points, for a load as near as a tenth of the side


def _complex(xy: Array) -> Array:
    return xy[..., 0] + 1j * xy[..., 1]


class Sources:
    def __init__(self, nodal: NodalForces, seams: Seams) -> None:
        self._nodal = nodal
        self._mesh = nodal.mesh
        self._seams = seams
        self._loads = nodal.table()
        self._fields: list[FreeField] = []
        by_figure: dict[int, list[tuple[Action, Array]]] = defaultdict(list)
        for action in nodal.actions:
            within = self._within_cells(action)
            if action.rule.dimension == 0:
                self._points(action, within)
                continue
            nodal.book(self._loads, action, within)
            if action.rule.figure is not None and action.kind is not Kind.PART and within.any():
                by_figure[id(action.rule.figure)].append((action, within))
        crowded = sum(parts[0][0].kind is Kind.REACTION for parts in by_figure.values()) > _MANY_SUPPORTS
        for parts in by_figure.values():
            figure = parts[0][0].rule.figure
            if crowded and parts[0][0].kind is Kind.REACTION and self._is_resolved(figure, parts):
                continue
            self._fields += self._lines(figure, parts) if isinstance(figure, Line) else self._area(figure, parts)

    def __len__(self) -> int:
        return len(self._fields)

    def _within_cells(self, action: Action) -> Array:
        """What acts on a held cell goes straight to its support, and a line load on a seam is a jump."""
        rule = action.rule
        within = ~self._nodal.held.cells[rule.cells.ids]
        return within & (rule.sides() < 0) if rule.dimension == 1 else within

    def _is_resolved(self, figure: Any, parts: list[tuple[Action, Array]]) -> bool:
        cells = np.concatenate([action.rule.cells.ids for action, _ in parts])
        return not isinstance(figure, Line) and figure.area > _RESOLVED * self._mesh.cell_areas[cells].mean()

    def _size(self, cells: Array) -> float:
        return float(np.sqrt(self._mesh.cell_areas[cells].min()))

    def _points(self, action: Action, within: Array) -> None:
        """A force on an edge or a node is shared by the cells there, as their angles are."""
        assert action.rule.pieces is not None
        nodal, mesh = self._nodal, self._mesh
        forces = action.forces(nodal.space)[:, 0]
        for k in np.flatnonzero(within):
            xy = action.rule.pieces[k]
            sites = mesh.locator.every(xy)[1]
            if self._on_a_seam(xy[0], sites.cells):
                continue
            nodal.book(self._loads, action, np.array([k]))
            if abs(forces[k]) <= _COUPLE * np.abs(nodal.at_corners(action.rule.cells.shape, action.nodal[k])).sum():
                continue
            field = PointField(complex(*xy[0]), 1.0, _CORE * self._size(sites.cells))
            sides = 4 * sites.cells[:, None] + np.arange(4)
            angles = (field.angles(*self._ends(sides)) * (mesh.topology.end[sides] >= 0)).sum(axis=1)
            if angles.sum() < np.pi / 100:  # beside a curved side, beyond its chord
                continue
            shares = angles / angles.sum() - (sites.cells == action.rule.cells.ids[k])
            for where, cells in mesh.batches(sites.cells):
                functions = nodal.functions(nodal.space.cells(cells.ids), sites.ref[where, None])[:, 0]
                self._loads[cells.ids, : cells.shape.corners] += forces[k] * shares[where, None] * functions
            field.force = forces[k] * 2 * np.pi / angles.sum()
            self._fields.append(field)

    def _on_a_seam(self, xy: Array, cells: Array) -> bool:
        """If so it marks the seam's nodes. A line of symmetry does not count, for the plate goes on behind it."""
        topology = self._mesh.topology
        sides = (4 * cells[:, None] + np.arange(4)).ravel()
        sides = sides[(topology.end[sides] >= 0) & ~np.isin(sides, self._seams.shut)]
        sides = sides[self._seams.edges[topology.cell_edges.ravel()[sides]]]
        start, end = self._ends(sides)
        place = (complex(*xy) - start) / (end - start)
        met = np.abs(place - np.clip(place.real, 0, 1)) <= _INSIDE
        self._seams.pierced[topology.start[sides[met & (place.real < 1 - _INSIDE)]]] = True
        self._seams.pierced[topology.end[sides[met & (place.real > _INSIDE)]]] = True
        return bool(met.any())

    def _ends(self, sides: Array) -> tuple[Array, Array]:
        z = self._mesh.points.view(complex).ravel()
        return z[self._mesh.topology.start[sides]], z[self._mesh.topology.end[sides]]

    def _lines(self, line: Line, parts: list[tuple[Action, Array]]) -> Iterator[LineField]:
        """One for each straight leg, with a load that is fitted to the forces along it."""
        xy = np.vstack([action.rule.xy[within].reshape(-1, 2) for action, within in parts])
        forces = np.concatenate([action.forces(self._nodal.space)[within].ravel() for action, within in parts])
        size = self._size(np.concatenate([action.rule.cells.ids for action, _ in parts]))
        legs = list(pairwise(line.points))
        nearest = shapely.STRtree(shapely.linestrings(legs)).nearest(shapely.points(xy))
        for k, (start, end) in enumerate(legs):
            if not (own := nearest == k).any():
                continue
            span = float(length(end - start))
            cells = len(integration.segments(self._mesh, Line(start, end)))
            stations, loads = walls.fitted(span, cells, length(xy[own] - start), forces[own])
            along = unit(end - start)
            before = self._beyond(start, -along) if k == 0 else 0.0
            after = self._beyond(end, along) if k == len(legs) - 1 else 0.0
            stations, loads = np.r_[-before, stations, span + after], np.r_[loads[0], loads, loads[-1]]
            z = _complex(start) + stations * _complex(along)
            real = np.diff(stations) > 0
            yield LineField(z[:-1][real], z[1:][real], _CORE * size, np.column_stack([loads[:-1], loads[1:]])[real])

    def _beyond(self, end: Array, along: Array) -> float:
        """How far a line may go on outside the mesh from its end: half the way across an opening."""
        mesh = self._mesh
        pieces = integration.segments(mesh, Line(end, end + 2 * mesh.extent * along))
        if mesh.locator.holds(pieces[:1].mean(axis=1))[0]:
            return 0.0
        return _BEYOND * mesh.extent if len(pieces) == 1 else float(length(pieces[0, 1] - end)) / 2

    def _area(self, figure: Any, parts: list[tuple[Action, Array]]) -> Iterator[AreaField]:
        cells = np.concatenate([action.rule.cells.ids for action, _ in parts])
        if not all(within.all() for _, within in parts):
            return
        force = sum(self._nodal.at_corners(action.rule.cells.shape, action.nodal).sum() for action, _ in parts)
        force *= figure.area / sum(action.rule.weights.sum() for action, _ in parts)  # with what overhangs the slab
        size = min(self._size(cells), np.sqrt(figure.area))
        outline = shapely.orient_polygons(figure.simplify(_SIMPLIFIED * size))
        rings = [_complex(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapely.get_parts(outline))]
        starts, ends = np.concatenate([z[:-1] for z in rings]), np.concatenate([z[1:] for z in rings])
        if len(starts) <= _MOST_CORNERS:
            yield AreaField(starts, ends, _CORE * size, force / outline.area)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self._mesh, self._fields)

    def _sum(self, cells: Array, z: Array) -> Array:
        """Of the fields, at points (n, q) in cells (n,)."""
        if not self._fields:
            return np.zeros_like(z)
        found = self._clusters.distant(cells, z)
        for field, own in self._clusters.nearby(cells):
            found[own] += field(z[own])
        return found

    def spread_loads(self) -> Array:
        """∫ q φ dA (cell, 4) of all that acts within the cells."""
        return self._loads

    @cached_property
    def weighted_flows(self) -> Array:
        """Out through each side (side, 2), with the weights φ of its start and of its end."""
        topology = self._mesh.topology
        found = np.zeros((len(topology.start), 2))
        if not self._fields:
            return found
        apart = topology.second[self._seams.edges & (topology.second >= 0)]
        sides = np.r_[topology.first, apart]
        start, end = self._ends(sides)
        flows = np.array(smooth_flows(partial(self._clusters.distant, sides // 4), start, end))
        for field, own in self._clusters.nearby(sides // 4):
            flows[:, own] += field.flows(start[own], end[own])
        total, moment = flows
        weighted = total[:, None] / 2 + 12 * self._nodal.lever * moment[:, None] * [-1, 1]
        inner = topology.interior
        found[topology.second[inner]] = -weighted[inner, ::-1]
        found[sides] = weighted
        return found

    def corner_flows(self) -> Array | float:
        """∮ Qn φ ds of the fields, at each corner."""
        if not self._fields:
            return 0.0
        starts, ends = self.weighted_flows.T
        return starts + ends[self._mesh.topology.previous_side(np.arange(len(ends)))]

    def along(self, sides: Array) -> Array:
        """∫ Qt N ds (side, 3), for the quadratics N of each side's start, end and middle."""
        t, weights = gauss(_ALONG_SIDES)
        start, end = (z[:, None] for z in self._ends(sides))
        found = self._sum(sides // 4, start + t * (end - start))
        quadratics = np.array([(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)])
        return (found.conj() * (end - start)).real @ (quadratics * weights).T

    def at(self, sites: Sites) -> Array | float:
        """The sum of the fields (m, 2)."""
        if not self._fields:
            return 0.0
        xy = sites.positions(self._mesh)
        z = _complex(xy + _INSIDE * (self._mesh.cell_centres[sites.cells] - xy))
        found = self._sum(sites.cells, z[:, None])[:, 0]
        return np.column_stack([found.real, found.imag])
