"""The model: a mesh, an element, sections, supports and loads."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from fem.analysis import buckling, combining, linear, matrices, modes, validity
from fem.analysis.imperfection import Imperfection, fitted, sampled
from fem.analysis.loaded import loaded
from fem.analysis.nonlinear import stepper
from fem.analysis.nonlinear.controls import Control, LoadControl
from fem.analysis.nonlinear.stages import last_state, planned
from fem.analysis.transient import run as in_time
from fem.analysis.transient.excitation import Excitation, InTime
from fem.analysis.transient.motion import Inertia, rayleigh
from fem.base.arrays import Array
from fem.base.canvas import Axes, canvas
from fem.base.display import brief, counted, html_table, some
from fem.base.errors import ConvergenceError, ModelError, ModelWarning, near, outside_germain, unknown_name
from fem.base.inputs import Name, Numbers, Point, Varying, count, number, point
from fem.base.memory import require_memory
from fem.base.pickling import Portable
from fem.base.timing import Timings
from fem.mesh.mesh import Mesh
from fem.mesh.places.areas import whole_cells
from fem.mesh.places.selecting import Place, describe, with_fixed_places
from fem.mesh.sketch import size_for
from fem.plugins.attachment import Attachment
from fem.plugins.element import Element, is_plate
from fem.plugins.load import Load
from fem.plugins.material import Sections, checked_law
from fem.plugins.space import Space
from fem.plugins.symmetry import Symmetry
from fem.results.envelopes.envelope import Envelope
from fem.results.pictures.marks import draw_model, what_holds
from fem.results.result import Result
from fem.results.series.history import History
from fem.results.series.modes import Buckling, Modes
from fem.results.series.time_history import TimeHistory
from fem.sparse.cholesky import Cholesky
from fem.sparse.solvers import Solver
from fem.system.bearings import Bearing, LiftingSpring, pushed_against
from fem.system.captures import Captures
from fem.system.held_places import held_place
from fem.system.loading import Loading
from fem.system.mass import SelfWeight
from fem.system.settlements import same_place
from fem.system.springs import Spring, sprung
from fem.system.structure import Structure
from fem.system.supports import DEFAULT, Support, conditions
from fem.system.system import System
from fem.system.ties import Equation, Tie

Cases: TypeAlias = Annotated[str | Mapping[str, float], "the name of a load case or a dict {case: factor}"]

_LONGEST_NAME = 60  # characters of a place's description that can still name a reaction
_BYTES_A_CELL = 300  # of the mesh's tables; the matrix adds about 2 for each entry of a cell's own


class Model(Portable):
    """A structure and its loads, in any consistent units.

    `section` is one section, or {region: section} in which a later region overrides an earlier one and the key
    `...` stands for all other cells. A place, wherever one is asked for, is a name in the mesh, a predicate of
    (x, y), a point, a `Line`, a shapely geometry, or a list of these. The default `solver` is `Cholesky`.
    """

    def __init__(self, mesh: Mesh, element: Element, section: Sections, *, solver: Solver | None = None) -> None:
        given = dict(section) if isinstance(section, Mapping) else {...: section}
        self.sections = list({id(part): part for part in given.values()}.values())
        self._given_mesh = mesh
        self._second_order = bool(element.second_order) and is_plate(element)
        self._imperfections: list[list[Array]] = []
        self._stretched_by: str | None = None
        self.mesh = self._take(_with_membrane(element) if self._second_order else element)
        self.labels = self._labels(given)
        self.solver = solver or Cholesky()
        self.supports: list[Support] = []
        self.ties: list[Tie | Equation] = []
        self.attachments: list[Attachment] = []
        self.loads: list[tuple[str, Load]] = []
        self._captures = Captures()
        self._system: System | None = None
        for place, kind in self.element.natural_supports(self.mesh):
            self.support(place, kind, name="axis")

    def _take(self, element: Element) -> Mesh:
        """Returns the mesh as the element takes it."""
        laws = [checked_law(part, element.law, len(element.stresses)) for part in self.sections]
        chosen, mesh = element.choose(self._given_mesh, any(law.stiffness is None for law in laws))
        self.element, self.laws = chosen.completed(self.sections, laws)
        self._given_element = element
        return mesh

    def __repr__(self) -> str:
        counts = {"cell": self.mesh.cell_count, "support": len(self._all_supports), "load": len(self.loads)}
        others = Counter(type(part).__name__ for part in self.attachments if not isinstance(part, Bearing))
        parts = [counted(count, noun) for noun, count in counts.items()] + [f"{n} {kind}" for kind, n in others.items()]
        return f"<Model: {type(self._given_element).__name__}, {some(parts)}>"

    def _repr_html_(self) -> str:
        springs = [part for part in self.attachments if isinstance(part, Spring)]
        holding: list[Support | Spring] = [*self.supports, *springs]
        rows = {
            "element": repr(self._given_element),
            "mesh": f"{counted(self.mesh.cell_count, 'cell')}, {counted(len(self.mesh.points), 'node')}",
            "sections": [brief(section) for section in self.sections],
            "supports": [f"{part.name}: {what_holds(part)}" for part in holding],
            "ties and constraints": str(len(self.ties) or ""),
            "attachments": [repr(part) for part in self.attachments if not isinstance(part, Spring)],
            "loads": [repr(load) if case == DEFAULT else f"{case}: {load!r}" for case, load in self.loads],
        }
        return html_table("Model", rows)

    def __getstate__(self) -> dict[str, Any]:
        """Without the matrix and its factor."""
        return vars(self) | {"_system": None}

    def _labels(self, given: dict[Any, Any]) -> Array:
        mesh = self.mesh
        labels = np.full(mesh.cell_count, -1, dtype=np.int32)
        for place in sorted(given, key=lambda key: key is not ...):
            if isinstance(place, str) and place not in mesh.regions:
                raise unknown_name("region", place, mesh.regions)
            cells = np.arange(mesh.cell_count) if place is ... else whole_cells(mesh, place)
            if not len(cells):
                raise ModelError(f"a section needs whole cells, which {describe(place)} does not follow")
            labels[cells] = [id(part) for part in self.sections].index(id(given[place]))
        if (labels < 0).any():
            bare = [repr(name) for name, cells in mesh.regions.items() if (labels[cells] < 0).any()]
            where = f"region {', '.join(bare)}" if bare else f"the cell at {near(mesh.cell_centres[labels.argmin()])}"
            raise ModelError(f"{where} has no material or section; the key ... stands for all other cells")
        return labels

    def support(
        self, place: Place, kind: str, *, name: Name | None = None, lift_off: bool = False, shared: bool | None = None
    ) -> None:
        """Hold a place. `kind` is one of the element's, such as "simple", "clamped", "symmetry", "fixed", or a
        single displacement such as "uy". The reaction goes by `name`, by default that of the place.

        With `lift_off` it only pushes: on a plate against w, and on a wall from outside.

        Soil and columns go on behind a line of "symmetry". A load, mass, spring, beam or bar that lies on it is the
        whole structure's if it is `shared`, and the model takes its half or quarter. Otherwise it counts in full.
        """
        if shared is not None and kind != "symmetry":
            raise ModelError(f'only a line of "symmetry" can be shared, and not a support that is {kind!r}')
        if lift_off:
            where = held_place(self.mesh, place, "the support")
            self.add(Bearing(self._name(place, name), where, pushed_against(self.element, kind)))
            return
        held = dict.fromkeys(conditions(self.element, kind), 0.0)
        self._changed().supports.append(replace(self._support(place, name, held, None), kind=kind, shared=shared))

    def prescribe(self, place: Place, *, name: Name | None = None, case: Name = DEFAULT, **values: Varying) -> None:
        """Move a place, as in `prescribe("right", ux=0.01)`. A value may be a function of (x, y).

        It counts as a load of its `case`. In other cases the place moves as those prescribe, or is held at zero.
        A named case may also move a place that `support` holds.
        """
        if not values:
            raise ModelError(f"prescribe needs a displacement, such as {self.element.displacements[0]}=0.01")
        for key, value in values.items():
            self._condition(key)
            self._captures.note(case, value)
            if not callable(value):
                number(f"the prescribed {key}", value)
        self._changed().supports.append(self._support(place, name, values, case))

    def spring(
        self,
        place: Place,
        stiffness: float,
        against: str | None = None,
        *,
        name: Name | None = None,
        lift_off: bool = False,
    ) -> None:
        """Springs to the ground: force per displacement at each point, and also per length or area where spread.

        `against` is the displacement, if there are several, or "wn" for a spring against rotation.
        With `lift_off` they only push, as a `support` does.
        """
        kinematics = self.element.kinematics
        if not against:
            if kinematics.transverse is None:
                known = ", ".join(f'"{name}"' for name in kinematics.conditions)
                raise ModelError(f"a spring in the plane needs a direction: against={known}")
            against = kinematics.names[kinematics.transverse]
        against = self._condition(against)
        stiffness = number("stiffness", stiffness, 0)
        if lift_off:
            against = pushed_against(self.element, against)
        kind = LiftingSpring if lift_off else Spring
        self.add(kind(self._name(place, name), sprung(self.mesh, place), against, stiffness))

    def tie(self, place: Place, displacement: str) -> None:
        """Make one displacement the same all over a place, without fixing its value."""
        self._changed().ties.append(Tie(held_place(self.mesh, place, "the tie"), self._condition(displacement)))

    def constrain(self, terms: Sequence[tuple[float, str, Point]], value: float = 0.0, *, case: Name = DEFAULT) -> None:
        """Impose Σ coefficient · displacement at a point = `value`, from terms (coefficient, name, (x, y))."""
        parts = []
        for coefficient, name, at in terms:
            if name not in self.element.displacements:
                raise unknown_name("displacement", name, self.element.displacements)
            parts.append((number("a coefficient", coefficient), name, point("a constraint's point", at)))
        if not parts:
            raise ModelError("a constraint needs at least one term")
        self._changed().ties.append(Equation(parts, number("value", value), case, "constraints"))

    def add(self, attachment: Attachment) -> None:
        """Add a foundation, a beam, a mass or another `Attachment`."""
        for other in self.attachments:
            attachment.beside(other)
        placed = with_fixed_places(self.mesh, attachment)
        if attachment.stretches and not self.element.kinematics.planar:
            self._stretch()
            self._stretched_by = attachment.name
        self._changed().attachments.append(placed)

    def _stretch(self) -> None:
        """Become the model that `in_plane=True` would have made, if the element has that."""
        if (element := self._given_element.with_membrane()) is None:
            return
        self._take(element)
        self.supports = [
            part if part.kind is None else replace(part, held=dict.fromkeys(conditions(self.element, part.kind), 0.0))
            for part in self.supports
        ]

    def load(self, load: Load, *, case: Name = DEFAULT) -> None:
        """Add a load to a load case."""
        load = with_fixed_places(self.mesh, load)
        load.where(self.mesh)
        for name in ("value", "mean", "difference"):
            self._captures.note(case, getattr(load, name, None))
        self.loads.append((case, load))

    def imperfection(self, shape: Imperfection) -> None:
        """Give a plate with `second_order=True` an initial deflection without stress. w counts from there.

        It is a function of (x, y), or a pair: a result, such as a buckled shape, and the greatest value that its w is
        scaled to. Several add up.
        """
        if not self._second_order:
            raise ModelError("an imperfection acts only in the second order: give the plate second_order=True")
        self._changed()._imperfections.append(sampled(self.space(), shape))

    @property
    def cases(self) -> list[str]:
        """The names of the load cases."""
        imposed = [part.case for part in self.supports] + [part.case for part in self.ties]
        return list(dict.fromkeys([case for case, _ in self.loads] + [case for case in imposed if case is not None]))

    def solve(self, case: Cases | None = None) -> Result:
        """The result for all loads together, for one case, or for {case: factor}.

        A linear model is factorised once for all its solutions. A nonlinear one is loaded in steps, as by `trace`.
        """
        if not self.system.structure.linear:
            return self._checked(stepper.solve(self.system, self.loading(case)), by_load=True)[-1]
        result = linear.solve(self.system, self.loading(case))
        validity.check(self.system, [result.solution], self._stretched_by)
        return result

    def solve_cases(self) -> dict[str, Result]:
        """The result of each load case."""
        return {case: self.solve(case) for case in self.cases}

    def envelope(self, factors: Mapping[str, float | Sequence[float]]) -> Envelope:
        """The least and greatest of each field over all combinations of a linear model's cases.

        In {"dead": (1.0, 1.35), "live": (0.0, 1.5)} each case takes either factor; a single number is a fixed one.
        Cases that are not named do not act. Each case is solved once, from one factorisation.
        """
        found = combining.envelope(self.system, self.loading, self.loads, factors)
        if self.system.space.has_membrane:  # so that the heaviest combination warns as it would by itself
            self.solve({case: max(own, key=abs) for case, own in found.factors.items()})
        return found

    def trace(
        self,
        control: Control | None = None,
        *,
        case: Cases | None = None,
        held: Cases | None = None,
        method: str = "newton",
        tolerance: float = 1e-5,
        until: str | Callable[[History], bool] | None = None,
        events: bool = True,
        start: History | Result | None = None,
    ) -> History:
        """Follow the structure step by step as the loads of `case` are scaled, by default in ten steps to 1.

        `control` is a `LoadControl`, `DisplacementControl` or `ArcLength`. The cases `held` are applied first and
        then kept. `method` is "newton" or "secant". `tolerance` bounds the forces out of balance, as a share of the
        forces carried. `until` ends the run at the event of that name, or when a function of the history is true.
        `events=False` saves the search for all but crushing and rupture. With no equilibrium, `ConvergenceError`
        carries the steps so far as its `history`, and so does a `KeyboardInterrupt`.

        With `start` it goes on from a result, or from the last step of an earlier run, of this model or of one with
        the same cells, bars and attachments. Cracks stay. The cases that are scaled go on from the factor that they
        had, and the others stay as they were.
        """
        kept = {} if held is None else self._factors(held)
        if case is None:
            case = {name: 1.0 for name in self.cases if name not in kept}
        stages = planned(self.system.structure, self.loading, self.cases, self._factors(case), kept, start)
        settings = stepper.Settings(method, number("tolerance", tolerance, 0, 0.1), until, events)
        try:
            history = stepper.trace(self.system, stages, control, settings)
        except ConvergenceError as error:
            self._checked(error.history, by_load=False)
            raise
        return self._checked(history, by_load=control is None or isinstance(control, LoadControl))

    def transient(
        self,
        times: Numbers,
        *,
        factors: Mapping[str, InTime] | None = None,
        ground: Mapping[str, InTime] | None = None,
        damping: Numbers = 0.0,
        held: Cases | None = None,
        keep: int = 1,
        tolerance: float = 1e-4,
    ) -> TimeHistory:
        """The motion through the `times`, from rest under the cases `held`. The history has one step in `keep`.

        `factors` scale cases by name, and `ground` has accelerations by displacement, as in {"ux": ...}. Each is a
        number, a function of the time or a table (times, values). Displacements are relative to the ground.
        `damping` is Rayleigh's ratio at the first frequency and at five times it, or (ratio, f1, f2).
        `tolerance` is as in `trace`.
        """
        system = self.system
        if not system.size:
            raise ModelError("every unknown is held, so nothing can move: use a finer mesh")
        cases = {name: (self.loading(name, share=0.0), own) for name, own in (factors or {}).items()}
        excitation = Excitation(system.space, times, cases, ground or {}, self.loading({} if held is None else held))
        inertia = Inertia(system, excitation, *rayleigh(damping, self._at_rest))
        history = in_time.run(inertia, count("keep", keep), number("tolerance", tolerance, 0, 0.1))
        self._checked(history, by_load=False)
        return history

    def _checked(self, history: History, by_load: bool) -> History:
        """Where the load is given, the answer is the deflection."""
        steps = dict.fromkeys([history.peak.solution, history[-1].solution] if history else [])
        sensitivity = validity.sensitivity_of(history) if by_load else 1.0
        validity.check(self.system, list(steps), self._stretched_by, sensitivity)
        return history

    def modes(self, count: int = 6, *, start: History | Result | None = None) -> Modes:
        """The `count` lowest free vibrations about the unloaded state, with any rigid motions at zero.

        A nonlinear section has its initial stiffness, and what could lift off stays in contact. With `start` they are
        small vibrations about a result of this model, or the last step of a run: cracked, lifted off and stressed.
        """
        if start is None and self._imperfections:
            start = stepper.solve(self.system, self.loading({}, share=0.0))
        if start is not None:
            return modes.modes(self.system, count, loaded(self.system, last_state(start)))
        return modes.modes(self._at_rest(), count)

    def buckling(self, count: int = 3, *, case: Cases | None = None) -> Buckling:
        """The `count` least positive factors on the loads at which a plate with `in_plane=True` buckles elastically.

        Prestress and shrinkage act in full at any factor. `case` is as in `solve`. A nonlinear model is taken as in
        `modes`, with a warning.
        """
        system = self._at_rest()
        buckling.require_membrane(system.space)
        system.structure.require_held()
        loadings = self._loading(system.structure, case, share=0.0), self._loading(system.structure, {})
        found = buckling.buckling(system, *loadings, count)
        if self._lifts_off or not system.structure.elastic:
            warnings.warn(
                "the buckling factors are those of the initial stiffness, with nothing cracked, yielded or lifted "
                "off: the real structure may buckle far sooner",
                ModelWarning,
                stacklevel=outside_germain(),
            )
        return found

    def matrices(self, case: Cases | None = None) -> tuple[sp.csc_array, sp.csc_array | None, Array]:
        """The stiffness K and the mass M as in `modes`, and the loads f of `case`, on the free unknowns.

        M is None without a density. f includes the forces of prescribed displacements.
        """
        system = self._at_rest()
        return matrices.matrices(system, self._loading(system.structure, case))

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, case: Name | None = None, axes: Axes | None = None
    ) -> None:
        """Draw the sections, supports, springs, attachments and loads, of one `case` or of all. Nothing is solved.

        The picture goes as in `Mesh.plot`.
        """
        cases = self._factors(case)
        supports = [part for part in self.supports if part.case in (None, *cases)]
        loads = [(name, load) for name, load in self.loads if name in cases]
        with canvas(path, axes, size_for(self.mesh)) as own:
            draw_model(self.space(), supports, self.ties, self.attachments, loads, own)

    def space(self) -> Space:
        """The unknowns, of which some are doubled where sections change and along inner supports and ties."""
        mesh = self.mesh
        holders = [*self._all_supports, *(tie.support for tie in self.ties if isinstance(tie, Tie))]
        inner = [mesh.topology.between(self.labels), *(support.inner_edges(mesh) for support in holders)]
        symmetry = Symmetry(mesh, [(part.where, part.shared) for part in self.supports if part.kind == "symmetry"])
        return Space(
            mesh, self.element, self.sections, self.laws, self.labels, np.unique(np.concatenate(inner)), symmetry
        )

    @property
    def system(self) -> System:
        if self._system is None:
            structure = self._structure(self.supports, self.attachments)
            with structure.timings.phase("mesh"):
                self._require_held(structure)
            self._system = System(structure, self.solver)
        return self._system

    def _require_held(self, structure: Structure) -> None:
        try:
            structure.require_held()
        except ModelError as error:
            if names := [part.name for part in self.attachments if part.stretches]:
                cause = f"{names[0]!r} stretches the slab, which so has in_plane=True and must be held in its plane too"
                raise ModelError(f"{error} ({cause})") from None
            raise

    def _at_rest(self) -> System:
        """The system for small motions, in which nothing lifts off. It may be free to move."""
        if self._system is not None and not self._lifts_off:
            return self._system
        attachments = [part.bonded() for part in self.attachments if not isinstance(part, Bearing)]
        return System(self._structure(self._all_supports, attachments), self.solver)

    @property
    def _lifts_off(self) -> bool:
        return any(part.bonded() is not part for part in self.attachments)

    @property
    def _all_supports(self) -> list[Support]:
        return self.supports + [part.support() for part in self.attachments if isinstance(part, Bearing)]

    def _structure(self, supports: list[Support], attachments: list[Attachment]) -> Structure:
        cells = self.mesh.cell_count
        width = len(self.element.unknowns(self.mesh.blocks[-1].shape))
        require_memory(cells * (_BYTES_A_CELL + 2.0 * width**2), f"the matrix of {cells:,} cells")
        timings = Timings()
        with timings.phase("mesh"):
            space = self.space()
            return Structure(space, supports, self.ties, attachments, timings, self._imperfection(space))

    def _imperfection(self, space: Space) -> Array | None:
        if not self._imperfections:
            return np.zeros(space.size) if self._second_order else None
        return fitted(space, self._imperfections)

    def loading(self, case: Cases | None, share: float = 1.0) -> Loading:
        """With that `share` of the shrinkage and the prestress."""
        return self._loading(self.system.structure, case, share)

    def _loading(self, structure: Structure, case: Cases | None, share: float = 1.0) -> Loading:
        loads = [(name, load.of(structure) if isinstance(load, SelfWeight) else load) for name, load in self.loads]
        return Loading(structure, self._factors(case), loads, share)

    def _factors(self, case: Cases | None) -> dict[str, float]:
        if case is None:
            case = dict.fromkeys(self.cases, 1.0)
        elif isinstance(case, str):
            case = {case: 1.0}
        case = dict(case.items())  # a pandas Series runs through its values
        for name in case:
            if name not in self.cases:
                raise unknown_name("load case", name, self.cases)
        factors = {name: number(f"the factor of {name}", factor) for name, factor in case.items()}
        self._captures.warn_of_changes(factors)
        return factors

    def _support(self, place: Place, name: str | None, held: Mapping[str, Any], case: str | None) -> Support:
        """A support and its settlements are one thing, and have one reaction unless they are named apart."""
        where = held_place(self.mesh, place, "the support")
        for other in self.supports:
            if name is None and other.case != case and other.held.keys() & held and same_place(other.where, where):
                name = other.name
        return Support(self._name(place, name), where, held, case)

    def _changed(self) -> Model:
        self._system = None
        return self

    def _condition(self, name: str) -> str:
        if name not in (known := self.element.kinematics.conditions):
            raise unknown_name("displacement", name, known)
        return name

    def _name(self, place: Place, name: str | None) -> str:
        if name is not None:
            return name
        if callable(place) or len(describe(place)) > _LONGEST_NAME:
            return f"support {len(self.supports) + len(self.attachments) + 1}"
        return describe(place)


def _with_membrane(plate: Element) -> Element:
    found = plate if plate.law == "coupled" else plate.with_membrane()
    if found is None:
        raise ModelError(
            f"the second order needs membrane forces, which {type(plate).__name__} lacks: give it the law 'coupled', "
            "or write its with_membrane"
        )
    return found
