"""Loads, each integrated where it acts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import shapely

from fem.base.arrays import Array, right_of
from fem.base.errors import ModelError
from fem.base.inputs import Numbers, OfXY, Pair, Point, finite, number, point
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.areas import area
from fem.mesh.places.integration import Rule
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, by_point, describe, evaluate, is_pair, select
from fem.mesh.places.selection import Selection, Stretch
from fem.mesh.places.subdivision import subdivided
from fem.plugins.load import Load
from fem.plugins.space import Space

LoadValue: TypeAlias = float | Pair | OfXY

_MORE_DEGREES = 4  # of quadrature, for a load that varies or a cell that is curved
_ALONG_LINES = 5  # Gauss's points: exact for a quartic load on a quintic


def _is_planar(space: Space, rule: Rule, value: Any) -> bool:
    """Whether a load is a pair. A function is asked only if the element takes both kinds."""
    kinematics = space.kinematics
    if not callable(value):
        return np.size(value) == 2
    if kinematics.planar and kinematics.transverse is not None:
        return is_pair(value, rule.xy[0, 0])
    return bool(kinematics.planar)


def _spread(
    load: Pressure | LineLoad, space: Space, rules: Iterable[Rule], may_be_planar: bool
) -> Iterator[tuple[Rule, Array]]:
    rules = list(rules)
    planar = may_be_planar and any(_is_planar(space, rule, load.value) for rule in rules)
    values = partial(evaluate, f"the value of {type(load).__name__}", load.value, width=2 if planar else 1)
    if not callable(load.value):
        return ((rule, values(np.zeros((1, 1, 2)))) for rule in rules)
    rules = rules if space.mesh.is_line else subdivided(space.mesh, rules, values)
    return ((rule, values(rule.xy)) for rule in rules)


def _check(what: str, value: Any) -> None:
    if not callable(value) and (isinstance(value, str) or finite(what, value).shape not in ((), (2,))):
        raise ModelError(f"{what} must be a number, a pair (x, y) or a function of x and y, not {value!r}")


@dataclass(repr=False)
class Pressure(Load):
    """Force per area along w, everywhere or `on` a region, a predicate or a polygon, which may cut through cells."""

    value: LoadValue
    _: KW_ONLY
    on: Place = None

    def __post_init__(self) -> None:
        _check(f"the value of {type(self).__name__}", self.value)

    def where(self, mesh: Mesh) -> Selection | None:
        if self.on is None:
            return None
        chosen = area(mesh, self.on)
        if not chosen.has_area:
            raise ModelError(f"{type(self).__name__} needs an area, but {describe(self.on)} covers none")
        return on_mesh(mesh, chosen, type(self).__name__)

    def _rules(self, space: Space) -> Iterator[Rule]:
        varies = callable(self.value) or space.mesh.is_quadratic
        degree = space.element.degree + (_MORE_DEGREES if varies else 1)
        return integration.over(space.mesh, self.where(space.mesh), degree)

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        return _spread(self, space, self._rules(space), may_be_planar=False)


class BodyForce(Pressure):
    """Force per volume: a pair (x, y) in a wall, or a number along w, such as a slab's unit weight.

    It acts everywhere, or `on` a place, as a `Pressure` does.
    """

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        if np.isnan(space.thickness).any():
            raise ModelError("BodyForce needs a section with a thickness")
        for rule, values in _spread(self, space, self._rules(space), may_be_planar=True):
            yield rule, values * space.thickness[rule.cells.ids, None, None]


class PatchLoad(Pressure):
    """A total `force` along w, spread evenly over a rectangle. `size` is its side, or (along x, along y)."""

    def __init__(self, centre: Point, size: Numbers, force: float) -> None:
        sides = finite("the patch's size", size)
        if sides.shape not in ((), (2,)) or (sides <= 0).any():
            raise ModelError(f"the patch's size must be one positive number or two, not {size!r}")
        middle = point("the patch's centre", centre)
        half = np.broadcast_to(sides, 2) / 2
        self.centre = middle
        self.size = sides
        self.force = number("force", force)
        super().__init__(self.force / (4 * half.prod()), on=shapely.box(*(middle - half), *(middle + half)))


@dataclass(repr=False)
class LineLoad(Load):
    """Force per length on named edges, or along a `Line` anywhere in the mesh."""

    place: Place
    value: LoadValue

    def __post_init__(self) -> None:
        _check(f"the value of {type(self).__name__}", self.value)

    def where(self, mesh: Mesh) -> Selection:
        chosen = select(mesh, self.place, exact=True)
        if chosen.has_area or not (chosen.has_length or mesh.is_line):
            raise ModelError(f"{type(self).__name__} needs edges or a Line, which {describe(self.place)} is not")
        return on_mesh(mesh, chosen, type(self).__name__)

    def _rules(self, space: Space) -> Iterator[Rule]:
        mesh = space.mesh
        chosen = self.where(space.mesh)
        if mesh.is_line:
            xy = chosen.all_points(mesh)
            return integration.at_sites(mesh, mesh.locator.find(xy, "the load"), np.ones(len(xy)))
        return integration.along(mesh, chosen, type(self).__name__, _ALONG_LINES)

    def _on_outline(self, space: Space) -> bool:
        chosen = self.where(space.mesh)
        edges = [*chosen.edges, *(line.edge for line in chosen.lines if isinstance(line, Stretch))]
        return len(edges) == len(chosen.edges) + len(chosen.lines) and bool(
            (space.mesh.topology.second[edges] < 0).all()
        )

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        return _spread(self, space, self._rules(space), may_be_planar=True)


class Traction(LineLoad):
    """Force per length (x, y) on the edge of a wall."""


class EdgePressure(LineLoad):
    """Force per length normal to the edge of a wall, positive when it pushes on the edge."""

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        if space.mesh.is_line:
            raise ModelError("EdgePressure needs a mesh in two dimensions: on rings, prescribe u")
        if not self._on_outline(space):
            raise ModelError(f"EdgePressure needs the outline, but {describe(self.place)} runs inside the mesh")
        for rule, values in _spread(self, space, self._rules(space), may_be_planar=False):
            assert rule.tangents is not None
            yield rule, -values * right_of(rule.tangents)


@dataclass(repr=False)
class PointLoad(Load):
    """A `force` at the point `at`, which need not be a node."""

    at: str | Point
    force: float | Pair

    def __post_init__(self) -> None:
        _check("the point load's force", self.force)

    def where(self, mesh: Mesh) -> Selection:
        if isinstance(self.at, str):
            xy = select(mesh, self.at).all_points(mesh)
        else:
            xy = point("the load's point", self.at)[None]
        if len(xy) != 1:
            raise ModelError(f"{type(self).__name__} needs one point, but {self.at!r} holds {len(xy)}")
        return Selection(points=by_point(mesh, xy, "the point load").all_points(mesh))

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        sites = space.mesh.locator.find(self.where(space.mesh).points, "the point load")
        (rule,) = integration.at_sites(space.mesh, sites, np.ones(1))
        yield rule, finite("the point load's force", self.force).reshape(1, 1, -1)

    def weights(self, space: Space, rule: Rule) -> Array:
        """The force is the total, also over a ring."""
        return rule.weights
