"""The equations that a step solves: the balance of forces under scaled loads, and the step's goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from fem.analysis.nonlinear.response import Response, Trial
from fem.analysis.nonlinear.tangent import Spring, Tangent
from fem.base.arrays import Array
from fem.system.loading import Loading
from fem.system.temperature import added

_NUDGE = 1e-5  # of the load factor, for a difference
_RESTRAINED = 1e-6  # of the mesh's size: free strains may move nothing at first, and are then judged by this


@dataclass
class Goal:
    """row · free unknowns + slope · load factor = value. Without a row it is the load factor that is given.

    A `spring` along the row changes no solution, but keeps the matrix positive definite past a peak of the load.
    """

    value: float
    row: Array | None = None
    slope: float = 1.0
    spring: Spring = field(default_factory=Spring)

    def reached(self, trial: Trial) -> float:
        return self.slope * trial.factor + (0.0 if self.row is None else float(self.row @ trial.free))

    def is_met(self, trial: Trial) -> bool:
        return math.isclose(self.reached(trial), self.value)


class Balance:
    """The loads that are `kept`, and the `loading` that is scaled on top of them.

    `unit` is the elastic answer to that loading. `carried` and `travelled` are the largest forces and the largest
    elastic displacement so far, by which later ones are judged. `scales` make the free unknowns displacements.
    """

    def __init__(self, response: Response, kept: Loading) -> None:
        system = self.system = response.system
        self.response = response
        self.tangent = Tangent(response)
        self.all_scales = system.space.all_scales
        self.scales = np.empty(system.size)
        self.scales[system.assembler.equations] = self.all_scales[system.structure.constraints.free]
        self.carried = 0.0
        self.travelled = 0.0
        self.kept = kept

    def scale(self, loading: Loading) -> None:
        self.loading = loading
        self.moves_supports = bool(loading.offset.any())
        self.imposes = self.moves_supports or bool(loading.free)  # so that the load factor changes the stresses
        self._pattern = self.system.reduce(loading.forces)
        rest = self.response.at_rest()
        direction = self._pattern - self._by_offset(rest)
        self._restraint = 0.0
        if loading.free:
            nudged = self.response.at(rest.free, 0.0, rest.unknowns, None, strains=added({}, _NUDGE, loading.free))
            direction = direction - self.system.reduce(nudged.internal / _NUDGE)
            self._restraint = self._norm(nudged.internal / _NUDGE)
            self.travelled = max(self.travelled, _RESTRAINED * self.system.space.mesh.extent)
        self.unit = self.tangent.solver(rest)(direction)
        self.unit_size = max(self.size(self.unit), float(np.abs(loading.offset * self.all_scales).max()))

    def acting(self, factor: float) -> Loading:
        return self.kept.plus(factor, self.loading)

    def commit(self, trial: Trial) -> None:
        self.carried = self.forces(trial)
        self.travelled = self.elastic_size(trial)

    def at(self, free: Array, factor: float, last: Trial | None, secant: bool, near: Trial | None = None) -> Trial:
        offset = self.kept.offset + factor * self.loading.offset
        strains = added(self.kept.free, factor, self.loading.free) if self.loading.free else self.kept.free
        return self.response.at(free, factor, offset, last, secant, strains, near)

    def applied(self, factor: float) -> Array:
        return self.kept.forces + factor * self.loading.forces

    def residual(self, trial: Trial) -> Array:
        return self.system.reduce(self.applied(trial.factor) - trial.internal)

    def direction(self, trial: Trial) -> Array:
        """How the forces out of balance grow with the load factor."""
        if self.loading.free:
            here, ahead = (self.at(trial.free, trial.factor + step, trial, False) for step in (0.0, _NUDGE))
            return self._pattern - self.system.reduce(ahead.internal - here.internal) / _NUDGE
        return self._pattern - self._by_offset(trial) if self.moves_supports else self._pattern

    def _by_offset(self, trial: Trial) -> Array | float:
        return self.system.reduce(self.response.product(trial, self.loading.offset)) if self.moves_supports else 0.0

    def size(self, free: Array) -> float:
        return float(np.abs(free * self.scales).max())

    def elastic_size(self, trial: Trial) -> float:
        return max(self.travelled, self.unit_size * abs(trial.factor))

    def forces(self, trial: Trial) -> float:
        present = self._norm(trial.internal), self._norm(self.applied(trial.factor))
        return max(self.carried, *present, abs(trial.factor) * self._restraint)

    def _norm(self, forces: Array) -> float:
        return float(np.linalg.norm(forces / self.all_scales))
