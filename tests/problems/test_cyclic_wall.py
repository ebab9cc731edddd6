"""The problem cyclic-wall: its tables, and its score."""

import numpy as np
import pytest

import fem
from problems.cyclic_wall import models, specimens

WALLS = """specimen;length_mm;load_height_mm;web_mm;fc_mpa;rho_v_percent;fy_v_mpa;rho_h_percent;fy_h_mpa;axial_kn
W1;1000;2000;100;35;1,0;500;0,5;500;200
"""
LOOP = np.array([(0, 0), (4, 100), (10, 130), (9.9, 120), (10.1, 130), (5, 0), (-10, -130), (-5, 0)])


def test_the_score_of_a_scaled_loop():
    assert specimens.reversals(LOOP[:, 0]) == [4, 6, 7]
    found = models.compared(LOOP, LOOP * (1, 0.8))
    assert (found["done"], found["peak"], found["energy"]) == pytest.approx((1, 1.25, 1.25))
    assert models.compared(LOOP, LOOP)["error"] == pytest.approx(0)
    assert models.compared(LOOP, LOOP[:6])["done"] == pytest.approx(1 / 3)


def test_a_table_is_run_and_a_wall_without_loops_is_named(germain, tmp_path):
    (tmp_path / "walls.csv").write_text(WALLS)
    loops = tmp_path / "loops.csv"
    loops.write_text("specimen,displacement_mm,force_kn\n" + "".join(f"W1,{u},{f}\n" for u, f in LOOP))
    (row,) = germain("cyclic-wall", tests="walls.csv", loops="loops.csv", cells=4)["specimens"]
    assert row["done"] == 1
    assert row["peak"] == pytest.approx(130 / 140, 0.15)  # 280 kNm by plane sections
    loops.write_text(loops.read_text().replace("W1", "W2"))
    with pytest.raises(fem.ModelError, match="no displacements or no forces for 'W1'"):
        specimens.from_files(tmp_path / "walls.csv", loops)


def test_the_drifts_can_be_set(germain):
    assert germain("cyclic-wall", cells=4, drifts_percent=[0.2, 0.4, 0.3])["parameters"]["drifts_percent"] == [
        0.2,
        0.4,
        0.3,
    ]


def test_dazios_wall(shared):
    wall = specimens.from_files(shared / "cyclic_walls.csv", shared / "cyclic_wall_loops.csv")[2]
    found = models.compared(wall.path, np.array(models.predict((wall, 6))))
    assert found["done"] == 1
    assert found["error"] < 0.09
    assert 0.75 < found["energy"] < 1.33
