"""The load protocol."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from fem.base import threads
from fem.base.arrays import Array
from fem.base.display import call_repr
from fem.base.errors import ModelError
from fem.mesh.mesh import Mesh
from fem.mesh.places.integration import Rule
from fem.mesh.places.selection import Selection
from fem.plugins.operators import forces, summed
from fem.plugins.space import Space

_THREADED = 50_000  # cells: for fewer, handing work to threads costs more than it gains


class Load:
    """A load is a number along w (or the one displacement), or a pair (x, y) in the plane.

    Wherever it is spread, it may also be a function of (x, y) that returns these.
    """

    def __repr__(self) -> str:
        return call_repr(self)

    def where(self, mesh: Mesh) -> Selection | None:
        """Where it acts; None for everywhere. Raises `ModelError` if that is nowhere."""
        raise NotImplementedError

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        """Rules over the place, and the load (n or 1, q or 1, 1 or 2) at their points."""
        raise NotImplementedError

    @property
    def acts_by_densities(self) -> bool:
        """Or else it makes its own nodal forces."""
        return type(self).parts is Load.parts and type(self).vector is Load.vector

    def parts(self, space: Space) -> Iterator[tuple[Array, Array]]:
        """Unknowns (n, d) and the forces on them."""

        def part(density: tuple[Rule, Array]) -> tuple[Array, Array]:
            rule, values = density
            return space.of(rule.cells), forces(*self.operator(space, rule, values), values)

        densities = list(self.densities(space))
        yield from threads.parallel(part, densities, sum(len(rule.cells) for rule, _ in densities) > _THREADED)

    def operator(self, space: Space, rule: Rule, values: Array) -> tuple[Array, Array]:
        """The rows (n or 1, q, 1 or 2, d) of the basis that the values do work on, and the weights (n, q)."""
        cells = space.shared(rule.cells, rule.ref)
        basis = space.remembered(cells, rule.ref[:1].tobytes(), partial(space.element.basis, cells, rule.ref))
        return basis[:, :, self.rows(space, planar=values.shape[2] == 2)], self.weights(space, rule)

    def weights(self, space: Space, rule: Rule) -> Array:
        return rule.weights * space.element.measure(rule.cells, rule.ref)

    def vector(self, space: Space) -> Array:
        return summed(space.size, self.parts(space))

    def rows(self, space: Space, planar: bool) -> list[int]:
        """Those of the element's basis that a pair, or one number, acts on."""
        kinematics = space.kinematics
        if planar and kinematics.planar:
            return kinematics.planar
        if not planar and kinematics.transverse is not None:
            return [kinematics.transverse]
        wanted = "one number, not a pair" if planar else "a pair (x, y), as in Traction or BodyForce, not one number"
        raise ModelError(f"{type(self).__name__}: a load on {', '.join(kinematics.names)} is {wanted}")
