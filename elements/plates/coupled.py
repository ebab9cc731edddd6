"""A plate whose middle plane also stretches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from elements.lagrange import plane_strains
from elements.walls.plane_stress import PlaneStress
from fem import Array, Cells, Element, Mesh, Probe
from fem.toolkit import Shape


class CoupledPlate(Element):
    """Quadratic ux and uy beside the plate's own unknowns, so that the stretch can vary as the curvature does."""

    displacements = ("w", "ux", "uy")
    stresses = ("Mx", "My", "Mxy", "Nx", "Ny", "Nxy")
    law = "coupled"
    reaction_sign = -1.0

    def __init__(self, plate: Element) -> None:
        self.plate = plate
        self.wall = PlaneStress("q8")
        self.node_unknowns = ("ux", "uy", *plate.node_unknowns)
        self.edge_unknowns = ("ux", "uy", *plate.edge_unknowns)
        self.split_unknowns = plate.split_unknowns
        self.shapes = plate.shapes
        self.position_matters = plate.position_matters
        self.degree = plate.degree
        self.patch = plate.patch
        self.conforming = plate.conforming
        self.meanings = {**plate.meanings, **self.wall.meanings}

    def choose(self, mesh: Mesh, nonlinear: bool) -> tuple[Element, Mesh]:
        plate, mesh = self.plate.choose(mesh, nonlinear)
        return CoupledPlate(plate), mesh

    def natural_supports(self, mesh: Mesh) -> list[tuple[Any, str]]:
        return self.plate.natural_supports(mesh)

    def cell_unknowns(self, shape: Shape) -> tuple[str, ...]:
        return self.plate.cell_unknowns(shape)

    def _joined(self, cells: Cells, bending: Array, stretching: Array) -> Array:
        planar = np.isin(self.unknowns(cells.shape), self.wall.displacements)
        count = max(len(bending), len(stretching))
        points, rows = bending.shape[1:3]
        found = np.zeros((count, points, rows + stretching.shape[2], *bending.shape[3:-1], len(planar)))
        found[:, :, :rows][..., ~planar] = bending
        found[:, :, rows:][..., planar] = stretching
        return found

    def basis(self, cells: Cells, ref: Array) -> Array:
        return self._joined(cells, self.plate.basis(cells, ref), self.wall.basis(cells, ref))

    def slopes(self, cells: Cells, ref: Array) -> Array:
        return self._joined(cells, self.plate.slopes(cells, ref), self.wall.slopes(cells, ref))

    def turns(self, cells: Cells, ref: Array) -> Array:
        return self._joined(cells, self.plate.turns(cells, ref), self.wall.basis(cells, ref)[:, :, :0])

    def operator(self, cells: Cells, ref: Array) -> Array:
        return self._joined(cells, self.plate.operator(cells, ref), plane_strains(self.wall.gradients(cells, ref)))

    def quadrature(self, cells: Cells) -> tuple[Array, Array]:
        # Four points would leave the quadratic stretch of a quadrilateral a mode without stiffness.
        return cells.quadrature(max(self.degree, 4)) if cells.shape.corners == 4 else self.plate.quadrature(cells)

    def sampling(self, cells: Cells) -> Array:
        return self.plate.sampling(cells)

    def gradient_patch(self, mesh: Mesh) -> tuple[int, int]:
        return self.plate.gradient_patch(mesh)

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        return self.plate.fields() | super().fields()

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        return self.plate.vectors() | super().vectors()
