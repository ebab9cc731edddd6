"""What an annotation admits, as a test and in a user's words.

A kind admits whatever may work, not just what a type checker would: any number for `float`, any iterable for a
`Sequence`, a stand-in for a class. The `strict` test serves only to explain a call that has failed.
`Annotated[type, "words"]` gives an annotation its own words, and `Annotated[type, "words", test]` its own test too:
a function of the value, or another annotation.
"""

from __future__ import annotations

import collections.abc as abc
import enum
import functools
import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fem.base.errors import OWN_PACKAGES

_COLLECTIONS = (list, set, frozenset, abc.Sequence, abc.Iterable, abc.Iterator, abc.Collection, abc.Set)
# Looking through these uses nothing up.
_AT_HAND = (list, tuple, set, frozenset, dict, np.ndarray, abc.KeysView, abc.ValuesView, abc.ItemsView)
_DENIALS = ("false", "no", "off", "0")  # as text these are true, which is the opposite of what was meant


class Misfit(NamedTuple):
    """A `value` that is not of its `kind`. `path`, such as "[2]", leads to it within the argument."""

    kind: Kind
    value: Any
    path: str = ""


Test = Callable[[Any], bool]
Parts = Iterable[tuple[Any, "Kind", Any]]  # the key or index, the kind and the value of each


@dataclass(eq=False, repr=False)
class Kind:
    """`fits` tests a value itself, and `exactly` is what the strict test asks besides. `parts` gives what it holds."""

    words: str
    fits: Test
    exactly: Test | None = None
    parts: Callable[[Any], Parts] | None = None
    classes: Sequence[type] = ()

    def misfit(self, value: Any, strict: bool = False) -> Misfit | None:
        if not self.fits(value) or (strict and self.exactly and not self.exactly(value)):
            return Misfit(self, value)
        for key, kind, part in self.parts(value) if self.parts else ():
            if found := kind.misfit(part, strict):
                return found._replace(path=f"[{key!r}]{found.path}")
        return None


class _Either(Kind):
    def __init__(self, options: Sequence[Kind], words: str = "") -> None:
        self.options = options
        self.words = words or _listed([option.words for option in options if option is not _NONE])
        self.classes = [cls for option in options for cls in option.classes]

    def misfit(self, value: Any, strict: bool = False) -> Misfit | None:
        """The one within a list or a dict, if the value itself is of one of the kinds."""
        within = None
        for option in self.options:
            if (found := option.misfit(value, strict)) is None:
                return None
            if found.path and not within:
                within = found
        return within or Misfit(self, value)


def _listed(words: Sequence[str]) -> str:
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} or {last}" if first else last


def with_article(cls: type) -> str:
    name = cls.__name__
    if cls.__module__.startswith("shapely"):
        return f"a shapely {name}"
    if is_own(cls) and name.endswith("s") and not name.endswith("ss"):
        return name
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def is_own(thing: Any) -> bool:
    """Of a class or a function."""
    return str(thing.__module__).partition(".")[0] in (*OWN_PACKAGES, "problems")


def is_contract(cls: type) -> bool:
    """Whether plug-ins subclass it or are handed it."""
    return cls.__module__.startswith("fem.plugins.")


def shape_of(value: Any) -> tuple[int, ...] | None:
    """As an array of floats; None if NumPy cannot make it one."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return value.shape
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError, LookupError):
        return None
    return None if holds_none(value, array) else array.shape


def holds_none(value: Any, array: Any) -> bool:
    """NumPy reads None as NaN."""
    return bool(np.isnan(array).any()) and any(item is None for item in np.asarray(value, dtype=object).flat)


def is_name(value: Any) -> bool:
    """Text, or anything else by which people key a dict."""
    if isinstance(value, (str, numbers.Number, enum.Enum)):
        return True
    return isinstance(value, abc.Hashable) and not callable(value) and not is_own(type(value))


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with `count` arguments, as far as that can be seen."""
    if isinstance(function, types.FunctionType) and function.__code__.co_argcount == count:
        return len(function.__kwdefaults__ or ()) == function.__code__.co_kwonlyargcount
    if isinstance(function, np.ufunc):  # it would write its answer into the next argument
        return function.nin == count
    if not callable(function):
        return False
    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(count))
    except ValueError:  # no signature
        return True
    except TypeError:
        return False
    return True


def _is(*classes: type) -> Test:
    return lambda value: isinstance(value, classes)


def _is_number(value: Any) -> bool:
    if isinstance(value, (float, int)):
        return True
    if isinstance(value, np.ndarray | np.generic):
        return value.size == 1 and value.dtype.kind in "biufO"
    return hasattr(type(value), "__float__")


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) or (isinstance(value, np.ndarray) and not value.ndim)


def _is_flag(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().casefold() not in _DENIALS
    if isinstance(value, np.ndarray):
        return value.size == 1
    return not callable(value) and not is_own(type(value))


def _is_nothing(value: Any) -> bool:
    """`solver or Cholesky()` takes False for None."""
    return value is None or (isinstance(value, int | str | tuple) and not value)


def _is_iterable(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.number | np.bool_):  # NumPy's numbers can be indexed, but not iterated
        return value.ndim > 0
    return hasattr(type(value), "__iter__") or hasattr(type(value), "__getitem__")


def _is_list(value: Any) -> bool:
    return _is_iterable(value) and not (isinstance(value, str | bytes) and value)


ANYTHING = Kind("anything", lambda value: True)
_NONE = Kind("None", _is_nothing, lambda value: value is None)
_PLAIN = {
    Any: ANYTHING,
    object: ANYTHING,
    None: _NONE,
    type(None): _NONE,
    bool: Kind("True or False", _is_flag),
    float: Kind("a number", _is_number, _is_real),
    int: Kind("a whole number", _is_number, _is(numbers.Integral)),
    str: Kind("text", _is(str)),
    np.ndarray: Kind("an array of numbers", lambda value: isinstance(value, np.ndarray) or shape_of(value) is not None),
    os.PathLike: Kind("a path", _is(os.PathLike)),
}


def kind_of(annotation: Any) -> Kind:
    origin = typing.get_origin(annotation) or annotation
    inner = typing.get_args(annotation)
    if origin is typing.Annotated:
        return _annotated(*inner)
    if origin in (typing.Union, types.UnionType):
        return _Either([kind_of(option) for option in inner])
    if origin is typing.Literal:
        return Kind(_listed([*map(repr, inner)]), lambda value: is_name(value) and value in inner)
    if isinstance(origin, typing.TypeVar):
        return kind_of(origin.__bound__ or Any)
    if origin in _PLAIN:
        return _PLAIN[origin]
    if origin is abc.Callable:
        return _function(inner[0] if inner else ...)
    if origin in (dict, abc.Mapping):
        return _mapping(*(inner or (Any, Any)))
    if origin is tuple and inner and inner[-1] is not ...:
        return _row([kind_of(part) for part in inner])
    if origin is tuple or origin in _COLLECTIONS:
        return _collection(kind_of(inner[0] if inner else Any), ordered=origin in (tuple, list, abc.Sequence))
    return _instance(origin) if isinstance(origin, type) else ANYTHING


def or_none(kind: Kind) -> Kind:
    return kind if kind is ANYTHING else _Either([kind, _NONE])


def _annotated(annotation: Any, words: str, test: Any = None) -> Kind:
    if isinstance(test, types.FunctionType):
        return Kind(words, test)
    return _Either([kind_of(test or annotation)], words)


def _function(arguments: Any) -> Kind:
    if not isinstance(arguments, list):
        return Kind("a function", callable)
    words = f"a function of {len(arguments)} arguments"
    if len(arguments) == 1:
        named = isinstance(arguments[0], type) and is_own(arguments[0])
        words = f"a function of {with_article(arguments[0]) if named else 'one argument'}"
    return Kind(words, lambda value: takes(value, len(arguments)))


def _mapping(key: Any, item: Any) -> Kind:
    keys = Kind("a name", is_name) if key is str else kind_of(key)
    items = kind_of(item)

    def parts(value: Any) -> Parts:
        for name, own in value.items() if isinstance(value, abc.Mapping) else ():
            yield name, items, own

    def fits(value: Any) -> bool:
        if isinstance(value, abc.Mapping):
            return not any(map(keys.misfit, value))
        if isinstance(value, list | set):
            return not value  # as in `regions or {}`
        return callable(getattr(value, "items", None))

    return Kind(f"a dict {{{keys.words}: {items.words}}}", fits, _is(abc.Mapping), parts)


def _row(kinds: Sequence[Kind]) -> Kind:
    def fits(value: Any) -> bool:
        return _is_list(value) and (not isinstance(value, abc.Sized) or len(value) == len(kinds))

    def parts(value: Any) -> Parts:
        return zip(range(len(kinds)), kinds, value, strict=True) if isinstance(value, tuple | list) else ()

    return Kind(f"({', '.join(kind.words for kind in kinds)})", fits, _is(tuple, list, np.ndarray), parts)


def _collection(items: Kind, ordered: bool) -> Kind:
    if items is ANYTHING:
        return Kind("a list", _is_iterable)

    def parts(value: Any) -> Parts:
        is_at_hand = isinstance(value, _AT_HAND) or hasattr(value, "__array__")
        return ((k, items, item) for k, item in enumerate(value)) if is_at_hand else ()

    unfit = (abc.Set, abc.Mapping) if ordered else ()
    return Kind(f"a list, each item {items.words}", _is_list, lambda value: not isinstance(value, unfit), parts)


def _instance(cls: type) -> Kind:
    if typing.Protocol in cls.__bases__:  # its name means nothing to users, and its docstring begins with what it is
        words = (inspect.getdoc(cls) or with_article(cls)).partition(":")[0].rstrip(".")
        return Kind(words[0].lower() + words[1:], functools.partial(_stands_in, cls), classes=[cls])
    if is_contract(cls) or not is_own(cls):
        return Kind(with_article(cls), _is(cls), classes=[cls])

    def fits(value: Any) -> bool:
        if isinstance(value, cls):
            return True
        return type(value) not in _AT_HAND and not is_own(type(value)) and _stands_in(cls, value)

    return Kind(with_article(cls), fits, _is(cls), classes=[cls])


def _stands_in(cls: type, value: Any) -> bool:
    """Whether it has every method of the class. A class serves as an object only if its methods need no `self`."""
    found = [getattr(value, name, None) for name in _methods(cls)]
    return bool(found) and all(map(callable, found)) and not (isinstance(value, type) and any(map(_needs_self, found)))


@functools.cache
def _methods(cls: type) -> list[str]:
    return [name for name in dir(cls) if not name.startswith("_") and inspect.isfunction(getattr(cls, name))]


def _needs_self(member: Any) -> bool:
    return isinstance(member, types.FunctionType) and member.__code__.co_varnames[:1] == ("self",)
