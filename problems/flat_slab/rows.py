"""One-way shear along rows of columns, which stand so close that the slab can fail beside them as beside a wall."""

from __future__ import annotations

import numpy as np
import shapely

from fem import Array
from materials import shear_ec2
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.floor import Floor
from problems.flat_slab.geometry import HAIR
from problems.flat_slab.parameters import GAMMA_C, Parameters

_STATIONS = (np.arange(12) + 0.5) / 12  # from one column's centre to the next
_LEAST_SHARE = 0.5  # of a section must lie on the slab


def utilisations(p: Parameters, floor: Floor, analysis: Analysis, as_one: list[list[int]]) -> Array:
    """For each column, the greatest on the sections at d beside the gaps to its neighbours, by 6.2.2. The columns
    `as_one` with it have their common perimeter instead."""
    found = np.zeros(len(floor.columns))
    pairs = [pair for pair in _close_pairs(p, floor) if pair[1] not in as_one[pair[0]]]
    sections = [(pair, *own) for pair in pairs for own in _sections(p, floor, pair)]
    if not sections:
        return found
    xy = np.vstack([points for _, points, _ in sections])
    cases = np.array([[own.at(name, xy) for name in ("Qx", "Qy")] for own in analysis.envelope.cases.values()])
    low, high = np.array(list(analysis.envelope.factors.values())).T
    ends = np.cumsum([len(points) for _, points, _ in sections])[:-1]
    for (pair, points, normal), shears in zip(sections, np.split(cases, ends, axis=2), strict=True):
        means = shears.mean(axis=2) @ normal
        v_ed = abs((low + high) / 2 @ means) + (high - low) / 2 @ np.abs(means)
        own = p.section(p.top_steel_percent, shapely.contains_xy(floor.panels, points).mean())
        v_rd_c = shear_ec2(d_mm=1000 * own["d"], rho=own["rho"], fck_mpa=p.fck_mpa, gamma_c=GAMMA_C)
        found[pair] = np.maximum(found[pair], v_ed / v_rd_c)
    return found


def _close_pairs(p: Parameters, floor: Floor) -> list[list[int]]:
    """Neighbours whose centres are nearer than u1, so that a cut between them is shorter than a perimeter."""
    centres = shapely.points(floor.centres)
    reach = shapely.length(shapely.convex_hull(floor.columns)) + 4 * np.pi * p.effective_depth_m
    tree = shapely.STRtree(centres)
    found = []
    for pair in np.unique(np.sort(tree.query(centres, "dwithin", reach).T, axis=1), axis=0).tolist():
        link = shapely.LineString(floor.centres[pair])
        if len(tree.query(link.centroid, "dwithin", link.length / 2 + HAIR)) == 2 and link.length:
            found.append(pair)
    return found


def _sections(p: Parameters, floor: Floor, pair: list[int]) -> list[tuple[Array, Array]]:
    """The points on the slab, and the normal, of that on either side."""
    start, end = floor.centres[pair]
    across = (end - start)[::-1] * (1, -1) / np.linalg.norm(end - start)
    outline = shapely.get_coordinates(floor.columns[pair]) - start
    found = []
    for normal in (across, -across):
        offset = (outline @ normal).max() + p.effective_depth_m
        points = start + offset * normal + np.outer(_STATIONS, end - start)
        is_free = shapely.contains_xy(floor.slab, points) & ~shapely.contains_xy(floor.walls.areas, points)
        if is_free.mean() >= _LEAST_SHARE:
            found.append((points[is_free], normal))
    return found
