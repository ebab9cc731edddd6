"""Quadrature for a function that is too steep for the cells, such as a wheel's pressure: it divides them.

A piece is a triangle or a straight line, given by its corners (3 or 2, 2).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from fem.base.arrays import Array, chunks, complete, length, monomials
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.shapes import LINE, TRIANGLE, Shape
from fem.mesh.places.integration import BATCH, PIECE_DEGREE, Rule, over_pieces, piece_sizes

Function = Callable[[Array], Array]  # from points (n, q, 2) to values (n, q, k)

_MISFIT = 1e-4  # of the whole integral: a piece in which a cubic misses less of the function is left whole
_HALVINGS = {TRIANGLE: 5, LINE: 10}  # so a jump is placed to a thirtieth or a thousandth of its cell
_WITHIN = 0.999  # of the way from the centre to the outline: a jump along that is none of this piece's
_STRAIGHT = 1e-9  # of a line's length: rounding
_MIDDLES = np.array([[1, 0, 0], [0.5, 0.5, 0], [0, 1, 0], [0, 0.5, 0.5], [0, 0, 1], [0.5, 0, 0.5]])
# The corners of a piece's parts, as shares of its own.
_PARTS = {TRIANGLE: _MIDDLES[[[0, 1, 5], [1, 2, 3], [5, 3, 4], [3, 5, 1]]], LINE: _MIDDLES[[[0, 1], [1, 2]], :2]}


def subdivided(mesh: BareMesh, rules: Iterable[Rule], function: Function) -> Iterator[Rule]:
    """The `rules` over areas or along lines, with smaller pieces in place of the straight ones that are rough."""
    rules = list(rules)
    fits = [_of_rule(rule, function) for rule in rules]
    allowed = _MISFIT * sum(sizes.sum() for _, sizes in fits)
    for rule, (misfits, _) in zip(rules, fits, strict=True):
        if not (is_rough := (misfits > allowed) & _is_straight(mesh, rule)).any():
            yield rule
            continue
        if len(smooth := np.flatnonzero(~is_rough)):
            yield rule.part(smooth, mesh.cells(rule.cells.ids[smooth]))
        pieces, hosts = _divided(function, *_pieces(rule, is_rough), allowed)
        for own in chunks(np.arange(len(hosts)), BATCH):
            yield over_pieces(mesh.cells(hosts[own]), pieces[own], rule.figure)


def _is_straight(mesh: BareMesh, rule: Rule) -> Array:
    if rule.pieces is None:
        edges = mesh.topology.cell_edges[rule.cells.ids, : rule.cells.shape.corners]
        return np.asarray(~mesh.bulges[edges].any(axis=1))
    if rule.dimension == 1:
        return rule.weights.sum(axis=1) < (1 + _STRAIGHT) * length(rule.pieces[:, 1] - rule.pieces[:, 0])
    return np.ones(len(rule.cells), dtype=bool)


@cache
def _samples(shape: Shape) -> tuple[Array, Array]:
    """Points in it and just within its outline, and the matrix that fits a cubic to values there."""
    corners = shape.nodes[: shape.corners]
    outline = np.vstack([corners, (corners + np.roll(corners, 1, axis=0)) / 2])
    ref = np.vstack([shape.quadrature(PIECE_DEGREE)[0][0], shape.centre + _WITHIN * (outline - shape.centre)])
    powers = monomials(ref, complete(3))
    return ref, powers @ np.linalg.pinv(powers)


def _misfits(shape: Shape, values: Array, sizes: Array) -> tuple[Array, Array]:
    """From values (n, q, k) at the samples: the integrals of what a cubic misses of them, and of their magnitude."""
    missed = values - _samples(shape)[1] @ values
    return np.abs(missed).mean(axis=(1, 2)) * sizes, np.abs(values).mean(axis=(1, 2)) * sizes


def _of_rule(rule: Rule, function: Function) -> tuple[Array, Array]:
    if rule.pieces is not None:
        return _of_pieces(rule.pieces, function)
    shape = rule.cells.shape
    return _misfits(shape, function(rule.cells.position(_samples(shape)[0][None])), rule.weights.sum(axis=1))


def _shape(pieces: Array) -> Shape:
    return TRIANGLE if pieces.shape[1] == TRIANGLE.corners else LINE


def _of_pieces(pieces: Array, function: Function) -> tuple[Array, Array]:
    shape = _shape(pieces)
    return _misfits(shape, function(shape.values(_samples(shape)[0]) @ pieces), piece_sizes(pieces))


def _pieces(rule: Rule, which: Array) -> tuple[Array, Array]:
    """And the cell of each. A whole cell is divided from its centre, which keeps its symmetry."""
    if rule.pieces is not None:
        return rule.pieces[which], rule.cells.ids[which]
    shape = rule.cells.shape
    corners = shape.nodes[: shape.corners]
    fan = np.stack([corners, np.roll(corners, -1, axis=0), np.broadcast_to(shape.centre, corners.shape)], axis=1)
    triangles = rule.cells.position(fan.reshape(1, -1, 2))[which].reshape(-1, 3, 2)
    return triangles, rule.cells.ids[which].repeat(shape.corners)


def _divided(function: Function, pieces: Array, cells: Array, allowed: float) -> tuple[Array, Array]:
    shape = _shape(pieces)
    done = []
    for _ in range(_HALVINGS[shape]):
        is_rough = _of_pieces(pieces, function)[0] > allowed
        done.append((pieces[~is_rough], cells[~is_rough]))
        pieces = (_PARTS[shape] @ pieces[is_rough, None]).reshape(-1, shape.corners, 2)
        if not len(cells := cells[is_rough].repeat(len(_PARTS[shape]))):
            break
    every, hosts = zip(*done, (pieces, cells), strict=True)
    return np.concatenate(every), np.concatenate(hosts)
