"""A verification case: values computed at a level of refinement, beside independent answers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import fem
from materials import Section

Picture = Callable[[Any], None]  # draws on Matplotlib's axes
FINER = (-1, 0, 1)
COARSER = (-2, -1, 0)  # for a case that takes seconds at level 0
ONCE = (0,)  # for one that has no mesh, or none that it converges on


class Check(NamedTuple):
    """`tolerance` is a share of `exact`, or of `scale` where that is given."""

    name: str
    value: float
    exact: float
    tolerance: float
    unknowns: int = 0
    scale: float | None = None

    @property
    def error(self) -> float:
        return float((self.value - self.exact) / (self.scale or self.exact))


class Outcome(NamedTuple):
    checks: list[Check]
    picture: Picture


def field(result: fem.Result, name: str) -> Picture:
    return lambda axes: result.draw(name, axes)


def curve(x: Any, y: Any, labels: tuple[str, str], reference: tuple[Any, Any] | None = None) -> Picture:
    def draw(axes: Any) -> None:
        axes.plot(x, y, label="computed")
        if reference:
            axes.plot(*reference, "ko", label="reference")
            axes.legend()
        axes.set(xlabel=labels[0], ylabel=labels[1])

    return draw


class Unsuited(Exception):
    """An element does not take a case's cells."""


class Subject(NamedTuple):
    """A user's `element`, to stand in for the built-in ones, and what makes its `section` of a material and a
    thickness. It may have a `patch` of its own for `fem.check_element`."""

    element: fem.Element | None = None
    section: Callable[[Any, float], Any] = Section
    patch: fem.Mesh | None = None
    name: str = ""

    def model(self, mesh: fem.Mesh, built_in: fem.Element, section: Section) -> fem.Model:
        if self.element is None:
            return fem.Model(mesh, built_in, section)
        element, cells = self.element.choose(mesh, False)
        if any(block.shape.corners not in element.shapes for block in cells.blocks):
            raise Unsuited
        return fem.Model(mesh, self.element, self.section(section.material, section.thickness))


BUILT_IN = Subject()


class Case(NamedTuple):
    """Each of the `levels` halves the cells or the steps of the one before, and level 0 must meet the tolerances.

    If it `takes` elements with some properties, `run` has a `Subject` for its second argument.
    """

    name: str
    run: Callable[..., Outcome]
    source: str
    levels: tuple[int, ...]
    takes: frozenset[str]


CASES: dict[str, Case] = {}


def case(
    name: str, source: str, levels: tuple[int, ...] = FINER, takes: str = ""
) -> Callable[[Callable[..., Outcome]], Callable[..., Outcome]]:
    """`takes` has words of "plate", "thick", "wall", and "mass" or "section", which both need a `Section`."""

    def register(run: Callable[..., Outcome]) -> Callable[..., Outcome]:
        CASES[name] = Case(name, run, source, levels, frozenset(takes.split()))
        return run

    return register
