"""The resultants over a cut through a wall."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from elements.frames.cuts import beams_work, meets_only_beams
from elements.walls.bars import all_bars
from fem import Array, Line, ModelError, Probe, Result
from fem.toolkit import cross, length, line_points, right_of, segments, through_line, unit


class CutForces(NamedTuple):
    """What the part to the right of a cut exerts on the part to its left, looking from its start to its end.

    `N` is tension, `V` acts from the start towards the end, and `M` is about the middle of the line, positive when
    the start is in tension: on a cut drawn upwards through a beam, a sagging moment.
    """

    N: float
    V: float
    M: float


def wall_cut(result: Result, line: Line) -> CutForces:
    """What acts on the line itself counts half to each side."""
    along = unit(line.points[1] - line.points[0])
    works = [work[-3:] for work in through_line(result.solution, line)] or [_by_stresses(result, line)]
    *force, moment = np.mean(works, axis=0)
    return CutForces(float(force @ right_of(along)), float(force @ along), float(moment))


def _by_stresses(result: Result, line: Line) -> Array:
    if meets_only_beams(result, line):
        return beams_work(result, line)[-3:]
    mesh = result.mesh
    xy, lengths, _ = line_points(segments(mesh, line), 3)
    points, sites = mesh.locator.every(xy)
    if not len(points):
        raise ModelError(f"the cut along {line!r} misses the mesh")
    middle = line.points.mean(axis=0)
    along = unit(line.points[1] - line.points[0])
    normal = right_of(along)
    (xx, yy, shear) = Probe(result.solution, sites).stress[:, result.solution.space.membrane].T
    traction = np.column_stack([xx * normal[0] + shear * normal[1], shear * normal[0] + yy * normal[1]])
    forces = [traction * (lengths[points] / np.bincount(points)[points])[:, None]]
    places = [xy[points]]
    for _, (ends, force) in all_bars(result):
        side = (ends - middle) @ normal
        side[np.abs(side) <= mesh.tolerance] = 0
        met = (side[:, 0] * side[:, 1] <= 0) & (side[:, 0] != side[:, 1])
        (a, b) = ends[met].transpose(1, 0, 2)
        (left, right) = side[met].T
        at = a + (b - a) * (left / (left - right))[:, None]
        share = np.where(left * right == 0, 0.5, 1.0) * (
            length(at - middle) <= length(line.points[0] - middle) + mesh.tolerance
        )
        forces.append(unit(b - a) * (np.sign(right - left) * share * force[met])[:, None])
        places.append(at)
    force, place = np.vstack(forces), np.vstack(places)
    return np.r_[force.sum(axis=0), cross(place - middle, force).sum()] + beams_work(result, line)[-3:]
