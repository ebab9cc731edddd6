"""The steel and the walls of an analysed floor."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from fem import Array
from materials import check_wall_shear, required_steel
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.floor import Floor
from problems.flat_slab.geometry import CORNER, HAIR, corners, parts
from problems.flat_slab.parameters import UNITS, Parameters

LAYERS = {"bottom_x": "Mx_bottom_max", "bottom_y": "My_bottom_max", "top_x": "Mx_top_min", "top_y": "My_top_min"}
_NO_TENSION = 0.02  # of the minimum steel: a top face that needs less has only the mesh's scatter
_SECONDARY = 0.2  # of the main steel lies across it, 9.3.1.1(2)


class Layer(NamedTuple):
    """Of bars: at the nodes, the design `moments` and the `areas` in mm²/m; and a `summary` of the worst point."""

    moments: Array
    areas: Array
    summary: dict[str, Any]


def steel_for(p: Parameters, moment: Any, in_panel: bool = False) -> Any:
    d = p.effective_depth_m + in_panel * p.drop_m
    return required_steel(moment, d=d, fck_mpa=p.fck_mpa, fyk_mpa=p.fyk_mpa, units=UNITS)


def _provided(p: Parameters, name: str, moments: Array, in_panel: Array) -> Array:
    """In mm²/m. The bottom has the minimum everywhere, and the top wherever it is in tension."""
    found = np.zeros(len(moments))
    for own in np.unique(in_panel).tolist():
        steel = steel_for(p, moments[in_panel == own], own)
        is_needed = name.startswith("bottom") | (steel.for_bending > _NO_TENSION * steel.minimum)
        found[in_panel == own] = 1e6 * steel.area * is_needed
    return found


def layers(p: Parameters, floor: Floor, sampled: dict[str, Array]) -> dict[str, Layer]:
    """A peak at a singular point goes under "singular", and the summary is then of the worst point elsewhere."""
    points = np.column_stack([sampled["x"], sampled["y"]])
    singular = shapely.contains_xy(_singular_zones(floor, p.effective_depth_m), points)
    in_panel = shapely.contains_xy(floor.panels.buffer(-HAIR), points)
    in_column = shapely.contains_xy(shapely.union_all(floor.columns).buffer(HAIR), points)
    main = {name: _provided(p, name, sampled[field], in_panel) for name, field in LAYERS.items()}
    depths = p.effective_depth_m + in_panel * p.drop_m
    found = {}
    for name, field in LAYERS.items():
        moments = sampled[field]
        other = name[:-1] + ("y" if name.endswith("x") else "x")
        across = main[other]
        forces = np.maximum(np.abs(moments), _SECONDARY * np.abs(sampled[LAYERS[other]]) * (main[name] > 0)) / depths
        areas = np.maximum(main[name], _SECONDARY * across * (main[name] > 0))  # none in a top without tension
        counts = ~in_column if name.startswith("bottom") else np.ones(len(points), dtype=bool)
        highest, regular = ((forces * own).argmax() for own in (counts, counts & ~singular))
        summaries = [
            _summary(p, name, moments[k], areas[k], bool(in_panel[k]), floor.frame.drawn(points[k]))
            for k in (regular, highest)
        ]
        found[name] = Layer(moments, areas, summaries[0] | ({"singular": summaries[1]} if singular[highest] else {}))
    return found


def _summary(p: Parameters, name: str, moment: float, area: float, in_panel: bool, at: Array) -> dict[str, Any]:
    steel = steel_for(p, moment, in_panel)
    return {
        "layer": name.replace("_", ", along "),
        "moment_knm_m": moment,
        "steel_mm2_m": area,
        "minimum_mm2_m": 1e6 * steel.minimum,
        "x_m": at[0],
        "y_m": at[1],
        "needs_compression_steel": steel.needs_compression_steel,
    }


def _singular_zones(floor: Floor, d: float) -> Any:
    """Within d of where an elastic moment is infinite: re-entrant corners, and the ends and corners of walls and of
    drop panels. A curve has none."""
    outline, turns = corners(shapely.orient_polygons(floor.slab).boundary)
    others, bends = corners([*parts(floor.walls.lines, 1), *shapely.boundary(parts(floor.panels, 2))])
    return shapely.multipoints(np.vstack([outline[turns < -CORNER], others[~(np.abs(bends) < CORNER)]])).buffer(d)


def walls(p: Parameters, floor: Floor, analysis: Analysis) -> dict[str, Any] | None:
    """The worst point along their sides, and with the prefix "end_" the worst round their ends and corners."""
    if floor.walls.lines.is_empty:
        return None
    section = p.section(p.wall_steel_percent)
    check = check_wall_shear(
        analysis.envelope, shapely.union_all([floor.walls.areas, *floor.piers(p.effective_depth_m)]), **section
    )
    names = [wall.name for wall in analysis.walls]
    reactions = [sum(map(case.reaction, names)) for case in analysis.envelope.cases.values()]
    found = {"reaction_kn": float(analysis.full(reactions))}
    for prefix, own in (("", ~check.at_end), ("end_", check.at_end)):
        if own.any():
            worst = np.flatnonzero(own)[check.v_ed[own].argmax()]
            x, y = floor.frame.drawn(check.points[worst])
            values = {
                "v_ed_kn_m": check.v_ed[worst],
                "utilisation": check.v_ed[worst] / check.v_rd_c,
                "x_m": x,
                "y_m": y,
            }
            found |= {prefix + key: value for key, value in values.items()}
    return found | {"v_rd_c_kn_m": check.v_rd_c, "passes": check.utilisation <= 1}
