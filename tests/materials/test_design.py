"""The checks of a slab against closed forms and hand calculations, in kN and m."""

from math import atan, hypot, pi, sqrt

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, affinity, box

import fem
from elements import Column, KirchhoffPlate
from materials import Elastic, Section, check_punching, check_wall_shear, required_steel

D = 0.2
SLAB = box(0, 0, 20, 20)
PLATE = Section(Elastic(30e6, 0.0), 0.25)
SECTION = {"d": D, "rho": 0.01, "fck_mpa": 30, "units": "kN,m"}
INNER, EDGE, CORNER = box(9.7, 9.8, 10.3, 10.2), box(0, 9.8, 0.6, 10.2), box(0, 0, 0.6, 0.4)


def check(column, moments=(0, 0), slab=SLAB, **more):
    return check_punching(column, slab, 500.0, moments, **SECTION, **more)


@pytest.mark.parametrize(
    ("column", "position", "u1", "u0"),
    [
        (INNER, "inner", 2 + 4 * pi * D, 2.0),
        (EDGE, "edge", 1.6 + 2 * pi * D, 0.4 + 3 * D),
        (CORNER, "corner", 1 + pi * D, 3 * D),
        (box(0.3, 9.8, 0.9, 10.2), "edge", 2.2 + 2 * pi * D, 1.0),
        (box(0.2, 0.3, 0.8, 0.7), "corner", 1.5 + pi * D, 0.6),
        (box(0.7, 0.5, 1.3, 0.9), "corner", 2.2 + pi * D, 2.0),
        (box(0.9, 9.8, 1.5, 10.2), "inner", 2 + 4 * pi * D, 2.0),
        (box(-0.2, 9.8, 0.2, 10.2), "edge", 0.8 + 2 * pi * D, 0.8),
        (fem.circle((10, 10), 0.25), "inner", pi * (0.5 + 4 * D), pi / 2),
        (fem.circle((0.25, 10), 0.25), "edge", pi * (0.25 + 2 * D) + 0.5, pi / 8 + 0.6),
        (fem.circle((0.25, 0.25), 0.25), "corner", pi / 2 * (0.25 + 2 * D) + 0.5, 0.6),
    ],
)
def test_perimeters(column, position, u1, u0):
    found = check(column)
    assert (found.position, found.u1, found.u0) == (position, pytest.approx(u1, 5e-4), pytest.approx(u0, 5e-4))


def test_a_strip_a_recess_and_a_curved_edge():
    assert check(box(9.8, 0.3, 10.2, 0.7), slab=box(0, 0, 20, 1)).u1 == pytest.approx(2)
    recess = check(box(9.6, 9.6, 10, 10), slab=SLAB - box(10, 10, 20, 20))
    assert recess.u1 == pytest.approx(1.6 + 3 * pi * D, 5e-4)
    curved = check(box(9.6, -0.2, 10, 0.2), slab=fem.circle((0, 0), 10))
    assert curved.u1 == pytest.approx(0.4 + 2 * pi * D + 2 * (sqrt(100 - 0.6**2) - 9.6), 5e-3)


@pytest.mark.parametrize(
    ("opening", "hidden"),
    [
        (box(11, 9.6, 11.5, 10.4), 2 * atan(0.4)),
        (box(11, 9.8, 12.6, 10.2), 2 * atan(sqrt(1.6 * 0.4) / 2)),
        (box(11.46, 9.6, 12, 10.4), 0),
    ],
)
def test_an_opening_within_6d_hides_what_lies_between_its_tangents(opening, hidden):
    found = check(fem.circle((10, 10), 0.25), slab=SLAB - opening)
    assert found.u1 == pytest.approx((2 * pi - hidden) * 0.65, 5e-4)
    assert (found.beta > 1.01) == (hidden > 0)


def test_beta():
    u1 = 2 + 4 * pi * D
    w1 = 0.6**2 / 2 + 0.6 * 0.4 + 4 * 0.4 * D + 16 * D**2 + 2 * pi * D * 0.6
    assert check(INNER).beta == pytest.approx(1)
    assert check(INNER, (50, 0)).beta == pytest.approx(1 + 0.65 * 0.1 * u1 / w1, 1e-4)
    assert check(INNER, (50, -100)).beta == pytest.approx(1 + 1.8 * hypot(0.1 / 1.2, 0.2 / 1.4))
    assert check(fem.circle((10, 10), 0.25), (30, 40)).beta == pytest.approx(1 + 0.6 * pi * 0.1 / 1.3, 1e-4)
    u1, reduced = 1.6 + 2 * pi * D, 1.0 + 2 * pi * D
    w1 = 0.4**2 / 4 + 0.6 * 0.4 + 4 * 0.6 * D + 8 * D**2 + pi * D * 0.4
    assert check(EDGE, (80, 50)).beta == pytest.approx(u1 / reduced + 0.525 * u1 / w1 * 0.1, 1e-4)
    assert check(CORNER, (80, 50)).beta == pytest.approx((1 + pi * D) / (0.5 + pi * D), 1e-4)


def test_an_outward_moment_counts_from_the_perimeters_centroid():
    t = (np.arange(2000) + 0.5) / 2000
    x = np.r_[0.6 * t, 0.6 + 0.4 * np.sin(pi / 2 * t), 1 + 0 * t]
    weights = np.repeat([1.2, 2 * pi * D, 0.4], 2000) / 2000
    centroid = weights @ x / weights.sum()
    beta = 1 + 0.65 * (centroid - 0.2) * weights.sum() / (weights @ np.abs(x - centroid))
    assert check(EDGE, (-50, 0)).beta == pytest.approx(beta, 5e-4)


def test_stresses_and_the_worst_combination():
    found = check_punching(INNER, SLAB, [500, 480, -100], [(0, 0), (50, 0), (0, 0)], **SECTION)
    assert (found.governing, found.force) == (1, 480)
    assert found.v_ed == pytest.approx(found.beta * 480 / (found.u1 * D))
    assert (found.v_rd_c, found.v_rd_max) == pytest.approx((240 * 30 ** (1 / 3), 0.4 * 0.528 * 20e3))
    small = check_punching(box(10, 10, 10.1, 10.1), SLAB, 400, **SECTION)
    assert small.utilisation == pytest.approx(400 / (0.4 * D) / 4224)


def test_the_shear_crack_of_an_inner_column():
    found = check(INNER, (50, 0), spans=(6, 5), fyd_mpa=435).shear_crack
    enclosed = 0.24 + D + pi * D**2 / 4
    b0 = (2 + pi * D) / (1 + 0.1 / sqrt(4 * enclosed / pi))
    strip = 500 * (1 / 8 + 0.1 / (2 * 1.5 * 0.22 * sqrt(30)))
    rotation = 1.5 * 1.32 / D * 435 / 200e3 * (strip / (4350 * D**2 * (1 - 4.35 / 40))) ** 1.5
    resistance = sqrt(30) / 1.5 * 1e3 * b0 * D / (1.5 + 0.9 * rotation * 200)
    assert (found.b0, found.rotation, found.resistance) == pytest.approx((b0, rotation, resistance), 5e-4)
    assert check(box(9, 9.8, 11, 10.2), spans=6).shear_crack.b0 == pytest.approx(0.8 + 6 * D + pi * D, 1e-3)


@given(st.sampled_from([INNER, EDGE, CORNER, fem.circle((10.2, 10), 0.2)]), st.floats(0, 360), st.booleans())
def test_a_check_is_the_same_turned_far_away_and_in_other_units(column, angle, holed):
    slab = SLAB - box(10.8, 10.1, 12, 10.9) if holed else SLAB

    def moved(shape):
        return shapely.transform(affinity.rotate(shape, angle, (0, 0)), lambda xy: 1000 * xy + 4e8)

    moments = 1e6 * np.array(affinity.rotate(shapely.Point(60, 25), angle, (0, 0)).coords[0])
    here = check(column, (60, 25), slab, spans=6)
    there = check_punching(moved(column), moved(slab), 5e5, moments, **SECTION | {"d": 200, "units": "N,mm"}, spans=6e3)
    assert there.utilisation == pytest.approx(here.utilisation, 1e-3)
    assert there.shear_crack.utilisation == pytest.approx(here.shear_crack.utilisation, 1e-3)


def test_bad_input_is_named():
    with pytest.raises(fem.ModelError, match="off the slab"):
        check(box(30, 0, 31, 1))
    with pytest.raises(fem.ModelError, match="no control perimeter"):
        check(INNER, slab=INNER.buffer(0.1))
    with pytest.raises(fem.ModelError, match="converted from the units"):
        check_punching(INNER, SLAB, 1, **SECTION | {"d": 200})


@pytest.mark.parametrize(("fck", "strength", "block", "deepest"), [(30, 20e3, 0.8, 0.45), (70, 42e3, 0.75, 0.35)])
def test_steel_balances_the_stress_block(fck, strength, block, deepest):
    depths = block * D * np.array([0.1, 0.99 * deepest, 1.01 * deepest])
    found = required_steel(-strength * depths * (D - depths / 2), d=D, fck_mpa=fck, units="kN,m")
    assert found.area[:2] == pytest.approx(strength * depths[:2] / (500e3 / 1.15))
    assert found.needs_compression_steel.tolist() == [False, False, True]


def test_the_minimum_steel():
    areas = [required_steel(1.0, d=200, fck_mpa=fck, units="N,mm").area for fck in (20, 30)]
    assert areas == pytest.approx([0.26, 0.26 * 2.896 / 500 * 200], 1e-3)


@pytest.mark.parametrize("mesh", [fem.rectangle(6, 3, (12, 6)), fem.triangulate(box(0, 0, 6, 3), 0.5)])
def test_shear_at_d_from_the_walls_of_a_strip(mesh):
    model = fem.Model(mesh, KirchhoffPlate(), PLATE)
    model.support([fem.Line((0, 0), (0, 3)), fem.Line((6, 0), (6, 3))], "simple")
    model.load(fem.Pressure(10.0), case="dead")
    walls = box(-0.1, 0, 0.1, 3) | box(5.9, 0, 6.1, 3)
    for result, load in ((model.solve(), 10), (model.envelope({"dead": (1, 1.35)}), 13.5)):
        found = check_wall_shear(result, walls, **SECTION)
        assert found.v_ed == pytest.approx(load * 2.7, 0.01)
        assert found.utilisation == pytest.approx(load * 2.7 / (48 * 30 ** (1 / 3)), 0.01)


def test_a_short_wall_is_checked_at_2d_as_in_punching():
    wall = LineString([(1.85, 2), (2.15, 2)])
    model = fem.Model(fem.triangulate(fem.circle((2, 2), 2), 0.4, refine=[(wall, 0.1)]), KirchhoffPlate(), PLATE)
    model.add(Column((2, 2), 0.3, Elastic(30e6, 0.2), below=3.0))
    model.load(fem.Pressure(10.0))
    found = check_wall_shear(model.solve(), box(1.85, 1.95, 2.15, 2.05), **SECTION)
    assert found.at_end.all()
    outside = model.mesh.area - box(0, 0, 0.3, 0.1).buffer(2 * D).area
    assert found.v_ed.mean() == pytest.approx(10 * outside / (0.8 + 4 * pi * D), 0.01)
    assert found.utilisation == found.v_ed.max() / found.v_rd_c


def test_a_second_moment_is_no_relief():
    blade = box(9.5, 9.875, 10.5, 10.125)
    assert check(blade, (5, 100)).beta >= check(blade, (0, 100)).beta


def test_a_column_set_back_from_the_edge_is_no_better_than_an_inner_one():
    for moment in (-150, -75, 0, 75):
        assert check(box(0.7, 9.8, 1.3, 10.2), (moment, 0)).v_ed >= check(INNER, (moment, 0)).v_ed * (1 - 1e-9)


def test_the_end_of_a_strip_is_one_cut():
    found = check(box(0, 0.3, 0.4, 0.7), (80, 0), box(0, 0, 20, 1), spans=6)
    assert (found.u1, found.beta) == pytest.approx((1, 1))
    assert check(INNER, slab=box(8, 8, 12, 12)).position == "inner"


def test_a_blunt_corner_takes_the_moment_along_it():
    slab = shapely.Polygon([(-10, 3), (0, 0), (10, 3), (0, 20)])
    square, along = (check(fem.circle((0, 0.25), 0.2), (moment, 150), slab) for moment in (0, 40))
    assert (square.position, along.beta > 1.05 * square.beta) == ("corner", True)


def test_the_moment_that_an_edge_can_take():
    strength = 0.17 * D**2 * 30e3
    assert check(INNER, (80, 50)).moment_transfer == 0
    assert check(EDGE, (80, 50)).moment_transfer == pytest.approx(80 / (strength * (0.4 + 0.6)))
    assert check(CORNER, (80, 50)).moment_transfer == pytest.approx(80 / (strength * (0.4 + 0.6 / 2)))


def test_the_resistances_meet_those_of_xc():
    """From verif/tests/materials/ec2/test_ec2_punching_shear_01.py of XC."""
    found = check_punching(INNER, SLAB, 1, **SECTION | {"d": 0.345, "rho": 7.54e-4 / sqrt(0.35 * 0.34)})
    assert (found.v_rd_c, found.v_rd_max) == pytest.approx((409 / 0.91266724, 1623 / 0.38423295), 1e-4)


def test_a_depth_in_other_units_is_refused():
    with pytest.raises(fem.ModelError, match="d, converted from the units 'kN,m' to mm"):
        required_steel(50.0, d=210, fck_mpa=30, units="kN,m")


def test_punching_takes_the_reactions_of_a_plate_that_stretches():
    plain = check(EDGE, (60.0, 20.0))
    force, moments = [500.0, 700.0, -80.0], [60.0, 20.0, 900.0]
    assert check_punching(EDGE, SLAB, force, moments, **SECTION).v_ed == plain.v_ed
    assert check_punching(EDGE, SLAB, [[1, 2, 3], force], [[0, 0, 0], moments], **SECTION).v_ed == plain.v_ed


def test_a_perimeter_that_is_nearly_one_cut_carries_its_force_evenly():
    """A large head at the end of a narrow floor. One cut takes the moment about it in bending."""
    slab = shapely.box(0, 0, 18, 4)
    head = shapely.Point(3, 0.6).buffer(1.12) & shapely.box(2, 0, 4, 1.6)
    check = check_punching(head, slab, 300.0, (0.0, 40.0), d=0.2, rho=0.01, fck_mpa=30.0, units="kN,m")
    assert check.u1 == pytest.approx(4.0, rel=0.01)
    assert check.beta < 2  # the force is 1.2 m from the middle of the cut: 1 + 0.6 × 1.2 × 4/4


@pytest.mark.parametrize("radius", [0.6, 1.7, 2.2])
def test_a_round_head_at_a_corner_has_the_reduced_perimeter_of_a_square(radius):
    slab, d = shapely.box(0, 0, 18, 12), 0.2
    head = shapely.Point(0.2, 0.2).buffer(radius) & slab
    check = check_punching(head, slab, 300.0, (60.0, 60.0), d=d, rho=0.01, fck_mpa=30.0, units="kN,m")
    assert check.u1 / check.beta == pytest.approx(3 * d + np.pi * d, rel=0.01)  # Figure 6.20


@pytest.mark.parametrize("void", [shapely.Point(0.3, 0.1).buffer(0.055), box(0.1, 0.05, 0.4, 0.35)])
@pytest.mark.parametrize("moments", [(0, 0), (-200, -200)])
def test_a_void_in_an_overhang_never_lowers_the_stress(void, moments):
    column = box(0.5, 0, 0.9, 0.4)
    assert check(column, moments, SLAB - void).v_ed >= (1 - 1e-4) * check(column, moments).v_ed


def test_a_balcony_beyond_6d_leaves_a_corner_column_alone():
    found = check(box(0, 0, 0.4, 0.4), slab=SLAB | box(2.0, -1.2, 5.0, 0))
    assert (found.u1, found.u0) == pytest.approx((0.8 + pi * D, 3 * D), 1e-3)
