"""No store, worker or cached kernel runs other code than the script's. The moment is Q L² / 8, for spans of 4 and 8."""

import importlib
import os
import shutil
import sys
import types
import warnings
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
from distributed import LocalCluster

import fem
from fem.base import kernels, threads
from fem.studies import runners, sources
from fem.studies.study import read_study
from problems.framework import running

SPANS = [4.0, 8.0]


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Writes the files and runs main.py as a new process would, with none of its modules imported."""

    def forget():
        for name in sources.user_modules():
            if sources.file_of(name).startswith(str(tmp_path)) or name == "job":
                del sys.modules[name]
        importlib.invalidate_caches()

    def run(files, load=10):
        for name, text in files.items():
            path, text = tmp_path / name, dedent(text).replace("LOAD", str(load))
            path.parent.mkdir(exist_ok=True)
            if not path.exists() or path.read_text() != text:
                path.write_text(text)
        forget()
        monkeypatch.setattr(sys, "path", [str(tmp_path), *folders])
        main = types.ModuleType("__main__")
        monkeypatch.setitem(sys.modules, "__main__", main)
        exec(compile((tmp_path / "main.py").read_text(), str(tmp_path / "main.py"), "exec"), vars(main))
        return main

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    folders = sys.path[1:]
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("STRIP_Q", "0")
    for name in sources.user_modules():  # these tests are no part of the script
        monkeypatch.delitem(sys.modules, name)
    yield run
    forget()


def moment_of(load, before="", inside="pass"):
    return f"{dedent(before)}\ndef moment(span):\n    {inside}\n    return {load} * span**2 / 8\n"


Q = {"loads.py": "Q = LOAD"}
JOB = {"job/loads.py": "Q = LOAD", "job/strip.py": "def q():\n    from .loads import Q\n    return Q"}
EDITS = {
    "an import in the function": Q | {"main.py": moment_of("Q", inside="from loads import Q")},
    "an import by a computed name": Q | {"main.py": moment_of("__import__('lo' + str('ads')).Q")},
    "an import from a folder added late": {
        "late/far.py": "Q = LOAD",
        "main.py": moment_of("far.Q", "import sys", "sys.path.append('late'); import far"),
    },
    "a relative import in a package": JOB
    | {"job/__init__.py": "", "main.py": moment_of("job.strip.q()", "import job.strip")},
    "a package without __init__": JOB | {"main.py": moment_of("job.strip.q()", "import job.strip")},
    "getattr": Q | {"main.py": moment_of("getattr(loads, 'q'.upper())", "import loads")},
    "a value set in a module": {"loads.py": "Q = 1", "main.py": moment_of("loads.Q", "import loads\nloads.Q = LOAD")},
    "a private class attribute": {"main.py": moment_of("Strip()._q", "class Strip:\n    _q = LOAD")},
    "an attribute of a function": {"main.py": moment_of("f.q", "def f(): pass\nf.q = LOAD")},
    "globals": {"main.py": moment_of("globals()['Q']", "Q = LOAD")},
    "eval": {"main.py": moment_of("eval('Q')", "Q = LOAD")},
    "a bound method of a dict": {"main.py": moment_of("get('q')", "get = {'q': LOAD}.get")},
    "the order of a dict": {"main.py": moment_of("next(iter(table))", "table = dict.fromkeys([LOAD, 10, 15])")},
    "a defaultdict": {
        "main.py": moment_of(
            "table.default_factory()", "import collections\ntable = collections.defaultdict(lambda: LOAD)"
        )
    },
    "an enum": {"main.py": moment_of("Load.Q.value", "import enum\nclass Load(enum.IntEnum):\n    Q = LOAD")},
    "a cached function": {"main.py": moment_of("q()", "import functools\n@functools.cache\ndef q(): return LOAD")},
    "a property": {"main.py": moment_of("Strip().q", "class Strip:\n    q = property(lambda self: LOAD)")},
    "a static method": {"main.py": moment_of("Strip.q()", "class Strip:\n    q = staticmethod(lambda: LOAD)")},
    "a path": {"main.py": moment_of("int(file.stem)", "import pathlib\nfile = pathlib.Path('loads', 'LOAD.csv')")},
    "a ufunc": {
        "main.py": moment_of("int(pick(10, 15))", "import numpy as np\npick = {10: np.minimum, 15: np.maximum}[LOAD]")
    },
    "the script as a module": {"main.py": moment_of("__main__.Q", "import __main__\nQ = LOAD")},
    "the environment": {
        "main.py": moment_of("int(os.environ['STRIP_Q'])", "import os\nos.environ['STRIP_Q'] = 'LOAD'")
    },
    "a module with a lock, a log and a model": {
        "loads.py": """
            from __future__ import annotations
            import dataclasses, logging, re, threading, typing
            import fem
            LOCK, LOG, WORD = threading.Lock(), logging.getLogger("loads"), re.compile("q")
            MESH = fem.rectangle(1, 1, 2)
            @dataclasses.dataclass
            class Floor(typing.Generic[typing.TypeVar("T")]):
                q: float = LOAD
        """,
        "main.py": moment_of("Floor().q", "from loads import Floor"),
    },
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_store_sees_an_edit_and_reuses_without_one(script, edit):
    found = []
    for load in (10, 10, 15):
        study = fem.study(script(EDITS[edit], load).moment, SPANS, store="cases")
        found.append((study.values, [case.reused for case in study]))
    assert found == [([20, 80], [False] * 2), ([20, 80], [True] * 2), ([30, 120], [False] * 2)]


def test_more_cases_and_more_script_cost_nothing(script):
    main = moment_of("Q", inside="from loads import Q")
    fem.study(script(Q | {"main.py": main}).moment, SPANS, store="cases")
    moment = script({"main.py": "import time\nstart = time.time()\n" + main}).moment
    assert [case.reused for case in fem.study(moment, [*SPANS, 2.0], store="cases")] == [True, True, False]
    assert all(case.reused for case in fem.study(moment, SPANS, store="cases"))


def test_a_store_that_cannot_be_sure_runs_again(script):
    files = Q | {"main.py": moment_of("runpy.run_path('loads.py')['Q']", "import runpy")}
    fem.study(script(files, 10).moment, SPANS, store="cases")
    with pytest.warns(fem.ModelWarning, match="run again.*run_path"):
        assert fem.study(script(files, 15).moment, SPANS, store="cases").values == [30, 120]


def test_a_store_refuses_a_ufunc_that_hides_its_function(script):
    main = script({"main.py": moment_of("q(0)", "import numpy\nq = numpy.frompyfunc(lambda x: LOAD, 1, 1)")})
    with pytest.raises(fem.ModelError, match="cannot tell whether a ufunc has changed"):
        fem.study(main.moment, SPANS, store="cases")


def test_workers_refuse_a_script_that_is_read_as_a_module(script):
    with pytest.raises(fem.ModelError, match="workers cannot import __main__"):
        fem.study(script(EDITS["the script as a module"]).moment, SPANS, workers=2)


def test_another_germain_reuses_nothing(script, monkeypatch):
    moment = script({"main.py": moment_of(10, "import fem", "fem.rectangle")}).moment
    fem.study(moment, SPANS, store="cases")
    for name, value in [("fem.studies.adaptation._BULK", 0.6), ("fem.studies.sources.own", lambda: "corrected")]:
        with monkeypatch.context() as patch:
            patch.setattr(name, value)
            assert not any(case.reused for case in fem.study(moment, SPANS, store="cases"))
    assert all(case.reused for case in fem.study(moment, SPANS, store="cases"))


def test_a_store_of_the_first_release_opens_whole_and_is_kept(tmp_path):
    """That release wrote the folder, from this function and these cases."""

    def moment(case):
        span = case["span"]
        return {"M": 10 * span**2 / 8, "x": np.array([[0.0, span]]), "note": ("пролёт", None)}

    cases = [{"span": span} for span in np.array(SPANS)]
    store = shutil.copytree(Path(__file__).parent / "saved_by_fc31b2a", tmp_path / "cases")
    files = {path: path.read_bytes() for path in store.iterdir()}
    saved = sorted(read_study(store), key=lambda case: case.parameters["span"])
    np.testing.assert_equal([case[:2] for case in saved], [(case, moment(case)) for case in cases])
    assert not any(case.reused for case in fem.study(moment, cases, store=store))
    assert {path: path.read_bytes() for path in files} == files
    (store / "torn.json").write_text('{"format": 1, "ca')
    with pytest.warns(fem.ModelWarning, match="torn.json"):
        assert len(read_study(store)) == 4


CHANGED_AFTER_IMPORT = {
    "strip.py": """
        import threading, time
        import fem
        LOCK, START, MESH = threading.Lock(), time.time(), fem.rectangle(1, 1, 2)
        Q, TABLE, law = 10, {"q": 10}, None
        class Floor:
            _q = 10
            def q(self):
                return 10
        def edited():
            return 10
        def shared():
            return Q
        def setter():
            def put(value):
                global Q
                Q = value
            return put
    """,
    "main.py": """
        import dataclasses, os, pathlib
        import fem, strip
        from strip import edited, shared
        @dataclasses.dataclass
        class Answer:
            values: list
            def scale(self):
                return SCALE
        SCALE, put = 1, strip.setter()
        strip.Q = strip.TABLE["q"] = strip.Floor._q = 15
        strip.law, strip.given = lambda: 15 * SCALE, Answer([15])
        strip.MESH.area
        fem.Model.q = lambda: 15
        file = pathlib.Path("strip.py")
        file.write_text(file.read_text().replace("return 10", "return 40"))
        def probe(case):
            put(15)
            found = [shared(), strip.TABLE["q"], strip.Floor._q, strip.law(), *strip.given.values, fem.Model.q()]
            put(case)
            return Answer([*found, edited(), strip.Floor().q(), shared(), globals()["SCALE"], os.getpid()])
    """,
}


def test_workers_run_what_the_script_holds_and_keep_to_a_quota(script, monkeypatch):
    monkeypatch.setattr(fem.Model, "q", None, raising=False)
    monkeypatch.setattr(threads, "quota", lambda: 0.5)
    main = script(CHANGED_AFTER_IMPORT)
    study = fem.study(main.probe, [1, 2, 3], workers=3)
    assert [answer.values[:-1] for answer in study.values] == [[*[15] * 6, 10, 10, k, 1] for k in (1, 2, 3)], study
    (worker,) = {answer.values[-1] for answer in study.values}
    assert worker != os.getpid()
    main.SCALE = 2
    assert (type(study.values[0]), study.values[0].scale()) == (main.Answer, 2)


@pytest.mark.filterwarnings("ignore:a function in the load case")
def test_a_models_functions_see_what_a_case_sets_on_a_worker(script):
    main = """
        import fem
        from elements import KirchhoffPlate
        from materials import Elastic, Section
        Q = 10
        model = fem.Model(fem.rectangle(1, 1, 2), KirchhoffPlate(), Section(Elastic(1.0), 1.0))
        model.support("boundary", "simple")
        model.load(fem.Pressure(lambda x, y: Q + 0 * x))
        model.solve()
        def carried(case):
            global Q
            Q = case
            return float(model.solve().reaction("boundary"))
    """
    study = fem.study(script({"main.py": main}).carried, [1, 2], workers=2)
    assert study.values == pytest.approx([1, 2]), study.failed


def cluster(tmp_path, workers):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    return LocalCluster(n_workers=workers, threads_per_worker=1, local_directory=str(tmp_path / "dask"), **local)


def test_a_running_cluster_follows_the_script_or_refuses(script, tmp_path, monkeypatch):
    def moments(main):
        return fem.study(main.moment, SPANS, scheduler=kept.scheduler_address).values

    strip = {"strip.py": moment_of("Q", "Q = LOAD"), "main.py": "from strip import moment"}
    with cluster(tmp_path, 1) as kept:
        assert moments(script(strip | {"main.py": "import strip\nstrip.Q = 20\nmoment = strip.moment"})) == [40, 160]
        for files in (strip, EDITS["an import by a computed name"], EDITS["the environment"]):
            assert [moments(script(files, load)) for load in (10, 15)] == [[20, 80], [30, 120]]
        cached = {"strip.py": "import functools\n@functools.cache\ndef moment(span):\n    return LOAD"}
        main = script(strip | cached)
        (tmp_path / "strip.py").write_text(cached["strip.py"].replace("LOAD", "15"))
        with pytest.raises(fem.ModelError, match=r"strip\.moment cannot be made the same"):
            moments(main)
        monkeypatch.setattr(sources, "own", lambda: "another")
        with pytest.raises(fem.ModelError, match="another Germain"):
            moments(script(strip))


def test_a_scheduler_without_workers_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(runners, "_PATIENCE", 0.0)
    monkeypatch.setattr(runners, "_GLANCE", 0.05)
    with cluster(tmp_path, 0) as empty, pytest.raises(fem.ModelWarning, match="has no workers"):
        fem.study(abs, SPANS, scheduler=empty.scheduler_address)


def test_the_command_line_says_at_once_that_it_waits(capsys):
    with running._collected_warnings() as caught:
        warnings.warn("no workers", runners.WaitingWarning, stacklevel=1)
        assert (capsys.readouterr().err, caught) == ("germain: no workers\n", [])


def force_of(stress, before):
    return f"import fem\n{before}\n@fem.kernel\ndef force(strain):\n    return {stress}\n"


LAW = "import fem, numba\n@{}\ndef stress(strain):\n    return LOAD * strain\n"
KERNELS = {
    "a kernel through its module": ("laws.stress(strain)", "import laws", LAW.format("fem.kernel")),
    "a jitable function": ("laws.stress(strain)", "import laws", LAW.format("numba.extending.register_jitable")),
    "an imported constant": ("E * strain", "from laws import E", "E = LOAD"),
    "an array in a module": ("laws.E[0] * strain", "import laws", "import numpy\nE = numpy.array([LOAD])"),
}


@pytest.mark.parametrize("name", KERNELS)
def test_a_cached_kernel_sees_an_edit(script, tmp_path, monkeypatch, name):
    monkeypatch.setattr(kernels, "cache_root", lambda: tmp_path / "cache")
    stress, before, laws = KERNELS[name]
    found = []
    for modulus in (200, 200, 210):
        force = script({"laws.py": laws, "main.py": force_of(stress, before)}, modulus).force
        found.append((force(1.0), bool(force.stats.cache_hits)))
    assert found == [(200, False), (200, name != "a jitable function"), (210, False)]


def test_a_kernel_compiled_before_its_constant_changed_is_neither_cached_nor_stored(script, tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "cache_root", lambda: tmp_path / "cache")
    files = {
        "laws.py": "E = 200\n" + LAW.format("fem.kernel"),
        "main.py": force_of("laws.stress(strain)", "import laws"),
    }
    main = script(files, "E")
    main.laws.stress(1.0)
    main.laws.E = 210
    assert main.force(1.0) == 200
    with pytest.raises(fem.ModelError, match="stress was compiled before"):
        fem.study(main.force, [1.0], store="cases")
    main = script(files, "E")
    main.laws.E = 210
    assert main.force(1.0) == 210
