"""Times one work in a process of its own, on the present source or on that of another commit.

The process first runs the work at a small size, so that nothing is compiled or imported on the clock.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fem import ModelError

Measured = dict[str, Any]
ROOT = Path(__file__).resolve().parents[1]
_MOST_RUNS = 200
_ENOUGH_RUNS = 3  # after so many, a quarter of the patience is enough


@contextlib.contextmanager
def exported(commit: str) -> Iterator[Path]:
    """A folder with the source of a commit and the present benchmarks, so that both do the same work."""
    with tempfile.TemporaryDirectory() as folder:
        archive, source = Path(folder, "commit.zip"), Path(folder, "source")
        if subprocess.run(["git", "archive", f"--output={archive}", "--end-of-options", commit], cwd=ROOT).returncode:
            raise ModelError(f"git cannot export the commit {commit!r}: --against needs a checkout that has it")
        shutil.unpack_archive(archive, source)
        shutil.copytree(ROOT / "benchmarks", source / "benchmarks", dirs_exist_ok=True)
        yield source


def measured(source: Path, module: str, name: str, arguments: tuple[Any, ...], patience: float) -> Measured | str:
    """The quickest run of a function of `benchmarks.module`, or the reason why there is none."""
    code = f"from benchmarks.measuring import report; report{(module, name, arguments, patience)!r}"
    path = os.pathsep.join([str(source), *filter(None, [os.environ.get("PYTHONPATH")])])  # the peers may be there
    setting = {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": ""}  # as an installed package has its bytecode
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=source, env=os.environ | setting, capture_output=True, text=True
    )
    for line in run.stdout.splitlines():
        if line.startswith("measured "):
            return json.loads(line.removeprefix("measured "))
    if "ModuleNotFoundError" in run.stderr:
        return "it is not installed"
    lines = run.stderr.strip().splitlines()
    return ([line for line in lines if "Error" in line] or lines or [f"ended with status {run.returncode}"])[-1]


def _rehearsal(name: str, arguments: tuple[Any, ...]) -> tuple[Any, ...] | None:
    """The arguments of a run that compiles what the work needs. A last one that is a number is its size."""
    if name in ("script", "growth", "opensees_mcneice", "opensees_wall"):  # on the clock, by themselves, or nothing
        return None
    if name == "process":
        return arguments
    return (*arguments[:-1], 2000 if arguments[-1] > 5000 else 6)


def _peak_megabytes() -> float:
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(module: str, name: str, arguments: tuple[Any, ...], patience: float) -> None:
    """Repeats the work until `patience` seconds are spent, and prints the run that took least."""
    function = getattr(importlib.import_module(f"benchmarks.{module}"), name)
    runs = []
    if (small := _rehearsal(name, arguments)) is not None:
        rehearsed = function(*small)
        if small == arguments and not rehearsed.get("compiled", True):
            runs.append(rehearsed)
    runs = runs or [function(*arguments)]
    megabytes = _peak_megabytes()
    while len(runs) < _MOST_RUNS:
        if sum(run["seconds"] for run in runs) >= (patience if len(runs) < _ENOUGH_RUNS else patience / 4):
            break
        runs.append(function(*arguments))
    best = min(runs, key=lambda run: run["seconds"]) | {"megabytes": megabytes}
    if "assembly" in best:
        best["assembly"] = min(run["assembly"] for run in runs)
    print(f"\nmeasured {json.dumps(best)}", flush=True)
