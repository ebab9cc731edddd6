"""Splitting cells: all in four, quadrilaterals in two, or marked triangles by bisection."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, length
from fem.base.errors import ModelError
from fem.mesh.core.bare import AnyMesh, BareMesh
from fem.mesh.core.order import linear, quadratic
from fem.mesh.core.shapes import LINE, QUAD, QUAD9, TRIANGLE
from fem.mesh.core.tiling import Arcs, Block
from fem.mesh.places.selecting import select

_QUARTERS = {
    3: [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    4: [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
}


def quartered(mesh: AnyMesh) -> AnyMesh:
    if mesh.is_line:
        ends = mesh.blocks[0].nodes
        middle = len(mesh.points) + np.arange(mesh.cell_count)
        halves = np.column_stack([ends[:, 0], middle, middle, ends[:, 1]]).reshape(-1, 2)
        parents = np.repeat(np.arange(mesh.cell_count), 2)
        points = np.vstack([mesh.points, mesh.cell_centres])
        return mesh.rebuilt(points=points, blocks=[Block(LINE, halves)], regions=_inherited(mesh, parents))
    full = quadratic(mesh, centres=True)
    blocks = [
        Block(shape.linear, nodes[:, _QUARTERS[shape.corners]].reshape(-1, shape.corners))
        for shape, nodes in full.blocks
    ]
    middle = full.side_nodes.ravel()[mesh.topology.first]
    fine = _children(mesh, full.points, blocks, np.repeat(np.arange(mesh.cell_count), 4), middle)
    return _same_order(mesh, fine)


def triangles(mesh: AnyMesh) -> AnyMesh:
    if all(shape.corners != 4 for shape, _ in mesh.blocks):
        return mesh
    plain = linear(mesh)
    rows, parents = [], []
    for (shape, nodes), start in zip(plain.blocks, plain.offsets, strict=False):
        ids = start + np.arange(len(nodes))
        if shape is QUAD:
            xy = plain.points[nodes]
            other = length(xy[:, 3] - xy[:, 1]) < (1 - 1e-6) * length(xy[:, 2] - xy[:, 0])
            nodes = np.where(other[:, None], np.roll(nodes, -1, axis=1), nodes)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
            ids = np.repeat(ids, 2)
        rows.append(nodes)
        parents.append(ids)
    cut = plain.rebuilt(blocks=[Block(TRIANGLE, np.vstack(rows))], regions=_inherited(mesh, np.concatenate(parents)))
    return _same_order(mesh, cut)


def bisected(mesh: AnyMesh, marked: Array) -> AnyMesh:
    """Halve the longest side of each marked triangle, and of as many neighbours as keep the mesh conforming."""
    if any(shape.corners != 3 for shape, _ in mesh.blocks):
        raise ModelError("only triangles are refined locally: use mesh.triangles()")
    plain = linear(mesh)
    topology = plain.topology
    sizes = plain.edge_lengths(slice(None))
    turn = (sizes[topology.cell_edges[:, :3]].argmax(axis=1)[:, None] + np.arange(3)) % 3
    corners, edges = (np.take_along_axis(table, turn, axis=1) for table in (plain.corners, topology.cell_edges))
    split = np.zeros(len(topology), dtype=bool)
    split[edges[marked, 0]] = True
    while (pending := split[edges].any(axis=1) & ~split[edges[:, 0]]).any():
        split[edges[pending, 0]] = True
    middle = np.where(split, len(plain.points) + np.cumsum(split) - 1, -1)
    nodes = np.hstack([corners, middle[edges]])
    base, right, left = split[edges].T
    patterns = [
        (~base, [0, 1, 2]),
        (base & ~right, [3, 1, 2]),
        (right, [3, 1, 4]),
        (right, [3, 4, 2]),
        (base & ~left, [0, 3, 2]),
        (left, [0, 3, 5]),
        (left, [5, 3, 2]),
    ]
    rows = np.vstack([nodes[chosen][:, pattern] for chosen, pattern in patterns])
    parents = np.concatenate([np.flatnonzero(chosen) for chosen, _ in patterns])
    order = np.argsort(parents, kind="stable")
    points = np.vstack([plain.points, plain.middles(np.flatnonzero(split))])
    return _same_order(mesh, _children(plain, points, [Block(TRIANGLE, rows[order])], parents[order], middle))


def _same_order(coarse: AnyMesh, fine: AnyMesh) -> AnyMesh:
    return quadratic(fine, any(shape is QUAD9 for shape, _ in coarse.blocks)) if coarse.is_quadratic else fine


def _inherited(mesh: BareMesh, parents: Array) -> dict[str, Array]:
    return {name: np.flatnonzero(np.isin(parents, cells)) for name, cells in mesh.regions.items()}


def _children(mesh: AnyMesh, points: Array, blocks: list[Block], parents: Array, middle: Array) -> AnyMesh:
    """Carry names and arcs over to the finer mesh. `middle` is the new node on each old edge, or -1."""
    topology = mesh.topology

    def halves(edges: Array) -> Array:
        (a, b) = topology.ends(edges).T
        m = middle[edges]
        return np.vstack([np.column_stack([a, np.where(m < 0, b, m)]), np.column_stack([m, b])[m >= 0]])

    node_sets = {}
    for name, nodes in mesh.node_sets.items():
        added = middle[select(mesh, name).edges] if len(nodes) > 1 and name not in mesh.lines else middle[:0]
        node_sets[name] = np.union1d(nodes, added[added >= 0])
    arcs = None
    if mesh.arcs is not None or mesh.bulges.any():
        curved = np.flatnonzero(mesh.bulges)
        angles = mesh.bulges[curved]
        cut = middle[curved] >= 0
        arcs = Arcs(halves(curved), np.r_[np.where(cut, angles / 2, angles), angles[cut] / 2])
    lines = {name: halves(topology.find(pairs)) for name, pairs in mesh.lines.items()}
    return mesh.trusted(points, blocks, lines, _inherited(mesh, parents), node_sets, arcs)
