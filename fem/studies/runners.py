"""Where the cases of a study run. Each runner yields (number, outcome) as they finish."""

from __future__ import annotations

import functools
import math
import os
import pickle
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from fem.base import threads
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.studies import notices, payloads, replicas, sources
from fem.studies.replicas import RefusalError, Replica

_PATIENCE = 10.0  # seconds without a worker before that is reported: enough for those just started to join
_GLANCE = 1.0  # seconds between looks at the scheduler's workers


class WaitingWarning(ModelWarning):
    """Of use only if it is shown at once."""


class Outcome(NamedTuple):
    """`imported` has the file and digest of each of the user's modules that was imported only as cases ran.

    `warned` has the case's warnings.
    """

    value: Any
    error: str | None = None
    imported: dict[str, tuple[str, str]] = {}
    warned: tuple[str, ...] = ()


Outcomes = Iterator[tuple[int, Outcome]]


def _failure(error: BaseException) -> Outcome:
    return Outcome(None, f"{type(error).__name__}: {error}")


def _attempt(function: Callable[[Any], Any], case: Any, imports: sources.Imports) -> Outcome:
    with notices.recording() as warned:
        try:
            outcome = Outcome(function(case), None, imports.since())
        except (Exception, SystemExit) as error:
            outcome = _failure(error)
    return outcome._replace(warned=tuple(warned))


def heeded(outcome: Outcome) -> Outcome:
    """Gives the case's warnings in this process. If the script's filters make one an error, the case has failed."""
    try:
        for message in outcome.warned:
            notices.repeat(message)
    except Warning as error:
        return _failure(error)
    return outcome


def _remote(payload: bytes, script: Replica, share: int) -> bytes:
    threads.blas_threads(share)  # for good: the limit is the whole process's, where other cases may be running
    with replicas.matching(script) as imports, threads.limited(share):
        (function, case), classes = payloads.unpack(payload)
        return payloads.reply(_attempt(function, case, imports), classes)


def _received(future: Any, script: Replica) -> Outcome:
    outcome = pickle.loads(future.result())
    for name, file in outcome.imported.items():
        if name in script.values:
            raise RefusalError(f"a worker could not import {name} before its cases, to compare it with the script's")
        if not sources.are_unchanged({name: file}):
            raise RefusalError(f"a worker's module {name} is not the script's: {file[0]} is another version")
    return outcome


def here(function: Callable[[Any], Any], cases: dict[int, Any]) -> Outcomes:
    imports = sources.Imports()
    return ((k, _attempt(function, case, imports)) for k, case in cases.items())


def _follow(parent: int) -> None:
    """A worker must not outlive a study that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def on_workers(function: Callable[[Any], Any], cases: dict[int, Any], workers: int, script: Replica) -> Outcomes:
    """A worker that dies takes the pool with it. The cases then in hand run again one by one, to find the culprit."""
    from loky import ProcessPoolExecutor

    workers = min(workers, len(cases))
    share = max(threads.thread_count() // workers, 1)
    workers = math.ceil(min(workers, threads.quota()))
    limits = dict.fromkeys(
        ("GERMAIN_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(share)
    )
    waiting = deque(cases)
    suspects = deque[int]()
    is_mended = False
    while waiting or suspects:
        queue, width = (suspects, 1) if suspects else (waiting, 2 * workers)
        pool = ProcessPoolExecutor(min(width, workers), env=limits, initializer=_follow, initargs=(os.getpid(),))
        running: dict[Any, int] = {}
        try:
            if not is_mended:
                is_mended = True
                script.mend(pool.submit(replicas.differences, script).result())
            while queue or running:
                while queue and len(running) < width:
                    if isinstance(payload := _packed(function, cases[queue[0]], script), Outcome):
                        yield queue.popleft(), payload
                    else:
                        future = pool.submit(_remote, payload, script, share)
                        running[future] = queue.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    try:
                        outcome = _received(future, script)
                    except (BrokenExecutor, RefusalError):
                        raise
                    except Exception as error:
                        outcome = _failure(error)
                    yield running.pop(future), outcome
        except BrokenExecutor:
            if queue is suspects:
                yield from ((k, Outcome(None, "the worker died on this case")) for k in running.values())
            else:
                suspects.extend(running.values())
        finally:
            pool.shutdown(kill_workers=bool(running))


def _packed(function: Callable[[Any], Any], case: Any, script: Replica) -> bytes | Outcome:
    try:
        return payloads.pack((function, case), script.values)
    except Exception as error:
        return _failure(error)


def on_cluster(function: Callable[[Any], Any], cases: dict[int, Any], scheduler: str, script: Replica) -> Outcomes:
    """One thread a case, as Dask counts its cores. Dask itself reruns the cases of a worker that is lost."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            'a scheduler needs Dask: pip install "dask[distributed]", which is the extra "cluster"'
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        try:
            # Dask would look into a dataclass or a tuple for tasks of its own.
            asked = client.submit(functools.partial(replicas.differences, script), key=f"compare-{script.study}")
            script.mend(next(_finished(client, [asked], scheduler)).result())
            shared = client.submit(pickle.loads, pickle.dumps(script), key=f"script-{script.study}")
            futures = {}
            for k, case in cases.items():
                if isinstance(payload := _packed(function, case, script), Outcome):
                    yield k, payload
                else:
                    futures[client.submit(_remote, payload, shared, 1, pure=False)] = k
            for future in _finished(client, list(futures), scheduler):
                try:
                    outcome = _received(future, script)
                except Exception as error:
                    if isinstance(error, RefusalError) or client.status != "running":
                        raise
                    outcome = _failure(error)
                yield futures[future], outcome
        except (ModelError, ModelWarning):
            raise
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                raise ModelError(f"the workers at {scheduler} cannot run this Germain: {error}") from error
            raise ModelError(f"the scheduler at {scheduler} was lost; finished cases are kept in the store") from None


def _finished(client: Any, futures: list[Any], scheduler: str) -> Iterator[Any]:
    """The futures as they finish. Workers may yet come, as from a batch queue, so their lack is only a warning."""
    done = SimpleQueue[Any]()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    due = time.monotonic() + _PATIENCE
    while left:
        try:
            yield done.get(timeout=_GLANCE)
            left -= 1
        except Empty:
            if client.nthreads():
                due = time.monotonic() + _PATIENCE
            elif time.monotonic() > due:
                due = math.inf
                warnings.warn(
                    f"the scheduler at {scheduler} has no workers, and the study waits for one: "
                    f"start it with `dask worker {scheduler}`",
                    WaitingWarning,
                    stacklevel=outside_germain(),
                )
