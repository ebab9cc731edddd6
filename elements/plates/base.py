"""What all Kirchhoff plate elements share: strains, supports and fields."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from elements.plates.coupled import CoupledPlate
from elements.tensors import principal_fields
from fem import Array, Cells, Element, ModelError, Probe
from fem.toolkit import Derivative, Displacement, Monotone, inverse, magnitude, monomials


class PlateElement(Element):
    """The base of thin plate elements, with the curvatures (-w,xx, -w,yy, -2w,xy) as strains.

    w is positive along positive pressure and sagging moments are positive; moments and shears are per length.
    A subclass picks its unknowns from w, wx, wy, wn, wxx, wxy and wyy, or adds to the `meanings`, and gives
    the `exponents` (i, j) of its polynomial, one for each unknown; or it overrides `derivatives`.
    """

    displacements = ("w",)
    meanings = {
        "w": Displacement("z"),
        **{f"w{axes}": Derivative("w", *axes) for axes in ("x", "y", "n", "xx", "xy", "yy")},
    }
    stresses = ("Mx", "My", "Mxy")
    law = "bending"
    supports = {"simple": ("w",), "clamped": ("w", "wn"), "symmetry": ("wn",), "free": ()}
    rigid_motions = {"move along w": [(1, 0, 0)], "tilt along x": [(0, 1, 0)], "tilt along y": [(0, 0, 1)]}
    reaction_sign = -1.0
    exponents: tuple[tuple[int, int], ...] = ()

    def with_membrane(self) -> Element | None:
        return CoupledPlate(self) if self.law == "bending" else None

    def derivatives(self, cells: Cells, ref: Array, order: int) -> Array:
        """(n, q, order + 1, unknown): the basis; its x and y derivatives; or its xx, xy and yy derivatives."""
        straight = cells.straight()
        centre = straight.shape.centre[None, None]
        middle = straight.local(centre)
        to_local = inverse(straight.jacobian(centre))[:, 0]

        def jets(xy: Array, order: int) -> Array:
            local = (xy - middle) @ to_local
            by_local = np.stack([monomials(local, self.exponents, order - k, k) for k in range(order + 1)], axis=-2)
            return chain_rule(to_local, order)[:, None] @ by_local

        matrix = self._nodal_values(cells, jets)
        scale = np.abs(matrix).max(axis=2, keepdims=True)
        try:
            coefficients = np.linalg.inv(matrix / scale) / scale.transpose(0, 2, 1)
        except np.linalg.LinAlgError:
            raise ModelError(
                f"the {matrix.shape[1]} unknowns of {type(self).__name__} on a {cells.shape.name} do not fix the "
                f"{matrix.shape[2]} terms of its polynomial: give one of the `exponents` for each unknown, and no "
                "terms whose sum can be zero at them all"
            ) from None
        found = jets(cells.local(ref), order)
        return (found.reshape(len(cells), -1, found.shape[-1]) @ coefficients).reshape(found.shape)

    def _nodal_values(self, cells: Cells, jets: Callable[[Array, int], Array]) -> Array:
        """Each unknown's value (n, unknown, monomial) in each monomial."""
        shape = cells.shape
        corners = cells.shape.corners
        places = cells.local(np.vstack([shape.quadratic.nodes[: 2 * corners], shape.centre])[None])
        table = np.concatenate([jets(places, order) for order in range(3)], axis=2)
        unknowns = [(name, k) for k in range(corners) for name in self.node_unknowns]
        unknowns += [(name, corners + k) for k in range(corners) for name in self.edge_unknowns]
        unknowns += [(name, 2 * corners) for name in self.cell_unknowns(shape)]
        rows = [self.functional(name, cells.normals[:, k % corners]) @ table[:, k] for name, k in unknowns]
        return np.concatenate(rows, axis=1)

    def basis(self, cells: Cells, ref: Array) -> Array:
        return self.derivatives(cells, ref, 0)

    def slopes(self, cells: Cells, ref: Array) -> Array:
        return self.derivatives(cells, ref, 1)[:, :, None]

    def operator(self, cells: Cells, ref: Array) -> Array:
        return self.derivatives(cells, ref, 2)[:, :, [0, 2, 1]] * np.array([-1.0, -1.0, -2.0])[:, None]

    def fields(self) -> dict[str, Callable[[Probe], Array]]:
        return super().fields() | plate_fields()

    def vectors(self) -> dict[str, tuple[str | None, ...]]:
        return super().vectors() | {"shear": ("Qx", "Qy", None)}


def chain_rule(to_local: Array, order: int) -> Array:
    """(n, order + 1, order + 1), from derivatives by local coordinates to those by x and y, for an affine map."""
    if order < 2:
        return to_local if order else np.ones((len(to_local), 1, 1))
    (a, b), (c, d) = to_local.transpose(1, 2, 0)
    rows = [[a * a, 2 * a * b, b * b], [a * c, a * d + b * c, b * d], [c * c, 2 * c * d, d * d]]
    return np.array(rows).transpose(2, 0, 1)


def plate_fields() -> dict[str, Callable[[Probe], Array]]:
    """The fields that follow from the moments and the curvatures, which are the first three stresses and strains."""
    return {
        "Vx": lambda probe: probe.shear[:, 0] + probe.stress_gradient[:, 2, 1],
        "Vy": lambda probe: probe.shear[:, 1] + probe.stress_gradient[:, 2, 0],
        **principal_fields("M", lambda probe: probe.stress[:, :3]),
        "Mx_bottom": _design_moment(0, 1),
        "My_bottom": _design_moment(1, 1),
        "Mx_top": _design_moment(0, -1),
        "My_top": _design_moment(1, -1),
        "kx": lambda probe: probe.recovered_strain[:, 0],
        "ky": lambda probe: probe.recovered_strain[:, 1],
        "kxy": lambda probe: probe.recovered_strain[:, 2],
    }


def _design_moment(axis: int, sign: int) -> Monotone:
    """The least capacity along an axis, sagging or hogging, that covers the moment in every direction (Wood, 1968)."""

    def parts(probe: Probe) -> Array:
        own, other, twist = sign * probe.stress[:, [axis, 1 - axis, 2]].T
        return np.column_stack([own, other, twist, own + twist, own - twist])

    return Monotone(parts, _wood_armer if sign > 0 else lambda up, down: -_wood_armer(down, up))


def _wood_armer(up: Array, down: Array) -> Array:
    """own + |twist|, or own + twist²/|other| where that is less, since the other direction then needs no steel."""
    own, other = up[:, 0], up[:, 1]
    twist = magnitude(up[:, 2], down[:, 2])
    relieved = own + np.divide(twist**2, -other, out=np.full(len(own), np.inf), where=other < 0)
    return np.maximum(np.minimum(np.maximum(up[:, 3], up[:, 4]), relieved), 0)
