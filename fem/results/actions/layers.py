"""A foundation that resists slopes, such as Pasternak's, read as the pressure that it puts on the plate.

Its work ∫ c·∇w dA is that of the pressure -div c, and of the line load c·n round its rim.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fem.base.arrays import Array, right_of
from fem.plugins.kinematics import JET
from fem.plugins.space import Space
from fem.results.actions.action import Action, Kind, along_w

_ROUNDING = 1e-6  # of a strain under a tilt: less, beyond what the deflection there explains, resists no slope
_ALONG_RIM = 3  # Gauss's points


def as_pressures(space: Space, actions: Sequence[Action]) -> Iterator[Action]:
    """Of one attachment. Those that resist no slope stay as they are."""
    mesh, topology = space.mesh, space.mesh.topology
    layers = []
    for action in actions:
        if _resists_slopes(space, action):
            layers.append(action)
        else:
            yield action
    if not layers:
        return
    outward = np.zeros((mesh.cell_count, 4))  # c·n times the length, on each side
    for action in layers:
        cells = action.rule.cells
        outward[cells.ids, : cells.shape.corners] += _through_sides(space, action)
    rim = topology.rim(np.unique(np.concatenate([action.rule.cells.ids for action in layers])))
    inner = np.setdiff1d(topology.interior, rim)
    first, second = topology.first[inner], topology.second[inner]
    by_side = outward.ravel()
    by_side[first] = (by_side[first] - by_side[second]) / 2
    by_side[second] = -by_side[first]
    by_side[topology.sides_of(space.symmetry.edges)] = 0  # the layer goes on behind a mirror
    for action in layers:
        rule = action.rule
        divergence = outward[rule.cells.ids].sum(axis=1) / mesh.cell_areas[rule.cells.ids]
        yield along_w(space, rule, action.forces(space) / rule.weights - divergence[:, None])
    sides = topology.sides_of(np.setdiff1d(rim, space.symmetry.edges))
    for where, rule in space.rules_on_sides(sides, _ALONG_RIM):
        yield along_w(space, rule, by_side[sides[where], None] / rule.weights.sum(axis=1, keepdims=True))


def _couples(space: Space, action: Action, nodal: Array) -> Array:
    """About each point (n, q, ..., 2), of forces (n, q, ..., d) on the unknowns of the action's first n cells."""
    cells = space.cells(action.rule.cells.ids[: len(nodal)])
    unknowns = space.of(cells)
    row = space.kinematics.axes["z"]
    jets = np.array([space.kinematics.without_shear(row, jet) for jet in np.eye(JET)[:3]])
    origins = cells.origin.repeat(unknowns.shape[1], axis=0)
    motions = space.interpolate(unknowns.ravel(), jets, origins).reshape(*unknowns.shape, 3)
    works = np.einsum("nq...d,ndk->nq...k", nodal, motions)
    arms = cells.local(action.rule.ref).reshape(*nodal.shape[:2], *[1] * (nodal.ndim - 3), 2)
    return works[..., 1:] - works[..., :1] * arms


def _resists_slopes(space: Space, action: Action) -> bool:
    rule = action.rule
    if action.kind is not Kind.REACTION or space.mesh.is_line or rule.pieces is not None:
        return False
    rows = action.rows[:1]
    return bool(np.abs(_couples(space, action, rows)).max() > _ROUNDING * np.abs(rows).max() * rule.cells.size[0])


def _through_sides(space: Space, action: Action) -> Array:
    """(n, side), from a linear fit to c in each cell."""
    cells = action.rule.cells
    couples = _couples(space, action, action.by_point(np.arange(len(cells))))

    def linear(xy: Array) -> Array:
        return np.dstack([np.ones(xy.shape[:2]), xy / cells.size[:, None, None]])

    at_points = linear(cells.local(action.rule.ref))
    normal = at_points.swapaxes(1, 2) @ (action.rule.weights[..., None] * at_points)
    fit = np.linalg.solve(normal, at_points.swapaxes(1, 2) @ couples)
    middles = cells.xy[:, : cells.shape.corners] + cells.sides / 2
    return (linear(middles) @ fit * right_of(cells.sides)).sum(axis=2)
