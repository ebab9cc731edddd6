"""Factorises the tangent, stiffening it where it is not positive definite."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fem.analysis.nonlinear.response import Response, Trial
from fem.base.arrays import Array
from fem.sparse.cholesky import Cholesky
from fem.sparse.solvers import Factorisation, LUFactor

Solve = Callable[[Array], Array]


class _Stiffening(NamedTuple):
    """How much of the `softening` is taken out, and how much of the `elastic` stiffness is added."""

    softening: float
    elastic: float


# Across an open crack with no bars there is no stiffness, and rounding alone would drive the step: some is
# always added.
_TRACE = 1e-7
_LEVELS = [
    *(_Stiffening(share, _TRACE) for share in (0, 0.15, 0.4, 0.7, 1.05)),
    *(_Stiffening(2, added) for added in (1e-5, 1e-3, 1)),
]
_COUPLED = 1e-12  # the fall of the residual's energy beside a coupling: a correction needs only six digits
# The same beside a skew part. Near buckling, a load factor that is a quotient of two solutions needs more.
_SKEW, _SKEW_OF_QUOTIENT = 0.1, 1e-6
_MOST_SKEW_STEPS = 20
_NEAR = 0.01  # of the forces: the last iteration's matrix then tells whether the step's end is stable
_MARGIN = 1e-4  # of the elastic stiffness, so that open cracks and yield lines alone are not taken for buckling
_SPRING = 10  # times the elastic stiffness at the controlled point, which no softening outweighs


class Spring(NamedTuple):
    """Against the controlled displacement: the `values` that it adds to the matrix, and its `stiffness`."""

    values: Array | float = 0.0
    stiffness: float = 0.0


class Tangent:
    """A positive definite matrix makes every step go down in energy, so the equilibrium found is a stable one."""

    def __init__(self, response: Response) -> None:
        self.response = response
        self.system = response.system
        self._cholesky = self.system.new_factor()
        self._level = 0
        self._forces = np.zeros(self.system.space.size)  # of the last state whose matrix was factorised

    @property
    def indefinite(self) -> bool:
        """Whether the last matrix was, or the one before it called for stiffening."""
        return self._level > 0

    def solver(self, trial: Trial, held: Array | float = 0.0, exact: bool = False) -> Solve:
        """`held` is added to the matrix. If `exact`, an indefinite matrix is kept as it is."""
        solve = self._symmetric_solver(trial, held, exact)
        if not self.response.exact:
            return solve
        is_quotient = self.system.structure.second_order and (exact or np.ndim(held))
        fall = _SKEW_OF_QUOTIENT if is_quotient else _SKEW
        return partial(_with_skew_part, solve, self.response.skew(trial), fall)

    def _symmetric_solver(self, trial: Trial, held: Array | float, exact: bool) -> Solve:
        response = self.response
        factor, change = self._factorised(trial, held, exact)
        if not trial.coupled:
            return factor.solve
        values = response.matrix(response.tangents(trial, stand_ins=0.0)) + held
        stiffened = self._coupled(trial, factor, values + change)
        if not (self.system.structure.second_order and self.indefinite):
            return stiffened
        whole = self._coupled(trial, factor, values + self._trace)

        def solve(loads: Array) -> Array:
            """The stand-ins are softer than the couplings, and buckle sooner."""
            try:
                return whole(loads)
            except np.linalg.LinAlgError:
                return stiffened(loads)

        return solve

    def _coupled(self, trial: Trial, factor: Factorisation, values: Array) -> Solve:
        """With the `values` of all but the couplings. It fails where the whole is not positive definite."""
        sparse = self.system.assembler.pattern.full(values)
        dense = [part.product for part in trial.coupled]
        return lambda loads: self.system.solve_coupled(factor, loads, sparse.__matmul__, dense, _COUPLED)

    def _factorised(self, trial: Trial, held: Array | float, exact: bool) -> tuple[Factorisation, Array]:
        """The factor, and what had to be added to the matrix."""
        response = self.response
        tangents = response.tangents(trial)
        lower = response.matrix(tangents)
        lower += held
        upper = None if response.symmetric else response.matrix([d.swapaxes(2, 3) for d in tangents]) + held
        softening = None
        self._forces = trial.internal
        first = 0 if exact else max(self._level - 1, 0)
        for level in range(first, len(_LEVELS)):
            self._level = level
            stiffening = _LEVELS[level]
            change = self._trace if stiffening.elastic == _TRACE else stiffening.elastic * response.elastic
            if stiffening.softening and not exact:
                softening = response.softening(trial) if softening is None else softening
                change = change + stiffening.softening * softening
            try:
                return self._factor(lower + change, None if upper is None else upper + change, exact), change
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("no stiffening makes the tangent positive definite")

    @cached_property
    def _trace(self) -> Array:
        return _TRACE * self.response.elastic

    def _factor(self, lower: Array, upper: Array | None, exact: bool) -> Factorisation:
        with self.system.timings.phase("factorisation"):
            if upper is None and not (exact and self.indefinite):
                self._cholesky.factorise(lower)
                return self._cholesky
            factor = LUFactor(self.system.assembler.pattern)
            factor.factorise(lower, upper)
            return factor

    def is_stable(self, trial: Trial, held: Array | float) -> bool:
        """Against buckling: a material that softens counts as one that yields."""
        response = self.response
        is_near = np.linalg.norm(trial.internal - self._forces) <= _NEAR * np.linalg.norm(trial.internal)
        if is_near and not (self.indefinite or trial.coupled) and self._definite is self._cholesky:
            return True
        values = response.matrix(response.tangents(trial, stand_ins=0.0)) + held + _MARGIN * response.elastic
        values += response.softening(trial, geometric=False)
        try:
            if trial.coupled:
                noise = np.random.default_rng(0).standard_normal(self.system.size)
                diagonal = values[self.system.assembler.pattern.indptr[:-1]]
                self._coupled(trial, self.system.elastic_factor, values)(noise * np.sqrt(np.abs(diagonal)))
            else:
                with self.system.timings.phase("factorisation"):
                    self._definite.factorise(values)
        except np.linalg.LinAlgError:
            return False
        return True

    @cached_property
    def _definite(self) -> Factorisation:
        """One that refuses an indefinite matrix."""
        is_ours = isinstance(self.system.solver, Cholesky)
        return self._cholesky if is_ours else Cholesky().analyse(self.system.assembler.pattern)

    def spring(self, row: Array) -> Spring:
        """A stiff spring against the combination `row` of one cell's unknowns."""
        pattern = self.system.assembler.pattern
        used = np.flatnonzero(row)
        if not len(used):
            return Spring()
        stiffness = _SPRING * float((self.response.elastic[pattern.indptr[used]] / row[used] ** 2).min())
        values = np.zeros(len(pattern.indices))
        for column in used:
            places = slice(pattern.indptr[column], pattern.indptr[column + 1])
            values[places] = stiffness * row[column] * row[pattern.indices[places]]
        return Spring(values, stiffness)


def _with_skew_part(solve: Solve, skew: Solve, fall: float, loads: Array) -> Array:
    """By Concus, Golub and Widlund (1976), given the symmetric part's inverse and the skew part's product."""
    found, residual = np.zeros((2, 2, len(loads)))  # each before and now
    residual[1] = loads
    weight = first = before = 0.0
    for step in range(_MOST_SKEW_STEPS):
        move = solve(residual[1])
        energy = float(move @ residual[1])
        first = first or abs(energy)
        if abs(energy) <= fall * first:
            return found[1] + move
        weight = 1 / (1 + energy / (before * weight)) if step else 1.0
        found = np.array([found[1], found[0] + weight * (move + found[1] - found[0])])
        residual = np.array([residual[1], (1 - weight) * residual[0] - weight * skew(move)])
        before = energy
    return found[1]
