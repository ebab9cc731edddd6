"""Compiles kernels on another core, into the cache, before they are needed.

numba compiles one kernel at a time in a process. Nothing waits for the other process or depends on it: a kernel that
it has not finished is compiled as usual.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fem.base import kernels, numba_internals, threads

_SOURCE = Path(__file__).parents[2]
_started: list[object] = []


def compile_ahead(trigger: Any, rehearsal: Callable[[], None]) -> None:
    """When the kernel `trigger` is first compiled, another process runs `rehearsal`, which calls later kernels.
    None stands for any kernel from outside the core, unless a rehearsal has begun by then."""

    def compiling(compiled: Any) -> None:
        is_plug_in = trigger is None and not compiled.py_func.__module__.startswith(("fem.", "numba."))
        if (compiled is trigger or is_plug_in) and not _started:
            _started.append(start(rehearsal))

    numba_internals.on_compiling(compiling)


def start(rehearsal: Callable[[], None]) -> subprocess.Popen[bytes] | None:
    """None without a second thread, a cache, or an interpreter to start, as inside another program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)
    if threads.thread_count() < 2 or not is_python or (cache := kernels.cache_root()) is None:
        return None
    code = f"from {rehearsal.__module__} import {rehearsal.__name__} as rehearsal; rehearsal()"
    setting = os.environ | {"NUMBA_CACHE_DIR": str(cache.resolve()), "GERMAIN_THREADS": "1"}
    mute = subprocess.DEVNULL
    with contextlib.suppress(OSError):
        helper = subprocess.Popen(
            [sys.executable, "-c", code], cwd=_SOURCE, env=setting, stdin=mute, stdout=mute, stderr=mute
        )
        threading.Thread(target=helper.wait, daemon=True).start()
        atexit.register(functools.partial(_end, helper, os.getpid()))
        return helper
    return None


def _end(helper: subprocess.Popen[bytes], parent: int) -> None:
    """It may be ended at any time, since numba gives a file of the cache its name only when it is whole."""
    if os.getpid() == parent:  # and not a fork of it
        helper.kill()
        helper.wait()
