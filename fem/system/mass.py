"""Mass: that of the sections, from their density, and any that is added. It has inertia and weight."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError, near
from fem.base.inputs import Pair, Varying, finite, number
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.areas import spread
from fem.mesh.places.integration import Rule
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, evaluate
from fem.mesh.places.selection import Selection
from fem.plugins.attachment import Attachment
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.plugins.terms import Term
from fem.plugins.wide import Placeable
from fem.system.assembly import Pieces
from fem.system.forms import Form, Part, parts_of
from fem.system.structure import Structure

_DEGREES = (6, 8)  # of quadrature: the square of a cubic needs the first, and a triangle has no more than the second
_ALONG_LINES = 6  # Gauss's points: exact for the square of a quintic


def density_of(section: Any) -> float | None:
    """A section's own, or else its material's."""
    own = getattr(section, "density", None)
    return getattr(getattr(section, "material", None), "density", None) if own is None else own


def _section_mass(space: Space, cell: int) -> float:
    """Per area. A section with no thickness, such as a membrane's, has its density per area."""
    section = space.sections[space.labels[cell]]
    if (density := density_of(section)) is None:
        name = type(getattr(section, "material", section)).__name__
        where = f" at {near(space.mesh.cell_centres[cell])}" if len(space.sections) > 1 else ""
        raise ModelError(
            f"the section{where} has no density, and so no mass or weight: give its material one, as in "
            f"{name}(..., density=2.5), which is concrete's in kN, m and s"
        )
    return density * getattr(section, "thickness", 1.0)


def _degree(space: Space) -> int:
    return int(np.clip(space.element.degree + 2, *_DEGREES))


def mass_form(structure: Structure) -> Form:
    """The consistent mass."""
    space = structure.space
    attached = [term for attachment in structure.attachments for term in attachment.inertia(space)]
    return Form([_cell_mass(space, term) for term in structure.cell_terms], parts_of(attached))


def _cell_mass(space: Space, term: Term) -> Part:
    assert term.cells is not None
    kinematics = space.kinematics
    matrix = np.zeros((len(kinematics.names),) * 2)
    moving = list(kinematics.axes.values())
    matrix[moving, moving] = 1
    for to_axes in kinematics.rotations.values():  # rotary inertia
        matrix += np.nan_to_num(space.thickness[term.cells[0]]) ** 2 / 12 * to_axes.T @ to_axes
    matrix *= _section_mass(space, term.cells[0])
    cells = space.cells(term.cells)
    shared = space.shared(cells)
    ref, areas = shared.quadrature(_degree(space))
    weights = areas * space.element.measure(shared, ref)

    def pieces() -> Pieces:
        basis = space.remembered(shared, "mass", partial(space.element.basis, shared, ref))
        return basis, weights, matrix[None, None]

    return Part(term.unknowns, pieces, Rule(cells, ref, np.broadcast_to(areas, (len(cells), areas.shape[1]))))


class Mass(Placeable):
    """Mass that adds no stiffness, for `model.add`: a screed, a partition or a machine. `SelfWeight` acts on it too.

    The `value` is per area, everywhere or `on` an area; per length on a line; and the whole mass at each point.
    It may be a function of (x, y).
    """

    def __init__(self, value: Varying, *, on: Place = None) -> None:
        self.value = value if callable(value) else number("the added mass", value, 0, closed=True)
        self.on = on
        self._masses: list[tuple[Rule, Array]] = []

    def placed(self, space: Space) -> Mass:
        mass = copy.copy(self)
        if self.on is not None:
            mass.where = on_mesh(space.mesh, spread(space.mesh, self.on, True), "the added mass")
        mass._masses = [(rule, self._at(rule)) for rule in _rules(space, mass.where)]
        if not any(values.any() for _, values in mass._masses):  # it would only disturb the smoothing
            mass._masses, mass.where = [], None
        return mass

    def _at(self, rule: Rule) -> Array:
        values = evaluate("the added mass", self.value, rule.xy)[..., 0]
        if (values < 0).any():
            raise ModelError(f"the added mass is negative at {near(rule.xy[values < 0][0])}")
        return values

    def masses(self, space: Space) -> list[tuple[Rule, Array]]:
        return self._masses


def _rules(space: Space, where: Selection | None) -> Iterator[Rule]:
    mesh = space.mesh
    yield from integration.over(mesh, where, _degree(space))
    if where is None:
        return
    yield from integration.along(mesh, where, "the added mass", _ALONG_LINES)
    if len(xy := where.all_points(mesh)):
        yield from integration.at_sites(mesh, mesh.locator.find(xy, "the added mass"), np.ones(len(xy)))


class SelfWeight(Load):
    """The weight of the sections, of beams and of any added `Mass`, from their densities.

    `gravity` is an acceleration in the model's units: 9.81 along w for a slab in metres, or (0, -9.81) for a wall.
    """

    def __init__(self, gravity: float | Pair) -> None:
        self.gravity = finite("gravity", gravity)
        if self.gravity.shape not in ((), (2,)):
            raise ModelError(f"gravity must be a number or a pair (x, y), not {gravity!r}")
        self._attachments: Sequence[Attachment] = ()

    def of(self, structure: Structure) -> SelfWeight:
        """A copy that also weighs what is attached to a structure."""
        load = copy.copy(self)
        load._attachments = structure.attachments
        return load

    def where(self, mesh: Mesh) -> None:
        return None

    def densities(self, space: Space) -> Iterator[tuple[Rule, Array]]:
        if not self.gravity.ndim and space.kinematics.transverse is None:
            raise ModelError("SelfWeight in a wall needs gravity as a pair (x, y), such as (0, -9.81)")
        for rule in space.rules():
            yield rule, _section_mass(space, rule.cells.ids[0]) * self.gravity.reshape(1, 1, -1)
        for attachment in self._attachments:
            for rule, mass in attachment.masses(space):
                yield rule, mass[..., None] * self.gravity

    def operator(self, space: Space, rule: Rule, values: Array) -> tuple[Array, Array]:
        """A mass on an arm also turns the plate."""
        rows, weights = super().operator(space, rule, values)
        for attachment in self._attachments if rule.dimension < 2 else ():
            if (arm := attachment.mass_arm(rule)) is not None:
                levers = -arm[2] * np.eye(2) if values.shape[2] == 2 else arm[None, :2]
                rows = rows + levers @ space.turn_rows(rule)
        return rows, weights

    def weights(self, space: Space, rule: Rule) -> Array:
        """A mass at a point is the total, also over a ring."""
        return super().weights(space, rule) if rule.dimension else rule.weights
