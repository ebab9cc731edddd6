"""Lets the standard pickle take objects that hold lambdas, closures and local classes.

Each goes as one payload of bytes, made by cloudpickle. What many share, such as the structure of a run's steps, is a
payload of its own, so that it is stored once and is one object again in the copy.
"""

from __future__ import annotations

import enum
import functools
import io
import operator
import pickle
import sys
import threading
import types
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self

import cloudpickle
from numba.extending import is_jitted

from fem.base import origins
from fem.base.errors import ModelError

_PROTOCOL = 5
_CONTAINERS = ("builtins", "collections", "functools", "numpy", "types")  # their objects only hold others
_LOCKS = (type(threading.Lock()), type(threading.RLock()))  # they hold no value, so a new one serves


class Portable:
    """Pickled and deeply copied whatever it holds. What a `cached_property` can work out again is left behind."""

    def _shared(self) -> Sequence[Portable]:
        """Those within it that others may hold too."""
        return ()

    def _parts(self) -> Sequence[Any]:
        """If it is shared: what its holders may refer to directly."""
        return ()

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        shared = list(self._shared())
        return _unpacked, (_packed(self, _known(shared), None), shared)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Within one process, what cannot be pickled is simply held by both."""
        shared = list(self._shared())
        for part in shared:
            if id(part) not in memo:
                memo[id(part)] = part.__deepcopy__(memo)
        kept: list[Any] = []
        payload = _packed(self, [*_known(shared), kept], kept)
        return _Unpickler(payload, [*_known([memo[id(part)] for part in shared]), kept]).load()

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        if isinstance(twin, list):
            twin.extend(self)  # type: ignore[arg-type]
        return twin


class LeftOut:
    """Stands for what could not be pickled, such as an open file that a lambda names. It refuses every use."""

    def __init__(self, kind: str) -> None:
        self.__kind = kind

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise ModelError(
            f"this needs a function or a plug-in of the model that uses a {self.__kind}, which could not be pickled. "
            "Let it use plain values, or take what you need from the result before you pickle it"
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith(("__", "_LeftOut")):  # Python's own questions
            raise AttributeError(name)
        self._refuse()

    __call__ = __getitem__ = __iter__ = __next__ = __len__ = __bool__ = __float__ = __enter__ = __exit__ = _refuse


def without_caches(thing: Any) -> dict[str, Any]:
    """Its attributes, but for the values of each `cached_property`."""
    return _uncached(type(thing), vars(thing))


def _uncached(cls: type, state: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in state.items() if not _is_cache(getattr(cls, str(name), None))}


def _is_cache(member: Any) -> bool:
    """Only Germain's own: a plug-in's may hold what cannot be had again."""
    return isinstance(member, functools.cached_property) and _origin(member.func) == "germain"


def _origin(thing: Any) -> origins.Origin:
    module = sys.modules.get(thing.__module__)
    return "user" if module is None else origins.of_namespace(vars(module))


def is_own_object(thing: Any) -> bool:
    """Whether it is of one of Germain's classes, or of a subclass of one that is `Portable`."""
    return isinstance(thing, Portable) or (not isinstance(thing, type) and _origin(type(thing)) == "germain")


def _is_foreign(cls: type) -> bool:
    if issubclass(cls, io.IOBase):
        return True
    return cls.__module__.partition(".")[0] not in _CONTAINERS and _origin(cls) == "library"


def plainly_reduced(thing: Any, protocol: int) -> Any:
    """As pickle would see it if it were not `Portable`, and without its caches."""
    reduced = object.__reduce_ex__(thing, protocol) if isinstance(thing, Portable) else thing.__reduce_ex__(protocol)
    if isinstance(reduced, tuple) and len(reduced) > 2 and isinstance(reduced[2], dict):
        return (*reduced[:2], _uncached(type(thing), reduced[2]), *reduced[3:])
    return reduced


def _known(shared: Sequence[Portable]) -> list[Any]:
    return [part for whole in shared for part in (whole, *whole._parts())]


def _packed(thing: Portable, known: Sequence[Any], kept: list[Any] | None) -> bytes:
    _Lenient(file := io.BytesIO(), known, kept).dump(thing)
    return file.getvalue()


def _unpacked(payload: bytes, shared: Sequence[Portable]) -> Any:
    return _Unpickler(payload, _known(shared)).load()


class _Pickler(cloudpickle.Pickler):
    """The `known` objects go by their number."""

    def __init__(self, file: io.BytesIO, known: Sequence[Any]) -> None:
        super().__init__(file, _PROTOCOL)
        self._known = known
        self._numbers = {id(part): k for k, part in enumerate(known)}

    def persistent_id(self, thing: Any) -> int | None:
        return self._numbers.get(id(thing))

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type | types.FunctionType):
            reduced = super().reducer_override(thing)
            if isinstance(thing, type) and isinstance(reduced, tuple) and len(reduced) == 6:
                return (*reduced[:5], functools.partial(_fill_class, reduced[5]))
            return reduced
        if is_jitted(thing) and _origin(thing) == "germain" and "<" not in thing.__qualname__:
            return thing.__qualname__  # or it would be compiled again
        if type(thing) in _LOCKS:
            return threading.RLock, ()
        return self._reduced(thing)

    def _reduced(self, thing: Any) -> Any:
        reducer = self.dispatch_table.get(type(thing))
        return reducer(thing) if reducer else plainly_reduced(thing, _PROTOCOL)


class _Lenient(_Pickler):
    """What cannot be pickled is added to `kept`, if there is that list, and else left out."""

    def __init__(self, file: io.BytesIO, known: Sequence[Any], kept: list[Any] | None) -> None:
        super().__init__(file, known)
        self._kept = kept

    def _reduced(self, thing: Any) -> Any:
        try:
            reduced = super()._reduced(thing)
            # A name may lead nowhere, and half a library's widget or stream could not be rebuilt.
            if isinstance(reduced, str) or _is_foreign(type(thing)):
                _Pickler(io.BytesIO(), self._known).dump(thing)
            return reduced
        except Exception:  # each library refuses in its own way
            if self._kept is None:
                return LeftOut, (type(thing).__name__,)
            self._kept.append(thing)
            return operator.getitem, (self._kept, len(self._kept) - 1)


class _Unpickler(pickle.Unpickler):
    def __init__(self, payload: bytes, known: Sequence[Any]) -> None:
        super().__init__(io.BytesIO(payload))
        self._known = known

    def persistent_load(self, number: int) -> Any:
        return self._known[number]


def _fill_class(fill: Callable[[type, Any], Any], cls: type, state: Any) -> None:
    """Back in its own process a script's class is found again, whole. cloudpickle would overwrite its methods with
    copies, which no longer see the script's variables."""
    is_whole = any(callable(member) or isinstance(member, property) for member in vars(cls).values())
    if not is_whole or issubclass(cls, enum.Enum):
        fill(cls, state)
