"""Members in a nonlinear run: the law of a beam that cracks and yields, and the warning of one that cannot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from elements.frames.strains import SHEAR, TWIST
from fem import Array, History, Linear, Material
from fem.toolkit import Causes, Check, Response, checked_law, no_band

_STRAINS = np.geomspace(1e-6, 0.05, 600)  # which hold the peak of any law, to 2 %
_BEYOND = 1.02  # of a strength


class Strengths(NamedTuple):
    tension: float
    compression: float

    @property
    def shear(self) -> float:
        """By Mohr and Coulomb: half the yield stress of a steel, and nearly the tensile strength of a concrete."""
        both = self.tension + self.compression
        return self.tension * self.compression / both if 0 < both < np.inf else min(self)


def strengths(material: Any) -> Strengths:
    """The greatest stresses of its uniaxial law."""
    law = checked_law(material, "uniaxial", 1)
    if law.stiffness is not None:
        return Strengths(np.inf, np.inf)
    given = np.zeros((len(_STRAINS), law.states)), no_band(len(_STRAINS)).copy()
    return Strengths(*(float((sense * law.respond(sense * _STRAINS[:, None], *given)[0]).max()) for sense in (1, -1)))


class MemberCheck(Check):
    """Asks each attachment that has it for its `overstress(outcome)`: a ratio to a strength, and what to say past 1."""

    def warnings(self, history: History) -> Iterator[str]:
        found: dict[int, str] = {}
        for step in history:
            for k, (member, outcome) in enumerate(step.solution.outcomes):
                if k not in found and any(isinstance(own, MemberCheck) for own in member.checks):
                    ratio, message = member.overstress(outcome)  # type: ignore[attr-defined]
                    if ratio > _BEYOND:
                        found[k] = f"{history._when(step)}, or since the step before, {message}"
        if found:
            yield next(iter(found.values())) + f" ({len(found) - 1} more members are overstressed)" * (len(found) > 1)


def beyond_elastic(what: str, stresses: Array, torsion: float, limits: Strengths) -> tuple[float, str]:
    """The `overstress` of a member that stays elastic under these axial stresses and that stress of `torsion`."""
    most = {"tension": limits.tension, "compression": limits.compression, "shear in torsion": limits.shear}
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(np.array([stresses.max(), -stresses.min(), torsion]) / list(most.values()))
    kind = list(most)[ratios.argmax()]
    return float(ratios.max()), (
        f"{what} has more {kind} than the {most[kind]:.3g} that its material carries. It stays elastic, so it is too "
        "stiff, and may be too strong"
    )


def twisted(bending: Material, GJ: float, torque: float, shear: float, offset: float) -> Material:
    """The law of a beam's four strains, from that of its stretch and its curvature. Its centroid has the `offset`."""

    def free_strains(causes: Causes) -> Array:
        assert bending.free_strains is not None
        found = bending.free_strains(causes._replace(temperature=causes.temperature + offset * causes.gradient))
        return found if bending.free_states else np.pad(found, ((0, 0), (0, 2)))

    if bending.stiffness is None:
        law: Material = _Twisted(bending, GJ, torque, shear)
    else:
        law = Linear(np.pad(bending.stiffness, (0, 2)) + np.diag([0, 0, GJ, shear]))
    law.free_strains = free_strains
    law.prestrained = bending.prestrained
    return law


class _Twisted(Material):
    """The torque is elastic up to the `torque` that cracks or yields the section, and stays at that. The state is the
    plastic twist, and then that of the `bending`."""

    def __init__(self, bending: Material, GJ: float, torque: float, shear: float) -> None:
        self._bending = bending
        self._GJ, self._torque, self._shear = GJ, torque, shear
        self.states = 1 + bending.states
        self.free_states = bending.free_states
        self.symmetric, self.guided, self.failures = bending.symmetric, bending.guided, bending.failures

    def _answer(self, hook: str, strain: Array, state: Array, band: Array) -> Response:
        forces, matrix, new = getattr(self._bending, hook)(strain[:, :TWIST], state[:, 1:], band)
        elastic = self._GJ * (strain[:, TWIST] - state[:, 0])
        torque = np.clip(elastic, -self._torque, self._torque)
        secant = np.divide(torque, elastic, out=np.ones(len(torque)), where=elastic != 0)
        matrix = np.pad(matrix, ((0, 0), (0, 2), (0, 2)))
        matrix[:, TWIST, TWIST] = self._GJ * (secant == 1 if hook == "respond" else secant)
        matrix[:, SHEAR, SHEAR] = self._shear
        plastic = state[:, 0] + (elastic - torque) / self._GJ
        return (
            np.column_stack([forces, torque, self._shear * strain[:, SHEAR]]),
            matrix,
            np.column_stack([plastic, new]),
        )

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("respond", strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("secant", strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("guide", strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("firm_guide", strain, state, band)

    def resumed(self, earlier: _Twisted, state: Array) -> Array:  # type: ignore[override]
        return np.column_stack([state[:, 0], self._bending.resumed(earlier._bending, state[:, 1:])])

    def with_cracks(self, state: Array, trial: Array) -> Array:
        return np.column_stack([state[:, 0], self._bending.with_cracks(state[:, 1:], trial[:, 1:])])

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return self._bending.events(strain[:, :TWIST], state[:, 1:])

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return self._bending.observe(strain[:, :TWIST], state[:, 1:])
