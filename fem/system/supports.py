"""Supports, turned into relations between unknowns.

A condition such as w = 0 along a curve also fixes its derivatives along the curve. Each is a combination of a
point's value and derivatives (its jet), and is imposed wherever the element's unknowns there can express it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array, among, length, pairs_of, unit
from fem.base.errors import ModelError, unknown_name
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.selecting import evaluate
from fem.mesh.places.selection import Line, Selection, Stretch
from fem.plugins.element import Element, supports_of
from fem.plugins.kinematics import JET, Condition, Holds
from fem.plugins.meanings import Derivative, Rotation
from fem.plugins.space import Space
from fem.system.constraints import Relations
from fem.system.frames import Frames
from fem.system.points import point_rows
from fem.system.settlements import shared

DEFAULT = "default"  # the load case of all that names none
_EXPRESSED = 1e-3  # of a jet may be left over: a grid's sides and its axes differ by the rounding of coordinates
_NEGLIGIBLE = 1e-7  # of a point's largest coefficient: a point on a node is to hold that node alone
_DIFFERENCE = 1e-2  # of a cell: the step by which a prescribed function is differentiated


@dataclass
class Support:
    """`held` maps conditions, such as "w" or "wn", to their value or function of (x, y)."""

    name: str
    where: Selection
    held: Mapping[str, Any]
    case: str | None = None
    kind: str | None = None  # as the user gave it, such as "clamped"
    shared: bool | None = None  # as in `Model.support`

    def moves(self, other: Support) -> bool:
        """Whether, in its own case, it takes along what it shares with another support."""
        return self.case not in (None, other.case) and (other.case is not None or self.case != DEFAULT)

    def inner_edges(self, mesh: Mesh) -> Array:
        """The edges across which its reaction makes the stresses jump."""
        edges = self.where.edges
        if len(self.where.cells) and not mesh.is_line:
            edges = np.union1d(edges, mesh.topology.between(np.isin(np.arange(mesh.cell_count), self.where.cells)))
        return edges[mesh.topology.second[edges] >= 0]


def conditions(element: Element, kind: str) -> tuple[str, ...]:
    """What a kind of support holds."""
    kinds = supports_of(element)
    single = element.kinematics.conditions
    if not isinstance(kind, str) or kind not in (*kinds, *single):
        raise unknown_name("kind of support", kind, [*kinds, *single])
    held = kinds.get(kind, (kind,))
    for name in held:
        if name not in single:
            raise unknown_name(f"displacement, held by {kind!r},", name, single)
    return held


def relations(space: Space, supports: Sequence[Support]) -> list[Relations]:
    frames = Frames(_curved(space, supports), space.breaks, _hinged(space, supports))
    found = list(_joints(space, frames))
    for support in supports:
        for name, value in support.held.items():
            movers = [other for other in supports if name in other.held and other.moves(support)]
            for where, sharers in shared(support.where, [other.where for other in movers]):
                by_case = {movers[k].case: movers[k].held[name] for k in sharers} | {support.case: value}
                found += _by_case(space, frames, where, name, by_case, support.name)
    return found


def _by_case(
    space: Space, frames: Frames, where: Selection, name: str, values: Mapping[str | None, Any], owner: str
) -> Iterator[Relations]:
    for parts in zip(*(_held(space, frames, where, name, value) for value in values.values()), strict=True):
        cases = {case: part.values for case, part in zip(values, parts, strict=True) if case is not None}
        yield replace(parts[-1], owner=owner, cases=cases)


def _curved(space: Space, supports: Sequence[Support]) -> Mesh:
    """The mesh with the curves that its edges stand for, if rollers are to follow them. A plate has its own already."""
    mesh = space.mesh
    holds = {space.kinematics.conditions[name].holds for support in supports for name in support.held}
    return mesh if space.bends or holds <= {Holds.VALUE} else mesh.rounded()


def _hinged(space: Space, supports: Sequence[Support]) -> Array:
    """The edges where a displacement that bends is held, but its rotation across them is not."""
    kinematics = space.kinematics

    def held(holds: Holds) -> Array:
        wanted = {Condition(holds, row) for row in kinematics.bending}
        found = np.zeros(len(space.mesh.topology), dtype=bool)
        for part in supports:
            if wanted & {kinematics.conditions[name] for name in part.held}:
                found[part.where.edges] = True
        return found

    return (held(Holds.VALUE) & ~held(Holds.NORMAL_TURN)).nonzero()[0]


def require_whole_cells(where: Selection) -> None:
    if where.polygons:
        raise ModelError(
            "a supported area must follow the edges of cells: make it a region of the mesh, or use a spring"
        )


def _held(space: Space, frames: Frames, where: Selection, name: str, value: Any) -> Iterator[Relations]:
    require_whole_cells(where)
    if len(where.edges):
        yield from _on_edges(space, frames, where.edges, name, value)
    if len(where.cells):
        yield _on_cells(space, where.cells, name, value)
    for line in where.lines:
        yield from _on_points(space, *stations(space.mesh, line), name, value, line)
    if len(xy := where.all_points(space.mesh)):
        yield from _on_points(space, xy, None, name, value)


def stations(mesh: Mesh, line: Line) -> tuple[Array, Array]:
    """Points on a line, and its tangents there. There is one a cell: holding the whole line would lock the cells."""
    if isinstance(line, Stretch):
        return line.points, np.tile(unit(line.points[1] - line.points[0]), (2, 1))
    pieces = integration.segments(mesh, line)
    chords = pieces[:, 1] - pieces[:, 0]
    cells = mesh.locator.find(pieces.mean(axis=1), f"a support on {line!r}").cells
    passed = np.r_[0, np.cumsum(length(chords) / np.sqrt(mesh.cell_areas[cells]))]
    places = np.linspace(0, passed[-1], int(np.ceil(round(passed[-1], 6))) + 1)
    ends = np.vstack([pieces[:, 0], pieces[-1:, 1]])
    xy = np.column_stack([np.interp(places, passed, axis) for axis in ends.T])
    piece = np.minimum(np.searchsorted(passed, places, side="right") - 1, len(pieces) - 1)
    return xy, unit(chords[piece])


class _OnCurve(NamedTuple):
    """Nodes or middles of edges: their unknowns (n, k), and the curve there. `size` is the edge's length."""

    unknowns: Array
    xy: Array
    tangent: Array
    bend: Array
    size: Array
    blunt: Array


def _holders(space: Space, frames: Frames, edges: Array) -> Iterator[_OnCurve]:
    nodes = space.mesh.topology.ends(edges).ravel()
    xy = space.mesh.points[nodes]
    chords = xy[1::2] - xy[::2]
    sizes = length(chords)
    at_ends = (xy, *frames.at_ends(edges), sizes.repeat(2), among(nodes, frames.blunt, len(space.mesh.points)))
    for corners, present in _sides(space.mesh, edges):
        if space.element.node_unknowns and present.any():
            own = slice(None) if present.all() else present.repeat(2)
            yield _OnCurve(space.at_corners(corners[own]), *(column[own] for column in at_ends))
    if space.element.edge_unknowns:
        unknowns = space.at_edges(edges)
        middles, _ = space.describe(unknowns[:, 0])
        yield _OnCurve(unknowns, middles, unit(chords), 0 * chords, sizes, np.zeros(len(edges), dtype=bool))


def _sides(mesh: Mesh, edges: Array) -> list[tuple[Array, Array]]:
    """For each side of the edges: the corners at their start and end, and which edges have that side."""
    topology = mesh.topology
    first = topology.first[edges]
    second = topology.second[edges]
    return [
        (pairs_of(first, topology.next_corner(first)).ravel(), first >= 0),
        (pairs_of(topology.next_corner(second), second).ravel(), second >= 0),
    ]


def _on_edges(space: Space, frames: Frames, edges: Array, name: str, value: Any) -> Iterator[Relations]:
    condition = space.kinematics.conditions[name]
    for place in _holders(space, frames, edges):
        jets = space.kinematics.along_curve(condition, place.tangent, place.bend)
        values = _along(name, value, place.xy, place.tangent, place.bend, _DIFFERENCE * place.size)
        expressed = _expressed(space, _functionals(space, place.unknowns), np.array(jets), place.size)
        for order, (coefficients, whole, wanted) in enumerate(zip(*expressed, values, strict=False)):
            if order or condition.holds is Holds.TANGENT_TURN:
                whole &= ~place.blunt
            if whole.any():
                yield Relations(place.unknowns[whole], coefficients[whole], wanted[whole])


def _functionals(space: Space, unknowns: Array) -> Array:
    return space.describe(unknowns.ravel())[1].reshape(*unknowns.shape, -1, JET)


def _expressed(space: Space, functionals: Array, jets: Array, size: Array) -> tuple[Array, Array]:
    """Coefficients (m, n, k) with which the functionals of k unknowns make up jets (m, n, displacement, 6), and
    where they do so in full."""
    units = size[:, None, None] ** -space.kinematics.orders.astype(float)
    given = (functionals * units[:, None]).reshape(*functionals.shape[:2], -1)
    wanted = (jets * units).reshape(*jets.shape[:2], -1).transpose(1, 2, 0)
    gram = given @ given.transpose(0, 2, 1)
    norms = np.einsum("nkk->nk", gram)
    norms += norms == 0  # in place, so that an unknown without a meaning leaves the matrix regular
    overlaps = given @ wanted
    is_diagonal = np.count_nonzero(gram) == norms.size
    coefficients = overlaps / norms[..., None] if is_diagonal else np.linalg.solve(gram, overlaps)
    missing = wanted - given.transpose(0, 2, 1) @ coefficients
    whole = np.einsum("njm,njm->mn", missing, missing) <= _EXPRESSED**2 * np.einsum("njm,njm->mn", wanted, wanted)
    return coefficients.transpose(2, 0, 1), whole


def _along(name: str, value: Any, xy: Array, tangent: Array, bend: Array, step: Array) -> list[Array]:
    """A prescribed value and its first two derivatives along the curve, by central differences of order four."""
    what = f"the prescribed {name}"
    if not callable(value):
        return [evaluate(what, value, xy)[:, 0], np.zeros(len(xy)), np.zeros(len(xy))]
    s = (step[:, None] * [-2, -1, 0, 1, 2])[..., None]
    samples = evaluate(what, value, xy[:, None] + s * tangent[:, None] + s * s / 2 * bend[:, None])[..., 0]
    slope = samples @ [1, -8, 0, 8, -1] / (12 * step)
    curvature = samples @ [-1, 16, -30, 16, -1] / (12 * step**2)
    return [samples[:, 2], slope, curvature]


def _on_cells(space: Space, ids: Array, name: str, value: Any) -> Relations:
    """Every unknown that belongs to the held quantity gets its value."""
    kinematics = space.kinematics
    condition = kinematics.conditions[name]
    if condition.holds is not Holds.VALUE and (not condition.turns or callable(value) or value != 0):
        raise ModelError(f"an area has no normal direction, so {name!r} cannot be held on it")
    unknowns = np.unique(np.concatenate([space.of(cells).ravel() for _, cells in space.mesh.batches(ids)]))
    xy, weights = space.describe(unknowns)
    if not condition.turns:
        weights = weights[:, condition.row]
    elif condition.row in kinematics.rotations:
        weights = np.abs(weights[:, kinematics.rotations[condition.row].any(axis=0)]).sum(axis=1)
    else:
        weights = weights[:, condition.row] * (kinematics.orders[condition.row] > 0)
    own = weights.any(axis=1)
    step = np.full(own.sum(), _DIFFERENCE * np.sqrt(space.mesh.cell_areas[ids].min()))
    straight = np.zeros((1, 2))
    x, y, diagonal = (_along(name, value, xy[own], np.array([d]), straight, step) for d in ([1, 0], [0, 1], [1, 1]))
    jet = np.column_stack([x[0], x[1], y[1], x[2], (diagonal[2] - x[2] - y[2]) / 2, y[2]])
    return Relations(unknowns[own, None], np.ones((len(step), 1)), (weights[own] * jet).sum(axis=1))


def _on_points(
    space: Space, xy: Array, tangents: Array | None, name: str, value: Any, line: Line | None = None
) -> Iterator[Relations]:
    values = evaluate(f"the prescribed {name}", value, xy)[:, 0]
    for where, unknowns, rows, rule in point_rows(space, xy, tangents, name, "the support"):
        size = np.abs(rows) / space.scales(unknowns.ravel()).reshape(rows.shape)
        counts = size > _NEGLIGIBLE * size.max(axis=1, keepdims=True)
        yield Relations(unknowns, np.where(counts, rows, 0), values[where], points=[replace(rule, figure=line)])


def _joints(space: Space, frames: Frames) -> Iterator[Relations]:
    """Split unknowns stay equal across a break as far as the continuity of the value and the slope demands."""
    if not len(space.copies):
        return
    kinematics, edges = space.kinematics, space.breaks
    first, second = (space.at_corners(corners) for corners, _ in _sides(space.mesh, edges))
    size = np.repeat(space.mesh.edge_lengths(edges), 2)
    meanings = map(kinematics.meaning, space.element.split_unknowns)
    for row in {kinematics.names.index(own.of) for own in meanings if isinstance(own, Derivative | Rotation)}:
        for holds in (Holds.VALUE, Holds.NORMAL_TURN):
            highest = kinematics.along_curve(Condition(holds, row), *frames.at_ends(edges))[-1]
            (coefficients,), (whole,) = _expressed(space, _functionals(space, first), highest[None], size)
            yield Relations(np.hstack([first, second])[whole], np.hstack([coefficients, -coefficients])[whole])
