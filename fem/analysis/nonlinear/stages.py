"""The stages of a run: where it starts, what is applied and held, and what is then scaled."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fem.analysis.nonlinear.response import Response, Trial
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.results.moving import Moving
from fem.results.result import Result
from fem.results.series.history import History
from fem.results.solution import Solution
from fem.results.state import State
from fem.system.loading import Loading
from fem.system.structure import Structure

Factors = dict[str, float]

_UNCHANGED = 1e-9  # of the loads: rounding


@dataclass
class Stages:
    """The loads `before` act at the `start`, if there is one. Then those `held` are added, and then those `scaled`.

    If they act already, with the factor `origin`, the loading `apart` has all the others.
    """

    before: Loading
    held: Loading | None
    scaled: Loading
    start: State | None = None
    origin: float = 0.0
    apart: Loading = None  # type: ignore[assignment]


def planned(
    structure: Structure,
    combined: Callable[..., Loading],
    cases: Sequence[str],
    scaled: Factors,
    held: Factors,
    start: History | Result | None,
) -> Stages:
    """`combined` gives the loading of factors and a `share` of shrinkage and prestress, which come with the held."""
    if start is None:
        first = combined(held, share=1.0) if held or structure.prestrained else None
        return Stages(combined({}, share=0.0), first, combined(scaled, share=0.0))
    state = last_state(start)
    _warn_of_failures(start)
    require_alike(state.structure, structure)
    assert state.loading is not None
    _warn_of_lost_cases(state.loading.factors, cases)
    acting = {case: factor for case, factor in state.loading.factors.items() if factor and case in cases}
    more = {case: factor - acting.get(case, 0.0) for case, factor in held.items() if factor != acting.get(case, 0.0)}
    stages = Stages(combined(acting, share=1.0), combined(more, share=0.0) if more else None, None, state)  # type: ignore[arg-type]
    own = {case: factor for case, factor in acting.items() if case not in held}
    if origin := _common_factor(own, scaled):
        others = {case: factor for case, factor in own.items() if case not in scaled} | held
        return replace(stages, scaled=combined(scaled, share=0.0), origin=origin, apart=combined(others, share=1.0))
    # Each case goes from where it is, so that the factor 1 still means the combination that was asked for.
    left = {case: factor - own.get(case, 0.0) for case, factor in scaled.items()}
    return replace(stages, scaled=combined(left, share=0.0))


def _warn_of_failures(start: History | Result) -> None:
    for event, what in start.failures.items() if isinstance(start, History) else ():
        warnings.warn(
            f"{event}: {what} has failed in the run to start from, so no step of this one is real",
            ModelWarning,
            stacklevel=outside_germain(),
        )


def _warn_of_lost_cases(earlier: Factors, cases: Sequence[str]) -> None:
    if lost := [case for case, factor in earlier.items() if factor and case not in cases]:
        warnings.warn(
            f"the run to start from carries {', '.join(map(repr, lost))}, but this model has only the cases "
            f"{', '.join(map(repr, cases))}: that load is taken off. To mean so, keep the case and hold it at 0",
            ModelWarning,
            stacklevel=outside_germain(),
        )


def _common_factor(acting: Factors, scaled: Factors) -> float:
    """With which all scaled cases act already; else 0."""
    ratios = [acting.get(case, 0.0) / factor for case, factor in scaled.items() if factor]
    return ratios[0] if ratios and all(math.isclose(ratio, ratios[0]) for ratio in ratios) else 0.0


def last_state(start: History | Result) -> Solution:
    if isinstance(start, History) and not start:
        raise ModelError("the run to start from has no steps")
    last = start[-1] if isinstance(start, list) and start else start
    if not isinstance(last, Result) or last.solution.loading is None:
        raise ModelError(f"start must be the History of an earlier run, or a Result, not {type(start).__name__}")
    return last.solution


def _kind(plug_in: object) -> str:
    """By name, since a script's class is another one after a pickle, or after a notebook's cell has run again."""
    return type(plug_in).__qualname__


def require_alike(earlier: Structure, now: Structure) -> None:
    """Each point must be the same one, with a law that keeps the same kind of state."""
    if earlier is now:
        return
    first, second = earlier.space.mesh, now.space.mesh
    if first.points.shape != second.points.shape or np.abs(first.points - second.points).max() > second.reach:
        raise ModelError("the run to start from has another mesh")
    if _kind(earlier.space.element) != _kind(now.space.element) or earlier.space.size != now.space.size:
        raise ModelError("the run to start from has another element, or other inner supports or changes of section")
    alike = len(earlier.terms) == len(now.terms) and len(earlier.couplings) == len(now.couplings)
    for old, new in zip(earlier.terms, now.terms, strict=False):
        alike = alike and np.array_equal(old.unknowns, new.unknowns)
        alike = alike and _kind(old.material) == _kind(new.material) and old.material.states == new.material.states
    if not alike:
        raise ModelError(
            "the run to start from has other attachments, bars or kinds of material: only their values may change"
        )


def resumed(response: Response, start: State) -> tuple[Trial, Loading]:
    """The structure where an earlier run left it, and the loading that holds it there under today's laws."""
    system = response.system
    assert start.loading is not None
    free = np.empty(system.size)
    free[system.assembler.equations] = start.unknowns[system.structure.constraints.free]
    holding = copy.copy(start.loading)
    holding.offset = start.unknowns - system.transform @ free
    last = response.at_rest()
    if start.states is not None:
        pairs = zip(response.terms, start.terms, start.states, strict=True)
        last = response.with_states(last, [new.material.resumed(old.material, state) for new, old, state in pairs])
    if start.structure is system.structure:
        last.coupled = [part._replace(state=own) for part, (_, own) in zip(last.coupled, start.coupled, strict=True)]
    trial = response.at(free, 0.0, holding.offset, last, strains=holding.free)
    if start.structure is not system.structure or isinstance(start, Moving):
        holding.forces = start.applied + trial.internal - start.internal
    return trial, holding


def differs(change: Loading, loading: Loading) -> bool:
    """Whether the change to a loading is more than rounding."""
    pairs = [(change.forces, loading.forces), (change.offset, loading.offset + np.abs(loading.offset).max())]
    pairs += [(strains, loading.free.get(k, 0 * strains)) for k, strains in change.free.items()]
    return any(np.abs(part).max() > _UNCHANGED * np.abs(whole).max() for part, whole in pairs)
