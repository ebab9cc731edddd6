"""Columns against closed forms, and the statics of floors that have columns, beams and moments."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity, box

import fem
from elements import Beam, Column, KirchhoffPlate, MindlinPlate, cut_forces
from fem.results.plates.shear import distant
from materials import Bars, Concrete, Elastic, Section, Steel

CONCRETE = Elastic(30e6, 0.2)
ELL = box(1, 1, 1.6, 1.2) | box(1, 1, 1.2, 1.6)


def head(column, in_plane=False):
    """The flexibility (3, 3) in w, w,x and w,y of a rigid slab on one column."""
    model = fem.Model(fem.rectangle(2, 2, 3), KirchhoffPlate(in_plane=in_plane), Section(Elastic(3e11), 1.0))
    model.add(column)
    inside = np.clip(column.at, 0, 2)
    model.load(fem.PointLoad(inside, 1.0), case="w")
    model.load(fem.PointMoment(inside, (1.0, 0.0)), case="x")
    model.load(fem.PointMoment(inside, (0.0, 1.0)), case="y")
    corners = np.array([[0, 0], [2, 0], [0, 2]])
    deflections = [model.solve({case: 1}).at("w", corners) for case in "wxy"]
    return np.linalg.solve(np.column_stack([np.ones(3), corners - column.at]), np.transpose(deflections))


@pytest.mark.parametrize("at", [(0.9, 1.1), (0.2, 1.1), (0, 1.1), (0.2, 0.25), (2, 2)])
@pytest.mark.parametrize(
    ("options", "axial", "bending"),
    [
        ({"below": 3}, 1 / 3, 4 / 3),
        ({"below": 3, "above": 4}, 7 / 12, 7 / 3),
        ({"above": 3, "far": "pinned"}, 1 / 3, 1),
    ],
)
def test_a_column_is_as_stiff_inside_as_flush_with_an_edge_or_overhanging_it(at, options, axial, bending):
    stiffness = 30e6 * 0.2 * np.array([axial, bending * 0.4**2 / 12, bending * 0.5**2 / 12])
    found = head(Column(at, (0.4, 0.5), CONCRETE, **options)) * np.sqrt(np.outer(stiffness, stiffness))
    assert found == pytest.approx(np.eye(3), abs=1e-3)


def test_a_round_column_under_a_slab_that_can_sway_is_a_cantilever():
    second = np.pi * 0.4**4 / 64
    found = np.diag(head(Column((1, 1), 0.4, CONCRETE, below=3), in_plane=True))
    assert found == pytest.approx(3 / 30e6 / np.array([np.pi * 0.04, second, second]), rel=1e-3)


def test_an_l_shaped_column_has_its_product_of_inertia():
    """Two rectangles, 0.6 × 0.2 and 0.2 × 0.4, by the theorem of parallel axes."""
    column = Column.of_section(ELL, CONCRETE, below=4)
    own = 0.2 * 0.6**3 / 12 + 0.12 * 0.08**2 + 0.4 * 0.2**3 / 12 + 0.08 * 0.12**2
    product = -0.12 * 0.08 * 0.12 - 0.08 * 0.12 * 0.18
    assert column.at == pytest.approx([1.22, 1.22])
    assert column.section.symmetric_difference(ELL).area < 1e-12
    stiffness = np.linalg.inv(head(column))[1:, 1:] / 30e6
    assert stiffness == pytest.approx(np.array([[own, product], [product, own]]), rel=1e-3)


def test_a_turned_column_is_its_polygon():
    turned = Column((1, 1), (0.3, 0.7), CONCRETE, below=3, angle=30)
    drawn = Column.of_section(affinity.rotate(box(0.85, 0.65, 1.15, 1.35), 30), CONCRETE, below=3)
    assert turned.section.symmetric_difference(drawn.section).area < 1e-12
    assert head(turned, in_plane=True) == pytest.approx(head(drawn, in_plane=True), rel=1e-4, abs=1e-10)


def test_the_moments_over_a_column_converge():
    def moments(size):
        mesh = fem.triangulate(box(0, 0, 6, 5), 0.8, refine=[((2.5, 2), size)])
        model = fem.Model(mesh, KirchhoffPlate(), Section(CONCRETE, 0.2))
        model.support("outer", "simple")
        model.add(Column((2.5, 2), (0.4, 0.5), CONCRETE, below=3, name="A"))
        model.load(fem.Pressure(10.0))
        result = model.solve()
        return [result.min("Mx"), result.at("Mx", (2.7, 2)), *result.reaction_moment("A")]

    assert moments(0.1) == pytest.approx(moments(0.05), rel=0.01)


def reinforced():
    bars = [Bars.spaced(Steel(500e3, 200e6), 0.012, 0.125, depth, angle) for depth in (0.17, 0.03) for angle in (0, 90)]
    return Section(Concrete.from_class("C30/37", "kN,m"), 0.2, bars)


def floor(element, section, mesh, at=(4.4, 2.7), angle=20.0):
    offset = 0.2 * element.in_plane
    model = fem.Model(mesh, element, section)
    model.support(fem.Line((0, 0), (0, 4)), "clamped")
    model.add(Beam.rectangular(fem.Line((0, 4), (6, 4)), CONCRETE, 0.3, 0.4, offset=offset))
    model.add(Beam.rectangular(fem.Line((0, 0.7), (3, 1.9), (6, 1.2)), CONCRETE, 0.3, 0.4, offset=offset))
    model.add(Column(at, (0.4, 0.5), CONCRETE, below=3, angle=angle, name="inner"))
    model.add(Column((6, 0), 0.4, CONCRETE, below=3, above=3, name="corner"))
    model.load(fem.Pressure(30.0))
    model.load(fem.PointMoment((4.9, 0.9), (10.0, -7.0)))
    model.load(fem.LineMoment(fem.Line((5.2, 1), (5.2, 3)), (2.0, 1.0)))
    return model.solve()


def assert_balance(result, x):
    def carried(name, about):
        return np.r_[np.ravel(result.reaction(name))[0], result.reaction_moment(name, about)[:2]]

    assert result.equilibrium.error < 1e-6
    load = 120 * (6 - x)
    rest = [load, load * (6 - x) / 2 + 14, -5] - carried("inner", (x, 2)) - carried("corner", (x, 2))
    cut = cut_forces(result, (x, 0), (x, 4), bending=True)
    found = cut.V, -cut.M, -cut.T
    assert found == pytest.approx(rest, abs=2e-3)
    ring = cut_forces(result, box(3.5, 0.4, 5.7, 4))
    assert tuple(ring) == pytest.approx(carried("inner", (4.6, 2.2)) - [30 * 2.2 * 3.6, 14, -5], abs=2e-3)


@given(
    plate=st.sampled_from([KirchhoffPlate, MindlinPlate]),
    in_plane=st.booleans(),
    grid=st.booleans(),
    at=st.tuples(st.floats(3.9, 5.3), st.floats(0.8, 3.6)),
    angle=st.floats(0, 180),
    x=st.floats(0.1, 3.5),
)
def test_cuts_balance_with_beams_columns_and_moments(plate, in_plane, grid, at, angle, x):
    mesh = fem.rectangle(6, 4, (6, 5)) if grid else fem.triangulate(box(0, 0, 6, 4), 1.0)
    assert_balance(floor(plate(in_plane=in_plane), Section(CONCRETE, 0.2), mesh, at, angle), x)


@pytest.mark.parametrize("element", [KirchhoffPlate(), KirchhoffPlate(in_plane=True), MindlinPlate()])
@pytest.mark.filterwarnings("ignore:a beam crosses cells")
def test_they_balance_in_a_cracked_slab(element):
    result = floor(element, reinforced(), fem.triangulate(box(0, 0, 6, 4), 0.9))
    assert result.max("crack_strain") > 3e-4
    assert_balance(result, 2.25)


def test_the_shear_round_each_of_many_columns_adds_up_to_its_force(monkeypatch):
    def solved():
        model = fem.Model(fem.rectangle(12, 9, (30, 23)), KirchhoffPlate(), Section(CONCRETE, 0.2))
        for x, y in np.ndindex(5, 4):
            model.add(Column((3 * x, 3 * y), (0.3, 0.4), CONCRETE, below=3, name=f"{x} {y}"))
        model.load(fem.Pressure(10.0))
        return model.solve()

    result = solved()
    angles = np.arange(200) * np.pi / 100
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    flows = [result.at(name, (6, 3) + 0.6 * normals) for name in ("Qx", "Qy")]
    through = (normals.T * flows).sum(axis=0).mean() * 1.2 * np.pi
    assert through == pytest.approx(result.reaction("2 1") - 10 * np.pi * 0.36, rel=2e-3)
    monkeypatch.setattr(distant, "_FEW", 100)  # each column's field by itself, everywhere
    assert result.array("Qx") == pytest.approx(solved().array("Qx"), abs=1e-4)


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (lambda: Column((9, 1), 0.4, CONCRETE, below=3, name="B2"), "'B2' is off the slab"),
        (lambda: Column((2, 2), 0.4, CONCRETE, below=3), "in an opening"),
        (lambda: Column((1, 1), 0.4, CONCRETE), "needs a length"),
        (lambda: Column((1, 1), (0.4, -0.4), CONCRETE, below=3), "positive diameter"),
        (lambda: Column((1, 1), 0.4, CONCRETE, below=3, far="free"), "fixed, pinned"),
        (lambda: Column.of_section(shapely.Point(1, 1), CONCRETE, below=3), "one shapely polygon"),
        (lambda: Column.of_section(shapely.Polygon([(0, 0), (2, 1), (2, 0), (0, 2)]), CONCRETE, below=3), "no proper"),
    ],
)
def test_a_wrong_column_is_refused_with_the_cause(column, cause):
    mesh = fem.triangulate(box(0, 0, 4, 4) - box(1.5, 1.5, 2.5, 2.5), 1.0)
    model = fem.Model(mesh, KirchhoffPlate("dkt"), Section(CONCRETE, 0.2))
    model.load(fem.Pressure(1.0))
    with pytest.raises(fem.ModelError, match=cause):
        model.add(column())
        model.solve()


@pytest.mark.parametrize(("far", "mean", "square"), [("fixed", 1 / 2, 13 / 35), ("pinned", 5 / 8, 17 / 35)])
def test_the_ground_shakes_the_feet_of_heavy_columns(far, mean, square):
    slab = Section(Elastic(3e12, 0.2, density=2.5), 0.2)
    model = fem.Model(fem.rectangle(4, 4, 4), KirchhoffPlate(in_plane=True), slab)
    for at in [(0.5, 0.5), (3.5, 0.5), (0.5, 3.5), (3.5, 3.5)]:
        model.add(Column(at, (0.3, 0.3), Elastic(30e6, 0.2, density=25.0), below=5.0, far=far))
    right = (8 + mean * 45) ** 2 / (8 + square * 45)
    assert model.modes(3).participating_masses["x"].sum() == pytest.approx(right, rel=0.015)
