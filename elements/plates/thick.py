"""Reissner and Mindlin's plate: the MITC7 triangle and the MITC9 quadrilateral."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from elements.plates.base import plate_fields
from elements.plates.transverse import SHEAR, WithShear, capped, shear_stiffness
from elements.plates.tying import tied, tying_points
from elements.subclasses import overrides
from fem import Array, Cells, Element, Material, Mesh, ModelError, Probe
from fem.toolkit import QUAD, TRIANGLE, Displacement, Rotation, Shape, inverse, monomials, number

_ROTATIONS = ("bx", "by")
_STRETCH = ("ux", "uy")
_SHEARS = ("Qx", "Qy")
_WIDE_PATCH = (3, 2)  # for what scatters from point to point: cracked moments, and the slopes of any
# A curved side is a parabola, whose tangent is not quite the curve's. A hard support therefore shears it a little, and
# in a plate thinner than this share of the side, the forces from that would swamp the true ones.
_THINNEST = 1 / 50
_NINE_NODES = Shape(
    "biquadratic", 4, np.vstack([QUAD.quadratic.nodes, QUAD.centre]), (*QUAD.quadratic.exponents, (2, 2))
)
_BUBBLE = ((1, 1), (2, 1), (1, 2)), np.array([27.0, -27.0, -27.0])  # 27ξη(1 - ξ - η), which is 1 at the centre


def _functions(corners: int, ref: Array, turning: bool, gradients: bool = False) -> Array:
    """Lagrange's functions (..., node), or their derivatives (..., 2, node) by the reference coordinates.

    On a triangle only the rotations, which are `turning`, have a node at the centre.
    """
    shape = _NINE_NODES if corners == 4 else TRIANGLE.quadratic
    found = shape.gradients(ref) if gradients else shape.values(ref)
    if corners == 4 or not turning:
        return found
    exponents, coefficients = _BUBBLE
    if gradients:
        terms = np.stack([monomials(ref, exponents, 1, 0), monomials(ref, exponents, 0, 1)], axis=-2)
    else:
        terms = monomials(ref, exponents)
    bubble = (terms @ coefficients)[..., None]
    return np.concatenate([found - bubble * shape.values(shape.centre), bubble], axis=-1)


class MindlinPlate(Element):
    """A plate that also deforms in transverse shear, thick or thin, on triangles and quadrilaterals.

    Supports are "simple", which also holds the rotation along the edge; "soft", which holds w alone; "clamped" and
    "symmetry". Other edges are free. The section bends as in `KirchhoffPlate`, cracks included. In shear it stays
    elastic, with the stiffness 5/6 · G · thickness. `in_plane`, `second_order` and `curve_angle` are as in
    `KirchhoffPlate`.

    Fields: those of `KirchhoffPlate`, and the rotations bx and by of the normal, which in a thin plate are w,x and w,y.
    """

    degree = 4
    patch = (3, 1)
    conforming = True
    reaction_sign = -1.0
    _thinnest = 0.0

    def __init__(self, *, in_plane: bool = False, second_order: bool = False, curve_angle: float = 25.0) -> None:
        self.second_order = second_order
        self.in_plane = in_plane = bool(in_plane or second_order)
        self.curve_angle = number("curve_angle", curve_angle, 0, 90, closed=True)
        self.law = "coupled" if in_plane else "bending"
        self.stresses = ("Mx", "My", "Mxy") + ("Nx", "Ny", "Nxy") * self.in_plane
        self.displacements = ("w", *_ROTATIONS) + _STRETCH * self.in_plane
        self.node_unknowns = self.edge_unknowns = self.displacements
        self.meanings = {"w": Displacement("z"), "bx": Rotation("w", "x"), "by": Rotation("w", "y")}
        if in_plane:
            self.meanings |= {"ux": Displacement("x"), "uy": Displacement("y")}

    def with_membrane(self) -> Element:
        plate = copy.copy(self)
        MindlinPlate.__init__(plate, in_plane=True, curve_angle=self.curve_angle)
        return plate

    def choose(self, mesh: Mesh, nonlinear: bool) -> tuple[Element, Mesh]:
        if mesh.is_line:
            raise ModelError("MindlinPlate needs triangles or quadrilaterals, not a mesh of lines")
        mesh = mesh.rounded(self.curve_angle)
        element = copy.copy(self)
        if nonlinear and "patch" not in overrides(type(self), MindlinPlate):
            element.patch = _WIDE_PATCH
        element._thinnest = _THINNEST * mesh.edge_lengths(np.flatnonzero(mesh.bulges)).max(initial=0)
        return element, mesh.quadratic() if mesh.bulges.any() else mesh.linear()

    def completed(self, sections: Sequence[Any], laws: Sequence[Material]) -> tuple[Element, Sequence[Material]]:
        element = copy.copy(self)
        element.stresses = (*self.stresses[:3], *_SHEARS, *self.stresses[3:])
        completed = []
        for section, law in zip(sections, laws, strict=True):
            twisting = law.initial(len(self.stresses))[2, 2]
            completed.append(WithShear(law, capped(shear_stiffness(section), twisting, self._thinnest)))
        return element, completed

    def cell_unknowns(self, shape: Shape) -> tuple[str, ...]:
        return self.displacements if shape.corners == 4 else _ROTATIONS

    def _columns(self, shape: Shape) -> dict[str, Array]:
        """Where each displacement's unknowns stand among a cell's."""
        names = np.array(self.unknowns(shape))
        return {name: np.flatnonzero(names == name) for name in self.displacements}

    def _spread(self, shape: Shape, moving: Array, turning: Array) -> Array:
        """From the two kinds of functions (n, q, ..., node) to (n, q, displacement, ..., unknown)."""
        found = np.zeros((*moving.shape[:2], len(self.displacements), *moving.shape[2:-1], len(self.unknowns(shape))))
        for row, (name, columns) in enumerate(self._columns(shape).items()):
            found[:, :, row][..., columns] = turning if name in _ROTATIONS else moving
        return found

    def _gradients(self, cells: Cells, ref: Array) -> list[Array]:
        """By x and y (n, q, 2, node), of the displacements' functions and of the rotations'."""
        to_axes = inverse(cells.jacobian(ref))
        return [to_axes @ _functions(cells.shape.corners, ref, turning, gradients=True) for turning in (False, True)]

    def basis(self, cells: Cells, ref: Array) -> Array:
        return self._spread(cells.shape, *(_functions(cells.shape.corners, ref, turning) for turning in (False, True)))

    def slopes(self, cells: Cells, ref: Array) -> Array:
        return self._spread(cells.shape, *self._gradients(cells, ref))

    def operator(self, cells: Cells, ref: Array) -> Array:
        """The curvatures, the shear strains w,x - bx and w,y - by, and any strains of the middle plane."""
        shape = cells.shape
        columns = self._columns(shape)
        moving, turning = self._gradients(cells, ref)
        found = np.zeros((*moving.shape[:2], 8 if self.in_plane else 5, len(self.unknowns(shape))))
        _set_strains(found[:, :, :3], -turning, columns["bx"], columns["by"])
        if self.in_plane:
            _set_strains(found[:, :, -3:], moving, columns["ux"], columns["uy"])
        rotations = tied(cells, ref, _functions(shape.corners, tying_points(shape.corners), turning=True)[0])
        found[:, :, SHEAR, columns["w"]] = moving
        for axis, name in enumerate(_ROTATIONS):
            found[:, :, SHEAR, columns[name]] = -rotations[:, :, :, axis]
        return found

    def sampling(self, cells: Cells) -> Array:
        return cells.shape.quadrature(2)[0]

    def gradient_patch(self, mesh: Mesh) -> tuple[int, int]:
        return _WIDE_PATCH

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        return super().fields() | plate_fields()

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        return super().vectors() | {"shear": ("Qx", "Qy", None)}


def _set_strains(rows: Array, gradients: Array, along_x: Array, along_y: Array) -> None:
    """xx, yy and xy of a vector whose unknowns stand in these columns."""
    rows[:, :, 0, along_x] = rows[:, :, 2, along_y] = gradients[:, :, 0]
    rows[:, :, 1, along_y] = rows[:, :, 2, along_x] = gradients[:, :, 1]
