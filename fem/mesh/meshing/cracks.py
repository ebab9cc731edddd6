"""Cuts cracks into a mesh."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

import numpy as np
import shapely

from fem.base.arrays import Array, grouped, length, rotated
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.base.inputs import Points, number
from fem.mesh.core.layout import split_blocks
from fem.mesh.core.tiling import Arcs
from fem.mesh.core.tolerance import is_near_miss, snap_distance
from fem.mesh.mesh import Mesh
from fem.mesh.meshing.triangles import triangulate
from fem.mesh.places.selecting import Line, select

Crack: TypeAlias = Annotated[
    Any, "a Line, a shapely LineString or a list of points", Line | shapely.LineString | Points
]


def cut_crack(mesh: Mesh, crack: Crack | Mapping[str, Crack], *, tip_size: float | None = None) -> Mesh:
    """The same shape and names, meshed anew with six-node triangles and open along `crack`.

    `crack` is a `Line`, a list of points, or {name: line} for several. An end on the outline is a mouth, and any
    other a tip, with quarter-point cells of `tip_size` round it: by default a fortieth of the crack or of the way to
    the nearest edge. The faces are named "crack", and singly "crack left" and "crack right" as seen from its start.
    """
    given = crack if isinstance(crack, Mapping) else {"crack": crack}
    if not given:
        raise ModelError("`crack` holds no line")
    cracks = {
        name: shapely.LineString((line if isinstance(line, Line) else Line(getattr(line, "coords", line))).points)
        for name, line in given.items()
    }
    topology = mesh.topology
    shape = shapely.build_area(_curves(mesh, topology.boundary))
    if (
        abs(shape.area - mesh.area) > 0.02 * mesh.area
        or abs(shape.length - _curves(mesh, topology.boundary).length) > 1e-6 * shape.length
    ):
        raise ModelError("the mesh is cut already, or has parts that touch: cut all cracks at once, as {name: line}")
    regions = {}
    for name, cells in mesh.regions.items():
        regions[name] = shapely.build_area(_curves(mesh, topology.rim(cells)))
    lines = {name: _curves(mesh, topology.find(pairs)) for name, pairs in mesh.lines.items() if len(pairs)}
    points = {}
    for name in mesh.node_sets.keys() - lines.keys():
        if len((chosen := select(mesh, name)).edges):
            lines[name] = _curves(mesh, chosen.edges)
        elif len(chosen.all_points(mesh)):
            points[name] = chosen.all_points(mesh)
    sizes = np.sqrt(mesh.cell_areas * np.where(mesh.corners[:, 3] < 0, 2.3, 1.3))
    refine = [(mesh.cell_centres[alike], float(sizes[alike].mean())) for alike in grouped(np.floor(2 * np.log2(sizes)))]
    cracks = {name: _reaching(name, line, shape.boundary, mesh) for name, line in cracks.items()}
    tips = []
    for name, line in cracks.items():
        for end in (line.coords[0], line.coords[-1]):
            if (gap := shape.boundary.distance(shapely.Point(end))) > 1e-6 * mesh.extent:
                tips.append(np.array(end))
                size = (
                    min(gap, line.length) / 40 if tip_size is None else number("tip_size", tip_size, 0, line.length / 2)
                )
                refine.append((tips[-1], size))
        if shape.boundary.buffer(1e-6 * mesh.extent).contains(line):
            raise ModelError(f"the crack {name!r} runs along the outline")
    curved = 14.0 if mesh.bulges.any() else 0.0
    fine = triangulate(
        shape,
        float(sizes.max()),
        regions=regions,
        lines=lines | cracks,
        points=points,
        refine=refine,
        growth=0.2,
        curve_angle=curved,
        tolerance=0,  # the mesh is no drawing: its detail is meant
    )
    return _opened(fine.quadratic(), cracks, tips, mesh.names)


def _reaching(name: str, crack: Any, outline: Any, mesh: Mesh) -> Any:
    """The crack with an end that misses the outline by a hair put on it."""
    xy = shapely.get_coordinates(crack)
    for end in (0, -1):
        cell = length(mesh.cell_centres - xy[end]).argmin()
        tolerance = snap_distance(mesh.extent, min(np.sqrt(2 * mesh.cell_areas[cell]), crack.length))
        link = shapely.shortest_line(outline, shapely.Point(xy[end]))
        if 1e-6 * mesh.extent < link.length <= tolerance:
            xy[end] = link.coords[0]
        elif is_near_miss(link.length, tolerance):
            warnings.warn(
                f"the crack {name!r} ends at {near(xy[end])}, a gap of only {link.length:.3g} from the outline. "
                "That end is taken for a tip; put it on the outline if it is a mouth",
                ModelWarning,
                stacklevel=outside_germain(),
            )
    return shapely.LineString(xy)


def _curves(mesh: Mesh, edges: Array) -> Any:
    """The edges as shapely lines; an arc takes eight chords, from which the mesher knows it again."""
    (a, b) = mesh.points[mesh.topology.ends(edges).T]
    angle = mesh.bulges[edges, None]
    t = np.arange(9) / 8
    xy = (
        a[:, None]
        + rotated((b - a)[:, None], angle * (t - 1))
        * (t * np.sinc(t * angle / np.pi) / np.sinc(angle / np.pi))[..., None]
    )
    xy[:, -1] = b
    bent = angle[:, 0] != 0
    return shapely.line_merge(
        shapely.multilinestrings([*shapely.linestrings(xy[bent]), *shapely.linestrings(xy[~bent][:, [0, -1]])])
    )


def _opened(mesh: Mesh, cracks: dict[str, Any], tips: list[Array], names: list[str]) -> Mesh:
    topology = mesh.topology
    blocks, parents = split_blocks(
        mesh, np.unique(np.concatenate([topology.find(mesh.lines[name]) for name in cracks]))
    )
    nodes = blocks[0].nodes
    points = mesh.points[parents]

    def pairs(sides: Array) -> Array:
        return np.column_stack([nodes[sides // 4, sides % 4], nodes[sides // 4, (sides % 4 + 1) % 3]])

    for tip in tips:
        node = length(points - tip).argmin()
        if np.count_nonzero(parents == parents[node]) > 1:
            continue  # it ends on another crack
        cell, corner = np.nonzero(nodes[:, :3] == node)
        for side, far in ((corner, (corner + 1) % 3), ((corner + 2) % 3, (corner + 2) % 3)):
            points[nodes[cell, 3 + side]] = 0.75 * points[node] + 0.25 * points[nodes[cell, far]]
    lines = {name: pairs(topology.first[topology.find(own)]) for name, own in mesh.lines.items() if name in names}
    for name, line in cracks.items():
        edges = topology.find(mesh.lines[name])
        if (topology.second[edges] < 0).any():
            raise ModelError(
                f"the crack {name!r} runs along the outline near "
                f"{near(mesh.middles(edges[topology.second[edges] < 0])[0])}"
            )
        faces = lines[name] = pairs(np.r_[topology.first[edges], topology.second[edges]])
        along = np.diff(shapely.line_locate_point(line, shapely.points(points[faces])), axis=1)[:, 0] > 0
        lines[f"{name} left"] = faces[along]
        lines[f"{name} right"] = faces[~along]
    bent = np.flatnonzero(mesh.bulges)
    node_sets = {name: np.flatnonzero(np.isin(parents, own)) for name, own in mesh.node_sets.items()}
    return mesh.rebuilt(
        points=points,
        blocks=blocks,
        lines=lines,
        node_sets=node_sets,
        arcs=Arcs(pairs(topology.first[bent]), mesh.bulges[bent]),
    )
