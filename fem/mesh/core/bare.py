"""A mesh's data with its names. The modules that work on meshes take this, and `Mesh` gathers them as methods."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from fem.base.arrays import Array, flushed
from fem.base.pickling import without_caches
from fem.mesh.core.locate import Locator
from fem.mesh.core.tiling import Arcs, Block, Tiling


class BareMesh(Tiling):
    regions: dict[str, Array]
    node_sets: dict[str, Array]
    lines: dict[str, Array]

    @classmethod
    def trusted(cls, *contents: Any, **named: Any) -> Self:
        """For generators, whose cells need no checks. The arguments are those of `_take`."""
        mesh = object.__new__(cls)
        mesh._take(*contents, **named)
        return mesh

    def _take(
        self,
        points: Array,
        blocks: Sequence[Block],
        lines: Mapping[str, Array] | None = None,
        regions: Mapping[str, Array] | None = None,
        node_sets: Mapping[str, Array] | None = None,
        arcs: Arcs | None = None,
    ) -> None:
        self.points = flushed(np.ascontiguousarray(points, dtype=float))
        self.points.flags.writeable = False  # much is cached from them
        filled = [block for block in blocks if len(block.nodes)]
        self.blocks = tuple(Block(shape, np.ascontiguousarray(nodes, np.int32)) for shape, nodes in filled)
        self.lines = dict(lines or {})
        self.regions = dict(regions or {})
        self.node_sets = dict(node_sets or {})
        self.arcs = arcs

    def __getstate__(self) -> dict[str, Any]:
        return without_caches(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.points.flags.writeable = False

    def __copy__(self) -> Self:
        """With all that is cached."""
        mesh = object.__new__(type(self))
        vars(mesh).update(vars(self))
        return mesh

    def contents(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("points", "blocks", "lines", "regions", "node_sets", "arcs")}

    def rebuilt(self, **changes: Any) -> Self:
        return self.trusted(**(self.contents() | changes))

    def with_lines(self, lines: Mapping[str, Array]) -> Self:
        """With other named edges, keeping all that is cached."""
        mesh = copy.copy(self)
        mesh.lines = dict(lines)
        return mesh

    def renumbered(self, points: Array, new: Array) -> Self:
        """Node k becomes node new[k] of `points`, or is dropped if that is -1."""
        return self.rebuilt(
            points=points,
            blocks=[Block(shape, new[nodes]) for shape, nodes in self.blocks],
            lines={name: new[pairs] for name, pairs in self.lines.items()},
            node_sets={name: np.unique(new[nodes][new[nodes] >= 0]) for name, nodes in self.node_sets.items()},
            arcs=self.arcs and Arcs(new[self.arcs.pairs], self.arcs.angles),
        )

    def without_unused_nodes(self) -> Self:
        used = np.zeros(len(self.points), dtype=bool)
        for _, nodes in self.blocks:
            used[nodes] = True
        if used.all():
            return self
        return self.renumbered(self.points[used], np.where(used, np.cumsum(used) - 1, -1))

    @property
    def boundaries(self) -> dict[str, Array]:
        """Named edges as node pairs; "boundary" is the whole outline unless the mesh gives that name itself."""
        return {"boundary": self.topology.ends(self.topology.boundary)} | self.lines

    @property
    def names(self) -> list[str]:
        """Every name that can serve as a place."""
        return list(dict.fromkeys(["boundary", *self.lines, *self.regions, *self.node_sets]))

    @cached_property
    def locator(self) -> Locator:
        return Locator(self)


AnyMesh = TypeVar("AnyMesh", bound=BareMesh)
