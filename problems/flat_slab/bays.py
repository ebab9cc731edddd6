"""The bays of a floor, and the sets of them that take the imposed load together."""

from __future__ import annotations

import itertools

import numpy as np
import shapely

import fem
from fem import Array
from problems.flat_slab.floor import Floor
from problems.flat_slab.geometry import HAIR, as_xy, common, parts, sides

_LEAST_PERIOD = 4  # bays: it allows alternate bays and any two neighbours
_APART = 2.9  # of the longest span, nearly three: a load so far off has some 2 % of the effect of a near one
_MOST_SETS = 64
_NARROWEST_BAY = 0.4  # of the reach: supports that are less out of line stand on one grid line
_BESIDE_A_WALL = 0.3  # of that: a short wall stands for no row of columns that is further off
_WIDER = 1.25  # the bays' least width grows by this until there are few enough sets
_LEAST_CANTILEVER = 0.6  # m: a shorter one goes with the bay behind it
_LEAST_ROOM = 0.03  # of a bay: the load on a smaller part of it hardly counts
_CONE = 1.2  # the tangent of the angle within which a support lies in a direction
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


class Bays:
    """They lie between the `grid` lines along x and y. Those that are one of the `periods` apart are in one set."""

    def __init__(self, floor: Floor, reach: float) -> None:
        to_supports = spans(floor)[0].reshape(-1, 2, 2).max(axis=2)
        self._floor = floor
        for widening in itertools.count():
            narrowest = _NARROWEST_BAY * reach * _WIDER**widening
            self.grid = [_grid_lines(floor, axis, narrowest, to_supports[:, axis]) for axis in range(2)]
            widest = [np.diff(lines).max() for lines in self.grid]
            longest = np.minimum(np.maximum(to_supports.max(axis=0, initial=0), widest), 2 * reach)
            self.periods = [_period(lines, span) for lines, span in zip(self.grid, longest, strict=True)]
            if np.prod(np.minimum(self.periods, [len(lines) - 1 for lines in self.grid])) <= _MOST_SETS:
                break

    def sets(self, mesh: fem.Mesh) -> dict[str, Array]:
        """The cells of each. Taking them whole is quick, and only makes the borders between patterns ragged."""
        axes = zip(self.grid, mesh.cell_centres.T, self.periods, strict=True)
        i, j = (np.searchsorted(lines[1:-1], centres) % period for lines, centres, period in axes)
        rooms = self._rooms(mesh.cell_centres)
        keys, sets = np.unique(np.column_stack([i, j, rooms]), axis=0, return_inverse=True)
        names = [f"imposed {a + 1}, {b + 1}" + f", room {room + 1}" * bool(room) for a, b, room in keys]
        return {name: np.flatnonzero(sets.ravel() == k) for k, name in enumerate(names)}

    def _rooms(self, points: Array) -> Array:
        """Where skew or curved walls part a bay, the number of each point's part, from 0 for the largest."""
        found = np.zeros(len(points), dtype=int)
        walls = self._floor.walls.lines.buffer(HAIR)
        for (left, right), (bottom, top) in itertools.product(*map(itertools.pairwise, self.grid)):
            bay = shapely.box(left, bottom, right, top)
            if walls.intersects(bay):
                rooms = parts(common(bay, self._floor.slab) - walls, 2)
                rooms = rooms[shapely.area(rooms) > _LEAST_ROOM * bay.area]
                for k, room in enumerate(rooms[np.argsort(-shapely.area(rooms).round(3), kind="stable")]):
                    found[shapely.contains_xy(room, points)] = k
        return found


def _period(lines: Array, span: float) -> int:
    """Close columns in one row cut the spans of the others into strips, and more of those make a period."""
    period = _LEAST_PERIOD
    while period < len(lines) - 1 and (lines[period:] - lines[:-period]).min() < _APART * span:
        period += 2
    return period


def _grid_lines(floor: Floor, axis: int, narrowest: float, spans: Array) -> Array:
    """The slab's bounds along an axis, and the rows of supports between them: walls across it first, then the columns
    with the longest `spans`, and last the other walls."""
    walls = as_xy(sides(floor.walls.lines.simplify(narrowest / 10)))
    runs = np.abs(walls[:, 1] - walls[:, 0])
    shortest = min(narrowest, np.ptp(floor.slab.bounds[1 - axis :: 2]) / 2)
    is_across = runs[:, 1 - axis] > np.maximum(runs[:, axis], shortest)
    others = _ends_of_walls(floor, axis, narrowest / _NARROWEST_BAY)
    stations = np.r_[walls[is_across, :, axis].mean(axis=1), floor.centres[:, axis], others]
    weights = np.r_[runs[is_across, 1 - axis] + spans.max(initial=0), spans, -np.ones(len(others))]
    low, high = floor.slab.bounds[axis::2]
    is_short = np.zeros(len(stations), dtype=bool)
    is_short[: is_across.sum()] = runs[is_across, 1 - axis] < np.ptp(floor.slab.bounds[1 - axis :: 2]) / 2
    is_column = np.isin(np.arange(len(stations)), is_across.sum() + np.arange(len(floor.columns)))
    taken: list[int] = []
    for k in np.lexsort((stations.round(2), -weights.round(1))):
        least = narrowest * np.where(is_short[taken] & is_column[k], _BESIDE_A_WALL, 1)
        if (np.abs(stations[taken] - stations[k]) >= least).all():
            taken.append(k)
    rows = stations[taken]
    return np.array(
        [low, *sorted(row for row in rows if low + _LEAST_CANTILEVER < row < high - _LEAST_CANTILEVER), high]
    )


def _ends_of_walls(floor: Floor, axis: int, reach: float) -> Array:
    """Along an axis, spans begin at them. A wall shorter than the `reach` counts as a column at its middle."""
    ends = shapely.bounds(parts(floor.walls.lines.buffer(HAIR), 2))[:, axis::2]
    is_short = np.diff(ends)[:, 0] < reach
    return np.r_[ends[is_short].mean(axis=1), ends[~is_short].ravel()]


def spans(floor: Floor) -> tuple[Array, Array]:
    """From each column along +x, -x, +y and -y (n, 4): to the next support, or else to the edge. The other is zero."""
    supports = np.vstack([floor.centres, shapely.get_coordinates(floor.walls.lines.segmentize(0.5))])
    far = floor.slab.envelope.length
    to_supports, to_edges = np.zeros((2, len(floor.columns), len(_DIRECTIONS)))
    for k, (centre, column) in enumerate(zip(floor.centres, floor.columns, strict=True)):
        for j, direction in enumerate(_DIRECTIONS):
            ahead, aside = (supports - centre) @ direction, np.abs((supports - centre) @ direction[::-1])
            if (seen := (aside < _CONE * ahead) & (ahead > column.length / 4)).any():
                to_supports[k, j] = ahead[seen][np.argmin((ahead + 2 * aside)[seen])]
            else:
                runs = parts(shapely.LineString([centre, centre + far * direction]) & floor.slab, 1)
                to_edges[k, j] = shapely.length(runs[shapely.intersects(runs, column)]).sum()
    return to_supports, to_edges
