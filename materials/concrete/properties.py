"""A concrete's values and curves, and the defaults that stand in for the curves that are not given."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fem import Array
from materials.concrete import published, relations
from materials.concrete.point import Law
from materials.concrete.tables import Curve

TENSIONS = ("none", "brittle", "stiffening", "softening", "bond")
USUAL_CRACKING = 1e-4  # for a concrete without tension, which must not lose strength by rounding

_WIDEST = 1.2  # times E·Gf/ft²: a wider band would hold more energy than its crack spends
_SUSTAINED = 0.7  # of the stiffening is left under lasting load: α2 of Collins and Mitchell (1991)
_WEAK = 0.1  # of the usual cracking strain: a concrete with less passes over into one without tension
_MOST_KINKS = 40  # of a curve, at which a cross-section's integral is cut
_GENTLE = 0.1  # of E: with a fall no steeper, and ν up to a quarter, each strain has one stress
_RESIDUAL = 0.2  # of its strength is left to crushed concrete that bars hold in place (Kent and Park, 1971)


@dataclass(frozen=True, eq=False)
class Properties:
    """The attributes of a `Concrete`, as they were when a law was made. `in_slab` chooses a slab's defaults."""

    fc: float
    ft: float
    E: float
    nu: float
    eps_c: float
    eps_cu: float
    eps_fade: float
    tension: str
    plane: str
    fracture_energy: float | None
    crushing_energy: float | None
    creep: float
    shrinkage: Any
    sustained: float
    density: float | None
    expansion: float | None
    aggregate: float | None
    units: relations.Units | None
    curve: str | Curve
    softening: str | Curve | None
    stiffening: str | Curve | None
    cohesion: str | Curve | None
    interlock: str | Curve | None
    in_slab: bool = False
    in_beam: bool = False  # which crushes as a slab does, where a cross-section alone ends at eps_cu

    @property
    def cracking(self) -> float:
        """The strain."""
        return self.ft / self.E

    @property
    def has_own_tension(self) -> bool:
        """Whether a given stiffening or cohesion stands in for a slab's own rule."""
        return bool(self.ft and (self.stiffening or self.has_own_cohesion))

    @property
    def stiffens(self) -> bool:
        """Whether it carries tension between cracks."""
        return self.tension in ("stiffening", "bond")

    @property
    def has_own_cohesion(self) -> bool:
        return bool(self.fracture_energy or self.cohesion)

    @property
    def has_usual_cracks(self) -> bool:
        """Whether a criterion that was made for plain concrete holds: not with fibres, or an interlock of one's own."""
        return self.units is not None and not (isinstance(self.cohesion, Curve) or self.interlock)

    @property
    def scale(self) -> relations.Units:
        """Without units it is taken for a usual concrete, whose cracks lie 1 apart."""
        return self.units or relations.Units(self.fc / relations.USUAL_STRENGTH, 1 / relations.USUAL_CRACK_SPACING)

    @property
    def spacing(self) -> float:
        """Of the cracks among smeared bars."""
        return relations.USUAL_CRACK_SPACING * self.scale.mm

    @cached_property
    def least_steel(self) -> float:
        """ρ·Es below which bars lose their hold on the cracks."""
        return relations.least_steel(self._fcm) * self.scale.mpa

    @property
    def _fcm(self) -> float:
        return self.fc / self.scale.mpa

    @cached_property
    def curves(self) -> dict[str, Curve]:
        return {
            "curve": self._compression(),
            "softening": self._softening(),
            "stiffening": self._faded(self._stiffening()) if self.stiffening else self._stiffening(),
            "cohesion": self._cohesion(),
            "interlock": self._interlock(),
        }

    def _compression(self) -> Curve:
        if isinstance(self.curve, Curve):
            return self.curve.stretched(x=1 + self.creep)
        last = published.LAST_STRAIN if self.curve == "popovics" else self.eps_cu
        shape = published.compression(self.curve, round(self.E * self.eps_c / self.fc, 12), last / self.eps_c)
        return shape.stretched(self.eps_c, self.fc)

    def _softening(self) -> Curve:
        if isinstance(self.softening, Curve):
            return self.softening
        if self.softening is None and self.in_slab:
            return published.softening("vecchio-collins").stretched(y=relations.bending_brittleness(self._fcm))
        if self.softening in (None, "model-code"):
            return published.softening("model-code").stretched(y=relations.web_brittleness(self._fcm))
        return published.softening(self.softening)

    def _onset_of_softening(self) -> tuple[float, float]:
        """The curves are for cracked concrete, so a line leads to them from cracking. The two that have a plateau
        are joined where Vecchio and Collins' begins to fall."""
        cracking = self.cracking * (self.tension != "none")
        if self.softening is None and self.in_slab:
            return cracking, max(published.UNHARMED, 2 * cracking)
        weakness = max(1 - cracking / (_WEAK * USUAL_CRACKING), 0.0)  # or Poisson's swelling would count as a crack
        cracking += weakness * max(USUAL_CRACKING, self.nu * self.eps_cu)
        return cracking, max(published.UNHARMED * (self.softening in (None, "model-code")), 2 * cracking)

    def _faded(self, stiffening: Curve) -> Curve:
        """Where nothing checks the cracks, a stiffening must be gone by the time that the bars yield."""
        if self.tension != "stiffening" or self.eps_fade == math.inf:
            return stiffening

        def faded(strain: Array) -> Array:
            return stiffening(strain) * (self.eps_fade - strain) / (self.eps_fade - self.cracking)

        return Curve.sampled(faded, (self.cracking, self.eps_fade), published.USUAL_STRAIN)

    def _stiffening(self) -> Curve:
        if not self.stiffens:
            return published.NOTHING
        if self.tension == "stiffening" and self.stiffening is None:
            return published.stiffening("belarbi-hsu", self.cracking, self.eps_fade).stretched(y=self.ft)
        lasting = 1.0 if self.sustained == 1 else _SUSTAINED
        if isinstance(self.stiffening, Curve):
            return self.stiffening.stretched(y=lasting)
        start = min(self.ft, relations.cracking_stress(self._fcm) * self.scale.mpa)
        fresh = self.cracking / (1 + self.creep)  # a published curve knows no creep
        return published.stiffening(self.stiffening or "collins-mitchell", fresh).stretched(y=lasting * start)

    def _cohesion(self) -> Curve:
        if self.tension not in ("softening", "bond"):
            return published.NOTHING
        if isinstance(self.cohesion, Curve):
            return self.cohesion
        return published.cohesion(self.cohesion or "petersson").stretched(self._fracture_energy / self.ft, self.ft)

    @property
    def _fracture_energy(self) -> float:
        if isinstance(self.cohesion, Curve):
            return self.cohesion.area
        return self.fracture_energy or relations.fracture_energy(self._fcm) * self.scale.n_per_mm

    @property
    def widest_band(self) -> float:
        """Over which a crack may be smeared."""
        return _WIDEST * self.E * self._fracture_energy / self.ft**2 or math.inf

    def _interlock(self) -> Curve:
        if isinstance(self.interlock, Curve):
            return self.interlock
        aggregate = relations.USUAL_AGGREGATE if self.aggregate is None else self.aggregate / self.scale.mm
        curve = published.interlock(self.interlock or "vecchio-collins", self._fcm, aggregate)
        return curve.stretched(self.scale.mm, self.scale.mpa)

    def crushing(self, in_field: bool) -> tuple[float, float]:
        """The strain from which the stress falls in a line, and the energy under that. A curve with a falling
        branch of its own keeps it, unless an energy is given."""
        if not in_field:
            return self.eps_cu, self.crushing_energy or 0.0
        if self.crushing_energy or not self.units or isinstance(self.curve, Curve) or self.curve == "popovics":
            return self.eps_c, self.crushing_energy or 0.0
        return self.eps_c, relations.crushing_energy(self._fcm) * self.units.n_per_mm

    @cached_property
    def _delay(self) -> float:
        """A steep fall that pressure from the side put off would, by Poisson's effect, make more such pressure. One
        strain would then have two stresses."""
        curve = self.curves["curve"]
        steepest = -(np.diff(curve(curve.knots)) / np.diff(curve.knots)).min()
        return _GENTLE * self.E / max(steepest, _GENTLE * self.E)

    def law(self, *, in_field: bool, steel: float = 0.0) -> Law:
        """For the compression field, or else for directions that each go their own way. Bars of that ρ·Es of `steel`
        hold crushed concrete in place as far as they hold its cracks."""
        ft = self.ft * (self.tension != "none")
        is_bonded = self.tension == "bond"
        crushing_strain, crushing_energy = self.crushing(in_field)
        crushing_stress = float(self.curves["curve"](crushing_strain))
        softens_from, softens_by = self._onset_of_softening()
        numbers = {
            "E": self.E,
            "nu": self.nu,
            "ft": ft,
            "cracking": ft / self.E,
            "eps_c": self.eps_c,
            "eps_cu": self.eps_cu,
            "tension": TENSIONS.index(self.tension),
            "linear": 0.0,
            "excess": 0.0,
            "crushing_strain": crushing_strain,
            "crushing_stress": crushing_stress,
            "crushing_energy": crushing_energy * (crushing_stress > 0),
            "residual": _RESIDUAL * min(steel / self.least_steel, 1.0),
            "softens_from": softens_from,
            "softens_by": softens_by,
            "widest": self.widest_band if is_bonded else math.inf,
            "fixed_spacing": self.spacing * (is_bonded and self.units is None),
            "least_steel": self.least_steel,
            "plasticity": self.plane == "field",
            "delay": 1.0 if crushing_energy else self._delay,
            "formation": self.stiffening in (None, "collins-mitchell"),
        }
        values: dict[str, Any] = {name: float(value) for name, value in numbers.items()}
        values |= {name: curve.table for name, curve in self.curves.items()}
        return Law(**values)

    @property
    def kinks(self) -> Array:
        """The strains at which the uniaxial law turns."""
        found = [-self.eps_cu, -self.eps_c, 0.0, self.cracking, 4 * self.cracking, self.eps_fade]
        if isinstance(self.curve, Curve) or self.curve == "popovics":
            knots = self.curves["curve"].knots
            knots = knots[(knots > self.eps_c / _MOST_KINKS) & (knots < self.eps_cu)]
            found += list(-knots[:: 1 + len(knots) // _MOST_KINKS])
        if self.has_own_tension:  # where these turn hangs on the band
            found += list(np.geomspace(self.cracking, published.LAST_STRAIN, _MOST_KINKS))
        return np.unique([strain for strain in found if math.isfinite(strain)])
