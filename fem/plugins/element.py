"""The element protocol."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fem.base.arrays import Array, inverse, length
from fem.base.display import call_repr
from fem.base.errors import ModelError
from fem.mesh.core.cells import Cells
from fem.mesh.core.shapes import Shape
from fem.mesh.mesh import Mesh
from fem.plugins.kinematics import Kinematics, kinematics
from fem.plugins.material import Material
from fem.plugins.meanings import Meaning
from fem.plugins.monotone import Monotone, magnitude
from fem.plugins.probe import Probe

_STEP = 1e-5  # of central differences in reference coordinates: near the best that double precision allows


class Element:
    """A finite element. Subclass it, declare the attributes, and write `basis` and `operator`.

    From the `meanings` the core works out supports on any edge, rigid motions, loads, reactions and patch tests.
    In a cell the unknowns run corner by corner, then side by side, then the cell's own.
    """

    displacements: tuple[str, ...] = ()
    """Names of what the basis interpolates, one for each of its rows: displacements and independent rotations."""
    meanings: Mapping[str, Meaning] = {}
    """By name, each displacement as a `Displacement` or a `Rotation`, and each other unknown as a `Derivative` or a
    `Rotation`. A name that is left out is read from its spelling: "ux", "uy", "w", "wx", "wxy", "wn"."""
    stresses: tuple[str, ...] = ()
    """Names of the generalised stresses, one for each row of the operator."""
    membrane: tuple[str, ...] = ()
    """Of a plate with the law "coupled", those stresses that are Nx, Ny and Nxy. By default the last three."""
    law: str = "plane"
    """The kind of strain, which the section is asked for."""
    shapes: tuple[int, ...] = (3, 4)
    """Numbers of corners of the cells that it takes."""
    node_unknowns: tuple[str, ...] = ()
    edge_unknowns: tuple[str, ...] = ()
    split_unknowns: tuple[str, ...] = ()
    """The last of the node unknowns, if each side of a change of section or of an inner support has its own."""
    supports: Mapping[str, tuple[str, ...]] = {}
    """What each kind of support holds: a displacement such as "w"; its rotations "wn" across the edge and "wt" along
    it; or "un" and "ut" in the plane. By default the usual kinds follow from the `meanings`."""
    rigid_motions: Mapping[str, Sequence[Sequence[float]]] = {}
    """By description, (a, b, c) of a + bx + cy for each displacement. By default they follow from the `meanings`."""
    reaction_sign: float = 1.0
    """-1 to count a reaction positive when it carries a positive load."""
    position_matters: bool = False
    """Whether the operator or the measure depends on where a cell lies. If not, equal cells are worked out once."""
    conforming: bool = False
    """Whether a plate's slopes are continuous. If not, its moments are rough, and its shear forces are filtered."""
    degree: int = 2
    """Of the quadrature."""
    patch: tuple[int, int] = (1, 1)
    """Stresses are recovered by a polynomial of this degree, over this many rings of cells round each node."""
    second_order: bool = False
    """Whether a plate has von Kármán's strains. The core adds them to its membrane strains: see `with_membrane`."""

    def __init__(self, *, second_order: bool = False) -> None:
        if second_order:
            if not is_plate(self):
                raise ModelError(f"the second order is for plates, which {type(self).__name__} is not")
            self.second_order = True

    def __repr__(self) -> str:
        return call_repr(self)

    def choose(self, mesh: Mesh, nonlinear: bool) -> tuple[Element, Mesh]:
        """The formulation for this mesh, and the mesh in the form that it needs."""
        return self, mesh

    def with_membrane(self) -> Element | None:
        """Of a plate that only bends: the same with displacements in its plane, if it can have them."""
        return None

    def completed(self, sections: Sequence[Any], laws: Sequence[Material]) -> tuple[Element, Sequence[Material]]:
        """The element and the sections' laws with any further strains that the sections do not know, such as a thick
        plate's transverse shear. The operator has a row for each of the new element's `stresses`."""
        return self, laws

    def natural_supports(self, mesh: Mesh) -> list[tuple[Any, str]]:
        """Places and kinds of support that every model needs, such as symmetry on an axis."""
        return []

    def cell_unknowns(self, shape: Shape) -> tuple[str, ...]:
        """Unknowns at the centre of a cell."""
        return ()

    def basis(self, cells: Cells, ref: Array) -> Array:
        """(n or 1, q, displacement, unknown) at reference points (n or 1, q, 2)."""
        raise NotImplementedError(f"{type(self).__name__} must define basis(cells, ref)")

    def operator(self, cells: Cells, ref: Array) -> Array:
        """(n, q, strain, unknown), from unknowns to generalised strains."""
        raise NotImplementedError(f"{type(self).__name__} must define operator(cells, ref)")

    def slopes(self, cells: Cells, ref: Array) -> Array:
        """(n, q, displacement, 2, unknown), the basis differentiated by x and y; by default by differences."""
        steps = _STEP * np.eye(2)
        by_ref = np.stack([self.basis(cells, ref + step) - self.basis(cells, ref - step) for step in steps], axis=-2)
        return inverse(cells.jacobian(ref))[:, :, None] @ by_ref / (2 * _STEP)

    def turns(self, cells: Cells, ref: Array) -> Array:
        """(n or 1, q, 2, unknown), a plate's rotations along x and y, on which moments act: its own, or else the slopes
        of w. Write this if the curvatures come from other slopes than those."""
        row = self.kinematics.axes["z"]
        if (to_axes := self.kinematics.rotations.get(row)) is None:
            return self.slopes(cells, ref)[:, :, row]
        return to_axes @ self.basis(cells, ref)

    def quadrature(self, cells: Cells) -> tuple[Array, Array]:
        """Reference points (1, q, 2) and weights (n, q) for the stiffness."""
        ref, areas = cells.quadrature(self.degree)
        return ref, areas * self.measure(cells, ref)

    def measure(self, cells: Cells, ref: Array) -> Array | float:
        """A factor on every length and area, such as 2πr."""
        return 1.0

    def sampling(self, cells: Cells) -> Array:
        """Reference points (1, q, 2) at which an elastic solution's stresses are most accurate."""
        return self.quadrature(cells)[0]

    def band_width(self, cells: Cells) -> Array:
        """The `band` (n, 3) of `Material.respond`, from the cell's second moments: a rectangle, or either half of
        it, smears a crack along one side over the length of the other."""
        ref, areas = cells.quadrature(3)
        shares = areas / areas.sum(axis=1, keepdims=True)
        xy = cells.local(ref)
        x, y = np.moveaxis(xy - (shares[..., None] * xy).sum(axis=1, keepdims=True), -1, 0)
        if cells.shape.corners == 2:
            return 12 * (shares * x * x).sum(axis=1, keepdims=True) * [1, 1, 0]
        moments = np.stack([(shares * product).sum(axis=1) for product in (x * x, y * y, x * y)], axis=1)
        return (18 if cells.shape.corners == 3 else 12) * moments

    def gradient_patch(self, mesh: Mesh) -> tuple[int, int]:
        """As `patch`, for the derivatives of the stresses."""
        return self.patch

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        """By name, the function that gives a field's values (m,) at the m points of a probe.

        By default they are the displacements and the stresses, and a plate's shear forces Qx, Qy and Q.
        """
        found: dict[str, Callable[[Probe], Array]] = {}
        for attribute, names in (("displacement", self.displacements), ("stress", self.stresses)):
            found |= {name: partial(_column, attribute, k) for k, name in enumerate(names)}
        if self.kinematics.bends and max(self.shapes) > 2:
            found |= {"Qx": partial(_column, "shear", 0), "Qy": partial(_column, "shear", 1), "Q": _RESULTANT_SHEAR}
        return found

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        """By name, the fields that are the x, y and z of a vector in the VTU. "displacement" is the one to warp by."""
        rows = [self.kinematics.axes.get(axis) for axis in "xyz"]
        return {"displacement": tuple(None if row is None else self.displacements[row] for row in rows)}

    @property
    def kinematics(self) -> Kinematics:
        return kinematics(
            tuple(self.displacements), (*self.node_unknowns, *self.edge_unknowns), tuple(self.meanings.items())
        )

    def functional(self, name: str, normals: Array) -> Array:
        """Weights (n, displacement, 6) with which an unknown combines value, x, y, xx, xy and yy derivatives."""
        return self.kinematics.functional(name, normals)

    def unknowns(self, shape: Shape) -> tuple[str, ...]:
        """The names of a cell's unknowns, in order."""
        sides = shape.corners if shape.corners > 2 else 0
        return self.node_unknowns * shape.corners + self.edge_unknowns * sides + self.cell_unknowns(shape)


def _column(attribute: str, column: int, probe: Probe) -> Array:
    return getattr(probe, attribute)[:, column]


_RESULTANT_SHEAR = Monotone(lambda probe: probe.shear, lambda up, down: length(magnitude(up, down)))


def is_plate(element: Element) -> bool:
    """Also one that has yet to `choose` its unknowns."""
    return element.law in ("bending", "coupled") or element.kinematics.bends


def supports_of(element: Element) -> Mapping[str, tuple[str, ...]]:
    derived = element.meanings and element.supports is Element.supports
    return element.kinematics.supports if derived else element.supports


def rigid_motions_of(element: Element) -> Mapping[str, Any]:
    derived = element.meanings and element.rigid_motions is Element.rigid_motions
    return element.kinematics.rigid_motions if derived else element.rigid_motions
