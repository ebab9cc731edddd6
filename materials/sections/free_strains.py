"""The strains that cause no stress in a section's concrete and bars."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fem import Array
from fem.toolkit import Causes
from materials.concrete.laws import properties_of


class Solid(NamedTuple):
    """A material that fills the thickness."""

    material: Any

    @property
    def prestrained(self) -> bool:
        return bool(self.shrinks_by)

    @property
    def shrinks_by(self) -> Any:
        """Its own `shrinkage`, or that of a concrete which it wraps."""
        return getattr(self.material, "shrinkage", getattr(properties_of(self.material), "shrinkage", 0.0))

    def shrinkage(self, causes: Causes) -> Array:
        return causes.own("the shrinkage", self.shrinks_by)

    def __call__(self, causes: Causes) -> Array:
        """(n, 2): the free strain in the middle plane, and the free curvature."""
        strain, curvature = causes.thermal(self.material)
        return np.column_stack([strain - self.shrinkage(causes), curvature])


class Tendon(NamedTuple):
    """Bars of a `material`, which have the stress `prestress` at no strain."""

    material: Any
    prestress: Any

    @property
    def prestrained(self) -> bool:
        return bool(self.prestress)

    def __call__(self, causes: Causes) -> Array:
        """As for a `Solid`."""
        strain, curvature = causes.thermal(self.material)
        stretch = causes.prestrain("the prestress", self.prestress, self.material.law("uniaxial"))
        return np.column_stack([strain - stretch, curvature])
