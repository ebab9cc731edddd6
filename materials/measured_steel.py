"""Reinforcing steel as it is tested: it hardens, rounds off when the load reverses, and breaks."""

from __future__ import annotations

import math

from fem import Array
from fem.toolkit import lean_kernel

PARTS = 10  # elastic-plastic ones in parallel, whose sum follows a loop within 2 % of fy
PLASTIC, AMPLITUDE, BROKEN, OF_PARTS = range(4)  # the columns of the state
STATES = OF_PARTS + PARTS
_FIRST = 0.2  # of the yield strain, at which the first part yields
_R0, _A1, _A2 = 20.0, 18.5, 0.15  # Filippou, Popov and Bertero (1983)
_BREAKS_OVER = 0.1  # of eps_u: a sudden break would leave a step without any balance


@lean_kernel
def _loop(strain: float, reach: float, power: float) -> float:
    """Menegotto and Pinto's curve in yield strains and yield stresses, with the asymptote `reach`."""
    return strain / (1 + (strain / reach) ** power) ** (1 / power)


@lean_kernel
def _flow(strain: float, amplitude: float, state: Array, new: Array) -> tuple[float, float]:
    """Without the hardening, and all in units of yield. The parts give each reversal twice the curve that leads to
    the greatest `amplitude` so far (Masing), so every loop closes and takes up work."""
    if amplitude <= 1:
        return strain, 1.0
    excursion = amplitude - 1
    power = _R0 - _A1 * excursion / (_A2 + excursion)
    reach = (1 - amplitude**-power) ** (-1 / power)  # so that the curve ends at fy
    growth = (amplitude / _FIRST) ** (1 / (PARTS - 1))
    limit, reached = _FIRST, _FIRST
    stress = tangent = 0.0
    slope = 1.0
    for k in range(PARTS):
        after = 0.0
        if k < PARTS - 1:
            further = _loop(limit * growth, reach, power)
            after = (further - reached) / (limit * (growth - 1))
            reached = further
        own = strain - state[OF_PARTS + k]
        if abs(strain) >= amplitude:
            own = math.copysign(2 * limit, strain)
        elastic = min(max(own, -limit), limit)
        stress += (slope - after) * elastic
        tangent += (slope - after) * (abs(own) < limit * (1 - 1e-12))
        new[OF_PARTS + k] = strain - elastic
        slope, limit = after, limit * growth
    return stress, tangent


@lean_kernel
def respond(
    fy: float, modulus: float, hardening: float, ultimate: float, given: Array, state: Array, out: Array, new: Array
) -> None:
    """`out` (2, n) gets the stresses and their slopes."""
    for i in range(len(given)):
        strain = given[i]
        for j in range(STATES):
            new[i, j] = state[i, j]
        new[i, AMPLITUDE] = max(state[i, AMPLITUDE], abs(strain) * modulus / fy)
        flow, slope = _flow(strain * modulus / fy, new[i, AMPLITUDE], state[i], new[i])
        stress = (1 - hardening) * fy * flow + hardening * modulus * min(max(strain, -ultimate), ultimate)
        slope = modulus * ((1 - hardening) * slope + hardening * (abs(strain) < ultimate))
        new[i, PLASTIC] = strain - stress / modulus if new[i, AMPLITUDE] > 1 else 0.0
        broken = min((strain / ultimate - 1) / _BREAKS_OVER, 1.0)
        if 0 < broken < 1 and broken >= state[i, BROKEN]:
            slope = -stress / (ultimate * _BREAKS_OVER * (1 - broken))
        new[i, BROKEN] = max(state[i, BROKEN], broken)
        out[0, i], out[1, i] = (1 - new[i, BROKEN]) * stress, (1 - new[i, BROKEN]) * slope
