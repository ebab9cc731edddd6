"""The kernels that run over a plate's points: with its membrane forces, or with none."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.point import SECANT, TANGENT, Law
from materials.sections.slab import forces as parts
from materials.sections.slab.forces import forces, free_strain, stays_elastic
from materials.sections.slab.layout import Layout

_TANGENT, _INVERSE, _VECTORS, ROOMS = range(parts.ROOMS, parts.ROOMS + 4)
_YES: Any = np.True_  # numba would compile a kernel anew for each of Python's own two
_NO: Any = np.False_
_ITERATIONS = 100
_BALANCED = 1e-3  # of the moment over the thickness: what is left goes to first order, and out of the next guess
_ROUNDING = 1e-11  # of the elastic force at these strains
_NEAR = 3e-3  # of the moment over the thickness: a point with more force left gives no answer
_NO_TENSION = 0.01  # of fc stands in for ft there, where a section without it may carry no moment at all
_PROGRESS = 0.5  # of the force before it: a step that leaves less has not overshot, even if the force has turned
_WIDEST = 0.5  # of the faces' strains, the furthest that the neutral axis can lie from the middle
_SHRINKS, _GROWS = 0.5, 1.3  # their product is less than 1, so that no circle of steps can last
# Of the elastic stiffness, added until a step leads downhill. More than is needed makes the steps crawl.
_STIFFENINGS = (1e-9, 1e-5, 1e-3, 1e-2, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 1e3)
_MOST_GROWTH = 4.0  # of the last strains, as a first guess


@lean_kernel
def _invert(tangent: Array, elastic: float, damping: float, inverse: Array) -> None:
    """Of the membrane stiffness, with the `damping` and what more it takes to make that positive."""
    for share in _STIFFENINGS:
        added = share * elastic + damping
        a, b, c = tangent[3, 3] + added, tangent[3, 4], tangent[3, 5]
        d, e, f = tangent[4, 3], tangent[4, 4] + added, tangent[4, 5]
        g, h, i = tangent[5, 3], tangent[5, 4], tangent[5, 5] + added / 2
        rows = (
            (e * i - f * h, c * h - b * i, b * f - c * e),
            (f * g - d * i, a * i - c * g, c * d - a * f),
            (d * h - e * g, b * g - a * h, a * e - b * d),
        )
        determinant = a * rows[0][0] + b * rows[1][0] + c * rows[2][0]
        for j in range(3):
            for k in range(3):
                inverse[j, k] = rows[j][k] / determinant
        if min(a, e, i, rows[0][0], rows[1][1], rows[2][2], determinant) > 0:
            return


@lean_kernel
def _condense(tangent: Array, inverse: Array, symmetric: bool, bending: Array) -> None:
    """The stiffness in `bending` under no membrane force. `inverse[3:]` gets the stretch that a curvature causes."""
    for j in range(3):
        for k in range(3):
            inverse[3 + j, k] = -(
                inverse[j, 0] * tangent[3, k] + inverse[j, 1] * tangent[4, k] + inverse[j, 2] * tangent[5, k]
            )
    for j in range(3):
        for k in range(3):
            total = tangent[j, k]
            for m in range(3):
                total += tangent[j, 3 + m] * inverse[3 + m, k]
            bending[j, k] = total
    for j in range(3 * symmetric):
        for k in range(j):
            bending[j, k] = bending[k, j] = (bending[j, k] + bending[k, j]) / 2


@lean_kernel
def _guide(tangent: Array, elastic: float, inverse: Array) -> None:
    """Makes the tangent symmetric, and leaves it exact for any change that keeps the membrane force."""
    _invert(tangent, elastic, 0.0, inverse)
    _condense(tangent, inverse, _YES, tangent)
    for j in range(3, 6):
        for k in range(3, j):
            tangent[j, k] = tangent[k, j] = (tangent[j, k] + tangent[k, j]) / 2
    for j in range(3):
        for k in range(3):
            total = 0.0
            for m in range(3):
                total -= tangent[3 + j, 3 + m] * inverse[3 + m, k]
            tangent[3 + j, k] = tangent[k, 3 + j] = total
    for j in range(3):
        for k in range(3):
            for m in range(3):
                tangent[j, k] -= inverse[3 + m, j] * tangent[3 + m, k]


@lean_kernel
def _guess(curvature: Array, state: Array, free: float, shift: Array, full: Array) -> None:
    """The last stretch grows as the curvature has, and the rest of the curvature stretches as if it were elastic."""
    size = growth = 0.0
    for j in range(3):
        size += state[j] * state[j]
        growth += state[j] * curvature[j]
    growth = min(max(growth / size, 0.0), _MOST_GROWTH) if size > 0 else 0.0
    for j in range(3):
        own = free * (j < 2)
        full[j] = curvature[j]
        full[3 + j] = own + growth * (state[3 + j] - own)
        for k in range(3):
            full[3 + j] += shift[j, k] * (curvature[k] - growth * state[k])


@lean_kernel
def prompt(curvature: Array, state: Array, latest: Array, nearer: float) -> None:
    """Puts the `latest` strains in the state, where they lie so much `nearer` to the curvature."""
    for i in range(len(state)):
        from_latest = from_last = 0.0
        for j in range(3):
            from_latest += (curvature[i, j] - latest[i, j]) ** 2
            from_last += (curvature[i, j] - state[i, j]) ** 2
        if from_latest < nearer**2 * from_last:
            for j in range(6):
                state[i, j] = latest[i, j]


@lean_kernel
def _largest(values: Array, at: int) -> float:
    return max(abs(values[at]), abs(values[at + 1]), abs(values[at + 2]))


@lean_kernel
def _newton(inverse: Array, stress: Array, step: Array) -> None:
    """The `step` of the stretch that takes the membrane force away."""
    for j in range(3):
        step[j] = -(inverse[j, 0] * stress[3] + inverse[j, 1] * stress[4] + inverse[j, 2] * stress[5])


@lean_kernel
def _work(stress: Array, step: Array) -> float:
    return stress[3] * step[0] + stress[4] * step[1] + stress[5] * step[2]


@lean_kernel
def _balance(law: Law, slab: Layout, band: Array, state: Array, new: Array, room: Array) -> bool:
    """Newton's method on the stretch of the middle plane, until there is no membrane force. Says if it came near.

    Levenberg and Marquardt's damping keeps a step within a radius, which shrinks while the steps overshoot. So the
    search comes to rest in crushed concrete too, where the force rises and falls with each layer."""
    thickness = slab.thickness
    elastic = law.E * thickness
    tangent, inverse = room[_TANGENT], room[_INVERSE]
    full, stress, step = room[_VECTORS, 0], room[_VECTORS, 1], room[_VECTORS, 2]
    reach = thickness * _largest(full, 0) + _largest(full, 3)
    radius = before = math.inf
    for iteration in range(_ITERATIONS + 1):
        forces(law, slab, _NO, band, full, state, new, (stress, tangent), room)
        _invert(tangent, elastic, 0.0, inverse)
        miss = _largest(stress, 3)
        scale = _largest(stress, 0) / thickness
        reach = max(reach, miss / elastic)
        if miss <= _BALANCED * scale + _ROUNDING * elastic * reach:
            return True
        if iteration == _ITERATIONS:
            return miss <= _NEAR * (scale + max(law.ft, _NO_TENSION * law.crushing_stress) * thickness)
        has_overshot = miss > _PROGRESS * before and _work(stress, step) > 0
        radius = _SHRINKS * min(_largest(step, 0), radius) if has_overshot else min(_GROWS * radius, _WIDEST * reach)
        before = miss
        _newton(inverse, stress, step)
        if _largest(step, 0) > radius:
            _invert(tangent, elastic, miss / radius, inverse)
            _newton(inverse, stress, step)
        for j in range(3):
            full[3 + j] += step[j] * min(radius / _largest(step, 0), 1.0)
    return False


@lean_kernel
def respond(
    values: Any,
    layout: Any,
    linear: Any,
    matrix: int,
    given: Any,
    stress: Array,
    tangent: Array,
    new: Array,
    room: Array,
) -> None:
    """`given` are the strain, the state and the band. With three strains there is no membrane force.

    `linear` has the elastic stiffness, if it is known yet, and the elastic stretch of a curvature.
    """
    law, slab = Law(*values), Layout(*layout)
    strain, state, band = given
    stiffness, shift = linear
    size = strain.shape[1]
    elastic = law.E * slab.thickness
    own, inverse = room[_TANGENT], room[_INVERSE]
    full, carried = room[_VECTORS, 0], room[_VECTORS, 1]
    for i in range(len(strain)):
        for j in range(size):
            full[j] = strain[i, j]
        for j in range(6 - size):
            full[3 + j] = shift[j, 0] * full[0] + shift[j, 1] * full[1] + shift[j, 2] * full[2]
        if len(stiffness) and stays_elastic(law, slab, full, state[i], new[i], room):
            for j in range(size):
                stress[i, j] = 0.0
                for k in range(size):
                    tangent[i, j, k] = stiffness[j, k]
                    stress[i, j] += stiffness[j, k] * full[k]
            continue
        if size == 6:
            forces(law, slab, matrix == SECANT, band[i], strain[i], state[i], new[i], (stress[i], tangent[i]), room)
            if matrix != TANGENT:
                _guide(tangent[i], elastic, inverse)
            continue
        _guess(strain[i], state[i], free_strain(slab, state[i])[0], shift, full)
        balanced = _balance(law, slab, band[i], state[i], new[i], room)
        for j in range(3):
            stress[i, j] = carried[j] if balanced else math.nan
            for k in range(3):
                for m in range(3):
                    stress[i, j] -= own[j, 3 + k] * inverse[k, m] * carried[3 + m]
        for j in range(3):
            for k in range(3):
                new[i, 3 + j] -= inverse[j, k] * carried[3 + k]
        if matrix == SECANT:
            forces(law, slab, _YES, band[i], full, state[i], new[i], (carried, own), room)
            _invert(own, elastic, 0.0, inverse)
        _condense(own, inverse, matrix != TANGENT, tangent[i])
