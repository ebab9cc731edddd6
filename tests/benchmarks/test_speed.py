"""The benchmark command's works and its judgement of their answers. Nothing here is timed."""

import json

import pytest

from benchmarks import speed, works
from problems.framework.cli import main

NAMED = {bench.name: bench for bench in speed.BENCHES}


def test_the_shear_is_as_accurate_as_its_benchmark_says():
    bench = NAMED["shear to 0.01 %"]
    (cells,) = bench.arguments
    for finer in (0, 2, 4):
        assert works.shear(cells + finer)["answer"] == pytest.approx(bench.exact, rel=1e-4)


@pytest.mark.parametrize(("earlier", "faults"), [(1.004, 0), (1.006, 1), (float("nan"), 1)])
def test_the_released_laws_must_answer_as_the_release(tmp_path, earlier, faults):
    def measure(source, *_):
        return {"seconds": 1.0, "megabytes": 1.0, "answer": earlier if source == tmp_path else 1.0}

    rows = speed.rows_of(NAMED["laws of 0.1, floor 48×48"], measure, speed.RELEASE, tmp_path)
    assert sum(row.fault for row in rows) == faults


def test_the_command_writes_its_page(tmp_path):
    assert main(["benchmark", "shear to", "--patience", "0", "--no-peers", "--out", str(tmp_path)]) == 0
    (work,) = json.loads((tmp_path / "results.json").read_text())["works"]
    assert work["ours"]["answer"] == pytest.approx(0.3376572, 1e-4)
    assert "shear to 0.01 %" in (tmp_path / "index.html").read_text()
