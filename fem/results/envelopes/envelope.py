"""What `Model.envelope` returns."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.inputs import Label, Name, Numbers, Point, Points, coordinates, point
from fem.base.pickling import Portable
from fem.mesh.mesh import Mesh
from fem.mesh.places.selecting import Line, Place
from fem.plugins.probe import Field
from fem.results.envelopes.bounds import SIDES, Bounds
from fem.results.fields import name_of
from fem.results.pictures import curves
from fem.results.result import Extremes, Result


class Envelope(Portable):
    """The least and greatest of each field over all combinations of load cases. Pairs are (least, greatest).

    A field is a name or a function of a `Probe`, as in a `Result`. Pictures and files call its bounds NAME_min and
    NAME_max. `factors` has the lesser and the greater factor of each case.
    """

    def __init__(self, bounds: Bounds, factors: dict[str, tuple[float, float]]) -> None:
        self._bounds = bounds
        self._combinations = bounds.combinations
        self.mesh: Mesh = bounds.mesh
        self.factors = factors
        self.cases: dict[str, Result] = dict(zip(factors, self._combinations.results[1:], strict=True))
        """The result of each case alone, with the factor 1."""

    def __repr__(self) -> str:
        return f"<Envelope: {2**self._combinations.count:,} combinations of {len(self.factors)} cases>"

    @property
    def fields(self) -> list[str]:
        """The names of the fields."""
        return list(self._bounds.names)

    def max(self, field: Field, on: Place = None) -> float:
        """The greatest value in any combination: everywhere, or `on` a place."""
        return self.peak(field, "max", on)[0]

    def min(self, field: Field, on: Place = None) -> float:
        """The least value in any combination."""
        return self.peak(field, "min", on)[0]

    def peak(self, field: Field, side: str, on: Place = None) -> tuple[float, tuple[float, float]]:
        """The extreme of the `side` "min" or "max", and its point."""
        return self._bounds._peak(self._bounds.side(field, side), on, SIDES[side])

    def extremes(self, field: Field, on: Place = None) -> Extremes:
        """The least and the greatest value, each with its point."""
        return Extremes(*self.peak(field, "min", on), *self.peak(field, "max", on))

    def at(self, field: Field, where: Points, *, region: Place = None) -> tuple[Any, Any]:
        """The pair at a point (x, y), or a pair of arrays at points (n, 2). Jumps are treated as in `Result.at`."""
        least, greatest = (self._bounds.at(self._bounds.side(field, side), where, region=region) for side in SIDES)
        return least, greatest

    def array(self, field: Field, side: str | None = None) -> Any:
        """The pair of arrays at `mesh.points`, or just that of the `side` "min" or "max"."""
        if side is None:
            return self.array(field, "min"), self.array(field, "max")
        return self._bounds.array(self._bounds.side(field, side))

    def governing(self, field: Field, where: Point | None = None) -> tuple[dict[str, float], dict[str, float]]:
        """The pair of combinations, each {case: factor} for `Model.solve`, that give the least and the greatest value
        at a point, or by default anywhere."""
        self._bounds.side(field, "max")
        places = self.extremes(field)[1::2] if where is None else [point("the point", where)] * 2
        found = []
        for xy, sign in zip(places, SIDES.values(), strict=True):
            sites = self.mesh.locator.require(np.array([xy]), "the point")[1]
            values, signs = self._combinations.worst(field, self._combinations.stack(sites), sign)
            found.append(
                self._combinations.factors(signs[np.argmax(sign * values if where is None else np.abs(values))])
            )
        return found[0], found[1]

    def reaction(self, name: Name) -> tuple[Any, Any]:
        """The pair for `Result.reaction`, each component on its own."""
        return self.bounds(lambda result: result.reaction(name), linear=True)

    def reaction_moment(self, name: Name, about: Point | None = None) -> tuple[Any, Any]:
        """The pair for `Result.reaction_moment`, each component on its own."""
        return self.bounds(lambda result: result.reaction_moment(name, about), linear=True)

    def bounds(self, quantity: Callable[[Result], Numbers], *, linear: bool = False) -> tuple[Any, Any]:
        """The pair for any `quantity` of a result that is linear in the loads, a number or an array of them. That is
        checked, unless you say that it is `linear`."""
        least, greatest = self._combinations.bounds(quantity, linear)
        return (least, greatest) if least.ndim else (float(least), float(greatest))

    def table(self, *fields: str, at: Points | None = None) -> dict[str, Array]:
        """Columns for a data frame: x and y of the nodes, or of the points `at`, and the fields. A bare name gives both
        bounds, and one such as "Mx_min" gives that one."""
        bounds = self._bounds
        names = [own for name in fields for own in self._columns(name)] or list(bounds.point_fields)
        if at is None:
            xy = self.mesh.points
            columns = {name: bounds.array(bounds.function(name)) for name in names}
        else:
            xy = coordinates("the points", at)
            columns = dict(zip(names, bounds._at(names, xy), strict=True))
        return {"x": xy[:, 0].copy(), "y": xy[:, 1].copy()} | columns

    def _columns(self, field: str) -> list[str]:
        return [f"{field}_{side}" for side in SIDES] if field in self._bounds.known else [field]

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write both bounds of every field to a .vtu file."""
        return self._bounds.write(path)

    def plot(
        self, field: str, path: str | os.PathLike[str] | None = None, *, warp: bool = False, label: Label | None = None
    ) -> None:
        """As `Result.plot`, of a bound such as "Mx_min". A bare name shows the bound that reaches the greater size."""
        self._bounds.plot(self._shown(field), path, warp=warp, label=label)

    def plot_along(
        self, field: Field, line: Line | Points, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None
    ) -> None:
        """As `Result.plot_along`, of both bounds."""
        bounds = [self._bounds.along(self._bounds.side(field, side), line, samples=curves.SAMPLES) for side in SIDES]
        with canvas(path, axes, curves.SIZE) as own:
            curves.profiles(own, bounds, name_of(field))

    def draw(self, field: str, axes: Axes, **style: Any) -> None:
        """As `Result.draw`, of a field as in `plot`."""
        self._bounds.draw(self._shown(field), axes, **style)

    def _shown(self, field: str) -> str:
        if field not in self._bounds.known:
            return field
        least, greatest = self.array(field)
        return f"{field}_min" if -least.min() > greatest.max() else f"{field}_max"
