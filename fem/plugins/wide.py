"""Terms whose strains reach over several cells, such as a column's or a beam's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array
from fem.base.memory import require_memory
from fem.mesh.places.integration import Rule
from fem.plugins.attachment import Attachment, FreeHalf
from fem.plugins.material import Material
from fem.plugins.space import Space
from fem.plugins.terms import Slopes, Term

_BYTES_AN_ENTRY = 40.0  # of a dense block: its own matrix, the pattern, the values and the factor


class Placeable(Attachment):
    """An attachment that has to find its place on each mesh. A structure keeps the copy that `placed` makes."""

    def placed(self, space: Space) -> Attachment:
        """A copy that knows `where` it lies."""
        raise NotImplementedError(f"{type(self).__name__} must define placed(space)")


@dataclass(eq=False)
class Gathered(Term):
    """One point, whose strains are the sums of the integrals of rows (n, q, s, d) over the rules of its `parts`.

    If its material is a mass, the `foot` (s, s) is that which couples its motions with the like ones of the ground."""

    parts: Sequence[tuple[Rule, Array]] = ()
    foot: Array | None = None


@dataclass(eq=False)
class Linked(Term):
    """A part of the structure that lies along `rules`, and whose strains may take the unknowns of any cells near.

    Those of its groups that lie over an opening are `free`. In the second order, cuts need each group's `ends`
    (n, 2, 2)."""

    rules: Sequence[Rule] = ()
    free: dict[int, FreeHalf] = field(default_factory=dict)
    ends: Array | None = None


def gathered_term(
    space: Space,
    parts: Sequence[tuple[Rule, Array]],
    material: Material,
    at: Array,
    owner: str,
    *,
    squares: Array | None = None,
) -> Gathered:
    """It ties the structure to the ground `at` a point, and spreads its forces as its rows are spread. In the second
    order its strains e gain ½ eᵀHe, for the `squares` H (s, s, s)."""
    numbers = np.concatenate([space.of(rule.cells).ravel() for rule, _ in parts])
    integrals = np.concatenate(
        [np.einsum("nq,nqsd->nds", rule.weights, rows).reshape(-1, rows.shape[2]) for rule, rows in parts]
    )
    used = integrals.any(axis=1)
    unknowns, positions = np.unique(numbers[used], return_inverse=True)
    require_memory(_BYTES_AN_ENTRY * len(unknowns) ** 2, f"{owner!r}, which links {len(unknowns):,} unknowns,")
    operator = np.array([np.bincount(positions, column) for column in integrals[used].T])[None, None]
    weights = np.ones((1, 1))
    term = Gathered(unknowns[None], material, lambda: (operator, weights), at[None], owner=owner, parts=parts)
    if squares is not None:
        term.slopes = partial(Slopes, operator, squares, is_imperfect=False)
    return term


def linked_term(
    rules: Sequence[Rule],
    rows: sp.csr_array,
    weights: Array,
    centres: Array,
    material: Material,
    *,
    squares: Array | None = None,
) -> Linked:
    """n groups of q points, with `weights` (n, q). `rows` (n·q·s, all unknowns) give their s strains in turn.

    With `squares` H (s, k, k), each point's strains are followed by k slopes g, and gain ½ gᵀHg in the second order."""
    count, points = weights.shape
    entries = rows.tocoo()
    entries.sum_duplicates()
    group, row = np.divmod(entries.row.astype(np.int64), rows.shape[0] // count)
    keys, positions = np.unique(group * rows.shape[1] + entries.col, return_inverse=True)
    owners, numbers = np.divmod(keys, rows.shape[1])
    starts = np.searchsorted(owners, np.arange(count))
    columns = np.arange(len(keys)) - starts[owners]
    unknowns = np.repeat(numbers[starts, None], columns.max() + 1, axis=1).astype(np.int32)  # padded with the first
    unknowns[owners, columns] = numbers
    flat = np.zeros((count, rows.shape[0] // count, unknowns.shape[1]))
    flat[group, row, columns[positions]] = entries.data
    operator = flat.reshape(count, points, -1, unknowns.shape[1])
    strains = np.ascontiguousarray(operator if squares is None else operator[:, :, : len(squares)])
    term = Linked(unknowns, material, lambda: (strains, weights), centres, rules=rules)
    if squares is not None:
        term.slopes = partial(Slopes, operator[:, :, len(squares) :].copy(), squares)
    return term
