"""The words for a call that is wrong: what was given, and what was probably meant."""

from __future__ import annotations

import contextlib
import inspect
import numbers
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fem.base.errors import unknown_name
from fem.base.kinds import Misfit, with_article

# By the names of the class given and of the class wanted, which lie on higher floors.
_ADVICE = {
    ("Model", "Result"): "call its solve() first",
    ("History", "Result"): "take one step, such as history[-1] or history.peak",
    ("Modes", "Result"): "take one mode, such as modes[0]",
    ("Buckling", "Result"): "take one shape, such as buckled[0]",
    ("Model", "Mesh"): "give its .mesh",
    ("Result", "Mesh"): "give its .mesh",
    ("Polygon", "Mesh"): "mesh it with fem.triangulate",
    ("MultiPolygon", "Mesh"): "mesh it with fem.triangulate",
    ("str", "Mesh"): "read a file with fem.read_mesh",
    ("PurePath", "Mesh"): "read a file with fem.read_mesh",
    ("float", "Load"): "give a load such as Pressure(10.0)",
    ("int", "Load"): "give a load such as Pressure(10.0)",
    ("Attachment", "Load"): "give it to model.add",
    ("Load", "Attachment"): "give it to model.load",
    ("Steel", "Bars"): "write Bars(steel, area, depth)",
}


class _Brief(reprlib.Repr):
    def repr_instance(self, value: Any, level: int) -> str:
        if value is None or value is ... or isinstance(value, numbers.Number | np.generic):
            return str(value)
        return f"<{type(value).__name__}>"


_brief = _Brief().repr


def described(value: Any) -> str:
    if value is None or isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Number):
        return f"the number {_brief(value)}"
    if isinstance(value, str):
        return f"the text {_brief(str(value))}"
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if isinstance(value, np.ndarray):
        return f"an array of {'numbers' if value.dtype.kind in 'iuf' else value.dtype} with the shape {value.shape}"
    if type(value) in (list, tuple, set, dict):
        return f"the {type(value).__name__} {_brief(value)}"
    if isinstance(value, np.ufunc):
        return f"the function {value.__name__} of {value.nin} argument{'s' * (value.nin > 1)}"
    if inspect.isroutine(value):
        name = "a function" if value.__name__ == "<lambda>" else f"the function {value.__name__}"
        with contextlib.suppress(ValueError):
            return f"{name} of ({', '.join(inspect.signature(value).parameters)})"
        return name
    return with_article(type(value))


def complaint(name: str, misfit: Misfit, verb: str = "be") -> str:
    advice = _advice(misfit)
    return f"`{name}{misfit.path}` must {verb} {misfit.kind.words}, not {described(misfit.value)}{advice}"


def _advice(misfit: Misfit) -> str:
    value = misfit.value
    if isinstance(value, type) and misfit.kind.classes:
        return f": write {value.__name__}({'' if _needs_nothing(value) else '...'})"
    if inspect.ismethod(value) and misfit.kind.classes:
        return f": call it, as in {value.__name__}()"
    for given in type(value).__mro__:
        for wanted in misfit.kind.classes:
            if advice := _ADVICE.get((given.__name__, wanted.__name__)):
                return f": {advice}"
    return ""


def _needs_nothing(cls: type) -> bool:
    with contextlib.suppress(TypeError, ValueError):
        return inspect.signature(cls).bind() is not None
    return False


def unbound(parameters: Mapping[str, inspect.Parameter], count: int, keywords: Mapping[str, Any]) -> str | None:
    """Why `count` arguments in a row, and these by keyword, do not fit the `parameters`."""
    by_kind = {own.kind for own in parameters.values()}
    in_order = [name for name, own in parameters.items() if own.kind <= own.POSITIONAL_OR_KEYWORD]
    by_name = [name for name, own in parameters.items() if own.kind == own.KEYWORD_ONLY]
    known = in_order + by_name
    for name in keywords:
        if name not in known and inspect.Parameter.VAR_KEYWORD not in by_kind:
            return str(unknown_name("argument", name, known))
        if name in in_order[:count]:
            return f"`{name}` is given twice, by its position and by its name"
    if count > len(in_order) and inspect.Parameter.VAR_POSITIONAL not in by_kind:
        rest = f"; give {', '.join(f'{name}=' for name in by_name)} by name" if by_name else ""
        if inspect.Parameter.VAR_KEYWORD in by_kind:
            rest = "; give the others as name=value"
        return f"too many arguments: it takes ({', '.join(in_order)}){rest}"
    given = {*in_order[:count], *keywords}
    missing = [
        f"`{name}`" for name in known if name not in given and parameters[name].default is inspect.Parameter.empty
    ]
    return f"{', '.join(missing)} must be given" if missing else None
