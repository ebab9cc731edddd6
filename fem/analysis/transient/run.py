"""Runs a time history, and keeps its steps."""

from __future__ import annotations

import warnings
from copy import copy

from fem.analysis.nonlinear.failures import warn_of
from fem.analysis.transient.accuracy import Accuracy
from fem.analysis.transient.integrators import LinearIntegrator, NonlinearIntegrator
from fem.analysis.transient.motion import Inertia
from fem.base import threads
from fem.base.errors import ConvergenceError, ModelWarning, outside_germain
from fem.base.memory import require_memory
from fem.results.result import Result
from fem.results.series.time_history import TimeHistory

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
    accuracy = Accuracy(inertia, integrator.motion)
    furthest = copy(integrator), float(times[0])
    for k, time in enumerate(times.tolist()):
        if k:
            step = time - times[k - 1]
            if not integrator.advance(step, values[k]):
                raise ConvergenceError(
                    f"no balance beyond the time {times[k - 1]:.6g}, even in far shorter steps: the structure may be "
                    "falling apart. The error's `history` has the steps so far",
                    history,
                )
            if accuracy.is_furthest(integrator.motion, step, values[k]):
                furthest = copy(integrator), time
        events = list(integrator.events())
        is_kept = k % keep == 0 or k == len(times) - 1
        if is_kept or events:
            result = _result(integrator, time)
            history.extend([result] * is_kept)
            for event, place, what in events:
                history.events[event], history.places[event] = result, place
                history.failures |= {event: what} if what else {}
    if furthest[1] not in history.times:
        history.passed_over = _result(*furthest)
    for message in accuracy.warnings():
        warnings.warn(message, ModelWarning, stacklevel=outside_germain())


def _result(integrator: LinearIntegrator | NonlinearIntegrator, time: float) -> Result:
    result = Result(integrator.solution())
    result.constants["time"] = time
    return result
