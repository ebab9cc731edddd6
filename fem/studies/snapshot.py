"""All the code and constants that a study's cases can run, as this process holds them.

The user's modules are taken whole, with every module that they import. Only the script is followed by name, since it
also holds what no case depends on, such as the list of cases and the results so far.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import sys
import types
from collections.abc import Iterable, Iterator
from typing import Any

from fem.base import origins
from fem.base.errors import OWN_PACKAGES, ModelError
from fem.studies import sources
from fem.studies.fingerprint import Fingerprints, is_at_home, members

Address = tuple[str, ...]  # a module, any classes within it, and a name

BASES = "__bases__"
_ANY_MODULE = {"import_module", "__import__", "eval", "exec"}
_ANY_FILE = {"exec", "run_path", "run_module", "spec_from_file_location", "SourceFileLoader"}
_ENVIRONMENT = {"environ", "getenv"}


def contents(module: str) -> dict[Address, Any]:
    """Every value in one of the user's modules and its classes. Of Germain's, the constants and the user's patches."""
    found = dict(_within(sys.modules[module], (module,)))
    if origins.of_namespace(vars(sys.modules[module])) == "user":
        return found
    return {address: value for address, value in found.items() if _is_setting(address[-1], value)}


def _within(holder: Any, address: Address) -> Iterator[tuple[Address, Any]]:
    for name, value in members(holder).items():
        here = (*address, name)
        if isinstance(value, types.ModuleType) and value.__name__ == ".".join(here):
            continue  # a package gains its modules as they are imported
        yield here, value
        if isinstance(value, type) and (value.__module__, *value.__qualname__.split(".")) == here and is_at_home(value):
            yield (*here, BASES), value.__bases__
            yield from _within(value, here)


def _is_setting(name: str, value: Any) -> bool:
    if isinstance(value, types.FunctionType):
        # Methods that dataclasses and named tuples write have no file, or the globals of the class's module.
        names = value.__globals__
        return names.get("__name__") in sys.modules and origins.of_namespace(names) == "user"
    return not name.startswith("__") and _is_constant(value)


def _is_constant(value: Any) -> bool:
    return all(map(_is_constant, value)) if type(value) is tuple else type(value) in (bool, int, float, str)


class Snapshot:
    def __init__(self, function: Any, cases: Iterable[Any]) -> None:
        self.prints = Fingerprints()
        self.function = self.prints(function)
        self.values: dict[str, dict[Address, str]] = {}  # by module, the digest of each value in it
        self.scripts: dict[str, str] = {}  # the digest of each that is read as a module, as by `import __main__`
        self.files: dict[str, str] = {}  # the digest of each of the user's modules, imported or not
        self.libraries: set[str] = set()
        self.words: set[str] = set()  # every name and text in the user's code
        self.unread: list[str] = []  # values in modules that have no digest
        self._met: set[str] = set()
        self._scanned: set[types.CodeType] = set()
        self.cases = [self.prints(case) for case in cases]
        self.opaque = list(self.prints.opaque)
        self._take_in()
        if self.prints.outdated:
            raise ModelError(
                f"the kernel {self.prints.outdated[0]} was compiled before a constant in it was changed, and keeps the "
                "old value: pass the constant as an argument"
            )

    def _take_in(self) -> None:
        prints = self.prints
        prints.in_module = True
        while True:
            # What the function itself imports is imported now, so that its values count from the first study on.
            for code in prints.followed.keys() - self._scanned:
                for name in self._scan(code, prints.followed[code]):
                    if sources.origin(name) in ("user", "germain"):
                        with contextlib.suppress(Exception, SystemExit):  # the case will report it
                            importlib.import_module(name)
            for code in prints.resident.keys() - self._scanned:
                self._scan(code, prints.resident[code])
            if self.words & _ANY_MODULE or {"sys", "modules"} <= self.words:
                prints.modules.update(sources.user_modules())
            if not (waiting := prints.modules - self._met):
                return
            for name in sorted(waiting):
                self._module(name)

    def _scan(self, code: types.CodeType, package: str) -> list[str]:
        self._scanned.add(code)
        for part in origins.codes(code):
            spelt = {*part.co_names, *(text for text in part.co_consts if isinstance(text, str))}
            own_name = {"__name__"} if code in self.prints.followed else set()
            if spelt & {"modules", *_ANY_MODULE} and spelt & {"__main__", *own_name}:
                self.prints.modules.add("__main__")
            self.words |= spelt
        imported = list(sources.imports(code, package))
        self.prints.modules.update(imported)
        return imported

    def _module(self, name: str) -> None:
        self._met.add(name)
        module = sys.modules.get(name)
        top = name.partition(".")[0]
        origin = origins.of_namespace(vars(module)) if module else sources.origin(name)
        if origin == "library" or (top != name and sources.origin(top) == "library"):
            self.libraries.add(top)
        elif origin == "germain":
            self._germain({"fem", top}.intersection(OWN_PACKAGES))
        elif module and sources.is_script(vars(module)):
            self.scripts[name] = self._digest((name,), sorted(members(module).items()))
        elif origin == "user":
            self._users(name, module)

    def _germain(self, packages: set[str]) -> None:
        for name in sorted(sys.modules):
            if name.partition(".")[0] in packages and name not in self.values:
                self._take(name)

    def _users(self, name: str, module: types.ModuleType | None) -> None:
        self.files[name] = sources.digest(sources.file_of(name))
        if package := name.rpartition(".")[0]:
            self.prints.modules.add(package)
        if module:
            self._take(name)
            inner = [value.__name__ for value in vars(module).values() if isinstance(value, types.ModuleType)]
            self.prints.modules.update(inner)
        # Its file names the modules from which it took plain values, and which may have been run for their effects.
        if code := sources.compiled(name):
            is_package = getattr(sources.find(name), "submodule_search_locations", None) is not None
            within = name if is_package else package
            if module:
                self.prints.modules.update(sources.imports(code, within))
            else:
                self._scan(code, within)

    def _take(self, module: str) -> None:
        self.values[module] = {address: self._digest(address, value) for address, value in contents(module).items()}

    def _digest(self, address: Address, value: Any) -> str:
        before = len(self.prints.opaque)
        digest = self.prints(value)
        self.unread += [f"the {kind} in {'.'.join(address)}" for kind in self.prints.opaque[before:]]
        return digest

    @property
    def environment(self) -> dict[str, str | None]:
        """The variables that the code may read: all that it spells out."""
        spelt = sorted(word for word in self.words if word.isidentifier()) if self.words & _ENVIRONMENT else []
        return {word: os.environ.get(word) for word in spelt}

    @property
    def arguments(self) -> list[str] | None:
        return sys.argv if "argv" in self.words else None

    @property
    def doubt(self) -> str | None:
        """Why an edit might go unnoticed."""
        if sources.own() is None:
            return "Germain's files have changed since it was imported"
        named = {name for code in self._scanned for part in origins.codes(code) for name in part.co_names}
        if loaders := sorted(named & _ANY_FILE):
            return f"the function may run any code through {loaders[0]}; import that code instead"
        return f"{self.unread[0]} may have changed unseen" if self.unread else None

    def case_keys(self) -> list[str]:
        """A name for each case, which changes with anything that the case depends on."""
        if self.opaque:
            raise ModelError(
                f"a study with a store cannot tell whether a {self.opaque[0]} has changed: pass plain values"
            )
        versions = {name: sources.version(name) for name in self.libraries}
        values = {address: digest for module in self.values.values() for address, digest in module.items()}
        tables: list[dict[Any, Any]] = [values, self.scripts, self.files, versions, self.environment]
        prints = Fingerprints()
        common = prints([sources.own(), self.function, self.arguments, [sorted(table.items()) for table in tables]])
        return [prints((common, case)) for case in self.cases]
