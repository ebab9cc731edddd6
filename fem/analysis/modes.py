"""Free vibration: K x = ω² M x."""

from __future__ import annotations

import contextlib
from functools import partial

import numpy as np

from fem.analysis.loaded import Loaded
from fem.analysis.pencils import Stiffness, checked_count, lowest
from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.results.series.modes import Modes
from fem.sparse import symmetric
from fem.sparse.cholesky import Cholesky, CholeskyFactor
from fem.sparse.eigen import Product
from fem.sparse.solvers import Factorisation
from fem.system.free_spans import warn_of_own_modes
from fem.system.mass import mass_form
from fem.system.system import System

_SHIFT = 1e-11  # of the stiffness that cancels in a rigid motion: far above its rounding, and below the first mode
_APPROACHES = 3  # to the least eigenvalue, each of which leaves about a tenth
_POWER_STEPS = 20
_SHARES = (0.9, 0.5, 0.1, 0.0)  # of an estimate of what is left, tried until the matrix stays positive
_NO_MASS = 1e-12  # of a rigid motion's mass: what is left of it beside the others is rounding


def modes(system: System, wanted: int, about: Loaded | None = None) -> Modes:
    wanted = checked_count(system, wanted)
    form = mass_form(system.structure)
    mass = form.values(system)
    if not mass.any():
        raise ModelError("nothing that can move has any mass: give a density above zero, or add a Mass")
    stiffness = about.stiffness if about else Stiffness(system)
    weigh = partial(symmetric.product, stiffness.pattern, mass)
    rigid = _rigid_modes(system, weigh)
    eigenvalues = np.zeros(len(rigid))
    vectors = rigid
    if wanted > len(rigid):
        try:
            values, elastic = _elastic_modes(stiffness, mass, rigid, wanted - len(rigid), bool(about))
        except np.linalg.LinAlgError as error:
            if about:
                raise ModelError("the state to start from is unstable under its loads, so it cannot vibrate") from None
            raise ModelError(f"the modes cannot be found, as {error}: is a part without mass free to move?") from None
        eigenvalues = np.r_[eigenvalues, values]
        vectors = np.vstack([rigid, elastic])
    if len(vectors) < wanted:
        raise ModelError(f"{wanted:,} modes are more than the {len(vectors):,} unknowns that have mass: ask for fewer")
    shapes = (system.transform @ vectors[:wanted].T).T
    found = Modes(system.structure, form, eigenvalues[:wanted], shapes, about.tangents if about else None)
    warn_of_own_modes(system.structure.terms, found.frequencies[-1])
    return found


def _elastic_modes(
    stiffness: Stiffness, mass: Array, rigid: Array, wanted: int, is_loaded: bool
) -> tuple[Array, Array]:
    system, pattern = stiffness.system, stiffness.pattern
    shift = 0.0
    if len(rigid) or is_loaded:
        shift = _SHIFT * (rigid**2 @ symmetric.diagonal(pattern, stiffness.values)).max(initial=0)
        factor: Factorisation = Cholesky().analyse(pattern) if is_loaded else system.new_factor()
        solve = stiffness.shifted_inverse(factor, shift * mass)
    else:
        factor = system.elastic_factor
        solve = stiffness.inverse()
    weigh, diagonal = partial(symmetric.product, pattern, mass), symmetric.diagonal(pattern, mass)
    try:
        values, vectors = lowest(system, stiffness.pencil(solve, factor, weigh, diagonal), wanted, rigid)
    except np.linalg.LinAlgError:
        if len(rigid):
            raise
        factor = Cholesky().analyse(pattern)
        shift, solve = _below_a_cluster(stiffness, factor, mass, solve)
        values, vectors = lowest(system, stiffness.pencil(solve, factor, weigh, diagonal), wanted, rigid)
    return np.maximum(values - shift, 0), vectors


def _below_a_cluster(
    stiffness: Stiffness, factor: CholeskyFactor, mass: Array, solve: Product
) -> tuple[float, Product]:
    """A negative shift that leaves little of the least eigenvalue, and the inverse there.

    A large raft on springs has many frequencies within a hair of one another, and only such a shift parts them.
    """
    weigh = partial(symmetric.product, stiffness.pattern, mass)
    x = np.random.default_rng(0).standard_normal(stiffness.pattern.size)
    shift = 0.0
    for _ in range(_APPROACHES):
        for _ in range(_POWER_STEPS):
            weighed = weigh(x)
            x = solve(weighed / np.sqrt(x @ weighed))
        left = float(1 / np.sqrt(x @ weigh(x)))  # no less than the least eigenvalue of the shifted problem
        for share in _SHARES:
            with contextlib.suppress(np.linalg.LinAlgError):
                solve = stiffness.shifted_inverse(factor, (shift - share * left) * mass)
                shift -= share * left
                break
    return shift, stiffness.shifted_inverse(factor, shift * mass)


def _rigid_modes(system: System, weigh: Product) -> Array:
    """The motions (k, free unknown) that nothing resists, made orthogonal and of unit mass."""
    structure = system.structure
    motions = structure.free_motions()
    found = np.empty((len(motions), system.size))
    found[:, system.assembler.equations] = motions[:, structure.constraints.free]
    for k, motion in enumerate(found):
        weighed = weigh(motion)
        whole = motion @ weighed
        motion -= (found[:k] @ weighed) @ found[:k]
        if (left := motion @ weigh(motion)) <= _NO_MASS * whole:
            raise ModelError("the model is free to move in a way that moves no mass: add a support, or a density")
        motion /= np.sqrt(left)
    return found
