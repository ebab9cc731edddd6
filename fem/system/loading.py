"""A combination of load cases."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fem.base.arrays import Array
from fem.mesh.mesh import Mesh
from fem.mesh.places.integration import Rule
from fem.mesh.places.selection import Selection
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.system.mass import SelfWeight
from fem.system.structure import Structure
from fem.system.temperature import Temperature, added, free_strains


class Loading:
    """Its `forces` on all unknowns, the `offset` that its prescribed displacements give them, and its `free` strains.

    Those are of its temperatures, which change abruptly along the edges `seams`, and of the `share` of the
    structure's own shrinkage and prestress.
    """

    def __init__(
        self, structure: Structure, factors: dict[str, float], loads: Sequence[tuple[str, Load]], share: float = 1.0
    ) -> None:
        mesh = structure.space.mesh
        self.factors = factors
        self.offset = structure.constraints.offset(factors)
        self.forces = np.zeros(structure.space.size)
        acting = [(factors[case], load) for case, load in loads if case in factors]
        heating = [(factor, load) for factor, load in acting if isinstance(load, Temperature)]
        with structure.timings.phase("loads"):
            frozen = [(k, _frozen(load, structure.space)) for k, load in acting if not isinstance(load, Temperature)]
            self.loads = [(k, load) for k, load in frozen if load is not None]
            for factor, load in self.loads:
                self.forces += factor * load.vector(structure.space)
            self.free = free_strains(structure, heating, share)
        self.seams = [mesh.topology.between(load.reaches(mesh)) for _, load in heating if load.has_border]

    def plus(self, times: float, other: Loading) -> Loading:
        both = copy.copy(self)
        cases = self.factors | other.factors
        both.factors = {case: self.factors.get(case, 0.0) + times * other.factors.get(case, 0.0) for case in cases}
        both.offset = self.offset + times * other.offset
        both.forces = self.forces + times * other.forces
        both.loads = self.loads + [(times * factor, load) for factor, load in other.loads]
        both.free = added(self.free, times, other.free)
        both.seams = self.seams + other.seams
        return both


def _frozen(load: Load, space: Space) -> Load | None:
    """A copy with the values that it has now: results read their loads later, when a script may have changed them.
    None for a load of no size, which would only disturb the smoothing."""
    frozen = copy.copy(load)
    frozen.where = partial(_recalled_place, load.where(space.mesh))  # type: ignore[method-assign]
    if type(load).densities is not Load.densities:
        densities = list(frozen.densities(space))
        if load.acts_by_densities and not any(np.any(values) for _, values in densities):
            return None
        if not isinstance(load, SelfWeight):  # what it weighs has warned already
            space.symmetry.warn_unless_told(f"a {type(load).__name__}", (rule for rule, _ in densities))
        shared = [(rule, values * np.expand_dims(space.symmetry.shares(rule), -1)) for rule, values in densities]
        frozen.densities = partial(_recalled, shared)  # type: ignore[method-assign]
    return frozen


def _recalled_place(where: Selection | None, mesh: Mesh) -> Selection | None:
    return where


def _recalled(densities: list[tuple[Rule, Array]], space: Space) -> Iterator[tuple[Rule, Array]]:
    return iter(densities)
