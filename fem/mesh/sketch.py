"""A mesh in plan with Matplotlib, and places marked and named on it."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.base.canvas import SIZE, legend, literal
from fem.mesh.core.bare import BareMesh
from fem.mesh.places.selection import Selection

BESIDE = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}  # a legend's place
_COLOURS = ("#1f77b4", "#d62728", "#2ca02c", "#9467bd", "#ff7f0e", "#8c564b", "#e377c2", "#17becf", "#7f7f00")
_HATCHES = ("//", "\\\\", "..", "||", "--")
_DENSE = 20_000  # cells: the edges of more would be one grey area
_MOST_TAGS = 60  # more names would hide the picture
_LETTER = (0.014, 0.04)  # the width and the height of a tag's letter, over the picture's width
_SPOTS = 200  # that are tried for a tag
_WIDTH = 9.0  # inches, with the legend
_LEAST_HEIGHT = 2.5


def size_for(mesh: BareMesh) -> tuple[float, float]:
    """Of a figure that the mesh fills."""
    width, height = np.ptp(mesh.bounds, axis=0)
    return _WIDTH, float(np.clip(SIZE[0] * height / width + 1, _LEAST_HEIGHT, SIZE[1] + 1))


def chains(mesh: BareMesh, edges: Array, xy: Array | None = None) -> Array:
    """The points (edge, 2 or 3, 2) of edges, with their side nodes. `xy` moves the nodes."""
    nodes = mesh.topology.ends(edges)
    if mesh.is_quadratic:
        nodes = np.insert(nodes, 1, mesh.side_nodes.ravel()[mesh.topology.first[edges]], axis=1)
    return (mesh.points if xy is None else xy)[nodes]


def _path(pieces: Array) -> Array:
    """One polyline, broken between the pieces."""
    return np.concatenate([pieces, np.full((len(pieces), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def _area(mesh: BareMesh, where: Selection) -> Any:
    parts = list(where.polygons)
    if len(where.cells) and not mesh.is_line:
        rim = shapely.multilinestrings(shapely.linestrings(chains(mesh, mesh.topology.rim(where.cells))))
        parts.append(shapely.build_area(shapely.node(rim)))
    return shapely.orient_polygons(shapely.union_all(parts))


class Sketch:
    """Marks on `axes`. With `tags`, names are also written at their places. `xy` moves the nodes."""

    def __init__(self, mesh: BareMesh, axes: Any, *, tags: bool = False, xy: Array | None = None) -> None:
        self.mesh = mesh
        self.axes = axes
        self.xy = mesh.points if xy is None else xy
        self.entries: dict[str, Any] = {}
        self._room = _MOST_TAGS if tags else 0
        self._tags: list[tuple[Array, Array]] = []  # the centre and half the size of each

    def cells(self, *, inner: bool = True) -> None:
        """The outline, and the `inner` edges."""
        mesh = self.mesh
        if mesh.is_line:
            self.axes.plot(*mesh.points[np.argsort(mesh.points[:, 0])].T, "|-", color="0.4", linewidth=0.8)
            return
        if inner and mesh.cell_count < _DENSE:
            self.axes.plot(*_path(chains(mesh, mesh.topology.interior)).T, color="0.75", linewidth=0.4, zorder=0.5)
        self.axes.plot(*_path(chains(mesh, mesh.topology.boundary)).T, color="0.2", linewidth=0.8, zorder=1.5)

    def note(self, text: str) -> None:
        """An entry of the legend that has no mark."""
        self.entries.setdefault(text, *self.axes.plot([], [], " "))

    def mark(
        self,
        where: Selection,
        entry: str,
        colour: str,
        *,
        name: str = "",
        width: float = 3.0,
        dashes: str = "-",
        marker: Any = "^",
        hatch: str | None = "////",
        fill: float = 0.0,
    ) -> None:
        """A place under that `entry` of the legend: lines of some `width`, points by a `marker`, areas hatched or
        filled with some opacity."""
        spots = []
        if not (area := _area(self.mesh, where)).is_empty:
            self.entries.setdefault(entry, self._patch(area, colour, hatch, fill))
            spots.append(_within(area))
        if not (lines := self._lines(where)).is_empty:
            parts = shapely.get_parts(lines)
            path = np.vstack([np.vstack([part.coords, (np.nan, np.nan)]) for part in parts])
            style = {"linewidth": width, "linestyle": dashes, "solid_capstyle": "projecting"}
            self.entries.setdefault(entry, *self.axes.plot(*path.T, color=colour, zorder=2.5, **style))
            along = shapely.line_interpolate_point(lines, np.linspace(0, 1, 21)[1:-1], normalized=True)
            spots.append(shapely.get_coordinates(along))
        if len(points := np.vstack([self.xy[where.nodes], where.points])):
            style = {"marker": marker, "markeredgecolor": "white", "markersize": 9, "zorder": 3}
            self.entries.setdefault(entry, *self.axes.plot(*points.T, linestyle="", color=colour, **style))
            spots = [points + self._letter]  # beside the marker, which it would hide
        if spots:
            self.tag(name, np.vstack(spots), colour)

    def _lines(self, where: Selection) -> Any:
        """Joined end to end, so that dashes run on."""
        mesh = self.mesh
        pieces = self.xy[mesh.corners[where.cells, :2]] if mesh.is_line else chains(mesh, where.edges, self.xy)
        return shapely.line_merge(shapely.MultiLineString([*pieces, *(line.points for line in where.lines)]))

    def _patch(self, area: Any, colour: str, hatch: str | None, fill: float) -> Any:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        rings = shapely.get_rings(shapely.get_parts(area))
        path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        style = {"facecolor": (colour, fill), "edgecolor": (colour, 0.6), "linewidth": 0.6, "hatch": hatch}
        return self.axes.add_patch(PathPatch(path, zorder=1.2 + fill, **style))

    @property
    def _letter(self) -> Array:
        width, height = np.ptp(self.mesh.bounds, axis=0)
        return np.array(_LETTER) * max(width, height * SIZE[0] / SIZE[1])

    def tag(self, name: str, spots: Array, colour: str) -> None:
        """Write a name at the spot nearest to the middle of all, among those where it covers no other name."""
        if not name or len(self._tags) >= self._room:
            return
        text = literal(name)
        half = self._letter * [len(text["text"]) + 1, 1] / 2
        spots = spots[:: -(-len(spots) // _SPOTS)]
        spots = spots[np.argsort(length(spots - spots.mean(axis=0)), kind="stable")]
        spots = np.vstack([spots + np.array([0, 2 * row * half[1]]) for row in (0, 1, -1, 2, -2)])
        free = np.ones(len(spots), dtype=bool)
        for centre, other in self._tags:
            free &= (np.abs(spots - centre) >= half + other).any(axis=1)
        self._tags.append((spots[free.argmax()], half))
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
        style = {"ha": "center", "va": "center", "fontsize": "small", "bbox": box, "zorder": 4}
        self.axes.text(*self._tags[-1][0], "", color=colour, **style).set(**text)

    def finish(self, **place: Any) -> None:
        """The axes, and the legend at that place."""
        axes = self.axes
        if self.mesh.is_line:
            axes.set(xlabel="r", yticks=[], ylim=np.array([-0.15, 0.15]) * self.mesh.extent)
        else:
            axes.set(xlabel="x", ylabel="y")
        axes.set_aspect("equal")
        axes.use_sticky_edges = False
        axes.margins(0.05)
        axes.grid(False)
        legend(axes, self.entries, **place)


def _within(area: Any) -> Array:
    """Spots for the name of an area."""
    low, high = np.reshape(area.bounds, (2, 2))
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 11)[1:-1].T), axis=-1).reshape(-1, 2)
    return np.vstack([shapely.get_coordinates(area.representative_point()), grid[shapely.contains_xy(area, *grid.T)]])


def draw(mesh: BareMesh, axes: Any) -> None:
    """With each name in a colour of its own. Hatches, and lines that grow thinner, show what overlaps."""
    sketch = Sketch(mesh, axes, tags=True)
    sketch.cells()
    colours = cycle(_COLOURS)
    for (name, cells), hatch in zip(mesh.regions.items(), cycle(_HATCHES)):
        sketch.mark(Selection(cells=cells), f"{name}: cells", next(colours), name=name, hatch=hatch, fill=0.12, width=6)
    drawn = np.zeros(len(mesh.topology), dtype=int)
    for name, pairs in mesh.lines.items():
        edges = mesh.topology.find(pairs)
        width = 4.0 / (1 + drawn[edges].max(initial=0))
        sketch.mark(Selection(edges=edges), f"{name}: edges", next(colours), name=name, width=width)
        drawn[edges] += 1
    for (name, nodes), marker in zip(mesh.node_sets.items(), cycle("osD^v")):
        sketch.mark(Selection(nodes=nodes), f"{name}: nodes", next(colours), name=name, marker=marker)
    axes.set_title(f"{mesh.cell_count:,} cells, {len(mesh.points):,} nodes", fontsize="medium")
    sketch.finish(**BESIDE)
