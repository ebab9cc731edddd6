"""The resultants over a cut through a plate."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from elements.frames.cuts import beams_work, meets_only_beams
from fem import Line, Result
from fem.toolkit import over_line, right_of, round_polygon, through_line, unit


class PlateCut(NamedTuple):
    """With n the normal to the right of the line, and s the distance from its middle towards its end: `V` is the
    integral of Qn, `M` that of Mn, sagging positive, and `T` that of Mnt - s·Qn. V and T include the shear forces that
    a thin plate concentrates at its edges."""

    V: float
    M: float
    T: float


class RingCut(NamedTuple):
    """`V` is the reactions less the loads within a polygon. `Mx` and `My` are their moments Σ R·x and Σ R·y about its
    centroid, fixing moments included, as in `Result.reaction_moment`."""

    V: float
    Mx: float
    My: float


def plate_cut(result: Result, line: Line) -> PlateCut:
    """What acts on the line itself counts to the left of it. Beams count."""
    along = unit(line.points[1] - line.points[0])
    works = through_line(result.solution, line)
    if not works:
        of_slab = 0.0 if meets_only_beams(result, line) else over_line(result.solution, line)
        works = [of_slab + beams_work(result, line)[:3]]
    force, *moments = works[0][:3]
    return PlateCut(float(force), -float(moments @ right_of(along)), -float(moments @ along))


def ring_cut(result: Result, polygon: Any) -> RingCut:
    return RingCut(*round_polygon(result.solution, polygon, np.array(polygon.centroid.coords[0]))[:3].tolist())
