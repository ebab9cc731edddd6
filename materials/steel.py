"""Reinforcing steel: Prandtl's diagram, with optional hardening."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from fem import Array, Material, ModelError
from fem.toolkit import lean_kernel, number, plain
from materials import measured_steel
from materials.elastic import Elastic, check_physical, no_law

_MOST_GAIN = 3.0  # of fy: a greater fu is in another unit


@dataclass(frozen=True, repr=False)
class Steel(Material):
    """Bars with the yield stress `fy` and the modulus `E`, in one unit of stress, alike in tension and compression.

    Past yield the slope is `hardening` times E (kinematic) up to the strain `eps_u`, which is the event "rupture",
    and zero from there on. Unloading is elastic. The event "first yield" marks fy. In torsion it yields at fy/√3
    (von Mises), and `nu` gives its shear modulus. `density` and `expansion` are as in `Elastic`.
    """

    fy: float
    E: float
    _: KW_ONLY
    hardening: float = 0.0
    eps_u: float | None = None
    nu: float = 0.3
    density: float | None = None
    expansion: float | None = None

    states = 1  # the plastic strain
    failures = ("rupture",)

    def __post_init__(self) -> None:
        check_physical(self.density, self.expansion)
        number("the steel's modulus E", self.E, 0)
        number("the yield stress fy", self.fy, 0)
        number("the yield strain fy/E, both in one unit,", self.fy / self.E, high=0.05)
        number("hardening, as a share of E,", self.hardening, 0, 0.5, closed=True)
        if self.eps_u is not None:
            number("the steel's eps_u", self.eps_u, self.fy / self.E, 1)

    @classmethod
    def measured(
        cls,
        fy: float,
        fu: float,
        E: float,
        *,
        eps_u: float = 0.1,
        nu: float = 0.3,
        density: float | None = None,
        expansion: float | None = None,
    ) -> Steel:
        """By a test report: it hardens in a line from `fy` to `fu` at the strain `eps_u`, and then breaks. When the
        load reverses it rounds off, after Menegotto and Pinto."""
        if cls not in (Steel, MeasuredSteel):
            raise ModelError(f"a measured steel has a law of its own, not {cls.__name__}'s: wrap Steel.measured(...)")
        flat = MeasuredSteel(fy, E, eps_u=eps_u, nu=nu, density=density, expansion=expansion)
        gain = number("the tensile strength fu", fu, fy, _MOST_GAIN * fy, closed=True) - fy
        return replace(flat, hardening=gain / (E * eps_u - fy))

    def law(self, kind: str) -> Material:
        if kind == "antiplane":
            shear = Elastic(self.E, self.nu).G
            return _Shearing(shear, self.fy / math.sqrt(3), self.E * self.hardening / (1 - self.hardening) / 3)
        if kind != "uniaxial":
            raise no_law(self, kind)
        return self

    @property
    def kinks(self) -> list[float]:
        """The strains at which the diagram turns."""
        return [sign * strain for strain in (self.fy / self.E, self.eps_u) if strain for sign in (-1, 1)]

    def respond(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        out = np.empty((3, len(strain)))
        values = float(self.fy), float(self.E), float(self.hardening), float(self.eps_u or math.inf)
        _bars(strain[:, 0].copy(), np.broadcast_to(state[:, 0], len(strain)).copy(), *values, out)
        return out[0, :, None], out[1, :, None, None], out[2, :, None]

    def secant(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        stress, _, new = self.respond(strain, state, band)
        # From where the bar would come to rest if it were unloaded from the last committed state.
        reach = np.maximum(np.abs(strain - state), self.fy / self.E)
        return stress, np.where(new == state, self.E, np.maximum(np.abs(stress), self.fy) / reach)[..., None], new

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        found = {"first yield": (np.abs(strain - state) + np.abs(state))[:, 0] * self.E / self.fy}
        return found | ({"rupture": np.abs(strain[:, 0]) / self.eps_u} if self.eps_u else {})

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return {"steel_stress": self.E * (strain - state)[:, 0], "steel_plastic_strain": np.abs(state[:, 0])}


class MeasuredSteel(Steel):
    """Its state is that of `materials.measured_steel`."""

    states = measured_steel.STATES
    failures = ()  # type: ignore[assignment]

    def __repr__(self) -> str:
        fu = self.fy + self.hardening * (self.E * (self.eps_u or 0) - self.fy)
        return f"Steel.measured({self.fy:g}, {fu:g}, {self.E:g}, eps_u={self.eps_u:g})"

    def _answer(self, strain: Array, state: Array, is_secant: bool) -> tuple[Array, Array, Array]:
        out, new = np.empty((2, len(strain))), np.empty((len(strain), self.states))
        new[:] = state
        values = float(self.fy), float(self.E), float(self.hardening), float(self.eps_u or 0)
        measured_steel.respond(plain(strain[:, 0]), new, *values, is_secant, out)
        return out[0, :, None], out[1, :, None, None], new

    def respond(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        return self._answer(strain, state, False)

    def secant(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        return self._answer(strain, state, True)

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return {"first yield": state[:, measured_steel.AMPLITUDE], "rupture": strain[:, 0] / self.eps_u}

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        found = super().observe(strain, state[:, :1])
        return found | {"steel_stress": found["steel_stress"] * (1 - state[:, measured_steel.BROKEN])}


class _Shearing(Material):
    """Radial return in the plane of the two shear stresses. The state is the plastic strain."""

    states = 2

    def __init__(self, modulus: float, strength: float, hardening: float) -> None:
        self.modulus = modulus
        self.strength = strength
        self.hardening = hardening

    def _relative(self, strain: Array, state: Array) -> tuple[Array, Array]:
        trial = self.modulus * (strain - state) - self.hardening * state
        return trial, np.hypot(*trial.T)[:, None]

    def respond(self, strain: Array, state: Array, band: Array) -> tuple[Array, Array, Array]:
        trial, size = self._relative(strain, state)
        yielding = size > self.strength * (1 - 1e-12)
        size = np.maximum(size, self.strength)
        normal = trial / size
        share = self.modulus / (self.modulus + self.hardening)
        new = state + normal * (size - self.strength) * share / self.modulus
        along = normal[:, :, None] * normal[:, None] * yielding[..., None]
        kept = (self.strength / size)[..., None]
        return (
            self.modulus * (strain - new),
            self.modulus * (np.eye(2) - share * ((1 - kept) * np.eye(2) + kept * along)),
            new,
        )

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return {
            "first yield": (self._relative(strain, state)[1][:, 0] + self.modulus * np.hypot(*state.T)) / self.strength
        }

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return {"plastic_strain": np.hypot(*state.T)}


@lean_kernel
def prandtl(
    strain: float, plastic: float, fy: float, modulus: float, hardening: float, ultimate: float
) -> tuple[float, float, float]:
    """The stress, its slope, and the new plastic strain."""
    stress = modulus * (strain - plastic)
    shift = hardening * modulus * min(max(strain, -ultimate), ultimate)
    bound = (1 - hardening) * fy
    if abs(stress - shift) <= bound * (1 - 1e-12):  # a bar that is yielding goes on yielding
        return stress, modulus, plastic
    stress = shift + math.copysign(bound, stress - shift)
    return stress, hardening * modulus * (abs(strain) < ultimate), strain - stress / modulus


@lean_kernel
def _bars(
    strain: Array, plastic: Array, fy: float, modulus: float, hardening: float, ultimate: float, out: Array
) -> None:
    for i in range(len(strain)):
        out[0, i], out[1, i], out[2, i] = prandtl(strain[i], plastic[i], fy, modulus, hardening, ultimate)
