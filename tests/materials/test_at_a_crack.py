"""The check at a crack, beside the usual: bars that are few, lie along the crack, differ, or have laws of their own."""

import contextlib

import numpy as np
import pytest
from shapely import box

import fem
from elements import Bar, Column, KirchhoffPlate, PlaneStress
from materials import Bars, Concrete, CrossSection, Elastic, Section, Steel

STEEL = Steel(500.0, 200e3)
CONCRETE = Concrete.measured(30.0, "N,mm")
FIBRES = ([0, 0.05, 2.5, 10], [2.1, 1.2, 1.0, 0])


def pulled(concrete, bars, strains=(0.002,)):
    return fem.drive(Section(concrete, 100.0, bars), strain=[(own, None, None) for own in strains], steps=40)


def beam(smeared=(), single=(), area=1200.0, until=None):
    model = fem.Model(fem.rectangle(1500, 400, (15, 6)), PlaneStress(), Section(CONCRETE, 200.0, smeared))
    for y, own in [(50, area), *single]:
        model.add(Bar([(0, y), (1500, y)], own, STEEL))
    model.support("left", "uy")
    model.support("right", "symmetry")
    model.load(fem.Traction("top", (0, -2e6 / 1500**2)))  # the load factor is the moment in kNm
    control = fem.DisplacementControl("uy", (1500, 400), -20.0 if until else -4.0, 20)
    return model.trace(control, tolerance=1e-3, until=until)


@pytest.mark.parametrize("angle", [0, 45, 90])
def test_bars_of_no_area_change_nothing_at_a_point(angle):
    none = [Bars(STEEL, 1e-9, angle=angle)]
    assert pulled(CONCRETE, none).stress == pytest.approx(pulled(CONCRETE, []).stress, abs=0.01)
    sections = [Section(CONCRETE, 100.0, [Bars(STEEL, 2.0), *more]) for more in (none, [])]
    with_them, without = (fem.drive(section, stress=(0, 0, 1), to=0.002) for section in sections)
    assert with_them.stress == pytest.approx(without.stress, abs=0.5)


@pytest.mark.parametrize("more", [{"smeared": [Bars(STEEL, 1e-9, angle=90)]}, {"single": [(220, 1e-9)]}])
def test_bars_of_no_area_change_nothing_in_a_beam(more):
    assert beam(**more).peak.load_factor == pytest.approx(beam().peak.load_factor, rel=0.01)


@pytest.mark.parametrize("angle", [90, 89])
def test_bars_along_a_crack_leave_it_its_cohesion(angle):
    fibres = Concrete.measured(30.0, "N,mm", cohesion=FIBRES)
    expected = pulled(fibres, []).stress[-1, 0]
    assert pulled(fibres, [Bars(STEEL, 0.3, angle=angle)]).stress[-1, 0] == pytest.approx(expected, rel=0.01)


def test_stirrups_do_not_yield_for_the_tension_that_the_main_bar_takes():
    history = beam([Bars(STEEL, 0.8, angle=90)], area=400.0, until="first yield")
    assert history[-1].load_factor > 0.85 * 400 * 500 * 350 / 1e6


class Slack(fem.Material):
    def __init__(self, slack):
        self.slack = slack

    def respond(self, strain, state, band):
        return np.clip(2e5 * (strain - self.slack), 0, 500), None, state


@pytest.mark.parametrize("slack", [0.0, 0.0005, 0.003])
@pytest.mark.filterwarnings("ignore:Slack stiffens")
def test_a_bar_that_starts_slack_keeps_its_plastic_bound(slack):
    assert pulled(CONCRETE, [Bars(Slack(slack), 1.0)], [0.008]).stress[:, 0].max() == pytest.approx(500, rel=1e-3)


class Halved(Concrete):
    def respond(self, strain, state, band):
        stress, tangent, new = super().respond(strain, state, band)
        return stress / 2, tangent / 2, new


def tie(concrete, control, bars=None, **options):
    model = fem.Model(fem.rectangle(100, 100, 1), PlaneStress(), Section(concrete, 100.0, bars or [Bars(STEEL, 1.0)]))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.tie("right", "ux")
    model.load(fem.Traction("right", (1.0, 0)))
    return model.trace(control, **options)


def test_a_subclass_that_changes_the_tension_yields_by_statics():
    history = tie(Halved.measured(30.0, "N,mm"), fem.DisplacementControl("ux", (100, 0), 0.4, 20), until="first yield")
    assert history[-1].load_factor == pytest.approx(500, rel=0.01)


def test_the_steel_stress_follows_the_force_back_from_yield():
    for result in tie(CONCRETE, fem.DisplacementControl("ux", (100, 0), [0.5, 0.27], 5))[-5:]:
        assert result.max("steel_stress") == pytest.approx(result.load_factor, abs=1.0)


def test_the_steel_stress_of_the_first_laws_follows_the_force_back():
    concrete = Concrete.measured(30.0, "N,mm", plane="uniaxial")
    assert tie(concrete, fem.LoadControl([400, 50], 4))[-1].max("steel_stress") == pytest.approx(50, rel=0.05)


def strip(**curves):
    return CrossSection(box(0, 0, 1000, 200), Concrete.measured(30.0, "N,mm", **curves), [(500, 30, 300.0, STEEL)])


def test_a_yielded_cross_section_has_no_stiffening_left():
    stiffened, bare = strip(stiffening="collins-mitchell"), strip(tension="none")
    moment = 0.99 * bare.ultimate_moment()
    assert stiffened.strain_plane(Mx=moment).curvature == pytest.approx(
        bare.strain_plane(Mx=moment).curvature, rel=0.02
    )


def test_a_cross_section_has_the_greater_of_cohesion_and_stiffening():
    both, fibres = strip(cohesion=FIBRES, stiffening="belarbi-hsu"), strip(cohesion=FIBRES)
    gains = np.array([[plane.Mx for plane in own.moment_curvature(steps=15)] for own in (both, fibres)])
    assert gains[0, -5:] == pytest.approx(gains[1, -5:], rel=1e-3)
    assert (gains[0] >= 0.999 * gains[1]).all()


def test_a_subclass_curve_sets_the_modulus():
    class Soft(Concrete):
        def curve(self, strain):
            return np.minimum(8000 * strain, self.fc)

    assert pytest.approx([8000, 8000], rel=1e-4) == [Soft.measured(30.0, "N,mm").E, Soft.from_class(30, "N,mm").E]


def test_curves_in_other_units_or_of_another_strength_are_noticed():
    with pytest.raises(fem.ModelError, match="per mille"):
        Concrete.measured(30.0, "N,mm", softening=lambda e: np.minimum(1, 1 / (0.8 + 0.17 * e)))
    with pytest.raises(fem.ModelError, match="other units"):
        Concrete.measured(30.0, "N,mm", stiffening=([0.01, 0.1, 0.3], [1.7, 1.0, 0.7]))
    with pytest.warns(fem.ModelWarning, match="peaks with 45"):
        Concrete.measured(30.0, "N,mm", curve=([0.002, 0.004], [45, 45]))


class Wrapper(fem.Material):
    def __init__(self, inner, factor=1.0):
        self.inner, self.states, self.factor = inner, inner.states, factor

    def respond(self, strain, state, band):
        stress, tangent, new = self.inner.respond(strain, state, band)
        return self.factor * stress, self.factor * tangent, new


class Brittle(fem.Material):
    def respond(self, strain, state, band):
        return np.where(strain > 0.012, 0, 50e3 * strain), None, state


def rectangle(steel, area=400.0):
    return CrossSection(box(0, 0, 300, 500), CONCRETE, [(150, 50, area, steel)])


def test_a_cross_section_fails_where_any_law_breaks():
    breaking = Steel(500.0, 200e3, hardening=0.01, eps_u=0.01)
    assert rectangle(Wrapper(breaking)).failure().ky == pytest.approx(rectangle(breaking).failure().ky, rel=1e-4)
    expected = rectangle(Steel(600.0, 50e3, eps_u=0.012001)).ultimate_moment()
    assert rectangle(Brittle()).ultimate_moment() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("law", [CONCRETE.law("plane"), Section(CONCRETE, 0.2).law("membrane")])
def test_a_kernel_is_never_handed_arrays_of_another_shape(law):
    for strains, states in ((1, law.states), (3, 2)):
        with pytest.raises(ValueError, match=r"shape|state"):
            law.respond(np.zeros((4, strains)), np.zeros((4, states)), np.ones((4, 3)))


def test_a_stronger_steel_takes_over_from_one_that_has_yielded():
    bars = [Bars(STEEL, 0.5), Bars(Steel(250.0, 200e3), 0.5)]
    assert tie(CONCRETE, fem.LoadControl(365, 5), bars)[-1].max("steel_stress") == pytest.approx(480, rel=0.01)


def test_a_heavy_bar_in_compression_adds_no_tension():
    expected = CrossSection(box(0, 0, 200, 400), CONCRETE, [(100, 50, 150.0, STEEL), (100, 350, 1500.0, STEEL)])
    found = beam(single=[(350, 1500.0)], area=150.0, until="first yield")[-1].load_factor
    assert found < 1.06 * expected.ultimate_moment() / 1e6


def test_a_wrapper_that_raises_the_tension_is_warned_of():
    with pytest.warns(fem.ModelWarning, match="more than its bars can"):
        tie(Wrapper(CONCRETE, 1.5), fem.LoadControl(400, 2), events=True)


def bent(concrete, area, depth=170.0, curvature=3e-4):
    section = Section(concrete, 200.0, [Bars(STEEL, area, depth)])
    return fem.drive(section, strain=[(curvature, None, None)], kind="bending", steps=60).stress[:, 0]


def test_a_wrapped_concrete_in_a_slab_keeps_the_plastic_moment():
    with pytest.warns(fem.ModelWarning, match="layer by layer"):
        assert bent(Wrapper(CONCRETE), 0.3).max() < 0.3 * 500 * 170


def test_a_slab_is_continuous_in_its_bars_depth():
    moments = [bent(CONCRETE, 1.0, depth, 2e-6)[-1] for depth in np.linspace(48, 72, 13)]
    assert np.abs(np.diff(moments)).max() < 0.4 * np.ptp(moments)


@pytest.mark.parametrize("moment", [19.5, 21.0, 26.0])
def test_a_slabs_steel_stress_is_that_of_the_cracked_section(moment):
    def stress(concrete):
        section = Section(concrete, 200.0, [Bars(STEEL, 0.4, 170.0)])
        model = fem.Model(fem.rectangle(1000, 500, (2, 1)), KirchhoffPlate(), section)
        model.support(["left", "right"], "simple")
        model.load(fem.LineMoment(["left", "right"], 1e3 * moment))
        return model.solve().max("steel_stress")

    cracked = stress(Concrete.from_class(30, "N,mm", tension="none"))
    assert stress(Concrete.from_class(30, "N,mm")) == pytest.approx(cracked, rel=0.04)


@pytest.mark.parametrize("axial", [1e5, 2e5])
def test_a_pulled_cross_section_bends_from_no_moment(axial):
    section = rectangle(STEEL, 1000.0)
    planes = section.moment_curvature(axial)
    assert planes[0].Mx == pytest.approx(0, abs=1)
    for plane in planes[:20]:
        assert plane.ky == pytest.approx(section.strain_plane(axial, plane.Mx).ky, rel=0.02)


@pytest.mark.parametrize("tension", ["bond", "none"])
@pytest.mark.parametrize("fc", [30.0, 90.0])
def test_poissons_swelling_is_no_crack(fc, tension):
    concrete = Concrete.measured(fc, "N,mm", tension=tension)
    driven = fem.drive(concrete, strain=[(-concrete.eps_c, None, None)], steps=3)
    assert -driven.stress[-1, 0] == pytest.approx(fc, rel=0.01)
    model = fem.Model(fem.rectangle(100, 200, (1, 2)), PlaneStress(), Section(concrete, 1.0))
    model.support("bottom", "uy")
    model.support((0, 0), "ux")
    model.tie("top", "uy")
    model.load(fem.Traction("top", (0, -1.0)))
    assert model.trace(fem.DisplacementControl("uy", (0, 200), -1.0, 30)).peak.load_factor == pytest.approx(
        fc, rel=0.01
    )


@pytest.mark.parametrize("stiffening", [None, "collins-mitchell", "belarbi-hsu"])
def test_a_slab_yields_by_statics_with_any_stiffening(stiffening):
    def first_yield(**changes):
        section = Section(Concrete.from_class(30, "N,mm", **changes), 200.0, [Bars(STEEL, 0.35, 170.0)])
        model = fem.Model(fem.rectangle(1000, 500, (2, 1)), KirchhoffPlate(), section)
        model.support(["left", "right"], "simple")
        model.load(fem.LineMoment(["left", "right"], 1e3))
        return model.trace(fem.LoadControl(29, 10), until="first yield")[-1].load_factor

    assert first_yield(stiffening=stiffening) == pytest.approx(first_yield(tension="none"), rel=0.03)


@pytest.mark.parametrize("stiffening", ["vecchio-collins", ([0, 1], [1.5, 1.5])])
def test_a_stiffening_adds_little_to_an_even_mesh_askew(stiffening):
    def strength(angle, **changes):
        bars = [Bars(STEEL, 0.5, 170.0, angle + turn) for turn in (0, 90)]
        section = Section(Concrete.measured(30.0, "N,mm", **changes), 200.0, bars)
        return fem.drive(section, stress=(1, 0, 0), to=2e-4, kind="bending").stress[:, 0].max()

    assert strength(45, stiffening=stiffening) == pytest.approx(strength(0), rel=0.05)


def test_cracks_that_turn_away_from_yielding_bars_are_warned_of():
    section = Section(CONCRETE, 100.0, [Bars(STEEL, 3.0), Bars(STEEL, 0.4, angle=90)])
    model = fem.Model(fem.rectangle(400, 400, 1), PlaneStress(), section)
    model.support((0, 0), "fixed")
    model.support((400, 0), "uy")
    for edges, value in ((["left", "right"], -750.0), (["bottom", "top"], -200.0)):
        model.load(fem.EdgePressure(edges, value))
    with pytest.warns(fem.ModelWarning, match="turned away"), contextlib.suppress(fem.ConvergenceError):
        model.trace(fem.LoadControl(1.4, 14))


def test_the_curve_of_a_section_below_the_least_steel_has_its_peak():
    section = CrossSection(box(0, 0, 1000, 200), Concrete.from_class(30, "N,mm"), [(500, 30, 150.0, STEEL)])
    assert max(plane.Mx for plane in section.moment_curvature()) == pytest.approx(section.ultimate_moment())


@pytest.mark.parametrize("cells", [10, 14])
@pytest.mark.filterwarnings("ignore:punching")
def test_a_slab_with_top_bars_alone_is_traced_to_yield_on_a_column(cells):
    bars = [Bars(Steel(500e3, 200e6, hardening=0.01), 0.005 * 0.21, 0.04, angle) for angle in (0, 90)]
    model = fem.Model(
        fem.rectangle(3, 3, cells), KirchhoffPlate(), Section(Concrete.measured(30e3, "kN,m"), 0.25, bars)
    )
    model.add(Column((1.5, 1.5), (0.4, 0.4), Elastic(30e6), below=1.5))
    model.load(fem.LineLoad("boundary", 1 / 12))
    history = model.trace(fem.DisplacementControl("w", (0, 1.5), 0.03, 15), tolerance=1e-3)
    assert len(history) < 20  # no step is halved
    assert history.events["first yield"].load_factor < history[-1].load_factor


@pytest.mark.parametrize("angle", [3.0, 20.0])
def test_a_tie_whose_skew_bars_seem_to_carry_too_much_warns(angle):
    section = Section(CONCRETE, 100.0, [Bars(STEEL, 0.5, angle=angle + turn) for turn in (0, 90)])
    model = fem.Model(fem.rectangle(400, 400, 1), PlaneStress(), section)
    model.support((0, 0), "fixed")
    model.support((400, 0), "uy")
    model.load(fem.EdgePressure(["left", "right"], -1.0))
    with pytest.warns(fem.ModelWarning, match="more tension than its bars"):
        model.trace(fem.DisplacementControl("ux", (400, 0), 2.0, 40))


def test_a_bar_on_a_mirror_stiffens_as_the_whole_one():
    def pulled(rows):
        model = fem.Model(fem.rectangle(600, 100 * rows, (4, rows)), PlaneStress(), Section(CONCRETE, 100.0))
        model.add(Bar([(0, 100), (600, 100)], 200.0, STEEL))
        model.support("left", "ux")
        if rows == 1:
            model.support("top", "symmetry", shared=True)
        else:
            model.support((0, 0), "uy")
        model.tie("right", "ux")
        model.load(fem.Traction("right", (5.0, 0)))
        return model.trace(fem.DisplacementControl("ux", (600, 0), 0.6, 12))[-1].load_factor

    assert pulled(1) == pytest.approx(pulled(2), rel=0.005)


class Rounded(fem.Material):
    def respond(self, strain, state, band):
        return 500 * np.tanh(400 * strain), None, state


@pytest.mark.parametrize("prestress", [400.0, -300.0, lambda x, y: 450.0 + 0 * x])
def test_a_rounded_law_has_its_prestress_at_no_strain(prestress):
    section = Section(Concrete.measured(30.0, "N,mm"), 100.0, Bars(Rounded(), 1.0, prestress=prestress))
    model = fem.Model(fem.rectangle(200, 200, 2), PlaneStress(), section)
    model.support("boundary", "fixed")
    assert model.solve().at("Nx", (100, 100)) == pytest.approx(prestress(0, 0) if callable(prestress) else prestress)


def test_a_prestress_that_a_law_never_reaches_is_refused():
    with pytest.raises(fem.ModelError, match="more than the law"):
        Bars(Rounded(), 1.0, prestress=600.0)


def test_released_stiffening_across_a_crack_that_no_bars_hold_warns():
    concrete, steel = Concrete.measured(30.0, "N,mm", plane="uniaxial"), Steel(500.0, 200e3)
    model = fem.Model(fem.rectangle(200, 200, 1), PlaneStress(), Section(concrete, 100.0, Bars(steel, 1.0, angle=90)))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.prescribe("right", ux=1.0)
    with pytest.warns(fem.ModelWarning, match="wide crack that none"):
        model.trace(fem.LoadControl(4))


def bent_strip(concrete, moment):
    section = Section(concrete, 200.0, Bars(STEEL, 0.5, 170.0))
    model = fem.Model(fem.rectangle(1000, 500, (2, 1)), KirchhoffPlate(), section)
    model.support("left", "simple")
    model.support("right", "symmetry")
    model.load(fem.LineMoment("left", moment))
    return model.solve().max("w")


@pytest.mark.parametrize("interlock", ["gambarova-karakoc", lambda w: 0 * w])
def test_square_bars_need_no_interlock(interlock):
    own, usual = (Concrete.measured(90.0, "N,mm", interlock=own) for own in (interlock, None))
    assert bent_strip(own, 40e3) == pytest.approx(bent_strip(usual, 40e3), 5e-3)


@pytest.mark.parametrize("curvature", [1.25e-6, 4e-6])
def test_cohesion_and_stiffening_together_stay_within_ft(curvature):
    def moment(**curves):
        section = Section(Concrete.measured(30.0, "N,mm", **curves), 200.0, Bars(STEEL, 0.5, 170.0))
        return fem.drive(section, kind="bending", strain=[(curvature, None, None)]).stress[-1, 0]

    level = [0, 10], [CONCRETE.ft] * 2
    bound = moment(cohesion=level, stiffening=lambda e: 0 * e)
    assert moment(cohesion=level) == pytest.approx(bound, 0.01)
    assert moment() < moment(cohesion="hordijk") < bound


@pytest.mark.parametrize("name", ["belarbi-hsu", "collins-mitchell", "vecchio-collins"])
def test_creep_leaves_the_same_share_of_each_published_stiffening(name):
    fresh = Concrete.measured(30.0, "N,mm", stiffening=name)
    before, after = (own.curves["stiffening"](np.array([1e-3])) for own in (fresh, fresh.long_term(2.0)))
    assert after == pytest.approx(0.7 * before, 1e-3)


def test_a_driven_wall_warns_as_a_model_does():
    section = Section(CONCRETE, 100.0, [Bars(STEEL, 1.0, angle=angle) for angle in (10, 100)])
    with pytest.warns(fem.ModelWarning, match="more tension than its bars"):
        fem.drive(section, stress=(1, 0.5, 0), to=0.02)


def test_a_slab_with_its_own_stiffening_hardly_jumps_with_ft():
    def moment(ft):
        concrete = Concrete.measured(30.0, "N,mm", ft=ft, stiffening="collins-mitchell")
        section = Section(concrete, 200.0, Bars(STEEL, 0.6, 170.0))
        return fem.drive(section, strain=[(2e-6, None, None)], kind="bending", steps=4).stress[-1, 0]

    moments = np.array([moment(ft) for ft in np.arange(3.5, 4.5, 0.04)])
    assert np.abs(np.diff(moments) / moments[1:]).max() < 0.05


@pytest.mark.parametrize(("kind", "strain"), [("membrane", 0.003), ("bending", 2e-5)])
def test_among_bars_a_cohesion_does_not_hang_on_the_cell(kind, strain):
    concrete = Concrete.measured(30.0, "N,mm", cohesion=([0, 0.05, 1], [2.1, 1.2, 0]))
    section = Section(concrete, 200.0, Bars(STEEL, 1.0, 170.0))
    fine, coarse = (
        fem.drive(section, strain=[(strain, None, None)], kind=kind, width=width).stress[:, 0] for width in (125, 1000)
    )
    assert coarse == pytest.approx(fine, 0.01)


def test_a_panel_that_passes_its_bound_by_its_own_curves_warns():
    concrete = Concrete.measured(30.0, "N,mm", interlock="gambarova-karakoc", stiffening="vecchio-collins")
    section = Section(concrete, 100.0, [Bars(STEEL, 2.0), Bars(STEEL, 0.07, angle=90)])
    with pytest.warns(fem.ModelWarning, match="more tension than its bars"):
        fem.drive(section, stress=(0, 0, 1), to=0.02)


@pytest.mark.parametrize("depth", [30.0, 50.0])
@pytest.mark.parametrize("stiffening", [None, lambda strain: 1.5 + 0 * strain])
def test_a_slab_in_tension_carries_what_its_bars_do(depth, stiffening):
    bars = [Bars(Steel(500.0, 200e3), 0.4, own) for own in (depth, 200 - depth)]
    section = Section(Concrete.measured(30.0, "N,mm", stiffening=stiffening), 200.0, bars)
    pulled = fem.drive(section, strain=[(0, 0, 0, 0.005, 0, 0)], kind="coupled")
    assert pulled.stress[-1, 3] == pytest.approx(400, 0.01)


def test_a_lone_crack_beside_a_mirror_is_named():
    concrete = Concrete.measured(30.0, "N,mm", cohesion=([0, 1], [2, 0]))
    model = fem.Model(fem.rectangle(600, 100, (6, 1)), KirchhoffPlate(), Section(concrete, 100.0))
    model.support("left", "simple")
    model.support("right", "symmetry", shared=True)
    model.load(fem.LineLoad("right", 1.0))
    with pytest.warns(fem.ModelWarning) as caught:
        model.trace(fem.DisplacementControl("w", (600, 50), 3.0, 15), tolerance=1e-3)
    assert any("twice the fracture energy" in str(own.message) for own in caught)


def test_a_bar_that_yields_before_the_stiffening_fades_is_named():
    concrete = Concrete.measured(30.0, "N,mm", plane="uniaxial")
    model = fem.Model(fem.rectangle(1000, 200, (2, 1)), PlaneStress(), Section(concrete, 200.0))
    model.add(Bar([(0, 100), (1000, 100)], 500.0, Steel(250.0, 200e3)))
    model.support("left", "fixed")
    model.prescribe("right", ux=2.0)
    with pytest.warns(fem.ModelWarning, match="give eps_fade=0.00125"):
        model.solve()


def test_a_slab_past_its_yield_lines_warns():
    bars = [Bars(STEEL, 0.5, 170.0, 10), Bars(STEEL, 0.02, 170.0, 100)]
    with pytest.warns(fem.ModelWarning, match="more moment than its bars can"):
        fem.drive(
            Section(Concrete.from_class("C30/37", "N,mm"), 200.0, bars),
            stress=(1, 0, 0),
            to=4e-5,
            steps=200,
            kind="bending",
        )


def test_a_tie_above_its_yield_force_says_so():
    mild = Steel(240.0, 200e3)
    model = fem.Model(fem.rectangle(1000, 200, (8, 2)), PlaneStress(), Section(CONCRETE, 150.0, [Bars(mild, 0.65)]))
    model.add(Bar([(0, 100), (1000, 100)], 130.0, mild))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.tie("right", "ux")
    model.load(fem.Traction("right", (375.0, 0.0)))
    with pytest.warns(fem.ModelWarning, match="peak is 20% more than its bars can carry"):
        model.solve()


@pytest.mark.parametrize("stiffening", [None, "collins-mitchell"])
@pytest.mark.parametrize(("moment", "stress"), [(66.0, 1209.8), (72.0, 1233.6), (80.0, 1287.5)])
def test_strands_have_the_stress_of_a_section_without_tension(stiffening, moment, stress):
    """The stresses are those of 4,000 fibres on the concrete's curve. Moments are in kNm/m."""
    strands = Bars(Steel(1600.0, 195e3), 0.6, 130.0, prestress=1200.0)
    plank = Section(Concrete.measured(40.0, "N,mm", stiffening=stiffening), 200.0, strands)
    model = fem.Model(fem.rectangle(1000, 500, 1), KirchhoffPlate(), plank)
    model.support(["left", "right"], "simple")
    model.support(["top", "bottom"], "symmetry")
    model.load(fem.LineMoment(["left", "right"], 1e3))
    assert model.trace(fem.LoadControl(moment, 20))[-1].max("steel_stress") == pytest.approx(stress, abs=6)
