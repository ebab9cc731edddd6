"""The floor's mesh, and the envelope of its loads."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import shapely

import fem
from elements import Column, KirchhoffPlate
from fem import Array
from materials import Concrete, Elastic, Section
from problems.flat_slab.bays import Bays
from problems.flat_slab.bearing import bearings
from problems.flat_slab.floor import Floor, noted
from problems.flat_slab.geometry import HAIR, parts
from problems.flat_slab.parameters import GAMMA_G, GAMMA_Q, UNIT_WEIGHT, UNITS, Parameters

_CELLS_A_REACH = 4.0  # from a support to the point farthest from any
_CELLS_ACROSS = 5.0  # the side of a square as large as the slab
_CELLS_A_COLUMN = 1.8  # across it
_AT_WALLS = 2.0  # times d: the cells along a wall, where the shear is read at d
_AT_WALL_ENDS = 0.2  # the same at their ends and corners, which are singular
_GROWTH = 0.4
_LONGEST_REACH = 60.0  # thicknesses, three times that of a slender flat slab
_NUDGE = 1e-4  # of the way to a cell's centre
_SAMPLES = 20_000  # points, at which the reach is sought


class Analysis:
    """The `envelope` has the case "permanent", and one for the imposed load on each set of the `bays`."""

    def __init__(self, p: Parameters, floor: Floor) -> None:
        reach = _reach(floor)
        if reach > _LONGEST_REACH * p.thickness_m:
            raise fem.ModelError(
                f"part of the slab is {reach:.3g} m from the nearest column or wall, which no slab of "
                f"{p.thickness_m:g} m can span. Are supports missing from their layers, or is drawing_units wrong?"
            )
        self.bays = Bays(floor, reach)
        self.walls = bearings(floor.walls.lines)
        mesh = _mesh(p, floor, reach, {wall.name: wall.lines for wall in self.walls})
        bays = self.bays.sets(mesh) if p.live_kn_m2 else {}
        mesh.regions = mesh.regions | bays
        secant = Concrete.from_class(p.fck_mpa, UNITS).E / 1.05  # Ecm, from the initial modulus
        concrete = Elastic(secant, 0.2)
        sections: dict[Any, Section] = {...: Section(concrete, p.thickness_m)}
        if not floor.panels.is_empty:
            sections["panels"] = Section(concrete, p.thickness_m + p.drop_m)
        model = fem.Model(mesh, KirchhoffPlate(), sections)
        for wall in self.walls:
            if wall.is_crooked and p.wall_joint == "simple":
                model.spring(wall.name, secant * p.wall_thickness_m / p.storey_m)
            else:
                model.support(wall.name, p.wall_joint)
        lengths = {"below": p.storey_m, "above": p.storey_m if p.columns_above else None}
        for name, section in zip(floor.names, floor.columns, strict=True):
            model.add(Column.of_section(section, concrete, name=name, **lengths))
        model.load(fem.Pressure(p.permanent_kn_m2), case="permanent")
        if not floor.panels.is_empty:
            model.load(fem.Pressure(UNIT_WEIGHT * p.drop_m, on="panels"), case="permanent")
        for name in bays:
            model.load(fem.Pressure(p.live_kn_m2, on=name), case=name)
        self.envelope = model.envelope({"permanent": (1.0, GAMMA_G)} | dict.fromkeys(bays, (0.0, GAMMA_Q)))
        self.finer = self.envelope.mesh.quadratic()
        """With the middles of the sides, at which the maps are sampled too."""
        self._stations = _inside(self.finer, shapely.union_all([floor.walls.lines, floor.panels.boundary]))

    def sampled(self, *fields: str, at: Array | None = None) -> dict[str, Array]:
        """The envelope's table, by default at the `finer` nodes. The report says itself which peaks are singular."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* depends on the mesh here", fem.ModelWarning)
            return self.envelope.table(*fields, at=self._stations if at is None else at)

    def full(self, values: Any) -> Any:
        """From the values of each case, that under 1.35 G + 1.5 Q everywhere."""
        return np.tensordot([high for _, high in self.envelope.factors.values()], values, 1)

    def deflection(self, lasting: float) -> Array:
        """At the `finer` nodes, under G and that share of Q in the worst pattern."""
        permanent = self.envelope.cases["permanent"].at("w", self._stations)
        greatest = self.sampled("w_max")["w_max"]
        return permanent + lasting / GAMMA_Q * (greatest - np.maximum(permanent, GAMMA_G * permanent))

    def extremes(self, actions: Array) -> Array:
        """From a force and its two moments in each case (case, 3), those (n, 3) of the combinations that can govern.

        They are the vertices of a zonotope. Each of its faces is spanned by two cases."""
        low, high = np.array(list(self.envelope.factors.values())).T
        centre, swings = (low + high) / 2 @ actions, (high - low)[:, None] / 2 * actions
        first, second = np.triu_indices(len(swings), 1)
        signs = np.where(np.cross(swings[first], swings[second]) @ swings.T > 0, 1.0, -1.0)
        faces = np.arange(len(signs))
        signs[faces, first] = signs[faces, second] = 0
        found = [signs @ swings + a * swings[first] + b * swings[second] for a in (-1, 1) for b in (-1, 1)]
        found += [np.sign(swings.T) @ swings, np.ones((1, len(swings))) @ swings]  # in case the cases lie in a plane
        return centre + np.vstack([*found, -np.vstack(found)])


def _inside(mesh: fem.Mesh, jumps: Any) -> Array:
    """The nodes, each moved a hair into one cell so that it is read once, but for those where the moments may jump."""
    ((_, nodes),) = mesh.blocks
    hosts = np.empty(len(mesh.points), dtype=int)
    hosts[nodes] = np.arange(len(nodes))[:, None]
    is_smooth = ~shapely.contains_xy(jumps.buffer(HAIR), mesh.points)
    return mesh.points + _NUDGE * is_smooth[:, None] * (mesh.cell_centres[hosts] - mesh.points)


def _reach(floor: Floor) -> float:
    """The greatest distance from a support."""
    step = np.sqrt(floor.slab.envelope.area / _SAMPLES)
    x0, y0, x1, y1 = floor.slab.bounds
    x, y = np.meshgrid(np.arange(x0, x1, step), np.arange(y0, y1, step))
    inside = shapely.contains_xy(floor.slab, x, y)
    points = shapely.points(np.vstack([np.c_[x[inside], y[inside]], shapely.get_coordinates(floor.slab)]))
    supports = shapely.STRtree([*shapely.centroid(floor.columns), *parts(floor.walls.lines, 1)])
    return round(float(supports.query_nearest(points, return_distance=True)[1].max()), 1) or step


def _mesh(p: Parameters, floor: Floor, reach: float, lines: dict[str, Any]) -> fem.Mesh:
    d = p.effective_depth_m
    size = max(min(reach / _CELLS_A_REACH, np.sqrt(floor.slab.area) / _CELLS_ACROSS), d)
    widths = np.round(4 * shapely.area(floor.columns) / shapely.length(floor.columns), 3)
    fine = [(column, width / _CELLS_A_COLUMN) for column, width in zip(floor.columns, widths, strict=True)]
    if not (walls := floor.walls.lines).is_empty:
        corners = shapely.multipoints(shapely.get_coordinates(walls.simplify(d)))
        fine += [(walls, _AT_WALLS * d), (corners, _AT_WALL_ENDS * d)]
    if not (voids := floor.slab.convex_hull - floor.slab).is_empty:
        vertices = shapely.multipoints(shapely.get_coordinates(voids.simplify(d)))
        fine += [(own, _AT_WALLS * d) for own in [vertices - floor.slab.convex_hull.boundary.buffer(d)] if own]
    regions = {} if floor.panels.is_empty else {"panels": floor.panels}
    fine += [(panels.boundary, _AT_WALLS * d) for panels in regions.values()]
    refine = [(shape, min(own, size) / p.refinement) for shape, own in fine]
    growth = _GROWTH / p.refinement
    with noted(floor.doubts):  # of gaps and slivers, which may be slips of the drawing
        return fem.triangulate(
            floor.slab, size / p.refinement, regions=regions, lines=lines, refine=refine, growth=growth
        )
