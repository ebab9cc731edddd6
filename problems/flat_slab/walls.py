"""The lines on which walls carry the slab, from their outlines or their centre lines."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array
from problems.flat_slab.drawing import THINNEST
from problems.flat_slab.geometry import (
    CORNER,
    HAIR,
    PARALLEL,
    alongside,
    as_lines,
    as_xy,
    breadth,
    common,
    parts,
    sides,
    warn_at,
)

_THICKEST = 0.8  # m: a closed line round anything wider is the centre line of a core
_WIDE = 0.5  # m: open lines further apart may as well be the middles of two walls
_NARROW_CORE = 1.2  # m: a narrower one may be a thick wall
_SOLID = 2.5  # m: so may one up to this, if no shaft is drawn in it
_HAIR = 0.025  # m: a wall so near the slab's edge stands on it
_OFF = 0.6  # of a wall's thickness: with more beyond the slab, its middle is off it
_ALONG = 2.0  # times its thickness: a wall with less of the slab's edge only passes through that
_CAVITY = 0.21  # m, between the leaves of a wall
_SWING = 2.4  # m: the arc of a door 1.5 m wide
_JOINT = 0.5  # of a wall's thickness: a narrower gap between two slabs on it is a joint
_GRID = 1e-6  # m, to which joints are rounded so that they meet
_STRAIGHT = np.radians(0.2)  # a lesser turn is rounding
_ALIKE = 3.0  # the most that the lengths of a curve's chords differ by
_FACING = np.sin(np.radians(13.0))  # between the chords of two faces, which need not lie square opposite


class Walls(NamedTuple):
    """The `lines` of support on the slab, and the `areas` that the walls take up."""

    lines: Any
    areas: Any


def walls_of(drawn: Any, slab: Any, thickness: float) -> Walls:
    outlined, plain = areas_of(drawn)
    if not outlined.is_empty:
        warn_at(parts(plain, 1), "the single line among walls with faces", "is taken for a wall: take any symbol off")
    else:
        warn_at(_swings(plain), "the short arc", "is taken for a wall: take any door off")
    closed = shapely.union_all(shapely.polygonize([_strokes(drawn)]))
    solid = shapely.union_all(parts(drawn, 2)).buffer(_HAIR)
    joining = [own for own in parts(outlined - solid, 2) if own.dwithin(solid, _HAIR) and breadth(own) >= THINNEST]
    sills = [own for own in joining if shapely.dwithin(parts(drawn, 1), own, _HAIR).any()]
    warn_at(sills, "the open lines between closed walls", "are taken for a wall: take any door or lintel off")
    wide = [own for own in parts(outlined, 2) if breadth(own) > _WIDE and common(own, closed).area < own.area / 2]
    warn_at(wide, "the two lines far apart", "are taken for the faces of one wall: draw two walls by their outlines")
    pairs = _in_pairs([line for line in parts(plain, 1) if not line.is_ring])
    warn_at(
        pairs, "the two lines close together", "are taken for two walls, which clamp the slab: draw one as one line"
    )
    cores = [shapely.Polygon(line) for line in parts(plain, 1) if line.is_ring]
    has_shaft = [not shapely.covers(slab, own.buffer(-thickness)) for own in cores]
    rings = [
        own for own, is_open in zip(cores, has_shaft, strict=True) if breadth(own) < (_SOLID, _NARROW_CORE)[is_open]
    ]
    warn_at(
        rings, "the closed line", f"is taken for the middle of a core's walls, as none is over {_THICKEST:g} m thick"
    )
    middles = [(_centre_lines(outline), float(breadth(outline))) for outline in parts(outlined, 2)]
    thin = [outline for outline, (_, width) in zip(parts(outlined, 2), middles, strict=True) if width < 0.99 * THINNEST]
    warn_at(thin, "the wall", f"is under {THINNEST:g} m thick, and is taken to carry the slab: is the unit right?")
    for outline, (ends, width) in zip(parts(outlined, 2), middles, strict=True):
        warn_at(_unsupported(outline, ends, width), "the part of a wall", "has no centre line, and carries nothing")
    middles += [(sides(line), thickness) for line in parts(plain, 1)]
    rim = sides(slab.boundary)
    found = [(_on_the_slab(ends, width, slab, rim), ends) for ends, width in middles if len(ends)]
    warn_at([as_lines(ends)[0] for own, ends in found if not own], "the wall", "is off the slab, and is left out")
    areas = _taken_up(outlined, plain, thickness)
    lines = parts(shapely.union_all([line for own, _ in found for line in own], grid_size=_GRID), 1)
    return Walls(shapely.line_merge(shapely.MultiLineString(list(lines))).simplify(10 * _GRID).normalize(), areas)


def _in_pairs(lines: list[Any]) -> Array:
    """The middles of those that may be the faces of one very thick wall."""
    if not lines:
        return np.empty(0, dtype=object)
    ends = sides(lines)
    is_faced = (_gaps(ends, ends, _NARROW_CORE).min(axis=1) < _NARROW_CORE - _HAIR) & (
        np.abs(np.diff(ends))[:, 0] > _SOLID
    )
    return np.asarray(shapely.centroid(as_lines(ends[is_faced])))


def _swings(lines: Any) -> Array:
    """The arcs that are no longer than a door's."""
    arcs = [as_lines(own[_are_chords(own)]) for own in map(sides, parts(lines, 1))]
    runs = parts(shapely.line_merge(shapely.MultiLineString([chord for own in arcs for chord in own])), 1)
    return runs[(shapely.length(runs) < _SWING) & (shapely.get_num_points(runs) > 3)]


def _taken_up(outlined: Any, plain: Any, thickness: float) -> Any:
    return shapely.union_all([outlined, plain.buffer(thickness / 2, cap_style="flat", join_style="mitre")])


def _slits(slab: Any, walls: Any) -> list[Any]:
    """Between the two, which are too wide for a slip and too narrow to stay open."""
    both = slab | walls
    closed = both.buffer(_HAIR / 2, join_style="mitre").buffer(-_HAIR / 2, join_style="mitre")
    found = parts((closed - both).buffer(-HAIR / 2.5, join_style="mitre"), 2)
    return [
        own
        for own in found[shapely.length(found) > 2 * _THICKEST]
        if all((own.exterior & side.buffer(HAIR)).length > own.length / 4 for side in (slab, walls))
    ]


def over_walls(slab: Any, drawn: Any, thickness: float) -> Any:
    """The slab goes on over the walls along its edges, however far into them its outline or a void is drawn. Only a
    wall whose middle is on the outermost edge needs none."""
    areas = _taken_up(*areas_of(drawn), thickness)
    warn_at(
        _slits(slab, areas), "the gap between the slab and a wall", f"is closed: draw a joint over {_HAIR:g} m wide"
    )
    beside = shapely.union_all(shapely.buffer(as_lines(sides(slab.boundary)), _THICKEST, cap_style="flat"))
    beyond = [
        own
        for own in parts(areas - slab.convex_hull, 2)
        if (along := common(own, beside)) and breadth(along) > _OFF * breadth(common(areas, own.buffer(_THICKEST)))
    ]
    covers, joints, slots = [], [], []
    for area in [*parts(areas & slab.convex_hull, 2), *beyond]:
        width = float(breadth(area))
        for rest in parts(area - slab, 2):
            edge = slab.boundary & rest.buffer(_HAIR / 5)
            is_between = edge.length > 0.75 * rest.length  # with slab on both sides
            if is_between and breadth(rest) < _JOINT * width:
                joints.append(rest)
            elif is_between and not _is_link(rest, slab) and not (area & slab).buffer(-_HAIR).is_empty:
                slots.append(rest)
            elif edge.length > _ALONG * width:
                covers.append(rest & edge.buffer(width + _HAIR, cap_style="square", join_style="mitre"))
    warn_at(slots, "the slot over a wall", "is taken for a void: leave it out if the slab goes on over the wall")
    if not covers:
        return slab
    links = [own for own in covers if _is_link(own, slab)]
    warn_at(links, "the slabs that a wall parts", "are taken as one over it: draw a joint as a narrow gap")
    whole = shapely.union_all([slab, *covers]).buffer(_HAIR / 5, join_style="mitre")
    return whole.buffer(-_HAIR / 5, join_style="mitre") - shapely.union_all([*joints, *slots])


def _is_link(area: Any, slab: Any) -> bool:
    return bool(shapely.dwithin(area, parts(slab, 2), _HAIR / 5).sum() > 1)


def areas_of(drawn: Any) -> tuple[Any, Any]:
    """The walls that are drawn by their outlines or their faces, and the lines that are left."""
    strokes = _strokes(drawn)
    faces = parts(shapely.polygonize([strokes]), 2)
    outlined = shapely.union_all(_without_shafts(faces[breadth(faces) <= _THICKEST]))
    outlined = _over_cavities(outlined | _between_faces(_beside(strokes, outlined)))
    return outlined, _beside(strokes, outlined)


def _strokes(drawn: Any) -> Any:
    return shapely.union_all([*shapely.boundary(parts(drawn, 2)), *parts(drawn, 1)], grid_size=_GRID)


def _over_cavities(outlined: Any) -> Any:
    """Two leaves are one wall. As two supports, they would clamp the slab."""
    closed = outlined.buffer(_CAVITY / 2, join_style="mitre").buffer(-_CAVITY / 2, join_style="mitre")
    gaps = parts(closed - outlined.buffer(10 * _GRID, join_style="mitre"), 2)
    gaps = gaps[(shapely.length(gaps) > 4 * _THICKEST) & (breadth(gaps) > _HAIR / 10)]
    filled = [own.buffer(_HAIR / 5, join_style="mitre") & closed for own in gaps]
    return shapely.union_all([outlined, *filled], grid_size=_GRID) if filled else outlined


def _without_shafts(faces: Array) -> Array:
    """A face is a shaft if thinner walls go all round it. A ring thinner than any wall is only plaster."""
    widths = breadth(faces)
    tree = shapely.STRtree(faces)
    is_wall = np.ones(len(faces), dtype=bool)
    for k, face in enumerate(faces):
        others = tree.query(face, "touches")
        others = others[(widths[others] >= THINNEST) & (widths[others] < widths[k] - _HAIR)]
        is_wall[k] = not shapely.union_all(faces[others]).buffer(10 * _GRID).covers(face.exterior)
    return faces[is_wall]


def _beside(strokes: Any, areas: Any) -> Any:
    rest = parts(strokes - areas.buffer(10 * _GRID, join_style="mitre"), 1)
    return shapely.line_merge(shapely.MultiLineString(list(rest))).simplify(10 * _GRID)


def _gaps(ends: Array, others: Array, reach: float) -> Array:
    """From the middle of each side, the distance (n, 2) to the nearest side that faces it, to its left and right."""
    middles = ends.mean(axis=1)
    along = np.diff(ends)[:, 0] / np.abs(np.diff(ends)[:, 0])
    rays = as_lines(middles[:, None] + 1j * reach * along[:, None] * [-1, 1])
    own, other = shapely.STRtree(as_lines(others)).query(rays, "intersects")
    start, end = ((others[other] - middles[own, None]) / along[own, None]).T
    facing = np.abs((end - start).imag) < _FACING * np.abs(end - start)
    own, start, end = own[facing], start[facing], end[facing]
    across = start.imag - start.real * (end - start).imag / (end - start).real
    gaps = np.full((len(ends), 2), np.inf)
    np.minimum.at(gaps, (own, 1 * (across < 0)), np.where(np.abs(across) > _HAIR, np.abs(across), np.inf))
    return gaps


def _between_faces(lines: Any) -> Any:
    """The walls whose faces are drawn with their ends open. As two supports, the faces would clamp the slab.

    Each pair is closed over no more than its own gap, so that doors stay open."""
    found = [shapely.Polygon()]
    every = sides(lines)
    thicknesses: dict[float, list[Any]] = {}
    for line in parts(lines, 1):
        ends = sides(line.segmentize(_THICKEST / 4))
        gaps = _gaps(ends, every, _THICKEST).min(axis=1)
        classes = np.ceil(gaps / _HAIR) * _HAIR
        for gap in np.unique(classes[np.isfinite(gaps)]):
            if np.abs(np.diff(ends[np.abs(classes - gap) < 2 * _HAIR])).sum() > gap:  # more than the jambs of a door
                thicknesses.setdefault(gap, []).append(line)
    for gap, faces in thicknesses.items():
        reach = gap / 2 + _HAIR
        swollen = shapely.multilinestrings(faces).buffer(reach, cap_style="square", join_style="mitre")
        found.append(swollen.buffer(-reach - _HAIR / 5, join_style="mitre").buffer(_HAIR / 5, join_style="mitre"))
    return shapely.union_all(found)


def _centre_lines(outline: Any) -> Array:
    """Midway between faces that are opposite one another, and drawn on to where they meet."""
    outline = shapely.orient_polygons(outline.simplify(100 * _GRID))
    thickest = float(breadth(outline))
    rings = [sides(ring) for ring in shapely.get_rings(outline)]
    faces, is_chord = np.concatenate(rings), np.concatenate([_are_chords(ring) for ring in rings])
    straight = faces[~is_chord]
    found = []
    for i, j, own, other in alongside(straight, straight, 1.1 * thickest):
        middle = shapely.Point(as_xy((own + other).mean() / 2))
        half = np.abs(own - other).mean() / 2
        between = outline.contains(middle) and outline.boundary.distance(middle) > (1 - PARALLEL) * half
        if i < j and between and abs(own[1] - own[0]) > _HAIR:
            found.append(as_lines((own + other) / 2)[0])
    curves = parts(shapely.line_merge(shapely.multilinestrings(as_lines(faces[is_chord])), directed=True), 1)
    for curve in sorted((own for line in curves for own in _between_corners(line)), key=shapely.length):
        gaps = _gaps(sides(curve), faces, 1.1 * thickest)[:, 0]
        if np.isfinite(gaps).any():
            gap = float(np.median(gaps[np.isfinite(gaps)]))
            middle = curve.offset_curve(gap / 2, join_style="mitre") & outline
            found += _new_parts(middle, found, gap)
    for rest in _unsupported(outline, sides(found), thickest):
        found += _new_parts(shapely.multilinestrings(as_lines(_skeleton(rest.buffer(thickest) & outline))), found, 0.0)
    return _met(found, outline, thickest)


def _are_chords(ring: Array) -> Array:
    """Which sides of a ring are those of a curve: they turn gently to a neighbour of like length."""
    chords = np.diff(ring)[:, 0]
    ratios = chords / np.roll(chords, 1)
    turns = np.abs(np.angle(ratios))
    goes_on = (turns > _STRAIGHT) & (turns < CORNER) & (np.abs(np.log(np.abs(ratios))) < np.log(_ALIKE))
    return goes_on | np.roll(goes_on, -1)


def _between_corners(line: Any) -> list[Any]:
    ends = sides(line)
    turns = np.abs(np.angle(np.diff(ends[1:])[:, 0] / np.diff(ends[:-1])[:, 0]))
    runs = np.split(ends, np.flatnonzero(turns >= CORNER) + 1)
    return [shapely.LineString(as_xy(np.r_[run[:, 0], run[-1, 1]])) for run in runs]


def _new_parts(line: Any, found: list[Any], thickness: float) -> list[Any]:
    """Those that the lines `found` do not stand for already."""
    taken = shapely.union_all(shapely.buffer(found, max(thickness / 2, _HAIR), cap_style="flat"))
    rest = shapely.line_merge(shapely.multilinestrings(parts(line - taken, 1)))
    return [own for own in parts(rest, 1) if own.length > max(thickness, _HAIR)]


def _unsupported(outline: Any, ends: Array, thickness: float) -> Array:
    """The parts of an outline that lie further than its thickness from these sides."""
    return parts(outline - shapely.multilinestrings(as_lines(ends)).buffer(thickness + _HAIR), 2)


def _met(lines: list[Any], outline: Any, thickness: float) -> Array:
    """Their sides, with each tip drawn on within the outline: to where it meets another line, or faces another tip."""
    ends = sides(lines)
    if not len(ends):
        return ends
    reach = 1.5 * thickness
    along = (ends[:, 1] - ends[:, 0]) / np.abs(ends[:, 1] - ends[:, 0])
    owners = np.repeat(np.arange(len(lines)), [len(sides(line)) for line in lines])
    is_tip = np.column_stack([np.diff(owners, prepend=-1), np.diff(owners, append=-1)]) != 0
    met, links = ends.copy(), []
    for i, j in shapely.STRtree(pieces := as_lines(ends)).query(pieces, "dwithin", 2 * reach).T:
        sine = (along[i] / along[j]).imag
        for end, outwards in enumerate((-along[i], along[i])):
            if not is_tip[i, end] or owners[i] == owners[j]:
                continue
            if abs(sine) < _FACING:
                ways = (ends[j, is_tip[j]] - ends[i, end]) / outwards
                ahead = (ways.real > 0) & (np.abs(ways) < reach) & (np.abs(ways.imag) < _HAIR)
                links += [(ends[i, end], tip) for tip in ends[j, is_tip[j]][ahead] if i < j]
                continue
            joint = ends[i, 0] - along[i] * ((ends[i, 0] - ends[j, 0]) / along[j]).imag / sine
            share = ((joint - ends[j, 0]) / (ends[j, 1] - ends[j, 0])).real
            is_on_it = (share >= 0 or is_tip[j, 0]) and (share <= 1 or is_tip[j, 1])
            if is_on_it and ((joint - met[i, end]) / outwards).real > 0 and abs(joint - ends[i, end]) < reach:
                way = shapely.LineString(as_xy([ends[i, end], joint]))
                met[i, end] = joint if outline.covers(way) else met[i, end]
    drawn = shapely.multilinestrings(as_lines(met)).buffer(_HAIR / 5)
    kept = [link for link in links if outline.covers(way := as_lines(np.array(link))[0]) and not drawn.covers(way)]
    return np.vstack([met, np.reshape(kept, (-1, 2))])


def _skeleton(outline: Any) -> Array:
    """Of a tapered wall: through the middles of the chords that cut it into triangles."""
    thickness = float(breadth(outline))
    triangles = parts(shapely.constrained_delaunay_triangles(outline.segmentize(thickness / 2)), 2)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2) @ [1, 1j]
    middles = (corners[:, :3] + corners[:, 1:]) / 2
    inner = shapely.distance(outline.boundary, shapely.points(as_xy(middles))) > thickness / 3
    links = [
        (own[0], other) for row, kept in zip(middles, inner, strict=True) for own in [row[kept]] for other in own[1:]
    ]
    return sides(shapely.line_merge(shapely.MultiLineString(list(as_lines(np.array(links))))).simplify(thickness / 20))


def _on_the_slab(ends: Array, thickness: float, slab: Any, rim: Array) -> list[Any]:
    """A wall whose middle is on the slab's edge, or just beyond it, holds that edge; and so one past a joint."""
    found = []
    for side, line in zip(ends, as_lines(ends), strict=True):
        inner = line & slab
        for _, k, own, edge in alongside(side[None], rim, thickness / 2 + _HAIR):
            beside = as_lines(own)[0]
            on_edge = np.abs(own - edge).max() <= _HAIR or not slab.intersects(beside.centroid)
            way = as_lines(np.array([own.mean(), edge.mean()]))[0]
            is_past_a_joint = (way - slab).length > 100 * _GRID
            if (on_edge or is_past_a_joint) and abs(edge[1] - edge[0]) > 100 * _GRID:
                for corner in rim[k]:
                    edge[np.abs(edge - corner) < min(_HAIR, abs(edge[1] - edge[0]) / 2)] = corner
                found.append(as_lines(edge)[0])
                inner = inner - beside.buffer(_HAIR, cap_style="square") if on_edge else inner
        found += [piece for piece in parts(inner, 1) if piece.length > min(2 * _HAIR, line.length / 2)]
    return found
