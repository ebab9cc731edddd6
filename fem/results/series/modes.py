"""Modes of vibration and of buckling."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.display import some
from fem.base.pickling import Portable
from fem.mesh.mesh import Mesh
from fem.mesh.places.integration import Rule
from fem.plugins import operators
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.results.actions import layers
from fem.results.actions.action import Action
from fem.results.export import write_pvd
from fem.results.linearised import Linearised, Tangents
from fem.results.result import Result
from fem.results.solution import Solution
from fem.system.forms import Form
from fem.system.structure import Structure

_AT_REST = 1e-6  # of the largest slope times a cell's size: nodes that move by less only turn

_PARALLEL = 1e-3  # radians between two lines of symmetry


class _Driving(Load):
    """A part of the forces that hold a mode in balance."""

    def __init__(self, action: Action) -> None:
        self._action = action

    def where(self, mesh: Mesh) -> None:
        return None

    def densities(self, space: Space) -> Any:
        yield self._action.rule, self._action.values

    def operator(self, space: Space, rule: Rule, values: Array) -> tuple[Array, Array]:
        return self._action.rows, self._action.weights


class _Shapes(Portable, Sequence[Result]):
    """Solutions of K x = λ F x. Each becomes a result under the forces λ F x when it is first asked for."""

    def __init__(
        self, structure: Structure, form: Form, eigenvalues: Array, shapes: Array, constant: Form | None = None
    ) -> None:
        """A `constant` form adds to λ F."""
        self._constant = constant
        self._structure = structure
        self._form = form
        self._eigenvalues = eigenvalues
        self._peaks = _peaks(structure.space, shapes)
        self._shapes = shapes / self._peaks[:, None]

    @cached_property
    def _results(self) -> dict[int, Result]:
        return {}

    def _shared(self) -> list[Portable]:
        return [self._structure]

    def __len__(self) -> int:
        return len(self._shapes)

    def __getitem__(self, index: int | slice) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[k] for k in chosen]
        if chosen not in self._results:
            result = Result(self._solution(self._shapes[chosen], self._eigenvalues[chosen]))
            name, value = self._label(chosen)
            result.constants[name] = value
            self._results[chosen] = result
        return self._results[chosen]

    def _label(self, index: int) -> tuple[str, float]:
        """A constant field by which a file tells its mode."""
        raise NotImplementedError

    def _solution(self, shape: Array, eigenvalue: float) -> Solution:
        structure, space = self._structure, self._structure.space
        forces = []
        actions = []
        forms = [(eigenvalue, self._form), *([(1.0, self._constant)] if self._constant else [])]
        for factor, part in ((factor, part) for factor, form in forms for part in form.cells + form.attached):
            rows, weights, values = part.response(factor * shape)
            forces.append((part.unknowns, operators.forces(rows, weights, values)))
            if part.rule is not None:
                actions.append(Action(part.rule, rows, np.broadcast_to(weights, values.shape[:2]), values))
        loads = [(1.0, _Driving(action)) for action in self._as_loads(actions)]
        coupled = [
            (part.respond(0 * shape, None)[1](shape), part.respond(shape, None)[3]) for part in structure.couplings
        ]
        internal = structure.elastic_forces(shape, structure.constraints.held) + sum(force for force, _ in coupled)
        return Solution(structure, shape, operators.summed(space.size, forces), internal, coupled, loads)

    def _as_loads(self, actions: list[Action]) -> list[Action]:
        return actions

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write a .pvd series for ParaView, whose time is the mode's index. The modes go in a folder beside it."""
        return write_pvd(self, Path(path))


class Modes(_Shapes):
    """Free vibrations. Each is a `Result` whose largest displacement at a node is 1, loaded by its own inertia."""

    frequencies: Array
    """In cycles per unit of time, rising."""
    masses: Array
    """The modal masses, for the shapes as they are scaled."""

    def __init__(
        self, structure: Structure, mass: Form, eigenvalues: Array, shapes: Array, about: Tangents | None = None
    ) -> None:
        super().__init__(structure, mass, eigenvalues, shapes)
        self._about = about
        self.frequencies = np.sqrt(eigenvalues) / (2 * np.pi)
        self.masses = 1 / self._peaks**2

    def _solution(self, shape: Array, eigenvalue: float) -> Solution:
        elastic = replace(super()._solution(shape, eigenvalue), omega_squared=eigenvalue)
        return Linearised.of(elastic, self._about) if self._about else elastic

    def __repr__(self) -> str:
        return f"<Modes: frequencies {some(f'{value:.5g}' for value in self.frequencies)}>"

    @cached_property
    def participating_masses(self) -> dict[str, Array]:
        """By axis "x", "y" or "z", the mass that each mode moves when the ground shakes along it.

        Those of all modes add up to the whole mass, but for what the supports hold still. Across a line of
        symmetry there is none, as the image moves the other way.
        """
        space = self._structure.space
        found = {}
        for axis, row in space.kinematics.axes.items():
            jet = np.zeros((1, *space.rigid_jets.shape[1:]))
            jet[0, row, 0] = 1
            if row in (planar := space.kinematics.planar):
                jet[0, planar, 0] = _along_mirrors(space) @ jet[0, planar, 0]
            shift = space.interpolate(np.arange(space.size), jet, space.mesh.bounds[0])[:, 0]
            parts = self._form.cells + self._form.attached
            inertia = operators.summed(space.size, [(part.unknowns, part.shaken(shift)) for part in parts])
            found[axis] = (self._shapes @ inertia) ** 2 / self.masses
        return found

    def table(self, *, participating: bool = False) -> dict[str, Array]:
        """Columns for a data frame: mode, frequency and mass; and if asked, the `participating` masses."""
        found = {"mode": np.arange(len(self)), "frequency": self.frequencies.copy(), "mass": self.masses.copy()}
        if participating:
            found |= {f"participating_mass_{axis}": own.copy() for axis, own in self.participating_masses.items()}
        return found

    def _label(self, index: int) -> tuple[str, float]:
        return "frequency", self.frequencies[index]


class Buckling(_Shapes):
    """Buckled shapes. Each is a `Result` whose largest displacement at a node is 1, without the state before it."""

    @property
    def factors(self) -> Array:
        """On the loads, positive and rising."""
        return self._eigenvalues.copy()

    def __repr__(self) -> str:
        return f"<Buckling: factors {some(f'{value:.5g}' for value in self.factors)}>"

    def table(self) -> dict[str, Array]:
        """Columns for a data frame: mode and factor."""
        return {"mode": np.arange(len(self)), "factor": self.factors}

    def _label(self, index: int) -> tuple[str, float]:
        return "buckling_factor", self.factors[index]

    def _as_loads(self, actions: list[Action]) -> list[Action]:
        """The membrane forces act on slopes. Read as pressures, they leave the plate's shear force its own."""
        return list(layers.as_pressures(self._structure.space, actions))


def _peaks(space: Space, shapes: Array) -> Array:
    """Each shape's largest displacement at a node, with its sign."""
    names = [space.kinematics.names[row] for row in space.kinematics.axes.values()]
    moves = np.concatenate([np.tile(np.isin(own, names), count) for count, own in space.runs])
    scales = space.scales(np.arange(space.size))
    found = []
    for shape in shapes:
        sizes = np.abs(shape * scales)
        counted = sizes * moves if sizes[moves].max(initial=0) > _AT_REST * sizes.max() else sizes
        found.append((shape * scales)[counted.argmax()])
    return np.array(found)


def _along_mirrors(space: Space) -> Array:
    """The projection (2, 2) onto the directions that lie along all lines of symmetry."""
    normals = np.reshape([mirror.normal for mirror in space.symmetry.mirrors], (-1, 2))
    return np.eye(2) - np.linalg.pinv(normals, _PARALLEL) @ normals
