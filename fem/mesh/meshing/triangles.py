"""Triangles from shapely geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, grouped, kd_tree, length
from fem.base.errors import ModelError, near
from fem.base.inputs import Point, finite, number, point
from fem.mesh.core import validation
from fem.mesh.core.shapes import TRIANGLE
from fem.mesh.core.tiling import Arcs, Block, check_cell_count
from fem.mesh.mesh import Mesh
from fem.mesh.meshing import linework
from fem.mesh.meshing.delaunay import Delaunay
from fem.mesh.meshing.drawing import Drawing, Fitter
from fem.mesh.meshing.linework import Chains, Linework
from fem.mesh.meshing.sizing import Sizes, lattice
from fem.mesh.places.selecting import Geometry, Line, describe

_ARC = np.radians(15.0)  # the most that one edge spans of a curve


def circle(centre: Point, radius: float) -> Any:
    """A shapely polygon that `triangulate` takes for a true circle. Its `.exterior` is the line."""
    return shapely.Point(point("the circle's centre", centre)).buffer(
        number("the circle's radius", radius, 0), quad_segs=64
    )


def triangulate(
    shape: Geometry | Mapping[str, Geometry],
    size: float,
    *,
    regions: Mapping[str, Geometry] | None = None,
    lines: Mapping[str, Geometry] | None = None,
    points: Mapping[str, Geometry] | None = None,
    refine: Sequence[tuple[str | Geometry, float]] = (),
    growth: float = 0.3,
    curve_angle: float = 14.0,
    tolerance: float | None = None,
) -> Mesh:
    """Triangles with sides of about `size` in a shapely polygon, with holes or in parts, or in a list of corners.

    The mesh follows and names the polygons `regions`, clipped to the shape; the `lines`, on the outline or inside;
    and the `points`. `shape` may itself be {region: polygon}. The outline is named "outer", "hole 1", "hole 2", ...
    `refine` lists (geometry or name, size there); sizes grow by `growth` times the distance.

    Runs of sides that turn evenly, by less than `curve_angle` degrees a corner, are taken for a smooth curve. Nodes
    are spaced anew on it, and stay on it in `refined` and `quadratic`.

    Whatever misses by less than `tolerance` is snapped together, and a gap just beyond it is named in a warning. By
    default it is 1/2000 of the shape's diagonal, and at most 1/20 of the cells or of a part's breadth at that spot.
    """
    given = shape if isinstance(shape, Mapping) else {}
    parts = {f"region {name!r}": part for name, part in given.items()} or {"the shape": shape}
    parts = {what: _drawn(what, part, 2) for what, part in parts.items()}
    bounds = shapely.total_bounds(list(parts.values())).reshape(2, 2)
    origin = bounds[0]
    extent = float(length(bounds[1] - origin))
    round_off = 1e-7 * extent + 16 * float(np.spacing(np.abs(bounds).max()))
    check_cell_count(2.3 * sum(part.area for part in parts.values()) / number("size", size, 0) ** 2)
    limit = np.radians(number("curve_angle", curve_angle, 0, 90, closed=True))
    if tolerance is not None:
        tolerance = number("tolerance", tolerance, 0, closed=True)

    def shifted(kind: str, named: Mapping[str, Any] | None, dimension: int) -> dict[str, Any]:
        words = {f"{kind} {name!r}": own for name, own in (named or {}).items()}
        return {what: _shifted(_drawn(what, own, dimension), origin) for what, own in words.items()}

    drawing = Drawing(
        {what: _shifted(part, origin) for what, part in parts.items()},
        shifted("line", lines, 1),
        shifted("region", regions, 2),
        shifted("point", points, 0),
    )
    names = {"region": [*{**given, **(regions or {})}], "line": [*(lines or {})], "point": [*(points or {})]}
    drawn = drawing.parts | drawing.faces | drawing.paths | drawing.marks
    named = {name: drawn[f"{kind} {name!r}"] for kind, own in names.items() for name in own}
    sizes = Sizes(float(size), number("growth", growth, 0.02, 1, closed=True))
    _add_sources(sizes, refine, named, origin, 10 * round_off)
    fitter = Fitter(origin, extent, sizes, round_off, limit, tolerance)
    domain, fitted = fitter.fitted(drawing)
    faces, paths, marks = ({name: fitted[f"{kind} {name!r}"] for name in own} for kind, own in names.items())
    mesh = _meshed(domain, faces, paths, marks, fitter)
    validation.check_cells(mesh)
    fitter.warn()
    if not fitter.doubts and tolerance != 0:
        validation.check_slivers(mesh)
    return mesh


def _shifted(geometry: Any, origin: Array) -> Any:
    return shapely.transform(geometry, lambda xy: xy - origin)


def _add_sources(
    sizes: Sizes, refine: Sequence[tuple[Any, float]], named: Mapping[str, Any], origin: Array, least: float
) -> None:
    shapes, fines = [], []
    for place, fine in refine:
        if isinstance(place, str) and place not in named:
            raise ModelError(
                f"refine names {place!r}, which is not among the regions, lines and points: {', '.join(named)}"
            )
        source = named[place] if isinstance(place, str) else _shifted(_drawn("a place to refine", place, None), origin)
        fine = number("a size to refine to", fine, least)
        check_cell_count((2.3 * source.area / fine + 10 * source.length) / fine)
        if shapely.get_dimensions(source) == 0 and len(xy := shapely.get_coordinates(source)) > 1:
            sizes.add_points(xy, np.full(len(xy), fine))
        else:
            shapes += list(own := shapely.get_parts(source))
            fines += [fine] * len(own)
    if shapes:
        sizes.add_shapes(np.array(shapes), np.array(fines))


def _meshed(domain: Any, faces: dict[str, Any], paths: dict[str, Any], marks: dict[str, Any], fitter: Fitter) -> Mesh:
    origin, round_off = fitter.origin, fitter.rules.round_off
    rims = [shapely.get_rings(part) for part in shapely.get_parts(domain)]
    holes = [ring for rings in rims for ring in rings[1:]]
    outline = {"outer": shapely.MultiLineString([rings[0] for rings in rims])}
    outline |= {f"hole {k + 1}": ring for k, ring in enumerate(holes)}
    curves = [*outline.values(), *paths.values(), *(face.boundary for face in faces.values())]
    polylines = [[shapely.get_coordinates(part) for part in shapely.get_parts(curve)] for curve in curves]
    lone, mark = shapely.get_coordinates(list(marks.values()), return_index=True)
    work, kept, meanings = linework.noded(polylines, lone, fitter.rules.limit, round_off)
    shapely.prepare(domain)
    middles = work.points[work.pairs].mean(axis=1)
    on_curve = linework.by_curve(work, meanings, len(curves))
    inside = shapely.contains_xy(domain, *middles.T)
    inside[np.concatenate(on_curve[: len(outline)])] = True
    for name, segments in zip(paths, on_curve[len(outline) :], strict=False):
        if len(stray := segments[~inside[segments]]):
            raise ModelError(f"line {name!r} leaves the shape at {near(middles[stray[0]] + origin)}")
    work = Linework(work.points, work.pairs[inside], work.curvature[inside], work.labels[inside])
    if (outside := ~(np.isin(kept, work.pairs) | shapely.contains_xy(domain, *work.points[kept].T))).any():
        gap = domain.distance(shapely.Point(lone[outside][0]))
        raise ModelError(f"point {list(marks)[mark[outside][0]]!r} is outside the shape, by {gap:.3g}")
    work, kept = _spaced(Chains(work, kept), fitter.sizes, kept)
    work = work.without_cusps(np.array([min(own) >= len(outline) for own in meanings])[work.labels])
    work, made = _filled(work, domain, fitter.sizes, max(10 * round_off, fitter.least))
    on_curve = linework.by_curve(work, meanings, len(curves))
    edges = {name: work.pairs[segments] for name, segments in zip([*outline, *paths], on_curve, strict=False)}
    node_sets = {name: kept[own] for name, own in zip(marks, grouped(mark), strict=True)}
    bent = work.curvature != 0
    arcs = Arcs(work.pairs[bent], work.angles[bent])
    blocks = [Block(TRIANGLE, made.cells)]
    return Mesh.trusted(
        work.points + origin, blocks, edges, _regions(faces, made), node_sets, arcs
    ).without_unused_nodes()


def _regions(faces: dict[str, Any], made: Delaunay) -> dict[str, Array]:
    cells = grouped(made.parts)
    probes = shapely.STRtree(shapely.points(made.probes[np.unique(made.parts)]))
    regions = {}
    for name, face in faces.items():
        if not len(covered := probes.query(face, predicate="contains")):
            raise ModelError(f"region {name!r} lies outside the shape")
        regions[name] = np.sort(np.concatenate([cells[part] for part in covered]))
    return regions


def geometry(what: str, given: Any, dimension: int | None) -> Any:
    """`given` as a valid shapely geometry of that `dimension`, or of any for None. An error calls it `what`."""
    found = _drawn(what, given, dimension)
    if not found.is_valid:
        raise ModelError(f"{what} is not valid: {shapely.is_valid_reason(found)}")
    return found


def _drawn(what: str, given: Any, dimension: int | None) -> Any:
    """As a shapely geometry of that dimension. An area may still cross itself, as rounding makes it do."""
    if isinstance(given, Line):
        given = shapely.LineString(given.points)
    elif not hasattr(given, "geom_type"):
        xy = finite(what, given)
        if xy.ndim not in (1, 2) or xy.shape[-1] != 2 or xy.size // 2 <= (dimension or 0):
            raise ModelError(f"{what} must be a shapely geometry or a list of points (x, y), not {given!r:.60}")
        given = (shapely.multipoints, shapely.LineString, shapely.Polygon)[dimension or 0](xy.reshape(-1, 2))
    finite(what, shapely.get_coordinates(given))
    if not given.area and not given.is_valid:
        raise ModelError(f"{what} is not valid: {shapely.is_valid_reason(given)}")
    if dimension == 1 and shapely.get_dimensions(given) == 2:
        given = given.boundary
    if given.is_empty or (
        dimension is not None and (shapely.get_dimensions(shapely.get_parts(given)) != dimension).any()
    ):
        raise ModelError(f"{what} must be {('points', 'lines', 'an area')[dimension or 0]}, not {describe(given)}")
    if given.geom_type == "GeometryCollection" and dimension is not None:
        parts = shapely.get_parts(shapely.get_parts(given))
        given = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension](parts)
    return shapely.force_2d(given)


def _spaced(chains: Chains, sizes: Sizes, kept: Array) -> tuple[Linework, Array]:
    """Nodes on the curves: closer on tight curves, at short sides, and where a curve passes near another."""
    bent = chains.work.curvature != 0
    runs = chains.axis[chains.first]
    sizes.add_points(chains.at(chains.axis[:-1] + chains.lengths / 2)[bent], _ARC / np.abs(chains.work.curvature[bent]))
    sizes.add_points(chains.at((runs[1:] + runs[:-1]) / 2), 2 * np.diff(runs))
    tips = np.column_stack([chains.work.pairs[chains.first[:-1], 0], chains.work.pairs[chains.first[1:] - 1, 1]])
    for _ in range(8):
        work, chain = chains.spaced(sizes)
        lines = work.shapes()
        curved = np.flatnonzero(work.curvature)
        reach = shapely.length(lines[curved]) / 3
        own, other = shapely.STRtree(lines).query(lines[curved], predicate="dwithin", distance=reach)
        apart = (tips[chain[curved[own]], :, None] != tips[chain[other], None]).all(axis=(1, 2))
        if not apart.any():
            break
        gaps = shapely.distance(lines[curved[own[apart]]], lines[other[apart]])
        own = own[apart]
        sizes.add_points(work.at(curved[own], np.full(len(own), 0.5)), np.maximum(2 * gaps, reach[own]))
    used, numbers = np.unique(np.r_[work.pairs.ravel(), kept], return_inverse=True)
    return replace(work, points=work.points[used], pairs=numbers[: work.pairs.size].reshape(-1, 2)), numbers[
        work.pairs.size :
    ]


def _filled(work: Linework, domain: Any, sizes: Sizes, shortest: float) -> tuple[Linework, Any]:
    inner = lattice(domain, sizes)
    fixed = len(work.points)
    on_curves = np.vstack([work.points, work.points[work.pairs].mean(axis=1)])
    inner = inner[kd_tree(on_curves).query(inner, distance_upper_bound=sizes.largest)[0] > 0.6 * sizes(inner)]
    made = Delaunay(replace(work, points=np.vstack([work.points, inner])), domain)
    for _ in range(2):
        made = Delaunay(replace(work, points=made.smoothed(fixed)), domain)
    for _ in range(3):
        work = made.refined(shortest)
        if np.array_equal(work.points, made.points):
            break
        made = Delaunay(work, domain)
    return work, made
