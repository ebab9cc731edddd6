"""The verification suite on the meshes that must meet its tolerances, and its command."""

import json
from pathlib import Path

import pytest

from benchmarks.verify import all_cases
from materials.concrete import relations
from problems.framework.cli import main

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("case", all_cases().values(), ids=all_cases())
def test_case_meets_its_reference(case):
    checks = case.run(0).checks
    assert checks
    assert [(check.name, check.error) for check in checks if not abs(check.error) <= check.tolerance] == []
    if case.run.__module__.endswith(("plates", "walls")):
        assert max(check.unknowns for check in checks) <= 20_000


def verified(folder, *words):
    status = main(["verify", *words, "--out", str(folder)])
    return status, {case["name"]: case for case in json.loads((folder / "results.json").read_text())["cases"]}


def test_the_command_writes_errors_and_orders(tmp_path):
    status, cases = verified(tmp_path, "Simply supported square")
    case = cases["simply supported square"]
    assert (status, case["passes"]) == (0, True)
    assert 0 < case["error"] < case["tolerance"]
    assert case["values"][0]["order"] == pytest.approx(4, abs=0.1)
    assert "data:image/png" in (tmp_path / "index.html").read_text()


def test_a_broken_law_fails_by_name(tmp_path, monkeypatch, capsys):
    energy = relations.fracture_energy
    monkeypatch.setattr(relations, "fracture_energy", lambda fc: 1.05 * energy(fc))
    status, cases = verified(tmp_path, "concrete in")
    assert (status, [name for name, case in cases.items() if not case["passes"]]) == (1, ["concrete in tension"])
    assert "FAILED: concrete in tension" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["Morley", "Mindlin"])
def test_a_users_element_stands_beside_the_built_in(tmp_path, name):
    status, cases = verified(tmp_path, "other loads", "drum", "--element", f"{ROOT}/docs/examples/{name.lower()}.py")
    assert status == 0
    assert list(cases)[1:] == ["square under other loads", f"{name}: square under other loads"]


def test_an_element_that_is_too_stiff_fails(tmp_path):
    (tmp_path / "stiff.py").write_text(
        (ROOT / "docs/examples/mindlin.py").read_text().replace("thickness**3 / 12", "thickness**3 / 11.5")
    )
    status, cases = verified(tmp_path, "other loads", "--element", str(tmp_path / "stiff.py"))
    assert status == 1
    assert cases["Mindlin: square under other loads"]["error"] == pytest.approx(1 / 24, 0.02)


def test_a_shear_modulus_that_ignores_poissons_ratio_fails(tmp_path):
    example = (ROOT / "docs/examples/mindlin.py").read_text()
    fixed = example.replace('material.law("antiplane").stiffness', "np.eye(2) * material.E / 2.6")
    (tmp_path / "fixed.py").write_text(fixed)
    assert verified(tmp_path, "thick disc", "--element", str(tmp_path / "fixed.py"))[0] == 1


def test_elements_in_a_list_are_run_and_told_apart(tmp_path):
    (tmp_path / "two.py").write_text("from elements import PlaneStress\nboth = [PlaneStress(), PlaneStress('q8')]")
    _, cases = verified(tmp_path, "fields of a panel", "--element", str(tmp_path / "two.py"))
    assert {f"PlaneStress both[{k}]: all fields of a panel" for k in (0, 1)} <= set(cases)


def test_two_section_functions_are_refused(tmp_path, capsys):
    example = (ROOT / "docs/examples/mindlin.py").read_text()
    (tmp_path / "pair.py").write_text(example + "\ndef other_section(m, t): return thick_section(m, 2 * t)")
    assert main(["verify", "--list", "--element", str(tmp_path / "pair.py")]) == 2
    assert "thick_section, other_section" in capsys.readouterr().err


def test_a_case_that_an_element_cannot_take_is_named(tmp_path, capsys):
    verified(tmp_path, "equilateral", "--element", f"{ROOT}/docs/examples/mindlin.py")
    assert "Mindlin is left out of equilateral triangle" in capsys.readouterr().out


def test_an_element_that_raises_fails_its_case(tmp_path):
    (tmp_path / "bare.py").write_text((ROOT / "docs/examples/mindlin.py").read_text().replace("thick_section", "other"))
    status, cases = verified(tmp_path, "thick disc", "--element", str(tmp_path / "bare.py"))
    assert status == 1
    assert "ModelError" in cases["Mindlin: thick disc"]["failure"]


@pytest.mark.parametrize(
    ("words", "message"), [(["sqare"], "case"), (["--element", "none.py"], "no script"), (["--fast"], "--fast")]
)
def test_bad_words_are_named(capsys, words, message):
    assert main(["verify", *words]) == 2
    assert message in capsys.readouterr().err


def test_the_manuals_table_has_every_case():
    manual = (ROOT / "docs/verification.md").read_text()
    assert [name for name in all_cases() if f"| {name} |" not in manual] == []
