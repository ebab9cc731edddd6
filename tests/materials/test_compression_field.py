"""Concrete in plane stress, law by law, against the published formulas. In N and mm unless said."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

import fem
from elements import Bar, PlaneStress
from materials import Bars, Concrete, Section, Steel

STEEL = Steel(500.0, 200e3)
UNITS = {"N,mm": (1, 1), "kN,m": (1e3, 1e-3), "N,m": (1e6, 1e-3), "MN,m": (1, 1e-3), "kN,cm": (0.1, 0.1)}


def principal(law, major, minor, degrees=0.0, width=50.0):
    """The normal stresses along two principal strains, the first at an angle to x, in a square cell."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    axes = np.array([[cos**2, sin**2, 2 * sin * cos], [sin**2, cos**2, -2 * sin * cos]])
    strain = np.array([[major, minor]]) @ axes
    return axes @ law.respond(strain, np.zeros((1, law.states)), np.array([[width**2, width**2, 0.0]]))[0][0]


def stiffening(fc, strain):
    return 0.45 * fc**0.4 / (1 + math.sqrt(500 * strain))


@given(st.floats(15, 120), st.floats(0.0012, 0.05), st.floats(0, 180))
def test_strength_beside_a_crack_is_the_model_codes(fc, opening, degrees):
    concrete = Concrete.measured(fc, "N,mm", nu=0.0)
    _, stress = principal(concrete.law("plane"), opening, -concrete.eps_c, degrees)
    assert -stress == pytest.approx(fc * min(30 / fc, 1) ** (1 / 3) * min(1 / (1.2 + 55 * opening), 0.65))


@pytest.mark.parametrize("ft", [0.0, 3.0])
def test_strength_falls_without_a_jump_as_a_crack_opens(ft):
    law = Concrete(30.0, ft=ft, nu=0.0, units="N,mm").law("plane")
    strengths = [-principal(law, opening, -0.002)[1] for opening in np.linspace(0, 0.008, 161)]
    assert strengths[:3] == pytest.approx([30] * 3)
    assert np.diff(strengths).min() > -0.5 and np.diff(strengths).max() < 1e-9


@pytest.mark.parametrize("fc", [30.0, 80.0])
def test_in_a_plates_layer_it_is_vecchio_and_collins(fc):
    concrete = Concrete.measured(fc, "N,mm", ft=0)
    law = Section(concrete, 100.0, [Bars(STEEL, 1.0, 50.0)]).law("coupled")
    strain = np.array([[0, 0, 0, 0.01, -concrete.eps_c, 0]])
    force = law.respond(strain, np.zeros((1, law.states)), np.array([[2500.0, 2500.0, 0.0]]))[0][0, 4]
    assert -force / 100 == pytest.approx(fc * min(40 / fc, 1) ** (1 / 3) / (0.8 + 170 * 0.01), rel=1e-3)


@pytest.mark.parametrize("concrete", [Concrete(30.0, nu=0.0), Concrete(30.0, ft=3.0, nu=0.0)], ids=repr)
def test_the_default_concrete_loses_strength_beside_a_crack(concrete):
    """Without units it is as brittle as a C30/37."""
    assert principal(concrete.law("plane"), 0.01, -0.002)[1] == pytest.approx(-30 * (30 / 38) ** (1 / 3) / 1.75)


def pressed(sections, mesh, ratio, to, steps):
    model = fem.Model(mesh, PlaneStress(), sections)
    model.support("left", "ux")
    model.support("bottom", "uy")
    model.load(fem.Traction("right", (-1.0, 0.0)))
    model.load(fem.Traction("top", (0.0, -ratio)))
    end = mesh.points[:, 0].max(), 0
    history = model.trace(fem.DisplacementControl("ux", end, -to, steps), events=False)
    return -history.at("ux", end), history.load_factors


@pytest.mark.parametrize(("fc", "ratio"), [(30, 0.0), (90, 0.0), (30, 0.2), (30, 0.5), (30, 0.9)])
def test_strength_under_two_pressures_is_kupfer_and_gerstles(fc, ratio):
    _, stress = pressed(Section(Concrete.measured(fc, "N,mm"), 1.0), fem.rectangle(100, 100, 1), ratio, 0.5, 50)
    assert stress.max() == pytest.approx(fc * (1 + 3.65 * ratio) / (1 + ratio) ** 2, rel=0.01)


@pytest.mark.parametrize("cells", [1, 5, 15])
def test_a_prism_spends_the_crushing_energy_on_any_mesh(cells):
    """Past the peak its load falls in a line, while the band shortens by 2·Gc/fc. The rest keeps its plastic strain."""
    sound, weak = (Section(Concrete.measured(fc, "N,mm", nu=0.0), 1.0) for fc in (31.0, 30.0))
    size = 150 / cells
    band = box(cells // 2 * size, 0, (cells // 2 + 1) * size, 50)
    steps = 200  # the band snaps at the peak, which a longer step passes over
    moved, stress = pressed({...: sound, band: weak}, fem.rectangle(150, 50, (cells, 1)), 0.0, 2.5, steps)
    falling = moved > 1
    reached = 1 - math.sqrt(1 - 30 / 31)  # of the parabola's peak strain
    stays = sound.material.eps_c * reached * (0.145 * reached + 0.13) * (150 - size)
    spent = np.polyval(np.polyfit(stress[falling], moved[falling], 1), 0) - weak.material.eps_c * size - stays
    assert stress.max() == pytest.approx(30, rel=0.01)
    assert spent * 30 / 2 == pytest.approx(8.8 * math.sqrt(30), rel=1e-3)


@pytest.mark.parametrize("width", [10.0, 100.0])
def test_away_from_bars_a_crack_spends_the_fracture_energy(width):
    law = Concrete.measured(30.0, "N,mm").law("plane")
    openings = np.linspace(0, 0.4, 801)
    stress = [principal(law, opening / width, 0.0, 30.0, width)[0] for opening in openings]
    assert stress[-1] == pytest.approx(0, abs=1e-12)
    assert np.trapezoid(stress, openings) == pytest.approx(0.073 * 30**0.18, rel=0.01)


def web(ratio, fc=30.0, **changes):
    return Section(Concrete.measured(fc, "N,mm", nu=0.0, **changes), 1.0, [Bars(STEEL, ratio)]).law("membrane")


@pytest.mark.parametrize("strain", [5e-4, 1e-3, 2e-3])
def test_between_cracks_the_tension_is_collins_and_mitchells(strain):
    assert principal(web(0.02), strain, 0.0)[0] == pytest.approx(0.02 * 200e3 * strain + stiffening(30, strain))


def test_while_cracks_form_a_tie_keeps_its_cracking_force():
    forces = [principal(web(0.01), strain, 0.0)[0] for strain in (1.5e-4, 2e-4, 2.5e-4)]
    concrete = Concrete.measured(30.0, "N,mm")
    assert forces == pytest.approx([concrete.ft * (1 + 0.01 * 200e3 / concrete.E)] * 3)


@given(st.floats(0.005, 0.04), st.floats(1e-3, 0.02))
def test_stiffening_adds_nothing_to_the_strength_of_a_tie(ratio, strain):
    bare = ratio * min(200e3 * strain, 500)
    assert principal(web(ratio), strain, 0.0)[0] == pytest.approx(min(bare + stiffening(30, strain), ratio * 500))


@pytest.mark.parametrize(("fc", "aggregate", "counted"), [(30, None, 16), (30, 32, 32), (65, 20, 10), (80, 20, 0)])
@pytest.mark.parametrize("degrees", [60.0, 110.0])
def test_a_skew_crack_passes_on_what_its_aggregate_can(fc, aggregate, counted, degrees):
    """The bars are not strained. At the crack they would take the tension, but for the shear that this needs."""
    opening = 0.006
    cot = abs(1 / math.tan(math.radians(degrees)))
    width = opening * 300 / abs(math.cos(math.radians(degrees)))
    shear = 0.18 * math.sqrt(fc) / (0.31 + 24 * width / (counted + 16))
    tension, _ = principal(web(0.02, fc, aggregate=aggregate), opening, -opening * cot**2, degrees)
    assert tension == pytest.approx(shear * cot)
    assert tension < stiffening(fc, opening)


def tie(mesh, smeared, bar, strains):
    """The forces in a strip 200 long and 100 thick."""
    model = fem.Model(mesh, PlaneStress(), Section(Concrete.measured(30.0, "N,mm", nu=0.0), 100.0, smeared))
    if bar:
        model.add(bar)
    model.support("left", "ux")
    model.support("bottom", "uy")
    model.prescribe("right", ux=200.0)
    return [model.trace(fem.LoadControl(strain, 4), events=False)[-1].reaction("right")[0] for strain in strains]


@pytest.mark.parametrize(
    "mesh", [fem.rectangle(200, 100, 1), fem.grid([0, 30, 110, 200], [0, 20, 65, 100])], ids=["one cell", "uneven"]
)
def test_a_single_bar_stiffens_and_yields_as_smeared_ones_do(mesh):
    strains = [1e-3, 2e-3, 4e-3]
    expected = [min(300 * 200e3 * strain + 1e4 * stiffening(30, strain), 300 * 500) for strain in strains]
    assert np.abs(tie(mesh, [], Bar([(0, 50), (200, 50)], 300.0, STEEL), strains)) == pytest.approx(expected, rel=0.01)
    assert np.abs(tie(mesh, [Bars(STEEL, 3.0)], None, strains)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("diameter", [10.0, 16.0])
def test_a_bar_stiffens_within_seven_and_a_half_diameters(diameter):
    bar = Bar([(0, 200), (200, 200)], 3000.0, STEEL, diameter=diameter)
    (force,) = np.abs(tie(fem.rectangle(200, 400, (1, 20)), [], bar, [2e-3]))
    assert force - 3000 * 400 == pytest.approx(15 * diameter * 100 * stiffening(30, 2e-3), rel=0.01)


@pytest.mark.parametrize("units", UNITS)
def test_measured_follows_the_relations_in_any_units(units):
    mpa, _ = UNITS[units]
    concrete = Concrete.measured(38 * mpa, units)
    assert (concrete.fc, concrete.E, concrete.ft) == pytest.approx((38 * mpa, 32837 * mpa, 1.928 * mpa), rel=1e-4)


@given(st.sampled_from(list(UNITS)), st.floats(1e-4, 0.01), st.floats(-0.02, 0.0), st.floats(0, 180), st.booleans())
def test_units_change_no_stress(units, major, minor, degrees, reinforced):
    def stress(units):
        mpa, mm = UNITS[units]
        bars = [Bars(Steel(500 * mpa, 200e3 * mpa), 2 * mm)] * reinforced
        law = Section(Concrete.measured(65 * mpa, units, aggregate=10 * mm), 100 * mm, bars).law("membrane")
        return principal(law, major, minor, degrees, 50 * mm) / (mpa * mm)

    assert stress(units) == pytest.approx(stress("N,mm"), rel=1e-6, abs=1e-6)


def test_keywords_override_the_relations():
    concrete = Concrete.measured(30e3, "kN,m", E=25e6, ft=2.2e3, crushing_energy=20.0, nu=0.0)
    assert (concrete.E, concrete.ft, concrete.eps_c) == pytest.approx((25e6, 2.2e3, 0.0024))
    halfway = concrete.eps_c + 20.0 / (30e3 * 0.05)
    assert principal(concrete.law("plane"), 0.0, -halfway, width=0.05)[1] == pytest.approx(-15e3)
    assert math.isclose(Concrete.measured(30.0, "N,mm", eps_c=0.0025).E, 24e3)
    assert Concrete.measured(30.0, "N,mm", ft=0).tension == "none"
    assert Concrete.measured(30.0, "N,mm", plane="uniaxial").tension == "stiffening"


@pytest.mark.parametrize("curve", ["parabola", "bilinear", "eurocode"])
@pytest.mark.parametrize("fc", [10.0, 45.0, 98.0])
def test_measured_reaches_its_strength_on_every_curve(fc, curve):
    concrete = Concrete.measured(fc, "N,mm", curve=curve, nu=0.0)
    assert principal(concrete.law("plane"), 0.0, -concrete.eps_c)[1] == pytest.approx(-fc)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: Concrete.measured(30.0, "kN,m"), "fc in MPa, read in the units 'kN,m'"),
        (lambda: Concrete.measured(30e6, "N,mm"), "fc in MPa"),
        (lambda: Concrete.measured(4000.0, "lb,in"), "units"),
        (lambda: Concrete.measured(math.nan, "N,mm"), "fc"),
        (lambda: Concrete.measured(30.0, "N,mm", aggregate=-1), "aggregate"),
        (lambda: Concrete(30.0, ft=3.0, aggregate=16), "needs the units"),
        (lambda: Concrete(30.0, ft=3.0, tension="bond", plane="uniaxial"), 'needs plane="field"'),
        (lambda: Concrete(30.0, plane="biaxial"), "uniaxial"),
    ],
)
def test_wrong_input_is_refused(action, words):
    with pytest.raises(fem.ModelError, match=words):
        action()


@pytest.mark.parametrize("curve", ["parabola", "bilinear", "eurocode"])
@pytest.mark.parametrize("ft", [0.0, 3.0])
def test_the_initial_stiffness_is_the_tangent_at_rest(curve, ft):
    law = Concrete.from_class("C30/37", "N,mm", ft=ft, curve=curve).law("plane")
    tangent = law.respond(np.zeros((1, 3)), np.zeros((1, law.states)), np.ones((1, 3)))[1][0]
    assert law.initial(3) == pytest.approx(tangent, abs=1e-9)


def pulled_in_turn(*strains):
    concrete = Concrete.measured(30.0, "N,mm")
    return concrete, fem.drive(concrete, strain=strains, steps=40).stress[:, :2].reshape(-1, 40, 2).max(axis=1)


def test_a_crack_keeps_its_direction():
    rest = (0.0, 0.0, 0.0)
    concrete, peaks = pulled_in_turn((2e-3, 0, 0), rest, (0, 2e-4, 0), rest, (2e-4, 0, 0), rest, (0, 1e-4, 0))
    assert peaks[2, 1] == pytest.approx(concrete.ft, rel=0.05)  # along the first crack
    assert peaks[4, 0] < 0.02 * concrete.ft  # across it again
    assert peaks[6, 1] < 0.5 * concrete.ft  # across the second


def test_a_wider_crack_leaves_the_first_one_open():
    rest = (0.0, 0.0, 0.0)
    concrete, peaks = pulled_in_turn((1e-3, 0, 0), rest, (0, 3e-3, 0), rest, (2e-4, 0, 0))
    assert peaks[4, 0] == pytest.approx(
        pulled_in_turn((1e-3, 0, 0), rest, (2e-4, 0, 0))[1][2, 0], abs=0.01 * concrete.ft
    )
