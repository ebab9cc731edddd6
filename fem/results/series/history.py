"""The steps of a nonlinear run."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.display import brief, html_table
from fem.base.errors import ModelError, near
from fem.base.inputs import Point, Points, coordinates, point
from fem.base.pickling import Portable
from fem.plugins.probe import Field, field_values
from fem.results import tables
from fem.results.export import write_pvd
from fem.results.fields import name_of
from fem.results.pictures import curves
from fem.results.result import Result


class History(Portable, list[Result]):
    """The results of all steps, each in equilibrium. Steps cut short and steps at events are among them."""

    events: dict[str, Result]
    """The step at each event that was reached, such as "first crack", "first yield" and "crushing"."""
    places: dict[str, Array]
    """Where each event began."""
    failures: dict[str, str]
    """Those events that the model itself does not show, "punching" and "shear", with what failed."""
    cracks_stayed: list[int]
    """The numbers of the steps whose iteration stalled, and went on with the cracks of a state near its balance."""
    sense = 0.0  # in which a controlled displacement set out along the loads; its first load factor may dip
    from_rest = False  # whether nothing acted at the load factor 0, which then has no step

    def __init__(self) -> None:
        super().__init__()
        self.events = {}
        self.places = {}
        self.failures = {}
        self.cracks_stayed = []

    def __repr__(self) -> str:
        events = ", ".join(f"{name} at {_stamp(result):.5g}" for name, result in self.events.items())
        return f"<History: {len(self)} steps; {events or 'no events'}>"

    def _repr_html_(self) -> str:
        rows: dict[str, Any] = {"steps": str(len(self))}
        if self:
            rows["last load factor"] = brief(self[-1].load_factor)
            rows["peak load factor"] = brief(self.peak.load_factor)
        rows["events"] = [f"{name} at {brief(_stamp(result))}" for name, result in self.events.items()]
        return html_table("History", rows)

    def _when(self, step: Result) -> str:
        """Words for the place of a step in the run."""
        return f"at the load factor {step.load_factor:.5g}" if step.load_factor else "under the held loads"

    def _shared(self) -> list[Portable]:
        return [self[0].solution.structure] if self else []

    @property
    def load_factors(self) -> Array:
        """The factor on the loads at each step."""
        return np.array([result.load_factor for result in self])

    @property
    def peak(self) -> Result:
        """The step with the greatest load factor, in the sense in which the run set out: the least, if it pushes
        against the loads. It lies no later than the first of the `failures`."""
        steps = [step for name, step in self._steps_of_events.items() if name in self.failures]
        factors = self.load_factors[: min(steps, default=len(self)) + 1]
        if steps and abs(factors[-1]) == np.abs(factors).max():  # also if it failed under the held loads
            return self[min(steps)]
        sense = self.sense or next(iter(np.sign(factors[factors != 0])), 1)
        return self[int((sense * factors).argmax())]

    def at(self, field: Field, where: Points) -> Array:
        """A field at a point, step by step: with `load_factors`, a load-deflection curve."""
        if not self or np.ndim(where) > 1:
            return np.array([result.at(field, where) for result in self])
        sites = self[0].mesh.locator.require(coordinates("the point", where), "the point")[1]
        return np.array([max(field_values(result.sample(field, sites), len(sites.cells)), key=abs) for result in self])

    @property
    def _steps_of_events(self) -> dict[str, int]:
        steps = {id(result): step for step, result in enumerate(self)}
        return {name: steps[id(result)] for name, result in self.events.items() if id(result) in steps}

    def table(self, *fields: str, at: Point | None = None) -> dict[str, Any]:
        """Columns for a data frame, with a row for each step: step, load_factor, event, the `fields` and the reactions.

        The fields, by default the displacements, are taken `at` a point, or else as NAME_min and NAME_max.
        """
        events = self._steps_of_events
        columns: dict[str, Any] = {
            "step": np.arange(len(self)),
            "load_factor": self.load_factors,
            "event": [", ".join(name for name in events if events[name] == step) for step in range(len(self))],
        }
        for name in fields or (self[0].element.displacements if self else ()):
            if at is None:
                columns[f"{name}_min"] = np.array([result.min(name) for result in self])
                columns[f"{name}_max"] = np.array([result.max(name) for result in self])
            else:
                columns[name] = self.at(name, point("at", at))
        return columns | tables.of_reactions(self)

    def plot(
        self, field: Field, where: Point, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None
    ) -> None:
        """Draw the load factor against a field at a point, such as a deflection, and mark the events. The picture
        goes as in `Mesh.plot`."""
        if not self:
            raise ModelError("the history has no steps to draw")
        xy = point("the point", where)
        values = self.at(field, xy)
        with canvas(path, axes, curves.SIZE) as own:
            label = f"{name_of(field)} at {near(xy)}"
            names = {name: f"{name} near {near(self.places[name])}" for name in self.failures}
            events = {names.get(name, name): step for name, step in self._steps_of_events.items()}
            curves.load_deflection(own, values, self.load_factors, events, label, self.from_rest)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write a .pvd series for ParaView, whose time is the step's number. The steps go in a folder beside it."""
        return write_pvd(self, Path(path))


def _stamp(step: Result) -> float:
    return step.constants.get("time", step.load_factor)
