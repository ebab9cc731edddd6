"""The cross-sections of beams and columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array, ModelError
from fem.toolkit import cross, finite

_ODD = np.arange(1, 200, 2)  # terms of Saint-Venant's series, which fall as the fifth power: ten digits
_WEB = np.linspace(0.2, 0.8, 25)  # shares of the depth


class Profile(NamedTuple):
    """An `outline` round its centroid, its `second_moments` ∫ x·xᵀ dA (2, 2), and its `torsion` constant."""

    outline: Any
    area: float
    second_moments: Array
    torsion: float

    def turned(self, degrees: float) -> Profile:
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        turn = np.array([[cosine, -sine], [sine, cosine]])
        outline = shapely.transform(self.outline, lambda xy: xy @ turn.T)
        return self._replace(outline=outline, second_moments=turn @ self.second_moments @ turn.T)


def profile(size: Any, what: str) -> Profile:
    """Of a diameter, two sides or a polygon."""
    if isinstance(size, shapely.Polygon):
        return _of_polygon(size, what)
    sides = finite(f"the size of {what}", size)
    if sides.shape not in ((), (2,)) or (sides <= 0).any():
        raise ModelError(f"the size of {what} must be a positive diameter, or two sides, not {size!r}")
    if sides.ndim:
        return _of_polygon(shapely.box(*-sides / 2, *sides / 2), what)
    area = float(np.pi * sides**2 / 4)
    second = float(area * sides**2 / 16)
    return Profile(shapely.Point(0, 0).buffer(float(sides) / 2), area, second * np.eye(2), 2 * second)


def _of_polygon(polygon: Any, what: str) -> Profile:
    """The moments by Green's theorem. In torsion it is taken for the rectangle of the same area and polar moment."""
    if not polygon.is_valid or not polygon.area:
        raise ModelError(f"the section of {what} is no proper polygon: {shapely.is_valid_reason(polygon)}")
    outline = shapely.geometry.polygon.orient(shapely.transform(polygon, lambda xy: xy - polygon.centroid.coords[0]))
    second = np.zeros((2, 2))
    for ring in (outline.exterior, *outline.interiors):
        xy = shapely.get_coordinates(ring)
        a, b = xy[:-1], xy[1:]
        second += sum((cross(a, b) * corner.T) @ corner for corner in (a, b, a + b)) / 24
    area = outline.area
    diagonal = 12 * np.trace(second) / area  # squared
    total, difference = np.sqrt([max(diagonal + 2 * area, 4 * area), max(diagonal - 2 * area, 0)])
    return Profile(outline, area, second, torsion_constant((total - difference) / 2, (total + difference) / 2))


def saint_venant(outline: Any, what: str) -> tuple[float, float]:
    """Of a section in one piece or more: its torsion constant, in which a hole counts as a like section taken away, and
    the greatest shear strain at a unit twist, from the inscribed circle (Roark's Formulas, 10.1)."""
    constant = strain = 0.0
    for part in shapely.get_parts(outline):
        filled, *holes = shapely.polygons(shapely.get_rings(part))
        constant += _of_polygon(filled, what).torsion - sum(_of_polygon(own, what).torsion for own in holes)
        diameter = 2 * shapely.maximum_inscribed_circle(filled).length
        fill = (np.pi * diameter**2 / 4 / filled.area) ** 2
        strain = max(strain, diameter * (1 + 0.15 * fill) / (1 + fill))
    return constant, strain


def torsion_modulus(outline: Any, what: str) -> float:
    """The torque over the greatest shear stress."""
    constant, strain = saint_venant(outline, what)
    return constant / strain


def web_area(outline: Any) -> float:
    """The depth times the least width, which is looked for clear of the faces, where a round section has none."""
    left, bottom, right, top = outline.bounds
    levels = shapely.linestrings([[(left, y), (right, y)] for y in bottom + _WEB * (top - bottom)])
    widths = shapely.length(shapely.intersection(levels, outline))
    return float(min(widths[widths > 0].min(initial=np.inf) * (top - bottom), outline.area))


def torsion_constant(width: float, depth: float) -> float:
    """Of a rectangle (Timoshenko and Goodier, Theory of Elasticity)."""
    short, long = sorted((width, depth))
    series = (np.tanh(_ODD * np.pi * long / (2 * short)) / _ODD**5.0).sum()
    return float(long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series))
