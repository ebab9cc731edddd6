"""The wanted size of cells as a field, and points spread to suit it."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, grouped, kd_tree, length
from fem.mesh.core.tiling import check_cell_count

_OUTLINE = 0.01  # of its size: a source's outline need be no truer, and distances to few sides are quick
_LATTICE = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5], [-0.5, 0.75**0.5]])


class Sizes:
    """The least of the largest size and of each source's size, which grows with the distance from it."""

    def __init__(self, largest: float, growth: float) -> None:
        self.largest = largest
        self.growth = growth
        self.shapes: list[tuple[Any, Array, Array]] = []
        self.clouds: list[tuple[Any, Array]] = []

    def add_shapes(self, shapes: Array, sizes: Array) -> None:
        """Each is found by the box beyond which it asks for nothing."""
        reach = np.maximum(self.largest - sizes, 0) / self.growth
        boxes = shapely.box(*(shapely.bounds(shapes) + reach[:, None] * [-1, -1, 1, 1]).T)
        shapes = shapely.simplify(shapes, _OUTLINE * sizes)
        self.shapes.append((shapely.STRtree(boxes), shapes, sizes))

    def add_points(self, xy: Array, sizes: Array) -> None:
        xy = xy[sizes < self.largest]
        sizes = sizes[sizes < self.largest]
        self.clouds += [(kd_tree(xy[alike]), sizes[alike]) for alike in grouped(np.floor(2 * np.log2(sizes)))]

    def __call__(self, xy: Array) -> Array:
        sizes = np.full(len(xy), self.largest)
        for tree, shapes, own in self.shapes:
            points = shapely.points(xy)
            point, shape = tree.query(points)
            low, high = np.split(shapely.bounds(shapes)[shape], 2, axis=1)
            nearest = length(xy[point] - np.clip(xy[point], low, high))
            farthest = length(np.maximum(xy[point] - low, high - xy[point]))
            np.minimum.at(sizes, point, own[shape] + self.growth * farthest)
            rival = own[shape] + self.growth * nearest <= sizes[point]  # by their boxes, the others cannot win
            point, shape = point[rival], shape[rival]
            np.minimum.at(sizes, point, own[shape] + self.growth * shapely.distance(shapes[shape], points[point]))
        for tree, own in self.clouds:
            distance, nearest = tree.query(xy, distance_upper_bound=self.largest / self.growth)
            sizes = np.minimum(sizes, own.take(nearest, mode="clip") + self.growth * distance)
        return sizes


def lattice(domain: Any, sizes: Sizes) -> Array:
    """Points of equilateral lattices, halved again and again where the size asks for it."""
    low, high = np.reshape(domain.bounds, (2, 2))
    step = sizes.largest * 2.0 ** max(np.ceil(np.log2((high - low).max() / sizes.largest)), 0)
    i, j = np.mgrid[-2:3, -2:3].reshape(2, -1, 1)
    active = (low + high) / 2 + step * (i * _LATTICE[1] + j * _LATTICE[2])
    found = [active]
    wanted = sizes(active)
    while len(active):
        active = active[wanted < step * (0.71 + 1.1 * sizes.growth)]
        check_cell_count(4 * len(active))
        outside = ~shapely.contains_xy(domain, *active.T)
        outside[outside] = ~shapely.dwithin(domain, shapely.points(active[outside]), 1.1 * step)
        step /= 2
        active = (active[~outside, None] + step * _LATTICE).reshape(-1, 2)
        wanted = sizes(active)
        found.append(active[(wanted < 1.42 * step) & (np.arange(len(active)) % 4 > 0)])
    xy = np.vstack(found)
    return xy[shapely.contains_xy(domain, *xy.T)]
