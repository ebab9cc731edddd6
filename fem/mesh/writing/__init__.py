"""A mesh into a file that other programs open, and that `read_mesh` reads back the same."""

from __future__ import annotations

from pathlib import Path

from fem.base.errors import ModelError
from fem.base.files import replacing
from fem.mesh.core.bare import BareMesh
from fem.mesh.writing import msh, vtu

_WRITERS = {".msh": msh.write, ".vtu": vtu.write}


def write_mesh(mesh: BareMesh, path: Path) -> Path:
    if (writer := _WRITERS.get(path.suffix.lower())) is None:
        raise ModelError(
            f"a mesh is written as {' or '.join(_WRITERS)}, which keep all its names and curves, and not as "
            f"{path.name!r}"
        )
    with replacing(path) as draft:
        writer(mesh, draft)
    return path
