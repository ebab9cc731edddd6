"""A model in numbers: its unknowns, constraints and terms. A result keeps this, and no matrix or factor."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.base.pickling import Portable
from fem.base.timing import Timings
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.attachment import Attachment
from fem.plugins.failure import Check
from fem.plugins.material import Fibre, no_band
from fem.plugins.space import BATCH, Space
from fem.plugins.terms import Coupling, Term
from fem.plugins.wide import Linked, Placeable
from fem.system import mechanism
from fem.system.bearings import Bearing
from fem.system.cells import cell_terms
from fem.system.constraints import Constraints
from fem.system.free_spans import warn_of_crossings
from fem.system.supports import Support, relations
from fem.system.ties import Equation, Tie
from fem.system.von_karman import VonKarman

_UNFELT = 1e-12  # of a cell's stiffness: a spring so soft could not carry a plate even on the finest mesh


class Attached(NamedTuple):
    """An attachment, and the numbers of its terms and couplings among the structure's."""

    attachment: Attachment
    terms: range
    couplings: range


class Structure(Portable):
    """With an `imperfection`, the values of all unknowns even if these are zeros, it is of the second order."""

    def __init__(
        self,
        space: Space,
        supports: Sequence[Support],
        ties: Sequence[Tie | Equation],
        attachments: Sequence[Attachment],
        timings: Timings,
        imperfection: Array | None = None,
    ) -> None:
        self.space = space
        self.imperfection = imperfection
        self.supports = list(supports)
        self.ties = list(ties)
        self.timings = timings
        tied = [part for tie in ties for part in tie.relations(space, ties)]
        self.constraints = Constraints(space, relations(space, supports) + tied)
        self.cell_terms = cell_terms(space)
        self.terms = list(self.cell_terms)
        self.couplings: list[Coupling] = []
        self.attachments = [part.placed(space) if isinstance(part, Placeable) else part for part in attachments]
        self.attached = [self._attach(attachment) for attachment in self.attachments]
        warn_of_crossings(self.terms)
        self.stand_ins = [term for coupling in self.couplings for term in coupling.stand_in]

    @cached_property
    def cache(self) -> dict[Any, Any]:
        """What its solutions share."""
        return {}

    def _parts(self) -> list[Any]:
        return [self.space, self.space.mesh, self.space.element]

    def require_held(self) -> None:
        if not mechanism.is_plainly_held(self.space, self.constraints.entries):
            mechanism.check(self.space, self.cell_terms, self._restraints())

    def free_motions(self) -> Array:
        return mechanism.free_motions(self.space, self.cell_terms, self._restraints())

    @property
    def second_order(self) -> bool:
        return self.imperfection is not None

    @cached_property
    def von_karman(self) -> list[VonKarman | None]:
        """By term, for those that are of the second order."""
        return [VonKarman.of(term, self.imperfection) if self.second_order else None for term in self.terms]

    @property
    def linear(self) -> bool:
        return self.elastic and not self.second_order

    @property
    def elastic(self) -> bool:
        elastic = all(term.material.stiffness is not None for term in self.terms)
        return elastic and all(coupling.linear for coupling in self.couplings)

    @property
    def prestrained(self) -> bool:
        """Whether shrinkage or prestress strain it under no load."""
        return any(term.prestrained or term.material.prestrained for term in self.terms)

    @property
    def checks(self) -> list[Check]:
        """One of each class."""
        owners: list[Any] = [*self.space.laws, *self.attachments]
        return list({type(check): check for owner in owners for check in owner.checks}.values())

    @cached_property
    def lifting(self) -> set[int]:
        """The numbers of the terms that can lift off."""
        return {k for part, terms, _ in self.attached if part.bonded() is not part for k in terms}

    @cached_property
    def fibres(self) -> list[Fibre]:
        """Those of all attachments."""
        return [fibre for attachment in self.attachments for fibre in attachment.fibres(self.space)]

    @property
    def attached_terms(self) -> list[Term]:
        return self.terms[len(self.cell_terms) :]

    def _attach(self, attachment: Attachment) -> Attached:
        first_term, first_coupling = len(self.terms), len(self.couplings)
        self.terms += attachment.terms(self.space)
        self.couplings += attachment.couplings(self.space)
        found = Attached(attachment, range(first_term, len(self.terms)), range(first_coupling, len(self.couplings)))
        kind = type(attachment)
        has_mass = kind.masses is not Attachment.masses or kind.inertia is not Attachment.inertia
        if not (found.terms or found.couplings or has_mass):
            raise ModelError(f"{type(attachment).__name__} adds nothing to the model: it must define terms(space)")
        if not all(isinstance(self.terms[k], Term) for k in found.terms):
            raise ModelError(f"the terms of {type(attachment).__name__} must be made by space.term")
        leans = any(self.terms[k].slopes for k in found.terms)
        if self.second_order and kind.geometric is not Attachment.geometric and not leans:
            warnings.warn(
                f"{kind.__name__} has a geometric stiffness, but takes no part in the second order: give its terms "
                "their `slopes`",
                ModelWarning,
                stacklevel=outside_germain(),
            )
        if self.space.symmetry.mirrors and not isinstance(attachment, Bearing):
            what = f"{kind.__name__} {attachment.name!r}" if attachment.name else f"a {kind.__name__}"
            self.space.symmetry.warn_unless_told(what, self._rules(found))
        return found

    def _rules(self, attached: Attached) -> Iterator[Rule]:
        """Where it lies."""
        for term in (self.terms[k] for k in attached.terms):
            yield from term.rules if isinstance(term, Linked) else filter(None, [term.rule])
        if not attached.terms:
            yield from (rule for rule, _ in attached.attachment.masses(self.space))

    @cached_property
    def cell_stiffness(self) -> float:
        """Of one of the cells, as a force per displacement."""
        return self._stiffest(self.cell_terms[0], slice(1))

    def _stiffest(self, term: Term, groups: slice = slice(None)) -> float:
        operator, weights = (part[groups] for part in term.operator())
        unknowns = term.unknowns[groups]
        rows = operator / self.space.scales(unknowns.ravel()).reshape(unknowns.shape)[:, None, None]
        return float(
            (weights[..., None, None] * rows * (term.material.initial(rows.shape[2]) @ rows)).sum((1, 2)).max()
        )

    @cached_property
    def unfelt(self) -> set[int]:
        """The numbers of the terms along lines and at points that are too soft to disturb the cells' stresses."""
        return {
            k
            for k, term in enumerate(self.terms)
            if (isinstance(term, Linked) or (term.rule is not None and term.rule.dimension < 2))
            and term.material.stiffness is not None
            and not term.material.prestrained
            and self._stiffest(term) < _UNFELT * self.cell_stiffness
        }

    def _restraints(self) -> sp.csr_array:
        """A row over the unknowns for everything but the cells that resists a motion."""
        rows = [self._strain_rows(term) for term in self.attached_terms + self.stand_ins]
        return sp.vstack([self.constraints.matrix, *rows], format="csr") if rows else self.constraints.matrix

    def _strain_rows(self, term: Term) -> sp.csr_array:
        operator, _ = term.operator()
        resisted = operator[:, :, np.diag(term.material.initial(operator.shape[2])) != 0]
        rows = np.broadcast_to(resisted, (len(term.unknowns), *resisted.shape[1:]))
        columns = np.broadcast_to(term.unknowns[:, None, None], rows.shape).ravel()
        starts = np.arange(0, rows.size + 1, rows.shape[-1])
        return sp.csr_array((rows.ravel(), columns, starts), shape=(len(starts) - 1, self.space.size))

    def restraint(self, free: dict[int, Array]) -> Array:
        """The forces that would give a linear structure its free strains, which are by the number of a term."""
        parts = []
        for index, strains in free.items():
            term = self.terms[index]
            stress = _restrained(term, strains)
            parts.append((term.unknowns, term.forces(stress.reshape(len(term.unknowns), -1, stress.shape[1]))))
        return operators.summed(self.space.size, parts)

    def elastic_forces(self, unknowns: Array, near: Array) -> Array:
        """The internal forces of the terms, right at the unknowns `near` only."""
        space = self.space
        wanted = np.zeros(space.size, dtype=bool)
        wanted[near] = True
        ids = np.concatenate([term.cells[wanted[term.unknowns].any(axis=1)] for term in self.cell_terms])  # type: ignore[index]
        parts = []
        for where in space.groups(ids, BATCH // 2):
            cells = space.cells(ids[where])
            numbers = space.of(cells)
            operator, weights = space.operator(space.shared(cells))
            stress = operators.strains(operator, numbers, unknowns) @ cells.elasticity
            parts.append((numbers, operators.forces(operator, weights, stress)))
        parts += [(term.unknowns, term.forces(term.elastic_stress(unknowns))) for term in self.attached_terms]
        return operators.summed(space.size, parts)


def _restrained(term: Term, free: Array) -> Array:
    """The stresses (n, s) that are missing where the free strains are held back. They may be columns of a state."""
    law, size = term.material, term.operator()[0].shape[2]
    if free.shape[1] == size:
        return free @ law.initial(size)
    state = np.pad(free, ((0, 0), (law.states - law.free_states, 0)))
    return -law.respond(np.zeros((len(free), size)), state, no_band(len(free)))[0]
