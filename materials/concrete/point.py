"""The law of concrete along one principal direction, put together from its curves.

Walls, slabs and cross-sections all call these kernels. Inside the `greatest` strain so far, the path is straight:
in tension to no strain, and in compression to the `plastic` one.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.tables import at

TANGENT, SECANT, GUIDE = range(3)  # the matrices that a kernel may be asked for
LEAST_SECANT = 1e-5  # of E: a secant stiffness must stay positive
BRITTLE, STIFFENING, SOFTENING, BOND = range(1, 5)  # the kinds of tension, after none

LOADING = 1 - 1e-10  # of the greatest strain so far: nearer to it, rounding must not choose unloading
_OPENING_FOUND = 1e-12  # of the strain
_JOINED = 0.5  # of eps_c, where the elastic line has led over to the curve
_TINY = 1e-100  # stands for the strength of a strut that has none left
_SEARCHES = 60  # for an opening: enough for bisection alone, where Newton's method needs three


class Law(NamedTuple):
    """A concrete as the kernels read it. They are handed a plain tuple, and give the values their names.

    It is elastic in compression up to the strain `linear`, where it has an `excess` over its curve.
    From `crushing_strain` and `crushing_stress` it spends the `crushing_energy`, if it has one, but keeps the
    `residual` share. The softening leads in a line from 1 at `softens_from` to its curve at `softens_by`. A crack is
    smeared over the `widest` band at most, and cracks lie the `fixed_spacing` apart if that is not zero. `formation`
    is 1 if the concrete and its bars keep the cracking force while cracks form.
    Bars with less ρ·Es across a crack than the `least_steel` lose their hold on it. `plasticity` is 1 if
    compression leaves a strain. The strain at the peak gains the share `delay` of what the strength does.
    """

    E: float
    nu: float
    ft: float
    cracking: float
    eps_c: float
    eps_cu: float
    tension: float
    linear: float
    excess: float
    crushing_strain: float
    crushing_stress: float
    crushing_energy: float
    residual: float
    softens_from: float
    softens_by: float
    widest: float
    fixed_spacing: float
    least_steel: float
    formation: float
    plasticity: float
    delay: float
    curve: Array
    softening: Array
    stiffening: Array
    cohesion: Array
    interlock: Array


class Crack(NamedTuple):
    """What the bars make of a crack: the `limit` of the mean tension that it passes on, the `spacing` of such
    cracks, the share of the concrete that is `embedded` with bars, and their `stiffness` while cracks form."""

    limit: float
    spacing: float
    embedded: float
    stiffness: float


@lean_kernel
def compression_envelope(law: Law, strain: float, width: float) -> tuple[float, float]:
    """The stress and its slope, with compression positive, in a band of that `width`."""
    if strain <= law.linear:
        return law.E * strain, law.E
    if strain > law.crushing_strain and law.crushing_energy:
        span = max(2 * law.crushing_energy / max(law.crushing_stress * width, _TINY), law.eps_cu)
        left = 1 - (strain - law.crushing_strain) / span
        return law.crushing_stress * max(left, law.residual), -law.crushing_stress / span * (left > law.residual)
    stress, slope = at(law.curve, strain)
    left = _JOINED * law.eps_c - strain
    if law.excess and left > 0:  # so slowly that the tangent has no dip, in which a slender wall would buckle
        rate = law.excess / (_JOINED * law.eps_c - law.linear) ** 2
        return stress + rate * left * left, slope - 2 * rate * left
    return stress, slope


@lean_kernel
def _before_gain(law: Law, strain: float, gain: float) -> tuple[float, float, float]:
    """The strain on the uniaxial curve, and its slopes by this one and by the `gain`. The initial modulus stays."""
    if gain == 1:
        return strain, 1.0, -strain * (1 + (law.delay - 1) * min(strain / law.eps_c, 1.0))
    later = 1 + law.delay * (gain - 1)
    if strain >= later * law.eps_c:
        return strain / later, 1 / later, -strain * law.delay / later**2
    way, ahead = strain / (later * law.eps_c), 1 / later - 1 / gain
    shift = (1 - way) / gain**2 + law.delay * way * (1 / later + ahead) / later
    return strain * (1 / gain + ahead * way), 1 / gain + 2 * ahead * way, -strain * shift


@lean_kernel
def compression(law: Law, strain: float, greatest: float, width: float, gain: float) -> tuple[float, float, float]:
    """The stress, its slope, and its slope by the `gain` of strength, which raises the curve and delays its peak."""
    reached = max(strain, greatest)
    own, rate, shift = _before_gain(law, reached, gain)
    stress, slope = compression_envelope(law, own, width)
    by_gain = stress + gain * slope * shift
    slope *= gain * rate
    if strain < greatest * LOADING:
        return gain * stress * strain / greatest, gain * stress / greatest, by_gain * strain / greatest
    return gain * stress, slope, by_gain


@lean_kernel
def by_softening(law: Law, greatest: float, width: float, gain: float) -> float:
    """The slope of a strut's stress by the share that softening leaves, over that stress without it.

    A strut is smeared over its `width` times that share, so that it still spends the whole crushing energy."""
    own = greatest / gain
    if own <= law.crushing_strain or not law.crushing_energy:
        return 1.0
    stress, slope = compression_envelope(law, own, width)
    is_spread = slope < 0 and law.crushing_stress > -slope * law.eps_cu / LOADING  # and not at its steepest
    return 2 - law.crushing_stress / stress if is_spread else 1.0


@lean_kernel
def plastic(law: Law, greatest: float) -> float:
    """The shortening that stays, by Karsan and Jirsa (1969), but with no unloading steeper than E."""
    if greatest <= law.linear or not law.plasticity:
        return 0.0
    ratio = greatest / law.eps_c
    published = ratio * (0.145 * ratio + 0.13) if ratio < 2 else 0.707 * (ratio - 2) + 0.84
    elastic = compression_envelope(law, min(greatest, law.eps_c), 1.0)[0] / law.E
    return max(min(published * law.eps_c, greatest - elastic), 0.0)


@lean_kernel
def on_secant(beyond: float, greatest: float, stays: float) -> tuple[float, float]:
    """From a shortening `beyond` the one that `stays`, to that which has its stress in `compression`; and the slope."""
    if beyond < 0:
        return beyond, 0.0
    if beyond + stays >= greatest * LOADING:
        return beyond + stays, 1.0
    return beyond * greatest / (greatest - stays), greatest / (greatest - stays)


@lean_kernel
def biaxial_gain(lesser: float, greater: float) -> tuple[float, float, float]:
    """Kupfer and Gerstle's gain of strength under two compressive strains, and its slopes by each."""
    if lesser <= 0 or greater <= 0:
        return 1.0, 0.0, 0.0
    share = lesser / greater
    ratio = share * (2 - share)  # of the stresses, when the greater strain is at the parabola's peak
    gain = (1 + 3.65 * ratio) / (1 + ratio) ** 2
    slope = (1.65 - 3.65 * ratio) / (1 + ratio) ** 3 * 2 * (1 - share)
    return gain, slope / greater, -slope * share / greater


@lean_kernel
def softening(law: Law, across: float) -> tuple[float, float]:
    """The share of the compressive stress that is left beside the tensile strain `across`, and its slope."""
    if across <= law.softens_from:
        return 1.0, 0.0
    share, slope = at(law.softening, max(across, law.softens_by))
    if across < law.softens_by:
        slope = (share - 1) / (law.softens_by - law.softens_from)
        share = 1 + slope * (across - law.softens_from)
    return share, slope


@lean_kernel
def lone_crack(law: Law, strain: float, width: float) -> tuple[float, float]:
    """The cohesion of a crack that is smeared over the `width`, and its slope: strain = stress/E + opening/width.

    The search starts from the widest opening, so that a band which would snap back drops to the far branch.
    """
    low, high = 0.0, strain * width
    opening = high
    stress = slope = rise = 0.0
    for _ in range(_SEARCHES):
        stress, slope = at(law.cohesion, opening)
        miss = stress / law.E + opening / width - strain
        rise = slope / law.E + 1 / width
        if abs(miss) <= _OPENING_FOUND * strain:
            break
        low, high = (low, opening) if miss > 0 else (opening, high)
        opening -= miss / rise
        if not (rise > 0 and low < opening < high):
            opening = (low + high) / 2
    if stress > law.E * strain:
        return law.E * strain, law.E
    return stress, slope / rise if rise > 0 else 0.0


@lean_kernel
def _mean_tension(law: Law, strain: float) -> tuple[float, float]:
    stress, slope = at(law.stiffening, strain)
    return (stress, slope) if stress < law.E * strain else (law.E * strain, law.E)


@lean_kernel
def tension(law: Law, strain: float, greatest: float, crack: Crack) -> tuple[float, float, float, float]:
    """The stress, and its slopes by the strain, by the crack's limit and by the stiffness across it.

    It is a lone crack's cohesion, or the stiffening between cracks as far as they pass that on.
    """
    reached = max(strain, greatest)
    beyond = reached - law.cracking
    if beyond <= 0:
        return law.E * strain, law.E, 0.0, 0.0
    share = strain / reached
    by_stiffness = 0.0
    if law.tension == STIFFENING:
        stress, slope = _mean_tension(law, reached)
    else:
        stress, slope = lone_crack(law, reached, min(crack.spacing, law.widest))
    if crack.limit > stress * share:
        mean, fall = _mean_tension(law, reached)
        mean, fall = crack.embedded * mean, crack.embedded * fall
        forming = law.ft - crack.stiffness * beyond  # fib Model Code 2010, 7.6.4
        if law.formation and crack.stiffness and forming > max(mean, stress):
            mean, fall, by_stiffness = forming, -crack.stiffness, -beyond * share
        if mean > stress and crack.limit < mean * share:
            return crack.limit, 0.0, 1.0, 0.0
        if mean > stress:
            stress, slope = mean, fall
    if strain < greatest * LOADING:
        return stress * share, stress / greatest, 0.0, by_stiffness
    return stress, slope, 0.0, by_stiffness


@lean_kernel
def without_bars(width: float) -> Crack:
    return Crack(0.0, width, 0.0, 0.0)


@lean_kernel
def uniaxial_stress(law: Law, strain: float, extension: float, shortening: float, width: float) -> tuple[float, float]:
    """And its slope, after the greatest `extension` and `shortening` so far."""
    if strain > 0:
        crack = Crack(math.inf, width, 1.0, 0.0) if law.tension == BOND else without_bars(width)
        return tension(law, strain, extension, crack)[:2]
    stress, slope, _ = compression(law, -strain, shortening, width, 1.0)
    return -stress, slope


@lean_kernel
def band_widths(band: Array, cos: float, sin: float) -> tuple[float, float]:
    """Of a point, along two principal directions. `cos` and `sin` are of twice the first one's angle."""
    middle = (band[0] + band[1]) / 2
    swing = (band[0] - band[1]) / 2 * cos + band[2] * sin
    return math.sqrt(middle + swing), math.sqrt(middle - swing)


@lean_kernel
def uniaxial(
    values: Any, matrix: int, strain: Array, state: Array, band: Array, stress: Array, tangent: Array, new: Array
) -> None:
    """The state is the greatest extension and the greatest shortening."""
    law = Law(*values)
    for i in range(len(strain)):
        stays = plastic(law, state[i, 1])
        own = strain[i, 0] + stays
        shortening, rate = on_secant(-own, state[i, 1], stays)
        stress[i, 0], slope = uniaxial_stress(law, -shortening, state[i, 0], state[i, 1], math.sqrt(band[i, 0]))
        tangent[i, 0, 0] = slope * (rate or 1.0)
        if matrix == SECANT and own != 0:
            tangent[i, 0, 0] = max(stress[i, 0] / own, LEAST_SECANT * law.E)
        new[i, 0], new[i, 1] = max(state[i, 0], own), max(state[i, 1], shortening)
