"""A mesh with its nodes doubled along some edges, so that each side can have its own value there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.locate import Sites
from fem.mesh.core.tiling import Block, Tiling


class Layout(NamedTuple):
    """The cells over nodes that are doubled along breaks; the mesh's node for each, and a site at each."""

    blocks: list[Block]
    parents: Array
    sites: Sites


def split_blocks(mesh: Tiling, edges: Array) -> tuple[list[Block], Array]:
    """The mesh's cells with separate nodes on each side of `edges`, and the old node of each new one."""
    topology = mesh.topology
    corners, parents = topology.split(edges)
    middles = mesh.side_nodes.copy() if mesh.is_quadratic else None
    if middles is not None:
        sides = topology.second[edges][topology.second[edges] >= 0]
        added = middles.ravel()[sides]
        middles.ravel()[sides] = len(parents) + np.arange(len(sides))
        parents = np.r_[parents, added]
    blocks = []
    for shape, nodes, start, end in mesh.spans():
        rings = [table[start:end, : shape.corners] for table in (corners, middles) if table is not None]
        blocks.append(Block(shape, np.hstack([*rings, nodes[:, shape.corners * len(rings) :]])))
    return blocks, parents


def layout(mesh: Tiling, breaks: Array) -> Layout:
    blocks, parents = split_blocks(mesh, breaks)
    cells = np.empty(len(parents), dtype=np.int64)
    ref = np.empty((len(parents), 2))
    for (shape, nodes), start in zip(blocks, mesh.offsets, strict=False):
        for k, column in enumerate(nodes.T):
            cells[column] = start + np.arange(len(nodes))
            ref[column] = shape.nodes[k]
    return Layout(blocks, parents, Sites(cells, ref))
