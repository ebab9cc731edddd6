"""Curved edges: recognising them in a polygon, and their tangent and curvature at the nodes."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, components, cross, length, right_of, rotated, unit
from fem.mesh.core.bare import AnyMesh, BareMesh
from fem.mesh.core.order import linear, quadratic
from fem.mesh.core.tiling import Arcs
from fem.mesh.core.tolerance import snap_distance

KINK = np.radians(1.0)  # a smaller change of direction is rounding in a file, not a corner
CORNER = np.radians(14.0)  # a sharper turn is not rounding, whatever the user allows for curves
_FEW_EDGES = 4  # so few may all bend one way by chance
DRAWN_AGREEMENT = 0.25  # the share by which the curvatures at neighbouring vertices of a drawn curve may differ


def partners(pairs: Array) -> Array:
    """For each edge's end 2e + k, the end of the one other edge that meets it there; else -1."""
    nodes = pairs.ravel()
    order = nodes.argsort(kind="stable")
    ordered = nodes[order]
    same = np.zeros(len(nodes) + 1, dtype=bool)  # as the node before
    same[1:-1] = ordered[1:] == ordered[:-1]
    first = (same[1:-1] & ~(same[:-2] | same[2:])).nonzero()[0]
    a, b = order[first], order[first + 1]
    partner = np.full(len(nodes), -1)
    partner[a], partner[b] = b, a
    return partner


def turns(points: Array, pairs: Array) -> tuple[Array, Array]:
    """At each edge's end, on leaving the edge there: the turn to the left, and the curvature of the circle through
    that node and its two neighbours. Both are NaN where the chain ends or branches."""
    partner = partners(pairs)
    nodes = pairs.ravel()
    ends = np.arange(pairs.size)
    before = points[nodes] - points[nodes[ends ^ 1]]
    after = points[nodes[partner ^ 1]] - points[nodes]
    after[partner < 0] = np.nan
    turn = np.arctan2(cross(before, after), (before * after).sum(axis=1))
    with np.errstate(all="ignore"):
        return turn, 2 * np.sin(turn) / length(before + after)


def inferred_bulges(points: Array, pairs: Array, limit: float, agreement: float = 0.4) -> Array:
    """The arc that each edge of a chain stands for. A node counts as part of a curve if it turns by less than `limit`
    and its curvature agrees with a neighbour's, so that a lone kink between straight runs stays a corner."""
    turn, curvature = turns(points, pairs)
    partner = partners(pairs)
    ends = np.arange(pairs.size)
    curvature[~(np.abs(turn) < limit)] = np.nan

    def agrees(other: Array) -> Array:
        return np.abs(curvature - other) <= agreement * np.maximum(np.abs(curvature), np.abs(other))

    beyond, behind = curvature[partner ^ 1], -curvature[ends ^ 1]
    trusted = (agrees(beyond) | (np.isnan(beyond) & agrees(behind))).reshape(-1, 2)
    along = np.nan_to_num(curvature).reshape(-1, 2) * [-1, 1]
    mean = (along * trusted).sum(axis=1) / np.maximum(trusted.sum(axis=1), 1)
    mean[(np.abs(turn) < 1e-5).reshape(-1, 2).any(axis=1)] = 0
    chords = length(points[pairs[:, 1]] - points[pairs[:, 0]])
    angles = np.arcsin(np.clip(mean * chords / 2, -1, 1))
    # A long straight side between two fillets borrows their curvature, which its own turns cannot account for.
    return np.where(np.abs(angles) <= 1.2 * np.fmin(*np.abs(turn).reshape(-1, 2).T), angles, 0)


def rounded(mesh: AnyMesh, limit: float) -> AnyMesh:
    if mesh.is_line or mesh.arcs is not None or (mesh.is_quadratic and mesh.bulges.any()):
        return mesh
    plain = linear(mesh)
    topology = plain.topology
    named = np.unique(topology.find(np.vstack([np.empty((0, 2), dtype=int), *plain.lines.values()])))
    chains = [topology.ends(edges) for edges in (topology.boundary, named[topology.second[named] >= 0])]
    points = plain.points
    for k, pairs in enumerate(chains if limit else ()):
        points = _straightened(plain, points, pairs, held=chains[0] if k else pairs[:0])
    if moved := not np.array_equal(points, plain.points):
        plain = plain.rebuilt(points=points)
    angles = np.concatenate([inferred_bulges(plain.points, pairs, limit) for pairs in chains])
    if not angles.any() and not moved:
        return mesh
    curved = plain.rebuilt(arcs=Arcs(np.vstack(chains)[angles != 0], angles[angles != 0]))
    return quadratic(curved) if mesh.is_quadratic else curved


def _straightened(mesh: BareMesh, points: Array, pairs: Array, held: Array) -> Array:
    """With the nodes that scatter about a straight side, within the tolerance, moved onto it. `held` nodes stay."""
    nodes = pairs.ravel()
    turn = turns(points, pairs)[0]
    passing = (np.abs(turn) < CORNER) & ~np.isin(nodes, held)
    ends = np.flatnonzero(passing)
    if not len(ends):
        return points
    side = components(len(pairs), ends // 2, partners(pairs)[ends] // 2)
    count = side.max() + 1
    corners = np.flatnonzero(~passing)
    tips = np.zeros((count, 2), dtype=int)  # a closed curve has none
    tips[side[corners // 2], 0] = nodes[corners]
    tips[side[corners[::-1] // 2], 1] = nodes[corners[::-1]]
    ends = ends[np.not_equal(*tips[side[ends // 2]].T)]
    own = side[ends // 2]
    start, end = points[tips[own].T]
    normal = right_of(unit(end - start))
    offset = ((points[nodes[ends]] - start) * normal).sum(axis=1)
    step = points[nodes[ends]] - points[nodes[ends ^ 1]]
    bend = turn[ends] * np.sign((step * (end - start)).sum(axis=1))

    def anywhere(flags: Array) -> Array:
        return np.bincount(own, flags, count)[own] > 0

    # A shallow curve bends one way throughout, and rounding both ways, unless there are very few nodes.
    scattered = (anywhere(bend > 0) & anywhere(bend < 0)) | (np.bincount(side)[own] <= _FEW_EDGES)
    near = ~anywhere(np.abs(offset) > snap_distance(mesh.extent, length(step)))
    moved = scattered & near & anywhere(np.abs(offset) > mesh.reach)
    points = points.copy()
    points[nodes[ends[moved]]] -= (offset[:, None] * normal)[moved]
    return points


def frames(mesh: BareMesh, edges: Array) -> tuple[Array, Array]:
    """Unit tangents and curvature vectors (edge, end, 2) of a chain, equal on both sides of a node where it is smooth.

    Two slightly different tangents at a node would clamp a simply supported edge.
    """
    pairs = mesh.topology.ends(edges)
    angle = mesh.bulges[edges]
    chord = mesh.points[pairs[:, 1]] - mesh.points[pairs[:, 0]]
    is_curved = angle.any()
    tangent = rotated(unit(chord)[:, None], angle[:, None] * [-1, 1]) if is_curved else unit(chord).repeat(2, axis=0)
    tangent = tangent.reshape(-1, 2)
    partner = partners(pairs)
    ends = np.arange(pairs.size)
    other = tangent[partner] * np.where((partner - ends) % 2, 1, -1)[:, None]
    kink = np.abs(np.arctan2(cross(tangent, other), (tangent * other).sum(axis=1)))
    bulge = np.abs(angle).repeat(2)
    smooth = ((partner >= 0) & (kink < KINK + 0.75 * (bulge + bulge[partner])))[:, None]
    joined = unit(np.where(smooth, tangent + other, tangent))
    if not is_curved:
        return joined.reshape(-1, 2, 2), np.zeros((len(edges), 2, 2))
    bend = -right_of(tangent) * np.repeat(2 * np.sin(angle) / length(chord), 2)[:, None]
    bend = np.where(smooth, (bend + bend[partner]) / 2, bend)
    bend -= joined * (bend * joined).sum(axis=1, keepdims=True)
    return joined.reshape(-1, 2, 2), bend.reshape(-1, 2, 2)
