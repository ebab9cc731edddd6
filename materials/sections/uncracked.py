"""A cross-section as if it were elastic, which tells how far forces lie beyond its cracking."""

from __future__ import annotations

import numpy as np

from fem import Array
from materials.sections.strips import Strips, polar


class Uncracked:
    def __init__(self, elastic: Strips) -> None:
        self._strips = elastic
        self._held = elastic.plane(0.0, 0.0, 0.0)
        self._stiffness = np.column_stack([elastic.plane(*polar(unit)) - self._held for unit in np.eye(3)])
        steel = sum(part.area * part.law.initial(1)[0, 0] for part in elastic.parts if part.areas is not None)
        least = sum(part.area * part.concrete.least_steel for part in elastic.parts if part.concrete)
        self._hold = min(steel / least, 1.0)  # as in a wall, too few bars lose their stiffening

    def plane(self, forces: Array) -> Array:
        """The strain, kx and ky under N, Mx and My."""
        return np.linalg.solve(self._stiffness, forces - self._held)

    def share_cracked(self, forces: Array) -> float:
        """ζ of EN 1992-1-1, (7.19), with the tensile stress of the elastic section for σs, and ft for σsr."""
        plane = polar(self.plane(forces))
        share = 0.0
        for part in self._strips.parts:
            c = part.concrete
            if c and c.stiffens and (stress := c.E * self._strips.strains(part, plane).max()) > c.ft:
                share = max(share, 1 - self._hold * c.sustained * (c.ft / stress) ** 2)
        return share
