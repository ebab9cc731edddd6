"""In the second order, the part of the force along w that the membrane forces carry. The rest is the shear force."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fem.base.arrays import Array, right_of
from fem.mesh.core.locate import Sites
from fem.mesh.core.shapes import gauss
from fem.plugins.space import Space
from fem.results.plates.shear.cell_field import Flows

_POINTS = 3  # Gauss's, along a side


def without_membrane(flows: Flows, space: Space, seams: Array, transverse: Callable[[Sites], Array]) -> Flows:
    """`transverse` gives that part (m, 2). It may jump only at the edges that are `seams`."""
    topology = space.mesh.topology
    sides = np.flatnonzero(topology.end >= 0)
    total, rise = np.zeros((2, len(topology.end)))
    t, _ = gauss(_POINTS)
    for where, rule in space.rules_on_sides(sides, _POINTS):
        assert rule.tangents is not None
        across = rule.weights * (transverse(rule.sites).reshape(rule.tangents.shape) * right_of(rule.tangents)).sum(2)
        total[sides[where]], rise[sides[where]] = across.sum(axis=1), across @ (12 * (t - 0.5))
    inner = topology.interior[~seams[topology.interior]]
    first, second = topology.first[inner], topology.second[inner]
    total[first] = (total[first] - total[second]) / 2
    total[second] = -total[first]
    rise[first] = rise[second] = (rise[first] + rise[second]) / 2
    return flows._replace(total=flows.total - total.reshape(-1, 4), rise=flows.rise - rise.reshape(-1, 4))
