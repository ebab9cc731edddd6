"""The kernel of concrete in plane stress whose two principal directions act on each other.

It follows Vecchio and Collins' (1986) modified compression field theory; docs/materials.md has the formulas.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.crack_check import crack_across, families, family, normal, stiffness_across
from materials.concrete.directions import (
    EXTENSION,
    MINOR_EXTENSION,
    MINOR_WIDTH,
    WIDTH,
    Memory,
    axes,
    cracked_at,
    effective,
    exchanged,
    keep_cracks,
    keep_plastic,
    recall,
    remember,
    turn_matrix,
    turn_of,
    turn_stress,
)
from materials.concrete.point import (
    BOND,
    BRITTLE,
    GUIDE,
    LEAST_SECANT,
    LOADING,
    SECANT,
    TANGENT,
    Crack,
    Law,
    biaxial_gain,
    by_softening,
    compression,
    on_secant,
    softening,
    tension,
    without_bars,
)
from materials.concrete.tensors import Circle, Tensor, mohr, plus

_FIRM = 0.4  # of the secant: the stiffness that stands in for a falling branch, under a guide
_PASSES = 12  # for Poisson's coupling, which settles in three unless a direction sits on a kink
_SETTLED = 1e-6  # of the strain: what is left is taken off to first order
_LEAST_PIVOT = 0.25  # of that coupling, which Kupfer's gain lowers from 1 to a third near the peak
_STEP = 1e-7  # of the strain, for differences
_TURN_STEP = 1e-5  # the same, for a turn
_CROSSING = 0.05  # the square of a cosine: bars with less lie beside a crack


class _Direction(NamedTuple):
    """Its own strain and its stress, with the slopes by both directions' strains and by its crack's values."""

    strain: float
    stress: float
    by_major: float
    by_minor: float
    by_limit: float
    by_stiffness: float


@lean_kernel
def respond(
    values: Any,
    matrix: int,
    strain: Array,
    state: Array,
    band: Array,
    stress: Array,
    tangent: Array,
    new: Array,
    firm: Array,
) -> None:
    """For a GUIDE, `firm` gets a positive stiffness beside the tangent: see `materials.concrete.guides`.

    A guide lacks the slopes of a turning memory. They are far from symmetric, and double a reversal's iterations."""
    law = Law(*values)
    for i in range(len(strain)):
        own = effective(strain, state, i)
        circle = mohr(own)
        turn = turn_of(law, circle, state, i)
        memories = recall(law, circle, turn, state, band, i, new)
        cracks = _cracks(law, band, i, own, circle, memories)
        first, second, memories = _directions(law, circle, memories, cracks)
        turn_stress(circle, first.stress, second.stress, stress, i)
        if matrix != TANGENT:
            _secant(law, circle, first, second, matrix == GUIDE, firm if matrix == GUIDE else tangent, i)
        if matrix != SECANT:
            spread, slopes = _coupled(law, first.by_major, first.by_minor, second.by_major, second.by_minor)
            turn_matrix(circle, slopes, _shear(circle, first, second, slopes), tangent, i)
            if first.by_limit or second.by_limit or first.by_stiffness or second.by_stiffness:
                _add_slopes_of_cracks(law, band, i, own, circle, memories, cracks, (first, second), spread, tangent)
            if turn and matrix == TANGENT:
                _add_slopes_of_turn(law, band, i, own, turn, state, new, stress, tangent)
        remember(memories[0], memories[1], first.strain, second.strain, i, new)
        keep_plastic(law, circle, memories, state, i, new)
        keep_cracks(law, circle, turn, state, first.strain, second.strain, i, new)


@lean_kernel
def _cracks(law: Law, band: Array, i: int, strain: Tensor, circle: Circle, memories: Any) -> tuple[Crack, Crack]:
    """The bars are looked at only for a direction that may have cracked."""
    first, second = memories
    crack1, crack2 = without_bars(law.fixed_spacing or first.width), without_bars(law.fixed_spacing or second.width)
    major, minor = circle.centre + circle.radius, circle.centre - circle.radius
    lifted = minor + law.nu * law.cracking  # no less than the minor direction's own strain
    if law.tension == BOND and max(major + law.nu * max(lifted, 0.0), first.extension) > law.cracking:
        crack1 = crack_across(law, band, i, strain, circle, 1.0, first)
    if law.tension == BOND and lifted > 0 and max(lifted, second.extension) > law.cracking:
        crack2 = crack_across(law, band, i, strain, circle, -1.0, second)
    return crack1, crack2


@lean_kernel
def _major(law: Law, e1: float, memory: Memory, crack: Crack, gain: Any) -> _Direction:
    if e1 > 0:
        stress, slope, by_limit, by_stiffness = tension(law, e1, memory.extension, crack)
        return _Direction(e1, stress, slope, 0.0, by_limit, by_stiffness)
    shortening, rate = on_secant(-e1, memory.shortening, memory.stays)
    stress, slope, by_gain = compression(law, shortening, memory.shortening, memory.width, gain[0])
    return _Direction(e1, -stress, rate * slope + by_gain * gain[1], by_gain * gain[2], 0.0, 0.0)


@lean_kernel
def _minor(law: Law, e1: float, widest: float, e2: float, memory: Memory, crack: Crack, gain: Any) -> _Direction:
    """It stays as soft as the `widest` crack beside it has made it. If it recovered, a cycle could give out work."""
    if e2 > 0:
        stress, slope, by_limit, by_stiffness = tension(law, e2, memory.extension, crack)
        return _Direction(e2, stress, 0.0, slope, by_limit, by_stiffness)
    shortening, rate = on_secant(-e2, memory.shortening, memory.stays)
    swelling = law.nu * (law.ft == 0 and shortening > law.eps_cu)  # without tension, nothing else tells it from a crack
    left, loss = softening(law, max(e1, widest) + swelling * (law.eps_cu - shortening))
    loss *= e1 >= widest * LOADING
    stress, slope, by_gain = compression(law, shortening, memory.shortening, left * memory.width, gain[0])
    by_left = stress * by_softening(law, max(shortening, memory.shortening), left * memory.width, gain[0])
    by_major = left * by_gain * gain[1] - loss * by_left
    by_minor = left * (rate * slope + by_gain * gain[2]) - rate * swelling * loss * by_left
    return _Direction(e2, -left * stress, by_major, by_minor, 0.0, 0.0)


@lean_kernel
def _gain(e1: float, e2: float, major: Memory, minor: Memory) -> tuple[float, float, float]:
    """As `biaxial_gain`, with its slopes by these strains."""
    lesser, first = on_secant(-e1, major.shortening, major.stays)
    greater, second = on_secant(-e2, minor.shortening, minor.stays)
    gain, by_lesser, by_greater = biaxial_gain(lesser, greater)
    return gain, first * by_lesser, second * by_greater


@lean_kernel
def _directions(law: Law, circle: Circle, memories: Any, cracks: Any) -> tuple[_Direction, _Direction, Any]:
    """Each follows its curve in its principal strain plus nu/E times the other direction's stress."""
    lateral = law.nu / law.E
    major, minor = circle.centre + circle.radius, circle.centre - circle.radius
    memory1, memory2 = memories
    e1 = (major + law.nu * minor) / (1 - law.nu**2)
    e2 = (minor + law.nu * major) / (1 - law.nu**2) if e1 < 0 else 0.0
    if memory1.extension > law.cracking and minor < 0 < major:  # a crack has shed the stress that would stretch
        e1 = major + law.nu * minor
    first = second = _Direction(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    rest = 0.0
    for _ in range(_PASSES):
        before = e2
        gain = _gain(e1, e2, memory1, memory2)
        first = _major(law, e1, memory1, cracks[0], gain)
        e2 = minor + lateral * first.stress
        second = _minor(law, e1, memories[0].extension, e2, memory2, cracks[1], gain)
        if law.tension == BRITTLE:
            memory1, memory2 = cracked_at(law, memory1, e1), cracked_at(law, memory2, e2)
        miss = major + lateral * second.stress - e1
        step = miss / max(1 - lateral * (second.by_major + lateral * first.by_major * second.by_minor), _LEAST_PIVOT)
        e1 += step
        if abs(miss) + (gain[0] != 1) * abs(e2 - before) <= _SETTLED * (abs(circle.centre) + circle.radius):
            rest = step
            break
    first = _moved(first, e1, rest, 0.0)
    second = _moved(second, e2 + lateral * first.by_major * rest, rest, lateral * first.by_major * rest)
    return first, second, (memory1, memory2)


@lean_kernel
def _moved(own: _Direction, strain: float, major: float, minor: float) -> _Direction:
    """To first order, by small changes of the two strains."""
    stress = own.stress + own.by_major * major + own.by_minor * minor
    return _Direction(strain, stress, own.by_major, own.by_minor, own.by_limit, own.by_stiffness)


@lean_kernel
def _coupled(law: Law, t11: float, t12: float, t21: float, t22: float) -> tuple[Any, Any]:
    """The inverse of 1 - T·L, where L takes each stress into the other direction's strain; and that times T."""
    lateral = law.nu / law.E
    scale = 1 / max((1 - lateral * t12) * (1 - lateral * t21) - lateral**2 * t11 * t22, _LEAST_PIVOT)
    i11, i12 = scale * (1 - lateral * t21), scale * lateral * t11
    i21, i22 = scale * lateral * t22, scale * (1 - lateral * t12)
    slopes = (i11 * t11 + i12 * t21, i11 * t12 + i12 * t22, i21 * t11 + i22 * t21, i21 * t12 + i22 * t22)
    return (i11, i12, i21, i22), slopes


@lean_kernel
def _shear(circle: Circle, first: _Direction, second: _Direction, slopes: Any) -> float:
    """The stiffness that keeps the principal stresses along the principal strains as these turn."""
    if circle.radius > _STEP * abs(circle.centre) and circle.radius > 0:
        return (first.stress - second.stress) / (4 * circle.radius)
    return (slopes[0] + slopes[3] - slopes[1] - slopes[2]) / 4


@lean_kernel
def _secant(law: Law, circle: Circle, first: _Direction, second: _Direction, firm: bool, out: Array, i: int) -> None:
    """A `firm` stiffness is the tangent's where that rises, and a share of the secant where it does not."""
    share = _FIRM if firm else 1.0
    least = LEAST_SECANT * law.E
    f1 = max(share * first.stress / first.strain, least) if first.strain != 0 else law.E
    f2 = max(share * second.stress / second.strain, least) if second.strain != 0 else law.E
    if firm:
        f1, f2 = min(max(f1, first.by_major), law.E), min(max(f2, second.by_minor), law.E)
    slopes = _coupled(law, f1, 0.0, 0.0, f2)[1]
    shear = _shear(circle, first, second, slopes)
    shear = max(abs(shear), least) if firm else max(shear, min(f1, f2) / 2 / (1 + law.nu))
    turn_matrix(circle, slopes, min(shear, law.E), out, i)


@lean_kernel
def _add_slopes_of_cracks(
    law: Law,
    band: Array,
    i: int,
    strain: Tensor,
    circle: Circle,
    memories: Any,
    cracks: Any,
    directions: Any,
    spread: Any,
    tangent: Array,
) -> None:
    """A crack's limit and stiffness change as the bars stretch and as it turns: by differences."""
    a, b, _ = axes(circle.cos, circle.sin)
    step = _STEP * (abs(circle.centre) + circle.radius)
    for j in range(2):
        own, memory, crack = directions[j], memories[j], cracks[j]
        for k in range(3 if own.by_limit or own.by_stiffness else 0):
            moved = plus(strain, step, (1.0 * (k == 0), 1.0 * (k == 1), 0.5 * (k == 2)))
            other = crack_across(law, band, i, moved, mohr(moved), 1.0 - 2 * j, memory)
            rise = own.by_limit * (other.limit - crack.limit) + own.by_stiffness * (other.stiffness - crack.stiffness)
            for m in range(3):
                tangent[i, m, k] += (a[m] * spread[j] + b[m] * spread[2 + j]) * rise / step


@lean_kernel
def _add_slopes_of_turn(
    law: Law, band: Array, i: int, strain: Tensor, turn: float, state: Array, new: Array, stress: Array, tangent: Array
) -> None:
    """The directions' histories change as they turn away from a crack: by differences."""
    circle = mohr(strain)
    memories = recall(law, circle, turn - _TURN_STEP, state, band, i, new)
    first, second, _ = _directions(law, circle, memories, _cracks(law, band, i, strain, circle, memories))
    recall(law, circle, turn, state, band, i, new)
    a, b, _ = axes(circle.cos, circle.sin)
    step = _STEP * (abs(circle.centre) + circle.radius)
    for k in range(3 if step else 0):
        moved = plus(strain, step, (1.0 * (k == 0), 1.0 * (k == 1), 0.5 * (k == 2)))
        rate = (turn_of(law, mohr(moved), state, i) - turn) / step
        for m in range(3):
            tangent[i, m, k] += rate * (stress[i, m] - first.stress * a[m] - second.stress * b[m]) / _TURN_STEP


@lean_kernel
def strain_at_cracks(
    values: Any, strain: Array, state: Array, band: Array, helping: Array, total: Array, bridged: Array
) -> None:
    """The further strain (n, family) of elastic bars that take over the `total` tension from between the cracks, and
    the part of that which the cracks' cohesion has `bridged`. Other bars are `helping` (n, 2) with their stiffness."""
    law = Law(*values)
    for i in range(len(strain)):
        own = effective(strain, state, i)
        circle = mohr(own)
        turn = turn_of(law, circle, state, i)
        extensions = exchanged(state[i, EXTENSION], state[i, MINOR_EXTENSION], turn)
        widths = exchanged(state[i, WIDTH], state[i, MINOR_WIDTH], turn)
        for j in range(2):
            sign = 1.0 - 2 * j
            greatest = extensions[j]
            beside = min(circle.centre - sign * circle.radius, 0.0)
            across = min(circle.centre + sign * circle.radius + law.nu * beside, greatest)
            if greatest <= law.cracking or across <= 0:
                continue
            crack = crack_across(law, band, i, own, circle, sign, Memory(greatest, 0.0, widths[j], 0.0))
            mean = tension(law, across, greatest, crack)[0]
            lone = tension(law, across, greatest, without_bars(crack.spacing))[0]
            nx, ny = normal(sign * circle.cos, sign * circle.sin)
            stiffness = stiffness_across(band, i, circle, sign) + helping[i, j]
            for k in range(families(band)):
                bars = family(band, i, k)
                share = (bars.x * nx + bars.y * ny) ** 2
                if share > _CROSSING and stiffness:
                    total[i, k] += share * mean / stiffness
                    bridged[i, k] += share * lone / stiffness
