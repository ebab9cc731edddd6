"""Makes the mesh from a file's contents, with each group attached to its cells or else reported."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, kd_tree, length
from fem.base.errors import near
from fem.formats.cells import edge_keys, gathered, sides
from fem.formats.contents import Contents, listed
from fem.formats.plane import laid_flat
from fem.mesh.core.point_groups import PointGroup
from fem.mesh.core.tolerance import snap_distance
from fem.mesh.mesh import Mesh


def as_mesh(contents: Contents) -> Mesh:
    points, cells, numbers = gathered(contents)
    surface = _Surface(points, cells, contents.notes)
    regions: dict[str, Array] = {}
    named: dict[str, dict[str, Array]] = {"lines": {}, "nodes": {}, "points": {}}
    loose: dict[str, Array] = {}
    for name, parts in contents.groups.items():
        if chosen := [numbers[k][rows] for k, rows in parts if k in numbers]:
            regions[name] = np.concatenate(chosen)
        for kind, groups in named.items():
            members = [contents.blocks[k][1][rows, :2] for k, rows in parts if contents.blocks[k][0] == kind]
            if not members:
                continue
            given = np.vstack(members)
            found, lost = surface.edges(given) if kind == "lines" else surface.nodes(given.ravel())
            if len(found):
                groups[name] = found
            if kind == "nodes":
                lost = _really_lost(lost, given, contents)
            if len(lost):
                loose[name] = contents.points[lost[0]]
    if loose:
        contents.notes.append(
            f"these groups are loose, as a whole or in part: {listed(list(loose))}; the first near "
            f"{near(next(iter(loose.values())))}. What lies on no node or edge of the cells is left out. Embed it in "
            "the surface (in Gmsh, Curve or Point In Surface), or give its place by coordinates"
        )
    _note_nameless_lines(contents, surface)
    _note_abrupt_end(contents)
    node_sets, point_groups = _told_apart(surface, **named)
    mesh = Mesh(
        np.where(surface.used[:, None], surface.xyz[:, :2], 0),
        cells,
        boundaries=named["lines"],
        regions=regions,
        node_sets=node_sets | point_groups,
    )
    mesh.node_sets = {PointGroup(name) if name in point_groups else name: own for name, own in mesh.node_sets.items()}
    return mesh


def _note_abrupt_end(contents: Contents) -> None:
    if not contents.stops_abruptly:
        return
    in_elements = np.concatenate([nodes.ravel() for kind, nodes in contents.blocks if kind != "nodes"])
    if spare := len(np.setdiff1d(np.arange(len(contents.points)), in_elements)):
        contents.notes.append(
            f"it stops within a line, and {spare} of its nodes are in no element: it may be truncated"
        )


def _really_lost(lost: Array, given: Array, contents: Contents) -> Array:
    """A set of all nodes marks no place, and the inner nodes of cells and lines go with their corners."""
    if not len(lost) or len(np.unique(given)) == len(contents.points):
        return lost[:0]
    inner = [nodes[:, 2:].ravel() for _, nodes in contents.blocks]
    return np.setdiff1d(lost, np.concatenate(inner))


def _told_apart(
    surface: _Surface, lines: dict[str, Array], nodes: dict[str, Array], points: dict[str, Array]
) -> tuple[dict[str, Array], dict[str, Array]]:
    """As a place, a name means its lines before its nodes, and those before its points. The hidden get a second."""
    node_sets = dict(nodes)
    point_groups = {name: members for name, members in points.items() if name not in nodes}
    for name, members in nodes.items():
        if name in lines and np.isin(np.setxor1d(members, lines[name]), surface.pairs).any():
            node_sets[f"{name} (nodes)"] = members
    for name, members in points.items():
        if name in lines or name in nodes:
            point_groups[f"{name} (points)"] = members
    return node_sets, point_groups


def _note_nameless_lines(contents: Contents, surface: _Surface) -> None:
    nameless = {k: np.ones(len(nodes), bool) for k, (kind, nodes) in enumerate(contents.blocks) if kind == "lines"}
    for parts in contents.groups.values():
        for k, rows in parts:
            if k in nameless:
                nameless[k][rows] = False
    pairs = [contents.blocks[k][1][rows, :2] for k, rows in nameless.items() if rows.any()]
    if pairs and len(lost := surface.edges(np.vstack(pairs))[1]):
        contents.notes.append(
            f"line elements in no group lie on no edge of the cells, the first near {near(contents.points[lost[0]])}, "
            "and are left out"
        )


class _Surface:
    """Finds the cells' nodes and edges that a group means: by their numbers, or else by where they lie."""

    def __init__(self, points: Array, cells: list[Array], notes: list[str]) -> None:
        self.cells = cells
        self.used = np.zeros(len(points), dtype=bool)
        for nodes in cells:
            self.used[nodes] = True
        self.xyz = laid_flat(points, self.used, notes)

    @cached_property
    def reach(self) -> float:
        """How far from a node or an edge a thing may lie and still be on it."""
        span = np.ptp(self.xyz[self.used], axis=0)
        a, b = self.xyz[self.pairs.T, :2]
        return float(snap_distance(float(length(span[:2])), length(b - a).min()) + span[2])

    @cached_property
    def pairs(self) -> Array:
        pairs = np.column_stack(np.divmod(np.unique(self.keys), 1 << 32))
        return pairs[pairs[:, 0] != pairs[:, 1]]

    @cached_property
    def keys(self) -> Array:
        return np.sort(np.concatenate([edge_keys(sides(nodes)).ravel() for nodes in self.cells]))

    @cached_property
    def tree(self) -> Any:
        return kd_tree(self.xyz[self.used])

    def nodes(self, given: Array) -> tuple[Array, Array]:
        """Those found, and those of `given` that are lost."""
        stray = given[~self.used[given]]
        if not len(stray):
            return given, stray
        distance, nearest = self.tree.query(self.xyz[stray])
        twins = np.flatnonzero(self.used)[nearest[distance <= self.reach]]
        return np.r_[given[self.used[given]], twins], stray[distance > self.reach]

    def edges(self, given: Array) -> tuple[Array, Array]:
        """Those found, and a node of each of `given` that they do not cover."""
        given = given[given[:, 0] != given[:, 1]]  # the collapsed side of a cell
        keys = edge_keys(given)
        known = self.keys.take(np.searchsorted(self.keys, keys), mode="clip") == keys
        if known.all():
            return given, given[:0, 0]
        stray = given[~known]
        in_plane = (np.abs(self.xyz[stray, 2]) <= self.reach).all(axis=1)
        lines = shapely.linestrings(self.xyz[stray[in_plane], :2])
        found = self._along(lines)
        lost = ~in_plane
        lost[in_plane] = self._uncovered(stray[in_plane], found)
        return np.vstack([given[known], found]), stray[lost, 0]

    def _along(self, lines: Array) -> Array:
        """The edges whose ends and middle lie on `lines`."""
        xy = self.xyz[:, :2]
        low, high = np.reshape(shapely.total_bounds(lines), (2, 2)) if len(lines) else (np.inf, -np.inf)
        close = np.flatnonzero(((xy >= low - self.reach) & (xy <= high + self.reach)).all(axis=1))
        on = np.zeros(len(xy), dtype=bool)
        on[close] = self._touch(xy[close], lines)
        pairs = self.pairs[on[self.pairs].all(axis=1)]
        return pairs[self._touch(xy[pairs].mean(axis=1), lines)]

    def _uncovered(self, pairs: Array, edges: Array) -> Array:
        """Whether each of `pairs` has a stretch that lies on none of `edges`."""
        xy = self.xyz[:, :2]
        if not len(edges):
            return np.ones(len(pairs), dtype=bool)
        cover = shapely.buffer(shapely.multilinestrings(shapely.linestrings(xy[edges])), 2 * self.reach)
        shapely.prepare(cover)
        long = length(xy[pairs[:, 1]] - xy[pairs[:, 0]]) > self.reach
        return long & ~shapely.covers(cover, shapely.linestrings(xy[pairs]))

    def _touch(self, xy: Array, lines: Array) -> Array:
        hits = shapely.STRtree(lines).query(shapely.points(xy), predicate="dwithin", distance=self.reach)[0]
        return np.isin(np.arange(len(xy)), hits)
