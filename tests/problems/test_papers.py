"""`germain run all`, once, against the answers that do not come from Germain."""

import json
import re

import pytest

from problems.framework.definition import BUILT_IN
from tests.released import interface


@pytest.fixture(scope="module")
def folder(tmp_path_factory, python):
    where = tmp_path_factory.mktemp("all")
    run = python("-m", "problems", "run", "all", cwd=where)
    assert run.returncode == 0, run.stderr
    return where / "results"


@pytest.fixture(scope="module")
def results(folder):
    return {name: json.loads((folder / name / "results.json").read_text()) for name in BUILT_IN}


def test_each_report_is_whole_and_needs_no_network(folder, results):
    for name, found in results.items():
        page = (folder / name / "report.html").read_text(encoding="utf-8")
        assert f'href="{name}/report.html"' in (folder / "index.html").read_text(encoding="utf-8")
        assert (found["format"], found["problem"]) == (1, name)
        assert sorted(path.name for path in (folder / name).iterdir()) == sorted([*found["files"], "results.json"])
        assert "data:image/png" in page and not re.search(r'(src|href)="(https?:)?//', page)
        assert "Warning:" not in page


def test_the_released_result_keys_are_all_there(folder):
    for release in interface.releases().values():
        assert interface.breaks(release["result keys"], interface.result_keys(folder)) == []


def test_markus(results):
    found = results["markus-shear"]
    assert [row["cells"] for row in found["convergence"]] == [10, 20, 40, 80, 160]
    assert [row["q_kn_m"] for row in found["convergence"][2:]] == pytest.approx([16.8829] * 3, rel=5e-4)
    assert len(found["coefficients"]) == 96


def test_markus_against_the_converged_plates(results, shared):
    lines = (shared / "markus_converged.csv").read_text().splitlines()[1:]
    reference = {(case, ratio): (qx, qy) for case, ratio, _, qx, qy in (map(float, line.split(",")) for line in lines)}
    for row in results["markus-shear"]["coefficients"]:
        assert (row["qx"], row["qy"]) == pytest.approx(reference[row["case"], row["ratio"]], rel=2e-3)


def test_torsion(results):
    found = results["torsion-centre"]
    assert found["gj_kn_cm2"] == pytest.approx(5_957_596, rel=5e-4)
    centres = [
        value for name in ("zero_stress_point", "centre_of_twist", "weighted_centre") for value in found[f"{name}_cm"]
    ]
    assert centres == pytest.approx([0, 0.634, 0, 0.747, 0, 1.13], abs=5e-3)
    assert found["one_term_force_kn"] == pytest.approx(2.465, rel=1e-3)


def test_flat_slab(results):
    found = results["flat-slab"]
    assert found["area_m2"] == pytest.approx(18 * 17.5 - 2.8**2 - 1.2 * 1.5)
    carried = sum(row["reaction_kn"] for row in found["columns"]) + found["walls"]["reaction_kn"]
    assert carried == pytest.approx((1.35 * 7.75 + 1.5 * 3) * found["area_m2"], rel=1e-6)
    assert {row["position"] for row in found["columns"]} == {"inner", "edge", "corner"}


def test_half_space(results):
    found = results["slab-on-half-space"]
    assert (found["settlement_max_mm"], found["settlement_min_mm"]) == pytest.approx((8.92, 5.79), rel=0.12)
    assert found["rigid_settlement_mm"] == pytest.approx(7.3, rel=5e-3)
    for row in found["capacities"][:2]:  # the paper's block of stress beside the parabola-rectangle
        assert row["capacity_knm_m"] == pytest.approx(row["deformation_model_knm_m"], rel=0.02)


def test_punching(results):
    found = results["punching"]
    assert {model["n"] for model in found["models"].values()} == {18}
    finest = found["elastic"][-1]
    assert finest["order"] == pytest.approx(2, abs=0.05)
    assert finest["elements_mm"] == pytest.approx(finest["closed_form_mm"], rel=1e-6)


def test_wall_beam(results):
    found = results["wall-beam-fracture"]
    assert [section["name"] for section in found["sections"]] == ["1-1", "2-2"]
    assert found["failure_load_t"] == min(section["failure_load_t"] for section in found["sections"])
    assert found["failure_load_t"] < found["lintel_mechanism_t"] < found["nonlinear_failure_load_t"]
    assert found["meshed_crack"][0]["ratio"] == pytest.approx(1, abs=0.03)


def test_edge_crack(results):
    assert [row["k_factor"] for row in results["edge-crack"]["domains"]] == pytest.approx([1.660] * 4, rel=5e-3)


def test_shear_tests(results):
    found = results["shear-tests"]
    assert found["reached_peak"] == found["models"]["nonlinear_fe"]["n"] == found["models"]["code"]["n"] == 6
    assert all(0.75 < row["v_test_kn"] / row["nonlinear_fe_kn"] < 1.5 for row in found["specimens"])
