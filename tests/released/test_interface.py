"""What was released keeps working. The result keys are checked in problems/test_papers.py, which runs the problems."""

import runpy
from pathlib import Path

import pytest

import fem
from problems import mcneice
from tests.released import interface

RELEASES = interface.releases()
DOCS = Path(__file__).parents[2] / "docs"
PRESENT = {
    "names": lambda released: interface.names(),
    "members": interface.members,
    "command line": lambda released: interface.command_line(),
    "parameters": lambda released: interface.parameters(),
}
TODAYS = set(interface.scripts(DOCS).values())  # the manual's own tests run these
SCRIPTS = {
    code: f"{commit} {name}"
    for commit, release in RELEASES.items()
    for name, code in release["scripts"].items()
    if code not in TODAYS
}


def broken(part, commit="fc31b2a"):
    released = RELEASES[commit][part]
    return interface.breaks(released, PRESENT[part](released))


@pytest.mark.parametrize("commit", ["fc31b2a", "fb8d8fe"])
@pytest.mark.parametrize("part", PRESENT)
def test_nothing_released_is_gone_or_changed(part, commit):
    assert broken(part, commit) == []


@pytest.mark.parametrize("commit", RELEASES)
def test_the_manual_still_lists_the_released_members(commit):
    assert set(RELEASES[commit]["members"]) <= set(interface.documented((DOCS / "extending.md").read_text()))


@pytest.mark.filterwarnings("ignore::fem.ModelWarning")
@pytest.mark.parametrize("code", SCRIPTS, ids=SCRIPTS.values())
def test_a_released_script_still_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "script.py").write_text(code)
    runpy.run_path("script.py", run_name="__main__")


def test_a_removal_is_noticed(monkeypatch):
    monkeypatch.setattr(fem, "__all__", [name for name in fem.__all__ if name != "disc"])
    monkeypatch.delattr(fem.Model, "tie")
    monkeypatch.delitem(mcneice.Parameters.__dataclass_fields__, "cells")
    assert [broken(part) for part in PRESENT] == [["fem.disc"], ["fem.Model.tie"], [], ["mcneice-slab.cells"]]


@pytest.mark.parametrize(
    ("changed", "fits"),
    [
        (lambda radius, cells=12, *, centre=(0.0, 0.0), more=1: None, True),
        (lambda radius, cells=12, centre=(0.0, 0.0): None, True),
        (lambda radius, cells=12: None, False),
        (lambda r, cells=12, *, centre=(0.0, 0.0): None, False),
        (lambda radius, cells=8, *, centre=(0.0, 0.0): None, False),
        (lambda radius, more=1, cells=12, *, centre=(0.0, 0.0): None, False),
        (lambda radius, *, cells=12, centre=(0.0, 0.0): None, False),
        (lambda radius, cells=12, *, centre=(0.0, 0.0), more: None, False),
    ],
)
def test_a_changed_signature_is_noticed(changed, fits, monkeypatch):
    monkeypatch.setattr(fem, "disc", changed)
    assert broken("names") == ([] if fits else ["fem.disc"])
