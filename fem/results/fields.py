"""The fields of a solution, at points, along lines and over areas. Files and pictures are made from these."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array, length
from fem.base.display import brief
from fem.base.errors import ModelError, ModelWarning, near, outside_germain, unknown_name
from fem.base.inputs import Points, coordinates, count, number
from fem.base.pickling import Portable
from fem.mesh.core.layout import Layout, layout
from fem.mesh.core.locate import Sites
from fem.mesh.places import integration
from fem.mesh.places.areas import spread, whole_cells
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Line, Place, describe
from fem.mesh.places.selection import Selection
from fem.plugins.probe import Field, Probe, field_values
from fem.results.estimate import Errors, estimate
from fem.results.plates.shear.thickness import is_thick
from fem.results.plates.singular import Singularities
from fem.results.solution import Solution

_MOST_SAMPLES = 1_000_000  # along a line
_SINGULAR = {
    "strain": "moments",
    "recovered_strain": "moments",
    "stress": "moments",
    "stress_gradient": "shear",
    "shear": "shear",
}


class Profile(NamedTuple):
    """A field along a line: the distance from its start (n,), the points (n, 2) and the values (n,)."""

    distance: Array
    points: Array
    values: Array

    def __repr__(self) -> str:
        return f"<Profile: {len(self.values)} values from {brief(self.points[0])} to {brief(self.points[-1])}>"

    def table(self) -> dict[str, Array]:
        """Columns for a data frame: distance, x, y and value."""
        return {"distance": self.distance, "x": self.points[:, 0], "y": self.points[:, 1], "value": self.values}


class Fields(Portable):
    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.mesh = solution.space.mesh
        self.element = solution.space.element
        self.load_factor = solution.load_factor
        self.constants: dict[str, float] = {}  # fields by which a file tells its mode

    def _shared(self) -> list[Portable]:
        return [self.solution.structure]

    @property
    def fields(self) -> list[str]:
        """The names of the fields."""
        return [*self.point_fields, *self.cell_fields]

    @cached_property
    def point_fields(self) -> dict[str, Callable[[Probe], Array]]:
        """Where the element and several attachments have a field of one name, it is their sum."""
        found = self.element.fields() | self.solution.rates()
        for attachment, outcome in self.solution.outcomes:
            for name, function in attachment.fields(self.solution.space, outcome).items():
                found[name] = _sum(found[name], function) if name in found else function
        for name in found.keys() & self._attached_by_cell.keys():
            found[name] = _sum(found[name], _by_cell(self._attached_by_cell[name]))
        return found

    @cached_property
    def _attached_by_cell(self) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for attachment, outcome in self.solution.outcomes:
            for name, values in attachment.cell_fields(self.solution.space, outcome).items():
                found[name] = found.get(name, 0) + values
        return found

    @cached_property
    def cell_fields(self) -> dict[str, Callable[[], Array]]:
        given = self.solution.observed | self._attached_by_cell
        found: dict[str, Callable[[], Array]] = {
            name: values.copy for name, values in given.items() if name not in self.point_fields
        }
        if self.solution.linear:
            found["error"] = lambda: self.errors.by_cell
        else:
            for check in self.solution.structure.checks:
                found |= check.cell_fields(self.solution)
        return found | {name: np.full(self.mesh.cell_count, value).copy for name, value in self.constants.items()}

    @cached_property
    def errors(self) -> Errors:
        return estimate(self.solution)

    def function(self, field: Field) -> Callable[[Probe], Array]:
        """A field as a function of a `Probe`, from which to build fields of your own."""
        if callable(field):
            return field
        if field in self.point_fields:
            return self.point_fields[field]
        if field in self.cell_fields:
            return _by_cell(self.cell_fields[field]())
        if field in self.solution.lacks:
            raise ModelError(self.solution.lacks[field])
        raise unknown_name("field", field, self.fields)

    def sample(self, field: Field, sites: Sites) -> Array:
        return self.function(field)(Probe(self.solution, sites))

    def at(self, field: Field, where: Points, *, region: Place = None) -> Any:
        """The value at a point (x, y) as a float, or at points (n, 2) as an array.

        Where a field jumps, as between materials or across an inner support, this is the value of greater size,
        or the one in `region`.
        """
        (values,) = self._at([field], coordinates("the point", where), region)
        return float(values[0]) if np.ndim(where) == 1 and len(values) else values

    def _at(self, fields: Sequence[Field], xy: Array, region: Place = None) -> list[Array]:
        """Of several fields, which share the work of one probe."""
        functions = [self.function(field) for field in fields]
        if not len(xy):
            return [np.empty(0) for _ in fields]
        points, sites = self.mesh.locator.require(xy, "the point")
        if region is not None:
            inside = np.isin(sites.cells, whole_cells(self.mesh, region))
            points = points[inside]
            sites = sites[inside]
            if len(lost := np.setdiff1d(np.arange(len(xy)), points)):
                raise ModelError(f"the point {near(xy[lost[0]])} is outside the region {region!r}")
        probe = Probe(self.solution, sites)
        firsts = np.unique(points, return_index=True)[1]
        found = []
        for field, function in zip(fields, functions, strict=True):
            values = field_values(function(probe), len(probe.cells))
            if quantities := self._singular_quantities(field, probe):
                self._singularities.warn_at(name_of(field), quantities, xy)
            self._warn_of_doubts(field, probe.cells)
            found.append(values[np.lexsort((-np.abs(values), points))[firsts]])
        return found

    def _warn_of_doubts(self, field: Field, cells: Array) -> None:
        sign, message = self.solution.doubts.get(field, ("", ""))  # type: ignore[arg-type]
        if sign in self.solution.observed and len(doubtful := cells[self.solution.observed[sign][cells] != 0]):
            place = near(self.mesh.cell_centres[doubtful[0]].round(6))
            warnings.warn(message.format(place=place), ModelWarning, stacklevel=outside_germain())

    def _asked(self, probe: Probe) -> set[str]:
        return probe.asked

    def _singular_quantities(self, field: Field, probe: Probe) -> set[str]:
        """Of those that a field has asked the probe for, the ones that can be infinite in a plate."""
        space = self.solution.space
        if is_thick(space) and field == space.deflection:
            return {"deflection"}
        asked = self._asked(probe) if space.bends else set()
        return {quantity for name, quantity in _SINGULAR.items() if name in asked}

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.solution.nodal)

    def _check_extreme(self, field: Field, found_at: tuple[float, float], on: Selection | None) -> None:
        if field in self.solution.doubts:
            self._warn_of_doubts(field, self.mesh.locator.find(np.array([found_at]), "the extreme").cells)
        if not self.solution.space.bends or field in self.cell_fields:
            return
        probe = Probe(self.solution, self.mesh.locator.find(np.array([found_at]), "the extreme"))
        self.function(field)(probe)
        if quantities := self._singular_quantities(field, probe):
            self._singularities.warn_of_extreme(name_of(field), quantities, np.array(found_at), on)

    def along(self, field: Field, *points: Points | Line, samples: int = 101) -> Profile:
        """A field at evenly spaced `samples` on the line through the given points. It is NaN across an opening."""
        line = points[0] if len(points) == 1 and isinstance(points[0], Line) else Line(*points)
        corners = line.points
        self.mesh.locator.require(corners, "the line's point")
        stations = np.r_[0, np.cumsum(length(np.diff(corners, axis=0)))]
        number("samples", count("samples", samples, 2), high=_MOST_SAMPLES, closed=True)
        distance = np.linspace(0, stations[-1], samples)
        xy = np.column_stack([np.interp(distance, stations, axis) for axis in corners.T])
        values = np.full(samples, np.nan)
        inside = self.mesh.locator.holds(self.mesh.locator.snapped(xy))
        values[inside] = self.at(field, xy[inside])
        return Profile(distance, xy, values)

    def array(self, field: Field) -> Array:
        """The values at `result.mesh.points`; for a field that is constant in each cell, the values by cell."""
        if field in self.cell_fields:
            return self.cell_fields[field]()
        values = field_values(self.function(field)(self.nodal_probe), len(self.nodal_probe.cells), columns=True)
        found = values[: len(self.mesh.points)].copy()
        parents = self.layout.parents
        doubled = np.flatnonzero(np.isin(parents, parents[len(found) :]))
        doubled = doubled[np.argsort(np.abs(values[doubled]))]
        found[parents[doubled]] = values[doubled]
        return found

    def integral(self, field: Field, over: Place = None) -> float:
        """The integral of a field over the mesh, `over` an area, or along named edges or a `Line`."""
        chosen = None if over is None else on_mesh(self.mesh, spread(self.mesh, over, True), "the integral", warn=False)
        if chosen is None or chosen.has_area:
            rules = integration.over(self.mesh, chosen, self.element.degree + 2)
        elif chosen.has_length:
            rules = integration.along(self.mesh, chosen, "the integral")
        else:
            raise ModelError(f"integral needs an area or a line, which {describe(over)} is not")
        function = self.function(field)
        total = 0.0
        for rule in rules:
            weights = rule.weights * self.element.measure(rule.cells, rule.ref)
            total += float(weights.ravel() @ field_values(self.sample(function, rule.sites), weights.size))
        return total

    @cached_property
    def layout(self) -> Layout:
        return layout(self.mesh, self.solution.smoothing.breaks)

    @cached_property
    def nodal_probe(self) -> Probe:
        return Probe(self.solution, self.layout.sites)

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        found = self.element.vectors()
        for rate in ("velocity", "acceleration") if self.solution.rates() else ():
            found[rate] = tuple(name and f"{name}_{rate}" for name in found["displacement"])
        return found

    def lines(self) -> list[tuple[Array, dict[str, Array]]]:
        """Of each attachment that has them: segments (n, 2 ends, 2), and values (n,) on them by name."""
        found = (attachment.lines(self.solution.space, outcome) for attachment, outcome in self.solution.outcomes)
        return [lines for lines in found if lines is not None]


def name_of(field: Field) -> str:
    return field if isinstance(field, str) else "the field"


def _by_cell(values: Array) -> Callable[[Probe], Array]:
    return lambda probe: values[probe.cells]


def _sum(first: Callable[[Probe], Array], second: Callable[[Probe], Array]) -> Callable[[Probe], Array]:
    return lambda probe: first(probe) + second(probe)
