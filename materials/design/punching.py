"""Punching at any column of a slab without shear reinforcement: EN 1992-1-1:2004, 6.4."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fem import Array, ModelError
from fem.toolkit import Geometry, Numbers, call_repr, finite, geometry, number, right_of
from materials.concrete import relations
from materials.design.bending import depth_in_mm
from materials.design.eccentricity import axes_of, raised_forces
from materials.design.perimeters import Perimeter, Surroundings
from materials.design.resistance import shear_ec2
from materials.design.shear_crack import ShearCrack, Slab, shear_crack

_POSITIONS = ("inner", "edge", "corner", "corner")
_NO_FORCE = 1e-9  # of the greatest force, or of the moment over d: so little stands for none, and keeps β finite


class Punching(NamedTuple):
    """The check of a column in its worst combination, which has the number `governing` and the `force`.

    `position` is "inner", "edge" or "corner". The stress `v_ed` acts on the shapely lines `perimeter`, of length `u1`,
    and `v_ed_face` on `u0`. `utilisation` is the greater of v_ed/v_rd_c and v_ed_face/v_rd_max. `moment_transfer` is
    the moment square to an edge, over the most that I.1.2(5) lets the slab pass to the column. `shear_crack` is the
    check of Model Code 2010, if spans were given.
    """

    position: str
    perimeter: Geometry
    u1: float
    u0: float
    governing: int
    force: float
    beta: float
    v_ed: float
    v_rd_c: float
    v_ed_face: float
    v_rd_max: float
    utilisation: float
    moment_transfer: float
    shear_crack: ShearCrack | None

    def __repr__(self) -> str:
        return call_repr(self)


def check_punching(
    column: Geometry,
    slab: Geometry,
    force: Numbers,
    moments: Numbers = (0.0, 0.0),
    *,
    d: float,
    rho: float,
    fck_mpa: float,
    units: str,
    spans: Numbers | None = None,
    openings: Geometry | None = None,
    gamma_c: float = 1.5,
    fyd_mpa: float = 500 / 1.15,
    dg_mm: float = 16.0,
) -> Punching:
    """Punching by EN 1992-1-1:2004, 6.4, at a `column` of a `slab`. Both are shapely areas.

    `force` and `moments` are the column's `reaction` and `reaction_moment` about its centroid, or arrays (n,) and
    (n, 2) of them for n combinations. Of a plate with `in_plane=True`, give both with their three components.

    `rho` is the ratio of tension steel, as a fraction. `units`, such as "kN,m", hold
    for all that names none. The `openings` are by default the slab's holes; a notch in the outline is one too.
    With `spans`, one or a pair, the check of
    Model Code 2010 is made too, which alone takes the steel's `fyd_mpa` and the largest aggregate `dg_mm`.
    """
    scale = relations.units(units)
    column = geometry("the column", column, 2)
    v_rd_c = shear_strength(d, rho, fck_mpa, gamma_c, units)
    holes = None if openings is None or getattr(openings, "is_empty", False) else geometry("the openings", openings, 2)
    around = Surroundings(column, geometry("the slab", slab, 2), holes, d)
    signed, moments = _actions(force, moments)
    moments = moments + np.outer(signed, np.array(column.centroid.coords[0]) - around.centre)
    moments *= np.where(signed < 0, -1, 1)[:, None]
    forces = np.maximum(np.abs(signed), _NO_FORCE * (max(np.abs(signed).max(), np.abs(moments).max() / d) or 1.0))
    perimeter = around.perimeter(2 * d)
    raised = raised_forces(around, perimeter, d, forces, moments)
    if len(around.voids):  # the side of one may pass for an edge, whose β is less, but no void lowers the stress
        solid = around.solid()
        whole = solid.perimeter(2 * d)
        raised = np.maximum(raised, raised_forces(solid, whole, d, forces, moments) * perimeter.length / whole.length)
    worst = int(raised.argmax())
    u0 = _at_the_face(around, perimeter, d)
    v_ed = float(raised[worst]) / (perimeter.length * d)  # (6.38)
    v_ed_face = float(raised[worst]) / (u0 * d)  # (6.53)
    v_rd_max = 0.4 * 0.6 * (1 - fck_mpa / 250) * fck_mpa / gamma_c * scale.mpa  # 6.4.5(3) as amended, with (6.6N)
    crack = None
    if spans is not None:
        number("rho", rho, 0)
        steel = number("fyd_mpa", fyd_mpa, 100, 700)
        section = Slab(d, rho, fck_mpa, steel, number("dg_mm", dg_mm, 0, closed=True), gamma_c, scale)
        crack = shear_crack(around, section, _spans(spans), forces, moments)
    return Punching(
        position=_POSITIONS[len(perimeter.normals)],
        perimeter=perimeter.lines,
        u1=perimeter.length,
        u0=u0,
        governing=worst,
        force=float(signed[worst]),
        beta=float(raised[worst] / forces[worst]),
        v_ed=v_ed,
        v_rd_c=v_rd_c,
        v_ed_face=v_ed_face,
        v_rd_max=v_rd_max,
        utilisation=max(v_ed / v_rd_c, v_ed_face / v_rd_max),
        moment_transfer=_transfer(around, perimeter, moments, 0.17 * fck_mpa * scale.mpa * d**2),  # I.1.2(5)
        shear_crack=crack,
    )


def shear_strength(d: float, rho: float, fck_mpa: float, gamma_c: float, units: str) -> float:
    """vRd,c of (6.2) and (6.47), as a stress in the `units`."""
    scale = relations.units(units)
    d_mm = depth_in_mm(d, units)
    fck = number("fck_mpa", fck_mpa, 8, 90, closed=True)
    return shear_ec2(d_mm=d_mm, rho=rho, fck_mpa=fck, gamma_c=gamma_c) / d_mm * scale.mpa


def _actions(force: Any, moments: Any) -> tuple[Array, Array]:
    forces = np.atleast_1d(finite("the force", force))
    pairs = finite("the moments", moments)
    if forces.shape == pairs.shape and forces.shape[-1] == 3:  # with the components in the slab's plane
        forces, pairs = np.atleast_1d(forces[..., 0]), pairs[..., :2]
    if forces.ndim > 1 or not len(forces) or pairs.shape not in ((2,), (len(forces), 2)):
        raise ModelError(f"each force needs a pair of moments, but their shapes are {forces.shape} and {pairs.shape}")
    return forces, pairs


def _spans(given: Any) -> Array:
    spans = finite("the spans", given)
    if spans.shape not in ((), (2,)) or (spans <= 0).any():
        raise ModelError(f"spans must be one positive length or two, not {given!r}")
    return np.broadcast_to(spans, 2)


def _at_the_face(around: Surroundings, perimeter: Perimeter, d: float) -> float:
    """u0 of 6.4.5(3). Voids count as edges, or take their share of the slab that would be there, whichever is worse."""
    if not len(around.voids):
        return _between_edges(around, perimeter, d)
    filled = around.filled()
    whole = filled.perimeter(2 * d)
    return min(_between_edges(around, perimeter, d), _between_edges(filled, whole, d) * whole.share)


def _between_edges(around: Surroundings, perimeter: Perimeter, d: float) -> float:
    """A round column counts as the square of the same girth."""
    girth = around.loaded.length
    edges = np.count_nonzero(perimeter.gaps < 2 * d)  # a farther one leaves room for struts all round
    if not edges:
        return girth
    widths = np.array([around.width(axis) for axis in axes_of(around, perimeter)])
    across, along = widths * girth / (2 * widths.sum())
    return float(along + min(3 * d, 2 * across) if edges == 1 else min(3 * d, across + along))


def _transfer(around: Surroundings, perimeter: Perimeter, moments: Array, strength: float) -> float:
    """The greatest moment square to an edge, over what the width be of Figure 9.9 resists at that `strength`."""
    depths = perimeter.gaps + [around.width(normal) for normal in perimeter.normals]
    ratios = [0.0]
    for k, normal in enumerate(perimeter.normals):
        width = around.width(right_of(normal)) + depths[k]
        if len(depths) > 1:
            width = np.delete(depths, k).min() + depths[k] / 2
        ratios.append(np.abs(moments @ normal).max() / (strength * width))
    return float(max(ratios))
