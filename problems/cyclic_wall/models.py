"""A wall of smeared bars, pushed to and fro, and how its loops compare with the measured ones."""

from __future__ import annotations

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
from shapely import box

import fem
from elements import PlaneStress
from fem import Array
from materials import Bars, Concrete, Section, Steel
from problems.cyclic_wall.specimens import Reinforcement, Wall, reversals

_MODULUS = 200e3  # MPa
_STEPS = 20  # in each leg
_SAMPLES = 41  # in each leg, at which the two forces are compared
_ARRIVED = 1e-3  # mm


def _bars(own: Reinforcement, thickness: float, angle: float) -> Bars:
    return Bars(Steel.measured(own.fy, own.fu, _MODULUS), own.ratio * thickness, angle=angle)


def model_of(wall: Wall, cells: int) -> fem.Model:
    """Its load factor is the force at the top, in kN."""
    length, height, end = wall.length, wall.height, wall.end_length
    concrete = Concrete.measured(wall.fc, "N,mm")
    horizontal = _bars(wall.horizontal, wall.web, 0)
    sections: dict[Any, Section] = {...: Section(concrete, wall.web, [horizontal, _bars(wall.vertical, wall.web, 90)])}
    x = np.linspace(0, length, cells + 1)
    if end:
        count = min(max(round(cells * end / length), 1), (cells - 1) // 2)
        x = np.interp(np.arange(cells + 1), (0, count, cells - count, cells), (0, end, length - end, length))
        core = concrete.confined(wall.hoops.ratio, wall.hoops.fy)
        bars = [horizontal, _bars(wall.ends, wall.end_width, 90)]
        sections[box(0, 0, end, height) | box(length - end, 0, length, height)] = Section(core, wall.end_width, bars)
    y = np.linspace(0, height, max(round(cells * height / length), 2) + 1)
    model = fem.Model(fem.grid(x, y), PlaneStress(), sections)
    model.support("bottom", "fixed")
    model.tie("top", "ux")
    model.load(fem.Traction("top", (0.0, -wall.axial / length)), case="axial")
    model.load(fem.Traction("top", (1000 / length, 0.0)), case="push")
    return model


def cycled(wall: Wall, cells: int, legs: list[float]) -> fem.History:
    """The steps that were found, even if the last one was not."""
    control = fem.DisplacementControl("ux", (0, wall.height), legs, _STEPS)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this wall's peak", fem.ModelWarning)  # the report says so once
        try:
            return model_of(wall, cells).trace(control, held="axial", tolerance=1e-3, events=False)
        except fem.ConvergenceError as error:
            return error.history


def loops_of(wall: Wall, history: fem.History) -> Array:
    """The displacement and the force (n, 2), from the start of the push."""
    loops = np.column_stack([history.at("ux", (0, wall.height)), history.load_factors])
    return np.vstack([(0, 0), loops[loops[:, 1] != 0]])


def predict(case: tuple[Wall, int]) -> list[list[float]]:
    wall, cells = case
    return loops_of(wall, cycled(wall, cells, wall.path[reversals(wall.path[:, 0]), 0].tolist())).tolist()


def compared(path: Array, loops: Array) -> dict[str, float]:
    """Over the share of the legs that is `done`: test over prediction of the `peak` and the `energy`, and the root mean
    square `error` of the force along the path, over the tested peak."""
    turns = [0, *reversals(path[:, 0])]
    legs, start = [], 0
    for first, last in pairwise(turns):
        sense = np.sign(path[last, 0] - path[first, 0])
        if not len(reached := np.flatnonzero((loops[start:, 0] - path[last, 0]) * sense > -_ARRIVED)):
            break
        stations = np.linspace(path[first, 0], path[last, 0], _SAMPLES)
        pieces = path[first : last + 1], loops[start : start + reached[0] + 1]
        forces = [np.interp(sense * stations, np.maximum.accumulate(sense * own[:, 0]), own[:, 1]) for own in pieces]
        legs.append([*forces, np.r_[0.5, np.ones(_SAMPLES - 2), 0.5] * (stations[1] - stations[0])])
        start += reached[0]
    if not legs:
        return {"done": 0.0, "peak": np.nan, "energy": np.nan, "error": np.nan}
    tested, computed, steps = np.concatenate(legs, axis=1)
    peak = np.abs(tested).max()
    return {
        "done": len(legs) / (len(turns) - 1),
        "peak": peak / np.abs(computed).max(),
        "energy": (tested @ steps) / (computed @ steps),
        "error": np.sqrt(np.average((tested - computed) ** 2, weights=np.abs(steps))) / peak,
    }
