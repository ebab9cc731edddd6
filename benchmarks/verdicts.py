"""Runs a case at each of its levels, and judges its values."""

from __future__ import annotations

import math
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases.case import Case, Check, Picture, Subject, Unsuited
from fem import ModelError, ModelWarning

_ROUNDING = 1e-9  # of a value: a lesser change has no order


class Series(NamedTuple):
    """One value at each level, with the `error` that is judged and its `tolerance`."""

    checks: list[Check]
    error: float
    tolerance: float

    @property
    def value(self) -> float:
        """The one that has that error: at some level, or at their limit."""
        check = self.checks[0]
        return float(check.exact + self.error * (check.scale or check.exact))

    @property
    def is_limit(self) -> bool:
        return all(check.error != self.error for check in self.checks) and math.isfinite(self.error)

    @property
    def passes(self) -> bool:
        return abs(self.error) <= self.tolerance

    @property
    def used(self) -> float:
        """The share of its tolerance."""
        return abs(self.error) / self.tolerance if math.isfinite(self.error) else math.inf

    @property
    def order(self) -> float | None:
        """From three levels, where the values close in from one side."""
        if len(self.checks) < 3:
            return None
        coarse, middle, fine = (check.value for check in self.checks[-3:])
        before, after = middle - coarse, fine - middle
        is_regular = before * after > 0 and abs(before) > abs(after) > _ROUNDING * abs(middle)
        return math.log2(before / after) if is_regular else None


@dataclass
class Verdict:
    """A case that could not be solved has its `failure`. A user's element stands `beside` the built-in one."""

    name: str
    source: str
    levels: tuple[int, ...] = ()
    series: list[Series] = field(default_factory=list)
    picture: Picture | None = None
    failure: str = ""
    notes: list[str] = field(default_factory=list)
    beside: Verdict | None = None

    @property
    def passes(self) -> bool:
        return not self.failure and all(own.passes for own in self.series)

    @property
    def worst(self) -> Series | None:
        return max(self.series, key=lambda own: own.used, default=None)

    def __str__(self) -> str:
        found = self.failure or self.source
        if worst := self.worst:
            found = f"{worst.checks[0].name}: {100 * abs(worst.error):.3g} % of {100 * worst.tolerance:.2g} % allowed"
            found += ", at Richardson's limit" * worst.is_limit
        return f"{'passes' if self.passes else 'FAILS '}  {self.name} ({found})"


def described(error: Exception) -> str:
    """With the line that raised it, unless it is one of our own, which names its cause."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    where = "" if isinstance(error, ModelError) else f", in {Path(last.filename).name}, line {last.lineno}"
    return f"{type(error).__name__}: {error}{where}"


def judged(case: Case, *subject: Subject) -> Verdict:
    """At level 0. Coarser levels may warn of their own cells, and are not heard."""
    verdict = Verdict(case.name, case.source, case.levels)
    outcomes = {}
    for level in case.levels:
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
            try:
                outcomes[level] = case.run(level, *subject)
            except Unsuited:
                raise
            except Exception as error:  # a broken law or element may raise anything, and the other cases go on
                verdict.failure = described(error)
                return verdict
        if level == 0:
            verdict.notes = sorted({f"Warning: {own.message}" for own in caught or ()})
    verdict.picture = outcomes[0].picture
    for own, *checks in zip(outcomes[0].checks, *(outcome.checks for outcome in outcomes.values()), strict=True):
        verdict.series.append(Series(checks, own.error, own.tolerance))
    return verdict
