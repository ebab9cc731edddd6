"""The checks that every element should pass."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fem.base.arrays import Array, rotated
from fem.base.display import brief
from fem.base.errors import ModelError, ModelWarning, outside_germain
from fem.mesh.core.cells import Cells
from fem.mesh.mesh import Mesh
from fem.mesh.meshing.structured import radial, rectangle
from fem.model import Model
from fem.plugins.element import Element, rigid_motions_of
from fem.plugins.kinematics import JET
from fem.plugins.material import Sections
from fem.plugins.operators import summed
from fem.plugins.space import Space
from fem.system.loads import PointLoad

# Shares of the quantity checked. Each is well above rounding in a quintic's basis, and far below any real fault.
_SYMMETRY = 1e-10
_RIGID = 1e-8
_NO_STIFFNESS = 1e-9
_PATCH = 1e-7
_INVARIANCE = 1e-7
_SAME_STRAIN = 1e-5

# The fields of constant strain, by their place in a jet.
_STRETCHING = {1: "x", 2: "y"}
_BENDING = {3: "x²/2", 4: "xy", 5: "y²/2"}
_CURVATURES = {"w = x²/2": (-1, 0, 0), "w = xy": (0, 0, -2), "w = y²/2": (0, -1, 0)}
_SECTIONS_STRAINS = {
    "membrane": {"ux = x": (1, 0, 0), "ux = y": (0, 0, 1), "uy = x": (0, 0, 1), "uy = y": (0, 1, 0)},
    "bending": _CURVATURES,
    "coupled": _CURVATURES,
}


def check_element(element: Element, section: Sections, mesh: Mesh | None = None) -> list[str]:
    """Check symmetry, rigid-body modes, rank, the patch test and invariance. Returns the names of the checks passed.

    The first that fails raises a `ModelError` that says why. `section` must be isotropic and elastic. `mesh` is a
    small patch with inner nodes; by default distorted cells of each shape that the element takes. An element for
    which position matters has no patch test or invariance.
    """
    checks: dict[str, Any] = {"symmetry": _symmetry, "rigid-body modes": _rigid, "rank": _rank}
    if not element.position_matters:
        checks |= {"patch test": _patch, "invariance": _invariance}
    for patch in [mesh] if mesh else _patches(element):
        space = Model(patch, element, section).space()
        for name, check in checks.items():
            if fault := check(space, element):
                shape = patch.blocks[0].shape
                if not mesh and shape.corners == 4 and check is _patch:
                    fault += ". These cells are distorted: if it takes only rectangles, give a `mesh` of those"
                raise ModelError(f"{type(element).__name__} fails {name} on {shape.name} cells: {fault}")
        if not element.position_matters:
            _compare_with_sections(space)
    return list(checks)


def _patches(element: Element) -> list[Mesh]:
    quads = rectangle(3, 2.4, 3).mapped(
        lambda x, y: (x + 0.2 * np.sin(5 * x + 3 * y), y + 0.15 * np.cos(4 * x - 7 * y))
    )
    quads = Mesh(quads.points, quads.blocks[0].nodes)
    return [{2: radial([1.0, 1.4, 2.1, 2.5]), 3: quads.triangles(), 4: quads}[corners] for corners in element.shapes]


class _Cell(NamedTuple):
    geometry: Cells
    unknowns: Array
    operator: Array
    matrix: Array


def _cells(space: Space) -> Iterator[_Cell]:
    for number in range(space.mesh.cell_count):
        geometry = space.cells(np.array([number]))
        unknowns = space.of(geometry)[0]
        operator, weights = space.operator(geometry)
        if operator.shape[2:] != (wanted := (len(space.element.stresses), len(unknowns))):
            raise ModelError(f"the operator must be (n, q, {wanted[0]}, {wanted[1]}), not {operator.shape}")
        matrix = np.einsum("q,qsi,st,qtj->ij", weights[0], operator[0], space.elasticity[0], operator[0])
        yield _Cell(geometry, unknowns, operator[0], matrix)


def _symmetry(space: Space, _: Element) -> str | None:
    for cell in _cells(space):
        if not np.isfinite(cell.matrix).all():
            return "its matrix holds NaN or infinity"
        if np.abs(cell.matrix - cell.matrix.T).max() > _SYMMETRY * np.abs(cell.matrix).max():
            return "its matrix is not symmetric, because the section's stiffness is not"
    return None


def _rigid(space: Space, _: Element) -> str | None:
    names = rigid_motions_of(space.element)
    motions = space.interpolate(np.arange(space.size), space.rigid_jets, np.zeros(2))
    for cell in _cells(space):
        ref = cell.geometry.shape.quadrature(3)[0]
        x, y = cell.geometry.position(ref)[0].T
        basis = space.element.basis(cell.geometry, ref)[0]
        for name, values, jet in zip(names, motions[cell.unknowns].T, space.rigid_jets, strict=True):
            gross = np.abs(cell.operator) @ np.abs(values)
            if np.abs(cell.operator @ values).max() > _RIGID * gross.max():
                return f"the motion '{name}' strains it. Look at the operator, and the unknowns' order and meanings"
            exact = np.column_stack([x**0, x, y]) @ jet[:, :3].T
            if np.abs(basis @ values - exact).max() > _RIGID * np.abs(values).max():
                return f"its basis does not follow the motion '{name}', so loads would be misplaced"
    return None


def _rank(space: Space, _: Element) -> str | None:
    for cell in _cells(space):
        diagonal = np.diag(cell.matrix)
        scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        free = int((np.linalg.eigvalsh(cell.matrix / np.outer(scale, scale)) < _NO_STIFFNESS).sum())
        if free != len(space.rigid_jets):
            return (
                f"a cell has {free} modes without stiffness, but {len(space.rigid_jets)} rigid "
                f"motions. It may need more quadrature points"
            )
    return None


def _constant_strains(space: Space) -> Iterator[tuple[str, Array]]:
    """Each field of constant strain in words, and the values of the unknowns in it."""
    kinematics = space.kinematics
    for row, name in enumerate(kinematics.names):
        if kinematics.orders[row, 0]:  # a rotation follows its displacement
            continue
        for place, polynomial in (_BENDING if row in kinematics.bending else _STRETCHING).items():
            jets = kinematics.without_shear(row, np.eye(JET)[place])
            yield f"{name} = {polynomial}", space.interpolate(np.arange(space.size), jets[None], np.zeros(2))[:, 0]


def _compare_with_sections(space: Space) -> None:
    """With the wrong sign an element passes every check, and has the right displacements while it is elastic."""
    cell = next(_cells(space))
    expected = _SECTIONS_STRAINS.get(space.element.law, {})
    for field, values in _constant_strains(space):
        found = cell.operator[0, :3] @ values[cell.unknowns]
        if field in expected and np.abs(found - expected[field]).max() > _SAME_STRAIN:
            warnings.warn(
                f"under {field} the strains of {type(space.element).__name__} are {brief(found.round(6) + 0.0)}, but a "
                f"section takes them for {expected[field]}: its stresses and cracks will be wrong",
                ModelWarning,
                stacklevel=outside_germain(),
            )
            return


def _patch(space: Space, _: Element) -> str | None:
    topology = space.mesh.topology
    cells = list(_cells(space))
    outer = [space.at_nodes(topology.ends(topology.boundary)).ravel(), space.at_edges(topology.boundary).ravel()]
    inner = np.setdiff1d(np.arange(space.size), np.concatenate(outer))
    for field, values in _constant_strains(space):
        strains = np.vstack([cell.operator @ values[cell.unknowns] for cell in cells])
        if (spread := np.ptp(strains, axis=0).max()) > _PATCH * np.abs(strains).max():
            return f"{field} should give a constant strain, but it varies by {spread:.2g}"
        forces = summed(space.size, [(cell.unknowns, cell.matrix @ values[cell.unknowns]) for cell in cells])
        if np.abs(forces[inner]).max(initial=0) > _PATCH * np.abs(forces).max():
            return f"under {field} the inner nodes are out of balance: neighbouring cells do not fit together"
    return None


def _invariance(space: Space, element: Element) -> str | None:
    mesh = space.mesh.linear()
    plain = _work(mesh, element, space.sections[0], angle=0.0, shift=0.0, renumbered=False)
    moved = _work(mesh, element, space.sections[0], angle=0.7, shift=5.0, renumbered=True)
    if abs(moved / plain - 1) > _INVARIANCE:
        return f"turning, shifting and renumbering the mesh changes the answer by {moved / plain - 1:.1e}"
    return None


def _work(mesh: Mesh, element: Element, section: Any, angle: float, shift: float, renumbered: bool) -> float:
    """Of a point load on the mesh, with its outline held in every way."""
    numbers = np.arange(len(mesh.points))[:: -1 if renumbered else 1]
    cells = [np.roll(numbers[nodes], int(renumbered), axis=1) for _, nodes in mesh.blocks]
    model = Model(Mesh(rotated(mesh.points[numbers], angle) + shift, cells), element, section)
    kinematics = model.element.kinematics
    for name in kinematics.conditions:
        model.support("boundary", name)
    off_centre = 0.9 * mesh.bounds.mean(axis=0) + 0.1 * mesh.bounds[0]
    force = rotated(np.array([1.0, 0.3]), angle) if kinematics.transverse is None else 1.0
    model.load(PointLoad(rotated(off_centre, angle) + shift, force))
    solution = model.solve().solution
    return float(solution.applied @ solution.unknowns)
