"""A plate's nodal reactions as forces per length along its edges, and as forces at its corners."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, cross
from fem.mesh.core import curves
from fem.mesh.core.locate import Sites
from fem.mesh.places.selection import Stretch
from fem.plugins.kinematics import Condition, Holds
from fem.results import statics
from fem.results.actions.action import Kind
from fem.results.plates.moments import twist_of
from fem.results.plates.shear import chains
from fem.results.plates.shear.roughness import reach_along, scatters
from fem.results.plates.shear.seams import Seams
from fem.results.plates.shear.stars import open_ends, twins
from fem.results.solution import Solution

_STRAIGHT = 1e-6  # radians between the tangents on the two sides of a node


class Along(NamedTuple):
    """A force per length against w, at both ends (n, 2) of `edges`. It is linear between them."""

    edges: Array
    values: Array


class _Overhang(NamedTuple):
    """The end of a support that goes on from its `last` node towards the `next`. Its force is shown at the last."""

    name: str
    stretch: Stretch
    last: int
    next: int


def held_edges(solution: Solution) -> dict[str, Array]:
    """By support of a plate: the edges that it holds along w, and the rims of the areas that it holds."""
    kinematics = solution.space.kinematics
    deflection = Condition(Holds.VALUE, kinematics.axes["z"])
    found: dict[str, Array] = defaultdict(lambda: np.empty(0, dtype=int))
    for support in solution.structure.supports:
        if deflection in [kinematics.conditions[name] for name in support.held]:
            edges = np.union1d(support.where.edges, support.inner_edges(solution.space.mesh))
            found[support.name] = np.union1d(found[support.name], edges)
    return {name: edges for name, edges in found.items() if len(edges)}


def meets_another(solution: Solution, name: str) -> bool:
    """Whether a support's edges end at those of another support of a plate."""
    if not solution.space.bends or solution.space.mesh.is_line:
        return False
    nodes = {own: solution.space.mesh.topology.ends(edges) for own, edges in held_edges(solution).items()}
    mine = nodes.pop(name, np.empty(0, dtype=int))
    return any(np.isin(mine, others).any() for others in nodes.values())


class EdgeReactions:
    """Each support's forces along its edges, less those at its corners, add up to its reaction."""

    @classmethod
    def of(cls, solution: Solution) -> EdgeReactions:
        """Made once for each solution."""
        if cls not in solution.cache:
            solution.cache[cls] = cls(solution)
        return solution.cache[cls]

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._nodal = solution.nodal
        self._mesh = solution.space.mesh
        self._held = held_edges(solution)
        self._overhangs = list(self._overhanging())
        self._seams = Seams(self._nodal)

    def _overhanging(self) -> Iterator[_Overhang]:
        for support in self._solution.structure.supports:
            for line in support.where.lines if support.name in self._held else ():
                if isinstance(line, Stretch) and (joint := line.joint(self._mesh, self._held[support.name])):
                    yield _Overhang(support.name, line, *joint)

    @cached_property
    def corners(self) -> dict[int, float]:
        """By node, the force along w at each corner of the outline. Unless an edge there is held, it is the point
        loads and point reactions at that node; else it is the jump of the twisting moment."""
        mesh, topology = self._mesh, self._mesh.topology
        pairs = topology.ends(topology.boundary)
        tangents = curves.frames(mesh, topology.boundary)[0].reshape(-1, 2)
        arriving = np.arange(1, pairs.size, 2)
        leaving = curves.partners(pairs)[arriving]
        sharp = (leaving >= 0) & (np.abs(cross(tangents[arriving], tangents[leaving])) > _STRAIGHT)
        ends = np.r_[arriving[sharp], leaving[sharp]]
        nodes = pairs.ravel()[arriving[sharp]]
        forces = self._at_points()[nodes]
        if (held := self._sharers[nodes] > 0).any():
            before, after = np.split(self._twists(ends, tangents[ends]), 2)
            forces[held] = (after - before)[held]
        return dict(zip(nodes.tolist(), forces.tolist(), strict=True))

    def _twists(self, ends: Array, tangents: Array) -> Array:
        """At ends 2e + k of the outline's edges."""
        topology = self._mesh.topology
        sides = topology.first[topology.boundary[ends // 2]]
        corners = np.where(ends % 2, topology.next_corner(sides), sides)
        ref = np.empty((len(ends), 2))
        for where, cells in self._mesh.batches(corners // 4):
            ref[where] = cells.shape.nodes[corners[where] % 4]
        seams = self._seams
        twists = twist_of(self._solution.moments(Sites(corners // 4, ref)), tangents)
        return twists * seams.twists * ~np.isin(sides, seams.untwisted)

    def _at_points(self) -> Array:
        """By node, the point forces that act right there."""
        found = np.zeros(len(self._mesh.points))
        for action in self._nodal.actions:
            if action.rule.dimension == 0:
                cells = action.rule.cells
                on_node = (np.abs(action.rule.xy - self._mesh.points[cells.nodes]) <= self._mesh.reach).all(axis=2)
                np.add.at(found, cells.nodes, on_node * action.forces(self._nodal.space))
        return found

    def _on_outline(self, edges: Array) -> Array:
        """The nodes of those of the edges that lie on the outline."""
        topology = self._mesh.topology
        return np.unique(topology.ends(edges[topology.second[edges] < 0]))

    @cached_property
    def _sharers(self) -> Array:
        """By node of the outline, how many supports meet there."""
        nodes = [np.empty(0, dtype=int), *map(self._on_outline, self._held.values())]
        return np.bincount(np.concatenate(nodes), minlength=len(self._mesh.points))

    @cached_property
    def _reactions(self) -> dict[str | None, tuple[Array, Array]]:
        return statics.reaction_vectors(self._solution)

    def _by_node(self, name: str) -> Array:
        """A support's forces along w."""
        space, mesh = self._solution.space, self._mesh
        forces = np.bincount(*self._reactions[name], space.size)
        deflection = space.deflection
        found = np.zeros(len(mesh.points))
        at_nodes = np.array(space.element.node_unknowns) == deflection
        found[space.corner_nodes] = forces[space.at_nodes(space.corner_nodes)] @ at_nodes
        if deflection in space.element.edge_unknowns:
            on_edges = space.at_edges(np.arange(len(mesh.topology)))[:, space.element.edge_unknowns.index(deflection)]
            np.add.at(found, mesh.topology.edges, forces[on_edges, None] / 2)
        for overhang in self._overhangs:
            if overhang.name == name and overhang.next not in mesh.topology.ends(self._held[name]):
                found[overhang.last] += found[overhang.next]
                found[overhang.next] = 0
        return found

    @cached_property
    def _on_held_cells(self) -> Array:
        """By node, the loads that go straight to the support under them."""
        nodal = self._nodal
        loads = nodal.table()
        for action in nodal.actions:
            nodal.book(loads, action, nodal.held.cells[action.rule.cells.ids] & (action.rule.dimension == 2))
        return self._at_nodes(loads)

    @cached_property
    def _on_held_edges(self) -> Array:
        """By node, the point loads that go straight to the support under them."""
        nodal = self._nodal
        loads = nodal.table()
        for action in nodal.actions:
            nodal.book(loads, action, nodal.on_held_edges(action))
        return self._at_nodes(loads)

    def _at_nodes(self, table: Array) -> Array:
        real = self._mesh.corners >= 0
        return np.bincount(self._mesh.corners[real], table[real], len(self._mesh.points))

    @cached_property
    def _direct(self) -> dict[str, Array]:
        """By support and node, its share of those loads."""
        nodes = {name: np.unique(self._mesh.topology.ends(edges)) for name, edges in self._held.items()}
        holds = {name: np.bincount(own, minlength=len(self._mesh.points)) for name, own in nodes.items()}
        return {name: own * self._on_held_edges / np.maximum(sum(holds.values()), 1) for name, own in holds.items()}

    def of_supports(self) -> Iterator[Along]:
        """A point load on a support is shown over the edges beside it."""
        for name, (edges, values) in zip(self._held, self.of_plate(), strict=True):
            pairs = self._mesh.topology.ends(edges)
            served = np.bincount(pairs.ravel(), self._mesh.edge_lengths(edges).repeat(2) / 2)
            yield Along(edges, values + self._direct[name][pairs] / served[pairs])

    @cached_property
    def _by_support(self) -> dict[str, Array]:
        """By support and node, what the plate puts on its edges, against w. Those that meet have equal shares here."""
        found = {}
        for name, edges in self._held.items():
            forces = self._by_node(name) + self._direct[name]
            for node in set(self._on_outline(edges).tolist()) & self.corners.keys():
                forces[node] -= self.corners[node] / self._sharers[node]
            if self._nodal.held.cells.any():
                inner = np.unique(self._mesh.topology.ends(edges[self._mesh.topology.second[edges] >= 0]))
                forces[inner] += self._on_held_cells[inner]
            nodes = self._mesh.topology.ends(edges).ravel()
            found[name] = np.where(np.bincount(nodes, minlength=len(forces)) > 0, -forces, 0)
        return found

    @cached_property
    def _shared_out(self) -> dict[str, tuple[Array, Array]]:
        """By support, the force per length and the nodal force at both ends of its edges. All are spread together, so
        that a node where two meet gives each its due. Supports on one edge share that equally."""
        if not self._held:
            return {}
        edges, counts = np.unique(np.concatenate(list(self._held.values())), return_counts=True)
        both = np.array(self._spread(edges, np.sum(list(self._by_support.values()), axis=0))) / counts[:, None]
        return {name: tuple(both[:, edges.searchsorted(own)]) for name, own in self._held.items()}

    def of_plate(self) -> Iterator[Along]:
        """What the plate itself puts on each support."""
        return (Along(self._held[name], values) for name, (values, _) in self._shared_out.items())

    def unequal_shares(self, name: str) -> tuple[Array, Array]:
        """The unknowns and the forces along w by which a support's due passes an equal share where it meets others."""
        space, mesh = self._solution.space, self._mesh
        ends = mesh.topology.ends(self._held[name]).ravel()
        nodes = np.unique(ends)
        due = np.bincount(ends, self._shared_out[name][1].ravel())[nodes]
        unknowns = space.at_nodes(nodes)[:, space.element.node_unknowns.index(space.deflection)]
        return unknowns, self._by_support[name][nodes] - due

    def of_attachments(self) -> Iterator[Along]:
        """Springs along edges, and their like."""
        nodal, topology = self._nodal, self._mesh.topology
        for action in nodal.actions:
            if (
                action.kind is Kind.REACTION
                and action.rule.dimension == 1
                and not any(action.rule.figure is overhang.stretch for overhang in self._overhangs)
                and (own := (sides := action.rule.sides()) >= 0).any()
            ):
                rule = action.rule
                edges = topology.cell_edges.ravel()[sides[own]]
                start, end = self._mesh.points[topology.ends(edges).T][:, :, None]
                t = ((rule.xy[own] - start) * (end - start)).sum(axis=2) / ((end - start) ** 2).sum(axis=2)
                forces = -action.forces(nodal.space)[own]
                weighted = np.column_stack([(forces * (1 - t)).sum(axis=1), (forces * t).sum(axis=1)])
                yield Along(edges, chains.end_values(weighted, chains.LINEAR) / self._mesh.edge_lengths(edges)[:, None])

    @cached_property
    def _disturbed(self) -> Array:
        """By edge."""
        ends = open_ends(self._mesh, twins(self._mesh, self._seams.edges))
        found = np.zeros(len(self._mesh.topology), dtype=bool)
        found[self._mesh.topology.cell_edges.ravel()[ends.leaving[self._seams.disturbed(ends)]]] = True
        return found

    def _spread(self, edges: Array, by_node: Array) -> tuple[Array, Array]:
        """The force per length at both ends of the edges, and each end's share of its node's force."""
        nodal, mesh = self._nodal, self._mesh
        pairs = mesh.topology.ends(edges)
        lengths = mesh.edge_lengths(edges)
        weighted = by_node[pairs] * lengths[:, None] / np.bincount(pairs.ravel(), lengths.repeat(2))[pairs]
        partner = curves.partners(pairs)
        first = np.flatnonzero(partner > np.arange(pairs.size))
        tangents = curves.frames(mesh, edges)[0].reshape(-1, 2)
        smooth = np.abs(cross(tangents[first], tangents[partner[first]])) <= _STRAIGHT
        joints = np.column_stack([first, partner[first]])
        mirrors = self._seams.mirrors
        on_mirror = np.isin(pairs.ravel(), np.r_[mesh.topology.start[mirrors], mesh.topology.end[mirrors]])
        mirrored = np.flatnonzero(on_mirror & (partner < 0))
        chain = chains.Chain(lengths, joints, smooth, mirrored, np.zeros(len(edges), dtype=bool))
        reach = reach_along(nodal)[mesh.topology.first[edges] // 4] * (scatters(nodal) | self._disturbed[edges])
        transfers = chains.smoothest(chain, weighted, nodal.lever, reach)
        shares = chains.transferred(chain, weighted, transfers._replace(within=0 * transfers.within))
        return chains.end_values(chains.transferred(chain, weighted, transfers), nodal.lever) / lengths[:, None], shares
