"""The material and section protocols."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
import scipy.sparse as sp

from fem.base.arrays import Array
from fem.base.display import call_repr
from fem.base.errors import ModelError
from fem.plugins.causes import FreeStrains
from fem.plugins.differences import WithTangent
from fem.plugins.failure import Check
from fem.plugins.wrapping import Diverted, Response, Stateful, holding, inherited, wrapped

_LEAST_SECANT = 1e-6  # of the initial stiffness, which keeps the matrix positive definite
_NO_BAND = np.array([1e-30, 1e-30, 0.0])  # one that no law finds too wide
_OF_SECTIONS = ("bending", "membrane", "coupled")  # kinds of strain that need a thickness


class Fibre(NamedTuple):
    """A bar of an `area` and a `material`, bonded to the cells. Its points `xy` (n, 2) have `tangents` (n, 2), stand
    for `lengths` (n,), and are stretched by `strain` @ all unknowns. Its `diameter` may be unknown. An attachment's
    fibres have the points of its terms, in their order."""

    area: float
    material: Material
    xy: Array
    tangents: Array
    lengths: Array
    strain: sp.csr_array
    diameter: float | None = None


# From the fibres and the cells' centres, areas and thicknesses, to a function that gives (cells, k) for all
# unknowns and the fibres' free strains.
Surroundings: TypeAlias = Callable[[Sequence[Fibre], Array, Array, Array], Callable[[Array, Array], Array]]


class Material(Stateful):
    """A law from strains to stresses, as a pure function of arrays. Subclass it and write `respond`.

    Tension is positive and shear strains are engineering ones. The state starts as zeros, `states` numbers a
    point; only the stepper commits it. A law that holds one other law with a state, and has room for that in its
    own, takes from it whatever it does not define.
    """

    states: int = 0
    symmetric: bool = inherited(True)
    """Whether the tangent is."""
    failures: tuple[str, ...] = inherited(())
    """The events past which the law is only a continuation. Under load control they end the run, as the capacity."""
    stiffness: Array | None = None
    """The constant tangent of a linear material; None for a nonlinear one."""
    density: float | None = inherited(None)
    """Mass per volume, if it is known."""
    expansion: float | None = inherited(None)
    """Strain per degree, if it is known."""
    gauge_length: float = inherited(1.0)
    """The width over which `drive` smears a crack, unless it is told another."""
    guided: bool = inherited(False)
    """Whether it has a `guide` of its own."""
    surroundings: Surroundings | None = inherited(None)
    """For a law that depends on the fibres near a point: it makes further columns of the `band`."""
    free_strains: FreeStrains | None = inherited(None, same_state=True)
    """For a law that takes strains which cause no stress: from their `Causes` to (n, s), which are taken off its
    strain. They must be linear in the causes."""
    free_states: int = inherited(0, same_state=True)
    """If its parts differ in them, they are (n, free_states) instead, and become the last columns of its state."""
    prestrained: bool = inherited(False, same_state=True)
    """Whether it has such strains under no load, from shrinkage or prestress."""
    checks: tuple[Check, ...] = inherited(())
    """Of a whole solution, for what it cannot tell at one point."""
    lacks: Mapping[str, str] = inherited({})
    """Fields that a user may expect it to `observe`, and why it cannot."""
    doubts: Mapping[str, tuple[str, str]] = inherited({})
    """By field, another one that is not zero where the first is not to be trusted, and a warning with a {place}."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if inspect.isfunction(respond := vars(cls).get("respond")):
            cls.respond = WithTangent(respond)  # type: ignore[method-assign, assignment]

    def __repr__(self) -> str:
        return call_repr(self)

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        """Stress (n, s), tangent (n, s, s) and new state (n, states) for strain (n, s) and the last committed state.

        A tangent of None is found by differences. `band` (n, 3) is for laws that soften: a crack with the normal
        (c, s) is smeared over the width √(band · (c², s², 2cs)). The arguments must be left unchanged.
        """
        raise NotImplementedError(f"{type(self).__name__} must define respond(strain, state, band)")

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        """As `respond`, with a positive definite secant stiffness in place of the tangent.

        By default the initial stiffness, scaled to do the same work as the stress.
        """
        if self._wraps_a_guided_law():
            return self._steered("secant", strain, state, band)
        stress, _, new = self.respond(strain, state, band)
        initial = self.initial(strain.shape[1])
        elastic = ((strain @ initial) * strain).sum(axis=1)
        ratio = np.divide((stress * strain).sum(axis=1), elastic, out=np.ones(len(strain)), where=elastic > 0)
        return stress, np.clip(ratio, _LEAST_SECANT, 1)[:, None, None] * initial, new

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        """As `respond`, with a symmetric matrix near the tangent in its place, by which the iteration steers.

        For a law whose own tangent is not symmetric, or is far from positive. By default the tangent.
        """
        if self._wraps_a_guided_law():
            return self._steered("guide", strain, state, band)
        return self.respond(strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        """As `guide`, with a stiffer matrix, for an iteration that circles its balance. By default the guide."""
        if type(self).guide is Material.guide and self._wraps_a_guided_law():
            return self._steered("firm_guide", strain, state, band)
        return self.guide(strain, state, band)

    def _wraps_a_guided_law(self) -> bool:
        return self.guided and getattr(wrapped(self), "guided", False)

    def _steered(self, hook: str, strain: Array, state: Array, band: Array) -> Response:
        """Its own stress, with what it makes of the matrix that the wrapped law's `hook` gives for the tangent."""
        stress, _, new = self.respond(strain, state, band)
        inner = Diverted(wrapped(self), lambda law, *given: getattr(law, hook)(*given))
        matrix = holding(self, inner).respond(strain, state, band)[1]
        return stress, (matrix + matrix.swapaxes(1, 2)) / 2, new

    def initial(self, strains: int) -> Array:
        """The tangent (s, s) at no strain."""
        if self.stiffness is not None:
            return self.stiffness
        return self.respond(np.zeros((1, strains)), np.zeros((1, self.states)), no_band(1).copy())[1][0]

    @property
    def remembers(self) -> bool:
        """Whether its stress may depend on the way that its strain has taken."""
        return self.states > self.free_states

    def prompted(self, strain: Array, state: Array, latest: Array) -> Array:
        """For a law that iterates: the `state`, with a better first guess from the new state of its `latest` answer."""
        inner = wrapped(self, same_state=True)
        return state if inner is None else inner.prompted(strain, state, latest)

    def resumed(self, earlier: Material, state: Array) -> Array:
        """The state that an `earlier` law of its kind has left, as this one would have kept it."""
        inner, before = wrapped(self, same_state=True), wrapped(earlier)
        return state if inner is None or type(before) is not type(inner) else inner.resumed(before, state)

    def with_cracks(self, state: Array, trial: Array) -> Array:
        """The committed `state`, with the cracks of a `trial` state that is near a balance. By default it takes none.

        An iteration stalls where cracks open and shut by turns, and then goes on from this.
        """
        inner = wrapped(self, same_state=True)
        return state if inner is None else inner.with_cracks(state, trial)

    def law(self, kind: str) -> Material:
        """This material for one kind of strain: "plane" (xx, yy, xy), "uniaxial", or "antiplane" (xz, yz)."""
        return self

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        """By name, a measure (n,) that passes 1 at an event, such as cracking, given a strain and its new state."""
        return self._reported("events", strain, state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        """By name, values (n,) worth plotting. Each becomes a field with the largest value in each cell."""
        return self._reported("observe", strain, state)

    def _reported(self, hook: str, strain: Array, state: Array) -> dict[str, Array]:
        """By the wrapped law, for the strain and the state that this one hands to it."""
        found: dict[str, Array] = {}

        def answer(law: Material, own_strain: Array, own_state: Array, band: Array) -> Response:
            if not found and len(own_strain) == len(strain):
                found.update(getattr(law, hook)(own_strain, own_state))
            return law.respond(own_strain, own_state, band)

        if (inner := wrapped(self)) is not None:
            holding(self, Diverted(inner, answer)).respond(strain, state, no_band(len(strain)))
        return found


def no_band(points: int) -> Array:
    """For a question whose answer does not hang on the cell's size."""
    return np.broadcast_to(_NO_BAND, (points, 3))


class Linear(Material):
    """Stress = stiffness · strain, for a symmetric matrix `stiffness`. `free_strains` is as in `Material`."""

    stiffness: Array

    def __init__(self, stiffness: Array | float, *, free_strains: FreeStrains | None = None) -> None:
        self.free_strains = free_strains
        self.stiffness = np.ascontiguousarray(np.atleast_2d(stiffness), dtype=float)

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return strain @ self.stiffness, np.broadcast_to(self.stiffness, (len(strain), *self.stiffness.shape)), state


@runtime_checkable
class SectionLike(Protocol):
    """A section or a material: whatever gives a material for the generalised strains that an element asks for."""

    def law(self, kind: str) -> Material: ...


Sections: TypeAlias = Annotated[
    SectionLike | Mapping[Any, SectionLike], "a section, a material or a dict {region: section}"
]
"""One section or material, or {region: section}. The key `...` stands for all other cells."""


def checked_law(section: object, kind: str, strains: int) -> Material:
    """The `section`'s law for that `kind` and number of `strains`, or a `ModelError` that says why it has none."""
    if not isinstance(section, SectionLike) or isinstance(section, type):
        raise ModelError(f"{section!r} is not a section or a material")
    law = section.law(kind)
    try:
        shape = law.initial(strains).shape
    except (ValueError, IndexError) as error:
        if isinstance(error, ModelError):
            raise
        raise ModelError(
            f"{type(section).__name__} fails on the {strains} strains of kind {kind!r}: {error}"
        ) from error
    if shape != (strains, strains) and not isinstance(section, Material) and kind in _OF_SECTIONS:
        raise ModelError(
            f"the element names {strains} stresses, but a section's law for {kind!r} strains has {shape[0]}"
        )
    if shape != (strains, strains) or (kind in _OF_SECTIONS and isinstance(section, Material)):
        raise ModelError(f"{type(section).__name__} has no law for {kind!r} strains: give Section(material, thickness)")
    return law


def strongest(values: dict[str, Array]) -> dict[str, Array]:
    """Each row's largest of values (n, k). "crack_angle" is taken where "crack_strain" is largest, and so on."""
    found = {}
    for name, table in values.items():
        leader = values.get(name.removesuffix("_angle") + "_strain", table) if name.endswith("_angle") else table
        found[name] = table[np.arange(len(table)), leader.argmax(axis=1)]
    return found
