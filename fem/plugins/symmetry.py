"""The lines of symmetry of a model that is a part of a structure."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fem.base.arrays import Array, length, right_of, unit
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.mesh import Mesh
from fem.mesh.places.integration import Rule
from fem.mesh.places.selection import Selection, Stretch

_ON_LINE = 0.02  # of an edge's length: what lies so near to a line of symmetry is meant to lie on it
_SAME = 1e-3  # radians between two lines, or of the mesh's size between two images: the rounding of a drawing
_MOST_IMAGES = 360  # of a sector of 1°


class Mirror(NamedTuple):
    """The `edges` that lie on a straight line through the `point`, within the `reach`. Its `normal` points outwards.

    `shared` is as in `Model.support`."""

    point: Array
    normal: Array
    reach: float
    edges: Array
    shared: bool | None


class Image(NamedTuple):
    """A copy of the model in the whole structure, at `turn` @ xy + `shift`."""

    turn: Array
    shift: Array

    def of(self, xy: Array) -> Array:
        return xy @ self.turn.T + self.shift


class Symmetry:
    """Of the places that are held by "symmetry", each with its `shared`. Only the outline can be a mirror."""

    def __init__(self, mesh: Mesh, held: Sequence[tuple[Selection, bool | None]] = ()) -> None:
        self._mesh = mesh
        self.mirrors = [] if mesh.is_line else [own for where, shared in held for own in _mirrors(mesh, where, shared)]

    @property
    def edges(self) -> Array:
        return np.concatenate([np.empty(0, dtype=int), *(mirror.edges for mirror in self.mirrors)])

    def _on(self, mirror: Mirror, xy: Array) -> Array:
        """Whether points (..., 2) lie on its edges."""
        found = np.array(np.abs((xy - mirror.point) @ mirror.normal) <= mirror.reach)
        if found.any():
            along = right_of(mirror.normal)
            ends = np.sort(self._mesh.points[self._mesh.topology.ends(mirror.edges)] @ along, axis=1)
            own = (xy[found] @ along)[:, None]
            found[found] = ((own >= ends[:, 0] - mirror.reach) & (own <= ends[:, 1] + mirror.reach)).any(axis=1)
        return found

    def _holding(self, mirror: Mirror, rule: Rule) -> Array:
        """Which of the rule's points or pieces (n,) lie on it. A piece that only ends there does not."""
        found = np.asarray(self._on(mirror, rule.xy).all(axis=1))
        if rule.tangents is not None and rule.dimension:
            found &= np.abs(rule.tangents[:, 0] @ mirror.normal) < np.sqrt(0.5)
        return found

    def shares(self, rule: Rule) -> Array | float:
        """(n, 1): the model's share of what lies at a rule's points. It is 1 but on mirrors that are `shared`."""
        mirrors = [mirror for mirror in self.mirrors if mirror.shared]
        if rule.dimension == 2 or not mirrors:
            return 1.0
        holding = np.column_stack([self._holding(mirror, rule) for mirror in mirrors])
        kinds, which = np.unique(holding, axis=0, return_inverse=True)
        counts = [len(self.images([mirrors[k] for k in np.flatnonzero(kind)])) for kind in kinds]
        return 1 / np.array(counts)[which.ravel(), None]

    def warn_unless_told(self, what: str, rules: Iterable[Rule]) -> None:
        """Of something that lies on a mirror, which may be the whole structure's or the model's share of that."""
        untold = [mirror for mirror in self.mirrors if mirror.shared is None]
        for rule in rules if untold else ():
            if rule.dimension < 2 and (on := np.any([self._holding(own, rule) for own in untold], axis=0)).any():
                warnings.warn(
                    f"{what} lies on a line of symmetry near {near(rule.xy[on][0, 0])} and counts in full, so the "
                    'whole structure has it twice or more. Give support(..., "symmetry") shared=True if it is the '
                    "whole structure's, or shared=False if you have divided it yourself",
                    ModelWarning,
                    stacklevel=outside_germain(),
                )
                return

    def images(self, mirrors: Sequence[Mirror] | None = None) -> list[Image]:
        """The model itself and all its images in the `mirrors`, by default in all."""
        found = [Image(np.eye(2), np.zeros(2))]
        centre = self._mesh.bounds.mean(axis=0)
        for image in found:
            for mirror in self.mirrors if mirrors is None else mirrors:
                flip = np.eye(2) - 2 * np.outer(mirror.normal, mirror.normal)
                other = Image(flip @ image.turn, mirror.point + flip @ (image.shift - mirror.point))
                turns = np.abs([own.turn - other.turn for own in found]).max(axis=(1, 2))
                gaps = length(np.array([own.of(centre) for own in found]) - other.of(centre)) / self._mesh.extent
                if np.maximum(turns, gaps).min() > _SAME * len(found):
                    found.append(other)
            if len(found) > _MOST_IMAGES or np.count_nonzero([np.allclose(own.turn, np.eye(2)) for own in found]) > 1:
                raise ModelError(
                    "the lines of symmetry repeat the model without end: they must be straight, and meet in one point "
                    "at 180° over a whole number"
                )
        return found


def _mirrors(mesh: Mesh, where: Selection, shared: bool | None) -> Iterable[Mirror]:
    topology = mesh.topology
    stretches = [line.edge for line in where.lines if isinstance(line, Stretch)]
    edges = np.union1d(where.edges, stretches).astype(int)
    edges = edges[topology.second[edges] < 0]
    while len(edges):
        ends = mesh.points[topology.ends(edges)]
        sizes = length(ends[:, 1] - ends[:, 0])
        normals = right_of(unit(ends[:, 1] - ends[:, 0]))
        first = sizes.argmax()
        off = np.abs((ends - ends[first, 0]) @ normals[first]).max(axis=1)
        own = (off <= _SAME * length(ends[:, 0] - ends[first, 0]) + mesh.reach) & (normals @ normals[first] > 0)
        normal = unit(sizes[own] @ normals[own])
        yield Mirror(ends[own].mean(axis=(0, 1)), normal, _ON_LINE * float(sizes[own].min()), edges[own], shared)
        edges = edges[~own]
