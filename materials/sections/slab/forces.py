"""The kernels that lead from a reinforced plate's six strains to its six forces and their tangent.

Strains are the curvatures and then those of the middle plane. A `room` (ROOMS, 6, 6) spares the loops any allocation.
"""

from __future__ import annotations

import math
from typing import Any

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.point import (
    LEAST_SECANT,
    Crack,
    Law,
    band_widths,
    biaxial_gain,
    by_softening,
    compression,
    on_secant,
    plastic,
    softening,
    tension,
)
from materials.concrete.tensors import Tensor, between, envelope, from_principal, inverse, plus, principal
from materials.sections.reinforced import OF_CONCRETE
from materials.sections.slab.layout import (
    AT_CRACK,
    BARS,
    EXTENSION,
    OPENINGS,
    PLASTIC,
    SHORTENING,
    Layout,
    at_level,
    bar,
    face,
    follows_curves,
    point_at,
)
from materials.sections.slab.relief import NO_RELIEF, add_slopes, relief_of
from materials.sections.slab.stiffening import lone, softness
from materials.steel import prandtl

_TENSION, _TENSION_SLOPES, _PRESSURE_SLOPES, _VECTORS, ROOMS = range(5)

_TRACE = 1e-3  # 1/s of concrete without tension. A direction without bars would else have no one equilibrium
_STEP = 1e-7  # of the strain, for differences
_LOADING = 1e-9  # of the opening: nearer to the greatest so far, rounding must not choose unloading


@lean_kernel
def free_strain(slab: Layout, state: Array) -> tuple[float, float]:
    """The concrete's, in the middle plane, and its free curvature."""
    at = len(state) - len(slab.bars) - OF_CONCRETE
    return state[at], state[at + 1]


@lean_kernel
def _lateral(nu: float, xx: float, yy: float, xy: float) -> Tensor:
    """What Poisson's effect adds to strains, to make them an elastic stress over E."""
    scale = nu / (1 - nu * nu)
    return scale * (yy + nu * xx), scale * (xx + nu * yy), -scale * (1 - nu) * xy


@lean_kernel
def _add_layer(sums: Array, slopes: Array, level: float, weight: float, axes: Any, stress: Any, matrix: Any) -> None:
    """Of principal `stress` and their `matrix` (11, 12, 21, 22, shear). `slopes` has its three moments side by side."""
    cos, sin = axes
    a = ((1 + cos) / 2, (1 - cos) / 2, sin / 2)
    b = ((1 - cos) / 2, (1 + cos) / 2, -sin / 2)
    c = (-sin, sin, cos)
    for j in range(3):
        force = weight * (stress[0] * a[j] + stress[1] * b[j])
        sums[j] += level * force
        sums[3 + j] += force
        by_a = weight * (matrix[0] * a[j] + matrix[2] * b[j])
        by_b = weight * (matrix[1] * a[j] + matrix[3] * b[j])
        by_c = weight * matrix[4] * c[j]
        for k in range(3):
            slope = by_a * a[k] + by_b * b[k] + by_c * c[k]
            slopes[j, k] += level * level * slope
            slopes[j, 3 + k] += level * slope
            slopes[3 + j, 3 + k] += slope


@lean_kernel
def _shear(first: float, second: float, s1: float, s2: float, t1: float, t2: float) -> float:
    """The stiffness against turning the principal axes."""
    gap = first - second
    return (s1 - s2) / (2 * gap) if gap > _STEP * abs(first + second) and gap > 0 else (t1 + t2) / 4


@lean_kernel
def _compression(law: Law, strain: float, greatest: float, width: float, gain: float) -> tuple[float, float, float]:
    """A layer has no stress between its plastic shortening and no strain."""
    stays = plastic(law, greatest) if strain < greatest else 0.0
    shortening, rate = on_secant(strain - stays, greatest, stays)
    stress, slope, by_gain = compression(law, max(shortening, 0.0), greatest, width, gain)
    return stress, rate * slope, by_gain


@lean_kernel
def _through(
    law: Law, slab: Layout, secant: bool, band: Array, state: Array, new: Array, out: Any, room: Array
) -> None:
    """Adds up the compression in `out`, and in the room the tension before the check at the cracks."""
    stress, tangent = out
    strain, between_cracks = room[_VECTORS, 0], room[_TENSION, 0]
    for k in range(len(slab.points)):
        level, weight = slab.points[k, 0], slab.points[k, 1]
        e1, e2, cos, sin = principal(at_level(strain, level))
        at = point_at(slab, k)
        new[at], new[at + 1] = max(state[at], -e1), max(state[at + 1], -e2)
        widths = (1.0, 1.0)
        if follows_curves(slab) or new[at + 1] > law.crushing_strain:
            widths = band_widths(band, cos, sin)
        # Each is a stress and its slope: what crosses the cracks by itself, and what the bars must take across them.
        own1 = own2 = (0.0, 0.0)
        mean1, mean2 = (law.E * max(e1, 0.0), law.E * (e1 > 0)), (law.E * max(e2, 0.0), law.E * (e2 > 0))
        if follows_curves(slab):
            new[at + 2], new[at + 3] = max(state[at + 2], e1), max(state[at + 3], e2)
            for j in range(2):
                spacing = _spacing(law, slab, widths[j], (1 - 2 * j) * cos, (1 - 2 * j) * sin)
                found = _by_curves(law, slab, secant, (e1, e2)[j], state[at + 2 + j], spacing)
                own1, mean1, own2, mean2 = (*found, own2, mean2) if j == 0 else (own1, mean1, *found)
        if e1 > 0:
            shear = _shear(e1, e2, mean1[0], mean2[0], mean1[1], mean2[1])
            slopes = (mean1[1], 0.0, 0.0, mean2[1], shear)
            _add_layer(between_cracks, room[_TENSION_SLOPES], level, weight, (cos, sin), (mean1[0], mean2[0]), slopes)
        if e2 > 0 and not slab.has_cohesion:
            continue
        s1, t11, t12, s2, t21, t22 = own1[0], own1[1], 0.0, own2[0], 0.0, own2[1]
        gain, by_lesser, by_greater = biaxial_gain(-e1, -e2)
        if e1 <= 0:
            s1, t11, by_gain = _compression(law, -e1, state[at], widths[0], gain)
            s1, t11, t12 = -s1, t11 + by_gain * by_lesser, by_gain * by_greater
        if e2 <= 0:
            left, loss = softening(law, e1)
            s2, t22, by_gain = _compression(law, -e2, state[at + 1], left * widths[1], gain)
            t21 = left * by_gain * by_lesser - loss * s2 * by_softening(law, new[at + 1], left * widths[1], gain)
            s2, t22 = -left * s2, left * (t22 + by_gain * by_greater)
        if secant:
            t11 = max(s1 / e1, LEAST_SECANT * law.E) if e1 < 0 else t11
            t22 = max(s2 / e2, LEAST_SECANT * law.E) if e2 < 0 else t22
            t12 = t21 = 0.0
        shear = _shear(e1, e2, s1, s2, t11 - t12, t22 - t21)
        _add_layer(stress, tangent, level, weight, (cos, sin), (s1, s2), (t11, t12, t21, t22, shear))
    for j in range(3):
        for k in range(3):
            tangent[3 + j, k] = tangent[j, 3 + k]
            room[_TENSION_SLOPES, 3 + j, k] = room[_TENSION_SLOPES, j, 3 + k]


@lean_kernel
def _spacing(law: Law, slab: Layout, width: float, cos: float, sin: float) -> float:
    """Of the cracks across a direction, by twice its angle. As in a wall, one that no bars hold has its cell alone."""
    across = 0.0
    for f in range(2):
        whole, cos2, sin2, _, _ = face(slab, f).harmonics
        across = max(across, law.E * (whole + cos2 * cos + sin2 * sin) / 2)
    hold = min(across / law.least_steel, 1.0) ** 2
    return law.fixed_spacing or width + hold * (slab.spacing - width)


@lean_kernel
def _by_curves(law: Law, slab: Layout, secant: bool, strain: float, greatest: float, spacing: float) -> Any:
    """The cohesion and its slope, if one was given, and the tension beyond that and its slope."""
    if strain <= 0:
        return (0.0, 0.0), (0.0, 0.0)
    own, whole = (0.0, 0.0), (law.E * strain, law.E)
    for stiffened in range(1 - slab.has_cohesion, 1 + slab.has_stiffening):
        stress, slope, _, _ = tension(law, strain, greatest, Crack(math.inf if stiffened else 0.0, spacing, 1.0, 0.0))
        found = (stress, stress / strain if secant else slope)
        own, whole = (own, found) if stiffened else (found, whole)
    beyond, rise = whole[0] - own[0], whole[1] - own[1]
    if slab.has_stiffening:
        return own, (beyond, rise)
    left = max(1 - own[0] / law.ft, 0.0)  # Bischoff's tension fills only what the cohesion leaves of ft
    return own, (left * beyond, left * rise - (left > 0 and not secant) * beyond * own[1] / law.ft)


@lean_kernel
def _opened(law: Law, slab: Layout, f: int, state: Array, beyond: Tensor) -> tuple[Tensor, Tensor]:
    """The opening of the face `f`, whose strain is so far `beyond` cracking, and its softness."""
    at = OPENINGS + 3 * f
    opening = envelope((state[at], state[at + 1], state[at + 2]), beyond)
    return opening, softness(law, slab, face(slab, f), opening)


@lean_kernel
def _crack(law: Law, slab: Layout, secant: bool, state: Array, new: Array, room: Array) -> None:
    """Lessens the tension in the room, and its slopes, to what the cracks leave."""
    thickness, cracking = slab.thickness, law.cracking
    strain, sums, slopes = room[_VECTORS, 0], room[_TENSION, 0], room[_TENSION_SLOPES]
    moment, force = (sums[0], sums[1], sums[2]), (sums[3], sums[4], sums[5])
    trace = _TRACE * math.sqrt(law.eps_c / max(state[EXTENSION], law.eps_c))  # its stress grows no further past eps_c
    kept = (trace, trace, 0.0)
    top = plus(at_level(strain, -thickness / 2), -cracking, (1.0, 1.0, 0.0))
    bottom = plus(at_level(strain, thickness / 2), -cracking, (1.0, 1.0, 0.0))
    soft = ((1.0, 1.0, 0.0), (1.0, 1.0, 0.0))
    if cracking:
        above, below = _opened(law, slab, 0, state, top), _opened(law, slab, 1, state, bottom)
        for k in range(3):
            new[OPENINGS + k], new[OPENINGS + 3 + k] = above[0][k], below[0][k]
        soft = (above[1], below[1])
        kept = inverse(envelope(soft[0], soft[1]))
    carried = (between(kept, moment), between(kept, force))
    for part in range(2):
        for j in range(3):
            sums[3 * part + j] = carried[part][j]
        for k in range(6):
            column = between(kept, (slopes[3 * part, k], slopes[3 * part + 1, k], slopes[3 * part + 2, k]))
            for j in range(3):
                slopes[3 * part + j, k] = column[j]
    if secant or not cracking:
        return
    for f in range(2):
        beyond, at = (top, bottom)[f], OPENINGS + 3 * f
        size = cracking + new[at] + new[at + 1]
        if principal(plus(beyond, -1.0, (state[at], state[at + 1], state[at + 2])))[0] < -_LOADING * size:
            continue
        step = _STEP * size
        for k in range(3):
            moved = plus(beyond, step, (1.0 * (k == 0), 1.0 * (k == 1), 0.5 * (k == 2)))
            softer = _opened(law, slab, f, state, moved)[1]
            less = inverse(envelope(softer, soft[1]) if f == 0 else envelope(soft[0], softer))
            for part in range(2):
                changed = between(less, (moment, force)[part])
                for j in range(3):
                    slope = (changed[j] - carried[part][j]) / step
                    slopes[3 * part + j, k] += (f - 0.5) * thickness * slope
                    slopes[3 * part + j, 3 + k] += slope


@lean_kernel
def _pressed(middle: Tensor, least: float, slopes: Array) -> Tensor:
    """The shortening of the `middle` plane beyond the `least`, with its engineering shear. The `slopes` get its
    principal ones, that in shear, and their axes."""
    e1, e2, cos, sin = principal(middle)
    first, second = min(e1 + least, 0.0), min(e2 + least, 0.0)
    slopes[0], slopes[1], slopes[3], slopes[4] = first < 0, second < 0, cos, sin
    slopes[2] = 2 * _shear(e1, e2, first, second, slopes[0], slopes[1])
    xx, yy, xy = from_principal(first, second, cos, sin)
    return xx, yy, 2 * xy


@lean_kernel
def _by_pressed(by_shortening: Tensor, slopes: Array) -> Tensor:
    """From slopes by the strain of `_pressed` to those by the middle plane's."""
    xx, yy, xy = by_shortening
    cos, sin = slopes[3], slopes[4]
    mean, along = (xx + yy) / 2, (xx - yy) / 2 * cos + xy * sin
    across = slopes[2] * (xy * cos - (xx - yy) / 2 * sin)
    return plus(
        from_principal(slopes[0] * (mean + along), slopes[1] * (mean - along), cos, sin), across, (-sin, sin, cos)
    )


@lean_kernel
def _stretch(law: Law, slab: Layout, full: Array, state: Array, new: Array, room: Array) -> float:
    """Puts the concrete's strains in the room, with Poisson's effect, and returns the share of that which is left.

    The effect grows no further once a face has cracked, but for that of a pressure on the whole thickness. The room
    also gets the part that is shared, the share's slopes, and those of the pressure's strain.
    """
    nu, thickness = law.nu, slab.thickness
    cracking = law.cracking
    strain, lateral, slopes = room[_VECTORS, 0], room[_VECTORS, 1], room[_VECTORS, 2]
    for part in range(2):
        free = free_strain(slab, state)[1 - part]
        own = (full[3 * part] - free, full[3 * part + 1] - free, full[3 * part + 2])
        added = _lateral(nu, own[0], own[1], own[2])
        for j in range(3):
            strain[3 * part + j], lateral[3 * part + j] = own[j], added[j]
    extension = state[EXTENSION]
    level = cos = sin = 0.0
    for f in range(2):
        edge = (f - 0.5) * thickness
        major, _, own_cos, own_sin = principal(plus(at_level(strain, edge), 1.0, at_level(lateral, edge)))
        if major >= extension * (1 - _LOADING):
            extension, level, cos, sin = max(major, extension), edge, own_cos, own_sin
    new[EXTENSION] = extension
    share = cracking / extension if extension > cracking else 1.0
    rate = -share / extension if extension > cracking and level else 0.0
    along = ((1 + cos) / 2, (1 - cos) / 2, sin / 2)
    added = _lateral(nu, along[0], along[1], along[2])
    for j in range(3):
        slopes[3 + j] = rate * (along[j] + added[j])
        slopes[j] = level * slopes[3 + j]
    room[_VECTORS, 3, 1] = 0.0
    if share < 1:
        pressed = _pressed(at_level(strain, 0.0), cracking, room[_VECTORS, 3])
        kept = _lateral(nu, pressed[0], pressed[1], pressed[2])
        for j in range(3):
            strain[3 + j] += kept[j]
            lateral[3 + j] -= kept[j]
    for j in range(6):
        strain[j] += share * lateral[j]
    least = min(principal(at_level(strain, -thickness / 2))[1], principal(at_level(strain, thickness / 2))[1])
    new[SHORTENING] = max(state[SHORTENING], -least)
    return share


@lean_kernel
def stays_elastic(law: Law, slab: Layout, full: Array, state: Array, new: Array, room: Array) -> bool:
    """Whether a point without free strains has been elastic so far, and is so at these strains. If so, `new` is its
    state."""
    free = False
    for j in range(len(state) - len(slab.bars) - OF_CONCRETE, len(state)):
        free |= state[j] != 0
    if free or state[EXTENSION] >= law.cracking or state[SHORTENING] > law.linear:
        return False
    for j in range(len(state)):
        new[j] = state[j]
    for j in range(6):
        new[j] = full[j]
    _stretch(law, slab, full, state, new, room)
    return new[EXTENSION] < law.cracking * (1 - _LOADING) and new[SHORTENING] <= law.linear


@lean_kernel
def _unstretch(slopes: Array, nu: float, share: float, secant: bool, room: Array) -> None:
    """From slopes by the strains of `_stretch` to slopes by the plate's own."""
    for j in range(6):
        pull = 0.0
        for k in range(6):
            pull += slopes[j, k] * room[_VECTORS, 1, k]
        for at in (0, 3):
            added = _lateral(nu, slopes[j, at], slopes[j, at + 1], slopes[j, at + 2])
            if at and room[_VECTORS, 3, 1]:
                kept = _by_pressed(added, room[_VECTORS, 3])
                for k in range(3):
                    slopes[j, at + k] += (1 - share) * kept[k]
            for k in range(3):
                slopes[j, at + k] += share * added[k] + (not secant) * pull * room[_VECTORS, 2, at + k]


@lean_kernel
def _reinforce(
    law: Law, slab: Layout, secant: bool, full: Array, state: Array, new: Array, out: Any, room: Array
) -> None:
    """Adds the bars. They yield at the cracks first, so that stiffening adds nothing to the strength."""
    free, bow = free_strain(slab, state)
    stress, tangent = out
    row, slopes = room[_VECTORS, 4], room[_VECTORS, 5]
    for b in range(len(slab.bars)):
        own = bar(slab, b)
        at = BARS + 2 * b
        slack = state[b - len(slab.bars)]
        strain = -slack
        for j in range(3):
            row[3 + j] = (own.cos * own.cos, own.sin * own.sin, own.cos * own.sin)[j]
            row[j] = own.level * row[3 + j]
            strain += row[j] * full[j] + row[3 + j] * full[3 + j]
        flowed = state[at + PLASTIC]
        bare, bare_slope, new[at + PLASTIC] = prandtl(strain, flowed, own.fy, own.modulus, own.hardening, own.ultimate)
        if secant and new[at + PLASTIC] != flowed:
            bare_slope = max(abs(bare), own.fy) / max(abs(strain - flowed), own.fy / own.modulus)
        relief = NO_RELIEF
        if new[EXTENSION] > law.cracking > 0:
            relief = relief_of(slab, own, room[_VECTORS, 0], new, room[_TENSION, 0], room[_TENSION, 1])
        new[at + AT_CRACK] = relief.stress * relief.is_crossed
        # Of the stress that they have when the concrete cracks, the bars give up only the prestress, as a crack opens.
        ahead = free + own.level * bow - slack
        if ahead > 0 and new[EXTENSION] > law.cracking > 0:
            ahead *= lone(new[EXTENSION] / law.cracking - 1)
        uncracked = own.modulus * (law.cracking + ahead)
        limit = max(bare, own.fy) - relief.grade * relief.stress
        capped = bare > limit and bare > uncracked
        falling = capped and limit > uncracked and not secant
        mean = max(limit, uncracked) if capped else bare
        slope = bare_slope * (falling and bare > own.fy) if capped and not secant else bare_slope
        for k in range(6):
            slopes[k] = (slope - own.apart * bare_slope) * row[k]
        if falling:
            add_slopes(own, relief, room[_TENSION_SLOPES], room[_PRESSURE_SLOPES], slopes)
        for j in range(6):
            stress[j] += own.area * row[j] * (mean - own.apart * bare)
            for k in range(6):
                tangent[j, k] += own.area * row[j] * slopes[k]


@lean_kernel
def forces(
    law: Law, slab: Layout, secant: bool, band: Array, full: Array, state: Array, new: Array, out: Any, room: Array
) -> None:
    """At one point. `out` gets the stress (6,) and the tangent (6, 6)."""
    stress, tangent = out
    for j in range(len(state)):
        new[j] = state[j]
    for j in range(6):
        new[j] = full[j]
        stress[j] = room[_TENSION, 0, j] = 0.0
        for k in range(6):
            tangent[j, k] = room[_TENSION_SLOPES, j, k] = 0.0
    share = _stretch(law, slab, full, state, new, room)
    _through(law, slab, secant, band, state, new, out, room)
    if new[EXTENSION] >= law.cracking * (1 - _LOADING):
        _crack(law, slab, secant, state, new, room)
    _unstretch(tangent, law.nu, share, secant, room)
    _unstretch(room[_TENSION_SLOPES], law.nu, share, secant, room)
    for j in range(6):
        room[_TENSION, 1, j] = stress[j]
        stress[j] += room[_TENSION, 0, j]
        for k in range(6):
            room[_PRESSURE_SLOPES, j, k] = tangent[j, k]
            tangent[j, k] += room[_TENSION_SLOPES, j, k]
    _reinforce(law, slab, secant, full, state, new, out, room)
