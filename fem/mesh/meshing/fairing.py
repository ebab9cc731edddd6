"""Takes the rounding out of one polyline: doubled corners become one, and straight sides and arcs become true."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fem.base.arrays import Array, cross, length, unit
from fem.mesh.core import curves
from fem.mesh.core.curves import CORNER

_ROUGH = np.radians(60.0)  # rounding may turn the very short sides of a finely drawn arc by as much
_ARC_SIDES = 5  # through fewer, a circle passes by chance
_NOISY = 0.25  # rounding changes sides of the true arc at about every second vertex; another smooth curve seldom does


def faired(xy: Array, tolerance: Array, limit: float) -> Array:
    """`xy` ends on its first point if it is closed. `tolerance` is by vertex; curves turn by less than `limit`."""
    kept = _single(xy, tolerance)
    xy, tolerance = xy[kept], tolerance[kept]
    if len(xy) < 3:
        return xy
    gentle = max(limit, CORNER)
    turn = _turns(xy)
    if (turn >= max(gentle, _ROUGH)).all():
        return xy
    closed = is_closed(xy)
    start = int(turn.argmax()) if closed else 0
    order = np.r_[start : len(xy) - 1, : start + 1] if closed else np.arange(len(xy))
    xy, tolerance, turn = xy[order], tolerance[order], turn[order]
    kept = np.ones(len(xy), dtype=bool)
    curved = _on_curves(xy, tolerance, gentle)
    for run in _between(turn >= max(gentle, _ROUGH)):
        if limit and _make_arc(xy[run], tolerance[run]):
            continue
        for part in _between(turn[run] >= gentle):
            own, allowed = xy[run][part], tolerance[run][part]
            if not (limit and _make_arc(own, allowed)):
                kept[run][part] = _corners(own, allowed, curved[run][part])
    _keep_sides_straight(xy, kept, limit)
    if not closed:
        return xy[kept]
    ring = xy[:-1][kept[:-1]][np.argsort(order[:-1][kept[:-1]])]
    return np.vstack([ring, ring[:1]])


def is_closed(xy: Array) -> bool:
    return len(xy) > 2 and bool((xy[0] == xy[-1]).all())


def sides(xy: Array) -> Array:
    """The pairs of vertices of a polyline; a closed one returns to vertex 0."""
    nodes = np.arange(len(xy)) % (len(xy) - is_closed(xy))
    return np.column_stack([nodes[:-1], nodes[1:]])


def runs(flags: Array) -> Array:
    """The start and the end (exclusive) of each run of true flags."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)


def _between(corners: Array) -> list[slice]:
    """The vertices from each corner to the next; the two ends count as corners."""
    stops = np.union1d(np.flatnonzero(corners), [0, len(corners) - 1])
    return [slice(first, last + 1) for first, last in pairwise(stops) if last > first + 1]


def _single(xy: Array, tolerance: Array) -> Array:
    """The vertices to keep: one of each huddle. A long run of short sides is a finely drawn curve, and stays."""
    steps = length(np.diff(xy, axis=0))
    kept = np.r_[True, steps > 1e-4 * tolerance[1:]]  # round-off, even within a fine curve
    for first, last in runs(steps <= np.minimum(tolerance[:-1], tolerance[1:])):
        if length(xy[first : last + 1] - xy[first]).max() <= tolerance[first]:
            kept[first + 1 : last + 1] = False
    if not kept[-1] and kept.sum() > 1:  # the end stands for its huddle, so that a ring stays closed
        kept[np.flatnonzero(kept)[-1]] = False
        kept[-1] = True
    return kept


def _turns(xy: Array) -> Array:
    """The angle by which the polyline turns at each vertex; π at an open end."""
    turn = np.abs(curves.turns(xy, sides(xy))[0])
    return np.nan_to_num(np.r_[turn[0], turn[1::2]], nan=np.pi)


def _offsets(xy: Array) -> Array:
    """The distance of each vertex from the chord between the first and the last."""
    chord = xy[-1] - xy[0]
    share = np.clip((xy - xy[0]) @ chord / (chord @ chord or 1.0), 0, 1)
    return length(xy - xy[0] - share[:, None] * chord)


def _on_curves(xy: Array, tolerance: Array, limit: float) -> Array:
    """The vertices of curves that bend by more than rounding could."""
    bulges = curves.inferred_bulges(xy, sides(xy), limit, curves.DRAWN_AGREEMENT)
    curved = np.zeros(len(xy), dtype=bool)
    for first, last in np.vstack([runs(bulges > 0), runs(bulges < 0)]):
        run = slice(first, last + 1)
        curved[run] |= (_offsets(xy[run]) > tolerance[run]).any() or 2 * abs(bulges[first:last].sum()) > limit
    return curved


def _corners(xy: Array, tolerance: Array, curved: Array) -> Array:
    """The vertices without which the run would move by more than the tolerance (Douglas and Peucker, 1973)."""
    kept = curved.copy()
    kept[[0, -1]] = True
    spans = [(first - 1, last) for first, last in runs(~kept)]
    while spans:
        first, last = spans.pop()
        offsets = _offsets(xy[first : last + 1])
        if (offsets > tolerance[first : last + 1]).any():
            farthest = first + int(offsets.argmax())
            kept[farthest] = True
            spans += [(first, farthest), (farthest, last)]
    return kept


def _keep_sides_straight(xy: Array, kept: Array, limit: float) -> None:
    """A side between gentle kinks keeps a vertex at its middle, which tells it from the chord of a curve."""
    turn = np.zeros(len(xy))
    turn[kept] = _turns(xy[kept])
    for first, last in runs(~kept):
        if min(turn[first - 1], turn[last]) < limit:
            xy[first] = (xy[first - 1] + xy[last]) / 2
            kept[first] = True


def _make_arc(xy: Array, tolerance: Array) -> bool:
    """Moves the run onto the circle that it scatters about, if there is one. An arc's ends stay where they are."""
    if len(xy) <= _ARC_SIDES or (_offsets(xy) <= tolerance).all():
        return False
    middle = (xy[0] + xy[-1]) / 2
    local = xy - middle
    squares = (local**2).sum(axis=1)
    if is_closed(xy):  # Kåsa's fit: |p|² = 2 p·c + constant
        centre = np.linalg.lstsq(np.column_stack([2 * local, np.ones(len(xy))]), squares, rcond=None)[0][:2]
        radius = length(local - centre).mean()
    else:  # the same, with the centre on the chord's bisector
        normal = unit(local[-1, ::-1] * [-1, 1])
        heights = local @ normal
        centre = normal * (heights @ (squares - squares[0])) / (2 * heights @ heights or 1.0)
        radius = length(local[0] - centre)
    rays = local - centre
    misses = length(rays) - radius
    scattered = np.count_nonzero(misses[1:] * misses[:-1] < 0) >= _NOISY * (len(xy) - 2)
    if not scattered or (np.abs(misses) > tolerance).any() or np.abs(misses).max() < 1e-12 * radius:
        return False
    if np.abs(cross(unit(rays[1:]), unit(rays[:-1]))).max() > CORNER:  # a long chord is a straight side
        return False
    moved = slice(None) if is_closed(xy) else slice(1, -1)
    xy[moved] = (middle + centre + radius * unit(rays))[moved]
    return True
