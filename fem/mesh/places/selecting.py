"""Places: names, predicates, points, lines and polygons, turned into parts of a mesh."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.base.errors import ArgumentError, ModelError, near, unknown_name
from fem.base.inputs import coordinates, finite
from fem.base.kinds import shape_of, takes
from fem.mesh.core import snapping
from fem.mesh.core.bare import BareMesh
from fem.mesh.core.point_groups import corners_and_points, is_point_group
from fem.mesh.places import figures, lines, tracing
from fem.mesh.places.predicates import by_node_set, by_predicate, call, satisfied
from fem.mesh.places.selection import Line, Selection


def _is_place(place: Any) -> bool:
    if isinstance(place, str | Line | Selection | Predicate | shapely.Geometry) or _is_point(place):
        return True
    if isinstance(place, list | tuple) or (isinstance(place, np.ndarray) and place.ndim):
        return all(map(_is_place, place))
    return not isinstance(place, type) and takes(place, 2)


def _is_geometry(given: Any) -> bool:
    return isinstance(given, Line | shapely.Geometry) or bool(shape_of(given))


Place: TypeAlias = Annotated[
    Any, "a place (a name, a point, a Line, a shapely geometry, a function of x and y, or a list of these)", _is_place
]
"""A name, a predicate of (x, y), a point, a `Line`, a shapely geometry, or a list of these."""
Geometry: TypeAlias = Annotated[Any, "a shapely geometry, a Line or a list of points (x, y)", _is_geometry]
"""A shapely geometry, a `Line`, or a list of points (x, y)."""
Placed = TypeVar("Placed")

_PLACE_ATTRIBUTES = ("on", "place")
_IN_A_RING = np.linspace(1e-7, 1 - 1e-7, 5)  # shares of its width, at which a predicate is asked


class Predicate:
    """All that a predicate covers of one mesh, worked out at once.

    `selections` are by whether lines keep their exact length. `centred` are the cells whose centres satisfy it,
    and `nodes` says which nodes do.
    """

    def __init__(self, mesh: BareMesh, function: Callable[..., Any], traced: bool) -> None:
        test = partial(satisfied, function)
        self.mesh = mesh
        self.__name__ = describe(function)
        self._function = function
        self.centred = np.flatnonzero(test(mesh.cell_centres))
        self._area = Selection()
        self._refusal = ""
        if not traced:
            return
        self.nodes = test(mesh.points)
        self.selections = {exact: by_predicate(mesh, function, exact) for exact in (False, True)}
        if mesh.is_line:
            self._take_rings(mesh, test)
        elif figure := tracing.traced(mesh, test, expected=not self.selections[True]):
            self._area = figures.united(mesh, self.centred[:0], [figure & figures.shape_of(mesh)], exact=True)

    def _take_rings(self, mesh: BareMesh, test: tracing.Test) -> None:
        a, b = mesh.points[mesh.corners[:, :2].T][:, :, None]
        inside = test(a + _IN_A_RING[:, None] * (b - a))
        self._area = Selection(cells=np.flatnonzero(inside.all(axis=1)))
        if (cut := inside.any(axis=1) & ~inside.all(axis=1)).any():
            self._refusal = f"the predicate ends within the ring at {near(mesh.cell_centres[cut][0])}: put a node there"

    def area(self) -> Selection:
        if self._refusal:
            raise ModelError(self._refusal)
        return self._area

    def __call__(self, x: Any, y: Any) -> Any:
        """For another mesh, and for a plug-in that asks its own predicate."""
        return self._function(x, y)


def fixed(mesh: BareMesh, place: Place, traced: bool = True) -> Place:
    """The place with its predicates evaluated; without `traced`, only at the cells' centres."""
    if isinstance(place, Predicate) and place.mesh is mesh:
        return place
    if callable(place):
        return Predicate(mesh, place, traced)
    if isinstance(place, list | tuple) and any(map(callable, parts_of(place))):
        return [fixed(mesh, part, traced) for part in place]
    return place


def with_fixed_places(mesh: BareMesh, given: Placed) -> Placed:
    """A load or an attachment; or, if its `on` or `place` has predicates, a copy in which they are evaluated."""
    own = getattr(given, "__dict__", {})
    try:
        places = {name: fixed(mesh, own[name]) for name in _PLACE_ATTRIBUTES if name in own}
    except (ModelError, TypeError):  # a plug-in's function that is no predicate; one that should be fails when used
        return given
    if all(place is own[name] for name, place in places.items()):
        return given
    found = copy.copy(given)
    vars(found).update(places)
    return found


def parts_of(place: Place) -> list[Place]:
    """Of a list or a collection of shapes, however nested; else the place alone."""
    if hasattr(place, "geoms"):
        return parts_of(list(place.geoms))
    if isinstance(place, list | tuple | np.ndarray) and not _is_point(place):
        return [part for item in place for part in parts_of(item)]
    return [place]


def describe(place: Place) -> str:
    """A place in a few words, for a message."""
    if isinstance(place, str):
        return place
    if callable(place):
        return "the predicate" if getattr(place, "__name__", "<").startswith("<") else place.__name__
    if hasattr(place, "geom_type"):
        return f"the {place.geom_type} at {near(np.array(place.centroid.coords[0]))}" if place else "an empty geometry"
    if _is_point(place):
        return near(np.asarray(place, dtype=float))
    return ", ".join(describe(part) for part in place) if isinstance(place, list | tuple | np.ndarray) else repr(place)


def select(mesh: BareMesh, place: Place, prefer_cells: bool = False, exact: bool = False) -> Selection:
    """`prefer_cells` decides for a name that stands both for a region and for edges or nodes.

    Within the tolerance, places snap to nodes, edges and cells. An `exact` line or area keeps its size as it does so.
    """
    chosen = _select(mesh, place, prefer_cells, exact)
    if not chosen:
        low, high = mesh.bounds
        what = describe(place) or "an empty list"
        raise ModelError(f"{what} selects nothing: no node lies there. The mesh spans {near(low)} to {near(high)}")
    return chosen


def evaluate(what: str, value: Any, xy: Array, width: int = 1) -> Array:
    """A constant or a function of (x, y), at points (..., 2), as an array (..., width)."""
    numbers = value if type(value) is tuple and width > 1 else (value,)
    if len(numbers) == width and all(type(number) is float and math.isfinite(number) for number in numbers):
        return np.full((*xy.shape[:-1], width), numbers)
    flat = xy.reshape(-1, 2)
    found = call(value, flat) if callable(value) else value
    if found is None:
        raise ArgumentError(f"{what} is a function that returns None")
    try:
        parts = [found] if width == 1 else list(found)
        columns = [np.broadcast_to(finite(what, part), len(flat)) for part in parts]
    except (TypeError, ValueError) as error:
        if isinstance(error, ModelError):
            raise
        columns = []
    if len(columns) != width:
        raise ModelError(f"{what} must be {'one number' if width == 1 else f'{width} numbers'} at each point")
    return np.stack(columns, axis=-1).reshape(*xy.shape[:-1], width)


def is_pair(value: Any, xy: Array) -> bool:
    """Whether a constant, or a function at the point `xy`, is two numbers."""
    found = call(value, xy[None]) if callable(value) else value
    return (len(found) if isinstance(found, tuple | list) else np.size(found)) == 2


def united(mesh: BareMesh, chosen: Selection, exact: bool) -> Selection:
    """With all that its parts share taken once."""
    _, first = np.unique(np.round((chosen.points - mesh.bounds[0]) / mesh.reach), axis=0, return_index=True)
    found = Selection(nodes=chosen.nodes, points=chosen.points[np.sort(first)])
    found |= figures.united(mesh, chosen.cells, chosen.polygons, exact)
    return found | (
        lines.united(mesh, chosen.edges, chosen.lines, exact) if chosen.lines else Selection(edges=chosen.edges)
    )


def _is_point(place: Any) -> bool:
    return (
        isinstance(place, tuple | list | np.ndarray)
        and getattr(place, "ndim", 1) > 0
        and len(place) == 2
        and all(np.isscalar(v) and not isinstance(v, str) for v in place)
    )


def _select(mesh: BareMesh, place: Place, prefer_cells: bool, exact: bool) -> Selection:
    if isinstance(place, Selection):
        return place
    if isinstance(place, str):
        return _by_name(mesh, place, prefer_cells)
    if isinstance(place, Predicate) and place.mesh is mesh:
        return place.selections[exact]
    if callable(place):
        return by_predicate(mesh, place, exact)
    if isinstance(place, Line):
        return lines.follow(mesh, place, exact)
    if _is_point(place):
        return by_point(mesh, coordinates("a point", place), "the point")
    kind = getattr(place, "geom_type", None)
    if kind == "Polygon":
        return figures.fill(mesh, place, exact) if place else Selection()
    if kind in ("Point", "LineString", "LinearRing"):
        xy = shapely.get_coordinates(place)
        return _select(mesh, xy[0] if kind == "Point" else Line(xy), prefer_cells, exact)
    if kind or isinstance(place, list | tuple | np.ndarray):
        chosen = Selection()
        for part in parts_of(place):
            chosen |= select(mesh, part, prefer_cells, exact)
        return united(mesh, chosen, exact)
    raise ModelError(f"{place!r} is not a place: give a name, a predicate, a point (x, y), a Line or a shapely shape")


def by_point(mesh: BareMesh, xy: Array, what: str) -> Selection:
    """A point (1, 2). Within the tolerance it snaps to a node, or else to the outline or a named line."""
    hosts = mesh.locator.require(xy, what)[1].cells
    tolerance = mesh.reach if mesh.is_line else snapping.in_cells(mesh, hosts).min()
    nodes = np.setdiff1d(mesh.corners[hosts], [-1])
    if (gaps := length(mesh.points[nodes] - xy)).min() <= tolerance:
        return Selection(nodes=nodes[[gaps.argmin()]].astype(np.int64))
    if not mesh.is_line:
        closest = snapping.nearest(mesh, drawn_edges(mesh), xy)
        if mesh.tolerance < closest.gap[0] <= closest.tolerance[0]:
            xy = closest.xy
    return Selection(points=xy)


def drawn_edges(mesh: BareMesh) -> Array:
    """Those of the outline and of the named lines."""
    return np.concatenate([mesh.topology.boundary, *map(mesh.topology.find, mesh.lines.values())])


def _by_name(mesh: BareMesh, name: str, prefer_cells: bool) -> Selection:
    if name in mesh.regions and (prefer_cells or not (name in mesh.lines or name in mesh.node_sets)):
        return Selection(cells=mesh.regions[name])
    if name in mesh.lines:
        return Selection(edges=np.unique(mesh.topology.find(mesh.lines[name])))
    if is_point_group(mesh, name):
        nodes, points = corners_and_points(mesh, name)
        return Selection(nodes=nodes, points=points)
    if name in mesh.node_sets:
        return by_node_set(mesh, mesh.node_sets[name])
    if name == "boundary":
        if mesh.is_line:
            ends = np.flatnonzero(np.bincount(mesh.corners[:, :2].ravel()) == 1)
            return Selection(nodes=ends[np.abs(mesh.points[ends, 0]) > mesh.tolerance])  # the axis is no edge
        return Selection(edges=mesh.topology.boundary)
    raise unknown_name("place", name, mesh.names)
