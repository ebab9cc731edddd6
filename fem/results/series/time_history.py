"""The steps of a run in time."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.errors import near
from fem.base.inputs import Point, point
from fem.plugins.probe import Field
from fem.results.export import write_pvd
from fem.results.fields import name_of
from fem.results.pictures import curves
from fem.results.result import Result
from fem.results.series.history import History


class TimeHistory(History):
    """A `History` in time. An event has the first step that has passed it, even if that is not among those kept."""

    passed_over: Result | None = None  # the peak, if it is not among the steps kept

    def _when(self, step: Result) -> str:
        return f"at the time {step.constants['time']:.5g}"

    @property
    def times(self) -> Array:
        """Of the steps."""
        return np.array([result.constants["time"] for result in self])

    @property
    def peak(self) -> Result:
        """The step that has moved furthest from the first, kept or not. It is no later than the `failures`."""
        first = self[0].solution
        scales = first.space.all_scales
        end = min((self.events[name].constants["time"] for name in self.failures), default=np.inf)
        steps = [step for step in [*self, *filter(None, [self.passed_over])] if step.constants["time"] <= end]
        return max(steps, key=lambda step: float(np.linalg.norm((step.solution.unknowns - first.unknowns) * scales)))

    def table(self, *fields: str, at: Point | None = None) -> dict[str, Any]:
        """As for any `History`, with the time in place of the load factor."""
        columns = super().table(*fields, at=at) | {"load_factor": self.times}
        return {"time" if name == "load_factor" else name: values for name, values in columns.items()}

    def plot(
        self, field: Field, where: Point, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None
    ) -> None:
        """Draw a field at a point against the time. The picture goes as in `Mesh.plot`."""
        xy = point("the point", where)
        with canvas(path, axes, curves.SIZE) as own:
            own.plot(self.times, self.at(field, xy))
            for k, (name, step) in enumerate(self.events.items(), 1):
                own.plot(step.constants["time"], step.at(field, xy), "o", color=f"C{k}", label=name)
            curves.titled(own, "time", f"{name_of(field)} at {near(xy)}")
            if self.events:
                own.legend()

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write a .pvd series for ParaView, in real time. The steps go in a folder beside it."""
        return write_pvd(self, Path(path), self.times.tolist())
