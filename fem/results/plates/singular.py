"""The points at which a plate's moments or shear forces are infinite, and the warning about them.

The corners' angles are those at which the first eigenvalue of M. L. Williams' wedge (1952) passes 1, for ν = 0.3. At a
thick plate's corner the rotations behave as the displacements of his wedge in plane stress, and w as a membrane
(Burton and Sinclair, 1986).
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.base.errors import ModelWarning, near, outside_germain
from fem.mesh.core import snapping
from fem.mesh.mesh import Mesh
from fem.mesh.places.selecting import Line, Selection
from fem.results.actions.action import Kind
from fem.results.actions.links import linked_rules
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.stars import Ends, twins
from fem.results.plates.shear.thickness import coarseness, hard_edges, is_thick
from fem.results.plates.unresolved import Unresolved
from fem.system.free_spans import free_halves
from fem.system.moments import PointMoment

_FREE, _SIMPLE, _MIRROR, _CLAMPED = range(4)  # 1 for a held deflection, and 2 for a held rotation
# Inner angles in degrees, beyond which the moments are infinite, by the kinds of the two edges.
_CRITICAL = np.array([[180, 90, 90, 95], [90, 90, 45, 129], [90, 45, 90, 90], [95, 129, 90, 180]])
# The same for a thick plate, where 1 is for a held rotation along the edge: a soft support counts as free.
_CRITICAL_IF_THICK = np.array([[180, 129, 90, 61], [129, 90, 45, 90], [90, 45, 90, 90], [61, 90, 90, 180]])
_ROUNDING = 1.0  # degrees: a right angle that is drawn with rounded coordinates is still one
_NO_FORCE = 1e-9  # of the largest nodal force
_AT = 0.01  # of a cell: a point that is asked for so near means the singular one
_BESIDE = 1.5  # cells: an extreme that is found so near is the singular point's doing
_BLUNT = "blunt corner"
_ABUTMENT = "corner of a clamped and a free edge"


class Singularity(NamedTuple):
    """At `xy`, among cells of this `size`, the `shear` forces or the `moments` are infinite. If a quantity is among the
    `unbounded`, it is infinite with both signs, so that no extreme exists wherever one is found.

    If it is `capped`, they are so only in a thin plate, and the cells are too large to tell this plate from one.
    """

    what: str
    xy: Array
    size: float
    moments: bool
    unbounded: tuple[str, ...]
    shear: bool = True
    capped: bool = False


class _Wedges(NamedTuple):
    """At `places`, in `cells`, edges of two `kinds` (2, n) meet at `angles`. If not `cornered`, they just run on."""

    places: Array
    cells: Array
    angles: Array
    kinds: Array
    cornered: Array

    def between(self, lower: int, higher: int) -> Array:
        return (self.kinds.min(axis=0) == lower) & (self.kinds.max(axis=0) == higher)

    def beyond(self, critical: Array) -> Array:
        mirrored = self.between(_SIMPLE, _MIRROR) & (np.abs(self.angles - 90) <= _ROUNDING)  # with its image, straight
        return self.cornered & ~mirrored & (self.angles > critical[self.kinds[0], self.kinds[1]] + _ROUNDING)

    def name(self, k: int) -> str:
        angle = self.angles[k]
        if min(abs(angle - 180), 360 - angle) <= _ROUNDING:
            return "end of a support"
        if angle > 180:
            return "re-entrant corner"
        return "corner" if abs(angle - 90) <= _ROUNDING else _BLUNT


class Singularities:
    def __init__(self, nodal: NodalForces) -> None:
        self._nodal = nodal
        self._mesh = nodal.mesh
        self._thick = is_thick(nodal.space) and not nodal.mesh.is_line
        self._found = list(self._on_axis() if nodal.mesh.is_line else self._in_plan())

    def _point_forces(self) -> Iterator[tuple[str, Array, int]]:
        """What each is, its place, and a cell there."""
        nodal = self._nodal
        least = _NO_FORCE * max(np.abs(nodal.state.applied).max(), np.abs(nodal.state.internal).max())
        for action in nodal.actions:
            rule = action.rule
            if rule.dimension == 0:
                acting = (np.abs(action.forces(nodal.space)[:, 0]) > least) & ~nodal.held.cells[rule.cells.ids]
                for xy, cell in zip(rule.xy[acting, 0], rule.cells.ids[acting], strict=True):
                    yield "point load" if action.kind is Kind.LOAD else "point support", xy, cell

    def _size(self, cell: int) -> float:
        return float(self._mesh.cells(np.array([cell])).size[0])

    def _on_axis(self) -> Iterator[Singularity]:
        for what, xy, cell in self._point_forces():
            if abs(xy[0]) <= self._mesh.reach:
                yield Singularity(what, xy, self._size(cell), True, ())

    def _in_plan(self) -> Iterator[Singularity]:
        mesh, held = self._mesh, self._nodal.held
        ends = self._nodal.open_ends(twins(mesh, held.edges))
        edges = mesh.topology.cell_edges.ravel()[[ends.leaving, ends.arriving]]
        thin = self._wedges(ends, edges, held.edges)
        if self._thick:
            yield from self._at_thick_corners(self._wedges(ends, edges, hard_edges(self._nodal)), thin, edges)
            coarse = thin.cornered & (coarseness(self._nodal.space)[thin.cells] > 1)
            yield from (point._replace(capped=True) for point in self._at_thin_corners(thin._replace(cornered=coarse)))
        else:
            yield from self._at_thin_corners(thin)
        twisted = thin.cornered & (thin.angles < 180) & thin.between(_FREE, _FREE) & (not self._thick)
        yield from self._at_forces(thin.places[twisted])
        yield from self._at_ends_of_lines()
        yield from self._at_free_spans()
        yield from self._at_moments()

    def _wedges(self, ends: Ends, edges: Array, simple: Array) -> _Wedges:
        """`simple` is a mask of the edges that count as simple, or as clamped if they cannot turn across either."""
        held, topology = self._nodal.held, self._mesh.topology
        outline = topology.second[edges] < 0
        kinds = 1 * simple[edges] + 2 * (held.fixed[edges] & (outline | held.edges[edges]))
        cells = ends.leaving // 4
        return _Wedges(
            self._mesh.points[topology.start[ends.leaving]],
            cells,
            np.where(ends.straight, 180.0, np.degrees(ends.angle)),
            kinds,
            (~ends.straight | (kinds[0] != kinds[1])) & ~held.cells[cells],
        )

    def _at_thin_corners(self, wedges: _Wedges) -> Iterator[Singularity]:
        infinite = wedges.beyond(_CRITICAL)
        for k in np.flatnonzero(infinite).tolist():
            unbounded = ("shear", "moments") if wedges.angles[k] < 180 - _ROUNDING else ("shear",)
            yield Singularity(wedges.name(k), wedges.places[k], self._size(wedges.cells[k]), True, unbounded)
        abutting = wedges.between(_FREE, _CLAMPED) & (wedges.angles > 90 - _ROUNDING)
        for k in np.flatnonzero(wedges.cornered & ~infinite & abutting).tolist():
            if self._has_poissons_effect(wedges.cells[k]):
                yield Singularity(_ABUTMENT, wedges.places[k], self._size(wedges.cells[k]), False, ())

    def _at_thick_corners(self, wedges: _Wedges, thin: _Wedges, edges: Array) -> Iterator[Singularity]:
        """The moments follow from how the rotations are held, and the shear forces from how w is."""
        held, angles = self._nodal.held.edges[edges], wedges.angles
        runs_on = ((self._mesh.topology.second[edges] >= 0) & (wedges.kinds == _FREE)).any(axis=0)
        moments = wedges.beyond(_CRITICAL_IF_THICK) & ~runs_on  # the rotations do not notice a soft support within
        abutting = wedges.between(_FREE, _CLAMPED) & (angles < 90 + _ROUNDING)
        for k in np.flatnonzero(moments & abutting).tolist():
            moments[k] = self._has_poissons_effect(wedges.cells[k])
        mixed = held[0] != held[1]
        shear = thin.cornered & (angles > np.where(mixed, 90, 180) + _ROUNDING)
        shear |= thin.cornered & mixed & wedges.between(_FREE, _FREE) & (angles > 90 - _ROUNDING)  # as a logarithm
        for k in np.flatnonzero(moments | shear).tolist():
            what = _ABUTMENT if abutting[k] else wedges.name(k)
            unbounded = ("shear",) * int(shear[k]) + ("moments",) * int(moments[k] and what == _BLUNT)
            size = self._size(wedges.cells[k])
            yield Singularity(what, wedges.places[k], size, bool(moments[k]), unbounded, bool(shear[k]))

    def _at_ends_of_lines(self) -> Iterator[Singularity]:
        """Of line loads, of beams, and of supports that cross cells, where they end within the slab."""
        nodal, mesh = self._nodal, self._mesh
        walls = [line.points for support in nodal.state.structure.supports for line in support.where.lines]
        loaded = [
            a.rule.pieces for a in nodal.actions if a.kind is Kind.LOAD and a.rule.dimension == 1 and a.values.any()
        ]
        beams = [rule.pieces for rule in linked_rules(nodal.state)]
        if not (walls or loaded or beams):
            return
        edges = np.union1d(mesh.topology.boundary, np.flatnonzero(nodal.held.edges))
        rims = shapely.multilinestrings(mesh.points[mesh.topology.ends(edges)])
        walls = [np.stack([points[:-1], points[1:]], axis=1) for points in walls]
        kinds = ("end of a support", walls, True), ("end of a beam", beams, True), ("end of a line load", loaded, False)
        for what, pieces, moments in kinds:
            for xy in _loose_ends(pieces, mesh.reach):
                hosts = mesh.locator.every(xy[None])[1].cells
                if len(hosts) and not shapely.dwithin(rims, shapely.Point(xy), snapping.in_cells(mesh, hosts).min()):
                    yield Singularity(what, xy, self._size(hosts[0]), moments, ("shear",) * moments)

    def _at_free_spans(self) -> Iterator[Singularity]:
        """There the slab's edge hands its share of the moment to the beam, at one point."""
        for half in free_halves(self._nodal.state.terms):
            for cell in self._mesh.locator.every(self._mesh.locator.snapped(half.ends[:1]))[1].cells[:1]:
                yield Singularity("beam that leaves the slab", half.ends[0], self._size(cell), True, ())

    def _at_moments(self) -> Iterator[Singularity]:
        for factor, load in self._nodal.state.loads:
            if isinstance(load, PointMoment) and factor and np.any(load.force):
                for rule, _ in load.densities(self._nodal.space):
                    size = self._size(rule.cells.ids[0])
                    yield Singularity("point moment", rule.xy[0, 0], size, True, ("shear", "moments"))

    def _has_poissons_effect(self, cell: int) -> bool:
        space = self._nodal.space
        stiffness = space.bending_stiffness[space.labels[cell]]
        return bool(abs(stiffness[0, 1]) > _NO_FORCE * stiffness[0, 0])

    def _at_forces(self, free_corners: Array) -> Iterator[Singularity]:
        """A force on a supported edge goes straight into it, and one on a free corner into the twisting moments."""
        mesh = self._mesh
        forces = list(self._point_forces())
        if not forces:
            return
        walls = shapely.multilinestrings(mesh.points[mesh.topology.ends(np.flatnonzero(self._nodal.held.edges))])
        for what, xy, cell in forces:
            if not shapely.dwithin(walls, shapely.Point(xy), mesh.reach):
                at_corner = bool((length(free_corners - xy) <= mesh.reach).any())
                yield Singularity(what, xy, self._size(cell), not at_corner, () if at_corner else ("shear",))

    def _infinite(self, quantities: set[str]) -> Iterator[Singularity]:
        for point in self._found:
            if (point.shear and "shear" in quantities) or (point.moments and "moments" in quantities):
                yield point

    @cached_property
    def _unresolved(self) -> Unresolved:
        return Unresolved(self._nodal)

    def _warn_of_thickness(self, field: str, quantities: set[str], xy: Array) -> None:
        if self._thick:
            self._unresolved.warn(field, quantities, xy)

    def warn_at(self, field: str, quantities: set[str], xy: Array) -> None:
        for point in self._infinite(quantities):
            if (length(xy - point.xy) <= _AT * point.size).any():
                return _warn(field, point)
        return self._warn_of_thickness(field, quantities, xy)

    def warn_along(self, line: Line) -> None:
        for point in self._infinite({"shear"}):
            if shapely.dwithin(shapely.linestrings(line.points), shapely.Point(point.xy), _AT * point.size):
                return _warn("A cut that ends within the plate", point)
        return None

    def warn_of_extreme(self, field: str, quantities: set[str], found_at: Array, on: Selection | None) -> None:
        points = list(self._infinite(quantities))
        for point in sorted(points, key=lambda point: float(length(found_at - point.xy)) / point.size):
            decides = quantities & set(point.unbounded) or length(found_at - point.xy) <= _BESIDE * point.size
            if decides and (on is None or _holds(self._mesh, on, point)):
                return _warn(field, point)
        return self._warn_of_thickness(field, quantities, found_at[None])


def _loose_ends(pieces: list[Any], reach: float) -> Array:
    """Of straight pieces (n, 2 ends, 2), the ends that no other piece shares."""
    if not pieces:
        return np.empty((0, 2))
    ends = np.concatenate(pieces).reshape(-1, 2)
    points = shapely.points(ends)
    pairs = shapely.STRtree(points).query(points, "dwithin", reach)
    return ends[np.bincount(pairs[0]) == 1]


def _holds(mesh: Mesh, place: Selection, point: Singularity) -> bool:
    corners = mesh.corners[place.cells]
    shapes = [
        shapely.multipoints(place.all_points(mesh)),
        shapely.multilinestrings(mesh.points[mesh.topology.ends(place.edges)]),
        *shapely.polygons(mesh.points[np.where(corners < 0, corners[:, :1], corners)]),
        *(shapely.linestrings(line.points) for line in place.lines),
        *place.polygons,
    ]
    return bool(shapely.dwithin(shapes, shapely.Point(point.xy), _AT * point.size).any())


def _warn(field: str, point: Singularity) -> None:
    infinite = " or ".join(["moments"] * point.moments + ["shear forces"] * point.shear)
    how = "peak within less than a cell" if point.capped else "are infinite"
    warnings.warn(
        f"{field} depends on the mesh here: the true {infinite} {how} at the {point.what} at {near(point.xy)}. "
        "Use their integral instead: cut_forces round the point or over a line, or result.integral",
        ModelWarning,
        stacklevel=outside_germain(),
    )
