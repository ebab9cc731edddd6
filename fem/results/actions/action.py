"""Something that acts on cells from outside them, at the points of a rule."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from fem.base.arrays import Array
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.space import Space


class Kind(Enum):
    LOAD = auto()
    REACTION = auto()
    PART = auto()  # of the structure itself, such as a bar
    LINK = auto()  # what a part that reaches over several cells, such as a beam, leaves at the nodes


@dataclass(eq=False)
class Action:
    """`values` (n or 1, q or 1, s) do work on the `rows` (n or 1, q, s, d), with `weights` at the points of a rule."""

    rule: Rule
    rows: Array
    weights: Array
    values: Array
    kind: Kind = Kind.REACTION

    @cached_property
    def nodal(self) -> Array:
        """Its forces (n, d) on the unknowns of its cells."""
        found = operators.forces(self.rows, self.weights, self.values)
        return np.broadcast_to(found, (len(self.rule.cells), found.shape[1]))

    def by_point(self, which: Array) -> Array:
        """The same (m, q, d) for some of its cells, from each point."""
        given = (self.rows, self.weights[..., None] * self.values)
        rows, values = (np.broadcast_to(part, (len(self.rule.cells), *part.shape[1:]))[which] for part in given)
        return np.einsum("nqsd,nqs->nqd", rows, values)

    def forces(self, space: Space) -> Array:
        """Along w (n, q), at each point."""
        is_w = np.array(space.element.unknowns(self.rule.cells.shape)) == space.deflection
        return self.by_point(np.arange(len(self.rule.cells))) @ is_w


def along_w(space: Space, rule: Rule, values: Array) -> Action:
    """Of a force (n, q or 1) per length or area on a plate."""
    rows = space.rows(rule, space.deflection)
    return Action(rule, rows[:, :, None], rule.weights * space.element.measure(rule.cells, rule.ref), values[..., None])


def on_corners(space: Space, rule: Rule, values: Array) -> Action:
    """Of a pressure in parts (n, q, corner), each of which goes straight to the w of its corner."""
    element = space.element
    corners = np.arange(values.shape[2])
    rows = np.zeros((1, 1, len(corners), len(element.unknowns(rule.cells.shape))))
    rows[0, 0, corners, corners * len(element.node_unknowns) + element.node_unknowns.index(space.deflection)] = 1
    weights = rule.weights * element.measure(rule.cells, rule.ref)
    return Action(rule, rows.repeat(weights.shape[1], axis=1), weights, values)
