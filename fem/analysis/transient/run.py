"""Runs a time history, and keeps its steps."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from copy import copy

import numpy as np

from fem.analysis.nonlinear.failures import warn_of
from fem.analysis.transient.accuracy import Accuracy
from fem.analysis.transient.integrators import LinearIntegrator, NonlinearIntegrator
from fem.analysis.transient.motion import Inertia
from fem.base import threads
from fem.base.errors import ConvergenceError, ModelWarning, outside_germain
from fem.base.memory import require_memory
from fem.results.result import Result
from fem.results.series.time_history import TimeHistory

Integrator = LinearIntegrator | NonlinearIntegrator

_FALLEN = 0.1  # of the mesh's size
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


def _follow(inertia: Inertia, integrator: Integrator, keep: int, history: TimeHistory) -> None:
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
            if accuracy.is_furthest(integrator.motion, step, values[k]) and not history.failures:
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
    for message in [*accuracy.warnings(), *_of_collapse(history, [furthest, (integrator, times[-1])])]:
        warnings.warn(message, ModelWarning, stacklevel=outside_germain())


def _of_collapse(history: TimeHistory, states: list[tuple[Integrator, float]]) -> Iterator[str]:
    if late := [time for integrator, time in states if integrator.has_buckled()]:
        yield (
            f"the structure is past its buckling load at the time {late[0]:.5g}, and may be on an unstable path: give "
            "the model an imperfection of the buckled shape"
        )
    last = history[-1].solution
    broken = [name for term in last.terms for name in term.material.failures if name in history.events]
    moved = np.abs(last.unknowns * last.space.all_scales).max()
    if broken and moved > _FALLEN * last.space.mesh.extent:
        yield f"the structure has collapsed after {broken[0]}: it has moved by {moved:.3g}"


def _result(integrator: Integrator, time: float) -> Result:
    result = Result(integrator.solution())
    result.constants["time"] = time
    return result
