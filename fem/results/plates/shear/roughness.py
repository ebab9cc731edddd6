"""Whether a plate's shear forces need filtering, and over how many cells.

A longer reach takes out more scatter, and more of the true field's short waves. The figures lie in the flat middle
of that trade, on square plates against Lévy's series and on cracked strips against statics.
"""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, length, unit
from fem.mesh.core.curves import KINK
from fem.mesh.mesh import Mesh
from fem.results.actions.links import linked_edges, linked_rules
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.thickness import cell_sizes, clearance, coarseness, is_thick
from fem.system.moments import Moment

# The scatter of a shear force does not fall as the cells shrink. So the filter takes in ever more of them, by this
# power of their number, while its own size still goes to zero.
_GROWTH = 1 / 6
_REFERENCE_CELLS = 100
_ALONG_EDGES = 1.4
_BESIDE_SINGULAR = 0.7  # where a smooth solution is disturbed, which dies out within a few cells
_CRACKED = 1.2
_ELASTIC = 0.8  # an elastic plate scatters less
_WITHOUT_CURL = 5.0  # in an isotropic one Q is the gradient of (Mx + My)/(1 + ν), so no true circulation can be lost
# A thick plate has true circulations in a layer along its edges, and if it is conforming it scatters little.
_THICK_ALONG_EDGES = 0.6
_IN_LAYER = 0.5
_CLEAR_REACHES = 3.0  # so many of them keep a cell's filter away from that layer
_ISOTROPIC = 1e-9  # of the stiffness: rounding


def is_rough(nodal: NodalForces) -> bool:
    """Whether the moments scatter from cell to cell by about as much as they change."""
    return not (nodal.space.element.conforming and _is_elastic(nodal))


def scatters(nodal: NodalForces) -> bool:
    """Whether the shear forces need filtering all over the plate."""
    return is_rough(nodal) or is_thick(nodal.space)


def reach_along(nodal: NodalForces) -> Array:
    """By cell."""
    if _is_smooth_and_thick(nodal):
        return _THICK_ALONG_EDGES * _undamped(nodal)
    reach = _ALONG_EDGES * _growth(nodal) if is_rough(nodal) else _BESIDE_SINGULAR
    return np.full(nodal.mesh.cell_count, reach)


def reach_within(nodal: NodalForces, layers: Array) -> Array:
    """By cell. Along the sides `layers` a thick plate has true circulations."""
    longest = np.minimum(_even_reach(nodal), _clear_of_couples(nodal))
    if not _is_smooth_and_thick(nodal) or not len(layers):
        return longest
    shortest = np.where(_beside_sources(nodal), _BESIDE_SINGULAR, _IN_LAYER * _undamped(nodal))
    return np.clip(clearance(nodal.space, layers) / _CLEAR_REACHES, shortest, longest)


def _clear_of_couples(nodal: NodalForces) -> Array:
    """By cell, the longest reach that spares the true circulations where moments act on the plate: of a load, of a
    beam, or at the end or the corner of an inner seam."""
    space, mesh = nodal.space, nodal.mesh
    moments = [load for _, load in nodal.state.loads if isinstance(load, Moment)]
    places = [rule.xy.mean(axis=1) for load in moments for rule, _ in load.densities(space)]
    places += [rule.xy[(rule.sides() < 0) | is_thick(space)].mean(axis=1) for rule in linked_rules(nodal.state)]
    places.append(_tips(mesh, np.union1d(space.breaks, np.flatnonzero(linked_edges(nodal.state)))))
    if not sum(map(len, places)):
        return np.full(mesh.cell_count, np.inf)
    from scipy.spatial import KDTree

    distances = KDTree(np.vstack(places)).query(mesh.cell_centres)[0]
    return np.maximum(distances / cell_sizes(mesh) / _CLEAR_REACHES, _BESIDE_SINGULAR)


def _tips(mesh: Mesh, edges: Array) -> Array:
    """Where lines of these edges end or turn."""
    ends = mesh.topology.ends(edges)
    chords = unit(np.diff(mesh.points[ends], axis=1))
    pulls = np.zeros(mesh.points.shape)
    np.add.at(pulls, ends, chords * [[1], [-1]])
    return mesh.points[length(pulls) > KINK]


def _beside_sources(nodal: NodalForces) -> Array:
    """A mask of the cells in which a concentrated force acts, and of those round them."""
    corners = nodal.mesh.corners
    touched = np.zeros(len(nodal.mesh.points) + 1, dtype=bool)  # the last is for the padding
    for action in nodal.actions:
        rule = action.rule
        if rule.dimension == 0:
            touched[corners[rule.cells.ids]] = True
        elif rule.dimension == 1:
            touched[corners[rule.cells.ids[rule.sides() < 0]]] = True
    touched[-1] = False
    return np.asarray(touched[corners].any(axis=1))


def _is_smooth_and_thick(nodal: NodalForces) -> bool:
    return is_thick(nodal.space) and nodal.space.element.conforming


def _undamped(nodal: NodalForces) -> Array:
    """By cell, the share of the scatter that is left: an elastic plate itself damps circulations within its
    thickness."""
    squares = coarseness(nodal.space) ** 2
    return squares / (1 + squares) if _is_elastic(nodal) else np.ones(len(squares))


def _even_reach(nodal: NodalForces) -> float:
    if not _is_elastic(nodal):
        return _CRACKED * _growth(nodal)
    if _is_isotropic(nodal):
        return _WITHOUT_CURL * _growth(nodal)
    return _ELASTIC * _growth(nodal) if is_rough(nodal) else _BESIDE_SINGULAR


def _growth(nodal: NodalForces) -> float:
    copies = 2 ** min(len(nodal.space.symmetry.mirrors), 2)  # a half is filtered as the whole would be
    return (max(copies * nodal.mesh.cell_count, _REFERENCE_CELLS) / _REFERENCE_CELLS) ** _GROWTH


def _is_elastic(nodal: NodalForces) -> bool:
    return all(law.stiffness is not None for law in nodal.space.laws)


def _is_isotropic(nodal: NodalForces) -> bool:
    for d in nodal.space.bending_stiffness:
        isotropic = [[d[0, 0], d[0, 1], 0], [d[0, 1], d[0, 0], 0], [0, 0, (d[0, 0] - d[0, 1]) / 2]]
        if np.abs(d - isotropic).max() > _ISOTROPIC * d[0, 0]:
            return False
    return True
