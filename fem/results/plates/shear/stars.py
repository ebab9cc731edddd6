"""The stars of cells round the nodes, which seams cut open."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, cross, right_of
from fem.mesh.core.curves import KINK
from fem.mesh.mesh import Mesh

_SWEEPS = 8  # each leaves less than half of the error
# The weight of the wish that a side's flow be even, where the sides at a node cannot settle the circulation round it.
_EVEN = 0.03
_SETTLED = 0.25  # of that node's weight: where its sides fix the circulation this well, the wish is dropped
_SOME_ANGLE = 1e-9  # of the weights, so that the matrix of two sides in one line is regular


class Ends(NamedTuple):
    """For each open star: the side that is `leaving` its node and the one `arriving`, and the `angle` between them.

    It is `straight` if the seam runs on through the node without a corner.
    """

    leaving: Array
    arriving: Array
    angle: Array
    straight: Array


def twins(mesh: Mesh, seams: Array) -> Array:
    """For each side, the other cell's side along the same edge; -1 on the outline and on `seams`, a mask of edges."""
    topology = mesh.topology
    joined = np.flatnonzero((topology.second >= 0) & ~seams)
    twin = np.full(4 * mesh.cell_count, -1)
    twin[topology.first[joined]] = topology.second[joined]
    twin[topology.second[joined]] = topology.first[joined]
    return twin


def chords(mesh: Mesh, sides: Array | slice) -> Array:
    xy = mesh.points.view(complex).ravel()
    return (xy[mesh.topology.end[sides]] - xy[mesh.topology.start[sides]]).view(float).reshape(-1, 2)


def open_ends(mesh: Mesh, twin: Array) -> Ends:
    topology = mesh.topology
    leaving = np.flatnonzero((twin < 0) & (topology.end >= 0))
    arriving = np.empty_like(leaving)
    angle = np.zeros(len(leaving))
    stars, corners = np.arange(len(leaving)), leaving
    while len(stars):
        before = arriving[stars] = topology.previous_side(corners)
        onward, back = chords(mesh, corners), -chords(mesh, before)
        angle[stars] += np.arctan2(cross(onward, back), (onward * back).sum(axis=1))
        stars, corners = stars[twin[before] >= 0], twin[before][twin[before] >= 0]
    sides = np.array([leaving, arriving])
    edges = topology.cell_edges.ravel()[sides]
    bulges = mesh.bulges[edges] * np.where(topology.first[edges] == sides, 1, -1)
    angle += bulges.sum(axis=0)
    return Ends(leaving, arriving, angle, np.abs(angle - np.pi) < KINK + 0.75 * np.abs(bulges).sum(axis=0))


class Stars:
    """A *spoke* is an edge as seen from one of its nodes. Spoke 4c + k runs along side k of cell c from its start;
    after those come the spokes that run back along the sides on seams. `opposite` is the spoke from the other end.

    A spoke's *flow* is ∫ Qn φ ds, clockwise round its node, with that node's function φ. The open stars come first.
    """

    def __init__(self, mesh: Mesh, twin: Array, ends: Ends) -> None:
        self.mesh = mesh
        self.sides = 4 * mesh.cell_count
        self.ends = ends
        self.seam_sides = self.ends.leaving
        self.opposite = np.concatenate([twin, self.seam_sides])
        self.opposite[self.seam_sides] = self.sides + np.arange(len(self.seam_sides))
        self.real = np.concatenate([mesh.topology.end >= 0, np.ones(len(self.seam_sides), dtype=bool)])
        self._walk()

    def _walk(self) -> None:
        """Goes round all nodes at once. `_steps` lists the corners passed, and the spokes that they lead to."""
        topology = self.mesh.topology
        following = self.opposite[topology.previous_side(np.arange(self.sides))]
        self.of_spoke = np.full(len(self.opposite), -1)
        self._steps: list[tuple[Array, Array]] = []

        def walk(corners: Array, first_number: int) -> None:
            self.of_spoke[corners] = first_number + np.arange(len(corners))
            while len(corners):
                spokes = following[corners]
                fresh = self.of_spoke[spokes] < 0
                corners, spokes = corners[fresh], spokes[fresh]
                self.of_spoke[spokes] = self.of_spoke[corners]
                self._steps.append((corners, spokes))
                corners = spokes[spokes < self.sides]

        walk(self.seam_sides, 0)
        left = np.flatnonzero((self.of_spoke < 0) & self.real)
        one_a_node = np.full(topology.node_count, -1)
        one_a_node[topology.start[left]] = left
        closed = one_a_node[one_a_node >= 0]
        walk(closed, len(self.seam_sides))
        self.count = len(self.seam_sides) + len(closed)
        self.of_spoke[~self.real] = self.count  # the padding of triangles, which takes no part

    def total(self, values: Array) -> Array:
        """By star, the sum of values by spoke or by corner."""
        return np.bincount(self.of_spoke[: len(values)], values, self.count + 1)

    @cached_property
    def _normals(self) -> Array:
        """(2, spoke): to the right of each spoke at its node, and as long as its edge."""
        mesh = self.mesh
        along = np.concatenate([chords(mesh, slice(None)), -chords(mesh, self.seam_sides)])
        if mesh.is_quadratic:
            ends = mesh.points[[mesh.topology.start, mesh.topology.end]]
            rise = mesh.points[mesh.side_nodes.ravel()] - ends.mean(axis=0)
            along += 4 * np.vstack([rise, rise[self.seam_sides]])
        along[~self.real] = 1.0
        return np.ascontiguousarray(right_of(along).T)

    @cached_property
    def _weights(self) -> Array:
        return self.real / (self._normals**2).sum(axis=0)

    @cached_property
    def _inverse(self) -> tuple[Array, Array, Array]:
        """xx, xy and yy of the inverse of each star's normal equations for a vector."""
        x, y = self._normals
        xx, xy, yy = (self.total(self._weights * product) for product in (x * x, x * y, y * y))
        xx, yy = xx + _SOME_ANGLE, yy + _SOME_ANGLE
        determinant = xx * yy - xy * xy
        return yy / determinant, -xy / determinant, xx / determinant

    def vectors(self, through: Array) -> Array:
        """By star, the vector (2, star) that best gives the values `through` the spokes' normals."""
        x, y = (self.total(self._weights * through * axis) for axis in self._normals)
        xx, xy, yy = self._inverse
        return np.array([xx * x + xy * y, xy * x + yy * y])

    def flows(self, forces: Array, lever: float, known: Array, known_flows: Array) -> Array:
        """The flow of each spoke, given the `forces` ∮ Qn φ ds at the corners, and the flows of some `known` spokes.

        Going round a node gives them but for a circulation. That is chosen so that the edges, each with a flow that is
        linear along it, agree best on one vector at the node.
        """
        forces = self._closed(forces)
        flows = np.zeros(len(self.opposite))
        for corners, spokes in self._steps:
            flows[spokes] = flows[corners] - forces[corners]
        circulation, even = self._couplings()
        own = (1 / (4 * lever) + 1) * circulation + even
        other = (1 / (4 * lever) - 1) * circulation + even
        pins = np.bincount(self.of_spoke[known], minlength=self.count + 1)
        pinned = np.flatnonzero(pins)
        fixed = np.bincount(self.of_spoke[known], known_flows - flows[known], self.count + 1)[pinned] / pins[pinned]
        # The first guess takes each edge's flow for even, and so does not depend on where the walks began.
        circulations = -self.total((circulation + even) * flows) / self._divisor(circulation + even)
        circulations[pinned] = fixed
        diagonal = self._divisor(own)
        start = self.total(own * flows + other * flows[self.opposite])
        neighbours = self.of_spoke[self.opposite]
        for _ in range(_SWEEPS):
            circulations = -(start + self.total(other * circulations[neighbours])) / diagonal
            circulations[pinned] = fixed
        return flows + circulations[self.of_spoke]

    def _divisor(self, values: Array) -> Array:
        """The totals, with 1 for the padding."""
        totals = self.total(values)
        totals[-1] = 1.0
        return totals

    def _closed(self, forces: Array) -> Array:
        """What a closed star's forces lack to balance, as by a solver's tolerance, is spread over its cells."""
        areas = np.repeat(self.mesh.cell_areas, 4) * self.real[: self.sides]
        lacking = self.total(forces) / self._divisor(areas)
        lacking[: len(self.seam_sides)] = 0
        return forces - lacking[self.of_spoke[: self.sides]] * areas

    def _couplings(self) -> tuple[Array, Array]:
        """By spoke, its weight in the equation for its star's circulation, and in the wish that its flow be even."""
        fitted = (self.vectors(np.ones(len(self.opposite)))[:, self.of_spoke] * self._normals).sum(axis=0)
        circulation = self._weights * (1 - fitted)  # the part of a circulation that no vector has
        settled = self.total(circulation) >= _SETTLED * self.total(self._weights)
        even = self._weights * np.where(settled, 0.0, _EVEN)[self.of_spoke]
        return circulation, even
