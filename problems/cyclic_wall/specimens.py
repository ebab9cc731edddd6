"""Cantilever walls under reversed load, in N and mm."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

import fem
from fem import Array
from problems import Row, read_table
from problems.framework.tables import each_row

_REQUIRED = ("specimen", "length_mm", "load_height_mm", "web_mm", "fc_mpa", "axial_kn")
_WEB = ("rho_v_percent", "fy_v_mpa", "rho_h_percent", "fy_h_mpa")
_ENDS = ("end_length_mm", "end_width_mm", "rho_end_percent", "fy_end_mpa", "rho_hoops_percent", "fy_hoops_mpa")
_STRENGTHS = ("fu_v_mpa", "fu_h_mpa", "fu_end_mpa")
_USUAL_GAIN = 1.25  # fu over fy, where the table has none: the least of ASTM A706
_LEAST_RATIO = 4e-4  # no tested wall has so few bars
_NOISE = 0.03  # of the greatest displacement: a lesser turn is no reversal


@dataclass(frozen=True)
class Reinforcement:
    ratio: float
    fy: float
    fu: float


@dataclass(frozen=True)
class Wall:
    """Each end is `end_length` long. A tested wall has the `path` (n, 2) of its displacement and its force in kN."""

    name: str
    length: float
    height: float
    web: float
    fc: float
    axial: float
    vertical: Reinforcement
    horizontal: Reinforcement
    end_length: float
    end_width: float
    ends: Reinforcement
    hoops: Reinforcement
    path: Array = field(default_factory=lambda: np.empty((0, 2)))


def example() -> Wall:
    """An ordinary ductile wall, which was not tested."""
    web, ends, hoops = (Reinforcement(ratio, 500.0, 620.0) for ratio in (0.004, 0.025, 0.012))
    return Wall("example", 1500.0, 3000.0, 150.0, 40.0, 500e3, web, web, 250.0, 150.0, ends, hoops)


def reversals(displacements: Array) -> list[int]:
    """The numbers of the points at which a path turns, and of its last extreme."""
    noise = _NOISE * np.abs(displacements).max()
    found, extreme, sense = [], 0, 0.0
    for k, value in enumerate(displacements):
        change = value - displacements[extreme]
        if change * sense > 0:
            extreme = k
        elif abs(change) > noise:
            found += [extreme] * bool(sense)
            extreme, sense = k, np.sign(change)
    return [*found, extreme]


def from_files(tests: Path, loops: Path) -> list[Wall]:
    paths: dict[str, list[tuple[float, float]]] = {}
    for name, point in each_row(read_table(loops, ("specimen", "displacement_mm", "force_kn")), _point):
        paths.setdefault(name, [(0.0, 0.0)]).append(point)
    rows = read_table(tests, _REQUIRED + _WEB, _ENDS + _STRENGTHS)
    walls = each_row(rows, partial(_wall, paths))
    if twice := [name for name, count in Counter(wall.name for wall in walls).items() if count > 1]:
        raise fem.ModelError(f"{tests.name} has two walls named {twice[0]!r}, and the loops cannot tell them apart")
    return walls


def _point(row: Row) -> tuple[str, tuple[float, float]]:
    return row.text("specimen"), (row.number("displacement_mm"), row.number("force_kn"))


def _bars(row: Row, part: str, otherwise: Reinforcement | None = None) -> Reinforcement:
    """A part without a ratio or a steel of its own takes the steel of the one that stands in `otherwise`."""
    ratio = row.number(f"rho_{part}_percent", 0, 10) / 100 if not otherwise or row.has(f"rho_{part}_percent") else 0.0
    if otherwise and not row.has(f"fy_{part}_mpa"):
        return Reinforcement(ratio, otherwise.fy, otherwise.fu)
    fy = row.number(f"fy_{part}_mpa", 100, 2500)
    has_fu = part != "hoops" and row.has(f"fu_{part}_mpa")
    return Reinforcement(ratio, fy, row.number(f"fu_{part}_mpa", fy, 3 * fy) if has_fu else _USUAL_GAIN * fy)


def _wall(paths: dict[str, list[tuple[float, float]]], row: Row) -> Wall:
    name = row.text("specimen")
    length, height, web = (row.number(column, 20, 1e5) for column in ("length_mm", "load_height_mm", "web_mm"))
    path = np.array(paths.get(name, [(0.0, 0.0)]))
    if not path.any(axis=0).all():
        raise row.error("specimen", f"the table of loops has no displacements or no forces for {name!r}")
    if np.abs(path[:, 0]).max() > height / 5:
        raise fem.ModelError(f"the loops of {name!r} go beyond a fifth of its height: give them in mm")
    if path[:, 0] @ path[:, 1] < 0:
        raise fem.ModelError(f"the forces of {name!r} act against its displacements: give both the same sign")
    end = row.number("end_length_mm", 0, 0.45 * length) if row.has("end_length_mm") else 0.0
    width = row.number("end_width_mm", 20, 1e5) if end and row.has("end_width_mm") else web
    vertical, horizontal = _bars(row, "v"), _bars(row, "h")
    ends, hoops = _bars(row, "end", vertical), _bars(row, "hoops", horizontal)
    if end and not ends.ratio:
        raise row.error("rho_end_percent", "ends that have a length need their bars")
    if ends.ratio and not end:
        raise row.error("end_length_mm", "ends that have bars need their length")
    for part, own in {"v": vertical, "h": horizontal, "end": ends, "hoops": hoops}.items():
        if 0 < own.ratio < _LEAST_RATIO:
            raise row.error(f"rho_{part}_percent", "it is so small that it seems a fraction: give it in per cent")
    fc, axial = row.number("fc_mpa", 9, 200), 1000 * row.number("axial_kn")
    return Wall(name, length, height, web, fc, axial, vertical, horizontal, end, width, ends, hoops, path)
