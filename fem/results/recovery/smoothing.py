"""Where a solution's stresses are sampled, and the lines that they are not smoothed across."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, cross, unit
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.selection import Line, Selection, Stretch
from fem.plugins import operators
from fem.results.recovery.mirroring import mirrored
from fem.results.recovery.patches import Recovery, Samples
from fem.results.state import State
from fem.system.supports import Support

_PARALLEL = 1e-3  # radians between a line and the sides of the cells that it runs through


class Fans(NamedTuple):
    """The cells' `corners` with the nodes on breaks doubled, and the mesh's node for each, its parent."""

    corners: Array
    parents: Array


class Smoothing:
    """A nonlinear solution has its stresses at the points of its terms; a linear one's are sampled where best.

    With `of_strains`, those take the stresses' place.
    """

    def __init__(self, state: State, of_strains: bool = False) -> None:
        self._of_strains = of_strains
        self.state = state
        self.structure = state.structure
        self._recoveries: dict[tuple[int, int], Recovery] = {}

    @cached_property
    def breaks(self) -> Array:
        """The edges at changes of section or of temperature, inner supports and line loads. Where such a line runs
        within a row of cells, they are the edges round that row. On a mesh of lines they are nodes."""
        space = self.structure.space
        mesh = space.mesh
        given = [load.where(mesh) for _, load in self.state.loads]
        given += [support.where for support in self.structure.supports if not self._only_mirrors(support)]
        unfelt = self.structure.unfelt
        given += [own.attachment.where for own in self.structure.attached if not own.terms or set(own.terms) - unfelt]
        places = [place for place in given if place]
        if mesh.is_line:
            return _broken_nodes(mesh, space.labels, places)
        crossed = np.zeros(mesh.cell_count, dtype=bool)
        edges = [space.breaks, *(place.edges for place in places)]
        edges += self.state.loading.seams if self.state.loading else []
        for line in (line for place in places for line in place.lines):
            if not isinstance(line, Stretch):
                crossed[_row_along(mesh, line)] = True
            elif line.share > 1 / 2:
                edges.append(np.array([line.edge]))
        edges.append(mesh.topology.between(crossed))
        return np.unique(np.concatenate(edges))

    def _only_mirrors(self, support: Support) -> bool:
        edges = support.where.edges
        return (
            support.kind == "symmetry"
            and len(edges) > 0
            and np.isin(edges, self.state.space.symmetry.edges).all().item()
        )

    @cached_property
    def fans(self) -> Fans:
        return Fans(*self.structure.space.mesh.topology.split(self.breaks))

    @cached_property
    def samples(self) -> Samples:
        parts = [self._sampled(index) for index in range(len(self.structure.cell_terms))]
        return Samples.gathered(self.structure.space.mesh, parts, *self.fans)

    def _sampled(self, index: int) -> tuple[Array, Array, Array]:
        space = self.structure.space
        term = self.structure.cell_terms[index]
        assert term.cells is not None
        cells = space.cells(term.cells)
        shared = space.shared(cells)
        if self.state.linear or (term.material.stiffness is not None and not term.material.free_states):
            ref = space.element.sampling(shared)
            operator = space.remembered(shared, "sampling", lambda: space.element.operator(shared, ref))
            values = operators.strains(operator, term.unknowns, self.state.unknowns)
            if self.state.second_order:
                slopes = space.element.slopes(shared, ref)[:, :, space.kinematics.axes["z"]]
                values += self.state.second_order_strain(partial(operators.strains, slopes, term.unknowns))
            if not self._of_strains:
                values = (values - self.state.free_within(index, shared, ref)) @ term.material.initial(values.shape[2])
        else:
            ref = space.element.quadrature(shared)[0]
            values = self.state.stress(index)
            if self._of_strains:
                values = self.state.total_strain(index)
        return term.cells, (cells.origin - space.mesh.bounds[0])[:, None] + shared.local(ref), values

    @cached_property
    def _with_images(self) -> Samples:
        """No image is joined where a load, a beam or a support lies along the mirror."""
        space = self.structure.space
        if not space.symmetry.mirrors:
            return self.samples
        topology = space.mesh.topology
        mirrors = []
        for mirror in space.symmetry.mirrors:
            sides = topology.first[np.setdiff1d(mirror.edges, self.breaks)]
            joined = self.fans.corners.ravel()[np.r_[sides, topology.next_corner(sides)]]
            mirrors.append((mirror, np.isin(np.arange(len(self.fans.parents)), joined)))
        return mirrored(self.samples, mirrors, space.mesh.bounds[0], space.element.stresses, self._of_strains)

    @cached_property
    def of_strains(self) -> Smoothing:
        other = Smoothing(self.state, of_strains=True)
        other.fans = self.fans
        return other

    def recovery(self, patch: tuple[int, int]) -> Recovery:
        if patch not in self._recoveries:
            self._recoveries[patch] = Recovery(self._with_images, *patch)
        return self._recoveries[patch]


def _broken_nodes(mesh: Mesh, labels: Array, places: Sequence[Selection]) -> Array:
    least = np.full(len(mesh.points), np.inf)
    most = -least
    np.minimum.at(least, mesh.corners[:, :2], labels[:, None])
    np.maximum.at(most, mesh.corners[:, :2], labels[:, None])
    x = np.concatenate([[], *(place.all_points(mesh)[:, 0] for place in places)])
    at_a_place = (np.abs(mesh.points[:, :1] - x) <= mesh.reach).any(axis=1)
    return np.flatnonzero((least < most) | at_a_place)


def _row_along(mesh: Mesh, line: Line) -> Array:
    """The quadrilaterals that a line runs through parallel to a side. A staircase of cells, or a chain of triangles,
    is too ragged to fit stresses to on its own, and gives none."""
    pieces = integration.segments(mesh, line)
    which, sites = mesh.locator.every(pieces.mean(axis=1))
    corners = mesh.corners[sites.cells]
    sides = unit(np.diff(mesh.points[corners[:, :3]], axis=1))
    skew = np.abs(cross(sides, unit(np.diff(pieces[which], axis=1)))).min(axis=1)
    return sites.cells if (corners >= 0).all() and (skew < _PARALLEL).all() else sites.cells[:0]
