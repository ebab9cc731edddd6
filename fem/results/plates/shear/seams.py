"""The edges across which a plate's shear force may jump."""

from __future__ import annotations

import numpy as np

from fem.base.arrays import Array, among, length, unit
from fem.mesh.core.curves import KINK
from fem.results.actions.action import Action, Kind
from fem.results.plates.moments import twist_of
from fem.results.plates.shear.chains import Chain
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.stars import Ends, chords
from fem.results.plates.shear.thickness import hard_edges, is_thick

_UNCOUPLED = 1e-6  # of the bending stiffness: less twist than this under bending along an edge is rounding


class Seams:
    """Masks of edges: the seams are the `edges` that are held, `loaded`, or on the outline, and the `steps` at which
    the twisting moment jumps too. Lists of sides: the `untwisted` ones, the `shut` ones that no shear crosses but
    their `line_loads` (side, 2 ends), and among those the `mirrors`, which are lines of symmetry.

    A node is `pierced` if a concentrated force acts on the seam there. A plate with independent rotations has no
    `twists` among its nodal forces.
    """

    def __init__(self, nodal: NodalForces) -> None:
        space, held = nodal.space, nodal.held
        mesh = self._mesh = nodal.mesh
        topology = mesh.topology
        outline = topology.second < 0
        self.twists = not is_thick(space)
        self.loaded = np.zeros(len(topology), dtype=bool)
        linked = self.loaded.copy()
        self.line_loads = np.zeros((len(topology.start), 2))
        for action in nodal.actions:
            if action.rule.dimension == 1:
                sides = action.rule.sides()
                edges = topology.cell_edges.ravel()[sides[sides >= 0]]
                self.loaded[edges] = True
                linked[edges] |= action.kind is Kind.LINK
                self._add_line_load(nodal, action, sides)
        self.steps = outline | held.fixed
        self.steps[topology.between(space.labels)] = True
        self.edges = self.steps | held.edges | self.loaded
        self._kinds = 1 * held.edges + 2 * held.fixed + 4 * self.loaded + 8 * self.steps  # a bit for each
        fixed = topology.sides_of(np.flatnonzero(held.fixed))
        self.untwisted = fixed[_symmetric(nodal, fixed)] if len(fixed) else fixed
        bare = topology.first[outline & ~held.edges & ~self.loaded]
        unheld = topology.first[outline & ~held.edges & ~(linked if self.twists else self.loaded)]
        self.mirrors = np.sort(unheld[among(unheld, self.untwisted, len(topology.start))])
        self.shut = self.mirrors if self.twists else bare
        hinges = outline & held.edges & ~held.fixed & (mesh.bulges == 0)
        self._hinges = topology.first[hinges if self.twists else hinges & hard_edges(nodal)]
        self._nodal = nodal
        self.pierced = np.zeros(len(mesh.points), dtype=bool)

    def _add_line_load(self, nodal: NodalForces, action: Action, sides: Array) -> None:
        own = np.flatnonzero(sides >= 0)
        at_corners = nodal.at_corners(action.rule.cells.shape, action.nodal[own])
        ends = np.column_stack([sides[own], self._mesh.topology.next_corner(sides[own])]) % 4
        np.add.at(self.line_loads, sides[own], np.take_along_axis(at_corners, ends, axis=1))

    def disturbed(self, ends: Ends) -> Array:
        """Of the open stars' leaving sides, those along which even a conforming element's moments scatter: the curved
        ones, and those beside a point where the true moments may be singular."""
        topology, held = self._mesh.topology, self._nodal.held
        edges = topology.cell_edges.ravel()[[ends.leaving, ends.arriving]]
        changes = np.where(ends.straight, np.not_equal(*self._kinds[edges]), ends.angle > np.pi / 2 + KINK)
        clamped, free = (held.edges & held.fixed)[edges], ~(held.edges | held.fixed)[edges]
        singular = changes | (clamped & free[::-1]).any(axis=0) | self.pierced[topology.start[ends.leaving]]
        beside = among(ends.leaving, ends.arriving[singular], len(topology.start))
        return singular | beside | (self._mesh.bulges[edges[0]] != 0)

    def level(self, ends: Ends) -> tuple[Array, Array]:
        """Masks of the open stars and of their leaving sides, where no shear force runs along the seam.

        That is so on a straight simple edge, not a soft one, whose section is symmetric to it, but for a blunt corner.
        """
        sides = self._level_sides()
        leaving, arriving = np.isin(ends.leaving, sides), np.isin(ends.arriving, sides)
        return leaving & arriving & (ends.straight | (ends.angle < np.pi / 2 + KINK)), leaving

    def layers(self) -> Array:
        """The sides along which a thick plate has a shear force that dies out within its thickness."""
        sides = self._mesh.topology.sides_of(np.flatnonzero(self.steps | self._nodal.held.edges))
        return np.setdiff1d(sides, np.r_[self.mirrors, self._level_sides()])

    def _level_sides(self) -> Array:
        return self._hinges[_symmetric(self._nodal, self._hinges)]

    def chain(self, ends: Ends) -> Chain:
        """The sides on seams, in the order of the stars that they leave."""
        topology = self._mesh.topology
        arriving = np.searchsorted(ends.leaving, ends.arriving)
        joints = np.column_stack([2 * arriving + 1, 2 * np.arange(len(arriving))])
        kinds = self._kinds[topology.cell_edges.ravel()[ends.leaving]]
        smooth = ends.straight & (kinds == kinds[arriving]) & ~self.pierced[topology.start[ends.leaving]]
        is_mirror = np.isin(ends.leaving, self.mirrors)[joints // 2]
        square = np.abs(ends.angle - np.pi / 2) < KINK
        mirrored = joints[square[:, None] & is_mirror[:, ::-1] & ~is_mirror]
        return Chain(
            length(chords(self._mesh, ends.leaving)), joints, smooth, mirrored, np.isin(ends.leaving, self.shut)
        )


def _symmetric(nodal: NodalForces, sides: Array) -> Array:
    """Which of these sides their section is symmetric to: bending along or across them makes no twisting moment."""
    stiffness = nodal.space.bending_stiffness[nodal.space.labels[sides // 4]]
    along = unit(chords(nodal.mesh, sides))
    x, y = along.T
    curvatures = np.array([[x * x, y * y, 2 * x * y], [y * y, x * x, -2 * x * y]])  # along the side, and across it
    twists = twist_of(np.einsum("nij,kjn->kni", stiffness, curvatures), along)
    return np.abs(twists).max(axis=0, initial=0) <= _UNCOUPLED * stiffness[:, 0, 0]
