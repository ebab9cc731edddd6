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
from fem.results.state import State
from fem.system.bearings import Bearing
from fem.system.moments import PointMoment
from fem.system.springs import Spring
from fem.system.structure import Structure
from fem.system.ties import Tie

_UNEVEN = 2.0  # a load's peak over its least value: with less it has no patches
_CONFINED = 0.5, 0.05  # of a load's peak over its least value: the outlines of a patch, and of lighter ones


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
    """Its place, and the cells within that in which a function makes it great."""
    densities = [(rule, np.abs(values[..., 0])) for rule, values in load.densities(space) if values.shape[2] == 1]
    if not (greatest := max((values.max() for _, values in densities), default=0.0)):
        return
    if (where := load.where(space.mesh)) is not None:
        yield where
    if where is not None and not where.has_area:
        return
    least = min(values.min() for _, values in densities)
    counts = {0, len(np.unique(np.concatenate([rule.cells.ids for rule, _ in densities])))}
    for share in _CONFINED if greatest > _UNEVEN * least else ():
        is_pressed = np.zeros(space.mesh.cell_count, dtype=bool)
        for rule, values in densities:
            is_pressed[rule.cells.ids] = (values > least + share * (greatest - least)).mean(axis=1) > 0.5
        if is_pressed.sum() not in counts:
            counts.add(is_pressed.sum())
            yield Selection(cells=np.flatnonzero(is_pressed))


def _shapes(mesh: Mesh, where: Selection) -> Any:
    """Its areas, lines and points, but none that a larger one covers."""
    edges = shapely.linestrings(mesh.points[mesh.topology.ends(where.edges)])
    lines = shapely.line_merge(shapely.union_all([*edges, *(shapely.linestrings(own.points) for own in where.lines)]))
    areas = [*where.polygons, *([shape_of(mesh, where.cells)] if len(where.cells) else [])]
    extended = shapely.union_all([*areas, lines])
    points = shapely.points(np.unique(where.all_points(mesh), axis=0))
    return [*shapely.get_parts(extended), *points[~shapely.dwithin(points, extended, mesh.reach)]]
