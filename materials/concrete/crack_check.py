"""What a crack can pass on: the reserve of the bars that cross it, and the shear of interlocking aggregate.

Between cracks the concrete can carry no more tension than that (Vecchio and Collins, 1986). A point is told of the
bars near it by its `band`, which has the columns of a `Family` for each, after its first three.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.directions import Memory
from materials.concrete.point import Crack, Law
from materials.concrete.tables import at
from materials.concrete.tensors import Circle, Tensor

_ALONG = 1e-9  # a bar with a smaller sine lies square to the crack


class Family(NamedTuple):
    """Parallel bars along (`x`, `y`), with all stresses as if in the concrete.

    Their reserve below yield is `strength` - `modulus` · the concrete's strain along them, and `most` at most. Single
    bars have a strain of their own, and so no `modulus` here. Their cracks lie the `spacing` apart, and they stiffen
    the share `embedded` of the cell. They have the initial `stiffness`, and now add the `slope` to the point's matrix.
    """

    x: Any
    y: Any
    most: Any
    strength: Any
    modulus: Any
    spacing: Any
    embedded: Any
    stiffness: Any
    slope: Any = 0.0


COLUMNS = len(Family._fields)


@lean_kernel
def families(band: Array) -> int:
    return (band.shape[1] - 3) // COLUMNS


@lean_kernel
def family(band: Array, i: int, k: int) -> Family:
    row, j = band[i], 3 + COLUMNS * max(k, 0)
    return Family(
        row[j], row[j + 1], row[j + 2], row[j + 3], row[j + 4], row[j + 5], row[j + 6], row[j + 7], row[j + 8]
    )


@lean_kernel
def normal(cos: float, sin: float) -> tuple[float, float]:
    """From the cosine and sine of twice its angle."""
    return math.sqrt(max(1 + cos, 0.0) / 2), math.copysign(math.sqrt(max(1 - cos, 0.0) / 2), sin)


@lean_kernel
def _crossing(bars: Family, strain: Tensor, nx: float, ny: float) -> tuple[float, float, float]:
    """The cosine and sine from the crack's normal to the bars, and their reserve."""
    along = strain[0] * bars.x**2 + strain[1] * bars.y**2 + 2 * strain[2] * bars.x * bars.y
    reserve = min(max(bars.strength - bars.modulus * along, 0.0), bars.most)
    return bars.x * nx + bars.y * ny, bars.y * nx - bars.x * ny, reserve


@lean_kernel
def crack_across(law: Law, band: Array, i: int, strain: Tensor, circle: Circle, sign: float, memory: Memory) -> Crack:
    """At the point `i`, normal to the major (`sign` 1) or the minor (-1) direction of the strain and its `circle`.
    A single bar's cracks are no nearer than the cell's width, and one that no bars hold opens in its own cell alone."""
    nx, ny = normal(sign * circle.cos, sign * circle.sin)
    limit = frequency = embedded = stiffness = across = smeared = 0.0
    for k in range(families(band)):
        bars = family(band, i, k)
        cos, _, reserve = _crossing(bars, strain, nx, ny)
        limit += reserve * cos * cos
        frequency += abs(cos) / bars.spacing
        embedded = max(embedded, bars.embedded)
        across += bars.stiffness * cos * cos
        stiffness += bars.stiffness * cos**4
        smeared = max(smeared, bars.embedded * (bars.modulus > 0))
    hold = min(across / law.least_steel, 1.0) ** 2  # falls faster than the spacing grows
    spacing = max(1 / frequency, memory.width * (smeared == 0)) if frequency else memory.width
    spacing = memory.width + hold * (spacing - memory.width)
    spacing = law.fixed_spacing or spacing
    if embedded == 0 or limit == 0:
        return Crack(0.0, spacing, embedded, 0.0)
    shear = at(law.interlock, max(circle.centre + sign * circle.radius, memory.extension) * spacing)[0]
    # The most tension with no more shear than that is a linear programme. Its dual has a corner for each family.
    for j in range(families(band)):
        cos, sin, _ = _crossing(family(band, i, j), strain, nx, ny)
        if abs(sin) > _ALONG and shear * abs(cos) < limit * abs(sin):
            price = cos / sin
            bound = shear * abs(price)
            for k in range(families(band)):
                cos, sin, reserve = _crossing(family(band, i, k), strain, nx, ny)
                bound += reserve * max(cos * (cos - price * sin), 0.0)
            limit = min(limit, bound)
    return Crack(limit, spacing, embedded, stiffness / smeared if smeared else 0.0)


@lean_kernel
def stiffness_across(band: Array, i: int, circle: Circle, sign: float) -> float:
    """Of the bars that have not yielded, against the opening of a crack."""
    nx, ny = normal(sign * circle.cos, sign * circle.sin)
    found = 0.0
    for k in range(families(band)):
        bars = family(band, i, k)
        found += bars.stiffness * (bars.x * nx + bars.y * ny) ** 4 * (bars.most > 0)
    return found
