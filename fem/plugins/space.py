"""The unknowns of an element on a mesh: their numbers, places and meaning."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array, grouped, right_of, unit
from fem.base.errors import ModelError, unknown_name
from fem.mesh.core.cells import Cells
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.areas import spread
from fem.mesh.places.integration import Rule
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, Selection, describe
from fem.plugins.element import Element, rigid_motions_of
from fem.plugins.kinematics import JET, Holds
from fem.plugins.material import Material
from fem.plugins.symmetry import Symmetry
from fem.plugins.terms import Term

BATCH = 2048  # points at a time: their operators fit a core's cache
_MOST_UNKNOWNS = 2**31 - 1  # they are numbered in 32 bits
_REGULARITY_SAMPLES = 61  # a prime, so that the samples do not fall in step with a grid's rows
_KEPT_BYTES = 2e9  # of operators, which are those of some 130,000 Argyris cells
_SAME_CELL_DIGITS = 11
_FEW_UNKNOWNS = 2000  # so few are described all at once, which is quicker than some at a time
_NODES, _COPIES, _EDGES, _CELLS = range(4)  # the runs; each block of cells has its own, from the last on


class _Run(NamedTuple):
    """`count` nodes, edges or cells, each with the unknowns `names`."""

    count: int  # type: ignore[assignment]
    names: tuple[str, ...]


class Space:
    """The unknowns of an `element` on a `mesh`, `size` in all. Cell c has the label `labels[c]`.

    The label picks its entry in `sections`, in their `laws`, and in `elasticity`, their initial stiffnesses.
    `kinematics` has what follows from the element's meanings.

    The unknowns are numbered by node, then by the further copies of nodes on `breaks`, by edge, and by cell.
    """

    def __init__(
        self,
        mesh: Mesh,
        element: Element,
        sections: Sequence[Any],
        laws: Sequence[Material],
        labels: Array,
        breaks: Array,
        symmetry: Symmetry | None = None,
    ) -> None:
        for shape, _ in mesh.blocks:
            if shape.corners not in element.shapes:
                raise ModelError(f"{type(element).__name__} does not take cells of the shape {shape.name!r}")
        self.mesh = mesh
        self.element = element
        self.kinematics = element.kinematics
        self.sections = sections
        self.laws = laws
        self.labels = labels
        self.breaks = breaks
        self.symmetry = symmetry or Symmetry(mesh)
        self.elasticity = [law.initial(len(element.stresses)) for law in laws]
        self._room = 0.0
        self._number()

    def _number(self) -> None:
        mesh, element = self.mesh, self.element
        is_corner = np.zeros(len(mesh.points) + 1, dtype=bool)  # the last is for the padding
        is_corner[mesh.corners] = True
        self.corner_nodes = np.flatnonzero(is_corner[:-1])
        self.rank = (np.cumsum(is_corner) - 1).astype(np.int32)
        self.fans = mesh.corners
        self.copies = np.empty(0, dtype=int)
        if element.split_unknowns:
            self.fans, parents = mesh.topology.split(self.breaks)
            self.copies = parents[len(mesh.points) :]
        self.runs = [
            _Run(len(self.corner_nodes), element.node_unknowns),
            _Run(len(self.copies), element.split_unknowns),
            _Run(len(mesh.topology) if element.edge_unknowns else 0, element.edge_unknowns),
            *(_Run(len(nodes), element.cell_unknowns(shape)) for shape, nodes in mesh.blocks),
        ]
        self.starts = [0, *accumulate(count * len(names) for count, names in self.runs)]
        self.size: int = self.starts[-1]
        if self.size > _MOST_UNKNOWNS:
            raise ModelError(f"the model would have {self.size:,} unknowns; the limit is {_MOST_UNKNOWNS:,}")

    def at_nodes(self, nodes: Array) -> Array:
        """The numbers (..., node unknown) of the unknowns at corner nodes."""
        return self._at_nodes.take(nodes, axis=0)

    @cached_property
    def _at_nodes(self) -> Array:
        width = len(self.element.node_unknowns)
        return self.rank[:, None] * np.int32(width) + np.arange(width, dtype=np.int32)

    def at_corners(self, corners: Array) -> Array:
        """Corner 4c + k is corner k of cell c."""
        numbers = self.at_nodes(self.mesh.corners.ravel()[corners])
        if len(self.copies):
            copy = self.fans.ravel()[corners] - len(self.mesh.points)
            width = len(self.element.split_unknowns)
            numbers[copy >= 0, -width:] = self.starts[_COPIES] + copy[copy >= 0, None] * width + np.arange(width)
        return numbers

    def at_edges(self, edges: Array) -> Array:
        width = len(self.element.edge_unknowns)
        return self.starts[_EDGES] + edges[..., None] * width + np.arange(width)

    def of(self, cells: Cells) -> Array:
        """The numbers (n, unknown) of each cell's unknowns."""
        corners = cells.shape.corners
        count = len(cells)
        if len(self.copies):
            parts = [self.at_corners(4 * cells.ids[:, None] + np.arange(corners))]
        else:
            parts = [self.at_nodes(cells.nodes[:, :corners])]
        if self.element.edge_unknowns:
            parts.append(self.at_edges(self.mesh.topology.cell_edges[cells.ids, :corners]))
        if width := len(self.element.cell_unknowns(cells.shape)):
            block = [shape for shape, _ in self.mesh.blocks].index(cells.shape)
            within = cells.ids - self.mesh.offsets[block]
            parts.append(self.starts[_CELLS + block] + within[:, None] * width + np.arange(width))
        if len(parts) == 1:
            return parts[0].reshape(count, -1)
        return np.concatenate([part.reshape(count, -1) for part in parts], axis=1, dtype=np.int32)

    def cells(self, ids: Array) -> Cells:
        """The geometry of cells of one shape and one section."""
        cells = self.mesh.cells(ids)
        cells.elasticity = self.elasticity[self.labels[ids[0]]]
        return cells

    def groups(self, ids: Array, size: int) -> Iterator[Array]:
        """Positions in `ids`, in batches of one shape and one section."""
        blocks = self.mesh.offsets.searchsorted(ids, side="right")
        for same in grouped(blocks * len(self.laws) + self.labels[ids]):
            yield from np.array_split(same, -(-len(same) // size)) if len(same) > size else [same]

    @cached_property
    def _cells_can_be_alike(self) -> bool:
        if self.mesh.is_line or self.element.position_matters:
            return False
        return not any(map(self.kinematics.follows_sides, self.element.edge_unknowns))

    def shared(self, cells: Cells, ref: Array | None = None) -> Cells:
        """One cell that stands for all, where the element cannot tell them apart."""
        return cells.congruent() if self._cells_can_be_alike and (ref is None or len(ref) == 1) else cells

    @property
    def is_regular(self) -> bool:
        """A guess from a sample of the cells: whether an elastic model has one matrix for all of them."""
        if len(self.mesh.blocks) > 1 or any(law.stiffness is None for law in self.laws):
            return False
        count = self.mesh.cell_count
        return len(self.shared(self.cells(np.arange(0, count, max(count // _REGULARITY_SAMPLES, 1))))) == 1

    @cached_property
    def _remembered(self) -> dict[Any, Any]:
        return {}

    def remembered(self, cells: Cells, purpose: object, work: Callable[[], Any]) -> Any:
        """`work`, done once for all batches that `shared` reduced to the same cell, as on a regular grid."""
        if len(cells) > 1 or not self._cells_can_be_alike or self.element.edge_unknowns:
            return self._kept(cells, purpose, work)
        size = np.abs(cells.xy).max()
        outline = (cells.xy / size).round(_SAME_CELL_DIGITS) + 0.0  # adding zero turns -0 into 0
        key = (purpose, id(cells.elasticity), f"{size:.{_SAME_CELL_DIGITS}e}", outline.tobytes())
        if key not in self._remembered:
            self._remembered[key] = work()
        return self._remembered[key]

    def keep_operators(self) -> None:
        """For many solutions of one model: from now on, what is `remembered` is also kept for cells that differ."""
        self._room = _KEPT_BYTES

    def _kept(self, cells: Cells, purpose: object, work: Callable[[], Any]) -> Any:
        if not isinstance(purpose, str):
            return work()
        key = purpose, cells.ids.tobytes()
        if key in self._remembered:
            return self._remembered[key]
        found = work()
        if self._room > 0:
            self._remembered[key] = found
            self._room -= sum(part.nbytes for part in found) if isinstance(found, tuple) else found.nbytes
        return found

    def operator(self, cells: Cells) -> tuple[Array, Array]:
        """The operator and the weights at the element's own points."""

        def work() -> tuple[Array, Array]:
            ref, weights = self.element.quadrature(cells)
            return self.element.operator(cells, ref), weights

        return self.remembered(cells, "operator", work)

    def rules(self, on: Place = None, degree: int | None = None) -> Iterator[Rule]:
        """Quadrature over the mesh, or `on` an area or a line. By default it suits a product of two displacements."""
        degree = max(self.element.degree + 2, 6) if degree is None else degree
        chosen = None if on is None else on_mesh(self.mesh, spread(self.mesh, on, True), "the attachment", warn=False)
        if chosen is None or chosen.has_area:
            rules = integration.over(self.mesh, chosen, degree)
        elif chosen.has_length:
            rules = integration.along(self.mesh, chosen, "the line", degree // 2 + 1)
        else:
            raise ModelError(f"an area or a line is needed, which {describe(on)} is not")
        for rule in rules:
            for where in self.groups(rule.cells.ids, BATCH):
                yield rule.part(where, self.cells(rule.cells.ids[where]))

    def rules_within(self, polygon: Any) -> Iterator[Rule]:
        """Over as much of a shapely polygon as lies on the mesh. Nothing snaps or is checked, which makes it quick."""
        for rule in integration.over(self.mesh, Selection(polygons=[polygon]), self.element.degree + 2):
            for where in self.groups(rule.cells.ids, BATCH):
                yield rule.part(where, self.cells(rule.cells.ids[where]))

    def rules_on_sides(self, sides: Array, points: int) -> Iterator[tuple[Array, Rule]]:
        """Positions in `sides`, and the rule along those."""
        for where in self.groups(sides // 4, BATCH):
            (rule,) = integration.along_sides(self.mesh, sides[where], points)
            yield where, replace(rule, cells=self.cells(rule.cells.ids))

    def rows(self, rule: Rule, name: str) -> Array:
        """(n, q, d), from the cells' unknowns to a displacement at a rule's points; along a line also "un" or "wn"."""
        if name not in self.kinematics.conditions:
            raise unknown_name("displacement", name, self.kinematics.conditions)
        condition = self.kinematics.conditions[name]
        basis = self.element.basis(self.shared(rule.cells, rule.ref), rule.ref)
        basis = np.broadcast_to(basis, (len(rule.cells), *basis.shape[1:]))
        if condition.holds is Holds.VALUE:
            return basis[:, :, condition.row]
        if rule.tangents is None:
            raise ModelError(f"an area has no normal direction, so nothing on it can resist {name!r}")
        tangents = rule.tangents.reshape(-1, 2)
        weights = self.kinematics.along_curve(condition, tangents, 0 * tangents)[0].reshape(*basis.shape[:3], JET)
        rows = np.einsum("nqc,nqcd->nqd", weights[..., 0], basis)
        if weights[..., 1:3].any():
            rows += np.einsum("nqci,nqcid->nqd", weights[..., 1:3], self.element.slopes(rule.cells, rule.ref))
        return rows

    def slope_rows(self, rule: Rule, name: str) -> Array:
        """(n, q, 2, d), from the cells' unknowns to a displacement's derivatives by x and y at a rule's points."""
        if name not in self.element.displacements:
            raise unknown_name("displacement", name, self.element.displacements)
        slopes = self.element.slopes(self.shared(rule.cells, rule.ref), rule.ref)
        rows = slopes[:, :, self.element.displacements.index(name)]
        return np.broadcast_to(rows, (len(rule.cells), *rows.shape[1:]))

    def turn_rows(self, rule: Rule) -> Array:
        """(n, q, 2, d), from the cells' unknowns to a plate's rotations along x and y at a rule's points."""
        rows = self.element.turns(self.shared(rule.cells, rule.ref), rule.ref)
        return np.broadcast_to(rows, (len(rule.cells), *rows.shape[1:]))

    def term(self, rule: Rule, rows: Array, material: Material, owner: str | None = None) -> Term:
        """The stiffness of a `material` whose strains are `rows` (n or 1, q, s, d) at the points of a rule.

        With an `owner` it ties the structure to the ground, and its force is the reaction of that name.
        """
        cells = rule.cells
        unknowns = self.of(cells)
        weights = rule.weights if rule.dimension == 2 else rule.weights * self.symmetry.shares(rule)
        if rule.dimension:  # what lies at a point is the total, also over a ring
            weights = weights * self.element.measure(cells, rule.ref)
        wanted = (weights.shape[1], unknowns.shape[1])
        if rows.ndim != 4 or len(rows) not in (1, len(cells)) or rows.shape[1::2] != wanted:
            raise ModelError(
                f"a term's rows must be ({len(cells)}, {wanted[0]}, strains, {wanted[1]}), not {rows.shape}"
            )
        strains = rows.shape[2]
        if material.initial(strains).shape != (strains, strains):
            raise ModelError(f"a term's rows give {strains} strains, but its material takes another number")
        if rows.strides[0] == 0:  # one cell stands for all
            rows = rows[:1]
        return Term(unknowns, material, lambda: (rows, weights), cells.centres, cells.ids, owner=owner, rule=rule)

    @cached_property
    def thickness(self) -> Array:
        """Of each cell; NaN where the section has none."""
        return np.array([getattr(section, "thickness", np.nan) for section in self.sections])[self.labels]

    @cached_property
    def holders(self) -> Array:
        """For each unknown, its node, edge or cell, in one numbering."""
        widths = np.repeat([len(names) for _, names in self.runs], [count for count, _ in self.runs])
        return np.repeat(np.arange(len(widths), dtype=np.int32), widths)

    @cached_property
    def _unit_lengths(self) -> Array:
        """By node, the size of a cell there."""
        sizes = np.zeros(len(self.mesh.points) + 1)
        for _, cells in self.mesh.batches():
            np.maximum.at(sizes, cells.nodes.ravel(), np.repeat(cells.size, cells.nodes.shape[1]))
        return sizes

    def describe(self, numbers: Array) -> tuple[Array, Array]:
        """The position (n, 2) and the functional (n, displacement, 6) of unknowns."""
        if self.size > _FEW_UNKNOWNS:
            return self._described(numbers)
        xy, weights = self._all_described
        return xy.take(numbers, axis=0), weights.take(numbers, axis=0)

    @cached_property
    def _all_described(self) -> tuple[Array, Array]:
        return self._described(np.arange(self.size))

    def _described(self, numbers: Array) -> tuple[Array, Array]:
        xy = np.empty((len(numbers), 2))
        weights = np.empty((len(numbers), len(self.element.displacements), JET))
        for run, where, holder, local in self._by_run(numbers):
            xy[where] = self._positions(run, holder)
            if run != _EDGES:
                weights[where] = self._functionals[run].take(local, axis=0)
                continue
            a, b = self.mesh.points[np.sort(self.mesh.topology.ends(holder), axis=1).T]
            normals = right_of(unit(b - a))
            for k, name in enumerate(self.runs[run].names):
                weights[where[local == k]] = self.element.functional(name, normals[local == k])
        return xy, weights

    def _nodes(self, run: int) -> Array:
        return self.copies if run == _COPIES else self.corner_nodes

    def _positions(self, run: int, holders: Array) -> Array:
        mesh = self.mesh
        if run < _EDGES:
            return mesh.points.take(self._nodes(run)[holders], axis=0)
        if run == _EDGES:
            return mesh.middles(holders) if mesh.is_quadratic else mesh.points[mesh.topology.ends(holders)].mean(axis=1)
        cells = mesh.cells(mesh.offsets[run - _CELLS] + holders)
        return cells.position(cells.shape.centre[None, None])[:, 0]

    @cached_property
    def _functionals(self) -> list[Array]:
        if type(self.element).functional is Element.functional:
            return [self.kinematics.functionals(names) for _, names in self.runs]
        normal = np.ones((1, 2))
        return [np.array([self.element.functional(name, normal)[0] for name in names]) for _, names in self.runs]

    def scales(self, numbers: Array) -> Array:
        """A length to the power of each unknown's order: times this, slopes and rotations are displacements too."""
        return self._all_scales[numbers] if self.size <= _FEW_UNKNOWNS else self._scales(numbers)

    @cached_property
    def _all_scales(self) -> Array:
        return self._scales(np.arange(self.size))

    def _scales(self, numbers: Array) -> Array:
        scales = np.ones(len(numbers))
        for run, where, holder, local in self._by_run(numbers):
            orders = (self.kinematics.orders * (self._functionals[run] != 0)).max(axis=(1, 2))
            if orders.any():
                scales[where] = self._lengths(run, holder) ** orders[local]
        return scales

    def _lengths(self, run: int, holders: Array) -> Array:
        if run < _EDGES:
            return self._unit_lengths[self._nodes(run)[holders]]
        if run == _EDGES:
            return self.mesh.edge_lengths(holders)
        return self.mesh.cells(self.mesh.offsets[run - _CELLS] + holders).size

    def _by_run(self, numbers: Array) -> Iterator[tuple[int, Array, Array, Array]]:
        for run, (start, end) in enumerate(zip(self.starts, self.starts[1:], strict=False)):
            if end > start and len(where := ((numbers >= start) & (numbers < end)).nonzero()[0]):
                holder, local = np.divmod(numbers[where] - start, len(self.runs[run].names))
                yield run, where, holder, local

    def interpolate(self, numbers: Array, jets: Array, origin: Array) -> Array:
        """The values (n, k) of unknowns in k quadratic fields, each given by its jet (displacement, 6) at `origin`."""
        xy, w = self.describe(numbers)
        x, y = (xy - origin).T[..., None]
        if jets[..., 3:].any():
            w[..., 3] += (w[..., 0] * x / 2 + w[..., 1]) * x
            w[..., 4] += (w[..., 0] * y + w[..., 2]) * x + w[..., 1] * y
            w[..., 5] += (w[..., 0] * y / 2 + w[..., 2]) * y
        w[..., 1] += w[..., 0] * x
        w[..., 2] += w[..., 0] * y
        terms = w.shape[1] * JET
        return w.reshape(len(w), terms) @ jets.reshape(len(jets), terms).T

    @cached_property
    def rigid_jets(self) -> Array:
        """(motion, displacement, 6)."""
        motions = np.array(list(rigid_motions_of(self.element).values()), dtype=float)
        jets = np.zeros((len(motions), len(self.element.displacements), JET))
        jets[..., :3] = motions.reshape(-1, len(self.element.displacements), 3)
        return jets

    @property
    def bends(self) -> bool:
        """Whether it is a plate, and so has shear forces that follow from statics."""
        return self.kinematics.bends

    @property
    def deflection(self) -> str:
        """The name of a plate's w."""
        return self.element.displacements[self.kinematics.axes["z"]]

    @property
    def has_membrane(self) -> bool:
        """Whether it is a plate with membrane forces."""
        return self.bends and self.element.law == "coupled"

    @cached_property
    def all_scales(self) -> Array:
        """The `scales` of all unknowns."""
        return self.scales(np.arange(self.size))

    @cached_property
    def membrane(self) -> list[int]:
        """The places of Nx, Ny and Nxy among the stresses."""
        stresses = self.element.stresses
        if unknown := [name for name in self.element.membrane if name not in stresses]:
            raise unknown_name("stress, among the element's membrane forces,", unknown[0], stresses)
        return [stresses.index(name) for name in self.element.membrane] or list(range(len(stresses)))[-3:]

    @cached_property
    def is_planar(self) -> Array:
        """Whether each of a plate's unknowns moves it in its plane."""
        row = self.kinematics.axes["z"]
        rotations = self.kinematics.rotations.get(row, np.zeros((1, len(self.element.displacements))))
        is_across = rotations.any(axis=0) | (np.arange(rotations.shape[1]) == row)
        kinds = [[not jet[is_across].any() for jet in jets] for jets in self._functionals]
        return np.concatenate([np.tile(own, run.count) for own, run in zip(kinds, self.runs, strict=True)]).astype(bool)

    @cached_property
    def moment_columns(self) -> Array:
        """(s, 3), from a plate's stresses to Mx, My and Mxy: their work on w = -x²/2, -y²/2 and -xy/2."""
        cell = self.cells(np.arange(1))
        curved = -np.eye(JET)[[3, 5, 4]] * [[1], [1], [0.5]]
        jets = np.array([self.kinematics.without_shear(self.kinematics.axes["z"], jet) for jet in curved])
        operator, _ = self.operator(cell)
        return operator[0, 0] @ self.interpolate(self.of(cell)[0], jets, cell.origin[0])

    @cached_property
    def bending_stiffness(self) -> Array:
        """Of each section (section, 3, 3), at no strain."""
        return self.moment_columns.T @ np.array(self.elasticity) @ self.moment_columns

    @cached_property
    def turning(self) -> Array:
        """Which rigid motions are rotations."""
        return np.asarray(self.rigid_jets[..., 1:].any(axis=(1, 2)))
