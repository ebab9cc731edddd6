"""What a place covers of a mesh."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fem.base.arrays import Array, length
from fem.base.errors import ModelError, near
from fem.base.inputs import Points, coordinates
from fem.mesh.core.bare import BareMesh


class Line:
    """A straight line or a polyline through the given points (x, y), for use as a place."""

    def __init__(self, *points: Points) -> None:
        self.points = coordinates("a line's points", points[0] if len(points) == 1 else points)
        if len(self.points) < 2 or not length(np.diff(self.points, axis=0)).all():
            raise ModelError("a line needs two or more points, each different from the one before")

    def __repr__(self) -> str:
        return f"the line from {near(self.points[0])} to {near(self.points[-1])}"


class Stretch(Line):
    """A part of one `edge`, between two `shares` of the way along it. It follows the edge's curve."""

    def __init__(self, mesh: BareMesh, edge: int, shares: Array) -> None:
        self.edge = edge
        self.shares = shares
        self.share = float(shares[1] - shares[0])
        side = mesh.topology.first[[edge]]
        cells = mesh.cells(side // 4)
        self.points = cells.position(cells.shape.on_side(side % 4, shares))[0]

    def joint(self, mesh: BareMesh, edges: Array) -> tuple[int, int] | None:
        """If it goes on from one of these edges: the node where it does, and the other node of its own edge."""
        nodes = mesh.topology.ends(np.array([self.edge]))[0].tolist()
        for end in (0, 1):
            if self.shares[end] == end and nodes[end] in mesh.topology.ends(edges):
                return nodes[end], nodes[1 - end]
        return None


def _none() -> Array:
    return np.empty(0, dtype=np.int64)


@dataclass
class Selection:
    """What a place covers. `lines` and `polygons` do not fill edges and cells; `points` need not be nodes."""

    nodes: Array = field(default_factory=_none)
    edges: Array = field(default_factory=_none)
    cells: Array = field(default_factory=_none)
    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    lines: list[Line] = field(default_factory=list)
    polygons: list[Any] = field(default_factory=list)

    @classmethod
    def of_rules(cls, rules: Iterable[Any]) -> Selection:
        """What rules of integration cover: areas as they are, and lines by their points."""
        found = cls()
        for rule in rules:
            if rule.dimension < 2:
                found |= cls(points=rule.xy.reshape(-1, 2))
            elif rule.figure is None:
                found |= cls(cells=rule.cells.ids)
            else:
                found |= cls(polygons=[rule.figure])
        return found

    def __bool__(self) -> bool:
        return any(len(part) for part in vars(self).values())

    def __or__(self, other: Selection) -> Selection:
        return Selection(
            np.union1d(self.nodes, other.nodes),
            np.union1d(self.edges, other.edges),
            np.union1d(self.cells, other.cells),
            np.vstack([self.points, other.points]),
            self.lines + other.lines,
            self.polygons + other.polygons,
        )

    def all_points(self, mesh: BareMesh) -> Array:
        return np.vstack([mesh.points[self.nodes], self.points])

    @property
    def has_area(self) -> bool:
        return bool(len(self.cells) or self.polygons)

    @property
    def has_length(self) -> bool:
        return bool(len(self.edges) or self.lines)
