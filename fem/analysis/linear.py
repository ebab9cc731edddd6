"""The solution of a linear model."""

from __future__ import annotations

import copy

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.plugins.material import no_band
from fem.plugins.terms import Coupled, Term
from fem.results.result import Result
from fem.results.solution import Solution
from fem.system.loading import Loading
from fem.system.structure import Structure
from fem.system.system import System

_BALANCE = 1e-3  # of the loads: reactions that miss them by more show a solution that cannot be trusted
_UNCRACKED = 1e-3  # of any free strains leaves a material elastic


def solve(system: System, loading: Loading) -> Result:
    structure = system.structure
    loading = as_elastic(structure, loading)
    unknowns = loading.offset
    if system.size:
        unknowns = unknowns + system.transform @ _free_unknowns(system, loading)
    with system.timings.phase("results"):
        result = Result(at(structure, unknowns, loading))
        if not (miss := result.equilibrium.error) < _BALANCE:
            raise ModelError(
                f"the reactions miss the loads by {miss:.1e} of their size: rounding has swamped the solution. The "
                "model is nearly a mechanism, or its cells are too small or too slender for this element"
            )
    return result


def at(structure: Structure, unknowns: Array, loading: Loading) -> Solution:
    coupled = _coupled(structure, unknowns)
    internal = structure.elastic_forces(unknowns, structure.constraints.held) + sum(part.force for part in coupled)
    kept = [(part.force, part.state) for part in coupled]
    carried = 0.0
    if loading.free:
        restraint = structure.restraint(loading.free)
        internal = internal - restraint
        carried = float(np.linalg.norm(restraint / structure.space.scales(np.arange(len(restraint)))))
    return Solution(
        structure, unknowns, loading.forces, internal, kept, loading.loads, carried=carried, loading=loading
    )


def as_elastic(structure: Structure, loading: Loading) -> Loading:
    """For a nonlinear structure that is taken with its initial stiffness. A law that keeps the free strains of its
    parts in its state gets those that it would take as a whole."""
    found = copy.copy(loading)
    found.free = {index: _as_a_whole(structure.terms[index], free) for index, free in loading.free.items()}
    return found


def _as_a_whole(term: Term, free: Array) -> Array:
    law, size = term.material, term.operator()[0].shape[2]
    if not law.free_states:
        return free
    state = np.pad(_UNCRACKED * free, ((0, 0), (law.states - law.free_states, 0)))
    held = law.respond(np.zeros((len(free), size)), state, no_band(len(free)))[0]
    return -np.linalg.solve(law.initial(size), held.T).T / _UNCRACKED


def equivalent_forces(system: System, loading: Loading) -> Array:
    """The loads on the free unknowns, with the elastic forces of prescribed displacements and free strains."""
    forces, offset = loading.forces, loading.offset
    if loading.free:
        forces = forces + system.structure.restraint(loading.free)
    if offset.any():
        forces = forces - system.structure.elastic_forces(offset, np.flatnonzero(offset))
        forces = forces - sum(part.force for part in _coupled(system.structure, offset))
    return system.reduce(forces)


def _coupled(structure: Structure, unknowns: Array) -> list[Coupled]:
    return [Coupled(*coupling.respond(unknowns, None)) for coupling in structure.couplings]


def _free_unknowns(system: System, loading: Loading) -> Array:
    factor = system.elastic_factor
    if not system.structure.couplings:
        with system.timings.phase("solution"):
            return factor.solve(equivalent_forces(system, loading))
    dense = [part.product for part in _coupled(system.structure, 0 * loading.offset)]
    sparse = system.assembler.pattern.full(system.elastic_matrix(stand_ins=False))
    with system.timings.phase("solution"):
        try:
            return system.solve_coupled(factor, equivalent_forces(system, loading), sparse.__matmul__, dense)
        except np.linalg.LinAlgError as error:
            raise ModelError(str(error)) from None
