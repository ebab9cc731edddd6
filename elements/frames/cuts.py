"""The beams' share of a cut that ends inside the slab. A cut right through has it already, by virtual work."""

from __future__ import annotations

import numpy as np
import shapely

from elements.frames.beam import all_beams
from fem import Array, Line, Result
from fem.toolkit import cross, length, right_of, segments, unit


def beams_work(result: Result, line: Line) -> Array:
    """Of what the beams to the right of a line exert on those to its left, about its middle: in w = 1, x and y, then
    in sliding along x and y and in turning in the plane."""
    reach = result.mesh.reach
    middle = line.points.mean(axis=0)
    normal = right_of(unit(line.points[1] - line.points[0]))
    total = np.zeros(6)
    for beam, outcome in all_beams(result):
        path = beam.path
        depths = (path.ends - middle) @ normal
        met = np.flatnonzero(np.diff(depths > reach)[:, 0])  # what acts on the line counts to its left
        shares = np.clip(depths[met, 0] / (depths[met, 0] - depths[met, 1]), 0, 1)
        chords = path.ends[met, 1] - path.ends[met, 0]
        arms = path.ends[met, 0] - middle + shares[:, None] * chords
        signs = np.sign(chords @ normal) * (length(arms) <= length(line.points[0] - middle) + reach)
        distance = path.stations[met] + shares * np.diff(path.stations)[met]
        bending, shear, torque, axial = (
            signs * path.own[met, 0] * beam.diagrams(outcome).at(path.span_of[met], distance).T
        )
        along = unit(chords)
        shear = shear + axial * (_slopes(result, arms + middle) * along).sum(axis=1)
        couple = (bending + beam.offset * axial) @ along - torque @ right_of(along)
        total += np.r_[shear.sum(), shear @ arms - couple, axial @ along, axial @ cross(arms, along)]
    return total


def meets_only_beams(result: Result, line: Line) -> bool:
    """As a line within an opening may."""
    if result.mesh.locator.holds(segments(result.mesh, line).mean(axis=1)).any():
        return False
    drawn = shapely.linestrings(line.points)
    return any(shapely.multilinestrings(beam.path.ends).intersects(drawn) for beam, _ in all_beams(result))


def _slopes(result: Result, xy: Array) -> Array:
    """Of the deflected slab (m, 2), as far as the order of the solution takes notice of them."""
    found = np.zeros(xy.shape)
    if result.solution.second_order and (on_slab := result.mesh.locator.holds(xy)).any():
        reader = result.solution.reader(result.mesh.locator.find(xy[on_slab], "the cut"))
        found[on_slab] = reader.slopes_of_w(result.solution.deflected)
    return found
