"""What sets a thick plate apart: it has rotations of its own, and a layer along its edges that the cells may miss.

Where an edge cannot take the twisting moment, that turns into a shear force along the edge. It dies out over the
width √(D_xy / S), with S the shear stiffness, which in a solid plate is the thickness over √10 (Reissner, 1945).
"""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array
from fem.mesh.mesh import Mesh
from fem.plugins.kinematics import JET, Condition, Holds
from fem.plugins.space import Space
from fem.results.plates.shear.nodal_forces import NodalForces

_WIDTHS_SQUARED = 10  # in the square of the thickness
_DEPTH = 1.5  # thicknesses from the edge, where under 1 % of the layer is left


def is_thick(space: Space) -> bool:
    return space.kinematics.axes.get("z") in space.kinematics.rotations


def shear_stiffness(space: Space) -> Array:
    """By section, the mean over all directions: the work in a tilt of w that the rotations do not follow."""
    cell = space.cells(np.arange(1))
    jets = np.zeros((2, len(space.kinematics.names), JET))
    jets[:, space.kinematics.axes["z"], 1:3] = np.eye(2)
    strains = space.operator(cell)[0][0, 0] @ space.interpolate(space.of(cell)[0], jets, cell.origin[0])
    return np.einsum("si,nst,ti->n", strains, np.array(space.elasticity), strains) / 2


def coarseness(space: Space) -> Array:
    """By cell, its size over the thickness of a solid plate that has the same layer."""
    d = space.bending_stiffness
    twisting = (d[:, 0, 0] + d[:, 1, 1] - 2 * d[:, 0, 1] + 4 * d[:, 2, 2]) / 8  # the mean over all directions
    thickness = np.sqrt(_WIDTHS_SQUARED * twisting / shear_stiffness(space))
    return cell_sizes(space.mesh) / thickness[space.labels]


def cell_sizes(mesh: Mesh) -> Array:
    """The side of a square that is as large as a quadrilateral, or as two triangles."""
    is_triangle = mesh.corners[:, 3] < 0
    return np.sqrt(mesh.cell_areas * (1 + is_triangle))


def hard_edges(nodal: NodalForces) -> Array:
    """A mask of the edges that cannot turn along themselves, and so can take a twisting moment."""
    kinematics = nodal.space.kinematics
    along = Condition(Holds.TANGENT_TURN, kinematics.axes["z"])
    found = np.zeros(len(nodal.mesh.topology), dtype=bool)
    for support in nodal.state.structure.supports:
        if along in [kinematics.conditions[name] for name in support.held]:
            found[support.where.edges] = True
            found[support.inner_edges(nodal.mesh)] = True
    return found


def clearance(space: Space, sides: Array) -> Array:
    """By cell, how many of its own size lie between it and the layer along the nearest of these sides."""
    from scipy.spatial import KDTree

    mesh = space.mesh
    middles = (mesh.points[mesh.topology.start[sides]] + mesh.points[mesh.topology.end[sides]]) / 2
    distances = KDTree(middles).query(mesh.cell_centres)[0]
    return distances / cell_sizes(mesh) - _DEPTH / coarseness(space) - 1
