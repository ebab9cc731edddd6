"""Steel and concrete under reversed load. N and mm."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

import fem
from elements import Bar, KirchhoffPlate, PlaneStress, bar_forces
from materials import Bars, Concrete, CrossSection, Section, Steel

STEEL = Steel.measured(450.0, 660.0, 200e3)
CONCRETE = Concrete.measured(30.0, "N,mm")


def test_measured_steel_hardens_to_fu_and_then_carries_nothing():
    pulled = fem.drive(STEEL, strain=[0.00225, 0.1, 0.12, -0.01], steps=10).stress[9::10, 0]
    assert pulled == pytest.approx([450, 660, 0, 0], abs=1e-6)


def test_a_reversal_follows_menegotto_and_pinto():
    cycle = fem.drive(STEEL, strain=[0.03, -0.03], steps=200)
    ratio, excursion = 210 / (20e3 - 450), 0.03 / 0.00225 - 1
    power = 20 - 18.5 * excursion / (0.15 + excursion)
    back = (0.03 - cycle.strain[200:, 0]) / (2 * 0.00225)
    published = cycle.stress[199, 0] - 900 * (ratio * back + (1 - ratio) * back / (1 + back**power) ** (1 / power))
    assert cycle.stress[200:, 0] == pytest.approx(published, abs=0.03 * 450)


@pytest.mark.parametrize(
    ("material", "direction", "size"),
    [
        (STEEL, 1.0, 0.03),
        (CONCRETE, 1.0, 0.004),
        (CONCRETE, (1, 0, 0), 0.004),
        (CONCRETE.confined(0.01, 420.0), (0, 0, 1), 0.01),
    ],
)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1, 1), min_size=3, max_size=6), st.integers(0, 2))
def test_no_closed_cycle_gives_out_work(material, direction, size, turns, start):
    legs = [size * own * np.array(direction) for own in [*turns, turns[start]]]
    path = fem.drive(material, strain=[own.tolist() for own in legs], steps=60)
    strain, stress = path.strain[60 * start + 59 :], path.stress[60 * start + 59 :]
    work = ((stress[1:] + stress[:-1]) / 2 * np.diff(strain, axis=0)).sum()
    assert work >= -2e-3 * np.abs(path.stress).max() * np.abs(path.strain).max()


@pytest.mark.parametrize("free", [(), (None, None)])
def test_compression_leaves_karsan_and_jirsas_strain(free):
    peak = CONCRETE.eps_c
    back = fem.drive(CONCRETE, strain=[(-peak, *free), (0.0, *free)], steps=200)
    strain, stress = back.strain[199:, 0], back.stress[199:, 0]
    assert np.interp(0, stress[stress < 1], strain[stress < 1]) == pytest.approx(-0.275 * peak, 0.01)
    assert stress.max() == pytest.approx(CONCRETE.ft, 0.1)  # it cracks before it is back at no strain


def test_a_strain_that_stays_keeps_its_direction():
    path = fem.drive(CONCRETE, strain=[(-0.002, None, None), (None, -1e-4, None)], steps=40)
    assert path.stress[-1, 1] < -1.0
    assert path.strain[-1, 0] < -4e-4


def test_hoops_give_manders_strength_and_a_longer_fall():
    core = CONCRETE.confined(0.013, 420.0)
    plain, confined = (
        -fem.drive(own, strain=[(-0.03, None, None)], steps=300).stress[:, 0] for own in (CONCRETE, core)
    )
    pressure = 0.3 * 0.013 * 420 / 30
    assert confined.max() == pytest.approx(30 * (2.254 * np.sqrt(1 + 7.94 * pressure) - 2 * pressure - 1.254), 0.01)
    assert confined[0] == pytest.approx(plain[0], 0.02)
    assert confined[-1] > 20 > plain[-1]
    assert CONCRETE.confined(0.0, 420.0).fc == pytest.approx(30)
    with pytest.raises(fem.ModelError, match="as a fraction"):
        CONCRETE.confined(1.3, 420.0)


def test_measured_steel_serves_a_bar_and_a_cross_section():
    section = CrossSection(box(0, 0, 300, 500), CONCRETE, [(150, 50, 400.0, STEEL)])
    assert 1.1 < section.ultimate_moment() / (400 * 450 * 440) < 660 / 450
    model = fem.Model(fem.rectangle(200, 100, 2), PlaneStress(), Section(CONCRETE, 10.0))
    model.add(Bar([(0, 50), (200, 50)], 100.0, STEEL, name="bar"))
    model.support("boundary", "uy")
    model.support("left", "ux")
    model.prescribe("right", ux=200 * 0.051125)
    assert bar_forces(model.trace(fem.LoadControl())[-1], "bar").force == pytest.approx(100 * 555)


def pushed(height):
    bars = [Bars(STEEL, 1.5, angle=angle) for angle in (0, 90)]
    model = fem.Model(fem.rectangle(1000, height, 4), PlaneStress(), Section(CONCRETE, 100.0, bars))
    model.support("bottom", "fixed")
    model.tie("top", "ux")
    model.load(fem.Traction("top", (1.0, 0.0)))
    return model, fem.DisplacementControl("ux", (0, height), height / 50, 20)


@pytest.mark.parametrize(("height", "is_squat"), [(700.0, True), (2000.0, False)])
def test_a_wall_that_crushes_says_that_its_peak_hangs_on_the_mesh(height, is_squat):
    model, control = pushed(height)
    with pytest.warns(fem.ModelWarning) as caught:
        model.trace(control, tolerance=1e-3)
    (message,) = [str(own.message) for own in caught if "wall's peak" in str(own.message)]
    assert ("squat" in message) == is_squat


@pytest.mark.filterwarnings("error")
def test_a_wall_in_service_does_not():
    assert pushed(700.0)[0].solve({"default": 250.0}).max("crack_strain") > 0


def test_a_yielded_slab_of_measured_steel_passes_through_no_curvature():
    section = Section(CONCRETE, 200.0, [Bars(STEEL, 1.0, depth) for depth in (30.0, 170.0)])
    model = fem.Model(fem.rectangle(500, 200, 1), KirchhoffPlate(), section)
    model.support("left", "symmetry")
    model.support("right", "simple")
    model.load(fem.LineMoment("right", 1e3))
    moments = model.trace(fem.DisplacementControl("w", (0, 0), [4, -4], 10), tolerance=1e-3).load_factors
    assert moments[-1] == pytest.approx(-moments.max(), 0.1)


def test_hoops_leave_an_own_curve_its_modulus():
    plain = Concrete.measured(30.0, "N,mm", curve=lambda e: 30 * np.maximum(e / 0.002 * (2 - e / 0.002), 0.0))
    core = plain.confined(0.015, 400.0)
    strains = np.array([1e-7, core.eps_c])
    assert core.E == plain.E
    assert core.curves["curve"](strains) == pytest.approx([1e-7 * plain.E, core.fc], 1e-3)


@pytest.mark.parametrize(("area", "left"), [(1e-6, 0.0), (1.0, 6.0)])
def test_only_real_bars_hold_crushed_concrete(area, left):
    section = Section(CONCRETE, 100.0, [Bars(STEEL, area, angle=90)])
    assert -fem.drive(section, strain=[(-0.05, None, None)]).stress[-1, 0] / 100 == pytest.approx(left, abs=0.01)


def test_a_cross_section_without_bars_does_not_stiffen():
    cohesion = ([0, 0.3, 5], [7, 10, 0])
    bonded, bare = (
        CrossSection(box(0, 0, 1000, 200), Concrete.measured(150.0, "N,mm", cohesion=cohesion, tension=tension))
        for tension in ("bond", "softening")
    )
    assert bonded.strain_plane(Mx=92e6).curvature == pytest.approx(bare.strain_plane(Mx=92e6).curvature, 1e-3)


def test_a_reversed_tie_is_in_balance_at_every_step():
    model = fem.Model(fem.rectangle(1000, 100, 2), PlaneStress(), Section(CONCRETE, 100.0))
    model.add(Bar([(0, 50), (1000, 50)], 400.0, STEEL))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.tie("right", "ux")
    model.load(fem.Traction("right", (10.0, 0.0)))
    loops = model.trace(fem.DisplacementControl("ux", (1000, 0), [2, 0.4, 4, 1, 6, 2], 10), events=False)
    assert [abs(step.reaction("left")[0]) for step in loops] == pytest.approx(1e3 * np.abs(loops.load_factors), abs=20)


def test_a_temperature_can_drive_a_cracking_slab():
    concrete = Concrete.measured(30.0, "N,mm", density=2.5e-9)
    model = fem.Model(
        fem.rectangle(3000, 1000, (4, 1)), KirchhoffPlate(), Section(concrete, 200.0, [Bars(STEEL, 1.0, 170.0)])
    )
    model.support("left", "clamped")
    model.support("right", "simple")
    model.load(fem.Temperature(difference=4.0), case="sun")
    slow = model.transient(np.linspace(0, 2, 41), factors={"sun": ([0, 1, 2], [0, 1, 1])}, damping=0.3)
    assert slow[-1].reaction("right") == pytest.approx(model.solve().reaction("right"), 0.01)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_cycle_of_two_strains_gives_out_no_work(sense):
    corners = np.array([(1.5, -0.8, 0), (0.2, -0.8, 0), (0.2, -0.2, 0), (1.5, -0.2, 0)])[::sense] / 1000
    path = fem.drive(CONCRETE, strain=[*map(tuple, corners)] * 3, steps=20)
    strain, stress = path.strain[-81:], path.stress[-81:]
    assert ((stress[1:] + stress[:-1]) / 2 * np.diff(strain, axis=0)).sum() > -2e-5
