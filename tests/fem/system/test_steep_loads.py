"""Loads given as functions that jump or peak within a cell, against their integrals and against the same as places."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

import fem
from elements import KirchhoffPlate, PlaneStress, cut_forces
from materials import Elastic, Section

SECTION = Section(Elastic(1e4, 0.2), 0.1)
MESHES = {"grid": fem.rectangle(3, 3, 4), "triangles": fem.triangulate(box(0, 0, 3, 3), 0.8)}


def slab(mesh, load):
    model = fem.Model(MESHES[mesh], KirchhoffPlate(), SECTION)
    model.support("boundary", "simple", name="walls")
    model.load(load)
    return model.solve()


@settings(max_examples=8)
@given(st.sampled_from(list(MESHES)), st.floats(0.5, 1.4), st.floats(0.5, 1.0))
def test_a_pressure_that_jumps_is_the_pressure_on_its_place(mesh, start, size):
    end = start + size
    stepped = slab(mesh, fem.Pressure(lambda x, y: 1.0 * ((start < x) & (x < end) & (start < y) & (y < end))))
    placed = slab(mesh, fem.Pressure(1.0, on=box(start, start, end, end)))
    assert stepped.reactions["walls"] == pytest.approx(size**2, 0.01)
    assert stepped.at("w", (1.5, 1.5)) == pytest.approx(placed.at("w", (1.5, 1.5)), 0.01)


@pytest.mark.parametrize("mesh", MESHES)
def test_a_narrow_heap_has_its_whole_force(mesh):
    heap = fem.Pressure(lambda x, y: np.exp(-((x - 1.3) ** 2 + (y - 1.7) ** 2) / 0.005) / (0.005 * np.pi))
    assert slab(mesh, heap).reactions["walls"] == pytest.approx(1, 1e-3)


@pytest.mark.parametrize("y", [1.5, 1.3])
def test_a_line_load_that_jumps(y):
    result = slab("grid", fem.LineLoad(fem.Line((0, y), (3, y)), lambda x, _: 1.0 * ((x > 1) & (x < 1.6))))
    assert result.reactions["walls"] == pytest.approx(0.6, 1e-3)


@pytest.mark.parametrize(
    "load", [fem.Traction("top", lambda x, y: (0 * x, -1.0 * (x > 2))), fem.EdgePressure("top", lambda x, y: x > 2)]
)
def test_statics_under_a_load_that_ends_within_an_edge(load):
    model = fem.Model(MESHES["grid"], PlaneStress(), SECTION)
    model.support("left", "fixed")
    model.load(load)
    result = model.solve()
    shears = [abs(cut_forces(result, (x, 0), (x, 3)).V) for x in (1, 1.9, 2.1)]
    assert shears == pytest.approx([1, 1, 0.9], 2e-3)
