"""Finds where in a step an event, such as the first crack, takes place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fem.analysis.nonlinear.failures import Failures
from fem.analysis.nonlinear.response import Trial
from fem.base.arrays import Array
from fem.plugins.terms import Term

_AT_EVENT = 1e-4  # a measure this near to 1 is at its event
_MOST_TRIALS = 24  # bisection alone needs ten to reach a jump
_JUMP = 1e-3  # of the way into the step: a measure that passes its event within so little has jumped
_INTERPOLATIONS = 3  # after so many, every other trial bisects: a measure that jumps and levels off defeats them
_WITHIN = (0.3, 0.9)  # of the bracket, so that it shrinks however the measure bends
_NEAR = 0.05  # of the step: if so short a part of it finds no balance, the structure jumps there
_CLEAR = 0.02  # of the bracket: a guess nearer to its far end would teach nothing


class Located(NamedTuple):
    """The `share` of a step up to its first event, the `trial` there, and the `event`, if there is one."""

    share: float
    trial: Trial
    event: str | None


class _Seen(NamedTuple):
    share: float
    trial: Trial
    measures: dict[str, float]

    @property
    def leader(self) -> str:
        return max(self.measures, key=self.measures.__getitem__)


class Events:
    """`pending` has the last measure of each event that is still to come: of all, or of the `failures` alone. Those
    that are `checked` on a whole solution join them by `watch`."""

    def __init__(self, terms: Sequence[Term], rest: Trial, every: bool, checked: Failures) -> None:
        self._terms = terms
        self._checked = checked
        self.failures = {name for term in terms for name in term.material.failures}
        self.pending = {name: value for name, value in self._largest(rest).items() if every or name in self.failures}

    def passed(self, trial: Trial) -> list[str]:
        """Takes up a state that was reached unwatched. Returns the events that lie behind it."""
        measures = self._seen(0.0, trial).measures
        self.pending = {name: value for name, value in measures.items() if value < 1 - _AT_EVENT}
        return [name for name in measures if name not in self.pending]

    def watch(self, trial: Trial | None) -> list[str]:
        """From a state on, or from rest. Returns the checked events that lie behind it."""
        names = self._checked.checks
        measures = dict.fromkeys(names, 0.0) if trial is None else self._checked.measures(trial, names)
        self.pending |= {name: value for name, value in measures.items() if value < 1}
        return [name for name in names if name not in self.pending]

    def _measures(self, trial: Trial) -> Iterator[tuple[Term, str, Array]]:
        for term, response in zip(self._terms, trial.terms, strict=True):
            for name, values in term.material.events(response.strain, response.state).items():
                yield term, name, values

    def _largest(self, trial: Trial) -> dict[str, float]:
        found: dict[str, float] = {}
        for part in trial.batches:
            for name, values in part.batch.material.events(part.strain, part.state).items():
                found[name] = max(found.get(name, 0.0), float(values.max()))
        return found

    def place(self, trial: Trial, event: str) -> Array:
        """The centre of the cell that is furthest towards the event, or the place that a check has found."""
        if event in self._checked.checks:
            return self._checked.latest[event].at
        own = [(values, term.centres) for term, name, values in self._measures(trial) if name == event]
        values, centres = max(own, key=lambda pair: pair[0].max())
        return centres[values.argmax() * len(centres) // len(values)]

    def _seen(self, share: float, trial: Trial, checked: Sequence[str] = ()) -> _Seen:
        """A pending event that is not `checked` here keeps its last measure."""
        found = self._largest(trial) | self._checked.measures(trial, checked)
        return _Seen(share, trial, {name: found.get(name, value) for name, value in self.pending.items()})

    def first(self, last: Trial, trial: Trial, advance: Callable[[float], Trial | None], at_rest: bool) -> Located:
        """In the step from `last` to `trial`. `advance` finds the equilibrium at a share of it."""
        if not self.pending:
            return Located(1.0, trial, None)
        before = self.pending
        found = self._first(last, trial, advance, at_rest)
        unseen = [name for name in self.pending if name in self._checked.checks and 0 < found.share < 1]
        if max(self._checked.measures(found.trial, unseen).values(), default=0.0) <= 1:
            return found
        # A check that failed on the way can pass again at the step's end, after a snap.
        self.pending = before
        sooner = self._first(last, found.trial, lambda share: advance(share * found.share), at_rest)
        return sooner._replace(share=sooner.share * found.share)

    def _first(self, last: Trial, trial: Trial, advance: Callable[[float], Trial | None], at_rest: bool) -> Located:
        below = [_Seen(0.0, last, self.pending)]
        checked = [name for name in self.pending if name in self._checked.checks]
        seen = above = self._seen(1.0, trial, checked)
        checked = [name for name in checked if seen.measures[name] >= 1]
        if seen.measures[seen.leader] < 1 - _AT_EVENT:
            return self._ended(seen, None)
        has_failed = False
        for attempt in range(_MOST_TRIALS):
            measure = seen.measures[seen.leader]
            if abs(measure - 1) <= _AT_EVENT:
                return self._ended(seen, seen.leader)
            if measure < 1:
                below.append(seen)
            else:
                above = seen
            if above.share - below[-1].share < _JUMP * above.share:
                break
            share = _next_share(below, above, attempt)
            while (found := advance(share)) is None and share - below[-1].share > 2 * _NEAR:
                share, has_failed = (below[-1].share + share) / 2, True
            if found is None:
                break
            seen = self._seen(share, found, checked)
            if has_failed and seen.measures[seen.leader] < 1 - _AT_EVENT:  # from there the rest of the way is shorter
                return self._ended(seen, None)
        # The structure jumps past the event: it is put at the last state before the jump, if there is one.
        if len(below) == 1 and at_rest:
            return self._ended(seen._replace(measures=self.pending), above.leader)
        return self._ended(below[-1], above.leader)

    def _ended(self, seen: _Seen, event: str | None) -> Located:
        self.pending = {name: value for name, value in seen.measures.items() if name != event}
        return Located(seen.share, seen.trial, event)


def _next_share(below: list[_Seen], above: _Seen, attempt: int) -> float:
    if attempt > _INTERPOLATIONS and attempt % 2:
        return (below[-1].share + above.share) / 2
    return min(_crossing(below, above, name) for name, value in above.measures.items() if value > 1)


def _crossing(below: list[_Seen], above: _Seen, name: str) -> float:
    """Where a measure reaches 1. It often bends or jumps there, so a line through earlier states is preferred."""
    low = below[-1].share
    at_low = below[-1].measures[name]
    width = above.share - low
    between = (1 - at_low) / (above.measures[name] - at_low)
    if len(below) == 1:
        return low + width * max(between, _JUMP)
    if (rise := at_low - below[-2].measures[name]) > 0:
        guess = low + (1 - _AT_EVENT / 4 - at_low) * (low - below[-2].share) / rise
        if low < guess < above.share - _CLEAR * width:
            return guess
    return low + width * float(np.clip(between, *_WITHIN))
