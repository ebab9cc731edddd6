"""A beam's strains in terms of the unknowns of the plate that it is bonded to.

With t along the beam, l to its left and β the plate's rotations, the curvature is -t·dβ/ds and the twist -l·dβ/ds.
Taken so, they hold on a curve as on a straight line.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.polynomial.legendre import legvander

from elements.frames.cubics import Members, sparse_rows
from elements.frames.path import POINTS, Path
from fem import Array
from fem.toolkit import Rule, Space, right_of

STRETCH, CURVATURE, TWIST, SHEAR = range(4)
_XX = 3  # in a jet: the value, and the derivatives by x, y, xx, xy and yy


def has_rotations(space: Space) -> bool:
    """Whether they are unknowns of their own, as in a thick plate."""
    return space.kinematics.axes["z"] in space.kinematics.rotations


def has_nodal_slopes(space: Space) -> bool:
    """Whether a beam finds slopes at the nodes that supports hold, or that all cells there agree on."""
    jets = space.describe(space.at_nodes(space.corner_nodes[:1])[0])[1]
    return has_rotations(space) or space.element.conforming or bool(jets[:, space.kinematics.axes["z"], 1:3].any())


def moment_degree(space: Space) -> int:
    """Of the beam's moment along an edge: constant if the rotations are linear, and cubic if the curvatures are
    unknowns at the nodes."""
    if has_rotations(space):
        return 1 if space.element.edge_unknowns else 0
    jets = space.describe(space.at_nodes(space.corner_nodes[:1])[0])[1]
    return 3 if jets[..., _XX].any() else 1


def strain_rows(space: Space, path: Path, offset: float) -> sp.csr_array:
    """(n·q·4, all unknowns): at each point the centroid's stretch, the curvature, the twist and the shear strain."""
    along_path = partial(_along_path, space, path)
    nothing = sp.csr_array((path.weights.size, space.size))
    members = Members(space, path)
    if has_rotations(space) or space.element.conforming:
        curvature, twist = (along_path(partial(_bending, space, across)) for across in (False, True))
    else:
        curvature, twist = members.curvature(), members.twist()
    stretch = along_path(partial(_stretch, space)) + offset * curvature if space.kinematics.planar else nothing
    curvature = members.where(path.is_member, members.curvature, curvature)
    twist = members.where(path.is_member, members.twist, twist)
    if space.kinematics.planar:
        stretch = members.where(path.is_member, partial(members.stretch, offset), stretch)
    if path.hinges:
        curvature = released(path) @ curvature
    shear = nothing
    if has_rotations(space):  # over the size of the span's cells, so that one stiffness suits all
        sizes = np.maximum.reduceat(path.sizes, path.first)[path.span_of]
        shear = sp.diags_array((np.where(path.reversed, -1, 1) * ~path.is_member / sizes).repeat(POINTS))
        shear = _projected(path, moment_degree(space)) @ shear @ along_path(partial(_shear, space))
    return in_turn([stretch, curvature, twist, shear])


def in_turn(parts: list[sp.csr_array]) -> sp.csr_array:
    """Point by point, the row of each part."""
    rows = sp.vstack(parts, format="csr")
    return rows[np.arange(rows.shape[0]).reshape(len(parts), -1).T.ravel()]


def released(path: Path) -> sp.csr_array:
    """Takes out of the curvatures what a free turn of each hinge relieves, as a cubic in the span beside it."""
    hinges = path.hinges
    shapes = [(path.span_of == end * path.span_of[-1])[:, None] * (4 - 2 * end - 6 * path.shares) for end in hinges]
    turns = sp.csr_array(np.reshape(shapes, (len(hinges), -1)))
    work = turns @ sp.diags_array(path.weights.ravel())
    return sp.eye_array(path.weights.size) - turns.T @ sp.csr_array(np.linalg.inv((work @ turns.T).toarray())) @ work


def slope_rows(space: Space, path: Path) -> sp.csr_array:
    """(n·q, all unknowns): the slope of w along the beam, in either sense."""

    def slope(rule: Rule, tangents: Array) -> Array:
        return np.einsum("nqi,nqid->nqd", tangents, space.slope_rows(rule, space.deflection))

    members = Members(space, path)
    return members.where(path.is_member, partial(members.deflection, 1), _along_path(space, path, slope))


def _along_path(space: Space, path: Path, rows: Callable[[Rule, Array], Array]) -> sp.csr_array:
    """(n·q, all unknowns), from a function of a rule and its tangents. They are empty on free spans."""
    found = sp.vstack([sparse_rows(space, rule, rows(rule, rule.tangents)) for rule in path.rules], format="csr")  # type: ignore[arg-type]
    found.resize(path.weights.size, space.size)
    return found[path.ordered([np.arange(path.weights.size).reshape(-1, POINTS)]).ravel()]


def _bending(space: Space, across: bool, rule: Rule, tangents: Array) -> Array:
    if has_rotations(space):
        to_axes = space.kinematics.rotations[space.kinematics.axes["z"]]
        tensor = -np.einsum("ic,nqcjd->nqijd", to_axes, space.element.slopes(rule.cells, rule.ref))
    else:
        curvatures = np.linalg.pinv(space.moment_columns) @ space.element.operator(rule.cells, rule.ref)
        tensor = curvatures[:, :, [[0, 2], [2, 1]]] * np.array([[1, 0.5], [0.5, 1]])[..., None]
    return np.einsum("nqi,nqj,nqijd->nqd", -right_of(tangents) if across else tangents, tangents, tensor)


def _stretch(space: Space, rule: Rule, tangents: Array) -> Array:
    slopes = space.element.slopes(rule.cells, rule.ref)[:, :, space.kinematics.planar]
    return np.einsum("nqi,nqj,nqijd->nqd", tangents, tangents, slopes)


def _shear(space: Space, rule: Rule, tangents: Array) -> Array:
    """The slope less the rotation. The element's own shear strain would leave the beam free to slip within a cell."""
    slopes = space.slope_rows(rule, space.deflection) - space.turn_rows(rule)
    return np.einsum("nqi,nqid->nqd", tangents, slopes)


def _projected(path: Path, degree: int) -> sp.csr_array:
    """Takes values at the points to their best polynomial in each span. More conditions on the shear strain, as one
    for each corner of a cell that the beam clips, would lock the plate."""
    orders = np.arange(degree + 1)
    shapes = legvander(2 * path.shares.ravel() - 1, degree) * np.sqrt(2 * orders + 1)
    spans = path.span_of.repeat(POINTS)
    columns = (degree + 1) * spans[:, None] + orders
    table = sp.csr_array((shapes.ravel(), columns.ravel(), np.arange(0, shapes.size + 1, degree + 1)))
    return table @ table.T @ sp.diags_array(path.weights.ravel() / np.diff(path.span_stations)[spans])
