"""How the moment that a column takes raises the shear stress round it: β of EN 1992-1-1:2004, 6.4.3."""

from __future__ import annotations

import numpy as np
import shapely

from fem import Array
from fem.toolkit import length, right_of, unit
from materials.design.perimeters import Perimeter, Surroundings

_TABLE_6_1 = [0.5, 1.0, 2.0, 3.0], [0.45, 0.60, 0.70, 0.80]  # c1/c2 and k
_RECTANGULAR = 0.95  # of its bounding rectangle, which a column with chamfers still fills
_ONE_AXIS = 0.01  # of the greater moment: a lesser one is taken for none
_OPPOSITE = -0.9  # the cosine between the normals of two edges that make a strip, and no corner
_BLUNT = np.cos(np.radians(75.0))  # the same: a corner wider than 105° takes the moment along it, as an edge does
# A perimeter's depth over its width. One straight cut takes the moment about it in bending, and none by shear. ACI
# 421.1R allows that up to 0.2; here it ends at half of that, and the standard's share is whole at 0.2.
_SHALLOW = 0.1, 0.2
_ROUNDING = 1e-6


def axes_of(around: Surroundings, perimeter: Perimeter) -> Array:
    """Two directions (2, 2): across and along the nearest edge, or else along the column's sides."""
    if len(perimeter.normals):
        first = perimeter.normals[0]
    elif _is_rectangular(around) or length(perimeter.centroid - around.centre) < _ROUNDING * perimeter.length:
        first = unit(np.diff(shapely.get_coordinates(around.box)[:2], axis=0)[0])
    else:  # a round column has no axes but those that an opening gives it
        first = unit(perimeter.centroid - around.centre)
    return np.array([first, right_of(first)])


def _is_rectangular(around: Surroundings) -> bool:
    return around.loaded.area > _RECTANGULAR * around.box.area


def raised_forces(around: Surroundings, perimeter: Perimeter, d: float, forces: Array, moments: Array) -> Array:
    """β·VEd (n,), from the `forces` (n,), none negative, and their `moments` (n, 2) about the loaded area's centre."""
    axes = axes_of(around, perimeter)
    widths = np.array([around.width(axis) for axis in axes])
    about_centroid = moments - np.outer(forces, perimeter.centroid - around.centre)
    eccentric = np.abs(about_centroid @ axes.T)
    moduli = np.array([perimeter.modulus(axis) for axis in axes])
    depths = np.ptp(shapely.get_coordinates(perimeter.lines) @ axes.T, axis=0)
    by_shear = np.interp(depths / depths.max(), _SHALLOW, (0.0, 1.0))
    if len(perimeter.normals) > 2:
        by_shear[moduli.argmin()] = 0.0
    plastic = np.divide(by_shear * perimeter.length, moduli, out=np.zeros(2), where=by_shear > 0)
    raised = eccentric * np.interp(widths / widths[::-1], *_TABLE_6_1) * plastic  # (6.39), and (6.42) if round
    normals = perimeter.normals
    if not len(normals):
        if not shapely.line_merge(perimeter.lines).is_closed or not _is_rectangular(around):
            return forces + length(raised)
        biaxial = np.minimum(*eccentric.T) > _ONE_AXIS * np.maximum(*eccentric.T)
        both = 1.8 * length(eccentric / (widths[::-1] + 4 * d))  # (6.43)
        # Across a long column that gives less than (6.39), but a second moment is no relief.
        return forces + np.where(biaxial, np.maximum(both, raised.max(axis=1)), length(raised))
    general = forces + raised[:, 0] + raised[:, 1]
    if perimeter.gaps.min() > d:
        # The shortest perimeter need not be the worst: a cantilever's moment shows only on the one right round.
        ring = around.perimeter(2 * d, most_edges=0)
        return np.maximum(general, raised_forces(around, ring, d, forces, moments) * perimeter.length / ring.length)
    in_a_strip = (normals @ normals.T).min() < _OPPOSITE
    if len(normals) > 2 or in_a_strip or perimeter.gaps.max() > d or not (reduced := _reduced(around, perimeter, d)):
        return general
    simplified = forces * perimeter.length / reduced  # (6.46)
    if normals[0] @ normals[-1] > _BLUNT:
        across = unit(normals.sum(axis=0))
        along = right_of(across)
        k = np.interp(around.width(across) / (2 * around.width(along)), *_TABLE_6_1)
        simplified += k * perimeter.length / perimeter.modulus(along) * np.abs(about_centroid @ along)  # (6.44)
    inwards = (moments @ normals.T <= _ROUNDING * d * forces[:, None]).all(axis=1)
    return np.where(inwards, simplified, general)


def _reduced(around: Surroundings, perimeter: Perimeter, d: float) -> float:
    """u1* of Figure 6.20, which ends 1.5d or half the column's width from its inner face."""
    lines = perimeter.lines
    for normal in perimeter.normals:
        inner, outer = around.extent(normal)
        lines = lines - around.beyond(normal, inner + min(1.5 * d, (outer - inner) / 2))
    if _is_rectangular(around):
        return lines.length
    # So short a stretch of a large round area is hardly a line. It counts as the rectangle of its girth, as for u0.
    widths = np.array([around.width(axis) for axis in axes_of(around, perimeter)])
    across, along = widths * around.loaded.length / (2 * widths.sum())
    first, second = np.minimum(1.5 * d, (across / 2, along / 2))
    rectangle = along + 2 * first + 2 * np.pi * d if len(perimeter.normals) == 1 else first + second + np.pi * d
    return max(lines.length, min(rectangle * perimeter.share, perimeter.length))
