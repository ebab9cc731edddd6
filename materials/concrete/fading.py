"""Tells the user where a stiffening that knows of no bars outlasts their yield."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fem import History
from fem.toolkit import Check, evaluate, yielding

_SOONER = 0.95  # of the strain at which it has faded: with less, enough of it is left to count


@dataclass(frozen=True, eq=False)
class FadeCheck(Check):
    """Of tension="stiffening", which is gone at the strain `fade`."""

    fade: float

    def warnings(self, history: History) -> Iterator[str]:
        solution = history[-1].solution
        for part in solution.structure.attachments:
            for bar in part.fibres(solution.space):
                modulus, fy, _ = yielding(bar.material)
                left = (fy - evaluate("the prestress", getattr(part, "prestress", 0.0), bar.xy)[:, 0]) / modulus
                if (left < np.minimum(bar.strain @ solution.unknowns, _SOONER * self.fade)).any():
                    yield (
                        f"the bar {part.name!r} yields before the concrete's stiffening has faded, so the two carry "
                        f'more than a crack can pass on: give eps_fade={left.min():.3g}, or tension="bond"'
                    )
                    return
