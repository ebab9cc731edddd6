"""Tells when a run of the second order goes on along a path that the structure would leave by buckling."""

from __future__ import annotations

import warnings

from fem.analysis.nonlinear.response import Trial
from fem.analysis.nonlinear.tangent import Spring, Tangent
from fem.base.errors import ModelWarning, outside_germain

_CLEAR = 1.02  # of the last stable load: a structure that gains less was at its peak anyway


class Stability:
    """Follows one control, whose `spring` holds the structure as the control does.

    A load that falls is known to be unstable, so only steps that raise it are judged. An arc may end such a step
    just past a limit point, and then the next one decides.
    """

    def __init__(self, tangent: Tangent, spring: Spring | None, origin: float, what: str) -> None:
        self._tangent = tangent
        self._spring = spring or Spring()
        self._is_forced = spring is not None and not spring.stiffness
        self._what = what
        self._stable = origin
        self._greatest = 0.0
        self._unstable: list[float] = []
        self._is_done = False

    def watch(self, trial: Trial, is_last: bool) -> None:
        is_rising = abs(trial.factor) > self._greatest
        self._greatest = max(self._greatest, abs(trial.factor))
        if self._is_done or not (is_rising or self._is_forced):
            self._unstable.clear()
        elif self._tangent.is_stable(trial, self._spring.values):
            self._stable = trial.factor
            self._unstable.clear()
        else:
            self._unstable.append(trial.factor)
            is_clear = abs(trial.factor) > _CLEAR * abs(
                self._stable if is_last or self._spring.stiffness else self._unstable[0]
            )
            if self._is_forced or is_clear:
                self._warn()

    def _warn(self) -> None:
        self._is_done = True
        warnings.warn(
            f"the structure buckles between the {self._what} {self._stable:.5g} and {self._unstable[0]:.5g}, and the "
            "run goes on along an unstable path. Give the model an imperfection of the buckled shape, or more steps",
            ModelWarning,
            stacklevel=outside_germain(),
        )
