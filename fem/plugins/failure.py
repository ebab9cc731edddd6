"""Checks of a whole solution, for failures that no law can see at one point."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from fem.base.arrays import Array


class Utilisation(NamedTuple):
    """The greatest ratio of an action to its resistance, the point `at` which it is, and `what` fails there."""

    value: float
    at: Array
    what: str = ""


class Check:
    """What a law or an attachment names among its `checks`. A nonlinear run makes one check of each class."""

    events: tuple[str, ...] = ()
    """Failures that the model does not show. A run goes on past them with a warning, but its peak does not."""

    def utilisation(self, solution: Any, event: str) -> Utilisation:
        """It passes 1 at the event."""
        raise NotImplementedError(f"{type(self).__name__} must define utilisation(solution, event)")

    def cell_fields(self, solution: Any) -> dict[str, Callable[[], Array]]:
        """By name, a function that gives a value for each cell."""
        return {}

    def warnings(self, history: Any) -> Iterable[str]:
        """What else the user should know of a run that has ended."""
        return ()
