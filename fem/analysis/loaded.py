"""The stiffness of a structure in a loaded state, for small motions about it."""

from __future__ import annotations

from typing import NamedTuple

from fem.analysis.buckling import geometric_form
from fem.analysis.nonlinear.response import Response
from fem.analysis.nonlinear.stages import require_alike, resumed
from fem.analysis.pencils import Stiffness
from fem.base.arrays import Array
from fem.results.linearised import Tangents
from fem.results.solution import Solution
from fem.system.system import System
from fem.system.temperature import added

_UNLOADING = 1e-5  # of all strains: a small vibration opens no crack further, and yields no bar


class Loaded(NamedTuple):
    stiffness: Stiffness
    tangents: Tangents


def loaded(system: System, state: Solution) -> Loaded:
    """Membrane forces stiffen or soften it, whether the state is of the first order or the second."""
    require_alike(state.structure, system.structure)
    response = Response(system, steered=False)
    here, holding = resumed(response, state)
    share = 1 - _UNLOADING
    strains = added({}, share, holding.free)
    trial = response.at(share * here.free, 0.0, share * holding.offset, here, strains=strains)

    geometric: Array | float = 0.0
    if system.space.has_membrane and not system.structure.second_order:
        geometric = -geometric_form(state).values(system)
    stiffness = Stiffness(system)
    stiffness.dense = [part.product for part in trial.coupled]
    tangents = [(own + own.swapaxes(2, 3)) / 2 for own in response.tangents(trial, stand_ins=0.0)]
    stiffness.sparse = response.matrix(tangents) + geometric
    if not stiffness.dense:  # else the elastic values only precondition
        stiffness.values = stiffness.sparse
    sizes = [term.stress.shape[2] for term in trial.terms]
    materials = [term.tangent[..., :size, :size] for term, size in zip(trial.terms, sizes, strict=True)]
    coupled = [(part.product, part.state) for part in trial.coupled]
    return Loaded(stiffness, Tangents(state, [(own + own.swapaxes(2, 3)) / 2 for own in materials], coupled))
