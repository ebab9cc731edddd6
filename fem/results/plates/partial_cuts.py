"""The forces through a cut that ends inside a plate. Statics does not fix them, so they come from its fields."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, cross, length, right_of, unit
from fem.base.errors import ModelError
from fem.mesh.core.locate import Sites
from fem.mesh.places import integration
from fem.mesh.places.selecting import Line
from fem.results.actions.links import linked_edges
from fem.results.plates.moments import bending_of, twist_of
from fem.results.plates.shear.field import ShearField
from fem.results.plates.singular import Singularities
from fem.results.solution import Solution

_POINTS = 8  # Gauss's, in each cell: more than a polynomial needs, for the steep fields of concentrated loads


def over_line(solution: Solution, line: Line) -> Array:
    """As `through_line`: the work in w = 1, x and y from the line's middle."""
    mesh = solution.space.mesh
    middle = line.points.mean(axis=0)
    along = unit(line.points[1] - line.points[0])
    normal = right_of(along)
    xy, lengths, _ = integration.line_points(integration.segments(mesh, line), _POINTS)
    points, sites = mesh.locator.every(xy)
    if not len(points):
        raise ModelError(f"the cut along {line!r} misses the mesh")
    Singularities(solution.nodal).warn_along(line)
    chosen = _beside(solution, points, sites.cells, (mesh.cell_centres[sites.cells] - middle) @ normal > 0)
    points, sites = points[chosen], sites[chosen]
    weights = lengths[points] / np.bincount(points)[points]
    moments = solution.moments(sites)
    places, concentrated = _along_edges(solution, line)
    forces = np.r_[weights * ((solution.shear.at(sites) + solution.transverse_at(sites)) @ normal), concentrated]
    couple = weights @ bending_of(moments, along) * normal + weights @ twist_of(moments, along) * along
    return np.r_[forces.sum(), forces @ (np.vstack([xy[points], places]) - middle) - couple]


def _beside(solution: Solution, groups: Array, cells: Array, on_right: Array) -> Array:
    """Which cells of each group speak for the cut: those on its right, since what acts on it counts to its left, unless
    they are held or missing."""
    rank = 2 * ~solution.nodal.held.cells[cells] + on_right
    best = np.zeros(groups.max() + 1, dtype=int)
    np.maximum.at(best, groups, rank)
    return rank == best[groups]


def _along_edges(solution: Solution, line: Line) -> tuple[Array, Array]:
    """Where the line crosses edges at which the twisting moment jumps, and the shear force that runs along each."""
    mesh, topology = solution.space.mesh, solution.space.mesh.topology
    assert isinstance(solution.shear, ShearField)
    seams = solution.shear.seams
    twisted = seams.steps if seams.twists else linked_edges(solution)  # a beam takes a thick plate's layer into itself
    sides = np.setdiff1d(topology.sides_of(np.flatnonzero(twisted)), seams.untwisted)
    start, end = line.points
    along = unit(end - start)
    a, b = mesh.points[topology.start[sides]], mesh.points[topology.end[sides]]
    from_a, from_b = (np.where(np.abs(gap) <= mesh.reach, 0, gap) for gap in cross(along, np.array([a, b]) - start))
    met = np.flatnonzero((from_a * from_b <= 0) & (from_a != from_b))
    t = from_a[met] / (from_a - from_b)[met]
    xy = a[met] + t[:, None] * (b - a)[met]
    on_line = np.abs((xy - (start + end) / 2) @ along) <= length(end - start) / 2 + mesh.reach
    met, t, xy = met[on_line], t[on_line], xy[on_line]
    if not len(met):
        return xy, t
    node = np.where(t < 0.5, topology.start[sides[met]], topology.end[sides[met]])
    at_node = (from_a * from_b)[met] == 0  # there the sides on both hands of the line meet it
    groups = np.where(at_node, node, len(mesh.points) + np.arange(len(met)))
    chosen = _beside(solution, groups, sides[met] // 4, (from_a + from_b)[met] < 0)
    met, t, xy = met[chosen], t[chosen], xy[chosen]
    ref = np.empty((len(met), 2))
    for where, cells in mesh.batches(sides[met] // 4):
        ends = cells.shape.on_side(sides[met[where]] % 4, np.array([0.0, 1.0]))
        ref[where] = ends[:, 0] + t[where, None] * (ends[:, 1] - ends[:, 0])
    twists = twist_of(solution.moments(Sites(sides[met] // 4, ref)), unit(b - a)[met])
    return xy, -twists * np.sign(from_a - from_b)[met]
