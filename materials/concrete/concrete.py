"""Concrete, by its values or by its class in EN 1992-1-1."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import Any

from fem import Array, Material, ModelError, ModelWarning
from fem.toolkit import Response, Varying, number, unknown_name
from materials.concrete import own_curves, relations, usual_values
from materials.concrete.directions import STATES
from materials.concrete.laws import ConcreteLaw, law_of
from materials.concrete.own_curves import CurveLike
from materials.concrete.properties import TENSIONS, USUAL_CRACKING, Properties
from materials.concrete.published import NAMES
from materials.concrete.tables import Curve
from materials.elastic import check_physical, no_law

_PLANES = ("field", "uniaxial")
_STRAINS = {"uniaxial": 1, "plane": 3}
_HOOKS = ("respond", "secant", "guide", "firm_guide", "events", "observe")
_USED_BY = {"stiffening": ("bond", "stiffening"), "cohesion": ("bond", "softening"), "interlock": ("bond",)}
_AS_FT = 1.05  # a cohesion that starts no further above ft is taken to start there, as rounded figures do
_AS_E = 0.5, 1.25  # of E, a curve's first slope: a coarse table's may be that of the secant to the peak
_MOST_HOOPS = 0.1  # more is a percentage
_HOOPS_MPA = 100.0, 3000.0  # beyond these fy is in another unit
_MOST_CREEP = 10.0  # Figure 3.1 of EN 1992-1-1 ends at 7
_MOST_SHRINKAGE = 0.005  # real ones stay below 0.001: more was given in per mille


class Concrete(Material):
    """Concrete of strengths `fc` and `ft`, both positive, and the initial modulus `E`, all in one unit of stress.

    Five curves make its law, each a published one by name, a function of an array or a table (x, y): the `curve` in
    compression, its `softening` beside a tensile strain, the `stiffening` between cracks, and a crack's `cohesion`
    and `interlock` by its opening. docs/curves.md lists the names.

    The `curve` "parabola" (-rectangle), "bilinear", "eurocode" (EN 1992-1-1, 3.1.5) or "popovics" peaks
    at the strain `eps_c`. For the first two, E and eps_c fix one another: give one, or take 0.002 and 0.00175.
    `exponent` is the parabola's. `eps_cu` is the event "crushing". Past it the stress holds, or falls so as to spend
    `crushing_energy`.

    After the event "first crack", `tension` is "bond", which stiffens near bars as far as the cracks allow, and
    softens away from them; "brittle"; "stiffening", Belarbi and Hsu's mean stress between cracks (where no `Section`
    knows the bars, it fades out linearly by `eps_fade`); or "softening", which spends `fracture_energy` (force per
    length) whatever the cells' size. Without ft it is "none", else by default "softening" if a fracture energy is
    given and "bond" if not. Cracks close at no strain, and compression leaves a strain that stays.

    In plane stress the cracks are smeared and turn with the principal strains. With `plane="field"` the strength
    falls beside a crack and rises under two pressures; with "uniaxial" each direction goes its own way.

    Give the model's `units`, as for `from_class`, so that the laws know the size of cracks and of the `aggregate`
    (by default 16 mm). Without them, cracks are taken to lie as in an ordinary member, and there is no size effect.
    `nu`, `density` and `expansion` are as in `Elastic`; the defaults are those of EN 1992-1-1, 3.1.3, per kelvin.
    """

    states = STATES

    def __init__(
        self,
        fc: float,
        E: float | None = None,
        ft: float = 0.0,
        nu: float = 0.2,
        *,
        curve: CurveLike | None = "parabola",
        softening: CurveLike | None = None,
        stiffening: CurveLike | None = None,
        cohesion: CurveLike | None = None,
        interlock: CurveLike | None = None,
        tension: str | None = None,
        eps_c: float | None = None,
        eps_cu: float | None = None,
        exponent: float = 2.0,
        fracture_energy: float | None = None,
        crushing_energy: float | None = None,
        eps_fade: float = 0.0025,
        plane: str = "field",
        units: str | None = None,
        aggregate: float | None = None,
        density: float | None = None,
        expansion: float | None = 1e-5,
    ) -> None:
        check_physical(density, expansion)
        self.density = density
        self.expansion = expansion
        self.fc = number("the compressive strength fc", fc, 0)
        self.ft = number("the tensile strength ft", ft, 0, self.fc, closed=True)
        self.nu = number("Poisson's ratio nu", nu, 0, 0.45, closed=True)
        self.creep = 0.0
        self.shrinkage: Any = 0.0
        self.sustained = 1.0  # β of EN 1992-1-1, (7.19)
        self.plane = plane
        self.units = None if units is None else relations.units(units)
        self.curve = (
            self._read("curve", None if isinstance(curve, str) and curve == "parabola" else curve) or "parabola"
        )
        self.E, self.eps_c = self._slope_and_peak(E, eps_c, number("exponent", exponent, 1, 4, closed=True))
        self.cohesion = self._read("cohesion", cohesion)
        self.interlock = self._read("interlock", interlock)
        if isinstance(self.cohesion, Curve):
            self._start_cohesion(self.cohesion, fracture_energy)
        self.tension = tension or self._usual_tension(fracture_energy, bool(self.interlock) or stiffening is not None)
        for what, name, known in (("tension", self.tension, TENSIONS), ("plane", plane, _PLANES)):
            if name not in known:
                raise unknown_name(f"concrete {what}", name, known)
        self.eps_cu = (
            max(0.0035, self.eps_c) if eps_cu is None else number("eps_cu", eps_cu, self.eps_c, 0.1, closed=True)
        )
        if self.curve == "eurocode" and self.eps_cu >= (end := self.E * self.eps_c**2 / self.fc):
            raise ModelError(f"the eurocode curve has fallen to zero at a strain of {end:.3g}: eps_cu must be less")
        if self.tension == "none":
            self.ft = 0.0
        elif not self.ft:
            raise ModelError(f"tension={self.tension!r} needs the tensile strength ft")
        if self.tension == "bond" and plane != "field":
            raise ModelError('tension="bond" needs plane="field"')
        if self.tension == "bond" and fracture_energy and self.units is None:
            raise ModelError('with a fracture_energy, tension="bond" needs the units, such as units="N,mm"')
        if self.tension == "softening" and fracture_energy is None and not isinstance(self.cohesion, Curve):
            if self.units is None:
                raise ModelError('tension="softening" needs the fracture_energy')
            fracture_energy = relations.fracture_energy(self.fc / self.units.mpa) * self.units.n_per_mm
        if aggregate is not None and self.units is None:
            raise ModelError('the size of the aggregate needs the units, such as units="N,mm"')
        self.aggregate = None if aggregate is None else number("the aggregate's size", aggregate, 0, closed=True)
        self.fracture_energy, self.crushing_energy = (
            None if value is None else number(name, value, 0)
            for name, value in (("fracture_energy", fracture_energy), ("crushing_energy", crushing_energy))
        )
        stiffens = self.tension in _USED_BY["stiffening"]
        self.eps_fade = number("eps_fade", eps_fade, self.ft / self.E if stiffens else 0, 0.1)
        self.softening = self._read("softening", softening)
        self.stiffening = self._read("stiffening", stiffening)
        self._check_curves_are_used()
        given = {"softening": softening, "stiffening": stiffening, "cohesion": cohesion, "interlock": interlock}
        for name in given:
            if given[name] is None and callable(getattr(type(self), name, None)):
                delattr(self, name)  # a method is read anew for each law, as its attributes may have changed
        self._law = law_of(self._properties(), _STRAINS["plane"])

    def _read(self, name: str, given: Any) -> Any:
        """A subclass may have a curve as a method."""
        given = getattr(self, name, None) if given is None else given
        cracking = (self.ft / self.E or USUAL_CRACKING) if name in ("softening", "stiffening") else 0.0
        return own_curves.read(name, given, self.fc, self.units, cracking)

    def _start_cohesion(self, cohesion: Curve, fracture_energy: float | None) -> None:
        if fracture_energy is not None:
            raise ModelError("the area under your own cohesion is its fracture energy: give no fracture_energy too")
        start = float(cohesion(0.0))
        self.ft = self.ft or start
        if start > _AS_FT * self.ft:
            raise ModelError(f"the concrete's cohesion is {start:.4g} at the opening 0, above ft = {self.ft:.4g}")

    def _usual_tension(self, fracture_energy: float | None, needs_bars: bool) -> str:
        if not self.ft:
            return "none"
        if (fracture_energy and not needs_bars) or (self.cohesion and self.plane != "field"):
            return "softening"
        return "bond" if self.plane == "field" else "stiffening"

    def _check_curves_are_used(self) -> None:
        if self.softening and self.plane != "field":
            raise ModelError('plane="uniaxial" has no softening: leave out one of the two')
        for name, tensions in _USED_BY.items():
            if getattr(self, name) and self.tension not in tensions:
                needs = f"tension={tensions[0]!r}" + ("" if self.ft else " and the tensile strength ft")
                raise ModelError(f"tension={self.tension!r} has no {name}: that needs {needs}")

    def _slope_and_peak(self, modulus: float | None, peak: float | None, exponent: float) -> tuple[float, float]:
        if isinstance(self.curve, Curve):
            own = own_curves.peak(self.curve)[0]
            if peak is not None and not math.isclose(peak, own, rel_tol=0.05):
                raise ModelError(f"the concrete's curve peaks at the strain {own:.4g}, not at eps_c = {peak:g}")
            slope = own_curves.modulus(self.curve)
            what = f"the modulus E, beside a curve that starts with the slope {slope:.4g},"
            if modulus is not None and not _AS_E[0] < slope / number(what, modulus, slope / 10, 10 * slope) < _AS_E[1]:
                warnings.warn(f"{what} is {modulus:g}: it holds only in tension", ModelWarning, stacklevel=1)
            return slope if modulus is None else float(modulus), own
        if self.curve == "eurocode" and (modulus is None or peak is None):
            raise ModelError('the "eurocode" curve needs both E and eps_c; Concrete.from_class gives them')
        if self.curve in ("eurocode", "popovics") and modulus is not None and peak is not None:
            return number("the modulus E", modulus, self.fc / number("eps_c", peak, 0, 0.05)), peak
        work = self.fc * (1 if self.curve == "bilinear" else exponent)
        if modulus is None:
            usual = 0.00175 if self.curve == "bilinear" else 0.002
            peak = usual if peak is None else number("eps_c", peak, 0, 0.05)
            return work / peak, peak
        own = work / number("the modulus E", modulus, 0)
        if own > 0.05:
            raise ModelError(
                f"with E = {modulus:g} the concrete would peak at a strain of {own:.3g}: give fc and E in one unit"
            )
        if peak is not None and not math.isclose(peak, own, rel_tol=1e-3):
            raise ModelError(
                f"a {self.curve} curve with E = {modulus:g} peaks at {own:.4g}, not at {peak:g}: give E or eps_c"
            )
        return float(modulus), own

    def __repr__(self) -> str:
        values = f"fc={self.fc:g}, E={self.E * (1 + self.creep):g}, ft={self.ft:g}"
        aged = "" if self.sustained == 1 else f".long_term(creep={self.creep:g}, shrinkage={self.shrinkage!r})"
        own = "".join(f", {name}={curve!r}" for name in ("softening", *_USED_BY) if (curve := getattr(self, name)))
        return f"{type(self).__name__}({values}, curve={self.curve!r}{own}, tension={self.tension!r}){aged}"

    @classmethod
    def from_class(cls, name: str | float, units: str, *, strengths: str = "mean", **changes: Any) -> Concrete:
        """By a class such as "C30/37", or fck in MPa, from Table 3.1 of EN 1992-1-1:2004.

        `units` are the model's: "N,mm", "kN,m", "N,m", "MN,m" or "kN,cm". "mean" `strengths` give fcm and fctm on
        the "eurocode" curve, whose initial modulus is 1.05 Ecm. "characteristic" and "design" (over 1.5) give the
        parabola without tension. `changes` are any arguments of `Concrete`, in the model's units. For
        tension="softening" the fracture energy is 73 fcm^0.18 N/m (fib Model Code 2010).
        """
        values = usual_values.of_class(name, units, strengths, cls._own_curve() | changes)
        if "eps_cu" not in changes and "eps_c" not in values:  # the user's modulus may peak past the class's crushing
            values["eps_cu"] = max(values.pop("eps_cu"), cls(**values).eps_c)
        return cls(**values)

    @classmethod
    def measured(cls, fc: float, units: str, **changes: Any) -> Concrete:
        """By the mean cylinder strength `fc` of a test report, in the model's `units`, as for `from_class`.

        All else follows from published relations, which docs/materials.md lists. `changes` are any arguments of
        `Concrete`, in the model's units.
        """
        return cls(**usual_values.of_test(fc, units, cls._own_curve() | changes))

    @classmethod
    def _own_curve(cls) -> dict[str, None]:
        """A subclass's curve brings its own modulus and peak, as one by keyword does."""
        return {} if isinstance(getattr(cls, "curve", ""), str) else {"curve": None}

    def long_term(self, creep: float = 0.0, shrinkage: Varying = 0.0) -> Concrete:
        """This concrete under lasting load, by the effective modulus E / (1 + `creep`), and with less stiffening.

        `shrinkage` is a positive strain, or a function of (x, y). It acts once in every solution, whatever the case.
        """
        if self.sustained != 1:
            raise ModelError("this concrete has crept already: call long_term on the fresh one, with the whole values")
        aged = copy.copy(self)
        aged.creep = number("the creep coefficient", creep, 0, _MOST_CREEP, closed=True)
        if not callable(shrinkage):
            number("the shrinkage, a positive strain such as 4e-4,", shrinkage, 0, _MOST_SHRINKAGE, closed=True)
        aged.shrinkage = shrinkage
        aged.sustained = 0.5
        longer = 1 + aged.creep
        aged.E = self.E / longer
        aged.eps_c = self.eps_c * longer
        aged.eps_cu = self.eps_cu * longer
        aged.eps_fade = self.eps_fade + self.ft / aged.E - self.ft / self.E
        aged._law = law_of(aged._properties(), _STRAINS["plane"])
        return aged

    def confined(self, ratio: float, fy: float) -> Concrete:
        """This concrete within hoops of the yield stress `fy`, whose volume is the `ratio` of the core's. It is
        stronger, peaks and crushes later (Mander, Priestley and Park, 1988), and spends more energy as it crushes."""
        if self.units is None or self.sustained != 1:
            raise ModelError("only a fresh concrete that knows its units can be confined: call long_term afterwards")
        ratio = number("the hoops' ratio, as a fraction,", ratio, 0, _MOST_HOOPS, closed=True)
        force = ratio * number("the hoops' fy", fy, *(own * self.units.mpa for own in _HOOPS_MPA)) / self.fc
        gain = relations.confined_strength(force)
        longer = gain if self.curve == "bilinear" else 1 + 5 * (gain - 1)
        if vars(self).get("_is_confined"):
            raise ModelError("this concrete is confined already: call confined on the plain one, with all its hoops")
        core = copy.copy(self)
        vars(core)["_is_confined"] = True
        core.fc, core.eps_c = gain * self.fc, longer * self.eps_c
        core.eps_cu = max(self.eps_cu + relations.confined_strain(force / gain), core.eps_c)
        if isinstance(self.curve, Curve):
            core.curve = own_curves.confined(self.curve, self.eps_c, gain, longer)
        if energy := self._properties().crushing(in_field=True)[1]:  # else its curve has a falling branch of its own
            added = relations.confined_energy(self.fc / self.units.mpa, gain) * self.units.n_per_mm
            core.crushing_energy = energy + added
        core._law = law_of(core._properties(), _STRAINS["plane"])
        return core

    @property
    def curves(self) -> Mapping[str, Callable[[Array], Array]]:
        """Its five curves by their keywords, each as a function of an array. The defaults are those of a wall."""
        return MappingProxyType(dict(self._properties().curves))

    def _properties(self) -> Properties:
        values: dict[str, Any] = {field.name: getattr(self, field.name, field.default) for field in fields(Properties)}
        replaced = [name for name in NAMES if not isinstance(values[name], Curve)]  # an attribute may be set anew
        return Properties(**(values | {name: self._read(name, None) for name in replaced}))

    def law(self, kind: str) -> Material:
        if kind not in _STRAINS:
            raise no_law(self, kind)
        law = law_of(self._properties(), _STRAINS[kind])
        if all(getattr(type(self), hook) is getattr(Concrete, hook) for hook in _HOOKS):
            return law
        subclass = copy.copy(self)
        subclass._law = law
        return subclass

    def _law_for(self, strain: Array) -> ConcreteLaw:
        size = strain.shape[1]
        return self._law if size == self._law.strains else law_of(self._law.concrete, size)

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        """For one strain or three. A subclass may change it, and call this one."""
        return self._law_for(strain).respond(strain, state, band)

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return self._law_for(strain).events(strain, state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return self._law_for(strain).observe(strain, state)
