"""A floor, from a drawing or built in, in its own axes."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely import box

import fem
from fem import Array
from problems.flat_slab.drawing import THINNEST, Plan, read_plan
from problems.flat_slab.geometry import HAIR, Frame, breadth, diagonal, main_direction, parts, place, sides, warn_at
from problems.flat_slab.parameters import Parameters
from problems.flat_slab.walls import Walls, over_walls, walls_of

MOST_COLUMNS = 1000  # which take some 9 GB
_ROOM_FOR_BARS = 0.0175  # m to the middle of two layers: a cover of 10 mm and bars of 8 mm need more
_DIAGONAL = 1.0, 600.0  # m: a floor beyond these is in another unit
_COLUMN = THINNEST, 2.5  # m: the same for the lesser width of a column
_STRAIGHT = 1e-5  # m: a vertex so near to the line of its neighbours is none
_WIDE = 1.2  # m: what is wider both ways is seldom a column
_LEAST_COVER = 0.1  # of a column's section, as `Column` asks
_ROUND_COLUMN = 0.3  # m: slab that is joined only further from a column has two control perimeters there
_RESTS = 0.01  # of a column's section: less slab on it is a slip of the drawing
_FILLED = 0.75  # of an opening: a shaft that is drawn into its walls has less in them
_NOTCHED = 0.49  # of its girth: two faces of four


@dataclass
class Floor:
    """In metres in the axes of its `frame`. The `openings` are cut out of the `slab` already.

    `doubts` are the warnings of its reading."""

    frame: Frame
    slab: Any
    openings: Any
    columns: Array
    walls: Walls
    panels: Any
    doubts: list[str] = field(default_factory=list)

    @property
    def centres(self) -> Array:
        return shapely.get_coordinates(shapely.centroid(self.columns))

    def piers(self, d: float) -> Array:
        """The columns that stand in a wall, or so near that their control perimeters overlap its own."""
        return self.columns[shapely.dwithin(self.columns, self.walls.areas, 4 * d)]

    @property
    def names(self) -> list[str]:
        return [f"C{k + 1}" for k in range(len(self.columns))]


@contextmanager
def noted(doubts: list[str]) -> Iterator[None]:
    """Warnings are given as ever, and added to the list too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fem.ModelWarning)
        yield
    for seen in caught:
        warnings.warn(seen.message, stacklevel=1)
    doubts += [str(seen.message) for seen in caught if seen.category is fem.ModelWarning]


def floor_of(p: Parameters) -> Floor:
    doubts: list[str] = []
    with noted(doubts):
        floor = _floor(p, _built_in(p) if p.drawing is None else read_plan(p))
    floor.doubts = doubts
    return floor


def _floor(p: Parameters, plan: Plan) -> Floor:
    _check_unit(p, plan.slab, plan.columns)
    if p.thickness_m - p.effective_depth_m < _ROOM_FOR_BARS:
        warnings.warn(
            f"effective_depth_m ({p.effective_depth_m:g}) leaves no room for cover and bars in a slab of "
            f"{p.thickness_m:g} m: set it whenever you set thickness_m",
            fem.ModelWarning,
            stacklevel=1,
        )
    if (plan.slab - plan.openings).is_empty:
        raise fem.ModelError(f"the layer {p.layers[1]} covers the whole slab: keep only the openings on it")
    frame = _frame(p, plan.slab, plan.columns, plan.walls)
    with frame.quoted():
        sections, walls, holes = (
            frame.local(plan.columns),
            frame.local(plan.walls),
            frame.local(parts(plan.openings, 2)),
        )
        whole = _over_notches(frame.local(plan.slab), sections)
        warn_at(holes[~shapely.intersects(holes, whole)], "the opening", "is off the slab")
        is_pipe = shapely.contains_properly(shapely.union_all(sections), holes)
        warn_at(holes[is_pipe], "the opening within a column", "is left out")
        holes = holes[~is_pipe]
        slab = _canonical(over_walls(_cut(whole, holes), walls, p.wall_thickness_m))
        supports = walls_of(walls, slab, p.wall_thickness_m)
        _check_openings(holes, whole, supports)
        holes = [*holes, *(shapely.Polygon(ring) for part in parts(slab, 2) for ring in part.interiors)]
        x, y = shapely.get_coordinates(shapely.centroid(sections)).T
        sections = _canonical(sections[np.lexsort((x, np.round(y)))])
        panels = _panels(frame.local(plan.panels), slab, sections)
        floor = Floor(frame, slab, shapely.union_all(holes), sections, supports, panels)
        _check_supports(p, floor)
    return floor


def _check_openings(holes: Array, slab: Any, walls: Walls) -> None:
    within = [own for own in holes if (own & walls.areas).area > _FILLED * (own & slab).area > 0]
    carried = [own for own in within if (walls.lines & own.buffer(2 * HAIR)).length > own.length / 4]
    warn_at(carried, "the opening over a wall", "leaves the wall carrying the slab: end the wall there if it does not")


def _canonical(shape: Any) -> Any:
    """So that the mesh does not hang on where a line was begun."""
    return shapely.normalize(shapely.simplify(shape, _STRAIGHT))


def _built_in(p: Parameters) -> Plan:
    """Three bays by three, with a cantilever, a core round its shaft, and an opening beside a column."""
    if p.drop_thickness_m is not None:
        raise fem.ModelError("the built-in floor has no drop panels: give a drawing, or leave out drop_thickness_m")
    columns = [box(x, y, x + 0.4, y + 0.4) for x in (0, 5.8, 11.8, 17.6) for y in (0, 15.8)]
    columns += [box(x, y, x + 0.4, y + 0.5) for x in (0, 17.6) for y in (5.25, 10.75)]
    columns += [fem.circle((6, y), 0.25) for y in (5.5, 11)] + [box(11.75, 5.25, 12.25, 5.75)]
    core = shapely.LineString([(10.5, 9.5), (10.5, 12.5), (13.5, 12.5), (13.5, 9.5), (10.5, 9.5)])
    openings = [box(10.6, 9.6, 13.4, 12.4), box(6.9, 4.9, 8.1, 6.4)]
    return Plan(box(0, 0, 18, 17.5), shapely.MultiPolygon(openings), np.array(columns), core)


def _panels(drawn: Any, slab: Any, columns: Array) -> Any:
    panels = parts(drawn & slab, 2)
    is_carried = shapely.intersects(panels, shapely.union_all(columns))
    warn_at(panels[~is_carried], "the drop panel", "has no column, and is left out")
    warn_at([own for own in parts(drawn, 2) if not own.intersects(slab)], "the drop panel", "is off the slab")
    bands = [own for own in panels if shapely.intersects(own, columns).sum() > 1]
    warn_at(bands, "the band over several columns", "is checked as a drop panel round each, and not as a beam")
    return shapely.union_all(panels[is_carried])


def _over_notches(slab: Any, columns: Array) -> Any:
    """An outline that is drawn round a column's faces stands for a slab that is cast through it."""
    touched = shapely.length(shapely.intersection(shapely.boundary(columns), slab.buffer(HAIR))) / shapely.length(
        columns
    )
    notched = columns[(_covers(columns, slab) < _LEAST_COVER) & (touched > _NOTCHED)]
    if not len(notched):
        return slab
    return shapely.union_all([slab, *notched]).buffer(HAIR, join_style="mitre").buffer(-HAIR, join_style="mitre")


def _covers(columns: Array, slab: Any) -> Array:
    return shapely.area(shapely.intersection(columns, slab)) / shapely.area(columns)


def _cut(slab: Any, holes: Array) -> Any:
    """An opening that is drawn up to the edge leaves no sliver of slab."""
    rest = slab - shapely.union_all(holes)
    solid = rest.buffer(-HAIR, join_style="mitre").buffer(HAIR, join_style="mitre")
    slivers = parts(rest - solid.buffer(HAIR / 5, join_style="mitre"), 2)
    return solid if shapely.length(slivers).max(initial=0) > 20 * HAIR else rest


def _check_unit(p: Parameters, slab: Any, columns: Array) -> None:
    advice = "Is the drawing's unit right? Give the true one with --set drawing_units=mm, cm, m, in or ft"
    if not _DIAGONAL[0] <= (size := diagonal(slab)) <= _DIAGONAL[1]:
        raise fem.ModelError(
            f"the slab is {size:.6g} m across, and not {_DIAGONAL[0]:g} to {_DIAGONAL[1]:g} m. {advice}"
        )
    if len(columns) > MOST_COLUMNS:
        raise fem.ModelError(f"the floor has {len(columns):,} columns, and the limit is {MOST_COLUMNS:,}: split it")
    widths = breadth(columns)
    odd = np.flatnonzero((widths < 0.99 * _COLUMN[0]) | (widths > _COLUMN[1]))
    if len(odd):
        cause = advice if 2 * len(odd) > len(columns) else f"If it is no column, take it off the layer {p.layers[2]}"
        where = place(columns[odd[0]].centroid.coords[0])
        raise fem.ModelError(f"the column at {where} is {widths[odd[0]]:.3g} m wide. {cause}")
    warn_at(columns[widths > _WIDE], "the column", f"is over {_WIDE:g} m wide: as a drop panel, its check is unsafe")


def _frame(p: Parameters, slab: Any, columns: Array, walls: Any) -> Frame:
    origin = complex(*slab.convex_hull.centroid.coords[0])  # the same however the voids are drawn
    if p.bars_angle_deg is not None:
        return Frame(origin, float(np.radians(p.bars_angle_deg)))
    ends = sides([slab.boundary, *parts(walls, 1), *shapely.boundary(parts(walls, 2))])
    centres = shapely.centroid(columns)
    links = shapely.get_coordinates(centres) @ [1, 1j]
    own, nearest = shapely.STRtree(centres).query_nearest(centres, exclusive=True, all_matches=False)
    return Frame(origin, main_direction(np.r_[ends[:, 1] - ends[:, 0], links[own] - links[nearest]]))


def _check_supports(p: Parameters, floor: Floor) -> None:
    if len(off := floor.centres[_covers(floor.columns, floor.slab) < _LEAST_COVER]):
        others = f", and so are {len(off) - 1} more" * (len(off) > 1)
        raise fem.ModelError(
            f"the column at ({off[0, 0]:.6f}, {off[0, 1]:.6f}) is off the slab or in an opening{others}: move it under "
            f"the slab, or take it off the layer {p.layers[2]}"
        )
    for column in floor.columns:
        pieces = parts(column.buffer(_ROUND_COLUMN) & floor.slab, 2)
        if sum((piece & column).area > _RESTS * column.area for piece in pieces) > 1:
            raise fem.ModelError(
                f"a joint or a slot parts the slab over the column at {place(column.centroid.coords[0])}, so each side "
                "punches by itself: check each side of the joint as a floor of its own, with its part of the column"
            )
    supports = shapely.GeometryCollection([*floor.columns, floor.walls.lines])
    for part in parts(floor.slab, 2):
        if not part.dwithin(supports, 1e-3):
            raise fem.ModelError(
                f"no column or wall carries the slab at {place(part.representative_point().coords[0])}: draw one, or "
                f"take that outline off the layer {p.layers[0]}"
            )
