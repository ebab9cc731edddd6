"""A structure as data, and the models that say it in different ways. kN and m."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely

import fem

FLIPS = {"left": np.diag([-1.0, 1.0]), "bottom": np.diag([1.0, -1.0])}


class Image(NamedTuple):
    """Where a copy of the structure's plan lies."""

    turn: np.ndarray = np.eye(2)
    shift: np.ndarray = np.zeros(2)

    def of(self, xy):
        return np.asarray(xy) @ self.turn.T + self.shift

    def shape(self, shape):
        return shapely.transform(shape, self.of)

    def vector(self, pair):
        return tuple(self.turn @ pair)

    def angle(self, degrees):
        x, y = self.vector((np.cos(np.radians(degrees)), np.sin(np.radians(degrees))))
        return float(np.degrees(np.arctan2(y, x)))

    def function(self, of_plan):
        return lambda x, y: of_plan(*np.tensordot(self.turn.T, [x - self.shift[0], y - self.shift[1]], 1))


class Force(NamedTuple):
    """What a load puts on its shape, per area or length or at its point: along (x, y, w), and Σ F·x and Σ F·y."""

    along: tuple
    moment: tuple = (0.0, 0.0)


@dataclass(frozen=True)
class Part:
    """A support, a member or a load. `put(model, place, image, name)` adds one copy of it."""

    kind: str
    shape: shapely.Geometry
    put: Callable
    name: str = ""
    case: str | None = None
    force: Force | None = None
    reacts: bool = False
    mass: float = 0.0  # per area or length, or at its point
    once: bool = False  # one copy lies on the union of its images
    upright: bool = False  # it can only be turned by right angles


@dataclass(frozen=True)
class Structure:
    """Its plan lies in the first quadrant. `sections` pairs a shape, or None for all, with a function of an image."""

    seed: int
    family: str
    outline: shapely.Polygon
    mesh: fem.Mesh
    element: object
    sections: tuple
    mirrors: tuple = ()
    parts: tuple = ()
    cracks: bool = False
    lifts: bool = False
    factors: dict = field(default_factory=dict)
    notes: tuple = ()
    bow: Callable | None = None  # an imperfection, which is even in x and y

    @property
    def bends(self):
        return self.family != "wall"

    @property
    def linear(self):
        return not (self.cracks or self.lifts)

    @property
    def localises(self):
        """Restrained shrinkage cracks a slab right through, in any one of many cells that are stressed alike."""
        return self.bends and {"in plane", "shrinkage"} <= set(self.notes)

    def having(self, *kinds):
        return [part for part in self.parts if part.kind in kinds]

    def plus(self, *parts):
        named = [replace(part, name=f"{part.kind} {len(self.parts) + k}") for k, part in enumerate(parts)]
        return replace(self, parts=(*self.parts, *named))

    def __str__(self):
        words = [self.family, *self.notes, *(f"mirror {edge}" for edge in self.mirrors)]
        return f"{self.seed}: {', '.join(words)}; {', '.join(part.name for part in self.parts)}"

    def edge(self, name):
        width, height = self.outline.bounds[2:]
        corners = {"left": (0, 0, 0, height), "right": (width, 0, width, height), "bottom": (0, 0, width, 0)}
        return shapely.LineString(np.reshape(corners.get(name, (0, height, width, height)), (2, 2)))

    def model(self, image=None, unfolded=()):
        """With its plan at `image`, and with what lies behind the mirrors that are `unfolded`."""
        images = [image or Image()]
        for edge in unfolded:
            images += [Image(own.turn @ FLIPS[edge], own.shift) for own in images]
        sections = {}
        for shape, section in self.sections:
            place = ... if shape is None else shapely.union_all([own.shape(shape) for own in images])
            sections[place] = section(images[0])
        model = fem.Model(self._mesh(images), self.element, sections)
        if self.bow:
            model.imperfection(images[0].function(self.bow))
        for edge in self.mirrors:
            if edge not in unfolded:
                lines = [place_of(own.shape(self.edge(edge))) for own in images]
                model.support(lines, "symmetry", name=f"mirror {edge}", shared=True)
        for part in self.parts:
            for k, (shape, own) in enumerate(_copies(part, images)):
                part.put(model, place_of(shape), own, part.name if k == 0 else f"image {k} of {part.name}")
        return model

    def _mesh(self, images):
        count = len(self.mesh.points)
        corners = self.mesh.corners[:, (self.mesh.corners >= 0).all(axis=0)]
        points = np.vstack([own.of(self.mesh.points) for own in images])
        points, merged = np.unique(points + 0.0, axis=0, return_inverse=True)
        return fem.Mesh(points, merged.ravel()[np.vstack([corners + k * count for k in range(len(images))])])


def _copies(part, images):
    found = []
    for image in images:
        shape = image.shape(part.shape)
        if not any(shapely.hausdorff_distance(shape, other) < 1e-9 for other, _ in found):
            found.append((shape, image))
    if part.once:
        return [(shapely.union_all([shape for shape, _ in found]), images[0])]
    return found


def place_of(shape):
    if isinstance(shape, shapely.Point):
        return shape.x, shape.y
    if isinstance(shape, shapely.LineString):
        return fem.Line(*shape.coords)
    return shape
