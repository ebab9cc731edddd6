"""A mesh as files have it: cells, lines and points in named groups, and a note of what no format has a place for."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.point_groups import PointGroup

NOTE = "Germain"  # the name of its section or array
FORMAT = 1
_LINE = 200  # characters: Gmsh keeps the note when it saves the file, but breaks long lines
_LONGEST_NAME = 100  # bytes: Gmsh cuts a name at 128


class Part(NamedTuple):
    """Blocks of elements of one `dimension`, each as rows of nodes, and the `groups` of them, counted through."""

    dimension: int
    blocks: list[Array]
    groups: dict[str, Array]

    @property
    def count(self) -> int:  # type: ignore[override]
        return sum(map(len, self.blocks))


def digest(points: Array) -> str:
    """By which a reader knows that the nodes still have the numbers and the places that they had."""
    return hashlib.sha256(np.ascontiguousarray(points[:, :2] + 0.0, dtype="<f8").tobytes()).hexdigest()[:16]


def spellings(mesh: BareMesh, unsafe: str, reserved: Collection[str] = ()) -> dict[str, str]:
    """Each name as the file has it: with nothing that matches `unsafe`, and still different from all others."""
    found: dict[str, str] = {}
    for name in dict.fromkeys([*mesh.lines, *mesh.regions, *mesh.node_sets]):
        printable = "".join(letter if letter.isprintable() else "_" for letter in str(name))
        spelt = re.sub(unsafe, "_", printable).encode()[:_LONGEST_NAME].decode(errors="ignore").strip()
        found[name] = unused(spelt or "_", {*found.values(), *reserved})
    return found


def unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def parts(mesh: BareMesh, spelt: dict[str, str]) -> list[Part]:
    """The cells, the named edges and the named nodes."""
    regions = {spelt[name]: cells for name, cells in mesh.regions.items()}
    found = [Part(1 if mesh.is_line else 2, [nodes for _, nodes in mesh.blocks], regions)]
    if mesh.lines:
        edges, groups = _pooled({spelt[name]: mesh.topology.find(pairs) for name, pairs in mesh.lines.items()})
        nodes = mesh.topology.ends(edges)
        if mesh.is_quadratic:
            nodes = np.column_stack([nodes, mesh.side_nodes.ravel()[mesh.topology.first[edges]]])
        found.append(Part(1, [nodes], groups))
    if mesh.node_sets:
        nodes, groups = _pooled({spelt[name]: nodes for name, nodes in mesh.node_sets.items()})
        found.append(Part(0, [nodes[:, None]], groups))
    return [part for part in found if part.count]


def _pooled(groups: dict[str, Array]) -> tuple[Array, dict[str, Array]]:
    """Each member once, and the groups as places among those."""
    pool = np.unique(np.concatenate(list(groups.values()))).astype(int)
    return pool, {name: np.searchsorted(pool, members) for name, members in groups.items()}


def note(mesh: BareMesh, spelt: dict[str, str], **more: Any) -> str:
    """As JSON in ASCII, in short lines, without spaces or the dollar sign that ends a section of Gmsh's."""
    arcs = None if mesh.arcs is None else [mesh.arcs.pairs.tolist(), mesh.arcs.angles.tolist()]
    said = {
        "format": FORMAT,
        "rings": mesh.is_line,
        "names": {own: str(name) for name, own in spelt.items() if own != name},
        "lines": [spelt[name] for name in mesh.lines],
        "regions": [spelt[name] for name in mesh.regions],
        "node_sets": [spelt[name] for name in mesh.node_sets],
        "point_groups": [spelt[name] for name in mesh.node_sets if isinstance(name, PointGroup)],
        "points": digest(mesh.points),
        "arcs": arcs,
    }
    text = json.dumps(said | more, separators=(",", ":")).replace("$", "\\u0024").replace(" ", "\\u0020")
    return "\n".join(text[start : start + _LINE] for start in range(0, len(text), _LINE))
