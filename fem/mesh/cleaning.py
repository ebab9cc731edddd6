"""Turns arrays as users give them into a mesh in standard form."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fem.base.arrays import Array, clusters, cross, length
from fem.base.errors import ModelError
from fem.base.inputs import finite, number
from fem.mesh.core import validation
from fem.mesh.core.bare import AnyMesh, BareMesh
from fem.mesh.core.order import quadratic
from fem.mesh.core.shapes import BY_NODE_COUNT, LINE
from fem.mesh.core.tiling import Arcs, Block, check_cell_count
from fem.mesh.core.tolerance import snap_distance
from fem.mesh.places.selecting import evaluate

_REVERSED = {2: [1, 0], 3: [0, 2, 1], 4: [0, 3, 2, 1], 6: [0, 2, 1, 5, 4, 3], 9: [0, 3, 2, 1, 7, 6, 5, 4, 8]}
_REVERSED[8] = _REVERSED[9][:8]


def cleaned(
    points: Any, cells: Any, lines: Mapping[str, Any], regions: Mapping[str, Any], node_sets: Mapping[str, Any]
) -> BareMesh:
    xyz = finite("the mesh's coordinates", points)
    if xyz.ndim != 2 or xyz.shape[1] not in (2, 3):
        raise ModelError(f"the mesh's points must be an array of shape (n, 2), not {xyz.shape}")
    rows = _by_width(cells, len(xyz))
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in rows]))
    if xyz.shape[1] == 3:
        _check_flat(xyz[used])
    xy = xyz[:, :2]
    rows = [part for ids, nodes in rows for part in _without_collapsed_sides(ids, nodes)]
    blocks, order = [], []
    for width in sorted({nodes.shape[1] for _, nodes in rows}):
        same = [row for row in rows if row[1].shape[1] == width]
        ids, nodes = (np.concatenate(column) for column in zip(*same, strict=True))
        blocks.append(Block(BY_NODE_COUNT[width], _counter_clockwise(xy, nodes[np.argsort(ids)])))
        order.append(np.sort(ids))
    if len(blocks) > 1 and blocks[0].shape is LINE:
        raise ModelError("lines cannot be cells beside triangles or quadrilaterals: give them as boundaries")
    place = np.argsort(np.concatenate(order))
    mesh = BareMesh.trusted(
        xy.copy(),
        blocks,
        {str(name): _indices(f"boundary {name!r}", pairs, len(xy), 2) for name, pairs in lines.items()},
        {str(name): np.unique(place[_indices(f"region {name!r}", ids, len(place))]) for name, ids in regions.items()},
        {str(name): _indices(f"node set {name!r}", nodes, len(xy)) for name, nodes in node_sets.items()},
    )
    if len({shape is shape.linear for shape, _ in blocks}) > 1:
        mesh = quadratic(mesh)
    for name, pairs in mesh.lines.items():
        edges = mesh.topology.find(pairs)
        if (edges < 0).any():
            raise ModelError(f"boundary {name!r}: the nodes {pairs[edges < 0][0].tolist()} are not an edge of any cell")
        mesh.lines[name] = mesh.topology.ends(np.unique(edges))
    return mesh.without_unused_nodes()


def joined(mesh: AnyMesh, tolerance: float | None) -> AnyMesh:
    if tolerance is None:
        shortest = min(length(cells.sides).min() for _, cells in mesh.batches())
        tolerance = max(snap_distance(mesh.extent, shortest), 1e-3 * shortest)
    new = clusters(mesh.points, number("tolerance", tolerance, 0))
    merged = mesh.renumbered(mesh.points[np.unique(new, return_index=True)[1]], new)
    validation.check(merged)
    return merged


def mapped(mesh: AnyMesh, function: Callable[[Array, Array], tuple[Array, Array]]) -> AnyMesh:
    def move(xy: Array) -> Array:
        return evaluate("the new (x, y) from `function`", function, xy, 2)

    points = move(mesh.points)
    blocks = [Block(shape, _counter_clockwise(points, nodes)) for shape, nodes in mesh.blocks]
    if len({bool(same) for old, new in zip(mesh.blocks, blocks, strict=True) for same in _kept(old, new)}) > 1:
        raise ModelError("the mapping folds the mesh over itself")
    moved = mesh.rebuilt(points=points, blocks=blocks, arcs=None)
    if mesh.arcs is not None and not mesh.is_quadratic:  # the images of the sides' middles show the new curves
        topology = mesh.topology
        edges = np.unique(np.r_[topology.boundary, topology.find(np.vstack([mesh.arcs.pairs, *mesh.lines.values()]))])
        pairs = topology.ends(edges)
        (a, b) = points[pairs.T]
        middle = move(mesh.middles(edges))
        angles = np.arctan2(cross(middle - a, b - middle), ((middle - a) * (b - middle)).sum(axis=1))
        curved = np.abs(angles) * length(b - a) > 4 * moved.tolerance
        moved = moved.rebuilt(arcs=Arcs(pairs[curved], angles[curved]))
    validation.check(moved, gaps=False)
    return moved


def _kept(old: Block, new: Block) -> Array:
    return np.unique((old.nodes == new.nodes).all(axis=1))


def _indices(what: str, values: Any, limit: int, width: int | None = None) -> Array:
    array = np.asarray(values)
    if array.dtype == bool and array.shape == (limit,) and not width:
        return np.flatnonzero(array)
    array = finite(what, array)
    if (array != np.round(array)).any():
        raise ModelError(f"{what} must hold whole numbers")
    if array.size and (array.min() < 0 or array.max() >= limit):
        wrong = int(array.min() if array.min() < 0 else array.max())
        raise ModelError(f"{what} refers to number {wrong}, but numbers run from 0 to {limit - 1}")
    if width and array.size and array.shape[-1:] != (width,):
        raise ModelError(f"{what} must hold rows of {width} node numbers")
    return array.astype(np.int64).reshape((-1, width) if width else -1)


def _by_width(cells: Any, node_count: int) -> list[tuple[Array, Array]]:
    """Runs of cells with one number of nodes, each with the cells' numbers as the user counts them."""
    if not hasattr(cells, "__len__") or not len(cells):
        raise ModelError("the mesh has no cells")
    if np.ndim(cells[0]) == 2:
        ends = np.cumsum([len(block) for block in cells])
        runs = [(np.arange(end - len(block), end), block) for block, end in zip(cells, ends, strict=True) if len(block)]
    elif np.ndim(cells[0]) != 1:
        raise ModelError("the cells must be rows of node numbers")
    elif isinstance(cells, np.ndarray) and cells.ndim == 2:
        runs = [(np.arange(len(cells)), cells)]
    else:
        widths = np.array([len(row) for row in cells])
        runs = [(ids := np.flatnonzero(widths == width), [cells[i] for i in ids]) for width in np.unique(widths)]
    check_cell_count(sum(len(ids) for ids, _ in runs))
    for _, rows in runs:
        if len(rows[0]) not in BY_NODE_COUNT:
            raise ModelError(f"a cell has {len(rows[0])} nodes; triangles have 3 or 6, quadrilaterals 4, 8 or 9")
    return [(ids, _indices("a cell", rows, node_count, len(rows[0]))) for ids, rows in runs]


def _without_collapsed_sides(ids: Array, nodes: Array) -> list[tuple[Array, Array]]:
    """Some programs write a triangle as a quadrilateral with a corner repeated."""
    if nodes.shape[1] != 4:
        return [(ids, nodes)]
    repeated = nodes == np.roll(nodes, 1, axis=1)
    collapsed = repeated.sum(axis=1) == 1
    triangles = nodes[collapsed][~repeated[collapsed]].reshape(-1, 3)
    return [part for part in ((ids[~collapsed], nodes[~collapsed]), (ids[collapsed], triangles)) if len(part[0])]


def _counter_clockwise(xy: Array, nodes: Array) -> Array:
    shape = BY_NODE_COUNT[nodes.shape[1]]
    corners = xy[nodes[:, : shape.corners]] - xy[nodes[:, :1]]
    sense = corners[:, 1, 0] if shape is LINE else cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1)
    return np.where((sense < 0)[:, None], nodes[:, _REVERSED[nodes.shape[1]]], nodes)


def _check_flat(xyz: Array) -> None:
    span = np.ptp(xyz, axis=0)
    if span[2] > 1e-6 * span.max():
        planes = [plane for plane, width in zip(("y-z", "x-z"), span, strict=False) if width <= 1e-6 * span.max()]
        hint = f"it lies in the {planes[0]} plane; turn it into the x-y plane" if planes else "shells are not supported"
        raise ModelError(f"the mesh is not flat in x-y: z runs from {xyz[:, 2].min():g} to {xyz[:, 2].max():g}; {hint}")
