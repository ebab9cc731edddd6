"""Moments as loads on a plate."""

from __future__ import annotations

from collections.abc import Iterator

from fem.base.arrays import Array, right_of
from fem.base.errors import ModelError
from fem.base.inputs import Numbers, Point, finite
from fem.mesh.places.integration import Rule
from fem.mesh.places.selecting import describe, evaluate, is_pair
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.system.loads import LineLoad, PointLoad


class Moment(Load):
    """Its values are pairs that do work on the slopes w,x and w,y, or on a thick plate's rotations."""

    def operator(self, space: Space, rule: Rule, values: Array) -> tuple[Array, Array]:
        return space.turn_rows(rule), self.weights(space, rule)

    def _require_plate(self, space: Space) -> None:
        if not space.bends or space.mesh.is_line:
            raise ModelError(f"{type(self).__name__} needs a plate in two dimensions")


class PointMoment(Moment, PointLoad):
    """A `moment` (on w,x, on w,y) at the point `at`, which need not be a node.

    (M, 0) is the limit of a force along w just beyond the point in x, and an opposite one just before it.
    """

    def __init__(self, at: str | Point, moment: Numbers) -> None:
        if finite("the point moment", moment).shape != (2,):
            raise ModelError(f"a point `moment` is a pair, which does work on the slopes w,x and w,y, not {moment!r}")
        super().__init__(at, moment)

    @property
    def moment(self) -> Numbers:
        """As it was given."""
        return self.force

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        self._require_plate(space)
        return super().densities(space)


class LineMoment(Moment, LineLoad):
    """Moment per length on named edges, or along a `Line` anywhere in a plate.

    The `value` is a pair as in `PointMoment`. On the outline it may be one number: the bending moment that it gives
    the edge, sagging positive. Either may be a function of (x, y).
    """

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        self._require_plate(space)
        for rule in self._rules(space):
            assert rule.tangents is not None
            if is_pair(self.value, rule.xy[0, 0]):
                yield rule, evaluate("the line moment", self.value, rule.xy, 2)
            elif self._on_outline(space):
                yield rule, -evaluate("the line moment", self.value, rule.xy) * right_of(rule.tangents)
            else:
                raise ModelError(
                    f"{describe(self.place)} runs inside the mesh, where a LineMoment is a pair (on w,x, on w,y), "
                    "and not one number"
                )
