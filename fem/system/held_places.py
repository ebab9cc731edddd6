"""The place that a support holds, and the warning if it just misses the outline or a line of edges."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np
import shapely

from fem.base.errors import ModelWarning, near, outside_germain
from fem.mesh.core import snapping
from fem.mesh.core.tolerance import BAND, is_near_miss
from fem.mesh.mesh import Mesh
from fem.mesh.places import lines
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, drawn_edges, select
from fem.mesh.places.selection import Line, Selection, Stretch

# Of an edge. A support that goes no further past a node ends there: two held points so close would clamp the edge.
_STUB = 0.1


def held_place(mesh: Mesh, place: Place, what: str) -> Selection:
    chosen = select(mesh, place)
    if mesh.is_line:
        return chosen
    chosen = on_mesh(mesh, chosen, what)
    if (missed := _near_miss(mesh, chosen)) is not None:
        warnings.warn(
            f"{what} {missed}, which is just beyond the tolerance, so it is held where it is, within the cells",
            ModelWarning,
            stacklevel=outside_germain(),
        )
    return replace(chosen, lines=[line for line in chosen.lines if not _is_stub(mesh, chosen, line)])


def _is_stub(mesh: Mesh, chosen: Selection, line: Line) -> bool:
    return isinstance(line, Stretch) and line.share <= _STUB and line.joint(mesh, chosen.edges) is not None


def _near_miss(mesh: Mesh, chosen: Selection) -> str | None:
    if len(chosen.points):
        closest = snapping.nearest(mesh, drawn_edges(mesh), chosen.points)
        missing = is_near_miss(closest.gap, closest.tolerance) & (closest.gap > _bulge(mesh))
        for k in np.flatnonzero(missing):
            return f"at {near(chosen.points[k])} misses the edge at {near(closest.xy[k])} by {closest.gap[k]:.3g}"
    for line in chosen.lines:
        if not isinstance(line, Stretch) and (gap := _gap_to_edges(mesh, line)):
            return f"on {line!r} misses the edges beside it by {gap:.3g}"
    return None


def _bulge(mesh: Mesh) -> float:
    """The most by which straight edges miss the curves that they stand for."""
    edges = mesh.topology.boundary
    return 0.0 if mesh.is_quadratic else float((mesh.edge_lengths(edges) * np.abs(mesh.bulges[edges])).max() / 4)


def _gap_to_edges(mesh: Mesh, line: Line) -> float:
    """If edges run beside all of a line as a near miss, else zero."""
    followed = lines.follow(mesh, line, exact=False, slack=BAND)
    if not len(followed.edges) or not all(isinstance(part, Stretch) for part in followed.lines):
        return 0.0
    return float(shapely.distance(shapely.linestrings(line.points), shapely.points(mesh.middles(followed.edges))).max())
