"""The numbers of one solved state."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.cells import Cells
from fem.plugins import operators
from fem.plugins.attachment import Attachment, FreeHalf, Outcome
from fem.plugins.load import Load
from fem.plugins.material import strongest
from fem.plugins.space import Space
from fem.plugins.terms import Term
from fem.system.loading import Loading
from fem.system.mass import SelfWeight
from fem.system.structure import Structure
from fem.system.von_karman import VonKarman, membrane_squares, second_order_strain


@dataclass(eq=False)
class State:
    """The `unknowns` of a structure under the forces `applied`, which come from the `loads`, each with its factor.

    `internal` needs to be right only at the held unknowns. `coupled` has each coupling's force and state.
    A nonlinear solution brings each term's `stresses` (n, q, s) and `states`; a linear one works them out.
    """

    structure: Structure
    unknowns: Array
    applied: Array
    internal: Array
    coupled: Sequence[tuple[Array, Any]]
    loads: Sequence[tuple[float, Load]]
    load_factor: float = 1.0
    stresses: Sequence[Array] | None = None
    states: Sequence[Array] | None = None
    carried: float = 0.0  # the largest forces so far, by which an unloaded state is judged
    loading: Loading | None = None  # all that acts, free strains too
    omega_squared: float = 0.0  # of a mode of vibration
    second_order: bool = False  # a mode is of the first, whatever its structure

    @property
    def free(self) -> dict[int, Array]:
        """By the number of a term, its strains that cause no stress (n·q, k)."""
        return self.loading.free if self.loading else {}

    def free_within(self, index: int, cells: Cells, ref: Array) -> Array | float:
        """Those of a linear cell term at other points `ref`, as (n, q, s). `cells` may stand for all of its own."""
        if index not in self.free:
            return 0.0
        linear = cells.shape.linear
        fit = linear.values(ref) @ np.linalg.pinv(linear.values(self.space.element.quadrature(cells)[0]))
        return fit @ self.free[index].reshape(len(self.terms[index].unknowns), fit.shape[2], -1)

    @property
    def space(self) -> Space:
        return self.structure.space

    @property
    def terms(self) -> list[Term]:
        """The cells' terms, then the attachments'."""
        return self.structure.terms

    @property
    def linear(self) -> bool:
        return self.stresses is None

    def von_karman(self, index: int) -> VonKarman | None:
        return self.structure.von_karman[index] if self.second_order else None

    def total_strain(self, index: int) -> Array:
        """Of the term of that number (n, q, s), with its free strains."""
        strain = self.terms[index].strain(self.unknowns)
        if second := self.von_karman(index):
            return strain + second.strain(second.slopes(self.unknowns)).reshape(strain.shape)
        return strain

    def second_order_strain(self, of_rows: Callable[[Array], Array]) -> Array | float:
        """Of the plate (..., s), at the points whose slopes of w (..., 2) that function gives from all unknowns."""
        if not self.second_order or (imperfection := self.structure.imperfection) is None:
            return 0.0
        squares = membrane_squares(len(self.space.element.stresses), self.space.membrane)
        return second_order_strain(squares, of_rows(self.unknowns), of_rows(imperfection))

    def transverse(self, index: int) -> Array | float:
        """What does work on the slopes of the term of that number (n, q, k), in the second order."""
        if not (second := self.von_karman(index)):
            return 0.0
        stress = self.stress(index)
        found = second.transverse(stress.reshape(-1, stress.shape[2]), second.slopes(self.unknowns))
        return found.reshape(*stress.shape[:2], -1)

    def second_order_forces(self, index: int) -> Array:
        """What the second order adds to the forces (n, d) of the term of that number."""
        if not (second := self.von_karman(index)):
            return np.zeros(self.terms[index].unknowns.shape)
        return operators.forces(second.rows, self.terms[index].operator()[1], np.asarray(self.transverse(index)))

    def forces(self, index: int) -> Array:
        """Of the term of that number on its unknowns (n, d). They are kept, for a floor has a cut at each column."""
        if index not in self.cache:
            self.cache[index] = self.terms[index].forces(self.stress(index)) + self.second_order_forces(index)
        return self.cache[index]

    @cached_property
    def cache(self) -> dict[Any, Any]:
        return {}

    def strain(self, index: int) -> Array:
        """What the material of the term of that number sees (n, q, s)."""
        term = self.terms[index]
        strain = self.total_strain(index)
        if index in self.free and (self.linear or not term.material.free_states):
            return strain - self.free[index].reshape(strain.shape)
        return strain

    def stress(self, index: int) -> Array:
        """Of the term of that number (n, q, s)."""
        if self.stresses is not None:
            return self.stresses[index]
        strain = self.strain(index)
        return strain @ self.terms[index].material.initial(strain.shape[2])

    def acceleration(self, half: FreeHalf) -> float:
        """As in `Outcome`."""
        weights = [(factor, load.gravity) for factor, load in self.loads if isinstance(load, SelfWeight)]
        gravity = float(sum(factor * own for factor, own in weights if not own.ndim))
        return gravity + self.omega_squared * half.mean(self.unknowns)

    @cached_property
    def outcomes(self) -> list[tuple[Attachment, Outcome]]:
        """Each attachment, with the solution as it sees it."""
        found = []
        for attachment, terms, couplings in self.structure.attached:
            stresses = [self.stress(k) for k in terms]
            states = [self.coupled[k][1] for k in couplings]
            readers = self.point_forces, self.acceleration, partial(self._observed_at_points, terms)
            found.append((attachment, Outcome(self.unknowns, stresses, states, *readers)))
        return found

    def point_forces(self) -> tuple[Array, Array]:
        """As in `Outcome`."""
        raise NotImplementedError

    @cached_property
    def observed(self) -> dict[str, Array]:
        """What the materials report of their state, as the largest value in each cell."""
        found: dict[str, Array] = {}
        terms = self.structure.cell_terms
        for term, seen in zip(terms, self._observed_at_points(range(len(terms))), strict=False):
            for name, values in strongest(seen).items():
                found.setdefault(name, np.zeros(self.space.mesh.cell_count))[term.cells] = values
        return {name: values for name, values in found.items() if name not in self.lacks}

    def _observed_at_points(self, terms: Iterable[int]) -> list[dict[str, Array]]:
        found = []
        for k in terms if self.states else ():
            strain, state = self.strain(k), self.states[k]  # type: ignore[index]
            seen = self.structure.terms[k].material.observe(strain.reshape(len(state), -1), state)
            found.append({name: values.reshape(len(strain), -1) for name, values in seen.items()})
        return found

    @property
    def lacks(self) -> dict[str, str]:
        """The fields that some section cannot give, and why."""
        return {name: reason for law in self.space.laws for name, reason in law.lacks.items()}

    @property
    def doubts(self) -> dict[str, tuple[str, str]]:
        return {name: doubt for law in self.space.laws for name, doubt in law.doubts.items()}
