"""Tells the user where a tie with single bars carries more than they can."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fem import History
from fem.toolkit import Check, Solution, yielding

_PRESSED = 0.05  # of eps_cu: a member with less compression is a tie
_AT_WORK = 0.5  # of their yield stress: bars with less lie in a tie that has hardly cracked
_PARALLEL = 0.99  # a cosine
_BEYOND_THE_BARS = 1.03  # of their force


class TieCheck(Check):
    """Cracks lie so close beside a bar, which does not slip, that their cohesion can outlast its yield."""

    def warnings(self, history: History) -> Iterator[str]:
        solution = history.peak.solution
        if solution.observed["crushing"].max() < _PRESSED and (excess := _excess(solution)) > _BEYOND_THE_BARS:
            yield (
                f"this wall's peak is {excess - 1:.0%} more than its bars can carry, since the fine cracks beside a "
                "Bar keep their cohesion until it yields. Finer cells make that worse: give a tie smeared Bars"
            )


def _excess(solution: Solution) -> float:
    """The force along the bars over their strength, over the whole member; or 0 unless parallel bars are at work."""
    space = solution.space
    bars = []
    for part, outcome in solution.outcomes:
        for fibre in part.fibres(space):
            stress = np.concatenate([own.ravel() for own in outcome.stresses])
            bars.append((fibre, stress @ fibre.lengths / fibre.lengths.sum(), stress.max()))
    hardening = max((most / yielding(fibre.material)[1] for fibre, _, most in bars), default=0.0)
    if hardening < _AT_WORK:
        return 0.0
    x, y = along = bars[0][0].tangents[0]
    if min(np.abs(fibre.tangents @ along).min() for fibre, _, _ in bars) < _PARALLEL:
        return 0.0
    force = sum(mean * fibre.area * fibre.lengths.sum() for fibre, mean, _ in bars)
    strength = sum(yielding(fibre.material)[1] * fibre.area * fibre.lengths.sum() for fibre, _, _ in bars)
    for k, term in enumerate(solution.structure.cell_terms):
        areas = space.mesh.cell_areas[term.cells]
        force += areas @ solution.stress(k).mean(axis=1) @ (x * x, y * y, 2 * x * y)
        for layer in getattr(term.material, "layers", ()):
            strength += areas.sum() * layer.area * layer.fy * (along @ (np.cos(layer.angle), np.sin(layer.angle))) ** 2
    return float(force / (max(hardening, 1) * strength))
