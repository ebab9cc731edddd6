"""Makes a worker's modules what they are in the script, or refuses to run there.

The worker imports the user's modules afresh and says which values differ. The script sends its own, and the worker
checks the digests again before its first case.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import sys
import threading
import uuid
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES
from typing import Any

from fem.base import numba_internals
from fem.base.errors import ModelError
from fem.studies import payloads, sources
from fem.studies.fingerprint import Fingerprints
from fem.studies.snapshot import Address, Snapshot, contents

_ABSENT = object()
_INSTANCE = uuid.uuid4()  # a process on another machine may have the same number


class RefusalError(ModelError):
    """It ends the study, where another error fails one case."""


def _process() -> tuple[int, uuid.UUID]:
    return os.getpid(), _INSTANCE


@dataclass
class Replica:
    """What a worker must match."""

    study: uuid.UUID
    process: tuple[int, uuid.UUID]
    germain: str | None
    files: dict[str, str]
    values: dict[str, dict[Address, str]]
    environment: dict[str, str | None]
    arguments: list[str] | None
    patch: bytes = b""

    @classmethod
    def of(cls, snapshot: Snapshot) -> Replica:
        if script := next(iter(snapshot.scripts), None):
            raise RefusalError(f"workers cannot import {script}: move what is read from it into a module")
        settings = snapshot.environment, snapshot.arguments
        return cls(uuid.uuid4(), _process(), sources.own(), snapshot.files, snapshot.values, *settings)

    def mend(self, addresses: list[Address]) -> None:
        """In the script: take along its values for those that a worker found to differ."""
        held = ChainMap(*map(contents, {address[0] for address in addresses}))
        values = {address: held[address] for address in addresses if address in held}
        try:
            self.patch = payloads.pack(values, self.values, by_name=False) if values else b""
        except Exception as error:
            raise RefusalError(
                f"{_listed(list(values))} changed after the import, and cannot be sent to the workers: {error}"
            ) from None


def _listed(addresses: list[Address]) -> str:
    return ", ".join(".".join(address) for address in addresses[:3]) + (" and more" if addresses[3:] else "")


class _Worker:
    """The state of this process. Its threads share the modules, so they serve one study at a time."""

    def __init__(self) -> None:
        self.turn = threading.Condition()
        self.running = 0
        self.imported: uuid.UUID | None = None
        self.checked: uuid.UUID | None = None
        self.modules: list[str] = []
        self.imports: sources.Imports | None = None
        self.undo = contextlib.ExitStack()

    def load(self, replica: Replica) -> None:
        if self.imported == replica.study:
            return
        self.imported = self.checked = None
        if replica.germain is None or replica.germain != sources.own():
            raise RefusalError(
                "a worker has another Germain than the script, or it was changed after it was imported: "
                "install the same everywhere, and start the script and the workers again"
            )
        self._forget()
        for name, value in replica.environment.items():
            self.undo.callback(_set_variable, name, os.environ.get(name))
            _set_variable(name, value)
        if replica.arguments is not None:
            self._set(sys, "argv", replica.arguments)
        self.modules = []
        for name in replica.values:
            with contextlib.suppress(Exception, SystemExit):  # a case that needs it will fail with the cause
                importlib.import_module(name)
                self.modules.append(name)
        for name, digest in replica.files.items():
            if (file := sources.file_of(name)) and sources.digest(file) != digest:
                raise RefusalError(f"a worker's module {name} is not the script's: {file} is another version")
        self.imported = replica.study

    def _forget(self) -> None:
        self.undo.close()
        for name in sources.user_modules():
            if not sources.file_of(name).endswith(tuple(EXTENSION_SUFFIXES)):  # compiled code cannot be unloaded
                del sys.modules[name]
        importlib.invalidate_caches()
        numba_internals.forget_unpickled()

    def differences(self, replica: Replica) -> list[Address]:
        prints = Fingerprints()
        prints.in_module = True
        found: list[Address] = []
        for module in self.modules:
            here = {address: prints(value) for address, value in contents(module).items()}
            found += {address for address, _ in here.items() ^ replica.values[module].items()}
        return sorted(found)

    def _set(self, holder: Any, name: str, value: Any) -> None:
        before = vars(holder).get(name, _ABSENT)
        _assign(holder, name, value)
        self.undo.callback(_assign, holder, name, before)

    def check(self, replica: Replica) -> None:
        if self.checked == replica.study:
            return
        self.load(replica)
        if differing := self.differences(replica):
            with contextlib.suppress(Exception):  # what could not be mended is named below
                values = payloads.unpack(replica.patch)[0] if replica.patch else {}
                # A name that only this import made is removed, but nothing of Germain's own.
                extra = [key for key in differing if key[0] in replica.files and key not in replica.values[key[0]]]
                for (module, *classes, name), value in (dict.fromkeys(extra[::-1], _ABSENT) | values).items():
                    self._set(functools.reduce(getattr, classes, sys.modules[module]), name, value)
            if differing := self.differences(replica):
                self.imported = None
                raise RefusalError(
                    f"a worker's {_listed(differing)} cannot be made the same as the script's: if a file was edited "
                    "after it was imported, start the script again"
                )
        self.imports = sources.Imports()
        self.checked = replica.study


def _assign(holder: Any, name: str, value: Any) -> None:
    if value is _ABSENT:
        with contextlib.suppress(AttributeError):
            delattr(holder, name)
    else:
        setattr(holder, name, value)


def _set_variable(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value


_worker = _Worker()


def differences(replica: Replica) -> list[Address]:
    """On a worker: the values that a fresh import does not give as the script has them."""
    if replica.process == _process():
        return []
    with _worker.turn:
        _worker.turn.wait_for(lambda: not _worker.running)
        _worker.load(replica)
        return _worker.differences(replica)


@contextlib.contextmanager
def matching(replica: Replica) -> Iterator[sources.Imports]:
    """On a worker: within this block the modules are the script's. It yields the record of later imports."""
    with _worker.turn:
        if replica.process != _process():  # a cluster of threads shares the script's own modules
            _worker.turn.wait_for(lambda: not _worker.running or _worker.checked == replica.study)
            _worker.check(replica)
        _worker.running += 1
    try:
        yield _worker.imports or sources.Imports()
    finally:
        with _worker.turn:
            _worker.running -= 1
            _worker.turn.notify_all()
