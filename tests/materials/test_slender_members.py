"""The event "shear" in plane stress, for members without stirrups."""

import math

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq
from shapely import affinity, box

import fem
from elements import Bar, PlaneStress
from materials import Bars, Concrete, Section, Steel
from materials.sections.shear.members import CrossSections

CONCRETE, STEEL = Concrete.measured(30.0, "N,mm"), Steel(500.0, 200e3)
H, D, B, AREA, SPAN = 1400.0, 1250.0, 300.0, 4500.0, 4200.0


def by_hand():
    """Muttoni and Fernández Ruiz (2008), at d/2 from the load, in kN."""
    ratio = AREA / (B * D) * 200e3 / CONCRETE.E
    x = D * (math.sqrt(ratio**2 + 2 * ratio) - ratio)

    def excess(shear):
        strain = shear * (SPAN - D / 2) / (AREA * 200e3 * (D - x / 3)) * (0.6 * D - x) / (D - x)
        return shear - B * D * math.sqrt(30) / 3 / (1 + 120 * strain * D / 32)

    return brentq(excess, 0, 1e7) / 1e3


def beam(*, half=True, turned=0.0, triangles=False, web=(), smeared=False, links=0.0, span=SPAN, holes=(), links_to=H):
    """Under a load at its middle. The load factor is the shear in kN."""
    length = (span + 350) * (1 if half else 2)
    turn = np.array([[math.cos(turned), math.sin(turned)], [-math.sin(turned), math.cos(turned)]])
    outline = affinity.rotate(box(0, 0, length, H), turned, (0, 0), use_radians=True)
    x, y = np.arange(0, length + 1, 175), np.r_[0, 300, np.linspace(480, H, 6)]
    mesh = fem.triangulate(outline, 330) if triangles else fem.grid(x, y, openings=holes)
    sections = {...: Section(CONCRETE, B, list(web))}
    if smeared:
        sections[box(0, 0, length, 300)] = Section(CONCRETE, B, [Bars(STEEL, AREA / 300)])
    model = fem.Model(mesh, PlaneStress(), sections)
    if not smeared:
        model.add(Bar(np.array([(0, H - D), (length, H - D)]) @ turn, AREA, STEEL))
    for at in np.arange(100, length, 400) if links else ():
        model.add(Bar([(at, 0), (at, links_to)], links, STEEL))

    def spread(middle, level, force):
        ends = np.array([(middle - 175, level), (min(middle + 175, length), level)]) @ turn
        model.load(fem.LineLoad(fem.Line(ends), tuple(np.array([0, force / 350]) @ turn)))

    spread(span + 350, H, -2e3)
    for at in (350, length - 350)[: 2 - half]:
        spread(at, 0, 1e3)
    if half:
        model.support("right", "symmetry")
        model.constrain([(1.0, "uy", (350, 0))])
    else:
        model.support((0, 0), "fixed")
        model.constrain([(1.0, "uy", tuple(np.array([length, 0]) @ turn))])
    return model


def pushed(model, to=450.0):
    return model.trace(fem.LoadControl(to, 9), tolerance=1e-3, until=lambda steps: bool(steps.failures), events=False)


@pytest.mark.parametrize(
    "given", [{}, {"half": False}, {"smeared": True}, {"half": False, "turned": 0.5, "triangles": True}]
)
def test_a_large_beam_fails_as_by_hand(given):
    control = fem.DisplacementControl("uy", (3000, 2000 if "turned" in given else 700), -24.0, 16)
    history = beam(**given).trace(control, tolerance=1e-3, until="shear", events=False)
    assert list(history.failures) == ["shear"]
    assert history.peak.load_factor == pytest.approx(by_hand(), 0.03)


def test_a_run_that_passes_it_warns_with_the_place():
    with pytest.warns(fem.ModelWarning, match="shear: a member without stirrups fails"):
        history = beam().trace(fem.LoadControl(1.05 * by_hand(), 5), tolerance=1e-3)
    assert shapely.Point(history.places["shear"]).distance(shapely.Point(SPAN + 350 - D / 2, H / 2)) < 175
    assert history.peak.max("shear_utilisation") == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("given", [{"web": [Bars(STEEL, 0.5, angle=90)]}, {"links": 230.0}, {"span": 2100.0}])
def test_stirrups_or_a_strut_leave_the_strength_to_the_model(given):
    assert not pushed(beam(**given), 1.3 * by_hand()).failures


def test_a_small_hole_does_not_part_the_span():
    history = pushed(beam(holes=[(2275, 664, 2450, 848)]))
    assert 0.85 * by_hand() < history.peak.load_factor < 1.01 * by_hand()


def test_light_stirrups_add_no_more_than_their_truss():
    area = 0.0005 * B
    history = pushed(beam(web=[Bars(STEEL, area, angle=90)]))
    assert 0 < history.peak.load_factor - by_hand() < area * 500 * 0.9 * D / math.tan(math.radians(29)) / 1e3


def test_a_span_with_two_loads_is_that_of_their_resultant():
    sections = CrossSections(box(0, 0, 3400, 1000), np.array([1.0, 0.0]))
    for inner in (0.49, 0.51):
        shear = np.where(sections.along < 1750, 1.0, 1 - inner)
        spans = sections.spans(shear, np.cumsum(shear) * sections.spacing)
        assert spans[:, 0].sum() == pytest.approx(1750 * inner + 3400 * (1 - inner), 0.01)


def test_links_that_stop_at_mid_depth_do_not_count():
    assert pushed(beam(links=230.0, links_to=H / 2)).peak.load_factor == pytest.approx(by_hand(), 0.03)


@pytest.mark.parametrize("steps", [4, 40])
def test_a_step_that_snaps_does_not_pass_it(steps):
    model = fem.Model(fem.rectangle(3000, 1100, (26, 12)), PlaneStress(), Section(CONCRETE, B, [Bars(STEEL, 0.1)]))
    model.add(Bar([(0, 1000), (3000, 1000)], 6000.0, STEEL))
    model.support("left", "fixed")
    model.load(fem.Traction("right", (0.0, -1 / 1.1)))
    history = model.trace(fem.DisplacementControl("uy", (3000, 550), -6.0, steps), tolerance=1e-3, until="shear")
    assert history.peak.max("shear_utilisation") < 1.01


def test_a_squat_wall_without_vertical_bars_is_no_beam():
    model = fem.Model(fem.rectangle(3000, 900, (10, 3)), PlaneStress(), Section(CONCRETE, 100.0, [Bars(STEEL, 0.5)]))
    for x in (50, 2950):
        model.add(Bar([(x, 0), (x, 900)], 2000.0, STEEL))
    model.support("bottom", "fixed")
    model.tie("top", "ux")
    model.load(fem.Traction("top", (50.0, 0.0)))
    assert model.solve().max("shear_utilisation") == 0


def test_a_chord_that_slopes_the_wrong_way_adds_to_the_shear():
    def utilisation(rise):
        mesh = fem.rectangle(4000, 1000, (16, 4)).mapped(lambda x, y: (x, y * (1 + rise * (3500 - x) / 1000)))
        model = fem.Model(mesh, PlaneStress(), Section(CONCRETE, B))
        model.add(Bar([(0, 100), (4000, 100)], AREA, STEEL))
        model.support("right", "symmetry", shared=False)
        model.support((0, 0), "uy")
        model.load(fem.Traction("right", (0.0, -10.0)))
        return model.solve().max("shear_utilisation")

    assert utilisation(0.1) / utilisation(0.0) == pytest.approx(1 + 0.1 * 3550 / (0.9 * 900), 0.05)


def test_a_first_step_that_dips_does_not_turn_the_peak():
    model = fem.Model(fem.rectangle(1000, 100, (1, 1)), PlaneStress(), Section(CONCRETE, 100.0, [Bars(STEEL, 0.5)]))
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.tie("right", "ux")
    model.load(fem.Traction("right", (180.0, 0.0)), case="held")
    model.load(fem.Traction("right", (1.0, 0.0)), case="pull")
    history = model.trace(fem.DisplacementControl("ux", (1000, 0), 4.0, 20), held="held", events=False)
    assert history.peak.load_factor == pytest.approx(250 - 180, 0.01)


def test_stirrups_count_by_their_strength_and_by_their_lean():
    def peak(*web):
        return pushed(beam(web=web), 600.0).peak.load_factor

    mild = Bars(Steel(240.0, 200e3), 0.3, angle=90)
    assert peak(mild) == pytest.approx(peak(Bars(STEEL, 0.144, angle=90)), 0.01)
    assert peak(Bars(STEEL, 0.15, angle=46)) < 1.05 * by_hand() < 0.85 * peak(Bars(STEEL, 0.15, angle=134))
