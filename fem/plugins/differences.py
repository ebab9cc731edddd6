"""The tangent of a law that leaves it to us."""

from __future__ import annotations

import inspect
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError

_STEP = 1e-6  # of a point's strain: central differences then lose about 1e-10 to rounding
_LEAST_STEP = 1e-14  # for a point at rest: far below any strain at which a law turns, also as a curvature per mm
_CONTRACT = "respond must return the stress (n, s), the tangent (n, s, s) or None, and the new state (n, states)"


class WithTangent:
    """In place of a class's `respond`: on an instance, a tangent of None is found by central differences."""

    def __init__(self, respond: Callable[..., Any]) -> None:
        self.respond = respond

    def __get__(self, law: Any, owner: type | None = None) -> Callable[..., Any]:
        return self.respond if law is None else types.MethodType(self, law)

    def __call__(self, law: Any, *given: Array, **named: Array) -> Any:
        answer = self.respond(law, *given, **named)
        if not isinstance(answer, tuple | list) or len(answer) != 3 or np.isscalar(answer[1]):
            raise ModelError(f"{type(law).__name__}.{_CONTRACT}")
        if answer[1] is not None:
            return answer
        strain, *rest = inspect.signature(self.respond).bind(law, *given, **named).args[1:]
        if np.shape(answer[0]) != strain.shape or answer[2] is None:
            raise ModelError(f"{type(law).__name__}.{_CONTRACT}")
        tangent = _slopes(lambda moved: self.respond(law, moved, *rest)[0], strain)
        return answer[0], (tangent + tangent.swapaxes(1, 2)) / 2 if law.symmetric else tangent, answer[2]

    @property
    def __name__(self) -> str:
        """By which a bound method is pickled."""
        return "respond"


def _slopes(stress_at: Callable[[Array], Array], strain: Array) -> Array:
    steps = np.maximum(_STEP * np.abs(strain).max(axis=1, keepdims=True), _LEAST_STEP)
    moves = [steps * axis for axis in np.eye(strain.shape[1])]
    return np.stack([(stress_at(strain + move) - stress_at(strain - move)) / (2 * steps) for move in moves], axis=2)
