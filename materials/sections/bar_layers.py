"""A layer of bars, as the laws of a section see it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fem import Array, Material
from fem.toolkit import no_band
from materials.sections.free_strains import Tendon
from materials.steel import Steel

MIDDLE = 0.15  # of the thickness: bars so near the middle plane are in tension under either moment
LEVER = 0.9  # of the effective depth, the usual lever arm at yield
_PARALLEL = 0.02  # radians within which layers are one family
_STRAINS = np.geomspace(1e-5, 5e-3, 20)  # up to which a bar's law is looked at
_STIFFER = 1.1  # times its first modulus: less changes the check at a crack by too little to tell
_UNSTRESSED = 0.02  # of its greatest stress: the same


class BarLayer(NamedTuple):
    """Bars with an `area` per width, at `angle` radians and `level` from the middle plane. `law` is uniaxial.

    Bars that never yield have their modulus for `fy`: no crack reaches a strain of 1.
    """

    area: float
    level: float
    angle: float
    modulus: float
    fy: float
    law: Material
    tendon: Tendon
    diameter: float | None

    @property
    def follows_prandtl(self) -> bool:
        """Whether a kernel may answer for its law."""
        return type(self.law).respond is Steel.respond

    @property
    def flow(self) -> tuple[float, float]:
        """The hardening and the ultimate strain for `prandtl`. Other laws are stood in for by a level yield."""
        steel: Any = self.law
        return (steel.hardening, steel.eps_u or math.inf) if self.follows_prandtl else (0.0, math.inf)

    def _stresses(self) -> Array:
        """At no strain, and then at the `_STRAINS`."""
        strains = np.r_[0, _STRAINS][:, None]
        return self.law.respond(strains, np.zeros((len(strains), self.law.states)), no_band(len(strains)))[0][:, 0]

    @property
    def starts_stressed(self) -> bool:
        """By its law, and not by a prestress."""
        return not self.follows_prandtl and abs((own := self._stresses())[0]) > _UNSTRESSED * np.abs(own).max()

    @property
    def stiffens(self) -> bool:
        """As it is stretched, as one that starts slack does."""
        if self.follows_prandtl:
            return False
        stresses = self._stresses()
        secants = (stresses[1:] - stresses[0]) / _STRAINS
        return bool(secants.max() > _STIFFER * secants[0])

    def is_parallel(self, other: BarLayer) -> bool:
        return abs(math.sin(self.angle - other.angle)) < _PARALLEL

    def row(self, strains: int) -> Array:
        """From a wall's three strains, or a plate's six, to its own."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        row = np.array([cos * cos, sin * sin, cos * sin])
        return row if strains == 3 else np.r_[self.level * row, row]


class Group(NamedTuple):
    """Consecutive `layers` of one `law`, whose states lie in these `columns` of the section's."""

    law: Material
    layers: slice
    columns: slice

    def given(self, strains: Array, state: Array) -> tuple[Array, Array]:
        """For the law: a point for each layer, from the strains (n, layer) and the section's state."""
        strain = strains[:, self.layers].reshape(-1, 1)
        return strain, state[:, self.columns].reshape(len(strain), self.law.states)

    def respond(self, hook: str, strains: Array, state: Array) -> list[Array]:
        """The stresses and the slopes (n, layer), and the new columns."""
        strain, own = self.given(strains, state)
        found = getattr(self.law, hook)(strain, own, no_band(len(strain)))
        return [part.reshape(len(strains), -1) for part in found]
