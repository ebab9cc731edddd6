"""The stepper, mostly on a strip whose load factor is its moment in kNm."""

import numpy as np
import pytest

import fem
from benchmarks.cases.concrete import STEEL, softening_bar, strip
from elements import Bar, KirchhoffPlate, PlaneStress, bar_forces
from materials import Bars, Concrete, Elastic, Section

CRACKING, MIDDLE = Concrete(30.0, ft=3.0, nu=0.0), (2000, 0)


@pytest.mark.parametrize("steps", [1, 3, 17])
def test_events_are_found_whatever_the_step(steps):
    """By hand: the transformed section, and the cracked one with a straight line in compression."""
    area = 200 + 0.5 * 200 / 30
    shift = (area - 200) * 70 / area
    cracking = 3 * (200**3 / 12 + 200 * shift**2 + (area - 200) * (70 - shift) ** 2) / (100 - shift) / 1000
    concrete = Concrete(60.0, 30e3, 3.0, 0.0, curve="bilinear", tension="brittle")
    history = strip(concrete, 4, 1.0).trace(fem.LoadControl(30.0, steps), until="first crack")
    assert history.events["first crack"].load_factor == pytest.approx(cracking, rel=3e-4)
    concrete = Concrete(60.0, 30e3, nu=0.0, curve="bilinear")
    history = strip(concrete, 4, 1.0).trace(fem.DisplacementControl("w", MIDDLE, 50.0, steps))
    depth = max(np.roots([0.5, area - 200, -(area - 200) * 170]))
    assert history.events["first yield"].load_factor == pytest.approx(0.25 * (170 - depth / 3), rel=0.01)
    assert max(result.equilibrium.error for result in history) < 1e-4


@pytest.mark.parametrize("in_plane", [False, True])
@pytest.mark.parametrize("tension", ["none", "stiffening"])
@pytest.mark.parametrize(("cells", "steps"), [(4, 25), (8, 60), (12, 40)])
def test_the_strip_reaches_its_moment(cells, steps, tension, in_plane):
    model = strip(Concrete(30.0, ft=3.0, nu=0.0, tension=tension), cells, 1.0, in_plane)
    history = model.trace(fem.DisplacementControl("w", MIDDLE, 600.0, steps), until="crushing")
    assert history.events["crushing"].load_factor == pytest.approx(41.43, rel=0.03)


@pytest.mark.parametrize("in_plane", [False, True])
@pytest.mark.parametrize("layers", [[(0.3, 170.0)], [(0.75, 101.0), (0.75, 99.0)], [(0.75, 170.0), (0.75, 90.0)]])
def test_stiffening_leaves_strength_and_first_yield_about_alone(layers, in_plane):
    found = []
    for tension in ("none", "stiffening"):
        section = Section(Concrete(38.0, 34e3, 2.9, 0.0, tension=tension), 200.0, [Bars(STEEL, *bar) for bar in layers])
        model = fem.Model(fem.rectangle(2000, 500, (6, 1)), KirchhoffPlate(in_plane=in_plane), section)
        model.support("left", "simple")
        model.support(["right", "bottom", "top"], "symmetry")
        model.load(fem.LineLoad(fem.Line((1000, 0), (1000, 500)), 1.0))
        history = model.trace(fem.DisplacementControl("w", MIDDLE, 200.0, 20))
        found.append((history.events["first yield"].load_factor, history.peak.load_factor))
    assert found[1][1] == pytest.approx(found[0][1], rel=0.03)
    # Layers at two depths share the concrete's tension evenly, though the outer one takes more of it at a crack.
    assert found[1][0] == pytest.approx(found[0][0], rel=0.1)


def test_a_wall_without_tension_finds_its_arch():
    model = fem.Model(fem.rectangle(2000, 400, (20, 8)), PlaneStress(), Section(Concrete(30.0), 200.0))
    model.add(Bar([(0, 50), (2000, 50)], 400.0, STEEL, name="tie"))
    model.support("left", "uy")
    model.support("right", "symmetry")
    model.load(fem.Traction("top", (0, -10.0)))
    assert bar_forces(model.solve(), "tie").force.max() == pytest.approx(20e6 / (350 - 75 / 3), rel=0.05)


def test_newton_and_secant_and_all_controls_agree():
    model = strip(Concrete(30.0, nu=0.0), 4, 1.0)
    w = model.trace(fem.LoadControl(35.0, 5))[-1].at("w", MIDDLE)
    assert model.trace(fem.LoadControl(35.0, 5), method="secant")[-1].at("w", MIDDLE) == pytest.approx(w, rel=1e-3)
    assert model.trace(fem.DisplacementControl("w", MIDDLE, w, 3))[-1].load_factor == pytest.approx(35, rel=1e-3)
    arc = model.trace(fem.ArcLength(20.0, 30), until="first yield")
    assert np.interp(35, arc.load_factors, arc.at("w", MIDDLE)) == pytest.approx(w, rel=1e-3)


def test_unloading_leaves_the_plastic_strain():
    model = fem.Model(fem.rectangle(1000, 100, (2, 1)), PlaneStress(), Section(Elastic(1000.0), 10.0))
    model.add(Bar([(0, 50), (1000, 50)], 10.0, STEEL))
    model.support("left", "fixed")
    model.load(fem.Traction("right", (100.0, 0)))
    u = model.trace(fem.LoadControl([1, 0], 4)).at("ux", (1000, 50))
    assert (u.max(), u[-1]) == pytest.approx((5.0, 5.0 - 1e4 / 3e3), rel=1e-4)


def test_arc_length_follows_a_path_that_turns_back():
    model = softening_bar(21, 2100.0)
    model.tie("right", "ux")
    model.load(fem.Traction("right", (0.1, 0)))
    history = model.trace(fem.ArcLength(15.0, 200), until=lambda h: h[-1].load_factor < 0.2 * h.peak.load_factor)
    u, force = history.at("ux", (2100, 0)), history.load_factors
    falling = (np.arange(len(u)) > force.argmax()) & (force > 105)
    assert falling.sum() > 2 and (np.diff(u[falling]) < 0).all()
    opening = (297 - force[falling]) / 198 * 0.8 * 0.1 / 2.97
    assert u[falling] == pytest.approx(force[falling] * 2100 / 3e6 + opening, rel=1e-3)


@pytest.mark.parametrize("method", ["newton", "secant"])
def test_a_load_above_the_capacity_ends_in_an_error_with_the_steps(method):
    with pytest.raises(fem.ConvergenceError) as caught:
        strip(CRACKING, 4, 1.0).trace(fem.LoadControl(60.0), method=method)
    assert caught.value.load_factor == caught.value.history[-1].load_factor == pytest.approx(41.43, rel=0.04)
    with pytest.raises(fem.ConvergenceError):
        strip(CRACKING, 4, 60.0).solve()


def test_held_loads_stay_while_the_others_grow():
    model = strip(Concrete(30.0, nu=0.0), 4, 10.0)
    model.load(fem.LineLoad(fem.Line((1000, 0), (1000, 1000)), 1.0), case="live")
    last = model.trace(fem.LoadControl(15.0, 3), held="default")[-1]
    assert (last.load_factor, last.at("Mx", MIDDLE), last.reaction("left")) == pytest.approx((15, 25e3, 25e3), rel=0.01)


def test_a_restrained_slab_arches():
    loads = []
    for in_plane in (False, True):
        section = Section(CRACKING, 200.0, [Bars(STEEL, 0.5, depth) for depth in (30.0, 170.0)])
        model = fem.Model(fem.rectangle(2000, 500, (8, 1)), KirchhoffPlate(second_order=in_plane), section)
        model.support("left", "clamped")
        model.support(["right", "bottom", "top"], "symmetry")
        model.load(fem.Pressure(1.0))
        last = model.trace(fem.DisplacementControl("w", MIDDLE, 20.0, 10))[-1]
        loads.append(last.load_factor)
    assert last.at("Nx", (1000, 250)) < -100 and loads[1] > 1.5 * loads[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"until": "first crak"}, "Did you mean 'first crack'"),
        ({"method": "secants"}, "Did you mean 'secant'"),
        ({"control": fem.DisplacementControl("w", (0, 0), 1.0)}, "do not move w"),
    ],
)
def test_wrong_runs_are_refused(options, words):
    with pytest.raises(fem.ModelError, match=words):
        strip(CRACKING, 4, 1.0).trace(**options)
