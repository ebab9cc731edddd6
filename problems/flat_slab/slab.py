"""From a drawing to a checked flat slab."""

from __future__ import annotations

from typing import Any

import numpy as np

from fem import Array
from problems import Report, problem
from problems.flat_slab import checks, findings
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.columns import check_columns
from problems.flat_slab.floor import Floor, floor_of
from problems.flat_slab.parameters import GAMMA_G, GAMMA_Q, UNIT_WEIGHT, Parameters
from problems.flat_slab.pictures import Pictures

_COLUMNS = {
    "name": "column",
    "x_m": "x, m",
    "y_m": "y, m",
    "position": "position",
    "verdict": "punching",
    "utilisation": "utilisation",
    "reaction_kn": "reaction, kN",
    "u1_mm": "u1, mm",
    "beta": "β",
    "v_ed_mpa": "vEd, MPa",
    "v_rd_c_mpa": "vRd,c, MPa",
    "face": "at the face, vEd/vRd,max",
    "mc2010_utilisation": "by Model Code 2010",
    "top_steel_needed_percent": "top steel needed, %",
}
_STEEL = {
    "layer": "bars",
    "moment_knm_m": "design moment, kNm/m",
    "steel_mm2_m": "steel, mm²/m",
    "minimum_mm2_m": "minimum",
    "x_m": "x, m",
    "y_m": "y, m",
    "needs_compression_steel": "needs compression steel",
}
_CLAUSES = [
    ("EN 1990, (6.10); EN 1992-1-1, 5.1.3", "combinations, with the imposed load in patterns", True),
    ("EN 1992-1-1, 6.1 and 3.1.7", "steel for Wood and Armer's moments, without redistribution", True),
    ("5.6.3(2)", "the depth of the compression zone, as the limit for compression steel", True),
    ("9.3.1.1, with 9.2.1.1", "the least, the most and the secondary steel", True),
    ("6.2.2", "one-way shear at d from walls and rows of close columns, and in necks between voids near walls", True),
    ("6.4.2 to 6.4.4", "punching on u1, with edges, openings and β", True),
    ("6.4.2(8) to (11)", "punching within drop panels and round them, if drop_thickness_m is given", True),
    ("6.4.4", "the shear at 2d round the ends and corners of walls", True),
    ("6.4.5(3)", "the limit at the column's face", True),
    ("I.1.2(5)", "the greatest moment that the slab can pass to an edge or corner column", True),
    ("Model Code 2010, 7.3.5", "punching by the critical shear crack, level II, for comparison", True),
    ("6.2.2", "one-way shear in necks that lie more than 6d from a wall", False),
    ("6.4.5 and 9.4.3", "the design of punching reinforcement", False),
    ("7.2 to 7.4", "stresses, crack widths, and deflection with cracking, creep and shrinkage", False),
    ("8, 9.3.1.2, 9.4.1, 9.4.2, 9.10", "anchorage, spacing, top steel for partial fixity at walls, and ties", False),
    ("", "the columns and walls themselves; line, point and lateral loads; vibration; fire; national annexes", False),
]


@problem("flat-slab")
def flat_slab(p: Parameters, report: Report) -> None:
    """A flat slab, from its drawing to its steel and its punching checks.

    The slab is an elastic thin plate on elastic columns, and on walls that hold it along their centre lines. It
    has no shear reinforcement. The checks follow EN 1992-1-1:2004 with its recommended values.
    """
    floor = floor_of(p)
    with floor.frame.quoted():
        analysis = Analysis(p, floor)
        sampled = analysis.sampled("Mx", "My", *checks.LAYERS.values())
        layers = checks.layers(p, floor, sampled)
        columns, perimeters = check_columns(p, floor, analysis)
        walls = checks.walls(p, floor, analysis)
    deflection = 1000 * analysis.deflection(p.psi_2)
    load = (GAMMA_G * p.permanent_kn_m2 + GAMMA_Q * p.live_kn_m2) * floor.slab.area
    load += GAMMA_G * UNIT_WEIGHT * p.drop_m * floor.panels.area
    carried = sum(row["reaction_kn"] for row in columns) + (walls["reaction_kn"] if walls else 0.0)
    report.result(
        area_m2=floor.slab.area,
        load_kn=load,
        reactions_kn=carried,
        bars_angle_deg=round(np.degrees(floor.frame.angle), 6) + 0.0,
        deflection_mm=deflection.max(),
        steel={name: layer.summary for name, layer in layers.items()},
        walls=walls,
        columns=columns,
    )
    findings.of_columns(p, report, floor, columns)
    findings.of_shapes(p, report, floor, columns)
    findings.of_walls(p, report, floor, walls)
    findings.of_bearings(p, report, floor, analysis)
    findings.of_steel(p, report, layers)
    findings.of_floor(report, floor, load, carried)
    pictures = Pictures(floor, analysis)
    _plan(report, floor, pictures, columns, perimeters)
    _maps(p, report, pictures, layers, sampled | {"w": deflection})
    report.heading("What was checked")
    clauses = [
        {"clause": clause, "subject": what, "checked": "yes" if done else "NO"} for clause, what, done in _CLAUSES
    ]
    report.table("clauses", clauses, "Clauses without a name are of EN 1992-1-1:2004.")


def _plan(
    report: Report, floor: Floor, pictures: Pictures, columns: list[dict[str, Any]], perimeters: list[Any]
) -> None:
    report.heading("The floor and its columns")
    caption = "The plan as it was read, with the bays, each control perimeter and each column's utilisation."
    with report.figure("plan", caption, height=pictures.height(1)) as axes:
        pictures.plan(axes, columns, perimeters)
    envelope = pictures.analysis.envelope
    along_x, along_y = pictures.analysis.bays.periods
    report.text(
        f"The permanent load takes the factor 1 or {GAMMA_G:g} on the whole floor, and the imposed load 0 or "
        f"{GAMMA_Q:g} on each bay. Bays that are {along_x} apart along x, or {along_y} along y, are loaded together, "
        "which leaves "
        f"{2 ** len(envelope.cases):,} combinations. The mesh has {envelope.mesh.cell_count:,} triangles."
    )
    if not columns:
        return
    report.text(
        f"The reaction is that under {GAMMA_G:g} G + {GAMMA_Q:g} Q everywhere, and vEd is the greatest of all "
        "combinations. So β, which is vEd·u1·d over that reaction, covers both the column's moments and the patterns. "
        "The file also has the force, the moment and the β of the combination that governs."
    )
    rows = [
        row | {"verdict": "passes" if row["passes"] else "FAILS", "face": row["v_ed_face_mpa"] / row["v_rd_max_mpa"]}
        for row in columns
    ]
    report.table("columns", _rounded(rows), "Punching without shear reinforcement, the worst first.", _COLUMNS)


def _rounded(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Forces and sizes are whole, and the rest has three decimals."""

    def shown(key: str, value: Any) -> Any:
        if not isinstance(value, float) or key.endswith("rotation"):
            return value
        return round(value, 0 if key.endswith(("_kn", "_mm", "_mm2_m")) else 3)

    return [{key: shown(key, value) for key, value in row.items()} for row in rows]


def _peaks(layers: dict[str, checks.Layer]) -> list[dict[str, Any]]:
    rows = []
    for layer in layers.values():
        rows.append({key: value for key, value in layer.summary.items() if key != "singular"})
        if singular := layer.summary.get("singular"):
            rows.append(singular | {"layer": f"{singular['layer']}, at a singular point"})
    return rows


def _maps(
    p: Parameters, report: Report, pictures: Pictures, layers: dict[str, checks.Layer], sampled: dict[str, Array]
) -> None:
    deflection = sampled["w"]
    angle = np.degrees(pictures.floor.frame.angle)
    fields = {"deflection_mm": deflection}
    report.heading("Deflection")
    report.text(
        f"Under G + {p.psi_2:g} Q in the worst pattern, the uncracked slab deflects by {deflection.max():.1f} mm at "
        "first. Cracking, creep and shrinkage make that several times as much, so this is no check of 7.4."
    )
    with report.figure("deflection", "The elastic deflection.", height=pictures.height(1)) as axes:
        pictures.field(axes, deflection, "w, mm", "viridis")
    report.heading("Moments and steel")
    report.text(
        f"Here x is the direction of the bars, at {round(angle, 2) + 0.0:g}° to the drawing's x axis. "
        "The bottom has the minimum steel everywhere, and the top wherever it is in tension. The peaks over columns "
        "may be spread over a strip, as in the table of columns. At a singular point, such as the end of a wall or the "
        "corner of an opening, the peak depends on the mesh, though the steel across a width does not. "
        "The table then also gives the peak beyond d from all such points."
    )
    with report.figure("moments", "The envelopes of the bending moments.", 2, 2, height=pictures.height(2)) as axes:
        for own, field in zip(axes.T, ("Mx", "My"), strict=True):
            least, greatest = sampled[f"{field}_min"], sampled[f"{field}_max"]
            fields |= {f"{field}_min_knm_m": least, f"{field}_max_knm_m": greatest}
            pictures.field(own[0], np.maximum(greatest, 0), f"the greatest sagging {field}, kNm/m", "Reds")
            pictures.field(own[1], np.minimum(least, 0), f"the greatest hogging {field}, kNm/m", "Blues_r")
    with report.figure("steel", "The steel for Wood and Armer's moments.", 2, 2, height=pictures.height(2)) as axes:
        for own, (name, layer) in zip(axes.flat, layers.items(), strict=True):
            fields |= {f"{checks.LAYERS[name]}_knm_m": layer.moments, f"steel_{name}_mm2_m": layer.areas}
            pictures.field(own, layer.areas, f"{layer.summary['layer']}, mm²/m", "YlOrBr")
    report.table("steel", _rounded(_peaks(layers)), "The peak of each layer.", _STEEL)
    pictures.write(report.folder / "floor.vtu", fields)
