"""Runs a time history, and keeps its steps."""

from __future__ import annotations

import warnings

import numpy as np

from fem.analysis.nonlinear.failures import warn_of
from fem.analysis.transient.integrators import LinearIntegrator, NonlinearIntegrator
from fem.analysis.transient.motion import Inertia
from fem.base import threads
from fem.base.errors import ConvergenceError, ModelWarning, outside_germain
from fem.base.memory import require_memory
from fem.results.result import Result
from fem.results.time_history import TimeHistory
from fem.sparse import symmetric

_COARSE = 0.02  # of the greatest displacement: a step's own error is so much with ten steps to the period
_VECTORS = 6  # of all unknowns, in a step that is kept


def run(inertia: Inertia, keep: int, tolerance: float) -> TimeHistory:
    system = inertia.system
    structure = system.structure
    kept = len(inertia.excitation.times) // keep + 2
    history = TimeHistory()
    with threads.blas_threads(1):
        integrator = LinearIntegrator(inertia) if structure.linear else NonlinearIntegrator(inertia, tolerance)
        first = integrator.solution()
        numbers = _VECTORS * system.space.size + sum(
            own.size for own in [*(first.states or ()), *(first.stresses or ())]
        )
        require_memory(8.0 * numbers * kept, f"a history of {kept:,} steps, of which `keep` can leave out some,")
        try:
            _follow(inertia, integrator, keep, history)
        except KeyboardInterrupt as interrupt:
            interrupt.history = history  # type: ignore[attr-defined]
            raise
    if not structure.linear:
        warn_of(history, structure.checks, None)
    return history


def _follow(
    inertia: Inertia, integrator: LinearIntegrator | NonlinearIntegrator, keep: int, history: TimeHistory
) -> None:
    times, values = inertia.excitation.times, inertia.excitation.values
    weights = symmetric.diagonal(inertia.system.assembler.pattern, inertia.mass)
    start = integrator.motion.x
    error = size = 0.0
    for k, time in enumerate(times.tolist()):
        if k:
            step, before = time - times[k - 1], integrator.motion.a
            if not integrator.advance(step, values[k]):
                raise ConvergenceError(
                    f"no balance beyond the time {times[k - 1]:.6g}, even in far shorter steps: the structure may be "
                    "falling apart. The error's `history` has the steps so far",
                    history,
                )
            own = step**2 / 12 * (integrator.motion.a - before)  # Zienkiewicz and Xie (1991)
            error, size = max(error, weights @ own**2), max(size, weights @ (integrator.motion.x - start) ** 2)
        events = list(integrator.events())
        is_kept = k % keep == 0 or k == len(times) - 1
        if is_kept or events:
            result = Result(integrator.solution())
            result.constants["time"] = time
            history.extend([result] * is_kept)
            for event, place, what in events:
                history.events[event], history.places[event] = result, place
                history.failures |= {event: what} if what else {}
    if np.sqrt(error) > _COARSE * np.sqrt(size):
        warnings.warn(
            "the steps are too long for the vibration that the loads set off: give it twenty to a period",
            ModelWarning,
            stacklevel=outside_germain(),
        )
