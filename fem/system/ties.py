"""Ties and equations between displacements, turned into relations between unknowns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.mesh.places.selecting import Selection
from fem.plugins.space import Space
from fem.system import supports
from fem.system.constraints import Relations
from fem.system.points import point_rows


@dataclass
class Tie:
    """One displacement is the same, but unknown, all over a place."""

    where: Selection
    name: str
    case = None

    @property
    def support(self) -> supports.Support:
        """One that moves the place by 1."""
        return supports.Support("", self.where, {self.name: 1.0})

    def relations(self, space: Space, ties: Sequence[Any]) -> list[Relations]:
        """Those of its `support`, with the first point's displacement in the place of the 1."""
        moved = supports.relations(space, [self.support])
        moved = [part for part in moved if part.owner is not None]
        anchor = next(part for part in moved if np.any(part.values))
        row = int(np.flatnonzero(anchor.values)[0])
        return [
            Relations(
                np.hstack([part.unknowns, np.tile(anchor.unknowns[row], (len(part.unknowns), 1))]),
                np.hstack([part.coefficients, -np.outer(part.values, anchor.coefficients[row])]),
            )
            for part in moved
        ]


@dataclass
class Equation:
    """Σ coefficient · displacement at a point = value."""

    terms: Sequence[tuple[float, str, Array]]
    value: float
    case: str
    owner: str

    def _repeats(self, other: Any) -> bool:
        """Whether another is the same equation, perhaps with its own value in its own case."""
        return isinstance(other, Equation) and self._sum() == other._sum()

    def _sum(self) -> list[tuple[Any, ...]]:
        return sorted((coefficient, name, *xy) for coefficient, name, xy in self.terms)

    def relations(self, space: Space, ties: Sequence[Any]) -> list[Relations]:
        found = [next(point_rows(space, xy[None], None, name, "the constraint")) for _, name, xy in self.terms]
        unknowns = np.hstack([part.unknowns for part in found])
        coefficients = np.hstack([term[0] * part.rows for term, part in zip(self.terms, found, strict=True)])
        cases = {other.case: other.value for other in ties if self._repeats(other)} | {self.case: self.value}
        return [Relations(unknowns, coefficients, self.value, self.owner, cases, [part.rule for part in found])]
