"""The check at a slab's crack: the further stress that the bars have there, where the concrete has no tension."""

from __future__ import annotations

import math
from typing import NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.tensors import Tensor, dot, plus
from materials.sections.slab.layout import OPENINGS, Bar, Layout, at_level

_MOST_GAIN = 0.35  # of the tension's moment, as in pure bending: a deeper compression is a prestress's, and stays deep
_TWISTED = 0.2  # of a face's opening: with so much on the other face, the bars there are fully at work
_OPEN = 0.25  # of the other face's strain: a face with so much has a crack right through
_CROSSED = 0.05  # of a face's widest opening: bars with less along them lie beside its cracks
_STEP = 1e-7  # of the moment, for differences
_ZERO = (0.0, 0.0, 0.0)


class Relief(NamedTuple):
    """The `stress` at the cracks of the face on that `side`, and whether they cross the bars. Times the `grade`, it is
    the `scale` times what they take of the `pull` and the `push`: the moments of the tension and the compression about
    the bars' `centre`."""

    stress: float
    grade: float
    is_crossed: bool
    side: float
    centre: float
    scale: float
    pull: Tensor
    push: Tensor
    most_gain: float


NO_RELIEF = Relief(0.0, 1.0, False, 0.0, 0.0, 0.0, _ZERO, _ZERO, 0.0)


@lean_kernel
def _about(side: float, centre: float, forces: Array) -> Tensor:
    return plus(plus(_ZERO, side, (forces[0], forces[1], forces[2])), centre, (forces[3], forces[4], forces[5]))


@lean_kernel
def _along(own: Bar) -> Tensor:
    return own.cos * own.cos, own.sin * own.sin, own.cos * own.sin


@lean_kernel
def _across(own: Bar, moment: Tensor) -> tuple[float, float]:
    """The bending and the twisting moment on a plane square to the bars."""
    twist = own.cos * own.sin * (moment[1] - moment[0]) + (own.cos * own.cos - own.sin * own.sin) * moment[2]
    return dot(_along(own), moment), twist


@lean_kernel
def _taken(own: Bar, pull: Tensor, push: Tensor, most_gain: float) -> float:
    """The pull, less what the bars gain as the compression moves outwards. A twisting moment loads them both ways."""
    normal, twist = _across(own, pull)
    square = normal * normal + twist * twist
    if square == 0:
        return 0.0
    pushed = _across(own, push)
    gain = min(max(-(normal * pushed[0] + twist * pushed[1]) / square, 0.0), most_gain)
    return (1 - gain) * math.sqrt(normal * normal + 3 * twist * twist)


@lean_kernel
def _most_gain(state: Array, f: int) -> float:
    """It fades as the other face cracks too, as in twist: much of the compression is then opposite those cracks."""
    at, opposite = OPENINGS + 3 * f, OPENINGS + 3 * (1 - f)
    own, other = state[at] + state[at + 1], state[opposite] + state[opposite + 1]
    return _MOST_GAIN * (1 - other / (_TWISTED * own)) if _TWISTED * own > other else 0.0


@lean_kernel
def _openness(own: float, other: float) -> float:
    """By the faces' strains: from 0 for one that is pressed, to 1 for one that is stretched much as the other is."""
    return 1.0 if own >= _OPEN * other else max(own / (_OPEN * abs(other)), 0.0)


@lean_kernel
def _evenness(slab: Layout, own: Bar, strain: Array) -> float:
    """1 where the slab is stretched evenly along the bars, and 0 where bending or twist closes a face."""
    middle = dot(_along(own), at_level(strain, 0.0))
    bending, twist = _across(own, (strain[0], strain[1], strain[2] / 2))
    swing = slab.thickness / 2 * (abs(bending) + 2 * abs(twist))
    return (middle - swing) / (middle + swing) if middle > swing else 0.0


@lean_kernel
def relief_of(slab: Layout, own: Bar, strain: Array, state: Array, tension: Array, compression: Array) -> Relief:
    """The greater of the two faces', from the six forces of the concrete's `tension` and `compression`."""
    along = _along(own)
    stretches = dot(along, at_level(strain, -slab.thickness / 2)), dot(along, at_level(strain, slab.thickness / 2))
    shared = 1 + _evenness(slab, own, strain) * (own.through - 1)
    found = NO_RELIEF
    for f in range(2):
        scale = shared * (own.top_relief, own.bottom_relief)[f] * _openness(stretches[f], stretches[1 - f])
        if scale == 0:
            continue
        side, centre, at = 2.0 * f - 1, (own.top_centre, own.bottom_centre)[f], OPENINGS + 3 * f
        pull, push = _about(side, centre, tension), _about(side, centre, compression)
        most_gain = _most_gain(state, f)
        stress = scale * _taken(own, pull, push, most_gain)
        if stress > found.stress:
            opening = (state[at], state[at + 1], state[at + 2])
            is_crossed = dot(along, opening) > _CROSSED * (opening[0] + opening[1])
            grade = (own.top_grade, own.bottom_grade)[f]
            found = Relief(stress, grade, is_crossed, side, centre, grade * scale, pull, push, most_gain)
    return found


@lean_kernel
def add_slopes(own: Bar, relief: Relief, of_tension: Array, of_compression: Array, slopes: Array) -> None:
    """Takes the relief's slopes by the six strains off the `slopes` of the bars' stress."""
    pull, push, most = relief.pull, relief.push, relief.most_gain
    step = _STEP * math.sqrt(dot(pull, pull))
    taken = _taken(own, pull, push, most)
    for j in range(3):
        unit = (1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2))
        by_pull = relief.scale * (_taken(own, plus(pull, step, unit), push, most) - taken) / step
        by_push = relief.scale * (_taken(own, pull, plus(push, step, unit), most) - taken) / step
        for k in range(6):
            slopes[k] -= by_pull * (relief.side * of_tension[j, k] + relief.centre * of_tension[3 + j, k])
            slopes[k] -= by_push * (relief.side * of_compression[j, k] + relief.centre * of_compression[3 + j, k])
