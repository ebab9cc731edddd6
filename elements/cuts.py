"""The forces over a cut, in a wall or a plate."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from elements.plates.cuts import plate_cut, ring_cut
from elements.walls.cuts import CutForces, wall_cut
from fem import Envelope, Line, ModelError, ModelWarning, Result
from fem.toolkit import Geometry, Point, geometry, point


class CoupledCut(CutForces):
    """Of a plate that also stretches: the membrane force `N`, and `V`, `M` and `T` as in any plate."""

    T: float

    def __repr__(self) -> str:
        return f"CoupledCut(N={self.N}, V={self.V}, M={self.M}, T={self.T})"


def cut_forces(
    result: Result | Envelope, start: Point | Geometry, end: Point | None = None, *, bending: bool | None = None
) -> Any:
    """The forces over the straight cut between two points, or round a shapely polygon in a plate.

    In a plate, with n to the right of the line: `.V` is the integral of Qn, `.M` that of Mn, sagging positive, and
    `.T` the torque about the line's middle. Round a polygon, `.V` is the reactions less the loads within it, and
    `.Mx`, `.My` are their moments Σ R·x, Σ R·y about its centroid. Beams count, with M about the slab's mid-plane.

    In a wall: `.N` is tension; `.V` acts from start to end on the part to the left; `.M` is about the line's middle,
    positive with the start in tension. Bars count, and a load on the line counts half to each side.

    A cut may cross openings and reach beyond the mesh. One that goes right through a member balances the loads on
    any mesh; one that ends inside it integrates the fields.

    A plate with `in_plane=True` has both kinds. `bending=True` gives the plate's, with `.N`, and False the wall's. By
    default it is the plate's, unless something pushes the plate in its plane.

    An envelope gives a pair: the least of each force, and the greatest.
    """
    if isinstance(result, Envelope):
        return _bounds(result, start, end, bending)
    space = result.solution.space
    if result.mesh.is_line or not (space.bends or "Nx" in result.fields):
        raise ModelError("cut_forces needs a plate or a wall in two dimensions")
    if bending and not space.bends:
        raise ModelError("a wall has no forces across its plane: leave out bending=True")
    if bending is False and "Nx" not in result.fields:
        raise ModelError("this plate has no forces in its plane: leave out bending=False, or give it in_plane=True")
    if end is None:
        if not space.bends or bending is False:
            raise ModelError("the forces in a plane are cut along a line: give its start and its end")
        return ring_cut(result, geometry("a cut without an end", start, 2))
    line = Line(point("the cut's start", start), point("the cut's end", end))
    if not (_means_bending([result]) if bending is None else bending):
        return wall_cut(result, line)
    across = plate_cut(result, line)
    if "Nx" not in result.fields:
        return across
    both = CoupledCut(wall_cut(result, line).N, across.V, across.M)
    both.T = across.T
    return both


def _bounds(envelope: Envelope, start: Any, end: Any, bending: bool | None) -> tuple[Any, Any]:
    cases = list(envelope.cases.values())
    if bending is None and end is not None:
        bending = _means_bending(
            [envelope.cases[name] for name, factors in envelope.factors.items() if any(factors)] or cases
        )
    kind = type(cut_forces(cases[0], start, end, bending=bending))

    def forces(result: Result) -> list[float]:
        cut = cut_forces(result, start, end, bending=bending)
        return [*cut, getattr(cut, "T", 0.0)]

    found = []
    for *values, torque in (bound.tolist() for bound in envelope.bounds(forces, linear=True)):
        found.append(kind(*values))
        if kind is CoupledCut:
            found[-1].T = torque
    return found[0], found[1]


def _means_bending(results: Sequence[Result]) -> bool:
    """Of one result, or of the cases that are combined."""
    space = results[0].solution.space
    if not (space.bends and space.kinematics.planar):
        return space.bends
    is_loaded = np.any([getattr(own.solution, "driving", own.solution.applied) != 0 for own in results], axis=0)
    driven = np.flatnonzero(is_loaded | results[0].solution.structure.constraints.moved)
    moves = np.abs(space.describe(driven)[1]).sum(axis=(0, 2)) > 0
    if not moves[space.kinematics.planar].any():
        return True
    if moves[space.kinematics.transverse]:
        warnings.warn(
            "this plate is loaded both in its plane and across it, and V and M are those in its plane: say "
            "bending=False for these, or bending=True for the shear force and the bending moment",
            ModelWarning,
            stacklevel=4,
        )
    return False
