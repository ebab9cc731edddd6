import meshio
import numpy as np
import pytest
import pyvista
import shapely

import fem
from elements import cut_crack
from fem.mesh.core.point_groups import PointGroup, is_point_group

SUFFIXES = [".msh", ".vtu"]
ODD = [
    "two  words ",
    'say "no"',
    "say _no_",
    "it's",
    "стена №1",
    "<a> & $EndPhysicalNames",
    "a\\b\nc",
    "7",
    "",
    "x" * 300,
]
ODD += ["other cells", "vtkGhostType", "Germain"]


def oddly_named():
    """Each name is edges, cells and nodes at once, and all overlap."""
    grid = fem.rectangle(4, 2, (8, 4))
    pairs = grid.topology.edges
    mesh = fem.Mesh(
        grid.points / 3,
        grid.blocks[0].nodes,
        boundaries={name: pairs[k::3] for k, name in enumerate(ODD)},
        regions={name: np.arange(k, 30, 2) for k, name in enumerate(ODD)} | {"empty": []},
        node_sets={name: [k, k + 1, 40] for k, name in enumerate(ODD)},
    )
    mesh.node_sets[PointGroup("piles")] = np.array([0, 1])
    return mesh


def mixed():
    points = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]
    return fem.Mesh(points, [[0, 1, 4, 3], [1, 2, 5], [1, 5, 4]], boundaries={"in": [(1, 4)]}, regions={"r": [0, 2]})


MESHES = {
    "odd names": oddly_named,
    "no names": lambda: fem.Mesh([(0, 0), (1, 0), (0, 1)], [[0, 1, 2]]),
    "mixed": mixed,
    "mixed, second order": lambda: mixed().quadratic(),
    "nine nodes": lambda: fem.ring(1, 2, (2, 8)).quadratic(centres=True),
    "curved, far away": lambda: fem.triangulate(shapely.Point(5e6, 1 / 3).buffer(1), 0.5),
    "cracked": lambda: cut_crack(fem.rectangle(2, 2, 4).quadratic(), fem.Line((0, 1), (1, 1))),
    "rings": lambda: fem.radial([0, 1, 2.5]).named("core", lambda x, y: x <= 1),
}


def described(mesh):
    return {
        "points": mesh.points,
        "cells": [nodes for _, nodes in mesh.blocks],
        "names": mesh.names,
        "edges": {name: np.unique(np.sort(pairs), axis=0) for name, pairs in mesh.lines.items()},
        "regions": mesh.regions,
        "nodes": {name: (np.unique(own), is_point_group(mesh, name)) for name, own in mesh.node_sets.items()},
        "curves": mesh.arcs and tuple(mesh.arcs),
    }


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", MESHES)
def test_a_mesh_reads_back_the_same(name, suffix, tmp_path):
    mesh = MESHES[name]()
    path = mesh.write(tmp_path / f"план 1{suffix}")
    np.testing.assert_equal(described(fem.read_mesh(path)), described(mesh))
    assert len(meshio.read(path).points) == len(mesh.points)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_round_plate_keeps_its_curve(suffix, tmp_path):
    mesh = fem.read_mesh(fem.disc(1.0, 4).write(tmp_path / f"disc{suffix}")).refined()
    assert np.hypot(*mesh.points[mesh.boundaries["boundary"]].T) == pytest.approx(1, abs=1e-12)


def test_other_programs_see_the_names_and_may_change_the_mesh(tmp_path):
    mesh = fem.rectangle(4, 2, (4, 2)).named("bay 1", lambda x, y: x < 3)
    assert sum(map(len, meshio.read(mesh.write(tmp_path / "a.msh")).cell_sets["bay 1"])) == 6
    grid = pyvista.read(mesh.write(tmp_path / "a.vtu"))
    grid.extract_cells(grid.cell_centers().points[:, 0] > 2).save(tmp_path / "half.vtu")
    half = fem.read_mesh(tmp_path / "half.vtu")
    assert (half.area, half.cell_areas[half.regions["bay 1"]].sum(), len(half.boundaries["right"])) == (4, 2, 2)


def test_a_file_saved_on_windows_reads_the_same(tmp_path):
    path = oddly_named().write(tmp_path / "a.msh")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-8-sig"))
    np.testing.assert_equal(described(fem.read_mesh(path)), described(oddly_named()))


@pytest.mark.parametrize("name", ["a.inp", "a.stl", "a"])
def test_a_format_that_would_lose_something_is_refused(name, tmp_path):
    with pytest.raises(fem.ModelError, match=rf"\.msh or \.vtu.*'{name}'"):
        mixed().write(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_damaged_note_leaves_a_plain_file(tmp_path):
    path = mixed().write(tmp_path / "a.msh")
    path.write_text(path.read_text().replace('"arcs"', ""))
    assert fem.read_mesh(path).regions.keys() == {"r", "other cells"}
