"""A stranger's material is a full citizen. In N and mm."""

import dataclasses

import numpy as np
import pytest
from shapely import box

import fem
from elements import Bar, KirchhoffPlate, MindlinPlate, PlaneStress
from fem.toolkit import bar_law
from materials import Bars, Concrete, CrossSection, Elastic, Section, Steel

STEEL = Steel(500.0, 200e3)
CONCRETE = Concrete.measured(30.0, "N,mm")


class OwnSteel(fem.Material):
    states = 1

    def respond(self, strain, plastic, band):
        stress = np.clip(200e3 * (strain - plastic), -500, 500)
        return stress, None, strain - stress / 200e3


class Halved(Steel):
    def respond(self, strain, state, band):
        stress, tangent, new = super().respond(strain, state, band)
        return stress / 2, tangent / 2, new


class Wrapper(fem.Material):
    def __init__(self, inner):
        self.inner, self.states = inner, inner.states

    def respond(self, strain, state, band):
        return self.inner.respond(strain, state, band)


class Counting(Wrapper):
    """It keeps a state of its own after the other's."""

    def __init__(self, inner):
        self.inner, self.states = inner, inner.states + 1

    def respond(self, strain, state, band):
        stress, tangent, new = self.inner.respond(strain, state[:, :-1], band)
        return stress, tangent, np.column_stack([new, np.maximum(state[:, -1], strain[:, 0])])


class Same(Concrete):
    def respond(self, strain, state, band):
        return super().respond(strain, state, band)


def wall(concrete, steel):
    bars = [Bars(steel, 0.6, angle=angle) for angle in (0, 90)]
    model = fem.Model(fem.rectangle(600, 600, 3), PlaneStress(), Section(concrete, 100.0, bars))
    model.add(Bar([(40, 0), (40, 600)], 200.0, steel))
    model.support("bottom", "fixed")
    model.load(fem.Traction("top", (1.0, 0.0)))
    return model.trace(fem.DisplacementControl("ux", (300, 600), 2.0, 8))


def slab(concrete, steel, element=None):
    model = fem.Model(
        fem.rectangle(2000, 200, (4, 1)), element or KirchhoffPlate(), Section(concrete, 200.0, Bars(steel, 0.8, 170))
    )
    model.support("left", "simple")
    model.support("right", "symmetry")
    model.load(fem.Pressure(1e-3))
    return model.trace(fem.DisplacementControl("w", (2000, 0), 40.0, 8))


def answers(history):
    events = {name: step.load_factor for name, step in history.events.items()}
    return events | {"last": history[-1].load_factor, "stress": history[3].max("steel_stress")}


@pytest.mark.parametrize("member", [wall, slab])
@pytest.mark.parametrize("plane", ["field", "uniaxial"])
@pytest.mark.parametrize("steel", [OwnSteel(), Wrapper(STEEL), Halved(1000.0, 400e3)], ids=repr)
def test_own_steel_is_steel(member, plane, steel):
    concrete = Concrete.measured(30.0, "N,mm", plane=plane)
    right = answers(member(concrete, STEEL))
    assert "first yield" in right
    assert answers(member(concrete, steel)) == pytest.approx(right, rel=0.01)


@pytest.mark.parametrize(
    "concrete",
    [Same.measured(30.0, "N,mm"), Wrapper(CONCRETE), Wrapper(CONCRETE.law("plane")), Counting(CONCRETE.law("plane"))],
    ids=["subclass", "of the concrete", "of its law", "with a state"],
)
def test_a_wrapper_of_concrete_is_concrete_in_a_wall(concrete):
    assert answers(wall(concrete, STEEL)) == pytest.approx(answers(wall(CONCRETE, STEEL)), rel=0.01)


@pytest.mark.parametrize("make", [lambda c: Wrapper(c), lambda c: Wrapper(c.law("uniaxial"))])
def test_a_wrapper_of_concrete_is_concrete_in_a_cross_section(make):
    aged = CONCRETE.long_term(2.0, 4e-4)
    ours, theirs = (CrossSection(box(0, 0, 300, 500), c, [(150, 50, 600.0, STEEL)]) for c in (aged, make(aged)))
    assert theirs.ultimate_moment() == pytest.approx(ours.ultimate_moment())
    assert theirs.strain_plane(Mx=6e7).ky == pytest.approx(ours.strain_plane(Mx=6e7).ky)


def test_a_slab_of_a_wrapper_warns_that_it_does_not_stiffen():
    with pytest.warns(fem.ModelWarning, match="no tension stiffening"):
        found = slab(Wrapper(CONCRETE), STEEL)
    assert found[-1].load_factor == pytest.approx(slab(CONCRETE, STEEL)[-1].load_factor, rel=0.05)


def test_a_subclass_is_obeyed():
    class Uncracking(Concrete):
        def law(self, kind):
            return Elastic(self.E).law(kind)

    class Soft(Concrete):
        def softening(self, e1):
            return 0.5 + 0 * e1

    tie = Section(Uncracking.measured(30.0, "N,mm"), 1.0, Bars(STEEL, 0.01))
    assert fem.drive(tie, strain=[(1e-3, None, None)]).stress[-1, 0] == pytest.approx((CONCRETE.E + 2000) * 1e-3)
    assert fem.drive(Soft(30.0, nu=0.0), strain=[(0.01, -0.002, 0)]).stress[-1, 1] == pytest.approx(-15)


def test_a_thick_plate_keeps_the_firm_guide():
    class RigidContact(fem.Material):
        guided = True

        def respond(self, strain, state, band):
            return strain + strain**3, None, state

        def firm_guide(self, strain, state, band):
            return strain + strain**3, np.tile(7 * np.eye(3), (len(strain), 1, 1)), state

    model = fem.Model(fem.rectangle(1, 1, 1), MindlinPlate(), Section(RigidContact(), 1.0))
    model.support("boundary", "simple")
    model.load(fem.Pressure(1e-3))
    law = model.solve().solution.terms[0].material
    law.inner = RigidContact()
    assert law.firm_guide(np.zeros((1, 5)), np.zeros((1, 0)), np.ones((1, 3)))[1][0, 0, 0] == 7


def test_a_stalled_iteration_keeps_only_the_cracks_of_concrete():
    for kind, steel in [("membrane", STEEL), ("bending", STEEL), ("bending", OwnSteel())]:
        law = Section(CONCRETE, 200.0, Bars(steel, 1.0, 170.0)).law(kind)
        strain = np.array([[0.01 if kind == "membrane" else 1e-4, 0, 0]])
        rest, band = np.zeros((1, law.states)), np.array([[1e4, 1e4, 0]])
        kept = law.with_cracks(rest, law.respond(strain, rest, band)[2])
        after = law.respond(strain / 50, kept, band)[0][0, 0]
        assert 0 < after < 0.6 * law.respond(strain / 50, rest, band)[0][0, 0]  # a plastic strain would reverse it
    assert not OwnSteel().with_cracks(np.zeros((1, 1)), np.ones((1, 1))).any()


def test_the_history_records_where_cracks_stayed():
    model = fem.Model(fem.rectangle(1500, 600, (15, 6)), PlaneStress(), Section(CONCRETE, 250.0))
    model.add(Bar([(0, 50), (1500, 50)], 600.0, STEEL))
    model.support("left", "uy")
    model.support("right", "symmetry")
    model.load(fem.Traction("top", (0, -1.0)))
    history = model.trace(fem.DisplacementControl("uy", (1500, 0), -4.0, 3))
    assert history.cracks_stayed
    assert all(history[step].max("crack_strain") > 0 for step in history.cracks_stayed)
    assert not model.trace(fem.LoadControl(1.0, 2)).cracks_stayed


@dataclasses.dataclass
class Cubic(fem.Material):
    def respond(self, strain, state, band):
        return strain + strain * (strain**2).sum(axis=1, keepdims=True), None, state


def test_a_tangent_of_none_is_found():
    strain = np.array([[0.3, -0.2, 0.1]])
    tangent = Cubic().respond(strain, state=np.zeros((1, 0)), band=np.ones((1, 3)))[1][0]
    assert tangent == pytest.approx(1.14 * np.eye(3) + 2 * strain.T @ strain)
    assert Cubic().initial(3) == pytest.approx(np.eye(3))
    assert fem.check_material(Cubic(), strain=0.5)


STUDY = """
import sys
import fem
MODULUS = float(sys.argv[1])

class Own(fem.Material):
    def respond(self, strain, state, band):
        return MODULUS * strain, None, state

def case(strain):
    return float(fem.drive(Own(), strain=[strain], steps=1).stress[-1, 0])

print(*fem.study(case, [0.5, 0.25], workers=2, store="cases").values)
"""


def test_a_study_sees_what_respond_reads(tmp_path, python):
    (tmp_path / "run.py").write_text(STUDY)
    assert [python("run.py", modulus, cwd=tmp_path).stdout.split() for modulus in "48"] == [
        ["2.0", "1.0"],
        ["4.0", "2.0"],
    ]


def test_a_curve_as_a_method_sees_attributes_that_are_set_later():
    class Mine(Concrete):
        left = 1.0

        def softening(self, strain):
            return self.left + 0 * strain

    concrete = Mine(30.0, 33e3, 2.0, units="N,mm")
    concrete.left = 0.5
    driven = fem.drive(concrete, strain=[(0, 0.005, 0), (-0.003, 0.005, 0)])
    assert driven.stress[:, 0].min() == pytest.approx(-15, 0.01)


def test_a_subclass_of_steel_is_not_lost_in_measured():
    with pytest.raises(fem.ModelError, match="has a law of its own"):
        Halved.measured(500.0, 550.0, 200e3)


@pytest.mark.parametrize("shift", [0.005, -0.0005])
def test_a_slab_names_bars_that_are_prestrained_or_slack_by_their_law(shift):
    class Shifted(fem.Material):
        def respond(self, strain, state, band):
            return np.clip(2e5 * (strain + shift), 0, 1600), None, state

    with pytest.warns(fem.ModelWarning) as caught:
        Section(Concrete.measured(30.0, "N,mm"), 200.0, [Bars(Shifted(), 0.2, 170.0)]).law("bending")
    assert any("has a stress at no strain" in str(own.message) for own in caught)


def test_a_bar_that_is_weaker_in_compression_yields_there_by_that_strength():
    class Uneven(fem.Material):
        def respond(self, strain, state, band):
            return np.clip(2e5 * strain, -200, 500), None, state

    events = bar_law(Uneven()).events(np.array([[0.0025], [-0.001]]), np.zeros((2, 0)))
    assert events["first yield"] == pytest.approx([1, 1], 0.01)
