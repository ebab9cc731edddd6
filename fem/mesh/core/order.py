"""Between meshes with and without side nodes."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import right_of
from fem.mesh.core.bare import AnyMesh
from fem.mesh.core.shapes import QUAD8, QUAD9
from fem.mesh.core.tiling import Arcs, Block


def quadratic(mesh: AnyMesh, centres: bool = False) -> AnyMesh:
    def target(block: Block) -> object:
        return QUAD9 if centres and block.shape.corners == 4 else block.shape.quadratic

    if all(target(block) is block.shape for block in mesh.blocks):
        return mesh
    topology = mesh.topology
    middle = np.full(len(topology), -1)
    for shape, nodes, start, end in mesh.spans():
        if shape is not shape.linear:
            middle[topology.cell_edges[start:end, : shape.corners]] = nodes[:, shape.corners : 2 * shape.corners]
    missing = np.flatnonzero(middle < 0)
    middle[missing] = len(mesh.points) + np.arange(len(missing))
    a, b = mesh.points[topology.ends(missing).T]
    rise = np.tan(mesh.bulges[missing] / 2)[:, None] / 2 if mesh.arcs is not None else 0.0
    points = np.vstack([mesh.points, a + (b - a) / 2 + right_of(b - a) * rise])
    blocks = []
    for shape, nodes, start, end in mesh.spans():
        if shape is shape.linear:
            nodes = np.hstack([nodes, middle[topology.cell_edges[start:end, : shape.corners]]])
            shape = shape.quadratic
        if centres and shape is QUAD8:
            first = points[nodes[:, 0]]
            added = first + QUAD8.values(QUAD8.centre) @ (points[nodes] - first[:, None])
            shape = QUAD9
            nodes = np.column_stack([nodes, len(points) + np.arange(len(nodes))])
            points = np.vstack([points, added])
        blocks.append(Block(shape, nodes))
    return mesh.rebuilt(points=points, blocks=blocks)


def linear(mesh: AnyMesh) -> AnyMesh:
    if not mesh.is_quadratic:
        return mesh
    curved = np.flatnonzero(mesh.bulges)
    blocks = [Block(shape.linear, nodes[:, : shape.corners]) for shape, nodes in mesh.blocks]
    arcs = Arcs(mesh.topology.ends(curved), mesh.bulges[curved])
    return mesh.rebuilt(blocks=blocks, arcs=arcs).without_unused_nodes()
