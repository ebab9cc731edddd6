"""The part of a quantity, given at a rule's points, that lies within a region."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, complete, monomials
from fem.mesh.core.shapes import gauss
from fem.mesh.places.integration import Rule, outlines

_HIGHEST = 3  # degree of the fitted density: a quadratic load times its lever arm


def inside(rule: Rule, amounts: Array, region: Any, origin: Array) -> Array:
    """The sum (k,) of `amounts` (n, q, k) within a shapely `region`, whose coordinates start at `origin`.

    In a piece that the region cuts, they stand for a density, to which a polynomial is fitted.
    """
    xy = (rule.cells.origin - origin)[:, None] + rule.cells.local(rule.ref)
    if rule.dimension == 0:
        return amounts[shapely.contains_xy(region, *xy[:, 0].T), 0].sum(axis=0)
    if rule.pieces is None:
        corners = (rule.cells.origin - origin)[:, None] + outlines(rule.cells)
    else:
        corners = rule.pieces - origin
    wholes = shapely.linestrings(corners) if rule.dimension == 1 else shapely.polygons(corners)
    parts = shapely.intersection(wholes, region)
    exponents = _exponents(rule)
    frames = _Frames(xy.mean(axis=1), corners[:, 1] - corners[:, 0], corners)
    powers = monomials(frames.local(xy, np.arange(len(xy))[:, None]), exponents)
    roots = np.sqrt(rule.weights)[..., None]
    densities = np.linalg.pinv(roots * powers) @ (amounts / roots)
    of_part, of_whole = (_integrals(shapes, frames, exponents, rule.dimension) for shapes in (parts, wholes))
    # The outline of a curved piece is a polygon, which misses a sliver: the part gets its share of that.
    missed = amounts.sum(axis=1) - np.einsum("nt,ntk->nk", of_whole, densities)
    return np.einsum("nt,ntk->k", of_part, densities) + (of_part[:, 0] / of_whole[:, 0]) @ missed


def _exponents(rule: Rule) -> tuple[tuple[int, int], ...]:
    points = rule.weights.shape[1]
    if rule.dimension == 1:
        return tuple((power, 0) for power in range(min(points, _HIGHEST + 1)))
    return max((complete(degree) for degree in range(_HIGHEST + 1) if len(complete(degree)) <= points), key=len)


class _Frames:
    """Coordinates for each piece: from its centre, along its first side, and over its size."""

    def __init__(self, centres: Array, first_sides: Array, corners: Array) -> None:
        self._centres = centres
        self.sizes = np.ptp(corners, axis=1).max(axis=1)
        along = first_sides @ [1, 1j]
        self._turns = np.abs(along) / along / self.sizes

    def local(self, xy: Array, pieces: Array) -> Array:
        z = ((xy - self._centres[pieces]) @ [1, 1j]) * self._turns[pieces]
        return np.stack([z.real, z.imag], axis=-1)


def _integrals(shapes: Array, frames: _Frames, exponents: tuple[tuple[int, int], ...], dimension: int) -> Array:
    """Of the monomials (n, term) over each shape: along lines, or by Green's theorem round polygons."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    kept = shapely.get_dimensions(parts) == dimension
    parts, owners = parts[kept], owners[kept]
    if dimension == 2:
        parts, of_ring = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        owners = owners[of_ring]
    xy, of_point = shapely.get_coordinates(parts, return_index=True)
    local = frames.local(xy, owners[of_point])
    starts = np.flatnonzero(np.diff(of_point) == 0)
    steps = local[starts + 1] - local[starts]
    t, weights = gauss(_HIGHEST)
    points = local[starts, None] + t[:, None] * steps[:, None]
    values = monomials(points, exponents)
    if dimension == 1:
        values *= np.abs(steps[:, :1, None])
    else:
        values *= points[..., :1] / (np.array(exponents)[:, 0] + 1) * steps[:, None, 1:]
    found = np.zeros((len(shapes), len(exponents)))
    np.add.at(found, owners[of_point[starts]], weights @ values)
    return found * frames.sizes[:, None] ** dimension
