"""A displacement or a rotation at any point, in terms of the unknowns of its cell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.mesh.places.integration import Rule
from fem.plugins.kinematics import Holds
from fem.plugins.space import BATCH, Space


class PointRows(NamedTuple):
    """Which of the `points`, their cells' `unknowns` (n, d), and the `rows` (n, d) that give the quantity at each."""

    points: Array
    unknowns: Array
    rows: Array
    rule: Rule


def point_rows(space: Space, xy: Array, tangents: Array | None, name: str, what: str) -> Iterator[PointRows]:
    """For the condition `name`. Without tangents, the rotation across an edge stands for both rotations."""
    sites = space.mesh.locator.find(xy, what)
    for along in _stand_ins(space, name, len(xy)) if tangents is None else [tangents]:
        for where in space.groups(sites.cells, BATCH):
            cells = space.cells(sites.cells[where])
            rule = Rule(cells, sites.ref[where, None], np.ones((len(where), 1)), along[where, None], xy[where, None])
            yield PointRows(where, space.of(cells), space.rows(rule, name)[:, 0], rule)


def _stand_ins(space: Space, name: str, count: int) -> list[Array]:
    """Tangents for points that lie on no curve."""
    holds = space.kinematics.conditions[name].holds
    if holds in (Holds.NORMAL_MOVE, Holds.TANGENT_MOVE):
        x, y = (space.element.displacements[row] for row in space.kinematics.planar)
        raise ModelError(f"a point has no normal direction, so {name!r} cannot be held there: use {x} or {y}")
    if holds is Holds.TANGENT_TURN:  # it belongs to a simple support, which at a point leaves the plate free to turn
        return []
    along_y = np.tile([0.0, 1.0], (count, 1))
    along_x = np.tile([1.0, 0.0], (count, 1))
    return [along_y] if holds is Holds.VALUE or space.mesh.is_line else [along_y, along_x]
