"""What a problem is, and where problems are found."""

from __future__ import annotations

import dataclasses
import importlib
import importlib.util
import inspect
import sys
import typing
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import cloudpickle

from fem.base.errors import ModelError, unknown_name
from problems.framework.report import Report

BUILT_IN = {
    "markus-shear": "problems.markus.shear",
    "torsion-centre": "problems.torsion_centre.centre",
    "slab-on-half-space": "problems.half_space.slab",
    "mcneice-slab": "problems.mcneice",
    "punching": "problems.punching.comparison",
    "shear-tests": "problems.shear_tests.comparison",
    "cyclic-wall": "problems.cyclic_wall.comparison",
    "wall-beam-fracture": "problems.wall_beam.fracture",
    "flat-slab": "problems.flat_slab.slab",
    "edge-crack": "problems.edge_crack",
}
GROUP = "germain.problems"

Function = Callable[[Any, Report], None]


@dataclasses.dataclass(frozen=True)
class Problem:
    name: str
    function: Function
    parameters: type
    title: str
    about: str

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.title}>"

    def __call__(self, parameters: Any, report: Report) -> None:
        self.function(parameters, report)


def problem(name: str) -> Callable[[Function], Problem]:
    """Make `function(parameters, report)` a problem for `germain run`.

    The first argument is annotated with a dataclass of parameters. The docstring's first line is the title, and the
    rest opens the report.
    """

    def define(function: Function) -> Problem:
        arguments = list(inspect.signature(function).parameters)
        cls = typing.get_type_hints(function).get(arguments[0]) if len(arguments) == 2 else None
        if not (isinstance(cls, type) and dataclasses.is_dataclass(cls)):
            raise ModelError(f"the problem {name} must be a function of (parameters: a dataclass, report)")
        title, _, about = (inspect.getdoc(function) or name).partition("\n")
        return Problem(name, function, cls, title.rstrip("."), about.strip())

    return define


def names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *sorted(point.name for point in metadata.entry_points(group=GROUP))]))


def find(name: str) -> Problem:
    if name in BUILT_IN:
        return _only(importlib.import_module(BUILT_IN[name]), name)
    for point in metadata.entry_points(group=GROUP, name=name):
        try:
            loaded = point.load()
        except Exception as error:
            raise ModelError(f"the installed problem {name} ({point.value}) does not load: {error}") from error
        return dataclasses.replace(loaded if isinstance(loaded, Problem) else _only(loaded, name), name=name)
    if name.endswith(".py"):
        return _only(script(Path(name)), name)
    raise unknown_name("problem", name, [*names(), "all"])


def _only(module: Any, source: str) -> Problem:
    found = [value for value in vars(module).values() if isinstance(value, Problem)]
    own = [value for value in found if value.function.__module__ == module.__name__] or found
    if len(own) != 1:
        raise ModelError(
            f"{source} must define one function marked @problem(name), but has "
            f"{len(own)}; run a plain script with python"
        )
    return own[0]


def script(path: Path) -> Any:
    spec = importlib.util.spec_from_file_location("germain_script", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise ModelError(f"there is no script {path}")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.resolve().parent))
    cloudpickle.register_pickle_by_value(module)  # workers cannot import it
    spec.loader.exec_module(module)
    return module
