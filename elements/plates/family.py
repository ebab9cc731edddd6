"""The Kirchhoff plate as users ask for it: it picks a formulation for the mesh."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable

import numpy as np

from elements.plates.base import PlateElement
from elements.plates.conforming import Argyris, BognerFoxSchmit, grid_axis
from elements.plates.coupled import CoupledPlate
from elements.plates.discrete import DiscreteKirchhoff
from elements.subclasses import overrides
from fem import Array, Element, Mesh, ModelError, ModelWarning, Probe
from fem.toolkit import cross, number, unknown_name

_FORMULATIONS = ("bfs", "argyris", "dkt", "dkq")
_MOST_SKEW = np.tan(np.radians(20.0))  # DKQ's error is then 2.5 times DKT's, and grows with the square of this
_HANDED_ON = {"fields", "vectors", "supports", "natural_supports", "reaction_sign", "degree", "patch"}


class KirchhoffPlate(PlateElement):
    """A thin plate. Supports are "simple", "clamped" and "symmetry"; other edges are free.

    `formulation` is "bfs" (rectangles), "argyris" or "dkt" (triangles, cutting quadrilaterals in two), or "dkq"
    (quadrilaterals, with DKT on any triangles). By default it is BFS on a grid of rectangles, Argyris on triangles
    if the section is elastic, and DKT and DKQ otherwise. Skew quadrilaterals are cut in two, for DKT.

    With `in_plane`, the unknowns ux and uy join w, so that a cracked section can build up membrane forces.
    Without it they are zero at every point. `second_order` implies it, and finds the balance on the deflected shape.
    On an imported polygon, runs of edges that turn evenly by less than
    `curve_angle` degrees a node are taken for a smooth curve; 0 keeps every corner.

    Fields: w; Mx, My, Mxy; M1, M2 and M1_angle in degrees; the shear forces Qx = Mx,x + Mxy,y, Qy and their
    resultant Q; Kirchhoff's Vx = Qx + Mxy,y and Vy; and Wood and Armer's Mx_bottom, My_bottom, Mx_top, My_top.
    """

    _chosen: Element | None = None

    def __init__(
        self,
        formulation: str | None = None,
        *,
        in_plane: bool = False,
        second_order: bool = False,
        curve_angle: float = 25.0,
    ) -> None:
        self.formulation = None if formulation is None else str(formulation).lower()
        if self.formulation not in (None, *_FORMULATIONS):
            raise unknown_name("plate formulation", formulation, _FORMULATIONS)
        self.second_order = second_order
        self.in_plane = in_plane or second_order
        self.curve_angle = number("curve_angle", curve_angle, 0, 90, closed=True)
        if self.in_plane:
            self.law = "coupled"
            self.stresses = (*self.stresses, "Nx", "Ny", "Nxy")  # type: ignore[assignment]

    def with_membrane(self) -> Element:
        plate = copy.copy(self)
        KirchhoffPlate.__init__(plate, self.formulation, in_plane=True, curve_angle=self.curve_angle)
        return plate

    def choose(self, mesh: Mesh, nonlinear: bool) -> tuple[Element, Mesh]:
        if mesh.is_line:
            raise ModelError(
                "KirchhoffPlate needs triangles or quadrilaterals; on a mesh of lines use AxisymmetricPlate"
            )
        plate, mesh = self._bending(mesh.rounded(self.curve_angle), nonlinear)
        chosen = CoupledPlate(plate) if self.in_plane else plate
        return self._with_overrides(chosen), mesh

    def _with_overrides(self, chosen: Element) -> Element:
        """Hands on to the formulation what a subclass declares, as far as that does not rest on its unknowns."""
        declared = overrides(type(self), KirchhoffPlate)
        if lost := sorted(declared - _HANDED_ON - {"choose", "with_membrane"}):
            warnings.warn(
                f"{type(self).__name__} overrides {', '.join(lost)} to no effect, as KirchhoffPlate only picks a "
                "formulation for the mesh. For a formulation of your own, subclass PlateElement",
                ModelWarning,
                stacklevel=2,
            )
        source = copy.copy(self)
        source._chosen = copy.copy(chosen)
        for name in declared & _HANDED_ON:
            setattr(chosen, name, getattr(source, name))
        return chosen

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        return self._chosen.fields() if self._chosen else super().fields()

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        return self._chosen.vectors() if self._chosen else super().vectors()

    def _bending(self, mesh: Mesh, nonlinear: bool) -> tuple[PlateElement, Mesh]:
        name = self.formulation
        if name in (None, "bfs") and (axis := grid_axis(mesh)) is not None:
            return BognerFoxSchmit(axis), mesh.linear()
        if name == "bfs":
            raise ModelError('"bfs" needs rectangles that line up with one another: use "dkq" or "argyris"')
        all_triangles = all(shape.corners == 3 for shape, _ in mesh.blocks)
        if name == "argyris" or (name is None and all_triangles and not nonlinear):
            mesh = mesh.triangles()
            return Argyris(), mesh.quadratic() if mesh.bulges.any() else mesh.linear()
        return DiscreteKirchhoff(), (
            mesh.triangles() if name == "dkt" or (name is None and _is_skew(mesh)) else mesh
        ).linear()


def _is_skew(mesh: Mesh) -> bool:
    """By the mean square of the tangent of its quadrilaterals' skew."""
    is_quad = mesh.corners[:, 3] >= 0
    a, b, c, d = np.moveaxis(mesh.points[mesh.corners[is_quad]], 1, 0)
    along, across = b + c - a - d, c + d - a - b
    skew = (along * across).sum(axis=1) / cross(along, across)
    return bool(mesh.cell_areas[is_quad] @ skew**2 > _MOST_SKEW**2 * mesh.area)
