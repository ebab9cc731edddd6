"""Refuses meshes that would give wrong answers, and warns of gaps."""

from __future__ import annotations

import warnings

import numpy as np
import shapely

from fem.base.arrays import cross, determinant, length, unit
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.overlaps import overlaps
from fem.mesh.core.tolerance import BAND, snap_distance

_DEEP = 0.2  # of an edge: the chords of one curve, meshed twice, overlap by less
_BESIDE = 0.01  # of an edge: edges that share less of their length only meet end to end
_NEEDLE = np.radians(1.0)  # no corner of a structure is so sharp


def check(mesh: BareMesh, gaps: bool = True) -> None:
    if mesh.is_line and np.ptp(mesh.points[:, 1]) > mesh.tolerance:
        raise ModelError("a mesh of lines must lie along the x axis")
    check_cells(mesh)
    topology = mesh.topology
    inner = topology.interior
    first = topology.first[inner]
    second = topology.second[inner]
    overlapping = (topology.uses[inner] > 2) | (topology.start[first] == topology.start[second])
    if overlapping.any():
        where = near(mesh.middles(inner[overlapping])[0])
        raise ModelError(f"cells overlap at the edge through {where}: a cell is folded over its neighbour or repeated")
    if mesh.is_quadratic:
        apart = mesh.side_nodes.ravel()[first] != mesh.side_nodes.ravel()[second]
        distance = length(np.subtract(*mesh.points[mesh.side_nodes.ravel()[[first[apart], second[apart]]]]))
        if (distance > 1e-6 * mesh.extent).any():
            raise ModelError(f"two cells have different side nodes near {near(mesh.middles(inner[apart])[0])}")
    if mesh.is_line:
        _check_lines(mesh)
    elif doubt := _overlap(mesh) or (gaps and _loose_joint(mesh)):
        warnings.warn(doubt, ModelWarning, stacklevel=outside_germain())


def check_cells(mesh: BareMesh) -> None:
    for _, cells in mesh.batches():
        inside, areas = cells.quadrature(4)
        scale = cells.size if mesh.is_line else cells.size**2
        flat = np.abs(areas).sum(axis=1) <= 1e-12 * scale + 4 * np.spacing(np.abs(mesh.bounds).max()) * cells.size
        if flat.any():
            raise ModelError(f"the cell at {near(cells.centres[flat][0])} has zero area")
        # The Jacobian may vanish at a node, as at a crack's tip, but may not change sign.
        at_nodes, within = (determinant(cells.jacobian(ref)) for ref in (cells.shape.nodes[None], inside))
        folded = (at_nodes.min(axis=1) < -1e-4 * within.max(axis=1)) | (within.min(axis=1) <= 0)
        if folded.any():
            raise ModelError(
                f"the cell at {near(cells.centres[folded][0])} is folded: it is not convex, its nodes are out of "
                "order, or a side is too curved for it"
            )


def check_slivers(mesh: BareMesh) -> None:
    """Warns of the needles that fill a very acute angle between two curves of a drawing."""
    for _, cells in mesh.batches():
        sides = cells.sides
        sines = np.abs(cross(sides[:, 0], sides[:, 1])) / np.sort(length(sides), axis=1)[:, 1:].prod(axis=1)
        if sines.min() < np.sin(_NEEDLE):
            warnings.warn(
                f"two edges or lines meet very sharply near {near(cells.centres[sines.argmin()])}. The cells in that "
                f"gap are slivers, with angles down to {np.degrees(sines.min()):.2g}°, and forces in them are not to "
                "be trusted: let the two coincide, or part them more",
                ModelWarning,
                stacklevel=outside_germain(),
            )
            return


def _check_lines(mesh: BareMesh) -> None:
    x = mesh.points[mesh.corners[:, :2], 0]
    start, end = x[np.argsort(x[:, 0])].T
    if (over := start[1:] < end[:-1] - mesh.reach).any():
        raise ModelError(f"cells overlap at x = {start[1:][over][0]:.10g}")


def _overlap(mesh: BareMesh) -> str | None:
    """Refuses a deep overlap, and returns the words for a shallow one that is more than rounding."""
    found = overlaps(mesh)
    if (deep := found.depth > _DEEP * found.edge).any():
        raise ModelError(
            f"parts of the mesh overlap near {near(found.xy[deep][0])}: cells lie on top of other cells. Cut the one "
            "part out of the other, or mesh them together"
        )
    for k in np.flatnonzero(found.depth > snap_distance(mesh.extent, found.edge))[:1]:
        return f"cells overlap by {found.depth[k]:.3g} near {near(found.xy[k])}, and are not joined: mesh them together"
    return None


def _loose_joint(mesh: BareMesh) -> str | None:
    """Where boundary edges face one another closely, a joint is probably missing."""
    topology = mesh.topology
    ends = mesh.points[topology.ends(topology.boundary)] - mesh.bounds[0]
    sides = ends[:, 1] - ends[:, 0]
    lines = shapely.linestrings(ends)
    tolerance = snap_distance(mesh.extent, length(sides))
    a, b = shapely.STRtree(lines).query(lines, predicate="dwithin", distance=BAND * tolerance)
    facing = (sides[a] * sides[b]).sum(axis=1) < 0
    a, b = a[facing], b[facing]
    along = ((ends[b] - ends[a, :1]) * sides[a, None]).sum(axis=2) / length(sides[a])[:, None] ** 2
    beside = np.minimum(along.max(axis=1), 1) - np.maximum(along.min(axis=1), 0) > _BESIDE
    a, b = a[beside], b[beside]
    if not len(a):
        return None
    gaps = cross(ends[b] - ends[a, :1], unit(sides[a, None]))  # positive across a void
    part = topology.parts[topology.first[topology.boundary] // 4]
    # Within one part, two edges also face one another across a thin wall, or a slit that is meant.
    touching = np.where(
        part[a] == part[b],
        (gaps.max(axis=1) <= tolerance[a]) & (gaps.min(axis=1) > -np.minimum(tolerance, 1e-3 * length(sides))[a]),
        np.abs(gaps).max(axis=1) <= BAND * tolerance[a],
    )
    if not touching.any():
        return None
    widest = np.abs(gaps[touching]).max()
    how = f" (with a gap of up to {widest:.3g})" if widest > mesh.reach else ""
    return (
        f"cells touch{how} but are not joined, near {near(ends[a[touching][0]].mean(axis=0) + mesh.bounds[0])}. "
        f"Unless that is a joint or a crack, use mesh.joined({f'{2 * widest:.2g}' if how else ''}) to merge the nodes; "
        "where nodes do not match, mesh the parts together"
    )
