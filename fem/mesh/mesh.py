"""The mesh as users have it: checked, and with the methods that make other meshes from it."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.display import brief, counted, html_table, some
from fem.base.inputs import Numbers, OfXY, count, number
from fem.base.kinds import shape_of
from fem.mesh import cleaning, refine, sketch
from fem.mesh.core import curves, order, validation
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.tiling import check_cell_count
from fem.mesh.places import naming
from fem.mesh.places.selecting import Place, fixed
from fem.mesh.writing import write_mesh

MeshName: TypeAlias = Annotated[str, "a name", str | int]
_NodeRow: TypeAlias = Annotated[Any, "a row of node numbers", lambda value: bool(shape_of(value))]
NodeRows: TypeAlias = Annotated[Any, "rows of node numbers", Sequence[_NodeRow]]

_MOST_TIMES = 50  # far past the limit of cells, and short of overflow


class Mesh(BareMesh):
    """A flat mesh of triangles (3 or 6 nodes), quadrilaterals (4, 8 or 9) or a mixture; or lines along x.

    `points` is (n, 2). `cells` holds rows of node numbers from 0, corners first, or is a list of such arrays.
    `boundaries` name lists of node pairs (edges, also inside), `regions` lists of cell numbers, `node_sets` lists
    of nodes. "boundary" is always there. Clockwise cells are turned round and unused nodes dropped.
    """

    points: Array
    regions: dict[str, Array]
    node_sets: dict[str, Array]

    def __init__(
        self,
        points: Array,
        cells: NodeRows,
        *,
        boundaries: Mapping[str, Numbers] | None = None,
        regions: Mapping[str, Numbers] | None = None,
        node_sets: Mapping[str, Numbers] | None = None,
    ) -> None:
        cleaned = cleaning.cleaned(points, cells, boundaries or {}, regions or {}, node_sets or {})
        self._take(**cleaned.contents())
        validation.check(self)

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.points)} nodes, {self._kinds}; names: {some(self.names)}>"

    @property
    def _kinds(self) -> str:
        return " + ".join(f"{len(nodes)} {shape.name}" for shape, nodes in self.blocks)

    def _repr_html_(self) -> str:
        low, high = self.bounds
        rows = {
            "nodes": str(len(self.points)),
            "cells": self._kinds,
            "spans": f"{brief(low)} to {brief(high)}",
            "edges": [f"{name}: {counted(len(pairs), 'edge')}" for name, pairs in self.boundaries.items()],
            "regions": [f"{name}: {counted(len(cells), 'cell')}" for name, cells in self.regions.items()],
            "node sets": [f"{name}: {counted(len(nodes), 'node')}" for name, nodes in self.node_sets.items()],
        }
        return html_table("Mesh", rows)

    def named(self, name: MeshName, place: Place) -> Mesh:
        """A copy in which `name` stands for `place`: a region if it covers cells, else edges, else nodes.

        A name holds whole cells and edges only, and a warning says so if the place has more.
        """
        place = fixed(self, place)
        mesh = copy.copy(self)
        mesh.lines, mesh.regions, mesh.node_sets = (
            {key: value for key, value in group.items() if key != name}
            for group in (self.lines, self.regions, self.node_sets)
        )
        for group, members in naming.groups(self, name, place).items():
            getattr(mesh, group)[name] = members
        return mesh

    def refined(self, times: int = 1) -> Mesh:
        """Each cell split in four, `times` over. New nodes on known curves lie on them."""
        check_cell_count(self.cell_count * 4.0 ** min(count("times", times, 0), _MOST_TIMES))
        mesh = self
        for _ in range(times):
            mesh = refine.quartered(mesh)
        return mesh

    def quadratic(self, centres: bool = False) -> Mesh:
        """With a node on each side, on the true curve where known; `centres` makes 9-node quadrilaterals."""
        return order.quadratic(self, centres)

    def linear(self) -> Mesh:
        """With corner nodes only. The curves are remembered."""
        return order.linear(self)

    def triangles(self) -> Mesh:
        """With each quadrilateral cut along its shorter diagonal."""
        return refine.triangles(self)

    def rounded(self, angle: float = 25.0) -> Mesh:
        """Take runs of edges that turn evenly, by less than `angle` degrees a node, for chords of a smooth curve.

        A mesh that knows its curves (one of ours, or one with side nodes) is returned as it is. Nodes that
        scatter about a straight side, within the tolerance of drawn geometry, are put on it.
        """
        return curves.rounded(self, np.radians(number("angle", angle, 0, 90, closed=True)))

    def joined(self, tolerance: float | None = None) -> Mesh:
        """With nodes closer than `tolerance` merged; by default, that of drawn geometry."""
        return cleaning.joined(self, tolerance)

    def mapped(self, function: OfXY) -> Mesh:
        """With the nodes moved to `function(x, y)`, which returns the new x and y. Names are kept."""
        return cleaning.mapped(self, function)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write a .msh file (Gmsh 4.1) or a .vtu file, from which `read_mesh` gives the same mesh, with its names."""
        return write_mesh(self, Path(path))

    def plot(self, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None) -> None:
        """Draw the cells and the names: into the file `path` (.png, .jpg, .svg or .pdf), which needs no display, or on
        Matplotlib `axes`. With neither, the picture shows in the notebook, or else in a window."""
        with canvas(path, axes, sketch.size_for(self)) as own:
            sketch.draw(self, own)
