"""What a law is told when it is asked for its strains that cause no stress."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.base.inputs import number
from fem.mesh.places.selecting import evaluate

_STRAINS = np.linspace(0, 0.2, 2001)  # no bar is stretched further
_HALVINGS = 30  # of one interval of those
_ROUNDING = 1e-12
_NO_BAND = (1e-30, 1e-30, 0.0)  # one that no law finds too wide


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
        """(n,): the part that acts of a shrinkage, which is a number or a function of (x, y)."""
        return self.share * evaluate(what, value, self.xy)[:, 0]

    def prestrain(self, what: str, prestress: Any, law: Any) -> Array:
        """(n,): the part that acts of the strain at which a uniaxial `law` has the `prestress`."""
        return self.share * _strain_at(law, evaluate(what, prestress, self.xy)[:, 0])


FreeStrains: TypeAlias = Callable[[Causes], Array]


def check_prestress(prestress: Any, law: Any) -> None:
    """A number lies within the yield stress of a uniaxial law that names one, and within what any law reaches."""
    if not callable(prestress):
        strength = getattr(law, "fy", math.inf)
        within = number("the prestress, a stress that lies within fy,", prestress, -strength, strength)
        _strain_at(law, np.array([within]))


def _strain_at(law: Any, prestress: Array) -> Array:
    """(n,): the least strains at which a uniaxial law, loaded from rest, has these stresses."""

    def reached(strain: Array) -> Array:
        band = np.tile(_NO_BAND, (len(strain), 1))
        with np.errstate(all="ignore"):
            stress = law.respond(strain[:, None].copy(), np.zeros((len(strain), law.states)), band)[0]
        return np.nan_to_num(np.ravel(stress)) * np.sign(strain)

    sense, wanted = np.sign(prestress), np.abs(prestress) * (1 - _ROUNDING)
    straight = prestress / (law.initial(1)[0, 0] or math.inf)
    if np.allclose(reached(straight), wanted, rtol=2 * _ROUNDING, atol=0):
        return straight
    pulled, pushed = (np.maximum.accumulate(reached(own * _STRAINS)) for own in (1, -1))
    first = np.where(sense > 0, np.searchsorted(pulled, wanted), np.searchsorted(pushed, wanted))
    if (first == len(_STRAINS)).any():
        raise ModelError(f"the prestress {prestress[first.argmax()]:g} is more than the law of {law!r} ever carries")
    low, high = _STRAINS[np.maximum(first - 1, 0)], _STRAINS[first]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_enough = reached(sense * middle) >= wanted
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return sense * high
