"""Whether a solution with membrane forces is within its theory: the first order, or von Kármán's."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fem.analysis.pencils import Stiffness
from fem.base.arrays import Array
from fem.base.errors import ModelWarning, outside_germain
from fem.plugins import operators
from fem.plugins.attachment import least_trusted
from fem.plugins.space import Space
from fem.results.series.history import History
from fem.results.solution import Solution
from fem.results.statics import reaction_vectors
from fem.system.system import System
from fem.system.von_karman import VonKarman

_NOTICEABLE = 0.1  # of the answer
_SMALL = 0.15  # of the thickness: an elastic plate that only its transverse loads deflect so far needs no check
_NO_WORK = 1e-3  # of the elastic energy of the deflection: less is what free strains or eccentric forces leave
_ROUNDING = 1e-9  # of the displacements in the plane
_MOST_SENSITIVE = 8.0  # a cracked section's secant over its tangent; more is a jump or a plateau
_LEAST_STEPS, _MOST_STEPS = 3, 12  # of Lanczos's method: the first few tell whether buckling is far off
_INELASTIC = 0.5  # of the elastic buckling load: a material that softens may buckle from there on
_STEEP = 0.35  # a slope of 20°, at which von Kármán's curvature is a sixth too great


def check(system: System, solutions: Sequence[Solution], stretched_by: str | None, sensitivity: float = 1.0) -> None:
    """Warns once of each. The attachment that a slab was `stretched_by` gave it the membrane forces unasked. The
    answer changes by its `sensitivity` times a change of the load."""
    if not (system.space.has_membrane and system.size):
        return
    tests: list[Callable[[System, Solution], str | None]] = [partial(_second_order, sensitivity=sensitivity)]
    if system.structure.second_order:
        tests = [_steep, _buckled_member]
    if stretched_by is not None:
        tests.insert(0, lambda system, solution: _arching(solution, stretched_by))
    for test in tests:
        if message := next(filter(None, (test(system, solution) for solution in solutions)), None):
            warnings.warn(message, ModelWarning, stacklevel=outside_germain())


def sensitivity_of(history: History) -> float:
    """Of the deflection to the load, at the last step. Just past cracking it is several times 1."""
    if len(history) < 2 or not history[-1].solution.space.has_membrane:
        return 1.0
    before, last = (step.solution for step in history[-2:])
    across = ~last.space.is_planar * last.space.scales(np.arange(last.space.size))
    grown, whole = (np.abs(own * across).max() for own in (last.unknowns - before.unknowns, last.unknowns))
    if not (load := abs(last.load_factor - before.load_factor) * whole):
        return 1.0
    mean = grown * abs(last.load_factor) / load
    return float(np.clip(2 * mean - 1, 1, _MOST_SENSITIVE))  # it may have been 1 at the step's start


def _steep(system: System, solution: Solution) -> str | None:
    parts = system.structure.von_karman[: len(system.structure.cell_terms)]
    slope = max(np.abs(part.slopes(solution.unknowns) + part.initial).max() for part in parts if part)
    if slope <= _STEEP:
        return None
    return f"the plate has a slope of {slope:.2g}{_at(solution)}: the second order holds only up to about {_STEEP}"


def _buckled_member(system: System, solution: Solution) -> str | None:
    trusted, factor, name = least_trusted(solution.outcomes)
    if trusted >= 1:
        return None
    return (
        f"{name!r} carries {1 / factor:.0%} of the load at which it buckles between its ends{_at(solution)}. The "
        "second order does not bend it there, so it is too stiff"
    )


def _at(solution: Solution) -> str:
    return "" if solution.linear else f" at the load factor {solution.load_factor:.5g}"


class _Deflection:
    """The part of a solution across the plane, or else its `sway`, and the `work` that the stresses do on it."""

    def __init__(self, solution: Solution, sway: bool = False) -> None:
        self.values = solution.unknowns * (solution.space.is_planar == sway)
        self.elastic = self.work = 0.0
        for index, term in enumerate(solution.terms):
            operator, weights = term.operator()
            strain = operators.strains(operator, term.unknowns, self.values)
            law = term.material.initial(strain.shape[2])
            whole = operators.strains(operator, term.unknowns, solution.unknowns)
            stress = whole @ law if term.material.stiffness is not None else solution.stress(index)
            self.elastic += _integral(weights, strain * (strain @ law))
            self.work += _integral(weights, strain * stress)
        self.work += sum(float(force @ self.values) for force, _ in solution.coupled)
        if self.work < _NO_WORK * self.elastic:
            self.work = self.elastic


def _integral(weights: Array, products: Array) -> float:
    return float((weights[..., None] * products).sum())


def _second_order(system: System, solution: Solution, sensitivity: float) -> str | None:
    """By Rayleigh's quotients on the deflection and on the first buckled shape. A linear model needs no new factor."""
    space = solution.space
    sizes = np.abs(solution.unknowns * space.scales(np.arange(space.size)))
    deflection = sizes[~space.is_planar].max()
    if solution.linear and not _is_pushed(solution) and deflection < _SMALL * _thickness(solution):
        return None
    parts = {k: part for k, term in enumerate(solution.terms) if (part := VonKarman.of(term, None))}
    stiffening, buckling = _of_buckling_load(system, solution, parts) if _is_pushed(solution) else (0.0, 0.0)
    if deflection <= _ROUNDING * sizes.max():
        if buckling < (1 if system.structure.elastic else _INELASTIC):
            return None
        return (
            f"the loads are at least {buckling:.3g} times those at which the plate buckles elastically{_at(solution)}, "
            "which a run of the first order does not see. Give it second_order=True, and an imperfection"
        )
    bent = _Deflection(solution)
    share = abs(_geometric_forces(solution, parts, bent.values) @ bent.values) / bent.work
    if columns := {k: part for k, part in parts.items() if solution.terms[k].owner is not None}:
        sway = _Deflection(solution, sway=True)
        share = max(share, abs(_geometric_forces(solution, columns, sway.values) @ sway.values) / (sway.work or 1.0))
    share = max(share * sensitivity, buckling, stiffening / (1 + stiffening))
    if share <= _NOTICEABLE and (share := _of_stretching(system, parts, bent)) <= _NOTICEABLE:
        return None
    return (
        f"the forces in the plane act on the deflection, which a run of the first order leaves out. That may change "
        f"the answer{_at(solution)} by {min(share, 1):.0%} or more: give the plate second_order=True"
    )


def _is_pushed(solution: Solution, by_free_strains: bool = True) -> bool:
    """In its plane, by loads, supports or free strains."""
    driven = (solution.applied != 0) | solution.structure.constraints.moved
    return (by_free_strains and bool(solution.free)) or bool((driven & solution.space.is_planar).any())


def _thickness(solution: Solution) -> float:
    """Of the solid plate with the stiffnesses of the thinnest section."""
    space = solution.space
    return float(np.sqrt(12 * space.bending_stiffness[:, 0, 0] / _stretching(space)).min())


def _geometric_forces(solution: Solution, parts: dict[int, VonKarman], values: Array) -> Array:
    """Of the solution's membrane forces, on a deflection with these `values`."""
    weights = {k: solution.terms[k].operator()[1] for k in parts}
    forces = [(part.unknowns, part.forces(weights[k], solution.stress(k), values)) for k, part in parts.items()]
    return operators.summed(len(values), forces)


def _of_stretching(system: System, parts: dict[int, VonKarman], bent: _Deflection) -> float:
    """The share of the load that the stretch of an elastic plate would carry, once it has drawn in as far as it can."""
    energy = 0.0
    forces = []
    for index, part in parts.items():
        term = system.structure.terms[index]
        strain = part.strain(part.slopes(bent.values)).reshape(len(term.unknowns), -1, len(part.squares))
        stress = strain @ term.material.initial(strain.shape[2])
        energy += _integral(term.operator()[1], strain * stress)
        forces.append((term.unknowns, term.forces(stress)))
    stiffness = bent.work if system.structure.linear else bent.elastic
    if 2 * energy > _NOTICEABLE * stiffness:
        pull = system.reduce(operators.summed(system.space.size, forces))
        energy -= float(pull @ system.elastic_factor.solve(pull))
    return 2 * energy / stiffness


def _of_buckling_load(system: System, solution: Solution, parts: dict[int, VonKarman]) -> tuple[float, float]:
    """The loads, reversed and as they are, over those that buckle the elastic structure: from below, by a few steps of
    Lanczos's method."""
    solve = Stiffness(system).inverse()
    stresses = {k: solution.stress(k) for k in parts}
    weights = {k: solution.terms[k].operator()[1] for k in parts}

    def geometric(free: Array) -> Array:
        values = system.transform @ free
        forces = [(part.unknowns, part.forces(weights[k], stresses[k], values)) for k, part in parts.items()]
        return -system.reduce(operators.summed(len(values), forces))

    loads = system.reduce(np.random.default_rng(0).standard_normal(system.space.size))
    shapes: list[Array] = []  # orthonormal in the stiffness
    holding: list[Array] = []  # its forces on each
    pushes = []
    values = np.zeros(1)
    for step in range(_MOST_STEPS):
        shape = solve(loads)
        whole = shape @ loads
        for earlier, forces in zip(shapes, holding, strict=True):
            part = earlier @ loads
            shape, loads = shape - part * earlier, loads - part * forces
        if not (energy := shape @ loads) > _ROUNDING * whole:
            break
        shapes.append(shape / np.sqrt(energy))
        holding.append(loads / np.sqrt(energy))
        pushes.append(loads := geometric(shapes[-1]))
        values = np.linalg.eigvalsh(np.array(shapes) @ np.array(pushes).T)
        if step >= _LEAST_STEPS - 1 and np.abs(values).max() < _NOTICEABLE / 4:
            break
    return max(-float(values[0]), 0.0), max(float(values[-1]), 0.0)


def _arching(solution: Solution, name: str) -> str | None:
    """By the supports' thrust, summed over the slab. In an elastic one it stores energy that sliding would give back.
    In one that cracks, it does work on the mean curvature, with half the thickness for its arm."""
    space = solution.space
    if _is_pushed(solution, by_free_strains=solution.structure.elastic):
        return None
    spreading = np.zeros((1, *space.rigid_jets.shape[1:]))
    spreading[0, space.kinematics.planar, [1, 2]] = 1
    reactions = reaction_vectors(solution).values()
    centre = space.mesh.bounds.mean(axis=0)
    thrust = -sum(float(forces @ space.interpolate(own, spreading, centre)[:, 0]) for own, forces in reactions)
    arching = thrust**2 / _stretching(space).max()
    if not solution.structure.elastic:
        cells = solution.structure.cell_terms
        turns = sum(_integral(term.operator()[1], np.abs(term.strain(solution.unknowns)[..., :2])) for term in cells)
        arching = thrust * _thickness(solution) / 2 * turns
    work = float(solution.applied @ solution.unknowns)
    if work <= 0 or arching / space.mesh.area <= _NOTICEABLE * work:
        return None
    return (
        f"the offset of {name!r} has given the slab in_plane=True, and its supports now hold it in its plane, so that "
        f"it arches between them{_at(solution)}. Let them slide, or say in_plane=True if they are so stiff"
    )


def _stretching(space: Space) -> Array:
    """Each section's stiffness along x."""
    return np.array([np.diag(law)[space.membrane[0]] for law in space.elasticity])
