"""Places as what is spread over them takes them: with their own area or length, between the nodes too."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np
import shapely

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.tolerance import BAND
from fem.mesh.places.figures import shape_of
from fem.mesh.places.selecting import Place, Predicate, describe, fixed, parts_of, select, united
from fem.mesh.places.selection import Selection, Stretch
from fem.mesh.places.tracing import solid

_LONG_STRIP = 80  # half-widths round a thin part of an area: a shorter one is the tip of a corner
_SAME_AREA = 0.01  # cells that differ from their place by a smaller share of its area stand for it in silence


def whole_cells(mesh: BareMesh, place: Place) -> Array:
    """For a section or a foundation. A predicate takes the cells whose centres satisfy it."""
    parts = parts_of(fixed(mesh, place, traced=False))
    found = [part.centred for part in parts if isinstance(part, Predicate)]
    if others := [part for part in parts if not isinstance(part, Predicate)]:
        chosen = select(mesh, others, prefer_cells=True)
        if chosen.polygons and (found or len(chosen.cells)):
            raise ModelError(f"whole cells are needed, which {describe(chosen.polygons[0])} does not follow")
        found.append(chosen.cells)
    return np.unique(np.concatenate(found)) if found else select(mesh, place).cells


def area(mesh: BareMesh, place: Place) -> Selection:
    """For a pressure: the cells that a place fills, and polygons for what it covers of others."""
    chosen = Selection()
    parts = parts_of(fixed(mesh, place))
    for part in parts or [place]:
        chosen |= part.area() if isinstance(part, Predicate) else select(mesh, part, prefer_cells=True, exact=True)
    return united(mesh, chosen, exact=True) if len(parts) > 1 else chosen


def spread(mesh: BareMesh, place: Place, prefer_cells: bool = False) -> Selection:
    """For what may act over areas, along lines or at points, as a spring may.

    Where a predicate is no wider than a near miss, it is the line or the node within it.
    """
    chosen = Selection()
    parts = parts_of(fixed(mesh, place))
    for part in parts or [place]:
        chosen |= _of_predicate(mesh, part) if isinstance(part, Predicate) else select(mesh, part, prefer_cells, True)
    return united(mesh, chosen, exact=True) if len(parts) > 1 else chosen


def _of_predicate(mesh: BareMesh, predicate: Predicate) -> Selection:
    covered, drawn = predicate.area(), predicate.selections[True]
    if mesh.is_line:
        return covered or select(mesh, predicate)
    polygons = [broad for polygon in covered.polygons if (broad := _broad(mesh, polygon))]
    covered = replace(covered, polygons=polygons)
    if not covered:
        return select(mesh, predicate, exact=True)
    figure = shapely.union_all([*polygons, shape_of(mesh, covered.cells)] if len(covered.cells) else polygons)

    def apart(xy: Array) -> Array:
        return ~shapely.dwithin(figure, shapely.points(xy), snapping.widest(mesh))

    return replace(
        covered,
        nodes=drawn.nodes[apart(mesh.points[drawn.nodes])],
        edges=drawn.edges[apart(mesh.middles(drawn.edges))],
        lines=[line for line in drawn.lines if isinstance(line, Stretch) and apart(line.points.mean(axis=0))],
    )


def _broad(mesh: BareMesh, polygon: shapely.Polygon) -> shapely.Polygon:
    """Without the strips and specks that stand for a line or a point."""
    hosts = mesh.locator.every(shapely.get_coordinates(polygon.point_on_surface()))[1].cells
    half = BAND * snapping.in_cells(mesh, hosts).min(initial=snapping.widest(mesh))
    core = polygon.buffer(-half, join_style="mitre")
    if core.is_empty:
        return core
    strips = shapely.get_parts(solid(polygon - core.buffer(half + mesh.reach, join_style="mitre")))
    strips = strips[shapely.length(strips) > _LONG_STRIP * half]
    return solid(polygon - shapely.union_all(strips)) if len(strips) else polygon


def warn_unless_filled(mesh: BareMesh, place: Place, cells: Array, what: str) -> None:
    """For what takes whole `cells`, where these are not the place's own area."""
    if mesh.is_line or not (chosen := area(mesh, place)).polygons:
        return
    own = shapely.union_all([*chosen.polygons, shape_of(mesh, chosen.cells)] if len(chosen.cells) else chosen.polygons)
    taken = shape_of(mesh, cells)
    if (missed := own ^ taken).area > _SAME_AREA * own.area:
        spot = near(shapely.get_coordinates(missed.point_on_surface())[0])
        warnings.warn(
            f"{what} takes whole cells, with an area of {taken.area:.4g}, but its place has {own.area:.4g} and cuts "
            f"through cells, as at {spot}: make the place a region of the mesh",
            ModelWarning,
            stacklevel=outside_germain(),
        )
