"""One pool of threads for all kernels, and the limit on the threads of BLAS."""

from __future__ import annotations

import collections
import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
from threadpoolctl import ThreadpoolController

from fem.base import cgroups
from fem.base.errors import ModelError

Item = TypeVar("Item")
Value = TypeVar("Value")

_local = threading.local()


def cores() -> int:
    """Those that the process may run on, and no more than its quota of their time keeps busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, quota()))


@functools.cache
def quota() -> float:
    """The cores' worth of time that a container allows; infinite if it sets no limit."""
    return cgroups.cpu_quota()


def thread_count() -> int:
    if limit := getattr(_local, "limit", 0):
        return limit
    setting = os.environ.get("GERMAIN_THREADS", "")
    if setting and not (setting.isdecimal() and int(setting) > 0):
        raise ModelError(f"GERMAIN_THREADS must be a positive whole number, not {setting!r}")
    return int(setting) if setting else cores()


@contextlib.contextmanager
def limited(threads: int) -> Iterator[None]:
    """Keep the work started by this thread, BLAS included, to so many threads."""
    before = getattr(_local, "limit", 0)
    _local.limit = threads
    try:
        with blas_threads(threads):
            yield
    finally:
        _local.limit = before


class blas_threads:
    """Sets the threads of BLAS at once, and at the end of a `with` sets them back."""

    def __init__(self, threads: int) -> None:
        self._before = [(library, had) for library in _blas() if (had := library.get_num_threads()) != threads]
        for library, _ in self._before:
            library.set_num_threads(threads)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *raised: object) -> None:
        for library, had in self._before:
            library.set_num_threads(had)


def parallel(function: Callable[[Item], Value], items: Sequence[Item], worth: bool = True) -> list[Value]:
    """`function` of each item, in order. Threads gain only on long work that releases the interpreter lock; for
    short work, which is not `worth` it, handing the lock to and fro costs more."""
    if not worth or len(items) < 2 or (threads := thread_count()) == 1:
        return [function(item) for item in items]
    waiting = collections.deque(enumerate(items))
    found: dict[int, Value] = {}
    failed: dict[int, Exception] = {}

    def work() -> None:
        with contextlib.suppress(IndexError):  # none is left
            while not failed:
                k, item = waiting.popleft()
                try:
                    found[k] = function(item)
                except Exception as error:
                    failed[k] = error

    # The caller works too, so that short work does not wait for another thread to wake.
    with limited(1):
        others = [_pool(threads - 1).submit(work) for _ in range(min(threads, len(items)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            for other in others:
                if not other.cancel():
                    other.result()
    if failed:
        raise failed[min(failed)]
    return [found[k] for k in range(len(items))]


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "germain", initializer=lambda: setattr(_local, "limit", 1))


@functools.cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _keep_blas_within_quota() -> None:
    """BLAS starts a thread for each core that it sees, and these would spend the quota waiting for one another."""
    if math.isfinite(quota()):
        most = max(cores(), int(setting) if (setting := os.environ.get("GERMAIN_THREADS", "")).isdecimal() else 0)
        for library in _blas():
            library.set_num_threads(min(library.num_threads, most))


_keep_blas_within_quota()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
