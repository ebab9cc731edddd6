"""Stress recovery: a least-squares polynomial round each node (after Zienkiewicz and Zhu, 1992), fitted on demand."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fem.base import threads
from fem.base.arrays import Array, chunks, complete, monomials, ragged_range
from fem.base.kernels import kernel
from fem.mesh.mesh import Mesh

_u = np.uint64  # see fem.sparse.fronts
_FULL_PATCH = 3.4  # cells over rings²: a grid has 4, so an edge has cut a patch short that has fewer
_FIRST_ROOM = 256  # samples in a patch; the table grows if that is too few
_LEAST_TASK = 500  # nodes that are worth a thread
_THINNEST = 1e-10  # a patch's least second moment over its greatest, so that samples on one line can be mapped


class Samples(NamedTuple):
    """Stresses at points, cell by cell, from the mesh's lower left corner; and the cells at each node."""

    starts: Array
    xy: Array
    values: Array
    corners: Array
    node_starts: Array
    node_cells: Array
    nodes: Array

    @classmethod
    def gathered(cls, mesh: Mesh, parts: list[tuple[Array, Array, Array]], corners: Array, parents: Array) -> Samples:
        counts = np.zeros(mesh.cell_count, dtype=np.int64)
        for cells, positions, _ in parts:
            counts[cells] = positions.shape[1]
        starts = np.r_[0, np.cumsum(counts)]
        xy = np.empty((starts[-1], 2))
        values = np.empty((starts[-1], parts[0][2].shape[2]))
        for cells, positions, stress in parts:
            where = ragged_range(starts[cells], counts[cells])
            xy[where] = positions.reshape(-1, 2)
            values[where] = stress.reshape(len(where), -1)
        return cls.of_cells(starts, xy, values, corners, mesh.points[parents] - mesh.bounds[0])

    @classmethod
    def of_cells(cls, starts: Array, xy: Array, values: Array, corners: Array, nodes: Array) -> Samples:
        order = np.argsort(corners.ravel(), kind="stable")
        node_starts = np.searchsorted(corners.ravel()[order], np.arange(len(nodes) + 1))
        return cls(starts, xy, values, corners, node_starts, order // 4, nodes)


class Recovery:
    """Polynomials of `degree` over `rings` of cells; one ring more where an edge cuts the patch short."""

    def __init__(self, samples: Samples, degree: int, rings: int) -> None:
        self.samples = samples
        self.rings = rings
        self.exponents = complete(degree)
        count, terms = len(samples.nodes), len(self.exponents)
        self.done = np.zeros(count, dtype=bool)
        self.frames = np.empty((count, 3, 2))  # the patch's centre, and the map that makes it round
        self.coefficients = np.empty((count, samples.values.shape[1], terms))
        # Terms that the samples cannot tell apart, as across a strip one cell wide, yield to the lower degree.
        # Binomial weights keep this penalty independent of the direction of the axes.
        self.penalty = np.array(
            [(i + j > 0) * 10.0 ** (2 * (i + j) - 14) / math.comb(i + j, i) for i, j in self.exponents]
        )

    def _fit(self, nodes: Array) -> None:
        wanted = np.zeros(len(self.done), dtype=bool)
        wanted[nodes] = True
        missing = np.flatnonzero(wanted & ~self.done)
        cells, terms = len(self.samples.corners), len(self.exponents)

        def fit(part: Array) -> None:
            marks = np.full(cells, -1, np.int32), np.full(len(self.done), -1, np.int32), np.empty(cells, np.int32)
            room = _FIRST_ROOM
            while len(part):
                work = np.empty((terms + self.samples.values.shape[1] + 2, room)), np.empty((terms + 2, terms))
                done = _fit(
                    tuple(self.samples), part, self.rings, self.penalty, self.frames, self.coefficients, *marks, *work
                )
                part = part[done:]
                room = 4 * room
                marks[0][:] = marks[1][:] = -1

        threads.parallel(fit, list(chunks(missing, max(len(missing) // (2 * threads.thread_count()) + 1, _LEAST_TASK))))
        self.done[missing] = True

    def evaluate(self, nodes: Array, xy: Array, gradient: bool) -> Array:
        """The values (m, s), or gradients (m, s, 2), of the polynomials of `nodes` at the points `xy`."""
        self._fit(nodes)
        frames = self.frames[nodes]
        coefficients = self.coefficients[nodes]
        local = np.einsum("mij,mj->mi", frames[:, 1:], xy - frames[:, 0])
        if not gradient:
            return np.einsum("mst,mt->ms", coefficients, monomials(local, self.exponents))
        by_local = [
            np.einsum("mst,mt->ms", coefficients, monomials(local, self.exponents, *d)) for d in ((1, 0), (0, 1))
        ]
        return by_local[0][..., None] * frames[:, None, 1] + by_local[1][..., None] * frames[:, None, 2]


@kernel
def patch_cells(samples: Any, node: int, rings: int, cell_marks: Array, node_marks: Array, patch: Array) -> int:
    _, _, _, corners, node_starts, node_cells, _ = samples
    size, start, around = 0, 0, 0
    for p in range(node_starts[node], node_starts[node + 1]):
        patch[size] = node_cells[p]
        cell_marks[node_cells[p]] = node
        size += 1
    for ring in range(rings):
        if ring == rings - 1:  # a closed fan of k cells has k neighbouring nodes along its sides, an open one k + 1
            closed = around == node_starts[node + 1] - node_starts[node]
            if rings > 1 and closed and size >= _FULL_PATCH * rings * rings:
                break
        end = size
        for k in range(start, end):
            cell = patch[k]
            count = 2 + (corners[cell, 2] >= 0) + (corners[cell, 3] >= 0)
            for c in range(count):
                other = corners[cell, c]
                beside = corners[cell, (c + 1) % count] == node or corners[cell, (c + count - 1) % count] == node
                if node_marks[other] != node:
                    node_marks[other] = node
                    around += ring == 0 and beside
                    for p in range(node_starts[other], node_starts[other + 1]):
                        if cell_marks[node_cells[p]] != node:
                            patch[size] = node_cells[p]
                            cell_marks[node_cells[p]] = node
                            size += 1
        if rings == 1 and around == end and end > 2:
            return end
        start = end
    return size


@kernel
def _dot(table: Array, i: int, j: int, count: int) -> float:
    total = 0.0
    for p in range(_u(count)):
        total += table[_u(i), p] * table[_u(j), p]
    return total


@kernel
def _fit(
    samples: Any,
    nodes: Array,
    rings: int,
    penalty: Array,
    frames: Array,
    coefficients: Array,
    cell_marks: Array,
    node_marks: Array,
    patch: Array,
    table: Array,
    normal: Array,
) -> int:
    """Returns how many nodes it did before `table` proved too short. Its rows: monomials, stresses, two coordinates."""
    starts, xy, values = samples[0], samples[1], samples[2]
    terms = len(penalty)
    stresses = values.shape[1]
    u = terms + stresses
    v = terms + stresses + 1
    for done in range(len(nodes)):
        node = nodes[done]
        count = 0
        cx = 0.0
        cy = 0.0
        for k in range(patch_cells(samples, node, rings, cell_marks, node_marks, patch)):
            for p in range(starts[patch[k]], starts[patch[k] + 1]):
                if count == table.shape[1]:
                    return done
                table[u, count] = xy[p, 0]
                table[v, count] = xy[p, 1]
                cx = cx + xy[p, 0]
                cy = cy + xy[p, 1]
                for s in range(stresses):
                    table[terms + s, count] = values[p, s]
                count += 1
        cx, cy = cx / count, cy / count
        for p in range(count):
            table[u, p], table[v, p] = table[u, p] - cx, table[v, p] - cy
        xx = _dot(table, u, u, count) / count
        yy = _dot(table, v, v, count) / count
        xy_ = _dot(table, u, v, count) / count
        floor = _THINNEST * (xx + yy) if xx + yy > 0 else 1.0
        a = 1 / math.sqrt(xx + floor)
        c = 1 / math.sqrt(yy + floor - (xy_ * a) ** 2)
        b = -xy_ * a * a * c
        frames[node, 0, 0], frames[node, 0, 1] = cx, cy
        frames[node, 1, 0] = a
        frames[node, 1, 1] = 0.0
        frames[node, 2, 0] = b
        frames[node, 2, 1] = c
        for p in range(count):
            table[0, p], table[u, p], table[v, p] = 1.0, a * table[u, p], b * table[u, p] + c * table[v, p]
        row, degree = 1, 1
        while row < terms:
            for k in range(degree + 1):
                source = _u(row - degree + min(k, degree - 1))
                axis = _u(u if k < degree else v)
                for p in range(_u(count)):
                    table[_u(row + k), p] = table[source, p] * table[axis, p]
            row = row + degree + 1
            degree = degree + 1
        for i in range(terms):  # Cholesky's factor of the normal equations, with the diagonal inverted
            for j in range(i + 1):
                total = _dot(table, i, j, count) + (count * penalty[i] if i == j else 0.0)
                for k in range(j):
                    total -= normal[i, k] * normal[j, k]
                normal[i, j] = total * normal[j, j] if j < i else 1 / math.sqrt(max(total, 0.5 * count * penalty[i]))
        for s in range(stresses):
            for sweep in range(2):  # the second sweep takes the penalty's bias out again
                for i in range(terms):
                    total = count * penalty[i] * coefficients[node, s, i] if sweep else _dot(table, i, terms + s, count)
                    for k in range(i):
                        total -= normal[i, k] * normal[terms, k]
                    normal[terms, i] = total * normal[i, i]
                for i in range(terms - 1, -1, -1):
                    normal[terms, i] *= normal[i, i]
                    for k in range(i):
                        normal[terms, k] -= normal[i, k] * normal[terms, i]
                    coefficients[node, s, i] = normal[terms, i] + (coefficients[node, s, i] if sweep else 0.0)
    return len(nodes)
