"""Makes the checks of a whole solution during a run, and warns of what they have found."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable

import numpy as np

from fem.analysis.nonlinear.response import Trial
from fem.base.errors import ModelWarning, near, outside_germain
from fem.plugins.failure import Check, Utilisation
from fem.results.series.history import History
from fem.results.solution import Solution

_AT_FAILURE = 3e-3  # of a utilisation: the criteria are not so exact, and each nearer trial costs a step
_FAR_OFF = 0.75  # a utilisation that cannot have grown beyond this is not worked out


class Failures:
    """`solution_of` gives the solution at a trial. `latest` has the last utilisation that was worked out."""

    def __init__(self, checks: Iterable[Check], solution_of: Callable[[Trial], Solution]) -> None:
        self.checks = {event: check for check in checks for event in check.events}
        self.latest: dict[str, Utilisation] = {}
        self._solution_of = solution_of
        self._trials: dict[str, Trial] = {}

    def forget(self) -> None:
        """When other loads begin to grow."""
        self._trials.clear()

    def measures(self, trial: Trial, events: Iterable[str]) -> dict[str, float]:
        found, solution = {}, None
        for event in events:
            if not self._is_far_off(trial, event):
                solution = solution or self._solution_of(trial)
                self.latest[event] = self.checks[event].utilisation(solution, event)
                self._trials[event] = trial
            value = self.latest[event].value
            found[event] = 1.0 if abs(value - 1) <= _AT_FAILURE else value
        return found

    def _is_far_off(self, trial: Trial, event: str) -> bool:
        """An action grows with the load, and a resistance falls no faster than the displacements grow."""
        known = self._trials.get(event)
        if known is None or not (known.factor and known.free.any()):
            return False
        load = 1 + abs(trial.factor / known.factor - 1)
        displacement = 1 + np.linalg.norm(trial.free - known.free) / np.linalg.norm(known.free)
        return bool(self.latest[event].value * load * displacement < _FAR_OFF)


def warn_of(history: History, checks: Iterable[Check], until: object) -> None:
    """A run that `until` has ended at a failure is not told of it."""
    messages = []
    for event, what in history.failures.items():
        if until is None or history.events[event] is not history[-1]:
            when = history._when(history.events[event])
            messages.append(
                f"{event}: {what} fails near {near(history.places[event])} {when}. The model carries on as if it had "
                "not, so later steps are not real"
            )
    messages += [message for check in checks if history for message in check.warnings(history)]
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=outside_germain())
