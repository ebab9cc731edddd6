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
from fem.plugins.wide import Gathered, Linked
from fem.results.state import State
from fem.system.bearings import Bearing
from fem.system.moments import PointMoment
from fem.system.springs import Spring
from fem.system.structure import Structure
from fem.system.ties import Tie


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
    loads = list({id(load): load for factor, load in state.loads if factor and _has_place(structure, load)}.values())
    key = ("footprints", *map(id, loads))
    if key not in structure.cache:
        places = [*_of_structure(structure), *(own for load in loads for own in _of_load(structure, load))]
        found = [Footprint(shape, *own) for where, *own in places for shape in _shapes(structure.space.mesh, where)]
        structure.cache[key] = loads, tuple(found)  # the loads are kept, so that their ids stay theirs
    return structure.cache[key][1]  # type: ignore[no-any-return]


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


def _of_load(structure: Structure, load: Load) -> Iterator[tuple[Any, ...]]:
    space = structure.space
    if any(values.shape[2] == 1 and values.any() for _, values in load.densities(space)):
        yield load.where(space.mesh), "soft", ""


def _has_place(structure: Structure, load: Load) -> bool:
    is_force = load.acts_by_densities and not isinstance(load, PointMoment)
    return is_force and type(load).where is not Load.where and load.where(structure.space.mesh) is not None


def _shapes(mesh: Mesh, where: Selection) -> Any:
    """Its areas, lines and points, but none that a larger one covers."""
    edges = shapely.linestrings(mesh.points[mesh.topology.ends(where.edges)])
    lines = shapely.line_merge(shapely.union_all([*edges, *(shapely.linestrings(own.points) for own in where.lines)]))
    areas = [*where.polygons, *([shape_of(mesh, where.cells)] if len(where.cells) else [])]
    extended = shapely.union_all([*areas, lines])
    points = shapely.points(np.unique(where.all_points(mesh), axis=0))
    return [*shapely.get_parts(extended), *points[~shapely.dwithin(points, extended, mesh.reach)]]
