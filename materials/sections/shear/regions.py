"""The regions of a slab, by their strength in shear."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fem import Array
from fem.toolkit import Space, shape_of
from materials.sections.shear.outline import Outline
from materials.sections.shear.strength import Strength

_REACH = 20.0  # times d: beyond a mirror, no perimeter looks further
_ROUND = 32  # points, at which the cells round an area are looked for


class Regions:
    """`strengths` are by cell, and None where that is not of concrete."""

    def __init__(self, space: Space, by_section: Sequence[Strength | None]) -> None:
        self.mesh = space.mesh
        self.strengths = np.array(by_section, dtype=object)[space.labels]
        self._depths = {own.d for own in by_section if own}
        self.outline = Outline(space, min(self._depths), _REACH * max(self._depths))

    @cached_property
    def _of_concrete(self) -> tuple[Array, shapely.STRtree]:
        cells = np.flatnonzero([own is not None for own in self.strengths])
        return self.strengths[cells], shapely.STRtree(shapely.points(self.mesh.cell_centres[cells]))

    def depth_at(self, shape: Any) -> float:
        """Of the concrete in it, or else of the nearest: the least, if there are several."""
        if len(self._depths) == 1:
            return min(self._depths)
        strengths, centres = self._of_concrete
        return min(own.d for own in set(strengths[centres.query_nearest(shape)]))

    def grown(self, shapes: Sequence[Any]) -> Any:
        """As far as their control sections."""
        return shapely.union_all([shape.buffer(self.depth_at(shape) / 2) for shape in shapes])

    def _cells_round(self, area: Any) -> Array:
        """Those just outside it."""
        ring = area.buffer(10 * self.outline.slip).exterior
        xy = shapely.get_coordinates(shapely.segmentize(ring, ring.length / _ROUND))
        return np.asarray(self.mesh.locator.every(xy)[1].cells)

    def strengths_round(self, area: Any) -> set[Strength | None]:
        return set(self.strengths[self._cells_round(area)])

    def widest_cell(self, area: Any) -> float:
        """Of those round it."""
        return float(np.sqrt(self.mesh.cell_areas[self._cells_round(area)].max(initial=0.0)))

    def stronger_round(self, area: Any, d: float) -> Any:
        """The hull of a drop panel, a zone of stirrups or an elastic head round it, which may be empty."""
        near = area.buffer(d)  # stirrups that count begin within that
        inner = set().union(*map(self.strengths_round, (area, area.buffer(d / 2), near)))
        weaker = {
            own
            for own in set(self.strengths)
            if own and any(not other or other.is_stronger_than(own) for other in inner)
        }
        if not weaker:
            return shapely.Polygon()
        cells = np.flatnonzero([own not in weaker for own in self.strengths])
        stronger = self.outline.mirrored(shape_of(self.mesh, cells))
        parts = shapely.get_parts(stronger.buffer(self.outline.slip, join_style="mitre"))
        return shapely.union_all(parts[shapely.intersects(parts, near)]).convex_hull

    def cells_across(self, beams: Any) -> Any:
        """The shape of those that beams cross, and their neighbours, whose shear force is mixed with the beam's."""
        mesh = self.mesh
        inner = beams - self.outline.model.boundary.buffer(mesh.reach + self.outline.slip)
        points = shapely.get_coordinates(shapely.segmentize(inner, np.sqrt(mesh.cell_areas.min()) / 2))
        found, sites = mesh.locator.every(points)
        cells = np.unique(sites.cells[np.bincount(found)[found] == 1])
        if not len(cells):
            return shapely.Polygon()
        beside = mesh.locator.every(shapely.get_coordinates(shape_of(mesh, cells)))[1].cells
        return shape_of(mesh, np.union1d(cells, beside))
