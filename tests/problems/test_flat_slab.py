"""From a drawing to the checks, against hand calculations and against the same floor drawn otherwise."""

import math
import warnings
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, affinity, box

import fem
from materials import check_punching
from materials.design.perimeters import Surroundings
from problems.flat_slab import checks
from problems.flat_slab.analysis import Analysis
from problems.flat_slab.bays import Bays
from problems.flat_slab.columns import check_columns
from problems.flat_slab.floor import floor_of
from problems.flat_slab.parameters import Parameters
from problems.flat_slab.walls import walls_of
from problems.framework.cli import main
from tests.problems import floors

D = 0.21
LOAD = 1.35 * (1.5 + 6.25) + 1.5 * 3
COLUMNS = [box(x, y, x + 0.4, y + 0.4) for x in (0, 4.8) for y in (0, 4)]
FLOOR = {"SLAB": [box(0, 0, 9, 7)], "OPENINGS": [box(5.9, 3.8, 6.5, 4.6)], "COLUMNS": COLUMNS}
FLOOR["WALLS"] = [box(8.8, 0, 9, 7) | box(0, 6.8, 9, 7)]


def draw(path, layers, scale=1, units=6, angle=0, shift=(0, 0), loose=False):
    """`loose` draws the columns as mirrored blocks, and the rest as single lines on layers in small letters."""
    drawing = ezdxf.new(units=units)
    drawing.blocks.new("post").add_lwpolyline([(0, 0), (-1, 0), (-1, 1), (0, 1)], close=True)
    space = drawing.modelspace()
    for layer, shapes in layers.items():
        for shape in shapes:
            turned = affinity.rotate(shape, angle, (0, 0))
            points = (shapely.get_coordinates(turned) + shift) * scale
            if not loose:
                space.add_lwpolyline(points, dxfattribs={"layer": layer})
            elif layer == "COLUMNS":
                size = {"xscale": -0.4 * scale, "yscale": 0.4 * scale, "rotation": angle, "layer": "Columns"}
                space.add_blockref("post", points[3], size)
            else:
                for ends in pairwise(points):
                    space.add_line(*ends, {"layer": layer.lower()})
    drawing.saveas(path)
    return path


def checked(path):
    floor = floor_of(p := Parameters(drawing=path))
    analysis = Analysis(p, floor)
    return check_columns(p, floor, analysis)[0], checks.walls(p, floor, analysis)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return checked(draw(tmp_path_factory.mktemp("plain") / "floor.dxf", FLOOR))


def test_perimeters_and_reactions(plain):
    columns, walls = plain
    by_place = {(row["x_m"], row["y_m"]): row for row in columns}
    assert by_place[0.2, 0.2]["u1_mm"] == pytest.approx(800 + 1000 * math.pi * D, 1e-3)
    assert by_place[0.2, 4.2]["u1_mm"] == pytest.approx(1200 + 2000 * math.pi * D, 1e-3)
    assert by_place[5, 4.2]["u1_mm"] == pytest.approx(1600 + 4000 * math.pi * D - 2 * 620 * 0.4 / 0.9, 0.01)
    assert sum(row["reaction_kn"] for row in columns) + walls["reaction_kn"] == pytest.approx(LOAD * 62.52, 1e-6)
    assert [row["utilisation"] for row in columns] == sorted((row["utilisation"] for row in columns), reverse=True)
    for row in columns:
        assert row["v_ed_mpa"] == pytest.approx(row["beta"] * row["reaction_kn"] / (row["u1_mm"] * D))
        assert row["beta"] > 1


@pytest.mark.parametrize("angle", [31, -118])
def test_a_floor_drawn_otherwise_gives_the_same_checks(plain, tmp_path, angle):
    agreement = 2e-3  # rounding breaks the mesher's ties otherwise
    shift = (512_000, 5_400_000)
    columns, walls = checked(draw(tmp_path / "floor.dxf", FLOOR, 1000, 4, angle, shift, loose=True))
    for row, expected in zip(columns, plain[0], strict=True):
        centre = affinity.rotate(shapely.Point(expected["x_m"], expected["y_m"]), angle, (0, 0))
        assert (row["x_m"], row["y_m"]) == pytest.approx(np.add(centre.coords[0], shift), abs=1e-4)
        for key in ("reaction_kn", "u1_mm", "beta", "v_ed_mpa", "mc2010_utilisation"):
            assert row[key] == pytest.approx(expected[key], agreement)
    assert walls["v_ed_kn_m"] == pytest.approx(plain[1]["v_ed_kn_m"], 2 * agreement)


def test_a_column_out_of_line_does_not_turn_the_bars(tmp_path):
    columns = [*COLUMNS[:3], affinity.translate(COLUMNS[3], 0.02)]
    assert floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", FLOOR | {"COLUMNS": columns}))).frame.angle == 0


def test_a_one_way_strip_against_a_hand_calculation(germain, tmp_path):
    strip = {"SLAB": [box(0, 0, 6.2, 1)], "WALLS": [box(0, 0, 0.2, 1), LineString([(6.2, -1), (6.2, 2)])]}
    found = germain("flat-slab", drawing=draw(tmp_path / "strip.dxf", strip))
    moment = LOAD * 6.1**2 / 8
    lever = D / 2 * (1 + math.sqrt(1 - 2 * moment / (20e3 * D**2)))
    assert found["steel"]["bottom_x"]["steel_mm2_m"] == pytest.approx(1e6 * moment / (lever * 500e3 / 1.15), 0.02)
    assert found["steel"]["bottom_y"]["steel_mm2_m"] == pytest.approx(0.26 * 2.896 / 500 * 210e3, 1e-3)
    # A plate's shear gathers at its free edges, so the peak is above the beam's mean.
    assert 1 <= found["walls"]["v_ed_kn_m"] / (LOAD * (3.05 - 0.1 - D)) < 1.05
    assert (found["area_m2"], found["columns"]) == (pytest.approx(6.2), [])
    assert {"plan.png", "steel.png", "floor.vtu", "clauses.csv"} <= set(found["files"])


def test_two_spans_are_loaded_in_patterns(tmp_path):
    walls = [LineString([(x, 0), (x, 1)]) for x in (0, 6, 12)]
    floor = floor_of(p := Parameters(drawing=draw(tmp_path / "two.dxf", {"SLAB": [box(0, 0, 12, 1)], "WALLS": walls})))
    # With the imposed load on one span, the support moment is (2g + q)·L²/16.
    end_reaction = LOAD * 3 - (2 * LOAD - 4.5) * 6 / 16
    assert Analysis(p, floor).envelope.max("Mx") == pytest.approx(end_reaction**2 / (2 * LOAD), 0.015)


def test_a_balcony_needs_a_clamped_joint(tmp_path):
    path = draw(tmp_path / "balcony.dxf", {"SLAB": [box(0, 0, 2, 3)], "WALLS": [LineString([(0, 0), (0, 3)])]})
    floor = floor_of(p := Parameters(drawing=path, wall_joint="clamped"))
    root = Analysis(p, floor).envelope.at("Mx", np.column_stack([np.full(50, -0.7), np.linspace(-1.47, 1.47, 50)]))
    assert root[0].mean() == pytest.approx(-LOAD * 1.7**2 / 2, 0.01)
    with pytest.raises(fem.ModelError, match=r"through \(0, 1.5\) along \(0, -?1\)"), floor.frame.quoted():
        Analysis(Parameters(drawing=path), floor)


ARC = LineString([(5 + 3 * math.cos(t), 5 + 3 * math.sin(t)) for t in np.linspace(0, 2, 60)])


@pytest.mark.parametrize(
    "centre",
    [
        LineString([(1, 1), (5, 1), (5, 4)]),
        shapely.MultiLineString([[(1, 1), (5, 1)], [(3, 1), (3, 4)], [(2, 3), (4, 3)]]),
        LineString([(1, 1), (5, 1), (7, 3)]),
        box(2, 2, 5, 6).exterior,
        ARC,
    ],
)
def test_a_walls_outline_gives_its_centre_line(centre):
    outline = shapely.union_all(shapely.buffer(shapely.get_parts(centre), 0.1, cap_style="flat", join_style="mitre"))
    for drawn in (outline, centre):
        lines = walls_of(drawn, box(0, 0, 10, 10), 0.2).lines
        assert lines.hausdorff_distance(centre) < (0.11 if centre is ARC else 1e-4)


def test_a_wall_on_or_just_beyond_the_edge_holds_it():
    for drawn in (box(-0.2, 0, 0, 6), LineString([(0.004, -1), (-0.003, 7)])):
        assert walls_of(drawn, box(0, 0, 8, 6), 0.2).lines.equals(LineString([(0, 0), (0, 6)]))


@pytest.mark.parametrize("angle", [0, 37])
@pytest.mark.parametrize("corners", [[(2, 1), (2, 5)], [(2, 1), (2, 5), (6, 5)], [(2, 1), (2, 5), (6, 5), (6, 1)]])
def test_the_faces_of_a_wall_need_no_ends(corners, angle):
    centre = affinity.rotate(LineString(corners), angle)
    faces = shapely.MultiLineString([centre.offset_curve(side, join_style="mitre") for side in (-0.1, 0.1)])
    assert walls_of(faces, box(-5, -5, 15, 15), 0.2).lines.hausdorff_distance(centre) < 1e-4


@pytest.mark.parametrize(
    ("layers", "how", "words"),
    [
        (
            {"DECK": FLOOR["SLAB"], "COLUMNS": COLUMNS},
            {},
            "no closed outline on a layer SLAB. It has geometry on: DECK",
        ),
        ({"SLAB": FLOOR["SLAB"]}, {}, "nothing on a layer COLUMNS or WALLS"),
        (FLOOR | {"COLUMNS": [*COLUMNS, box(11.8, -0.2, 12.2, 0.2)]}, {"angle": 30}, "(10.392, 6) is off the slab"),
        (FLOOR | {"SLAB": [LineString([(0, 0), (9, 0), (9, 7), (0, 7)])]}, {}, "'SLAB' does not close"),
        (FLOOR | {"SLAB": [*FLOOR["SLAB"], box(20, 0, 24, 4)]}, {}, "no column or wall carries the slab at (22, 2)"),
        (FLOOR, {"scale": 1000}, "drawing_units"),
        (FLOOR, {"units": 4}, "drawing_units"),
        (FLOOR, {"scale": 1000, "units": 5}, "4 m wide"),
        (FLOOR, {"scale": 1000, "units": 0}, "--set drawing_units=mm"),
    ],
)
def test_an_error_says_what_to_change(tmp_path, capsys, layers, how, words):
    path = draw(tmp_path / "floor.dxf", layers, **how)
    assert main(["run", "flat-slab", "--set", f"drawing={path}", "--out", str(tmp_path / "out")]) == 2
    assert words in " ".join(capsys.readouterr().err.split())


def test_a_misspelt_layer_is_named(tmp_path):
    layers = {name.removesuffix("S") if name == "WALLS" else name: shapes for name, shapes in FLOOR.items()}
    with pytest.warns(fem.ModelWarning, match="'WALL' is not read"):
        floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", layers)))


def test_columns_close_together_are_checked_as_one(tmp_path):
    twins = {"SLAB": [box(0, 0, 4, 4)], "COLUMNS": [box(x, 1.85, x + 0.3, 2.15) for x in (1.65, 2.05)]}
    columns, _ = checked(draw(tmp_path / "twins.dxf", twins))
    assert sum(row["u1_mm"] for row in columns) == pytest.approx(2000 + 4000 * math.pi * D, 1e-3)
    assert all(row["v_ed_mpa"] >= LOAD * 16 / (2000 + 4000 * math.pi * D) / D for row in columns)


def test_a_drop_panel_is_not_taken_for_the_column_but_a_link_is_part_of_it(tmp_path):
    drawn = FLOOR | {"COLUMNS": [*COLUMNS, COLUMNS[3].buffer(0.3, join_style="mitre"), COLUMNS[0].buffer(-0.04)]}
    with pytest.warns(fem.ModelWarning, match=r"round the column at \(5, 4.2\)|its link"):
        floor = floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", drawn)))
    assert shapely.area(floor.columns) == pytest.approx(0.16)


def test_an_outline_may_go_round_the_columns(tmp_path):
    notched = {"SLAB": [box(0, 0, 9, 7) - shapely.union_all(COLUMNS[:3])], "COLUMNS": COLUMNS}
    floor = floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", notched, angle=20)))
    assert (floor.slab.area, floor.slab.length) == pytest.approx((63, 32), 1e-5)


@pytest.mark.parametrize("seed", [1, 7, 92])
def test_a_random_floor_in_three_drawings(seed):
    gap, what, excess = floors.compared(seed)
    assert gap < floors.AGREEMENT, what
    assert excess < floors.AGREEMENT


@settings(max_examples=40)
@given(
    st.floats(0.02, 1.0), st.floats(0.2, 1.0), st.floats(-0.6, 0.6), st.floats(0.0, 0.5), st.sampled_from([0.2, 0.6, 5])
)
def test_a_wider_void_lengthens_no_perimeter(gap, width, aside, more, edge):
    slab = box(-9, -edge, 9, 9)
    void = box(0.2 + gap, aside - width / 2, 0.6 + gap, aside + width / 2)
    wider = box(0.2 + gap, aside - width / 2 - more, 0.6 + gap, aside + width / 2 + more)
    section = {"d": D, "rho": 0.01, "fck_mpa": 30, "units": "kN,m"}
    found = [
        check_punching(box(-0.2, -0.2, 0.2, 0.2), own, 100.0, **section) for own in (slab, slab - void, slab - wider)
    ]
    for before, after in pairwise(found):
        assert after.u1 <= 1.001 * before.u1
        assert after.u0 <= 1.001 * before.u0


def test_a_drop_panel_is_checked_within_and_round_it(germain, tmp_path):
    panel = box(1.3, 1.3, 3.7, 3.7)
    layers = {"SLAB": [box(-3, -3, 8, 8)], "COLUMNS": [box(2.3, 2.3, 2.7, 2.7)], "DROPS": [panel]}
    found = germain("flat-slab", drawing=draw(tmp_path / "floor.dxf", layers), drop_thickness_m=0.4, live_kn_m2=0)
    (row,) = found["columns"]
    force, deeper = 1.35 * (7.75 * 121 + 25 * 0.15 * panel.area), D + 0.15
    assert row["reaction_kn"] == pytest.approx(force) == found["load_kn"]

    def resistance(d):
        k = 1 + math.sqrt(0.2 / d)
        return 1000 * 0.12 * k * (D / d * 30) ** (1 / 3) * d

    within = force / (1.6 + 4 * math.pi * deeper) / resistance(deeper)
    assert row["utilisation_in_panel"] == pytest.approx(within, rel=0.01)
    round_it = force / (2 * math.pi * (2 * D + 0.56 * 2.4)) / resistance(D)  # (6.34)
    assert row["utilisation_round_panel"] == pytest.approx(round_it, rel=0.03)
    assert "drop panels 0.4 m thick" in found["findings"][0]


def test_what_is_not_used_is_named_and_the_verdict_says_so(germain, tmp_path):
    extra = {"SLAB": [*FLOOR["SLAB"], LineString([(7, 0), (7, 7)])], "OPENINGS": [LineString([(2, 2), (3, 3)])]}
    findings = germain("flat-slab", drawing=draw(tmp_path / "floor.dxf", FLOOR | extra), live_kn_m2=0)["findings"]
    assert "passes at every column ONLY IF" in findings[0]
    assert "1 % of top steel" in findings[0]
    assert [any(words in text for text in findings) for words in ("layer SLAB at (7,", "layer OPENINGS at (")] == [
        True
    ] * 2


def test_a_steel_column_counts_with_its_hull(tmp_path):
    section = box(4.8, 4, 5.1, 4.3) - box(4.8, 4.02, 4.945, 4.28) - box(4.955, 4.02, 5.1, 4.28)
    with pytest.warns(fem.ModelWarning, match="steel column"):
        floor = floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", FLOOR | {"COLUMNS": [*COLUMNS[:3], section]})))
    assert shapely.area(floor.columns).min() == pytest.approx(0.09)


@pytest.mark.parametrize("radius", [0.15, 0.3])
def test_a_wall_runs_through_its_pier(radius):
    drawn = box(1, 1.9, 7, 2.1) | fem.circle((3, 2), radius)
    assert walls_of(drawn, box(0, 0, 10, 10), 0.2).lines.hausdorff_distance(LineString([(1, 2), (7, 2)])) < 1e-3


def read(tmp_path, layers, **settings):
    return floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", layers), **settings))


@pytest.mark.parametrize("into", [0.0, 0.1, 0.2])
def test_the_slab_goes_on_over_its_walls(tmp_path, into):
    shaft, room = box(3, 3, 6, 6), box(0, 0, 9, 9)
    walls = [shaft, shaft.buffer(0.2, join_style="mitre"), box(-0.2, 0, 0, 9)]
    layers = {"SLAB": [room | box(-0.2 * (into > 0), 0, 1, 9)], "OPENINGS": [shaft.buffer(into, join_style="mitre")]}
    assert read(tmp_path, layers | {"WALLS": walls}).slab.area == pytest.approx(9.2 * 9 - 9)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"COLUMNS": [COLUMNS[3].buffer(0.075, join_style="mitre")]}, "outline round the column"),
        ({"COLUMNS": [COLUMNS[3].buffer(-0.04)]}, "its link"),
        ({"COLUMNS": [affinity.translate(COLUMNS[3], 0.3)]}, "one column"),
        ({"COLUMNS": [COLUMNS[3].buffer(0.02, join_style="mitre")]}, "its link"),
        ({"COLUMNS": [LineString([(5.6, 4.2), (7, 4.2)])]}, "no section"),
        ({"WALLS": [LineString([(7, 2), (8, 2)])]}, "single line"),
        ({"SLAB": [LineString([(2, 0), (2, -1), (4, -1), (4, 0)])]}, "a part of it"),
        ({"OPENINGS": [LineString([(2, 2), (3, 3), (3, 2), (2, 3), (2, 2)])]}, "crosses itself"),
    ],
)
def test_a_choice_between_two_readings_is_named(tmp_path, more, words):
    with pytest.warns(fem.ModelWarning, match=words):
        read(tmp_path, {name: shapes + more.get(name, []) for name, shapes in FLOOR.items()})


def test_less_of_a_drop_panel_is_no_stronger(germain, tmp_path):
    def utilisation(left):
        layers = {
            "SLAB": [box(-5, -5, 5, 5)],
            "COLUMNS": [box(-0.2, -0.2, 0.2, 0.2)],
            "DROPS": [box(left, -1.5, 1.5, 1.5)],
        }
        found = germain("flat-slab", drawing=draw(tmp_path / "floor.dxf", layers), drop_thickness_m=0.3, live_kn_m2=0)
        return found["columns"][0]["utilisation"]

    assert utilisation(-0.25) > utilisation(-1.5)


ONE_WAY = {"SLAB": [box(0, 0, 6, 6)], "WALLS": [box(0, 0, 0.2, 6), box(5.8, 0, 6, 6)]}


@pytest.mark.parametrize(("gap", "width"), [(0.0, 0.15), (0.0, 0.3), (0.8, 0.3)])
def test_the_necks_between_slots_carry_the_whole_shear(tmp_path, gap, width):
    slots = [box(0.2 + gap, y, 0.2 + gap + width, y + 1.6) for y in (0.3, 2.2, 4.1)]
    walls = checked(draw(tmp_path / "floor.dxf", ONE_WAY | {"OPENINGS": slots}))[1]
    mean = LOAD * 6 * (2.8 - gap - width) / 1.2
    assert 0.97 * mean < walls["v_ed_kn_m"] < 1.3 * mean  # the inner necks take more than the outer


@pytest.mark.parametrize("length", [1.2, 2.5])
def test_short_walls_make_bays_as_columns_do(tmp_path, length):
    blades = [box(x - 0.1, y - length / 2, x + 0.1, y + length / 2) for x in (0, 6, 12, 18) for y in (0, 6, 12)]
    floor = read(tmp_path, {"SLAB": [shapely.MultiPolygon(blades).envelope], "WALLS": blades})
    along_x, along_y = Bays(floor, 4.2).grid
    assert along_x[1:-1] == pytest.approx([-3, 3], abs=1e-3)
    assert np.abs(along_y).min() < 1e-3


def test_a_drop_panel_counts_alike_whichever_way_it_is_turned(tmp_path):
    def perimeter(angle):
        layers = {"SLAB": [box(-4, -4, 4, 4)], "COLUMNS": [fem.circle((0, 0), 0.2)]}
        path = draw(tmp_path / "floor.dxf", layers | {"DROPS": [affinity.rotate(box(-0.8, -0.8, 0.8, 0.8), angle)]})
        floor = floor_of(p := Parameters(drawing=path, drop_thickness_m=0.5, live_kn_m2=0, bars_angle_deg=0))
        return check_columns(p, floor, Analysis(p, floor))[0][0]["utilisation_round_panel"]

    assert perimeter(45) == pytest.approx(perimeter(0), rel=5e-3)


@pytest.mark.parametrize("gap", [0.01, 0.05, 0.1])
def test_a_joint_over_a_wall_stays_open(tmp_path, gap):
    layers = {"SLAB": [box(0, 0, 3, 6), box(3 + gap, 0, 6, 6)], "WALLS": [*ONE_WAY["WALLS"], box(2.85, 0, 3.15, 6)]}
    floor = read(tmp_path, layers)
    assert len(shapely.get_parts(floor.slab)) == 2
    assert all(part.intersection(floor.walls.lines.buffer(1e-4)).length > 23 for part in shapely.get_parts(floor.slab))


def test_a_centre_line_beyond_the_slab_keeps_the_span(tmp_path):
    floor = read(tmp_path, {"SLAB": [box(0, 0, 4, 4)], "WALLS": [LineString([(x, 0), (x, 4)]) for x in (-0.1, 4.1)]})
    assert np.ptp(floor.walls.lines.bounds[::2]) == pytest.approx(4.2)


def test_a_narrow_shaft_is_no_wall(tmp_path):
    shaft = box(2, 2, 2.7, 4.6)
    walls = [*ONE_WAY["WALLS"], shaft, shaft.buffer(0.2, join_style="mitre")]
    floor = read(tmp_path, ONE_WAY | {"WALLS": walls, "OPENINGS": [shaft]})
    assert floor.slab.area == pytest.approx(36 - shaft.area)
    assert floor.walls.lines.length == pytest.approx(12 + 7.4)


def test_a_door_among_centre_lines_is_named(tmp_path):
    swing = LineString([(3 + math.cos(angle), 2 + math.sin(angle)) for angle in np.linspace(0, math.pi / 2, 9)])
    with pytest.warns(fem.ModelWarning, match="door"):
        read(tmp_path, ONE_WAY | {"WALLS": [*(LineString([(x, 0), (x, 6)]) for x in (0.1, 5.9)), swing]})


def test_a_void_against_a_wall_at_the_slabs_edge(tmp_path):
    floor = read(tmp_path, ONE_WAY | {"SLAB": [box(0.2, 0, 5.8, 6)], "OPENINGS": [box(0.2, 2, 1.4, 4)]})
    assert floor.walls.lines.length > 9.9


def test_a_round_room_is_loaded_alone(tmp_path):
    layers = {"SLAB": [fem.circle((0, 0), 6.5)], "WALLS": [fem.circle((0, 0), 4.0).exterior]}
    floor = floor_of(p := Parameters(drawing=draw(tmp_path / "ring.dxf", layers), live_kn_m2=5))
    # By the closed forms of a disc with an overhang, under 1.35 G and with 1.5 Q only within the wall.
    assert Analysis(p, floor).envelope.at("Mx", (0, 0))[1] == pytest.approx(17.7, rel=0.02)


def test_a_hatched_hole_is_as_round_as_a_circle(tmp_path):
    drawing = ezdxf.new(units=6)
    drawing.modelspace().add_hatch().paths.add_edge_path().add_arc((6, 4), 0.3, ccw=False)
    drawing.saveas(tmp_path / "hole.dxf")
    rim = shapely.get_coordinates(fem.read_drawing(tmp_path / "hole.dxf")["0"])
    assert np.hypot(*(rim - (6, 4)).T) == pytest.approx(0.3, rel=1e-9)


@pytest.mark.parametrize(
    "left",
    [
        [box(0, 0, 0.05, 6), box(0.15, 0, 0.2, 6)],
        [box(0, 0, 0.2, 3), box(0, 3, 0.25, 6)],
        [LineString([(0.1, 0), (0.2, 3), (0.1, 6)]).buffer(0.1, cap_style="flat", join_style="mitre")],
    ],
    ids=["cavity", "step", "kink"],
)
def test_a_wall_that_is_not_quite_one_line_lets_the_slab_turn(tmp_path, left):
    path = draw(tmp_path / "floor.dxf", ONE_WAY | {"WALLS": [*left, ONE_WAY["WALLS"][1]]})
    floor = floor_of(p := Parameters(drawing=path))
    assert Analysis(p, floor).envelope.at("Mx", (0, 0))[1] == pytest.approx(LOAD * 5.8**2 / 8, rel=0.06)


def test_a_wall_that_must_hold_the_slab_down_is_named(germain, tmp_path):
    layers = {"SLAB": [box(0, 0, 5, 4)], "WALLS": [box(0, 0, 0.2, 4), box(1.5, 0, 1.7, 4)]}
    findings = germain("flat-slab", drawing=draw(tmp_path / "floor.dxf", layers))["findings"]
    assert any("lifts off the wall at (0.1," in text for text in findings)


def test_open_lines_far_apart_and_forgotten_drop_panels_are_named(tmp_path):
    with pytest.warns(fem.ModelWarning, match="far apart"):
        read(tmp_path, ONE_WAY | {"WALLS": [LineString([(x, 0), (x, 6)]) for x in (0.1, 0.8)]})
    with pytest.warns(fem.ModelWarning, match="give drop_thickness_m"):
        read(tmp_path, FLOOR | {"DROPS": [box(4, 3.2, 5.8, 5.2)]})
    assert not read(tmp_path, FLOOR | {"DROPS2": [box(4, 3.2, 5.8, 5.2)]}).doubts


@pytest.mark.parametrize("left", [4.99, 4.85])
def test_a_slot_over_a_wall_stays_a_void(tmp_path, left):
    slot = box(left, 0.3, 5.15, 3.7)
    layers = {"SLAB": [box(0, 0, 7.5, 4)], "WALLS": [box(0, 0, 0.2, 4), box(4.85, 0, 5.15, 4)], "OPENINGS": [slot]}
    with warnings.catch_warnings(action="ignore"):
        floor = read(tmp_path, layers)
    assert floor.slab.area == pytest.approx(30 - slot.area)
    assert "slot over a wall" in floor.doubts[0]


def test_a_wall_of_the_storey_above_is_named(tmp_path):
    drawing = ezdxf.readfile(path := draw(tmp_path / "floor.dxf", FLOOR))
    corners = [(3, 0), (3.2, 0), (3.2, 6), (3, 6)]
    drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "WALLS", "elevation": 3.0})
    drawing.saveas(path)
    with pytest.warns(fem.ModelWarning, match=r"support at \(3, 0\) is drawn a storey above"):
        floor_of(Parameters(drawing=path))


@pytest.mark.parametrize("balcony", [box(8, -1.5, 10, 0), box(6.2, -0.1, 7, 0)])
def test_a_balcony_further_on_leaves_the_perimeters(tmp_path, balcony):
    columns = [box(x, 0.3, x + 0.4, 0.7) for x in (0.3, 5.3, 10.3)]
    layers = {"SLAB": [box(0, 0, 11, 6) | balcony], "WALLS": [box(0, 5.8, 11, 6)], "COLUMNS": columns}
    u1 = {row["x_m"]: row["u1_mm"] for row in checked(draw(tmp_path / "floor.dxf", layers))[0]}
    assert [u1[0.5], u1[5.5]] == pytest.approx([1400 + 1000 * math.pi * D, 1800 + 2000 * math.pi * D], 1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"WALLS": [box(0, 0, 1.2, 6), box(5.8, 0, 6, 6)]}, "middle of a core"),
        ({"WALLS": [box(0, 0, 0.03, 6), box(5.97, 0, 6, 6)]}, "is the unit right"),
        ({"OPENINGS": [box(0, 0.5, 0.21, 5.5)]}, "opening over a wall"),
    ],
)
def test_doubtful_walls_are_named(tmp_path, changes, words):
    with warnings.catch_warnings(action="ignore"):
        assert any(words in doubt for doubt in read(tmp_path, ONE_WAY | changes).doubts)


def test_the_end_of_a_thick_wall_is_checked_as_an_end(tmp_path):
    def shear(half):
        walls = [*FLOOR["WALLS"], box(2.5 - half, 1, 2.5 + half, 3)]
        return checked(draw(tmp_path / "floor.dxf", FLOOR | {"WALLS": walls}))[1]["v_ed_kn_m"]

    assert shear(0.35) < 1.1 * shear(0.2)


def test_tags_and_lintels_are_named(tmp_path):
    with pytest.warns(fem.ModelWarning, match="take any tag off"):
        read(tmp_path, FLOOR | {"COLUMNS": [*COLUMNS, shapely.Point(4, 3.2).buffer(0.25)]})
    lintel = [LineString([(x, 1.5), (x, 4.5)]) for x in (0, 0.2)]
    with pytest.warns(fem.ModelWarning, match="door or lintel"):
        read(tmp_path, ONE_WAY | {"WALLS": [box(0, 0, 0.2, 1.5), box(0, 4.5, 0.2, 6), *lintel, ONE_WAY["WALLS"][1]]})


def test_a_pipe_within_a_column_leaves_its_perimeter(tmp_path, plain):
    piped = FLOOR | {"OPENINGS": [*FLOOR["OPENINGS"], shapely.Point(5, 4.2).buffer(0.05)]}
    with pytest.warns(fem.ModelWarning, match="within a column"):
        columns = checked(draw(tmp_path / "floor.dxf", piped))[0]
    assert [row["utilisation"] for row in columns] == pytest.approx([row["utilisation"] for row in plain[0]])


def test_the_island_of_a_hatched_drop_panel_is_thin(tmp_path):
    drawing = ezdxf.readfile(path := draw(tmp_path / "floor.dxf", FLOOR))
    hatch = drawing.modelspace().add_hatch(dxfattribs={"layer": "DROPS"})
    for ring in (box(0, 0, 9, 7), box(0.6, 0.6, 8.4, 6.4)):
        hatch.paths.add_polyline_path(ring.exterior.coords[:-1])
    drawing.saveas(path)
    with warnings.catch_warnings(action="ignore"):
        assert floor_of(Parameters(drawing=path, drop_thickness_m=0.4)).panels.area == pytest.approx(63 - 7.8 * 5.8)


def test_a_column_under_a_wipeout_is_named(tmp_path):
    drawing = ezdxf.readfile(path := draw(tmp_path / "floor.dxf", FLOOR))
    drawing.modelspace().add_wipeout([(4.5, 3.7), (5.5, 4.7)])
    drawing.saveas(path)
    with pytest.warns(fem.ModelWarning, match="WIPEOUT covers .* 'COLUMNS'"):
        floor_of(Parameters(drawing=path))


def test_openings_of_an_external_reference_are_named(tmp_path):
    with pytest.warns(fem.ModelWarning, match="external reference"):
        read(tmp_path, FLOOR | {"core$0$OPENINGS": [box(2, 2, 3, 3)]})


def test_a_round_sleeve_does_not_hide_the_free_edge():
    slab = box(0, 0, 10, 6) - shapely.Point(5, 1.2).buffer(0.05)
    perimeter = Surroundings(box(4.8, 0.5, 5.2, 0.9), slab, None, D).perimeter(2 * D)
    assert perimeter.length == pytest.approx(2.2 + 2 * math.pi * D - 0.125, rel=0.005)


@pytest.mark.parametrize("depth", [2.0, 4.0, 9.0])
def test_a_deep_notch_hides_as_much_as_an_opening(depth):
    column, slab = box(9.8, 9.8, 10.2, 10.2), box(0, 0, 20, 11 + depth)
    notch = box(8.45, 11, 11.55, 11 + depth)
    as_notch = Surroundings(column, slab - notch, None, D).perimeter(2 * D)
    as_opening = Surroundings(column, box(0, 0, 20, 30) - notch, None, D).perimeter(2 * D)
    assert as_notch.length == pytest.approx(as_opening.length, 1e-3)
    assert as_notch.share < 0.75


def test_a_joint_over_a_column_is_refused(tmp_path):
    columns = [box(x - 0.2, y - 0.2, x + 0.2, y + 0.2) for x in (0.2, 6, 11.8) for y in (0.2, 5.8)]
    layers = {"SLAB": [box(0, 0, 5.99, 6), box(6.01, 0, 12, 6)], "COLUMNS": columns}
    with warnings.catch_warnings(action="ignore"), pytest.raises(fem.ModelError, match="joint or a slot"):
        floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", layers)))


def test_joined_walls_that_the_slab_overturns_must_tie_it_down(tmp_path, germain):
    walls = box(-0.1, 0, 0.1, 3) | box(1.9, 0, 2.1, 3) | box(0, 0, 2, 0.2)
    path = draw(tmp_path / "floor.dxf", {"SLAB": [box(-0.1, 0, 5, 3)], "WALLS": [walls]})
    assert any("must be tied down" in own for own in germain("flat-slab", drawing=path, live_kn_m2=5)["findings"])


def test_a_gap_that_is_closed_beside_a_wall_is_named(tmp_path):
    layers = {"SLAB": [box(-0.1, 0, 9.88, 4)], "WALLS": [box(x - 0.1, 0, x + 0.1, 4) for x in (0, 6, 10)]}
    with pytest.warns(fem.ModelWarning, match="gap between the slab and a wall"):
        floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", layers)))


def test_a_walkway_is_named_a_strip(tmp_path, germain):
    layers = {"SLAB": [box(-1, -0.6, 8, 0.6)], "COLUMNS": [box(x - 0.1, -0.1, x + 0.1, 0.1) for x in (0, 7)]}
    assert "is a strip" in germain("flat-slab", drawing=draw(tmp_path / "floor.dxf", layers))["findings"][0]


def test_an_unbound_reference_with_openings_is_named_on_any_layer(tmp_path):
    drawing = ezdxf.readfile(path := draw(tmp_path / "floor.dxf", FLOOR))
    drawing.add_xref_def("holes.dxf", "HOLES")
    drawing.layers.new("other").dxf.unprotected_set("name", "HOLES|OPENINGS")
    drawing.modelspace().add_blockref("HOLES", (0, 0))
    drawing.saveas(path)
    with pytest.warns(fem.ModelWarning, match="external reference"):
        floor_of(Parameters(drawing=path))


def test_a_gap_beside_a_wall_that_meets_others_is_named(tmp_path):
    walls = [box(-0.1, 0, 0.1, 6), box(5.9, 0, 6.1, 6), box(0.1, 6.02, 5.9, 6.22)]
    with pytest.warns(fem.ModelWarning, match="gap between the slab and a wall"):
        floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", {"SLAB": [box(-0.1, 0, 6.1, 6)], "WALLS": walls})))


def test_a_column_just_off_a_walls_end_is_checked_with_it(tmp_path):
    def utilisation(gap):
        walls = [box(0.9, 1, 1.1, 9), box(8.9, 1, 9.1, 9), box(5.2 + gap, 4.9, 8.9, 5.1)]
        layers = {"SLAB": [box(1, 1, 9, 9)], "WALLS": walls, "COLUMNS": [box(4.8, 4.8, 5.2, 5.2)]}
        return checked(draw(tmp_path / "floor.dxf", layers))[1]["end_utilisation"]

    assert [utilisation(0.03), utilisation(0.2)] == pytest.approx([utilisation(0.0)] * 2, 0.1)


def test_the_ribs_between_round_sleeves_are_checked(tmp_path):
    layers = {"SLAB": [box(-0.1, 0, 6.1, 1.44)], "WALLS": [box(x - 0.1, 0, x + 0.1, 1.44) for x in (0, 6)]}
    layers["OPENINGS"] = [fem.circle((0.8, y), 0.2) for y in (0.24, 0.72, 1.2)]
    mean = 45 / 0.24 / 112  # the force by statics over the ribs' width, against vmin
    assert mean < checked(draw(tmp_path / "floor.dxf", layers))[1]["utilisation"] < 1.4 * mean


def test_two_lines_that_may_be_one_thick_wall_are_named(tmp_path):
    lines = [shapely.LineString([(x, 0), (x, 4)]) for x in (-0.45, 0.45, 6)]
    with pytest.warns(fem.ModelWarning, match="taken for two walls"):
        floor_of(Parameters(drawing=draw(tmp_path / "floor.dxf", {"SLAB": [box(-0.45, 0, 6, 4)], "WALLS": lines})))


def on_a_panel(tmp_path, thickness, openings=()):
    layers = {"SLAB": [box(-4, -4, 4, 4)], "COLUMNS": [box(-0.2, -0.2, 0.2, 0.2)], "DROPS": [box(-0.7, -0.7, 0.7, 0.7)]}
    path = draw(tmp_path / "floor.dxf", layers | {"OPENINGS": list(openings)})
    floor = floor_of(p := Parameters(drawing=path, drop_thickness_m=thickness, live_kn_m2=0))
    return check_columns(p, floor, Analysis(p, floor))[0][0]


def test_an_opening_within_a_panel_hides_its_share_of_the_outer_perimeter(tmp_path):
    whole, holed = (on_a_panel(tmp_path, 0.65, own)["u1_mm"] for own in ([], [box(0.35, -0.25, 0.65, 0.25)]))
    assert holed / whole == pytest.approx(1 - math.atan(0.25 / 0.35) / math.pi, 0.01)


def test_a_deeper_panel_is_no_weaker(tmp_path):
    shallow, deep = (on_a_panel(tmp_path, thickness)["utilisation_in_panel"] for thickness in (0.5, 0.58))
    assert deep < 1.02 * shallow  # it weighs a little more


@pytest.mark.parametrize("spacing", [1.22, 1.3, 2.0])
def test_a_row_of_close_columns_is_checked_as_a_wall_is(tmp_path, spacing):
    layers = {
        "SLAB": [box(0, 0, 9, 7 * spacing)],
        "WALLS": [LineString([(x, 0), (x, 7 * spacing)]) for x in (0, 9)],
        "COLUMNS": [box(4.3, y - 0.2, 4.7, y + 0.2) for y in (np.arange(7) + 0.5) * spacing],
    }
    row = next(own for own in checked(draw(tmp_path / "floor.dxf", layers))[0] if own["name"] == "C4")
    v_rd_c = 120 * (1 + math.sqrt(0.2 / D)) * 30 ** (1 / 3) * D
    shear = row["reaction_kn"] / spacing / 2 - LOAD * (0.2 + D)
    assert row["utilisation_along_row"] == pytest.approx(shear / v_rd_c, 0.05)
    assert row["u0_mm"] == pytest.approx(1600)
