"""The polygon within which a predicate holds.

Marching squares on a grid find its outline. Each chord is then bent to the true border until it lies on it, so that
corners come out sharp and curves smooth.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import shapely

from fem.base.arrays import Array, length, right_of
from fem.mesh.core.bare import BareMesh

Test: TypeAlias = Callable[[Array], Array]  # from points (..., 2) to True or False (...)

_SQUARES = 256  # along the mesh's diagonal
_FINER = 6  # times, for a figure with parts that are thinner than two squares
_THIN = 1e-3  # of its area: so much may lie in such parts
_MOST_SEEDS = 64  # lines added to the grid at a time, through details that only the cells are fine enough to show
_SEEDINGS = 4
_SECTIONS = 8  # into which each step of the search for a border divides its bracket
_STEPS = 10  # 8^10 is 1e9
_STRAIGHT = 1e-3  # of a chord: it is not bent by less. A circle's area is then right to 1e-5
_ROUNDS = 200  # of bending; a right angle takes about 20, and a sharp one many more
_MOST_CHORDS = 50_000  # a border that needs more is ragged, and is bent no further
_OFF_CENTRE = np.sqrt([2, 3, 5]) / np.sqrt([2, 3, 5]).sum()  # in a triangle, on none of its lines of symmetry
_REACHES = 2.0 ** np.arange(-6, 6)  # chords: how far from its middle the border is looked for, the nearest first


def border(test: Test, inside: Array, outside: Array) -> Array:
    """Between points (n, k) at which a test holds and points at which it fails, where it first fails."""
    rows = np.arange(len(inside))
    shares = np.linspace(0, 1, _SECTIONS + 1)[:, None]
    for _ in range(_STEPS if len(rows) else 0):
        trials = inside[:, None] + shares * (outside - inside)[:, None]
        holding = np.logical_and.accumulate(test(trials[:, 1:-1]), axis=1).sum(axis=1)
        inside, outside = trials[rows, holding], trials[rows, holding + 1]
    return (inside + outside) / 2


def traced(mesh: BareMesh, test: Test, expected: bool) -> Any:
    """Within the mesh's bounds, beyond which the test is never asked. An `expected` area is sought harder."""
    step = mesh.extent / _SQUARES
    figure = _traced(mesh, test, step)
    stout = figure.buffer(-step, join_style="mitre").buffer(step, join_style="mitre")
    doubtful = stout.area < (1 - _THIN) * figure.area or (expected and not figure)
    return _traced(mesh, test, step / _FINER) if doubtful else figure


def _traced(mesh: BareMesh, test: Test, step: float) -> Any:
    low, high = mesh.bounds
    size = high - low
    hair = mesh.reach  # within the bounds, so that < and <= mean the same there

    def local(xy: Array) -> Array:
        return test(low + np.clip(xy, hair, size - hair))

    axes, inside = _grid(mesh, local, [np.linspace(0, span, int(span / step) + 2) for span in size])
    if not inside.any():
        return shapely.Polygon()
    if inside.all():
        return shapely.box(*low, *high)
    # Two more rows all round: one that repeats the rim, and one that closes the outline.
    axes = [np.r_[-2 * step, -step, axis, axis[-1] + step, axis[-1] + 2 * step] for axis in axes]
    inside = np.pad(np.pad(inside, 1, mode="edge"), 1)
    chords = _bent(local, _chords(local, axes, inside), size, mesh.reach)
    rings = shapely.simplify(shapely.line_merge(shapely.multilinestrings(chords)), mesh.reach / 10)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.get_parts(rings))]))
    faces = shapely.get_parts(shapely.intersection(faces, shapely.box(0, 0, *size)))
    faces = faces[shapely.area(faces) > 0]
    figure = shapely.union_all(faces[_mostly(local, faces)])
    moved = shapely.transform(figure, lambda xy: xy + low)  # far coordinates round, which may fold a sharp corner
    return solid(shapely.make_valid(moved, method="structure"))


def _mostly(test: Test, faces: Array) -> Array:
    """Whether a test holds over most of each face. One point could meet a line on which it differs."""
    triangles, owners = shapely.get_parts(shapely.constrained_delaunay_triangles(faces), return_index=True)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    votes = np.where(test(_OFF_CENTRE @ corners), 1, -1) * shapely.area(triangles)
    return np.bincount(owners, votes, len(faces)) > 0


def solid(figure: Any) -> Any:
    """Without the points and lines that an intersection leaves."""
    parts = shapely.get_parts(shapely.get_parts(figure))
    parts = parts[shapely.area(parts) > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def _grid(mesh: BareMesh, test: Test, axes: list[Array]) -> tuple[list[Array], Array]:
    """The grid's lines, with more through any node or centre that belies its square, and the test where they cross."""
    seeds = np.vstack([mesh.points, mesh.cell_centres]) - mesh.bounds[0]
    wanted = test(seeds)
    for attempt in range(_SEEDINGS + 1):
        inside = test(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1))
        i, j = (np.searchsorted(axis[1:-1], along) for axis, along in zip(axes, seeds.T, strict=True))
        corners = np.array([inside[i, j], inside[i + 1, j], inside[i, j + 1], inside[i + 1, j + 1]])
        missed = np.flatnonzero((corners != wanted).all(axis=0))
        missed = missed[_has_room(test, seeds[missed], wanted[missed], mesh.reach)]
        if not len(missed) or attempt == _SEEDINGS:
            break
        missed = missed[:: len(missed) // _MOST_SEEDS + 1]
        axes = [np.union1d(axis, along) for axis, along in zip(axes, seeds[missed].T, strict=True)]
    return axes, inside


def _has_room(test: Test, xy: Array, wanted: Array, reach: float) -> Array:
    """Whether an area lies round each point, and not just a line through it."""
    around = xy[:, None] + reach * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    return (test(around) == wanted[:, None]).all(axis=1)


def _chords(test: Test, axes: list[Array], inside: Array) -> Array:
    """(n, 2 ends, 2), each within one square, with the area to its left."""
    round_square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    count = inside[:-1, :-1].astype(int) + inside[1:, :-1] + inside[1:, 1:] + inside[:-1, 1:]
    i, j = (np.argwhere((count > 0) & (count < 4))[:, None] + round_square).transpose(2, 0, 1)
    xy = np.stack([axes[0][i], axes[1][j]], axis=-1)
    holds = inside[i, j]
    square, leaving = np.nonzero(holds & ~np.roll(holds, -1, axis=1))
    # The outline leaves a square's rim at one side, and joins it again at the next side that ends inside.
    ahead = (leaving[:, None] + np.arange(1, 5)) % 4
    joining = ahead[np.arange(len(square)), holds[square[:, None], ahead].argmax(axis=1)]
    starts = border(test, xy[square, leaving], xy[square, (leaving + 1) % 4])
    ends = border(test, xy[square, joining], xy[square, joining - 1])
    return np.stack([starts, ends], axis=1)


def _bent(test: Test, chords: Array, size: Array, least: float) -> Array:
    done = []
    for _ in range(_ROUNDS):
        middles = chords.mean(axis=1)
        spans = chords[:, 1] - chords[:, 0]
        inside = test(middles)
        trials = middles[:, None] + _REACHES[:, None] * (right_of(spans) * np.where(inside, 1, -1)[:, None])[:, None]
        beyond = test(trials) != inside[:, None]
        in_bounds = ((chords >= 0) & (chords <= size)).all(axis=2)
        bends = beyond.any(axis=1) & np.any(in_bounds, axis=1)
        far = trials[np.arange(len(chords)), beyond.argmax(axis=1)]
        own = inside[bends, None]
        knees = middles.copy()
        knees[bends] = border(lambda xy: test(xy) == own, middles[bends], far[bends])  # noqa: B023
        bends &= length(knees - middles) > np.maximum(_STRAIGHT * length(spans), least)
        done.append(chords[~bends])
        halves = [chords[bends, 0], knees[bends]], [knees[bends], chords[bends, 1]]
        chords = np.concatenate([np.stack(half, axis=1) for half in halves])
        if not 0 < len(chords) <= _MOST_CHORDS:
            break
    chords = np.concatenate([*done, chords])
    return chords[(chords[:, 0] != chords[:, 1]).any(axis=1)]
