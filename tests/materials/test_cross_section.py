import math

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import brentq
from shapely import box

import fem
from materials import Concrete, CrossSection, Steel, punching_aci, punching_ec2, shear_crack_criterion, shear_ec2

STEEL = Steel(500.0, 200e3)
BEAM = CrossSection(box(0, 0, 300, 500), Concrete(30.0), [(150, 50, 1500.0, STEEL)])
SHAPE = (box(0, 0, 600, 200) | box(0, 0, 250, 500)) - box(80, 80, 160, 300)
BARS = [(40, 40, 800.0, STEEL), (560, 40, 500.0, STEEL), (40, 460, 600.0, STEEL), (210, 460, 300.0, STEEL)]


@example(0.0, 1.1, 1.1)
@example(-1e-308, 0.0, 0.0)
@given(st.floats(-2e6, 0), st.floats(-6e7, 6e7), st.floats(-6e7, 6e7))
def test_a_strain_plane_gives_its_forces_by_counting_fibres(axial, mx, my):
    section = CrossSection(SHAPE, Concrete(30.0), BARS)
    plane = section.strain_plane(axial, mx, my)
    xy = np.mgrid[1:600:2, 1:500:2].reshape(2, -1).T
    xy = np.vstack([xy[shapely.contains_xy(SHAPE, *xy.T)], [bar[:2] for bar in BARS]]) - np.array(section.origin)
    strain = plane.strain + xy @ (plane.kx, plane.ky)
    force = -4 * 30 * (1 - (1 - np.clip(-strain / 0.002, 0, 1)) ** 2)
    force[-4:] = np.clip(200e3 * strain[-4:], -500, 500) * [bar[2] for bar in BARS]
    assert (force.sum(), *(-force @ xy / 300)) == pytest.approx((axial, my / 300, mx / 300), abs=300)


@pytest.mark.parametrize("steps", [1, 7, 50])
def test_the_curve_ends_at_the_failure_strain_whatever_the_step(steps):
    last = BEAM.moment_curvature(steps=steps)[-1]
    assert (last.strain + 250 * last.ky, last.Mx) == pytest.approx((-0.0035, 305.385e6), rel=1e-5)


def test_an_oblong_section_under_a_skew_moment():
    bars = [(x, y, 300.0, STEEL) for x in (40, 260) for y in (50, 450, 850)]
    assert len(CrossSection(box(0, 0, 300, 900), Concrete(30.0), bars).moment_curvature(0, 30, steps=8)) == 8
    section = CrossSection(box(0, 0, 300, 900), Concrete.from_class("C30/37", "N,mm"), bars)
    moments = section.ultimate_moment(-9.95e6, 30) * np.array([math.sqrt(0.75), 0.5])
    assert section.strain_plane(-9.95e6, *(0.98 * moments)).My == pytest.approx(0.98 * moments[1])
    with pytest.raises(fem.ModelError, match="fails before"):
        section.strain_plane(-9.95e6, *(1.02 * moments))


def test_forces_beyond_the_capacity_are_a_failure():
    assert BEAM.strain_plane(Mx=305e6).Mx == pytest.approx(305e6)
    with pytest.raises(fem.ModelError, match="fails before it carries"):
        BEAM.strain_plane(Mx=320e6)
    with pytest.raises(fem.ModelError, match="fails under N"):
        BEAM.ultimate_moment(-6e6)


def test_diagrams():
    axial = BEAM.axial_diagram()
    assert axial[[0, -1]] == pytest.approx(np.array([[-5.25e6, -150e6], [750e3, 150e6]]), rel=1e-3)
    corners = [(x, y, 400.0, STEEL) for x in (50, 350) for y in (50, 350)]
    column = CrossSection(box(0, 0, 400, 400), Concrete(30.0), corners)
    moments = np.hypot(*column.biaxial_diagram(-1e6, points=8).T)
    assert moments == pytest.approx([column.ultimate_moment(-1e6), column.ultimate_moment(-1e6, 45)] * 4)
    with pytest.raises(fem.ModelError, match=r"bar 1 at \(500, 50\) is outside"):
        CrossSection(box(0, 0, 400, 400), Concrete(30.0), [(500, 50, 400.0, STEEL)])


def fibre_strength(shape, bars, axial):
    """Mx at crushing with My = 0, from fibres of 5 mm: parabola-rectangle with fc = 30, and the bars of STEEL."""
    xy = np.mgrid[2.5:500:5, 2.5:500:5].reshape(2, -1).T
    centre, bars = np.array(shape.centroid.coords[0]), np.array(bars)
    fibres, rods = xy[shapely.contains_xy(shape, *xy.T)] - centre, bars[:, :2] - centre
    corners = np.array(shape.exterior.coords) - centre

    def forces(turn, depth):
        up = np.array([np.sin(turn), np.cos(turn)])
        concrete, steel = (0.0035 * (1 - ((corners @ up).max() - at @ up) / depth) for at in (fibres, rods))
        stress = 30 * (1 - (1 - np.clip(concrete / 0.002, 0, 1)) ** 2)
        push = np.r_[25 * stress, bars[:, 2] * np.clip(200e3 * steel, -500, 500)]
        return -push.sum(), *(push @ np.r_[fibres, rods])[::-1]

    def balanced(turn):
        return forces(turn, brentq(lambda depth: forces(turn, depth)[0] - axial, 1, 5000))

    return balanced(brentq(lambda turn: balanced(turn)[2], -1.4, 1.4))[1]


@pytest.mark.parametrize(
    ("shape", "bars"),
    [
        (box(0, 0, 500, 150) | box(0, 0, 150, 500), [(50, 50, 500.0), (450, 50, 500.0), (50, 450, 300.0)]),
        (box(0, 0, 300, 500), [(50, 50, 1500.0)]),
    ],
    ids=["L-shape", "bars to one side"],
)
def test_the_axial_diagram_of_an_unsymmetric_section_is_its_strength(shape, bars):
    section = CrossSection(shape, Concrete(30.0), [(*bar, STEEL) for bar in bars])
    rows = section.axial_diagram(points=4)
    assert section.axial_limits[0] < rows[0, 0] < rows[1, 0] < rows[2, 0] == 0 < rows[3, 0] < section.axial_limits[1]
    assert rows[1:3, 1] == pytest.approx([fibre_strength(shape, bars, axial) for axial in rows[1:3, 0]], rel=0.01)


@pytest.mark.parametrize(("area", "fy"), [(200.0, 500.0), (600.0, 240.0)])
def test_tension_stiffening_adds_to_no_strength(area, fy):
    concrete, bars = Concrete.from_class("C30/37", "N,mm"), [(150, 50, area, Steel(fy, 200e3))]
    beam = CrossSection(box(0, 0, 300, 500), concrete, bars)
    strength = beam.ultimate_moment()
    assert strength == pytest.approx(area * fy * (450 - area * fy / (38 * 300) / 2), rel=0.02)
    curve = beam.moment_curvature(steps=12)
    assert max(plane.Mx for plane in curve) == pytest.approx(strength, rel=1e-3)
    with pytest.raises(fem.ModelError, match="fails before"):
        beam.strain_plane(Mx=1.03 * strength)
    brittle = CrossSection(box(0, 0, 300, 500), Concrete.from_class("C30/37", "N,mm", tension="brittle"), bars)
    assert beam.strain_plane(Mx=0.97 * strength).curvature < 0.8 * brittle.strain_plane(Mx=0.97 * strength).curvature


def test_a_tie_carries_what_its_bars_carry():
    bars = [(x, y, 500.0, Steel(240.0, 200e3)) for x in (40, 160) for y in (40, 160)]
    tie = CrossSection(box(0, 0, 200, 200), Concrete.from_class("C30/37", "N,mm"), bars)
    assert tie.axial_diagram(points=2)[-1] == pytest.approx([2000 * 240, 0], abs=1)


def test_resistances_by_hand():
    assert shear_ec2(d_mm=200, rho=0.01, fck_mpa=27) == pytest.approx(0.12 * 2 * 3 * 200)
    assert shear_ec2(d_mm=100, rho=0.0, fck_mpa=25) == pytest.approx(0.035 * 2**1.5 * 5 * 100)
    found = punching_ec2(d_mm=800, rho=0.03, fc_mpa=32, c1_mm=300, c2_mm=500, gamma_c=1)
    assert found == pytest.approx(0.18 * 1.5 * 4 * (1600 + 3200 * math.pi) * 800)
    assert punching_aci(d_mm=200, fc_mpa=25, c1_mm=300, c2_mm=300) == pytest.approx(0.33 * 5 * 2000 * 200)
    assert punching_aci(d_mm=200, fc_mpa=25, c1_mm=200, c2_mm=800) == pytest.approx(0.255 * 5 * 2800 * 200)
    found = shear_crack_criterion(0.01, d_mm=200, fc_mpa=25, c1_mm=300, dg_mm=14)
    assert found == pytest.approx(0.375 * 500 * math.pi * 200 * 5)
    with pytest.raises(fem.ModelError, match="not a percentage"):
        shear_ec2(d_mm=200, rho=0.8, fck_mpa=30)


def test_the_axial_limit_finds_a_sharp_peak():
    concrete = Concrete.measured(30.0, "N,mm", curve=([0, 0.002, 0.0035], [0, 30, 10]))
    section = CrossSection(box(0, 0, 100, 100), concrete, [(50, 50, 100.0, Steel(500.0, 200e3))])
    assert section.axial_limits[0] == pytest.approx(-340e3, rel=1e-6)


def test_a_falling_curve_keeps_its_moment_under_a_high_force():
    """By a separate integration of 1,000 fibres."""
    concrete = Concrete.measured(30.0, "N,mm", curve=([0, 0.002, 0.003, 0.01], [0, 30, 6, 6]))
    steel = Steel(500.0, 200e3)
    section = CrossSection(box(0, 0, 300, 500), concrete, [(150, y, 1500.0, steel) for y in (50, 450)])
    assert section.ultimate_moment(-5130e3) == pytest.approx(68.4e6, 0.005)
