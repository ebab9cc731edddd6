"""Each of a concrete's five curves can be replaced, and then acts as it says. In N and mm."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from shapely import box

import fem
from elements import KirchhoffPlate, PlaneStress
from materials import Bars, Concrete, CrossSection, Section, Steel
from materials.concrete import plane_stress
from materials.concrete.tables import Curve, at

STEEL = Steel(500.0, 200e3)
FIBRES = ([0, 0.05, 2.5, 10], [2.1, 1.2, 1.0, 0])


def concrete(fc=30.0, **changes):
    return Concrete.measured(fc, "N,mm", **{"nu": 0.0} | changes)


def sargin(strain):
    return 30 * 2 * (strain / 0.0025) / (1 + (strain / 0.0025) ** 2)


def last(material, *strain, **options):
    return fem.drive(material, strain=[strain], steps=1, **options).stress[-1]


def stretched(section, exx, eyy):
    """The mean stresses of an uneven wall under even strains."""
    mesh = fem.grid([0, 30, 110, 200], [0, 65, 100])
    model = fem.Model(mesh, PlaneStress(), section)
    for x, y in mesh.points:
        if (x, y) != (30, 65):
            model.prescribe((x, y), ux=exx * x, uy=eyy * y)
    result = model.trace(fem.LoadControl(1.0, 1), events=False)[-1]
    assert (result.at("exx", (150, 30)), result.at("e2", (150, 30))) == pytest.approx((exx, min(exx, eyy)), rel=1e-3)
    return result.at("sxx", (150, 30)), result.at("syy", (150, 30))


@settings(max_examples=30)
@given(st.floats(1e-4, 0.1), st.floats(0.3, 3), st.floats(0, 1))
def test_a_table_follows_a_function_with_a_root_a_kink_and_a_jump(kink, power, share):
    def function(x):
        return np.sqrt(x) + np.maximum(x - kink, 0) ** power + (x > 0.2)

    curve = Curve.sampled(function, (0.0, 1.0), 1e-3)
    x = 1e-6 ** (1 - share)
    if min(abs(x - kink), abs(x - 0.2)) > 1e-6:
        assert at(curve.table, x)[0] == pytest.approx(function(x), rel=1e-5)
    assert at(curve.table, x)[0] == pytest.approx(curve(x))


PUBLISHED = [
    ("softening", "belarbi-hsu", 0.01, 0.9 / math.sqrt(5)),
    ("softening", "vecchio-collins", 0.01, 0.4),
    ("stiffening", "vecchio-collins", 0.005, 0.45 * 30**0.4 / 2),
    ("stiffening", "belarbi-hsu", 32 * 0.45 * 30**0.4 / (22e3 * 3**0.3), 0.45 * 30**0.4 / 4),
    ("interlock", "gambarova-karakoc", 2.0, 0.25 * 30 / 2),
    ("interlock", "vecchio-collins", 1.0, 0.18 * math.sqrt(30) / 1.06),
]


@pytest.mark.parametrize(("keyword", "name", "x", "value"), PUBLISHED)
def test_published_curves(keyword, name, x, value):
    assert concrete(**{keyword: name}).curves[keyword](x) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("name", ["petersson", "hordijk", "linear", "exponential"])
@pytest.mark.parametrize("width", [20.0, 200.0])
def test_each_cohesion_spends_the_fracture_energy(name, width):
    pulled = fem.drive(concrete(cohesion=name), strain=[(1.0 / width, 0, 0)], steps=1000, width=width)
    work = np.trapezoid(np.r_[0, pulled.stress[:, 0]], np.r_[0, pulled.strain[:, 0]]) * width
    assert work == pytest.approx(0.073 * 30**0.18, rel=0.01)


@pytest.mark.parametrize("fc", [15.0, 30.0, 90.0])
def test_popovics(fc):
    c = concrete(fc, curve="popovics")
    power = c.E / (c.E - fc / c.eps_c)
    prism = fem.drive(c, strain=[(-0.006, None, None)])
    share = -prism.strain[:, 0] / c.eps_c
    assert -prism.stress[:, 0] == pytest.approx(fc * power * share / (power - 1 + share**power), rel=1e-5, abs=1e-4)


STRAINS = np.linspace(0, 0.01, 401)


@pytest.mark.parametrize(
    "curve",
    [sargin, (STRAINS, sargin(STRAINS)), np.column_stack([STRAINS, sargin(STRAINS)]), lambda e: math.fabs(sargin(e))],
    ids=["function", "rows", "columns", "of one number"],
)
def test_a_curve_in_compression_holds_everywhere(curve):
    c = concrete(curve=curve)
    assert (c.E, c.eps_c) == pytest.approx((24e3, 0.0025), rel=1e-3)
    for strain in (0.001, 0.004):
        right = pytest.approx(-sargin(strain), rel=1e-3)
        assert last(c, -strain)[0] == right
        assert last(c, -strain, 0, 0)[0] == right
        assert last(Section(c, 1.0), 0, 0, 0, -strain, 0, 0)[3] == right
    assert stretched(Section(c, 1.0), 0.0, -0.001)[1] == pytest.approx(-sargin(0.001), rel=1e-3)
    force = quad(sargin, 0, 0.0035)[0] / 0.0035
    arm = 1 - quad(lambda e: e * sargin(e), 0, 0.0035)[0] / (force * 0.0035**2)
    depth = 1500 * 500 / (force * 300)
    beam = CrossSection(box(0, 0, 300, 500), c, [(150, 50, 1500.0, STEEL)])
    assert beam.failure().Mx == pytest.approx(1500 * 500 * (450 - arm * depth), rel=2e-3)


@pytest.mark.parametrize("tension", ["bond", "none", "brittle", "softening", "stiffening"])
def test_a_softening_holds_in_a_wall_and_in_a_slab(tension):
    c = concrete(60.0, softening=lambda e1: 1 / (1 + 100 * e1), tension=tension)
    right = pytest.approx(-c.curves["curve"](0.001) / 2, rel=2e-3)
    assert last(c, 0.01, -0.001, 0)[1] == right
    assert last(Section(c, 1.0), 0, 0, 0, 0.01, -0.001, 0)[4] == right


@pytest.mark.parametrize("tension", ["none", "brittle", "softening", "stiffening"])
def test_the_tension_leaves_a_slabs_compression_alone(tension):
    forces = [last(Section(concrete(tension=own), 1.0), 0, 0, 0, 0.01, -0.002, 0)[4] for own in (tension, "bond")]
    assert forces[0] == pytest.approx(forces[1], rel=2e-3)


@pytest.mark.parametrize("stress", [0.0, 0.4, 1.2])
def test_a_stiffening_is_the_mean_tension_of_a_wall_a_slab_and_a_beam(stress):
    c = concrete(stiffening=lambda strain: stress)
    section = Section(c, 100.0, [Bars(STEEL, 1.0, depth) for depth in (20, 80)])
    right = pytest.approx(0.02 * 200e3 * 0.0015 + stress, rel=1e-3)
    assert stretched(section, 0.0015, 0.0)[0] == right
    assert last(section, 0, 0, 0, 0.0015, 0, 0)[3] / 100 == right
    tie = CrossSection(box(0, 0, 100, 100), c, [(50, y, 100.0, STEEL) for y in (20, 80)])
    assert tie.strain_plane(N=1e4 * (6 + stress)).strain == pytest.approx(0.0015, rel=1e-3)
    assert last(section, 0, 0, 0, 0.01, 0, 0)[3] == pytest.approx(2 * 500, rel=0.02)


@pytest.mark.parametrize("opening", [0.03, 1.0, 5.0])
def test_a_cohesion_is_the_tension_across_a_crack(opening):
    c = concrete(45.0, cohesion=FIBRES)
    stress = np.interp(opening, *FIBRES)
    strain = stress / c.E + opening / 100
    assert c.ft == 2.1
    assert last(c, strain, 0, 0)[0] == pytest.approx(stress)
    assert last(Section(c, 1.0), 0, 0, 0, strain, 0, 0)[3] == pytest.approx(stress, rel=2e-3)


def test_fibres_add_their_stress_block_to_a_slab_and_a_beam():
    c = concrete(cohesion=([0, 20, 21], [1.5, 1.5, 0]), ft=1.5, curve=([0, 1e-3, 1], [0, 30, 30]))
    depth = (500 + 1.5 * 200) / 31.5
    moment = 500 * (170 - depth / 2) + 1.5 * (200 - depth) * 100
    bent = fem.drive(Section(c, 200.0, Bars(STEEL, 1.0, 170.0), layers=40), strain=[(2e-4, 0, 0)], kind="bending")
    assert bent.stress[:, 0].max() == pytest.approx(moment, rel=0.01)
    beam = CrossSection(box(0, 0, 1000, 200), c, [(500, 30, 1000.0, STEEL)])
    assert beam.ultimate_moment() == pytest.approx(1000 * moment, rel=0.01)


def test_a_slab_spends_a_fracture_energy_as_its_layers_would():
    def peak(tension):
        section = Section(concrete(fracture_energy=2.0, tension=tension), 200.0)
        return fem.drive(section, strain=[(2e-5, 0, 0)], kind="bending").stress[:, 0].max()

    assert peak("bond") == pytest.approx(peak("softening"), rel=0.02)


@pytest.mark.parametrize("shear", [0.1, 0.4])
def test_interlock_limits_the_tension_across_a_skew_crack(shear):
    """The bars lie at 45° to the crack and have no strain, so they pass on as much tension as the crack has shear."""

    def tension(**curve):
        section = Section(concrete(**curve), 1.0, [Bars(STEEL, 0.01, depth, 45.0) for depth in (0.2, 0.8)])
        return last(section, 0.001, -0.001, 0)[0], last(section, 0, 0, 0, 0.001, -0.001, 0)[3]

    in_wall, in_slab = tension(interlock=lambda width: shear, stiffening=lambda strain: 1.0)
    assert in_wall == pytest.approx(shear)
    assert in_slab == pytest.approx(shear, abs=0.03)


def test_curves_compile_nothing_and_pickle():
    last(concrete(), 0.001, 0, 0)
    compiled = len(plane_stress.respond.signatures)
    own = concrete(curve=sargin, softening=lambda e: 0.5, stiffening=lambda e: 1, cohesion=FIBRES, interlock=FIBRES)
    assert last(pickle.loads(pickle.dumps(own)), 0.001, -0.001, 0)[1] == pytest.approx(-sargin(0.001) / 2)
    assert len(plane_stress.respond.signatures) == compiled


def test_curves_creep():
    aged = concrete(curve=sargin, stiffening=lambda strain: 1.0).long_term(creep=2.0)
    assert last(aged, -0.003)[0] == pytest.approx(-sargin(0.001))
    assert aged.curves["stiffening"](0.001) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"curve": lambda e: -sargin(e)}, "curve is -.* at the strain"),
        ({"curve": lambda e: sargin(e / 1000)}, "curve is greatest at the strain 1.*per mille"),
        ({"curve": lambda e: 1000 * sargin(e)}, "curve peaks with 3e\\+04"),
        ({"curve": lambda e: sargin(e) / 30}, "fc is 30"),
        ({"curve": lambda e: 5 + sargin(e)}, "start from no stress"),
        ({"curve": ([0, -0.002], [0, -30])}, "point 2 of the concrete's curve"),
        ({"curve": "hognestad"}, "popovics"),
        ({"softening": lambda e: np.sqrt(0.01 - e)}, "softening is nan at the strain 0.01"),
        ({"softening": lambda e: 1 / (0.8 + 170 * e)}, "softening is 1.2.*at most 1"),
        ({"softening": ([0, 2, 10], [1, 0.6, 0.3])}, "softening has made half.*other units"),
        ({"softening": lambda e: "soft"}, "one real number"),
        ({"stiffening": lambda e: 1500 / (1 + np.sqrt(500 * e))}, "stiffening is greatest.*same unit"),
        ({"cohesion": ([0, 5e-5, 1e-4], [2.0, 0.5, 0])}, "cohesion has made half.*other units"),
        ({"cohesion": ([2.1, 1.2, 0], [0, 0.05, 10])}, "must rise, but point 2"),
        ({"cohesion": ([0, 1, 2], [2.0, 1.0])}, "as many of each"),
        ({"cohesion": FIBRES, "ft": 1.5}, "above ft"),
        ({"cohesion": FIBRES, "fracture_energy": 1.0}, "no fracture_energy too"),
        ({"interlock": lambda w: 3 - w}, "interlock is -.* at the opening 3"),
        ({"interlock": "vecchio-collins", "tension": "brittle"}, "has no interlock"),
        ({"softening": "model-code", "plane": "uniaxial"}, "has no softening"),
    ],
)
def test_a_curve_that_cannot_be_meant_is_refused(changes, words):
    with pytest.raises(fem.ModelError, match=words):
        concrete(**changes)


@pytest.mark.parametrize("area", [3e-4, 1e-3, 2.5e-3])
@pytest.mark.parametrize("creep", [0.5, 2.5])
def test_a_slab_under_lasting_load_has_the_standards_curvature_from_cracking_on(area, creep):
    aged = Concrete.from_class("C30/37", "kN,m", nu=0.0).long_term(creep)
    bars = area * 200e6 / aged.E
    centroid, axis = (0.02 + bars * 0.17) / (0.2 + bars), brentq(lambda x: x * x / 2 - bars * (0.17 - x), 0, 0.2)
    whole = 0.2**3 / 12 + 0.2 * (centroid - 0.1) ** 2 + bars * (0.17 - centroid) ** 2
    cracked = axis**3 / 3 + bars * (0.17 - axis) ** 2
    cracking = aged.ft * whole / (0.2 - centroid)
    model = fem.Model(fem.rectangle(1, 1, 1), KirchhoffPlate(), Section(aged, 0.2, Bars(Steel(2e6, 200e6), area, 0.17)))
    model.support(["left", "right"], "simple")
    model.load(fem.LineMoment(["left", "right"], cracking))
    for level in (1.03, 1.2, 2.0):
        share = 1 - 0.5 / level**2
        found = model.trace(fem.LoadControl(level, 3))[-1].at("kx", (0.5, 0.5))
        assert found == pytest.approx(level * cracking / aged.E * (share / cracked + (1 - share) / whole), rel=0.06)


def bent(section, *curvature):
    return fem.drive(section, strain=[curvature], kind="bending", steps=100).stress.max(axis=0)


@pytest.mark.parametrize("depth", [120.0, 149.0, 150.0])
def test_a_given_stiffening_leaves_the_strength_of_bars_at_any_depth(depth):
    section = Section(concrete(stiffening="collins-mitchell"), 200.0, [Bars(STEEL, 0.6, depth)])
    assert bent(section, 1e-4, None, None)[0] == pytest.approx(300 * (depth - 5), rel=0.015)


@pytest.mark.parametrize("stiffening", [None, "collins-mitchell", lambda strain: 1.5 + 0 * strain])
def test_stiffening_adds_nothing_to_a_prestressed_slab(stiffening):
    strands = Bars(Steel(1600.0, 195e3), 0.12, 160.0, prestress=1400.0)
    moment = bent(Section(concrete(stiffening=stiffening), 200.0, [strands]), 6e-5, None, None)[0]
    assert moment == pytest.approx(192 * (160 - 3.2), rel=0.015)


@pytest.mark.parametrize("stiffening", ["vecchio-collins", lambda strain: 1.5 + 0 * strain])
def test_stiffening_keeps_a_twisted_slab_below_its_yield_lines(stiffening):
    bars = [Bars(STEEL, 0.4, depth, angle) for depth in (30.0, 170.0) for angle in (0, 90)]
    moment = bent(Section(concrete(stiffening=stiffening), 200.0, bars), None, None, 1e-4)[2]
    assert 0.9 < moment / (400 * (100 - 400 / 60)) < 1


def test_a_table_that_may_be_two_rows_or_two_points_is_refused():
    with pytest.raises(fem.ModelError, match="two ways"):
        concrete(cohesion=[(0, 1.7), (0.2, 0)])


@pytest.mark.parametrize("depth", [85.0, 100.0])
def test_stiffening_adds_nothing_to_heavy_bars_high_in_a_slab(depth):
    section = Section(concrete(stiffening="vecchio-collins"), 200.0, [Bars(STEEL, 2.0, depth)], layers=48)
    assert bent(section, 1e-4, None, None)[0] < 1.01 * 1000 * (depth - 1000 / 60)


@pytest.mark.parametrize("older", [{"plane": "uniaxial"}, {"tension": "stiffening"}])
def test_a_stiffening_that_no_crack_checks_fades_out(older):
    own = concrete(stiffening=lambda strain: 1.5 + 0 * strain, **older)
    assert last(own, 0.0025, 0.0, 0.0)[0] == pytest.approx(0, abs=1e-9)
    assert last(own, 0.00125, 0.0, 0.0)[0] == pytest.approx(0.75, rel=0.03)


def test_stiffening_adds_nothing_to_two_grades_of_steel():
    bars = [Bars(STEEL, 0.2, 170.0), Bars(Steel(1600.0, 200e3), 0.1, 170.0)]
    moment = bent(Section(concrete(stiffening=([0, 1], [1.7, 1.7])), 200.0, bars), 1.2e-4, None, None)[0]
    assert moment == pytest.approx(260 * (170 - 260 / 60), rel=0.02)


def test_a_prism_without_tension_follows_its_curve_to_the_end():
    confined = Concrete(30.0, curve=([0, 0.001, 0.002, 0.004, 0.02], [0, 22, 28, 30, 28]))
    assert fem.drive(confined, strain=[(-0.008, None, None)]).stress[-1, 0] == pytest.approx(-29.5, rel=1e-3)


@pytest.mark.parametrize("across", [2.0, 4.0])
def test_heavy_bars_across_the_span_add_no_strength(across):
    bars = [Bars(STEEL, 0.25, 170.0), Bars(STEEL, across, 170.0, 90)]
    section = Section(concrete(stiffening=lambda strain: 1.7 + 0 * strain), 200.0, bars)
    moment = fem.drive(section, strain=[(1e-4, None, None)], kind="bending", steps=50).stress[-1, 0]
    assert moment == pytest.approx(125 * (170 - 125 / 60), rel=0.02)


def test_a_cell_too_wide_for_a_given_cohesion_warns():
    with pytest.warns(fem.ModelWarning, match="refine the mesh"):
        fem.drive(concrete(cohesion=([0, 0.04], [3, 0])), strain=[(3e-4, None, None)], width=400.0)


@pytest.mark.parametrize("stiffening", [None, "collins-mitchell", lambda strain: 1.5 + 0 * strain])
def test_bending_across_them_adds_nothing_to_light_bars(stiffening):
    section = Section(concrete(stiffening=stiffening), 200.0, [Bars(STEEL, 2.0, 170.0), Bars(STEEL, 0.2, 170.0, 90)])
    run = fem.drive(section, kind="bending", stress=(6, 1, 0), to=4e-5, steps=100)
    assert run.stress[:, 1].max() == pytest.approx(100 * (170 - 100 / 60), rel=0.02)


@pytest.mark.parametrize("bars", [Bars(STEEL, 1e-9, 170.0), Bars(STEEL, 0.5, 170.0, 90)])
def test_bars_that_hold_no_crack_leave_a_slabs_cohesion(bars):
    def peak(*layers):
        section = Section(concrete(cohesion="hordijk"), 200.0, layers)
        return fem.drive(section, strain=[(2e-5, None, None)], kind="bending", width=50.0, steps=100).stress.max()

    assert peak(bars) == pytest.approx(peak(), rel=0.01)


def test_a_lasting_stiffening_adds_nothing_to_bending_with_twist():
    bars = [Bars(STEEL, 0.3, depth, angle) for depth in (30.0, 170.0) for angle in (0, 90)]
    section = Section(concrete(stiffening=lambda strain: 1.0 + 0 * strain), 200.0, bars)
    mx, my, mxy = fem.drive(section, strain=[(6e-5, 6e-5, 2.4e-4)], kind="bending", steps=30).stress.T
    assert ((mx + my) / 2 + mxy).max() < 150 * (170 + 30)


def test_a_lasting_stiffening_that_outlasts_the_check_warns():
    bars = [Bars(STEEL, 0.3, depth, angle) for depth in (30.0, 170.0) for angle in (0, 90)]
    section = Section(concrete(stiffening=lambda strain: 1.7 + 0 * strain), 200.0, bars)
    model = fem.Model(fem.rectangle(2500, 2500, 3), KirchhoffPlate(), section)
    model.support(["left", "bottom"], "simple")
    model.support(["right", "top"], "symmetry")
    model.load(fem.Pressure(1e-3))
    with pytest.warns(fem.ModelWarning, match="more moment than its bars"):
        model.trace(fem.DisplacementControl("w", (2500, 2500), 150.0, 10), tolerance=1e-3, events=False)


@pytest.mark.parametrize("curve", [([0, 0.002, 0.02], [0, 30, 29]), "popovics"])
def test_hoops_leave_a_curve_its_own_falling_branch(curve):
    concrete = Concrete.measured(30.0, "N,mm", curve=curve)
    mixes = concrete, concrete.confined(1e-9, 400.0), concrete.confined(0.005, 400.0)
    plain, hardly, hooped = (-fem.drive(own, strain=[(-0.01, None, None)]).stress[-1, 0] for own in mixes)
    assert hooped > hardly == pytest.approx(plain, 1e-3)
