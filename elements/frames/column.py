"""A column under a slab, over it, or both."""

from __future__ import annotations

import copy
import warnings
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from elements.frames.inelastic import MemberCheck, Strengths, beyond_elastic, strengths
from elements.frames.members import density_of, moduli, require_plate
from elements.frames.profiles import profile, torsion_modulus
from fem import Array, Linear, ModelError, ModelWarning
from fem.toolkit import (
    Causes,
    Geometry,
    Name,
    Numbers,
    Outcome,
    Placeable,
    Point,
    Rule,
    SectionLike,
    Selection,
    Space,
    Term,
    evaluate,
    gathered_term,
    near,
    number,
    point,
    unknown_name,
)

_LEAST_COVER = 0.1  # of the section: a column centred on a corner of 45° has an eighth under the slab
# Of a member whose far end is fixed or pinned, on its head's sway v and L·v': times EI/L³, and times its mass.
_BENDING = {"fixed": np.array([[12.0, 6], [6, 4]]), "pinned": np.array([[3.0, 3], [3, 3]])}
_SWAYING = {"fixed": np.array([[156, 22], [22, 4]]) / 420, "pinned": np.array([[51, 9], [9, 2]]) / 105}
_SHAKEN = {"fixed": np.array([1 / 2, 1 / 12]), "pinned": np.array([5 / 8, 1 / 8])}  # the means of those two shapes
# The same, times its axial force over L.
_LEANING = {"fixed": np.array([[36, 3], [3, 4]]) / 30, "pinned": np.array([[6, 1], [1, 1]]) / 5}
_HELD_LENGTH = {"fixed": 0.5, "pinned": 0.7}  # Euler's, over the length, if the head can neither sway nor turn
_CENTRED = 0.05  # of the section's area: with more of it outside its mirror image, a column is not symmetric
_W, _TILT, _SWAY, _SPIN = 0, 1, 3, 5  # the head's motions: w, w,x and w,y; then ux, uy and the turn in the plane


class Column(Placeable):
    """An elastic column with its axis `at` a point, for `model.add`. `size` is (along x, along y), or a diameter.

    `angle` turns it counter-clockwise, in degrees. `below` and `above` are its lengths from the slab's mid-plane;
    either may be left out. The `far` ends are "fixed" or "pinned". It spreads its force and moments over its
    `section`, a shapely polygon, which need not follow cells and may overhang the slab's edge.
    `result.reaction(name)` is its force on the slab, and `result.reaction_moment(name)` its moments about `at`.
    On a line of symmetry it is the whole column, and those are the model's share.
    """

    checks = (MemberCheck(),)
    _turns: Array = np.eye(2)[None]  # into each of the model's images that the column stands in

    def __init__(
        self,
        at: Point,
        size: Numbers | shapely.Polygon,
        material: SectionLike,
        *,
        below: float | None = None,
        above: float | None = None,
        far: str = "fixed",
        angle: float = 0.0,
        name: Name | None = None,
    ) -> None:
        self.at = point("a column's point", at)
        self.name = name or f"column at ({self.at[0]:.12g}, {self.at[1]:.12g})"
        self._what = f"column {name!r}" if name else f"the {self.name}"
        self.below = number(f"the length of {self._what} below", 0 if below is None else below, 0, closed=True)
        self.above = number(f"the length of {self._what} above", 0 if above is None else above, 0, closed=True)
        if not (self.below or self.above):
            raise ModelError(f"{self._what} needs a length: give below=, above= or both")
        if far not in _BENDING:
            raise unknown_name("far end", far, _BENDING)
        self.far = far
        self.size = size
        self.angle = angle
        self.material = material
        self._moduli = moduli(material)
        self._profile = profile(size, self._what).turned(number(f"the angle of {self._what}", angle))
        self.section = shapely.transform(self._profile.outline, lambda xy: xy + self.at)

    @classmethod
    def of_section(cls, section: Geometry, material: SectionLike, **options: Any) -> Column:
        """With any shapely polygon for its `section`, where it is drawn. Its axis is at the centroid."""
        if not isinstance(section, shapely.Polygon) or section.is_empty:
            raise ModelError(f"a column's section must be one shapely polygon, not {section!r}")
        return cls(section.centroid.coords[0], section, material, **options)

    def placed(self, space: Space) -> Column:
        column = copy.copy(self)
        corners = shapely.get_coordinates(self.section)
        cutting = []
        for mirror in space.symmetry.mirrors:
            edges = shapely.multilinestrings(space.mesh.points[space.mesh.topology.ends(mirror.edges)])
            if ((corners - mirror.point) @ mirror.normal).max() > mirror.reach and self.section.intersects(edges):
                cutting.append(mirror)
        images = space.symmetry.images(cutting)
        column._turns = np.array([image.turn for image in images])
        outside = max((self.section - shapely.transform(self.section, image.of)).area for image in images)
        if outside > _CENTRED * self.section.area:
            warnings.warn(
                f"a line of symmetry cuts {self._what}, which is not symmetric about it: the model is no part of the "
                "structure with that column",
                ModelWarning,
                stacklevel=1,
            )
        return column

    def terms(self, space: Space) -> list[Term]:
        matrix = np.sum([self._stiffness(span) for span in self._spans()], axis=0)
        squares = np.zeros((6, 6, 6))
        squares[_W] = self._leaning()
        term = self._term(space, matrix, squares if space.kinematics.planar else None)
        if self._shrinkage:
            term.material.free_strains = partial(self._free_strains, len(term.material.initial(0)))
            term.material.prestrained = True
        return [term]

    def _stiffness(self, span: float) -> Array:
        young, shear = self._moduli
        own = self._profile
        axial = young * own.area / abs(span)
        torsion = shear * own.torsion / abs(span) * (self.far == "fixed")
        bending = np.kron(_BENDING[self.far], young * own.second_moments / abs(span) ** 3)
        return _on_head(span, axial, bending, torsion)

    def overstress(self, outcome: Outcome) -> tuple[float, str]:
        """For the `MemberCheck`, at the corners of both ends."""
        forces = outcome.stresses[0][0, 0] * len(self._turns)
        matrices = np.array([self._stiffness(span)[:, : len(forces)] for span in self._spans()])
        whole = matrices.sum(axis=0)[: len(forces)]
        scale = 1 / np.sqrt(np.where(whole.diagonal() > 0, whole.diagonal(), 1))
        motions = scale * np.linalg.lstsq(whole * np.outer(scale, scale), scale * forces)[0]
        levers = np.linalg.solve(self._profile.second_moments, shapely.get_coordinates(self._profile.outline).T)
        stresses = []
        for (span, axial), own in zip(self._shared(self._force(outcome)), matrices @ motions, strict=True):
            moments = own[_TILT:_SWAY] + np.outer((0, span), own[_SWAY:_SPIN])
            stresses.append(axial / self._profile.area - np.sign(span) * moments @ levers)
        torque = np.abs((matrices @ motions)[:, _SPIN]).max()
        return beyond_elastic(self._what, np.array(stresses), torque / self._torsion_modulus, self._strengths)

    @cached_property
    def _torsion_modulus(self) -> float:
        return torsion_modulus(self._profile.outline, self._what)

    @cached_property
    def _strengths(self) -> Strengths:
        return strengths(self.material)

    @property
    def _shrinkage(self) -> float:
        shrinkage = getattr(self.material, "shrinkage", 0.0)
        return float(evaluate(f"the shrinkage of {self._what}", shrinkage, self.at[None])[0, 0])

    def _free_strains(self, motions: int, causes: Causes) -> Array:
        """The head's movement under no force. A column above pulls it up as hard as one below pulls it down."""
        spans = np.array(self._spans())
        found = np.zeros((1, motions))
        found[0, _W] = causes.share * self._shrinkage * np.sign(spans).sum() / np.abs(1 / spans).sum()
        return found

    def inertia(self, space: Space) -> list[Term]:
        """The column moves in its static shapes. Its weight goes to its foot, and not through the slab."""
        density = density_of(self.material, self._what)
        own = self._profile
        matrix, foot = np.zeros((2, 6, 6))
        for span in self._spans():
            mass = density * own.area * abs(span)
            spin = density * np.trace(own.second_moments) * abs(span) / (3 if self.far == "fixed" else 1)
            matrix += _on_head(span, mass / 3, np.kron(_SWAYING[self.far], mass * np.eye(2)), spin)
            shaken = np.outer(_SHAKEN[self.far] - _SWAYING[self.far][:, 0], [1, 0])
            foot += _on_head(span, mass / 6, np.kron(shaken, mass * np.eye(2)), 0.0)
        term = self._term(space, matrix)
        count = len(term.material.initial(0))
        term.foot = foot[:count, :count] / len(self._turns)
        return [term]

    def geometric(self, space: Space, outcome: Outcome) -> list[Term]:
        """With its static shapes: this finds the sway of a floor, but not a column that buckles between its ends."""
        return [self._term(space, self._force(outcome) * self._leaning())]

    def _leaning(self) -> Array:
        """The geometric stiffness (6, 6) under a unit force from the slab."""
        parts = [(span, np.kron(_LEANING[self.far], force / abs(span) * np.eye(2))) for span, force in self._shared(1)]
        return np.sum([_on_head(span, 0.0, bending, 0.0) for span, bending in parts], axis=0)

    def critical_factor(self, outcome: Outcome) -> float:
        euler = np.pi**2 * self._moduli[0] * np.linalg.eigvalsh(self._profile.second_moments)[0]
        pushed = [(span, -force) for span, force in self._shared(self._force(outcome)) if force < 0]
        return min((euler / (_HELD_LENGTH[self.far] * span) ** 2 / force for span, force in pushed), default=np.inf)

    def _shared(self, force: float) -> list[tuple[float, float]]:
        """Each span with its share of the slab's `force`, tension positive."""
        spans = self._spans()
        shared = force / sum(1 / abs(span) for span in spans)
        return [(span, -shared / span) for span in spans]

    def _force(self, outcome: Outcome) -> float:
        """Of the whole column."""
        return float(outcome.stresses[0][0, 0, _W]) * len(self._turns)

    def _spans(self) -> list[float]:
        """From the slab to each far end, along w."""
        return [span for span in (self.below, -self.above) if span]

    def _term(self, space: Space, matrix: Array, squares: Array | None = None) -> Any:
        require_plate(space, self._what)
        rules = list(space.rules_within(self.section))
        cover = sum(rule.weights.sum() for rule in rules) * len(self._turns) / self.section.area
        if cover < _LEAST_COVER:
            raise ModelError(
                f"{self._what} is off the slab, or in an opening: {cover:.0%} of its section round {near(self.at)} "
                f"lies on the mesh, and it needs {_LEAST_COVER:.0%}"
            )
        parts = list(zip(rules, self._head_rows(space, rules), strict=True))
        count = parts[0][1].shape[2]
        law = Linear(matrix[:count, :count] / len(self._turns))
        return gathered_term(space, parts, law, self.at, self.name, squares=squares)

    def _head_rows(self, space: Space, rules: list[Rule]) -> list[Array]:
        """Their integrals are the rigid motion that fits the slab over the section best, by least squares."""
        kinematics = space.kinematics
        moving = [kinematics.axes["z"], *kinematics.planar]
        shapes = [_rigid(rule.xy - self.at, bool(kinematics.planar)) for rule in rules]
        pairs = list(zip(rules, shapes, strict=True))
        squares = np.sum([np.einsum("nq,nqik,nqil->kl", rule.weights, own, own) for rule, own in pairs], axis=0)
        allowed = _symmetric_motions(self._turns, len(squares))
        fit = allowed @ np.linalg.solve(allowed.T @ squares @ allowed, allowed.T)
        return [
            (own @ fit).swapaxes(2, 3) @ space.element.basis(rule.cells, rule.ref)[:, :, moving] for rule, own in pairs
        ]

    def footprint(self, space: Space) -> Selection:
        return Selection(points=self.at[None], polygons=[self.section])

    def lines(self, space: Space, outcome: Outcome) -> tuple[Array, dict[str, Array]] | None:
        """The section's sides, as far as they lie on the slab."""
        corners = shapely.get_coordinates(self.section)
        held = space.mesh.locator.holds(corners)
        sides = np.stack([corners[:-1], corners[1:]], axis=1)[held[:-1] & held[1:]]
        return (sides, {"column_force": np.full(len(sides), self._force(outcome))}) if len(sides) else None


def _on_head(span: float, axial: float, bending: Array, torsion: float) -> Array:
    """The matrix (6, 6) of one member. It leaves the slab along w, so that its slope v' is minus the slab's."""
    matrix = np.zeros((6, 6))
    matrix[_W, _W] = axial
    matrix[_SPIN, _SPIN] = torsion
    own = [_SWAY, _SWAY + 1, _TILT, _TILT + 1]
    scales = np.array([1, 1, -span, -span])
    matrix[np.ix_(own, own)] = bending * np.outer(scales, scales)
    return matrix


def _symmetric_motions(turns: Array, count: int) -> Array:
    """Columns that span those of the head's first `count` motions which are the same in every image."""
    mean = np.zeros((6, 6))
    mean[_W, _W] = 1
    mean[_TILT:_SWAY, _TILT:_SWAY] = mean[_SWAY:_SPIN, _SWAY:_SPIN] = turns.mean(axis=0)
    mean[_SPIN, _SPIN] = np.linalg.det(turns).mean()
    values, vectors = np.linalg.eigh(mean[:count, :count])  # of a projection, so each is 0 or 1
    return vectors[:, values > 1 / 2]


def _rigid(arms: Array, planar: bool) -> Array:
    """w, and ux and uy if the slab has them, (n, q, displacement, motion) in each unit motion of the head."""
    shapes = np.zeros((*arms.shape[:2], 3, 6))
    shapes[..., 0, _W] = shapes[..., 1, _SWAY] = shapes[..., 2, _SWAY + 1] = 1
    shapes[..., 0, _TILT:_SWAY] = arms
    shapes[..., 1:, _SPIN] = arms[..., ::-1] * [-1, 1]
    return shapes if planar else shapes[..., :1, :_SWAY]
