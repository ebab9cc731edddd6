"""The events "punching" and "shear", and the field "shear_utilisation"."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from fem import Array, History
from fem.toolkit import Check, Solution, Utilisation, footprints, near
from materials.sections.shear.one_way import OneWay
from materials.sections.shear.plan import Plan
from materials.sections.shear.strength import Strength

_MAY_FAIL = 0.4  # a point with less cannot fail even beside a notch, and is not averaged for an event
_DOUBTFUL = 0.8  # of its strength: on finer cells such a wall's end may fail
_BLURRED = 0.65  # the same beside a wall, under a load near by
_UNREINFORCED = 0.25  # the same: the true depth of a face without bars may be so much less
_NOTHING = Utilisation(0.0, np.zeros(2))


@dataclass(frozen=True, eq=False)
class ShearCheck(Check):
    """Of a whole slab. Each section's law has one, with its own `strength`."""

    strength: Strength
    events = ("punching", "shear")

    def utilisation(self, solution: Solution, event: str) -> Utilisation:
        if solution.space.mesh.is_line:
            return _NOTHING
        plan, one_way = _set_out(solution)
        if event == "punching":
            found = [Utilisation(place.utilisation(solution), place.at, place.what) for place in plan.places]
            return max(found, key=lambda own: own.value, default=_NOTHING)
        values = one_way.utilisation(solution, _MAY_FAIL)
        return (
            Utilisation(float(values.max()), plan.outline.rounded(one_way.xy[values.argmax()]), "the slab")
            if len(values)
            else _NOTHING
        )

    def cell_fields(self, solution: Solution) -> dict[str, Callable[[], Array]]:
        return {} if solution.space.mesh.is_line else {"shear_utilisation": partial(_by_cell, solution)}

    def warnings(self, history: History) -> Iterator[str]:
        if history[-1].mesh.is_line:
            yield "rings are not checked for punching or shear: use shear_crack_criterion, or model the whole slab"
            return
        solution = history.peak.solution
        plan, one_way = _set_out(solution)
        if points := plan.points:
            others = f", and {len(points) - 1} more," if len(points) > 1 else ""
            yield (
                f"the point load or support at {near(points[0].shape.coords[0])}{others} has no size, so it is not "
                "checked for punching or shear: give it one, as a PatchLoad or a Column"
            )
        for column in plan.too_long[:1]:
            yield (
                f"the column {column.name!r} is as long as a wall. Its ends can sink, so the slab may punch there "
                "far sooner than this run says: give it as a support"
            )
        if not plan.doubtful.is_empty:
            yield (
                f"a beam crosses cells near {near(plan.doubtful.point_on_surface().coords[0])}, so the slab beside it "
                "is not checked for one-way shear: let the mesh follow the beam"
            )
        if not plan.among_beams.is_empty:
            yield (
                f"near {near(plan.among_beams.point_on_surface().coords[0])} all of the slab is within d/2 of a beam, "
                "so it is not checked for shear: check the whole section there, by cut_forces"
            )
        blurred = plan.blurred(one_way.xy, one_way.cells)
        if blurred.any() and (used := blurred * one_way.utilisation(solution, _MAY_FAIL)).max() > _BLURRED:
            yield (
                f"the slab is near to failing in shear between a wall and a load or column at "
                f"{near(plan.outline.rounded(one_way.xy[used.argmax()]))}, where cells wider than its effective depth "
                "may overrate it by up to a half: refine the mesh there"
            )
        cracks = np.nan_to_num(solution.observed.get("crack_strain", 0 * plan.centres[:, 0]))
        for place in plan.places:
            is_cracked = cracks[np.r_[place.cells, solution.space.mesh.locator.every(place.at[None])[1].cells]].any()
            if is_cracked and place.lacks_bars(solution) and place.utilisation(solution) > _UNREINFORCED:
                yield (
                    f"{place.what} has cracked near {near(place.at)} on a face without bars, where the criterion of "
                    "punching does not hold: it takes the depth of plain concrete, and may overrate it several times"
                )
                break
        if doubtful := [place for place in plan.coarse if place.utilisation(solution) > _DOUBTFUL]:
            yield (
                f"{doubtful[0].what} is near to punching at {near(doubtful[0].at)}, where cells wider than its "
                "effective depth may put that load a quarter off: refine the mesh there"
            )


class WithoutUnits(Check):
    """Of a concrete that has no strength in shear, and so counts as a head that cannot fail."""

    def warnings(self, history: History) -> Iterator[str]:
        if any(isinstance(own, ShearCheck) for own in history[-1].solution.structure.checks):
            yield (
                "a part of the slab is of a concrete that does not know its units, so that part is not checked for "
                "punching or shear, though the rest is: give it `units`"
            )


class NoOneConcrete(Check):
    """Of a law that mixes several, and so has no one strength."""

    def warnings(self, history: History) -> Iterator[str]:
        yield "a law of the slab mixes concretes, so it lacks their events and the checks of punching and shear"


def _set_out(solution: Solution) -> tuple[Plan, OneWay]:
    """Once for all solutions with the same loads."""
    acting = footprints(solution)
    key = (ShearCheck, id(acting))
    if key not in (shared := solution.structure.cache):
        laws = solution.space.laws
        strengths = [next((own.strength for own in law.checks if isinstance(own, ShearCheck)), None) for law in laws]
        plan = Plan(solution.space, strengths, acting)
        shared[key] = plan, OneWay(plan)
    return shared[key]  # type: ignore[no-any-return]


def _by_cell(solution: Solution) -> Array:
    """The cells round a place that can punch have its value."""
    if ShearCheck not in solution.cache:
        found = solution.cache[ShearCheck] = np.zeros(solution.space.mesh.cell_count)
        plan, one_way = _set_out(solution)
        np.maximum.at(found, one_way.cells, one_way.utilisation(solution, 0.0))
        for place, zone in zip(plan.places, plan.zones, strict=True):
            own = shapely.contains_xy(zone, *plan.centres.T)
            own[solution.space.mesh.locator.every(place.at[None])[1].cells] = True
            found[own] = np.maximum(found[own], place.utilisation(solution))
    return np.array(solution.cache[ShearCheck])
