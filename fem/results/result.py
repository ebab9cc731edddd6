"""The result of a solution: its fields with their extremes, reactions, files and pictures."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.display import brief, counted, html_table, some
from fem.base.errors import ModelError, unknown_name
from fem.base.inputs import Label, Name, Point, Points, point
from fem.mesh.mesh import Mesh
from fem.mesh.places.selecting import Line, Place
from fem.mesh.sketch import size_for
from fem.plugins.probe import Field
from fem.results import export, search, statics, tables
from fem.results.fields import Fields, name_of
from fem.results.pictures import cracks as cracking
from fem.results.pictures import curves, plan, scene
from fem.results.plates.edge_reactions import EdgeReactions, meets_another
from fem.results.statics import Equilibrium


class Extremes(NamedTuple):
    """The least and the greatest value of a field, each with its point (x, y)."""

    min: float
    min_at: tuple[float, float]
    max: float
    max_at: tuple[float, float]


class Result(Fields):
    """One state of equilibrium. A field is given by one of the names in `fields`, or as a function of a `Probe`."""

    mesh: Mesh
    """As the element took it, which may differ from the one given."""
    load_factor: float
    """The factor on the scaled loads, in a step of a `History`."""

    def __repr__(self) -> str:
        return f"<Result: {self.unknowns} unknowns; fields: {some(self.fields)}>"

    def _repr_html_(self) -> str:
        """With only what takes no search."""
        moved = {name: self.array(name) for name in self.element.displacements if name in self.point_fields}
        rows = {
            "size": f"{counted(self.mesh.cell_count, 'cell')}, {counted(self.unknowns, 'unknown')}",
            "load factor": "" if self.solution.linear else brief(self.load_factor),
            **{name.replace("_", " "): brief(value) for name, value in self.constants.items()},
            "at the nodes": [f"{name} from {brief(own.min())} to {brief(own.max())}" for name, own in moved.items()],
            "reactions": [f"{name}: {brief(force)}" for name, force in self.reactions.items()],
            "fields": ", ".join(self.fields),
        }
        return html_table("Result", rows)

    @property
    def unknowns(self) -> int:
        """The number of unknowns, held ones included."""
        return self.solution.space.size

    @property
    def timings(self) -> dict[str, float]:
        """Seconds that the model has spent so far, by phase."""
        return dict(self.solution.structure.timings)

    def _peak(self, field: Field, on: Place, sign: int) -> tuple[float, tuple[float, float]]:
        chosen = None if on is None else search.place(self.mesh, on)
        value, found_at = search.peak(self, field, chosen, sign)
        self._check_extreme(field, found_at, chosen)
        return value, found_at

    def extremes(self, field: Field, on: Place = None) -> Extremes:
        """The least and greatest value and their places, between nodes too: everywhere, or `on` a place."""
        return Extremes(*self._peak(field, on, -1), *self._peak(field, on, 1))

    def max(self, field: Field, on: Place = None) -> float:
        """The greatest value, with its sign: everywhere, or `on` a place."""
        return self._peak(field, on, 1)[0]

    def min(self, field: Field, on: Place = None) -> float:
        """The least value, with its sign: everywhere, or `on` a place."""
        return self._peak(field, on, -1)[0]

    @cached_property
    def _reactions(self) -> dict[str | None, tuple[Array, Array]]:
        return statics.reaction_vectors(self.solution)

    def _require_reaction(self, name: str) -> None:
        if name is None or name not in self._reactions:
            raise unknown_name("support", name, [owner for owner in self._reactions if owner is not None])

    def _resultant(self, name: str, about: Array, moments: bool) -> Any:
        self._require_reaction(name)
        total = statics.resultants(self.solution, *self._reactions[name], about)[0]
        if meets_another(self.solution, name):
            shares = EdgeReactions.of(self.solution).unequal_shares(name)
            total += statics.resultants(self.solution, *shares, about)[0]
        return statics.scalar_or_array(self.element.reaction_sign * total[self.solution.space.turning == moments])

    def reaction(self, name: Name) -> Any:
        """The force of a support, spring or foundation: on a slab a float, positive when it carries a positive
        pressure; on a wall (x, y), as it acts on the wall."""
        return self._resultant(name, self.mesh.bounds[0], False)

    def reaction_moment(self, name: Name, about: Point | None = None) -> Any:
        """Its moment about a point: on a slab (Σ R·x, Σ R·y), fixing moments included; on a wall counter-clockwise.

        `about` may be left out for a column, or for a support or a spring at one point: it is then that point.
        """
        self._require_reaction(name)
        centre = statics.point_of(self.solution, name) if about is None else point("about", about)
        return self._resultant(name, centre, True)

    @property
    def reactions(self) -> dict[str, Any]:
        """Each `reaction` by name. Where a plate's supported edges meet, each takes what its reaction per length
        asks for, and half the corner's force. Other supports that meet share the force at their node equally."""
        return {name: self.reaction(name) for name in self._reactions if name is not None}

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The total load beside the total reaction, and how well forces and moments balance."""
        return statics.equilibrium(self.solution, self._reactions)

    @property
    def error(self) -> float:
        """The estimated error of the stresses in the energy norm, as a share of their size. Linear results only."""
        if "error" not in self.cell_fields:
            raise ModelError("the error estimate is for linear models")
        return self.errors.whole

    def table(self, *fields: str, at: Points | None = None, **functions: Field) -> dict[str, Array]:
        """Columns for a data frame: x and y of the nodes, or of the points `at`, and the `fields`.

        By default they are all that vary within a cell. If all are constant in each cell, the rows are the cells.
        Other keywords name `functions` of a `Probe`.
        """
        return tables.of_fields(self, {name: name for name in fields} | functions, at)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write every field to a .vtu file. In ParaView, warp it by the vector "displacement"."""
        return export.write_vtu(self, Path(path))

    def plot(
        self, field: str, path: str | os.PathLike[str] | None = None, *, warp: bool = False, label: Label | None = None
    ) -> None:
        """Draw a field with PyVista: into the picture file `path`, which needs no display, or else in a window.
        A notebook shows it in plan.

        `warp` shows the deformed shape, and `label` titles the colour scale. Without OpenGL, Matplotlib draws it.
        """
        scene.plot(self, field, None if path is None else Path(path), warp, label or field)

    def plot_along(
        self, field: Field, line: Line | Points, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None
    ) -> None:
        """Draw a field along a `Line` or through a list of points. The picture goes as in `Mesh.plot`."""
        profile = self.along(field, line, samples=curves.SAMPLES)
        with canvas(path, axes, curves.SIZE) as own:
            curves.profiles(own, [profile], name_of(field))

    def plot_cracks(
        self, path: str | os.PathLike[str] | None = None, *, face: str | None = None, axes: Axes | None = None
    ) -> None:
        """Draw the cracks of a wall, or of a plate's `face` "top" or "bottom", by default both. A stroke is the
        thicker, the more its crack has opened. The picture goes as in `Mesh.plot`."""
        with canvas(path, axes, size_for(self.mesh)) as own:
            cracking.draw(self, own, face)

    def draw(
        self,
        field: Field,
        axes: Axes,
        *,
        label: Label | None = None,
        scale: float = 1.0,
        unit: Label = "",
        limit: float | None = None,
        warp: bool = False,
        cracks: bool = False,
    ) -> None:
        """Draw a field times `scale` in plan on Matplotlib axes, with its colour scale, the supports and the loads.

        `label` titles the colour scale, and `unit` is that of the coordinates. `limit` caps the scale, so that a
        singular point does not use it up. `warp` shows a wall deformed, and `cracks` draws the smeared cracks.
        """
        plan.draw(self, field, axes, label or name_of(field), scale, warp, limit)
        if cracks:
            cracking.strokes(self, axes)
        if unit:
            axes.set_xlabel(f"{axes.get_xlabel()}, {unit}")
            axes.set_ylabel(axes.get_ylabel() if self.mesh.is_line else f"y, {unit}")
