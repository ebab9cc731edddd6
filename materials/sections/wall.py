"""The law of a wall of concrete with smeared bars. It tells the concrete of them, which then checks its cracks."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem import Array, Material, ModelWarning
from fem.toolkit import Response, innermost, lean_kernel, no_band, plain
from materials import measured_steel
from materials.concrete import plane_stress
from materials.concrete.crack_check import COLUMNS, Family, stiffness_across
from materials.concrete.directions import STATES
from materials.concrete.point import GUIDE, SECANT, TANGENT
from materials.concrete.properties import Properties
from materials.concrete.shapes import require_shapes
from materials.concrete.single_bars import SingleBars
from materials.concrete.tensors import mohr, plus
from materials.sections.bar_layers import BarLayer, Group
from materials.sections.reinforced import OF_CONCRETE, Reinforced
from materials.steel import MeasuredSteel, prandtl

_BARELY = 1e-3  # of the yield strain: a bar that has flowed so little may well unload, and guides half elastic
_BEYOND_THE_BARS = 1.03  # of their force: a narrow crack's cohesion gives less
_SAMPLES = 16  # points, by which a whole tie is judged
_NO_STRUT = 0.01  # of the tension: beside more compression, cracks pass shear by interlock
_ANGLES = np.radians(np.arange(0, 180, 5))
_NORMALS = np.column_stack([np.cos(_ANGLES) ** 2, np.sin(_ANGLES) ** 2, np.sin(2 * _ANGLES)])
_CRACKED = 10.0  # cracking strains
_UNCHANGED = 0.99  # of the concrete's tension: a wrapper that leaves so much has not meant to change it
_MOST, _STRENGTH, _SLOPE = map(Family._fields.index, ("most", "strength", "slope"))
_MATRICES = {"respond": TANGENT, "secant": SECANT, "guide": GUIDE, "firm_guide": GUIDE}


class Wall(Reinforced):
    """`solid` is the concrete's law, or one that wraps it. The state is its own; then that of each layer; and then
    the stiffness of any single bars across each of the two cracks."""

    def __init__(self, solid: Material, concrete: Properties, thickness: float, layers: Sequence[BarLayer]) -> None:
        super().__init__(concrete, thickness, layers)
        self.solid = solid
        self.failures = solid.failures + self.failures
        self.checks = solid.checks
        self.surroundings = solid.surroundings
        if (layers or concrete.has_usual_cracks) and isinstance(solid.surroundings, SingleBars):
            self.surroundings = replace(solid.surroundings, trusted=math.inf)
        self.groups = _groups(layers, solid.states)
        own = solid.states + sum(layer.law.states for layer in layers)
        self._helping = slice(own, own + 2)
        self.states = self._helping.stop + self.free_states
        self._families = np.array([self._family(layer) for layer in layers]).reshape(-1, COLUMNS)
        self._along = plain(self._rows[:, 3:])
        self._areas = np.array([layer.area for layer in layers], dtype=float)
        columns = solid.states + np.cumsum([0] + [layer.law.states for layer in layers])
        steels = [_steel(layer, column, thickness) for layer, column in zip(layers, columns, strict=False)]
        self._others = [group for group in self.groups if not steels[group.layers.start].column]
        self._steels = np.array(steels, dtype=float).reshape(-1, len(_Steel._fields))
        for layer in (own for own in layers if concrete.ft and own.stiffens):
            warnings.warn(
                f"{type(layer.tendon.material).__name__} stiffens as it is stretched, so the check at the cracks gives "
                'these bars too little reserve, and "first yield" may come far too soon',
                ModelWarning,
                stacklevel=1,
            )
        if layers and concrete.ft and innermost(solid) is not solid:  # cracked once, so that it may warn
            strain = _CRACKED * concrete.cracking * self._along[:1] * (1, 1, 2)
            self.at_cracks(strain, self.respond(strain, np.zeros((1, self.states)), no_band(1))[2])

    def _family(self, layer: BarLayer) -> Family:
        ratio = layer.area / self.thickness
        strength, modulus = ratio * layer.fy, ratio * layer.modulus
        x, y = math.cos(layer.angle), math.sin(layer.angle)
        parallel = [other for other in self.layers if other.is_parallel(layer)]  # such layers share their cracks
        hold = min(sum(own.area * own.modulus for own in parallel) / self.thickness / self.concrete.least_steel, 1.0)
        spacing = len(parallel) * self.concrete.spacing / hold if hold else math.inf
        return Family(x, y, strength, strength, modulus, spacing, embedded=hold, stiffness=modulus)

    def _of_concrete(self, strain: Array, state: Array) -> tuple[Array, Array]:
        free = self.concrete_free(state)[:, :1]
        return strain - free * (1.0, 1.0, 0.0) if free.any() else strain, state[:, : self.solid.states]

    def _answer(self, hook: str, strain: Array, state: Array, band: Array) -> Response:
        require_shapes(self, [3], strain, state, band)
        strain, state = plain(strain), plain(state)
        new = state.copy()
        if self.layers and band.shape[1] > 3:
            _of_single_bars(strain, plain(band), helping := np.empty((len(strain), 2)))
            new[:, self._helping] = helping
        stresses, slopes = np.empty((2, len(strain), len(self.layers)))
        for group in self._others:
            found = group.respond(hook, strain @ self._along.T - self.slacks(state), state)
            stresses[:, group.layers], slopes[:, group.layers], new[:, group.columns] = found
        told = np.empty((len(strain), band.shape[1] + self._families.size))
        own = np.empty(strain.shape), np.empty((len(strain), self.solid.states)), told
        bars = self._steels, self._families, stresses, slopes
        _stretch_bars(_MATRICES[hook], strain, plain(band), *bars, new, *own)
        stress, tangent, cracks = map(plain, getattr(self.solid, hook)(*own))
        out = np.empty(stress.shape), np.empty(tangent.shape), new
        _add(float(self.thickness), stress, tangent, cracks, self._along, self._areas, stresses, slopes, *out)
        return out

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("respond", strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("secant", strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("guide", strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer("firm_guide", strain, state, band)

    def strains(self, strain: Array, state: Array) -> Array:
        return np.hstack([0 * strain, strain])

    def at_cracks(self, strain: Array, state: Array) -> tuple[Array, Array]:
        """As if the bars never yielded, so that an event can tell how far past that they are."""
        total, bridged = np.zeros((2, len(strain), len(self.layers)))
        if self.concrete.ft and self.layers:
            strong = self._families.copy()
            strong[:, [_MOST, _STRENGTH]] = self.concrete.E
            band = np.tile(np.r_[no_band(1)[0], strong.ravel()], (len(strain), 1))
            own, whole = map(plain, self._of_concrete(strain, state))
            core = innermost(self.solid)
            given = own, plain(whole[:, :STATES]), band
            plane_stress.strain_at_cracks(core.values, *given, plain(state[:, self._helping]), total, bridged)
            if core is not self.solid:
                its, ours = _tension(self.solid.respond(own, whole, band)[0]), _tension(core.respond(*given)[0])
                share = np.divide(its, ours, out=np.ones(len(own)), where=ours > 0)[:, None]
                self._warn_of_more_tension(share * (total > 0))
                left = self._reserves(strain, state) / self._moduli
                total = np.where(share < _UNCHANGED, np.minimum(total, left), total)  # it has lessened the limit too
                total, bridged = share * total, share * bridged
        return total * self._moduli, bridged * self._moduli

    def _warn_of_more_tension(self, shares: Array) -> None:
        if (shares > 1 / _UNCHANGED).any():
            warnings.warn(
                f"{type(self.solid).__name__} raises the tension between cracks after the check at the crack, so the "
                "wall may carry more than its bars can. Give the concrete a higher `stiffening` instead",
                ModelWarning,
                stacklevel=1,
            )

    def _reserves(self, strain: Array, state: Array) -> Array:
        """The further stress (n, layer) that the check at the cracks counts on."""
        return np.maximum(self._fy - self._moduli * (strain @ self._along.T - self.slacks(state)), 0)

    def carried(self, strain: Array, state: Array, further: Array) -> Array:
        """What bars have no reserve for passes to the parallel ones that have."""
        reserves = self._reserves(strain, state)
        parallel = np.array([[one.is_parallel(other) for other in self.layers] for one in self.layers], dtype=float)
        for _ in self.layers[1:]:
            excess = (np.maximum(further - reserves, 0) * self._areas) @ parallel
            moduli = self._moduli * (further < reserves)
            stiffness = (moduli * self._areas) @ parallel
            further = np.minimum(further, reserves) + moduli * excess / np.where(stiffness > 0, stiffness, np.inf)
        return np.minimum(further, reserves)

    def cracked(self, state: Array) -> Array:
        return np.repeat(innermost(self.solid).cracked(state)[:, None], 2, axis=1)

    def resumed(self, earlier: Wall, state: Array) -> Array:  # type: ignore[override]
        own = self.solid.states
        return np.hstack([self.solid.resumed(earlier.solid, state[:, :own]), state[:, own:]])

    def with_cracks(self, state: Array, trial: Array) -> Array:
        own = self.solid.states
        return np.hstack([self.solid.with_cracks(state[:, :own], trial[:, :own]), state[:, own:]])

    def _is_overloaded(self, strain: Array, state: Array, normals: Array, strut: float, few: float) -> bool:
        """Whether more than a `few` points have more tension than their bars across one of the `normals` that has
        opened, and less compression than the `strut` times that."""
        is_open = strain @ (normals * (1, 1, 0.5)).T > _CRACKED * self.concrete.cracking
        if is_open.any(axis=1).sum() <= few:
            return False
        forces = self.respond(strain, state, no_band(len(strain)))[0]
        strains = strain @ self._along.T - self.slacks(state)
        stresses = np.hstack([group.respond("respond", strains, state)[0] for group in self.groups])
        most = (np.maximum(stresses, self._fy) * self._areas) @ (self._along @ normals.T)
        is_beyond = (is_open & (forces @ normals.T > _BEYOND_THE_BARS * most)).any(axis=1)
        return bool((is_beyond & (_tension(-forces) / strut < _tension(forces))).sum() > few)

    def _warn_of_turned_cracks(self, strain: Array, state: Array) -> None:
        """Only the crack of the moment is checked. Without a strut it can turn away from bars that yield."""
        if len(self.layers) < 2 or self.concrete.has_own_cohesion or not self.concrete.ft:
            return
        a_row = math.sqrt(len(strain)) / 2  # of points, as could part the wall: single ones of any wall are overloaded
        strain, state = (own[~state[:, self._helping].any(axis=1)] for own in (strain, state))
        is_pulled = (strain @ self._along.T > _CRACKED * self.concrete.cracking).all(axis=1)
        some = slice(None, None, 1 + len(strain) // _SAMPLES)
        both_ways = self._is_overloaded(strain[is_pulled], state[is_pulled], self._along * (1, 1, 2), np.inf, a_row)
        # The default curves pass little tension by interlock beside a strut, but a user's may pass any amount.
        strut = np.inf if self.concrete.interlock or self.concrete.stiffening else _NO_STRUT
        as_a_tie = self._is_overloaded(strain[some], state[some], _NORMALS, strut, len(strain[some]) / 2)
        if both_ways or as_a_tie:
            warnings.warn(
                "the wall carries more tension than its bars can across one direction, as its cracks have turned away "
                "from there: its strength is too high from this step on, and its steel_stress too low",
                ModelWarning,
                stacklevel=1,
            )

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        self._warn_of_turned_cracks(strain, state)
        return self.solid.events(*self._of_concrete(strain, state)) | self.bar_events(strain, state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        self._warn_of_turned_cracks(strain, state)
        return self.solid.observe(*self._of_concrete(strain, state)) | self.bar_fields(strain, state)


def _tension(stress: Array) -> Array:
    """The greater principal stress."""
    return (stress[:, 0] + stress[:, 1]) / 2 + np.hypot((stress[:, 0] - stress[:, 1]) / 2, stress[:, 2])


@lean_kernel
def _of_single_bars(strain: Array, band: Array, stiffness: Array) -> None:
    for i in range(len(strain)):
        circle = mohr((strain[i, 0], strain[i, 1], strain[i, 2] / 2))
        for j in range(2):
            stiffness[i, j] = stiffness_across(band, i, circle, 1.0 - 2 * j)


def _groups(layers: Sequence[BarLayer], column: int) -> list[Group]:
    """From that `column` of the state on. Layers of one steel are asked in one call."""
    groups = []
    first = 0
    for _, same in itertools.groupby(layers, key=lambda layer: id(layer.tendon.material)):
        count = len(list(same))
        law = layers[first].law
        groups.append(Group(law, slice(first, first + count), slice(column, column + count * law.states)))
        first += count
        column += count * law.states
    return groups


class _Steel(NamedTuple):
    """For a kernel, with the first `column` of its state: 0 for bars that have answered by their own law."""

    ratio: float
    fy: float
    modulus: float
    hardening: float
    ultimate: float
    column: float
    is_measured: float


def _steel(layer: BarLayer, column: int, thickness: float) -> _Steel:
    values = layer.area / thickness, layer.fy, layer.modulus
    if type(law := layer.law) is MeasuredSteel:
        return _Steel(*values, law.hardening, law.eps_u or 0.0, column, True)
    return _Steel(*values, *layer.flow, column * layer.follows_prandtl, False)


@lean_kernel
def _prandtl(steel: _Steel, matrix: int, strain: float, plastic: float) -> tuple[float, float, float]:
    stress, slope, yielded = prandtl(strain, plastic, steel.fy, steel.modulus, steel.hardening, steel.ultimate)
    if matrix == SECANT and yielded != plastic:
        slope = max(abs(stress), steel.fy) / max(abs(strain - plastic), steel.fy / steel.modulus)
    elif matrix == GUIDE and yielded != plastic:
        slope += (steel.modulus - slope) / (1 + abs(yielded - plastic) * steel.modulus / (_BARELY * steel.fy))
    return stress, slope, yielded


@lean_kernel
def _stretch_bars(
    matrix: int,
    strain: Array,
    band: Array,
    steels: Array,
    families: Array,
    stresses: Array,
    slopes: Array,
    state: Array,
    concrete_strain: Array,
    concrete_state: Array,
    told: Array,
) -> None:
    """Finds the bars' `stresses`, `slopes` and new `state`, and all that the concrete is asked with."""
    count, known, slacks = len(steels), band.shape[1], state.shape[1] - len(steels)
    for i in range(len(strain)):
        free = state[i, slacks - OF_CONCRETE]
        for j in range(3):
            concrete_strain[i, j] = strain[i, j] - free * (j < 2)
        for j in range(concrete_state.shape[1]):
            concrete_state[i, j] = state[i, j]
        for j in range(known):
            told[i, j] = band[i, j]
        for k in range(count):
            r = steels[k]
            steel = _Steel(r[0], r[1], r[2], r[3], r[4], r[5], r[6])
            slack = state[i, slacks + k]
            x, y, column = families[k, 0], families[k, 1], int(steel.column)
            own = strain[i, 0] * x * x + strain[i, 1] * y * y + strain[i, 2] * x * y - slack
            if steel.is_measured:
                stresses[i, k], slopes[i, k] = measured_steel.stretched(
                    own, state[i, column:], steel.fy, steel.modulus, steel.hardening, steel.ultimate, matrix == SECANT
                )
            elif column:
                stresses[i, k], slopes[i, k], state[i, column] = _prandtl(steel, matrix, own, state[i, column])
            row = told[i, known + COLUMNS * k :]
            for j in range(COLUMNS):
                row[j] = families[k, j]
            row[_STRENGTH] -= steel.ratio * steel.modulus * (free - slack)  # ahead of the concrete, as by prestress
            row[_STRENGTH] -= steel.ratio * max(stresses[i, k] - steel.modulus * max(own, 0.0), 0.0)  # after a reversal
            row[_SLOPE] = steel.ratio * slopes[i, k]


@lean_kernel
def _add(
    thickness: float,
    stress: Array,
    tangent: Array,
    cracks: Array,
    rows: Array,
    areas: Array,
    stresses: Array,
    slopes: Array,
    forces: Array,
    matrix: Array,
    new: Array,
) -> None:
    """From the stresses of the concrete and of the bars to the wall's `forces`, their `matrix` and its `new` state."""
    for i in range(len(stress)):
        for j in range(cracks.shape[1]):
            new[i, j] = cracks[i, j]
        force = rise = twist = (0.0, 0.0, 0.0)  # `rise` is the matrix's diagonal, and `twist` its 12, 13 and 23
        for b in range(len(areas)):
            xx, yy, xy = rows[b, 0], rows[b, 1], rows[b, 2]
            force = plus(force, areas[b] * stresses[i, b], (xx, yy, xy))
            rise = plus(rise, areas[b] * slopes[i, b], (xx * xx, yy * yy, xy * xy))
            twist = plus(twist, areas[b] * slopes[i, b], (xx * yy, xx * xy, yy * xy))
        for j in range(3):
            forces[i, j] = thickness * stress[i, j] + force[j]
            for k in range(3):
                matrix[i, j, k] = thickness * tangent[i, j, k] + (rise[j] if j == k else twist[j + k - 1])
