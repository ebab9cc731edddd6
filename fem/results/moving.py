"""The solution at an instant of a time history, which its own inertia loads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.mesh import Mesh
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.attachment import FreeHalf
from fem.plugins.load import Load
from fem.plugins.probe import Probe
from fem.plugins.space import Space
from fem.results.recovery.reader import Reader
from fem.results.solution import Solution
from fem.system.forms import Form, Part


class Movement(NamedTuple):
    """The `mass`, and as values of all unknowns the `velocity` and the `acceleration` against the ground and that of
    the `ground`. `alpha` and `beta` are Rayleigh's."""

    mass: Form
    velocity: Array
    acceleration: Array
    ground: Any
    alpha: float
    beta: float

    @property
    def resisted(self) -> Array:
        """The acceleration against which the mass pushes back, damping included."""
        return self.acceleration + self.alpha * self.velocity + self.ground


class _Inertia(Load):
    def __init__(self, part: Part, movement: Movement) -> None:
        self._part, self._movement = part, movement

    def where(self, mesh: Mesh) -> None:
        return None

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        assert self._part.rule is not None
        yield self._part.rule, self._part.response(-self._movement.resisted)[2]

    def operator(self, space: Space, rule: Rule, values: Array) -> tuple[Array, Array]:
        rows, weights, _ = self._part.pieces()
        return rows, np.broadcast_to(weights, values.shape[:2])


class Moving(Solution):
    """Its reactions and cuts include the forces of damping. Its stresses are those of the strains alone."""

    movement: Movement
    driving: Array  # the loads and the ground's, without the inertia of its own motion
    _added: dict[int, Array]  # by term, its forces of damping and of inertia

    @classmethod
    def of(cls, still: Solution, movement: Movement) -> Moving:
        """From the solution that has the same displacements and loads, and no inertia."""
        found = cls(*(getattr(still, own.name) for own in fields(still)))
        found.movement = movement
        structure, size = still.structure, still.space.size
        parts = movement.mass.cells + movement.mass.attached
        inertia = [(part, operators.forces(*part.response(movement.resisted - movement.ground))) for part in parts]
        shaken = [(part, part.shaken(movement.ground)) for part in parts if np.ndim(movement.ground)]
        found.driving = still.applied - operators.summed(size, [(part.unknowns, own) for part, own in shaken])
        owned = {term.owner: k for k, term in enumerate(structure.terms) if term.owner}
        found._added = {k: found._viscous(k) for k in range(len(structure.terms)) if movement.beta}
        loading = []
        for part, own in inertia + shaken:
            if part.owner in owned and part.rule is None:  # a column's is part of its force on the slab
                found._added[owned[part.owner]] = found._added.get(owned[part.owner], 0.0) + own
            else:
                loading.append((part.unknowns, own))
        found.applied = still.applied - operators.summed(size, loading)
        found.loads = [*still.loads, *((1.0, _Inertia(part, movement)) for part in parts if part.rule is not None)]
        added = [(structure.terms[k].unknowns, own) for k, own in found._added.items()]
        found.internal = still.internal + operators.summed(size, added)
        if movement.beta and still.linear and structure.couplings:
            more = [movement.beta * own.respond(movement.velocity, None)[0] for own in structure.couplings]
            found.coupled = [(force + own, state) for (force, state), own in zip(still.coupled, more, strict=True)]
            found.internal = found.internal + sum(more)
        return found

    def _viscous(self, index: int) -> Array:
        """What can lift off has no damping, which would hold it down."""
        term = self.terms[index]
        beta = self.movement.beta * (index not in self.structure.lifting)
        return term.forces(term.elastic_stress(beta * self.movement.velocity))

    def forces(self, index: int) -> Array:
        return super().forces(index) + self._added.get(index, 0.0)

    def acceleration(self, half: FreeHalf) -> float:
        return super().acceleration(half) - half.mean(self.movement.resisted)

    def rates(self) -> dict[str, Callable[[Probe], Array]]:
        def of(values: Array, row: int, probe: Probe) -> Array:
            return Reader(self.space, values, self.smoothing, self.moments, probe.sites).displacement()[:, row]

        return {
            f"{name}_{rate}": partial(of, getattr(self.movement, rate), row)
            for rate in ("velocity", "acceleration")
            for row, name in enumerate(self.space.element.displacements)
        }
