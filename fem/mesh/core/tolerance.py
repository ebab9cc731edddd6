"""The one tolerance of drawn geometry: what lies within it is one, and a gap just beyond it is named."""

from __future__ import annotations

from typing import Any

import numpy as np

# Two things that are each rounded to the millimetre miss one another by up to 1.4 mm. That is this share of the
# diagonal of the smallest floor, 2 m by 2 m.
OF_EXTENT = 5e-4

# Detail that is meant must outlive the snapping, and a large floor must not move by much. So the tolerance is never
# more than this share of the detail at that spot: the side of the cells, or the breadth of a part or a hole.
OF_DETAIL = 0.05

# A gap of up to this many tolerances is as likely a slip as meant. It is kept, and named.
BAND = 3.0


def snap_distance(extent: float, detail: Any = np.inf) -> Any:
    """The tolerance in a shape with the diagonal `extent`, where cells or parts measure `detail` (or an array)."""
    return np.minimum(OF_EXTENT * extent, OF_DETAIL * detail)


def is_near_miss(gap: Any, tolerance: Any) -> Any:
    """Whether a gap is too wide to be closed, yet too narrow to pass without a word."""
    return (gap > tolerance) & (gap <= BAND * tolerance)
