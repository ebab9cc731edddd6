"""Straight sides, and the axes that a floor is worked in."""

from __future__ import annotations

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

import fem
from fem import Array

PARALLEL = np.sin(np.radians(3.0))
HAIR = 0.005  # m: a lesser gap or sliver is a slip of the drawing
CORNER = np.radians(25.0)  # a lesser turn is between the chords of a curve, as in meshing
_STRAIGHT = 1e-5  # m
_LISTED = 8  # places in a warning
_DECIMALS = 6  # of a metre: so a floor gets the same mesh in whatever unit and place it is drawn
_SAME_DIRECTION = np.radians(0.25)
_POINT = re.compile(r"(along )?\((-?\d[\d.e+-]*), (-?\d[\d.e+-]*)\)")


def parts(shape: Any, dimension: int) -> Array:
    found = shapely.get_parts(shapely.get_parts(shape))
    return found[(shapely.get_dimensions(found) == dimension) & ~shapely.is_empty(found)]


def sides(lines: Any) -> Array:
    """The straight pieces (n, 2 ends) of lines, as complex numbers."""
    points, owners = shapely.get_coordinates(parts(lines, 1), return_index=True)
    z = points @ [1, 1j]
    ends = np.column_stack([z[:-1], z[1:]])[owners[:-1] == owners[1:]]
    return ends[ends[:, 0] != ends[:, 1]]


def corners(lines: Any) -> tuple[Array, Array]:
    """The vertices (n, 2) of lines, and the turn to the left at each in radians. At a loose end it is NaN."""
    points, turns = [np.empty((0, 2))], [np.empty(0)]
    for line in parts(shapely.simplify(lines, _STRAIGHT), 1):
        xy = shapely.get_coordinates(line)
        chords = np.diff(xy @ [1, 1j])
        own = np.angle(chords / np.roll(chords, 1))
        points.append(xy[:-1] if line.is_closed else xy)
        turns.append(own if line.is_closed else np.r_[np.nan, own[1:], np.nan])
    return np.vstack(points), np.concatenate(turns)


def warn_at(shapes: Any, before: str, after: str) -> None:
    """Names the places of any shapes, between two parts of a sentence."""
    if len(shapes):
        spots = [place(shape.representative_point().coords[0]) for shape in shapes[:_LISTED]]
        more = f" and {len(shapes) - _LISTED} more" * (len(shapes) > _LISTED)
        warnings.warn(f"{before} at {', '.join(dict.fromkeys(spots))}{more} {after}", fem.ModelWarning, 1)


def as_xy(z: Any) -> Array:
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def as_lines(ends: Array) -> Array:
    return shapely.linestrings(as_xy(np.reshape(ends, (-1, 2))))


def alongside(first: Array, second: Array, reach: float) -> Iterator[tuple[int, int, Array, Array]]:
    """Pairs of parallel sides within reach: their numbers, and the stretch (2,) of each that faces the other."""
    pairs = shapely.STRtree(as_lines(second)).query(as_lines(first), "dwithin", reach)
    for i, j in pairs.T:
        start, chord = first[i, 0], first[i, 1] - first[i, 0]
        other = (second[j] - start) / chord
        run = other[1] - other[0]
        shared = np.clip(np.sort(other.real), 0, 1)
        if abs(run.imag) < PARALLEL * abs(run) and shared[1] > shared[0]:
            facing = other[0] + run * (shared - other[0].real) / run.real
            yield i, j, start + chord * shared, start + chord * facing


def breadth(areas: Any) -> Array:
    """The diameter of the largest circle within."""
    return 2 * shapely.length(shapely.maximum_inscribed_circle(areas, HAIR / 10))


def common(first: Any, second: Any) -> Any:
    """The area that two shapes share, without the lines and points where they only touch."""
    return shapely.MultiPolygon(list(parts(first & second, 2)))


def diagonal(shape: Any) -> float:
    return float(np.hypot(*np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0)))


def place(xy: Any) -> str:
    x, y = np.round(xy, 3) + 0.0
    return f"({x:.12g}, {y:.12g})"


class Frame(NamedTuple):
    """Axes with their `origin` in the drawing, turned by `angle` radians."""

    origin: complex
    angle: float

    def local(self, shape: Any) -> Any:
        def moved(xy: Array) -> Array:
            return as_xy((xy @ [1, 1j] - self.origin) * np.exp(-1j * self.angle)).round(_DECIMALS)

        return shapely.transform(shape, moved)

    def drawn(self, xy: Any) -> Array:
        """Points back in the drawing."""
        return as_xy(np.asarray(xy) @ [1, 1j] * np.exp(1j * self.angle) + self.origin).round(_DECIMALS) + 0.0

    @contextlib.contextmanager
    def quoted(self) -> Iterator[None]:
        """Errors and warnings from within name their points and directions as the drawing has them."""

        def redrawn(found: re.Match[str]) -> str:
            xy = [float(found[2]), float(found[3])]
            return f"along {place(self._replace(origin=0).drawn(xy))}" if found[1] else place(self.drawn(xy))

        def reworded(message: Any) -> str:
            return _POINT.sub(redrawn, str(message))

        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", fem.ModelWarning)
                yield
        except fem.ModelError as error:
            raise fem.ModelError(reworded(error)) from None
        for seen in caught:
            warnings.warn(reworded(seen.message), seen.category, stacklevel=1)


def main_direction(chords: Array) -> float:
    """The angle within ±45° that most of their length runs along, or square to."""
    turns = (chords / np.abs(chords)) ** 4
    angles = np.angle(turns)
    order = np.argsort(angles)
    round_twice = np.r_[angles[order], angles[order] + 2 * np.pi]
    totals = np.r_[0, np.cumsum(np.tile(np.abs(chords)[order], 2))]
    ends = np.searchsorted(round_twice, angles[order] + 8 * _SAME_DIRECTION)
    best = int(np.argmax(totals[ends] - totals[: len(order)]))
    # The median, since a mean would follow a column that is a little out of line.
    middle = np.searchsorted(totals, (totals[best] + totals[ends[best]]) / 2) - 1
    return float(angles[np.tile(order, 2)[middle]] / 4)
