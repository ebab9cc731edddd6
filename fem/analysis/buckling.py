"""Linear buckling: K x = λ G x, where xᵀG x = -∫ ∇wᵀ N ∇w dA for the membrane forces N of the loads.

K - σG is positive definite just while σ is below the first factor. With such a shift the positive factors are the
least eigenvalues θ = 1 - σ/λ of (K - σG) x = θ K x, however much of the plate is in tension.
"""

from __future__ import annotations

import warnings

import numpy as np

from fem.analysis import linear
from fem.analysis.pencils import Stiffness, checked_count, lowest
from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.mesh.places.integration import Rule
from fem.plugins.attachment import least_trusted
from fem.plugins.space import Space
from fem.results.series.modes import Buckling
from fem.results.solution import Solution
from fem.sparse import symmetric
from fem.sparse.cholesky import Cholesky, CholeskyFactor
from fem.sparse.eigen import Product
from fem.system.assembly import Pieces
from fem.system.forms import Form, Part, parts_of
from fem.system.loading import Loading
from fem.system.system import System

_ROUNDING = 1e-7  # of the largest stress, each measured by the root of its stiffness
_POWER_STEPS = 4  # give the size of the factor that is nearest to zero, of either sign
_STRIDE = 4.0  # from one trial shift to the next
_MOST_STRIDES = 12  # a factor that is 1e7 times that of the reversed loads is rounding
_INFINITE = 1e-7  # σ/λ: the same for a higher factor


def require_membrane(space: Space) -> None:
    if not space.has_membrane:
        raise ModelError(
            "buckling needs a plate that has membrane forces, such as KirchhoffPlate(in_plane=True), with loads and "
            "supports in its plane"
        )


def buckling(system: System, loading: Loading, prestress: Loading, wanted: int) -> Buckling:
    """The `prestress`, with the shrinkage, is not scaled."""
    wanted = checked_count(system, wanted)
    solution = linear.solve(system, loading).solution
    form = geometric_form(solution)
    _require_compression(solution)
    constant = geometric_form(linear.solve(system, prestress).solution) if system.structure.prestrained else None
    stiffness = Stiffness(system, 0.0 if constant is None else -constant.values(system))
    factor = Cholesky().analyse(stiffness.pattern)
    if constant is not None:
        _require_stable(stiffness, factor)
    shift, solve = _shifted(stiffness, factor, form.values(system))
    pencil = stiffness.pencil(solve, factor, stiffness.product, symmetric.diagonal(stiffness.pattern, stiffness.values))
    try:
        values, vectors = lowest(system, pencil, wanted, np.empty((0, system.size)))
    except np.linalg.LinAlgError:
        raise ModelError(
            f"too little of the plate is in compression for {wanted:,} buckling factors to be found: ask for fewer, "
            "or use a finer mesh"
        ) from None
    if (found := np.count_nonzero(values < 1 - _INFINITE)) < wanted:
        raise ModelError(
            f"{wanted:,} modes are more than the {found:,} that the compression can buckle on this mesh: ask for "
            "fewer, or use a finer mesh"
        )
    factors = shift / (1 - values)
    _warn_of_members(solution, factors[-1])
    return Buckling(system.structure, form, factors, (system.transform @ vectors.T).T, constant)


def _warn_of_members(solution: Solution, highest: float) -> None:
    trusted, factor, name = least_trusted(solution.outcomes)
    if highest > trusted:
        warnings.warn(
            f"{name!r} buckles between its ends at the factor {factor:.4g} or sooner, which is not among those found. "
            f"The factors above {trusted:.4g} may be too high",
            ModelWarning,
            stacklevel=outside_germain(),
        )


def geometric_form(solution: Solution) -> Form:
    space = solution.space
    stresses = [solution.stress(index) for index in range(len(solution.structure.cell_terms))]
    cells = [_cell_part(solution, index, stress[..., solution.space.membrane]) for index, stress in enumerate(stresses)]
    attached = [term for attachment, outcome in solution.outcomes for term in attachment.geometric(space, outcome)]
    return Form(cells, parts_of(attached, sign=-1.0))


def _require_stable(stiffness: Stiffness, factor: CholeskyFactor) -> None:
    try:
        stiffness.shifted_inverse(factor, 0 * stiffness.values)
    except np.linalg.LinAlgError:
        raise ModelError("the plate buckles under its prestress and shrinkage alone, before any load") from None


def _require_compression(solution: Solution) -> None:
    """In the plate, or in a member that could buckle by itself."""
    if any(np.isfinite(attachment.critical_factor(outcome)) for attachment, outcome in solution.outcomes):
        return
    compression = largest = 0.0
    for index, term in enumerate(solution.structure.cell_terms):
        stress = solution.stress(index)
        roots = np.sqrt(np.diag(term.material.initial(stress.shape[2])))
        x, y, xy = np.moveaxis(stress[..., solution.space.membrane], -1, 0)
        least = (x + y) / 2 - np.hypot((x - y) / 2, xy)
        compression = max(compression, -least.min() / roots[solution.space.membrane].max())
        largest = max(largest, np.abs(stress / roots).max(), np.abs(term.strain(solution.unknowns) * roots).max())
    if compression <= _ROUNDING * largest:
        raise ModelError(
            "the loads cause no compression in the plane of the plate, so it cannot buckle: push on its edges with "
            "EdgePressure, Traction or prescribe"
        )


def _cell_part(solution: Solution, index: int, forces: Array) -> Part:
    space, term = solution.space, solution.terms[index]
    assert term.cells is not None
    cells = space.cells(term.cells)
    shared = space.shared(cells)
    ref, weights = space.element.quadrature(shared)
    areas = np.broadcast_to(weights / space.element.measure(shared, ref), forces.shape[:2])

    def pieces() -> Pieces:
        slopes = space.element.slopes(shared, ref)[:, :, space.kinematics.axes["z"]]
        return slopes, weights, -forces[..., [[0, 2], [2, 1]]]

    return Part(term.unknowns, pieces, Rule(cells, ref, areas))


def _shifted(stiffness: Stiffness, factor: CholeskyFactor, geometric: Array) -> tuple[float, Product]:
    """A shift a little below the first factor, and the inverse of the stiffness that is left there."""
    noise = np.random.default_rng(0).standard_normal(stiffness.pattern.size)
    noise *= np.sqrt(symmetric.diagonal(stiffness.pattern, stiffness.values))

    def stable(shift: float) -> bool:
        try:  # beside a coupling, it is the conjugate gradients that fail
            stiffness.shifted_inverse(factor, -shift * geometric)(noise)
        except np.linalg.LinAlgError:
            return False
        return True

    shift = _nearest_factor(stiffness, geometric, noise) / 2
    rising = stable(shift)
    for _ in range(_MOST_STRIDES):
        other = shift * _STRIDE if rising else shift / _STRIDE
        if stable(other) != rising:
            shift = min(shift, other) / 2  # well clear of a singular matrix
            return shift, stiffness.shifted_inverse(factor, -shift * geometric)
        shift = other
    raise _outweighed()


def _nearest_factor(stiffness: Stiffness, geometric: Array, loads: Array) -> float:
    """Roughly, and without its sign."""
    solve = stiffness.inverse()
    for _ in range(_POWER_STEPS):
        x = solve(loads)
        if not (size := np.sqrt(x @ loads)) > 0:
            raise _outweighed()
        loads = symmetric.product(stiffness.pattern, geometric, x / size)
    return float(1 / size)


def _outweighed() -> ModelError:
    return ModelError(
        "no factor on the loads buckles the plate on this mesh: where there is compression, supports or a greater "
        "tension keep it flat"
    )
