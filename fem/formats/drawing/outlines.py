"""The areas and lines that the strokes of one layer make."""

from __future__ import annotations

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, components, grouped, kd_tree, length
from fem.mesh.core.tolerance import snap_distance

_SPREAD = 20  # times a layer's longest stroke: the most that counts of the drawing's size, which a stray line inflates
_OVERSHOOT = 0.25  # of its length: a line that runs past a corner ends farther than this from any other's end
_LEAST_HOOK = 4  # points: a line needs more to end on its own side
_SAME = 0.98  # of their union: two loops that share so much are one, drawn twice


class Gap(NamedTuple):
    """Between the `ends` (2, 2) of lines of that `length`, round that `area`, and perhaps `inside` a closed outline."""

    ends: Array
    length: float
    area: float
    inside: bool

    @property
    def share(self) -> float:
        return float(length(self.ends[1] - self.ends[0])) / self.length


class Layer:
    """`areas` are what its loops enclose, with a loop inside another as a hole. `lines` are all other strokes.

    `loops` are the areas within each closed line and each hatch, however they overlap. `levels` are the lowest
    points (n, 3) of its strokes.
    """

    def __init__(self, paths: list[Array], fills: list[list[Array]], points: list[Array], extent: float) -> None:
        self.levels = np.empty((0, 3))
        self.points = shapely.points(np.reshape(points, (-1, 2)))
        strokes = np.array([shapely.LineString(path) for path in paths], dtype=object)
        strokes = strokes[shapely.length(strokes) > 0]
        self._extent = min(extent, _SPREAD * shapely.length(strokes).max(initial=0))
        reach = self._reach(strokes)
        closed = length(np.diff(_ends(strokes), axis=1))[:, 0] <= reach
        loops = [
            _enclosed(shapely.get_coordinates(stroke), own)
            for stroke, own in zip(strokes[closed], reach[closed], strict=True)
        ]
        loose, self._marks = self._joined(strokes[~closed])
        self._network = shapely.get_parts(shapely.union_all(loose))
        groups = _connected(self._network)
        loops += [loop for group in groups for loop in _outer_loops(group)]
        filled = [part for own in fills for part in shapely.get_parts(_filled(own)) if part.area]
        self.areas = _with_fills(_nested(_distinct([loop for loop in loops if not loop.is_empty])), filled)
        every = [*loops, *(shapely.Polygon(part.exterior) for part in filled), *filter(None, map(_inner_loop, groups))]
        self.loops = _distinct([loop for loop in every if not loop.is_empty])
        self._loose = self._beside_areas(self._network)
        inner = self._beside_areas(np.array([loop.boundary for loop in loops if not loop.is_empty], dtype=object))
        rest = shapely.get_parts([*self._loose, *self._beside_areas(self._marks), *inner])
        self.lines = shapely.get_parts(shapely.line_merge(shapely.union_all(rest)))

    def _reach(self, strokes: Array) -> Array:
        return snap_distance(self._extent, shapely.length(strokes))

    def _joined(self, strokes: Array) -> tuple[Array, Array]:
        """The strokes with ends that miss by a hair made one; and apart, the straight ones that meet no other."""
        if not len(strokes):
            return strokes, strokes
        ends = _ends(strokes).reshape(-1, 2)
        reach = self._reach(strokes).repeat(2)
        pairs = kd_tree(ends).query_pairs(reach.max(), output_type="ndarray")
        pairs = pairs[length(ends[pairs[:, 0]] - ends[pairs[:, 1]]) <= reach[pairs].min(axis=1)]
        joints = components(len(ends), *pairs.T)
        ends = ends[np.unique(joints, return_index=True)[1]][joints]
        paths = [shapely.get_coordinates(stroke) for stroke in strokes]
        for path, own in zip(paths, ends.reshape(-1, 2, 2), strict=True):
            path[[0, -1]] = own
        strokes = np.array([shapely.LineString(path) for path in paths], dtype=object)
        kept = np.sort(np.unique(shapely.to_wkb(shapely.normalize(strokes)), return_index=True)[1])
        joints = joints.reshape(-1, 2)[kept]
        free = np.bincount(joints.ravel())[joints] == 1
        strokes, met = _onto_sides(strokes[kept], free, reach[::2][kept])
        lone = (free & ~met).all(axis=1) & (shapely.get_num_points(strokes) == 2)
        return strokes[~lone], strokes[lone]

    def _beside_areas(self, strokes: Array) -> Array:
        """Those that do not merely repeat the outline of an area."""
        rims = shapely.get_rings(self.areas)
        if not len(strokes) or not len(rims):
            return strokes
        stations = shapely.line_interpolate_point(strokes[:, None], np.linspace(0, 1, 7), normalized=True)
        near = shapely.STRtree(rims).query(stations.ravel(), "dwithin", self._reach(strokes).repeat(7))[0]
        return strokes[~np.isin(np.arange(stations.size), near).reshape(-1, 7).all(axis=1)]

    def gaps(self) -> list[Gap]:
        """Where lines fail to close, the narrowest first."""
        runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(self._loose))) if len(self._loose) else []
        joints, counts = np.unique(_ends(self._network).reshape(-1, 2), axis=0, return_counts=True)
        free = set(map(tuple, joints[counts == 1]))
        nearby = kd_tree(joints)
        areas = shapely.STRtree(self.areas)
        found = []
        for group in _connected(np.array(runs, dtype=object)):
            tips = np.array([end for end in _ends(group).reshape(-1, 2) if tuple(end) in free])
            if not len(tips):
                continue
            whole = shapely.multilinestrings(group)
            area = whole.convex_hull.area
            inside = len(areas.query(whole, "covered_by")) > 0
            bends = area > whole.length * self._reach(np.array([whole]))[0]
            if len(areas.query(whole, "intersects")) and not inside:
                # It overshoots a corner, unless it all but meets another line's end.
                distances, nearest = nearby.query(tips, k=2)
                if distances[:, 1].min() < _OVERSHOOT * shapely.length(group).min():
                    found.append(Gap(joints[nearest[distances[:, 1].argmin()]], whole.length, area, inside))
            elif bends and len(tips) > 1:
                distances, nearest = kd_tree(tips).query(tips, k=2)
                found.append(Gap(tips[nearest[distances[:, 1].argmin()]], whole.length, area, inside))
        return sorted(found, key=lambda gap: gap.share)


def _ends(strokes: Array) -> Array:
    return shapely.get_coordinates(shapely.get_point(strokes[:, None], [0, -1]).ravel()).reshape(-1, 2, 2)


def _onto_sides(strokes: Array, free: Array, reach: Array) -> tuple[Array, Array]:
    """A free end within reach of a stroke's side becomes a vertex of it. Also says which ends (n, 2) met another."""
    strokes = strokes.copy()
    met = np.zeros(free.shape, dtype=bool)
    owners, which = np.nonzero(free)
    tips = shapely.points(_ends(strokes)[free])
    for tip, other in shapely.STRtree(strokes).query(tips, "dwithin", reach[owners]).T:
        if other != owners[tip]:
            strokes[other] = shapely.snap(strokes[other], tips[tip], min(reach[owners[tip]], reach[other]))
            met[owners[tip], which[tip]] = True
        elif len(path := shapely.get_coordinates(strokes[other])[:: 1 - 2 * which[tip]]) > _LEAST_HOOK:
            body = shapely.get_coordinates(shapely.snap(shapely.LineString(path[2:]), tips[tip], reach[other]))
            strokes[other] = shapely.LineString(np.vstack([path[:2], body])[:: 1 - 2 * which[tip]])
    return strokes, met


def _connected(pieces: Array) -> list[Array]:
    """Of lines that meet only at their ends."""
    if not len(pieces):
        return []
    points, joints = np.unique(_ends(pieces).reshape(-1, 2), axis=0, return_inverse=True)
    joints = joints.reshape(-1, 2)
    return [pieces[own] for own in grouped(components(len(points), *joints.T)[joints[:, 0]])]


def _outer_loops(pieces: Array) -> list[Any]:
    faces = shapely.get_parts(shapely.polygonize(pieces))
    return [shapely.Polygon(part.exterior) for part in shapely.get_parts(shapely.union_all(faces))]


def _inner_loop(pieces: Array) -> Any:
    """Of lines that make just two faces, a convex one that the other goes partly round."""
    faces = shapely.get_parts(shapely.polygonize(pieces))
    is_convex = shapely.area(faces) > _SAME * shapely.area(shapely.convex_hull(faces))
    return faces[is_convex][0] if len(faces) == 2 and is_convex.sum() == 1 else None


def _enclosed(points: Array, reach: float = 0.0) -> Any:
    """The area within a ring, which may cross itself. A last point within reach of the first is the first."""
    if length(points[-1] - points[0]) <= reach:
        points = points[:-1]
    if len(points) < 3:
        return shapely.Polygon()
    ring = shapely.linearrings(points)
    sides = shapely.linestrings(np.stack([points, np.roll(points, -1, axis=0)], axis=1)) if not ring.is_simple else []
    if len(sides) and shapely.STRtree(sides).query(sides, "crosses").size:  # it is crossed out, and has no holes
        return shapely.union_all(_outer_loops(shapely.get_parts(shapely.node(ring))))
    return shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)


def _distinct(loops: list[Any]) -> Array:
    found = np.array(loops, dtype=object)
    first, second = shapely.STRtree(found).query(found, "intersects")
    areas = shapely.area(found)
    alike = (first < second) & (
        np.minimum(areas[first], areas[second]) > _SAME * np.maximum(areas[first], areas[second])
    )
    first, second = first[alike], second[alike]
    shared = shapely.area(shapely.intersection(found[first], found[second]))
    return np.delete(found, second[shared > _SAME * (areas[first] + areas[second] - shared)])


def _nested(loops: Array) -> Array:
    """Loops that overlap or touch are united. One that lies clear within another is a hole, or an island in a hole."""
    inner = shapely.STRtree(loops).query(loops, "contains_properly")[1]
    depths = np.bincount(inner, minlength=len(loops))
    area = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(loops[depths == depth])
        area = area - level if depth % 2 else area | level
    parts = shapely.get_parts(area)
    return parts[~shapely.is_empty(parts)]


def _filled(loops: list[Array]) -> Any:
    return reduce(shapely.symmetric_difference, (_enclosed(loop) for loop in loops if len(loop)), shapely.Polygon())


def _with_fills(drawn: Array, fills: list[Any]) -> Array:
    """A hatch counts only where no outline is drawn round it. Its islands are holes, with an outline or without."""
    outlined = shapely.STRtree(shapely.polygons(shapely.get_exterior_ring(drawn)) if len(drawn) else [])
    covered = [shapely.area(shapely.intersection(outlined.geometries[outlined.query(own)], own)).sum() for own in fills]
    bare = [own for own, area in zip(fills, covered, strict=True) if area < _SAME * own.area]
    islands = [shapely.Polygon(ring) for own in fills for ring in own.interiors]
    if not (bare or islands):
        return drawn
    area = shapely.union_all([*drawn, *bare])
    for island in islands:
        within = [
            own for own in [*drawn, *fills] if island.covers(own.representative_point()) and own.area < island.area
        ]
        is_filled = any((own & island).area > _SAME * island.area for own in fills)
        if not is_filled and (area & island).area > (1 - _SAME) * island.area:
            area = shapely.union_all([area - island, *(own for own in within if own.area < _SAME * island.area)])
    return shapely.get_parts(area)
