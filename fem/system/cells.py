"""The mesh's cells as terms, in blocks of a size and an order that suit the processor."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.plugins.space import Space
from fem.plugins.terms import Slopes, Term
from fem.system.von_karman import membrane_squares

_BLOCK_BYTES = 1_500_000  # a block's operator should stay in a core's own cache
_LEAST_BLOCK = 64  # cells: in fewer, Python's overhead would outweigh the arithmetic
_REGULAR_BLOCK = 16_384  # cells that share one operator
_REGULAR_BLOCKS = 8  # at least so many of those, for the threads to share
_FEW_BLOCKS = 4  # the order of the cells matters only in more than these
THREADED_STATES = 5e4  # numbers in all points' states: for fewer, handing work to threads costs more than it gains
_SAMPLES = 500
_IN_ORDER = 0.4  # of the sampled cells touch the next one in a mesh that is numbered row by row


def cell_terms(space: Space) -> list[Term]:
    mesh = space.mesh
    size = _block_size(space)
    order = np.arange(mesh.cell_count)
    if mesh.cell_count > _FEW_BLOCKS * size and _scattered(mesh.corners):
        order = _along_a_curve(mesh.cell_centres)
    terms = []
    for where in space.groups(order, size):
        cells = space.cells(order[where])
        law = space.laws[space.labels[cells.ids[0]]]
        band = space.element.band_width(cells) if law.stiffness is None else None
        term = Term(space.of(cells), law, _Operator(space, cells.ids), cells.centres, cells.ids, band)
        if space.has_membrane:
            term.slopes = partial(_slopes, space, cells.ids)
        terms.append(term)
    return terms


def _slopes(space: Space, ids: Array) -> Slopes:
    element, cells = space.element, space.shared(space.cells(ids))
    rows = element.slopes(cells, element.quadrature(cells)[0])[:, :, space.kinematics.axes["z"]]
    return Slopes(rows, membrane_squares(len(element.stresses), space.membrane))


def _block_size(space: Space) -> int:
    element = space.element
    first = space.cells(np.arange(1))
    found, _ = space.operator(first)
    strains = len(element.stresses)
    width = len(element.unknowns(first.shape))
    if found.shape[2:] != (strains, width):
        raise ModelError(
            f"the operator of {type(element).__name__} must be (n, q, {strains}, {width}), not {found.shape}"
        )
    size = max(_BLOCK_BYTES // (8 * found[0].size), _LEAST_BLOCK)
    cells = space.mesh.cell_count
    if cells > size and space.is_regular:
        return max(size, min(cells // _REGULAR_BLOCKS, _REGULAR_BLOCK))
    numbers = cells * found.shape[1] * max(law.states for law in space.laws)
    if numbers > THREADED_STATES:
        # Pairs of blocks keep two threads busy. In assembly neighbours take turns, so that needs fours.
        group = 4 if numbers > 2 * THREADED_STATES else 2
        return math.ceil(cells / (group * math.ceil(cells / size / group)))
    return size


class _Operator:
    """That of some cells, with the weights. It is kept only if one cell stands for all, since it is large."""

    def __init__(self, space: Space, ids: Array) -> None:
        self.space = space
        self.ids = ids
        self.kept: tuple[Array, Array] | None = None

    def __call__(self) -> tuple[Array, Array]:
        if self.kept:
            return self.kept
        cells = self.space.shared(self.space.cells(self.ids))
        found = self.space.operator(cells)
        if len(cells) == 1:
            self.kept = found
        return found


def _scattered(corners: Array) -> bool:
    """Whether cells that follow one another seldom touch, so that blocks would not run side by side."""
    sample = np.arange(0, len(corners) - 1, max(len(corners) // _SAMPLES, 1))
    return bool((corners[sample, :3, None] == corners[sample + 1, None, :3]).any(axis=(1, 2)).mean() < _IN_ORDER)


def _along_a_curve(xy: Array) -> Array:
    """Morton's order."""
    bits = ((xy - xy.min(axis=0)) / np.ptp(xy, axis=0).max() * 65535).astype(np.uint32)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return np.argsort(bits[:, 0] | bits[:, 1] << 1)
