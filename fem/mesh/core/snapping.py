"""The tolerance of drawn geometry on a finished mesh, and the nearest points of its edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.mesh.core.tiling import Tiling
from fem.mesh.core.tolerance import snap_distance

_CHORDS = 16  # stand for a curved side


def in_cells(mesh: Tiling, ids: Array) -> Array:
    """The tolerance in each of these cells."""
    shortest = np.empty(len(ids))
    for where, cells in mesh.batches(ids):
        shortest[where] = length(cells.sides).min(axis=1)
    return np.maximum(snap_distance(mesh.extent, shortest), mesh.reach)


def at_edges(mesh: Tiling, edges: Array) -> Array:
    """The tolerance beside each edge: that of the finer of its cells."""
    first, second = mesh.topology.first[edges], mesh.topology.second[edges]
    return np.minimum(in_cells(mesh, first // 4), in_cells(mesh, np.where(second < 0, first, second) // 4))


def widest(mesh: Tiling) -> float:
    """The tolerance where the cells are large."""
    return max(float(snap_distance(mesh.extent)), mesh.reach)


def on_edges(mesh: Tiling, edges: Array, shares: Array) -> Array:
    """Points (n, q, 2) on edges as their cells have them, at `shares` (n or 1, q) of the way along each."""
    a, b = mesh.points[mesh.topology.ends(edges).T][:, :, None]
    t = shares[..., None]
    xy = a + t * (b - a)
    if mesh.is_quadratic:
        xy += 4 * t * (1 - t) * (mesh.middles(edges)[:, None] - (a + b) / 2)
    return xy


class Nearest(NamedTuple):
    """For each of some points: the nearest point `xy` on edges, the `gap` to it, and the `tolerance` there."""

    xy: Array
    gap: Array
    tolerance: Array


def nearest(mesh: Tiling, edges: Array, xy: Array) -> Nearest:
    chords = _CHORDS if mesh.is_quadratic else 1
    stations = on_edges(mesh, edges, np.linspace(0, 1, chords + 1)[None])
    pieces = np.stack([stations[:, :-1], stations[:, 1:]], axis=2).reshape(-1, 2, 2)
    found = shapely.STRtree(shapely.linestrings(pieces)).nearest(shapely.points(xy))
    start, step = pieces[found, 0], pieces[found, 1] - pieces[found, 0]
    within = np.clip(((xy - start) * step).sum(axis=1) / (step * step).sum(axis=1), 0, 1)
    hosts = edges[found // chords]
    closest = on_edges(mesh, hosts, (found % chords + within)[:, None] / chords)[:, 0]
    return Nearest(closest, length(closest - xy), at_edges(mesh, hosts))
