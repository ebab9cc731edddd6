"""Shear forces, cuts and edge reactions against statics, which holds whatever the material and the mesh."""

import math
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapely import box

import fem
from benchmarks.cases.plates import UNIT, plate
from docs.examples.mindlin import Mindlin, thick_section
from docs.examples.morley import Morley
from docs.examples.pasternak import ShearBed
from elements import (
    AxisymmetricPlate,
    HalfSpace,
    KirchhoffPlate,
    Pasternak,
    PlaneStress,
    Winkler,
    corner_forces,
    cut_forces,
    edge_reaction,
)
from materials import Bars, Concrete, Elastic, Orthotropic, Section, Steel

pytestmark = pytest.mark.filterwarnings("ignore:.*not checked for punching")
ELASTIC = Section(Elastic(33e6, 0.2), 0.2)
SKEW = shapely.Polygon([(0, 0), (4, 0), (6.5, 4), (2.5, 4)])


def reinforced(angle=0.0):
    steel = Steel(500e3, 200e6)
    bars = [Bars.spaced(steel, 0.012, 0.125, depth, angle + turn) for depth in (0.17, 0.03) for turn in (0, 90)]
    return Section(Concrete.from_class("C30/37", "kN,m"), 0.2, bars)


def shear(result, points):
    return np.column_stack([result.at("Qx", points), result.at("Qy", points)])


def flow_out(result, polygon, steps=1500):
    """The fields Qx and Qy, integrated round a polygon."""
    ring = shapely.orient_polygons(polygon).exterior
    xy = shapely.get_coordinates(ring.segmentize(ring.length / steps))
    chords = np.diff(xy, axis=0)
    return (shear(result, xy[:-1] + chords / 2) * chords[:, ::-1] * [1, -1]).sum()


def total(points, values):
    return np.hypot(*(points[1::2] - points[::2]).T) @ values.reshape(-1, 2).mean(axis=1)


def strip(mesh, section, ends, load, element=None):
    model = fem.Model(mesh, element or KirchhoffPlate(), section)
    model.support(lambda x, y: (x < 1e-9) | (x > 6 - 1e-9), ends, name="ends")
    model.support(lambda x, y: (y < 1e-9) | (y > 1 - 1e-9), "symmetry")
    model.load(load)
    return model


@pytest.mark.parametrize(("ends", "load"), [("simple", 12.0), ("clamped", 18.0)])
@pytest.mark.parametrize(
    ("mesh", "tolerance"),
    [
        *((fem.rectangle(6, 1, (cells, 2)), 1e-3) for cells in (8, 12, 24)),
        *((fem.triangulate(box(0, 0, 6, 1), size), 0.02) for size in (0.75, 0.5, 0.3)),
    ],
)
def test_a_cracked_strip_has_the_shear_of_a_beam(mesh, tolerance, ends, load):
    result = strip(mesh, reinforced(), ends, fem.Pressure(load)).solve()
    assert result.max("crack_strain") > 0
    x, y = (axis.ravel() for axis in np.meshgrid([0, 0.5, 1.5, 2.2, 4.1, 6], [0.2, 0.5, 0.9]))
    exact = np.column_stack([load * (3 - x), 0 * x])
    assert shear(result, np.column_stack([x, y])) == pytest.approx(exact, abs=tolerance * 3 * load)


def test_each_step_has_the_shear_of_its_own_load():
    model = strip(fem.rectangle(6, 1, (8, 1)), reinforced(), "simple", fem.Pressure(4.0))
    model.load(fem.LineLoad(fem.Line((2, 0), (2, 1)), 15.0), case="live")
    history = model.trace(fem.LoadControl(1.0, 3), held="default")
    for result in history[-3:]:
        assert result.at("Qx", (1.9, 0.5)) == pytest.approx(4.4 + 10 * result.load_factor, rel=1e-3)
        assert pytest.approx(4.4 + 10 * result.load_factor, rel=1e-3) == cut_forces(result, (1.9, 0), (1.9, 1)).V


@pytest.mark.parametrize("column", ["held", "springs", "point", "round"])
@pytest.mark.parametrize(
    ("element", "section"),
    [
        (KirchhoffPlate(), ELASTIC),
        (KirchhoffPlate("dkt"), ELASTIC),
        (Morley(), ELASTIC),
        (KirchhoffPlate(), reinforced(30)),
    ],
    ids=["argyris", "dkt", "morley", "cracked"],
)
def test_the_shear_round_a_column_is_its_reaction(element, section, column):
    outline = fem.circle((4, 3), 0.2) if column == "round" else box(3.8, 2.8, 4.2, 3.2)
    regions = {} if column == "point" else {"column": outline}
    model = fem.Model(fem.triangulate(box(0, 0, 8, 7), 0.7, regions=regions, refine=[(outline, 0.2)]), element, section)
    model.support("outer", "simple")
    if column == "springs":
        model.spring("column", 1e7)
    else:
        model.support((4.03, 2.98) if column == "point" else "column", "simple", name="column")
    model.load(fem.Pressure(12.0))
    result = model.solve()
    for distance in (0.085, 0.17, 0.34):
        ring = outline.buffer(distance)
        statics = result.reaction("column") - 12 * ring.area
        assert flow_out(result, ring) == pytest.approx(statics, rel=2e-3)
        assert pytest.approx(statics, rel=1e-3) == cut_forces(result, ring).V
    face = cut_forces(result, outline)
    assert pytest.approx(result.reaction("column") - 12 * outline.area, rel=1e-3) == face.V
    assert face[1:] == pytest.approx(result.reaction_moment("column", (4, 3)), abs=1e-3 * face.V)


def cantilever(kind, taper, hole):
    """Clamped along x = 0, and about 3 long."""
    if kind in ("bfs", "thick grid"):
        return fem.grid([0, 0.6, 1.2, 1.9, 3], [0, 0.5, 1.2, 2], openings=[(1.2, 0.7, 1.7, 1.2)] * hole)
    corners = [(0, 0), (3, taper), (3.3, 2 - taper), (0, 2)]
    if kind in ("dkq", "thick", "in plane"):
        return fem.quadrilateral(corners, (5, 3))
    shape = shapely.Polygon(corners)
    return fem.triangulate(shape - fem.circle((1.45, 0.95), 0.25) if hole else shape, 0.7)


def covered(mesh):
    """The mesh as a polygon, through its side nodes."""
    fine = mesh.refined(3).linear() if mesh.is_quadratic else mesh
    return shapely.build_area(shapely.multilinestrings(fine.points[fine.boundaries["boundary"]]))


def within(shape, region):
    """Nothing where the region only touches the shape."""
    part = shape & region
    return part if shapely.get_dimensions(part) == shapely.get_dimensions(shape) else shapely.Point()


def resultant(shape, intensity, about):
    size = shape.area or shape.length or float(not shape.is_empty)
    return intensity * size * np.r_[1, np.array(shape.centroid.coords[0]) - about] if size else np.zeros(3)


@settings(max_examples=60)
@given(
    kind=st.sampled_from(["bfs", "argyris", "dkt", "dkq", "morley", "thick", "in plane"]),
    bars=st.none() | st.floats(0, 90),
    taper=st.floats(-0.3, 0.4),
    hole=st.booleans(),
    xs=st.tuples(st.floats(0.3, 2.6), st.floats(0.3, 2.6)),
    at=st.tuples(st.floats(1.85, 2.5), st.floats(0.7, 1.3)),
    radius=st.floats(0.05, 0.9),
)
def test_any_cut_balances_the_loads_beyond_it(kind, bars, taper, hole, xs, at, radius):
    ring = shapely.Point(xs[0] / 2 + 1, 0.9).buffer(radius, quad_segs=3)
    cuts = shapely.LineString([(xs[0], -0.5), (xs[1], 2.5)]) | ring.exterior
    assume(cuts.distance(shapely.Point(at)) > 0.005)  # else it is for the tolerance to say on which side the load is
    elements = {"morley": Morley(), "thick": Mindlin(), "in plane": KirchhoffPlate(in_plane=True)}
    section = ELASTIC if bars is None else reinforced(bars)
    if kind == "thick":
        section = thick_section(Elastic(33e6, 0.2), 0.2)
    model = fem.Model(cantilever(kind, taper, hole), elements.get(kind) or KirchhoffPlate(kind), section)
    model.support(lambda x, y: x < 1e-9, "clamped")
    patch, path = box(1.8, 0.55, 2.45, 0.95), shapely.LineString([(0.4, 1.7), (2.8, 1.3), (2.3, 0.6)])
    loads = [(covered(model.mesh), 2.0), (patch, 15.0), (path, 2.0), (shapely.Point(at), 4.0)]
    for load in (fem.Pressure(2.0), fem.Pressure(15.0, on=patch), fem.LineLoad(path, 2.0), fem.PointLoad(at, 4.0)):
        model.load(load)
    result = model.solve()
    assert bars is None or kind == "thick" or result.max("crack_strain") > 0

    start, end = np.array([xs[0], -0.5]), np.array([xs[1], 2.5])
    along = (end - start) / np.hypot(*(end - start))
    beyond = shapely.Polygon([start, (9, -0.5), (9, 2.5), end])
    force, *moments = sum(resultant(within(shape, beyond), size, (start + end) / 2) for shape, size in loads)
    cut = cut_forces(result, start, end)
    statics = (force, -np.dot(moments, [along[1], -along[0]]), -np.dot(moments, along))
    assert pytest.approx(statics, rel=2e-3, abs=2e-3) == (cut.V, cut.M, cut.T)

    if ring.intersects(loads[0][0]):
        inside = sum(resultant(within(shape, ring), size, ring.centroid.coords[0]) for shape, size in loads)
        assert cut_forces(result, ring) == pytest.approx(-inside, rel=2e-3, abs=2e-3)


@pytest.mark.parametrize(
    ("element", "section", "mesh"),
    [
        (KirchhoffPlate(), ELASTIC, fem.rectangle(5, 4, (7, 6))),
        (KirchhoffPlate(), ELASTIC, fem.triangulate(box(0, 0, 5, 4), 0.8)),
        (KirchhoffPlate(), reinforced(20), fem.triangulate(box(0, 0, 5, 4), 0.8)),
        (KirchhoffPlate(), Section(Orthotropic(30e6, 6e6, 0.2, 4e6, 25), 0.2), fem.disc(3.3, 5, centre=(2.5, 2))),
        (Mindlin(), thick_section(Elastic(33e6, 0.2), 0.2), fem.rectangle(5, 4, (7, 6))),
    ],
    ids=["bfs", "argyris", "cracked", "orthotropic", "thick"],
)
def test_the_field_balances_concentrated_loads_within_cells(element, section, mesh):
    model = fem.Model(mesh, element, section)
    model.support("boundary", "simple")
    patch, path = box(1.1, 1.2, 1.45, 1.7), shapely.LineString([(0.7, 3.1), (3.9, 2.2), (3.5, 1.0)])
    node = mesh.points[np.hypot(*(mesh.points - (2.2, 1.4)).T).argmin()]
    loads = [(box(-9, -9, 9, 9), 5.0), (patch, 200.0), (path, 20.0), (shapely.MultiPoint([(3.1, 1.3)]), 40.0)]
    loads.append((shapely.Point(node), 30.0))
    for load in (fem.Pressure(5.0), fem.Pressure(200.0, on=patch), fem.LineLoad(path, 20.0)):
        model.load(load)
    model.load(fem.PointLoad((3.1, 1.3), 40.0))
    model.load(fem.PointLoad(node, 30.0))
    result = model.solve()
    rings = [patch.buffer(0.03), box(1.3, 1, 3.2, 2.6), box(3.3, 0.8, 3.8, 1.6), shapely.Point(node).buffer(0.05)]
    for ring in rings:
        inside = sum(resultant(within(shape, ring), size, (0, 0))[0] for shape, size in loads)
        assert flow_out(result, ring, 4000) == pytest.approx(-inside, rel=3e-3)
    normal = np.array([0.9, 3.2]) / math.hypot(0.9, 3.2)
    for share in (0.2, 0.47, 0.8):
        on_line = np.array([0.7, 3.1]) + share * np.array([3.2, -0.9])
        below, above = shear(result, [on_line - 1e-4 * normal, on_line + 1e-4 * normal])
        assert below - above == pytest.approx(20 * normal, abs=0.2)


@pytest.mark.parametrize("section", [ELASTIC, reinforced()], ids=["elastic", "cracked"])
@pytest.mark.parametrize("follows", [True, False])
def test_the_shear_jumps_at_a_line_load(section, follows):
    line = [(2.3, 0), (2.3, 1)]
    mesh = fem.triangulate(box(0, 0, 6, 1), 0.4, lines={"load": line} if follows else None)
    result = strip(mesh, section, "simple", fem.LineLoad(fem.Line(line), 30.0)).solve()
    points = [(0, 0.5), (2.29, 0.1), (2.29, 0.5), (2.31, 0.5), (2.31, 0.95), (6, 0.5)]
    assert result.at("Qx", points) == pytest.approx([18.5] * 3 + [-11.5] * 3, abs=0.4)


@pytest.mark.parametrize(("follows", "tolerance"), [(True, 0.02), (False, 0.05)])
@pytest.mark.parametrize("formulation", ["argyris", "dkt"])
def test_the_shear_jumps_at_an_inner_wall(formulation, follows, tolerance):
    wall = [(3, 0), (3, 1)]
    mesh = fem.triangulate(box(0, 0, 6, 1), 0.27, lines={"wall": wall} if follows else None)
    model = strip(mesh, ELASTIC, "simple", fem.Pressure(8.0), KirchhoffPlate(formulation))
    model.support(fem.Line(wall), "simple", name="wall")
    result = model.solve()
    assert result.at("Qx", [(0, 0.5), (2.99, 0.5), (3.01, 0.5)]) == pytest.approx([9, -14.92, 14.92], rel=tolerance)
    if follows:
        assert edge_reaction(result, "wall")[1] == pytest.approx(30, rel=tolerance)
        assert [cut_forces(result, *line).V for line in (wall, wall[::-1])] == pytest.approx([15, 15], rel=5e-3)


@pytest.mark.parametrize(
    "soil",
    [Winkler(2e4), Winkler(2e4, lift_off=True), HalfSpace(2e4, 0.3), HalfSpace(2e4, 0.3, lift_off=True)],
    ids=["springs", "springs lifting", "half-space", "half-space lifting"],
)
@pytest.mark.parametrize("mesh", [fem.rectangle(4, 3, (16, 12)), fem.triangulate(box(0, 0, 4, 3), 0.3)])
def test_the_soil_is_in_the_balance(mesh, soil):
    model = fem.Model(mesh, KirchhoffPlate(), ELASTIC)
    model.add(soil)
    model.load(fem.PatchLoad((1.1, 1.4), 0.4, 300.0))
    result = model.solve()
    ring = box(0.6, 0.8, 1.9, 2.1)
    statics = result.integral("contact_pressure", ring) - 300
    assert pytest.approx(statics, rel=2e-3) == cut_forces(result, ring).V
    assert flow_out(result, ring) == pytest.approx(statics, rel=5e-3)
    whole = cut_forces(result, box(-1, -1, 2, 4))
    assert pytest.approx(whole.V) == cut_forces(result, (2, 0), (2, 3)).V
    assert pytest.approx(result.integral("contact_pressure", box(0, 0, 2, 3)) - 300, abs=0.6) == whole.V


@pytest.mark.parametrize("soil", [Pasternak(300.0, 20.0), ShearBed(300.0, 20.0)])
@pytest.mark.parametrize("formulation", ["bfs", "dkt"])
def test_a_shear_layer_takes_its_part_of_the_shear(formulation, soil):
    """Under a sine load the plate carries the share 4π⁴D of 4π⁴D + 2π²G + k."""
    model = plate(
        fem.rectangle(1, 1, 32), formulation, load=fem.Pressure(lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y))
    )
    model.add(soil)
    w = 1 / (4 * math.pi**4 + 300 + 40 * math.pi**2)
    result = model.solve()
    assert (
        pytest.approx(-16 * math.pi**2 * w * math.sin(0.2 * math.pi) ** 2, rel=0.01)
        == cut_forces(result, box(0.3, 0.3, 0.7, 0.7)).V
    )
    found = result.at("Qx", [(0.125, 0.5), (0.3, 0.5)])
    assert found == pytest.approx(2 * math.pi**3 * w * np.cos(np.pi * np.array([0.125, 0.3])), rel=0.01)


def test_half_spaces_that_would_not_feel_each_other_are_named():
    model = fem.Model(fem.rectangle(2, 1, 2), KirchhoffPlate(), ELASTIC)
    model.add(HalfSpace(2e4, 0.3, on=box(0, 0, 1, 1)))
    with pytest.raises(fem.ModelError, match="use one"):
        model.add(HalfSpace(2e4, 0.3, on=box(1, 0, 2, 1)))
    with pytest.warns(fem.ModelWarning, match="different soils"):
        model.add(HalfSpace(5e4, 0.3, on=box(1, 0, 2, 1)))


def test_footings_on_one_half_space_settle_each_other():
    footings = {"a": box(0, 0, 1, 1), "b": box(4, 0, 5, 1)}
    model = fem.Model(fem.triangulate(footings, 0.25), KirchhoffPlate(), Section(Elastic(30e6, 0.2), 0.5))
    model.add(HalfSpace(20e3, 0.3, on=["a", "b"]))
    model.load(fem.Pressure(100.0, on="a"))
    result = model.solve()
    assert result.at("w", (4.5, 0.5)) == pytest.approx(100 * 0.91 / (np.pi * 20e3 * 4), rel=0.02)
    assert [result.integral("contact_pressure", name) for name in footings] == pytest.approx([100, 0], abs=1e-4)


@pytest.mark.parametrize("kinds", ["simple", "clamped", "springs", "all round"])
@pytest.mark.parametrize(
    ("formulation", "section"),
    [("argyris", ELASTIC), ("dkt", ELASTIC), ("dkt", reinforced(30))],
    ids=["argyris", "dkt", "cracked"],
)
def test_edge_reactions_and_corner_forces_add_up_on_a_skew_slab(formulation, section, kinds):
    corners = SKEW.exterior.coords
    lines = {name: corners[k : k + 2] for k, name in enumerate(("south", "east", "north", "west"))}
    model = fem.Model(fem.triangulate(SKEW, 0.5, lines=lines), KirchhoffPlate(formulation), section)
    names = list(lines) if kinds == "all round" else ["south", "north"]
    for name in names:
        if kinds == "springs":
            model.spring(name, 1e5)
        else:
            model.support(name, "clamped" if kinds == "clamped" else "simple")
    model.load(fem.Pressure(20.0))
    model.load(fem.PointLoad((3, 1), 30.0))
    result = model.solve()
    forces = corner_forces(result)
    for name in names:
        at_corners = sum(forces[corner] for corner in lines[name]) / (2 if kinds == "all round" else 1)
        assert total(*edge_reaction(result, name)) - at_corners == pytest.approx(result.reaction(name), rel=1e-9)
    assert total(*edge_reaction(result, "boundary")) - sum(forces.values()) == pytest.approx(350, rel=1e-4)


@pytest.mark.parametrize(("formulation", "size", "tolerance"), [("argyris", 0.1, 0.01), ("dkt", 0.04, 0.02)])
def test_the_edge_reaction_is_kirchhoffs(formulation, size, tolerance):
    result = plate(fem.triangulate(box(0, 0, 1, 1), size), formulation).solve()
    points, values = edge_reaction(result, lambda x, y: x < 1e-9)
    assert values[np.abs(points[:, 1] - 0.5).argmin()] == pytest.approx(0.420471, rel=tolerance)
    disc = plate(fem.triangulate(fem.circle((0, 0), 1), 2 * size), formulation).solve()
    assert edge_reaction(disc, "boundary")[1] == pytest.approx(0.5, rel=2 * tolerance)
    assert corner_forces(disc) == {}


def test_a_free_corner_has_the_force_that_acts_on_it():
    model = fem.Model(fem.rectangle(2, 1, (5, 3)), KirchhoffPlate(), UNIT)
    model.support([(0, 0), (2, 0), (0, 1)], "simple")
    model.load(fem.PointLoad((2, 1), 3.0))
    result = model.solve()
    assert corner_forces(result) == pytest.approx({(0, 0): 3, (2, 0): -3, (0, 1): -3, (2, 1): 3})
    assert shear(result, [(0.1, 0.1), (1, 0), (1.3, 0.6)]) == pytest.approx(0, abs=1e-9)
    # Pure twist: half of the shear force runs along each edge, and half of the torque is theirs.
    assert cut_forces(result, (0.7, 0), (0.7, 1)) == pytest.approx((0, 0, -3), abs=1e-6)
    assert cut_forces(result, (0.7, 0.2), (0.7, 1)) == pytest.approx((1.5, 0, -1.8), abs=1e-6)


@pytest.mark.parametrize(
    ("mesh", "tolerance"), [(fem.rectangle(1, 1, 9), 2e-3), (fem.triangulate(box(0, 0, 1, 1), 0.1), 5e-3)]
)
def test_cuts_that_cross_supports_or_end_inside_agree_with_the_fields(mesh, tolerance):
    result = plate(mesh).solve()
    assert pytest.approx(0, abs=0.25 * tolerance) == cut_forces(result, (0.5, 0), (0.5, 1)).V
    whole = cut_forces(result, (0.2, 0), (0.2, 1))
    halves = [cut_forces(result, (0.2, low), (0.2, low + 0.5)) for low in (0, 0.5)]
    assert whole[:2] == pytest.approx(np.sum(halves, axis=0)[:2], rel=tolerance)
    assert cut_forces(result, box(-1, -1, 2, 2)) == pytest.approx((0, 0, 0), abs=1e-9)


def test_the_two_legs_beside_an_opening_share_the_load():
    mesh = fem.grid(fem.spacing([0, 6], 0.5), fem.spacing([0, 3], 0.5), openings=[(2, 0.5, 4, 2)])
    model = fem.Model(mesh, KirchhoffPlate(), reinforced(45))
    model.support("left", "clamped")
    model.load(fem.Pressure(1.5))
    result = model.solve()
    for x in (2.0, 2.7, 4.0):
        legs = [cut_forces(result, (x, low), (x, high)) for low, high in ((0, 0.5), (2, 3))]
        assert pytest.approx(1.5 * (6 + 1.5 * (4 - x)), rel=1e-3) == legs[0].V + legs[1].V


@pytest.mark.parametrize("formulation", ["argyris", "dkt"])
@pytest.mark.parametrize("shift", [1e-6, 1e-4])
def test_no_eddy_runs_round_an_opening_with_two_edges_a_side(formulation, shift):
    grid = fem.grid(np.arange(0, 6.1, 0.25), np.arange(0, 4.1, 0.25), openings=[(1.5, 1, 2, 1.5)]).triangles()
    points = grid.points + shift * np.isclose(grid.points, (1.75, 1)).all(axis=1)[:, None] * [1, 0]
    model = fem.Model(fem.Mesh(points, grid.blocks[0].nodes), KirchhoffPlate(formulation), ELASTIC)
    model.support(fem.Line((0, 0), (0, 4), (6, 4)), "simple")
    model.spring(box(3, 0.5, 3.5, 1), 1e7)
    model.load(fem.Pressure(10.0))
    # In an isotropic plate Q is a gradient, so it has no circulation.
    ring = shapely.get_coordinates(box(1, 0.5, 2.5, 2).exterior.segmentize(0.05))
    chords = np.diff(ring, axis=0)
    along = (shear(model.solve(), ring[:-1] + chords / 2) * chords).sum(axis=1)
    assert abs(along.sum()) < 0.1 * np.abs(along).sum()


def test_shear_forces_add_up_like_their_loads():
    model = plate(fem.triangulate(SKEW, 0.6), "dkt")
    model.load(fem.PatchLoad((3, 2), 0.5, 9.0), case="wheel")
    model.load(fem.LineLoad(fem.Line((2, 1), (4, 3.3)), lambda x, y: x), case="wall")
    points = [(1, 0), (2.9, 2.2), (4, 1)]
    parts = [shear(result, points) for result in model.solve_cases().values()]
    assert shear(model.solve(), points) == pytest.approx(sum(parts), abs=1e-9)


def test_a_quarter_has_the_shear_of_the_whole_plate_under_a_central_load():
    whole = plate(fem.rectangle(2, 2, 12), load=fem.PointLoad((1, 1), 4.0)).solve()
    quarter = fem.Model(fem.rectangle(1, 1, 6), KirchhoffPlate(), UNIT)
    quarter.support(["left", "bottom"], "simple")
    quarter.support(["right", "top"], "symmetry", shared=False)
    quarter.load(fem.PointLoad((1, 1), 1.0))
    points = [(0.97, 0.96), (0.5, 0.99), (0, 0.7)]
    assert shear(quarter.solve(), points) == pytest.approx(shear(whole, points), rel=2e-3, abs=2e-3)
    assert whole.at("Q", (0.97, 0.96)) == pytest.approx(4 / (2 * math.pi * 0.05), rel=2e-3)  # the leading term


@pytest.mark.parametrize("in_plane", [False, True])
def test_cracked_rings_have_the_shear_of_statics(in_plane):
    model = fem.Model(fem.radial(np.linspace(0, 3, 7)), AxisymmetricPlate(in_plane=in_plane), reinforced())
    model.support("outer", "simple")
    model.load(fem.Pressure(10.0))
    model.load(fem.PointLoad((1.2, 0), 100.0))
    r = np.array([0, 0.3, 1.19, 1.21, 2.5, 3])
    exact = -5 * r - (r > 1.2) * 100 / (2 * np.pi * np.maximum(r, 1))
    assert model.solve().at("Qr", np.column_stack([r, 0 * r])) == pytest.approx(exact, rel=1e-3, abs=1e-6)


def test_a_plate_that_stretches_has_both_kinds_of_cut():
    model = fem.Model(fem.rectangle(3, 1, (6, 2)), KirchhoffPlate(in_plane=True), ELASTIC)
    model.support("left", "clamped")
    model.load(fem.Pressure(2.0), case="across")
    model.load(fem.Traction("right", (5.0, 1.0)), case="within")
    line = (1, 0), (1, 1)
    assert cut_forces(model.solve("within"), *line) == pytest.approx((5, 1, 2), rel=1e-5)
    across = cut_forces(model.solve("across"), *line)
    assert (*across, across.T) == pytest.approx((0, 4, -4, 0), abs=1e-5)
    with pytest.warns(fem.ModelWarning, match="bending=True"):
        assert cut_forces(model.solve(), *line) == pytest.approx((5, 1, 2), rel=1e-5)
    assert cut_forces(model.solve(), *line, bending=True) == pytest.approx((5, 4, -4), rel=1e-5)


def test_wrong_cuts_are_refused():
    slab = plate(fem.rectangle(1, 1, 2)).solve()
    wall = fem.Model(fem.rectangle(1, 1, 2), PlaneStress(), UNIT)
    wall.support("left", "fixed")
    for arguments, words in [
        ((slab, (2, 0), (2, 1)), "misses the mesh"),
        ((slab, box(2, 2, 3, 3)), "misses the mesh"),
        ((slab, (0.5, 0.5)), "without an end"),
        ((wall.solve(), box(0, 0, 1, 1)), "along a line"),
    ]:
        with pytest.raises(fem.ModelError, match=words):
            cut_forces(*arguments)


def on_a_point():
    model = plate(fem.rectangle(2, 2, 8))
    model.support((1, 1), "simple")
    return model


def on_a_short_wall():
    model = plate(fem.rectangle(2, 2, 8))
    model.support(fem.Line((0, 1), (1, 1)), "simple")
    return model


@pytest.mark.parametrize(
    ("model", "where", "words"),
    [
        (on_a_point(), (1, 1), "point support"),
        (plate(fem.rectangle(2, 2, 8), load=fem.PointLoad((0.9, 1.1), 1.0)), (0.9, 1.1), "point load"),
        (on_a_short_wall(), (1, 1), "end of a support"),
        (plate(fem.triangulate(box(0, 0, 2, 2) - box(1, 1, 2, 2), 0.2)), (1, 1), "re-entrant corner"),
        (plate(fem.triangulate(SKEW, 0.5)), (4, 0), "blunt corner"),
    ],
)
def test_an_infinite_value_is_named_with_the_integral_to_use(model, where, words):
    result = model.solve()
    for action in (lambda: result.max("Q"), lambda: result.at("Mx", where), lambda: result.extremes("M1")):
        with pytest.warns(fem.ModelWarning, match=f"infinite at the {words}.*cut_forces") as caught:
            action()
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        result.at("w", where)
        result.max("w")
        result.at("Q", (0.5, 0.4))
        result.max("Q", on=fem.Line((0.5, 0.1), (0.7, 0.3)))


@pytest.mark.parametrize("edge", ["simple", "clamped"])
@pytest.mark.parametrize(
    "mesh", [fem.rectangle(1, 2, 6), fem.disc(1, 5), fem.triangulate([(0, 0), (2, 0), (1, 1.5)], 0.3)]
)
def test_a_finite_value_gets_no_warning(mesh, edge):
    result = plate(mesh, edge=edge).solve()
    with warnings.catch_warnings(action="error"):
        assert result.max("Q") > 0 and result.max("M1") > 0


def test_only_its_line_load_crosses_a_mirror():
    mesh = fem.triangulate(box(0, 0, 4, 2), 0.5)
    model = fem.Model(mesh, KirchhoffPlate("dkt"), Section(Elastic(30e6, 0.2), 0.2))
    model.support([fem.Line((0, 0), (0, 2)), fem.Line((0, 2), (4, 2))], "simple")
    model.support(fem.Line((0, 0), (4, 0)), "symmetry", shared=True)
    model.load(fem.LineLoad(fem.Line((0, 0), (4, 0)), 2.0))
    model.load(fem.Pressure(10.0))
    assert model.solve().at("Qy", [(x, 0) for x in (0.8, 1.7, 2.3, 3.1)]) == pytest.approx(-1.0, abs=0.02)


def test_an_envelopes_cut_is_of_the_kind_that_its_combinations_have():
    model = fem.Model(fem.rectangle(4, 1, (8, 2)), KirchhoffPlate(in_plane=True), Section(Elastic(30e6), 0.2))
    model.support("left", "clamped")
    model.load(fem.Pressure(10.0), case="dead")
    model.load(fem.Traction("right", (0.0, 5.0)), case="wind")
    least, greatest = cut_forces(model.envelope({"dead": (1.0, 1.35), "wind": 0.0}), (1, 0), (1, 1))
    assert pytest.approx((30, 40.5)) == (least.V, greatest.V)
    with pytest.warns(fem.ModelWarning, match="both in its plane and across it"):
        cut_forces(model.envelope({"dead": (1.0, 1.35), "wind": (0.0, 1.5)}), (1, 0), (1, 1))
