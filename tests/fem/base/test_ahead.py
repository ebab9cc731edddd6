"""The solver's kernels, compiled by another process."""

import sys

import fem
from benchmarks.cases.plates import plate
from elements import rehearsal
from fem.base import ahead, kernels
from fem.results.recovery import patches
from fem.sparse import cholesky, fronts, symbolic

SOLVERS = (symbolic._rows, fronts.factorise, fronts.forward, fronts.backward)


def test_the_rehearsal_compiles_what_a_model_calls():
    plate(fem.rectangle(1, 1, 3)).solve()
    before = [kernel.signatures for kernel in SOLVERS]
    cholesky.rehearse()
    assert [kernel.signatures for kernel in SOLVERS] == before


def test_another_process_fills_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GERMAIN_THREADS", "2")
    monkeypatch.setattr(kernels, "cache_root", lambda: tmp_path)
    assert ahead.start(cholesky.rehearse).wait() == 0
    names = " ".join(path.name for path in tmp_path.rglob("*.nbc"))
    assert all(f".{kernel.__name__}-" in names for kernel in SOLVERS)


def test_none_is_started_on_one_thread_or_inside_another_program(tmp_path, monkeypatch):
    monkeypatch.setenv("GERMAIN_THREADS", "1")
    assert ahead.start(cholesky.rehearse) is None
    monkeypatch.setenv("GERMAIN_THREADS", "2")
    for program in ("blender", "python-that-is-gone"):
        monkeypatch.setattr(sys, "executable", str(tmp_path / program))
        assert ahead.start(cholesky.rehearse) is None


def test_the_plates_rehearsal_compiles_the_recovery(monkeypatch):
    fitted = []
    fit = patches._fit
    monkeypatch.setattr(patches, "_fit", lambda *given: fitted.append(1) or fit(*given))
    rehearsal.rehearse()
    assert fitted
