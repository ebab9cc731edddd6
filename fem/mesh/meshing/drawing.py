"""A shape with its regions, lines and points, made to fit together as they were meant to."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, length, right_of, unit
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.core.tolerance import BAND, OF_DETAIL, snap_distance
from fem.mesh.meshing import fairing, gaps
from fem.mesh.meshing.meeting import snapped
from fem.mesh.meshing.sizing import Sizes
from fem.mesh.meshing.strokes import Rules, Stroke, Strokes

_PLUMP = 0.01  # breadth over perimeter, which is that of a rectangle of 1 by 50: rounding leaves only thinner rings
_EVEN = 0.01  # of its width: rounding seldom leaves a gap so even, or so symmetric, and a draughtsman always does
_JOINT_TAPER = 0.25  # of its width: a joint that is itself rounded
_APART = 10.0  # tolerances: whether two parts hang together matters so much that wider gaps between them are named
_ADVICE = "Move them together if they should meet; tolerance= sets the distance within which triangulate does so"


@dataclass
class Drawing:
    """Shapely geometries by the words that name them in messages. The `parts` together are the shape."""

    parts: dict[str, Any]
    paths: dict[str, Any]
    faces: dict[str, Any]
    marks: dict[str, Any]


class Fitter:
    """Fits a drawing together. A `tolerance` that is given holds everywhere; else it follows the detail."""

    def __init__(
        self, origin: Array, extent: float, sizes: Sizes, round_off: float, limit: float, tolerance: float | None
    ) -> None:
        self.origin = origin
        self.extent = extent
        self.sizes = sizes
        self.given = tolerance
        self.slits = Sizes(sizes.largest, sizes.growth)
        self.rules = Rules(self._tolerance, round_off, limit)
        self.usual = float(snap_distance(extent, sizes.largest)) if tolerance is None else tolerance
        self.least = 0.0  # the smallest tolerance in the drawing, once it is fitted
        self.doubts: list[str] = []

    def _tolerance(self, xy: Array) -> Array:
        if self.given is not None:
            return np.full(len(xy), self.given)
        return snap_distance(self.extent, np.minimum(self.sizes(xy), self.slits(xy)))

    def fitted(self, drawing: Drawing) -> tuple[Any, dict[str, Any]]:
        """The whole shape, and every other geometry by its words."""
        for what, area in (drawing.parts | drawing.faces).items():
            self._require_valid(what, area)
        others = drawing.paths | drawing.parts | drawing.faces | drawing.marks
        if not self.usual:
            return _united(drawing.parts), others
        parts = self._joined(drawing.parts)
        domain = _united(parts)
        if domain.is_empty:
            raise ModelError(f"the shape is narrower than the tolerance, {self.usual:.3g}")
        others |= {what: part for what, part in parts.items() if what not in drawing.faces}
        everything = {"the outline": domain} | {what: own for what, own in others.items() if what != "the shape"}
        strokes, names = self._strokes(everything)
        table = snapped(self._faired(strokes), self.rules)
        self.least = float(table.tolerance.min())
        self._note_near_misses(table, names)
        self._note_loose_parts(domain)
        fitted = _rebuilt(everything, table)
        for what, own in fitted.items():
            if own.is_empty:
                raise ModelError(f"{what} is smaller than the tolerance, {self.usual:.3g}")
        return _with_holes_in_order(fitted.pop("the outline"), drawing.parts), fitted

    def warn(self) -> None:
        for doubt in self.doubts:
            warnings.warn(doubt, ModelWarning, stacklevel=outside_germain())

    def _require_valid(self, what: str, area: Any) -> None:
        """Rings may cross themselves and one another, but only by a hair."""
        if area.is_valid:
            return
        if not self.usual or not shapely.is_empty(shapely.buffer(_faults(area), -self.usual / 2)).all():
            placed = shapely.transform(area, lambda xy: xy + self.origin)
            raise ModelError(f"{what} is not valid: {shapely.is_valid_reason(placed)}")

    def _joined(self, parts: dict[str, Any]) -> dict[str, Any]:
        strokes, _ = self._strokes(parts)
        if self.given is None:
            self._note_even_gaps(strokes, parts)
        table = snapped(self._faired(strokes), self.rules, share_vertices=True)
        joined = _rebuilt(parts, table)
        polygons = shapely.get_parts(list(parts.values()))
        if len(polygons) == 1 and len(closed := _holes(*joined.values())) > len(holes := _holes(polygons[0])):
            new = next((hole for hole in closed if not shapely.intersects(hole, holes).any()), closed[0])
            self.doubts.append(
                f"the outline comes within the tolerance, {self.usual:.3g}, of itself. The gap was closed, which makes "
                f"a hole at {self._at(np.array(new.centroid.coords[0]))}; if it is a slit, give a smaller tolerance="
            )
        return joined

    def _strokes(self, geometries: Mapping[str, Any]) -> tuple[list[Stroke], list[str]]:
        strokes, names = [], []
        for what, own in geometries.items():
            whole = _breadth(own) if own.area else np.inf
            for xy in _polylines(own):
                detail = min(whole, _ring_detail(xy)) if own.area else length(np.diff(xy, axis=0)).sum() or np.inf
                strokes.append(Stroke(xy, OF_DETAIL * detail if self.given is None else np.inf))
                names.append(what)
        return strokes, names

    def _faired(self, strokes: list[Stroke]) -> list[Stroke]:
        everywhere = self._tolerance(np.vstack([stroke.xy for stroke in strokes]))
        tolerances = np.split(everywhere, np.cumsum([len(stroke.xy) for stroke in strokes])[:-1])
        return [
            Stroke(fairing.faired(xy, np.minimum(tolerance, cap), self.rules.limit), cap)
            for (xy, cap), tolerance in zip(strokes, tolerances, strict=True)
        ]

    def _note_even_gaps(self, strokes: list[Stroke], parts: dict[str, Any]) -> None:
        """A slit or a fin of even width in one ring is kept. A joint or a wall between two rings is closed."""
        polygons, part = shapely.get_parts(list(parts.values()), return_index=True)
        polygon = np.repeat(np.arange(len(polygons)), shapely.get_num_interior_rings(polygons) + 1)
        caps = OF_DETAIL * np.array([_breadth(own) for own in parts.values()])[part[polygon]]
        # With the material on the left of every ring, a positive width is void.
        outer = np.diff(polygon, prepend=-1) > 0
        turned = [
            Stroke(xy if shapely.is_ccw(shapely.linearrings(xy)) == shell else xy[::-1], cap)
            for (xy, _), shell, cap in zip(strokes, outer, caps, strict=True)
        ]
        found = gaps.strips(Strokes(turned, self.rules))
        width = np.abs(found.width)
        across = right_of(unit(found.ends[:, 1] - found.ends[:, 0]))
        middles = found.ends.mean(axis=1) + across * found.width[:, None] / 2
        tolerance = np.minimum(self._tolerance(middles), np.minimum(caps[found.first], caps[found.second]))
        slit = (found.first == found.second) & (found.taper < _EVEN) & (width <= BAND * tolerance)
        self.slits.add_points(found.ends[slit].reshape(-1, 2), np.repeat(width[slit], 2))
        for k in np.flatnonzero(slit)[:1]:
            self.doubts.append(
                f"the shape has a {'slit' if found.width[k] > 0 else 'sliver'} only {width[k]:.3g} wide at "
                f"{self._at(middles[k])}. Its width is even, so it was kept. tolerance=0 says that it is meant, and a "
                "tolerance= above its width closes the gap"
            )
        filled = np.zeros(len(width), dtype=bool)  # by an overlap, or by a thin layer
        filled[shapely.STRtree(polygons).query(shapely.points(middles), predicate="within")[0]] = True
        filled &= polygon[found.first] != polygon[found.second]
        notable = width > np.minimum(tolerance / 2, OF_DETAIL * self.sizes.largest / 4)  # more than rounding, as a rule
        joint = ~slit & ~filled & (found.taper < _JOINT_TAPER) & notable & (width <= tolerance)
        for k in np.flatnonzero(joint)[:1]:
            self.doubts.append(
                f"a {'gap' if found.width[k] > 0 else 'sliver'} {width[k]:.3g} wide at {self._at(middles[k])} is "
                f"within the tolerance, {tolerance[k]:.3g}, and was closed. If it is meant, give a smaller tolerance="
            )

    def _note_near_misses(self, table: Strokes, names: list[str]) -> None:
        missed = gaps.near_misses(table)
        if not len(missed.gap):
            return
        k = missed.gap.argmin()
        first, second = (names[table.owner[index[k]]] for index in (missed.vertex, missed.side))
        pairs = np.unique(np.sort(table.owner[[missed.vertex, missed.side]], axis=0), axis=1).shape[1]
        self.doubts.append(
            f"{first} misses {'itself' if first == second else second} by only {missed.gap[k]:.3g} at "
            f"{self._at(table.xy[missed.vertex[k]])}, where the tolerance is {missed.tolerance[k]:.3g}. The gap or "
            f"sliver was kept{f', as were {pairs - 1} more' if pairs > 1 else ''}. {_ADVICE}"
        )

    def _note_loose_parts(self, domain: Any) -> None:
        parts = shapely.get_parts(domain)
        if self.doubts or len(parts) < 2:
            return
        reach = _APART * min(self.usual, OF_DETAIL * _breadth(domain))
        a, b = shapely.STRtree(parts).query(parts, predicate="dwithin", distance=reach)
        links = shapely.shortest_line(parts[a[a < b]], parts[b[a < b]])
        for link in links[shapely.length(links) > self.rules.round_off][:1]:
            self.doubts.append(
                f"two parts of the shape are not joined: there is a gap of only {link.length:.3g} at "
                f"{self._at(np.array(link.coords[0]))}, where the tolerance is {self.usual:.3g}. {_ADVICE}"
            )

    def _at(self, xy: Array) -> str:
        return near(np.round(xy + self.origin, -int(np.log10(self.rules.round_off)) - 1))


def _breadth(area: Any) -> float:
    """The thickness of a thin shape, and the radius of a round one."""
    return float(2 * area.area / area.length)


def _ring_detail(xy: Array) -> float:
    """The breadth of a ring that is meant: a plump one, or a thin one with a centre of symmetry, as a crack has."""
    if len(xy) < 4:
        return np.inf
    ring = shapely.polygons(xy)
    if not ring.area:
        return np.inf
    breadth = _breadth(ring)
    half, odd = divmod(len(xy) - 1, 2)
    symmetric = not odd and np.ptp(xy[:half] + xy[half:-1], axis=0).max() < _EVEN * breadth
    return breadth if symmetric or breadth > _PLUMP * ring.length else np.inf


def _rings(polygon: Any) -> list[Any]:
    return list(shapely.get_rings(polygon))


def _holes(area: Any) -> list[Any]:
    return [shapely.Polygon(ring) for part in shapely.get_parts(area) for ring in _rings(part)[1:]]


def _polylines(geometry: Any) -> list[Array]:
    parts = shapely.get_parts(geometry)
    return [shapely.get_coordinates(own) for own in (shapely.get_rings(parts) if geometry.area else parts)]


def _faults(area: Any) -> list[Any]:
    """The areas that make it invalid: loops of a ring, holes outside their shell, and overlaps."""
    faults, polygons = [], []
    for part in shapely.get_parts(area):
        rings = shapely.polygons(_rings(part))
        filled = shapely.buffer(rings, 0)  # without the loops that run the other way round
        faults += [*shapely.symmetric_difference(filled, _filled(rings)), *_overlaps(filled[1:])]
        faults += list(shapely.difference(filled[1:], filled[0]))
        polygons.append(filled[0] - shapely.union_all(filled[1:]))
    return [*faults, *_overlaps(np.array(polygons))]


def _overlaps(areas: Array) -> Array:
    a, b = shapely.STRtree(areas).query(areas)
    return shapely.intersection(areas[a[a < b]], areas[b[a < b]])


def _filled(rings: Array) -> Array:
    return shapely.make_valid(rings, method="structure", keep_collapsed=False)


def _united(parts: Mapping[str, Any]) -> Any:
    return next(iter(parts.values())) if "the shape" in parts else shapely.union_all(list(parts.values()))


def _rebuilt(geometries: Mapping[str, Any], table: Strokes) -> dict[str, Any]:
    """The geometries from their strokes, without what has collapsed."""
    polylines = (stroke.xy for stroke in table.changed(table.xy))
    rebuilt = {}
    for what, own in geometries.items():
        parts = shapely.get_parts(own)
        if own.area:
            rebuilt[what] = _area([list(islice(polylines, len(_rings(part)))) for part in parts])
        elif own.length:
            rebuilt[what] = shapely.MultiLineString([xy for xy in islice(polylines, len(parts)) if len(xy) > 1])
        else:
            rebuilt[what] = shapely.multipoints(np.vstack(list(islice(polylines, len(parts)))))
    return rebuilt


def _area(polygons: Sequence[Sequence[Array]]) -> Any:
    whole = shapely.MultiPolygon(
        [(shell, [hole for hole in holes if len(hole) > 3]) for shell, *holes in polygons if len(shell) > 3]
    )
    if whole.is_valid:
        return whole
    filled = [_filled(shapely.polygons(_rings(part))) for part in whole.geoms]
    return shapely.union_all([shell - shapely.union_all(holes) for shell, *holes in filled])


def _with_holes_in_order(domain: Any, given: Mapping[str, Any]) -> Any:
    """Holes are named by number, and a repair may have shuffled them."""
    if "the shape" not in given or not (holes := _holes(given["the shape"])):
        return domain
    tree = shapely.STRtree(shapely.centroid(holes))
    polygons = []
    for part in shapely.get_parts(domain):
        shell, *own = _rings(part)
        order = np.argsort(tree.nearest(shapely.centroid(shapely.polygons(own)))) if own else np.empty(0, dtype=int)
        polygons.append(shapely.Polygon(shell, [own[k] for k in order]))
    return shapely.MultiPolygon(polygons)
