"""Holds the arguments of every public function to its annotations."""

from __future__ import annotations

import functools
import inspect
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

from fem.base import complaints
from fem.base.errors import OWN_PACKAGES, ArgumentError, ModelError
from fem.base.kinds import ANYTHING, Kind, is_contract, is_own, kind_of, or_none

_SPECIAL = ("__init__", "__call__", "__getitem__")
_SYMPTOMS = (TypeError, ValueError, AttributeError, LookupError)  # of a wrong kind, once it is deep inside
_OWN_MODULES = tuple(f"{package}." for package in OWN_PACKAGES)


def check_arguments(package: dict[str, Any]) -> None:
    """Given a package's `globals()`, make the functions, constructors and methods in its `__all__` refuse an argument
    that does not fit its annotation."""
    for name in package["__all__"]:
        thing = package[name]
        if isinstance(thing, types.FunctionType):
            package[name] = _checked(thing)
            package[name].__module__ = package["__name__"]  # where pickle finds it
        elif isinstance(thing, type):
            for owner, method, member in _methods(thing):
                if isinstance(member, classmethod | staticmethod):
                    is_bound = isinstance(member, classmethod)
                    setattr(owner, method, type(member)(_checked(member.__func__, owner, is_bound)))
                else:
                    setattr(owner, method, _checked(member, owner, True))


def returned(name: str, value: Any, annotation: Any) -> Any:
    """The `value` that the user's function `name` has returned, if it fits the annotation."""
    if misfit := kind_of(annotation).misfit(value):
        raise ArgumentError(complaints.complaint(name, misfit, "return"))
    return value


def _methods(cls: type) -> Iterator[tuple[type, str, Any]]:
    """Those yet to be checked, each with the class that defines it. Hooks are left out: they are called in loops."""
    owners = [base for base in cls.__mro__ if is_own(base) and not getattr(base, "_is_protocol", False)]
    hooks = {name for base in owners if is_contract(base) for name in vars(base)}
    for owner in owners:
        for name, member in list(vars(owner).items()):
            function = getattr(member, "__func__", member)
            is_public = name in _SPECIAL or not (name.startswith("_") or name in hooks)
            if is_public and isinstance(function, types.FunctionType) and not hasattr(function, "_parameters"):
                yield owner, name, member


def _is_ours(caller: types.FrameType | None) -> bool:
    """Germain's own calls are many, and mypy has seen them. The first call in a thread has no caller."""
    if caller is None:
        return False
    module = str(caller.f_globals.get("__name__"))
    return _is_ours(caller.f_back) if module == "dataclasses" else module.startswith(_OWN_MODULES)


def _checked(function: Any, owner: type | None = None, is_bound: bool = False) -> Any:
    parameters = _Parameters(function, owner, is_bound)

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        __tracebackhide__ = True  # for IPython and pytest
        if not _is_ours(sys._getframe().f_back) and (message := parameters.complaint(args, keywords)):
            raise ArgumentError(message)
        try:
            return function(*args, **keywords)
        except _SYMPTOMS as error:
            if not isinstance(error, ModelError) and (message := parameters.explanation(args, keywords)):
                is_deep = error.__traceback__ and error.__traceback__.tb_next  # else Python refused the call itself
                raise ArgumentError(message) from (error if is_deep else None)
            raise

    # Profiles, and the fingerprints of a study, tell functions apart by their code's name.
    whole_name = f"{function.__module__}.{function.__qualname__}"
    checked.__code__ = checked.__code__.replace(co_name=function.__name__, co_qualname=whole_name)  # type: ignore[attr-defined]
    checked._parameters = parameters  # type: ignore[attr-defined]
    return checked


class _Parameters:
    """Of one function. Nothing is read from it before its first call, and an annotation only once it is needed."""

    def __init__(self, function: Callable[..., Any], owner: type | None, is_bound: bool) -> None:
        self._function = function
        self._owner = owner
        self._skipped = int(is_bound)
        self._kinds: dict[str, Kind] = {}

    @functools.cached_property
    def _declared(self) -> dict[str, inspect.Parameter]:
        return dict(list(inspect.signature(self._function).parameters.items())[self._skipped :])

    @functools.cached_property
    def _in_order(self) -> list[str]:
        return [name for name, own in self._declared.items() if own.kind <= own.POSITIONAL_OR_KEYWORD]

    def _rest(self, kind: Any) -> str | None:
        return next((name for name, own in self._declared.items() if own.kind == kind), None)

    def kind(self, name: str) -> Kind:
        if name not in self._kinds:
            own = self._declared[name]
            kind = ANYTHING if own.annotation is own.empty else kind_of(self._resolved(own.annotation))
            self._kinds[name] = or_none(kind) if own.default is None else kind
        return self._kinds[name]

    def _resolved(self, annotation: Any) -> Any:
        if not isinstance(annotation, str):
            return annotation
        # The fields of a dataclass may come from a base in another module.
        bases = self._owner.__mro__ if self._owner else [self._function]
        for base in bases:
            try:
                return eval(annotation, vars(sys.modules[base.__module__]))
            except NameError:
                continue
        return Any  # imported for the type checker alone

    def _given(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> list[tuple[str, str, Any]]:
        """Of each argument: what the user calls it, its parameter and its value."""
        values = args[self._skipped :]
        names = self._in_order
        found = list(zip(names, names, values, strict=False))
        if len(values) > len(names) and (rest := self._rest(inspect.Parameter.VAR_POSITIONAL)):
            found += [(f"{rest}[{k}]", rest, value) for k, value in enumerate(values[len(names) :])]
        for key, value in keywords.items():
            if name := key if key in self._declared else self._rest(inspect.Parameter.VAR_KEYWORD):
                found.append((key, name, value))
        return found

    def complaint(self, args: tuple[Any, ...], keywords: dict[str, Any], strict: bool = False) -> str | None:
        given = self._given(args, keywords)
        for label, name, value in given:
            misfit = self.kind(name).misfit(value, strict)
            if misfit and value is not self._declared[name].default:
                swap = "" if label in keywords else self._swap(name, value, given[: len(args) - self._skipped])
                return f"{self._title(args)}: {complaints.complaint(label, misfit)}{swap}"
        return None

    def explanation(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> str | None:
        """Of a call that has failed."""
        if message := complaints.unbound(self._declared, len(args) - self._skipped, keywords):
            return f"{self._title(args)}: {message}"
        return self.complaint(args, keywords, strict=True)

    def _swap(self, name: str, value: Any, given: list[tuple[str, str, Any]]) -> str:
        for label, other, its in given:
            if other != name and not self.kind(name).misfit(its, True) and not self.kind(other).misfit(value, True):
                return f". Are `{name}` and `{label}` swapped?"
        return ""

    def _title(self, args: tuple[Any, ...]) -> str:
        name = self._function.__name__
        if self._owner is None:
            return name
        cls = self._owner
        if self._skipped and args:
            own = args[0] if isinstance(args[0], type) else type(args[0])
            cls = next((base for base in own.__mro__ if is_own(base) and issubclass(base, cls)), cls)
        return cls.__name__ if name == "__init__" else f"{cls.__name__}.{name}"
