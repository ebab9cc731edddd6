"""Springs to the ground."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace

from fem.base.arrays import Array
from fem.base.errors import ModelWarning, outside_germain
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.areas import spread
from fem.mesh.places.integration import Rule
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, Predicate, describe, fixed, parts_of
from fem.mesh.places.selection import Selection
from fem.plugins.attachment import Attachment
from fem.plugins.material import Linear
from fem.plugins.space import Space
from fem.plugins.terms import Term
from fem.system.points import point_rows

_ALONG_LINES = 6  # Gauss's points: exact for the square of a quintic


def sprung(mesh: Mesh, place: Place) -> Selection:
    """Where springs on a place act."""
    place = fixed(mesh, place)
    chosen = on_mesh(mesh, spread(mesh, place), "the spring")
    for part in parts_of(place):
        if isinstance(part, Predicate) and _may_mean_nodes(mesh, part):
            warnings.warn(
                f"the spring acts over the area of {describe(part)}, and not at the few nodes in it, so its "
                "stiffness is taken per area. To say which is meant, give points, a Line or a polygon",
                ModelWarning,
                stacklevel=outside_germain(),
            )
    return chosen


def _may_mean_nodes(mesh: Mesh, predicate: Predicate) -> bool:
    """Whether it is an area, but holds only lone nodes, or a row of nodes and no cell's centre."""
    lone = not predicate.nodes[mesh.topology.edges].all(axis=1).any()
    narrow = not mesh.is_line and bool(predicate.nodes.any()) and (lone or not len(predicate.centred))
    return narrow and spread(mesh, predicate).has_area


class Spring(Attachment):
    """Springs at points, along lines or over areas, against the displacement or rotation `against`."""

    where: Selection

    def __init__(self, name: str, where: Selection, against: str, stiffness: float) -> None:
        self.name = name
        self.where = where
        self.against = against
        self.stiffness = stiffness

    def terms(self, space: Space) -> Iterator[Term]:
        for rule in self._rules(space):
            term = self._term(space, rule)
            yield term if rule.dimension else replace(term, centres=rule.xy[:, 0], cells=None)

    def _rules(self, space: Space) -> Iterator[Rule]:
        yield from at_points(space, self.where.all_points(space.mesh), None, self.against)
        yield from rules_of(space, self.where)

    def _term(self, space: Space, rule: Rule) -> Term:
        return space.term(rule, space.rows(rule, self.against)[:, :, None], Linear(self.stiffness), self.name)


def at_points(space: Space, xy: Array, tangents: Array | None, against: str) -> Iterator[Rule]:
    for part in point_rows(space, xy, tangents, against, "the spring") if len(xy) else ():
        yield part.rule


def rules_of(space: Space, where: Selection) -> Iterator[Rule]:
    """Along its lines and over its areas."""
    yield from integration.along(space.mesh, where, "the spring", _ALONG_LINES)
    yield from integration.over(space.mesh, where, space.element.degree + 2)
