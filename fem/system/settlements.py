"""Places that several supports share, so that they can move differently in each load case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from fem.mesh.places.selection import Selection

_PARTS = ("nodes", "edges", "cells", "points", "lines")


def _keys(where: Selection, part: str) -> list[Hashable]:
    members = getattr(where, part)
    if part == "lines":
        return [frozenset(map(tuple, line.points.tolist())) for line in members]
    return [tuple(xy) for xy in members.tolist()] if part == "points" else members.tolist()


def same_place(first: Selection, second: Selection) -> bool:
    return all(set(_keys(first, part)) == set(_keys(second, part)) for part in _PARTS)


def shared(where: Selection, others: Sequence[Selection]) -> Iterator[tuple[Selection, tuple[int, ...]]]:
    """The parts of a place, each with the numbers of those `others` that cover it too."""
    if not others or where.polygons:
        yield where, ()
        return
    found: dict[tuple[int, ...], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for part in _PARTS:
        covered = [set(_keys(other, part)) for other in others]
        for index, key in enumerate(_keys(where, part)):
            found[tuple(k for k, keys in enumerate(covered) if key in keys)][part].append(index)
    for sharers, indices in found.items():
        arrays = {part: getattr(where, part)[np.array(indices[part], dtype=int)] for part in _PARTS[:-1]}
        yield Selection(**arrays, lines=[where.lines[k] for k in indices["lines"]]), sharers
