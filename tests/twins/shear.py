"""Random slabs with two lines of symmetry, whose checks of shear must be the same in the whole, a half and a quarter.

`python -m tests.twins.shear 0 200` runs those seeds.
"""

import sys
import warnings

import numpy as np
import shapely
from shapely import LineString, affinity, box

import fem
from elements import Beam, Column, KirchhoffPlate
from materials import Bars, Concrete, Elastic, Section, Steel

AGREEMENT = 0.05
CELL, COUNT = 200.0, 9
SIDE = CELL * COUNT
STEEL = Steel(500.0, 200e3)
KINDS = ("column", "held", "wall", "spring", "patch", "line", "hole", "stirrups", "thicker")


def section(thickness=250.0, **options):
    bars = [Bars(STEEL, 2.0, depth, angle) for depth in (40.0, thickness - 40) for angle in (0, 90)]
    return Section(Concrete.measured(30.0, "N,mm"), thickness, bars, **options)


def images(shape):
    return shapely.union_all([affinity.scale(shape, a, b, origin=(0, 0)) for a in (1, -1) for b in (1, -1)])


def drawn(seed):
    """The kind of the outer edges, and the parts as (kind, their shape in the whole slab)."""
    random = np.random.default_rng(seed)
    edges = str(random.choice(["simple", "clamped", "symmetry", "free"]))
    kinds = [str(random.choice(KINDS[:4])), *map(str, random.choice(KINDS[4:], random.integers(3), replace=False))]
    parts = []
    for kind in kinds:
        low = CELL * random.choice([0, 0, 0, 1, 2, 4], 2)
        high = low + CELL * random.integers(1, 3 if kind in ("column", "hole") else 5, 2)
        if kind in ("wall", "line"):
            along = random.integers(2)
            high[1 - along] = low[1 - along]
        shape = images(LineString([low, high]) if kind in ("wall", "line") else box(*low, *high))
        if kind != "hole" or not any(shape.intersects(other) for _, other in parts):
            parts.append((kind, shape))
    if (further := str(random.choice(["", "", "beam", "function"]))) == "beam":
        start = CELL * random.choice([0, 0, 1, 3], 2)
        parts.append((further, images(LineString([start, np.add(start, (CELL * random.integers(1, 6), 0))]))))
    elif further:
        start = random.choice([0, 0, 130, 610], 2)
        parts.append((further, images(box(*start, *start + random.uniform(100, 300, 2)))))
    holes = [shape for kind, shape in parts if kind == "hole"]
    return edges, [(kind, own) for kind, own in parts if kind == "hole" or not any(map(own.intersects, holes))]


def model_of(seed, mirrors):
    edges, parts = drawn(seed)
    x, y = (CELL * np.arange(-COUNT * (side not in mirrors), COUNT + 1) for side in ("left", "bottom"))
    plan = box(x[0], y[0], SIDE, SIDE)
    holes = [
        own.bounds for kind, shape in parts if kind == "hole" for own in shapely.get_parts(shape & plan) if own.area
    ]
    stronger = {"stirrups": section(stirrups=(STEEL, 0.01)), "thicker": section(350.0)}
    sections = {...: section()} | {shape & plan: stronger[kind] for kind, shape in parts if kind in stronger}
    model = fem.Model(fem.grid(x, y, openings=holes), KirchhoffPlate(), sections)
    for side in ("left", "bottom", "right", "top"):
        if (kind := "symmetry" if side in mirrors else edges) != "free":
            model.support(side, kind, **({"shared": True} if kind == "symmetry" else {}))
    for kind, shape in parts:
        for whole in shapely.get_parts(shape if shape.area else shapely.line_merge(shape)):
            own = whole & plan
            if own.area if shape.area else own.length:
                add(model, kind, whole, own if shape.area else fem.Line(shapely.line_merge(own).coords))
    model.load(fem.Pressure(1e-3))
    return model


def add(model, kind, whole, own):
    if kind == "column":
        model.add(Column.of_section(whole, Elastic(30e3), below=3000.0))
    elif kind in ("held", "wall"):
        model.support(own, "clamped")
    elif kind == "spring":
        model.spring(own, 10.0)
    elif kind == "patch":
        model.load(fem.Pressure(0.02, on=own))
    elif kind == "beam":
        model.add(Beam(own, EI=1e14, GJ=1e11))
    elif kind == "function":
        model.load(fem.Pressure(lambda x, y: 0.1 * shapely.contains_xy(whole, x, y)))
    elif kind == "line":
        model.load(fem.LineLoad(own, 5.0))


def utilisations(seed):
    with warnings.catch_warnings(action="ignore", category=fem.ModelWarning):
        models = [model_of(seed, mirrors) for mirrors in ((), ("left",), ("left", "bottom"))]
        return np.array([model.trace(fem.LoadControl(steps=1))[-1].max("shear_utilisation") for model in models])


if __name__ == "__main__":
    for number in range(*map(int, sys.argv[1:])):
        found = utilisations(number)
        if np.ptp(found) > AGREEMENT * found.max():
            print(number, found, drawn(number), flush=True)
