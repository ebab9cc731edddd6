"""A section's law for a thick plate: its own in bending, and an elastic one in transverse shear."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fem import Array, Material, ModelError
from fem.toolkit import Causes, checked_law

SHEAR = slice(3, 5)  # among a plate's strains the curvatures stay the first three, and any stretch the last three
_SHEAR_FACTOR = 5 / 6  # Reissner's, for a stress that is parabolic through the thickness

Response = tuple[Array, Array, Array]


def shear_stiffness(section: Any) -> Array:
    """(2, 2), from the shear strains xz and yz to Qx and Qy."""
    if hasattr(section, "material") and hasattr(section, "thickness"):
        return _SHEAR_FACTOR * section.thickness * _moduli(section.material)
    try:
        membrane = checked_law(section, "membrane", 3)
    except ModelError as error:
        raise ModelError(
            f"a thick plate takes its shear stiffness from the section's material and thickness, or else from its law "
            f"for 'membrane' strains, and {type(section).__name__} has neither"
        ) from error
    return _SHEAR_FACTOR * _mean_shear(membrane.initial(3)) * np.eye(2)


def capped(shear: Array, twisting: float, thickness: float) -> Array:
    """No stiffer than in a solid plate of that thickness with the same `twisting` stiffness, which is G·t³/12."""
    excess = shear.max() * thickness**2 / (12 * _SHEAR_FACTOR * twisting)
    return shear / max(excess, 1)


def _moduli(material: Any) -> Array:
    """A material with no law of its own across the plane is taken to be as stiff in shear there as within it."""
    try:
        if material.law("antiplane") is not material:
            return checked_law(material, "antiplane", 2).initial(2)
    except ModelError:
        pass
    return getattr(material, "G12", _mean_shear(material.law("plane").initial(3))) * np.eye(2)


def _mean_shear(plane: Array) -> float:
    """The shear stiffness, averaged over all directions of the axes."""
    return float(plane[0, 0] + plane[1, 1] - plane[0, 1] - plane[1, 0] + 4 * plane[2, 2]) / 8


class WithShear(Material):
    """The `inner` law has all the state, and all strains but those of the transverse shear, which stand at `SHEAR`."""

    def __init__(self, inner: Material, shear: Array) -> None:
        self.inner = inner
        self.shear = shear
        self.states = inner.states
        self.density = inner.density
        self.expansion = inner.expansion
        self.symmetric = inner.symmetric
        self.failures = inner.failures
        self.guided = inner.guided
        self.surroundings = inner.surroundings
        self.free_states = inner.free_states
        self.free_strains = inner.free_strains and self._free_strains
        self.prestrained = inner.prestrained
        self.lacks, self.doubts = inner.lacks, inner.doubts
        self.stiffness = None if inner.stiffness is None else self._tangent(inner.stiffness)

    def _free_strains(self, causes: Causes) -> Array:
        assert self.inner.free_strains is not None
        found = self.inner.free_strains(causes)
        return found if self.free_states else np.insert(found, [SHEAR.start] * 2, 0.0, axis=1)

    def prompted(self, strain: Array, state: Array, latest: Array) -> Array:
        return self.inner.prompted(_inner(strain), state, latest)

    def resumed(self, earlier: WithShear, state: Array) -> Array:  # type: ignore[override]
        return self.inner.resumed(earlier.inner, state)

    def _tangent(self, inner: Array) -> Array:
        size = inner.shape[-1] + 2
        own = _inner(np.arange(size))
        tangent = np.zeros((*inner.shape[:-2], size, size))
        tangent[..., own[:, None], own] = inner
        tangent[..., SHEAR, SHEAR] = self.shear
        return tangent

    def _joined(self, method: Callable[[Array, Array, Array], Response], strain: Array, *given: Array) -> Response:
        stress, tangent, state = method(_inner(strain), *given)
        moments, forces = np.hsplit(stress, [SHEAR.start])
        return np.hstack([moments, strain[:, SHEAR] @ self.shear, forces]), self._tangent(tangent), state

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self._joined(self.inner.respond, strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self._joined(self.inner.secant, strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._joined(self.inner.guide, strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._joined(self.inner.firm_guide, strain, state, band)

    def initial(self, strains: int) -> Array:
        return self._tangent(self.inner.initial(strains - 2))

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return self.inner.events(_inner(strain), state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return self.inner.observe(_inner(strain), state)


def _inner(strain: Array) -> Array:
    return np.ascontiguousarray(np.delete(strain, SHEAR, axis=-1))
