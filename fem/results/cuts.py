"""The forces through a cut, by virtual work, so that they balance the loads on any mesh.

The nodes on one side move as a rigid body. The work of the cells that this strains, less that of the loads between
those nodes and the cut, is the work of the forces through the cut.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, components, grouped, length, right_of, unit
from fem.base.errors import ModelError
from fem.mesh.core import snapping
from fem.mesh.core.shapes import gauss
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.selecting import Line, describe, select
from fem.plugins.attachment import FreeHalf
from fem.plugins.wide import Linked
from fem.results import clipping
from fem.results.actions.acting import actions
from fem.results.actions.action import Action, Kind, along_w
from fem.results.plates.edge_reactions import EdgeReactions
from fem.results.plates.moments import bending_of, twist_of
from fem.results.plates.shear.thickness import hard_edges, is_thick
from fem.results.solution import Solution

_ALONG_EDGES = 4  # Gauss's points: exact for a linear reaction on a quintic
_SAME_LENGTH = 1e-6  # of the material that is cut


def through_line(solution: Solution, line: Line) -> list[Array]:
    """The work (motion,) of what the right part exerts on the left, in each rigid motion about the line's middle.

    There is one answer with what acts on the line itself counted to the left, and one with it to the right; either is
    missing if that cut would leave the material, and both are if the line ends inside it.
    """
    mesh = solution.space.mesh
    middle = line.points.mean(axis=0)
    right = right_of(unit(line.points[1] - line.points[0]))
    bands = {sense: _band(mesh, line, sense * right) for sense in (1, -1)}
    longest = max(band.length for band in bands.values())
    found = []
    for sense, band in bands.items():
        if band.length > (1 - _SAME_LENGTH) * longest:
            side = _half_plane(sense * right, mesh.reach, 2 * (mesh.extent + float(length(middle - mesh.bounds[0]))))
            work = _on_part(solution, band.cells, side, shapely.linestrings(line.points - middle), middle)
            if solution.second_order:
                work += _on_deflection(solution, band.cells, side, middle)
            found.append(-sense * work)
    return found


def round_polygon(solution: Solution, polygon: Any, about: Array, with_beams: bool = True) -> Array:
    """The work (motion,) of what the rest exerts on the part in a polygon, which includes its outline."""
    mesh = solution.space.mesh
    filled = select(mesh, polygon).cells if mesh.bulges.any() else np.empty(0, dtype=int)
    if len(filled) and mesh.bulges[mesh.topology.rim(filled)].any():  # it was drawn to a curve, and means that curve
        polygon = shapely.union_all(list(_shapes(mesh, filled, np.zeros(2))))
    region = shapely.transform(polygon, lambda xy: xy - about).buffer(mesh.reach, join_style="mitre")
    shapely.prepare(region)
    left, bottom, right, top = polygon.bounds + mesh.reach * np.array([-1, -1, 1, 1])
    x0, y0, x1, y1 = mesh.locator.boxes.T
    close = np.flatnonzero((x0 <= right) & (x1 >= left) & (y0 <= top) & (y1 >= bottom))
    shapes = _shapes(mesh, close, about)
    if not shapely.intersects(region, shapes).any():
        raise ModelError(f"the cut round {describe(polygon)} misses the mesh")
    band = np.zeros(mesh.cell_count, dtype=bool)
    band[close] = shapely.intersects(region, shapes) & ~shapely.contains(region, shapes)
    work = _on_part(solution, band, region, region.boundary, about, with_beams)
    return work - _within_band(solution, band, region, about) if solution.second_order else work


def _shapes(mesh: Mesh, ids: Array, origin: Array) -> Array:
    found = np.empty(len(ids), dtype=object)
    for where, cells in mesh.batches(ids):
        outlines = integration.outlines(cells)
        corners = mesh.points[cells.nodes] - origin
        straight = cells.shape is cells.shape.linear
        found[where] = shapely.polygons(corners if straight else corners[:, :1] + outlines)
    return found


class _Band(NamedTuple):
    """The `cells` that a cut runs through, as a mask, and the `length` of material that it cuts."""

    cells: Array
    length: float


def _band(mesh: Mesh, line: Line, inward: Array) -> _Band:
    """Just beside the line, towards `inward`. It has no length unless the line runs from outline to outline."""
    topology, slack = mesh.topology, mesh.reach
    middle = line.points.mean(axis=0)
    half = float(length(line.points[0] - middle))
    depth = (mesh.points - middle) @ inward
    edges = np.flatnonzero(np.diff((depth > slack)[topology.edges], axis=1))
    ends = topology.ends(edges).T
    (a, b), (depth_a, depth_b) = mesh.points[ends], depth[ends]
    crossings = a - middle + (b - a) * np.clip(depth_a / (depth_a - depth_b), 0, 1)[:, None]
    stations = crossings @ right_of(inward)
    first = topology.first[edges] // 4
    second = np.maximum(topology.second[edges] // 4, first)
    tolerances = snapping.at_edges(mesh, edges)
    cells = np.zeros(mesh.cell_count, dtype=bool)
    covered = 0.0
    for run in grouped(components(mesh.cell_count, first, second)[first]):
        low, high = stations[run].min(), stations[run].max()
        short = tolerances[run][[stations[run].argmin(), stations[run].argmax()]]  # its ends snap to the outline
        if low >= -half - short[0] and high <= half + short[1]:
            covered += high - low
            cells[first[run]] = cells[second[run]] = True
        elif low < half - short[0] and high > short[1] - half:
            return _Band(cells, 0.0)
    return _Band(cells, covered)


def _half_plane(inward: Array, start: float, size: float) -> Any:
    along = size * right_of(inward)
    return shapely.Polygon(
        [start * inward - along, start * inward + along, size * inward + along, size * inward - along]
    )


def _on_part(solution: Solution, band: Array, region: Any, cut: Any, about: Array, with_beams: bool = True) -> Array:
    """The work on what is in the region, of the forces through the part of its border that is the `cut`, which runs
    through a `band` of cells. Both shapes count from the point `about`."""
    space = solution.space

    def motions(unknowns: Array) -> Array:
        return space.interpolate(unknowns.ravel(), space.rigid_jets, about).reshape(*unknowns.shape, -1)

    def is_moved(unknowns: Array) -> Array:
        return shapely.contains_xy(region, *(space.describe(unknowns.ravel())[0] - about).T).reshape(unknowns.shape)

    def on_moved_nodes(unknowns: Array, forces: Array) -> Array:
        return np.einsum("nd,ndk->k", forces * is_moved(unknowns), motions(unknowns))

    total = np.zeros(len(space.rigid_jets))
    in_band = np.zeros(space.size, dtype=bool)
    for index, term in enumerate(solution.structure.cell_terms):
        if (own := band[term.cells]).any():
            in_band[term.unknowns[own]] = True
            total -= on_moved_nodes(term.unknowns[own], solution.forces(index)[own])
    for index, term in enumerate(solution.terms):
        if not (with_beams and isinstance(term, Linked)):
            continue
        linked = np.asarray(in_band[term.unknowns].any(axis=1))
        linked[list(term.free)] = False
        if linked.any():
            total -= on_moved_nodes(term.unknowns[linked], solution.forces(index)[linked])
        for group, half in term.free.items():
            unknowns = term.unknowns[group]
            moved = is_moved(unknowns)
            gap = shapely.shortest_line(shapely.linestrings(half.ends - about), cut)
            if gap.length > snapping.widest(space.mesh):  # it is not cut, so it goes with the side that it is on here
                moved[~in_band[unknowns]] = shapely.contains_xy(region, *gap.coords[0])
            elif acceleration := solution.acceleration(half):
                total += acceleration * _misplaced_mass(solution, half, region, about)
            total -= (solution.forces(index)[group] * moved) @ motions(unknowns)
    for action in _actions(solution, band, region, about):
        if action.kind is Kind.LINK:
            continue
        if not len(own := np.flatnonzero(band[action.rule.cells.ids] & _counts(solution, action))):
            continue
        rule = action.rule.part(own, space.cells(action.rule.cells.ids[own]))
        unknowns = space.of(rule.cells)
        total += on_moved_nodes(unknowns, action.nodal[own])
        if action.kind is not Kind.PART:
            total -= clipping.inside(rule, action.by_point(own) @ motions(unknowns), region, about)
    return total + _fixing_moments(solution, band, region, about)


def _on_deflection(solution: Solution, band: Array, region: Any, about: Array) -> Array:
    """The moments of the axial forces on the rise of the cells and the beams in the `band`, as far as these lie in the
    region. With them a cut's moments are about the deflected middle plane."""
    space = solution.space
    total = np.zeros(len(space.rigid_jets))
    in_band = np.zeros(space.size, dtype=bool)
    for index, term in enumerate(solution.terms):
        if index < len(solution.structure.cell_terms) and (own := band[term.cells]).any():
            in_band[term.unknowns[own]] = True
            cells = space.cells(np.asarray(term.cells)[own])
            rule = integration.Rule(cells, *space.element.quadrature(cells))
            transverse = np.asarray(solution.transverse(index))[own] * rule.weights[..., None]
            tilts = space.rigid_jets[:, space.kinematics.axes["z"], 1:3]
            total += tilts @ clipping.inside(rule, transverse, region, about)
        elif isinstance(term, Linked) and term.ends is not None:
            own = np.asarray(in_band[term.unknowns].any(axis=1))
            own[list(term.free)] = True
            pieces = shapely.linestrings(term.ends[own] - about)
            shares = shapely.length(shapely.intersection(pieces, region)) / shapely.length(pieces)
            forces = shares[:, None] * solution.second_order_forces(index)[own]
            total += forces.ravel() @ space.interpolate(term.unknowns[own].ravel(), space.rigid_jets, about)
    return total


def _within_band(solution: Solution, band: Array, region: Any, about: Array) -> Array:
    """The moments of the axial forces on the rise of all that the `band` surrounds. Without them, those round a polygon
    are the moments of its reactions and loads."""
    space = solution.space
    total = np.zeros(len(space.rigid_jets))
    in_band = np.zeros(space.size, dtype=bool)
    for index, term in enumerate(solution.terms):
        if index < len(solution.structure.cell_terms):
            is_cut = band[term.cells]
            in_band[term.unknowns[is_cut]] = True
        elif isinstance(term, Linked):
            is_cut = np.asarray(in_band[term.unknowns].any(axis=1))
            is_cut[list(term.free)] = True
        else:
            continue
        if (own := ~is_cut & shapely.contains_xy(region, *(term.centres - about).T)).any():
            motions = space.interpolate(term.unknowns[own].ravel(), space.rigid_jets, about)
            total += solution.second_order_forces(index)[own].ravel() @ motions
    return total


def _misplaced_mass(solution: Solution, half: FreeHalf, region: Any, about: Array) -> Array:
    """The mass that the slab in the region takes at its end, less that which lies in the region, by rigid motion."""
    end, middle = half.ends[0] - about, half.ends.mean(axis=0) - about
    found = shapely.contains_xy(region, *end) * length(middle - end) * np.r_[1, end + half.arm]
    if not (within := shapely.linestrings([end, middle]) & region).is_empty:
        found -= within.length * np.r_[1, within.centroid.coords[0]]
    return half.mass() * solution.space.rigid_jets[:, solution.space.kinematics.axes["z"], :3] @ found


def _counts(solution: Solution, action: Action) -> Array | bool:
    """A load on a held part of a plate is cancelled by the reaction right under it."""
    if not solution.space.bends or action.values.shape[2] == 2:
        return True
    if action.rule.dimension < 2:
        return ~solution.nodal.on_held_edges(action)
    return ~solution.nodal.held.cells[action.rule.cells.ids]


def _actions(solution: Solution, band: Array, region: Any, about: Array) -> Iterator[Action]:
    """A support that the cut crosses acts along its edges, and not at their nodes."""
    space, mesh = solution.space, solution.space.mesh
    if not space.bends:
        yield from actions(solution)
        return
    yield from solution.nodal.actions_on(band)
    if not len(_crossed(mesh, np.flatnonzero(solution.nodal.held.edges), region, about)):
        return
    t, _ = gauss(_ALONG_EDGES)
    for edges, values in EdgeReactions.of(solution).of_plate():
        crossed = _crossed(mesh, edges, region, about)
        for where, rule in space.rules_on_sides(mesh.topology.first[edges[crossed]], _ALONG_EDGES):
            chords = mesh.edge_lengths(edges[crossed[where]])[:, None]
            forces = -values[crossed[where]] @ np.array([1 - t, t])
            yield along_w(space, rule, forces * chords / rule.weights.sum(axis=1, keepdims=True))


def _crossed(mesh: Mesh, edges: Array, region: Any, about: Array) -> Array:
    """Positions in `edges` of those that lie partly in the region."""
    lines = shapely.linestrings(mesh.points[mesh.topology.ends(edges)] - about)
    return np.flatnonzero(shapely.intersects(region, lines) & ~shapely.covers(region, lines))


def _fixing_moments(solution: Solution, band: Array, region: Any, about: Array) -> Array | float:
    """So does the moment on an edge that cannot turn, which is the plate's own there: the work of its nodal moments on
    the moved nodes, less that of its part in the region. A thick plate's hard edge also takes the twisting moment."""
    space, mesh = solution.space, solution.space.mesh
    if not space.bends:
        return 0.0
    held = solution.nodal.held
    kinds: list[tuple[Array, Any, Any]] = [(held.fixed, bending_of, right_of)]
    if is_thick(space):
        kinds.append((hard_edges(solution.nodal), twist_of, np.asarray))
    total = np.zeros(2)
    for mask, component, direction in kinds:
        edges = np.flatnonzero(mask)
        sides = mesh.topology.sides_of(edges[_crossed(mesh, edges, region, about)])
        sides = sides[band[sides // 4] & ~held.cells[sides // 4]]
        for _, rule in space.rules_on_sides(sides, _ALONG_EDGES):
            assert rule.tangents is not None
            moments = component(solution.moments(rule.sites).reshape(*rule.weights.shape, 3), rule.tangents)
            along = direction(rule.tangents)
            couples = -(rule.weights * moments)[..., None] * along
            total += np.einsum("nq,nqi->i", _moved_share(solution, rule, along, region, about), couples)
            total -= clipping.inside(rule, couples, region, about)
    return space.rigid_jets[:, held.deflection.row, 1:3] @ total


def _moved_share(solution: Solution, rule: integration.Rule, along: Array, region: Any, about: Array) -> Array:
    """Of the rotation `along` a direction on sides (n, q). An unknown at a side's middle has its own; the ends share
    the rest."""
    assert rule.pieces is not None
    space = solution.space
    middles = rule.pieces.mean(axis=1)
    edges = space.mesh.topology.cell_edges.ravel()[rule.sides()]
    unknowns = space.of(rule.cells)
    at_middle = (unknowns[..., None] == space.at_edges(edges)[:, None]).any(axis=2)
    jets = space.describe(unknowns.ravel())[1]
    row = solution.nodal.held.deflection.row
    slopes = jets[..., 0] @ space.kinematics.rotations[row].T if is_thick(space) else jets[:, row, 1:3]
    tilt = (slopes.reshape(*unknowns.shape, 2) * along[:, :1]).sum(axis=2)
    own = np.einsum("nqi,nqid,nd->nq", along, space.turn_rows(rule), tilt * at_middle)
    start, end, middle = (
        shapely.contains_xy(region, *(at - about).T)[:, None] for at in (*rule.pieces.swapaxes(0, 1), middles)
    )
    t, _ = gauss(_ALONG_EDGES)
    return own * middle + (1 - own) * (start * (1 - t) + end * t)
