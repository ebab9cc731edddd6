"""Time histories, against Navier's modes, closed forms and the balance of energy."""

import math
import pickle
import re

import numpy as np
import pytest
from shapely import box

import fem
from elements import Bar, Beam, Column, HalfSpace, KirchhoffPlate, MindlinPlate, PlaneStress, Winkler, cut_forces
from materials import Bars, Concrete, Elastic, Section, Steel

MIDDLE = (0.5, 0.5)
TIMES = [0.05, 0.1, 0.16, 0.3]


def plate(element=None, cells=8):
    model = fem.Model(
        fem.rectangle(1, 1, cells), element or KirchhoffPlate(), Section(Elastic(10.92e6, 0.3, density=100), 0.01)
    )
    model.support("boundary", "simple")
    model.load(fem.Pressure(1.0), case="blast")
    return model


@pytest.mark.parametrize(
    ("damping", "exact"),
    [(0.0, [0.001790, 0.005583, 0.008124, 0.000151]), (0.05, [0.001722, 0.005292, 0.007569, 0.001224])],
)
@pytest.mark.parametrize("element", [KirchhoffPlate(), MindlinPlate()])
def test_a_sudden_load_gives_naviers_history(element, damping, exact):
    history = plate(element).transient(np.linspace(0, 0.3, 301), factors={"blast": 1.0}, damping=damping, keep=10)
    assert history.times == pytest.approx(np.linspace(0, 0.3, 31))
    assert np.interp(TIMES, history.times, history.at("w", MIDDLE)) == pytest.approx(exact, abs=0.01 * max(exact))
    assert max(step.equilibrium.error for step in history) < 1e-4


def oscillator(material, element=None):
    """A unit mass with the period 1, on a bar of unit length and area."""
    model = fem.Model(fem.rectangle(1, 1, 1), element or PlaneStress(), Section(Elastic(1e-9, density=0), 1.0))
    for y in (0, 1):
        model.add(Bar([(0, y), (1, y)], 0.5, material))
    model.support("left", "ux")
    model.support("boundary", "uy")
    model.tie("right", "ux")
    model.add(fem.Mass(1.0, on="right"))
    model.load(fem.Traction("right", (1.0, 0.0)), case="push")
    return model


class Spring(fem.Material):
    states = 1

    def __init__(self, strength):
        self.strength = strength

    def respond(self, strain, state, band):
        stress = np.clip(4 * np.pi**2 * (strain - state), -self.strength, self.strength)
        return stress, 4 * np.pi**2 * (np.abs(stress) < self.strength)[..., None], strain - stress / (4 * np.pi**2)


def test_a_yielding_spring():
    history = oscillator(Spring(2.0)).transient(
        np.linspace(0, 4, 401), ground={"ux": lambda t: 3 * math.sin(1.6 * math.pi * t)}
    )
    moved = history.at("ux", (1, 0))
    assert (np.abs(moved).max(), abs(moved[-1])) == pytest.approx((0.2303, 0.1612), 0.005)
    assert max(abs(step.reaction("left")[0]) for step in history) == pytest.approx(2.0, 1e-3)


@pytest.mark.parametrize("material", [Elastic(4 * np.pi**2), Spring(1e9)])
def test_it_is_of_second_order_and_damps_as_asked(material):
    rate, damped = 0.2 * np.pi, 2 * np.pi * math.sqrt(0.99)
    errors = []
    for steps in (40, 80):
        times = np.linspace(0, 1.3, steps + 1)
        history = oscillator(material).transient(times, factors={"push": 4 * np.pi**2}, damping=0.1, tolerance=1e-9)
        exact = 1 - np.exp(-rate * times) * (np.cos(damped * times) + rate / damped * np.sin(damped * times))
        errors.append(np.abs(history.at("ux", (1, 0)) - exact).max())
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.filterwarnings("ignore:the steps are too long")
def test_an_undamped_model_keeps_its_energy():
    history = oscillator(Elastic(4 * np.pi**2)).transient(np.linspace(0, 30, 601), factors={"push": 1.0}, keep=7)
    moved, speed, acceleration = (history.at(name, (1, 0)) for name in ("ux", "ux_velocity", "ux_acceleration"))
    assert speed**2 / 2 + 2 * np.pi**2 * moved**2 - moved == pytest.approx(0 * moved, abs=1e-8)
    assert acceleration == pytest.approx(1 - 4 * np.pi**2 * moved, abs=1e-6)


@pytest.mark.parametrize("soil", [None, Winkler(3e3), HalfSpace(1e4, 0.3)])
def test_ground_that_accelerates_for_good_is_gravity(soil):
    concrete = Elastic(30e6, 0.2, density=2.5)
    model = fem.Model(fem.rectangle(6, 4, (6, 4)), KirchhoffPlate(), Section(concrete, 0.2))
    model.support("left", "clamped")
    model.add(Column((5, 2), 0.3, Elastic(30e6, density=0), below=3.0, name="column"))
    model.add(Beam.rectangular("top", concrete, 0.3, 0.5))
    model.add(soil or fem.Mass(0.3, on=box(1, 1, 3, 3)))
    model.load(fem.SelfWeight(9.81), case="dead")
    model.load(fem.Pressure(2.0), case="live")
    history = model.transient(np.linspace(0, 0.6, 301), ground={"w": -9.81}, damping=0.5, held="live", keep=10)
    still = model.solve()
    assert history[-1].reactions == pytest.approx(still.reactions, 1e-3)
    for field in ("w", "Mx", "Qx"):
        assert history[-1].at(field, (2.5, 1.3)) == pytest.approx(still.at(field, (2.5, 1.3)), 5e-3)
    assert history[1].equilibrium.error < 1e-6


def test_a_cut_carries_the_inertia_beyond_it():
    model = fem.Model(fem.rectangle(1, 4, (2, 8)), PlaneStress(), Section(Elastic(1e4, 0.2, density=2.0), 1.0))
    model.support("bottom", "fixed")
    step = model.transient(np.linspace(0, 0.3, 61), ground={"ux": lambda t: np.sin(10 * t)})[-1]
    x, y = np.meshgrid(np.arange(0.05, 1, 0.1), np.arange(2.025, 4, 0.05))
    inertia = 4 * (step.at("ux_acceleration", np.column_stack([x.ravel(), y.ravel()])).mean() + np.sin(3))
    assert abs(cut_forces(step, (0, 2), (1, 2)).V) == pytest.approx(abs(inertia), 5e-3)


def wall(cells=6, steel=None):
    """N, mm, t and s. Its first period is 0.13 s."""
    bars = [Bars(steel or Steel(500.0, 200e3, hardening=0.01), 0.9, angle=angle) for angle in (0, 90)]
    concrete = Concrete.measured(30.0, "N,mm", density=2.5e-9)
    model = fem.Model(fem.rectangle(2000, 3000, cells), PlaneStress(), Section(concrete, 150.0, bars))
    model.support("bottom", "fixed")
    model.tie("top", "ux")
    model.add(fem.Mass(0.05, on="top"))
    model.load(fem.Traction("top", (0.0, -200.0)), case="dead")
    model.load(fem.Traction("top", (500.0, 0.0)), case="push")
    return model


def test_a_cracked_wall_rings_down_and_its_force_obeys_newton():
    times = np.linspace(0, 1.5, 376)
    history = wall().transient(times, factors={"push": ([0, 0.04, 0.08], [0, 0.7, 0])}, held="dead")
    assert "first yield" in history.events
    moved, speed = (history.at(name, (0, 3000)) for name in ("ux", "ux_velocity"))
    peaks = [np.abs(own).max() for own in np.array_split(speed[20:], 4)]
    assert peaks[0] >= max(peaks[1:])
    shear = -np.array([step.reaction("bottom")[0] for step in history])
    pushed = 1e6 * np.interp(times, [0, 0.04, 0.08], [0, 0.7, 0])
    work = np.cumsum(((pushed - shear)[1:] + (pushed - shear)[:-1]) / 2 * np.diff(moved))
    assert work == pytest.approx(100.6 * speed[1:] ** 2 / 2, abs=0.03 * work.max())


def test_the_second_order_stiffens_a_plate_in_time():
    model = plate(KirchhoffPlate(second_order=True), 4)
    model.support("boundary", "pinned")
    history = model.transient(np.linspace(0, 0.8, 161), factors={"blast": 5.0}, damping=0.6, keep=160)
    assert history[-1].at("w", MIDDLE) == pytest.approx(model.solve({"blast": 5.0}).at("w", MIDDLE), 2e-3)


def test_files_and_tables_have_the_time(tmp_path):
    history = plate(cells=2).transient(np.linspace(0, 0.1, 21), factors={"blast": 1.0}, keep=8)
    stamps = re.findall(r'timestep="(.*?)"', history.write(tmp_path / "run.pvd").read_text())
    assert list(map(float, stamps)) == pytest.approx([0, 0.04, 0.08, 0.1])
    assert 'Name="velocity"' in (tmp_path / "run" / "step-0001.vtu").read_text(errors="ignore")
    assert history.table("w", at=MIDDLE)["time"] == pytest.approx(history.times)
    assert pickle.loads(pickle.dumps(history)).at("w_velocity", MIDDLE) == pytest.approx(
        history.at("w_velocity", MIDDLE)
    )


@pytest.mark.parametrize(
    ("times", "factor", "words"),
    [
        (np.linspace(0, 0.1, 51), lambda t: np.sin(1000 * np.pi * t), "too long for the factor"),
        (np.linspace(0, 0.1, 11), ([0, 0.004, 0.005, 0.006], [0, 0, 1, 0]), "too long for the factor"),
        (np.linspace(0, 1, 11), 1.0, "too long for the vibration"),
    ],
)
def test_steps_that_are_too_long_warn(times, factor, words):
    with pytest.warns(fem.ModelWarning) as caught:
        plate(cells=2).transient(times, factors={"blast": factor})
    assert any(words in str(own.message) for own in caught)


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        ([0, 0.2, 0.1], {"factors": {"blast": 1.0}}, "must rise"),
        ([0, 0.1], {}, "nothing moves"),
        ([0, 0.1], {"factors": {"blast": ([0, 0.05, 0.1], [0, np.nan, 1])}}, "gap in row 2"),
        ([0, 0.1], {"factors": {"blast": ([0, 0.05], [0, 1])}}, "leaves a gap"),
        ([0, 0.1], {"ground": {"ux": 1.0}}, "direction of the ground"),
        ([0, 0.1], {"ground": {"w": 1.0}, "damping": 5}, "ratio of damping"),
    ],
)
def test_bad_input_is_named(times, options, words):
    with pytest.raises(fem.ModelError, match=words):
        plate(cells=2).transient(times, **options)


def test_a_model_without_mass_is_refused():
    model = fem.Model(fem.rectangle(1, 1, 2), KirchhoffPlate(), Section(Elastic(1.0), 0.1))
    model.support("boundary", "simple")
    with pytest.raises(fem.ModelError, match="no density"):
        model.transient([0, 1], ground={"w": 1.0})


def test_a_run_that_starts_from_a_motion_comes_to_rest_first():
    model = plate()
    shaken = model.transient(np.linspace(0, 0.1, 51), ground={"w": 5.0}, held="blast")
    assert model.trace(fem.LoadControl(1.0), start=shaken)[0].at("w", MIDDLE) == pytest.approx(0.00406235, 1e-3)


def test_the_peak_is_found_among_all_steps():
    history = oscillator(Elastic(4 * np.pi**2)).transient(np.linspace(0, 1, 101), factors={"push": 1.0}, keep=100)
    assert history.peak.at("ux", (1, 0)) == pytest.approx(2 / (4 * np.pi**2), 1e-3)
    assert history.peak.constants["time"] == pytest.approx(0.5)


def test_steps_that_detune_a_resonance_warn():
    def amplified(steps):
        times, force = np.linspace(0, 30, 30 * steps + 1), {"push": lambda t: np.sin(2 * np.pi * t)}
        history = oscillator(Elastic(4 * np.pi**2)).transient(times, factors=force, damping=0.01, keep=1000)
        return 4 * np.pi**2 * abs(history.peak.at("ux", (1, 0)))

    assert amplified(40) == pytest.approx((1 - math.exp(-0.6 * math.pi)) / 0.02, 0.02)
    with pytest.warns(fem.ModelWarning, match="a resonance comes out too low"):
        amplified(16)


def test_damping_that_drags_a_rocking_wall_warns():
    model = fem.Model(fem.rectangle(1, 4, (2, 4)), PlaneStress(), Section(Elastic(30e6, density=2.5), 0.2))
    model.support("bottom", "uy", lift_off=True)
    model.support((0, 0), "ux")
    model.load(fem.SelfWeight((0, -9.81)), case="dead")
    with pytest.warns(fem.ModelWarning, match="is damped there by"):
        model.transient(np.linspace(0, 0.5, 101), ground={"ux": 0.4 * 9.81}, held="dead", damping=0.05)


def test_soil_does_not_pull_on_a_slab_in_the_air():
    model = fem.Model(fem.rectangle(2, 2, 2), KirchhoffPlate(), Section(Elastic(30e6, density=2.5), 0.4))
    model.add(Winkler(2e4, lift_off=True))
    model.load(fem.SelfWeight(9.81), case="dead")
    last = model.transient(np.linspace(0, 0.1, 51), ground={"w": 30.0}, held="dead", damping=(0.01, 1, 5))[-1]
    assert last.max("w") < -0.01
    assert last.reaction("soil") == pytest.approx(0, abs=1e-6)


def test_a_settlement_that_strains_nothing_is_solved():
    section = Section(Concrete.measured(30e3, "kN,m"), 0.25, Bars(Steel(500e3, 200e6), 1e-3, 0.2))
    model = fem.Model(fem.rectangle(8, 1, (8, 1)), KirchhoffPlate(), section)
    model.support("left", "simple")
    model.prescribe("right", w=0.02)
    assert model.solve().at("w", (4, 0.5)) == pytest.approx(0.01)


def test_a_pulse_between_steps_warns_beside_a_lasting_load():
    table = [0, 0.5, 0.6, 0.602, 0.604, 1], [0, 1, 1, 11, 1, 1]
    with pytest.warns(fem.ModelWarning, match="its peak at the time 0.602"):
        plate().transient(np.linspace(0, 1, 201), factors={"blast": table}, damping=0.2, keep=200)


@pytest.mark.filterwarnings("ignore:the steps are too long")
def test_a_run_past_the_buckling_load_warns():
    model = plate(KirchhoffPlate(second_order=True), 3)
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.EdgePressure("right", 8 * np.pi**2), case="push")
    with pytest.warns(fem.ModelWarning, match="past its buckling load"):
        model.transient(np.linspace(0, 1, 21), factors={"push": lambda t: t})


def test_a_columns_reaction_is_its_force_on_the_slab():
    concrete = Elastic(30e6, density=2.5)
    model = fem.Model(fem.rectangle(4, 4, 4), KirchhoffPlate(), Section(concrete, 0.2))
    model.add(Column((2, 2), 0.5, concrete, below=4.0, above=4.0, name="column"))
    last = model.transient(np.linspace(0, 2, 201), ground={"w": lambda t: -min(t, 1)}, damping=0.5, keep=200)[-1]
    assert last.reaction("column") == pytest.approx(8.0, 1e-3)
    assert last.equilibrium.error < 1e-6


def test_concrete_that_has_crept_warns():
    concrete = Concrete.measured(30e3, "kN,m", density=2.5).long_term(2.0)
    model = fem.Model(fem.rectangle(4, 1, (4, 1)), KirchhoffPlate(), Section(concrete, 0.2))
    model.support(["left", "right"], "simple")
    with pytest.warns(fem.ModelWarning, match="creep modulus"):
        model.transient(np.linspace(0, 0.05, 26), ground={"w": 0.1})
