"""Tells the user where the peak of a wall is not to be trusted."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import dropwhile

import numpy as np

from fem import Array, History, Mesh, Result
from fem.toolkit import Check, near, right_of, unit

_FEW_CELLS = 4  # a model of no more is a test of the law
_FALLEN = 0.98  # of the peak
_CRUSHING = 0.6  # of eps_cu: about there the curve has its peak
_STRAINED = 0.25  # the same: on finer cells a corner may have three times as much
_WIDE_OPEN = 1e-3  # a strain: a load that falls with less has only cracked the wall
_OPEN = 3e-4  # the same, in several cells
_YIELDED = 5e-3  # the same: a wall with more has yielded, and is near to its strength
_COARSE = 6  # cells across, as `_cells_across` counts those of a beam with eight
_FINER = "Run it again on finer cells"
_QUADRATIC = 'Run it again with PlaneStress("q8"), which on the same cells comes near to a fine mesh'
_SQUAT = "is squat, and such walls carried a tenth less in tests on average, and some 40 % less"
_PUSHED = 0.02  # of all loads: a support that takes less along itself is no wall's foot
_STRAIGHT = 0.01  # of a support's length: with no node further from its chord it is a wall's foot


class PeakCheck(Check):
    """Concrete that softens gathers its strain in a few cells, and no length of the material's own spreads it."""

    def warnings(self, history: History) -> Iterator[str]:
        peak = history.peak
        last = peak if history.failures else history[-1]
        again = _FINER if peak.mesh.is_quadratic else _QUADRATIC
        if last.solution.space.bends or last.mesh.cell_count <= _FEW_CELLS or not _has_bars(last):
            return
        seen = peak.solution.observed
        has_cracks = seen["crack_strain"].max() > _WIDE_OPEN or (seen["crack_strain"] > _OPEN).sum() > _FEW_CELLS
        has_fallen = has_cracks and not history.failures and _has_fallen(history)
        is_squat = not history.failures and _is_squat(peak)
        is_strained = history.failures or seen["crushing"].max() > _STRAINED
        if has_fallen or last.solution.observed["crushing"].max() > _CRUSHING:
            place = last.mesh.cell_centres[last.solution.observed["crushing"].argmax()]
            yield (
                f"this wall's peak hangs on concrete that softens near {near(place)}, and so on the mesh. Halved cells "
                "lower such a peak by up to a fifth, or a third if they are few; most at an opening or a bar's end. "
                f"The drift at which it is lost moves more. {again}" + f". It {_SQUAT}" * is_squat
            )
        elif seen["crack_strain"].max() > _YIELDED and is_squat:
            yield f"this wall's peak may be too high, most of all on coarse cells: it {_SQUAT}. {again}"
        elif is_strained and _cells_across(last.mesh) < _COARSE:
            yield f"this wall's peak was found on so few cells that they may hide an earlier crushing. {again}"


def _cells_across(mesh: Mesh) -> float:
    """Of a long member. A quadratic cell counts as two."""
    return (4 if mesh.is_quadratic else 2) * mesh.cell_count / len(mesh.topology.boundary)


def _has_bars(step: Result) -> bool:
    structure = step.solution.structure
    return bool(structure.fibres) or any(getattr(law, "layers", ()) for law in structure.space.laws)


def _has_fallen(history: History) -> bool:
    """While the wall moved further or its cracks widened, as they do not when it is unloaded."""
    peak = history.peak

    def reached(step: Result) -> Array:
        solution = step.solution
        moved = np.linalg.norm(solution.unknowns * solution.space.all_scales)
        return np.array([moved, solution.observed["crack_strain"].max()])

    return any(
        abs(step.load_factor) < _FALLEN * abs(peak.load_factor) and (reached(step) > reached(peak)).any()
        for step in dropwhile(lambda step: step is not peak, history)
    )


def _is_squat(step: Result) -> bool:
    """Whether a straight support takes a force along itself that acts nearer to it than it is long."""
    for support in step.solution.structure.supports:
        xy = step.mesh.points[step.mesh.topology.ends(support.where.edges)].reshape(-1, 2)
        if len(xy):
            ends = xy[[np.lexsort(xy.T)[0], np.lexsort(xy.T)[-1]]]
            span, along = np.linalg.norm(ends[1] - ends[0]), unit(ends[1] - ends[0])
            is_straight = np.abs((xy - ends[0]) @ right_of(along)).max() < _STRAIGHT * span
            force, moment = step.reaction(support.name), step.reaction_moment(support.name, ends.mean(axis=0))
            shear = abs(force @ along)
            if (
                is_straight
                and _PUSHED * shear * span < abs(moment) < shear * span
                and shear > _PUSHED * np.abs(step.solution.applied).sum()
            ):
                return True
    return False
