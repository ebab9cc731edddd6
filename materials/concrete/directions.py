"""The two principal directions of a point in plane stress: what each remembers, and the way back to x and y."""

from __future__ import annotations

from typing import Any, NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.point import Law, band_widths, plastic
from materials.concrete.tensors import Circle, Tensor, from_principal

# The state: the greatest extension and shortening of the major direction, those of the minor one, and their widths;
# and the cosine and sine of twice the angle of that greatest extension, which is across the widest crack;
# and the plastic strain (xx, yy, xy), from which the directions and their extensions count.
EXTENSION, SHORTENING, MINOR_EXTENSION, MINOR_SHORTENING, WIDTH, MINOR_WIDTH, CRACK_COS, CRACK_SIN, PLASTIC = range(9)
STATES = PLASTIC + 3


class Memory(NamedTuple):
    """Of one direction: its greatest `extension` and `shortening` so far, the `width` of its band, and
    the shortening that `stays`."""

    extension: float
    shortening: float
    width: float
    stays: float


@lean_kernel
def turn_of(law: Law, circle: Circle, state: Array, i: int) -> float:
    """How far the two directions have changed places: 0 while the major one is within 45° of the widest crack's
    normal, and 1 along that crack. Under equal tensions, which have no directions, it fades to 0."""
    if state[i, EXTENSION] <= law.cracking:
        return 0.0
    turn = max(-(circle.cos * state[i, CRACK_COS] + circle.sin * state[i, CRACK_SIN]), 0.0)
    return turn if circle.radius >= circle.centre else turn * circle.radius / circle.centre


@lean_kernel
def exchanged(major: float, minor: float, turn: float) -> tuple[float, float]:
    return major + turn * (minor - major), minor + turn * (major - minor)


@lean_kernel
def recall(
    law: Law, circle: Circle, turn: float, state: Array, band: Array, i: int, new: Array
) -> tuple[Memory, Memory]:
    """A width is that of the last committed direction, and stays once the direction has begun to soften."""
    widths = state[i, WIDTH], state[i, MINOR_WIDTH]
    now = widths
    if widths[0] > 0 or circle.radius > 0:
        now = band_widths(band[i], circle.cos, circle.sin)
        now = exchanged(now[0], now[1], turn)
    for k in range(2):
        stays = state[i, EXTENSION + 2 * k] > law.cracking or state[i, SHORTENING + 2 * k] > law.crushing_strain
        new[i, WIDTH + k] = widths[k] if stays else now[k]
    if widths[0] == 0:
        widths = band_widths(band[i], circle.cos, circle.sin)
    widths = exchanged(widths[0], widths[1], turn)
    extensions = exchanged(state[i, EXTENSION], state[i, MINOR_EXTENSION], turn)
    first, second = state[i, SHORTENING], state[i, MINOR_SHORTENING]
    major = Memory(extensions[0], first, widths[0], plastic(law, first))
    return major, Memory(extensions[1], second, widths[1], plastic(law, second))


@lean_kernel
def remember(major: Memory, minor: Memory, e1: float, e2: float, i: int, new: Array) -> None:
    """Kept in order, the histories make the two directions part when their strains are equal, and never stick."""
    new[i, EXTENSION] = max(major.extension, minor.extension, e1, e2)
    new[i, SHORTENING] = max(major.shortening, major.stays - e1)
    new[i, MINOR_EXTENSION] = max(minor.extension, e2)
    new[i, MINOR_SHORTENING] = max(minor.shortening, minor.stays - e2, new[i, SHORTENING])


@lean_kernel
def effective(strain: Array, state: Array, i: int) -> Tensor:
    """The strain less the plastic one."""
    return (
        strain[i, 0] - state[i, PLASTIC],
        strain[i, 1] - state[i, PLASTIC + 1],
        strain[i, 2] / 2 - state[i, PLASTIC + 2],
    )


@lean_kernel
def keep_plastic(law: Law, circle: Circle, memories: Any, state: Array, i: int, new: Array) -> None:
    """After `remember`: it grows along the directions that have shortened further."""
    major, minor = memories
    first = plastic(law, new[i, SHORTENING]) - major.stays if new[i, SHORTENING] > major.shortening else 0.0
    second = (
        plastic(law, new[i, MINOR_SHORTENING]) - minor.stays if new[i, MINOR_SHORTENING] > minor.shortening else 0.0
    )
    grown = from_principal(first, second, circle.cos, circle.sin)
    for k in range(3):
        new[i, PLASTIC + k] = state[i, PLASTIC + k] - grown[k]


@lean_kernel
def keep_cracks(law: Law, circle: Circle, turn: float, state: Array, e1: float, e2: float, i: int, new: Array) -> None:
    """After `remember`: the widest crack keeps its direction, until a wider one opens."""
    widest, other = state[i, EXTENSION], state[i, MINOR_EXTENSION]
    if e1 >= widest or widest <= law.cracking:
        new[i, CRACK_COS], new[i, CRACK_SIN] = circle.cos, circle.sin
        new[i, WIDTH], new[i, MINOR_WIDTH] = exchanged(new[i, WIDTH], new[i, MINOR_WIDTH], turn)
        if turn:
            new[i, MINOR_EXTENSION] = max(new[i, MINOR_EXTENSION], other + turn * (widest - other))
        return
    new[i, CRACK_COS], new[i, CRACK_SIN] = state[i, CRACK_COS], state[i, CRACK_SIN]
    if turn:  # the lesser crack grows by as much as makes `recall` give e1
        new[i, EXTENSION] = widest
        new[i, MINOR_EXTENSION] = max(other, e2, widest - (widest - e1) / turn)


@lean_kernel
def cracked_at(law: Law, memory: Memory, strain: float) -> Memory:
    """A brittle crack stays, though it takes Poisson's share out of the strain that made it."""
    return Memory(
        max(memory.extension, strain * (strain > law.cracking)), memory.shortening, memory.width, memory.stays
    )


@lean_kernel
def axes(cos: float, sin: float) -> Any:
    """From strains (xx, yy, xy) to the two principal ones and the shear between them."""
    return ((1 + cos) / 2, (1 - cos) / 2, sin / 2), ((1 - cos) / 2, (1 + cos) / 2, -sin / 2), (-sin, sin, cos)


@lean_kernel
def turn_stress(circle: Circle, s1: float, s2: float, stress: Array, i: int) -> None:
    a, b, _ = axes(circle.cos, circle.sin)
    for k in range(3):
        stress[i, k] = s1 * a[k] + s2 * b[k]


@lean_kernel
def turn_matrix(circle: Circle, slopes: Any, shear: float, matrix: Array, i: int) -> None:
    """`slopes` are those of the principal stresses: 11, 12, 21 and 22."""
    a, b, c = axes(circle.cos, circle.sin)
    for k in range(3):
        by1 = slopes[0] * a[k] + slopes[1] * b[k]
        by2 = slopes[2] * a[k] + slopes[3] * b[k]
        for j in range(3):
            matrix[i, j, k] = a[j] * by1 + b[j] * by2 + shear * c[j] * c[k]
