"""The axisymmetric Kirchhoff plate: rings on a mesh of lines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fem import Array, Cells, Element, Mesh, ModelError, Probe
from fem.toolkit import Derivative, Displacement

# Hermite's cubics on [0, 1] by rising power: value and slope at the inner end, then at the outer.
_HERMITE = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]], dtype=float).T
_STRETCH = np.array([[1, -3, 2, 0], [0, -1, 2, 0], [0, 4, -4, 0]], dtype=float).T  # quadratics: the ends, the middle


class AxisymmetricPlate(Element):
    """A round plate on `fem.radial`, with x as the radius. It takes the same `Section` as any plate: bars at the
    angle 0 are radial and at 90 are hoops. Supports are "simple", "clamped" and "symmetry".

    A `PointLoad` or a reaction is the total over its ring; a `LineLoad` at a point is per length of the ring.
    With `in_plane` the radial displacement u joins w, so that a cracked slab builds up membrane forces.
    `second_order` implies it, and finds the balance on the deflected shape.

    Fields: w; the slope dw/dr; Mr and Mt, sagging positive; Qr = Mr,r + (Mr - Mt)/r; with `in_plane`, u, Nr and Nt.
    """

    meanings = {"w": Displacement("z"), "wx": Derivative("w", "x"), "u": Displacement(None)}
    shapes = (2,)
    position_matters = True
    reaction_sign = -1.0
    degree = 5
    patch = (3, 2)

    def __init__(self, *, in_plane: bool = False, second_order: bool = False) -> None:
        self.second_order = second_order
        self.in_plane = in_plane = in_plane or second_order
        self.law = "coupled" if in_plane else "bending"
        stretch = ("u",) * in_plane
        self.displacements = ("w", *stretch)
        self.node_unknowns = ("w", "wx", *stretch)
        self.stresses = ("Mr", "Mt", "Mrt") + ("Nr", "Nt", "Nrt") * in_plane
        self.supports = {"simple": ("w",), "clamped": ("w", "wn", *stretch), "symmetry": ("wn", *stretch), "free": ()}
        self.rigid_motions = {"move along w": [(1, 0, 0)] + [(0, 0, 0)] * in_plane}

    def choose(self, mesh: Mesh, nonlinear: bool) -> tuple[Element, Mesh]:
        if not mesh.is_line or mesh.bounds[0, 0] < 0:
            raise ModelError("AxisymmetricPlate needs a mesh of lines with x as the radius: use fem.radial")
        return self, mesh

    def natural_supports(self, mesh: Mesh) -> list[tuple[Array, str]]:
        return [(mesh.bounds[0], "symmetry")] if mesh.bounds[0, 0] <= mesh.tolerance else []

    def cell_unknowns(self, shape: object) -> tuple[str, ...]:
        return ("u",) * self.in_plane

    def measure(self, cells: Cells, ref: Array) -> Array:
        return 2 * np.pi * cells.position(ref)[..., 0]

    def _derivative(self, cells: Cells, ref: Array, order: int) -> Array:
        """(n, q, displacement, unknown), differentiated by r."""
        width = cells.xy[:, 1, 0, None, None]
        table = np.zeros((2, 4, 7))
        table[0][:, [0, 1, 3, 4]], table[1][:, [2, 5, 6]] = _HERMITE, _STRETCH
        powers = ((ref[..., :1] + 1) / 2) ** np.arange(4 - order)
        found = np.einsum("nqp,dpu->nqdu", powers, np.polynomial.polynomial.polyder(table, order, axis=1))
        found = found * (width ** (np.array([0, 1, 0, 0, 1, 0, 0]) - order))[:, None]
        return found if self.in_plane else found[:, :, :1, [0, 1, 3, 4]]

    def basis(self, cells: Cells, ref: Array) -> Array:
        return self._derivative(cells, ref, 0)

    def slopes(self, cells: Cells, ref: Array) -> Array:
        radial = self._derivative(cells, ref, 1)
        return np.stack([radial, 0 * radial], axis=3)

    def operator(self, cells: Cells, ref: Array) -> Array:
        radius = np.maximum(cells.position(ref)[..., :1], 1e-9 * cells.size[:, None, None])
        value, slope, curvature = (self._derivative(cells, ref, order) for order in range(3))
        rows = [-curvature[:, :, 0], -slope[:, :, 0] / radius, 0 * value[:, :, 0]]
        if self.in_plane:
            rows += [slope[:, :, 1], value[:, :, 1] / radius, rows[2]]
        return np.stack(rows, axis=2)

    def sampling(self, cells: Cells) -> Array:
        return cells.shape.quadrature(3)[0]

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        kept = {name: field for name, field in super().fields().items() if not name.endswith("rt")}
        kept |= {"kr": lambda probe: probe.recovered_strain[:, 0], "kt": lambda probe: probe.recovered_strain[:, 1]}
        return kept | {"slope": lambda probe: probe.slope[:, 0, 0], "Qr": lambda probe: probe.shear[:, 0]}

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        return {"displacement": ("u" if self.in_plane else None, None, "w")}
