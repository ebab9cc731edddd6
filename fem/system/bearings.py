"""Supports and springs that only push, so that the structure can lift off them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.base.arrays import Array, cross, right_of
from fem.base.errors import ModelError, near
from fem.mesh.core import curves
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.integration import Rule
from fem.mesh.places.selection import Line, Selection, Stretch
from fem.plugins.attachment import Attachment
from fem.plugins.element import Element
from fem.plugins.kinematics import Holds
from fem.plugins.material import Material
from fem.plugins.space import Space
from fem.plugins.terms import Term
from fem.system.springs import Spring, at_points, rules_of
from fem.system.supports import Support, conditions, require_whole_cells, stations

_RIGID = 1e3  # times the stiffness of the cell on it
_AT_REST = 1e-6  # of that: see `RigidContact`
_PROBE = 0.1  # of a cell: how far beside a wall's outline the ground is looked for
# Radians. Held all along two edges that meet at such a turn, a plate could not rotate there, nor a wall slide.
_KINK = (1e-6, np.radians(62.0))


class Contact(Material):
    """A spring of unit stiffness that resists only a positive strain."""

    def respond(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        stiffness = 1.0 * (strain >= 0)
        return stiffness * strain, stiffness[..., None], state


class RigidContact(Contact):
    """The same where it may be far stiffer than the structure.

    The iteration adds a trace of the initial stiffness everywhere, which must not hold down what has lifted off. At
    no strain any slope up to 1 is a tangent, so it gives a small one.
    """

    def initial(self, strains: int) -> Array:
        return np.full((1, 1), _AT_REST)

    def secant(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        return self.respond(strain, state, band)


def pushed_against(element: Element, kind: str) -> str:
    """The one displacement that a kind of support, or a spring, resists where it may lift off."""
    kinematics = element.kinematics
    held = [name for name in conditions(element, kind) if kinematics.conditions[name].holds is not Holds.TANGENT_TURN]
    if len(held) == 1:
        holds, row = kinematics.conditions[held[0]]
        if holds in (Holds.VALUE, Holds.NORMAL_MOVE) and row in kinematics.axes.values():
            return held[0]
    raise ModelError(
        f'{kind!r} cannot lift off, since only what resists one displacement can: "simple" under a plate, or '
        '"roller", "ux" or "uy" at a wall'
    )


class LiftingSpring(Spring):
    """It lies under a plate, or outside a wall."""

    def bonded(self) -> Attachment:
        return Spring(self.name, self.where, self.against, self.stiffness)

    def _term(self, space: Space, rule: Rule) -> Term:
        scales = self._senses(space, rule) * np.sqrt(self._moduli(space, rule))[:, None]
        rows = space.rows(rule, self.against) * scales[..., None]
        return space.term(rule, rows[:, :, None], RigidContact(), self.name)

    def _moduli(self, space: Space, rule: Rule) -> Array:
        return np.full(len(rule.cells), self.stiffness)

    def _senses(self, space: Space, rule: Rule) -> Array:
        """(n, q): 1 where a positive displacement presses on it, and -1 where a negative one does."""
        holds, row = space.kinematics.conditions[self.against]
        if row not in space.kinematics.planar:
            return np.ones(rule.weights.shape)
        xy = rule.xy
        direction = np.eye(2)[space.kinematics.planar.index(row)]
        if holds is Holds.NORMAL_MOVE:
            direction = right_of(rule.tangents)  # type: ignore[arg-type]
        step = _PROBE * rule.cells.size[:, None, None] * direction
        ahead, behind = (space.mesh.locator.holds(side.reshape(-1, 2)) for side in (xy + step, xy - step))
        if (unclear := ahead == behind).any():
            raise ModelError(
                f"{self.name!r} can lift off only from the outline, and across it, but at "
                f"{near(xy.reshape(-1, 2)[unclear][0])} neither sense of {self.against} leads out of the mesh"
            )
        return np.where(behind, 1.0, -1.0).reshape(xy.shape[:2])


class Bearing(LiftingSpring):
    """A support that can lift off: springs that are far stiffer than the cells on them."""

    def __init__(self, name: str, where: Selection, against: str) -> None:
        require_whole_cells(where)
        super().__init__(name, where, against, _RIGID)

    def support(self) -> Support:
        """The same, if it could not lift off."""
        return Support(self.name, self.where, {self.against: 0.0})

    def _rules(self, space: Space) -> Iterator[Rule]:
        mesh, where = space.mesh, self.where
        yield from at_points(space, where.all_points(mesh), None, self.against)
        for line in where.lines:
            if not isinstance(line, Stretch):
                yield from at_points(space, *stations(mesh, line), self.against)
        kinked = _kinked(mesh, where.edges) | (space.bends and not space.element.conforming)
        stretches: list[Line] = [line for line in where.lines if isinstance(line, Stretch)]
        yield from rules_of(space, Selection(edges=where.edges[~kinked], cells=where.cells, lines=stretches))
        yield from self._loosely(space, where.edges[kinked])

    def _loosely(self, space: Space, edges: Array) -> Iterator[Rule]:
        """At so few points that the edges do not lock: a thin plate's at their ends. That also suits a plate
        whose slopes jump, where the reaction would else swing from edge to edge."""
        holds, row = space.kinematics.conditions[self.against]
        sides = space.mesh.topology.first[edges]
        if holds is Holds.NORMAL_MOVE:
            yield from integration.along_sides(space.mesh, sides, 1 + bool(space.element.edge_unknowns))
        elif row in space.kinematics.bending and row not in space.kinematics.rotations:
            for rule in integration.along_sides(space.mesh, sides, 2):
                yield replace(rule, ref=rule.cells.shape.on_side(rule.sides() % 4, np.array([0.0, 1.0])))
        else:
            yield from rules_of(space, Selection(edges=edges))

    def _moduli(self, space: Space, rule: Rule) -> Array:
        """The force that moves a point of a cell by one, spread over the point, the length or the area of the rule."""
        row = space.kinematics.conditions[self.against].row
        size = rule.cells.size
        labels = space.labels[rule.cells.ids]
        if row in space.kinematics.bending:
            stiffness = np.einsum("kii->k", space.bending_stiffness)[labels] / size**2
        else:
            stiffness = np.array([np.diag(matrix)[space.membrane].max() for matrix in space.elasticity])[labels]
        if space.mesh.is_line and not rule.dimension:  # a ring stands for so many cells
            stiffness = stiffness * np.maximum(np.ravel(space.element.measure(rule.cells, rule.ref)) / size, 1)
        return self.stiffness * stiffness / size**rule.dimension


def _kinked(mesh: Mesh, edges: Array) -> Array:
    """Which edges are curved, or meet another at a blunt angle."""
    if not len(edges):
        return np.zeros(0, dtype=bool)
    pairs = mesh.topology.ends(edges)
    along = (np.diff(mesh.points[pairs], axis=1)[:, 0] / mesh.edge_lengths(edges)[:, None]).repeat(2, axis=0)
    leaving = along * np.tile([[1], [-1]], (len(edges), 1))
    partners = curves.partners(pairs)
    turns = np.abs(np.arctan2(cross(leaving, leaving[partners]), -(leaving * leaving[partners]).sum(axis=1)))
    blunt = (partners >= 0) & (turns > _KINK[0]) & (turns < _KINK[1])
    return blunt.reshape(-1, 2).any(axis=1) | (mesh.bulges[edges] != 0)
