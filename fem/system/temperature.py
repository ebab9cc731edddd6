"""Temperature, and the strains that it, shrinkage and prestress cause without stress."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.base.inputs import Varying, number
from fem.mesh.mesh import Mesh
from fem.mesh.places.areas import whole_cells
from fem.mesh.places.integration import Rule
from fem.mesh.places.selecting import Place, describe, evaluate
from fem.mesh.places.selection import Selection
from fem.plugins.causes import Causes
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.plugins.terms import Term
from fem.system.structure import Structure

Free: TypeAlias = dict[int, Array]  # by the number of a term, its free strains (n·q, k)


@dataclass(repr=False)
class Temperature(Load):
    """A rise of temperature: the `mean` over the thickness, and the `difference` of the far face less the loaded one.

    A positive difference sags a slab. Each is a number or a function of (x, y). It acts everywhere, or `on` whole
    cells. Bars and beams take the temperature that the same straight line gives at their level.
    """

    mean: Varying = 0.0
    difference: Varying = 0.0
    _: KW_ONLY
    on: Place = None

    def __post_init__(self) -> None:
        for name, value in (("mean", self.mean), ("difference", self.difference)):
            if not callable(value):
                number(f"the temperature's {name}", value)

    def where(self, mesh: Mesh) -> Selection | None:
        if self.on is None:
            return None
        if not len(cells := whole_cells(mesh, self.on)):
            raise ModelError(
                f"Temperature acts on whole cells, which {describe(self.on)} does not follow: mesh it as a region, or "
                "give the temperature as a function of x and y"
            )
        return Selection(cells=cells)

    @property
    def has_border(self) -> bool:
        return self.on is not None and bool(self.mean or self.difference)

    def reaches(self, mesh: Mesh) -> Array:
        """A mask of the cells."""
        chosen = self.where(mesh)
        return np.full(mesh.cell_count, True) if chosen is None else np.isin(np.arange(mesh.cell_count), chosen.cells)


def free_strains(structure: Structure, temperatures: Sequence[tuple[float, Temperature]], share: float) -> Free:
    """Of the temperatures times their factors, and of that `share` of shrinkage and prestress."""
    space = structure.space
    if not temperatures and not (share and structure.prestrained):
        return {}
    if temperatures and any(law.free_strains is None for law in space.laws):
        raise ModelError(
            "Temperature needs a plate or a wall whose section is a Section, or has a law with free_strains"
        )
    heated = [(factor * load.reaches(space.mesh), load) for factor, load in temperatures]
    expansion = np.array([np.nan if law.expansion is None else law.expansion for law in space.laws])
    found = {}
    for index, term in enumerate(structure.terms):
        if (source := term.free_strains or term.material.free_strains) is None:
            continue
        xy, points, cells = _points(space, term)
        mean, difference = np.zeros((2, len(cells)))
        for factors, load in heated:
            if (inside := factors[cells] != 0).any():
                own, there = factors[cells[inside]], xy[points[inside]]
                mean[inside] += own * evaluate("the temperature's mean", load.mean, there)[:, 0]
                difference[inside] += own * evaluate("the temperature's difference", load.difference, there)[:, 0]
        if difference.any() and not space.bends:
            raise ModelError("a difference of temperature bends a plate, and a wall does not bend: give only the mean")
        gradient = np.divide(difference, space.thickness[cells], out=difference, where=difference != 0)
        counts = np.bincount(points, minlength=len(xy))[points]
        means = (np.bincount(points, own / counts, len(xy)) for own in (mean, gradient, expansion[space.labels[cells]]))
        causes = Causes._make([xy, *means, share])
        found[index] = np.asarray(source(causes), dtype=float)
    return found


def _points(space: Space, term: Term) -> tuple[Array, Array, Array]:
    """The positions (n·q, 2) of a term's points; and each one's number and cell, once for each cell that it is in.

    What lies on the border of two cells takes the mean of them.
    """
    if term.rule is not None:
        rule = term.rule
    elif term.cells is not None:
        cells = space.cells(term.cells)
        rule = Rule(cells, *space.element.quadrature(space.shared(cells)))
    else:  # it reaches over several cells, and each group takes what holds at its centre
        return _in_every_cell(space, term.centres.repeat(term.operator()[0].shape[1], axis=0))
    xy = rule.xy.reshape(-1, 2)
    if rule.dimension < 2:
        return _in_every_cell(space, xy)
    return xy, np.arange(len(xy)), rule.cells.ids.repeat(rule.xy.shape[1])


def _in_every_cell(space: Space, xy: Array) -> tuple[Array, Array, Array]:
    locator = space.mesh.locator
    points, sites = locator.every(locator.snapped(xy))
    return xy, points, sites.cells


def added(first: Free, times: float, second: Free) -> Free:
    return first | {k: first.get(k, 0.0) + times * strains for k, strains in second.items()}
