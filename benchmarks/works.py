"""Germain's side of each benchmark. Every work returns its seconds, an answer, and its phases where it has them.

Those that are timed on an earlier commit use only names that it has.
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import fem
from elements import Column, HalfSpace, KirchhoffPlate, PlaneStress, torsion
from materials import Bars, Concrete, Elastic, Section, Steel

Measured = dict[str, Any]
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CYCLES_MM = [sense * peak for peak in (9.5, 19.0, 28.5, 38.0, 57.0, 76.0) for sense in (1, -1)]
STEEL = Steel(500e3, 200e6, hardening=0.01)
_SCRIPT = """
import fem
from elements import KirchhoffPlate
from materials import Bars, Concrete, Elastic, Section, Steel

model = fem.Model(fem.rectangle(5.0, 5.0, {cells}), KirchhoffPlate(), Section({section}))
model.support("boundary", "simple")
model.load(fem.Pressure(10.0))
print(model.solve().max({field!r}))
"""
_BARS = "[Bars(Steel(500e3, 200e6), 6e-4, 0.1, angle) for angle in (0, 90)]"
_SCRIPTS = {
    "elastic": _SCRIPT.format(cells=40, section="Elastic(26.45e6, 0.2), 0.12", field="Qx"),
    "cracking": _SCRIPT.format(cells=10, section=f"Concrete.from_class('C25/30', 'kN,m'), 0.12, {_BARS}", field="w"),
}


def _plate(mesh: fem.Mesh, formulation: str | None = None, edges: Any = "boundary", **more: float) -> fem.Model:
    model = fem.Model(mesh, KirchhoffPlate(formulation), Section(Elastic(12 * 0.96, 0.2, **more), 1.0))
    model.support(edges, "simple")
    model.load(fem.Pressure(1.0))
    return model


def _wall(mesh: fem.Mesh) -> fem.Model:
    model = fem.Model(mesh, PlaneStress(), Section(Elastic(1.0, 0.2), 1.0))
    model.support("left" if "left" in mesh.names else lambda x, y: x == 0, "fixed")
    model.load(fem.BodyForce((0.0, -1.0)))
    return model


def sized(kind: str, unknowns: int, **more: float) -> fem.Model:
    per_node = {"plate grid": 4, "wall grid": 2, "plate triangles": 3, "wall triangles": 8}[kind]
    side = math.sqrt(unknowns / per_node)
    mesh = fem.rectangle(1, 1, round(side) - 1) if "grid" in kind else fem.triangulate(SQUARE, 1.075 / side)
    return _wall(mesh) if "wall" in kind else _plate(mesh, "dkt" if "triangles" in kind else None, **more)


def _timed(build: Callable[[], fem.Model], answer: Callable[[fem.Result], float]) -> Measured:
    start = time.perf_counter()
    result = build().solve()
    solved, value = time.perf_counter(), answer(result)
    end, phases = time.perf_counter(), result.timings
    phases["mesh"] += solved - start - sum(phases.values())
    phases["assembly"] += phases.pop("loads")
    phases["results"] = phases.get("results", 0) + end - solved
    return {"seconds": end - start, "answer": value, "phases": phases, "size": result.unknowns}


def plate(cells: int) -> Measured:
    return _timed(
        lambda: _plate(fem.rectangle(1, 1, cells)),
        lambda result: (result.at("Qx", (0, 0.5)), result.at("w", (0.5, 0.5)))[1],
    )


def wall(cells: int) -> Measured:
    return _timed(lambda: _wall(fem.rectangle(1, 1, cells)), lambda result: result.at("uy", (1, 1)))


def distorted_wall(cells: int) -> Measured:
    """Counts the pattern, the element matrices, their scatter and the load vector."""
    noise = np.random.default_rng(0).uniform(-0.2, 0.2, (2, (cells + 1) ** 2)) / cells
    grid = fem.rectangle(1, 1, cells).mapped(
        lambda x, y: np.array([x, y]) + noise[:, : len(x)] * (x * y * (1 - x) * (1 - y) > 0)
    )
    measured = _timed(lambda: _wall(grid), lambda result: result.at("uy", (1, 1)))
    return measured | {"assembly": measured["phases"]["assembly"] + measured["phases"]["pattern"]}


def shear(cells: int) -> Measured:
    """At the middle of a square plate's edge."""
    return _timed(lambda: _plate(fem.rectangle(1, 1, cells)), lambda result: result.at("Qx", (0, 0.5)))


def solver(kind: str, unknowns: int) -> Measured:
    """Counts the ordering, the symbolic analysis, the factorisation and one solve."""
    model = sized(kind, unknowns)
    result = model.solve()
    phases = {name: result.timings[name] for name in ("ordering", "factorisation", "solution")}
    work = float(result.solution.applied @ result.solution.unknowns)
    return {"seconds": sum(phases.values()), "answer": work, "phases": phases, "size": result.unknowns}


def whole(kind: str, unknowns: int) -> Measured:
    return _timed(lambda: sized(kind, unknowns), lambda result: float(np.abs(result.solution.unknowns).max()))


def modes(kind: str, unknowns: int) -> Measured:
    """Ten modes, from the mesh on. The square plate is a hard case: four of its frequencies are double."""
    start = time.perf_counter()
    found = sized(kind, unknowns, density=1.0).modes(10)
    return {"seconds": time.perf_counter() - start, "answer": found.frequencies[-1]}


def twisted(cells: int) -> Measured:
    start = time.perf_counter()
    mesh = fem.triangulate([(0, 0), (10, 0), (10, 20), (0, 20)], math.sqrt(2.28 * 200 / cells))
    found = torsion(mesh, Elastic(2.0, 0.0))
    return {"seconds": time.perf_counter() - start, "answer": found.stiffness, "size": mesh.cell_count}


def small(models: int) -> Measured:
    """Plates of 8 × 8 cells, each of other proportions, as in a study."""
    start = time.perf_counter()
    for k in range(models):
        force = _plate(fem.rectangle(1, 1 + k / models, 8)).solve().at("Qx", (0, 0.5))
    return {"seconds": time.perf_counter() - start, "answer": force}


def _laws(laws: str) -> dict[str, Any]:
    """The arguments for the "default" concrete, or for the "released" one of version 0.1."""
    return {"plane": "uniaxial"} if laws == "released" else {}


def floor(laws: str, columns: str, cells: int) -> Measured:
    """A floor 18 m square on walls and four columns, which cracks under its service load.

    The columns are springs under "heads" two cells wide, or at "points".
    """
    start = time.perf_counter()
    bars = [Bars.spaced(STEEL, 0.014, 0.125, depth, angle) for depth in (0.035, 0.185) for angle in (0, 90)]
    section = Section(Concrete.from_class("C30/37", "kN,m", **_laws(laws)), 0.22, bars)
    model = fem.Model(fem.rectangle(18, 18, cells), KirchhoffPlate(), section)
    model.support("boundary", "simple")
    if columns == "heads":
        model.spring(lambda x, y: (abs(abs(x - 9) - 3) < 18 / cells) & (abs(abs(y - 9) - 3) < 18 / cells), 3e6)
    else:
        model.spring([(6, 6), (6, 12), (12, 6), (12, 12)], 3e6)
    model.load(fem.Pressure(14.0))
    deflection = model.solve().max("w")
    return {"seconds": time.perf_counter() - start, "answer": deflection}


def pushed_wall(laws: str, cells: int) -> Measured:
    """A reinforced wall 2 m square, pushed to a drift of 0.5 % in 40 steps."""
    start = time.perf_counter()
    bars = [Bars(STEEL, 0.006 * 0.15, angle=angle) for angle in (0, 90)]
    section = Section(Concrete.from_class("C30/37", "kN,m", **_laws(laws)), 0.15, bars)
    model = fem.Model(fem.rectangle(2, 2, cells), PlaneStress(), section)
    model.support("bottom", "fixed")
    model.load(fem.Traction("top", (0.5, 0.0)))
    history = model.trace(fem.DisplacementControl("ux", (1, 2), 0.01, 40), tolerance=1e-3, events=False)
    return {"seconds": time.perf_counter() - start, "answer": history.peak.load_factor}


def joint(cells: int) -> Measured:
    """A slab 3 m square with top bars only, on a column and loaded along its edges until it yields."""
    start = time.perf_counter()
    bars = [Bars(STEEL, 0.005 * 0.21, 0.04, angle) for angle in (0, 90)]
    model = fem.Model(
        fem.rectangle(3, 3, cells), KirchhoffPlate(), Section(Concrete.measured(30e3, "kN,m"), 0.25, bars)
    )
    model.add(Column((1.5, 1.5), (0.4, 0.4), Elastic(30e6), below=1.5))
    model.load(fem.LineLoad("boundary", 1 / 12))
    history = model.trace(fem.DisplacementControl("w", (0, 1.5), 0.03, 15), tolerance=1e-3)
    return {"seconds": time.perf_counter() - start, "answer": history[-1].load_factor}


def tested_wall() -> Any:
    """RW2 of Thomsen and Wallace (1995), as ACI 445B's database lists it."""
    from problems.cyclic_wall.specimens import Reinforcement, Wall  # an earlier commit has none

    web = Reinforcement(0.00304, 448.0, 586.0), Reinforcement(0.0033, 448.0, 586.0)
    ends = Reinforcement(0.02931, 434.0, 641.0), Reinforcement(0.01, 434.0, 434.0)
    return Wall("RW2", 1219.0, 3810.0, 102.0, 43.7, 378e3, *web, 190.0, 102.0, *ends)


def reversed_wall(cells: int) -> Measured:
    """Through six cycles, up to a drift of 2 %. It answers its peak."""
    from problems.cyclic_wall.models import cycled

    start = time.perf_counter()
    history = cycled(tested_wall(), cells, CYCLES_MM)
    return {"seconds": time.perf_counter() - start, "answer": np.abs(history.load_factors).max()}


def blast(cells: int) -> Measured:
    """A square plate under a sudden pressure, in 300 steps. It answers its deflection at the end."""
    start = time.perf_counter()
    model = _plate(fem.rectangle(1, 1, cells), "dkq", density=1.0)
    history = model.transient(np.linspace(0, 0.15, 301), factors={"default": 1.0}, keep=300)
    return {"seconds": time.perf_counter() - start, "answer": history[-1].at("w", (0.5, 0.5))}


def steps(kind: str, unknowns: int) -> Measured:
    """A thousand, of which ten are kept."""
    start = time.perf_counter()
    sized(kind, unknowns, density=1.0).transient(np.linspace(0, 1, 1001), factors={"default": 1.0}, keep=100)
    return {"seconds": time.perf_counter() - start}


def growth(*sides: int) -> Measured:
    """The power of the unknowns with which the pushed wall's time grows, from the first size to the last."""
    pushed_wall("default", 6)
    seconds = [pushed_wall("default", cells)["seconds"] for cells in sides]
    unknowns = [2 * cells * (cells + 1) for cells in sides]
    power = math.log(seconds[-1] / seconds[0]) / math.log(unknowns[-1] / unknowns[0])
    phases = {f"{cells} cells": taken for cells, taken in zip(sides, seconds, strict=True)}
    return {"seconds": sum(seconds), "power": power, "phases": phases}


def mcneice(laws: str, cells: int) -> Measured:
    """A quarter of the slab, in N and mm, which cracks at the same stress as the peer's."""
    start = time.perf_counter()
    bars = [Bars(Steel(350.0, 200e3), 0.282, 33.3, angle) for angle in (0, 90)]
    section = Section(Concrete(38.0, 28600.0, 2.9, 0.15, **_laws(laws)), 44.45, bars, layers=12)
    model = fem.Model(fem.rectangle(457.2, 457.2, cells), KirchhoffPlate("dkq", in_plane=True), section)
    model.support(["left", "bottom"], "symmetry")
    model.support((457.2, 457.2), "simple")
    model.load(fem.PointLoad((0, 0), 250.0))
    history = model.trace(fem.DisplacementControl("w", (76.2, 0.0), 5.0, 50))
    return {"seconds": time.perf_counter() - start, "answer": history[-1].load_factor}


def contact(cells: int) -> Measured:
    """The paper's slab under its edge load, lifting off."""

    def build() -> fem.Model:
        model = fem.Model(fem.rectangle(3, 1.75, cells), KirchhoffPlate(), Section(Elastic(30e6, 0.2), 0.17))
        model.add(HalfSpace(4650.0, 0.3, lift_off=True))
        model.load(fem.PatchLoad((2.7, 0.875), 0.4, 100.0))
        return model

    return _timed(build, lambda result: 1000 * result.at("w", (3, 0)))


def _python(cold: bool, *words: str) -> tuple[float, subprocess.CompletedProcess[str]]:
    with tempfile.TemporaryDirectory() as folder:
        setting = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        start = time.perf_counter()
        run = subprocess.run(
            [sys.executable, *words], cwd=folder, env=setting, check=True, capture_output=True, text=True
        )
        return time.perf_counter() - start, run


def process(*words: str) -> Measured:
    """A whole Python process, in an empty folder."""
    seconds, run = _python(False, *words)
    return {"seconds": seconds, "compiled": "compiling kernels" in run.stderr}


def script(kind: str) -> Measured:
    """A new user's wait for a slab, in a process that has to compile."""
    seconds, run = _python(True, "-c", _SCRIPTS[kind])
    return {"seconds": seconds, "answer": float(run.stdout)}
