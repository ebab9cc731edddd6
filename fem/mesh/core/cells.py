"""The geometry of a batch of cells, as an element sees it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fem.base.arrays import Array, determinant, inverse, length, right_of, unit
from fem.mesh.core.shapes import QUAD, Shape

_FEW = 32  # cells
_NEXT = {corners: (np.arange(corners) + 1) % corners for corners in (2, 3, 4)}


@dataclass(eq=False)
class Cells:
    """n cells of one shape, whose nodes `xy` (n, k, 2) are measured from each cell's first node, its `origin`.

    Reference points are arrays (n, q, 2), or (1, q, 2) when all cells share them.
    `elasticity` is the initial stiffness of the cells' section, for elements whose operator needs it.
    """

    shape: Shape
    ids: Array
    nodes: Array
    origin: Array
    xy: Array
    elasticity: Array | None = None

    def __repr__(self) -> str:
        return f"<Cells: {len(self)} {self.shape.name}>"

    def __len__(self) -> int:
        return len(self.ids)

    def congruent(self) -> Cells:
        """The first cell alone if all are shifted copies of it, else all."""
        if len(self.ids) == 1:
            return self
        tolerance = 1e-12 * abs(self.xy[0]).max()
        if len(self.ids) > _FEW and abs(self.xy[-1] - self.xy[0]).max() > tolerance:
            return self
        if abs(self.xy - self.xy[0]).max() > tolerance:
            return self
        return Cells(self.shape, self.ids[:1], self.nodes[:1], self.origin[:1], self.xy[:1], self.elasticity)

    def straight(self) -> Cells:
        """The same cells with corner nodes only."""
        corners = self.shape.corners
        if self.nodes.shape[1] == corners:
            return self
        nodes, xy = self.nodes[:, :corners], self.xy[:, :corners]
        return Cells(self.shape.linear, self.ids, nodes, self.origin, xy, self.elasticity)

    @cached_property
    def sides(self) -> Array:
        """The vector (n, side, 2) from each corner to the next."""
        corners = self.shape.corners
        return self.xy.take(_NEXT[corners], axis=1) - self.xy[:, :corners]

    @cached_property
    def size(self) -> Array:
        """The longest side of each cell."""
        return length(self.sides).max(axis=1)

    @cached_property
    def normals(self) -> Array:
        """Unit normals (n, side, 2) of the sides, pointing the same way from both neighbouring cells."""
        corners = self.nodes[:, : self.shape.corners]
        return right_of(unit(self.sides)) * np.where(corners < np.roll(corners, -1, axis=1), 1.0, -1.0)[..., None]

    @property
    def centres(self) -> Array:
        """The mean of the corners (n, 2), in global coordinates."""
        corners = self.shape.corners
        return self.origin + sum(self.xy[:, k] for k in range(1, corners)) / corners

    def local(self, ref: Array) -> Array:
        """Positions (n, q, 2) from the first node."""
        return self.shape.values(ref) @ self.xy

    def position(self, ref: Array) -> Array:
        """Global positions (n, q, 2)."""
        return self.origin[:, None] + self.local(ref)

    def jacobian(self, ref: Array) -> Array:
        """(n, q, 2, 2), whose row i is the derivative of (x, y) by reference coordinate i."""
        gradients = self.shape.gradients(ref)
        if len(ref) == 1 and len(self) > _FEW:  # one large product in place of many tiny ones
            spread = np.einsum("qia,jk->ajqik", gradients[0], np.eye(2)).reshape(self.xy[0].size, -1)
            jacobian = (self.xy.reshape(len(self), -1) @ spread).reshape(len(self), -1, 2, 2)
        else:
            jacobian = gradients @ self.xy[:, None]
        if self.shape.corners == 2:
            jacobian[..., 1, :] = -right_of(unit(jacobian[..., 0, :]))
        return jacobian

    def gradients(self, ref: Array, shape: Shape | None = None) -> Array:
        """Derivatives by x and y (n, q, 2, node) of the Lagrange functions of `shape`, by default the cells' own."""
        return inverse(self.jacobian(ref)) @ (shape or self.shape).gradients(ref)

    def quadrature(self, degree: int) -> tuple[Array, Array]:
        """Reference points (1, q, 2) and the area (n, q) that each stands for."""
        ref, weights = self.shape.quadrature(degree)
        if self.shape is QUAD:
            _, _, ax, ay, bx, by, cx, cy = self.xy.reshape(-1, 8).T
            return ref, np.array([ax * by - ay * bx, ax * cy - ay * cx, bx * cy - by * cx]).T @ _quad_shares(degree)
        return ref, determinant(self.jacobian(ref)) * weights

    def reference(self, xy: Array) -> Array:
        """Reference coordinates (n, q, 2) of global points, by Newton's method; infinite where it fails."""
        target = xy - self.origin[:, None]
        ref = np.full(target.shape, self.shape.centre)
        tolerance = self.size[:, None] * 1e-13
        with np.errstate(all="ignore"):
            for _ in range(40):  # slow only at the tip of a quarter-point cell
                miss = target - self.local(ref)
                if self.shape.corners == 2:
                    miss[..., 1] = 0
                active = (length(miss) > tolerance) & (np.abs(ref).max(axis=-1) < 4)
                if not active.any():
                    break
                step = np.einsum("nqj,nqji->nqi", miss, inverse(self.jacobian(ref)))
                ref += np.where(active[..., None] & ~np.isnan(step), np.minimum(np.maximum(step, -1), 1), 0)
        return np.where((length(miss) <= 1e5 * tolerance)[..., None], ref, np.inf)


@cache
def _quad_shares(degree: int) -> Array:
    """(3, q), from a × b, a × c and b × c of the corners 0, a, b, c to the points' areas.

    The Jacobian's determinant is linear, and at a corner it is that of the two sides.
    """
    ref, weights = QUAD.quadrature(degree)
    at_corners = np.array([[0, 1, 1, 0], [1, 0, -1, 0], [0, 0, 1, 1]])
    return at_corners @ (QUAD.values(ref)[0].T * weights / 4)
