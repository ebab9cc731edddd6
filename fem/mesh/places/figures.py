"""Polygons on a mesh: the cells that they fill, and the shapes of cells and of the whole mesh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.cells import Cells
from fem.mesh.places.selection import Selection
from fem.mesh.places.tracing import solid

_CHORDS = 8  # stand for a curved side
_OFF_POLYGON = 2e-4  # of a curve's length: nodes on a true arc stand so far off the polygon that is drawn for it
_LOST_TO_CHORDS = 0.2  # of a round area: six straight cells in a circle miss a little less


def outlines(cells: Cells) -> Array:
    """Each cell's outline (n, point, 2) from its first node; a curved side takes eight chords."""
    shape = cells.shape
    if shape is shape.linear:
        return cells.xy
    return cells.local(shape.on_side(np.arange(shape.corners), np.arange(_CHORDS) / _CHORDS).reshape(1, -1, 2))


def shape_of(mesh: BareMesh, cells: Array | None = None) -> Any:
    """The polygon that some cells cover, or all."""
    rim = mesh.topology.boundary if cells is None else mesh.topology.rim(cells)
    stations = snapping.on_edges(mesh, rim, np.linspace(0, 1, _CHORDS + 1 if mesh.is_quadratic else 2)[None])
    stations[:, -1] = mesh.points[mesh.topology.ends(rim)[:, 1]]  # to the last digit, so that the rings close
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.linestrings(stations))]))
    which, sites = mesh.locator.every(shapely.get_coordinates(shapely.point_on_surface(faces)))
    if cells is not None:
        which = which[np.isin(sites.cells, cells)]
    return shapely.union_all(faces[np.unique(which)])


def fill(mesh: BareMesh, polygon: Any, exact: bool) -> Selection:
    """The cells in a polygon if they fill it, within the tolerance unless `exact`; else the polygon itself."""
    if not polygon.is_valid:
        raise ModelError(f"the polygon is not valid: {shapely.is_valid_reason(polygon)}")
    if mesh.is_line:
        raise ModelError("a polygon is no place on a mesh of lines: give a predicate of the radius x")
    cells = np.flatnonzero(shapely.contains_xy(polygon, *mesh.cell_centres.T))
    if len(cells):
        rim = mesh.topology.rim(cells)
        curved = mesh.bulges[rim].any()
        reach = (mesh.reach if exact else snapping.at_edges(mesh, rim)) + curved * _OFF_POLYGON * polygon.length
        with np.errstate(all="ignore"):  # GEOS divides by the length of sides that are too short to square
            follows = shapely.dwithin(polygon.boundary, shapely.points(mesh.middles(rim)), reach).all()
            # The middles of a zigzag lie on a line too. A corner may be off in both directions.
            ends = shapely.points(mesh.points[mesh.topology.ends(rim).T])
            follows &= shapely.dwithin(polygon.boundary, ends, 2 * reach).all()
        allowed = _LOST_TO_CHORDS * polygon.area if curved else np.max(reach) * polygon.length
        if follows and abs(mesh.cell_areas[cells].sum() - polygon.area) <= allowed:
            return Selection(cells=cells)
    return Selection(polygons=[polygon])


def united(mesh: BareMesh, cells: Array, polygons: Sequence[Any], exact: bool) -> Selection:
    """Cells and polygons, with all that they share taken once."""
    chosen = Selection(cells=cells)
    if not polygons:
        return chosen
    figure = shapely.union_all(polygons)
    if len(cells):
        figure -= shape_of(mesh, cells)
    for part in shapely.get_parts(solid(figure)):
        if part.area > mesh.reach * part.length:
            chosen |= fill(mesh, part, exact)
    return chosen
