"""Answers a probe: a solution's displacements, strains and recovered stresses at any points."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.cells import Cells
from fem.mesh.core.locate import Sites
from fem.plugins import operators
from fem.plugins.space import BATCH, Space
from fem.results.recovery.patches import Recovery
from fem.results.recovery.smoothing import Smoothing

_NO_WEIGHT = 1e-13  # rounding in reference coordinates, so that a point on a node needs that node alone


class _Blend(NamedTuple):
    """The linear functions' `weights` (m, 4) on the `nodes` (m, 4) of each point's cell; `counts` are not zero."""

    counts: Array
    nodes: Array
    weights: Array


class Reader:
    def __init__(
        self, space: Space, unknowns: Array, smoothing: Smoothing, shear: Callable[[Sites], Array], sites: Sites
    ) -> None:
        self._shear = shear
        self.space = space
        self.element = space.element
        self.unknowns = unknowns
        self.smoothing = smoothing
        self.sites = sites
        self._rows: dict[object, Array] | None = None

    def sharing(self, rows: dict[object, Array]) -> Reader:
        """Keeps the element's rows there, for readers of other solutions at the same sites."""
        self._rows = rows
        return self

    @cached_property
    def xy(self) -> Array:
        return self.sites.positions(self.space.mesh)

    def thickness(self) -> Array:
        return self.space.thickness[self.sites.cells]

    def elasticity(self) -> Array:
        return np.array(self.space.elasticity)[self.space.labels[self.sites.cells]]

    def displacement(self) -> Array:
        names = self.element.displacements
        at_each_node = self.element.node_unknowns
        found = np.empty((len(self.sites), len(names)))
        _, nodes, weights = self._blend
        on_node = (weights.max(axis=1) == 1) & (set(names) <= set(at_each_node))
        if on_node.any():
            own = self.smoothing.fans.parents[nodes[on_node, weights[on_node].argmax(axis=1)]]
            columns = [at_each_node.index(name) for name in names]
            found[on_node] = self.unknowns[self.space.at_nodes(own)[:, columns]]
        found[~on_node] = self._applied(self.element.basis, self.sites[~on_node], (len(names),))
        return found

    def slope(self) -> Array:
        return self._applied(self.element.slopes, self.sites, (len(self.element.displacements), 2))

    def strain(self) -> Array:
        linear = self._applied(self.element.operator, self.sites, (len(self.element.stresses),))
        return linear + self.smoothing.state.second_order_strain(self.slopes_of_w)

    def slopes_of_w(self, values: Array) -> Array:
        slopes = self._applied(self.element.slopes, self.sites, (len(self.element.displacements), 2), values)
        return slopes[:, self.space.kinematics.axes["z"]]

    def along_w(self, shape: Array) -> Array:
        """The membrane forces' components (m, 2) along w, in a plate whose unknowns have the values of that `shape`."""
        return np.einsum(
            "mij,mj->mi", self.stress()[:, self.space.membrane][:, [[0, 2], [2, 1]]], self.slopes_of_w(shape)
        )

    def stress(self) -> Array:
        return self._recovered(self.smoothing.recovery(self.element.patch), gradient=False)

    def recovered_strain(self) -> Array:
        return self._recovered(self.smoothing.of_strains.recovery(self.element.patch), gradient=False)

    def stress_gradient(self) -> Array:
        return self._recovered(self.smoothing.recovery(self.element.gradient_patch(self.space.mesh)), gradient=True)

    def shear(self) -> Array:
        return self._shear(self.sites)

    def _applied(
        self, rows: Callable[[Cells, Array], Array], sites: Sites, shape: tuple[int, ...], values: Array | None = None
    ) -> Array:
        values = self.unknowns if values is None else values
        found = np.empty((len(sites), *shape))
        for batch, where in enumerate(self.space.groups(sites.cells, BATCH)):
            cells = self.space.cells(sites.cells[where])
            kept = {} if self._rows is None else self._rows
            if (rows, batch) not in kept:
                kept[rows, batch] = rows(cells, sites.ref[where, None])
            operator = kept[rows, batch]
            flat = operator.reshape(len(operator), 1, -1, operator.shape[-1])
            found[where] = operators.strains(flat, self.space.of(cells), values).reshape(-1, *shape)
        return found

    @cached_property
    def _blend(self) -> _Blend:
        """The corners' polynomials are blended by the linear shape functions, which makes the field continuous."""
        cells = self.sites.cells
        weights = np.zeros((len(cells), 4))
        for shape, _, start, end in self.space.mesh.spans():
            own = (cells >= start) & (cells < end)
            weights[own, : shape.corners] = shape.linear.values(self.sites.ref[own])
        weights[np.abs(weights) < _NO_WEIGHT] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        return _Blend(np.count_nonzero(weights, axis=1), self.smoothing.fans.corners[cells], weights)

    def interpolated(self, at_nodes: Array) -> Array:
        return self._blended(lambda nodes: at_nodes[self.smoothing.fans.parents[nodes]])

    def _blended(self, at_nodes: Callable[[Array], Array]) -> Array:
        counts, nodes, weights = self._blend
        used = weights != 0
        return np.add.reduceat((at_nodes(nodes[used]).T * weights[used]).T, np.cumsum(counts) - counts)

    def _recovered(self, recovery: Recovery, gradient: bool) -> Array:
        counts, nodes, weights = self._blend
        if (counts == 1).all():
            used = nodes[weights != 0]
            return recovery.evaluate(used, recovery.samples.nodes[used], gradient)
        xy = np.repeat(self.xy - self.space.mesh.bounds[0], counts, axis=0)
        return self._blended(lambda used: recovery.evaluate(used, xy, gradient))
