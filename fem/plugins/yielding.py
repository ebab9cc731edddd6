"""What the law of any bar tells of itself when it is pulled: its modulus, its yield stress and its first yield."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.plugins.material import Material, no_band
from fem.plugins.wrapping import Response

_STRAINS = np.geomspace(1e-5, 0.2, 2000)  # half a per cent apart
_CHORD = 40  # of those strains, over which a slope is taken: a measured curve is rough
_OFFSETS = 0.001, 0.002  # of the proof stresses of strand and of bars
_AGREES = 0.01  # a yield stress that the law names stands if its curve is so near


class Yielding(NamedTuple):
    """The `modulus`, and the `stress` and the `strain` at yield. These are infinite for an elastic law."""

    modulus: float
    stress: float
    strain: float


def yielding(law: Material) -> Yielding:
    """Of a uniaxial law. The line through its two proof stresses meets the elastic line at the yield stress, which
    is exact for a bilinear diagram. A law that breaks yields at its greatest stress. One that starts slack, or with a
    toe, is measured from its steepest part."""
    return _yielding(law, 1)


def _yielding(law: Material, sense: int) -> Yielding:
    """As magnitudes, in tension for the `sense` 1 and in compression for -1."""
    modulus = float(law.initial(1)[0, 0])
    if not math.isfinite(modulus):
        raise ModelError(f"{law!r} is not finite at no strain: a bar's law must answer in compression too")
    count = len(_STRAINS)
    with np.errstate(all="ignore"):
        stresses = sense * law.respond(sense * _STRAINS[:, None], np.zeros((count, law.states)), no_band(count))[0]
    reached = np.fmax.accumulate(np.nan_to_num(np.ravel(stresses)))
    slopes = (reached[_CHORD:] - reached[:-_CHORD]) / (_STRAINS[_CHORD:] - _STRAINS[:-_CHORD])
    steepest = int(slopes.argmax())
    slack = 0.0
    if slopes[steepest] > (1 + _AGREES) * modulus:
        modulus = float(slopes[steepest])
        slack = _STRAINS[steepest] - reached[steepest] / modulus
    offsets = np.maximum.accumulate(_STRAINS - slack - reached / modulus) if modulus > 0 else np.zeros(1)
    if not (offsets[-1] > _OFFSETS[1] and reached[-1] > 0):
        return Yielding(modulus, math.inf, math.inf)
    first, second = np.interp(_OFFSETS, offsets, reached).tolist()
    stress = max(2 * first - second, first / 2)
    named = getattr(law, "fy", None)
    if isinstance(named, int | float) and (1 - _AGREES) * stress <= named <= (1 + _AGREES) * second:
        stress = float(named)
    below = _STRAINS[reached < (1 - _AGREES / 100) * stress].max(initial=0.0)
    return Yielding(modulus, stress, max(stress / modulus, float(below)))


def bar_law(law: Material) -> Material:
    """A uniaxial law with the event "first yield" and the field "steel_stress", unless it reports for itself."""
    if law.stiffness is not None or (_has_own(law, "events") and _has_own(law, "observe")):
        return law
    return _Reporting(law, *(_yielding(law, sense).strain for sense in (1, -1)))


def _has_own(law: Material, hook: str) -> bool:
    """A hook that a class has from its parent does not know that class's `respond`."""
    for owner in type(law).__mro__:
        if hook in vars(owner) or "respond" in vars(owner):
            return hook in vars(owner)
    return False


@dataclass(frozen=True, repr=False)
class _Reporting(Material):
    inner: Material
    in_tension: float  # the strains at yield
    in_compression: float

    def __post_init__(self) -> None:
        for name in ("states", "symmetric", "failures", "guided", "density", "expansion", "lacks"):
            object.__setattr__(self, name, getattr(self.inner, name))

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self.inner.respond(strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self.inner.secant(strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self.inner.guide(strain, state, band)

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        found = self.inner.events(strain, state)
        if min(self.in_tension, self.in_compression) == math.inf:
            return found
        measure = np.maximum(strain[:, 0] / self.in_tension, -strain[:, 0] / self.in_compression)
        return self._merged("events", found, {"first yield": measure})

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        stress = self.inner.respond(strain, state, no_band(len(strain)))[0]
        return self._merged("observe", self.inner.observe(strain, state), {"steel_stress": stress[:, 0]})

    def _merged(self, hook: str, its: dict[str, Array], ours: dict[str, Array]) -> dict[str, Array]:
        return ours | its if _has_own(self.inner, hook) else its | ours
