"""A beam over an opening, in a slab so limp that beam theory has the answer."""

import warnings

import meshio
import numpy as np
import pytest
from shapely import box

import fem
from elements import Beam, KirchhoffPlate, MindlinPlate, beam_forces, cut_forces
from materials import Elastic, Section

SPAN, EI, MASS = 8.0, 1e5, 0.5
LIMP = Section(Elastic(1e1, 0.0, density=1e-9), 0.2)
ELEMENTS = {
    "conforming": KirchhoffPlate(),
    "dkq": KirchhoffPlate("dkq"),
    "dkt": KirchhoffPlate("dkt"),
    "thick": MindlinPlate(),
}


def holed():
    """With an opening from (2, 1) to (6.5, 3)."""
    grid = fem.rectangle(SPAN, 4, (16, 8))
    x, y = grid.cell_centres.T
    return fem.Mesh(grid.points, grid.corners[(x < 2) | (x > 6.5) | (y < 1) | (y > 3)])


def bridge(element, ys=(2, 2), kind="simple", section=LIMP, **beam):
    model = fem.Model(holed(), element, section)
    for x in (0, SPAN):
        model.support(fem.Line((x, 0), (x, 4)), "soft" if kind == "simple" and type(element) is MindlinPlate else kind)
    model.add(Beam(fem.Line((0, ys[0]), (SPAN, ys[1])), EI, mass=MASS, name="beam", **beam))
    return model


@pytest.mark.parametrize("ys", [(2, 2), (1.7, 1.7), (1.4, 2.6)])
@pytest.mark.parametrize("element", ELEMENTS.values(), ids=ELEMENTS)
def test_its_weight_gives_the_parabola(element, ys):
    model = bridge(element, ys)
    model.load(fem.SelfWeight(10.0))
    result = model.solve()
    forces = beam_forces(result, "beam")
    s, span, q = forces.distance, np.hypot(SPAN, ys[1] - ys[0]), 10 * MASS
    assert s[-1] == pytest.approx(span)
    over = (s > 0.26 * span) & (s < 0.8 * span)
    assert forces.M[over] == pytest.approx((q * s * (span - s) / 2)[over], rel=2e-3)
    assert pytest.approx(q * s * (span - s) / 2, abs=0.04 * q * span**2 / 8) == forces.M


@pytest.mark.parametrize("element", ELEMENTS.values(), ids=ELEMENTS)
def test_its_weight_bends_it_as_a_beam(element):
    model = bridge(element)
    model.load(fem.SelfWeight(10.0))
    expected = 10 * MASS * 2 * (SPAN**3 - 2 * SPAN * 2**2 + 2**3) / (24 * EI)
    assert model.solve().at("w", (2, 2)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("x", [1.8, 2.0, 2.2, 4.0, 6.4, 6.5])
@pytest.mark.parametrize("element", ELEMENTS.values(), ids=ELEMENTS)
def test_a_cut_through_the_opening_takes_the_beam(element, x):
    model = bridge(element, (1.7, 1.7), section=Section(Elastic(3e7, 0.2, density=1e-9), 0.2))
    model.load(fem.SelfWeight(10.0))
    result, q = model.solve(), 10 * MASS
    cut = cut_forces(result, (x, 0), (x, 4))
    assert pytest.approx((q * (SPAN / 2 - x), q * x * (SPAN - x) / 2), abs=1e-3) == (cut.V, cut.M)
    assert pytest.approx(-q * (x - 0.7), abs=1e-3) == cut_forces(result, box(0.7, -1, x, 5)).V


@pytest.mark.parametrize("element", ELEMENTS.values(), ids=ELEMENTS)
def test_a_cut_that_stops_short_of_the_beam_leaves_it_out(element):
    model = bridge(element, (1.2, 1.2), section=Section(Elastic(3e7, 0.2), 0.2))
    model.load(fem.PointLoad((1, 2), 100.0))
    result = model.solve()
    strips = [cut_forces(result, (2.2, low), (2.2, high)).V for low, high in ((0, 1.1), (2, 4))]
    forces = beam_forces(result, "beam")
    assert sum(strips) + np.interp(4, forces.distance, forces.V) == pytest.approx(-100 / SPAN)


@pytest.mark.filterwarnings("ignore:.* vibrates by itself")
def test_its_frequency_is_a_beams():
    first = bridge(KirchhoffPlate(), kind="clamped").modes(1).frequencies[0]
    assert first == pytest.approx(22.373 / (2 * np.pi * SPAN**2) * np.sqrt(EI / MASS), rel=0.05)


def test_a_beam_with_an_offset_has_one_axial_force_over_the_opening():
    model = bridge(KirchhoffPlate(in_plane=True), section=Section(Elastic(3e7, 0.2), 0.2), EA=3e6, offset=0.3)
    model.support(fem.Line((0, 0), (0, 4)), "ux")
    model.support((0, 0), "uy")
    model.load(fem.Pressure(10.0))
    result = model.solve()
    forces = beam_forces(result, "beam")
    over = forces.N[(forces.distance > 2.1) & (forces.distance < 6.4)]
    strips = [cut_forces(result, (4, low), (4, high), bending=True).N for low, high in ((0, 1.5), (2.5, 4))]
    assert over.min() > 10
    assert over == pytest.approx(-sum(strips))
    assert pytest.approx(0, abs=1e-6) == cut_forces(result, (4, 0), (4, 4), bending=True).N


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 2), (4, 2)], "ends or turns off the mesh"),
        ([(0, 2), (4, 2), (4, 4)], "ends or turns off the mesh"),
        ([(0, 2), (6.5, 2)], "on both sides of an opening"),
        ([(2, 2), (6.5, 2)], "on both sides of an opening"),
    ],
)
def test_it_needs_the_slab_on_both_sides(points, message):
    model = bridge(KirchhoffPlate())
    with pytest.raises(fem.ModelError, match=message):
        model.add(Beam(fem.Line(*points), EI))
        model.solve()


def test_a_span_that_moves_by_itself_is_warned_of():
    model = bridge(KirchhoffPlate(), kind="clamped", section=Section(Elastic(3e7, 0.2, density=2.5), 0.6))
    model.add(Beam(fem.Line((1, 2.5), (7.5, 2.5)), 10.0, mass=1.0, name="limp"))
    with pytest.warns(fem.ModelWarning, match="'limp' vibrates by itself"):
        model.modes(1)


def test_beams_that_cross_over_an_opening_are_warned_of():
    model = bridge(KirchhoffPlate())
    model.add(Beam(fem.Line((4, 0), (4, 4)), EI))
    model.load(fem.Pressure(1.0))
    with pytest.warns(fem.ModelWarning, match="are not joined"):
        model.solve()


@pytest.mark.parametrize(
    ("points", "message"), [([(1.95, 2.5), (8, 2.5)], "less than a cell"), ([(0, 1.02), (8, 1.02)], "beside the slab")]
)
def test_a_beam_that_all_but_misses_the_slab_is_warned_of(points, message):
    model = bridge(KirchhoffPlate())
    model.add(Beam(fem.Line(*points), EI))
    model.load(fem.Pressure(1.0))
    with pytest.warns(fem.ModelWarning, match=message):
        model.solve()


def test_the_greatest_moment_over_an_opening_is_found(tmp_path):
    model = bridge(KirchhoffPlate())
    model.load(fem.SelfWeight(10.0))
    result = model.solve()
    written = meshio.read(result.write(tmp_path / "bridge.vtu"))
    assert beam_forces(result, "beam").M.max() == pytest.approx(10 * MASS * SPAN**2 / 8, rel=1e-3)
    assert written.cell_data["beam_M"][-1].max() == pytest.approx(10 * MASS * SPAN**2 / 8, rel=2e-3)


def test_a_span_carries_its_inertia_in_a_mode():
    with warnings.catch_warnings(action="ignore"):
        modes = bridge(KirchhoffPlate()).modes(1)
    height = modes[0].at("w", (2, 2)) / np.sin(np.pi * 2 / SPAN)
    shear = (2 * np.pi * modes.frequencies[0]) ** 2 * MASS * height * SPAN / np.pi  # at a support
    forces = beam_forces(modes[0], "beam")
    for x in (2.1, 6.4):
        right = pytest.approx(shear * np.cos(np.pi * x / SPAN), abs=0.05 * shear)
        assert right == cut_forces(modes[0], (x, 0), (x, 4)).V
        assert np.interp(x, forces.distance, forces.V) == right


def test_a_couple_between_nodes_is_warned_of():
    model = bridge(KirchhoffPlate())
    model.load(fem.PointMoment((1.25, 2), (30.0, 0.0)))
    with pytest.warns(fem.ModelWarning, match="couple"):
        beam_forces(model.solve(), "beam")


@pytest.mark.parametrize("slip", [0.0, -1e-3])
def test_the_start_of_an_upright_edge_does_not_hang_on_a_slip(slip):
    mesh = fem.triangulate([(0, 0), (3, 0), (3 + slip, 6), (0, 6)], 0.5).named("edge", fem.Line((3, 0), (3, 6)))
    model = fem.Model(mesh, KirchhoffPlate(), LIMP)
    model.support(fem.Line((0, 0), (3, 0)), "clamped", name="south")
    model.support(fem.Line((0, 6), (3, 6)), "clamped")
    model.add(Beam("edge", EI=EI, hinges="start"))
    model.load(fem.LineLoad("edge", 10.0))
    assert model.solve().reaction("south") == pytest.approx(3 * 60 / 8, rel=0.02)


def test_a_span_under_an_uneven_temperature_obeys_statics():
    mesh = fem.grid(np.linspace(0, 8, 17), np.linspace(0, 1, 5), openings=[(3, 0.25, 5, 0.75)])
    model = fem.Model(mesh, KirchhoffPlate(), Section(Elastic(30e6, 0.0, expansion=1e-5), 0.01))
    model.support(["left", "right"], "clamped")
    model.add(Beam(fem.Line((0, 0.5), (8, 0.5)), 2e5, name="beam"))
    model.load(fem.Temperature(0, lambda x, y: x / 2))
    result = model.solve()
    forces, cut = beam_forces(result, "beam"), cut_forces(result, (3.5, 0), (3.5, 1))
    found = [np.interp(3.5, forces.distance, own) for own in (forces.M, forces.V)]
    assert found == pytest.approx([cut.M, cut.V], rel=2e-3)


def test_a_beam_that_clips_a_corner_warns():
    mesh = fem.grid(np.linspace(0, 8, 17), np.linspace(0, 6, 13), openings=[(3, 2, 5, 4)])
    model = fem.Model(mesh, KirchhoffPlate(), Section(Elastic(30e6, 0.2), 0.2))
    model.support("outer", "simple")
    model.add(Beam(fem.Line((0, 5.02), (5.02, 0)), EI, name="beam"))
    model.load(fem.Pressure(5.0))
    with pytest.warns(fem.ModelWarning, match="clips the corner"):
        beam_forces(model.solve(), "beam")


def ribbed(opening, place=None, element=None):
    xs = sorted({*np.linspace(0, 8, 17), opening[2]})
    mesh = fem.grid(xs, np.linspace(0, 6, 13), openings=[opening])
    model = fem.Model(mesh, element or KirchhoffPlate(), Section(concrete := Elastic(30e6, 0.2, expansion=1e-5), 0.2))
    model.support([fem.Line((x, 0), (x, 6)) for x in (0, 8)], "simple")
    line = place or fem.Line((0, 3), (8, 3))
    model.add(Beam.rectangular(line, concrete, 0.3, 0.5, offset=0.35 if element else 0.0, name="rib"))
    return model


def test_a_free_rib_has_no_shear_under_a_linear_temperature():
    model = ribbed((3, 2, 5, 4), element=KirchhoffPlate(in_plane=True))
    model.support((0, 0), "pinned")
    model.support((8, 0), "uy")
    model.load(fem.Temperature(lambda x, y: 3 * x))
    forces = beam_forces(model.solve(), "rib")
    assert abs(np.interp(3.5, forces.distance, forces.V)) < 0.5


def test_a_beam_goes_on_over_a_slit():
    deflections = []
    for width in (0.004, 0.02):
        model = ribbed((4, 2, 4 + width, 4))
        model.load(fem.Pressure(5.0))
        deflections.append(model.solve().at("w", (3.5, 3)))
    assert deflections[0] == pytest.approx(deflections[1], rel=0.01)


def test_edges_that_stop_at_an_opening_warn():
    model = ribbed((3, 2, 5, 4), lambda x, y: abs(y - 3) < 1e-6)
    with pytest.warns(fem.ModelWarning, match="stops at the opening"):
        model.solve()


def test_a_cut_takes_a_beam_a_hair_beyond_its_end():
    model = ribbed((3, 5, 5, 6), fem.Line((0, 6), (8, 6)))
    model.load(fem.Pressure(5.0))
    result = model.solve()
    assert pytest.approx(30 * 8**2 / 8 - 5 * 3.5, rel=1e-3) == cut_forces(result, (4, 0), (4, 5.999)).M


def test_a_cut_may_meet_a_beam_alone():
    model = ribbed((3, 2, 5, 4))
    model.load(fem.Pressure(5.0))
    model.load(fem.PointLoad((2, 3), 40.0))
    result = model.solve()
    forces, cut = beam_forces(result, "rib"), cut_forces(result, (3.5, 2.5), (3.5, 3.5))
    assert pytest.approx([np.interp(3.5, forces.distance, own) for own in (forces.M, forces.V)]) == (cut.M, cut.V)


def test_hinges_on_several_pieces_are_refused():
    model = fem.Model(fem.rectangle(6, 4, 6), KirchhoffPlate(), LIMP)
    model.support(["left", "right"], "clamped")
    model.add(Beam(["top", "bottom"], EI, hinges="both"))
    with pytest.raises(fem.ModelError, match="a Beam for each"):
        model.solve()


def test_the_slab_is_singular_where_a_beam_leaves_it():
    model = ribbed((3, 2, 5, 4))
    model.load(fem.Pressure(5.0))
    with pytest.warns(fem.ModelWarning, match="beam that leaves the slab"):
        model.solve().at("My", (3, 3))
