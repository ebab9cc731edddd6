"""What a law is told when it is asked for its strains that cause no stress."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.base.inputs import number
from fem.mesh.places import evaluate

_AS_ASKED = 0.01  # of a prestress: less is within what a jack is read to
_NO_BAND = (1.0, 1.0, 0.0)


class Causes(NamedTuple):
    """At the points `xy` (n, 2): the rise of `temperature` (n,) in the middle plane, its `gradient` (n,) along w, and
    the `expansion` (n,) of the cells there, which is NaN if unknown. The `share` of shrinkage and prestress acts."""

    xy: Array
    temperature: Array
    gradient: Array
    expansion: Array
    share: float

    def thermal(self, material: Any) -> tuple[Array, Array]:
        """A material's strain in the middle plane, and its curvature. One with no `expansion` takes the cells'."""
        own = getattr(material, "expansion", None)
        expansion = self.expansion if own is None else np.full(len(self.xy), own)
        if np.isnan(expansion[(self.temperature != 0) | (self.gradient != 0)]).any():
            raise ModelError(
                "Temperature needs the expansion of the section's material, as in Elastic(E, nu, expansion=1e-5)"
            )
        return np.nan_to_num(expansion) * self.temperature, np.nan_to_num(expansion) * self.gradient

    def own(self, what: str, value: Any) -> Array:
        """(n,): the part that acts of a shrinkage or a prestress, which is a number or a function of (x, y)."""
        return self.share * evaluate(what, value, self.xy)[:, 0]


FreeStrains: TypeAlias = Callable[[Causes], Array]


def check_prestress(prestress: Any, law: Any) -> None:
    """A number lies within the yield stress of a uniaxial law that names one. It becomes a strain by the initial
    modulus, and so it warns of a law that has rounded off by then."""
    if not callable(prestress):
        strength = getattr(law, "fy", math.inf)
        number("the prestress, a stress that lies within fy,", prestress, -strength, strength)
        strain = np.array([[prestress / (law.initial(1)[0, 0] or math.inf)]])
        stress = float(np.ravel(law.respond(strain, np.zeros((1, law.states)), np.array([_NO_BAND]))[0])[0])
        if strain.any() and abs(stress - prestress) > _AS_ASKED * abs(prestress):
            warnings.warn(
                f"the prestress {prestress:g} is taken as a strain by the bar's initial modulus, at which its law has "
                f"only {stress:.4g}: give the modulus times the strain that you mean",
                ModelWarning,
                stacklevel=outside_germain(),
            )
