"""The laws that a `Concrete` gives to elements and sections: its properties, bound to the kernels."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fem import Array, Material, ModelError, ModelWarning
from fem.toolkit import Response, innermost, plain, rewrapped
from materials.concrete import plane_stress, point, relations, released
from materials.concrete.crack_check import COLUMNS, Family
from materials.concrete.directions import (
    CRACK_COS,
    EXTENSION,
    MINOR_EXTENSION,
    MINOR_SHORTENING,
    PLASTIC,
    SHORTENING,
    STATES,
    WIDTH,
)
from materials.concrete.guides import make_guide
from materials.concrete.peaks import PeakCheck
from materials.concrete.point import GUIDE, SECANT, TANGENT
from materials.concrete.properties import Properties
from materials.concrete.shapes import require_shapes
from materials.concrete.single_bars import SingleBars
from materials.elastic import Elastic

_TRUSTED = 700.0  # mm from a bar: deeper beams without stirrups come out too strong, as docs/verification.md shows
_GAUGE_LENGTH = 100.0  # mm, the usual size of a prism's cracked or crushed zone
_FIRM_GUIDE = GUIDE + 1
_STIFFNESS = 3 + Family._fields.index("stiffness")  # the first family's column of the band


def law_of(concrete: Properties, strains: int) -> ConcreteLaw:
    if strains == 1:
        return Uniaxial(concrete)
    return CompressionField(concrete) if concrete.plane == "field" else RotatingCracks(concrete)


def properties_of(law: Material) -> Properties | None:
    """Of the concrete whose law this is, or whose law it wraps."""
    core = innermost(law)
    return core.concrete if isinstance(core, ConcreteLaw) else None


def changed(law: Material, **changes: Any) -> Material:
    """The law of a concrete, in whatever wraps it, with other `Properties`."""
    core = innermost(law)
    return rewrapped(law, law_of(replace(core.concrete, **changes), core.strains))


def recracked(extension: Array, earlier: Properties, now: Properties) -> Array:
    """The greatest tensile strain so far, such that a crack keeps its opening in a concrete of other values."""
    opening = extension - earlier.cracking
    return np.where(opening > 0, opening + now.cracking, np.minimum(extension, now.cracking))


class ConcreteLaw(Material):
    """For so many `strains`. The state is that of `materials.concrete.directions`, or its first columns."""

    strains = 3
    states = STATES

    def __init__(self, concrete: Properties) -> None:
        self.concrete = concrete
        self.failures = () if concrete.crushing_energy else ("crushing",)
        self.density = concrete.density
        self.expansion = concrete.expansion
        self.gauge_length = _GAUGE_LENGTH * concrete.units.mm if concrete.units else 1.0

    @cached_property
    def values(self) -> tuple[Any, ...]:
        """The `Law`."""
        return tuple(self.concrete.law(in_field=False))

    def _run(self, matrix: int, strain: Array, state: Array, band: Array, out: Response) -> None:
        raise NotImplementedError

    def _answer(self, matrix: int, strain: Array, state: Array, band: Array) -> Response:
        require_shapes(self, [self.strains], strain, state, band)
        out = np.empty(strain.shape), np.empty((*strain.shape, self.strains)), np.zeros(state.shape)
        self._run(matrix, plain(strain), plain(state), plain(band), out)
        c = self.concrete
        if c.tension == "softening" or (c.tension == "bond" and c.has_own_cohesion and band.shape[1] == 3):
            self._check_width(out[2], band)
        return out

    def _check_width(self, state: Array, band: Array) -> None:
        """Where the cohesion is all of the tension, an error. With "bond" it may be only a part, and is no less."""
        widest = self.concrete.widest_band
        widths = state[:, WIDTH] if self.strains == 3 else np.sqrt(band[:, 0])
        if (wide := widths[self.cracked(state)].max(initial=0)) <= widest:
            return
        if self.concrete.tension == "softening":
            raise ModelError(
                f"a crack lies in a cell {wide:.3g} wide, but the fracture energy allows {widest:.3g}: refine the mesh"
            )
        warnings.warn(
            f"a crack lies in a cell wider than {widest:.3g}, where it spends more than the concrete's fracture "
            "energy: refine the mesh",
            ModelWarning,
            stacklevel=1,
        )

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(TANGENT, strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(SECANT, strain, state, band)

    def with_cracks(self, state: Array, trial: Array) -> Array:
        return trial

    def resumed(self, earlier: ConcreteLaw, state: Array) -> Array:  # type: ignore[override]
        state = state.copy()
        columns = [EXTENSION, MINOR_EXTENSION] if self.strains == 3 else [EXTENSION]
        state[:, columns] = recracked(state[:, columns], earlier.concrete, self.concrete)
        state[:, PLASTIC:] *= (1 + earlier.concrete.creep) / (1 + self.concrete.creep)  # the stretched curve's own
        return state

    def cracked(self, state: Array) -> Array:
        return state[:, EXTENSION] > self.concrete.cracking

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        c = self.concrete
        shortening = state[:, MINOR_SHORTENING if self.strains == 3 else SHORTENING]
        crushing = {"crushing": np.maximum(state[:, SHORTENING], shortening) / c.eps_cu}
        return ({"first crack": state[:, EXTENSION] / c.cracking} if c.ft else {}) | crushing

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        major = strain[:, 0]
        angle = np.zeros(len(strain))
        if self.states == STATES:
            strain = strain - state[:, PLASTIC:STATES] * (1, 1, 2)
        if self.strains == 3:
            half = (strain[:, 0] - strain[:, 1]) / 2
            shear = strain[:, 2] / 2
            major = strain[:, 0] - half + np.hypot(half, shear)
            angle = (np.degrees(np.arctan2(shear, half)) / 2 + 90) % 180
        cracked = self.cracked(state)
        return {
            "crack_strain": np.where(cracked, np.maximum(major, 0), 0),
            "crack_angle": np.where(cracked, angle, 0),
            "crushing": self.events(strain, state)["crushing"],
        }


class Uniaxial(ConcreteLaw):
    """It knows of no bars, so "bond" is the stiffening, or the cohesion that is given, or the greater of two given."""

    strains = 1
    states = 2

    @cached_property
    def values(self) -> tuple[Any, ...]:
        c = self.concrete
        if c.tension == "bond" and not (c.has_own_cohesion and c.stiffening):
            fade = math.inf if c.stiffening else c.eps_fade
            c = replace(c, tension="softening" if c.has_own_cohesion else "stiffening", eps_fade=fade)
        in_field = c.in_beam and c.plane == "field"
        return tuple(c.law(in_field=in_field, steel=math.inf if in_field else 0.0))

    def _run(self, matrix: int, strain: Array, state: Array, band: Array, out: Response) -> None:
        point.uniaxial(self.values, matrix, strain, state, band, *out)


class RotatingCracks(ConcreteLaw):
    """The law of version 0.1: each principal direction follows the uniaxial curve, whatever the other one does."""

    states = CRACK_COS  # it remembers neither a crack's direction nor a plastic strain

    def _run(self, matrix: int, strain: Array, state: Array, band: Array, out: Response) -> None:
        released.respond(self.values, matrix, strain, state, band, *out)


class CompressionField(ConcreteLaw):
    """Plane stress in which the principal directions act on each other: see `materials.concrete.plane_stress`."""

    symmetric = False
    guided = True
    checks = (PeakCheck(),)

    def __init__(self, concrete: Properties) -> None:
        super().__init__(concrete)
        if concrete.tension == "bond":
            mm = concrete.units.mm if concrete.units else math.inf
            self.surroundings = SingleBars(relations.THICKEST_BAR * mm, concrete.E, concrete.least_steel, _TRUSTED * mm)

    @cached_property
    def values(self) -> tuple[Any, ...]:
        return tuple(self.concrete.law(in_field=True))

    @cached_property
    def _among_bars(self) -> point.Law:
        return self.concrete.law(in_field=True, steel=math.inf)

    def _values_for(self, band: Array) -> tuple[Any, ...]:
        hold = min(float(band[:, _STIFFNESS::COLUMNS].max(initial=0.0)) / self.concrete.least_steel, 1.0)
        return tuple(self._among_bars._replace(residual=hold * self._among_bars.residual))

    def initial(self, strains: int) -> Array:
        """In closed form, so that a plate need not compile the kernel of walls."""
        return Elastic(self.concrete.E, self.concrete.nu).law("plane").initial(strains)

    def _run(self, matrix: int, strain: Array, state: Array, band: Array, out: Response) -> None:
        firm = np.empty(out[1].shape)
        plane_stress.respond(self._values_for(band), min(matrix, GUIDE), strain, state, band, *out, firm)
        if matrix == GUIDE:
            make_guide(out[1], firm, band)
        elif matrix == _FIRM_GUIDE:
            out[1][:] = firm

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(GUIDE, strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(_FIRM_GUIDE, strain, state, band)
