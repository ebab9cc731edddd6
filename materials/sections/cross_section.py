"""The general deformation model: plane sections of any shape under N, Mx and My."""

from __future__ import annotations

import copy
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from fem import Array, Material, ModelError, Temperature
from fem.toolkit import Geometry, Numbers, Point, SectionLike, count, geometry, near, number
from materials.sections.fibres import beam_law
from materials.sections.strips import Strips, polar
from materials.sections.uncracked import Uncracked

_MISSED = 1.02  # of the greatest moment of the steps: a higher peak, as at cracking, becomes a step too
_PLATEAU = 1e-6  # of a moment: rounding
_HALVINGS = 10  # place the cracking moment, or an end of the N-M diagram, within a thousandth of its bracket


class StrainPlane(NamedTuple):
    """The strain is `strain` + `kx`·x + `ky`·y, from the section's origin, with the forces N, Mx and My that it makes.

    Tension is positive. Mx = -∫σ·y dA is positive when it compresses the top, and My = -∫σ·x dA the right side.
    """

    strain: float
    kx: float
    ky: float
    N: float
    Mx: float
    My: float

    @property
    def curvature(self) -> float:
        """The steepest slope of the plane, per length."""
        return math.hypot(self.kx, self.ky)


Rebar: TypeAlias = Annotated[
    tuple[Numbers, Numbers, float, SectionLike] | tuple[Numbers, Numbers, float, SectionLike, float],
    "(x, y, area, steel), with or without a prestress after it",
]


class CrossSection:
    """A shapely polygon, with holes if wanted, or a list of corners, of one `material`; or {polygon: material}.

    `bars` are (x, y, area, steel), or (x, y, area, steel, prestress); they add to the material. A `temperature` has the
    difference of the bottom less the top. Moments are about `origin`, by default the centroid of the outline.
    N is positive in tension; Mx compresses the top (large y) and My the right side. An `angle` is
    that of the moment, in degrees from Mx towards My. The section fails when a material reaches its ultimate
    strain at any point, so a steel without eps_u sets no limit. Strengths are those of the section at a crack:
    tension stiffening lessens the curvature on the way, and adds to none of them.
    """

    def __init__(
        self,
        shape: Geometry | Mapping[Geometry, SectionLike],
        material: SectionLike | None = None,
        bars: Sequence[Rebar] = (),
        *,
        origin: Point | None = None,
        temperature: Temperature | None = None,
    ) -> None:
        given = shape.items() if isinstance(shape, Mapping) else [(shape, material)]
        solids = [(geometry("the section's shape", outline, 2), own) for outline, own in given]
        bars = list(bars)
        self.solids, self._bars, self._temperature = solids, bars, temperature
        strips = functools.partial(Strips, solids, bars, origin, temperature)
        self._strips = strips(tension="brittle")
        self.origin = tuple(self._strips.origin.tolist())
        self._summary = f"{self._strips.size:.4g} across, with {len(bars)} bars, about {near(self._strips.origin)}"
        self._limits = [self._strips.plane(sign * self._uniform_limit(sign), 0.0, 0.0)[0] for sign in (-1, 1)]
        self._stiffened: CrossSection | None = None  # the mean section between cracks
        self._cracked: CrossSection | None = None  # or the two that the mean one lies between
        self._elastic: Uncracked | None = None
        stiffening = [c for part in self._strips.parts if (c := part.concrete) and c.stiffens]
        if any(c.tension == "bond" and not c.stiffening for c in stiffening):
            self._uncracked = strips(tension="uncracked")
            self._cracked = self._with(strips(tension="none"))
            self._elastic = Uncracked(strips(tension="elastic"))
        elif stiffening:
            self._stiffened = self._with(strips(tension="mean"))

    def __repr__(self) -> str:
        return f"<CrossSection: {self._summary}>"

    def law(self, kind: str) -> Material:
        """For the strains of a "beam": its stretch at the outline's centroid, and its curvature about x."""
        if kind != "beam":
            raise ModelError(f"a CrossSection serves Beam.of_section, not {kind} strains")
        if self._temperature is not None:
            raise ModelError("a beam takes its temperature from the model's loads: give its CrossSection none")
        return beam_law(self.solids, self._bars)

    def _with(self, strips: Strips) -> CrossSection:
        other = copy.copy(self)
        other._strips = strips
        return other

    def _uniform_limit(self, sign: int) -> float:
        """The even strain at which the axial force is greatest, within the ultimate strain."""
        strips = self._strips
        strains = np.geomspace(1e-6, min(abs(strips.allowed(0.0, 0.0)[sign > 0]), 0.2), 300)
        kinks = sign * np.concatenate([part.kinks + part.free[0] for part in strips.parts])
        strains = np.union1d(strains, kinks[(kinks > 0) & (kinks < strains[-1])])
        parts = [part.area * part.stress(sign * strains - part.free[0], strips.band) for part in strips.parts]
        forces = sign * np.sum(parts, axis=0)
        return float(strains[len(strains) - 1 - forces[::-1].argmax()])

    @property
    def axial_limits(self) -> tuple[float, float]:
        """The greatest compression, which is negative, and the greatest tension, under an even strain."""
        return float(self._limits[0]), float(self._limits[1])

    def _plane(self, strain: float, curvature: float, turn: float) -> StrainPlane:
        forces = self._strips.plane(strain, curvature, turn).tolist()
        return StrainPlane(float(strain), -curvature * math.sin(turn), -curvature * math.cos(turn), *forces)

    def _bent(self, axial: float, curvature: float, turn: float) -> StrainPlane | None:
        """The plane of this curvature that carries the axial force, if there is one short of failure."""
        from scipy.optimize import brentq, minimize_scalar

        low, high = self._strips.allowed(curvature, turn)

        def miss(strain: float) -> float:
            return float(self._strips.plane(strain, curvature, turn)[0] - axial)

        # With cracking or softening there may be several; the one nearest to no strain is reached first.
        strains = np.r_[0, np.geomspace(1e-6, 1, 25)] if self._strips.softens else np.array([0, 1e-3, 1e-2, 1])
        start = min(max(self._strips.parts[0].free[0], low), high)
        sign = 1 if miss(start) < 0 else -1
        steps = np.unique(np.clip(start + sign * strains, low, high))[::sign]
        if low > high:
            return None
        shortfalls = [-sign * miss(steps[0])]
        for a, b in itertools.pairwise(steps):
            shortfalls.append(-sign * miss(b))
            if shortfalls[-1] <= 0:
                return self._plane(brentq(miss, a, b, xtol=1e-16, rtol=1e-12), curvature, turn)
        if not self._strips.softens or len(steps) < 2:
            return None
        best = int(np.argmin(shortfalls))  # a falling curve may carry the force only between two steps
        a, b = steps[max(best - 1, 0)], steps[min(best + 1, len(steps) - 1)]
        top = minimize_scalar(lambda strain: -sign * miss(strain), bounds=sorted((a, b)), options={"xatol": 1e-7})
        return self._plane(brentq(miss, a, top.x, xtol=1e-16, rtol=1e-12), curvature, turn) if top.fun <= 0 else None

    def _failure(self, axial: float, turn: float) -> StrainPlane:
        from scipy.optimize import brentq

        low, high = self.axial_limits
        if not low <= axial <= high:
            raise ModelError(f"the section fails under N = {axial:g} alone: it carries {low:.6g} to {high:.6g}")
        carried = 0.0
        curvature = 1e-4 / self._strips.size
        while self._bent(axial, curvature, turn):
            carried = curvature
            curvature = 4 * curvature
            if curvature * self._strips.size > 2:
                return self._bent(axial, carried, turn) or self._plane(0, 0, 0)  # no ultimate strain: fully plastic
        for side in (0, 1):  # usually a fibre reaches its limit, which is then met exactly

            def miss(k: float, side: int = side) -> float:
                return float(self._strips.plane(self._strips.allowed(k, turn)[side], k, turn)[0] - axial)

            if miss(carried) * miss(curvature) < 0:
                k = brentq(miss, carried, curvature, xtol=1e-20, rtol=1e-12)
                limits = self._strips.allowed(k, turn)
                if limits[0] <= limits[1] and not self._bent(axial, k * (1 + 1e-6), turn):
                    return self._plane(limits[side], k, turn)
        for _ in range(40):
            middle = (carried + curvature) / 2
            carried, curvature = (middle, curvature) if self._bent(axial, middle, turn) else (carried, middle)
        sign = 1 if axial > 0 else -1
        return self._bent(axial, carried, turn) or self._plane(sign * self._uniform_limit(sign), 0.0, 0.0)

    def _aimed(self, plane_at: Any, angle: float) -> StrainPlane:
        """Turns the neutral axis until the moment acts at the angle."""
        from scipy.optimize import brentq

        aim = math.radians(number("angle", angle))
        plane_at = functools.cache(plane_at)

        def across(turn: float) -> float:
            plane = plane_at(turn)
            return plane.My * math.cos(aim) - plane.Mx * math.sin(aim)

        if abs(first := across(aim)) <= 1e-9 * self._strips.size * (self._limits[1] - self._limits[0]):
            return plane_at(aim)
        before = aim
        for turn in aim - math.copysign(1, first) * np.radians([2, 6, 15, 30, 45, 60, 75, 90, 110]):
            if across(turn) * first <= 0:
                return plane_at(brentq(across, before, turn, xtol=1e-9))
            before = turn
        raise ModelError(f"under this axial force the section carries no moment at {angle:g}° about its origin")

    def failure(self, N: float = 0.0, angle: float = 0.0) -> StrainPlane:
        """The plane at which the first fibre reaches its ultimate strain, under N and a moment at `angle`."""
        return self._aimed(lambda turn: self._failure(number("N", N), turn), angle)

    def moment_curvature(self, N: float = 0.0, angle: float = 0.0, *, steps: int = 50) -> list[StrainPlane]:
        """Planes of growing curvature under N and a moment at `angle`. The last is `failure`, whatever the `steps`."""
        last = self.failure(N, angle)
        shares = (np.arange(1, count("steps", steps)) / steps) ** 2  # closer where the section cracks
        if self._cracked is not None and self._share_cracked(last):
            cracked = self._cracked._along(N, angle, last.curvature * shares)
            return [*map(self._between, self._to_cracking(self._from_no_moment(cracked, angle))), last]
        planes = self._along(N, angle, last.curvature * shares)
        if self._stiffened is not None:
            first_yield = self._yield_moment(N, angle, last.curvature)
            means = [self._stiffened._along(N, angle, [bare.curvature]) or [bare] for bare in planes]
            planes = [_eased(mean[0], bare, angle, first_yield) for mean, bare in zip(means, planes, strict=True)]
        planes.append(last)
        peak = self._peak(N, angle)
        is_missed = _moment(peak, angle) > _MISSED * max(_moment(plane, angle) for plane in planes) > 0
        return sorted([*planes, peak], key=lambda plane: plane.curvature) if is_missed else planes

    def _yield_moment(self, axial: float, angle: float, curvature: float) -> float:
        """Under which the first bar yields at a crack, before that curvature; or else the strength."""
        low, high, found = 0.0, curvature, math.inf
        for _ in range(2 * _HALVINGS):
            middle = (low + high) / 2
            planes = self._along(axial, angle, [middle])
            if planes and self._strips.yields(polar(np.array(planes[0][:3]))):
                high, found = middle, _moment(planes[0], angle)
            else:
                low = middle
        return min(found, self.ultimate_moment(axial, angle))

    def _share_cracked(self, plane: StrainPlane) -> float:
        return 0.0 if self._elastic is None else self._elastic.share_cracked(np.array(plane[3:]))

    def _from_no_moment(self, cracked: list[StrainPlane], angle: float) -> list[StrainPlane]:
        """Bars that are pulled off the centroid carry a moment with no curvature, and the same one until the concrete
        is pressed. The planes on that plateau give way to some without a moment, if those are uncracked."""
        if not cracked or _PLATEAU * self._limits[1] >= cracked[0].N or (first := _moment(cracked[0], angle)) <= 0:
            return cracked
        rising = [plane for plane in cracked if _moment(plane, angle) > (1 + _PLATEAU) * first]
        rest = StrainPlane(0.0, 0.0, 0.0, cracked[0].N, 0.0, 0.0)
        return [rest] * max(len(cracked) - len(rising), 2) * (not self._share_cracked(rest)) + rising

    def _to_cracking(self, planes: list[StrainPlane]) -> list[StrainPlane]:
        """The forces of those that have not cracked are spread evenly, and the last of them are those that crack it."""
        whole = [k for k, plane in enumerate(planes) if not self._share_cracked(plane)]
        if not whole or whole[-1] == len(planes) - 1:
            return planes
        low, high = np.array(planes[whole[-1]]), np.array(planes[whole[-1] + 1])
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self._share_cracked(StrainPlane(*middle)) else (middle, high)
        spread = np.linspace(low, planes[whole[0]], len(whole))[::-1].tolist()
        return [*planes[: whole[0]], *map(StrainPlane._make, spread), *planes[whole[-1] + 1 :]]

    def _between(self, cracked: StrainPlane) -> StrainPlane:
        """The mean plane of EN 1992-1-1, (7.18), that has the forces of one with no tension."""
        assert self._elastic is not None
        forces = np.array(cracked[3:])
        if share := self._share_cracked(cracked):
            mean = share * np.array(cracked[:3]) + (1 - share) * self._elastic.plane(forces)
            return StrainPlane._make([*mean.tolist(), *cracked[3:]])
        return self._whole(forces) or cracked

    def _whole(self, forces: Array) -> StrainPlane | None:
        """The plane of a section that the standard counts as uncracked, though its curve in compression may have let
        a fibre pass ft."""
        found = self._uncracked.balance(forces)
        return found and self._with(self._uncracked)._plane(*found)

    def _along(self, axial: float, angle: float, curvatures: Any) -> list[StrainPlane]:
        def capped(curvature: float, turn: float) -> StrainPlane:
            """On its way to the right angle the search passes axes about which the section fails sooner."""
            return self._bent(axial, curvature, turn) or self._failure(axial, turn)

        planes = []
        for curvature in curvatures:
            try:
                planes.append(self._aimed(functools.partial(capped, curvature), angle))
            except ModelError:  # an eccentric axial force may need more curvature than this
                continue
        return planes

    def ultimate_moment(self, N: float = 0.0, angle: float = 0.0) -> float:
        """The greatest moment at `angle` under N up to failure. It comes before failure if a material softens."""
        return _moment(self._peak(N, angle), angle)

    def _peak(self, axial: float, angle: float) -> StrainPlane:
        from scipy.optimize import minimize_scalar

        planes = [self.failure(axial, angle)]
        if not self._strips.softens or not planes[0].curvature:
            return planes[0]
        planes = self._along(axial, angle, planes[0].curvature * np.geomspace(1e-4, 1, 25)[:-1]) + planes
        moments = np.array([-np.inf, *(_moment(plane, angle) for plane in planes), -np.inf])

        def less(curvature: float) -> float:
            planes.extend(found := self._along(axial, angle, [curvature]))
            return -_moment(found[0], angle) if found else 0.0

        tops = np.flatnonzero(
            (moments[1:-1] >= np.maximum(moments[:-2], moments[2:])) & (moments[1:-1] > 0.6 * moments.max())
        )
        for span in [
            (planes[max(k - 1, 0)].curvature, planes[min(k + 1, len(planes) - 1)].curvature) for k in tops.tolist()
        ]:
            minimize_scalar(less, bounds=span, method="bounded", options={"xatol": 1e-4 * span[1]})
        return max(planes, key=lambda plane: _moment(plane, angle))

    def strain_plane(self, N: float = 0.0, Mx: float = 0.0, My: float = 0.0) -> StrainPlane:
        """The plane that carries these forces as they grow together. A `ModelError` says if the section fails first."""
        wanted = np.array([number("N", N), number("Mx", Mx), number("My", My)])
        found = self._strips.balance(wanted)
        if found is None:
            raise ModelError(f"the section fails before it carries N = {N:g}, Mx = {Mx:g}, My = {My:g}")
        if self._cracked and not self._share_cracked(self._plane(*found)):
            return self._whole(wanted) or self._plane(*found)
        if self._cracked:
            bare = self._cracked._strips.balance(wanted)
            return self._between(self._cracked._plane(*bare)) if bare else self._plane(*found)
        if self._stiffened and not self._strips.yields(found) and (mean := self._stiffened._strips.balance(wanted)):
            return self._stiffened._plane(*mean)
        return self._plane(*found)

    def axial_diagram(self, angle: float = 0.0, *, points: int = 30) -> Array:
        """Rows (N, M) of the N-M diagram from the greatest compression to the greatest tension.

        M is the `ultimate_moment` at `angle`, with none across it, and is negative where need be. A section that is
        not symmetric about that plane carries its `axial_limits` only with a moment across, so its diagram ends sooner,
        and has a row at N = 0.
        """
        number("angle", angle)
        ends = [self._furthest(limit, angle) for limit in self.axial_limits]
        forces = np.linspace(ends[0], ends[1], count("points", points, 2))
        if points > 2 and ends[1] and tuple(ends) != self.axial_limits:
            forces[1 + np.abs(forces[1:-1]).argmin()] = 0.0  # so little tension may be left that no row would be near
        return np.array([(axial, self.ultimate_moment(axial, angle)) for axial in forces.tolist()])

    def _furthest(self, limit: float, angle: float) -> float:
        """The axial force nearest to the limit that needs no moment across the angle."""

        def is_carried(axial: float) -> bool:
            try:
                self.failure(axial, angle)
            except ModelError:
                return False
            return True

        if is_carried(limit):
            return limit
        carried = 0.0
        for _ in range(_HALVINGS):
            middle = (carried + limit) / 2
            carried, limit = (middle, limit) if is_carried(middle) else (carried, middle)
        return carried

    def biaxial_diagram(self, N: float = 0.0, *, points: int = 36) -> Array:
        """Rows (Mx, My) at failure under N, as the neutral axis turns once round."""
        turns = np.linspace(0, 2 * np.pi, count("points", points, 4), endpoint=False)
        return np.array([self._failure(number("N", N), turn)[4:] for turn in turns])


def _moment(plane: StrainPlane, angle: float) -> float:
    return plane.Mx * math.cos(math.radians(angle)) + plane.My * math.sin(math.radians(angle))


def _eased(stiffened: StrainPlane, bare: StrainPlane, angle: float, first_yield: float) -> StrainPlane:
    """The plane between the two that has as much of the stiffening as the bars at the crack can take."""
    spare = max(first_yield - _moment(bare, angle), 0.0)
    added = _moment(stiffened, angle) - _moment(bare, angle)
    share = spare / added if added > spare else 1.0
    return StrainPlane(*(low + share * (high - low) for low, high in zip(bare, stiffened, strict=True)))
