"""Typed parameters, and their values from the command line."""

from __future__ import annotations

import copy
import dataclasses
import re
import tomllib
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from fem.base.errors import ModelError, unknown_name
from fem.base.inputs import Label, number


def parameter(
    default: Any,
    about: Label,
    *,
    above: float | None = None,
    below: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    assumed: bool = False,
) -> Any:
    """A field of a problem's dataclass of parameters. Its name should end in its unit.

    The type may be float, int, bool, str, Path, a Literal, a list or tuple of these, or any of them `| None`. The
    bounds hold for every number in the value. `assumed` marks, in the report, a default that the source lacks.
    """
    bounds = {"above": above, "below": below, "at_least": at_least, "at_most": at_most}
    notes = {"about": about, "assumed": assumed, "bounds": {k: v for k, v in bounds.items() if v is not None}}
    return dataclasses.field(default_factory=lambda: copy.deepcopy(default), metadata=notes)


class Parameter(NamedTuple):
    kind: Any
    default: Any
    about: str
    assumed: bool
    bounds: dict[str, float]


def declared(cls: type) -> dict[str, Parameter]:
    kinds = typing.get_type_hints(cls)
    found = {}
    for field in dataclasses.fields(cls):
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        if default is dataclasses.MISSING:
            raise ModelError(f"the parameter {field.name} needs a default")
        notes = {"about": "", "assumed": False, "bounds": {}} | dict(field.metadata)
        found[field.name] = Parameter(kinds[field.name], default, notes["about"], notes["assumed"], notes["bounds"])  # type: ignore[arg-type]
    return found


def parsed(cls: type, settings: Mapping[str, str]) -> Any:
    """The parameters, given the text of each `--set`."""
    known = declared(cls)
    for name in settings:
        if name not in known:
            raise unknown_name("parameter", name, known)
    return cls(
        **{
            name: _checked(name, _value(name, text, known[name].kind), known[name].kind, known[name].bounds)
            for name, text in settings.items()
        }
    )


def _required(kind: Any) -> Any:
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return next(part for part in typing.get_args(kind) if part is not type(None))
    return kind


def _value(name: str, text: str, kind: Any) -> Any:
    text = text.strip()
    kind = _required(kind)
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except ValueError:
        value = text
    if kind in (str, Path):  # a Windows path or a name such as 2004 is meant as typed
        return value if isinstance(value, str) and "\\" not in text else text.strip("\"'")
    if isinstance(value, str) and typing.get_origin(kind) is not Literal:
        is_list = typing.get_origin(kind) in (list, tuple)
        if is_list and "," in text and not text.startswith("["):
            raise ModelError(
                f"{name}={text}: a list needs brackets, as in {name}=[{text.strip('()')}], and a decimal needs a point"
            )
        if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
            raise ModelError(f"{name}={text}: write a decimal point, not a comma: {text.replace(',', '.')}")
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
            return float(text)
        return {"true": True, "false": False}.get(text.lower(), value)
    return value


def _checked(name: str, value: Any, kind: Any, bounds: dict[str, float]) -> Any:
    kind = _required(kind)
    origin = typing.get_origin(kind)
    parts = typing.get_args(kind)
    if origin is list or (origin is tuple and ... in parts):
        values = value if isinstance(value, list) else [value]
        return origin(_checked(name, item, parts[0], bounds) for item in values)
    if origin is tuple:
        if not isinstance(value, list) or len(value) != len(parts):
            raise ModelError(f"{name} needs {len(parts)} values in brackets where it has {value!r}")
        return tuple(_checked(name, item, part, bounds) for item, part in zip(value, parts, strict=True))
    if origin is Literal:
        if value not in parts:
            raise unknown_name(f"value of {name}", value, map(str, parts))
        return value
    if kind in (str, Path):
        return Path(value).expanduser() if kind is Path else str(value)
    if kind is bool:
        if not isinstance(value, bool):
            raise ModelError(f"{name} must be true or false, not {value!r}")
        return value
    if kind not in (int, float):
        raise ModelError(f"the parameter {name} has the type {kind}, which the command line cannot set")
    found = number(name, value, bounds.get("above", -float("inf")), bounds.get("below", float("inf")))
    number(name, value, bounds.get("at_least", -float("inf")), bounds.get("at_most", float("inf")), closed=True)
    if kind is int and not found.is_integer():
        raise ModelError(f"{name} must be a whole number, not {value!r}")
    return kind(found)


def as_toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "not set" if value is None else str(value)
