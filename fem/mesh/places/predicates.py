"""Predicates and sets of nodes, as the cells, edges, parts of edges and nodes that they cover."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fem.base.arrays import Array, chunks, length, right_of, unit
from fem.base.complaints import described
from fem.base.errors import ArgumentError, ModelError, near
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.curves import turns
from fem.mesh.places import lines
from fem.mesh.places.selection import Line, Selection
from fem.mesh.places.tracing import Test, border

_SAMPLES = 32  # intervals along an edge, at whose ends a predicate is asked
_HAIR = 1e-7  # of an edge: its first and last samples lie so far within it, so that < and <= mean the same
_EDGES_AT_ONCE = 4096
_FEW_EDGES = 20_000  # so many are all sampled; of more, those of the outline and those with a node or middle inside
# A predicate is a line along a part of an edge if it fails so far to the side, as a share of that part. Else the
# edge merely crosses it. Inside the mesh it may do so at a flat angle.
_ASIDE_OUTLINE = 0.25
_ASIDE_WITHIN = 0.05
_STRAIGHT_ON = 0.9  # cosine of the turn with which a part of an edge still continues a whole one
_CURVED = (1e-7, 1.0)  # radians: turns of the outline between these may belong to a curve
_MOST_LONE_NODES = 2000  # more do not lie on one line


def call(function: Callable[..., Any], xy: Array) -> Any:
    with np.errstate(all="ignore"):  # NaN is reported by name
        try:
            return function(xy[:, 0], xy[:, 1])
        except ModelError:
            raise
        except (TypeError, ValueError):  # written for single numbers, with `and`, `if` or `math`
            pass
        answers = [_at_one_point(function, point) for point in xy]
    try:
        return np.array(answers).T
    except ValueError:
        raise ArgumentError(
            f"{described(function)} must return as many numbers at each point as at any other"
        ) from None


def _at_one_point(function: Callable[..., Any], xy: Array) -> Any:
    try:
        return function(*xy.tolist())
    except ModelError:
        raise
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"{described(function)} fails at (x, y) = {near(xy)}: {error}") from error


def satisfied(predicate: Callable[..., Any], xy: Array) -> Array:
    flat = xy.reshape(-1, 2)
    answer = np.asarray(call(predicate, flat)) if len(flat) else np.zeros(0, dtype=bool)
    if answer.dtype != bool:
        raise ModelError("a predicate must return True or False, as `lambda x, y: x < 1e-9` does")
    if answer.shape not in ((), (1,), (len(flat),)):
        raise ArgumentError("a predicate must return one True or False for each point: join conditions with & or |")
    return np.broadcast_to(answer, len(flat)).reshape(xy.shape[:-1])


def by_node_set(mesh: BareMesh, nodes: Array) -> Selection:
    """The cells and edges whose nodes are all in the set, and the nodes left over."""
    topology = mesh.topology
    inside = np.zeros(len(mesh.points) + 1, dtype=bool)
    inside[nodes] = inside[-1] = True  # the padding -1 counts as inside
    cells, edges = _spanned(mesh, inside)
    outer = topology.second[edges] < 0
    # A list of nodes along the outline also spans the cells and edges that cut its corners.
    on_outline = np.zeros(len(inside), dtype=bool)
    on_outline[topology.ends(edges[outer])] = True
    if not (inside & ~on_outline)[mesh.corners[cells]][mesh.corners[cells] >= 0].any():
        cells = cells[:0]
    edges = edges[outer | ~on_outline[topology.ends(edges)].all(axis=1)]
    return _with_lone_nodes(mesh, inside, Selection(edges=edges, cells=cells))


def by_predicate(mesh: BareMesh, predicate: Callable[..., Any], exact: bool) -> Selection:
    """The cells whose nodes satisfy it, the lines along which it holds, and the nodes left over."""
    test = partial(satisfied, predicate)
    inside = np.r_[test(mesh.points), True]
    cells, spanned = _spanned(mesh, inside)
    if len(cells):
        cells = cells[
            test(mesh.points[mesh.corners[cells, :2]].mean(axis=1) if mesh.is_line else mesh.cell_centres[cells])
        ]
    if mesh.is_line:
        return _with_lone_nodes(mesh, inside, Selection(cells=cells))
    chords = _chords_of_curves(mesh, test, spanned)
    edges = np.setdiff1d(_candidates(mesh, test, inside), np.r_[chords, mesh.topology.cell_edges[cells].ravel()])
    found = [_spans(mesh, test, part) for part in chunks(edges, _EDGES_AT_ONCE)]
    hosts = np.concatenate([chords, *(part[0] for part in found)])
    shares = np.concatenate([np.tile([0.0, 1.0], (len(chords), 1)), *(part[1] for part in found)])
    whole = np.diff(shares)[:, 0] == 1
    along = _runs_along(mesh, test, hosts[~whole], shares[~whole], hosts[whole])
    spans = list(zip(hosts[~whole][along].tolist(), shares[~whole][along], strict=True))
    chosen = Selection(edges=hosts[whole], cells=cells) | lines.on_edges(mesh, spans, exact)
    return _joined_across_cells(mesh, test, _with_lone_nodes(mesh, inside, chosen))


def _spanned(mesh: BareMesh, inside: Array) -> tuple[Array, Array]:
    topology = mesh.topology
    edges = np.flatnonzero(inside[topology.start[topology.first]] & inside[topology.end[topology.first]])
    return np.flatnonzero(inside[mesh.corners].all(axis=1)), edges


def _chords_of_curves(mesh: BareMesh, test: Test, spanned: Array) -> Array:
    """Of edges whose nodes satisfy a test, those that stand for a curve on which it holds, but miss it themselves."""
    edges = spanned[mesh.topology.second[spanned] < 0]
    turn = np.abs(turns(mesh.points, mesh.topology.ends(edges))[0]).reshape(-1, 2)
    curved = edges[((turn > _CURVED[0]) & (turn < _CURVED[1])).any(axis=1)]
    curved = curved[~test(_on_arcs(mesh, curved, np.array([[0.01, 0.99]]))).any(axis=1)]
    bulging = spanned[mesh.bulges[spanned] != 0]
    return np.union1d(curved, bulging[test(mesh.middles(bulging))])


def _candidates(mesh: BareMesh, test: Test, inside: Array) -> Array:
    topology = mesh.topology
    if len(topology) > _FEW_EDGES:
        touched = inside[topology.start[topology.first]] | inside[topology.end[topology.first]]
        if inside[:-1].any() or (touched := test(mesh.middles(slice(None)))).any():
            return np.flatnonzero(touched | (topology.second < 0))
    return np.arange(len(topology))


def _on_arcs(mesh: BareMesh, edges: Array, shares: Array) -> Array:
    """Points (n, q, 2) on edges, or on the circular arcs that they stand for, at `shares` (n or 1, q) of the way."""
    a, b = mesh.points[mesh.topology.ends(edges).T] @ [1, 1j]
    half_turns = mesh.bulges[edges, None] / np.pi
    along = shares * np.sinc(half_turns * shares) / np.sinc(half_turns) * np.exp(1j * np.pi * half_turns * (shares - 1))
    z = a[:, None] + along * (b - a)[:, None]
    return np.stack([z.real, z.imag], axis=-1)


def _spans(mesh: BareMesh, test: Test, edges: Array) -> tuple[Array, Array]:
    """Where a test holds on edges: the edge (n,) of each span, and the shares (n, 2) of the way to its ends."""
    samples = np.linspace(_HAIR, 1 - _HAIR, _SAMPLES + 1)
    holds = test(_on_arcs(mesh, edges, samples[None]))
    steps = np.diff(np.pad(holds, ((0, 0), (1, 1))).astype(np.int8))
    which, first = np.nonzero(steps > 0)
    last = np.nonzero(steps < 0)[1] - 1
    inner = np.column_stack([first, last])
    outer = np.column_stack([first - 1, last + 1])
    cut = (outer >= 0) & (outer <= _SAMPLES)
    hosts = edges[which[np.nonzero(cut)[0]]]
    shares = np.tile([0.0, 1.0], (len(which), 1))
    shares[cut] = border(
        lambda t: test(_on_arcs(mesh, hosts, t[..., 0])), samples[inner[cut], None], samples[outer[cut], None]
    )[:, 0]
    return edges[which], shares


def _runs_along(mesh: BareMesh, test: Test, edges: Array, shares: Array, whole: Array) -> Array:
    """Whether a predicate runs along each part of an edge, and not across it."""
    topology = mesh.topology
    start, middle, end = _on_arcs(mesh, edges, shares @ [[1, 0.5, 0], [0, 0.5, 1]]).swapaxes(0, 1)
    right = right_of(end - start)
    outer = topology.second[edges] < 0
    thin = np.empty(len(edges), dtype=bool)
    thin[outer] = ~test((middle - _ASIDE_OUTLINE * right)[outer])
    thin[~outer] = ~test(middle[~outer, None] + _ASIDE_WITHIN * right[~outer, None] * [[-1], [1]]).any(axis=1)
    thin &= length(right) > snapping.at_edges(mesh, edges)
    pairs = topology.ends(whole)
    directions = unit(mesh.points[pairs[:, 1]] - mesh.points[pairs[:, 0]])
    for k in np.flatnonzero(~thin & (length(right) > mesh.reach)):
        meeting = np.isin(pairs, topology.ends(edges[[k]])[0][shares[k] == [0, 1]]).any(axis=1)
        alike = (topology.second[whole] < 0) == outer[k]
        thin[k] = (np.abs(directions[meeting & alike] @ unit(end[k] - start[k])) > _STRAIGHT_ON).any()
    return thin


def _with_lone_nodes(mesh: BareMesh, inside: Array, chosen: Selection) -> Selection:
    topology, edges, cells = mesh.topology, chosen.edges, chosen.cells
    covered = np.zeros(len(inside), dtype=bool)
    touched = np.r_[edges, [part.edge for part in chosen.lines]].astype(int)  # type: ignore[attr-defined]
    covered[topology.ends(touched)] = covered[mesh.corners[cells]] = True
    if mesh.is_quadratic:
        covered[mesh.side_nodes.ravel()[topology.first[touched]]] = True
        for _, nodes, start, end in mesh.spans():
            covered[nodes[cells[(cells >= start) & (cells < end)] - start]] = True
    nodes = np.flatnonzero(inside[:-1] & ~covered[:-1])
    is_corner = np.isin(nodes, mesh.corners) if len(nodes) else np.zeros(0, dtype=bool)
    if len(cells):
        edges = np.setdiff1d(edges, topology.cell_edges[cells])
    return Selection(nodes[is_corner], edges, cells, mesh.points[nodes[~is_corner]], chosen.lines)


def _joined_across_cells(mesh: BareMesh, test: Test, chosen: Selection) -> Selection:
    """Lone nodes between which a predicate holds, and not beside them, lie on a line that crosses cells."""
    xy = chosen.all_points(mesh)
    if len(chosen.cells) or not 2 <= len(xy) <= _MOST_LONE_NODES:
        return chosen
    first, second = np.triu_indices(len(xy), 1)
    for share in (np.sqrt(0.5), *np.linspace(0, 1, _SAMPLES)[1:-1]):  # the first, which meets no node, weeds most out
        holds = test(xy[first] + share * (xy[second] - xy[first]))
        first, second = first[holds], second[holds]
    longest = np.argsort(-length(xy[second] - xy[first]))
    first, second = first[longest], second[longest]
    lone = np.ones(len(xy), dtype=bool)
    found = []
    while len(fresh := np.flatnonzero(lone[first] | lone[second])):
        ends = xy[[first[fresh[0]], second[fresh[0]]]]
        ahead = unit(ends[1] - ends[0])
        if test(ends.mean(axis=0) + snapping.widest(mesh) * right_of(ahead) * [[-1], [1]]).any():
            return chosen
        lone &= np.abs((xy - ends[0]) @ right_of(ahead)) > mesh.reach
        lone[[first[fresh[0]], second[fresh[0]]]] = False
        beyond = ends + mesh.extent * ahead * [[-1], [1]]
        found.append(Line(border(partial(_on_mesh, mesh, test), ends, beyond)))
    nodes, points = np.split(lone, [len(chosen.nodes)])
    return Selection(chosen.nodes[nodes], chosen.edges, chosen.cells, chosen.points[points], chosen.lines + found)


def _on_mesh(mesh: BareMesh, test: Test, xy: Array) -> Array:
    holds = mesh.locator.holds(xy.reshape(-1, 2)).reshape(xy.shape[:-1])
    holds[holds] = test(xy[holds])
    return holds
