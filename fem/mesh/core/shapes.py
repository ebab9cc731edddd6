"""Reference cells: their nodes, Lagrange functions and quadrature rules."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from fem.base.arrays import Array, complete, monomials

# Dunavant's symmetric rules (1985), by degree: a weight, and two area coordinates whose permutations share it.
_TRIANGLE_RULES = {
    1: [(1.0, 1 / 3, 1 / 3)],
    2: [(1 / 3, 1 / 6, 1 / 6)],
    4: [
        (0.223381589678011, 0.445948490915965, 0.445948490915965),
        (0.109951743655322, 0.091576213509771, 0.091576213509771),
    ],
    6: [
        (0.116786275726379, 0.249286745170910, 0.249286745170910),
        (0.050844906370207, 0.063089014491502, 0.063089014491502),
        (0.082851075618374, 0.053145049844817, 0.310352451033784),
    ],
    8: [
        (0.144315607677787, 1 / 3, 1 / 3),
        (0.095091634267285, 0.459292588292723, 0.459292588292723),
        (0.103217370534718, 0.170569307751760, 0.170569307751760),
        (0.032458497623198, 0.050547228317031, 0.050547228317031),
        (0.027230314174435, 0.008394777409958, 0.263112829634638),
    ],
}


@functools.cache
def gauss(points: int) -> tuple[Array, Array]:
    """Gauss's points and weights on [0, 1]."""
    x, weights = np.polynomial.legendre.leggauss(points)
    return (x + 1) / 2, weights / 2


@dataclass(frozen=True, eq=False)
class Shape:
    """A reference cell: the unit triangle, the square [-1, 1]², or the line [-1, 1].

    Among its `nodes` the `corners` come first, counter-clockwise, then the middles of the sides, then the centre.
    Its `name` is that of meshio, such as "quad9".
    """

    name: str
    corners: int
    nodes: Array
    exponents: tuple[tuple[int, int], ...]

    def __reduce__(self) -> tuple[object, ...]:
        return _named, (self.name,)

    @functools.cached_property
    def centre(self) -> Array:
        """Reference coordinates of the middle of the cell."""
        centre = self.nodes[: self.corners].mean(axis=0)
        centre.flags.writeable = False
        return centre

    @property
    def linear(self) -> Shape:
        """The shape with corner nodes only."""
        return {2: LINE, 3: TRIANGLE, 4: QUAD}[self.corners]

    @property
    def quadratic(self) -> Shape:
        """The shape with a node on each side; itself if it has them."""
        return {"triangle": TRIANGLE6, "quad": QUAD8}.get(self.name, self)

    @functools.cached_property
    def _coefficients(self) -> Array:
        return np.linalg.inv(monomials(self.nodes, self.exponents))

    def values(self, ref: Array) -> Array:
        """Lagrange functions (..., node) at reference points (..., 2)."""
        return self._table(ref, False)

    def gradients(self, ref: Array) -> Array:
        """Their derivatives (..., 2, node) by the reference coordinates."""
        return self._table(ref, True)

    def _table(self, ref: Array, gradients: bool) -> Array:
        """The few points that all cells share come again and again."""
        if ref.size > 64:
            return _evaluated(self, ref, gradients)
        return _remembered(self, np.asarray(ref, dtype=float).tobytes(), ref.shape, gradients)

    def quadrature(self, degree: int) -> tuple[Array, Array]:
        """Points (1, q, 2) and weights (q,) that are exact to `degree`: at most 8 on a triangle."""
        return _rule(self.corners, degree)

    def outside(self, ref: Array) -> Array:
        """How far reference points lie outside, as a share of the cell; not positive inside."""
        if self.corners == 3:
            return np.maximum(-ref.min(axis=-1), ref.sum(axis=-1) - 1)
        return (np.abs(ref).max(axis=-1) - 1) / 2

    def on_side(self, side: Array, t: Array) -> Array:
        """Reference points (side, t, 2) at the fractions `t` along each side."""
        start, end = self.nodes[side], self.nodes[(side + 1) % self.corners]
        return start[:, None] + t[:, None] * (end - start)[:, None]


def _evaluated(shape: Shape, ref: Array, gradients: bool) -> Array:
    if gradients:
        return np.stack([monomials(ref, shape.exponents, *d) for d in ((1, 0), (0, 1))], axis=-2) @ shape._coefficients
    return monomials(ref, shape.exponents) @ shape._coefficients


@functools.lru_cache(256)
def _remembered(shape: Shape, ref: bytes, size: tuple[int, ...], gradients: bool) -> Array:
    table = _evaluated(shape, np.frombuffer(ref).reshape(size), gradients)
    table.flags.writeable = False
    return table


@functools.cache
def _rule(corners: int, degree: int) -> tuple[Array, Array]:
    if corners == 3:
        rows = [
            (weight / 2, *ref[:2])
            for weight, a, b in _TRIANGLE_RULES[min((d for d in _TRIANGLE_RULES if d >= degree), default=8)]
            for ref in sorted(set(itertools.permutations((a, b, a if abs(1 - 2 * a - b) < 1e-12 else 1 - a - b))))
        ]
        table = np.array(rows)
        return table[None, :, 1:].copy(), table[:, 0] / table[:, 0].sum() / 2
    x, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    if corners == 2:
        return np.stack([x, 0 * x], axis=-1)[None], weights
    return np.stack(np.meshgrid(x, x), axis=-1).reshape(1, -1, 2), np.outer(weights, weights).ravel()


_TRIANGLE = np.array([[0, 0], [1, 0], [0, 1], [0.5, 0], [0.5, 0.5], [0, 0.5]])
_QUAD = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [0, -1], [1, 0], [0, 1], [-1, 0], [0, 0]], dtype=float)

LINE = Shape("line", 2, _QUAD[[7, 5]], ((0, 0), (1, 0)))
TRIANGLE = Shape("triangle", 3, _TRIANGLE[:3], complete(1))
"""The `Shape` with the three corners (0, 0), (1, 0) and (0, 1)."""
TRIANGLE6 = Shape("triangle6", 3, _TRIANGLE, complete(2))
QUAD = Shape("quad", 4, _QUAD[:4], (*complete(1), (1, 1)))
"""The `Shape` with the four corners of the square [-1, 1]²."""
QUAD8 = Shape("quad8", 4, _QUAD[:8], (*complete(2), (2, 1), (1, 2)))
QUAD9 = Shape("quad9", 4, _QUAD, (*QUAD8.exponents, (2, 2)))

SHAPES = {shape.name: shape for shape in (LINE, TRIANGLE, TRIANGLE6, QUAD, QUAD8, QUAD9)}
BY_NODE_COUNT = {len(shape.nodes): shape for shape in SHAPES.values()}


def _named(name: str) -> Shape:
    return SHAPES[name]
