"""Thin plates with D = q = 1, and as a rule ν = 0.3."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

import fem
from benchmarks.cases.case import BUILT_IN, COARSER, Check, Outcome, Subject, case, field
from elements import AxisymmetricPlate, KirchhoffPlate, corner_forces
from materials import Elastic, Orthotropic, Section

UNIT = Section(Elastic(12 * 0.91, 0.3), 1.0)
THIN = Section(Elastic(12e9 * 0.91, 0.3), 1e-3)  # the same, for an element that may shear
_OF_FIELDS = {"Vx": 1e-2, "Vy": 1e-2}  # tolerances: these rest on a derivative of the recovered twist
_DEFLECTION = 0.00406235266  # of the simply supported square, by Navier's series


def plate(
    mesh: fem.Mesh, formulation: str | None = None, edge: str = "simple", load: Any = None, subject: Subject = BUILT_IN
) -> fem.Model:
    model = subject.model(mesh, KirchhoffPlate(formulation), THIN if subject.element else UNIT)
    model.support("boundary", edge)
    model.load(load or fem.Pressure(1.0))
    return model


@case("simply supported square", "Navier's and Lévy's series", takes="plate")
def simply_supported_square(level: int, subject: Subject = BUILT_IN) -> Outcome:
    r = plate(fem.rectangle(1, 1, round(32 * 2**level)), subject=subject).solve()
    checks = [
        Check("w", r.at("w", (0.5, 0.5)), _DEFLECTION, 1e-5, r.unknowns),
        Check("Mx", r.at("Mx", (0.5, 0.5)), 0.04788637963, 1e-4, r.unknowns),
        Check("Mxy", r.at("Mxy", (0.25, 0.25)), -0.01334948457, 1e-4, r.unknowns),
        Check("Qx", r.at("Qx", (0, 0.5)), 0.337657, 5e-4, r.unknowns),
    ]
    return Outcome(checks, field(r, "Qx"))


@case("square with another Poisson's ratio", "Navier's series", takes="plate")
def square_of_concrete(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """With ν = 0.1 and D = 1. Its deflection is the same, and its moment at the centre goes with 1 + ν."""
    mesh = fem.rectangle(1, 1, round(16 * 2**level))
    model = subject.model(mesh, KirchhoffPlate(), Section(Elastic(12e9 * 0.99, 0.1), 1e-3))
    model.support("boundary", "simple")
    model.load(fem.Pressure(1.0))
    r = model.solve()
    checks = [
        Check("w", r.at("w", (0.5, 0.5)), _DEFLECTION, 1e-4, r.unknowns),
        Check("Mx", r.at("Mx", (0.5, 0.5)), 0.04788637963 * 1.1 / 1.3, 1e-3, r.unknowns),
    ]
    return Outcome(checks, field(r, "Mx"))


@case("edge and corner forces of a square", "Lévy's series")
def edge_forces(level: int) -> Outcome:
    r = plate(fem.rectangle(1, 1, round(32 * 2**level))).solve()
    checks = [
        Check("edge reaction", r.at("Vx", (0, 0.5)), 0.420471, 1e-3, r.unknowns),
        Check("corner force", corner_forces(r)[0.0, 0.0], 0.064965, 2e-3, r.unknowns),
    ]
    return Outcome(checks, field(r, "Mxy"))


@case("square under other loads", "Navier's series", takes="plate")
def square_under_other_loads(level: int, subject: Subject = BUILT_IN) -> Outcome:
    mesh = fem.rectangle(1, 1, round(16 * 2**level))
    point, sloping = (
        plate(mesh, load=load, subject=subject).solve()
        for load in (fem.PointLoad((0.3, 0.4), 1.0), fem.Pressure(lambda x, y: x))
    )
    checks = [
        Check("w, point load off the nodes", point.at("w", (0.5, 0.5)), 0.00787107, 1e-4, point.unknowns),
        Check("w, q = x", sloping.at("w", (0.5, 0.5)), 0.00203118, 1e-4, point.unknowns),
        Check("reaction, q = x", sloping.reaction("boundary"), 0.5, 1e-8, point.unknowns),
    ]
    return Outcome(checks, field(point, "w"))


@case("square on unstructured cells", "Lévy's series", COARSER)
def square_on_unstructured_cells(level: int) -> Outcome:
    checks = []
    for name, size in (("argyris", 0.1), ("dkt", 0.02)):
        r = plate(fem.triangulate([(0, 0), (1, 0), (1, 1), (0, 1)], size / 2**level), name).solve()
        checks.append(Check(f"w, {name}", r.at("w", (0.5, 0.5)), _DEFLECTION, 2e-3, r.unknowns))
        checks.append(Check(f"Qx, {name}", r.at("Qx", (0, 0.5)), 0.337657, 1e-2, r.unknowns))
    r = plate(fem.rectangle(1, 1, round(40 * 2**level)), "dkq").solve()
    return Outcome(
        [*checks, Check("Qx, dkq on a grid", r.at("Qx", (0, 0.5)), 0.337657, 1e-2, r.unknowns)], field(r, "Qx")
    )


@case("equilateral triangle", "closed form", takes="plate")
def equilateral_triangle(level: int, subject: Subject = BUILT_IN) -> Outcome:
    checks, half = [], 1 / math.sqrt(3)
    for name, size in (("argyris", 0.2), ("dkt", 0.025)):
        r = plate(fem.triangulate([(-half, 0), (half, 0), (0, 1)], size / 2**level), name, subject=subject).solve()
        checks.append(Check(f"w, {name}", r.at("w", (0, 1 / 3)), 1 / 972, 2e-3, r.unknowns))
        checks.append(Check(f"Mx, {name}", r.at("Mx", (0, 1 / 3)), 0.0240741, 5e-3, r.unknowns))
    return Outcome(checks, field(r, "Mx"))


@case("discs", "closed forms", COARSER)
def discs(level: int) -> Outcome:
    checks, circle = [], fem.circle((0, 0), 1)
    fine = fem.triangulate(circle, 0.04 / 2**level)
    for name, formulation, mesh in (
        ("argyris", "argyris", coarse := fem.triangulate(circle, 0.15 / 2**level)),
        ("dkt", "dkt", fine),
        ("dkq", "dkq", fem.disc(1, round(24 * 2**level))),
        ("imported polygon", None, fem.Mesh(coarse.points, coarse.blocks[0].nodes)),
    ):
        simple, clamped = (plate(mesh, formulation, edge).solve() for edge in ("simple", "clamped"))
        checks += [
            Check(f"simple w, {name}", simple.at("w", (0, 0)), 0.0637019, 2e-3, simple.unknowns),
            Check(f"simple M, {name}", simple.at("Mx", (0, 0)), 0.20625, 2e-3, simple.unknowns),
            Check(f"clamped w, {name}", clamped.at("w", (0, 0)), 1 / 64, 2e-3, simple.unknowns),
        ]
    return Outcome(checks, field(clamped, "Mx"))


@case("Morley's rhombus", "Morley (1963), and elements of order 6", COARSER)
def morley_rhombus(level: int) -> Outcome:
    c, s = math.cos(math.pi / 6), 0.5
    mesh = fem.triangulate([(0, 0), (1, 0), (1 + c, s), (c, s)], 0.1)
    with warnings.catch_warnings(action="ignore", category=fem.ModelWarning):  # it is meant to stop at the limit
        r = fem.adapt(plate, mesh, 1e-3, max_unknowns=round(5000 * 4**level))
    return Outcome([Check("w, adaptive", r.at("w", ((1 + c) / 2, s / 2)), 0.0004078, 1e-2, r.unknowns)], field(r, "w"))


@case("discs by rings", "closed forms")
def discs_by_rings(level: int) -> Outcome:
    def solved(edge: str, load: fem.Load) -> fem.Result:
        model = fem.Model(fem.radial(fem.spacing([0, 1], 1 / 16 / 2**level)), AxisymmetricPlate(), UNIT)
        model.support("outer", edge)
        model.load(load)
        return model.solve()

    simple, clamped = solved("simple", fem.Pressure(1.0)), solved("clamped", fem.Pressure(1.0))
    point = solved("simple", fem.PointLoad((0, 0), 1.0))
    checks = [
        Check("simple w", simple.at("w", (0, 0)), 0.0637019, 1e-5, simple.unknowns),
        Check("simple M", simple.at("Mr", (0, 0)), 0.20625, 1e-3),
        Check("shear at the edge", simple.at("Qr", (1, 0)), -0.5, 1e-3),
        Check("reaction", simple.reaction("outer"), math.pi, 1e-8),
        Check("clamped w", clamped.at("w", (0, 0)), 1 / 64, 1e-4),
        Check("w under a point load", point.at("w", (0, 0)), 3.3 / 1.3 / (16 * math.pi), 1e-3),
    ]
    return Outcome(checks, lambda axes: simple.plot_along("Mr", [(0, 0), (1, 0)], axes=axes))


def _navier(d11: float, d22: float, d12: float, d66: float, x: float, y: float) -> dict[str, float]:
    """Of a simply supported rectangle of 1 × 1.5 under a unit pressure."""
    a, b = np.pi * np.arange(1, 800, 2)[:, None], np.pi * np.arange(1, 800, 2) / 1.5
    twist = d12 + 2 * d66
    w = 16 / (1.5 * a * b) / (d11 * a**4 + 2 * twist * a**2 * b**2 + d22 * b**4)
    sines = w * np.sin(a * x) * np.sin(b * y)
    terms = {
        "w": sines,
        "Mx": (d11 * a**2 + d12 * b**2) * sines,
        "My": (d22 * b**2 + d12 * a**2) * sines,
        "Mxy": -2 * d66 * a * b * w * np.cos(a * x) * np.cos(b * y),
        "Qx": a * (d11 * a**2 + twist * b**2) * w * np.cos(a * x) * np.sin(b * y),
        "Qy": b * (d22 * b**2 + twist * a**2) * w * np.sin(a * x) * np.cos(b * y),
        "bx": a * w * np.cos(a * x) * np.sin(b * y),
        "by": b * w * np.sin(a * x) * np.cos(b * y),
        "kx": a**2 * sines,
        "ky": b**2 * sines,
        "kxy": -2 * a * b * w * np.cos(a * x) * np.cos(b * y),
    }
    terms["Vx"] = terms["Qx"] + 2 * d66 * a * b**2 * w * np.cos(a * x) * np.sin(b * y)
    terms["Vy"] = terms["Qy"] + 2 * d66 * a**2 * b * w * np.sin(a * x) * np.cos(b * y)
    return {name: float(own.sum()) for name, own in terms.items()}


def _derived(exact: dict[str, float]) -> dict[str, float]:
    x, y, twist = exact["Mx"], exact["My"], exact["Mxy"]
    radius = math.hypot((x - y) / 2, twist)
    return {
        "M1": (x + y) / 2 + radius,
        "M2": (x + y) / 2 - radius,
        "M1_angle": math.degrees(math.atan2(2 * twist, x - y)) / 2,
        "Mx_bottom": x + abs(twist),
        "My_bottom": y + abs(twist),
        "Q": math.hypot(exact["Qx"], exact["Qy"]),
    }


@case("all fields of a rectangle", "Navier's series; Wood and Armer", takes="plate")
def all_fields(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """At a point where Mx > My and the twist is negative, and at one where neither is so. An element need not have the
    principal moments or the design ones."""
    r = plate(fem.rectangle(1, 1.5, round(16 * 2**level)), subject=subject).solve()
    checks = []
    for xy in ((0.25, 0.375), (0.625, 0.1875)):
        exact = _navier(1.0, 1.0, 0.3, 0.35, *xy)
        checks += [
            Check(f"{name} at {xy}", r.at(name, xy), own, _OF_FIELDS.get(name, 2e-3))
            for name, own in (exact | _derived(exact)).items()
            if name in r.fields
        ]
    near_a_corner = _navier(1.0, 1.0, 0.3, 0.35, 0.125, 0.1875)  # where the twist needs top steel
    for name in ("Mx", "My"):
        top = near_a_corner[name] - abs(near_a_corner["Mxy"])
        checks += (
            [Check(f"{name}_top", r.at(f"{name}_top", (0.125, 0.1875)), top, 1e-2)] if f"{name}_top" in r.fields else []
        )
    return Outcome(checks, field(r, "My"))


@case("orthotropic rectangle", "Navier's series", takes="plate section")
def orthotropic(level: int, subject: Subject = BUILT_IN) -> Outcome:
    """The plate and its material are turned by 30° together."""
    cos, sin = math.cos(math.pi / 6), 0.5
    mesh = fem.rectangle(1, 1.5, round(16 * 2**level)).mapped(lambda x, y: (cos * x - sin * y, sin * x + cos * y))
    model = subject.model(mesh, KirchhoffPlate(), Section(Orthotropic(48e9, 12e9, 0.0, 6e9, 30.0), 1e-3))
    model.support("boundary", "simple")
    model.load(fem.Pressure(1.0))
    r = model.solve()
    check = Check(
        "w", r.at("w", (cos / 2 - 0.75 * sin, sin / 2 + 0.75 * cos)), _navier(4, 1, 0, 0.5, 0.5, 0.75)["w"], 2e-3
    )
    return Outcome([check], field(r, "w"))
