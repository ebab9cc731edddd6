"""Quadrature over places: points, edges, lines across cells, and polygons that cut cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, cross, length, unit
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.cells import Cells
from fem.mesh.core.locate import Sites
from fem.mesh.core.shapes import LINE, TRIANGLE, gauss
from fem.mesh.places.figures import outlines
from fem.mesh.places.lines import segments
from fem.mesh.places.selection import Selection, Stretch

BATCH = 2048  # cells at a time
PIECE_DEGREE = 8  # of the quadrature over a part of a cell: a cubic load on a quintic
_NO_AREA = 1e-12  # of a cell or a piece: rounding
_ON_SIDE = 1e-6  # of a cell: nearer to its outline than this, a piece lies on it


@dataclass
class Rule:
    """Points `ref` (n or 1, q, 2) in a batch of `cells`, their `weights` (n, q), and along lines their `tangents`.

    A weight is the length or area that its point stands for. Unless the rule covers whole cells, `pieces` (n, k, 2) has
    the corners of what it covers in each: a point, a straight piece of line, or a polygon. `figure` is the `Line` or
    the shapely polygon that they were cut from.
    """

    cells: Cells
    ref: Array
    weights: Array
    tangents: Array | None = None
    pieces: Array | None = None
    figure: Any = None

    def part(self, where: Array, cells: Cells) -> Rule:
        """The rule in some of its cells."""
        ref = self.ref if len(self.ref) == 1 else self.ref[where]
        tangents, pieces = (None if given is None else given[where] for given in (self.tangents, self.pieces))
        return Rule(cells, ref, self.weights[where], tangents, pieces, self.figure)

    @property
    def dimension(self) -> int:
        """0 at points, 1 along lines and 2 over areas."""
        return 2 if self.pieces is None else min(self.pieces.shape[1] - 1, 2)

    def sides(self) -> Array:
        """The side, 4c + k, that each point or piece of line lies on; -1 within the cell."""
        shape = self.cells.shape
        corners = shape.nodes[: shape.corners]
        middles = np.broadcast_to(self.ref.mean(axis=1), (len(self.cells), 2))
        within = cross(unit(np.roll(corners, -1, axis=0) - corners), middles[:, None] - corners)
        return np.where(within.min(axis=1) < _ON_SIDE, 4 * self.cells.ids + within.argmin(axis=1), -1)

    @property
    def xy(self) -> Array:
        """The points' positions (n, q, 2)."""
        return self.cells.position(self.ref)

    @property
    def sites(self) -> Sites:
        """The same points as a list of cells and reference coordinates."""
        ref = np.broadcast_to(self.ref, (len(self.cells), *self.ref.shape[1:]))
        return Sites(np.repeat(self.cells.ids, ref.shape[1]), ref.reshape(-1, 2))


def at_sites(mesh: BareMesh, sites: Sites, weights: Array, tangents: Array | None = None) -> Iterator[Rule]:
    """Rules of one point each, at `sites` that the mesh's locator has found, with these `weights`."""
    for where, cells in mesh.batches(sites.cells, BATCH):
        ref = sites.ref[where, None]
        along = None if tangents is None else tangents[where, None]
        yield Rule(cells, ref, weights[where, None], along, cells.position(ref))


def along(mesh: BareMesh, chosen: Selection, what: str, points: int = 4) -> Iterator[Rule]:
    """Over the edges and lines of a selection. On the boundary, tangents keep the mesh to their left."""
    yield from along_sides(mesh, mesh.topology.first[chosen.edges], points)
    t, weights = gauss(points)
    for line in chosen.lines:
        if isinstance(line, Stretch):
            (rule,) = along_sides(mesh, mesh.topology.first[[line.edge]], points, line.shares)
            yield replace(rule, figure=line)
            continue
        pieces = segments(mesh, line)
        chords = pieces[:, 1] - pieces[:, 0]
        xy = pieces[:, :1] + t[:, None] * chords[:, None]
        mesh.locator.require(xy.reshape(-1, 2), f"{what}, along {line!r},")
        hosts = mesh.locator.find(pieces.mean(axis=1), f"{what}, along {line!r},").cells
        for where, cells in mesh.batches(hosts, BATCH):
            tangents = np.repeat(unit(chords[where])[:, None], points, axis=1)
            lengths = np.outer(length(chords[where]), weights)
            yield Rule(cells, cells.reference(xy[where]), lengths, tangents, pieces[where], line)


def along_sides(mesh: BareMesh, sides: Array, points: int, shares: Array | None = None) -> Iterator[Rule]:
    """Along sides 4c + k, each with its cell to the left: all the way, or between two `shares` of it."""
    t, weights = gauss(points)
    low, high = (0.0, 1.0) if shares is None else shares
    for where, cells in mesh.batches(sides // 4, BATCH):
        ends = cells.shape.on_side(sides[where] % 4, np.array([low, high]))
        ref = cells.shape.on_side(sides[where] % 4, low + (high - low) * t)
        tangents = np.einsum("ni,nqij->nqj", ends[:, 1] - ends[:, 0], cells.jacobian(ref))
        yield Rule(cells, ref, length(tangents) * weights, unit(tangents), cells.position(ends))


def line_points(pieces: Array, points: int) -> tuple[Array, Array, Array]:
    """Gauss's points on straight pieces: their positions, lengths and unit tangents."""
    t, weights = gauss(points)
    chords = pieces[:, 1] - pieces[:, 0]
    xy = pieces[:, :1] + t[:, None] * chords[:, None]
    return xy.reshape(-1, 2), np.outer(length(chords), weights).ravel(), np.repeat(unit(chords), points, axis=0)


def over(mesh: BareMesh, chosen: Selection | None, degree: int) -> Iterator[Rule]:
    """Over the cells and polygons of a selection, or over the whole mesh."""
    for _, cells in mesh.batches(None if chosen is None else chosen.cells, 2 * BATCH):
        ref, areas = cells.congruent().quadrature(degree)
        yield Rule(cells, ref, np.broadcast_to(areas, (len(cells), areas.shape[1])))
    for polygon in [] if chosen is None else chosen.polygons:
        yield from _clipped(mesh, polygon, degree)


def _clipped(mesh: BareMesh, figure: Any, degree: int) -> Iterator[Rule]:
    boxes = mesh.locator.boxes
    (x0, y0, x1, y1) = figure.bounds
    origin = mesh.bounds[0]
    close = np.flatnonzero((boxes[:, 0] < x1) & (boxes[:, 2] > x0) & (boxes[:, 1] < y1) & (boxes[:, 3] > y0))
    polygon = shapely.transform(figure, lambda xy: xy - origin)
    shapely.prepare(polygon)
    for _, cells in mesh.batches(close, BATCH):
        shapes = shapely.polygons(outlines(cells) + (cells.origin - origin)[:, None])
        whole = shapely.contains(polygon, shapes)
        if whole.any():
            inner = mesh.cells(cells.ids[whole])
            yield Rule(inner, *inner.quadrature(degree), figure=figure)
        met = ~whole & shapely.intersects(polygon, shapes)
        pieces, hosts = shapely.get_parts(shapely.intersection(shapes[met], polygon), return_index=True)
        solid = shapely.area(pieces) > _NO_AREA * shapely.area(shapes[met])[hosts]
        triangles, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(pieces[solid]), return_index=True)
        real = shapely.area(triangles) > _NO_AREA * shapely.area(pieces[solid])[owner]
        triangles, owner = triangles[real], owner[real]
        if len(owner):
            corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
            yield over_pieces(mesh.cells(cells.ids[met][hosts[solid]][owner]), corners + origin, figure)


def over_pieces(cells: Cells, pieces: Array, figure: Any) -> Rule:
    """A triangle (n, 3, 2) or a straight line (n, 2, 2) in each of the `cells`."""
    shape = TRIANGLE if pieces.shape[1] == TRIANGLE.corners else LINE
    ref, weights = shape.quadrature(PIECE_DEGREE)
    tangents = unit(pieces[:, 1:] - pieces[:, :1]).repeat(len(weights), axis=1) if shape is LINE else None
    weights = np.outer(piece_sizes(pieces), weights / weights.sum())
    return Rule(cells, cells.reference(shape.values(ref) @ pieces), weights, tangents, pieces, figure)


def piece_sizes(pieces: Array) -> Array:
    """Their areas, or their lengths."""
    sides = pieces[:, 1:] - pieces[:, :1]
    return np.abs(cross(sides[:, 0], sides[:, 1])) / 2 if sides.shape[1] == 2 else length(sides[:, 0])
