"""The problem shear-tests: its tables, its rigs, the codes and what a run writes."""

import csv
import dataclasses
import math
import re

import numpy as np
import pytest

import fem
from elements import Bar, PlaneStress
from materials import Concrete, Section, Steel
from problems.framework.cli import main
from problems.shear_tests import codes, models, specimens
from problems.shear_tests.specimens import Beam, Upright, Wall, Web

BEAMS = """\
series,specimen,h_mm,d_mm,b_mm,a_mm,load_plate_mm,support_plate_mm,fc_mpa,rho_percent,fy_mpa,\
rho_v_percent,fy_v_mpa,rho_h_percent,fy_h_mpa,v_test_kn
A,007,450,400,300,400,100,120,29.5,2,458,0.25,370,0,0,731
A,Балка 2,450,400,300,200,100,120,23,2,458,0,0,0,0,853.5
"""
WALLS = """\
specimen,load_height_mm,length_mm,web_mm,end_length_mm,end_width_mm,fc_mpa,rho_h_percent,fy_h_mpa,axial_kn,\
bars_x_mm,bars_area_mm2,bars_fy_mpa,v_test_kn
W,1500,700,100,0,0,36.5,1,305,500,PLACES,308.5 100 308.5,405 305 405,201
"""
WALL = WALLS.replace("PLACES", "30 350 670")
SHARED = {"deep-beam": "deep_beams.csv", "wall": "shear_walls.csv", "slender-beam": "slender_beams.csv"}


def read(folder, member, text, encoding="utf-8"):
    (path := folder / "tests.csv").write_bytes(text.encode(encoding))
    return specimens.from_file(member, path)


def with_semicolons(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (BEAMS, "utf-8-sig"),
        (with_semicolons(BEAMS), "cp1251"),
        (BEAMS.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Deep beams\n\n" + BEAMS.replace("_mm", " (mm)").replace(",0,0,", ",-,,"), "utf-8"),
    ],
    ids=["plain", "semicolons", "tabs", "title, brackets and gaps"],
)
def test_a_table_of_beams_reads_as_people_save_it(text, encoding, tmp_path):
    assert read(tmp_path, "deep-beam", text, encoding) == [
        Beam("A", "007", 450, 400, 300, 400, 100, 120, 29.5, 2400, 458, Web(0.0025, 370), Web(), 731e3),
        Beam("A", "Балка 2", 450, 400, 300, 200, 100, 120, 23, 2400, 458, Web(), Web(), 853.5e3),
    ]


@pytest.mark.parametrize(
    "text",
    [
        WALL,
        with_semicolons(WALL),
        *(WALLS.replace("PLACES", places) for places in ("30;350;670", '"[30, 350, 670]"', '"30\n350\n670"')),
    ],
)
def test_a_walls_lists_read_as_people_type_them(text, tmp_path):
    bars = Upright(30, 308.5, 405), Upright(350, 100, 305), Upright(670, 308.5, 405)
    assert read(tmp_path, "wall", text) == [
        Wall("", "W", 1500, 700, 100, 0, 100, 36.5, Web(0.01, 305), 5e5, bars, 201e3)
    ]


@pytest.mark.parametrize(
    ("member", "text", "words"),
    [
        ("wall", BEAMS, "the header lacks the column load_height_mm"),
        ("deep-beam", BEAMS.replace("450,400", "400,450"), "row 2, column d_mm: .*; row 3, column d_mm"),
        ("deep-beam", BEAMS.replace("29.5", "4280"), "row 2, column fc_mpa"),
        ("deep-beam", BEAMS.replace("29.5,2,", "29.5,0.02,"), "row 2, column rho_percent"),
        ("deep-beam", BEAMS.replace("370", ""), "row 2, column fy_v_mpa: the value is missing"),
        ("deep-beam", BEAMS.replace("300,200", "300,0.2"), "row 3, column a_mm"),
        ("deep-beam", BEAMS.replace("A,Балка 2", "Total,"), "row 3, column series: 'Total' sums up"),
        ("wall", WALLS.replace("PLACES", "30 670"), "it lists 3 bars, but bars_x_mm lists 2"),
        ("wall", WALLS.replace("PLACES", "30 350 770"), "row 2, column bars_x_mm"),
        ("wall", WALLS.replace("PLACES", ""), "the list is missing"),
        ("slender-beam", "specimen,b_mm,d_mm,a_mm,as_mm2,fc_mpa,v_test_kn\n", "has 0 rows"),
    ],
)
def test_a_fault_is_reported_with_its_row_and_column(member, text, words, tmp_path):
    with pytest.raises(fem.ModelError, match=words):
        read(tmp_path, member, text)


@pytest.mark.parametrize("member", SHARED)
def test_the_built_in_tests_are_those_of_the_compilations(member, shared):
    assert set(specimens.built_in(member)) <= set(specimens.from_file(member, shared / SHARED[member]))


def test_the_eurocode_on_the_391_slender_beams(shared):
    tests = specimens.from_file("slender-beam", shared / SHARED["slender-beam"])
    ratios = np.array([s.load / codes.without_stirrups(s) for s in tests])
    assert (len(tests), ratios.mean(), ratios.std(ddof=1) / ratios.mean()) == pytest.approx(
        (391, 1.09, 0.165), abs=5e-3
    )


def test_the_strut_and_the_tie_by_hand():
    """A block of 200 mm leaves a lever arm of 400, so the strut lies at 45° and is 300/√2 wide."""
    beam = Beam("", "", 600, 500, 200, 400, 100, 100, 30, 2040, 500, Web(), Web(), 1.0)
    assert codes.strut(beam) == pytest.approx(0.85 * 0.4 * 30 * 200 * 150)
    assert codes.strut(dataclasses.replace(beam, area=204)) == pytest.approx(204 * 500 * 490 / 400)


def bending_wall(axial):
    return Wall("", "", 3000, 1000, 200, 0, 200, 25, Web(0.01, 500), axial, (Upright(50, 600, 500),), 1.0)


@pytest.mark.parametrize("axial", [0.0, 200e3])
def test_a_wall_that_fails_in_bending_has_the_strength_of_its_section(axial, monkeypatch):
    monkeypatch.setattr(models, "_HARDENING", 0.0)
    pressed = 600 * 500 + axial
    moment = 600 * 500 * 450 + pressed * (500 - pressed / (0.85 * 25 * 200) / 2)
    assert codes.wall(bending_wall(axial)) == pytest.approx(moment / 3000)
    found = models.predict((bending_wall(axial), 8))
    assert found == {"load": pytest.approx(moment / 3000, rel=0.05), "reached_peak": True}


def test_a_ductile_wall_peaks_when_its_bars_have_hardened():
    pull = 600 * (500 + 2000 * (0.05 - 0.0025))
    moment = pull * (950 - pull / (0.85 * 25 * 200) / 2)
    found = models.predict((bending_wall(0.0), 8))
    assert found == {"load": pytest.approx(moment / 3000, rel=0.05), "reached_peak": True}


def test_a_squat_wall_by_the_code():
    wall = dataclasses.replace(bending_wall(0.0), height=500, horizontal=Web(0.002, 500))
    assert codes.wall(wall) == pytest.approx((0.25 * math.sqrt(25) + 1) * 200 * 1000)


def test_a_beam_that_fails_in_bending_has_the_strength_of_its_section(monkeypatch):
    monkeypatch.setattr(models, "_HARDENING", 0.0)
    beam = Beam("", "", 450, 400, 200, 800, 100, 100, 30, 600, 500, Web(0.005, 500), Web(), 1.0)
    moment = 600 * 500 * (400 - 600 * 500 / (30 * 200) / 2)
    assert models.predict((beam, 8)) == {"load": pytest.approx(moment / 800, rel=0.05), "reached_peak": True}


def test_a_larger_beam_without_stirrups_fails_at_a_lower_stress():
    def stress(d):
        beam = Beam("", "", d / 0.88, d, 1, 3 * d, 0.3 * d, 0.3 * d, 30, 0.01 * d, 5000, Web(), Web(), 1.0)
        return models.predict((beam, 6))["load"] / d

    assert stress(1200) < 0.7 * stress(200)


def test_a_run_passes_the_snap_of_a_diagonal_crack():
    """Seliem's beam without stirrups. Its strut cracks at about half of the test's load, and then it arches."""
    beam = Beam("", "", 915, 850, 460, 1640, 230, 230, 38, 1720, 865, Web(), Web(), 690.6e3)
    found = models.predict((beam, 12))
    assert found["reached_peak"] and found["load"] > 0.6 * beam.load


def test_a_plain_model_is_about_as_good_as_the_rig():
    """Tanimura and Sato's beam 5, with one bar and with pressures in place of the plates."""
    concrete = Concrete.measured(29.0, "N,mm")
    model = fem.Model(fem.rectangle(800, 450, (16, 9)), PlaneStress(), Section(concrete, 300.0))
    model.add(Bar([(0, 50), (800, 50)], 2568.0, Steel(458.0, 200e3)))
    model.support("right", "symmetry")
    model.constrain([(1.0, "uy", (150, 0))])
    model.load(fem.LineLoad(fem.Line((100, 0), (200, 0)), (0.0, 0.01)))
    model.load(fem.LineLoad(fem.Line((500, 450), (600, 450)), (0.0, -0.01)))
    control = fem.DisplacementControl("uy", (550, 450), -6.0, 60)
    history = model.trace(control, tolerance=1e-3, until=models.has_failed, events=False)
    beam = next(s for s in specimens.built_in("deep-beam") if s.name == "5")
    assert history.peak.load_factor == pytest.approx(models.predict((beam, 9))["load"], rel=0.15)


def test_a_run_reports_each_specimen(germain, tmp_path):
    (tmp_path / "tests.csv").write_text(BEAMS.replace("Балка 2", "=1+<b>"))
    found = germain("shear-tests", tests="tests.csv", cells=4, specimen="=1+<b>")
    rows = found["specimens"]
    assert [(row["specimen"], row["v_test_kn"]) for row in rows] == [("007", 731), ("=1+<b>", 853.5)]
    for name in ("nonlinear_fe", "code"):
        ratios = np.array([row["v_test_kn"] / row[f"{name}_kn"] for row in rows])
        expected = {"n": 2, "mean": ratios.mean(), "cov": ratios.std(ddof=1) / ratios.mean()}
        assert found["models"][name] == pytest.approx(expected)
    assert {"predictions.png", "trends.png", "curve.png", "cracks.png", "specimen.vtu"} <= set(found["files"])
    with (tmp_path / "out" / "curve.csv").open() as file:
        assert max(float(row["shear_kn"]) for row in csv.DictReader(file)) == pytest.approx(rows[1]["nonlinear_fe_kn"])
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "=1+&lt;b&gt;" in page and "<b>" not in page


def test_an_interrupted_run_resumes(germain, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    (tmp_path / "tests.csv").write_text(BEAMS, encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", interrupt)
        assert main(["run", "shear-tests", "--set", "tests=tests.csv", "--set", "cells=4", "--out", "out"]) == 130
    kept, lost = (tmp_path / "out" / ".cases").glob("*.json")
    lost.unlink()
    kept.write_text(re.sub(r'(?<="load", )[\d.]+', "1000.0", kept.read_text()))  # a mark, by which to know it again
    marked, computed = sorted(
        row["nonlinear_fe_kn"] for row in germain("shear-tests", tests="tests.csv", cells=4)["specimens"]
    )
    assert marked == 1 and computed > 500


def test_a_wall_that_its_axial_force_crushes_is_reported(germain, tmp_path):
    (tmp_path / "tests.csv").write_text(WALL.replace(",500,", ",50000,"))
    found = germain("shear-tests", member="wall", tests="tests.csv", cells=4)
    assert (found["reached_peak"], found["models"]["nonlinear_fe"]["n"]) == (0, 0)
    assert found["specimens"][0]["note"]


def test_an_unknown_specimen_is_refused_before_any_work(tmp_path, capsys):
    assert main(["run", "shear-tests", "--set", "specimen=Tanimura 5", "--out", str(tmp_path)]) == 2
    assert "Tanimura & Sato 5" in capsys.readouterr().err
