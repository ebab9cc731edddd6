"""The errors that a user can meet, and the words in them."""

from __future__ import annotations

import difflib
import itertools
import sys
import traceback
from collections.abc import Iterable
from typing import Any

from fem.base.arrays import Array

_LISTED = 40  # names in a message; more would bury the suggestion
OWN_PACKAGES = ("fem", "elements", "materials")


class ModelError(ValueError):
    """The model or a file is wrong. The message names the cause."""


class ArgumentError(ModelError, TypeError):
    """An argument is of the wrong kind. Scripts that caught Python's own `TypeError` still catch it."""


class ModelWarning(UserWarning):
    """The model can be solved, but is probably not what was meant."""


class ConvergenceError(RuntimeError):
    """No equilibrium was found. `history` holds the steps that did converge, `load_factor` the last one carried."""

    def __init__(self, message: str, history: Any = None) -> None:
        super().__init__(message)
        self.history = history
        self.load_factor = history[-1].load_factor if history else 0.0


def unknown_name(what: str, name: object, known: Iterable[str]) -> ModelError:
    """The error for a misspelt name: it suggests the nearest of `known` and lists them."""
    names = list(dict.fromkeys(known))
    folded = {other.casefold(): other for other in names}
    near = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    listed = ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
    return ModelError(f"unknown {what} {name!r}.{hint} Known: {listed or 'none'}")


def near(xy: Array) -> str:
    """A point as "(x, y)", for a message."""
    return f"({xy[0] + 0.0:.10g}, {xy[1] + 0.0:.10g})"


def outside_germain() -> int:
    """The `stacklevel` with which a warning of the calling function points at the user's own line."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    packages = (str(frame.f_globals.get("__name__")).partition(".")[0] for frame in frames)
    return 1 + len(list(itertools.takewhile(OWN_PACKAGES.__contains__, packages)))
