"""Punching and one-way shear in a nonlinear run, against the criteria by hand and against twins. N and mm."""

import itertools
import math
import warnings

import numpy as np
import pytest
from shapely import box

import fem
from elements import AxisymmetricPlate, Beam, Column, KirchhoffPlate, MindlinPlate, Winkler
from materials import Bars, Concrete, Elastic, Section, Steel, shear_crack_criterion

STEEL = Steel(500.0, 200e3)
CONCRETE = Concrete.measured(30.0, "N,mm")
D = 210.0


def section(thickness=250.0, **options):
    bars = [Bars(STEEL, 3.0, depth, angle) for depth in (40.0, thickness - 40) for angle in (0, 90)]
    return Section(CONCRETE, thickness, bars, **options)


def joint(mesh=None, sections=None, eccentricity=0.0, element=None, mirrors=()):
    """3 m square on a column. The load factor is in kN."""
    model = fem.Model(mesh or fem.rectangle(3000, 3000, 10), element or KirchhoffPlate(), sections or section())
    model.add(Column((1500, 1500), (300, 300), Elastic(30e3), below=1500.0, name="A1"))
    shares = {"left": 1 + eccentricity / 750, "right": 1 - eccentricity / 750, "top": 1, "bottom": 1}
    for side, share in shares.items():
        if side in mirrors:
            model.support(side, "symmetry")
        else:
            model.load(fem.LineLoad(side, share / 12))
    return model


def punched(model, to=60.0):
    return model.trace(fem.DisplacementControl("w", (0, 1500), to, 15), tolerance=1e-3, until="punching")


@pytest.fixture(scope="module")
def plain():
    return punched(joint())


def test_it_punches_where_its_rotation_meets_the_criterion(plain):
    peak = plain.events["punching"]
    rotation = np.abs(np.diff(peak.at("w", [(x, 1500) for x in range(0, 1500, 50)]))).max() / 50
    assert peak.load_factor == pytest.approx(
        shear_crack_criterion(rotation, d_mm=D, fc_mpa=30, c1_mm=300, c2_mm=300) / 1e3, 0.03
    )
    assert plain.places["punching"] == pytest.approx((1500, 1500))
    assert "'A1'" in plain.failures["punching"]
    assert peak.max("shear_utilisation") == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(
    "twin",
    [
        lambda: joint(fem.rectangle(1500, 1500, 5), mirrors=("right", "top")),
        lambda: joint(fem.rectangle(1500, 3000, (5, 10)), mirrors=("right",)),
        lambda: joint(fem.rectangle(3000, 3000, 16)),
        lambda: joint(element=KirchhoffPlate("dkq")),
        lambda: joint(element=MindlinPlate()),
    ],
)
def test_a_twin_punches_at_the_same_load(plain, twin):
    assert punched(twin()).peak.load_factor == pytest.approx(plain.peak.load_factor, 0.04)


def test_a_moment_lowers_the_load_by_the_model_codes_factor(plain):
    diameter = math.sqrt(4 / math.pi * (300**2 + 2 * 300 * D + math.pi * D**2 / 4))
    ratio = punched(joint(eccentricity=300.0)).peak.load_factor / plain.peak.load_factor
    assert ratio == pytest.approx(1 / (1 + 300 / diameter), 0.05)


def test_an_opening_lowers_the_load(plain):
    mesh = fem.triangulate(box(0, 0, 3000, 3000) - box(1650, 1350, 1950, 1650), 400.0)
    model = fem.Model(mesh, KirchhoffPlate(), section())
    model.add(Column((1500, 1500), (300, 300), Elastic(30e3), below=1500.0))
    model.load(fem.LineLoad(box(0, 0, 3000, 3000).exterior, 1 / 12))
    assert 0.55 < punched(model).peak.load_factor / plain.peak.load_factor < 0.8  # it hides a quarter, off centre


def test_stirrups_raise_the_load_until_the_slab_punches_beyond_them(plain):
    held = section(stirrups=(STEEL, 0.01))
    narrow, whole = (
        punched(joint(sections=own)) for own in ({...: section(), box(1200, 1200, 1800, 1800): held}, held)
    )
    assert "beyond" in narrow.failures["punching"]
    assert 1.1 * plain.peak.load_factor < narrow.peak.load_factor < whole.peak.load_factor


def test_a_run_that_passes_it_warns_and_keeps_its_peak_there(plain):
    with pytest.warns(fem.ModelWarning, match=r"punching: the slab at 'A1' fails near \(1500, 1500\)"):
        history = joint().trace(fem.DisplacementControl("w", (0, 1500), 12.0, 6), tolerance=1e-3, events=False)
    assert history.peak.load_factor == pytest.approx(plain.peak.load_factor, 0.01)
    assert history[-1].load_factor > 1.1 * history.peak.load_factor


def test_solve_warns_too():
    model = joint()
    model.load(fem.Pressure(0.16))
    with pytest.warns(fem.ModelWarning, match="punching"):
        model.solve()


@pytest.mark.parametrize("cells", [(5, 1), (12, 2)])
def test_a_strip_fails_in_shear_as_by_hand(cells):
    d, area, span = 220.0, 4.0, 800.0
    model = fem.Model(fem.rectangle(1000, 300, cells), KirchhoffPlate(), Section(CONCRETE, 250.0, Bars(STEEL, area, d)))
    model.support("left", "simple")
    model.support("right", "symmetry")
    model.load(fem.LineLoad(fem.Line((span, 0), (span, 300)), 1.0))
    shear = model.trace(fem.DisplacementControl("w", (1000, 0), 8.0, 10), until="shear").peak.load_factor
    ratio = area / d * 200e3 / CONCRETE.E
    zone = d * ratio * (math.sqrt(1 + 2 / ratio) - 1)
    strain = shear * (span - d / 2) / (area * 200e3 * (d - zone / 3)) * (0.6 * d - zone) / (d - zone)
    assert shear == pytest.approx(d * math.sqrt(30) / 3 / (1 + 120 * strain * d / 32), 0.03)


def at_a_walls_end(cells):
    model = fem.Model(fem.rectangle(4000, 2000, (cells, cells // 2)), KirchhoffPlate(), section())
    model.support(fem.Line((0, 0), (2000, 0)), "simple")
    model.support(["left", "bottom"], "symmetry")
    model.support("top", "simple")
    model.load(fem.Pressure(1e-3))
    return model.trace(fem.DisplacementControl("w", (4000, 0), 30.0, 15), tolerance=1e-3, until="punching")


def test_a_walls_end_punches_and_coarse_cells_are_named():
    with pytest.warns(fem.ModelWarning, match="refine the mesh there"):
        coarse = at_a_walls_end(8)
    fine = at_a_walls_end(24)
    assert fine.places["punching"] == pytest.approx((2000, 0), abs=1)
    assert coarse.peak.load_factor == pytest.approx(fine.peak.load_factor, 0.15)


def test_points_and_rings_say_once_that_they_are_not_checked():
    square = fem.Model(fem.rectangle(3000, 3000, 4), KirchhoffPlate(), section())
    square.support("boundary", "simple")
    for x in (750, 2250):
        square.load(fem.PointLoad((x, 1500), 1e4))
    ring = fem.Model(fem.radial(np.linspace(0, 1500, 7)), AxisymmetricPlate(), section())
    ring.support("outer", "simple")
    ring.load(fem.Pressure(0.01))
    for model in (square, ring):
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.solve()
        assert ["not checked" in str(own.message) for own in caught] == [True]


def test_a_trifle_beside_a_column_changes_nothing(plain):
    model = joint()
    model.load(fem.PatchLoad((1500, 1500), 800.0, 1e-3))
    model.spring(box(1600, 1400, 1900, 1700), 1e-9)
    model.load(fem.LineLoad(fem.Line((0, 1500), (3000, 1500)), 1e-9))
    assert punched(model).peak.load_factor == pytest.approx(plain.peak.load_factor, 0.01)


def test_a_small_footing_punches_as_one_a_little_larger():
    def footing(side):
        model = fem.Model(fem.rectangle(side, side, 8), KirchhoffPlate(), section())
        model.add(Winkler(0.05))
        model.load(fem.PatchLoad((side / 2, side / 2), 200.0, 1e3))
        return model.trace(fem.LoadControl(2000, 10), tolerance=1e-3, until="punching").peak.load_factor

    assert footing(1250.0) == pytest.approx(footing(1270.0), 0.02)


def strip_load(concrete=CONCRETE, span=1000.0):
    model = fem.Model(
        fem.rectangle(2000, 200, (10, 1)), KirchhoffPlate(), Section(concrete, 250.0, Bars(STEEL, 4.0, D))
    )
    model.support("left", "simple")
    model.support("right", "symmetry")
    model.load(fem.LineLoad(fem.Line((span, 0), (span, 200)), 1.0))
    return model.trace(fem.LoadControl(500, 10), until="shear").peak.load_factor


def test_creep_adds_nothing_to_the_shear_strength():
    assert 0.9 < strip_load(CONCRETE.long_term(2.0)) / strip_load() <= 1.01


def test_a_load_near_a_support_is_checked_too():
    assert strip_load(span=200.0) == pytest.approx(strip_load(span=220.0), 0.03)


def test_a_bay_between_mirrors_has_the_slabs_rotation():
    model = fem.Model(fem.rectangle(3000, 3000, 12), KirchhoffPlate(), section())
    model.support("boundary", "symmetry")
    model.add(Column((0, 0), (400, 400), Elastic(30e3), below=3000.0))
    model.load(fem.Pressure(1e3 / 6000**2))
    peak = model.trace(fem.DisplacementControl("w", (3000, 3000), 60.0, 15), tolerance=1e-3, until="punching")[-1]
    rotation = np.diff(peak.at("w", [(x, x) for x in range(0, 3000, 50)])).max() / 50 / math.sqrt(2)
    strength = shear_crack_criterion(rotation, d_mm=D, fc_mpa=30, c1_mm=400, c2_mm=400)
    assert peak.load_factor == pytest.approx(strength / 1e3, 0.04)


def test_a_weak_beam_takes_no_moment_from_the_joint():
    plain, framed = joint(eccentricity=300.0), joint(eccentricity=300.0)
    framed.add(Beam(fem.Line((0, 1500), (3000, 1500)), EI=1e9, GJ=1e8))
    assert punched(framed).peak.load_factor == pytest.approx(punched(plain).peak.load_factor, 0.005)


def test_a_light_mesh_does_not_displace_the_main_bars():
    main, light = ([Bars(STEEL, area, depth, angle) for angle in (0, 90)] for area, depth in ((3.0, 100), (0.05, 25)))
    alone, both = (punched(joint(sections=Section(CONCRETE, 250.0, bars))) for bars in (main, main + light))
    assert 1 < both.peak.load_factor / alone.peak.load_factor < 1.05


def test_a_wall_of_stiff_springs_punches_at_its_end_too():
    """Within the scatter that the manual gives for a wall's end."""

    def load(hold):
        model = fem.Model(fem.rectangle(4000, 2000, (20, 10)), KirchhoffPlate(), section())
        model.support(["left", "bottom"], "symmetry", shared=True)
        hold(model, fem.Line((0, 0), (2000, 0)))
        model.load(fem.Pressure(1e-3))
        return model.trace(fem.LoadControl(60.0), tolerance=1e-3, until="punching").peak.load_factor

    assert load(lambda model, wall: model.spring(wall, 1e5)) == pytest.approx(
        load(lambda model, wall: model.support(wall, "simple")), 0.2
    )


def test_a_run_from_a_punched_slab_warns(plain):
    with pytest.warns(fem.ModelWarning) as caught:
        joint().trace(fem.LoadControl(100.0, 2), start=plain, tolerance=1e-3)
    assert any("has failed in the run to start from" in str(own.message) for own in caught)


def strip_fails(width, load, mirrors=False, pieces=1):
    bars = [Bars(STEEL, 5.0, depth, angle) for depth in (40.0, 210.0) for angle in (0, 90)]
    model = fem.Model(fem.rectangle(3000, width, (15, 4)), KirchhoffPlate(), Section(CONCRETE, 250.0, bars))
    marks = np.linspace(0, width, pieces + 1)
    for x in (0, 3000):
        for start, end in itertools.pairwise(marks):
            model.support(fem.Line((x, start), (x, end)), "simple")
    if mirrors:
        model.support(["top", "bottom"], "symmetry")
    band = fem.Pressure(0.01, on=box(650, 0, 750, width))
    model.load(band if load == "band" else fem.LineLoad(fem.Line((700, 0), (700, width)), 1.0))
    return model.trace(fem.LoadControl(600.0, 6), tolerance=1e-3, until="shear").peak.load_factor


@pytest.mark.parametrize("twin", [(300.0, "line", True), (300.0, "band"), (4000.0, "line", False, 4)])
def test_a_one_way_slab_fails_alike_however_it_is_given(twin):
    assert strip_fails(*twin) == pytest.approx(strip_fails(2000.0, "line", True), 0.03)


@pytest.mark.parametrize(("head", "side"), [(section(800.0), 300), (Section(Elastic(30e3), 450.0), 600)])
def test_the_slab_punches_at_the_rim_of_any_stiff_head(head, side):
    low, high = 1500 - side / 2, 1500 + side / 2
    peak = punched(joint(fem.rectangle(3000, 3000, 20), {...: section(), box(low, low, high, high): head})).peak
    rotation = max(
        np.abs(np.diff(peak.at("w", [(x, y) for x, y in np.linspace(start, (1500, 1500), 31)]))).max() / step
        for start, step in (((0, 1500), 50), ((0, 0), 50 * math.sqrt(2)))
    )
    perimeter = 4 * side + math.pi * D
    strength = 0.75 * perimeter * D * math.sqrt(30) / (1 + 15 * rotation * D / 32)
    assert peak.load_factor == pytest.approx(strength / 1e3, 0.04)


def test_a_patch_near_a_mirror_sees_the_slope_beyond_it():
    def load(left):
        mesh = fem.rectangle(1500 - left, 3000, (5 - left // 300, 10), origin=(left, -1500))
        model = fem.Model(mesh, KirchhoffPlate(), section())
        model.support(["right", "top", "bottom"], "simple")
        model.support("left", "simple" if left else "symmetry")
        for x in (-700, 700)[not left :]:
            model.load(fem.PatchLoad((x, 0), 200.0, 1e3))
        return model.trace(fem.LoadControl(1500.0, 6), tolerance=1e-3, until=lambda steps: bool(steps.failures))

    assert load(0).peak.load_factor == pytest.approx(load(-1500).peak.load_factor, 0.02)


def test_a_patch_on_a_strip_is_checked_one_way_too():
    bars = [Bars(STEEL, 5.0, depth, angle) for depth in (40.0, 210.0) for angle in (0, 90)]
    model = fem.Model(fem.rectangle(3000, 1000, (12, 4)), KirchhoffPlate(), Section(CONCRETE, 250.0, bars))
    model.support(["left", "right"], "simple")
    model.load(fem.PatchLoad((700, 500), 200.0, 1e3))
    history = model.trace(fem.LoadControl(600.0, 6), tolerance=1e-3, until="shear")
    assert history.peak.load_factor == pytest.approx(strip_fails(1000.0, "line"), 0.12)


def test_stirrups_on_one_side_leave_the_other_as_weak(plain):
    sections = {...: section(), box(0, 0, 1500, 3000): section(stirrups=(STEEL, 0.01))}
    assert punched(joint(sections=sections)).peak.load_factor == pytest.approx(plain.peak.load_factor, 0.01)


def patched(*loads):
    model = fem.Model(fem.rectangle(3000, 3000, 10), KirchhoffPlate(), section())
    model.support("boundary", "simple")
    for load in loads:
        model.load(load)
    return model.trace(fem.LoadControl(2000.0, 8), tolerance=1e-3, until="punching").peak.load_factor


def test_a_patch_punches_alike_however_it_is_given():
    whole = patched(fem.PatchLoad((1500, 1500), 600.0, 1e3))
    halves = [fem.PatchLoad((x, 1500), (300.0, 600.0), 500.0) for x in (1350, 1650)]
    confined = fem.Pressure(lambda x, y: (np.maximum(abs(x - 1500), abs(y - 1500)) < 300) / 360)
    assert whole < 2000
    assert patched(fem.Pressure(confined.value, on=box(900, 900, 2100, 2100))) == pytest.approx(whole, 0.01)
    assert [patched(*halves), patched(confined)] == pytest.approx([whole, whole], 0.01)


def test_a_region_without_units_says_that_it_is_not_checked():
    bare = Section(Concrete(30.0, ft=2.0, E=30e3), 250.0, section().bars)
    model = joint(sections={...: section(), box(900, 900, 2100, 2100): bare})
    with pytest.warns(fem.ModelWarning, match="does not know its units"):
        model.trace(fem.LoadControl(100.0, 2))


def test_a_thick_wall_on_a_mirror_punches_as_the_whole():
    def utilisation(bottom):
        y = np.r_[-1200:-100:275, -100:100:100, 100:1201:275]
        model = fem.Model(fem.grid(np.arange(-1200, 1201, 200), y[y >= bottom]), KirchhoffPlate(), section())
        model.support(box(0, max(bottom, -100), 1200, 100), "clamped")
        model.support(["right", "bottom"][: 1 + (not bottom)], "symmetry")
        model.load(fem.Pressure(0.06))
        return model.solve().max("shear_utilisation")

    with warnings.catch_warnings(action="ignore"):
        assert utilisation(0) == pytest.approx(utilisation(-1200), 0.03)


def test_the_corners_of_a_simple_slab_are_not_near_to_failing():
    model = fem.Model(fem.rectangle(6000, 6000, 8), KirchhoffPlate(), section())
    model.support("boundary", "simple")
    model.load(fem.Pressure(0.06))
    result = model.solve()
    assert result.max("shear_utilisation") == pytest.approx(result.at("shear_utilisation", (3100, 100)), 0.05)


def in_a_bay(whole, sections=None, holes=(), wall=0.0):
    """The greatest utilisation in a bay of 3.6 m, or in a quarter of it."""
    lines = np.array([0, 100, 200, 260, 420, 600, 1000, 1400, 1800.0])
    lines = np.union1d(lines, -lines) if whole else lines
    model = fem.Model(fem.grid(lines, lines, openings=holes), KirchhoffPlate(), sections or section())
    model.support(["left", "right", "top", "bottom"], "symmetry")
    if wall:
        model.support(fem.Line((-wall * whole, 0), (wall, 0)), "simple")
    else:
        model.add(Column((0, 0), (400, 400), Elastic(30e3), below=3000.0))
    model.load(fem.Pressure(0.03))
    with warnings.catch_warnings(action="ignore"):
        return model.solve().max("shear_utilisation")


def test_a_pipe_in_a_column_and_a_short_wall_are_the_same_on_mirrors():
    holes = [(-100, -100, 100, 100)], [(0, 0, 100, 100)]
    assert in_a_bay(False, holes=holes[1]) == pytest.approx(in_a_bay(True, holes=holes[0]), 0.02)
    assert in_a_bay(False, wall=600.0) == pytest.approx(in_a_bay(True, wall=600.0), 0.02)


def test_a_large_patch_near_supported_edges_is_the_same_on_mirrors():
    def utilisation(low):
        model = fem.Model(fem.grid(*[np.arange(low, 1501, 300)] * 2), KirchhoffPlate(), section())
        model.support(["left", "bottom"], "simple" if low else "symmetry")
        model.support(["right", "top"], "simple")
        model.load(fem.Pressure(0.1, on=box(max(low, -600), max(low, -600), 600, 600)))
        return model.solve().at("shear_utilisation", (1, 1))

    assert utilisation(0) == pytest.approx(utilisation(-1500), 0.01)


def test_stirrups_that_begin_clear_of_the_column_are_checked_at_their_rim():
    stirrups = section(stirrups=(STEEL, 0.05))
    ring, filled = (
        {...: section(), box(0, 0, 420, 420) - gap: stirrups} for gap in (box(0, 0, 260, 260), box(-2, -2, -1, -1))
    )
    assert in_a_bay(False, ring) >= 0.99 * in_a_bay(False, filled)


def one_way(width, loads, beams=()):
    model = fem.Model(fem.rectangle(3000, width, (10, round(width / 100))), KirchhoffPlate(), section())
    model.support(["left", "right"], "simple")
    for load in loads:
        model.load(load)
    for y in beams:
        model.add(Beam(fem.Line((0, y), (3000, y)), EI=1.0, GJ=1.0))
    return model.solve()


def test_a_row_of_patches_is_checked_as_a_band():
    row = [fem.PatchLoad((900, y), 200.0, 6e4) for y in (300, 900, 1500)]
    band = [fem.PatchLoad((900, 900), (200.0, 1800.0), 18e4)]
    assert one_way(1800, row).max("shear_utilisation") == pytest.approx(
        one_way(1800, band).max("shear_utilisation"), 0.08
    )


def test_a_slab_that_lies_wholly_among_beams_says_so():
    with pytest.warns(fem.ModelWarning, match="within d/2 of a beam"):
        one_way(600, [fem.Pressure(0.01)], beams=(100, 300, 500))


def across(width, loads, openings=(), mirrors=False):
    """The greatest utilisation of a span of 3 m."""
    mesh = fem.grid(np.arange(0, 3001, 250), np.linspace(0, width, 5), openings=openings)
    model = fem.Model(mesh, KirchhoffPlate(), section())
    model.support(["left", "right"], "simple")
    if mirrors:
        model.support(["top", "bottom"], "symmetry", shared=True)
    for load in loads:
        model.load(load)
    return model.solve().max("shear_utilisation")


def test_a_neck_near_a_short_support_is_checked():
    notches = [(500, 0, 750, 250), (500, 750, 750, 1000)]
    load = [fem.LineLoad(fem.Line((1500, 0), (1500, 1000)), 10.0)]
    assert across(1000, load, notches) > 1.9 * across(1000, load)


def test_a_trifling_patch_hides_no_cut_between_mirrors():
    load = fem.LineLoad(fem.Line((1000, 0), (1000, 1300)), 150.0)
    both = across(1300, [load, fem.PatchLoad((500, 650), 200.0, 1.0)], mirrors=True)
    assert both == pytest.approx(across(1300, [load], mirrors=True), 0.05)


def test_a_perimeter_that_crosses_a_mirror_has_the_forces_of_the_whole():
    def utilisation(left):
        model = fem.Model(
            fem.grid(np.arange(left, 1501, 150), np.arange(-1500, 1501, 300)), KirchhoffPlate(), section()
        )
        model.support("left", "simple" if left else "symmetry")
        model.support(["right", "top", "bottom"], "simple")
        for x in (-180, 180)[not left :]:
            model.load(fem.PatchLoad((x, 0), 200.0, 1e5))
        return model.solve().max("shear_utilisation")

    assert utilisation(0) == pytest.approx(utilisation(-1500), 0.02)


def test_stirrups_count_as_far_as_they_fill_the_cone():
    def gain(ratio, reach):
        lines = np.union1d(np.linspace(0, 3000, 7), [1350 - reach, 1650 + reach])
        zone = box(1350 - reach, 1350 - reach, 1650 + reach, 1650 + reach)
        model = joint(fem.grid(lines, lines), {...: section(), zone: section(stirrups=(STEEL, ratio))})
        return model.trace(fem.LoadControl(600.0, 3), tolerance=1e-3)[-1].at("shear_utilisation", (1500, 1500))

    assert gain(0.002, 110.0) == pytest.approx(gain(0.0007, 250.0), 0.02)


def test_a_trace_of_bars_at_mid_depth_leaves_the_perimeter():
    def utilisation(*more):
        bars = [*(Bars(STEEL, 3.0, 40.0, angle) for angle in (0, 90)), *more]
        model = joint(fem.rectangle(3000, 3000, 5), Section(CONCRETE, 250.0, bars))
        return model.trace(fem.LoadControl(50.0, 1))[-1].at("shear_utilisation", (1500, 1500))

    assert utilisation(Bars(STEEL, 1e-5, 125.0)) == pytest.approx(utilisation(), 1e-3)


def test_the_rotation_counts_from_the_columns_own_tilt():
    peak = punched(joint(eccentricity=300.0)).peak
    tilt = abs(peak.reaction_moment("A1")[0]) / (4 * 30e3 * 300**4 / 12 / 1500)
    rotation = np.diff(peak.at("w", [(x, 1500) for x in range(1300, -1, -100)])).max() / 100 - tilt
    girth, diameter = 1200 + math.pi * D, math.sqrt(4 / math.pi * (300**2 + 600 * D + math.pi * D**2 / 4))
    strength = 0.75 * girth * D * math.sqrt(30) / (1 + 15 * rotation * D / 32)
    eccentricity = abs(peak.reaction_moment("A1")[0] / peak.reaction("A1"))
    assert peak.load_factor == pytest.approx(strength / (1 + eccentricity / diameter) / 1e3, 0.02)


def test_coarse_cells_between_a_wall_and_a_wheel_are_named():
    model = fem.Model(fem.rectangle(1500, 3000, (3, 6)), KirchhoffPlate(), section())
    model.support("left", "clamped")
    model.load(fem.PatchLoad((600, 1500), 300.0, 4.5e5))
    with pytest.warns(fem.ModelWarning, match="between a wall and a load"):
        model.trace(fem.LoadControl(steps=4), tolerance=1e-3, until=lambda steps: bool(steps.failures))


def _punching_load(model):
    return punched(model, 40.0).events["punching"].load_factor


def _with_shearhead(cells, stiffness=1e15):
    model = joint(fem.rectangle(3000, 3000, cells))
    for arm in (np.array([300, 0]), np.array([0, 300])):
        model.add(Beam(fem.Line(1500 - arm, 1500 + arm), EI=stiffness, GJ=1e11))
    return model


@pytest.mark.filterwarnings("ignore:the slab at a beam's end is near")
def test_a_shearhead_punches_round_the_ends_of_its_arms(plain):
    """Its perimeter goes round a square of 424 mm, on the column's diagonals."""
    history = punched(_with_shearhead(10), 40.0)
    peak = history.events["punching"]
    rotation = np.abs(np.diff(peak.at("w", [(x, 1500) for x in range(0, 1500, 50)]))).max() / 50
    side = 300 * math.sqrt(2)
    by_hand = shear_crack_criterion(rotation, d_mm=D, fc_mpa=30, c1_mm=side, c2_mm=side) / 1e3
    assert plain.peak.load_factor < peak.load_factor == pytest.approx(by_hand, 0.04)
    assert _punching_load(_with_shearhead(20)) == pytest.approx(peak.load_factor, 0.02)


def _under(load, cells):
    model = fem.Model(fem.rectangle(3000, 3000, cells), KirchhoffPlate(), section())
    model.support("boundary", "simple")
    model.load(load)
    control = fem.DisplacementControl("w", (1500, 1500), 20.0, 8)
    return model.trace(control, tolerance=1e-3, until="punching").events["punching"].load_factor


@pytest.mark.parametrize("cells", [5, 8])
def test_a_patch_given_as_a_function_punches_as_the_patch_does(cells):
    wheel = fem.Pressure(lambda x, y: (abs(x - 1500) < 130) * (abs(y - 1500) < 130) * 1e3 / 260**2)
    assert _under(wheel, cells) == pytest.approx(_under(fem.PatchLoad((1500, 1500), 260, 1e3), cells), 0.02)


def test_a_short_line_of_load_given_as_a_function_punches_as_that_line_does():
    blade = fem.LineLoad(fem.Line((0, 1400), (3000, 1400)), lambda x, y: (abs(x - 1500) < 130) * 1e3 / 260)
    own = fem.LineLoad(fem.Line((1370, 1400), (1630, 1400)), 1e3 / 260)
    assert _under(blade, 8) == pytest.approx(_under(own, 8), 0.02)


def test_a_heap_of_pressure_punches_alike_on_coarse_and_fine_cells():
    heap = fem.Pressure(lambda x, y: np.exp(-((x - 1500) ** 2 + (y - 1500) ** 2) / 2e4) / (20 * np.pi))
    assert _under(heap, 5) == pytest.approx(_under(heap, 14), 0.02)


def _strip_under(*loads):
    model = fem.Model(fem.rectangle(4000, 1000, (16, 4)), KirchhoffPlate(), section())
    model.support(["left", "right"], "simple")
    for load in loads:
        model.load(load)
    return model.solve()


def test_a_section_that_meets_a_free_edge_askew_takes_that_edges_twist():
    """Loads along the edges turn the shear force there, but the strip is still weakest at its supports."""
    along_edges = _strip_under(fem.LineLoad("top", 40.0), fem.LineLoad("bottom", 40.0))
    spread = _strip_under(fem.Pressure(0.08))
    assert along_edges.max("shear_utilisation") == pytest.approx(spread.max("shear_utilisation"), 0.06)


def test_a_place_that_cracks_on_a_face_without_bars_warns():
    plate = Section(CONCRETE, 150.0, [Bars(STEEL, 0.4, 20.0, angle) for angle in (0, 90)])
    model = fem.Model(fem.rectangle(600, 600, 6), KirchhoffPlate(in_plane=True), plate)
    model.support(["left", "bottom"], "symmetry")
    model.support(["right", "top"], "clamped")
    model.load(fem.PatchLoad((25, 25), 50, 30e3))
    with pytest.warns(fem.ModelWarning, match="on a face without bars"):
        model.solve()


class _Halved(Concrete):
    def respond(self, strain, state, band):
        stress, tangent, new = super().respond(strain, state, band)
        return stress / 2, tangent / 2, new


class _Mixed(fem.Material):
    def __init__(self, *laws):
        self.laws, self.states = laws, sum(law.states for law in laws)

    def respond(self, strain, state, band):
        a, b = (law.respond(strain, own, band) for law, own in zip(self.laws, np.hsplit(state, 2), strict=True))
        return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, np.hstack([a[2], b[2]])


def _lightly_loaded(concrete):
    model = fem.Model(fem.rectangle(3000, 3000, 4), KirchhoffPlate(), Section(concrete, 250.0, section().bars))
    model.support("boundary", "simple")
    model.load(fem.PatchLoad((1500, 1500), 300, 20e3))
    return model.trace(fem.LoadControl(steps=1))[-1]


@pytest.mark.filterwarnings("ignore:.*is summed layer by layer")
def test_a_subclass_that_halves_the_concrete_punches_as_half_the_concrete():
    half = Concrete.measured(15.0, "N,mm", E=CONCRETE.E / 2, ft=CONCRETE.ft / 2)
    own, built_in = (_lightly_loaded(c).max("shear_utilisation") for c in (_Halved.measured(30.0, "N,mm"), half))
    assert own == pytest.approx(built_in, 0.01)


def test_a_mix_of_concretes_says_that_it_is_not_checked():
    with pytest.warns(fem.ModelWarning, match="mixes concretes"):
        _lightly_loaded(_Mixed(CONCRETE.law("plane"), CONCRETE.law("plane")))


@pytest.mark.parametrize("cells", [8, 24])
def test_a_compact_footing_is_not_cut_along_the_face_of_its_load(cells):
    """By statics, 33 N/mm pass the section at d/2, which resists about 1,000."""
    pad = Section(CONCRETE, 600.0, [Bars(STEEL, 2.5, depth, angle) for depth in (35.0, 565.0) for angle in (0, 90)])
    model = fem.Model(fem.rectangle(1200, 1200, cells), KirchhoffPlate(), pad)
    model.add(Winkler(0.05))
    model.load(fem.PatchLoad((600, 600), 500, 700e3))
    assert 0.025 < model.solve().max("shear_utilisation") < 0.1
