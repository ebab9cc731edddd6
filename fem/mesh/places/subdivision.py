"""Quadrature for a function that is too steep for the cells, such as a wheel's pressure: it divides them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fem.base.arrays import Array, chunks, complete, monomials
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.shapes import TRIANGLE, Shape
from fem.mesh.places.integration import BATCH, PIECE_DEGREE, Rule, over_triangles, triangle_areas

Function = Callable[[Array], Array]  # from points (n, q, 2) to values (n, q, k)

_MISFIT = 1e-4  # of the whole integral: a piece in which a cubic misses less of the function is left whole
_HALVINGS = 5  # so a jump is placed to a thirtieth of its cell
_WITHIN = 0.999  # of the way from the centre to the outline: a jump along that is none of this piece's
_MIDDLES = np.array([[1, 0, 0], [0.5, 0.5, 0], [0, 1, 0], [0, 0.5, 0.5], [0, 0, 1], [0.5, 0, 0.5]])
_QUARTERS = _MIDDLES[[[0, 1, 5], [1, 2, 3], [5, 3, 4], [3, 5, 1]]]  # their corners, as shares of a triangle's


def subdivided(mesh: BareMesh, rules: Iterable[Rule], function: Function) -> Iterator[Rule]:
    """The `rules` over an area, with smaller triangles in place of the straight cells and pieces that are rough."""
    rules = list(rules)
    fits = [_of_rule(rule, function) for rule in rules]
    allowed = _MISFIT * sum(sizes.sum() for _, sizes in fits)
    for rule, (misfits, _) in zip(rules, fits, strict=True):
        is_rough = misfits > allowed
        if rule.pieces is None:
            is_rough &= ~mesh.bulges[mesh.topology.cell_edges[rule.cells.ids, : rule.cells.shape.corners]].any(axis=1)
        if not is_rough.any():
            yield rule
            continue
        if len(smooth := np.flatnonzero(~is_rough)):
            yield rule.part(smooth, mesh.cells(rule.cells.ids[smooth]))
        triangles, hosts = _divided(function, *_triangles(rule, is_rough), allowed)
        for own in chunks(np.arange(len(hosts)), BATCH):
            yield over_triangles(mesh.cells(hosts[own]), triangles[own], rule.figure)


def _samples(shape: Shape) -> Array:
    """Points in it, and just within its outline."""
    corners = shape.nodes[: shape.corners]
    outline = np.vstack([corners, (corners + np.roll(corners, 1, axis=0)) / 2])
    return np.vstack([shape.quadrature(PIECE_DEGREE)[0][0], shape.centre + _WITHIN * (outline - shape.centre)])


def _misfits(shape: Shape, values: Array, areas: Array) -> tuple[Array, Array]:
    """From values (n, q, k) at the samples: the integrals of what a cubic misses of them, and of their size."""
    powers = monomials(_samples(shape), complete(3))
    missed = values - powers @ np.linalg.pinv(powers) @ values
    return np.abs(missed).mean(axis=(1, 2)) * areas, np.abs(values).mean(axis=(1, 2)) * areas


def _of_rule(rule: Rule, function: Function) -> tuple[Array, Array]:
    if rule.pieces is not None:
        return _of_pieces(rule.pieces, function)
    values = function(rule.cells.position(_samples(rule.cells.shape)[None]))
    return _misfits(rule.cells.shape, values, rule.weights.sum(axis=1))


def _of_pieces(triangles: Array, function: Function) -> tuple[Array, Array]:
    return _misfits(TRIANGLE, function(TRIANGLE.values(_samples(TRIANGLE)) @ triangles), triangle_areas(triangles))


def _triangles(rule: Rule, which: Array) -> tuple[Array, Array]:
    """(n, 3, 2), and the cell of each. A whole cell is divided from its centre, which keeps its symmetry."""
    if rule.pieces is not None:
        return rule.pieces[which], rule.cells.ids[which]
    shape = rule.cells.shape
    corners = shape.nodes[: shape.corners]
    fan = np.stack([corners, np.roll(corners, -1, axis=0), np.broadcast_to(shape.centre, corners.shape)], axis=1)
    triangles = rule.cells.position(fan.reshape(1, -1, 2))[which].reshape(-1, 3, 2)
    return triangles, rule.cells.ids[which].repeat(shape.corners)


def _divided(function: Function, triangles: Array, cells: Array, allowed: float) -> tuple[Array, Array]:
    done = []
    for _ in range(_HALVINGS):
        is_rough = _of_pieces(triangles, function)[0] > allowed
        done.append((triangles[~is_rough], cells[~is_rough]))
        triangles, cells = (_QUARTERS @ triangles[is_rough, None]).reshape(-1, 3, 2), cells[is_rough].repeat(4)
        if not len(cells):
            break
    every, hosts = zip(*done, (triangles, cells), strict=True)
    return np.concatenate(every), np.concatenate(hosts)
