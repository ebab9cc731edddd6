"""Where a beam goes over an opening. There it is a straight member between two points of the slab."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fem import Array, Mesh, ModelError
from fem.toolkit import Rule, Selection, at_sites, length, near, parted, unit

_CLIPPED = 0.02  # of a cell: a line that clips no more off an opening's corner stays on the slab
_FIXING_ARM = 1 / 6  # of the span: with half its weight at this arm, an end takes the fixing moment q·L²/12


class FreeSpans:
    """Those of a selection, with their `ends` (m, 2, 2), and what is left of it `on_slab`.

    `bearings` has a rule at each of the ends in turn, which stands for half the span, and points towards its middle.
    """

    def __init__(self, mesh: Mesh, where: Selection) -> None:
        parts = [parted(mesh, line) for line in where.lines]
        self.on_slab = replace(where, lines=[line for kept, _ in parts for line in kept])
        ends = np.concatenate([np.empty((0, 2, 2)), *(lost for _, lost in parts)])
        xy = mesh.locator.snapped(ends.reshape(-1, 2))
        if not (held := mesh.locator.holds(xy)).all():
            raise ModelError(f"it ends or turns off the mesh, at {near(xy[~held][0])}")
        hosts = mesh.locator.find(xy, "its end").cells.reshape(-1, 2)
        is_short = length(ends[:, 1] - ends[:, 0]) <= _CLIPPED * np.sqrt(mesh.cell_areas[hosts].min(1))
        first, second = mesh.corners[hosts].swapaxes(0, 1)
        is_at_corner = ((first[:, :, None] == second[:, None]) & (second[:, None] >= 0)).any(axis=(1, 2))  # not a slit
        self.ends: Array = ends[~(is_short & is_at_corner)]
        self.bearings: list[Rule] = []
        for end, middle in self.halves:
            sites = mesh.locator.find(mesh.locator.snapped(end[None]), "its end")
            self.bearings += at_sites(mesh, sites, length(middle - end)[None], unit(middle - end)[None])

    @property
    def halves(self) -> Array:
        """(2m, 2, 2), each from an end to the middle."""
        return np.stack([self.ends.reshape(-1, 2), self.ends.mean(axis=1).repeat(2, axis=0)], axis=1)


def fixing_arm(bearing: Rule) -> Array:
    """From it to where its half of the span's weight acts."""
    assert bearing.tangents is not None
    return 2 * _FIXING_ARM * bearing.weights[0, 0] * bearing.tangents[0, 0]
