"""VTK's legacy and XML files, through VTK's own readers."""

from __future__ import annotations

import codecs
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError
from fem.base.files import decoded
from fem.formats.contents import Contents, rows_by_value, solid, unsupported
from fem.formats.text import numbers, whole
from fem.formats.written import read_note
from fem.mesh.core.tiling import check_cell_count
from fem.mesh.writing.groups import NOTE

SUFFIXES = (".vtk", ".vtu", ".vtp", ".vts", ".vtr", ".vti", ".pvtu", ".pvtp")
# The counts of nodes with which a type is one of our cells. Up to the second order, Lagrange's have our numbering.
_CELLS = {
    "TRIANGLE": (3,),
    "QUAD": (4,),
    "POLYGON": (3, 4),
    "QUADRATIC_TRIANGLE": (6,),
    "QUADRATIC_QUAD": (8,),
    "BIQUADRATIC_QUAD": (9,),
    "QUADRATIC_POLYGON": (6, 8),
    "LAGRANGE_TRIANGLE": (3, 6),
    "LAGRANGE_QUADRILATERAL": (4, 9),
}
_LINES = ("LINE", "QUADRATIC_EDGE", "CUBIC_LINE", "LAGRANGE_CURVE", "BEZIER_CURVE")
_SOLIDS = re.compile("TETRA|HEXAHEDRON|WEDGE|PYRAMID|POLYHEDRON|VOXEL|PRISM|CONVEX")
# meshio writes these names of types, which VTK does not know.
_TYPES = {b"int8": b"signed_char", b"int16": b"short", b"int32": b"int"}
_TYPES |= {b"uint8": b"unsigned_char", b"uint16": b"unsigned_short", b"uint32": b"unsigned_int"}
_LONGEST_HEADING = 1000  # bytes: VTK allows 256 to a line
_GHOSTS = "vtkGhostType"
_NOT_THERE = 1 | 8 | 32  # the marks of a cell that belongs to another piece, is refined, or is hidden


def read(data: bytes, path: Path) -> Contents:
    suffix = path.suffix.lower()
    clean = _legacy(data) if suffix == ".vtk" else _xml(data)
    with tempfile.TemporaryDirectory() as folder:
        if clean != data and not suffix.startswith(".p"):  # an index of pieces must stay beside them
            path = Path(folder) / f"mesh{suffix}"
            path.write_bytes(clean)
        found = _dataset(path)
    codes, offsets, connectivity = _cells(found)
    arrays = _cell_arrays(found, len(codes))
    contents = Contents(np.array(found.points, dtype=float))
    present = np.flatnonzero(arrays.pop(_GHOSTS, np.zeros(len(codes), dtype=int)) & _NOT_THERE == 0)
    contents.numbers = _add_cells(contents, present, codes, offsets, connectivity)
    if NOTE in found.field_data:
        contents.own_note = read_note(np.asarray(found.field_data[NOTE], dtype=np.uint8).tobytes())
    _name_by_masks(contents, arrays)
    contents.name_by_arrays(arrays, contents.numbers)
    return contents


def _name_by_masks(contents: Contents, arrays: dict[str, Array]) -> None:
    """Takes the arrays that `Mesh.write` has made for names."""
    note = contents.own_note or {}
    for name in (name for group in ("lines", "regions", "node_sets") for name in note.get(group, ())):
        if (mask := arrays.pop(name, None)) is not None:
            for block, source in contents.numbers.items():
                contents.name(name, block, np.flatnonzero(mask[source]))


def _legacy(data: bytes) -> bytes:
    """As VTK wants it: UTF-8 without a mark, nothing before the first line, and its own names of types."""
    if not re.search(rb"(?im)^\s*BINARY\s*$", data[:_LONGEST_HEADING]):
        text = decoded(data).replace("\N{NO-BREAK SPACE}", " ")
        text = re.sub(r"(?i)\A\s*#\s*vtk\s+datafile\s+version", "# vtk DataFile Version", text)
        data = text.removesuffix("\n").encode() + b"\n"
        _check_lists(text)
    if re.search(rb"\nSCALARS .*\s*(L[A-Z_]*)?\s*\Z", data[-_LONGEST_HEADING:]):
        raise ModelError("the file is truncated: it stops within the heading of an array")
    for heading in re.finditer(rb"\n(POINTS|CELLS|CELL_TYPES|POLYGONS|LINES|VERTICES) +(\d+)(?: +(\d+))?", data):
        if max(int(count) for count in heading.groups(b"0")[1:]) > len(data):  # or VTK runs out of memory
            raise ModelError(f"the file is truncated or damaged: it is too short for its {heading[1].decode()}")
    return re.sub(rb" vtktype(u?int(?:8|16|32))\b", lambda found: b" " + _TYPES[found[1]], data)


def _check_lists(text: str) -> None:
    """Before version 5 each cell gives its own count of nodes, which VTK trusts even past the end of its memory."""
    geometry = re.split(r"(?i)\n\s*(?:CELL|POINT)_DATA", text.split("\n", 2)[-1], maxsplit=1)[0]
    for found in re.finditer(
        r"(?i)\n *(CELLS|POLYGONS|LINES|VERTICES|TRIANGLE_STRIPS)((?:\s+-?\d+)*+)(?=\s*(\w*))", geometry
    ):
        if found[3].upper() == "OFFSETS":
            continue
        words = whole(numbers(found[2])).tolist()
        if len(words) < 2:
            raise ModelError(f"the file is truncated or damaged: its {found[1]} lack their counts")
        at = 2
        for _ in range(min(words[0], len(words))):
            at += 1 + max(words[at], 0) if at < len(words) else 1
        if at != 2 + words[1] or at > len(words):
            raise ModelError(f"the file is truncated or damaged: its {found[1]} do not hold what their counts say")


def _xml(data: bytes) -> bytes:
    if b"</VTKFile>" not in data and "</VTKFile>" not in decoded(data):
        raise ModelError("the file is truncated or of another kind: it lacks the closing </VTKFile>")
    if b"<AppendedData" in data and re.search(rb"encoding\s*=\s*.raw", data):
        return data.removeprefix(codecs.BOM_UTF8)
    return re.sub(r"\A\s*(<\?xml[^>]*>)?", "", decoded(data)).encode()


def _dataset(path: Path) -> Any:
    """VTK raises nothing: it prints its complaint, and hands over what it has."""
    import pyvista
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

    window, before = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    vtkOutputWindow.SetInstance(window)
    try:
        with pyvista.vtk_verbosity("off"):
            reader = pyvista.get_reader(path, force_ext=path.suffix.lower()).reader
            reader.Update()
            found = reader.GetOutputDataObject(0)
    finally:
        vtkOutputWindow.SetInstance(before)
    if (said := window.GetOutput()) or found is None:
        said = said.decode(errors="replace") if isinstance(said, bytes) else said
        cause = re.sub(r"\A.*?line \d+\s*(\w+ \(\w+\): )?", "", said or "", flags=re.DOTALL).partition("\n")[0]
        raise ModelError(f"the file is truncated, damaged or of another kind ({cause.split(' for file')[0][:200]})")
    with warnings.catch_warnings(action="ignore"):
        return pyvista.wrap(found)


def _cells(found: Any) -> tuple[Array, Array, Array]:
    """Each cell's type, where its nodes start, and the nodes. VTK's own filters crash on a file that is cut short."""
    import pyvista

    def lists(cells: Any) -> tuple[Array, Array]:
        if cells is None:
            raise ModelError("it holds no cells; the file may be truncated")
        offsets, nodes = (pyvista.convert_array(own) for own in (cells.GetOffsetsArray(), cells.GetConnectivityArray()))
        return np.diff(offsets).astype(np.int64), nodes.astype(np.int64)

    if isinstance(found, pyvista.PolyData):
        parts = [lists(cells) for cells in (found.GetVerts(), found.GetLines(), found.GetPolys(), found.GetStrips())]
        types = [pyvista.CellType[name] for name in ("POLY_VERTEX", "POLY_LINE", "POLYGON", "TRIANGLE_STRIP")]
        codes = np.repeat(types, [len(widths) for widths, _ in parts])
        widths, nodes = (np.concatenate(column) for column in zip(*parts, strict=True))
    else:
        if not isinstance(found, pyvista.UnstructuredGrid):
            found = _unstructured(found)
        widths, nodes = lists(found.GetCells())
        codes = np.asarray(found.celltypes) if found.n_cells else widths[:0]
    if len(codes) != len(widths) or widths.sum() != len(nodes):
        raise ModelError("the file is truncated or damaged: its cells and their types do not match")
    return codes, np.r_[0, np.cumsum(widths)], nodes


def _unstructured(grid: Any) -> Any:
    """With the same cells in the same order, hidden ones too."""
    import pyvista

    if not hasattr(grid, "dimensions") or not grid.n_cells or len(grid.points) != np.prod(grid.dimensions):
        raise ModelError("it holds no cells or lacks points; the file may be truncated")
    if min(grid.dimensions) > 1:
        raise solid("hexahedron")
    check_cell_count(grid.n_cells)
    return pyvista.ImageData(dimensions=grid.dimensions).cast_to_unstructured_grid()


def _cell_arrays(found: Any, count: int) -> dict[str, Array]:
    arrays = {name: np.array(found.cell_data[name]) for name in found.cell_data}
    for name, values in arrays.items():
        if len(values) != count:
            raise ModelError(f"the file is truncated or damaged: {name!r} has {len(values)} values for {count} cells")
    return arrays


def _add_cells(
    contents: Contents, present: Array, codes: Array, offsets: Array, connectivity: Array
) -> dict[int, Array]:
    """For each block that is added, the file's cell that each row comes from."""
    import pyvista

    names = {int(own): own.name for own in pyvista.CellType}
    sources = {}
    for code, chosen in rows_by_value(codes[present]):
        name = names.get(code, f"number {code}")
        for width, rows in rows_by_value(np.diff(offsets)[present[chosen]]) if name != "EMPTY_CELL" else ():
            cells = present[chosen[rows]]
            kind, pieces = _pieces(name, width)
            nodes = connectivity[offsets[cells, None, None] + pieces].reshape(-1, pieces.shape[1])
            source = np.repeat(cells, len(pieces))
            if name == "TRIANGLE_STRIP":  # a strip turns a corner by triangles without area
                proper = (nodes != np.roll(nodes, 1, axis=1)).all(axis=1)
                nodes, source = nodes[proper], source[proper]
            sources[contents.add(kind, nodes)] = source
    return sources


def _pieces(name: str, width: int) -> tuple[str, Array]:
    """The kind, and which of a cell's nodes make each of its pieces."""
    nodes = np.arange(width)
    if name in ("VERTEX", "POLY_VERTEX"):
        return "points", nodes[:, None]
    if name in _LINES:
        return "lines", nodes[None]
    if name == "POLY_LINE":
        return "lines", nodes[:-1, None] + np.arange(2)
    if name == "TRIANGLE_STRIP":
        return "cells", nodes[:-2, None] + np.arange(3)
    if name == "PIXEL":
        return "cells", nodes[None, [0, 1, 3, 2]]
    if width in _CELLS.get(name, ()):
        return "cells", nodes[None]
    raise solid(name.lower()) if _SOLIDS.search(name) else unsupported(f"{name.lower()} with {width} nodes")
