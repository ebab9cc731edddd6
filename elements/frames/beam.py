"""A beam along any line in a slab."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely

from elements.frames.column import Column
from elements.frames.cubics import Members
from elements.frames.diagrams import FREE_PARTS, BeamForces, Diagrams, ReinforcedBeamForces, stations_of
from elements.frames.free_spans import fixing_arm
from elements.frames.inelastic import MemberCheck, Strengths, beyond_elastic, strengths, twisted
from elements.frames.members import density_of, moduli, require_plate
from elements.frames.path import Path
from elements.frames.point_forces import Kinks
from elements.frames.profiles import profile, saint_venant, torsion_constant, torsion_modulus, web_area
from elements.frames.strains import (
    CURVATURE,
    STRETCH,
    TWIST,
    has_nodal_slopes,
    has_rotations,
    in_turn,
    moment_degree,
    released,
    slope_rows,
    strain_rows,
)
from fem import Array, Envelope, Linear, Material, ModelError, ModelWarning, PointMoment, Result
from fem.toolkit import (
    Causes,
    FreeHalf,
    Name,
    Outcome,
    Place,
    Placeable,
    Rule,
    SectionLike,
    Space,
    Term,
    checked_law,
    describe,
    linked_term,
    number,
    unknown_name,
)

_HINGES = {None: (), "start": (0,), "end": (1,), "both": (0, 1)}
_WEB = 0.25  # of fc, the most shear stress that a web carries: CSA A23.3, (11-5)
_NO_STRAIN = 1e-8  # of a radian along the whole beam
_SHEAR_RIGID = 1e3  # GA·h²/EI in a thick plate: shear then adds a hundredth to the deflection of one cell's length


class Beam(Placeable):
    """An elastic beam along a `place` that is a line, straight or curved, on or across cells, for `model.add`.
    It goes on over an opening.

    It is bonded to the slab, with the stiffnesses `EI` in bending, `GJ` in torsion and, in a plate with
    `in_plane=True`, `EA` along it. It does not deform in shear. Its centroid lies `offset` below the mid-plane, that is
    along w. `mass` is per length. `hinges` at its "start", its "end" or "both" pass no bending moment.
    `beam_forces` finds it by `name`; the VTU has beam_M, beam_V, beam_T and beam_N.
    """

    material: Any = None
    """Of a rectangular beam, as are `width` and `depth`."""
    width: float | None = None
    depth: float | None = None
    section: Any = None
    """Of a beam that `of_section` has made."""
    checks = (MemberCheck(),)
    path: Path
    """Of the copy that a result holds."""
    _trusted = 0.075  # a span over an opening is one cubic, which is then 1 % too stiff between hinges
    _in_plane = False  # a plate without in-plane unknowns lets it expand freely
    _in_thick_plate = False
    _degree = 1
    _stiffness: Array  # its EI over the plate's D, by piece
    _halves: dict[int, FreeHalf]

    def __init__(
        self,
        place: Place,
        EI: float,
        GJ: float = 0.0,
        *,
        EA: float = 0.0,
        offset: float = 0.0,
        mass: float = 0.0,
        hinges: str | None = None,
        name: Name | None = None,
    ) -> None:
        self.place = place
        self.name = name or describe(place)
        self._what = f"beam {self.name!r}"
        self.EI = number(f"EI of {self._what}", EI, 0, closed=True)
        self.GJ = number(f"GJ of {self._what}", GJ, 0, closed=True)
        self.EA = number(f"EA of {self._what}", EA, 0, closed=True)
        self.offset = number(f"the offset of {self._what}", offset)
        self.mass = number(f"the mass per length of {self._what}", mass, 0, closed=True)
        if hinges not in _HINGES:
            raise unknown_name("place of hinges", hinges, filter(None, _HINGES))
        self.hinges = hinges
        self.stretches = bool(self.offset)
        if self.offset and not self.EA:
            raise ModelError(f"{self._what} has an offset, which acts through its axial stiffness: give EA too")

    @classmethod
    def rectangular(
        cls,
        place: Place,
        material: SectionLike,
        width: float,
        depth: float,
        *,
        offset: float = 0.0,
        hinges: str | None = None,
        name: Name | None = None,
    ) -> Beam:
        """A solid rectangle, with the material's initial moduli and its density. With an `offset` it acts with the
        slab as a T-beam. It is added to the slab whole, so what lies within the slab's thickness counts twice."""
        width = number("a beam's width", width, 0)
        depth = number("a beam's depth", depth, 0)
        young, shear = moduli(material)
        axial = young * width * depth
        torsion = shear * torsion_constant(width, depth)
        beam = cls(place, axial * depth**2 / 12, torsion, EA=axial, offset=offset, hinges=hinges, name=name)
        beam.material = material
        beam.width = width
        beam.depth = depth
        return beam

    @classmethod
    def of_section(cls, place: Place, section: SectionLike, *, offset: float = 0.0, name: Name | None = None) -> Beam:
        """Of a `CrossSection`, which cracks, yields, creeps and crushes with the slab. Its y points up, and the
        centroid of its outline lies `offset` below the mid-plane. It is added to the slab whole.

        Its torque is elastic until it would crack the section, and stays at that. Its stirrups are taken to suffice."""
        if not hasattr(section, "solids"):
            raise ModelError(f"Beam.of_section needs a CrossSection, not {section!r}")
        (axial, _), (_, bending) = checked_law(section, "beam", 2).initial(2)
        beam = cls(place, bending, EA=axial, offset=offset, name=name)
        beam.section = section
        beam.material = max(section.solids, key=lambda solid: solid[0].area)[1]
        beam.GJ = moduli(beam.material)[1] * saint_venant(beam._outline, beam._what)[0]
        beam.stretches = True  # it lengthens as it cracks
        return beam

    @property
    def _solids(self) -> list[tuple[Any, Any]]:
        """Each shape with its material. A beam of given stiffnesses has none."""
        if self.width is not None:
            return [(shapely.box(0, 0, self.width, self.depth), self.material)]
        return self.section.solids if self.section else []

    @property
    def _outline(self) -> Any:
        return shapely.union_all([shape for shape, _ in self._solids])

    def placed(self, space: Space) -> Beam:
        require_plate(space, self._what)
        if self.stretches and not space.kinematics.planar:
            raise ModelError(
                f"{self._what} has an offset or may crack, so it acts with the slab as a T-beam and stretches it: give "
                "the plate in_plane=True, and hold it in its plane"
            )
        beam = copy.copy(self)
        beam.path = Path(space, self.place, self._what, _HINGES[self.hinges])
        beam.where = beam.path.where
        if self.section and beam.path.is_free.any():
            raise ModelError(
                f"{self._what} passes over an opening, where only an elastic beam can: end it at the opening, or leave "
                "a strip of slab over it"
            )
        beam._in_plane = bool(space.kinematics.planar)
        beam._in_thick_plate = has_rotations(space)
        beam._degree = moment_degree(space)
        plate = np.array([np.abs(own[:2, :2]).max() for own in space.elasticity])[space.labels]
        beam._stiffness = self.EI / plate[beam.path.cells]
        beam._halves = beam._free_halves(space)
        if not has_nodal_slopes(space):
            warnings.warn(
                f"{type(space.element).__name__} has no slopes at its nodes, so {self._what} is held too softly "
                "on any mesh where it ends at a clamped edge: its moment and its torque may then be off by a third",
                ModelWarning,
                stacklevel=1,
            )
        return beam

    def terms(self, space: Space) -> list[Term]:
        path = self.path
        rows = strain_rows(space, path, self.offset)
        squares = None
        if self._in_plane:  # the axial force works on the slope, and on the twist, which moves the fibres sideways
            rows = in_turn([*(rows[k::4] for k in range(4)), slope_rows(space, path), rows[TWIST::4]])
            squares = np.zeros((4, 2, 2))
            squares[STRETCH] = np.diag([1.0, self.offset**2 + self._gyration])
        term = linked_term(path.rules, rows, path.weights * path.own, path.centres, self._law(), squares=squares)
        term.free |= self._halves
        term.ends = path.ends
        return [term]

    def _law(self) -> Material:
        shear = _SHEAR_RIGID * (self.EI + self.EA * self.offset**2)
        if self.section:
            torque = strengths(self.material).shear * self._torsion_modulus
            return twisted(self.section.law("beam"), self.GJ, torque, shear, self.offset)
        law = Linear(np.diag([self.EA, self.EI, self.GJ, shear]), free_strains=self._free_strains)
        law.prestrained = bool(self._shrinkage)
        return law

    def overstress(self, outcome: Outcome) -> tuple[float, str]:
        """For the `MemberCheck`."""
        if self.material is None or (limits := self._strengths).compression == np.inf:
            return 0.0, ""
        if self.section:
            most = max(_WEB * limits.compression, limits.shear) * web_area(self._outline)
            force = np.abs(self.diagrams(outcome).shears)
            return float(force.max() / most), (
                f"{self._what} has more shear than the {most:.4g} at which its web crushes, whatever its stirrups"
            )
        assert self.width and self.depth
        axial, moment = outcome.stresses[0][..., STRETCH], outcome.stresses[0][..., CURVATURE]
        stresses = (axial + np.multiply.outer((-6, 6), moment) / self.depth) / (self.width * self.depth)
        torsion = np.abs(outcome.stresses[0][..., TWIST]).max() / self._torsion_modulus
        ratio, message = beyond_elastic(self._what, stresses, torsion, limits)
        return ratio, f"{message}: use Beam.of_section"

    @cached_property
    def _torsion_modulus(self) -> float:
        return torsion_modulus(self._outline, self._what)

    @cached_property
    def _strengths(self) -> Strengths:
        return strengths(self.material)

    def steel_stress(self, outcome: Outcome, distance: Array) -> Array | None:
        """If it has bars that report one."""
        if (stress := next(iter(outcome.observed()), {}).get("steel_stress")) is None:
            return None
        order = self.path.distance.argsort(axis=None)
        return np.interp(distance, self.path.distance.ravel()[order], stress.ravel()[order])

    def _free_halves(self, space: Space) -> dict[int, FreeHalf]:
        """By their pieces."""
        path = self.path
        if not path.is_free.any():
            return {}
        ends = np.stack([path.free.ends, path.free.ends[:, ::-1]], axis=1).reshape(-1, 2, 2)
        deflection = Members(space, path).deflection()
        found = {}
        for piece, half in zip(np.flatnonzero(path.is_free).tolist(), path.free_order, strict=True):
            weights = (path.weights * (path.span_of == path.span_of[piece])[:, None]).ravel()
            mean = partial(np.dot, weights / weights.sum() @ deflection)
            mass = partial(self._mass, path.own[piece, 0])
            found[piece] = FreeHalf(ends[half], mass, fixing_arm(path.free.bearings[half]), self.EI, self.name, mean)
        return found

    @property
    def _shrinkage(self) -> Any:
        return getattr(self.material, "shrinkage", 0.0)

    def _free_strains(self, causes: Causes) -> Array:
        strain, curvature = causes.thermal(self.material)
        stretch = strain + self.offset * curvature - causes.own(f"the shrinkage of {self._what}", self._shrinkage)
        if self.hinges:
            curvature = released(self.path) @ curvature
        return np.column_stack([stretch * self._in_plane, curvature, 0 * strain, 0 * strain])

    def _mass(self, share: float = 1.0) -> float:
        return share * (self.mass + sum(density_of(own, self._what) * shape.area for shape, own in self._solids))

    def masses(self, space: Space) -> list[tuple[Rule, Array]]:
        mass = self._mass()
        return [(rule, np.full((1, 1), mass)) for rule in self.path.rules + self.path.free.bearings if mass]

    def mass_arm(self, rule: Rule) -> Array | None:
        if any(rule is own for own in self.path.free.bearings):
            return np.r_[fixing_arm(rule), self.offset]
        return np.array([0, 0, self.offset]) if self.offset and any(rule is own for own in self.path.rules) else None

    def inertia(self, space: Space) -> Iterator[Term]:
        """The mass moves with the centroid, and a rectangle's also turns about the beam's axis."""
        path = self.path
        planar = [space.kinematics.names[row] for row in space.kinematics.planar]
        is_bonded = [*path.by_rule(~path.is_member), *[np.zeros(1)] * len(path.free.bearings)]
        for (rule, mass), bonded in zip(self.masses(space), is_bonded, strict=False):
            turns = space.turn_rows(rule)
            rows = [
                bonded[:, None, None] * space.rows(rule, space.deflection),
                space.rows(rule, f"{space.deflection}n"),
            ]
            rows += [space.rows(rule, name) - self.offset * turns[:, :, axis] for axis, name in enumerate(planar)]
            law = Linear(mass * np.diag([1, self._gyration, 1, 1][: len(rows)]))
            yield space.term(rule, np.stack(np.broadcast_arrays(*rows), axis=2), law)
        if path.is_member.any() and self._mass():  # along w, their mass moves with their own cubics
            lengths = path.weights * path.own * path.is_member[:, None]
            yield linked_term(
                path.rules, Members(space, path).deflection(), lengths, path.centres, Linear(self._mass())
            )

    def geometric(self, space: Space, outcome: Outcome) -> list[Term]:
        """The axial force works on the slope, and on the twist, which moves the section's fibres sideways."""
        path = self.path
        forces = path.weights * path.own * outcome.stresses[0][..., STRETCH]
        arm = np.sqrt(self.offset**2 + self._gyration)
        twist = strain_rows(space, path, self.offset)[TWIST::4]
        return [
            linked_term(path.rules, rows, forces, path.centres, Linear(1.0))
            for rows in (slope_rows(space, path), arm * twist)
        ]

    def critical_factor(self, outcome: Outcome) -> float:
        """Of a span over an opening, with its ends held: Euler's."""
        path = self.path
        forces = -outcome.stresses[0][path.is_free, 0, STRETCH]
        euler = 4 * np.pi**2 * self.EI / path.sizes[path.is_free] ** 2
        return float((euler[forces > 0] / forces[forces > 0]).min(initial=np.inf))

    @cached_property
    def _gyration(self) -> float:
        """The square of its polar radius."""
        profiles = [profile(part, self._what) for part in shapely.get_parts(self._outline)]
        return sum(np.trace(own.second_moments) for own in profiles) / (self._outline.area or 1)

    def diagrams(self, outcome: Outcome) -> Diagrams:
        kinks = Kinks(self.path, *outcome.point_forces(), self._stiffness, self._in_thick_plate)
        loads = np.zeros(len(self.path.first))
        for piece, half in self._halves.items():
            if acceleration := outcome.acceleration(half):
                loads[self.path.span_of[piece]] = acceleration * self._mass()
        rounding = _NO_STRAIN * self.EI / self.path.stations[-1] ** 2
        return Diagrams(self.path, outcome.stresses[0], self.offset, self._degree, kinks, loads, rounding)

    def lines(self, space: Space, outcome: Outcome) -> tuple[Array, dict[str, Array]]:
        path = self.path
        spans, distance, ends = path.span_of, path.distance.mean(axis=1), path.ends
        rows = [(spans[~path.is_free], distance[~path.is_free], ends[~path.is_free])]
        for span in np.unique(spans[path.is_free]):
            points = np.linspace(path.span_ends[span, 0], path.span_ends[span, 1], FREE_PARTS + 1)
            middles = np.linspace(path.span_stations[span], path.span_stations[span + 1], 2 * FREE_PARTS + 1)[1::2]
            rows.append((np.full(FREE_PARTS, span), middles, np.stack([points[:-1], points[1:]], axis=1)))
        spans, distance, ends = map(np.concatenate, zip(*rows, strict=True))
        values = self.diagrams(outcome).at(spans, distance)
        fields = {f"beam_{name}": column for name, column in zip("MVTN", values.T, strict=True)}
        stress = self.steel_stress(outcome, distance)
        return ends, fields if stress is None else fields | {"beam_steel_stress": stress}


def all_beams(result: Result) -> list[tuple[Beam, Outcome]]:
    return [(beam, outcome) for beam, outcome in result.solution.outcomes if isinstance(beam, Beam)]


def beam_forces(result: Result | Envelope, name: Name) -> Any:
    """The arrays `.distance`, `.M`, `.V`, `.T` and `.N` along the beam of that name, without the slab's share.
    One that `of_section` has made with bars has their `.steel_stress` too.

    The distance runs from the first point of a `Line`, and on named edges from the end of least x, and then y.
    Beams that share a name follow one another. An envelope gives a pair: the least forces, and the greatest.
    """
    results = [result] if isinstance(result, Result) else list(result.cases.values())
    cases = [_named(case, name) for case in results]
    if rough := [at for case in cases for diagrams in case if (at := diagrams.rough_at()) is not None]:
        warnings.warn(
            f"beam {name!r} crosses cells, which scatter its forces beside the point force at the distance "
            f"{rough[0]:.4g}: let the mesh follow the beam",
            ModelWarning,
            stacklevel=2,
        )
    if clipped := [at for diagrams in cases[0] if (at := diagrams.clips_at()) is not None]:
        warnings.warn(
            f"beam {name!r} clips the corner of an opening, or crosses a slit, at the distance {clipped[0]:.4g}, "
            "where its forces depend on the mesh",
            ModelWarning,
            stacklevel=2,
        )
    if any(own.is_fixed_at_a_hinge() for case in cases for own in case) or _is_hinged_in_a_column(results[0], name):
        warnings.warn(
            f"the slab goes on past a hinge of beam {name!r} and fixes the beam beside it, so the forces in that "
            "cell depend on the mesh",
            ModelWarning,
            stacklevel=2,
        )
    for case, diagrams in zip(results, cases, strict=True):
        _warn_of_couples(case, name, diagrams)
    if isinstance(result, Result):
        return _with_steel(result, name, [diagrams.table() for diagrams in cases[0]])
    stations = [stations_of(same) for same in zip(*cases, strict=True)]
    tables = []
    for k, own in enumerate(stations):
        bounds = result.bounds(lambda case, k=k, own=own: _named(case, name)[k].at(*own), linear=True)  # type: ignore[misc]
        tables.append([BeamForces(own.distance, *bound.T) for bound in bounds])
    return tuple(map(_joined, zip(*tables, strict=True)))


def _with_steel(result: Result, name: str, tables: Sequence[BeamForces]) -> Any:
    beams = [pair for pair in all_beams(result) if pair[0].name == name]
    pairs = list(zip(beams, tables, strict=True))
    stresses = [beam.steel_stress(outcome, table.distance) for (beam, outcome), table in pairs]
    if all(own is None for own in stresses):
        return _joined(tables)
    filled = [0 * table.distance if own is None else own for own, table in zip(stresses, tables, strict=True)]
    return ReinforcedBeamForces._make([*_joined(tables), np.concatenate(filled)])


def _is_hinged_in_a_column(result: Result, name: str) -> bool:
    paths = [beam.path for beam, _ in all_beams(result) if beam.name == name]
    hinges = [shapely.Point(path.ends[-end, end]) for path in paths for end in path.hinges]
    columns = [part.section for part, _ in result.solution.outcomes if isinstance(part, Column)]
    return any(section.contains(hinge) for hinge in hinges for section in columns)


def _warn_of_couples(result: Result, name: str, diagrams: Sequence[Diagrams]) -> None:
    """Of a `PointMoment`, or of another beam that joins this one."""
    moments = [load for _, load in result.solution.loads if isinstance(load, PointMoment)]
    places = [shapely.multipoints(load.where(result.mesh).points) for load in moments]
    places += [shapely.multilinestrings(beam.path.ends) for beam, _ in all_beams(result) if beam.name != name]
    for own in diagrams if places else ():
        if (distance := own.couple_at(shapely.GeometryCollection(places))) is not None:
            warnings.warn(
                f"a couple acts on beam {name!r} between nodes, near the distance {distance:.4g}, so its forces in "
                "that cell are not to be trusted: give the mesh a node there",
                ModelWarning,
                stacklevel=3,
            )


def _named(result: Result, name: str) -> list[Diagrams]:
    beams = all_beams(result)
    if not (found := [beam.diagrams(outcome) for beam, outcome in beams if beam.name == name]):
        raise unknown_name("beam", name, [beam.name for beam, _ in beams])
    return found


def _joined(tables: Sequence[BeamForces]) -> BeamForces:
    starts = np.cumsum([0] + [table.distance[-1] for table in tables[:-1]])
    tables = [table._replace(distance=table.distance + start) for table, start in zip(tables, starts, strict=True)]
    return BeamForces(*map(np.concatenate, zip(*tables, strict=True)))
