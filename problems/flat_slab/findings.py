"""The verdicts on a floor, each with what it rests on."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from problems import Report
from problems.flat_slab import checks
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.bearing import Bearing
from problems.flat_slab.floor import Floor
from problems.flat_slab.geometry import breadth, parts, place
from problems.flat_slab.parameters import Parameters

_LISTED = 8  # columns in a finding
_BLADE = 4.05  # length over width, with a margin for the search of the width
_ANGLES = np.radians(np.arange(0, 360, 5))
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_HALF_A_WALL = 0.05  # m: a resultant so near to a centre line is on the thinnest wall
_STRIP = 4.0  # times d: with no more slab on both sides of a column, u1 may be two cuts across it
_MOST_STEEL = 0.04  # of the section, 9.2.1.1(3)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _named(rows: list[dict[str, Any]]) -> str:
    return ", ".join(row["name"] for row in rows[:_LISTED]) + " and more" * (len(rows) > _LISTED)


def _where(row: dict[str, Any], prefix: str = "") -> str:
    return place((row[f"{prefix}x_m"], row[f"{prefix}y_m"]))


def _as_read(floor: Floor) -> str:
    if not floor.doubts:
        return ""
    return f" ONLY IF the drawing was read rightly: see the {_counted(len(floor.doubts), 'warning')} below"


def _assumptions(p: Parameters, floor: Floor) -> str:
    panels = "" if floor.panels.is_empty else f", drop panels {p.drop_thickness_m:g} m thick"
    joint = "" if floor.walls.lines.is_empty else f", {p.wall_joint} joints with the walls"
    return (
        f"That rests on {p.top_steel_percent:g} % of top steel each way over every column, d = "
        f"{p.effective_depth_m:g} m{panels}, {p.concrete}, no shear reinforcement, and columns of {p.storey_m:g} m "
        f"{'below and above' if p.columns_above else 'below'} with fixed far ends{joint}. The loads are "
        f"{p.dead_kn_m2:g} kN/m² beside the slab's weight and {p.live_kn_m2:g} kN/m² imposed, with none along lines "
        "and none sideways."
    )


def _blades(floor: Floor, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    sections = dict(zip(floor.names, floor.columns, strict=True))
    return [row for row in rows if (own := sections[row["name"]]).area > _BLADE * breadth(own) ** 2]


def _in_strips(p: Parameters, floor: Floor, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those whose shear passes two cuts across the slab, which share it less evenly than β allows for."""
    sections = dict(zip(floor.names, floor.columns, strict=True))

    def is_in_strip(column: Any) -> bool:
        """Whether three parallel chords of the slab, through it and beside it, are short and alike."""
        d, centre = p.effective_depth_m, shapely.get_coordinates(column.centroid)[0]
        reach = _STRIP * d + shapely.minimum_bounding_radius(column)
        middles = centre + np.multiply.outer((-d, 0, d), _DIRECTIONS[::-1].T * (-1, 1))
        chords = shapely.linestrings(np.stack([middles + own * reach * _DIRECTIONS.T for own in (-2, 2)], axis=2))
        lengths = shapely.length(shapely.intersection(chords, floor.slab))
        return bool(((lengths.max(axis=0) < 2 * reach) & (np.ptp(lengths, axis=0) < d / 2)).any())

    return [row for row in rows if row["position"] == "corner" and is_in_strip(sections[row["name"]])]


def of_columns(p: Parameters, report: Report, floor: Floor, rows: list[dict[str, Any]]) -> None:
    if not rows:
        return
    failing = [row for row in rows if not row["passes"]]
    cracked = sum(row["mc2010_utilisation"] > 1 for row in rows)
    worst = np.ceil(100 * rows[0]["utilisation"]) / 100  # so that none fails with 1.00
    verdict = (
        f"FAILS at {len(failing)} of {_counted(len(rows), 'column')}: {_named(failing)}"
        if failing
        else f"passes at every column{_as_read(floor)}"
    )
    if not failing and (blades := _blades(floor, rows)):
        verdict += f", but {_named(blades)} must be checked as a wall"
    if not failing and (narrow := _in_strips(p, floor, rows)):
        verdict += f", but at {_named(narrow)} the slab is a strip, whose shear must be checked as a beam's"
    report.finding(
        f"Punching {verdict}. The worst is {rows[0]['name']} at {_where(rows[0])}, with a utilisation of "
        f"{worst:.2f}. By Model Code 2010, {cracked} would fail. {_assumptions(p, floor)}"
    )
    if spare := [row for row in rows if row["top_steel_needed_percent"] < p.top_steel_percent]:
        least = min(row["top_steel_needed_percent"] for row in spare)
        relying = [row for row in spare if row["passes"] and row["utilisation_with_needed_steel"] > 1]
        report.finding(
            f"Punching assumes MORE top steel than bending needs over {_named(spare)}: {p.top_steel_percent:g} %, "
            f"where the maps show as little as {least:.2f} %. "
            + (f"With only that, it FAILS at {_named(relying)}." if relying else "With only that, no more would fail.")
        )
    if crushed := [row for row in rows if row["v_ed_face_mpa"] > row["v_rd_max_mpa"]]:
        report.finding(f"At {_named(crushed)} the concrete crushes at the column's face, which no links can cure.")
    if short := [row for row in rows if row["top_steel_needed_percent"] > p.top_steel_percent]:
        most = max(row["top_steel_needed_percent"] for row in short)
        report.finding(
            f"Bending needs MORE top steel than the {p.top_steel_percent:g} % given over {_named(short)}: "
            f"up to {most:.2f} %."
        )
    if stiff := [row for row in rows if row["moment_transfer"] > 1]:
        report.finding(
            f"At {_named(stiff)} the elastic moment is up to {max(row['moment_transfer'] for row in stiff):.2f} times "
            "what the slab can pass to the column, by I.1.2(5). The rest goes to the span, which then needs MORE "
            "bottom steel than is shown, and to the next column."
        )
    if lifted := [row for row in rows if row["least_reaction_kn"] < 0]:
        report.finding(
            f"In some patterns the slab lifts at {_named(lifted)}. It must be tied down there, and its bottom steel "
            "then stands for the top steel in the check."
        )


def of_shapes(p: Parameters, report: Report, floor: Floor, rows: list[dict[str, Any]]) -> None:
    sections = dict(zip(floor.names, floor.columns, strict=True))
    if shared := [row for row in rows if row["checked_with"]]:
        report.finding(
            f"The control perimeters of {_named(shared)} overlap their neighbours'. They are checked together, and "
            "share the common u1 in proportion to their reactions."
        )
    if close := [row for row in rows if row["utilisation_along_row"] >= row["utilisation"] > 0]:
        report.finding(
            f"{_named(close)} stand so close to their neighbours that one-way shear along the row governs, at d from "
            f"their faces (6.2.2), with up to {close[0]['utilisation']:.2f}."
        )
    if cut := [row for row in rows if row["beside_void"]]:
        report.finding(
            f"At {_named(cut)} a void within 6d takes away what lies between its tangents, by 6.4.2(3). A recess of "
            "the edge, or the air beside a balcony, counts as a void, which is safer than to take it for a free edge."
        )
    piers = set(floor.piers(p.effective_depth_m))
    if built_in := [row for row in rows if sections[row["name"]] in piers]:
        report.finding(
            f"At {_named(built_in)} a wall touches the column or stands within 4d of it, so the check of the walls, "
            "which goes round both, counts too."
        )
    if blades := _blades(floor, rows):
        report.finding(
            f"{_named(blades)}: longer than four times the width, and so a wall by 5.3.1(7). The shear gathers at "
            "its ends, and the whole u1 is then NOT on the safe side. Go by Model Code 2010, or draw it as a wall."
        )


def of_walls(p: Parameters, report: Report, floor: Floor, walls: dict[str, Any] | None) -> None:
    has_voids = not floor.slab.equals(floor.slab.convex_hull)
    if walls is None:
        if has_voids:
            report.finding("One-way shear in the necks between voids, such as those of a balcony, is NOT checked.")
        return
    for prefix, what in (
        ("", "One-way shear at d from the walls"),
        ("end_", "Shear at 2d round the walls' ends and corners"),
    ):
        if f"{prefix}utilisation" in walls:
            report.finding(
                f"{what} {'passes' + _as_read(floor) if walls[f'{prefix}utilisation'] <= 1 else 'FAILS'}: "
                f"{walls[f'{prefix}v_ed_kn_m']:.0f} kN/m at {_where(walls, prefix)}, against VRd,c = "
                f"{walls['v_rd_c_kn_m']:.0f} kN/m with wall_steel_percent = {p.wall_steel_percent:g} and "
                f"wall_joint = {p.wall_joint}."
                + " The walls are taken to hold the slab down where it would lift, as at corners." * (not prefix)
                + " Necks between voids more than 6d from the walls are NOT checked." * (not prefix and has_voids)
            )


def of_bearings(p: Parameters, report: Report, floor: Floor, analysis: Analysis) -> None:
    def places(walls: list[Bearing]) -> str:
        points = [floor.frame.drawn(wall.lines.representative_point().coords[0]) for wall in walls[:_LISTED]]
        return ", ".join(map(place, points)) + " and more" * (len(walls) > _LISTED)

    if p.wall_joint == "simple" and (crooked := [wall for wall in analysis.walls if wall.is_crooked]):
        report.finding(
            f"The wall at {places(crooked)} has a kink, a step or a twin, which partly fixes the slab if the wall "
            f"holds it DOWN. It is taken to do so, and to shorten as concrete {p.wall_thickness_m:g} m thick."
        )
    least = [_holding_down(analysis, wall, p.wall_joint == "simple") for wall in analysis.walls]
    if lifted := [wall for wall, force in zip(analysis.walls, least, strict=True) if force > 0]:
        report.finding(
            f"In some patterns the slab lifts off the wall at {places(lifted)}, with up to {max(least):,.0f} kN. "
            "It must be tied down there."
        )


def _holding_down(analysis: Analysis, wall: Bearing, may_overturn: bool) -> float:
    """The least force that statics asks for: where the wall pulls as a whole, or its resultant lies beyond its plan."""
    corners = shapely.get_coordinates(wall.lines)
    cases = analysis.envelope.cases.values()
    actions = np.array([[own.reaction(wall.name), *own.reaction_moment(wall.name, corners[0])] for own in cases])
    each = analysis.extremes(actions)
    stations = (corners - corners[0]) @ _DIRECTIONS
    overturning = each[:, 1:] @ _DIRECTIONS - np.outer(np.abs(each[:, 0]), stations.max(axis=0) + _HALF_A_WALL)
    levers = np.ptp(stations, axis=0) + _HALF_A_WALL
    return float(max(-each[:, 0].min(), may_overturn * (overturning / levers).max()))


def of_steel(p: Parameters, report: Report, layers: dict[str, checks.Layer]) -> None:
    bottom, top = (max(layers[f"{face}_{axis}"].summary["steel_mm2_m"] for axis in "xy") for face in ("bottom", "top"))
    report.finding(f"The steel needed peaks at {bottom:,.0f} mm²/m in the bottom face and {top:,.0f} mm²/m in the top.")
    summaries = [layer.summary for layer in layers.values()]
    for row in summaries:
        if row["needs_compression_steel"]:
            report.finding(f"The section NEEDS COMPRESSION STEEL at {_where(row)} ({row['layer']}).")
    singular = [row["singular"] for row in summaries if row.get("singular", {}).get("needs_compression_steel")]
    if places := sorted({_where(row) for row in singular}):
        report.finding(
            f"At {' and '.join(places)} the elastic moment is infinite, and its peak on this mesh would need "
            "compression steel. Spread the bars there over a width of the slab."
        )
    if max(bottom, top) > _MOST_STEEL * p.thickness_m * 1e6:
        report.finding(f"That is MORE than the {100 * _MOST_STEEL:g} % of the section that 9.2.1.1(3) allows.")


def of_floor(report: Report, floor: Floor, load: float, carried: float) -> None:
    report.finding(
        f"The floor has {floor.slab.area:,.1f} m², {_counted(len(floor.columns), 'column')}, "
        f"{_counted(len(parts(floor.openings, 2)), 'opening')} and {floor.walls.lines.length:.1f} m of walls. Its "
        f"design load of {load:,.1f} kN is met by reactions of {carried:,.1f} kN."
    )
