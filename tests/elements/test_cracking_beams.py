"""A beam of a cross-section, against its section by hand and EN 1992-1-1. N and mm."""

import meshio
import numpy as np
import pytest
from shapely import box

import fem
from elements import Beam, Column, KirchhoffPlate, beam_forces
from materials import Bars, Concrete, CrossSection, Elastic, Section, Steel

STEEL = Steel(500.0, 200e3)
CONCRETE = Concrete.measured(30.0, "N,mm", expansion=1e-5, density=2.5e-9)
AXIS = fem.Line((0, 500), (6000, 500))


def tee(beam, concrete=CONCRETE, across=2):
    """The load factor is the moment in kNm."""
    bars = [Bars(STEEL, 0.3, depth, 90) for depth in (30, 120)] * isinstance(concrete, Concrete)
    model = fem.Model(
        fem.rectangle(6000, 1000, (12, across)), KirchhoffPlate(in_plane=True), Section(concrete, 150.0, bars)
    )
    model.support(["left", "right"], "simple")
    model.support((0, 500), "pinned")
    model.support((6000, 500), "uy")
    model.add(beam)
    model.load(fem.LineLoad(AXIS, 8e6 / 6000**2))
    return model


def rib(concrete=CONCRETE, area=1200.0, *prestress):
    section = CrossSection(box(0, 0, 300, 350), concrete, [(150, 50, area, STEEL, *prestress)])
    return Beam.of_section(AXIS, section, offset=250.0, name="rib")


@pytest.mark.parametrize(("area", "across"), [(500.0, 2), (2500.0, 2), (1200.0, 3)])
@pytest.mark.filterwarnings("ignore:a beam crosses cells")
def test_its_collapse_load_is_its_sections(area, across):
    history = tee(rib(area=area), across=across).trace(
        fem.DisplacementControl("w", (3000, 500), 70.0, 15), tolerance=1e-3
    )
    assert history.peak.load_factor == pytest.approx(area * 500 * (450 - area * 500 / 30 / 2000) / 1e6, 0.01)
    assert beam_forces(history.events["first yield"], "rib").steel_stress.max() == pytest.approx(500, 0.01)


def by_the_standard(concrete, area, moment, beta):
    bars = 200e3 / concrete.E * area
    areas, depths = np.array([150e3, 105e3, bars]), np.array([75, 325, 450])
    centroid = areas @ depths / areas.sum()
    whole = 1000 * 150**3 / 12 + 300 * 350**3 / 12 + areas @ (depths - centroid) ** 2
    zone = (np.sqrt(bars**2 + 2000 * bars * 450) - bars) / 1000
    cracked = 1000 * zone**3 / 3 + bars * (450 - zone) ** 2
    x = np.arange(0.5, 3000)
    moments = 1e6 * moment * (1 - (1 - x / 3000) ** 2)
    ratios = concrete.ft * whole / (500 - centroid) / moments
    shares = (ratios < 1) * (1 - beta * ratios**2)
    return (moments / concrete.E * (shares / cracked + (1 - shares) / whole)) @ x


@pytest.mark.parametrize(("concrete", "beta"), [(CONCRETE, 1.0), (CONCRETE.long_term(2.0), 0.5)])
def test_its_deflection_in_service_is_the_standards(concrete, beta, tmp_path):
    result = tee(rib(concrete), concrete).trace(fem.LoadControl(120, 4))[-1]
    assert result.at("w", (3000, 500)) == pytest.approx(by_the_standard(concrete, 1200.0, 120, beta), 0.05)
    written = meshio.read(result.write(tmp_path / "tee.vtu")).cell_data["beam_steel_stress"][-1]
    assert written.max() == pytest.approx(120e6 / 1200 / 425, 0.04)


def test_an_elastic_section_is_a_rectangular_beam():
    solid = Elastic(30e3, 0.2, density=2.5e-9, expansion=1e-5)
    beams = [
        Beam.of_section(AXIS, CrossSection(box(0, 0, 300, 350), solid), offset=250.0),
        Beam.rectangular(AXIS, solid, 300.0, 350.0, offset=250.0),
    ]
    found = []
    for model in (tee(beam, solid) for beam in beams):
        model.load(fem.Temperature(3.0, 1.0))
        model.load(fem.LineLoad("top", 0.2))
        found.append([*model.solve().at("w", [(3000, 0), (3000, 1000)]), *model.modes(2).frequencies])
    assert found[0] == pytest.approx(found[1], 1e-6)


def test_prestress_cambers_it():
    areas, depths = np.array([150e3, 105e3, 200e3 / CONCRETE.E * 1200]), np.array([75, 325, 450])
    centroid = areas @ depths / areas.sum()
    inertia = 1000 * 150**3 / 12 + 300 * 350**3 / 12 + areas @ (depths - centroid) ** 2
    camber = 1200 * 100 * (450 - centroid) / (CONCRETE.E * inertia) * 6000**2 / 8
    result = tee(rib(CONCRETE, 1200.0, 100.0)).trace(fem.LoadControl(1e-6, 1))[-1]
    assert result.at("w", (3000, 500)) == pytest.approx(-camber, 0.04)


def test_its_torque_stays_at_that_which_cracks_it():
    model = fem.Model(fem.rectangle(2000, 200, (4, 1)), KirchhoffPlate(in_plane=True), Section(Elastic(30e3), 20.0))
    model.support("left", "clamped")
    model.add(Beam.of_section("bottom", CrossSection(box(0, 0, 300, 300), CONCRETE), name="rib"))
    model.load(fem.PointMoment((2000, 0), (0.0, 1.0)))
    result = model.trace(fem.DisplacementControl("w", (2000, 200), 1.0, 5))[-1]
    strength = CONCRETE.ft * 30 / (CONCRETE.ft + 30)
    assert np.median(np.abs(beam_forces(result, "rib").T)) == pytest.approx(0.208 * 300**3 * strength, 0.03)


def test_an_elastic_beam_of_concrete_warns_once_it_would_crack():
    model = tee(Beam.rectangular(AXIS, CONCRETE, 300.0, 350.0, offset=250.0, name="rib"))
    model.trace(fem.LoadControl(25, 1))
    with pytest.warns(fem.ModelWarning, match="'rib' has more tension"):
        model.trace(fem.LoadControl(35, 1))


@pytest.mark.parametrize("lengths", [{"below": 3000.0}, {"below": 3000.0, "above": 3000.0}])
def test_a_column_of_concrete_warns_once_it_would_crack(lengths):
    slab = Section(Concrete(30.0, 30e3, 2.9), 400.0)
    model = fem.Model(fem.rectangle(1000, 1000, 2), KirchhoffPlate(), slab)
    model.add(Column((500, 500), (200, 300), CONCRETE, **lengths))
    model.load(fem.PointMoment((500, 500), (len(lengths) * CONCRETE.ft * 300 * 200**2 / 6, 0.0)))
    model.trace(fem.LoadControl(0.98, 1))
    with pytest.warns(fem.ModelWarning, match="column at .* has more tension"):
        model.trace(fem.LoadControl(1.05, 1))


def test_what_it_cannot_do_is_refused():
    with pytest.raises(fem.ModelError, match="needs a CrossSection"):
        Beam.of_section(AXIS, CONCRETE)
    mesh = fem.triangulate(box(0, 0, 6000, 1000) - box(2000, 250, 3000, 750), 500.0)
    model = fem.Model(mesh, KirchhoffPlate(in_plane=True), Section(CONCRETE, 150.0))
    model.support("outer", "clamped")
    with pytest.raises(fem.ModelError, match="passes over an opening"):
        model.add(rib())
        model.solve()


def test_a_beam_with_too_much_steel_peaks_as_its_section_does():
    section = CrossSection(box(0, 0, 300, 500), CONCRETE, [(150, 50, 8000.0, STEEL)])
    model = tee(Beam.of_section(AXIS, section), Elastic(0.1))
    history = model.trace(fem.DisplacementControl("w", (3000, 500), 80.0, 12), tolerance=1e-3)
    # The section keeps fc up to eps_cu, where the beam's concrete has begun to soften.
    assert 0.95 < history.peak.load_factor / (section.ultimate_moment() / 1e6) < 1


def test_a_flange_adds_nothing_to_what_the_web_carries():
    outline = box(210, 0, 290, 700) | box(0, 0, 500, 150)
    model = tee(Beam.of_section(AXIS, CrossSection(outline, CONCRETE, [(250, 50, 3000.0, STEEL)])), Elastic(0.1))
    model.load(fem.PointLoad((500, 500), 550e3))
    with pytest.warns(fem.ModelWarning, match="than the 4.2e.05 at which its web crushes"):
        model.solve()


def test_an_elastic_beam_warns_of_its_torsion():
    model = fem.Model(fem.rectangle(2000, 1000, (4, 2)), KirchhoffPlate(), Section(Elastic(200e3), 20.0))
    model.support("left", "clamped")
    model.add(Beam.rectangular(fem.Line((0, 500), (2000, 500)), CONCRETE, 300.0, 300.0))
    model.load(fem.PointLoad((2000, 0), 15e3))
    model.load(fem.PointLoad((2000, 1000), -15e3))
    with pytest.warns(fem.ModelWarning, match="more shear in torsion"):
        model.trace()
