"""The convergence test: when an iteration has succeeded, and when it is given up."""

from __future__ import annotations

import numpy as np

from fem.analysis.nonlinear.algorithms import NEWTON, Algorithm
from fem.analysis.nonlinear.balance import Balance
from fem.analysis.nonlinear.response import Trial
from fem.base.arrays import Array

_PROGRESS = 0.5  # of the least error so far
# An iteration that had found its way, and then has half the forces out of balance again and again, has left the path.
_FOUND, _LOST, _MOST_LOST = 0.1, 0.5, 4
# On a very fine mesh, rounding alone leaves forces out of balance. They are taken for rounding if they are below the
# first share of the forces, and would move the structure by less than the second share of the tolerance.
_ROUNDED_FORCES = 1e-2
_ROUNDED_MOVE = 1e-4
_UNMOVED = 1e-9  # of the way so far: free strains or settlements that cause no force leave none to measure rounding by
# No equilibrium lies further out than these multiples of the elastic displacement, or this share of the mesh's size.
_FARTHEST_LIFTING = 1e5  # a plate that lifts off its soil may go further than a material can
_FARTHEST_STRAINING = 100
_FARTHEST_SHARE = 0.1


class Criterion:
    """Follows one iteration. The error is the norm of the forces out of balance, over that of the forces carried."""

    def __init__(self, balance: Balance, algorithm: Algorithm, tolerance: float) -> None:
        self._balance = balance
        self._algorithm = algorithm
        self._tolerance = tolerance
        self._least = np.inf
        self._lost = 0
        self.corrections = -1
        self.idle = 0  # iterations since the last progress
        self.error = np.inf
        self.nearest: Trial | None = None
        self.nearest_error = np.inf

    def record(self, trial: Trial, residual: Array) -> None:
        balance = self._balance
        self.corrections += 1
        self.error = float(np.linalg.norm(residual / balance.scales)) / (balance.forces(trial) or 1.0)
        if self.corrections and self.error < self.nearest_error:
            self.nearest = trial
            self.nearest_error = self.error
        self._lost = self._lost + 1 if self.nearest_error < _FOUND and self.error > _LOST else 0
        # The start is the last step's equilibrium, so progress counts from the first correction.
        if self.error < _PROGRESS * self._least or self.corrections == 1:
            self._least = self.error
            self.idle = 0
        else:
            self.idle += 1

    @property
    def met(self) -> bool:
        return self.corrections > 0 and self.error <= self._tolerance

    @property
    def hopeless(self) -> bool:
        algorithm = self._algorithm
        spent = self.idle > algorithm.patience or self.corrections >= algorithm.most_iterations
        is_lost = algorithm is NEWTON and self._lost > _MOST_LOST
        return spent or is_lost or not np.isfinite(self.error)

    @property
    def stalled(self) -> bool:
        """Whether it makes no progress, though it is near enough to a balance for a remedy."""
        stall = self._algorithm.stall
        return stall is not None and self.idle > 0 and self.idle % stall == 0 and self.error < self._algorithm.near

    def only_rounding_left(self, trial: Trial, move: Array, change: float, pull: float) -> bool:
        """`pull` is the work of the forces out of balance on their correction: the `move`, and the `change` of the
        load factor."""
        balance = self._balance
        way = balance.elastic_size(trial) if balance.moves_supports else balance.travelled
        if self.corrections and balance.size(move) + abs(change) * balance.unit_size <= _UNMOVED * way:
            return True
        changes_the_load = abs(change) * balance.unit_size > self._tolerance * balance.elastic_size(trial)
        if not self.corrections or self.error >= _ROUNDED_FORCES or changes_the_load:
            return False
        return abs(pull) <= (_ROUNDED_MOVE * self._tolerance) ** 2 * abs(float(trial.unknowns @ trial.internal))

    def runs_away(self, trial: Trial) -> bool:
        balance = self._balance
        elastic = balance.elastic_size(trial)
        bound = _FARTHEST_LIFTING * elastic
        if any(part.batch.material.remembers for part in trial.batches):
            extent = balance.system.space.mesh.extent
            bound = min(bound, max(_FARTHEST_STRAINING * elastic, _FARTHEST_SHARE * extent))
        return balance.size(trial.free) > bound
