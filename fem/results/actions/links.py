"""What linked terms, such as beams, put on a plate, as its shear field needs it.

A beam's own shear force must stay out of that field. So only what is left of its forces at each node is taken.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.base.arrays import Array
from fem.mesh.places.integration import Rule
from fem.plugins.operators import summed
from fem.plugins.space import BATCH
from fem.plugins.wide import Linked
from fem.results.actions.action import Action, Kind
from fem.results.state import State

_BESIDE = 1e-6  # of the claim before it: cells that are crossed take a force first, then those at the line, then any


def _linked(state: State) -> dict[int, Linked]:
    terms = enumerate(state.terms)
    return {k: term for k, term in terms if isinstance(term, Linked) and k not in state.structure.unfelt}


def linked_rules(state: State) -> list[Rule]:
    return [rule for term in _linked(state).values() for rule in term.rules]


def linked_edges(state: State) -> Array:
    """A mask of the edges that they lie along."""
    topology = state.space.mesh.topology
    found = np.zeros(len(topology), dtype=bool)
    for sides in (rule.sides() for rule in linked_rules(state)):
        found[topology.cell_edges.ravel()[sides[sides >= 0]]] = True
    return found


def linked_actions(state: State) -> Iterator[Action]:
    """Along edges the shear force jumps by what is needed. Elsewhere the forces are spread over the crossed cells."""
    space, topology = state.space, state.space.mesh.topology
    if not (terms := _linked(state)):
        return
    forces = -summed(space.size, [(term.unknowns, state.forces(k)) for k, term in terms.items()])
    edges = np.flatnonzero(linked_edges(state))
    forces[space.at_nodes(topology.ends(edges))] = 0
    forces[space.at_edges(edges)] = 0
    on_line = np.zeros(len(space.mesh.points) + 1, dtype=bool)  # the last is for the padding
    on_line[topology.ends(edges)] = True
    crossed = np.zeros(space.mesh.cell_count)
    for rule in linked_rules(state):
        np.add.at(crossed, rule.cells.ids, rule.weights.sum(axis=1) * (rule.sides() < 0))
        yield _of_nodal(replace(rule, figure=None), np.zeros(space.of(rule.cells).shape))
    yield from _spread(state, forces, crossed, on_line[space.mesh.corners] & (crossed == 0)[:, None])


def _spread(state: State, forces: Array, crossed: Array, touching: Array) -> Iterator[Action]:
    """The force on each unknown is shared among its cells by the lengths that they are `crossed` over.

    A cell that is only `touching` (cell, 4) the line takes a couple, if its slopes there depend on its far corners.
    """
    space = state.space
    terms = state.structure.cell_terms
    claims = crossed + _BESIDE * (crossed.max() or 1.0) * np.where(touching.any(axis=1), 1, _BESIDE)
    totals = summed(space.size, [(term.unknowns, claims[term.cells, None]) for term in terms])
    ids = np.concatenate([term.cells[forces[term.unknowns].any(axis=1)] for term in terms])  # type: ignore[index]
    for where in space.groups(ids, BATCH) if len(ids) else ():
        cells = space.cells(ids[where])
        unknowns = space.of(cells)
        nodal = forces[unknowns] * claims[cells.ids, None] / totals[unknowns]
        along_w = np.flatnonzero(np.array(space.element.unknowns(cells.shape)) == space.deflection)
        near = touching[cells.ids, : cells.shape.corners]
        shares = near / np.maximum(near.sum(axis=1, keepdims=True), 1)
        nodal[:, along_w[: cells.shape.corners]] -= shares * nodal[:, along_w].sum(axis=1, keepdims=True)
        yield _of_nodal(Rule(cells, cells.shape.centre[None, None], space.mesh.cell_areas[cells.ids, None]), nodal)


def _of_nodal(rule: Rule, nodal: Array) -> Action:
    return Action(rule, nodal[:, None, None], np.ones((1, 1)), np.ones((1, 1, 1)), Kind.LINK)
