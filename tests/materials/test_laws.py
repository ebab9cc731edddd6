import math

import numpy as np
import pytest

import fem
from materials import Bars, Concrete, Elastic, Orthotropic, Section, Steel, equivalent_stress

STEEL = Steel(500.0, 200e3, hardening=0.01, eps_u=0.05)
CONCRETES = [
    Concrete.from_class("C30/37", "N,mm", curve=curve, tension=tension)
    for curve in ("bilinear", "parabola", "eurocode")
    for tension in ("none", "brittle", "stiffening", "softening")
]


def stresses(material, path, kind="uniaxial", width=1.0):
    law, found = material.law(kind), []
    state = np.zeros((1, law.states))
    for strain in path:
        stress, _, state = law.respond(np.array(strain, float).reshape(1, -1), state, np.array([[1, 1, 0]]) * width**2)
        found.append(stress[0, 0])
    return found


@pytest.mark.parametrize("kind", ["uniaxial", "plane"])
@pytest.mark.parametrize("concrete", CONCRETES, ids=repr)
def test_concrete_passes_the_checker(concrete, kind):
    assert fem.check_material(concrete, kind, width=50.0) == ["purity", "the tangent"]


@pytest.mark.parametrize(
    ("material", "kind", "strain"),
    [
        (STEEL, "uniaxial", 0.01),
        (STEEL, "antiplane", 0.01),
        (Elastic(1.0, 0.3), "plane", 1.0),
        (Orthotropic(4.0, 1.0, 0.3, 0.5, 30), "plane", 1.0),
        *(
            (Section(Concrete(30.0, ft=3.0), 200.0, [Bars(STEEL, 1.0, 170.0, a) for a in (20, 110)]), kind, strain)
            for kind, strain in (("membrane", 0.003), ("bending", 2e-5), ("coupled", [2e-5] * 3 + [1e-3] * 3))
        ),
    ],
)
def test_other_materials_pass_the_checker(material, kind, strain):
    assert fem.check_material(material, kind, strain=strain) == ["purity", "the tangent"]


class WrongSlope(fem.Material):
    def respond(self, strain, state, band):
        return np.tanh(1e3 * strain), np.full((len(strain), 1, 1), 1e3), state


class Committing(fem.Material):
    states = 1

    def respond(self, strain, state, band):
        state += np.abs(strain)
        return strain, np.ones((len(strain), 1, 1)), state


class Remembering(fem.Material):
    largest = 0.0

    def respond(self, strain, state, band):
        self.largest = max(self.largest, strain.max())
        return strain * (1 - self.largest), np.full((len(strain), 1, 1), 1 - self.largest), state


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (WrongSlope, "the tangent: it is out by"),
        (Committing, "changes its argument state"),
        (Remembering, "not in self"),
    ],
)
def test_broken_materials_fail(broken, words):
    with pytest.raises(fem.ModelError, match=words):
        fem.check_material(broken(), "uniaxial")


def test_curves_and_unloading():
    stays = 0.002 * (0.145 * 1.5**2 + 0.13 * 1.5)  # Karsan and Jirsa
    unloaded = -30 * (0.0015 - stays) / (0.003 - stays)
    assert stresses(Concrete(30.0), [-0.001, -0.003, -0.0015, 0.001]) == pytest.approx([-22.5, -30, unloaded, 0])
    assert stresses(Concrete(35.0, curve="bilinear"), [-0.001, -0.002]) == pytest.approx([-20, -35])
    eurocode = Concrete(40.0, 40e3, curve="eurocode", eps_c=0.002)  # k = 2 makes it a parabola
    assert stresses(eurocode, [-0.001, -0.002, -0.003]) == pytest.approx([-30, -40, -30])
    assert stresses(Concrete(30.0, ft=3.0, tension="brittle"), [5e-5, 2e-4, 5e-5]) == pytest.approx([1.5, 0, 0])
    assert stresses(STEEL, [0.001, 0.0125, 0.01, 0.0]) == pytest.approx([200, 520, 20, -495])


@pytest.mark.parametrize("width", [10.0, 200.0])
def test_softening_spends_the_fracture_energy(width):
    path = np.r_[0, np.geomspace(1e-4, 0.02, 2000)]
    found = stresses(Concrete(30.0, ft=3.0, fracture_energy=0.1), path, width=width)
    assert width * np.trapezoid(found, path) == pytest.approx(0.1, rel=1e-3)


def test_a_crack_turns_with_the_strains():
    """Pure shear without tension is a strut at 45°, here at its peak, where it keeps 0.65 of its strength."""
    concrete = Concrete(30.0, nu=0.0, units="N,mm")
    assert stresses(concrete, [(0, 0, 0.004)], "plane") == pytest.approx([-0.65 * 30 / 2])


@pytest.mark.parametrize(
    ("name", "fctm", "ecm", "eps_c1", "eps_cu1"), [("C30/37", 2.9, 33, 2.2, 3.5), ("C70/85", 4.6, 41, 2.7, 2.8)]
)
def test_classes_follow_the_table(name, fctm, ecm, eps_c1, eps_cu1):
    c = Concrete.from_class(name, "kN,m")
    assert (c.ft / 1e3, c.eps_c * 1e3, c.eps_cu * 1e3) == pytest.approx((fctm, eps_c1, eps_cu1), abs=0.05)
    assert round(c.E / 1.05e6) == ecm


def test_strength_theories():
    def each(s1, s2):
        return [equivalent_stress(s1, s2, fc=30, ft=3, theory=name) for name in ("rankine", "mohr", "kupfer")]

    assert each(3, 3) == pytest.approx([3, 3, 3])
    assert each(0, -30) == pytest.approx([0, 3, 3])
    assert each(-15, 1) == pytest.approx([1, 2.5, 2.2])
    assert each(-30, -30)[2] == pytest.approx(3 / 1.1625)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: Concrete(30e3, 30e3), "one unit"),
        (lambda: Steel(500.0, 200.0), "one unit"),
        (lambda: Concrete(30.0, ft=3.0, tension="softening"), "needs the fracture_energy"),
        (lambda: Concrete(30.0, curve="parabolla"), "Did you mean 'parabola'"),
        (lambda: Concrete(math.nan), "fc must be a finite number"),
        (lambda: Section(Concrete(30.0), 200.0, [Bars(STEEL, 1.0, 250.0)]), "depth"),
        (lambda: stresses(Concrete(30.0, ft=3.0, fracture_energy=0.1), [1e-3], width=1e3), "refine the mesh"),
    ],
)
def test_wrong_materials_are_refused(action, words):
    with pytest.raises(fem.ModelError, match=words):
        action()
