"""Deflections and crack widths against EN 1992-1-1, and cracks that stay."""

import math
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import fem
from benchmarks.cases.service import STEEL, by_the_standard, states, strip
from elements import KirchhoffPlate, MindlinPlate, PlaneStress
from materials import Bars, Concrete, CrossSection, Elastic, Section, Steel, creep_coefficient, shrinkage_strain

FRESH = Concrete.from_class("C30/37", "kN,m")
AGED = FRESH.long_term(creep=2.5, shrinkage=4e-4)
BARS = [Bars.spaced(STEEL, 0.012, 0.15, 0.17)]


def width_by_the_standard(section, moment, creep):
    (bars,) = section.bars
    c, h, d = section.material, section.thickness, bars.depth
    x, inertia, _ = states(section, c.E / 1.05 / (1 + creep))[1]
    stress = moment * (d - x) / inertia * STEEL.E / (c.E / 1.05 / (1 + creep))
    ratio = bars.area / min(2.5 * (h - d), (h - x) / 3)
    close = math.pi / 4 * bars.diameter**2 / bars.area <= 5 * (h - d)
    spacing = 3.4 * (h - d - bars.diameter / 2) + 0.17 * bars.diameter / ratio if close else 1.3 * (h - x)
    stiffening = (0.4 if creep else 0.6) * c.ft / ratio * (1 + STEEL.E / c.E * ratio)
    return spacing * max(stress - stiffening, 0.6 * stress) / STEEL.E


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from([20, 30, 45, 60]),
    st.floats(3, 9),
    st.floats(0.003, 0.015),
    st.floats(1.5, 3),
    st.sampled_from([(0.0, 0.0), (1.5, 3e-4), (2.5, 4e-4)]),
)
def test_any_strip_is_near_the_standard(fck, span, ratio, level, ageing):
    fresh = Concrete.from_class(fck, "kN,m")
    h = span / 24
    diameter = h / 15
    bars = [Bars.spaced(STEEL, diameter, math.pi / 4 * diameter**2 / (ratio * 0.85 * h), 0.85 * h)]
    section = Section(fresh, h, bars)
    x, inertia, _ = states(section, fresh.E / 1.05)[0]
    moment = level * fresh.ft * inertia / (h - x)
    if moment > 0.85 * bars[0].area * STEEL.fy * 0.9 * 0.85 * h:  # no service load: the bars are about to yield
        return
    load = 8 * moment / span**2
    result = strip(Section(fresh.long_term(*ageing) if ageing[0] else fresh, h, bars), load, span).solve()
    assert 0.8 < result.max("w") / by_the_standard(section, load, span, *ageing) < 1.25
    assert result.max("crack_width") == pytest.approx(width_by_the_standard(section, moment, ageing[0]), rel=0.3)


@pytest.mark.parametrize("concrete", [FRESH, AGED])
@pytest.mark.parametrize("element", [KirchhoffPlate(), KirchhoffPlate("dkt"), MindlinPlate()])
def test_a_turned_strip_of_triangles_is_the_same_strip(concrete, element):
    straight = strip(Section(concrete, 0.2, BARS), 12.5).solve()
    outline = shapely.affinity.rotate(shapely.box(0, 0, 5, 1), 30, origin=(0, 0))
    corners = outline.exterior.coords
    section = Section(concrete, 0.2, [Bars.spaced(STEEL, 0.012, 0.15, 0.17, 30)])
    model = fem.Model(fem.triangulate(outline, 0.4), element, section)
    model.support([fem.Line(*corners[:2]), fem.Line(*corners[2:4])], "simple")
    model.load(fem.Pressure(12.5))
    result = model.solve()
    assert result.max("w") == pytest.approx(straight.max("w"), rel=0.03)
    assert result.max("crack_width") == pytest.approx(straight.max("crack_width"), rel=0.12)


def tie(angles, force):
    bars = [Bars.spaced(STEEL, 0.016, 0.1, depth, angle) for depth in (0.04, 0.16) for angle in angles]
    model = fem.Model(fem.rectangle(1, 1, 1), PlaneStress(), Section(FRESH, 0.2, bars))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.Traction("right", (force, 0.0)))
    return model.solve().max("crack_width")


def test_the_cracks_of_a_wall_in_tension_across_and_askew_to_its_bars():
    area = 2 * math.pi / 4 * 0.016**2 / 0.1
    spacing = 3.4 * 0.032 + 0.34 * 0.016 / (area / 0.2)

    def strain(stress, ratio):
        return (stress - 0.6 * FRESH.ft / ratio * (1 + STEEL.E / FRESH.E * ratio)) / STEEL.E

    assert tie([0], 1200) == pytest.approx(spacing * strain(1200 / area, area / 0.2), rel=0.1)
    # At 45° the bars have the same stress, the strain across the cracks is twice theirs, and (7.15) gives the spacing.
    assert tie([45, 135], 1200) == pytest.approx(spacing / math.sqrt(2) * strain(2400 / area, area / 0.4), rel=0.25)


@pytest.fixture(scope="module")
def light_tie():
    """Its bars cannot take the cracking force."""
    section = Section(Concrete.measured(35e3, "kN,m"), 0.15, Bars.spaced(STEEL, 0.008, 0.125))
    model = fem.Model(fem.rectangle(0.3, 0.3, 1), PlaneStress(), section)
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.prescribe("right", ux=0.3 * 4e-3)
    return model.trace(fem.LoadControl(steps=20))


def test_light_bars_yield_only_when_the_crack_has_opened(light_tie):
    cracking, yielding = (light_tie.events[name].load_factor * 4e-3 for name in ("first crack", "first yield"))
    assert 5 * cracking < yielding < STEEL.fy / STEEL.E
    before = [step.max("steel_stress") for step in light_tie if step.load_factor * 4e-3 < 0.99 * yielding]
    assert max(before) < 0.999 * STEEL.fy
    assert light_tie.events["first yield"].max("steel_stress") == pytest.approx(STEEL.fy, rel=0.01)


def test_the_width_of_a_crack_warns_once_its_bars_have_yielded(light_tie):
    assert light_tie.events["first yield"].max("crack_width") > 0
    for read in (lambda result: result.max("crack_width"), lambda result: result.at("crack_width", (0.1, 0.1))):
        with pytest.warns(fem.ModelWarning, match="bars have yielded.*formula for service"):
            read(light_tie[-1])


def test_crack_width_needs_the_diameter():
    result = strip(Section(FRESH, 0.2, [Bars(STEEL, 7.5e-4, 0.17)]), 12.5).solve()
    assert "crack_width" not in result.fields
    with pytest.raises(fem.ModelError, match="diameter"):
        result.max("crack_width")


def test_a_run_in_two_parts_ends_as_a_whole_one():
    model = strip(Section(FRESH, 0.2, BARS), 10.0)
    first = model.trace(fem.LoadControl(1.0, 5))
    later = model.trace(fem.LoadControl(1.6, 3), start=first)
    assert later.load_factors == pytest.approx([1.0, 1.2, 1.4, 1.6])
    assert later[-1].max("w") == pytest.approx(model.trace(fem.LoadControl(1.6, 8))[-1].max("w"), rel=1e-3)
    pushed = model.trace(fem.DisplacementControl("w", (2.5, 0.5), 0.005, 2), start=later)
    assert pushed[-1].at("w", (2.5, 0.5)) == pytest.approx(later[-1].at("w", (2.5, 0.5)) + 0.005)
    assert pushed[-1].equilibrium.load == pytest.approx(50 * pushed[-1].load_factor)


@pytest.mark.parametrize("plane", ["field", "uniaxial"])
def test_cracks_stay_under_the_next_load(plane):
    model = strip(Section(Concrete.from_class("C30/37", "kN,m", plane=plane), 0.2, BARS), 5.0)
    model.load(fem.Pressure(10.0), case="props")
    whole = model.solve("default").max("w")
    built = model.trace()
    struck = model.trace(fem.LoadControl(0.0, 2), case="props", start=built)[-1]
    assert struck.equilibrium.load == pytest.approx(25)
    assert struck.max("w") == pytest.approx(built[-1].max("w") / 3, rel=0.05)
    assert struck.max("w") > 3 * whole
    again = model.trace(start=struck)[-1]
    assert again.max("w") == pytest.approx(built[-1].max("w"), rel=0.01)


def test_cracks_stay_as_the_concrete_ages():
    first = strip(Section(FRESH, 0.2, BARS), 5.0).trace(fem.LoadControl([3.0, 1.0], 5))
    aged = strip(Section(AGED, 0.2, BARS), 5.0)
    later = aged.trace(start=first)[-1]
    assert later.equilibrium.error < 1e-6
    assert later.max("w") > 1.5 * aged.solve().max("w")
    for other, words in (
        (strip(Section(AGED, 0.2, BARS), 5.0, cells=4), "mesh"),
        (strip(Section(AGED, 0.2), 5.0), "bars"),
    ):
        with pytest.raises(fem.ModelError, match=words):
            other.trace(start=first)


def test_creep_and_shrinkage():
    """The values are those of structuralcodes."""
    assert creep_coefficient(30, 50, 200, 28) == pytest.approx(2.3664, rel=1e-3)
    assert creep_coefficient(20, 80, 500, 7, 365, cement="R") == pytest.approx(1.4216, rel=1e-3)
    assert shrinkage_strain(30, 50, 200) == pytest.approx(4.5991e-04, rel=1e-3)
    assert shrinkage_strain(60, 80, 400, 3, 365, cement="S") == pytest.approx(1.7848e-04, rel=1e-3)
    with pytest.raises(fem.ModelError, match="per cent"):
        creep_coefficient(30, 0.5, 200, 28)
    with pytest.raises(fem.ModelError, match="in mm"):
        shrinkage_strain(30, 50, 0.2)


@pytest.mark.parametrize("concrete", [FRESH, AGED])
@pytest.mark.parametrize("moment", [10.0, 30.0, 45.0])
def test_a_cross_section_bends_as_the_plate_does(concrete, moment):
    section = CrossSection(shapely.box(0, 0, 1, 0.2), concrete, [(0.5, 0.03, BARS[0].area, STEEL)])
    law = Section(concrete, 0.2, BARS)
    model = fem.Model(fem.rectangle(1, 1, 1), KirchhoffPlate(), law)
    model.support(["left", "right"], "simple")
    model.load(fem.LineMoment("left", (moment, 0.0)))
    model.load(fem.LineMoment("right", (-moment, 0.0)))
    curvature = 8 * model.solve().at("w", (0.5, 0.5))
    assert -section.strain_plane(Mx=moment).ky == pytest.approx(curvature, rel=0.1)
    curve = section.moment_curvature(steps=60)
    assert np.interp(moment, [p.Mx for p in curve], [-p.ky for p in curve]) == pytest.approx(curvature, rel=0.15)


def test_free_strains_of_a_cross_section():
    elastic = Elastic(30e6, expansion=1e-5)
    heated = CrossSection(shapely.box(0, 0, 0.3, 0.5), elastic, temperature=fem.Temperature(20, 10), origin=(0, 0))
    assert heated.strain_plane()[:3] == pytest.approx((25e-5, 0, -2e-4), abs=1e-10)
    strand = Steel(1600e3, 195e6)
    stressed = CrossSection(shapely.box(0, 0, 0.3, 0.5), elastic, [(0.15, 0.25, 1e-3, strand, 1.2e6)])
    assert stressed.strain_plane().strain == pytest.approx(-1200 / (30e6 * 0.15 + 195e3))
    beam = CrossSection(shapely.box(0, 0, 0.3, 0.5), Concrete(40e3), [(0.15, 0.1, 5e-4, strand, 1.2e6)])
    assert beam.ultimate_moment() == pytest.approx(800 * (0.4 - 0.416 * 800 / (0.81 * 40e3 * 0.3)), rel=2e-3)


def test_shrinkage_alone_does_not_crack_a_brittle_slab():
    concrete = Concrete.measured(30.0, "N,mm", tension="brittle").long_term(2.0, 5e-4)
    section = Section(concrete, 200.0, [Bars(Steel(500.0, 200e3), 1.0, 170.0, angle) for angle in (0, 90)])
    model = fem.Model(fem.rectangle(1000, 1000, 1), KirchhoffPlate(), section)
    model.support("left", "simple")
    model.support((1000, 0), "simple")
    model.load(fem.LineMoment("left", 1.0))
    model.load(fem.LineMoment("right", 1.0))
    with warnings.catch_warnings(action="ignore"):
        history = model.trace(fem.LoadControl(5000.0, 5))
    assert history.events["first crack"].load_factor == pytest.approx(3060, 0.05)
