"""VTU and PVD files for ParaView."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array, length
from fem.base.errors import ModelError
from fem.base.files import replacing
from fem.mesh.writing.vtu import attribute
from fem.plugins.probe import Probe
from fem.results.fields import Fields

_COMPRESSED = 50_000  # points: compressing more takes longer than solving the model


def as_meshio(result: Fields) -> Any:
    """The mesh's own nodes come first; then their doubles along breaks, then the ends of bars, which are line cells."""
    import meshio

    mesh = result.mesh
    layout = result.layout
    lines = result.lines()
    xy = mesh.points[layout.parents]
    scalars = {name: field(result.nodal_probe) for name, field in result.point_fields.items()}
    cells = [(shape.name, nodes) for shape, nodes in layout.blocks]
    by_cell = {name: values() for name, values in result.cell_fields.items()}
    by_cell["section"] = result.solution.space.labels
    hosts = np.empty(0, dtype=int)
    if lines:
        ends = np.concatenate([segments for segments, _ in lines]).reshape(-1, 2)
        held = mesh.locator.holds(ends)
        sites = mesh.locator.find(ends[held], "a bar's end")
        cells.append(("line", len(xy) + np.arange(len(ends)).reshape(-1, 2)))
        xy = np.vstack([xy, ends])
        hosts = sites.cells[np.cumsum(held) - 1][::2]
        at_ends = Probe(result.solution, sites)
        for name, field in result.point_fields.items():
            scalars[name] = np.r_[scalars[name], _over_openings(ends, held, field(at_ends))]
    by_cell = {name: np.r_[values, values[hosts]] for name, values in by_cell.items()}
    for name in dict.fromkeys(name for _, values in lines for name in values):
        on_lines = [values.get(name, np.zeros(len(segments))) for segments, values in lines]
        by_cell[name] = np.concatenate([np.zeros(mesh.cell_count), *on_lines])
    vectors = {
        name: np.column_stack([scalars[part] if part else np.zeros(len(xy)) for part in parts])
        for name, parts in result.vectors().items()
    }
    ends_of_blocks = np.cumsum([len(nodes) for _, nodes in cells])[:-1]
    cell_data = {name: np.split(values, ends_of_blocks) for name, values in by_cell.items()}
    return meshio.Mesh(np.column_stack([xy, np.zeros(len(xy))]), cells, vectors | scalars, cell_data)


def _over_openings(ends: Array, held: Array, values: Array) -> Array:
    """From the `values` at the ends that are `held` by the mesh, straight along the lines to the others."""
    distance = np.r_[0, np.cumsum(length(np.diff(ends, axis=0)))]
    found: Array = np.asarray(np.interp(distance, distance[held], values))
    found[held] = values
    return found


def write_vtu(result: Fields, path: Path) -> Path:
    if path.suffix.lower() != ".vtu":
        raise ModelError(f"a result is written as .vtu, not as {path.name!r}")
    with replacing(path) as draft:
        _write_grid(result, draft)
    return path


def _write_grid(result: Fields, path: Path) -> None:
    import meshio

    grid = as_meshio(result)
    grid.point_data = {attribute(name): values for name, values in grid.point_data.items()}
    grid.cell_data = {attribute(name): values for name, values in grid.cell_data.items()}
    meshio.vtu.write(path, grid, compression="zlib" if len(grid.points) < _COMPRESSED else None)
    # Marked as the active vectors, the displacement is what ParaView's Warp By Vector offers first.
    path.write_bytes(path.read_bytes().replace(b"<PointData>", b'<PointData Vectors="displacement">', 1))


def write_pvd(results: Sequence[Fields], path: Path, times: Sequence[float] = ()) -> Path:
    if path.suffix.lower() != ".pvd":
        raise ModelError(f"a series is written as .pvd, not as {path.name!r}")
    names = [f"{path.stem}/step-{step:04d}.vtu" for step in range(len(results))]
    # No step takes its place until all are written, and the old series goes first: two runs never mix.
    with contextlib.ExitStack() as steps:
        for name, result in zip(names, results, strict=True):
            _write_grid(result, steps.enter_context(replacing(path.parent / name)))
        for old in (path, *(path.parent / path.stem).glob("step-[0-9][0-9][0-9][0-9]*.vtu")):
            old.unlink(missing_ok=True)
    stamps = zip(times or range(len(names)), names, strict=True)
    entries = [f'<DataSet timestep="{time}" file="{attribute(name)}"/>' for time, name in stamps]
    head = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
    with replacing(path) as draft:
        draft.write_text("\n".join([*head, *entries, "</Collection>", "</VTKFile>", ""]), encoding="ascii")
    return path
