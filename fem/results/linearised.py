"""A small motion about a loaded state, such as a mode of vibration."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from fem.base.arrays import Array
from fem.mesh.core.locate import Sites
from fem.plugins import operators
from fem.results.solution import Solution
from fem.system.von_karman import VonKarman, membrane_squares, second_order_strain


class Tangents(NamedTuple):
    """In the `state`: each term's (n, q, s, s) by its `materials`, and each coupling's product and state."""

    state: Solution
    materials: list[Array]
    coupled: list[tuple[Callable[[Array], Array], Any]]


@dataclass(eq=False)
class Linearised(Solution):
    """Its stresses are the changes of those in the state that it is `about`."""

    about: Solution = None  # type: ignore[assignment]

    @classmethod
    def of(cls, elastic: Solution, tangents: Tangents) -> Linearised:
        """With the unknowns and the loads of an `elastic` solution."""
        found = cls(**{field.name: getattr(elastic, field.name) for field in fields(elastic)}, about=tangents.state)
        found.second_order = found.space.has_membrane
        found.stresses = [(own @ found.total_strain(k)[..., None])[..., 0] for k, own in enumerate(tangents.materials)]
        found.coupled = [(product(found.unknowns), state) for product, state in tangents.coupled]
        forces = [(term.unknowns, found.forces(k)) for k, term in enumerate(found.terms)]
        found.internal = operators.summed(found.space.size, forces) + sum(force for force, _ in found.coupled)
        return found

    @cached_property
    def deflected(self) -> Array:
        return self.about.deflected

    def von_karman(self, index: int) -> VonKarman | None:
        return VonKarman.of(self.terms[index], self.deflected) if self.second_order else None

    def total_strain(self, index: int) -> Array:
        strain = self.terms[index].strain(self.unknowns)
        if second := self.von_karman(index):
            slopes = second.slopes(self.unknowns)
            return strain + ((second.strain(slopes) - second.strain(-slopes)) / 2).reshape(strain.shape)
        return strain

    def second_order_strain(self, of_rows: Callable[[Array], Array]) -> Array | float:
        if not self.second_order:
            return 0.0
        squares = membrane_squares(len(self.space.element.stresses), self.space.membrane)
        slopes = of_rows(self.unknowns)
        return second_order_strain(squares, slopes, of_rows(self.deflected) - slopes / 2)

    def transverse(self, index: int) -> Array | float:
        if not (second := self.von_karman(index)):
            return 0.0
        change, stress = (own.stress(index).reshape(-1, len(second.squares)) for own in (self, self.about))
        slopes = second.slopes(self.unknowns)
        found = second.transverse(change, 0 * slopes) + second.transverse(stress, slopes - second.initial)
        return found.reshape(len(second.unknowns), -1, found.shape[1])

    def transverse_at(self, sites: Sites) -> Array:
        own = super().transverse_at(sites)
        return own + self.about.reader(sites).along_w(self.unknowns) if self.second_order else own
