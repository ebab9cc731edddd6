"""Zienkiewicz and Zhu's error estimate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.mesh.places.integration import Rule
from fem.plugins.operators import strains
from fem.plugins.probe import Probe
from fem.results.solution import Solution


class Errors(NamedTuple):
    """Each cell's error as a share of the whole solution's energy norm, and their root sum of squares."""

    by_cell: Array
    whole: float


def estimate(solution: Solution) -> Errors:
    space = solution.space
    element = solution.space.element
    squares = np.zeros(space.mesh.cell_count)
    energy = 0.0
    for index, term in enumerate(solution.structure.cell_terms):
        assert term.cells is not None
        cells = space.cells(term.cells)
        shared = space.shared(cells)
        ref, areas = shared.quadrature(element.degree + 2)
        weights = areas * element.measure(shared, ref)
        stiffness = term.material.initial(len(element.stresses))
        strain = strains(element.operator(shared, ref), term.unknowns, solution.unknowns)
        free = solution.free_within(index, shared, ref)
        stress = (strain - free) @ stiffness
        gap = Probe(solution, Rule(cells, ref, weights).sites).stress.reshape(strain.shape) - stress
        squares[cells.ids] = (((gap @ np.linalg.inv(stiffness)) * gap).sum(axis=2) * weights).sum(axis=1)
        for part in (strain - free, free + 0 * strain):  # a free member has no stress to measure its error by
            energy += (((part @ stiffness) * part).sum(axis=2) * weights).sum()
    squares /= (energy + squares.sum()) or 1.0
    return Errors(np.sqrt(squares), float(np.sqrt(squares.sum())))
