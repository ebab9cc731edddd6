"""Lines and areas partly off the mesh. Across an opening they act on the rest; past the outline they are refused."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import length
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.places.figures import shape_of
from fem.mesh.places.lines import parted
from fem.mesh.places.selecting import describe
from fem.mesh.places.selection import Line, Selection
from fem.mesh.places.tracing import solid

_SLIVERS = 0.05  # of a polygon: the most that may be lost in silence along the outline


def on_mesh(mesh: BareMesh, chosen: Selection, what: str, warn: bool = True) -> Selection:
    """The part of a selection that lies on the mesh."""
    if mesh.is_line or not (chosen.lines or chosen.polygons):
        return chosen
    losses: list[str] = []
    lines = [part for line in chosen.lines for part in _line(mesh, line, what, losses)]
    slab = shape_of(mesh) if chosen.polygons else None
    polygons = [part for polygon in chosen.polygons if (part := _polygon(mesh, slab, polygon, what, losses))]
    kept = replace(chosen, lines=lines, polygons=polygons)
    if not kept:
        raise ModelError(f"{what} lies wholly outside the mesh, in an opening: {', '.join(losses)}")
    if losses and warn:
        warnings.warn(
            f"{what} acts on the mesh alone, and is lost where it lies over an opening: {', '.join(losses)}",
            ModelWarning,
            stacklevel=outside_germain(),
        )
    return kept


def _hull(mesh: BareMesh) -> Any:
    """Within it, what is not mesh is an opening or a recess."""
    return shapely.multipoints(mesh.points[mesh.topology.ends(mesh.topology.boundary)[:, 0]]).convex_hull


def _line(mesh: BareMesh, line: Line, what: str, losses: list[str]) -> list[Line]:
    kept, lost = parted(mesh, line)
    if not len(lost):
        return kept
    xy = np.concatenate([lost, lost.mean(axis=1, keepdims=True)], axis=1).reshape(-1, 2)
    astray = xy[~mesh.locator.holds(mesh.locator.snapped(xy))]
    if len(astray):
        beyond = ~shapely.intersects_xy(_hull(mesh), *astray.T)
        mesh.locator.require(astray[beyond], f"{what}, along {line!r},")
        losses.append(f"a length of {length(lost[:, 1] - lost[:, 0]).sum():.4g} near {near(lost[0].mean(axis=0))}")
    return kept


def _polygon(mesh: BareMesh, slab: Any, polygon: Any, what: str, losses: list[str]) -> Any:
    if slab.covers(polygon):
        return polygon
    kept = solid(polygon & slab)
    # A polygon drawn to a curved edge overlaps the mesh's chords by slivers.
    margin = _sagitta(mesh) + snapping.at_edges(mesh, mesh.topology.boundary).max()
    if kept.area >= (1 - _SLIVERS) * polygon.area and slab.buffer(margin, join_style="mitre").covers(polygon):
        return kept
    share = 1 - kept.area / polygon.area
    if not _hull(mesh).buffer(margin, join_style="mitre").covers(polygon):
        low, high = mesh.bounds
        gap = shapely.distance(slab, shapely.points(shapely.get_coordinates(polygon))).max()
        raise ModelError(
            f"{what}: {share:.1%} of {describe(polygon)} is outside the mesh, by up to {gap:.3g}. "
            f"The mesh spans {near(low)} to {near(high)}"
        )
    losses.append(f"{share:.1%} of {describe(polygon)}")
    return kept


def _sagitta(mesh: BareMesh) -> float:
    edges = mesh.topology.boundary
    return float((mesh.edge_lengths(edges) * np.abs(mesh.bulges[edges])).max() / (64 if mesh.is_quadratic else 4))
