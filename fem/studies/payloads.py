"""Pickles that keep functions with their modules, and leave the script's classes as they are."""

from __future__ import annotations

import contextlib
import importlib
import io
import pickle
import sys
import types
import weakref
from collections.abc import Collection
from typing import Any

import cloudpickle
from numba.extending import is_jitted

from fem.base import origins
from fem.base.pickling import is_own_object, plainly_reduced
from fem.studies.fingerprint import is_at_home, members, reads_any_global

_FUNCTION_STATE = ("__name__", "__qualname__", "__module__", "__doc__", "__defaults__", "__kwdefaults__", "__dict__")
_sent = weakref.WeakValueDictionary[int, type]()


class _Outward(cloudpickle.Pickler):
    """`in_one`, a model is no payload of its own, whose functions would see another copy of the script's variables."""

    def __init__(self, file: io.BytesIO, modules: Collection[str], by_name: bool, in_one: bool) -> None:
        super().__init__(file)
        self.in_one = in_one
        self.modules = modules
        self.by_name = by_name
        self.classes: dict[int, type] = {}
        self.readers: list[types.FunctionType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type) and not is_at_home(value):
            self.classes[id(value)] = _sent[id(value)] = value
        if is_jitted(value) and self.by_name and is_at_home(value):
            return value.__qualname__
        if self.in_one and is_own_object(value):
            return plainly_reduced(value, self.proto)
        if isinstance(value, types.FunctionType) and origins.of_namespace(value.__globals__) == "user":
            home = value.__globals__.get("__name__", "")
            if home not in self.modules or vars(sys.modules[home]) is not value.__globals__:
                self.readers += [value] if reads_any_global(value) else []
            elif not (self.by_name and is_at_home(value)):
                # cloudpickle would give it a copy of its globals, apart from the module's other functions.
                state = {name: getattr(value, name) for name in _FUNCTION_STATE}, origins.enclosed(value)
                return _function, (value.__code__, home), state, None, None, _fill
        return super().reducer_override(value)


def _function(code: types.CodeType, module: str) -> types.FunctionType:
    cells = tuple(types.CellType() for _ in code.co_freevars)
    return types.FunctionType(code, vars(importlib.import_module(module)), closure=cells)


def _fill(function: types.FunctionType, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
    attributes, enclosed = state
    for name, value in attributes.items():
        setattr(function, name, value)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        if name in enclosed:
            cell.cell_contents = enclosed[name]


def _portable(names: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for name, value in members(names).items():
        with contextlib.suppress(Exception):
            cloudpickle.dumps(value)
            found[name] = value
    return found


def pack(value: Any, modules: Collection[str], *, by_name: bool = True) -> bytes:
    """For a process that has imported the `modules`. Their functions go `by_name`, or else with their code."""
    try:
        return _packed(value, modules, by_name, in_one=True)
    except Exception:  # a model's own payload leaves out what cannot be pickled
        return _packed(value, modules, by_name, in_one=False)


def _packed(value: Any, modules: Collection[str], by_name: bool, in_one: bool) -> bytes:
    pickler = _Outward(file := io.BytesIO(), modules, by_name, in_one)
    pickler.dump(value)
    pickler.dump([(reader, _portable(reader.__globals__)) for reader in pickler.readers])
    pickler.dump(dict(pickler.classes))
    return file.getvalue()


def unpack(payload: bytes) -> tuple[Any, dict[int, type]]:
    """The value, and the classes that came with it."""
    unpickler = pickle.Unpickler(io.BytesIO(payload))
    value = unpickler.load()
    for reader, names in unpickler.load():
        reader.__globals__.update(names)
    return value, unpickler.load()


def _original(key: int) -> type:
    return _sent[key]


def reply(value: Any, classes: dict[int, type]) -> bytes:
    """A plain pickle. A class that went back whole would overwrite the script's methods with copies that keep the
    constants of this study for good."""
    keys = {id(cls): key for key, cls in classes.items()}

    class Homeward(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            return (_original, (keys[id(value)],)) if id(value) in keys else super().reducer_override(value)

    Homeward(file := io.BytesIO()).dump(value)
    return file.getvalue()
