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
_TRACE = 1e-6  # of its stiffness is left to a broken bar, for a secant must be positive
_BREAKS_OVER = 0.1  # of eps_u: a sudden break would leave a step without any balance


@lean_kernel
def _on_envelope(strain: float, growth: float, state: Array) -> tuple[float, float]:
    """All parts have yielded."""
    limit = math.copysign(_FIRST, strain)
    for k in range(PARTS):
        state[OF_PARTS + k] = strain - limit
        limit *= growth
    return math.copysign(1.0, strain), 0.0


@lean_kernel
def _flow(strain: float, amplitude: float, state: Array) -> tuple[float, float]:
    """Without the hardening, and all in units of yield. The parts give each reversal twice the curve that leads to
    the greatest `amplitude` so far (Masing), so every loop closes and takes up work."""
    if amplitude <= 1:
        return strain, 1.0
    growth = (amplitude / _FIRST) ** (1 / (PARTS - 1))
    if abs(strain) >= amplitude:
        return _on_envelope(strain, growth, state)
    excursion = amplitude - 1
    power = _R0 - _A1 * excursion / (_A2 + excursion)
    # Menegotto and Pinto's curve is x / (1 + bend)^(1/power), with the asymptote at which it ends at fy.
    bend, rate = _FIRST**power * (1 - amplitude**-power), growth**power
    limit, reached = _FIRST, _FIRST
    stress = tangent = 0.0
    slope = 1.0
    for k in range(PARTS):
        after = 0.0
        if k < PARTS - 1:
            bend *= rate
            further = limit * growth * math.exp(-math.log(1 + bend) / power)
            after = (further - reached) / (limit * (growth - 1))
            reached = further
        own = strain - state[OF_PARTS + k]
        elastic = min(max(own, -limit), limit)
        stress += (slope - after) * elastic
        tangent += (slope - after) * (abs(own) < limit * (1 - 1e-12))
        state[OF_PARTS + k] = strain - elastic
        slope, limit = after, limit * growth
    return stress, tangent


@lean_kernel
def stretched(
    strain: float, state: Array, fy: float, modulus: float, hardening: float, ultimate: float, is_secant: bool
) -> tuple[float, float]:
    """The stress and its slope. The `state` becomes the new one."""
    reach = max(abs(strain - state[PLASTIC]), fy / modulus)
    state[AMPLITUDE] = max(state[AMPLITUDE], abs(strain) * modulus / fy)
    flow, slope = _flow(strain * modulus / fy, state[AMPLITUDE], state)
    stress = (1 - hardening) * fy * flow + hardening * modulus * min(max(strain, -ultimate), ultimate)
    slope = modulus * ((1 - hardening) * slope + hardening * (abs(strain) < ultimate))
    state[PLASTIC] = strain - stress / modulus if state[AMPLITUDE] > 1 else 0.0
    broken = min((strain / ultimate - 1) / _BREAKS_OVER, 1.0)
    if 0 < broken < 1 and broken >= state[BROKEN]:
        slope = -stress / (ultimate * _BREAKS_OVER * (1 - broken))
    state[BROKEN] = max(state[BROKEN], broken)
    left = 1 - state[BROKEN]
    if is_secant:
        return left * stress, max(left * slope, max(left, _TRACE) * max(abs(stress), fy) / reach)
    return left * stress, left * slope


@lean_kernel
def respond(
    strain: Array, state: Array, fy: float, modulus: float, hardening: float, ultimate: float, secant: bool, out: Array
) -> None:
    """`out` (2, n) gets the stresses and their slopes."""
    for i in range(len(strain)):
        out[0, i], out[1, i] = stretched(strain[i], state[i], fy, modulus, hardening, ultimate, secant)
