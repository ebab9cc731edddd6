"""The forces along w at the corners of a plate's cells: what the cells resist, and what acts within them."""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np
import shapely

from fem.base.arrays import Array
from fem.mesh.core.cells import Cells
from fem.mesh.core.shapes import Shape, gauss
from fem.plugins.operators import forces
from fem.plugins.terms import Term
from fem.results.actions.acting import actions
from fem.results.actions.action import Action, Kind
from fem.results.plates.shear.holds import Held
from fem.results.plates.shear.stars import Ends, open_ends
from fem.results.state import State

_TRACE_POINTS = 5  # Gauss's points: exact for the first moment of a basis of degree 8


@cache
def _shares(corners: int, at_node: int, on_side: int, within: int) -> Array:
    """(unknown, corner), for a cell with so many unknowns in each place."""
    own = np.eye(corners)
    sides = (own + np.roll(own, 1, axis=1)) / 2
    return np.vstack(
        [own.repeat(at_node, axis=0), sides.repeat(on_side, axis=0), np.full((within, corners), 1 / corners)]
    )


class NodalForces:
    """Its tables are (cell, 4), by corner. A corner's function φ is the basis of a unit w there."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.space = state.space
        self.mesh = state.space.mesh
        self.actions = actions(state)
        self._lumping = {shape: self._lumped(shape) for shape, _ in self.mesh.blocks}

    @cached_property
    def held(self) -> Held:
        return Held(self.state.structure)

    def open_ends(self, twin: Array) -> Ends:
        """Of the stars, given the sides' twins. The shear force and its singular points mostly ask for the same."""
        shared = self.state.structure.cache
        if "ends" not in shared or not np.array_equal(shared["ends"][0], twin):
            shared["ends"] = twin, open_ends(self.mesh, twin)
        return shared["ends"][1]

    def actions_on(self, cells: Array) -> list[Action]:
        """Those that act on any cell of a mask."""
        ids, owners = self._cells_of_actions
        return [self.actions[k] for k in np.unique(owners[cells[ids]])]

    @cached_property
    def _cells_of_actions(self) -> tuple[Array, Array]:
        ids = [np.empty(0, dtype=int), *(action.rule.cells.ids for action in self.actions)]
        return np.concatenate(ids), np.repeat(np.arange(-1, len(self.actions)), list(map(len, ids)))

    def on_held_edges(self, action: Action) -> Array:
        """By cell of an action: whether it is a point load on a held edge, which goes straight into the support."""
        rule, mesh = action.rule, self.mesh
        if action.kind is not Kind.LOAD or rule.dimension or mesh.is_line:
            return np.zeros(len(rule.cells), dtype=bool)
        walls = shapely.multilinestrings(mesh.points[mesh.topology.ends(np.flatnonzero(self.held.edges))])
        return shapely.dwithin(walls, shapely.points(rule.xy[:, 0]), mesh.reach)

    def _lumped(self, shape: Shape) -> Array:
        """(unknown, corner): a side's own w counts half to each of its ends, and the centre's equally to all."""
        element = self.space.element
        counts = len(element.node_unknowns), 0 if self.mesh.is_line else len(element.edge_unknowns)
        is_deflection = np.array([name == self.space.deflection for name in element.unknowns(shape)])
        return _shares(shape.corners, *counts, len(element.cell_unknowns(shape))) * is_deflection[:, None]

    def at_corners(self, shape: Shape, nodal: Array) -> Array:
        """From forces (..., unknown) to (..., corner)."""
        return nodal @ self._lumping[shape]

    def functions(self, cells: Cells, ref: Array) -> Array:
        """φ (n or 1, q, corner)."""
        basis = self.space.element.basis(cells, ref)
        return self.at_corners(cells.shape, basis[:, :, self.space.kinematics.axes["z"]])

    @cached_property
    def lever(self) -> float:
        """∫ φ · (t - 1/2) dt along a side, for the corner at t = 1. It is 1/12 if φ is linear."""
        if "lever" not in (shared := self.state.structure.cache):
            cell = self.space.cells(np.arange(1))
            t, weights = gauss(_TRACE_POINTS)
            start, end = self.functions(cell, cell.shape.on_side(np.arange(1), t))[0, :, :2].T
            shared["lever"] = float(weights @ ((end - start) / 2 * (t - 0.5)))
        return shared["lever"]

    def table(self) -> Array:
        return np.zeros((self.mesh.cell_count, 4))

    def shape_of(self, term: Term) -> Shape:
        assert term.cells is not None
        return next(shape for shape, _, _, end in self.mesh.spans() if term.cells[0] < end)

    def resisted(self) -> Array:
        """∫ M : κ(φ) dA, and in the second order ∫ ∇w · N ∇φ dA too."""
        found = self.table()
        for index, term in enumerate(self.state.structure.cell_terms):
            shape = self.shape_of(term)
            operator, weights = term.operator()
            rows = self.at_corners(shape, operator)
            if (
                self.state.linear and not self.state.free and len(operator) == len(weights) == 1
            ):  # one small matrix serves all cells
                elasticity = term.material.initial(operator.shape[2])
                matrix = np.einsum("q,qsd,qsc->dc", weights[0], operator[0], elasticity @ rows[0])
                found[term.cells, : shape.corners] = self.state.unknowns[term.unknowns] @ matrix
            else:
                found[term.cells, : shape.corners] = forces(rows, weights, self.state.stress(index))
            if self.state.second_order:
                found[term.cells, : shape.corners] += self.at_corners(shape, self.state.second_order_forces(index))
        return found

    def book(self, table: Array, action: Action, which: Array | slice = slice(None)) -> None:
        """Adds ∫ q φ dA of an action, or of some of its cells."""
        cells = action.rule.cells
        found = self.at_corners(cells.shape, action.nodal[which])
        corners = 4 * cells.ids[which, None] + np.arange(cells.shape.corners)
        np.add.at(table.ravel(), corners.ravel(), found.ravel())
