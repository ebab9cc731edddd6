"""The law of a slab of concrete with layers of bars."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fem import Array, ModelWarning
from fem.toolkit import Response, no_band, plain, strongest
from materials.concrete.laws import CompressionField, recracked
from materials.concrete.point import GUIDE, SECANT, TANGENT
from materials.concrete.properties import Properties
from materials.concrete.shapes import require_shapes
from materials.concrete.tables import Curve
from materials.sections.bar_layers import BarLayer, Group
from materials.sections.layered import NEARER, at_faces
from materials.sections.reinforced import Reinforced
from materials.sections.slab import bounds, points, prestress
from materials.sections.slab.layout import AT_CRACK, BARS, EXTENSION, OPENINGS, PLASTIC, SHORTENING, Bar, Layout
from materials.sections.slab.stiffening import face_of

_LINEAR = 1.5  # cracking strains: so far compression is taken as linear, and a plate in bending is until it cracks
_STRAIGHT = 0.1  # of the stress: a curve that lies further from the elastic line there is followed from the start
_WIDE_OPEN = 50.0  # cracking strains, at which a crack has no tension of its own
_SAMPLES = 256  # points that have yielded, by which all are judged
_HOOKS = {TANGENT: "respond", SECANT: "secant", GUIDE: "guide"}


class Slab(Reinforced):
    """For six strains, over `count` points through the thickness. Unless it `has_other_bars` than those that follow
    Prandtl's diagram, it also takes three curvatures under no membrane force."""

    def __init__(self, concrete: Properties, thickness: float, count: int, layers: Sequence[BarLayer]) -> None:
        super().__init__(concrete, thickness, layers)
        c = concrete
        self.failures = CompressionField(c).failures + self.failures
        for layer in (own for own in layers if c.ft and (own.starts_stressed or own.stiffens)):
            warnings.warn(
                f"{type(layer.tendon.material).__name__} has a stress at no strain, or stiffens as it is stretched, so "
                'a cracked slab may carry more than these bars can: give them `prestress=`, or take tension="none"',
                ModelWarning,
                stacklevel=1,
            )
        linear = self._linear()
        excess = c.E * linear - float(c.curves["curve"](linear))
        law = c.law(in_field=True, steel=sum(own.area * own.modulus for own in layers) / thickness)
        self._law = tuple(law._replace(nu=float(c.nu if c.ft else 0), linear=linear, excess=excess))
        self._layout = self._laid_out(count)
        self._of_points = slice(
            first := BARS + 2 * len(layers), first + count * (4 if self.concrete.has_own_tension else 2)
        )
        self.groups, self._others = [], []
        column = self._of_points.stop
        for k, layer in enumerate(layers):
            start = BARS + 2 * k + PLASTIC if layer.follows_prandtl else column
            self.groups.append(Group(layer.law, slice(k, k + 1), slice(start, start + layer.law.states)))
            if not layer.follows_prandtl:
                self._others.append(self.groups[-1])
                column += layer.law.states
        self.has_other_bars = bool(self._others)
        self.states = column + self.free_states
        self._shift = np.zeros((3, 3))
        self._stiffness = {6: np.empty((0, 0))}
        elastic = self._in_kernel(TANGENT, np.zeros((1, 6)), np.zeros((1, self.states)), no_band(1))[1][0]
        self._shift = plain(-np.linalg.solve(elastic[3:, 3:], elastic[3:, :3]))
        self._stiffness = {6: plain(elastic), 3: elastic[:3, :3] + elastic[:3, 3:] @ self._shift}

    def _linear(self) -> float:
        c = self.concrete
        strain = min(_LINEAR * c.cracking, c.eps_c / 4, *(layer.fy / layer.modulus / 2 for layer in self.layers))
        is_straight = isinstance(c.curve, str) or math.isclose(
            c.curves["curve"](strain), c.E * strain, rel_tol=_STRAIGHT
        )
        return float(strain * is_straight)

    def _laid_out(self, count: int) -> tuple[object, ...]:
        c, h = self.concrete, float(self.thickness)
        (top, above), (bottom, below) = (face_of(c, self.layers, side, h) for side in (-1, 1))
        given = zip(self.layers, above.T, below.T, _through(self.layers, above, below), strict=True)
        bars = [_bar(*own) for own in given]
        layout = Layout(
            thickness=h,
            spacing=float(c.spacing if self.layers else 0),
            sustained=float(c.sustained),
            has_stiffening=self.concrete.has_own_tension and bool(c.stiffening),
            has_cohesion=self.concrete.has_own_tension and c.has_own_cohesion,
            has_interlock=bool(c.interlock),
            points=np.column_stack(np.polynomial.legendre.leggauss(count)) * h / 2,
            faces=np.array([top.row(), bottom.row()], dtype=float),
            bars=np.array(bars, dtype=float).reshape(-1, len(Bar._fields)),
        )
        return tuple(layout)

    def _in_kernel(self, matrix: int, strain: Array, state: Array, band: Array) -> Response:
        out = np.empty(strain.shape), np.empty((*strain.shape, strain.shape[1])), np.empty(state.shape)
        given = plain(strain), plain(state), plain(band)
        linear = self._stiffness[strain.shape[1]], self._shift
        points.respond(self._law, self._layout, linear, matrix, given, *out, np.zeros((points.ROOMS, 6, 6)))
        return out

    def _answer(self, matrix: int, strain: Array, state: Array, band: Array) -> Response:
        require_shapes(self, [3, 6], strain, state, band)
        forces, tangent, new = self._in_kernel(matrix, strain, state, band)
        for group in self._others:
            strains = strain @ self._rows.T - self.slacks(state)
            stress, slope, new[:, group.columns] = group.respond(_HOOKS[matrix], strains, state)
            row, area = self._rows[group.layers], self.layers[group.layers.start].area
            forces += area * stress * row
            tangent += area * slope[..., None] * (row.T * row)
        return forces, tangent, new

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(TANGENT, strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(SECANT, strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self._answer(GUIDE, strain, state, band)

    def prompted(self, strain: Array, state: Array, latest: Array) -> Array:
        """The six strains of the state only start the search for the neutral axis."""
        if strain.shape[1] == 6:
            return state
        state = state.copy()
        points.prompt(plain(strain), state, latest, NEARER)
        return state

    def with_cracks(self, state: Array, trial: Array) -> Array:
        state = state.copy()
        for columns in (slice(BARS), self._of_points):
            state[:, columns] = trial[:, columns]
        return state

    def strains(self, strain: Array, state: Array) -> Array:
        return state[:, :6]

    def at_cracks(self, strain: Array, state: Array) -> tuple[Array, float]:
        further = state[:, BARS + AT_CRACK : self._of_points.start : 2].copy()
        is_pressed = (self._initial(state) > 0).any(axis=1) | (strain.shape[1] == 6)
        if (own := is_pressed & further.any(axis=1)).any():
            further[own] = self._under_pressure(state[own], further[own])
        return further, 0.0

    def _initial(self, state: Array) -> Array:
        """The bars' stresses (n, layer) where the concrete has none."""
        free, bow, _ = self.concrete_free(state).T[..., None]
        return self._moduli * (free + bow * self._levels - self.slacks(state))

    def _under_pressure(self, state: Array, further: Array) -> Array:
        """The kernel's check takes the lever arm of plain bending, which is on the safe side for the strength."""
        forces = self.respond(state[:, :6], state, no_band(len(state)))[0]
        # A parabola's zone has the force of a triangle with the secant at 2/3 of its greatest strain.
        typical = np.clip(2 / 3 * state[:, SHORTENING], self.concrete.cracking, self.concrete.eps_c)
        moduli = self.concrete.curves["curve"](typical) / typical
        given = forces, state[:, :3], self._initial(state)
        stresses, shares = prestress.at_cracks(self.layers, moduli, self.thickness, *given)
        means = self._moduli * (state[:, :6] @ self._rows.T - self.slacks(state))
        return further + shares * (np.clip(stresses - means, 0, further) - further)

    def cracked(self, state: Array) -> Array:
        openings = state[:, OPENINGS : OPENINGS + 6].reshape(-1, 2, 3)
        return np.asarray(openings.any(axis=2) | (self.concrete.ft == 0))

    def resumed(self, earlier: Slab, state: Array) -> Array:  # type: ignore[override]
        state = state.copy()
        state[:, EXTENSION] = recracked(state[:, EXTENSION], earlier.concrete, self.concrete)
        if self.concrete.has_own_tension:
            for column in range(self._of_points.start + 2, self._of_points.stop, 4):
                own = slice(column, column + 2)
                state[:, own] = recracked(state[:, own], earlier.concrete, self.concrete)
        return state

    @cached_property
    def _may_exceed(self) -> bool:
        """With a stiffening that was given, or with bars that are far stronger one way than the other."""
        c = self.concrete
        if c.has_own_cohesion or not (self.layers and c.ft):
            return False
        strengths = (self._fy * [layer.area for layer in self.layers]) @ self._rows[:, 3:]
        return isinstance(c.stiffening, Curve) or bounds.is_uneven(strengths)

    def _warn_of_excess(self, strain: Array, state: Array) -> None:
        """Only the crack of the moment is checked, and the stiffening can outlast that one askew to the bars."""
        if not self._may_exceed or strain.shape[1] != 3:
            return
        strains = state[:, :6] @ self._rows.T - self.slacks(state)
        at_cracks = strains * self._moduli + self.at_cracks(strain, state)[0]
        has_yielded = (at_cracks > self._fy).any(axis=1)
        some = np.flatnonzero(has_yielded)[:: 1 + has_yielded.sum() // _SAMPLES]
        if not len(some):
            return
        strain, state, strains = strain[some], state[some], strains[some]
        moments = self.respond(strain, state, no_band(len(strain)))[0]
        stresses = np.hstack([group.respond("respond", strains, state)[0] for group in self.groups])
        forces = np.maximum(stresses, self._fy) * [layer.area for layer in self.layers]
        for side in (1, -1):
            depths = self.thickness / 2 + side * self._levels
            capacities = (forces * depths) @ self._rows[:, 3:]
            wide_open = _WIDE_OPEN * self.concrete.cracking / self.thickness
            if bounds.exceeds(side * strain, side * moments, capacities, wide_open):
                warnings.warn(
                    "the slab carries more moment than its bars can across a crack, so its strength is too high: "
                    'let the concrete\'s stiffening fade once they yield, or compare with tension="none"',
                    ModelWarning,
                    stacklevel=1,
                )

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        self._warn_of_excess(strain, state)
        c = self.concrete
        found = {"first crack": state[:, EXTENSION] / c.cracking} if c.ft else {}
        return found | {"crushing": state[:, SHORTENING] / c.eps_cu} | self.bar_events(strain, state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        levels = np.array([-0.5, 0.5]) * self.thickness
        xx, yy, xy = (state[:, None, 3:6] + levels[:, None] * state[:, None, :3]).transpose(2, 0, 1)
        free = self.concrete_free(state)
        major = (xx + yy + np.hypot(xx - yy, xy)) / 2 - free[:, :1] - levels * free[:, 1:2]
        cracked = self.cracked(state) & ((major > 0) | (self.concrete.ft > 0))
        angle = (np.degrees(np.arctan2(xy, xx - yy)) / 2 + 90) % 180
        by_face = {"crack_strain": np.maximum(major, 0) * cracked, "crack_angle": angle * cracked}
        cracks = strongest(by_face) | at_faces(by_face, levels)
        return cracks | {"crushing": state[:, SHORTENING] / self.concrete.eps_cu} | self.bar_fields(strain, state)


def _bar(layer: BarLayer, top: Array, bottom: Array, through: float) -> Bar:
    direction = math.cos(layer.angle), math.sin(layer.angle)
    apart = not layer.follows_prandtl
    own = layer.area, layer.level, *direction, layer.fy, layer.modulus, *layer.flow, apart
    return Bar._make([*own, *top, *bottom, through])


def _through(layers: Sequence[BarLayer], top: Array, bottom: Array) -> Array:
    """Each face's bars take the tension about that face's compression, and so both together take more than all."""
    forces = np.maximum(top.prod(axis=0), bottom.prod(axis=0)) * [layer.area for layer in layers]
    totals = [
        sum(own for own, other in zip(forces, layers, strict=True) if layer.is_parallel(other)) for layer in layers
    ]
    return 1 / np.maximum(totals, 1)
