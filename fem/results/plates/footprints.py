"""Where forces along w enter a plate, as shapely shapes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from fem.mesh.mesh import Mesh
from fem.mesh.places.figures import shape_of
from fem.mesh.places.selection import Selection
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.plugins.wide import Gathered, Linked
from fem.results.plates.contours import contour
from fem.results.state import State
from fem.system.bearings import Bearing
from fem.system.moments import PointMoment
from fem.system.springs import Spring
from fem.system.structure import Structure
from fem.system.ties import Tie

_UNEVEN = 2.0  # a load's peak over its least value: with less it has no patches
_CONFINED = 0.8, 0.5, 0.2, 0.05  # of a load's peak over its least value: the outlines of a heap, and of lighter ones
_SAME_AREA = 0.05  # an outline that takes in so little more is the same patch's


class Footprint(NamedTuple):
    """A "support" holds the plate under its `shape`, as a wall or a column does. A "member" lies in the plate, as a
    beam does. What is "soft" only presses on it: a load, a spring or a bedding. A support that `is_averaged`
    holds only the mean of its area."""

    shape: Any
    kind: Literal["support", "member", "soft"]
    name: str
    is_averaged: bool = False


def footprints(state: State) -> tuple[Footprint, ...]:
    """Of all that acts on a part of the plate. Solutions with the same loads get the same tuple."""
    structure = state.structure
    by_load = {id(load): _of_load(structure, load) for factor, load in state.loads if factor}
    key = ("footprints", *(number for number, places in by_load.items() if places))
    if key not in structure.cache:
        places = [*_of_structure(structure), *(own for places in by_load.values() for own in places)]
        found = [Footprint(shape, *own) for where, *own in places for shape in _shapes(structure.space.mesh, where)]
        structure.cache[key] = tuple(found)
    return structure.cache[key]  # type: ignore[no-any-return]


def _of_structure(structure: Structure) -> Iterator[tuple[Any, ...]]:
    space = structure.space
    w = space.deflection
    yield from ((part.where, "support", part.name) for part in structure.supports if w in part.held)
    yield from ((tie.where, "support", "") for tie in structure.ties if isinstance(tie, Tie) and tie.name == w)
    for part, numbers, _ in structure.attached:
        terms = [structure.terms[k] for k in numbers]
        if isinstance(part, Spring):
            if part.against == w:
                yield part.where, "support" if isinstance(part, Bearing) else "soft", part.name
        elif any(isinstance(term, Linked) for term in terms):
            yield part.footprint(space), "member", part.name
        elif (where := part.footprint(space)).has_area or where.has_length:
            is_averaged = any(isinstance(term, Gathered) for term in terms)
            yield where, "support" if is_averaged else "soft", part.name, is_averaged


def _of_load(structure: Structure, load: Load) -> list[tuple[Any, ...]]:
    key = ("footprint", id(load))
    if key not in structure.cache:
        is_force = load.acts_by_densities and not isinstance(load, PointMoment) and type(load).where is not Load.where
        places = [(where, "soft", "") for where in _pressed(structure.space, load)] if is_force else []
        structure.cache[key] = load, places  # the load is kept, so that its id stays its own
    return structure.cache[key][1]  # type: ignore[no-any-return]


def _pressed(space: Space, load: Load) -> Iterator[Selection]:
    """The parts of its place in which a function makes it great, and the whole unless it is zero in some."""
    densities = [(rule, np.abs(values[..., 0])) for rule, values in load.densities(space) if values.shape[2] == 1]
    if not (greatest := max((values.max() for _, values in densities), default=0.0)):
        return
    where = load.where(space.mesh)
    least = min(values.min() for _, values in densities)
    is_spread = where is None or where.has_area or where.has_length
    levels = [least + share * (greatest - least) for share in _CONFINED if is_spread and greatest > _UNEVEN * least]
    known = [sum(rule.weights.sum() for rule, _ in densities)]
    is_throughout = True
    for level in levels:
        passes = [(rule, np.broadcast_to(values > level, rule.weights.shape)) for rule, values in densities]
        covered = sum(rule.weights[within].sum() for rule, within in passes)
        is_throughout = least > 0 or covered > (1 - _SAME_AREA) * known[0]
        if not np.isclose(covered, known, rtol=_SAME_AREA, atol=0).any():
            known.append(covered)
            yield contour(space.mesh, passes)
    if where is not None and is_throughout:
        yield where


def _shapes(mesh: Mesh, where: Selection) -> Any:
    """Its areas, lines and points, but none that a larger one covers."""
    edges = shapely.linestrings(mesh.points[mesh.topology.ends(where.edges)])
    lines = shapely.line_merge(shapely.union_all([*edges, *(shapely.linestrings(own.points) for own in where.lines)]))
    areas = [*where.polygons, *([shape_of(mesh, where.cells)] if len(where.cells) else [])]
    extended = shapely.union_all([*areas, lines])
    points = shapely.points(np.unique(where.all_points(mesh), axis=0))
    return [*shapely.get_parts(extended), *points[~shapely.dwithin(points, extended, mesh.reach)]]
