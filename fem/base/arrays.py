"""Small array helpers used throughout."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Array: TypeAlias = np.ndarray[Any, Any]
"""A NumPy array, for annotations."""
_TINY = 1e-150


def plain(array: Array) -> Array:
    """In the one form that kernels are compiled for."""
    ready = array.flags.c_contiguous and array.flags.writeable and array.dtype == np.float64
    return array if ready else np.array(array, dtype=float, order="C")


def flushed(xy: Array) -> Array:
    """Coordinates with zeros for those whose squares underflow, which geometric predicates cannot allow for."""
    tiny = (xy < _TINY) & (xy > -_TINY) & (xy != 0)
    return np.where(tiny, 0.0, xy) if tiny.any() else xy


def cross(a: Array, b: Array) -> Array:
    """ax·by - ay·bx of vectors (..., 2)."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def length(vectors: Array) -> Array:
    """Of vectors (..., 2)."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def unit(vectors: Array) -> Array:
    """Vectors (..., 2) scaled to the length 1."""
    return vectors / length(vectors)[..., None]


def right_of(vectors: Array) -> Array:
    """Turned clockwise by a right angle: the outward normal of a counter-clockwise outline."""
    turned = np.empty(vectors.shape, vectors.dtype)
    turned[..., 0] = vectors[..., 1]
    turned[..., 1] = -vectors[..., 0]
    return turned


def pairs_of(first: Array, second: Array) -> Array:
    """Two arrays (n,) side by side (n, 2)."""
    return np.array([first, second]).T.copy()


def among(numbers: Array, members: Array, size: int) -> Array:
    """`numpy.isin` for whole numbers below `size`, in a tenth of its time on few."""
    is_member = np.zeros(size, dtype=bool)
    is_member[members] = True
    return is_member[numbers]


def rotated(vectors: Array, angle: Array | float) -> Array:
    return vectors * np.cos(angle)[..., None] - right_of(vectors) * np.sin(angle)[..., None]


def determinant(matrices: Array) -> Array:
    """Of matrices (..., 2, 2)."""
    return cross(matrices[..., 0, :], matrices[..., 1, :])


def inverse(matrices: Array) -> Array:
    """Of 2×2 matrices; many times as fast as the general routine."""
    result = np.empty_like(matrices)
    scale = 1 / determinant(matrices)
    result[..., 0, 0] = matrices[..., 1, 1] * scale
    result[..., 1, 1] = matrices[..., 0, 0] * scale
    result[..., 0, 1] = -matrices[..., 0, 1] * scale
    result[..., 1, 0] = -matrices[..., 1, 0] * scale
    return result


def monomials(xy: Array, exponents: Sequence[tuple[int, int]], dx: int = 0, dy: int = 0) -> Array:
    """x^i y^j for each (i, j), differentiated dx and dy times, along a new last axis."""
    factors, (of_x, of_y), highest = _differentiated(tuple(map(tuple, exponents)), dx, dy)
    powers = np.ones((highest + 1, *xy.shape))
    for k in range(highest):
        np.multiply(powers[k], xy, out=powers[k + 1])
    return np.multiply(np.moveaxis(powers[of_x, ..., 0] * powers[of_y, ..., 1], 0, -1), factors, order="C")


@functools.cache
def _differentiated(exponents: tuple[tuple[int, int], ...], dx: int, dy: int) -> tuple[Array, Array, int]:
    """The monomials' factors, their exponents (2, term), and the highest of those."""
    factors = np.array([math.perm(i, dx) * math.perm(j, dy) for i, j in exponents], dtype=float)
    powers = np.maximum(np.array(exponents) - (dx, dy), 0).T
    return factors, powers, int(powers.max())


def complete(degree: int) -> tuple[tuple[int, int], ...]:
    """The exponents of a complete polynomial, by rising degree."""
    return tuple((d - j, j) for d in range(degree + 1) for j in range(d + 1))


def chunks(items: Array, size: int) -> Iterator[Array]:
    return (items[start : start + size] for start in range(0, len(items), size))


def offsets(counts: Array) -> Array:
    """Where each of some runs starts, and the last ends."""
    found = np.zeros(len(counts) + 1, dtype=np.int64)
    counts.cumsum(out=found[1:])
    return found


def ragged_range(starts: Array, counts: Array) -> Array:
    """The ranges start, ..., start + count - 1, one after another."""
    return np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())


def components(size: int, first: Array, second: Array) -> Array:
    """The connected component of each of `size` items, given the linked pairs."""
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(graph, directed=False)[1]


def grouped(labels: Array) -> list[Array]:
    """The indices that share each label, by rising label."""
    if len(labels) and not np.count_nonzero(labels != labels[0]):
        return [np.arange(len(labels))]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def kd_tree(xy: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(xy)


def clusters(xy: Array, distance: float) -> Array:
    """A label for each point, shared by those that chains of steps within `distance` link."""
    return components(len(xy), *kd_tree(xy).query_pairs(distance, output_type="ndarray").T)
