"""Gmsh's format 4.1 as text, after "MSH file format" in its reference manual."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.bare import BareMesh
from fem.mesh.writing import groups

# By dimension and count of nodes.
_TYPES = {(0, 1): 15, (1, 2): 1, (1, 3): 8, (2, 3): 2, (2, 4): 3, (2, 6): 9, (2, 8): 16, (2, 9): 10}
_UNSAFE = r'["\\]|\$(?=End)'


class _Entity(NamedTuple):
    """Elements of one type that are in the same physical groups: their `numbers` and rows of `nodes`."""

    dimension: int
    physical: list[int]
    numbers: Array
    nodes: Array


def write(mesh: BareMesh, path: Path) -> None:
    spelt = groups.spellings(mesh, _UNSAFE)
    parts = groups.parts(mesh, spelt)
    # Once there is a physical group, Gmsh saves no cell that is in none.
    rest = groups.unused("other cells", set(spelt.values()))
    named = np.concatenate([np.empty(0, dtype=int), *mesh.regions.values()])
    parts[0].groups[rest] = np.setdiff1d(np.arange(mesh.cell_count), named)
    names = [(part.dimension, name) for part in parts for name, members in part.groups.items() if len(members)]
    tags = {group: tag for tag, group in enumerate(names, 1)}
    firsts = np.cumsum([1] + [part.count for part in parts])
    entities = [own for part, first in zip(parts, firsts, strict=False) for own in _entities(part, first, tags)]
    entities.sort(key=lambda entity: entity.dimension)
    sections: dict[str, Iterable[object]] = {
        "MeshFormat": ["4.1 0 8"],
        "PhysicalNames": [len(tags), *(f'{dimension} {tag} "{name}"' for (dimension, name), tag in tags.items())],
        "Entities": _listed(mesh, entities),
        "Nodes": _nodes(mesh, entities),
        "Elements": _elements(entities),
        groups.NOTE: [groups.note(mesh, spelt, rest=rest)],
    }
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for name, lines in sections.items():
            print(f"${name}", *lines, f"$End{name}", sep="\n", file=file)


def _entities(part: groups.Part, first: int, tags: dict[tuple[int, str], int]) -> Iterator[_Entity]:
    """Only a whole entity can be in a group, so the elements are sorted by their set of groups."""
    sets: list[list[int]] = [[]]
    kinds = np.zeros(part.count, dtype=int)
    for name, members in part.groups.items():
        before, which = np.unique(kinds[members], return_inverse=True)
        kinds[members] = len(sets) + which
        sets += [[*sets[kind], tags[part.dimension, name]] for kind in before]
    start = 0
    for nodes in part.blocks:
        own = kinds[start : start + len(nodes)]
        order = np.argsort(own, kind="stable")
        cuts = np.flatnonzero(np.diff(own[order])) + 1 if part.dimension else len(order)  # a point is an entity
        for rows in np.split(order, cuts):
            yield _Entity(part.dimension, sets[own[rows[0]]], first + start + rows, nodes[rows])
        start += len(nodes)


def _rows(table: Array) -> str:
    """With every digit."""
    return "\n".join([" ".join(["%r"] * table.shape[1])] * len(table)) % tuple(table.ravel().tolist())


def _listed(mesh: BareMesh, entities: list[_Entity]) -> Iterator[str]:
    yield " ".join(str(sum(entity.dimension == dimension for entity in entities)) for dimension in range(4))
    for tag, entity in enumerate(entities, 1):
        xy = mesh.points[entity.nodes.ravel()]
        box = [*xy.min(axis=0).tolist(), 0, *xy.max(axis=0).tolist(), 0]
        physical = [len(entity.physical), *entity.physical]
        yield " ".join(map(str, [tag, *box, *physical, 0] if entity.dimension else [tag, *box[:3], *physical]))


def _nodes(mesh: BareMesh, entities: list[_Entity]) -> Iterator[str]:
    """All on the last entity, so that they keep their order."""
    count = len(mesh.points)
    yield f"1 {count} 1 {count}"
    yield f"{entities[-1].dimension} {len(entities)} 0 {count}"
    yield _rows(np.arange(1, count + 1)[:, None])
    yield _rows(np.column_stack([mesh.points, np.zeros(count)]))


def _elements(entities: list[_Entity]) -> Iterator[str]:
    count = sum(len(entity.nodes) for entity in entities)
    yield f"{len(entities)} {count} 1 {count}"
    for tag, (dimension, _, numbers, nodes) in enumerate(entities, 1):
        yield f"{dimension} {tag} {_TYPES[dimension, nodes.shape[1]]} {len(nodes)}"
        yield _rows(np.column_stack([numbers, nodes + 1]))
