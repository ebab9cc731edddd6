"""A solution at a set of points, as the functions that define fields see it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Protocol, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.complaints import described
from fem.base.display import counted
from fem.base.errors import ArgumentError
from fem.base.kinds import shape_of
from fem.mesh.core.locate import Sites


class Reader(Protocol):
    """Works out what a probe is asked for; each member is described there."""

    @property
    def xy(self) -> Array: ...
    def thickness(self) -> Array: ...
    def elasticity(self) -> Array: ...
    def displacement(self) -> Array: ...
    def slope(self) -> Array: ...
    def strain(self) -> Array: ...
    def recovered_strain(self) -> Array: ...
    def stress(self) -> Array: ...
    def stress_gradient(self) -> Array: ...
    def shear(self) -> Array: ...
    def interpolated(self, at_nodes: Array) -> Array: ...


class Probe:
    """A solution at m points, which lie in the `cells` of those numbers. A field of your own is a function of one.

    Each attribute is worked out when it is first used.
    """

    def __init__(self, solution: Any, sites: Sites) -> None:
        self.solution = solution
        self.sites = sites
        self.cells = sites.cells
        self._reader: Reader = solution.reader(sites)

    def __repr__(self) -> str:
        return f"<Probe: {counted(len(self.cells), 'point')}>"

    @property
    def xy(self) -> Array:
        """Positions (m, 2)."""
        return self._reader.xy

    @property
    def thickness(self) -> Array:
        """Of the section (m,)."""
        return self._reader.thickness()

    @property
    def elasticity(self) -> Array:
        """The section's initial stiffness (m, s, s)."""
        return self._reader.elasticity()

    @cached_property
    def displacement(self) -> Array:
        """(m, displacement)."""
        return self._reader.displacement()

    @cached_property
    def slope(self) -> Array:
        """The displacements' derivatives by x and y (m, displacement, 2)."""
        return self._reader.slope()

    @cached_property
    def strain(self) -> Array:
        """The element's own generalised strains (m, s), not smoothed."""
        return self._reader.strain()

    @cached_property
    def recovered_strain(self) -> Array:
        """The same, smoothed as the stresses are."""
        return self._reader.recovered_strain()

    @cached_property
    def stress(self) -> Array:
        """Recovered generalised stresses (m, s)."""
        return self._reader.stress()

    @cached_property
    def stress_gradient(self) -> Array:
        """Their derivatives by x and y (m, s, 2)."""
        return self._reader.stress_gradient()

    @cached_property
    def shear(self) -> Array:
        """A plate's shear forces Qx and Qy (m, 2), in equilibrium with the loads and the reactions."""
        return self._reader.shear()

    @property
    def asked(self) -> set[str]:
        """The names of what has been worked out so far."""
        return set(vars(self))

    def interpolated(self, at_nodes: Array) -> Array:
        """A field that is linear between the corners, given its values by node of the mesh."""
        return self._reader.interpolated(at_nodes)


Field: TypeAlias = Annotated[str | Callable[[Probe], Array], "the name of one field or a function of a Probe"]


def field_values(values: Any, count: int, columns: bool = False) -> Array:
    """What a field has returned for `count` points: a number for each, or with `columns` also a row."""
    shape = shape_of(values) or ()
    if shape[:1] != (count,) or not (columns or shape[1:] in ((), (1,))):
        raise ArgumentError(
            f"`field` must return one number for each of the probe's {count} points, not {described(values)}"
        )
    return np.asarray(values) if columns else np.reshape(values, count)
