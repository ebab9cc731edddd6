"""Reactions, and their balance with the loads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, chunks
from fem.base.errors import ModelError
from fem.plugins.operators import summed
from fem.results.solution import Solution

_BATCH = 20_000  # unknowns at a time, so that their functionals stay in the cache
_NOISE = 1e-9  # of the forces that would hold one cell so far strained: rounding, with room to spare


class Equilibrium(NamedTuple):
    """Total load and total reaction, one number for each displacement, and the `error` of their balance.

    The error is the largest force or moment left over, as a share of all forces that act.
    """

    load: float | Array
    reaction: float | Array
    error: float


def reaction_vectors(solution: Solution) -> dict[str | None, tuple[Array, Array]]:
    """By support, the unknowns that it acts on and its forces there, along the displacements."""
    constraints = solution.structure.constraints
    forces = constraints.forces(solution.internal - solution.applied)
    rows, columns, data = constraints.entries
    pushes, of_entry = data * forces[rows], constraints.part_of_row[rows]
    parts: dict[str | None, list[tuple[Array, Array]]] = {}
    for k, owner in enumerate(constraints.owners):
        own = of_entry == k
        parts.setdefault(owner, []).append((columns[own], pushes[own]))
    for index, term in enumerate(solution.terms):
        if term.owner is not None:
            parts.setdefault(term.owner, []).append((term.unknowns.ravel(), -solution.forces(index).ravel()))
    for coupling, (force, _) in zip(solution.structure.couplings, solution.coupled, strict=True):
        parts.setdefault(coupling.owner, []).append((np.flatnonzero(force), -force[force != 0]))
    return {
        owner: (np.concatenate([u for u, _ in found]), np.concatenate([f for _, f in found]))
        for owner, found in parts.items()
    }


def point_of(solution: Solution, name: str) -> Array:
    """Where a reaction acts, if that is one point."""
    mesh = solution.space.mesh
    places = [support.where for support in solution.structure.supports if support.name == name]
    terms = [term for term in solution.terms if term.owner == name]
    xy = np.vstack([np.empty((0, 2)), *(place.all_points(mesh) for place in places), *(term.centres for term in terms)])
    spread = any(place.has_area or place.has_length for place in places)
    spread |= any(term.rule is not None and term.rule.dimension > 0 for term in terms)
    if spread or not len(xy) or np.ptp(xy, axis=0).max() > mesh.reach:
        raise ModelError(f"{name!r} does not act at one point, so its moment needs one: give about=(x, y)")
    return xy[0]


def resultants(solution: Solution, unknowns: Array, forces: Array, about: Array) -> tuple[Array, Array]:
    """The work of forces in each unit rigid motion about a point, and the same with every contribution positive."""
    space = solution.space
    total, gross = np.zeros((2, len(space.rigid_jets)))
    for part in chunks(np.arange(len(unknowns)), _BATCH):
        motions = space.interpolate(unknowns[part], space.rigid_jets, about)
        total += forces[part] @ motions
        gross += np.abs(forces[part]) @ np.abs(motions)
    return total, gross


def scalar_or_array(values: Array) -> float | Array:
    return float(values[0]) if len(values) == 1 else values


def _on_deflection(solution: Solution, about: Array) -> Array | float:
    """The moments that the forces in the plane have on the deflection, in the second order."""
    own = [k for k, term in enumerate(solution.terms) if term.owner is None and solution.von_karman(k)]
    if not own:
        return 0.0
    forces = summed(solution.space.size, [(solution.terms[k].unknowns, solution.second_order_forces(k)) for k in own])
    return resultants(solution, np.arange(len(forces)), forces, about)[0]


def equilibrium(solution: Solution, reactions: dict[str | None, tuple[Array, Array]]) -> Equilibrium:
    space = solution.space
    rotation = solution.space.turning
    centre = space.mesh.bounds.mean(axis=0)
    arms = np.where(rotation, space.mesh.extent, 1.0)
    loaded = np.flatnonzero(solution.applied)
    load, gross = resultants(solution, loaded, solution.applied[loaded], centre)
    carried = np.zeros_like(load)
    for unknowns, forces in reactions.values():
        part, size = resultants(solution, unknowns, forces, centre)
        carried, gross = carried + part, gross + size
    left = load + carried - _on_deflection(solution, centre)
    # A support that only moves the structure carries nothing but rounding, which is no scale to measure by.
    held = solution.structure.constraints.held
    moved = np.abs(solution.unknowns[held] * space.scales(held)).max(initial=0)
    noise = _NOISE * moved * len(held) * solution.structure.cell_stiffness if moved else 0.0
    scale = max((gross / arms).max(initial=0), noise, solution.carried)
    error = float(np.abs(left / arms).max(initial=0) / scale) if scale != 0 else 0.0
    return Equilibrium(
        scalar_or_array(load[~rotation]), scalar_or_array(space.element.reaction_sign * carried[~rotation]), error
    )
