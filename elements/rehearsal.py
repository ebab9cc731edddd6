"""While a material's long kernel compiles, another core compiles those that a model will need next."""

from __future__ import annotations

import numpy as np

import fem
from elements.plates.family import KirchhoffPlate
from fem.toolkit import compile_ahead


class _UnitSection:
    def law(self, kind: str) -> fem.Material:
        return fem.Linear(np.eye(3))


def rehearse() -> None:
    """The solver, and the recovery of moments and shear forces on irregular cells."""
    model = fem.Model(fem.rectangle(1, 1, 4), KirchhoffPlate("dkt"), _UnitSection())
    model.support("boundary", "simple")
    model.load(fem.Pressure(1.0))
    model.solve().max("Qx")


compile_ahead(None, rehearse)
