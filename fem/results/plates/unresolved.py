"""Warnings about what happens in a thick plate within less than a cell: at its edges, and under point forces."""

from __future__ import annotations

import warnings
from functools import cached_property

import numpy as np
import shapely

from fem.base.arrays import Array, length, unit
from fem.base.errors import ModelWarning, near, outside_germain
from fem.mesh.core.locate import Sites
from fem.results.actions.action import Kind
from fem.results.actions.links import linked_edges, linked_rules
from fem.results.plates.moments import twist_of
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.stars import chords
from fem.results.plates.shear.thickness import cell_sizes, coarseness, hard_edges, shear_stiffness
from fem.results.solution import Solution

_SMEARED = 2.5  # cells from the edge, over which the layer is spread if they are too large for it
_STRONG = 0.25  # of the plate's mean shear force: a layer that adds less, so spread, goes unmentioned
_ROUNDING = 1e-6  # of the largest moment: in pure bending both the twist and the shear force are only that
_DRIFT = 0.01  # of the largest deflection: a dimple that grows by less as the cells are halved goes unmentioned
_IN_DIMPLE = 0.5  # cells from a point load


class Unresolved:
    def __init__(self, nodal: NodalForces) -> None:
        assert isinstance(nodal.state, Solution)
        self._solution = nodal.state
        self._nodal = nodal
        self._mesh = nodal.mesh
        self._sizes = cell_sizes(nodal.mesh)

    def warn(self, field: str, quantities: set[str], xy: Array) -> None:
        cause = None
        if "shear" in quantities:
            cause = self._in_layer(xy)
        if cause is None and "deflection" in quantities:
            cause = self._in_dimple(xy)
        if cause is not None:
            warnings.warn(f"{field} depends on the mesh here: {cause}", ModelWarning, stacklevel=outside_germain())

    def _centres(self, ids: Array) -> Sites:
        ref = np.empty((len(ids), 2))
        for where, cells in self._mesh.batches(ids):
            ref[where] = cells.shape.centre
        return Sites(ids, ref)

    @cached_property
    def _layers(self) -> Array:
        """The sides of free and soft edges whose cells are wider than the plate is thick, and much twisted."""
        nodal, topology = self._nodal, self._mesh.topology
        sides = topology.first[
            (topology.second < 0) & ~hard_edges(nodal) & ~nodal.held.fixed & ~linked_edges(nodal.state)
        ]
        sides = sides[coarseness(nodal.space)[sides // 4] > 1]
        if not len(sides):
            return sides
        moments = self._solution.moments(self._centres(sides // 4))
        twists = np.abs(twist_of(moments, unit(chords(self._mesh, sides))))
        forces = length(self._solution.shear.at(self._centres(np.arange(self._mesh.cell_count))))
        mean = np.average(forces, weights=self._mesh.cell_areas)
        is_twisted = twists > _ROUNDING * np.abs(moments).max()
        return sides[is_twisted & (twists / self._sizes[sides // 4] > _STRONG * mean)]

    def _in_layer(self, xy: Array) -> str | None:
        sides, topology = self._layers, self._mesh.topology
        if not len(sides):
            return None
        lines = shapely.linestrings(self._mesh.points[np.column_stack([topology.start[sides], topology.end[sides]])])
        _, met = shapely.STRtree(shapely.points(xy)).query(lines, "dwithin", _SMEARED * self._sizes[sides // 4])
        if not len(met):
            return None
        return (
            f"near {near(xy[met.min()])} the twisting moment turns into a shear force along the edge, in a strip that "
            "is narrower than the cells. Make them smaller there than the plate is thick, or use cut_forces"
        )

    @cached_property
    def _dimples(self) -> list[tuple[Kind, Array, float]]:
        """The kind of force, its place and the cell's size. Shear adds -P/(2πS) · ln r to w round a force P,
        unless a beam takes that."""
        nodal, space = self._nodal, self._nodal.space
        points = [action for action in nodal.actions if action.rule.dimension == 0]
        if not points:
            return []
        corners = space.at_nodes(space.corner_nodes)[:, space.element.node_unknowns.index(space.deflection)]
        least = _DRIFT * np.abs(self._solution.unknowns[corners]).max()
        stiffness = shear_stiffness(space)[space.labels]
        pieces = [rule.pieces for rule in linked_rules(nodal.state)]
        beams = shapely.multilinestrings(np.concatenate([np.empty((0, 2, 2)), *pieces]))  # type: ignore[list-item]
        found = []
        for action in points:
            cells = action.rule.cells.ids
            drift = np.abs(action.forces(space)[:, 0]) * np.log(2) / (2 * np.pi * stiffness[cells])
            deep = (drift > least) & ~nodal.held.cells[cells] & ~nodal.on_held_edges(action)
            deep &= np.logical_not(shapely.dwithin(beams, shapely.points(action.rule.xy[:, 0]), self._mesh.reach))
            found += [(action.kind, action.rule.xy[k, 0], self._sizes[cells[k]]) for k in np.flatnonzero(deep)]
        return found

    def _in_dimple(self, xy: Array) -> str | None:
        """A support's dimple lowers all the rest of the plate."""
        for kind, place, size in self._dimples:
            if kind is Kind.REACTION or (length(xy - place) <= _IN_DIMPLE * size).any():
                what = "load" if kind is Kind.LOAD else "support"
                return (
                    f"a thick plate yields without bound in shear at the point {what} at {near(place)}. Spread the "
                    f"{what} over its true area"
                )
        return None
