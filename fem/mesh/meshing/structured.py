"""Structured meshes: rectangles and grids with openings, mapped quadrilaterals, discs, rings and lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np

from fem.base.arrays import Array, clusters, length, pairs_of
from fem.base.errors import ModelError
from fem.base.inputs import Numbers, Point, Points, coordinates, count, finite, number, point
from fem.base.kinds import shape_of
from fem.mesh.core.shapes import LINE, QUAD
from fem.mesh.core.tiling import Arcs, Block, check_cell_count
from fem.mesh.mesh import Mesh
from fem.mesh.meshing import grid_lines

_STRAIGHT = Arcs(np.empty((0, 2), dtype=int), np.empty(0))

Box: TypeAlias = Annotated[Any, "a box (x min, y min, x max, y max)", lambda value: shape_of(value) == (4,)]


def spacing(stations: Numbers, size: float, grading: float = 1.0) -> Array:
    """Grid lines through every station, at most `size` apart.

    With `grading` above 1, the cells next to each station are about that many times smaller than those between.
    Stations that differ only by rounding are one.
    """
    stops = np.unique(finite("stations", stations))
    size, grading = number("size", size, 0), number("grading", grading, 0)
    if len(stops) > 1:
        stops = grid_lines.merged(stops, grid_lines.within(stops, size))
    stretch = np.log(grading) / (1 - 1 / grading) if grading > 1 else 1.0  # the largest cell over the mean
    counts = np.ceil(np.diff(stops) / size * stretch - 1e-9)
    check_cell_count(counts.sum())
    parts = [a + (b - a) * _graded(int(n), grading)[:-1] for a, b, n in zip(stops, stops[1:], counts, strict=False)]
    return np.concatenate([*parts, stops[-1:]])


def _graded(cells: int, grading: float) -> Array:
    """From 0 to 1, with sizes that grow geometrically from both ends to the middle."""
    if grading == 1 or cells < 3:
        return np.linspace(0, 1, cells + 1)
    rank = np.minimum(np.arange(cells), np.arange(cells)[::-1])
    ends = np.cumsum(np.r_[0, grading ** (rank / rank.max())])
    return ends / ends[-1]


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    if np.ndim(value) and len(value) != 2:
        raise ModelError(f"{name} must be one number or a pair, not {value!r}")
    return (value[0], value[1]) if np.ndim(value) else (value, value)


def rectangle(
    width: float,
    height: float,
    cells: int | tuple[int, int] = 20,
    *,
    origin: Point = (0.0, 0.0),
    grading: float | tuple[float, float] = 1.0,
) -> Mesh:
    """A grid of rectangles with the boundaries left, right, bottom and top. `origin` is the lower left corner.

    `cells` and `grading` are for both directions, or pairs (x, y). `grading` is the size of the middle cells over
    that of the edge cells.
    """
    sides = number("width", width, 0), number("height", height, 0)
    counts = [count("cells", n) for n in _pair("cells", cells)]
    check_cell_count(counts[0] * counts[1])
    steps = [_graded(n, number("grading", g, 0)) for n, g in zip(counts, _pair("grading", grading), strict=True)]
    x, y = (start + side * step for start, side, step in zip(point("origin", origin), sides, steps, strict=True))
    return grid(x, y, tolerance=0)


def grid(
    x: Numbers, y: Numbers, *, openings: Sequence[Box] | Mapping[str, Box] = (), tolerance: float | None = None
) -> Mesh:
    """Rectangles between the rising grid lines `x` and `y`, with the boundaries left, right, bottom and top.

    Each opening is (x min, y min, x max, y max), and adds its own grid lines. Its edges take its name, or
    "opening 1", "opening 2", ...; "outer" is the boundary without them. Lines and openings within `tolerance` of
    one another snap together, as in `triangulate`.
    """
    if tolerance is not None:
        tolerance = number("tolerance", tolerance, 0, closed=True)
    given = [grid_lines.single(name, _rising(name, values), tolerance) for name, values in (("x", x), ("y", y))]
    axes = list(given)
    named = openings if isinstance(openings, Mapping) else {f"opening {k + 1}": box for k, box in enumerate(openings)}
    boxes = {name: finite(name, box).copy() for name, box in named.items()}
    for name, box in boxes.items():
        if box.shape != (4,) or (box[2:] <= box[:2]).any():
            raise ModelError(f"{name} must be (x min, y min, x max, y max), not {box.tolist()}")
        for k, axis in enumerate(given):
            width = box[k + 2] - box[k]
            for side in (k, k + 2):
                step = np.diff(axis).take(np.searchsorted(axis, box[side]) - 1, mode="clip")
                reach = max(float(grid_lines.within(axis, min(step, width), tolerance)), 1e-7 * np.ptp(axis))
                box[side] = grid_lines.met(f"the side of {name} at {'xy'[k]}", box[side], axes[k], reach)
            if box[k] < axis[0] or box[k + 2] > axis[-1]:
                raise ModelError(f"{name} {box.tolist()} reaches outside the grid")
            axes[k] = np.union1d(axes[k], box[k::2])
    nx, ny = len(axes[0]), len(axes[1])
    check_cell_count((nx - 1) * (ny - 1))
    points = np.empty((ny, nx, 2))
    points[..., 0] = axes[0]
    points[..., 1] = axes[1][:, None]
    index = np.arange(nx * ny, dtype=np.int32).reshape(ny, nx)
    runs = {"left": index[::-1, 0], "right": index[:, -1], "bottom": index[0], "top": index[-1, ::-1]}
    lines = {name: _chain(run) for name, run in runs.items()}
    mesh = Mesh.trusted(points.reshape(-1, 2), [Block(QUAD, _quads(index))], lines, arcs=_STRAIGHT)
    return _with_openings(mesh, boxes) if boxes else mesh


def _rising(name: str, values: Any) -> Array:
    array = finite(name, values)
    if array.ndim != 1 or len(array) < 2 or (array[1:] <= array[:-1]).any():
        raise ModelError(f"{name} must be two or more rising coordinates, far enough apart to be told from one another")
    return array


def _chain(nodes: Array) -> Array:
    return pairs_of(nodes[:-1], nodes[1:])


def _quads(index: Array) -> Array:
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).reshape(-1, 4)


def _with_openings(full: Mesh, boxes: dict[str, Array]) -> Mesh:
    centres = full.cell_centres
    inside: dict[str, Any] = {
        name: ((centres > box[:2]) & (centres < box[2:])).all(axis=1) for name, box in boxes.items()
    }
    keep = ~np.any(list(inside.values()), axis=0)
    if not keep.any():
        raise ModelError("the openings leave nothing of the grid")
    lines = full.lines | {name: full.topology.ends(full.topology.between(cells)) for name, cells in inside.items()}
    lines["outer"] = full.boundaries["boundary"]
    mesh = full.rebuilt(blocks=[Block(QUAD, full.blocks[0].nodes[keep])])
    mesh.lines = {name: pairs[mesh.topology.find(pairs) >= 0] for name, pairs in lines.items()}
    return mesh.without_unused_nodes()


def quadrilateral(
    corners: Points,
    cells: int | tuple[int, int] = 20,
    *,
    grading: float | tuple[float, float] = 1.0,
) -> Mesh:
    """A grid mapped onto four corners. The sides from the first corner on are bottom, right, top and left.

    `cells` and `grading` are as in `rectangle`.
    """
    xy = coordinates("corners", corners)
    if len(xy) != 4:
        raise ModelError(f"a quadrilateral has 4 corners, not {len(xy)}")

    def mapping(x: Array, y: Array) -> Array:
        return (xy[0] + QUAD.values(np.column_stack([x, y])) @ (xy - xy[0])).T

    return rectangle(2.0, 2.0, cells, origin=(-1.0, -1.0), grading=grading).mapped(mapping)


def ring(
    inner: float,
    outer: float,
    cells: int | tuple[int, int] = (8, 48),
    *,
    centre: Point = (0.0, 0.0),
) -> Mesh:
    """Quadrilaterals between two radii, `cells` being (across, round), with the boundaries inner and outer."""
    inner = number("the inner radius", inner, 0)
    across, around = _pair("cells", cells)
    radii = np.geomspace(inner, number("the outer radius", outer, inner), count("cells across", across) + 1)
    check_cell_count(across * count("cells round the ring", around, 6))
    angles = np.arange(around) * 2 * np.pi / around
    points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])[:, None]
    index = np.arange(around * len(radii)).reshape(around, -1)[np.r_[:around, 0]]
    circles = np.vstack([_chain(run) for run in index.T])
    return Mesh.trusted(
        points.reshape(-1, 2) + point("centre", centre),
        [Block(QUAD, _quads(index))],
        {"inner": _chain(index[::-1, 0]), "outer": _chain(index[:, -1])},
        arcs=Arcs(circles, np.full(len(circles), np.pi / around)),
    )


def disc(radius: float, cells: int = 12, *, centre: Point = (0.0, 0.0)) -> Mesh:
    """Quadrilaterals in a circle, about `cells` along a radius, with a node at the centre."""
    radius = number("radius", radius, 0)
    half = (count("cells", cells) + 1) // 2
    n = 2 * half
    check_cell_count(3 * n * n)

    def core(u: Array, v: Array) -> Array:
        return 0.5 * (u * (1 - 0.15 * v * v) + 1j * v * (1 - 0.15 * u * u))

    t, s = np.linspace(-1, 1, n + 1), np.linspace(0, 1, half + 1)
    flank = core(np.ones(n + 1), t)[:, None] * (1 - s) + np.exp(0.25j * np.pi * t)[:, None] * s
    patches = [core(*np.meshgrid(t, t)), *(flank * 1j**k for k in range(4))]
    starts = np.cumsum([0] + [patch.size for patch in patches])
    quads = np.vstack([_quads(np.arange(p.size).reshape(p.shape) + at) for p, at in zip(patches, starts, strict=False)])
    points = np.concatenate([patch.ravel() for patch in patches]).view(float).reshape(-1, 2)
    new = clusters(points, 1e-3 / n)
    points = points[np.unique(new, return_index=True)[1]] * radius
    mesh = Mesh.trusted(points + point("centre", centre), [Block(QUAD, new[quads])])
    rim = mesh.boundaries["boundary"]
    angles = np.arcsin(length(points[rim[:, 1]] - points[rim[:, 0]]) / (2 * radius))
    return mesh.rebuilt(arcs=Arcs(rim, angles))


def radial(radii: Numbers) -> Mesh:
    """A mesh of lines along x through the rising `radii`, for axisymmetric elements; its ends are inner and outer."""
    r = _rising("radii", radii)
    number("the inner radius", r[0], 0, closed=True)
    ends = {"inner": np.array([0]), "outer": np.array([len(r) - 1])}
    return Mesh.trusted(np.column_stack([r, 0 * r]), [Block(LINE, _chain(np.arange(len(r))))], node_sets=ends)
