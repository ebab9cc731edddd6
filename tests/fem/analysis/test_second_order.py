"""Von Kármán's plates and slender walls, against closed forms, reference values and statics."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import fem
from elements import AxisymmetricPlate, Beam, Column, HalfSpace, KirchhoffPlate, MindlinPlate, beam_forces, cut_forces
from fem.analysis.nonlinear.criterion import Criterion
from materials import Bars, Concrete, Elastic, Section, Steel

_spec = importlib.util.spec_from_file_location("morley", Path(__file__).parents[3] / "docs/examples/morley.py")
_spec.loader.exec_module(morley := importlib.util.module_from_spec(_spec))

E, H = 1e8, 0.01  # so that a pressure of q on a unit span has q a⁴/(E h⁴) = q
THIN = Section(Elastic(E, 0.3, density=100.0), H)
PLATES = {
    "bfs": (KirchhoffPlate("bfs", second_order=True), 4),
    "argyris": (KirchhoffPlate("argyris", second_order=True), 4),
    "dkq": (KirchhoffPlate("dkq", second_order=True), 12),
    "dkt": (KirchhoffPlate("dkt", second_order=True), 12),
    "thick": (MindlinPlate(second_order=True), 6),
    "morley": (morley.Morley(second_order=True), 32),
}
LENGTH, WIDTH, EI = 4500.0, 300.0, 30e3 * 150.0**3 / 12
EULER = np.pi**2 * EI / LENGTH**2
MIDDLE = (LENGTH / 2, WIDTH / 2)
WALL = Section(Elastic(30e3, 0.0, density=2.5e-9), 150.0)
STEEL = Steel(500.0, 200e3)


def quarter(element, cells, kind, load, mirrors=("right", "top")):
    model = fem.Model(fem.rectangle(0.5, 0.5, cells), element, THIN)
    edges = [side for side in ("left", "bottom") if side not in mirrors]
    model.support(edges, kind, name="edge")
    model.support(edges, "ux")
    model.support(edges, "uy")
    model.support(list(mirrors), "symmetry")
    model.load(fem.Pressure(load))
    return model


def strut(element=None, section=WALL, force=EULER / 2, offset=0.0, length=LENGTH, cells=16):
    model = fem.Model(fem.rectangle(length, WIDTH, (cells, 1)), element or KirchhoffPlate(second_order=True), section)
    model.support(["left", "right"], "simple", name="ends")
    model.support("left", "ux")
    model.support([(0, 0), (length, 0)], "uy")
    model.load(fem.EdgePressure("right", force))
    if offset:
        model.load(fem.LineMoment(["left", "right"], force * offset))
    return model


def bow(x, y):
    return 3.0 * np.sin(np.pi * x / LENGTH)


@pytest.mark.parametrize("name", PLATES)
def test_a_clamped_square_balances(name):
    result = quarter(*PLATES[name], "clamped", 400.0).solve()
    assert result.at("w", (0.5, 0.5)) / H == pytest.approx(1.863, rel=0.01)
    assert result.reaction("edge")[0] == pytest.approx(100, rel=1e-4)
    assert pytest.approx(-400 * 0.18**2, rel=1e-3) == cut_forces(result, box(0.22, 0.22, 0.4, 0.4)).V
    assert result.equilibrium.error < 1e-4


@pytest.mark.parametrize("name", PLATES)
def test_cylindrical_bending(name):
    element, cells = PLATES[name]
    result = quarter(element, cells, "simple", 100.0, ("right", "top", "bottom")).solve()
    assert result.at("w", (0.5, 0.25)) / H == pytest.approx(1.5856, rel=0.01)
    assert result.at("Nx", (0.25, 0.25)) == pytest.approx(7.089 * E * H**3, rel=0.01)


@pytest.mark.parametrize(("load", "right"), [(10.0, 1.0520), (1000.0, 6.400)])
def test_clamped_disc(load, right):
    model = fem.Model(fem.radial(np.linspace(0, 1, 41)), AxisymmetricPlate(second_order=True), THIN)
    model.support((1.0, 0.0), "clamped")
    model.load(fem.Pressure(load))
    result = model.solve()
    assert result.at("w", (0, 0)) / H == pytest.approx(right, rel=0.002)
    at = (0.81, 0)
    vertical = result.at("Qr", at) + result.at("Nr", at) * result.at("slope", at)
    assert vertical == pytest.approx(-load * 0.81 / 2, rel=1e-4)


def test_newtons_method_converges_quadratically(monkeypatch):
    errors, record = [], Criterion.record
    monkeypatch.setattr(Criterion, "record", lambda self, *given: (record(self, *given), errors.append(self.error)))
    quarter(*PLATES["bfs"], "clamped", 400.0).trace(fem.LoadControl(steps=1), tolerance=1e-9)
    last = np.array([error for error in errors if 1e-9 < error < 0.05])
    assert len(last) >= 2
    assert (last[1:] < 10 * last[:-1] ** 2).all()


@pytest.mark.parametrize("name", ["bfs", "argyris", "dkq", "dkt"])
def test_the_secant_formula_and_its_statics(name):
    result = strut(PLATES[name][0], offset=25.0, cells=24).solve()
    force, k = EULER / 2, np.pi / LENGTH / np.sqrt(2)
    assert result.at("w", MIDDLE) == pytest.approx(25 * (1 / np.cos(k * LENGTH / 2) - 1), rel=0.005)
    for x in (1125.0, 1000.0):
        cut = cut_forces(result, (x, 0), (x, WIDTH), bending=True)
        moment = force * 25 * np.cos(k * (x - LENGTH / 2)) / np.cos(k * LENGTH / 2)
        shear = -moment * k * np.tan(k * (x - LENGTH / 2))
        assert pytest.approx((-force * WIDTH, moment * WIDTH), rel=0.003) == (cut.N, cut.M)
        assert abs(cut.V) < 1e-3 * shear * WIDTH
        assert result.at("Qx", (x, WIDTH / 2)) == pytest.approx(shear, rel=0.08 if name == "dkt" else 0.03)
    assert result.equilibrium.error < 1e-5


@pytest.mark.parametrize("name", ["bfs", "argyris", "dkq", "dkt"])
@pytest.mark.parametrize("is_buckled", [False, True])
def test_a_bowed_strut(name, is_buckled):
    model = strut(PLATES[name][0], force=0.6 * EULER, cells=24)
    model.imperfection((model.buckling(1)[0], 3.0) if is_buckled else bow)
    assert model.solve().at("w", MIDDLE) == pytest.approx(3 * 0.6 / 0.4, rel=0.005)


def test_an_imperfection_alone_causes_no_stress():
    model = strut(force=0.0)
    model.imperfection(bow)
    assert model.solve().max("w") == 0


@pytest.mark.parametrize("control", [fem.LoadControl(3), fem.DisplacementControl("ux", (LENGTH, 0), -6.0, 10)])
def test_a_perfect_strut_past_eulers_load_is_unstable(control):
    with pytest.warns(fem.ModelWarning, match="unstable path"):
        strut().trace(control)


def shallow_arch():
    model = quarter(KirchhoffPlate(second_order=True), (8, 1), "simple", 1.0, ("right", "top", "bottom"))
    model.imperfection(lambda x, y: -1.5 * H * np.sin(np.pi * x))
    return model


@pytest.mark.parametrize("control", [fem.DisplacementControl("w", (0.5, 0), 3.2 * H, 60), fem.ArcLength(5.0, 60)])
def test_a_shallow_arch_snaps_through(control):
    """With one sine for the shape, the load is π⁵ D/4 · w (1 + 3 (2 rise - w)(rise - w)/h²)."""
    w = np.linspace(0, 1.5, 100)
    right = np.pi**5 / 4 / 10.92 * w * (1 + 3 * (3 - w) * (1.5 - w))
    factors = shallow_arch().trace(control).load_factors
    first_peak = factors[np.flatnonzero(np.diff(factors) < 0)[0]]
    assert first_peak == pytest.approx(right.max(), rel=0.02)
    assert factors.min() < 0 < factors[-1]


@pytest.mark.parametrize("name", ["bfs", "dkt", "thick"])
def test_a_beam_takes_part(name):
    model = fem.Model(fem.rectangle(LENGTH, WIDTH, (16, 2)), PLATES[name][0], Section(Elastic(30e3, 0.0), 40.0))
    line = fem.Line((0, 150), (LENGTH, 150))
    model.add(Beam(line, EI=EI * WIDTH, GJ=EI * WIDTH, EA=1e10, name="post"))
    model.support(["left", "right"], "simple")
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.tie("right", "ux")
    force = EULER * WIDTH * (1 + (40 / 150) ** 3) / 2
    model.load(fem.EdgePressure("right", force / WIDTH))
    model.imperfection(bow)
    result = model.solve()
    assert result.at("w", MIDDLE) == pytest.approx(3.0, rel=0.01)
    assert beam_forces(result, "post").M.max() == pytest.approx(3 * EULER * WIDTH, rel=0.01)
    assert pytest.approx(2 * force * bow(1125, 0), 0.01) == cut_forces(result, (1125, 0), (1125, WIDTH), bending=True).M


def table(element, push):
    model = fem.Model(fem.rectangle(4, 4, 8), element, Section(Elastic(3e10, 0.2), 0.4))
    for x, y in [(0.5, 0.5), (3.5, 0.5), (0.5, 3.5), (3.5, 3.5)]:
        model.add(Column((x, y), (0.2, 0.2), Elastic(30e6, 0.2), below=4.0, name=f"{x} {y}"))
    model.load(fem.Pressure(push * np.pi**2 * 30e6 * 0.2**4 / 12 / 16 * 4 / 16))
    model.load(fem.Traction("top", (1.0, 0.0)))
    return model


def test_columns_lean():
    u = np.pi * np.sqrt(0.5) / 2
    sway = 1.0 * 64 / (12 * 30e6 * 0.2**4 / 12) * 3 * (np.tan(u) - u) / u**3
    result = table(KirchhoffPlate(second_order=True), 0.5).solve()
    assert result.at("ux", (2, 2)) == pytest.approx(sway, rel=0.015)
    assert result.equilibrium.error < 1e-5
    assert pytest.approx(result.reaction("0.5 0.5")[0], rel=1e-3) == cut_forces(result, box(0, 0, 1.2, 1.2)).V + (
        result.equilibrium.load[0] * 1.44 / 16
    )


@pytest.mark.parametrize("element", [KirchhoffPlate(in_plane=True), KirchhoffPlate(second_order=True)])
def test_compression_lowers_the_frequency(element):
    model = strut(element)
    loaded = model.modes(1, start=model.solve())
    assert loaded.frequencies[0] == pytest.approx(model.modes(1).frequencies[0] * np.sqrt(0.5), rel=1e-3)
    mode = loaded[0]
    assert mode.at("Qx", (1125, 150)) == pytest.approx(EULER * np.pi / LENGTH * np.sqrt(0.5), rel=0.01)
    assert mode.reaction("ends")[0] == pytest.approx(EULER * WIDTH * np.pi / LENGTH, rel=0.01)
    assert mode.equilibrium.error < 1e-4


def test_a_deflected_plate_vibrates_with_its_tangent():
    model = quarter(*PLATES["bfs"], "simple", 100.0)
    before, after = model.trace(fem.LoadControl([1.0, 1.001], 1), tolerance=1e-9)[-2:]
    modes = model.modes(12, start=before)
    moved = np.sqrt(modes.participating_masses["z"] / modes.masses) * np.sign([m.equilibrium.load[0] for m in modes])
    flexibility = moved / (2 * np.pi * modes.frequencies) ** 2 @ [mode.at("w", (0.5, 0.5)) for mode in modes]
    assert 0.1 * flexibility == pytest.approx(after.at("w", (0.5, 0.5)) - before.at("w", (0.5, 0.5)), rel=0.02)


def test_a_cracked_strip_vibrates_with_its_secant():
    section = Section(Concrete.measured(30.0, "N,mm", density=2.5e-9), 200.0, [Bars(STEEL, 1.0, 170.0)])
    model = fem.Model(fem.rectangle(4000, 200, (10, 1)), KirchhoffPlate(), section)
    model.support(["left", "right"], "simple")
    model.load(fem.LineMoment(["left", "right"], 50e3))
    history = model.trace()
    stiffness = 50e3 / history[-1].at("kx", (2000, 100))
    right = np.pi / 2 / 4000**2 * np.sqrt(stiffness / 5e-7)
    assert model.modes(1, start=history).frequencies[0] == pytest.approx(right, rel=0.03)


def test_an_unstable_state_has_no_modes():
    model = strut(force=1.2 * EULER)
    with pytest.warns(fem.ModelWarning, match="unstable"):
        result = model.solve()
    with pytest.raises(fem.ModelError, match="unstable"):
        model.modes(1, start=result)


@pytest.mark.parametrize(
    "model",
    [
        lambda plate: strut(plate, force=0.2 * EULER, offset=25.0),
        lambda plate: strut(plate, force=1.5 * EULER),
        lambda plate: quarter(plate, 4, "clamped", 50.0),
        lambda plate: table(plate, 0.3),
    ],
)
def test_the_first_order_warns(model):
    with pytest.warns(fem.ModelWarning, match="second_order=True"):
        model(KirchhoffPlate(in_plane=True)).solve()


@pytest.mark.parametrize(
    ("model", "name", "at"),
    [
        (lambda plate: strut(plate, force=0.07 * EULER, offset=25.0), "w", MIDDLE),
        (lambda plate: quarter(plate, 4, "clamped", 25.0), "w", (0.5, 0.5)),
        (lambda plate: table(plate, 0.05), "ux", (2, 2)),
    ],
)
def test_the_first_order_is_silent_within_a_tenth(model, name, at):
    first, second = (model(KirchhoffPlate(**{order: True})).solve() for order in ("in_plane", "second_order"))
    assert first.at(name, at) == pytest.approx(second.at(name, at), rel=0.1)


def test_a_swaying_shape_is_no_imperfection():
    model = table(KirchhoffPlate(second_order=True), 0.5)
    with pytest.warns(fem.ModelWarning, match="horizontal load"):
        model.imperfection((model.buckling(1)[0], 0.01))


def test_what_is_refused():
    with pytest.raises(fem.ModelError, match="second_order=True"):
        strut(KirchhoffPlate(in_plane=True)).imperfection(bow)
    with pytest.raises(fem.ModelError, match="no deflection"):
        strut().imperfection((strut().solve(), 3.0))
    with pytest.raises(fem.ModelError, match="second order"):
        strut().envelope({"default": 1.0})


@pytest.mark.parametrize("fc", [15.0, 30.0, 60.0])
def test_a_pressed_slab_only_softens(fc):
    section = Section(Concrete.measured(fc, "N,mm"), 100.0)
    run = fem.drive(section, strain=[(0, 0, 0, -1.5e-3, None, 0)], kind="coupled", steps=300)
    slopes = -np.diff(run.stress[:, 3])
    assert (slopes <= np.minimum.accumulate(slopes) + 0.01 * slopes[0]).all()


def test_every_control_finds_the_peak_of_a_concrete_plate():
    section = Section(Concrete.measured(17.7, "N,mm"), 32.0, [Bars(STEEL, 0.064, 16.0, angle) for angle in (0, 90)])
    model = fem.Model(fem.rectangle(1200, 600, (6, 3)), KirchhoffPlate(second_order=True), section)
    model.support(["left", "right", "bottom"], "simple")
    model.support("top", "symmetry")
    model.support("left", "ux")
    model.tie("right", "ux")
    model.load(fem.EdgePressure("right", 1.0))
    model.imperfection(lambda x, y: 1.2 * np.sin(np.pi * x / 1200) * np.sin(np.pi * y / 1200))
    controls = [
        fem.DisplacementControl("w", (600, 600), 12.0, 30),
        fem.DisplacementControl("ux", (1200, 0), -2.0, 60),
        fem.ArcLength(30.0, 100),
    ]
    options = {"tolerance": 1e-4, "events": False, "until": lambda run: run[-1] is not run.peak}
    peaks = [model.trace(control, **options).peak.load_factor for control in controls]
    assert peaks == pytest.approx([peaks[0]] * 3, rel=0.01)
    assert 0.8 * 17.7 * 32 < peaks[0] < 17.7 * 32 + 32


def test_a_slab_that_arches_unasked_warns():
    section = Section(Concrete.measured(30.0, "N,mm"), 200.0, [Bars(STEEL, 0.75, depth) for depth in (30, 170)])
    model = fem.Model(fem.rectangle(3000, 1000, (10, 2)), KirchhoffPlate(), section)
    model.support(["left", "right"], "clamped")
    model.add(Beam("top", EI=1.0, EA=1.0, offset=1e-3, name="rib"))
    model.load(fem.Pressure(0.15))
    with pytest.warns(fem.ModelWarning, match="offset of 'rib'.* arches"):
        model.solve()


@pytest.mark.parametrize("name", ["bfs", "argyris", "dkq", "thick"])
def test_the_shear_forces_of_a_pressed_plate_are_naviers(name):
    model = fem.Model(fem.rectangle(2, 1, (24, 12)), PLATES[name][0], THIN)
    model.support("boundary", "simple")
    model.support("left", "ux")
    model.support((0, 0), "uy")
    stiffness, a, b = E * H**3 / 10.92, np.pi / 2, np.pi
    model.load(fem.EdgePressure("right", force := 0.3 * stiffness * np.pi**2 * 6.25))
    model.load(fem.Pressure(lambda x, y: 0.01 * np.sin(a * x) * np.sin(b * y)))
    result = model.solve()
    w = 0.01 / (stiffness * (a * a + b * b) ** 2 - force * a * a)
    size = stiffness * (a * a + b * b) * w
    assert (result.at("Qx", (0, 0.5)), result.at("Qy", (1, 0))) == pytest.approx((a * size, b * size), rel=0.02)
    along_w = (a * size - force * a * w) * np.cos(a * 0.25) * 2 * np.cos(b * 0.3) / b
    assert pytest.approx(along_w, rel=0.03) == cut_forces(result, (0.25, 0.3), (0.25, 0.7), bending=True).V
    ring = cut_forces(result, box(0.2, 0.3, 0.8, 0.7))
    x = np.linspace(0.2, 0.8, 1001)
    arm = np.trapezoid((x - 0.5) * np.sin(a * x)) / np.trapezoid(np.sin(a * x))
    assert ring.Mx == pytest.approx(arm * ring.V, rel=0.01)


def test_a_first_order_wall_just_past_cracking_warns():
    section = Section(Concrete.from_class("C30/37", "N,mm"), 150.0, [Bars(STEEL, 0.335, depth) for depth in (30, 120)])
    with pytest.warns(fem.ModelWarning, match="second_order=True"):
        strut(KirchhoffPlate(in_plane=True), section, 100.0, 150.0, 5000.0).solve()


def test_a_web_in_bending_warns_though_its_tension_offsets_its_compression():
    model = fem.Model(fem.rectangle(1, 1, 8), KirchhoffPlate(in_plane=True), THIN)
    model.support("boundary", "simple")
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.EdgePressure("right", lambda x, y: 0.3 * 25.5 * np.pi**2 * E * H**3 / 10.92 * (2 * y - 1)))
    model.load(fem.Pressure(1.0))
    with pytest.warns(fem.ModelWarning, match="by 30% or more"):
        model.solve()


def test_an_envelope_warns_of_its_heaviest_combination():
    model = strut(KirchhoffPlate(in_plane=True))
    model.load(fem.Pressure(1e-3), case="wind")
    with pytest.warns(fem.ModelWarning, match="second_order=True"):
        model.envelope({"default": 1.0, "wind": (0.0, 1.0)})


def test_an_elastic_rib_that_arches_unasked_warns():
    model = fem.Model(fem.rectangle(6000, 1000, (12, 2)), KirchhoffPlate(), WALL)
    model.add(Beam.rectangular(fem.Line((0, 500), (6000, 500)), WALL.material, 300, 400, offset=275, name="rib"))
    model.support(["left", "right"], "pinned")
    model.load(fem.Pressure(0.01))
    with pytest.warns(fem.ModelWarning, match="arches"):
        model.solve()


def test_a_shallow_arch_vibrates_about_its_imperfect_shape():
    model = strut(force=0.0)
    model.support("right", "ux")
    flat = model.modes(1).frequencies[0]
    model.imperfection(lambda x, y: 25 * bow(x, y))
    assert model.modes(1).frequencies[0] == pytest.approx(flat * np.sqrt(1 + 6 * 0.5**2), rel=2e-3)


@pytest.mark.parametrize("steps", [4, 10])
def test_an_arch_that_passes_a_bifurcation_in_one_step_warns(steps):
    model = strut(force=0.0)
    model.support("right", "ux")
    model.imperfection(lambda x, y: -260 * np.sin(np.pi * x / LENGTH))
    model.load(fem.Pressure(lambda x, y: np.sin(np.pi * x / LENGTH)))
    with pytest.warns(fem.ModelWarning, match="unstable path"):
        model.trace(fem.DisplacementControl("w", MIDDLE, 520.0, steps))


def test_a_plate_on_a_half_space_is_stable_up_to_its_buckling_load():
    slab = Section(Elastic(30e6, 0.2, density=2.5), 0.15)
    model = fem.Model(fem.rectangle(10, 2, (15, 3)), KirchhoffPlate(second_order=True), slab)
    model.add(HalfSpace(2e4, 0.3))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.EdgePressure("right", 1.0))
    buckled = model.buckling(1)
    with pytest.warns(fem.ModelWarning, match="unstable path"):
        model.solve({"default": 1.05 * buckled.factors[0]})
    model.imperfection((buckled[0], 1e-3))
    result = model.solve({"default": 0.9 * buckled.factors[0]})
    assert result.max("w") == pytest.approx(9e-3, rel=0.01)
    assert 0 < model.modes(1, start=result).frequencies[0] < model.modes(1).frequencies[0]
