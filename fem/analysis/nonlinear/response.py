"""The forces and the stiffness of a system at trial displacements. Nothing here commits a state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.analysis.nonlinear.batches import Batch, batches, part_tangent
from fem.base import threads
from fem.base.arrays import Array, plain
from fem.plugins.material import Material, Surroundings
from fem.plugins.terms import Coupled
from fem.system.bearings import RigidContact
from fem.system.cells import THREADED_STATES
from fem.system.structure import Structure
from fem.system.system import System
from fem.system.temperature import Free

_ROUNDING = 1e-10  # of the elastic stiffness: a tangent that is negative by less is sound


class TermResponse(NamedTuple):
    """Strain (n·q, s), stress (n, q, s), tangent (n, q, s, s) and state (n·q, states).

    In the second order it has `slopes` (n·q, k), and the tangent has their rows and columns too."""

    strain: Array
    stress: Array
    tangent: Array
    state: Array
    slopes: Array | None = None


class BatchResponse(NamedTuple):
    """The same with a row for each point, and the forces (n, d)."""

    batch: Batch
    strain: Array
    stress: Array
    tangent: Array
    state: Array
    forces: Array
    slopes: Array | None = None
    skew: Array | None = None  # the part of the tangent that is kept apart


@dataclass
class Trial:
    """The structure at the `free` unknowns and the load `factor`, in equilibrium or not."""

    free: Array
    factor: float
    unknowns: Array
    internal: Array
    batches: list[BatchResponse]
    coupled: list[Coupled]
    cracks_stayed: bool = False  # whether it has cracks from an iteration of its own step

    @cached_property
    def terms(self) -> list[TermResponse]:
        found = {}
        for part in self.batches:
            stress = part.stress.reshape(-1, part.batch.points, part.strain.shape[1])
            tangent = part.tangent.reshape(*stress.shape[:2], *part.tangent.shape[1:])
            for k, groups, points in part.batch.members:
                own = part.strain[points], stress[groups], tangent[groups], part.state[points]
                found[k] = TermResponse(*own, part.slopes)
        return [found[k] for k in range(len(found))]


class Response:
    """Unless it is `steered` by the materials' guides, it has the symmetric part of their tangents, falling or not.

    If it is `exact`, the skew part counts too: in a slab, whose bars yield at cracks askew to them, and in the second
    order, where little else is left near buckling.
    """

    def __init__(self, system: System, steered: bool = True) -> None:
        self.system = system
        self.terms = system.structure.terms
        assembled = system.assembler.terms  # these, and the couplings' stand-ins
        self.operators = [tuple(map(plain, term.operator())) for term in assembled]
        self.initial = [
            term.material.initial(operator.shape[2])
            for term, (operator, _) in zip(assembled, self.operators, strict=True)
        ]
        self._von_karman = {k: part for k, part in enumerate(system.structure.von_karman) if part}
        for k, part in self._von_karman.items():
            self.operators[k] = _stacked(self.operators[k][0], part.rows), self.operators[k][1]
        self.contact_share = 1.0  # the share of their stiffness that supports which lift off have: see `easing`
        self.circling = False  # the iteration does, and wants the firm guides
        self.guided = steered and any(term.material.guided for term in self.terms)
        needs_skew = system.structure.second_order or (self.guided and system.space.bends)
        self.exact = needs_skew and not all(term.material.symmetric for term in self.terms)
        self.symmetric = self.exact or all(term.material.symmetric or term.material.guided for term in assembled)
        self._surroundings = _surroundings(system.structure)
        self._batches = batches(self.terms, self.operators, self._von_karman)
        self._unknowns = np.concatenate([batch.unknowns.ravel() for batch in self._batches])
        self._threaded = sum(batch.fresh_state.size + batch.band.size for batch in self._batches) > THREADED_STATES

    def at_rest(self) -> Trial:
        return self.at(np.zeros(self.system.size), 0.0, np.zeros(self.system.space.size), None)

    def at(
        self,
        free: Array,
        factor: float,
        offset: Array,
        last: Trial | None,
        secant: bool = False,
        strains: Free | None = None,
        near: Trial | None = None,
    ) -> Trial:
        """From the state of `last`, with these free `strains`. With `secant`, its tangents are secant stiffnesses.

        A law that iterates starts from its answer in the trial that is `near`, and so stays on that branch."""
        unknowns = self.system.transform @ free + offset
        slack = self._slack(strains) if strains and self._surroundings else np.zeros(1)
        around = {maker: columns(unknowns, slack) for maker, columns in self._surroundings.items()}

        def of_batch(k: int) -> BatchResponse:
            batch = self._batches[k]
            material = batch.material
            band = batch.band
            if material.surroundings in around:
                band = np.hstack([band[:: batch.points], around[material.surroundings][batch.cells]])
                band = band.repeat(batch.points, axis=0)
            strain = batch.strains(unknowns)
            if second := self._von_karman.get(batch.members[0].number):
                strain, slopes = np.hsplit(strain, [len(second.squares)])
                strain = strain + second.strain(slopes)
            state = last.batches[k].state if last else batch.fresh_state
            if strains:
                strain, state = batch.freed(strains, strain, state)
            if near:
                state = material.prompted(strain, state, near.batches[k].state)
            law = material.secant if secant else self._law(material)
            stress, tangent, state = law(strain, state, band)
            if isinstance(material, RigidContact):
                stress, tangent = self.contact_share * stress, self.contact_share * tangent
            if not second:
                return BatchResponse(batch, strain, stress, tangent, state, batch.forces(stress))
            forces = batch.forces(np.hstack([stress, second.transverse(stress, slopes)]))
            tangent = second.tangent(tangent, second.stiffness(stress), slopes)
            return BatchResponse(batch, strain, stress, tangent, state, forces, slopes)

        def parted(k: int) -> BatchResponse:
            part = of_batch(k)
            if part.batch.material.symmetric:
                return part
            tangent, skew = np.empty((2, *part.tangent.shape))
            part_tangent(plain(part.tangent), tangent, skew)
            return part._replace(tangent=tangent, skew=skew)

        found = threads.parallel(parted if self.exact else of_batch, range(len(self._batches)), self._threaded)
        coupled = [
            Coupled(*coupling.respond(unknowns, last.coupled[k].state if last else None))
            for k, coupling in enumerate(self.system.structure.couplings)
        ]
        internal = self._summed([part.forces for part in found]) + sum(part.force for part in coupled)
        return Trial(free, factor, unknowns, internal, found, coupled)

    def _slack(self, strains: Free) -> Array:
        """The free strains of all fibres."""
        sizes = {k: len(self.terms[k].unknowns) * self.operators[k][0].shape[1] for k in self._of_fibres}
        return np.concatenate([strains[k][:, 0] if k in strains else np.zeros(size) for k, size in sizes.items()])

    @cached_property
    def _of_fibres(self) -> list[int]:
        attached = self.system.structure.attached
        return [k for part in attached if list(part.attachment.fibres(self.system.space)) for k in part.terms]

    def with_states(self, trial: Trial, states: Sequence[Array]) -> Trial:
        """`states` are by term."""
        joined = [np.concatenate([states[member.number] for member in batch.members]) for batch in self._batches]
        return replace(trial, batches=[p._replace(state=state) for p, state in zip(trial.batches, joined, strict=True)])

    def _law(self, material: Material) -> Callable[[Array, Array, Array], tuple[Array, Array, Array]]:
        if self.exact:
            return material.respond
        if self.guided or not material.guided:
            return material.firm_guide if self.circling else material.guide

        def symmetric(strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
            stress, tangent, new = material.respond(strain, state, band)
            return stress, (tangent + tangent.swapaxes(1, 2)) / 2, new

        return symmetric

    def _summed(self, by_batch: list[Array]) -> Array:
        return np.bincount(self._unknowns, np.concatenate([part.ravel() for part in by_batch]), self.system.space.size)

    def matrix(self, tangents: list[Array]) -> Array:
        with self.system.timings.phase("assembly"):
            return self.system.assembler.matrix(lambda k: (*self.operators[k], tangents[k]))  # type: ignore[arg-type, return-value]

    @cached_property
    def elastic(self) -> Array:
        rows = [operator.shape[2] for operator, _ in self.operators]
        return self.matrix(
            [np.pad(own, (0, n - len(own)))[None, None] for own, n in zip(self.initial, rows, strict=True)]
        )

    def tangents(self, trial: Trial, stand_ins: float = 1.0) -> list[Array]:
        standing_in = [stand_ins * tangent for part in trial.coupled for tangent in part.tangents]
        return [term.tangent for term in trial.terms] + standing_in

    def skew(self, trial: Trial) -> Callable[[Array], Array]:
        """The product with the skew part of the tangent, on the free unknowns."""

        def product(free: Array) -> Array:
            unknowns = self.system.transform @ free

            def of_batch(part: BatchResponse) -> Array:
                if part.skew is None:
                    return np.zeros(part.forces.shape)
                return part.batch.forces(np.einsum("mij,mj->mi", part.skew, part.batch.strains(unknowns)))

            return self.system.reduce(self._summed(threads.parallel(of_batch, trial.batches, self._threaded)))

        return product

    def softening(self, trial: Trial, geometric: bool = True) -> Array:
        """The matrix of the negative parts of all tangents, with its sign turned. The `geometric` ones are those of
        compression."""
        parts = [
            _negative_part(tangent[..., : len(initial), : len(initial)], initial)
            for tangent, initial in zip(self.tangents(trial), self.initial, strict=True)
        ]
        for k, second in self._von_karman.items():
            term, material = trial.terms[k], parts[k].reshape(-1, *self.initial[k].shape)
            assert term.slopes is not None
            forces = second.stiffness(geometric * term.stress)
            pressed = _negative_part(forces, np.abs(forces).max() * np.eye(forces.shape[2]))
            whole = second.tangent(material, pressed.reshape(-1, *forces.shape[2:]), term.slopes)
            parts[k] = whole.reshape(term.tangent.shape)
        return self.matrix(parts)

    def product(self, trial: Trial, unknowns: Array) -> Array:
        """The tangent times displacements of all unknowns."""
        by_batch = []
        for part in trial.batches:
            stress = part.tangent @ part.batch.strains(unknowns)[..., None]
            by_batch.append(part.batch.forces(stress[..., 0]))
        return self._summed(by_batch) + sum(part.product(unknowns) for part in trial.coupled)


def _stacked(operator: Array, slopes: Array) -> Array:
    count = max(len(operator), len(slopes))
    return np.concatenate([np.broadcast_to(rows, (count, *rows.shape[1:])) for rows in (operator, slopes)], axis=2)


def _surroundings(structure: Structure) -> dict[Surroundings, Callable[[Array, Array], Array]]:
    space = structure.space
    makers = {term.material.surroundings for term in structure.cell_terms}
    if makers == {None}:
        return {}
    cells = space.mesh.cell_centres, space.mesh.cell_areas, np.nan_to_num(space.thickness, nan=1.0)
    return {maker: maker(structure.fibres, *cells) for maker in makers if maker and structure.fibres}


def _negative_part(tangent: Array, initial: Array) -> Array:
    size = np.sqrt(np.where(np.diag(initial) > 0, np.diag(initial), 1.0))
    scale = np.outer(size, size)
    rest = tangent / scale + _ROUNDING * np.eye(len(size))
    sound = np.ones(tangent.shape[:2], dtype=bool)
    for _ in size:  # Gauss's elimination finds the few points that need eigenvalues
        sound &= rest[..., 0, 0] > 0
        pivot = np.where(sound, rest[..., 0, 0], np.inf)[..., None, None]
        rest = rest[..., 1:, 1:] - rest[..., 1:, :1] * rest[..., :1, 1:] / pivot
    found = np.zeros(tangent.shape)
    values, vectors = np.linalg.eigh(tangent[~sound] / scale)
    found[~sound] = vectors * np.maximum(-values, 0)[:, None] @ vectors.transpose(0, 2, 1) * scale
    return found
