"""The field within a cell that has given flows through its sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, complete, cross, right_of
from fem.mesh.core.cells import Cells
from fem.mesh.core.shapes import QUAD, TRIANGLE, Shape

_THIRDS = np.array([0, 1 / 3, 2 / 3])


def _cubic(shape: Shape, more: tuple[tuple[int, int], ...]) -> Shape:
    """With three nodes a side, from its start; a triangle also has one at its centre."""
    nodes = shape.on_side(np.arange(shape.corners), _THIRDS).reshape(-1, 2)
    exponents = complete(3) + more
    return Shape(f"cubic {shape.name}", shape.corners, np.vstack([nodes, shape.centre])[: len(exponents)], exponents)


_CUBIC = {3: _cubic(TRIANGLE, ()), 4: _cubic(QUAD, ((3, 1), (1, 3)))}
_TO_CENTRE = np.tile([-1 / 6, 1 / 4, 1 / 4], 3)  # from a triangle's other nodes: exact for a quadratic


class Flows(NamedTuple):
    """Out through each side (cell, 4), per unit of t along it: total + rise · (t - 1/2) + bow · (6t² - 6t + 1)."""

    total: Array
    rise: Array
    bow: Array


def within(cells: Cells, ref: Array, flows: Flows) -> Array:
    """Q (n, q, 2) at reference points: a field that spreads the cell's load evenly, and the curl of a cubic."""
    corners = cells.shape.corners
    total, rise, bow = (table[cells.ids, :corners, None] for table in flows)
    centre = cells.xy[:, :corners].mean(axis=1, keepdims=True)
    swept = _swept(cells, centre)[..., None]
    divergence = total.sum(axis=1, keepdims=True) / swept.sum(axis=1, keepdims=True)
    rest = total - divergence * swept
    t = _THIRDS
    stream = np.cumsum(rest, axis=1) + rest * (t - 1) + rise * t * (t - 1) / 2 + bow * t * (t - 1) * (2 * t - 1)
    stream = stream.reshape(len(cells), -1)
    if corners == 3:
        stream = np.column_stack([stream, stream @ _TO_CENTRE])
    slopes = (cells.gradients(ref, _CUBIC[corners]) @ stream[:, None, :, None])[..., 0]
    return right_of(slopes) + divergence / 2 * (cells.local(ref) - centre)


def _swept(cells: Cells, centre: Array) -> Array:
    """The area (n, side) between the centre and each side, which may be a parabola."""
    corners = cells.shape.corners
    areas = cross(cells.xy[:, :corners] - centre, cells.sides) / 2
    if cells.shape is not cells.shape.linear:
        areas += 2 / 3 * cross(cells.xy[:, corners : 2 * corners] - cells.xy[:, :corners], cells.sides)
    return areas
