"""The remedies: what is done when an iteration does not converge. They are tried in the order in which they stand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fem.analysis.nonlinear.algorithms import NEWTON, SECANT, Algorithm
from fem.analysis.nonlinear.criterion import Criterion
from fem.analysis.nonlinear.response import Response, Trial


class TakeASecantStep:
    """Where much has cracked at once, the tangent falls nearly everywhere, and its stiffened steps crawl."""

    FAR = 0.9  # of the forces: with so much out of balance, the last correction has gained nothing

    def is_called_for(self, algorithm: Algorithm, criterion: Criterion) -> bool:
        return not (algorithm.secant or algorithm.exact) and criterion.corrections > 0 and criterion.error > self.FAR


class SteerFirmly:
    """Where a wall snaps, a guide near its tangent circles the balance. The rest of that iteration takes a firm one."""

    IDLE = 8  # iterations that do not halve the error: a step that converges seldom has so many

    def watch(self, criterion: Criterion, response: Response) -> None:
        response.circling |= criterion.idle >= self.IDLE


class LetCracksStay:
    """Cracks that open and shut by turns are let stay: the path then leads through this near balance.

    Each law says what of its state are cracks. All else, such as a plastic strain, is committed only in balance.
    """

    def state(self, criterion: Criterion, last: Trial, trial: Trial) -> Trial:
        """The trial whose state the next iterations start from."""
        is_astray = trial.factor * last.factor < 0 and criterion.error >= NEWTON.near  # a snap only sheds load
        if not criterion.stalled or is_astray:
            return last
        parts = [
            old._replace(state=old.batch.material.with_cracks(old.state, new.state))
            for old, new in zip(last.batches, trial.batches, strict=True)
        ]
        is_changed = any(not np.array_equal(a.state, b.state) for a, b in zip(parts, last.batches, strict=True))
        return replace(last, batches=parts) if is_changed else last


class FinishWithSecants:
    """Newton's method can circle a balance in concrete without tension. Secants close in on it, but slowly, so they
    are not tried again once they have failed."""

    NEAR = 1e-3  # of the forces: from further off, a shorter step is quicker

    def __init__(self) -> None:
        self._trusted = True

    def attempt(
        self, failed: Algorithm, criterion: Criterion, iterate: Callable[[Algorithm, Trial], Trial | None]
    ) -> Trial | None:
        if failed.secant or failed.exact or not self._trusted:
            return None
        if criterion.nearest is None or criterion.nearest_error >= self.NEAR:
            return None
        found = iterate(SECANT, criterion.nearest)
        self._trusted = found is not None
        return found


class HalveTheStep:
    """`share` is the length of the next step, over a whole one."""

    SHORTEST = 0.01  # so short a step that fails shows a limit of the structure, and not of the iteration
    _SNAPS = 0.26  # two halvings place a snap well enough; more would only repeat it
    _LEAP = 0.25  # a step that has only just passed a snap would creep through it
    _PASSED = 1e-9  # rounding in the sum of the shares

    def __init__(self, by_force: bool) -> None:
        self._by_force = by_force
        self.is_last_try = False
        self.share = 1.0
        self._doubt = 0.0  # the way to the end of the step that failed

    @property
    def may_settle(self) -> bool:
        """Whether the step is so short that, if it finds no balance nearby, the structure is let fall to the next.
        A force that is too great never comes to rest, which takes long to find out. So there it is only the last try,
        which is a leap by secants."""
        return self.is_last_try or (not self._by_force and self.share < self._SNAPS)

    def failed(self, share: float) -> bool:
        """Whether another step is left to try."""
        if self.is_last_try:
            return False
        self._doubt = share
        self.share = share / 2
        if self.share < self.SHORTEST:
            self.is_last_try = True
            self.share = self._LEAP
        return True

    def taken(self, share: float) -> None:
        """Steps stay short until they have passed the point that failed."""
        self.is_last_try = False
        self._doubt -= share
        if self._doubt < self._PASSED:
            self.share = min(2 * self.share, 1.0)
        elif self._doubt > 2 * self.SHORTEST:
            self.share = self._doubt / 2
        else:
            self.share = self._doubt
