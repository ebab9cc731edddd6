"""What the kernels of a slab are told of its section, and where its state keeps what."""

from __future__ import annotations

from typing import NamedTuple

from fem import Array
from fem.toolkit import lean_kernel
from materials.concrete.tensors import Tensor

# The state: the six strains; each face's opening; the greatest elastic extension and the greatest shortening of a
# face; two numbers for each layer of bars; the greatest strains of each point through the thickness; the states of
# bars that do not follow Prandtl's diagram; and the free strains of `materials.sections.reinforced`.
OPENINGS, EXTENSION, SHORTENING, BARS = 6, 12, 13, 14
PLASTIC, AT_CRACK = range(2)  # a bar's plastic strain, and its further stress at a crack


class Layout(NamedTuple):
    """`points` has the level and the weight of each, `faces` a row for each `Face` and `bars` one for each `Bar`.

    Cracks lie the `spacing` apart at least, and β of EN 1992-1-1, (7.19), is `sustained`. The flags say which of the
    concrete's curves were given, and so stand in for the slab's own rules.
    """

    thickness: float
    spacing: float
    sustained: float
    has_stiffening: bool
    has_cohesion: bool
    has_interlock: bool
    points: Array
    faces: Array
    bars: Array


class Face(NamedTuple):
    """The stiffening `fades` at this rate as the face's cracks open, and under lasting load it first `drops` at that
    one. The bars have the `capacity` for that share of the concrete's greatest tension, whose mean is the `stress`.

    `harmonics` are the sums of the bars' stiffness times 1, and times the cosine and sine of twice and of four times
    their angle.
    """

    fades: Tensor
    drops: Tensor
    capacity: Tensor
    stress: float
    harmonics: tuple[float, float, float, float, float]

    def row(self) -> tuple[float, ...]:
        return *self.fades, *self.drops, *self.capacity, self.stress, *self.harmonics


class Bar(NamedTuple):
    """When a face cracks, the compression along the bar has its `centre` so far beyond the middle plane. A moment
    about that, times the face's `relief`, is a stress in the bar. Once they yield, bars share it by their `grade`,
    which is their strength over the mean of those beside them.

    Where a crack goes right `through`, that share of the two faces' reliefs makes up the concrete's tension.

    A bar that is `apart` has a law of its own, and the kernel takes off only what the cracks cost it.
    """

    area: float
    level: float
    cos: float
    sin: float
    fy: float
    modulus: float
    hardening: float
    ultimate: float
    apart: float
    top_relief: float
    top_grade: float
    top_centre: float
    bottom_relief: float
    bottom_grade: float
    bottom_centre: float
    through: float


@lean_kernel
def at_level(strains: Array, level: float) -> Tensor:
    """From the six strains of the plate."""
    return strains[3] + level * strains[0], strains[4] + level * strains[1], (strains[5] + level * strains[2]) / 2


@lean_kernel
def face(slab: Layout, f: int) -> Face:
    r = slab.faces[f]
    return Face((r[0], r[1], r[2]), (r[3], r[4], r[5]), (r[6], r[7], r[8]), r[9], (r[10], r[11], r[12], r[13], r[14]))


@lean_kernel
def bar(slab: Layout, b: int) -> Bar:
    r = slab.bars[b]
    return Bar(r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11], r[12], r[13], r[14], r[15])


@lean_kernel
def follows_curves(slab: Layout) -> bool:
    """Whether each point has a tension of its own, and so remembers its extension too."""
    return slab.has_stiffening | slab.has_cohesion


@lean_kernel
def point_at(slab: Layout, k: int) -> int:
    """In the state: the greatest shortening of the two directions, and then their greatest extension."""
    return BARS + 2 * len(slab.bars) + (4 if follows_curves(slab) else 2) * k
