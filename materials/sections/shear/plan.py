"""Sets out where a slab is checked in shear, from the footprints of all that acts on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from fem import Array, ModelError
from fem.toolkit import Space
from materials.design.perimeters import Surroundings
from materials.design.shear_crack import control_perimeter
from materials.sections.shear.ends import ends_of
from materials.sections.shear.outline import pieces
from materials.sections.shear.punching import RADII, SPREADS, THIN, Place, Rotation
from materials.sections.shear.regions import Regions
from materials.sections.shear.strength import Strength

# All lengths are in units of the effective depth.
_SMALL = 6.0  # a longer area is a wall, or a load that is spread
_STRIP = 2.5  # with two free edges so near, a section across the slab may be weaker than the perimeter
_LARGEST_PANEL = 20.0  # round a wider one the slab spans one way
_OPPOSITE = 0.99  # the cosine between two mirrors
_BESIDE_A_BEAM = 2.0  # from an edge beam at a corner, a section of the slab is nearer


class Plan:
    """The `places` that can punch, each with the `zones` that it answers for. Whole cuts are made through the first of
    each pair in `areas`, beside the second.

    One-way shear is checked at the `rims` of what is `loaded` along lines, and at every cell beyond that and the zones;
    but not where supports and beams have `spared` the slab, or where it is `doubtful` or `among_beams`.

    The `points` have no size, and the ends of walls that are `coarse` lie among cells wider than d. Columns that are
    `too_long` are taken for walls."""

    def __init__(self, space: Space, strengths: Sequence[Strength | None], footprints: Sequence[Any]) -> None:
        self.regions = Regions(space, strengths)
        self.strengths, self.outline = self.regions.strengths, self.regions.outline
        self.depth_at = self.regions.depth_at
        self.centres = space.mesh.cell_centres
        self.places: list[Place] = []
        self.zones: list[Any] = []
        self.coarse: list[Place] = []
        self.areas: list[tuple[Any, Any]] = []
        sized = [own for own in footprints if own.shape.length and own.shape.intersects(self.outline.whole)]
        sized = self._joined(sized)
        small = [own for own in sized if own.kind != "member" and self._is_small(own.shape)]
        large = [own for own in sized if not any(own is other for other in small)]
        self._walls = self.outline.mirrored(_united(large, "support"))
        self.outline.hold(self._walls)
        self.beams = _united(large, "member")
        self._slab = self._beyond_supports()
        self._filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(self._slab))))
        self._supports = _united(sized, "support")
        small = [own for own in small if own.kind != "soft" or not self._supports.covers(own.shape)]
        crossed = [own for own in small if not self._add_single(own, small)]
        self._add_groups([own for own in small if any(own.shape.intersects(zone) for zone in self.zones)])
        ends = shapely.union_all(self._add_ends(_united(large, "support"), "a wall"))
        narrow = [own for own in large if own.kind == "soft" and self._is_narrow(own.shape)]
        self._add_ends(_united(narrow, "soft"), "a line", self.zones[:])
        held = self.regions.grown([own.shape for own in sized if own.kind == "support"])
        self._add_ends(self.beams, "a beam", [self.outline.mirrored(held)], spare=False)  # a limp one cannot punch
        crossed = [own for own in crossed + large if own.kind != "soft" or self._is_narrow(own.shape)]
        self.areas += [(own.shape.buffer(self.depth_at(own.shape)), own.shape) for own in crossed if own.kind == "soft"]
        walls, others = ([own.shape for own in crossed if (own.kind == "support") == held] for held in (True, False))
        self.rims = np.r_[self._rims(walls, ends), self._rims(others, shapely.union_all(self.zones))]
        self.too_long = [own for own in large if own.kind == "support" and own.is_averaged]
        self.spared = self.regions.grown([own.shape for own in sized if own.kind != "soft"])
        self.among_beams = self._among(self.beams)
        self.doubtful = self.regions.cells_across(self.beams)
        self.points = [own for own in footprints if not own.shape.length and not own.shape.intersects(self.spared)]
        self.loaded = self.regions.grown([own.shape for own in crossed])
        self.near_points = [self._near(own.shape) for own in self.points]

    def _joined(self, footprints: Sequence[Any]) -> list[Any]:
        """Pieces of one kind that abut, and together make a patch, a wall or a band, are one."""
        shapes = np.array([own.shape for own in footprints], dtype=object)
        kinds = [(own.kind, own.shape.area > 0) for own in footprints]
        links = np.zeros((len(shapes), len(shapes)), dtype=bool)
        for i, j in shapely.STRtree(shapes).query(shapes, "dwithin", self.outline.slip).T:
            is_whole = footprints[i].is_averaged or footprints[j].is_averaged
            shared = shapes[i] & shapes[j]
            overlap = np.sqrt(shared.area) if shapes[i].area else shared.length
            links[i, j] = kinds[i] == kinds[j] and not is_whole and overlap < self.outline.slip
        count, labels = connected_components(links, directed=False)
        found = []
        for label in range(count):
            members = [own for own, its in zip(footprints, labels, strict=True) if its == label]
            whole = shapely.union_all([own.shape for own in members])
            is_one = len(members) > 1 and (self._is_small(whole) or self._is_narrow(whole))
            found += (
                [members[0]._replace(shape=whole if whole.area else shapely.line_merge(whole))] if is_one else members
            )
        return found

    def _is_small(self, shape: Any) -> bool:
        """What runs from one mirror to an opposite one is endless."""
        normals = np.reshape(self.outline.normals_at(shape), (-1, 2))
        if (normals @ normals.T < -_OPPOSITE).any():
            return False
        whole = self._with_touching_images(shape)
        sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(whole)), axis=0)
        return bool(np.hypot(*sides.T).max(initial=0.0) <= _SMALL * self.depth_at(shape))

    def _with_touching_images(self, shape: Any) -> Any:
        if not self.outline.normals_at(shape):
            return shape
        every = self.outline.mirrored(shape)
        joined = shapely.get_parts(every.buffer(THIN * self.depth_at(shape)))
        return every & shapely.union_all(joined[shapely.intersects(joined, shape)])

    def _is_narrow(self, shape: Any) -> bool:
        return bool(self._with_touching_images(shape).buffer(-self.depth_at(shape)).is_empty)

    def _near(self, point: Any) -> Any:
        d = self.depth_at(point)
        return point.buffer(max(self._spreads_to(point, d), d / 2))

    def _beyond_supports(self) -> Any:
        """The whole slab, which goes on past a supported edge: that is no free one, at which a perimeter could end."""
        whole = self.outline.whole
        beyond = self._walls.buffer(_SMALL * self.depth_at(self.outline.model), cap_style="flat", join_style="mitre")
        return shapely.union_all([whole, beyond - whole.convex_hull]).buffer(self.outline.slip, join_style="mitre")

    def _rims(self, shapes: Sequence[Any], beside: Any) -> Array:
        rings = shapely.get_rings(
            shapely.get_parts(shapely.get_parts(self.outline.mirrored(self.regions.grown(shapes))))
        )
        return pieces(shapely.union_all(rings) & self.outline.model - beside)

    def _among(self, beams: Any) -> Any:
        """Where they lie so close to each other, or to the edges, that no section of the slab is left between."""
        if beams.is_empty:
            return beams
        d = self.depth_at(beams)
        left = self.outline.model - self.outline.mirrored(beams).buffer(d / 2)
        return self.outline.model - left.buffer(_BESIDE_A_BEAM * d)

    def _add_single(self, own: Any, small: Sequence[Any]) -> bool:
        """Returns whether it can only punch. In a row of its kind, the slab may also fail along the row."""
        shape, first = self._with_touching_images(own.shape), len(self.zones)
        if not self._add_area(shape, _named([own])):
            return False
        d = self.depth_at(own.shape)
        reach = shape.buffer(2 * RADII[-1] * d)
        alike = [other.shape for other in small if other.kind == own.kind and other.shape.intersects(reach)]
        alike = [other for other in alike if other is own.shape or not other.intersects(own.shape)]
        others = self.outline.mirrored(shapely.union_all(alike)) - shape.convex_hull.buffer(THIN * d)
        area = shape.convex_hull
        if others.is_empty or self._spreads_to(area, d, others) >= min(self._spreads_to(area, d), _STRIP * d):
            return True
        self.zones[first:] = [area.buffer(d / 4)] * len(self.zones[first:])
        return False

    def _add_groups(self, areas: Sequence[Any]) -> None:
        """Areas whose perimeters would meet may also punch as one. Their mirror images count among them."""
        shapes = [self.outline.mirrored(own.shape) for own in areas]
        grown = [shape.buffer(self.depth_at(own.shape) / 2) for shape, own in zip(shapes, areas, strict=True)]
        every = shapely.union_all(shapes)
        for part in shapely.get_parts(shapely.union_all(grown)):
            members = [own for own in areas if own.shape.intersects(part)]
            whole = every & part
            if members and not any(
                self._with_touching_images(own.shape).buffer(self.outline.slip).covers(whole) for own in members
            ):
                self._add_area(whole, _named(members))

    def _spreads_to(self, area: Any, d: float, others: Any = None) -> float:
        """How far the shear from it spreads out, as it does round a column and not along a strip. It goes no further
        than half way to `others`."""
        arcs = shapely.intersection(shapely.boundary(shapely.buffer(area, RADII * d)), self._filled)
        rings = shapely.length(arcs if others is None else arcs - shapely.buffer(others, RADII * d))
        return float(d * RADII[1:][np.diff(rings) > SPREADS * np.diff(RADII) * d].max(initial=0.0))

    def _add_area(self, shape: Any, what: str) -> bool:
        """Returns whether it can only punch. If not, the slab carries it one way, or in a strip either."""
        d = self.depth_at(shape & self.outline.model if shape.intersects(self.outline.model) else shape)
        area = shape.convex_hull if shape.area else shape.convex_hull.buffer(THIN * d)
        d = min((own.d for own in self.regions.strengths_round(area) if own), default=d)
        radius = self._spreads_to(area & self.outline.whole, d)
        if not radius or area.dwithin(self._walls, d / 2):
            return False
        rotation, first = Rotation(self.outline, area, d), len(self.zones)
        try:
            self._add_perimeters(area, what, d, rotation, radius, is_stiff=True)
            if (head := self._head(area, d)) is not None:
                given = f"{what} beyond its beams", d, rotation, d / 2
                self._add_perimeters(head, *given, is_stiff=False)
            if (panel := self._panel(area, d)) is not None:
                d = min(own.d for own in self.regions.strengths_round(panel) if own)
                radius = max(self._spreads_to(panel, d), d / 2)
                self._add_perimeters(panel, f"{what} beyond its stronger part", d, rotation, radius, is_stiff=False)
        except ModelError:  # voids leave it no perimeter
            return False
        self.areas.append((area.buffer(radius), area))
        if is_in_a_strip := len(pieces(area.buffer(_STRIP * d).boundary & self._filled)) > 1:
            self.zones[first:] = [area.buffer(d / 4)] * len(self.zones[first:])
        return not is_in_a_strip

    def _add_perimeters(
        self, area: Any, what: str, d: float, rotation: Rotation, radius: float, is_stiff: bool
    ) -> None:
        """The shortest may run out to free edges within the `radius`. The loads within it do not pass it, so the
        nearest counts too. Shear gathers at the corners of an area that `is_stiff`."""
        around = Surroundings(area, self._slab, None, d)
        nearest = around.perimeter(d / 2, most_edges=0)
        running_out = (around.perimeter(d / 2, most_edges) for most_edges in (3, 2, 1))
        shortest = next((own for own in running_out if (own.gaps <= radius).all()), nearest)
        for perimeter in [shortest, nearest] if nearest.length > (1 + THIN) * shortest.length else [shortest]:
            control = control_perimeter(around, perimeter, d)
            control = control if is_stiff else control._replace(b1=perimeter.length)
            within = shapely.orient_polygons(perimeter.region)
            given = around.centre, within, pieces(within.exterior & self.outline.whole), rotation
            self.places.append(Place(self.outline, self.strengths, what, *given, control))
            self.zones.append(area.buffer(radius))

    def _panel(self, area: Any, d: float) -> Any:
        """The stronger part round it, if its rim may punch too."""
        panel = self.regions.stronger_round(area, d)
        if panel.is_empty or 2 * shapely.minimum_bounding_radius(panel) > np.sqrt(2) * _LARGEST_PANEL * d:
            return None
        return panel if any(self.regions.strengths_round(panel)) and not panel.intersects(self._walls) else None

    def _head(self, area: Any, d: float) -> Any:
        """With the short beams that run out from it and end in the slab, as those of a shearhead do."""
        beams = pieces(self.outline.mirrored(self.beams))
        others = self._walls | (self._supports - area.buffer(THIN * d))
        arms = beams[shapely.dwithin(beams, area, d / 2) & ~shapely.dwithin(beams, others, d / 2)]
        arms = arms[shapely.within(arms, area.centroid.buffer(_LARGEST_PANEL * d / 2))]
        head = shapely.union_all([area, *arms]).convex_hull
        return head if head.area > (1 + THIN) * area.area else None

    def _add_ends(self, lines: Any, what: str, taken: Sequence[Any] = (), spare: bool = True) -> list[Any]:
        """Returns their zones, which are empty unless they `spare` the slab its one-way check."""
        ends = list(ends_of(self.regions, self.outline.mirrored(lines), what, taken))
        zones = [end.zone if spare else shapely.Polygon() for end in ends]
        self.places += [end.place for end in ends]
        self.coarse += [end.place for end in ends if end.is_coarse]
        self.zones += zones
        return zones

    def blurred(self, xy: Array, cells: Array) -> Array:
        """Which of these points lie between a wall and a place near it that can punch, in cells wider than d."""
        d = self.depth_at(self.outline.model)
        zones = shapely.union_all([zone for zone, area in self.areas if self._is_small(area)])
        between = self._walls.buffer(d) & zones.buffer(d)
        return np.asarray(shapely.contains_xy(between, *xy.T) & (self.regions.mesh.cell_areas[cells] > d * d))


def _united(footprints: Sequence[Any], kind: str) -> Any:
    return shapely.union_all([own.shape for own in footprints if own.kind == kind])


def _named(footprints: Sequence[Any]) -> str:
    names = dict.fromkeys(repr(own.name) for own in footprints if own.name)
    return f"the slab at {' and '.join(names)}" if names else "the slab"
