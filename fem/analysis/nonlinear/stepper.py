"""The stepper: it follows a control from station to station, and alone commits the state."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fem.analysis.nonlinear.algorithms import METHODS
from fem.analysis.nonlinear.balance import Balance
from fem.analysis.nonlinear.controls import ArcLength, Control, DisplacementControl, LoadControl
from fem.analysis.nonlinear.events import Events, Located
from fem.analysis.nonlinear.failures import Failures, warn_of
from fem.analysis.nonlinear.iteration import Iteration
from fem.analysis.nonlinear.paths import Path, path
from fem.analysis.nonlinear.remedies import HalveTheStep
from fem.analysis.nonlinear.response import Response, Trial
from fem.analysis.nonlinear.stability import Stability
from fem.analysis.nonlinear.stages import Stages, differs, resumed
from fem.base import threads
from fem.base.errors import ConvergenceError, ModelError, near, unknown_name
from fem.results.result import Result
from fem.results.series.history import History
from fem.results.solution import Solution
from fem.results.state import State
from fem.system.loading import Loading
from fem.system.structure import Structure
from fem.system.system import System

_ARRIVED = 1e-9  # of a step: rounding in the sum of its parts
_ALL_THE_WAY = 0.999  # of the way to a station: a step that goes so far leaves no sliver
_SETTLING_STEPS = 2  # for shrinkage, prestress and creep, whose end hardly depends on the way


@dataclass(frozen=True)
class Settings:
    """As in `Model.trace`."""

    method: str = "newton"
    tolerance: float = 1e-5
    until: str | Callable[[History], bool] | None = None
    events: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown_name("method", self.method, METHODS)


def solve(system: System, loading: Loading) -> History:
    """Without a state or a second order the path does not matter, and one step does."""
    remembers = system.structure.second_order or any(term.material.remembers for term in system.structure.terms)
    stages = Stages(Loading(system.structure, {}, (), 0.0), None, loading)
    return trace(system, stages, LoadControl() if remembers else LoadControl(steps=1), Settings())


def trace(system: System, stages: Stages, control: Control | None, settings: Settings) -> History:
    if not system.size:
        raise ModelError("every unknown is held, so there is nothing to step: use a finer mesh")
    control = control or LoadControl()
    if isinstance(control, LoadControl) and not control.stations and stages.start is None:
        raise ModelError("to must be a value other than 0, unless the run has a start to unload from")
    with threads.blas_threads(threads.thread_count() if system.structure.couplings else 1):
        stepper = _Stepper(Response(system, steered=not isinstance(control, ArcLength)), stages.before, settings)
        stepper.history.from_rest = stages.start is None and stages.held is None
        try:
            stepper.begin(stages)
            if stages.held is None or not stepper.hold(stages.held):
                stepper.scale(stages, control)
        except KeyboardInterrupt as interrupt:
            interrupt.history = stepper.history  # type: ignore[attr-defined]
            interrupt.add_note(f"The {len(stepper.history)} steps so far are its `history`: sys.last_value.history")
            raise
        except ConvergenceError:
            warn_of(stepper.history, system.structure.checks, settings.until)
            raise
    warn_of(stepper.history, system.structure.checks, settings.until)
    return stepper.history


def solution_at(structure: Structure, trial: Trial, acting: Loading, factor: float, carried: float) -> Solution:
    return Solution(
        structure,
        trial.unknowns,
        acting.forces,
        trial.internal,
        [(part.force, part.state) for part in trial.coupled],
        acting.loads,
        load_factor=factor,
        stresses=[term.stress for term in trial.terms],
        states=[term.state for term in trial.terms],
        carried=carried,
        loading=acting,
        second_order=structure.second_order,
    )


class _Stepper:
    def __init__(self, response: Response, kept: Loading, settings: Settings) -> None:
        self.history = History()
        self._structure = response.system.structure
        self._until = settings.until
        self._balance = Balance(response, kept)
        self._iteration = Iteration(self._balance, METHODS[settings.method], settings.tolerance)
        self._last = response.at_rest()
        self._failures = Failures(self._structure.checks, self._solution)
        every = settings.events or isinstance(settings.until, str)
        self._events = Events(response.terms, self._last, every, self._failures)
        self._scaled = False  # until then the steps have the load factor `_origin`
        self._origin = 0.0
        self._is_pushed = False  # by a displacement, from the load factor 0
        known = [*self._events.pending, *self._failures.checks]
        if isinstance(settings.until, str) and settings.until not in known:
            raise unknown_name("event", settings.until, known)

    def begin(self, stages: Stages) -> None:
        if stages.start is not None:
            self._resume(stages.start, stages.origin)
        for event in self._events.watch(self._last if self.history else None):
            self._record(event)

    def _resume(self, start: State, origin: float) -> None:
        """Takes up the end of another run. If the laws or the loads have changed, it finds the balance anew."""
        balance = self._balance
        wanted = balance.kept
        self._origin = origin
        self._last, balance.kept = resumed(balance.response, start)
        balance.carried = start.carried
        balance.travelled = balance.size(self._last.free)
        self._events.passed(self._last)
        balance.scale(wanted.plus(-1.0, balance.kept))
        if differs(balance.loading, balance.kept):
            on_the_way = copy.copy(self)  # its steps are not in balance with any real loads
            on_the_way.history = History()
            on_the_way._until = None
            on_the_way._follow(LoadControl(steps=_SETTLING_STEPS))
            self._last = replace(on_the_way._last, factor=0.0)
            reached = list(on_the_way.history.events)
        else:
            reached = []
        balance.kept = wanted
        self._commit(self._last)
        for event in reached:
            self._record(event)

    def hold(self, loading: Loading) -> bool:
        """Applies loads that stay. Returns whether `until` ended the run."""
        self._balance.scale(loading)
        if self._follow(LoadControl() if loading.factors else LoadControl(steps=_SETTLING_STEPS)):
            return True
        self._balance.kept = self._balance.acting(self._last.factor)
        self._last = replace(self._last, factor=0.0)
        return False

    def scale(self, stages: Stages, control: Control) -> None:
        self._scaled = True
        self._is_pushed = isinstance(control, DisplacementControl) and not self._origin
        if self._origin:
            self._balance.kept = stages.apart
        self._balance.scale(stages.scaled)
        self._last = replace(self._last, factor=self._origin)
        if self._until not in self.history.events:
            self._follow(control)

    def _follow(self, control: Control) -> bool:
        """Returns whether `until` ended the run."""
        self._failures.forget()
        way = path(self._iteration, control)
        by_force = isinstance(control, LoadControl) and bool(self._balance.loading.forces.any())
        cutting = HalveTheStep(by_force)
        stability = Stability(self._balance.tangent, way.spring, self._last.factor, self._what)
        stations = control.stations_from(self._last.factor) if isinstance(control, LoadControl) else control.stations
        for start, station in zip([0.0, *stations], stations, strict=False):
            whole = station - start
            position = start
            while abs(left := station - position) > _ARRIVED * abs(whole):
                amount = whole * cutting.share
                if abs(amount) >= _ALL_THE_WAY * abs(left):
                    amount = left
                if (step := self._step(way, amount, cutting)) is None:
                    if not cutting.failed(abs(amount / whole)):
                        raise self._stuck(control)
                    continue
                if self._structure.second_order and step.share:
                    stability.watch(step.trial, is_last=station == stations[-1] and step.share * amount == left)
                if self._ended(step):
                    return True
                position += step.share * amount
                cutting.taken(abs(step.share * amount / whole))
                if step.event in self._events.failures and by_force:
                    raise self._broken(str(step.event), self._last.factor)
        return False

    def _step(self, way: Path, amount: float, cutting: HalveTheStep) -> Located | None:
        """Goes as far as the first event."""
        last = self._last
        trial = way.advance(last, amount)
        if trial is None and cutting.may_settle:
            trial = way.settle(last, amount, cutting.is_last_try)
        if trial is None:
            return None
        step = self._events.first(last, trial, lambda share: way.advance(last, share * amount), not self.history)
        if step.share:
            way.taken(last, step.trial, step.share * amount)
            if self._is_pushed and not self.history.sense:
                self.history.sense = float(
                    np.sign(self._balance.loading.forces @ (step.trial.unknowns - last.unknowns))
                )
            self._commit(step.trial)
        if step.event:
            self._record(step.event)
        return step

    def _record(self, event: str) -> None:
        self.history.events[event] = self.history[-1]
        self.history.places[event] = self._events.place(self._last, event).copy()
        if event in self._failures.checks:
            self.history.failures[event] = self._failures.latest[event].what

    def _ended(self, step: Located) -> bool:
        if callable(self._until):
            return bool(step.share and self._until(self.history))
        return self._until in self.history.events

    def _commit(self, trial: Trial) -> None:
        self._last = trial
        self._balance.commit(trial)
        if trial.cracks_stayed:
            self.history.cracks_stayed.append(len(self.history))
        self.history.append(Result(self._solution(trial)))

    def _solution(self, trial: Trial) -> Solution:
        factor = float(trial.factor) if self._scaled else self._origin
        return solution_at(self._structure, trial, self._balance.acting(trial.factor), factor, self._balance.carried)

    @property
    def _what(self) -> str:
        return "load factor" if self._scaled else "share of the held loads"

    def _broken(self, event: str, factor: float) -> ConvergenceError:
        place = near(self._events.place(self._last, event))
        return ConvergenceError(
            f"the load is above the capacity: {event} begins near {place} at the load factor {factor:.5g}. "
            "DisplacementControl goes on past it",
            self.history,
        )

    def _stuck(self, control: Control) -> ConvergenceError:
        if isinstance(control, LoadControl):
            cause = "the load is probably more than the structure can carry, or tips it off its supports"
            if self.history:
                cause += "; DisplacementControl follows it past a peak"
        else:
            cause = "the path turns back or breaks up here; try smaller steps, another controlled point or ArcLength"
            if self.history and (peak := self.history.peak.load_factor) != self.history[-1].load_factor:
                cause = f"the run has passed a peak of {peak:.5g}, and the error's `history` has its steps; {cause}"
        return ConvergenceError(
            f"no equilibrium beyond the {self._what} {self._last.factor:.5g}, after {len(self.history)} steps: {cause}",
            self.history,
        )
