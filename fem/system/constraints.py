"""Linear relations between unknowns, and their elimination."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from fem.base.arrays import Array, among, components, grouped, offsets, ragged_range
from fem.base.errors import ModelError, near
from fem.base.kernels import kernel
from fem.base.memory import require_memory
from fem.mesh.places.integration import Rule
from fem.plugins.space import Space
from fem.system.assembly import Links

_DEPENDENT = 1e-6  # of a row's largest coefficient: what is left below this is rounding in the coordinates
_NO_COEFFICIENT = 1e-9  # of the same: rounding in a direction or a basis function
_NO_LINK = 1e-13  # of a pivot: rounding in the elimination, which would only fill the matrix
_RARITY = 1e-3  # the most that being in few relations adds to a pivot's worth: enough to break a tie
_CONTRADICTION = 1e-5  # of the largest prescribed value: differences of a prescribed function are this good


@dataclass
class Relations:
    """n relations Σ coefficient · unknown = value. `owner` names the support whose reaction they carry.

    The values that count are those of the load `cases`; in all other cases they are zero.
    Relations between points in cells have a rule for each point; the unknowns of their cells stand side by side.
    """

    unknowns: Array
    coefficients: Array
    values: Array | float = 0.0
    owner: str | None = None
    cases: Mapping[str, Array | float] = field(default_factory=dict)
    points: Sequence[Rule] = ()


class Entries(NamedTuple):
    """Those of a sparse matrix, by rising row. SciPy's checks of one take longer than a small model's solution."""

    rows: Array
    columns: Array
    data: Array


class Constraints:
    """All unknowns as `transform` · free ones + an offset for each load case, which keeps the matrix symmetric."""

    def __init__(self, space: Space, relations: Sequence[Relations]) -> None:
        self.space = space
        counts = [len(part.unknowns) for part in relations]
        self.relations = relations
        self.owners = [part.owner for part in relations]
        self.part_of_row = np.repeat(np.arange(len(counts)), counts)
        self.cases = list(dict.fromkeys(case for part in relations for case in part.cases))
        values = np.zeros((sum(counts), len(self.cases)))
        for k, part in enumerate(relations):
            for case, own in part.cases.items():
                values[self.part_of_row == k, self.cases.index(case)] = own
        self.entries, scaled, self.values = self._scaled(relations, values)
        self.held, slaves, self._offsets = self._eliminated(scaled)
        free = np.ones(space.size, dtype=bool)
        free[self.held] = False
        self.free = free.nonzero()[0]
        number = free.cumsum(dtype=np.int32) - 1
        widths = free.astype(np.int32)
        widths[self.held] = np.bincount(slaves.rows, minlength=len(self.held))
        indptr = offsets(widths).astype(np.int32)
        indices = number.repeat(widths)
        data = np.ones(indptr[-1])
        if len(slaves.rows):
            places = ragged_range(indptr[self.held], widths[self.held])
            indices[places] = number[slaves.columns]
            data[places] = slaves.data
        self.transform = Links(indptr, indices, data)

    @cached_property
    def matrix(self) -> sp.csr_array:
        """A row for each relation."""
        rows, columns, data = self.entries
        starts = offsets(np.bincount(rows, minlength=len(self.values)))
        return sp.csr_array((data, columns, starts), shape=(len(self.values), self.space.size))

    def offset(self, factors: dict[str, float]) -> Array:
        result = np.zeros(self.space.size)
        result[self.held] = self._offsets @ np.array([factors.get(case, 0.0) for case in self.cases])
        return result

    @property
    def moved(self) -> Array:
        """Which unknowns are prescribed a value other than zero, in any case."""
        found = np.zeros(self.space.size, dtype=bool)
        found[self.held] = self._offsets.any(axis=1)
        return found

    def forces(self, residual: Array) -> Array:
        """The force in each relation. Where supports repeat one another, they share equally."""
        if not len(self.held):
            return np.zeros(len(self.values))
        (rows, columns, data), scales, solve = self._normal_equations
        found = np.bincount(rows, data * solve(residual[self.held] / scales)[columns], len(self.values))
        return found / self._squared_norms

    @cached_property
    def _squared_norms(self) -> Array:
        """Of the relations. Shared by these, forces do not hang on the direction of the axes."""
        rows, columns, data = self.entries
        return np.maximum(np.bincount(rows, (data / self.space.scales(columns)) ** 2, len(self.values)), 1)

    def by_relation(self, residual: Array) -> Iterator[tuple[Relations, Array]]:
        """Each set of relations, with its forces (n, k) on its own unknowns."""
        forces = self.forces(residual) / self._row_scales
        ends = np.cumsum([len(part.unknowns) for part in self.relations], dtype=int)
        for part, own in zip(self.relations, np.split(forces, ends[:-1]), strict=False):
            yield part, own[:, None] * part.coefficients

    @cached_property
    def _normal_equations(self) -> tuple[Entries, Array, Callable[[Array], Array]]:
        """The relations over the held unknowns alone, the scales of those, and the solver."""
        scales = self.space.scales(self.held)
        own = among(self.entries.columns, self.held, self.space.size)
        rows, columns, data = (part[own] for part in self.entries)
        columns = self.held.searchsorted(columns)
        held = Entries(rows, columns, data / scales[columns])
        normed = held.data / np.sqrt(self._squared_norms[rows])
        if (rows[1:] > rows[:-1]).all():  # no relation links two of them
            return held, scales, np.bincount(columns, normed**2).__rtruediv__
        matrix = sp.csr_array((normed, (rows, columns)))
        return held, scales, splu((matrix.T @ matrix).tocsc()).solve

    def _scaled(self, relations: Sequence[Relations], values: Array) -> tuple[Entries, Entries, Array]:
        """Each row with largest coefficient 1, once slopes and curvatures are measured as displacements."""
        none = [np.empty(0, dtype=int)]
        widths = np.array([part.unknowns.shape[1] for part in relations], dtype=int)[self.part_of_row]
        rows = np.arange(len(widths)).repeat(widths)
        columns = np.concatenate(none + [part.unknowns.ravel() for part in relations])
        data = np.concatenate(none + [np.full(part.unknowns.shape, part.coefficients).ravel() for part in relations])
        largest = np.zeros(len(widths))
        np.maximum.at(largest, rows, np.abs(data) / self.space.scales(columns))
        largest[largest == 0] = 1
        self._row_scales = largest
        rows, columns, data = _summed(rows, columns, data / largest[rows], self.space.size)
        scaled = data / self.space.scales(columns)
        keep = np.abs(scaled) > _NO_COEFFICIENT
        where = (rows[keep], columns[keep])
        return Entries(*where, data[keep]), Entries(*where, scaled[keep]), values / largest[:, None]

    def _eliminated(self, scaled: Entries) -> tuple[Array, Entries, Array]:
        """The held unknowns, each as a row over the free ones and as an offset for each case."""
        rows, columns, data = scaled
        values = self.values.copy()
        alone = np.bincount(rows, minlength=len(values))[rows] == 1
        fixed, first = np.unique(columns[alone], return_index=True)
        shifts = [values[rows[alone][first]] / data[alone][first, None]]
        known = among(columns, fixed, self.space.size)
        if values.any():
            np.subtract.at(values, rows[known], data[known, None] * shifts[0][fixed.searchsorted(columns[known])])
        rows = rows[~known]
        columns = columns[~known]
        data = data[~known]
        spent = np.bincount(rows, minlength=len(values)) == 0
        self._check(values[spent], spent.nonzero()[0])
        if not len(rows):
            return fixed, Entries(rows, columns, data), shifts[0] / self.space.scales(fixed)[:, None]

        held = [fixed]
        entries = [(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))]
        for row_ids, column_ids, table in _systems(rows, columns, data, values):
            pivots = np.full(row_ids.shape, -1)
            # Among equal pivots the rarer unknown goes, so that the anchor of a tie stays and fills nothing in.
            _reduce(table, 1 + _RARITY / np.count_nonzero(table[..., : column_ids.shape[1]], axis=1), pivots)
            left = table[..., : column_ids.shape[1]]
            right = table[..., column_ids.shape[1] :]
            self._check(right[pivots < 0], row_ids[pivots < 0])
            system, row = np.nonzero(pivots >= 0)
            left[system, row, pivots[system, row]] = 0
            slave, master = np.nonzero(np.abs(left[system, row]) > _NO_LINK)
            start = sum(map(len, held))
            entries.append((start + slave, column_ids[system[slave], master], -left[system[slave], row[slave], master]))
            held.append(column_ids[system, pivots[system, row]])
            shifts.append(right[system, row])
        numbers = np.concatenate(held).astype(int)
        slave, master, weights = (np.concatenate(column) for column in zip(*entries, strict=True))
        scales = self.space.scales(numbers)
        order = np.argsort(numbers)
        weights = weights * self.space.scales(master) / scales[slave]
        slaves = _summed(np.argsort(order)[slave], master, weights, self.space.size)
        return numbers[order], slaves, (np.concatenate(shifts) / scales[:, None])[order]

    def _check(self, left_over: Array, rows: Array) -> None:
        if not left_over.any():
            return
        wrong = (np.abs(left_over) > _CONTRADICTION * np.abs(self.values).max(axis=0, initial=0)).any(axis=1)
        if wrong.any():
            row = rows[wrong][0]
            unknowns = self.entries.columns[self.entries.rows == row]
            where = f" at {near(self.space.describe(unknowns[:1])[0][0])}" if len(unknowns) else ""
            owner = self.owners[self.part_of_row[row]] or "a constraint"
            raise ModelError(f"the supports contradict one another{where}: {owner} asks for another displacement there")


def _summed(rows: Array, columns: Array, data: Array, width: int) -> Entries:
    """In order, and with one entry at each place."""
    places = rows * width + columns
    order = places.argsort(kind="stable")
    places = places[order]
    fresh = np.ones(len(places), dtype=bool)
    fresh[1:] = places[1:] != places[:-1]
    first = order[fresh]
    return Entries(rows[first], columns[first], np.bincount(fresh.cumsum() - 1, data[order]))


def _systems(rows: Array, columns: Array, data: Array, values: Array) -> list[tuple[Array, Array, Array]]:
    """The independent small systems, stacked by size: their rows, their columns, and dense [matrix | values]."""
    row_ids, rows = np.unique(rows, return_inverse=True)
    column_ids, columns = np.unique(columns, return_inverse=True)
    labels = components(len(row_ids) + len(column_ids), rows, len(row_ids) + columns)
    of_row, of_column = labels[: len(row_ids)], labels[len(row_ids) :]
    heights, widths = np.bincount(of_row), np.bincount(of_column)
    stacks = []
    for same in grouped(heights * (widths.max() + 1) + widths):
        picked = []
        for label in (of_row, of_column):
            members = np.flatnonzero(np.isin(label, same))
            members = members[np.argsort(label[members], kind="stable")]
            rank = np.full(len(label), -1)
            rank[members] = np.arange(len(members))
            picked.append((members.reshape(len(same), -1), rank))
        (own_rows, row_rank), (own_columns, column_rank) = picked
        width = own_columns.shape[1]
        require_memory(24.0 * own_rows.size * width, f"a constraint that links {width:,} unknowns")
        table = np.zeros((own_rows.size, width + values.shape[1]))
        inside = row_rank[rows] >= 0
        table[row_rank[rows[inside]], column_rank[columns[inside]] % width] = data[inside]
        table[:, width:] = values[row_ids[own_rows.ravel()]]
        stacks.append((row_ids[own_rows], column_ids[own_columns], table.reshape(*own_rows.shape, -1)))
    return stacks


@kernel
def _reduce(tables: Array, bias: Array, pivots: Array) -> None:
    """Gauss-Jordan elimination on the columns that `bias` covers. A dependent row keeps the pivot -1."""
    width = bias.shape[1]
    for s in range(len(tables)):
        table = tables[s]
        for i in range(len(table)):
            pivot = 0
            for j in range(width):
                if abs(table[i, j]) * bias[s, j] > abs(table[i, pivot]) * bias[s, pivot] * (1 + _NO_COEFFICIENT):
                    pivot = j
            scale = table[i, pivot]
            if abs(scale) <= _DEPENDENT:
                continue
            pivots[s, i] = pivot
            for j in range(table.shape[1]):
                table[i, j] /= scale
            for k in range(len(table)):
                factor = table[k, pivot]
                if k != i and factor != 0:
                    for j in range(table.shape[1]):
                        table[k, j] -= factor * table[i, j]
                    table[k, pivot] = 0.0
