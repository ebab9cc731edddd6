"""The attachment protocol."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.base.display import call_repr
from fem.mesh.places.integration import Rule
from fem.mesh.places.selecting import Selection
from fem.plugins.failure import Check
from fem.plugins.material import Fibre, Linear
from fem.plugins.probe import Probe
from fem.plugins.space import Space
from fem.plugins.terms import Coupling, Term


class FreeHalf(NamedTuple):
    """Half a span over an opening, from the first of the span's `ends` (2, 2). It has a `mass` per length, whose weight
    the slab takes at that end, on an `arm` (x, y). It is of the beam `name`, with the stiffness `EI`.
    `mean` gives the span's mean w from all unknowns."""

    ends: Array
    mass: Callable[[], float]
    arm: Array
    EI: float
    name: str
    mean: Callable[[Array], float]


@dataclass
class Outcome:
    """What one attachment sees: all unknowns, the stresses (n, q, s) of its terms, its couplings' states.

    `point_forces` gives the places (m, 2) and the forces (m,) along w of all that acts on a plate at a point.
    `acceleration` gives the load per mass on a span over an opening: by gravity, or in a mode by its mean inertia.
    `observed` gives what the laws of its terms report, each as (n, q).
    """

    unknowns: Array
    stresses: list[Array]
    states: list[Any]
    point_forces: Callable[[], tuple[Array, Array]] = lambda: (np.empty((0, 2)), np.empty(0))
    acceleration: Callable[[FreeHalf], float] = lambda half: 0.0
    observed: Callable[[], list[dict[str, Array]]] = list


def least_trusted(outcomes: Iterable[tuple[Attachment, Outcome]]) -> tuple[float, float, str]:
    """The factor on the loads up to which all keep their static shapes; and the critical factor and the name of the
    first that does not."""
    critical = [(attachment, attachment.critical_factor(outcome)) for attachment, outcome in outcomes]
    return min(((own._trusted * factor, factor, own.name) for own, factor in critical), default=(np.inf, np.inf, ""))


class Attachment:
    """Something added to a model with `model.add`, such as a foundation or a bar. Subclass it and write `terms`."""

    name: str = ""
    where: Selection | None = None
    """If it acts along lines, stresses are not smoothed across them."""
    checks: tuple[Check, ...] = ()
    """As a law's."""
    stretches = False  # whether it needs a plate that moves in its plane
    _trusted = 0.3  # of its own critical factor: a column sways at a quarter, and its static shapes hold so far

    def __repr__(self) -> str:
        return call_repr(self)

    def beside(self, other: Attachment) -> None:
        """Told of each attachment that the model has already. Raise `ModelError` if the two cannot go together."""

    def terms(self, space: Space) -> Iterable[Term]:
        """Its stiffness, as terms in the model's unknowns: see `space.term`."""
        return ()

    def couplings(self, space: Space) -> Iterable[Coupling]:
        """Its parts that link all their unknowns to one another."""
        return ()

    def masses(self, space: Space) -> Iterable[tuple[Rule, Array]]:
        """The mass that the mesh carries for it: rules, and the mass (n or 1, q or 1) per length or area at their
        points. `SelfWeight` acts on this. Raise `ModelError` if a density is missing."""
        return ()

    def mass_arm(self, rule: Rule) -> Array | None:
        """If that is one of the rules of its `masses`, and they lie off its points: how far, along x, y and w."""
        return None

    def inertia(self, space: Space) -> Iterable[Term]:
        """Its mass matrix, as terms whose rows give displacements or rotations, and whose material is `Linear(mass)`.

        By default its `masses` move with the mesh. Write this for rotary inertia, or for mass that has no weight on
        the mesh; `super().inertia(space)` gives the default. Raise `ModelError` if a density is missing.
        """
        names = [space.kinematics.names[row] for row in space.kinematics.axes.values()]
        for rule, mass in self.masses(space):
            rows = np.stack([space.rows(rule, name) for name in names], axis=2)
            yield space.term(rule, rows * np.sqrt(mass)[..., None, None], Linear(np.eye(len(names))))

    def geometric(self, space: Space, outcome: Outcome) -> Iterable[Term]:
        """For buckling, the stiffness that its own axial forces add, as terms. It is negative in compression."""
        return ()

    def critical_factor(self, outcome: Outcome) -> float:
        """The factor on the loads at which it would buckle by itself if the mesh held still, for a warning."""
        return np.inf

    def bonded(self) -> Attachment:
        """If it can lift off, a copy that cannot. Modes, buckling and matrices take that."""
        return self

    def fibres(self, space: Space) -> Iterable[Fibre]:
        """Its bars, for a material that cracks otherwise near them."""
        return ()

    def pressures(self, space: Space, outcome: Outcome) -> Iterable[tuple[Rule, Array]]:
        """What its couplings put on a plate, as rules and the pressure (n, q or 1) along w at their points.

        If the forces are lumped at the nodes, the pressure is in parts (n, q, corner), one for each corner.
        Shear forces and cuts need this. Without it, each node's force is spread over the cells round it.
        """
        return ()

    def fields(self, space: Space, outcome: Outcome) -> dict[str, Callable[[Probe], Array]]:
        """Fields over the mesh that it adds to a result."""
        return {}

    def cell_fields(self, space: Space, outcome: Outcome) -> dict[str, Array]:
        """Those that are constant in each cell."""
        return {}

    def lines(self, space: Space, outcome: Outcome) -> tuple[Array, dict[str, Array]] | None:
        """Segments (n, 2 ends, 2) to draw, and values (n,) on them by name."""
        return None

    def footprint(self, space: Space) -> Selection:
        """Its place in `Model.plot`: by default `where`, or else that of its terms and masses."""
        if self.where is not None:
            return self.where
        rules = [term.rule for term in self.terms(space) if term.rule is not None]
        return Selection.of_rules(rules or [rule for rule, _ in self.masses(space)])
