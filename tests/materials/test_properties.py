"""What holds for any member of reinforced concrete. In N and mm."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely import box

import fem
from elements import Bar, KirchhoffPlate, PlaneStress
from materials import Bars, Concrete, CrossSection, Section, Steel

STEEL = Steel(500.0, 200e3)
CURVES = st.fixed_dictionaries(
    {},
    optional={
        "curve": st.just("popovics"),
        "softening": st.sampled_from(["vecchio-collins", "belarbi-hsu"]),
        "stiffening": st.sampled_from(["vecchio-collins", "belarbi-hsu"]),
        "interlock": st.just("gambarova-karakoc"),
    },
)


def plastic_moment(depth, strength, layers):
    """Of a unit width: the least work over all neutral axes. `layers` are depths and areas."""
    axis = np.linspace(0, depth, 2001)
    return (strength * axis**2 / 2 + sum(500 * area * np.abs(own - axis) for own, area in layers)).min()


@settings(max_examples=8)
@given(st.floats(25, 60), st.floats(600, 1500), st.floats(0, 1500), st.floats(0.002, 0.006), CURVES)
def test_no_beam_passes_its_plastic_moment(fc, bottom, top, stirrups, curves):
    """A Gauss point off the face and a crack off mid-span explain 5 % on these cells."""
    section = Section(Concrete.measured(fc, "N,mm", **curves), 250.0, Bars(STEEL, 250 * stirrups, angle=90))
    beam = fem.Model(fem.rectangle(1500, 600, (20, 8)), PlaneStress(), section)
    for y, area in ((50, bottom), (550, top + 1)):
        beam.add(Bar([(0, y), (1500, y)], area, STEEL))
    beam.support("left", "uy")
    beam.support("right", "symmetry")
    beam.load(fem.Traction("top", (0, -2 / 1500**2)))
    peak = beam.trace(fem.DisplacementControl("uy", (1500, 0), -12.0, 12), tolerance=1e-3).peak.load_factor
    assert peak <= 1.05 * plastic_moment(600, 250 * fc, [(550, bottom), (50, top + 1)])


@settings(max_examples=30)
@given(st.floats(20, 80), st.floats(0.6, 3), st.floats(0, 2), st.floats(0, 3), CURVES)
def test_no_slab_passes_its_plastic_moment(fc, bottom, top, creep, curves):
    concrete = Concrete.measured(fc, "N,mm", **curves)
    bars = [Bars(STEEL, bottom, 170.0), Bars(STEEL, top + 0.01, 30.0)]
    section = Section(concrete.long_term(creep) if creep else concrete, 200.0, bars, layers=24)
    moments = fem.drive(section, strain=[(1e-4, 0, 0)], kind="bending").stress[:, 0]
    assert moments.max() <= 1.02 * plastic_moment(200, fc, [(170, bottom), (30, top + 0.01)])


@settings(max_examples=30)
@given(st.floats(20, 80), st.floats(0.006, 0.03), st.floats(0.006, 0.03), CURVES)
def test_no_panel_passes_its_plastic_shear(fc, along, across, curves):
    """The bound is for concrete without tension, and the shear along a crack would be a little of that."""
    curves = curves | {"interlock": lambda width: 0.0}
    bars = [Bars(STEEL, along), Bars(STEEL, across, angle=90)]
    panel = fem.drive(Section(Concrete.measured(fc, "N,mm", **curves), 1.0, bars), stress=(0, 0, 1), to=0.02)
    assert panel.stress[:, 2].max() <= 1.001 * min(500 * np.sqrt(along * across), fc / 2)


def two_way(curves, fc, ft, area):
    bars = [Bars(STEEL, area, depth, angle) for depth, angle in ((170, 0), (158, 90))]
    section = Section(Concrete.measured(fc, "N,mm", ft=ft, **curves), 200.0, bars)
    model = fem.Model(fem.rectangle(3000, 3000, 3), KirchhoffPlate(), section)
    model.support(["left", "bottom"], "simple")
    model.support(["right", "top"], "symmetry")
    model.load(fem.Pressure(1e-3))
    return model.trace(fem.DisplacementControl("w", (3000, 3000), 30.0, 10), events=False).peak.load_factor


def panel(curves, fc, ft, area):
    bars = [Bars(STEEL, 2 * area), Bars(STEEL, area, angle=90)]
    section = Section(Concrete.measured(fc, "N,mm", ft=ft, **curves), 100.0, bars)
    return fem.drive(section, stress=(0, 0, 1), to=0.003, steps=20).stress[-1, 2]


@pytest.mark.filterwarnings("ignore:the wall carries more tension")  # as it does with a strong interlock
@pytest.mark.parametrize("member", [two_way, panel])
@settings(max_examples=12)
@given(st.floats(20, 70), st.floats(1.2, 3.5), st.floats(0.25, 1.5), CURVES)
def test_a_response_is_continuous_in_the_strengths_and_the_area(member, fc, ft, area, curves):
    # A slab whose bars barely take its cracking moment cracks in jumps, and a step may land on any of their peaks.
    assume(member is panel or area * 500 * 150 > 1.3 * ft * 200**2 / 6)
    values = np.array([fc, ft, area])
    first = member(curves, *values)
    for more in 1 + 0.02 * np.eye(3):
        assert 0.99 < member(curves, *values * more) / first < 1.04


@pytest.mark.parametrize("stress", [30.0, 100.0, 300.0])
def test_the_bars_of_an_unloaded_tie_carry_its_force_at_the_cracks(stress):
    bars = [Bars(STEEL, 3.0, angle=angle) for angle in (0, 90)]
    tie = fem.Model(fem.rectangle(500, 500, 1), PlaneStress(), Section(Concrete.from_class(30, "N,mm"), 200.0, bars))
    tie.support("left", "ux")
    tie.support((0, 0), "uy")
    tie.load(fem.Traction("right", (3.0, 0)))
    assert tie.trace(fem.LoadControl([400, stress], 2))[-1].max("steel_stress") == pytest.approx(stress, rel=0.01)


@settings(max_examples=10)
@given(st.sampled_from([20, 40, 70]), st.floats(500, 3000), st.floats(-3e5, 0))
def test_the_curvature_of_a_beam_never_falls_back(fck, area, axial):
    beam = CrossSection(box(0, 0, 300, 500), Concrete.from_class(fck, "N,mm"), [(150, 50, area, STEEL)])
    curvatures = [-plane.ky for plane in beam.moment_curvature(axial)]
    assert np.diff(curvatures).min() > 0
