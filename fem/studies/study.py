"""Parameter studies: one function over many cases."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from fem.base.display import counted
from fem.base.errors import ModelError
from fem.base.inputs import Label, count
from fem.base.pickling import Portable
from fem.base.progress import progress_bar
from fem.studies import runners
from fem.studies.columns import columns
from fem.studies.replicas import Replica
from fem.studies.snapshot import Snapshot
from fem.studies.store import Store, saved_cases


class Case(NamedTuple):
    """One case of a study: its `parameters` and `value`, or else the `error`. `reused` if it came from the store."""

    parameters: Any
    value: Any
    error: str | None
    reused: bool


class Study(Portable, list[Case]):
    """The cases of a study, in the order given."""

    def __repr__(self) -> str:
        reused = sum(case.reused for case in self)
        return f"<Study: {counted(len(self), 'case')}, {len(self.failed)} failed, {reused} from the store>"

    @property
    def values(self) -> list[Any]:
        """Each case's value; None where it failed."""
        return [case.value for case in self]

    @property
    def failed(self) -> list[Case]:
        """The cases that raised an error or killed their worker."""
        return [case for case in self if case.error is not None]

    def table(self) -> dict[str, Any]:
        """Columns for a data frame, with a row for each case: its parameters, its values and its error.

        Dicts, dataclasses and tuples give a column for each part; others go under "case" and "value". A name that
        is taken gets "case." or "value." before it.
        """
        found: dict[str, Any] = {}
        for title, items in (("case", [case.parameters for case in self]), ("value", self.values)):
            for name, column in columns(items, title).items():
                found[f"{title}.{name}" if name in found or name == "error" else name] = column
        return found | {"error": [case.error for case in self]}


def study(
    function: Callable[[Any], Any],
    cases: Iterable[Any],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Label | None = "cases",
) -> Study:
    """Call `function(case)` for each case: in this process, on local `workers`, or on the Dask `scheduler` there.

    A data frame's cases are its rows, as dicts. A failed case is recorded and the rest go on. A case's warnings
    are given here when it ends, wherever it ran, and again when it is reused.

    With a `store` folder each finished case is saved, and is reused while the case, the function, the values that it
    refers to, the user's modules that it reaches and Germain are unchanged; the files that it reads are not watched.
    Saved values are numbers, text, arrays, and lists, tuples and dicts of these. Workers run the code and constants
    that this process has, or the study is refused. `progress` titles the progress bar; None hides it.
    """
    is_frame = hasattr(cases, "columns") and hasattr(cases, "to_dict")
    given = cases.to_dict("records") if is_frame else list(cases)  # type: ignore[attr-defined]
    if count("workers", workers) > 1 and scheduler:
        raise ModelError("give workers or a scheduler, not both: a cluster brings its own workers")
    snapshot = functools.cache(lambda: Snapshot(function, given))
    saved = None if store is None else Store(Path(store), snapshot(), given)
    done = {}
    for k, (value, warned) in (saved.finished() if saved else {}).items():
        done[k] = Case(given[k], *runners.heeded(runners.Outcome(value, warned=warned))[:2], True)
    todo = {k: case for k, case in enumerate(given) if k not in done}
    if not todo:
        return Study(done[k] for k in range(len(given)))
    if scheduler:
        outcomes = runners.on_cluster(function, todo, scheduler, Replica.of(snapshot()))
    elif workers > 1:
        outcomes = runners.on_workers(function, todo, workers, Replica.of(snapshot()))
    else:
        outcomes = runners.here(function, todo)
    with progress_bar(progress, len(given), len(done)) as advance:
        for k, outcome in outcomes:
            if saved and outcome.error is None:
                outcome = outcome._replace(value=saved.save(k, outcome.value, outcome.imported, outcome.warned))
            done[k] = Case(given[k], *runners.heeded(outcome)[:2], False)
            advance(len(done))
    return Study(done[k] for k in range(len(given)))


def read_study(store: str | os.PathLike[str]) -> Study:
    """Every case that any release has saved in the folder, oldest first, with nothing run.

    The values are those of the code of their day. `parameters` that are not plain values come as their text.
    """
    return Study(Case(parameters, value, None, True) for parameters, value in saved_cases(Path(store)))
