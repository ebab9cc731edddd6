"""A digest of values and functions that is the same in every process, and changes when they do.

It does not look into modules. It notes those that it meets, for `snapshot` to take in whole.
"""

from __future__ import annotations

import copyreg
import enum
import functools
import hashlib
import io
import os
import sys
import threading
import types
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba.extending import is_jitted

from fem.base import frozen, numba_internals, origins
from fem.base.pickling import plainly_reduced
from fem.studies import sources

_PLAIN = {type(None), type(...), bool, int, float, complex, str, range}
# Streams are files, and the rest hold nothing that a result can depend on.
_IDLE = (
    io.IOBase,
    type(threading.Lock()),
    type(threading.RLock()),
    threading.Thread,
    weakref.WeakKeyDictionary,
    weakref.WeakSet,
    type(os.environ),
)
# The attributes that stand for objects which pickle refuses, or knows by a name alone.
_ATTRIBUTES: dict[Any, tuple[str, ...]] = {
    _IDLE: (),
    enum.Enum: ("__class__", "name", "value"),
    property: ("fget", "fset", "fdel"),
    functools.cached_property: ("func",),
    staticmethod | classmethod: ("__func__",),
    types.MethodType: ("__func__", "__self__"),
    types.BuiltinFunctionType: ("__name__", "__self__"),
    types.GetSetDescriptorType | types.MemberDescriptorType: ("__name__",),
}
# What Python itself notes in a module or a class, some of it only when first asked.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__dict__", "__firstlineno__"),
    *("__slotnames__", "__weakref__", "_abc_impl", "_value2member_map_"),
}
_HEAP_TYPE = 1 << 9  # CPython's flag for a class that was made at run time
_BY_NAME = {"globals", "eval", "exec", "__globals__", "f_globals", "modules"}  # ways to read any global


def members(holder: Any) -> dict[str, Any]:
    """Of a module, a class, or a dict of globals."""
    names = holder if isinstance(holder, dict) else vars(holder)
    return {name: value for name, value in list(names.items()) if name not in _BOOKKEEPING and name.isidentifier()}


def reads_any_global(function: types.FunctionType) -> bool:
    return any(_BY_NAME.intersection(code.co_names) for code in origins.codes(function.__code__))


def is_at_home(value: Any) -> bool:
    """Whether importing its module gives this very function or class under its own name."""
    found = sys.modules.get(getattr(value, "__module__", ""))
    if found is None or sources.is_script(vars(found)):
        return False
    for name in getattr(value, "__qualname__", "?").split("."):
        found = getattr(found, "__dict__", {}).get(name)
    return found is value


class Fingerprints:
    """Call it with a value. What it meets on the way gathers in its attributes."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.followed: dict[types.CodeType, str] = {}  # code that travels with the study, and its package
        self.resident: dict[types.CodeType, str] = {}  # code in the user's modules
        self.opaque: list[str] = []  # types whose values cannot be read
        self.outdated: list[str] = []  # kernels compiled with constants that have changed since
        self.in_module = False
        self._seen: dict[int, tuple[bytes, Any]] = {}

    def __call__(self, value: Any) -> str:
        self._seen = {}
        try:
            return self._digest(value, 0).hex()[:32]
        except RecursionError:
            self.opaque.append(f"deeply nested {type(value).__name__}")
            return ""

    def _digest(self, value: Any, depth: int) -> bytes:
        kind = type(value)
        if kind in _PLAIN:
            return hashlib.sha256((hex(value) if kind is int else ascii(value)).encode()).digest()
        if kind is bytes:
            return hashlib.sha256(b"bytes " + value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = b"circle %d" % depth, value  # held, so that no other value takes its id
            parts = [self._digest(part, depth + 1) for part in self._parts(value)]
            ordered = sorted(parts) if kind in (set, frozenset) else parts
            self._seen[id(value)] = hashlib.sha256(kind.__name__.encode() + b"".join(ordered)).digest(), value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple, set, frozenset):
            return value
        if kind in (dict, types.MappingProxyType):
            return [part for item in list(value.items()) for part in item]
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if isinstance(value, types.CodeType):
            return origins.meaning(value)
        if isinstance(value, types.ModuleType):
            if sys.modules.get(value.__name__) is not value:  # loaded by hand from its file
                return [value.__name__, sorted(members(value).items())]
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if is_jitted(value):
            if frozen.outdated(value):
                self.outdated.append(value.__name__)
            self._note_home(value)
            return [value.py_func, [sorted(table.items()) for table in numba_internals.options(value)]]
        return self._instance(value)

    def _note_home(self, value: Any) -> None:
        if is_at_home(value):
            self.modules.add(value.__module__)

    def _function(self, function: types.FunctionType) -> list[Any]:
        code = function.__code__
        names = function.__globals__
        home = names.get("__name__", "")
        held = [function.__defaults__, function.__kwdefaults__, origins.enclosed(function), vars(function)]
        self._note_home(function)
        if origins.of_namespace(names) != "user":
            self.modules.add(home)
            return [home, code.co_qualname, None if is_at_home(function) else held]
        if not sources.is_script(names) and (self.in_module or is_at_home(function)):
            self.modules.add(home)
            self.resident[code] = names.get("__package__") or ""
            return [home, code, held]
        self.followed[code] = names.get("__package__") or ""
        spelt = origins.globals_read(code)
        used = members(names) if reads_any_global(function) else {name: names[name] for name in spelt & names.keys()}
        return [code, held, sorted(used.items())]

    def _class(self, cls: type) -> list[Any]:
        home = sys.modules.get(cls.__module__)
        if is_at_home(cls) or (home and origins.of_namespace(vars(home)) != "user" and not _is_made_up(cls)):
            self.modules.add(cls.__module__)
            return [cls.__module__, cls.__qualname__]
        return [cls.__name__, type(cls), cls.__bases__, sorted(members(cls).items())]

    def _instance(self, value: Any) -> list[Any]:
        for kind, names in _ATTRIBUTES.items():
            if isinstance(value, kind):
                return [getattr(value, name) for name in names]
        if numba_internals.is_type(value):
            return [repr(value)]
        if (kernel := numba_internals.vectorized(value)) is not None:
            return [kernel]
        return self._reduced(value)

    def _reduced(self, value: Any) -> list[Any]:
        """As pickle sees it."""
        try:
            reducer = copyreg.dispatch_table.get(type(value))  # type: ignore[attr-defined]
            reduced = reducer(value) if reducer else plainly_reduced(value, 4)
        except Exception:
            reduced = None
        if reduced is None or (isinstance(value, np.ufunc) and "(vectorized)" in value.__name__):  # np.frompyfunc's
            self.opaque.append(type(value).__name__)
            return []
        if isinstance(reduced, str):  # known by its name, as a function under `functools.cache` is
            self._note_home(value)
            return [reduced, getattr(value, "__wrapped__", None)]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_made_up(cls: type) -> bool:
    """A class that a call made, such as `make_dataclass`, names the maker's module as its own."""
    return cls.__module__ in ("types", "abc") and bool(cls.__flags__ & _HEAP_TYPE)
