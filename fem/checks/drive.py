"""Drives a law at one point, along a path of strains or with its stresses in a ratio."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas, legend
from fem.base.errors import ConvergenceError, ModelError, unknown_name
from fem.base.inputs import Numbers, count, finite, number
from fem.base.kinds import shape_of
from fem.checks.material import STRAINS
from fem.checks.point import Point
from fem.plugins.material import Material, SectionLike, checked_law
from fem.results.pictures import curves

_MOST_STEPS = 1_000_000
_LARGEST_STRAIN = 1.0  # a greater one was given in per mille or per cent
_LONGEST_STEP = 2e-4  # twice the strain at which concrete cracks
_OF_CURVATURES = ("bending", "coupled")
_NAMES = {
    "uniaxial": (("strain",), ("stress",)),
    "antiplane": (("gxz", "gyz"), ("txz", "tyz")),
    "plane": (("exx", "eyy", "gxy"), ("sxx", "syy", "sxy")),
    "membrane": (("exx", "eyy", "gxy"), ("Nx", "Ny", "Nxy")),
    "bending": (("kx", "ky", "kxy"), ("Mx", "My", "Mxy")),
    "coupled": (("kx", "ky", "kxy", "exx", "eyy", "gxy"), ("Mx", "My", "Mxy", "Nx", "Ny", "Nxy")),
}


def _is_strain(value: Any) -> bool:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return all(part is None or _is_strain(part) for part in value)
    return shape_of(value) == ()


Legs: TypeAlias = Annotated[Any, "a list of strains, each a number or a tuple of numbers and None", _is_strain]


class Driven(NamedTuple):
    """The `strain` and the `stress` of a law of that `kind`, each (steps, components)."""

    strain: Array
    stress: Array
    kind: str

    def __repr__(self) -> str:
        return f"<Driven: {len(self.strain)} steps of {', '.join(_NAMES[self.kind][0])}>"

    def table(self) -> dict[str, Array]:
        """Columns for a data frame, with a row for each step: step, the strains and the stresses."""
        strains, stresses = _NAMES[self.kind]
        columns = zip(strains + stresses, np.hstack([self.strain, self.stress]).T, strict=True)
        return {"step": np.arange(len(self.strain)), **dict(columns)}

    def plot(self, path: str | os.PathLike[str] | None = None, *, axes: Axes | None = None) -> None:
        """Draw each stress that acts against its own strain. The picture goes as in `Mesh.plot`."""
        strains, stresses = _NAMES[self.kind]
        sizes = np.abs(self.stress * self.strain).max(axis=0)
        acting = np.flatnonzero(sizes >= 1e-4 * sizes.max())  # the others are what the iteration left
        with canvas(path, axes, curves.SIZE) as own:
            for k in acting:
                own.plot(np.r_[0, self.strain[:, k]], np.r_[0, self.stress[:, k]], ".-", label=stresses[k])
            curves.titled(own, *(", ".join(names[k] for k in acting) for names in (strains, stresses)))
            if len(acting) > 1:
                legend(own)


class _Leg(NamedTuple):
    """It ends where `rows` @ strain are the `values`. No stress does work on a strain that keeps them."""

    rows: Array
    values: Array


def drive(
    material: SectionLike,
    *,
    strain: Legs | None = None,
    stress: Numbers | None = None,
    to: Numbers | None = None,
    steps: int = 50,
    kind: str | None = None,
    width: float | None = None,
) -> Driven:
    """Take a material or a section at one point through legs of so many `steps`, from rest. Returns its `strain` and
    `stress`, each (steps, components), with `table()` and `plot()`.

    `strain` lists the end of each leg: a number for a bar, or (xx, yy, xy). Where None stands, that stress stays zero.
    Or the `stress` grows in a ratio, until the strain that it works on is `to`, which may be a list. That strain is
    ratio · strain, over the ratio's largest term.

    The `kind` of law is as in `check_material`; three strains are a material's "plane" or a section's "membrane" ones.
    A crack is smeared over the `width`, by default 100 mm in a concrete that knows its units.
    """
    if (strain is None) == (stress is None) or (stress is None) != (to is None):
        raise ModelError("give either strain, or stress and to")
    legs = list(_by_strain(strain) if stress is None else _by_stress(stress, to))
    if not legs or len(legs) * count("steps", steps) > _MOST_STEPS:
        raise ModelError(f"the path must have from 1 to {_MOST_STEPS:,} steps, in all of its legs")
    size = legs[0].rows.shape[1]
    kind = _kind(material, size, kind)
    if kind not in _OF_CURVATURES and max(np.abs(leg.values).max() for leg in legs) > _LARGEST_STRAIN:
        raise ModelError("a strain is above 1: give plain strains, not per mille or per cent")
    law = checked_law(material, kind, size)
    point = Point(law, size, law.gauge_length if width is None else number("width", width, 0))
    found: list[tuple[Array, Array]] = []
    for leg in legs:
        for values in np.linspace(leg.rows @ point.strain, leg.values, steps + 1)[1:]:
            if not all(point.move(leg.rows, own) for own in _on_the_way(leg.rows @ point.strain, values, leg, kind)):
                raise ConvergenceError(
                    f"the stresses find no balance beyond the strain {point.strain.tolist()}, after {len(found)} "
                    "steps: the law may jump there, or have nothing left. A path that gives every strain goes on"
                )
            point.report()
            found.append((point.strain, point.stress))
    strains, stresses = np.array(found).swapaxes(0, 1)
    return Driven(strains, stresses, kind)


def _on_the_way(start: Array, end: Array, leg: _Leg, kind: str) -> Array:
    """In one long step, the strains that are left free could find another balance, such as a crack."""
    is_safe = len(leg.rows) == leg.rows.shape[1] or kind in _OF_CURVATURES
    return np.linspace(start, end, 2 + int(np.abs(end - start).max() / _LONGEST_STEP * (not is_safe)))[1:]


def _kind(material: SectionLike, size: int, kind: str | None) -> str:
    if kind is None:
        three = "plane" if isinstance(material, Material) else "membrane"
        kind = {1: "uniaxial", 2: "antiplane", 6: "coupled"}.get(size, three)
    if kind not in STRAINS:
        raise unknown_name("kind of strain", kind, STRAINS)
    if STRAINS[kind] != size:
        raise ModelError(f"a law for {kind!r} strains has {STRAINS[kind]} of them, but the path has {size}")
    return kind


def _by_strain(strain: Any) -> Iterator[_Leg]:
    ends = [np.atleast_1d(np.array(end, dtype=object)) for end in np.atleast_1d(np.array(strain, dtype=object))]
    for k, end in enumerate(ends, 1):
        if end.shape != ends[0].shape or end.ndim > 1:
            raise ModelError(f"leg {k} must end at one strain, with as many components as the first")
        is_given = np.array([value is not None for value in end], dtype=bool)
        if not is_given.any():
            raise ModelError(
                f"leg {k} gives no strain. A leg of three components is a tuple in a list: [(e, None, None)]"
            )
        yield _Leg(np.eye(len(end))[is_given], finite("strain", end[is_given].tolist()))


def _by_stress(stress: Any, to: Any) -> Iterator[_Leg]:
    ratio, ends = np.atleast_1d(finite("stress", stress)), np.atleast_1d(finite("to", to))
    if ratio.ndim > 1 or ends.ndim > 1 or not ratio.any():
        raise ModelError("stress must be one ratio, such as (0, 0, 1), and to one strain or a list of them")
    if ratio.max() <= 0 and (ends[:1] < 0).any():
        raise ModelError("a negative stress and a negative `to` would pull: `to` counts in the sense of the stress")
    for end in ends:
        yield _Leg(ratio[None] / np.abs(ratio).max(), np.array([end]))
