"""A solved state with the means to read it: recovered stresses, and shear forces in equilibrium."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.mesh.core.locate import Sites
from fem.plugins.probe import Probe
from fem.results.plates.shear.field import ShearField
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.rings import RingShear
from fem.results.recovery.reader import Reader
from fem.results.recovery.smoothing import Smoothing
from fem.results.state import State


class Solution(State):
    """The numbers behind a result: the values of all `unknowns` of a `space`, and the `applied` and `internal` forces.

    `loads` are pairs of a factor and a `Load`. `linear` says whether the model was.
    """

    @cached_property
    def smoothing(self) -> Smoothing:
        return Smoothing(self)

    def reader(self, sites: Sites) -> Reader:
        return Reader(self.space, self.unknowns, self.smoothing, lambda sites: self.shear.at(sites), sites)

    def transverse_at(self, sites: Sites) -> Array:
        """The part (m, 2) of the force along w that the membrane forces carry."""
        return self.reader(sites).along_w(self.deflected) if self.second_order else np.zeros((len(sites), 2))

    @cached_property
    def deflected(self) -> Array:
        """The values of all unknowns in the shape on which its forces balance."""
        imperfection = self.structure.imperfection
        return 0 * self.unknowns if imperfection is None else imperfection + self.unknowns

    def moments(self, sites: Sites) -> Array:
        """A plate's recovered Mx, My and Mxy (m, 3)."""
        return self.reader(sites).stress() @ self.space.moment_columns

    def rates(self) -> dict[str, Callable[[Probe], Array]]:
        """The fields of a solution that moves."""
        return {}

    @cached_property
    def nodal(self) -> NodalForces:
        if not self.space.bends:
            raise ModelError(f"{type(self.space.element).__name__} is no plate, so it has no shear forces across it")
        return NodalForces(self)

    def point_forces(self) -> tuple[Array, Array]:
        at_points = [action for action in self.nodal.actions if action.rule.dimension == 0]
        xy = np.vstack([np.empty((0, 2)), *(action.rule.xy[:, 0] for action in at_points)])
        return xy, np.concatenate([[], *(action.forces(self.space)[:, 0] for action in at_points)])

    @cached_property
    def shear(self) -> ShearField | RingShear:
        if self.space.mesh.is_line:
            return RingShear(self.nodal, self.transverse_at)
        return ShearField(self.nodal, self.moments, self.transverse_at)
