"""Which edges and cells of a plate are held, and in what way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fem.mesh.places.selecting import Selection
from fem.plugins.kinematics import Condition, Holds
from fem.system.structure import Structure
from fem.system.ties import Tie


class Held:
    """Masks: the `cells` and the `edges` that cannot deflect, and the `fixed` edges that cannot turn across.

    The rim of a held area is both. A tie counts as a support, since it too takes a force that the cells do not show.
    """

    def __init__(self, structure: Structure) -> None:
        space = structure.space
        topology = space.mesh.topology
        row = space.kinematics.axes["z"]
        self.deflection = Condition(Holds.VALUE, row)
        self.cells = np.zeros(space.mesh.cell_count, dtype=bool)
        self.edges = np.zeros(len(topology), dtype=bool)
        self.fixed = np.zeros(len(topology), dtype=bool)
        for where, name in _places(structure):
            condition = space.kinematics.conditions[name]
            if condition == self.deflection:
                self.cells[where.cells] = True
                self.edges[where.edges] = True
            elif condition == Condition(Holds.NORMAL_TURN, row):
                self.fixed[where.edges] = True
        if self.cells.any() and not space.mesh.is_line:
            rim = topology.between(self.cells)
            self.edges[rim] = self.fixed[rim] = True


def _places(structure: Structure) -> Iterator[tuple[Selection, str]]:
    for support in structure.supports:
        yield from ((support.where, name) for name in support.held)
    yield from ((tie.where, tie.name) for tie in structure.ties if isinstance(tie, Tie))
