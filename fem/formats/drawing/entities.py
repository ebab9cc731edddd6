"""The strokes that CAD shows of a DXF document, with its blocks put in their places."""

from __future__ import annotations

import contextlib
import copy
import enum
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array
from fem.base.errors import ModelError, near

MOST_POINTS = 2_000_000
_DEEPEST = 50  # blocks within blocks; only one that holds itself goes deeper
_STEP = math.tau / 256  # of an arc, as in fem.circle: its area is then right to 0.01 %
_SAG = 2e-5  # of a free curve's size: the most that its chords miss it by
_ANNOTATIONS = {
    "TEXT",
    "MTEXT",
    "ATTDEF",
    "ATTRIB",
    "DIMENSION",
    "ARC_DIMENSION",
    "LARGE_RADIAL_DIMENSION",
    "TOLERANCE",
}
_ANNOTATIONS |= {"LEADER", "MLEADER", "MULTILEADER", "ACAD_TABLE", "VIEWPORT"}
_NO_PLAN = {"XLINE", "RAY", "IMAGE", "WIPEOUT", "OLE2FRAME", "PDFUNDERLAY", "PDFREFERENCE", "LIGHT", "SHAPE"}
_LINES = {"LINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_READ = _LINES | {"POINT", "HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE", "MLINE"}
_MET = 1e-9  # of a loop: ends so near are one
_TEXT_BOX = 8  # the flag of a hatch's island that only keeps a label clear
_DAMAGED = ValueError, ArithmeticError, IndexError, TypeError


class Kind(enum.Enum):
    LINE = enum.auto()
    FILL = enum.auto()
    POINT = enum.auto()
    UNREAD = enum.auto()


class Stroke(NamedTuple):
    """`paths` are points (n, 3): one path of a line, which is closed if it ends where it starts, or a fill's loops.

    A polyline may have a `width`. What cannot be read has only the `name` of its kind."""

    layer: str
    kind: Kind
    paths: list[Array]
    width: float = 0.0
    name: str = ""


class Walker:
    """Reads each block once. `wanted` says whether a layer is read, and `named` whether it was asked for by name: only
    such a layer can stop the reading. `notes` gathers what was left out, and `layers` all that it has met."""

    def __init__(self, document: Any, wanted: Callable[[str], bool], named: Callable[[str], bool]) -> None:
        self.wanted = wanted
        self.named = named
        self.notes: list[str] = []
        self.damages: list[str] = []
        self.layers: set[str] = set()
        self._of_references = [own.dxf.name for own in document.layers if "|" in own.dxf.name and not own.is_frozen()]
        self._frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
        self._hidden = self._frozen | {layer.dxf.name.casefold() for layer in document.layers if layer.is_off()}
        self._blocks: dict[str, list[Stroke]] = {}

    def shown(self, entities: Iterable[Any]) -> list[Stroke]:
        """Without what lies on layers that are frozen or off."""
        entities = list(entities)
        strokes = self._strokes(entities, 0)
        for layer in {stroke.layer for stroke in strokes if stroke.layer.casefold() in self._hidden}:
            if self.named(layer):
                self.notes.append(f"the layer {layer!r} is frozen or off, and is not read: show it, and save again")
        strokes = [stroke for stroke in strokes if stroke.layer.casefold() not in self._hidden]
        for stroke in strokes:
            if stroke.kind is Kind.UNREAD and (self.named(stroke.layer) or stroke.name not in _NO_PLAN):
                self.notes.append(f"a {stroke.name} on the layer {stroke.layer!r} is left out: explode it into lines")
        for entity in entities:
            if entity.dxftype() == "WIPEOUT" and entity.dxf.layer.casefold() not in self._hidden:
                self._note_masked(entity, [stroke for stroke in strokes if stroke.paths and self.named(stroke.layer)])
        return [stroke for stroke in strokes if stroke.kind is not Kind.UNREAD]

    def _note_masked(self, wipeout: Any, strokes: list[Stroke]) -> None:
        """Whether it hides them hangs on the order of drawing, which a layout may override."""
        with contextlib.suppress(*_DAMAGED):
            mask = _as_shape(_array(wipeout.boundary_path_wcs()), is_filled=True)
            for stroke in strokes:
                if shapely.intersects_xy(mask, stroke.paths[0][:, :2]).all():
                    where = f"the layer {stroke.layer!r} at {near(stroke.paths[0][0, :2])} in the file's units"
                    self.notes.append(f"a WIPEOUT covers what is drawn on {where}, which is read all the same")

    def _strokes(self, entities: Iterable[Any], depth: int) -> list[Stroke]:
        found: list[Stroke] = []
        points = 0
        for entity in entities:
            if not entity.is_supported_dxf_attrib("layer") or entity.dxf.get("invisible", 0):
                continue
            layer = entity.dxf.layer
            self.layers.add(layer)
            if entity.dxftype() == "INSERT":
                own = self._inserted(entity, depth)
            else:
                own = self._drawn(entity) if self._counts(layer, depth) else []
            points = _within_limit(points + _count(own))
            found += own
        return found

    def _drawn(self, entity: Any) -> list[Stroke]:
        kind, layer = entity.dxftype(), entity.dxf.layer
        if kind not in _READ | _ANNOTATIONS:
            return [Stroke(layer, Kind.UNREAD, [], name=kind)]
        try:
            found = [Stroke(layer, own, paths, _width(entity)) for own, paths in _shapes(entity)]
            if not all(np.isfinite(path).all() for stroke in found for path in stroke.paths):
                raise ValueError("a coordinate is not a number")
        except _DAMAGED as error:
            damage = f"a {kind} on the layer {layer!r} is damaged ({error})"
            if self.named(layer):
                raise ModelError(damage) from error
            self.damages.append(damage)
            return []
        return found

    def _counts(self, layer: str, depth: int) -> bool:
        """Within a block, the layer 0 stands for that of the insertion."""
        return self.wanted(layer) or (depth > 0 and layer == "0")

    def _inserted(self, insert: Any, depth: int) -> list[Stroke]:
        name, layer = insert.dxf.name, insert.dxf.layer
        if layer.casefold() in self._frozen and not (self.named(layer) or (depth and layer == "0")):
            return []
        block = insert.block()
        if block is None or block.block_record.is_xref:
            self.layers |= {own for own in self._of_references if own.casefold().startswith(f"{name.casefold()}|")}
            if self._counts(layer, depth):
                self.notes.append(f"the block {name!r} on the layer {layer!r} is not in this file: bind it")
            return []
        if depth > _DEEPEST:
            raise ModelError(f"the block {name!r} holds itself")
        if name not in self._blocks:
            self._blocks[name] = self._strokes(block, depth + 1)
        own = [stroke._replace(layer=layer) if stroke.layer == "0" else stroke for stroke in self._blocks[name]]
        own = [stroke for stroke in own if self._counts(stroke.layer, depth)]
        if not own:
            if self.wanted(layer) and any(entity.dxftype() in _READ for entity in block):
                self.notes.append(f"the block {name!r} is inserted on the layer {layer!r}, but drawn on other layers")
            return []
        own = self._clipped(insert, own)
        _within_limit(insert.mcount * _count(own))
        copies = insert.multi_insert() if insert.mcount > 1 else [insert]
        matrices = [np.array(list(copy.matrix44().rows())) for copy in copies]
        return [_placed(stroke, matrix) for matrix in matrices for stroke in own]

    def _clipped(self, insert: Any, strokes: list[Stroke]) -> list[Stroke]:
        """What a block's clipping path leaves of them. An outline that it cuts is closed along the path."""
        from ezdxf.xclip import XClip

        clip = XClip(insert)
        if not (clip.has_clipping_path and clip.is_clipping_enabled):
            return strokes
        corners = np.array([(vertex.x, vertex.y) for vertex in clip.get_block_clipping_path().vertices])
        window = shapely.make_valid(shapely.Polygon(corners) if len(corners) > 2 else shapely.box(*corners.ravel()))
        found = []
        for stroke in strokes:
            shapes = [_as_shape(path, stroke.kind is Kind.FILL) for path in stroke.paths]
            shown = [part for shape in shapes for part in shapely.get_parts(shape & window) if not part.is_empty]
            if not shapes or shapely.covers(window, shapes).all():
                found.append(stroke)
            elif paths := [_as_path(part) for part in shown if part.length]:
                where = f"the block {insert.dxf.name!r} at {near(np.array(insert.dxf.insert.vec2))}"
                self.notes.append(f"the clipping path of {where} cuts a line on the layer {stroke.layer!r}")
                groups = [paths] if stroke.kind is Kind.FILL else [[path] for path in paths]
                found += [stroke._replace(paths=group) for group in groups]
        return found


def _placed(stroke: Stroke, matrix: Array) -> Stroke:
    paths = [path @ matrix[:3, :3] + matrix[3, :3] for path in stroke.paths]
    return stroke._replace(paths=paths, width=stroke.width and stroke.width * abs(np.linalg.det(matrix[:2, :2])) ** 0.5)


def _as_shape(path: Array, is_filled: bool) -> Any:
    if len(path) > 2 and (is_filled or (len(path) > 3 and (path[0] == path[-1]).all())):
        return shapely.make_valid(shapely.Polygon(path[:, :2]), method="structure")
    return shapely.LineString(path[:, :2]) if len(path) > 1 else shapely.multipoints(path[:, :2])


def _as_path(shape: Any) -> Array:
    return np.pad(shapely.get_coordinates(getattr(shape, "exterior", shape)), ((0, 0), (0, 1)))


def _width(entity: Any) -> float:
    """Of a polyline: that of its narrowest piece."""
    given = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        pieces, usual = [sum(pair) / 2 for pair in entity.get_points("se")], given.const_width
    elif entity.dxftype() == "POLYLINE" and entity.is_2d_polyline:
        pieces = [(vertex.dxf.start_width + vertex.dxf.end_width) / 2 for vertex in entity.vertices]
        usual = (given.default_start_width + given.default_end_width) / 2
    else:
        return 0.0
    return float(min((width or usual for width in pieces[: None if entity.is_closed else -1]), default=0.0))


def _count(strokes: list[Stroke]) -> int:
    return sum(len(path) for stroke in strokes for path in stroke.paths)


def _within_limit(points: int) -> int:
    if points > MOST_POINTS:
        raise ModelError(f"the drawing has more than {MOST_POINTS:,} points: read fewer layers, or save fewer")
    return points


def _shapes(entity: Any) -> Iterator[tuple[Kind, list[Array]]]:
    """Text, dimensions, leaders and pictures have none."""
    kind = entity.dxftype()
    if kind == "POINT":
        yield Kind.POINT, [_array([entity.dxf.location])]
    elif kind in ("HATCH", "MPOLYGON"):
        yield Kind.FILL, list(_hatch_loops(entity))
    elif kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        yield from ((Kind.FILL, [_array(face.wcs_vertices())]) for face in entity.virtual_entities())
    elif kind in ("SOLID", "TRACE", "3DFACE"):
        yield Kind.FILL, [_array(entity.wcs_vertices())]
    elif kind == "MLINE":
        for part in entity.virtual_entities():
            yield from _shapes(part)
    elif len(points := _line(entity)) > 1:
        yield Kind.LINE, [points]


def _hatch_loops(hatch: Any) -> Iterator[Array]:
    """Their edges are sampled as the like entities are, so that a hatch's arc is as true as an ARC."""
    from ezdxf.explode import virtual_boundary_path_entities

    offset = hatch.ocs().to_wcs(hatch.dxf.offset_vector).xyz if hatch.dxftype() == "MPOLYGON" else 0.0
    loops = [loop for loop in hatch.paths if not loop.path_type_flags & _TEXT_BOX]
    of_edges = copy.copy(hatch)  # ezdxf 1.4 fails to make entities of the other loops
    of_edges.paths = [loop for loop in loops if hasattr(loop, "edges")]
    chains = [list(map(_line, edges)) for edges in virtual_boundary_path_entities(of_edges)]
    chains += [[_polyline(hatch, list(loop.vertices), is_closed=True)] for loop in loops if not hasattr(loop, "edges")]
    for chain in chains:
        yield from (ring + offset for ring in _chained([edge for edge in chain if len(edge) > 1]))


def _chained(edges: list[Array]) -> Iterator[Array]:
    """Rings, from edges that follow one another but may each run either way."""
    ring = np.empty((0, 3))
    for k, edge in enumerate(edges):
        if len(ring):
            is_turned = _gap(ring[-1], edge[-1:]) < _gap(ring[-1], edge[:1])
        else:
            following = edges[(k + 1) % len(edges)][[0, -1]]
            is_turned = _gap(edge[0], following) < _gap(edge[-1], following)
        ring = np.vstack([ring, edge[::-1] if is_turned else edge])
        if k == len(edges) - 1 or _gap(ring[0], ring[-1:]) <= _MET * np.ptp(ring, axis=0).max():
            is_new = np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1) > _MET * np.ptp(ring, axis=0).max()
            yield _closed(ring[is_new])
            ring = ring[:0]


def _gap(point: Array, others: Array) -> float:
    return float(np.linalg.norm(others - point, axis=1).min())


def _spline(entity: Any) -> Array:
    """Evaluated span by span: Bézier curves through it would swing at its corners."""
    curve = entity.construction_tool()
    corners = _array(curve.control_points)
    size = np.ptp(corners, axis=0).max()
    return corners if curve.degree == 1 or not size else _array(curve.flattening(_SAG * size))


def _line(entity: Any) -> Array:
    kind, given = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return _array([given.start, given.end])
    if kind == "CIRCLE":
        return _closed(_array(entity.vertices(np.degrees(_angles(0, math.tau)[:-1]))))
    if kind == "ARC":
        return _array(entity.vertices(np.degrees(_angles(*np.radians([given.start_angle, given.end_angle])))))
    if kind == "ELLIPSE":
        return _array(entity.vertices(_angles(given.start_param, given.end_param)))
    if kind == "SPLINE":
        points = _spline(entity)
        return _closed(points) if entity.closed else points
    if kind == "LWPOLYLINE":
        return _polyline(entity, list(entity.get_points("xyb")), entity.is_closed)
    if kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT]
        return _polyline(
            entity, [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in drawn], entity.is_closed
        )
    return np.empty((0, 3))


def _angles(start: float, end: float) -> Array:
    span = (end - start) % math.tau or math.tau * (end != start)
    return np.linspace(start, start + span, math.ceil(span / _STEP - 1e-6) + 1)


def _polyline(entity: Any, vertices: list[tuple[float, float, float]], is_closed: bool) -> Array:
    """A vertex is x, y and the bulge, which is the tangent of a quarter of the angle of the arc that starts there."""
    if is_closed:
        vertices = vertices + vertices[:1]
    points = [complex(x, y) for x, y, _ in vertices[:1]]
    for (_, _, bulge), (x, y, _) in pairwise(vertices):
        start, end = points[-1], complex(x, y)
        angle = 4 * math.atan(bulge)
        if angle and start != end:
            turns = np.linspace(0, angle, math.ceil(abs(angle) / _STEP - 1e-6) + 1)[1:-1]
            points += list(start + (end - start) * np.expm1(1j * turns) / np.expm1(1j * angle))
        points.append(end)
    plane = entity.ocs()
    elevation = entity.dxf.elevation  # a number or a point, by the kind of entity
    local = np.column_stack(
        [np.real(points), np.imag(points), np.full(len(points), getattr(elevation, "z", elevation))]
    )
    return local @ [plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]


def _closed(points: Array) -> Array:
    return np.vstack([points, points[:1]])


def _array(vertices: Iterable[Any]) -> Array:
    return np.array([vertex.xyz for vertex in vertices], dtype=float).reshape(-1, 3)
