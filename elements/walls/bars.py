"""Reinforcing bars along any line in a wall, fully bonded."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import shapely

from fem import Array, Attachment, Line, ModelError, Result
from fem.toolkit import (
    Causes,
    Fibre,
    Name,
    Numbers,
    Outcome,
    Rule,
    SectionLike,
    Selection,
    Space,
    Term,
    Varying,
    at_sites,
    bar_law,
    call_repr,
    check_prestress,
    checked_law,
    line_points,
    near,
    number,
    segments,
    unknown_name,
)


class BarForces(NamedTuple):
    """A bar in pieces, one for each cell that it crosses: their `ends` (n, 2, 2) and mean `force`, tension positive."""

    ends: Array
    force: Array

    def __repr__(self) -> str:
        return call_repr(self)

    def table(self) -> dict[str, Array]:
        """Columns for a data frame: x and y of each piece's middle, and its force."""
        x, y = self.ends.mean(axis=1).T
        return {"x": x, "y": y, "force": self.force}


class Bar(Attachment):
    """A bar of the cross-section `area` along a `Line` or a list of points, for `model.add`. It need not follow edges.

    The VTU has it as line cells with bar_force and bar_stress; `bar_forces` finds it by `name`. Where it stands for
    several bars, their `diameter` tells how far from them the concrete stiffens. It has the stress `prestress` at no
    strain, a number or a function of (x, y).
    """

    def __init__(
        self,
        line: Line | shapely.LineString | Numbers,
        area: float,
        steel: SectionLike,
        *,
        name: Name | None = None,
        diameter: float | None = None,
        prestress: Varying = 0.0,
    ) -> None:
        self.line = line if isinstance(line, Line) else Line(getattr(line, "coords", line))
        self.name = name or f"along {self.line!r}"
        self.area = number(f"the area of bar {self.name!r}", area, 0)
        self.diameter = None if diameter is None else number(f"the diameter of bar {self.name!r}", diameter, 0)
        self.law = checked_law(steel, "uniaxial", 1)
        check_prestress(prestress, self.law)
        self.law = bar_law(self.law)
        self.steel = steel
        self.prestress = prestress

    def _free_strains(self, causes: Causes) -> Array:
        stretch = causes.prestrain(f"the prestress of bar {self.name!r}", self.prestress, self.law)
        return (causes.thermal(self.steel)[0] - stretch)[:, None]

    def _points(self, space: Space) -> tuple[Array, Any, Array, Array]:
        if space.element.displacements != ("ux", "uy"):
            raise ModelError(f"bar {self.name!r} needs a PlaneStress model; in a plate, give the Section its Bars")
        pieces = segments(space.mesh, self.line)
        xy, lengths, tangents = line_points(pieces, 2)
        if not (inside := space.mesh.locator.holds(xy)).all():
            raise ModelError(f"bar {self.name!r} is outside the wall, or in an opening, at {near(xy[~inside][0])}")
        return pieces, space.mesh.locator.find(xy, "the bar"), lengths, tangents

    def _rules(self, space: Space) -> list[tuple[Rule, Array]]:
        """With each, the rows (n, q, d) that give the bar's strain."""
        _, sites, lengths, tangents = self._points(space)
        found = []
        for rule in at_sites(space.mesh, sites, lengths * self.area, tangents):
            assert rule.tangents is not None
            slopes = space.element.slopes(rule.cells, rule.ref)
            found.append((rule, np.einsum("nqi,nqj,nqijd->nqd", rule.tangents, rule.tangents, slopes)))
        return found

    def terms(self, space: Space) -> list[Term]:
        terms = [space.term(rule, rows[:, :, None], self.law, None) for rule, rows in self._rules(space)]
        return [replace(term, free_strains=self._free_strains, prestrained=bool(self.prestress)) for term in terms]

    def fibres(self, space: Space) -> list[Fibre]:
        parts = []
        for rule, rows in self._rules(space):
            assert rule.tangents is not None
            starts = np.arange(0, rows.size + 1, rows.shape[2])
            strain = sp.csr_array((rows.ravel(), space.of(rule.cells).ravel(), starts), (len(rows), space.size))
            lengths = (rule.weights * space.symmetry.shares(rule))[:, 0] / self.area  # half, of one on a mirror
            parts.append((rule.xy[:, 0], rule.tangents[:, 0], lengths, strain))
        *columns, strains = zip(*parts, strict=True)
        xy, tangents, lengths = map(np.concatenate, columns)
        return [Fibre(self.area, self.law, xy, tangents, lengths, sp.vstack(strains, format="csr"), self.diameter)]

    def footprint(self, space: Space) -> Selection:
        return Selection(lines=[self.line])

    def lines(self, space: Space, outcome: Outcome) -> tuple[Array, dict[str, Array]]:
        pieces, sites, _, _ = self._points(space)
        stress = np.empty(len(sites))
        stress[np.concatenate([where for where, _ in space.mesh.batches(sites.cells)])] = np.concatenate(
            outcome.stresses
        ).ravel()
        stress = stress.reshape(-1, 2).mean(axis=1)
        return pieces, {"bar_force": stress * self.area, "bar_stress": stress}


def all_bars(result: Result) -> list[tuple[str, BarForces]]:
    space = result.solution.space
    found = [(bar.name, *bar.lines(space, seen)) for bar, seen in result.solution.outcomes if isinstance(bar, Bar)]
    return [(name, BarForces(ends, values["bar_force"])) for name, ends, values in found]


def bar_forces(result: Result, name: Name) -> BarForces:
    """The force along the bars of that name: `.ends` (n, 2, 2) and `.force` (n,) by piece, tension positive."""
    bars = all_bars(result)
    if not (same := [forces for own, forces in bars if own == name]):
        raise unknown_name("bar", name, [own for own, _ in bars])
    return BarForces(*(np.concatenate(column) for column in zip(*same, strict=True)))
