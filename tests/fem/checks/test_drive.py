"""A law at one point, against closed forms."""

import numpy as np
import pytest

import fem
from materials import Bars, Concrete, Elastic, Section, Steel

STEEL = Steel(500.0, 200e3)


def test_a_bar_goes_round_its_loop():
    cycle = fem.drive(STEEL, strain=[0.01, -0.01], steps=50)
    assert cycle.strain.shape == cycle.stress.shape == (100, 1)
    assert cycle.stress[:50, 0] == pytest.approx(np.minimum(200e3 * cycle.strain[:50, 0], 500))
    assert cycle.stress[50:, 0] == pytest.approx(np.maximum(500 - 200e3 * (0.01 - cycle.strain[50:, 0]), -500))


def test_a_free_strain_has_no_stress():
    prism = fem.drive(Elastic(100.0, 0.25), strain=[(0.01, None, None), (None, 0.0, 0.02)], steps=2)
    assert prism.strain[1] == pytest.approx([0.01, -0.0025, 0])
    assert prism.stress[[1, 3]] == pytest.approx(np.array([[1.0, 0, 0], [0, 0, 0.8]]), abs=1e-7)


def test_stresses_keep_their_ratio_until_the_strain_that_they_work_on_is_reached():
    pressed = fem.drive(Concrete.measured(30.0, "N,mm"), stress=(-4, -2, 0), to=0.004, steps=100)
    assert pressed.stress[:, 1] == pytest.approx(pressed.stress[:, 0] / 2)
    assert pressed.strain[-1] @ (-1, -0.5, 0) == pytest.approx(0.004)
    assert -pressed.stress.min() == pytest.approx(30 * (1 + 3.65 / 2) / 1.5**2, rel=0.01)


def test_a_panel_yields_in_both_directions(tmp_path):
    bars = [Bars(STEEL, 0.7, angle=angle) for angle in (0, 90)]
    panel = fem.drive(Section(Concrete.measured(30.0, "N,mm"), 70.0, bars), stress=(0, 0, 1), to=0.02)
    assert panel.table()["Nxy"].max() == pytest.approx(0.7 * 500)
    panel.plot(tmp_path / "panel.png")
    assert (tmp_path / "panel.png").exists()


def test_a_sections_prestress_acts_first():
    section = Section(Elastic(30e3), 100.0, Bars(Steel(1600.0, 200e3), 1.0, prestress=1000.0))
    first = fem.drive(section, strain=[(0.0, None, None)], steps=2)
    assert first.stress[:, 0] == pytest.approx([500, 1000])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "either strain, or stress and to"),
        ({"stress": (0, 0, 1)}, "either strain, or stress and to"),
        ({"strain": (-0.003, None, None)}, "tuple in a list"),
        ({"strain": [(0.001, 0, 0), 0.002]}, "as many components"),
        ({"strain": [3.5]}, "per mille"),
        ({"strain": [float("nan")]}, "strain"),
        ({"stress": (-1, 0, 0), "to": -0.003}, "would pull"),
        ({"strain": [0.001], "kind": "plane"}, "has 3 of them"),
        ({"strain": [0.001], "steps": 10**7}, "1,000,000"),
    ],
)
def test_a_path_that_cannot_be_meant_is_refused(given, words):
    with pytest.raises(fem.ModelError, match=words):
        fem.drive(Concrete(30.0), **given)


def test_a_point_that_carries_nothing_says_so():
    section = Section(Concrete(30.0), 70.0, Bars(STEEL, 1.0))
    with pytest.raises(fem.ConvergenceError, match="no balance"):
        fem.drive(section, stress=(0, 0, 1), to=0.02)


@pytest.mark.parametrize("steps", [20, 300, 500])
@pytest.mark.parametrize(
    ("fc", "curve"), [(100, "popovics"), (150, "popovics"), (40, ([0, 1e-3, 2e-3, 4e-3], [0, 28, 40, 8]))]
)
def test_a_prism_follows_a_steep_falling_curve(fc, curve, steps):
    concrete = Concrete.measured(fc, "N,mm", curve=curve)
    prism = fem.drive(concrete, strain=[(-0.005, None, None)], steps=steps)
    assert -prism.stress[:, 0] == pytest.approx(concrete.curves["curve"](-prism.strain[:, 0]), abs=1e-3 * fc)


def test_a_slab_without_tension_is_driven_askew_to_its_bars():
    def moment(ft):
        bars = [Bars(STEEL, 1.0, 170.0, 30), Bars(STEEL, 0.2, 170.0, 120)]
        slab = Section(Concrete.measured(30.0, "N,mm", ft=ft), 200.0, bars)
        return fem.drive(slab, kind="bending", strain=[(1e-4, None, None)]).stress[-1, 0]

    assert moment(0.0) == pytest.approx(moment(0.1), 0.01)


@pytest.mark.parametrize(
    "answer",
    [
        lambda strain, state: (2e5 * strain[:, 0], None, state),
        lambda strain, state: (2e5 * strain, 2e5, state),
        lambda strain, state: (2e5 * strain, None),
        lambda strain, state: (2e5 * strain, None, None),
    ],
)
def test_a_law_that_answers_in_another_shape_is_named(answer):
    class Rod(fem.Material):
        def respond(self, strain, state, band):
            return answer(strain, state)

    with pytest.raises(fem.ModelError, match=r"Rod\.respond must return"):
        Bars(Rod(), 1.0)
