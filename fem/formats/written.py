"""Makes the mesh again from a file of `Mesh.write`, whose note says what the format itself cannot."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.formats.contents import Contents
from fem.mesh import cleaning
from fem.mesh.core import validation
from fem.mesh.core.point_groups import PointGroup
from fem.mesh.core.tiling import Arcs
from fem.mesh.mesh import Mesh
from fem.mesh.writing.groups import FORMAT, digest


def read_note(text: bytes) -> dict[str, Any] | None:
    """None for a damaged one, or one of a later release: the file is then read as any other."""
    try:
        note = json.loads(b"".join(text.split()))
    except ValueError:
        return None
    return note if isinstance(note, dict) and note.get("format") == FORMAT else None


def is_as_written(contents: Contents) -> bool:
    """Another program may have carried the note along while it changed the mesh."""
    note = contents.own_note
    return note is not None and note["points"] == digest(contents.points) and not contents.points[:, 2:].any()


def as_written(contents: Contents) -> Mesh:
    note = contents.own_note
    assert note is not None
    of_cells = "lines" if note["rings"] else "cells"
    blocks = {k: nodes for k, (kind, nodes) in enumerate(contents.blocks) if kind == of_cells}
    starts = dict(zip(blocks, np.cumsum([0, *map(len, blocks.values())]), strict=False))
    found: dict[str, dict[str, list[Array]]] = {
        group: {name: [] for name in note[group]} for group in ("lines", "regions", "node_sets")
    }
    for name, parts in contents.groups.items():
        for k, rows in parts:
            kind, nodes = contents.blocks[k]
            if k in blocks:
                found["regions"].setdefault(name, []).append(starts[k] + rows)
            else:
                found["lines" if kind == "lines" else "node_sets"].setdefault(name, []).append(nodes[rows, :2])
    found["regions"].pop(note.get("rest", ""), None)
    lines, regions, node_sets = (
        {note["names"].get(name, name): _together(parts) for name, parts in groups.items()} for groups in found.values()
    )
    cells, places = _in_order(contents, blocks)
    regions = {name: places[members] for name, members in regions.items()}
    node_sets = {name: np.unique(nodes) for name, nodes in node_sets.items()}
    mesh = Mesh.trusted(**cleaning.cleaned(contents.points, cells, lines, regions, node_sets).contents())
    validation.check(mesh, gaps=False)  # a crack is meant
    apart = {note["names"].get(name, name) for name in note["point_groups"]}
    mesh.node_sets = {PointGroup(name) if name in apart else name: nodes for name, nodes in mesh.node_sets.items()}
    if note["arcs"] is None or len(mesh.points) != len(contents.points):
        return mesh
    pairs, angles = note["arcs"]
    return mesh.rebuilt(arcs=Arcs(np.array(pairs, dtype=int).reshape(-1, 2), np.array(angles, dtype=float)))


def _together(parts: list[Array]) -> Array:
    return np.concatenate(parts) if parts else np.empty(0, dtype=int)


def _in_order(contents: Contents, blocks: dict[int, Array]) -> tuple[list[Array], Array]:
    """The cells by their count of nodes and then by their numbers, and where each of the file's stands among them."""
    widths = np.concatenate([np.full(len(nodes), nodes.shape[1]) for nodes in blocks.values()])
    numbers = np.concatenate([contents.numbers[k] for k in blocks])
    cells = []
    for width in np.unique(widths):
        same = np.concatenate([nodes for nodes in blocks.values() if nodes.shape[1] == width])
        cells.append(same[np.argsort(numbers[widths == width], kind="stable")])
    return cells, np.argsort(np.lexsort((numbers, widths)))
