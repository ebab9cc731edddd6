"""Warns of what a beam over an opening cannot show, as it has no unknowns of its own."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import shapely

from fem.base.arrays import length
from fem.base.errors import ModelWarning, near, outside_germain
from fem.plugins.attachment import FreeHalf
from fem.plugins.terms import Term
from fem.plugins.wide import Linked

_CLAMPED = 3.56  # times √(EI/m)/L²: the first frequency of a span between clamps
_TRUSTED = 0.2  # of that: so far a span moves in its static shapes


def free_halves(terms: Sequence[Term]) -> list[FreeHalf]:
    return [half for term in terms if isinstance(term, Linked) for half in term.free.values()]


def warn_of_crossings(terms: Sequence[Term]) -> None:
    if not (halves := free_halves(terms)):
        return
    spans = shapely.linestrings([half.ends for half in halves])
    for i, j in shapely.STRtree(spans).query(spans, "crosses").T[:1]:
        warnings.warn(
            f"{halves[i].name!r} and {halves[j].name!r} cross over an opening near "
            f"{near(np.array((spans[i] & spans[j]).centroid.coords[0]))}, and are not joined there",
            ModelWarning,
            stacklevel=outside_germain(),
        )


def warn_of_own_modes(terms: Sequence[Term], highest: float) -> None:
    """Up to the `highest` frequency that was found."""
    own = [
        (_CLAMPED * np.sqrt(half.EI / half.mass()) / length(half.ends[1] - half.ends[0]) ** 2, half.name)
        for half in free_halves(terms)
        if half.mass()
    ]
    frequency, name = min(own, default=(np.inf, ""))
    if highest > _TRUSTED * frequency:
        warnings.warn(
            f"{name!r} vibrates by itself over an opening at the frequency {frequency:.4g} or below, which is not "
            f"among those found. The frequencies above {_TRUSTED * frequency:.4g} may be too high",
            ModelWarning,
            stacklevel=outside_germain(),
        )
