"""The section of a slab or a wall: a material, a thickness and layers of bars."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np

from fem import Array, Linear, Material, ModelError, ModelWarning
from fem.toolkit import (
    Causes,
    SectionLike,
    Varying,
    bar_law,
    call_repr,
    check_prestress,
    checked_law,
    count,
    innermost,
    number,
    yielding,
)
from materials.concrete.bar_units import check_bar_units
from materials.concrete.checks import checks_of
from materials.concrete.laws import changed, properties_of
from materials.concrete.properties import Properties
from materials.concrete.ties import TieCheck
from materials.concrete.wrapped import as_wrapped, holds_concretes
from materials.sections.bar_layers import BarLayer
from materials.sections.free_strains import Solid, Tendon
from materials.sections.layered import Layered, Plies, WithoutMembraneForce
from materials.sections.plies import plies_of
from materials.sections.shear.check import NoOneConcrete, ShearCheck, WithoutUnits
from materials.sections.shear.slender import SlenderCheck, lacks_stirrups
from materials.sections.shear.strength import Strength
from materials.sections.slab.law import Slab
from materials.sections.wall import Wall

_FINER = 4  # times the layers, where each cracks by itself: the moment would else be a saw's edge
_MOST_STIRRUPS = 0.05  # of the plan: more is a percentage
_NEEDS_UNITS = {"shear_utilisation": "the checks of shear need a Concrete that knows its units"}


@dataclass(frozen=True)
class Bars:
    """A layer of parallel bars with the `area` per unit width, at `angle` degrees counter-clockwise from x.

    `depth` is measured from the face that positive pressure acts on, the top of a slab. A wall needs none, but for
    the width of its cracks. Bonded bars have the stress `prestress` at no strain, a number or a function of (x, y).
    The width of cracks also needs their `diameter`, which `Bars.spaced` gives.
    """

    steel: SectionLike
    area: float
    depth: float | None = None
    angle: float = 0.0
    _: KW_ONLY
    prestress: Varying = 0.0
    diameter: float | None = None

    def __post_init__(self) -> None:
        check_prestress(self.prestress, checked_law(self.steel, "uniaxial", 1))
        if self.diameter is not None:
            number("the bars' diameter", self.diameter, 0)
        number("the bars' area per unit width", self.area, 0)
        number("the bars' angle", self.angle)

    def __repr__(self) -> str:
        return call_repr(self)

    @classmethod
    def spaced(
        cls,
        steel: SectionLike,
        diameter: float,
        spacing: float,
        depth: float | None = None,
        angle: float = 0.0,
        *,
        prestress: Varying = 0.0,
    ) -> Bars:
        """Bars of one `diameter`, their centres `spacing` apart. The other arguments are those of `Bars`."""
        area = math.pi / 4 * number("the bars' diameter", diameter, 0) ** 2
        area /= number("the bars' spacing", spacing, diameter, closed=True)
        return cls(steel, area, depth, angle, prestress=prestress, diameter=diameter)


def _layer(bars: Bars, thickness: float) -> BarLayer:
    law = bars.steel.law("uniaxial")
    modulus, fy, _ = yielding(law)
    level = 0.0 if bars.depth is None else bars.depth - thickness / 2
    tendon = Tendon(bars.steel, bars.prestress)
    angle = math.radians(bars.angle)
    return BarLayer(bars.area, level, angle, modulus, min(fy, modulus), bar_law(law), tendon, bars.diameter)


Reinforcement: TypeAlias = Annotated[Sequence[Bars], "Bars or a list of Bars", Bars | Sequence[Bars]]


@dataclass(frozen=True)
class Section:
    """Turns a `material`, a `thickness` and `bars` into moments and forces per unit width, for plates and walls.

    A nonlinear material is integrated over `layers` Gauss points through the thickness. The bars add to it, with
    full bond. Concrete stiffens in tension as far as the bars allow, which yield at the cracks, so that the stiffening
    adds nothing to the strength.

    A slab's `stirrups` are (steel, ratio), with their area over that of the plan. They count in the checks of shear.
    """

    material: SectionLike
    thickness: float
    bars: Reinforcement = ()
    _: KW_ONLY
    layers: int = 12
    stirrups: tuple[SectionLike, float] | None = None

    def __post_init__(self) -> None:
        concrete = properties_of(checked_law(self.material, "plane", 3))
        number("the thickness", self.thickness, 0)
        number("layers", count("layers", self.layers, 2), high=200, closed=True)
        object.__setattr__(self, "bars", (self.bars,) if isinstance(self.bars, Bars) else tuple(self.bars))
        for layer in self.bars:
            if layer.depth is not None:
                number("the bars' depth, which lies within the thickness,", layer.depth, 0, self.thickness, closed=True)
            number("the bars' area per unit width, which is less than the thickness,", layer.area, high=self.thickness)
            if concrete:
                check_bar_units(layer.steel.law("uniaxial"), concrete.E)
        if self.stirrups is not None:
            if not (concrete and concrete.units):
                raise ModelError("stirrups count in the checks of shear, which need a Concrete that knows its units")
            check_bar_units(checked_law(self.stirrups[0], "uniaxial", 1), concrete.E)
            number("the stirrups' ratio, as a fraction,", self.stirrups[1], 0, _MOST_STIRRUPS, closed=True)

    def __repr__(self) -> str:
        bars = f", {len(self.bars)} × Bars" if self.bars else ""
        return f"Section({self.material!r}, {self.thickness:g}{bars})"

    def law(self, kind: str) -> Material:
        """For "membrane" strains (xx, yy, xy); for curvatures in "bending", under no membrane force; or for
        "coupled" curvatures and strains of the middle plane."""
        if kind not in ("membrane", "bending", "coupled"):
            raise ModelError(f"a Section serves plates and walls, not {kind} strains: give the material itself")
        if kind != "membrane" and any(layer.depth is None for layer in self.bars):
            raise ModelError("bars in a plate need their depth")
        if kind == "membrane" and self.stirrups is not None:
            raise ModelError("stirrups are a slab's: give a wall Bars at an angle of 90°")
        solid = self.material.law("plane")
        if kind != "membrane" and properties_of(solid):
            solid = changed(solid, in_slab=True)
        if kind != "membrane" and innermost(solid) is not solid:
            solid = _in_layers(solid, warn=bool(self.bars))
        layers = [_layer(bars, self.thickness) for bars in self.bars]
        law = self._reinforced(kind, solid, layers) or self._layered(kind, solid, layers)
        law.expansion = getattr(self.material, "expansion", None)
        law.gauge_length = solid.gauge_length
        if not (concrete := properties_of(solid)):
            law.checks += (NoOneConcrete(),) * (kind != "membrane" and holds_concretes(solid))
            return law
        if kind != "membrane":
            strength = self._strength(as_wrapped(solid, concrete), layers)
            law.checks = (ShearCheck(strength) if concrete.units else WithoutUnits(),)
            law.lacks = {**law.lacks, **({} if concrete.units else _NEEDS_UNITS)}
        law.checks += checks_of(concrete, is_plain_wall=kind == "membrane" and not layers)
        return law

    def _strength(self, concrete: Properties, layers: list[BarLayer]) -> Strength:
        if self.stirrups is None:
            return Strength(concrete, self.thickness, layers)
        steel, ratio = self.stirrups
        modulus, fy, _ = yielding(steel.law("uniaxial"))
        return Strength(concrete, self.thickness, layers, ratio, modulus, min(fy, modulus))

    def _reinforced(self, kind: str, solid: Material, layers: list[BarLayer]) -> Material | None:
        """For a concrete that makes the check at its cracks, or has no tension to check."""
        concrete = properties_of(solid)
        if concrete is None or concrete.plane != "field" or concrete.tension not in ("bond", "none"):
            return None
        if kind == "membrane":
            wall = Wall(solid, concrete, self.thickness, layers)
            wall.checks += (SlenderCheck(),) * (concrete.has_usual_cracks and lacks_stirrups(wall))
            wall.checks += (TieCheck(),) * bool(concrete.ft and not concrete.has_own_cohesion)
            return wall
        if innermost(solid) is not solid:
            return None
        slab = Slab(concrete, self.thickness, self.layers * (_FINER if concrete.has_own_tension else 1), layers)
        return WithoutMembraneForce(slab, self.thickness) if kind == "bending" and slab.has_other_bars else slab

    def _layered(self, kind: str, solid: Material, layers: list[BarLayer]) -> Material:
        h = self.thickness
        plies = partial(plies_of, solid, Solid(self.material), h, 0 if kind == "membrane" else self.layers, layers)
        if solid.stiffness is not None and not layers and kind != "coupled":  # plies are built only for free strains
            plain = Linear(solid.stiffness * (h if kind == "membrane" else h**3 / 12))
            plain.free_strains = partial(_free, plies)
            plain.prestrained = Solid(self.material).prestrained
            return plain
        layered = Layered(plies())
        if any(part.law.stiffness is None for part in layered.plies):
            if properties_of(solid):
                layered.lacks = {"crack_width": 'crack_width needs the default concrete, with tension="bond"'}
            return WithoutMembraneForce(layered, h) if kind == "bending" else layered
        k = layered.initial(3 if kind == "membrane" else 6)
        if kind == "bending":
            k = k[:3, :3] - k[:3, 3:] @ np.linalg.solve(k[3:, 3:], k[3:, :3])
        law = Linear(k, free_strains=partial(_unstressed, layered, len(k)))
        law.prestrained = layered.prestrained
        return law


def _in_layers(wrapper: Material, warn: bool) -> Material:
    """Of a concrete that a plate must sum layer by layer. Unless it was given a cohesion, it has none there."""
    concrete = properties_of(wrapper)
    if concrete is None or concrete.tension != "bond":
        return wrapper
    if warn:
        warnings.warn(
            f"{type(wrapper).__name__} is summed layer by layer, so this slab has no tension stiffening and bends more "
            "than one of the concrete inside it. To keep the stiffening, change that concrete's curves instead of its "
            "`respond`",
            ModelWarning,
            stacklevel=1,
        )
    return wrapper if concrete.has_own_cohesion else changed(wrapper, tension="brittle")


def _free(plies: Callable[[], list[Plies]], causes: Causes) -> Array:
    return _unstressed(Layered(plies()), 3, causes)


def _unstressed(layered: Layered, strains: int, causes: Causes) -> Array:
    return layered.unstressed(causes)[:, :strains]
