"""A .vtu file in which each name is a cell array of ones and zeros. Named edges and nodes are cells too."""

from __future__ import annotations

import html
from pathlib import Path

import numpy as np

from fem.mesh.core.bare import BareMesh
from fem.mesh.core.shapes import BY_NODE_COUNT
from fem.mesh.writing import groups

_TYPES = {(0, 1): "vertex", (1, 2): "line", (1, 3): "line3"} | {
    (2, count): shape.name for count, shape in BY_NODE_COUNT.items()
}


def attribute(text: str) -> str:
    """meshio writes names as they are, in the locale's encoding."""
    return html.escape(text).encode("ascii", "xmlcharrefreplace").decode()


def write(mesh: BareMesh, path: Path) -> None:
    import meshio

    spelt = groups.spellings(mesh, r"^vtk")  # VTK acts on some arrays of such names
    parts = groups.parts(mesh, spelt)
    cells = [(_TYPES[part.dimension, nodes.shape[1]], nodes) for part in parts for nodes in part.blocks]
    starts = np.cumsum([0] + [part.count for part in parts])
    masks = {name: np.zeros(starts[-1], dtype=np.uint8) for name in spelt.values()}
    for part, start in zip(parts, starts, strict=False):
        for name, members in part.groups.items():
            masks[name][start + members] = 1
    cuts = np.cumsum([len(nodes) for _, nodes in cells])[:-1]
    arrays = {attribute(name): np.split(mask, cuts) for name, mask in masks.items()}
    meshio.vtu.write(path, meshio.Mesh(np.pad(mesh.points, ((0, 0), (0, 1))), cells, cell_data=arrays))
    # meshio writes no field data.
    note = groups.note(mesh, spelt).encode()
    heading = f'<DataArray type="UInt8" Name="{groups.NOTE}" NumberOfTuples="{len(note)}" format="ascii">'
    field = f"<UnstructuredGrid>\n<FieldData>{heading}{' '.join(map(str, note))}</DataArray></FieldData>"
    path.write_bytes(path.read_bytes().replace(b"<UnstructuredGrid>", field.encode(), 1))
