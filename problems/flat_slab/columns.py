"""The punching checks of an analysed floor's columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

from fem import Array
from materials import check_punching, shear_ec2
from problems.flat_slab import rows as in_rows
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.bays import spans
from problems.flat_slab.checks import LAYERS, steel_for
from problems.flat_slab.floor import Floor
from problems.flat_slab.geometry import HAIR, as_xy, parts
from problems.flat_slab.parameters import GAMMA_C, GAMMA_S, Parameters

_STRIP = 3.0  # times d to either side of a column: the width over which its steel counts, 6.4.4(1)
_STATIONS = (np.arange(8) + 0.5) / 8  # across that width
_ZERO_MOMENT = 0.22  # of a span, from the column: Model Code 2010, 7.3.5.4
_HEAD_RADIUS = 0.56, 0.69  # times the mean and the lesser side of a rectangular head: (6.34) and (6.35)
_SHORT_HEAD = 2.0  # times its depth: a head that reaches less far is checked only outside, 6.4.2(8)


class _Trial(NamedTuple):
    """The check of a `group` of columns as one, under `each` force with its moments, with that share of a drop panel's
    depth, `in_panel`."""

    check: Any
    each: Array
    group: list[int]
    in_panel: float


def _changed(trial: _Trial, **values: float) -> _Trial:
    return trial._replace(check=trial.check._replace(**values))


class _Columns:
    def __init__(self, p: Parameters, floor: Floor, analysis: Analysis) -> None:
        self._p, self._floor, self._analysis = p, floor, analysis
        cases = analysis.envelope.cases.values()
        self.actions = np.array([[[own.reaction(c), *own.reaction_moment(c)] for own in cases] for c in floor.names])
        to_supports, to_edges = spans(floor)  # a cantilever's moment vanishes only at its tip
        longer = (to_supports + to_edges / _ZERO_MOMENT).reshape(-1, 2, 2).max(axis=2)
        self._spans = np.maximum(longer, shapely.length(floor.columns)[:, None] / 4)
        self._centres = floor.centres

    def trials(self, group: list[int]) -> list[_Trial]:
        """Round the columns; and if they stand in a drop panel, round that too."""
        outline = shapely.union_all(self._floor.columns[group])
        under_slab = (outline & self._floor.slab).buffer(-HAIR)
        panels = [panel for panel in parts(self._floor.panels, 2) if panel.covers(under_slab)]
        if not panels:
            return [self._trial(outline, group, 0.0)]
        head = _head(panels[0], outline)
        outside = self._trial(head, group, 0.0, _seen_from(head, outline, self._floor.slab))
        outside = _changed(outside, utilisation=outside.check.v_ed / outside.check.v_rd_c, v_ed_face=0.0)
        reaches = _SHORT_HEAD * self._p.drop_m * np.r_[_STATIONS, 1]
        rings = shapely.boundary(shapely.buffer(outline, reaches)) & self._floor.slab
        shares = shapely.length(rings & panels[0].buffer(HAIR)) / shapely.length(rings)
        if shares[-1]:  # on each side the depth counts up to half of the panel's reach
            return [self._trial(outline, group, shares[:-1].mean()), outside]
        inside = self._trial(outline, group, 1.0)
        return [_changed(inside, utilisation=inside.check.v_ed_face / inside.check.v_rd_max, v_ed=0.0), outside]

    def _trial(self, loaded: Any, group: list[int], in_panel: float, openings: Any = None) -> _Trial:
        p = self._p
        total = self.actions[group].sum(axis=0)
        total[:, 1:] += self.actions[group, :, 0].T @ (self._centres[group] - loaded.centroid.coords[0])
        each = self._analysis.extremes(total)
        values = p.section(p.top_steel_percent, in_panel)
        values |= {"fyd_mpa": p.fyk_mpa / GAMMA_S, "dg_mm": p.aggregate_mm, "openings": openings}
        longest = self._spans[group].max(axis=0)
        check = check_punching(loaded, self._floor.slab, each[:, 0], each[:, 1:], spans=longest, **values)
        return _Trial(check, each, group, in_panel)


def _head(panel: Any, column: Any) -> Any:
    """The part of a drop panel that counts as the loaded area: the standard takes a rectangle for a circle."""
    centre = column.centroid
    corners = (shapely.get_coordinates(panel.oriented_envelope) - centre.coords[0]) @ [1, 1j]
    in_its_axes = as_xy(corners * np.exp(-1j * np.angle(corners[1] - corners[0])))
    sides = 2 * np.abs(in_its_axes).max(axis=0)
    radius = min(_HEAD_RADIUS[0] * np.sqrt(sides.prod()), _HEAD_RADIUS[1] * sides.min())
    return shapely.union_all([panel & centre.buffer(radius), column & panel])


def _seen_from(head: Any, column: Any, slab: Any) -> Any:
    """The slab's openings. One within the head would pass for a pipe in a column, so it is moved out between its
    tangents, to the head's rim."""
    found = []
    for hole in (shapely.Polygon(ring) for part in parts(slab, 2) for ring in part.interiors):
        away = hole.centroid.distance(head.centroid)
        is_within = head.convex_hull.contains_properly(hole) and not column.convex_hull.covers(hole)
        is_within &= not hole.intersects(head.centroid)
        scale = shapely.hausdorff_distance(head.centroid, head) / away if is_within else 1.0
        found.append(affinity.scale(hole, scale, scale, origin=head.centroid))
    return shapely.union_all(found)


def _with_steel(p: Parameters, trial: _Trial, percent: float) -> float:
    """The utilisation on u1 with another top steel."""
    section = p.section(percent, trial.in_panel)
    kn_m = shear_ec2(d_mm=1000 * section["d"], rho=section["rho"], fck_mpa=p.fck_mpa, gamma_c=GAMMA_C)
    return trial.check.v_ed * section["d"] / kn_m


def _is_cut_short(perimeter: Any, slab: Any) -> bool:
    """Whether it ends within the slab, at the tangent to a void."""
    ends = shapely.get_parts(shapely.line_merge(perimeter).boundary)
    return not shapely.dwithin(ends, slab.boundary, HAIR).all()


def check_columns(p: Parameters, floor: Floor, analysis: Analysis) -> tuple[list[dict[str, Any]], list[Any]]:
    """A row for each, the worst first; and their control perimeters."""
    names, centres = floor.names, floor.centres
    columns = _Columns(p, floor, analysis)
    reactions = np.array([analysis.full(own[:, 0]) for own in columns.actions])
    rows, perimeters = [], []
    groups = _neighbours(p, floor)
    along_rows = in_rows.utilisations(p, floor, analysis, groups)
    for k, (near, needed) in enumerate(zip(groups, _over_columns(p, floor, analysis), strict=True)):
        alone = columns.trials([k])
        trials = alone + (columns.trials(near) if len(near) > 1 else [])
        check, each, group, _ = max(trials, key=lambda trial: trial.check.utilisation)
        face = check if check.v_ed_face else alone[0].check  # a panel's edge is no column's face
        cracks = [trial.check.shear_crack for trial in trials if trial.check.shear_crack and trial.check.v_ed]
        crack = max(cracks, key=lambda own: own.utilisation)
        reaction = reactions[k]
        carried = np.abs(reactions[group]).sum()
        share = abs(reaction) / carried
        x, y = floor.frame.drawn(centres[k])
        rows.append(
            {
                "name": names[k],
                "x_m": x,
                "y_m": y,
                "position": check.position,
                "checked_with": " ".join(names[other] for other in group if other != k),
                "reaction_kn": reaction,
                "least_reaction_kn": alone[0].each[:, 0].min(),
                "u1_mm": 1000 * check.u1 * share,
                "beside_void": _is_cut_short(check.perimeter, floor.slab),
                "beta": check.beta * abs(check.force) / carried,
                "v_ed_mpa": check.v_ed / 1000,
                "v_rd_c_mpa": check.v_rd_c / 1000,
                "u0_mm": 1000 * face.u0 * share,
                "v_ed_face_mpa": face.v_ed_face / 1000,
                "v_rd_max_mpa": check.v_rd_max / 1000,
                "utilisation": max(check.utilisation, along_rows[k]),
                "utilisation_along_row": along_rows[k],
                "passes": bool(max(check.utilisation, along_rows[k]) <= 1),
                "governing_force_kn": check.force,
                "governing_moment_knm": np.hypot(*each[check.governing, 1:]),
                "governing_beta": check.beta,
                "moment_transfer": check.moment_transfer,
                "top_steel_needed_percent": needed,
                "utilisation_with_needed_steel": max(_with_steel(p, trial, needed) for trial in trials),
                "utilisation_in_panel": alone[0].check.utilisation if len(alone) > 1 else None,
                "utilisation_round_panel": alone[1].check.utilisation if len(alone) > 1 else None,
                "mc2010_rotation": crack.rotation,
                "mc2010_force_kn": crack.force,
                "mc2010_resistance_kn": crack.resistance,
                "mc2010_utilisation": crack.utilisation,
            }
        )
        shown = [check.perimeter, *(trial.check.perimeter for trial in alone if len(alone) > 1 and trial.check.v_ed)]
        perimeters.append(shapely.union_all(shown))
    return sorted(rows, key=lambda row: -row["utilisation"]), perimeters


def _neighbours(p: Parameters, floor: Floor) -> list[list[int]]:
    """Each column with those whose control perimeters overlap its own, unless a joint or an opening parts them.

    A part of a longer row is no group: it would be taken for one column at an edge, with its neighbours' moments."""
    columns = floor.columns
    first, second = shapely.STRtree(columns).query(columns, "dwithin", 4 * p.effective_depth_m)
    links = shapely.linestrings(floor.centres[np.c_[first, second]])
    between = shapely.difference(links, shapely.union(columns[first], columns[second]))
    joined = shapely.length(shapely.difference(between, floor.slab.buffer(HAIR))) == 0
    near = [second[joined & (first == k)].tolist() for k in range(len(columns))]
    return [own if all(set(near[other]) <= set(own) for other in own) else [k] for k, own in enumerate(near)]


def _over_columns(p: Parameters, floor: Floor, analysis: Analysis) -> Array:
    """The top steel in per cent that the worst face of each needs, as a mean over the column and 3d to either side."""
    needed = np.zeros(len(floor.columns))
    bounds = shapely.bounds(floor.columns).reshape(-1, 2, 2)
    has_panel = shapely.contains_xy(floor.panels, floor.centres)
    margin = _STRIP * p.effective_depth_m
    for axis, field in enumerate((LAYERS["top_x"], LAYERS["top_y"]) if len(needed) else ()):
        low, high = bounds[:, :, 1 - axis, None].swapaxes(0, 1)
        points = np.empty((len(needed), 2, len(_STATIONS), 2))
        points[..., axis] = bounds[:, :, axis, None]
        points[..., 1 - axis] = (low - margin + _STATIONS * (high - low + 2 * margin))[:, None]
        inside = shapely.contains_xy(floor.slab.buffer(-HAIR), points[..., 0], points[..., 1])
        moments = np.zeros(inside.shape)
        moments[inside] = analysis.sampled(field, at=points[inside])[field]
        means = moments.sum(axis=2) / np.maximum(inside.sum(axis=2), 1)
        in_slab, in_panel = (steel_for(p, means.min(axis=1), own).area for own in (False, True))
        needed = np.maximum(needed, 100 * np.where(has_panel, in_panel, in_slab) / p.effective_depth_m)
    return needed
