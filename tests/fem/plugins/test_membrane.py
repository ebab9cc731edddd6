"""A plate whose membrane forces are not its last stresses says which they are."""

import numpy as np
import pytest

import fem
from elements import KirchhoffPlate, cut_forces
from elements.plates.coupled import CoupledPlate
from materials import Elastic, Section

ORDER = [3, 4, 5, 0, 1, 2]
MESH = fem.rectangle(1, 1, 6)


class ForcesFirst(CoupledPlate):
    stresses = ("Nx", "Ny", "Nxy", "Mx", "My", "Mxy")
    membrane = ("Nx", "Ny", "Nxy")

    def operator(self, cells, ref):
        return super().operator(cells, ref)[:, :, ORDER]

    def completed(self, sections, laws):
        return self, [fem.Linear(law.stiffness[np.ix_(ORDER, ORDER)]) for law in laws]

    def fields(self):
        return fem.Element.fields(self)


def answers(kind, second_order):
    element = kind(KirchhoffPlate("bfs").choose(MESH, False)[0])
    element.second_order = second_order
    model = fem.Model(MESH, element, Section(Elastic(1e6, 0.3), 0.02))
    model.support("boundary", "simple")
    model.support("left", "ux")
    model.support((0, 0), "uy")
    model.load(fem.EdgePressure("right", 15.0))
    if not second_order:
        return model.buckling(1).factors
    model.load(fem.Pressure(0.1))
    result = model.solve()
    cut = cut_forces(result, (0.25, 0), (0.25, 1), bending=True)
    return [*(result.at(name, (0.3, 0.4)) for name in ("w", "Nx", "Mx", "Qx")), *cut[:2]]


@pytest.mark.parametrize("second_order", [False, True])
def test_the_order_of_its_stresses_changes_nothing(second_order):
    assert answers(ForcesFirst, second_order) == pytest.approx(answers(CoupledPlate, second_order), 1e-6)
