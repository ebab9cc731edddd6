"""What the layers of a drawing mean. All that they show is used, or named in a warning."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any, NamedTuple

import numpy as np
import shapely

import fem
from fem import Array
from problems.flat_slab.geometry import HAIR, breadth, diagonal, parts, warn_at
from problems.flat_slab.parameters import Parameters

THINNEST = 0.06  # m, of a column and of a wall: a polyline that is narrower is only a heavy line
_COVER = 0.06  # m: an outline nearer than this to a column's face is a link
_AT_THE_EDGE = 0.2  # m: a support that reaches no further into a loop stands beside it
_MARKED = 0.5  # m: a line that keeps so near a column is its centre mark
_TAGGED = 1.5  # m: a circle so near a column may be the bubble of its name
_ROUND = 0.95  # of the circle round it
_LARGEST_VOID = 0.25  # of the slab: a larger loop along its edge is a part of it
_WITHIN = 0.5  # of a column lies in its drop panel, though it may overhang the slab's edge
_STOREY = 1.5  # m: a support that begins so much higher than another may stand on the slab
_GUESSES = {"mm": 1e-3, "m": 1.0}
_LIKELY = 3.0, 300.0  # m, for the diagonal


class Plan(NamedTuple):
    """In metres, in the drawing's axes. `columns` is an array of sections, and the `walls` are areas and lines."""

    slab: Any
    openings: Any
    columns: Array
    walls: Any
    panels: Any = shapely.Polygon()


def read_plan(p: Parameters) -> Plan:
    slab, openings, columns, walls, *drops = _layers(p)
    if p.drop_thickness_m is None:
        warn_at(drops.pop().areas, f"the outline on the layer {p.drop_layer}", "is left out: give drop_thickness_m")
    _check_levels(np.vstack([columns.levels, walls.levels]))
    sections = _sections(columns, p.layers[2])
    _check_marks(columns, sections, p.layers[2])
    crossed = [loop for loop in openings.loops if len(parts(loop, 2)) > 1]
    warn_at(crossed, "the opening that crosses itself", "is taken with all between its corners")
    filled = [shapely.Polygon(part.exterior) for part in openings.areas]  # with a stair within
    holes = shapely.union_all([*filled, *shapely.convex_hull(crossed)])
    panels = shapely.union_all([_panels(layer, sections) for layer in drops])
    for layer, name, used in [
        (openings, p.layers[1], holes),
        *((own, p.drop_layer, shapely.union_all(own.loops)) for own in drops),
    ]:
        warn_at(_beside(layer, used), f"what is drawn on the layer {name}", "is no closed outline, and is left out")
    warn_at(walls.points, f"the point on the layer {p.layers[3]}", "is no wall, and is left out")
    drawn_walls = shapely.GeometryCollection([*walls.areas, *walls.lines])
    whole = _slab(slab, shapely.GeometryCollection([*sections, drawn_walls]), p.layers[0])
    return Plan(whole, holes, sections, drawn_walls, panels)


def _layers(p: Parameters) -> list[Any]:
    assert p.drawing is not None
    names = [*p.layers, p.drop_layer]
    has_drops = p.drop_thickness_m is not None
    outlines = [*p.layers[:3], *[p.drop_layer] * has_drops]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fem.ModelWarning)
        found = fem.read_layers(
            p.drawing, "m", drawn_in=p.drawing_units, layers=names, outlines=outlines, widths={p.layers[3]: THINNEST}
        )
    by_name = {name.casefold(): layer for name, layer in found.items()}
    layers = [by_name[name.casefold()] for name in names]
    notes = "".join(f". {seen.message}" for seen in caught if any(own in str(seen.message) for own in ("block", "off")))
    if not len(layers[0].areas):
        raise fem.ModelError(f"{p.drawing} has no closed outline on a layer {p.layers[0]}. {_layers_hint(p)}{notes}")
    if not any(len(own) for layer in layers[2:4] for own in (layer.areas, layer.lines, layer.points)):
        raise fem.ModelError(
            f"{p.drawing} has nothing on a layer {p.layers[2]} or {p.layers[3]}. {_layers_hint(p)}{notes}"
        )
    if has_drops and not len(layers[4].loops):
        raise fem.ModelError(f"{p.drawing} has no drop panel on a layer {p.drop_layer}: name yours with drop_layer")
    if any("drawn_in=" in str(seen.message) for seen in caught):
        size = diagonal(shapely.union_all(layers[0].areas))
        likely = [unit for unit, metres in _GUESSES.items() if _LIKELY[0] <= size * metres <= _LIKELY[1]] or ["cm"]
        raise fem.ModelError(
            f"{p.drawing} names no unit of length, and its slab is {size:.6g} across. Say which unit it is drawn in, "
            f"as with --set drawing_units={likely[0]}, or set $INSUNITS in the drawing"
        )
    for seen in caught:
        if has_drops or repr(p.drop_layer.casefold()) not in str(seen.message).casefold():
            warnings.warn(seen.message, stacklevel=1)
    return layers


def _layers_hint(p: Parameters) -> str:
    assert p.drawing is not None
    advice = """Rename the layers, or name yours with --set 'layers=["slab", "openings", "columns", "walls"]'"""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(fem.ModelError):
        return f"It has geometry on: {', '.join(fem.read_drawing(p.drawing, outlines=())) or 'none':.400}. {advice}"
    return advice


def _check_levels(feet: Array) -> None:
    higher = shapely.points(feet[feet[:, 2] > feet[:, 2].min(initial=np.inf) + _STOREY, :2])
    warn_at(higher, "the support", "is drawn a storey above others, and is taken to carry the slab all the same")


def _panels(layer: Any, columns: Array) -> Any:
    """A hatch's island is thin slab, unless it only spares a column."""
    rings = [shapely.Polygon(ring) for area in layer.areas for ring in area.interiors]
    spared = shapely.union_all(shapely.buffer(columns, _COVER))
    islands = [
        own
        for own in rings
        if not (shapely.area(shapely.symmetric_difference(layer.loops, own)) < HAIR * own.length).any()
    ]
    thin = [own - shapely.union_all(layer.areas) for own in islands if not spared.covers(own)]
    return shapely.union_all(_deepest(layer.loops)) - shapely.union_all(thin)


def _deepest(loops: Array) -> Array:
    """Of a stepped drop panel, the inner step."""
    outer, inner = shapely.STRtree(loops).query(shapely.buffer(loops, HAIR), "covers")
    steps = np.unique(outer[outer != inner])
    warn_at(loops[steps], "the outer step of the drop panel", "is left out: there is only one drop_thickness_m")
    return np.delete(loops, steps)


def _beside(layer: Any, used: Any) -> Array:
    """Its lines and points that do not lie in that area."""
    strokes = np.r_[layer.lines, layer.points]
    return strokes[~shapely.covers(used.buffer(2 * HAIR), strokes)]


def _slab(layer: Any, supports: Any, name: str) -> Any:
    """A loop within the outline is an opening, also where it reaches the edge, unless it is large or is carried."""
    slab = shapely.union_all(layer.areas)
    loops = layer.loops[shapely.area(layer.loops) < _LARGEST_VOID * slab.area]
    larger = shapely.buffer(layer.loops[shapely.area(layer.loops) >= _LARGEST_VOID * slab.area], HAIR)
    voids = [
        loop
        for loop in loops
        if shapely.covers(larger, loop).any()
        and (loop & slab).area > _WITHIN * loop.area
        and not loop.buffer(-_AT_THE_EDGE).intersects(supports)
        and not any((part ^ loop).area < HAIR * loop.length for part in layer.areas)
    ]
    warn_at(voids, f"the loop on the layer {name}", "lies within another outline, and is taken for an opening")
    drawn = parts(shapely.union_all([slab, *shapely.buffer(layer.lines, HAIR / 5)]), 2)
    closed_off = [shapely.Polygon(ring).buffer(HAIR / 5, join_style="mitre") for own in drawn for ring in own.interiors]
    outline = shapely.union_all([shapely.Polygon(part.exterior) for part in layer.areas])
    added = [own for own in closed_off if (own & outline).area < _WITHIN * own.area]
    warn_at(added, f"the line on the layer {name}", "closes against the slab, and is taken for a part of it")
    unused = _beside(layer, shapely.union_all([*voids, *added]))
    unused = parts(shapely.difference(unused, slab.boundary.buffer(HAIR / 5)), 1)
    warn_at(unused, f"the line on the layer {name}", "is left out: it makes no edge, joint or opening")
    if added:
        slab = shapely.union_all([slab, *added]).buffer(HAIR, join_style="mitre").buffer(-HAIR, join_style="mitre")
    return slab - shapely.union_all(voids) if voids else slab


def _sections(layer: Any, name: str) -> Array:
    """An outline far round another is a drop panel, a head or a footing. Taken for the column, it would be unsafe."""
    loops = np.array([shapely.Polygon(part.exterior) for part in parts(layer.loops, 2)], dtype=object)
    hulls = shapely.convex_hull(loops)
    outer, inner = shapely.STRtree(loops).query(loops, "intersects")
    is_round = shapely.area(shapely.intersection(loops[outer], loops[inner])) > _WITHIN * shapely.area(loops[inner])
    is_round &= shapely.area(loops[outer]) > shapely.area(loops[inner])
    outer, inner = outer[is_round], inner[is_round]
    links = shapely.buffer(hulls[inner], _COVER + HAIR, join_style="mitre")
    is_head = (breadth(hulls[inner]) >= THINNEST) & ~shapely.covers(links, loops[outer])
    warn_at(
        loops[np.unique(inner[is_head])],
        "the outline round the column",
        f"on the layer {name} is left out: a drop panel needs a layer of its own, and drop_thickness_m",
    )
    doubtful = np.setdiff1d(outer[~is_head & (breadth(hulls[inner]) >= THINNEST)], outer[is_head])
    warn_at(loops[doubtful], "the outer of two outlines", "is taken for the column, and the inner for its link or bore")
    kept = np.delete(loops, outer[is_head])
    sections = parts(shapely.union_all(kept), 2)
    joined = [
        own for own in sections if not shapely.covers(shapely.buffer(kept[own.intersects(kept)], HAIR), own).any()
    ]
    warn_at(joined, "the outlines that overlap", "are taken for one column")
    hulls = shapely.convex_hull(sections)
    is_steel = (breadth(sections) < THINNEST) & (breadth(hulls) >= THINNEST)
    warn_at(
        sections[is_steel],
        "the thin section",
        "is taken for a steel column, with a stiff plate over all of it. It bends as concrete of that size would: a "
        "heavy one is up to three times as stiff, and draws more moment",
    )
    warn_at(_tags(hulls), "the circle beside a column of another shape", "is taken for a column: take any tag off")
    return np.where(is_steel, hulls, sections)


def _tags(sections: Array) -> Array:
    is_round = shapely.area(sections) > _ROUND * np.pi * shapely.minimum_bounding_radius(sections) ** 2
    own, other = shapely.STRtree(sections).query(sections, "dwithin", _TAGGED)
    is_unlike = ~is_round[other] | ~np.isclose(shapely.area(sections[own]), shapely.area(sections[other]), rtol=0.05)
    return sections[np.unique(own[is_round[own] & is_unlike])]


def _check_marks(layer: Any, columns: Array, name: str) -> None:
    marks = np.r_[layer.points, layer.lines]
    crossing = shapely.STRtree(shapely.buffer(columns, -HAIR)).query(marks, "intersects")[0]
    close = shapely.STRtree(shapely.buffer(columns, _MARKED)).query(marks, "covered_by")[0]
    stray = np.delete(marks, np.r_[crossing, close])
    if len(stray) and not len(columns):
        raise fem.ModelError(f"what is drawn on the layer {name} has no section: draw each column as a closed outline")
    warn_at(stray, f"what is drawn on the layer {name}", "has no section, and is not taken for a column")
