"""Holds the arguments of every public function to its annotations."""

from __future__ import annotations

import contextlib
import functools
import inspect
import sys
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

from fem.base import complaints
from fem.base.errors import OWN_PACKAGES, ArgumentError, ModelError
from fem.base.kinds import ANYTHING, Kind, is_contract, is_own, kind_of, or_none

_SPECIAL = ("__init__", "__call__", "__getitem__")
_SYMPTOMS = (TypeError, ValueError, AttributeError, LookupError)  # of a wrong kind, once it is deep inside
_OWN_MODULES = tuple(f"{package}." for package in OWN_PACKAGES)
_CALL_FORMS = 1024  # kept at once: more than a script has, yet a bound where keywords are computed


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
    parameters = _Parameters(function, owner, int(is_bound))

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


@dataclass(frozen=True, eq=False)
class _Parameters:
    """Of one function. Nothing is read from it before its first call, and an annotation only once it is needed."""

    function: Callable[..., Any]
    owner: type | None
    skipped: int  # 1 for `self` or `cls`

    @functools.cached_property
    def _declared(self) -> dict[str, Parameter]:
        return dict(list(inspect.signature(self.function).parameters.items())[self.skipped :])

    @functools.cache  # noqa: B019 (these last as long as their modules)
    def _kind(self, name: str) -> Kind:
        parameter = self._declared[name]
        kind = ANYTHING if parameter.annotation is parameter.empty else kind_of(self._resolved(parameter.annotation))
        return or_none(kind) if parameter.default is None else kind

    def _resolved(self, annotation: Any) -> Any:
        if not isinstance(annotation, str):
            return annotation
        # The fields of a dataclass may come from a base in another module.
        for base in self.owner.__mro__ if self.owner else [self.function]:
            with contextlib.suppress(NameError):
                return eval(annotation, vars(sys.modules[base.__module__]))
        return Any  # imported for the type checker alone

    @functools.lru_cache(_CALL_FORMS)  # noqa: B019 (as above)
    def _form(self, count: int, *keywords: str) -> list[tuple[int, str, Kind, Any]]:
        """Of each argument in such a call: its position, what the user calls it, its kind and its default."""
        by_kind = {own.kind: own for own in self._declared.values()}
        in_order = [own for own in self._declared.values() if own.kind <= own.POSITIONAL_OR_KEYWORD]
        given = {k: (own.name, own) for k, own in enumerate(in_order, self.skipped) if k < count}
        if rest := by_kind.get(Parameter.VAR_POSITIONAL):
            first = self.skipped + len(in_order)
            given |= {k: (f"{rest.name}[{k - first}]", rest) for k in range(first, count)}
        for k, keyword in enumerate(keywords, count):
            if parameter := self._declared.get(keyword, by_kind.get(Parameter.VAR_KEYWORD)):
                given[k] = keyword, parameter
        return [(k, label, self._kind(own.name), own.default) for k, (label, own) in given.items()]

    def complaint(self, args: tuple[Any, ...], keywords: dict[str, Any], strict: bool = False) -> str | None:
        values = (*args, *keywords.values())
        for k, label, kind, default in self._form(len(args), *keywords):
            if values[k] is not default and (misfit := kind.misfit(values[k], strict)):
                swap = self._swap(label, kind, values[k], args) if k < len(args) else ""
                return f"{self._title(args)}: {complaints.complaint(label, misfit)}{swap}"
        return None

    def explanation(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> str | None:
        """Of a call that has failed."""
        if message := complaints.unbound(self._declared, len(args) - self.skipped, keywords):
            return f"{self._title(args)}: {message}"
        return self.complaint(args, keywords, strict=True)

    def _swap(self, label: str, kind: Kind, value: Any, args: tuple[Any, ...]) -> str:
        for k, other, its_kind, _ in self._form(len(args)):
            if not kind.misfit(args[k], strict=True) and not its_kind.misfit(value, strict=True):
                return f". Are `{label}` and `{other}` swapped?"
        return ""

    def _title(self, args: tuple[Any, ...]) -> str:
        name = self.function.__name__
        if self.owner is None:
            return name
        cls = self.owner
        if self.skipped and args:
            own = args[0] if isinstance(args[0], type) else type(args[0])
            cls = next((base for base in own.__mro__ if is_own(base) and issubclass(base, cls)), cls)
        return cls.__name__ if name == "__init__" else f"{cls.__name__}.{name}"
