"""Control perimeters round a column, from the real outline of the slab: EN 1992-1-1:2004, 6.4.2."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array, ModelError
from fem.toolkit import cross, length, near, right_of, unit

_ARC = 32  # chords a quadrant, which are 0.01 % shorter than the arc
_OPENING_REACH = 6.0  # times d, 6.4.2(3)
_SAME_EDGE = np.cos(np.radians(30.0))  # sides whose normals are closer are one edge, perhaps a curved one
_MOST_EDGES = 4  # the nearest, of which a perimeter runs out to three at most
_AS_SHORT = 0.98  # an edge counts as met if running square to it leaves the perimeter within this of its length
_OPPOSITE = -0.9  # the cosine between the normals of a strip's two edges
_SLIVER = 0.05  # of d: a shallower notch is a slip of the drawing
_SHALLOW = 0.475  # of a notch's outline is its mouth, where it is about twenty times as long as deep
_OPEN = 0.4  # the same of a cut-off corner. With a narrower mouth, the slab lies on three sides of it
_NOTHING = 1e-4  # of a perimeter: what a shadow all round the column leaves of it
_ROUNDING = 1e-6  # of a length


class Perimeter(NamedTuple):
    """The `lines` that count. They run out to the edges with the outward `normals` (n, 2), which are `gaps` (n,) from
    the column. Voids leave the `share` of them. They lie on the outline of the `region`, which goes beyond the slab."""

    lines: Any
    normals: Array
    gaps: Array
    share: float
    region: Any

    @property
    def length(self) -> float:
        return self.lines.length

    @property
    def centroid(self) -> Array:
        return np.array(self.lines.centroid.coords[0])

    def modulus(self, along: Array) -> float:
        """W of (6.40): the integral of the distance from the centroid, along a direction."""
        ends = sides(self.lines)
        start, end = ((ends - self.centroid) @ along).T
        sizes = np.abs(start) + np.abs(end)
        means = np.divide(start**2 + end**2, 2 * sizes, out=sizes / 2, where=start * end < 0)
        return float(means @ length(ends[:, 1] - ends[:, 0]))


class Surroundings:
    """The slab near a column. The `loaded` area is the part of the column under the slab, without its hollows.

    Its `box` is the least rectangle round it, about its `centre`. The `voids` are those within 6d: the openings, and
    the notches of the outline.
    """

    def __init__(self, column: Any, slab: Any, openings: Any, d: float) -> None:
        self.loaded = (column & slab).convex_hull
        if not self.loaded.area:
            raise ModelError(f"the column at {near(column.centroid.coords[0])} is off the slab")
        self.centre = np.array(self.loaded.centroid.coords[0])
        self.box = shapely.oriented_envelope(shapely.transform(self.loaded, lambda xy: xy - self.centre))
        self._size = 2 * shapely.minimum_bounding_radius(self.loaded)
        # No perimeter that runs out to an edge farther away is the shortest.
        self._reach = 1.5 * self._size + 2 * np.pi * d
        self._radius = 4 * self._reach
        self._slab = shapely.orient_polygons(
            slab & shapely.box(*self.centre - self._radius, *self.centre + self._radius)
        )
        self._edges = self._nearest_edges(d)
        self._d = d
        self._own = shapely.union_all([part for part in shapely.get_parts(slab) if part.intersects(self.loaded)])
        holes = _holes(slab) if openings is None else shapely.get_parts(openings)
        holes = holes[~shapely.contains_properly(self.loaded, holes)]  # a pipe within the column
        reach = _OPENING_REACH * d * (1 + _ROUNDING)
        holes, notches = (own[shapely.dwithin(own, self.loaded, reach)] for own in (holes, _notches(self._own, d)))
        notches = notches[np.array([not self._is_straight_edge(own, reach) for own in notches], dtype=bool)]
        self.voids = np.r_[holes, notches]
        self._shadow = shapely.union_all([*map(self._shadow_of, holes), *map(self._shadow_of_notch, notches)])

    def solid(self) -> Surroundings:
        """With slab in the voids."""
        slab = shapely.union_all([self._own, *self.voids]).buffer(_ROUNDING * self._d, join_style="mitre")
        return Surroundings(self.loaded, slab, None, self._d)

    def filled(self) -> Surroundings:
        """The same, but they still hide as much."""
        other = self.solid()
        other._shadow = self._shadow
        return other

    def perimeter(self, distance: float, most_edges: int = _MOST_EDGES - 1) -> Perimeter:
        """The shortest at that distance (Figure 6.15), less what openings hide of it (Figure 6.14)."""
        numbers = range(len(self._edges))
        choices = [list(own) for count in range(most_edges + 1) for own in combinations(numbers, count)]
        choices = [own for own in choices if len(own) < 3 or _ends_a_strip(self._edges[own], distance)]
        regions = [self._region(self._edges[own], distance) for own in choices]
        found = [self._lines(own, distance) for own in regions]
        lengths = np.where(shapely.length(found) > 0, shapely.length(found), np.inf)  # or it is round all the slab
        best = int(lengths.argmin())
        lines = found[best] if self._shadow.is_empty else found[best] - self._shadow
        if lines.length <= _NOTHING * lengths[best]:
            raise ModelError(f"edges and openings leave no control perimeter round the column at {near(self.centre)}")
        closed = shapely.line_merge(found[best]).is_closed
        met = best if closed else int(np.argmin(lengths * _AS_SHORT ** np.array([len(own) for own in choices])))
        edges = self._edges[choices[met]]
        return Perimeter(lines, edges[:, :2], edges[:, 2], lines.length / lengths[best], regions[best])

    def extent(self, along: Array) -> tuple[float, float]:
        """Of the loaded area along a direction, from its centre."""
        stations = (shapely.get_coordinates(self.loaded) - self.centre) @ along
        return float(stations.min()), float(stations.max())

    def width(self, along: Array) -> float:
        return float(np.ptp(self.extent(along)))

    def beyond(self, normal: Array, station: float) -> Any:
        """All that lies farther from the centre along a direction."""
        corners = self._radius * np.array([(0, -2), (2, -2), (2, 2), (0, 2)]) + [station, 0]
        return shapely.Polygon(self.centre + corners @ [normal, right_of(normal)])

    def _nearest_edges(self, d: float) -> Array:
        """Those that the column faces (n, 3): each one's outward normal, and its gap from the column. The many short
        sides of a round void are counted apart, or they would crowd out the slab's own edge."""
        parts = shapely.get_parts(self._slab)
        outer = sides(shapely.get_exterior_ring(parts)) - self.centre
        holes = _holes(self._slab)
        holes = holes[shapely.minimum_bounding_radius(holes) > d / 2]  # no perimeter runs out into a sleeve
        inner = sides(shapely.get_exterior_ring(holes)) - self.centre
        is_long, is_wide = (length(ends[:, 1] - ends[:, 0]) >= d for ends in (outer, inner))
        groups = np.vstack([outer[is_long], inner[is_wide]]), outer[~is_long], inner[~is_wide]
        return np.vstack([self._faced(ends) for ends in groups])

    def _faced(self, ends: Array) -> Array:
        along = unit(ends[:, 1] - ends[:, 0])
        start, end = np.einsum("nek,nk->en", ends, along)
        faced = (cross(ends[:, 0], along) > 0) & (start < self._size) & (end > -self._size)
        distances = shapely.distance(shapely.linestrings(ends), shapely.Point(0, 0))
        found: list[Array] = []
        for k in np.argsort(distances):
            if distances[k] > self._reach + self._size or len(found) == _MOST_EDGES:
                break
            normal = right_of(along[k])
            if faced[k] and all(normal @ other[:2] < _SAME_EDGE for other in found):
                found.append(np.r_[normal, max(ends[k, 0] @ normal - self.extent(normal)[1], 0)])
        return np.reshape(found, (-1, 3))

    def _region(self, edges: Array, distance: float) -> Any:
        """Round the loaded area, drawn out square across each of these edges."""
        points = shapely.get_coordinates(self.loaded)
        for *normal, gap in edges:
            points = np.vstack([points, points + (gap + self._size + 2 * distance) * np.array(normal)])
        return shapely.multipoints(points).convex_hull.buffer(distance, quad_segs=_ARC)

    def _lines(self, region: Any, distance: float) -> Any:
        pieces = shapely.get_parts(region & self._slab)
        own = shapely.union_all(pieces[shapely.intersects(pieces, self.loaded)])
        runs = shapely.get_parts(region.exterior & self._slab)
        runs = runs[shapely.length(runs) > 0]
        middles = shapely.line_interpolate_point(runs, 0.5, normalized=True)
        return shapely.MultiLineString(list(runs[shapely.dwithin(middles, own, _ROUNDING * distance)]))

    def _shadow_of(self, opening: Any) -> Any:
        """Between the tangents from the centre. An opening longer (l1) than wide (l2) counts as √(l1·l2) wide."""
        points = shapely.get_coordinates(opening.exterior) - self.centre
        towards = unit(np.array(opening.centroid.coords[0]) - self.centre)
        axes = np.array([towards, right_of(towards)])
        radial, across = axes @ points.T
        widened = across * np.sqrt(max(np.ptp(radial) / np.ptp(across), 1))
        angles = np.unwrap(np.arctan2(widened, radial))
        fan = np.linspace(angles.min(), min(angles.max(), angles.min() + 2 * np.pi * (1 - _ROUNDING)), 9)
        rim = 2 * self._radius * np.column_stack([np.cos(fan), np.sin(fan)]) @ axes
        return shapely.Polygon(self.centre + np.vstack([(0, 0), rim]))

    def _is_straight_edge(self, notch: Any, reach: float) -> bool:
        """Whether it is long and shallow, or wide open with no corner within reach: the side of a floor that has a nib,
        or a balcony further on."""
        hull = self._own.convex_hull.exterior
        size = shapely.minimum_bounding_radius(notch)
        mouth = (notch.exterior & hull.buffer(_ROUNDING * self._d)).length / notch.length
        if size > reach and mouth > _SHALLOW:
            return True
        points = shapely.points(shapely.get_coordinates(notch))
        corners = points[~hull.dwithin(points, _SLIVER * self._d)]
        is_wide = size > 2 * reach or notch.dwithin(self.loaded, _SLIVER * self._d)
        return bool(is_wide and mouth > _OPEN and not shapely.dwithin(corners, self.loaded, reach).any())

    def _shadow_of_notch(self, notch: Any) -> Any:
        """A long one that touches the column is a free edge, and so hides no more than that cuts off."""
        shadow = self._shadow_of(notch)
        is_long = shapely.minimum_bounding_radius(notch) > _OPENING_REACH * self._d
        if not (is_long and notch.dwithin(self.loaded, _SLIVER * self._d)):
            return shadow
        points = shapely.get_coordinates(notch) - self.centre
        nearest = shapely.get_coordinates(shapely.shortest_line(shapely.Point(self.centre), notch))
        directions = np.vstack([np.diff(own, axis=0) for own in (nearest, shapely.get_coordinates(self.box))])
        for normal in unit(directions[directions.any(axis=1)]):
            if (start := (points @ normal).min()) > 0:
                shadow &= self.beyond(normal, min(self.extent(normal)[1], start))
        return shadow


def _ends_a_strip(edges: Array, distance: float) -> bool:
    """Running out to three edges leaves one cut across the slab, which only a column at a strip's end loads in full."""
    is_side = (edges[:, :2] @ edges[:, :2].T).min(axis=1) < _OPPOSITE
    return bool((edges[~is_side, 2] < distance).any())


def _notches(slab: Any, d: float) -> Array:
    """What the outline leaves out of its convex hull."""
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(slab))))
    found = shapely.get_parts(slab.convex_hull - filled)
    return found[~shapely.is_empty(shapely.buffer(found, -_SLIVER * d))]


def _holes(slab: Any) -> Array:
    return np.array(
        [shapely.Polygon(ring) for part in shapely.get_parts(slab) for ring in part.interiors], dtype=object
    )


def sides(lines: Any) -> Array:
    """The straight pieces (n, 2 ends, 2) of shapely lines."""
    points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)[owners[:-1] == owners[1:]]
    return ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
