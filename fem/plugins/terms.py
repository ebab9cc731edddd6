"""Terms: batches of quadrature points with one material. Cells, springs, bars and beddings are all terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from fem.base.arrays import Array
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.causes import FreeStrains
from fem.plugins.material import Material


class Slopes(NamedTuple):
    """For the second order: the `rows` (n or 1, q, k, d) of a term's slopes g, which add ½ gᵀHg to each strain, and the
    `squares` H (s, k, k). Unless it `is_imperfect`, the model's imperfection leaves the term straight."""

    rows: Array
    squares: Array
    is_imperfect: bool = True


@dataclass(eq=False)
class Term:
    """n groups of q points, each group with the same `unknowns` (n, d), and all with one `material`.

    `operator` returns B (n or 1, q, s, d) and the weights (n or 1, q). `centres` (n, 2) guide the ordering.
    A term with an `owner` ties the structure to the ground, and its force counts as that reaction.
    `cells` are the cells that the groups lie in, and `band` (n, 3) their size, for materials that soften.
    An attachment's `rule` says where in those cells its forces act. `free_strains` and `prestrained` are as in
    `Material`, for a law that has none of its own. With `slopes` it takes part in the second order.
    """

    unknowns: Array
    material: Material
    operator: Callable[[], tuple[Array, Array]]
    centres: Array
    cells: Array | None = None
    band: Array | None = None
    owner: str | None = None
    rule: Rule | None = None
    free_strains: FreeStrains | None = None
    prestrained: bool = False
    slopes: Callable[[], Slopes] | None = field(default=None, kw_only=True)

    def strain(self, values: Array) -> Array:
        """Of the first order (n, q, s), from the values of all unknowns."""
        return operators.strains(self.operator()[0], self.unknowns, values)

    def elastic_stress(self, values: Array) -> Array:
        """Free strains aside."""
        strain = self.strain(values)
        return strain @ self.material.initial(strain.shape[2])

    def forces(self, stress: Array) -> Array:
        """On its unknowns (n, d), of the stresses (n, q, s)."""
        return operators.forces(*self.operator(), stress)


class Coupled(NamedTuple):
    """A coupling's `force` on all unknowns, the `product` with its tangent, its stand-in's `tangents`, a `state`."""

    force: Array
    product: Callable[[Array], Array]
    tangents: list[Array]
    state: Any


class Coupling(Protocol):
    """A dense stiffness, kept out of the sparse matrix: its `stand_in` goes there, and only preconditions.

    Its force is the reaction named `owner`. It is `linear` if that force is proportional to the unknowns.
    """

    owner: str
    linear: bool
    stand_in: list[Term]

    def respond(self, unknowns: Array, state: Any) -> tuple[Array, Callable[[Array], Array], list[Array], Any]:
        """The force on all unknowns, the product with the tangent, the stand-in's tangents, and a new state."""
