"""Punching tests, in N and mm, and the round slab that stands for each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from problems import Row, read_table
from problems.framework.tables import each_row
from problems.punching.published import TESTS

_REQUIRED = (
    "specimen",
    "support_shape",
    "support_size_mm",
    "h_mm",
    "d_mm",
    "column_shape",
    "c1_mm",
    "rho_percent",
    "fc_mpa",
    "fy_mpa",
    "v_test_kn",
)
_SHAPES = {
    "circle": "circle",
    "circular": "circle",
    "round": "circle",
    "square": "square",
    "rectangle": "rectangle",
    "rectangular": "rectangle",
}


@dataclass(frozen=True)
class Specimen:
    """`c2` is None for a round column. `support` is the diameter or the side of the line of support."""

    series: str
    name: str
    support: float
    h: float
    d: float
    c1: float
    c2: float | None
    rho: float
    fc: float
    dg: float
    fy: float
    es: float
    load: float
    is_round: bool = True

    @property
    def radius(self) -> float:
        return self.support / 2

    @property
    def column_radius(self) -> float:
        """Of the circle with the column's perimeter."""
        return self.c1 / 2 if self.c2 is None else (self.c1 + self.c2) / math.pi

    @property
    def modulus(self) -> float:
        """Ecm of EN 1992-1-1, Table 3.1, with the measured strength as fcm."""
        return 22e3 * (self.fc / 10) ** 0.3

    @property
    def tensile_strength(self) -> float:
        """fctm of the same table."""
        return 0.3 * (self.fc - 8) ** (2 / 3) if self.fc <= 58 else 2.12 * math.log(1 + self.fc / 10)


def published() -> list[Specimen]:
    return [
        Specimen(series, name, support, h, d, column, None, rho / 100, fc, dg or 16.0, fy, 200e3, 1000.0 * load)
        for series, name, support, h, d, column, rho, fc, dg, fy, load in TESTS
    ]


def from_file(path: Path) -> list[Specimen]:
    return each_row(read_table(path, _REQUIRED, ("series", "c2_mm", "dg_mm", "es_gpa")), _specimen)


def _specimen(row: Row) -> Specimen:
    for column in ("support_shape", "column_shape"):
        if row.text(column).casefold() not in _SHAPES:
            raise row.error(column, f"{row.text(column)!r} is not circle, square or rectangle")
    support, h, d, c1 = (row.number(column, 5, 1e5) for column in ("support_size_mm", "h_mm", "d_mm", "c1_mm"))
    if d >= h:
        raise row.error("d_mm", f"the effective depth {d:g} must be less than h_mm, {h:g}")
    if d < h / 2:
        raise row.error("d_mm", f"the effective depth {d:g} is less than half of h_mm, {h:g}")
    shape = _SHAPES[row.text("column_shape").casefold()]
    c2 = c1 if shape == "square" else None
    if shape == "rectangle":
        c2 = row.number("c2_mm", 5, 1e5)
    if shape != "rectangle" and row.has("c2_mm") and row.number("c2_mm") not in (0, c1):
        raise row.error("c2_mm", f"a {shape} cannot have a second size other than c1_mm, {c1:g}")
    found = Specimen(
        row.text("series"),
        row.text("specimen"),
        support,
        h,
        d,
        c1,
        c2,
        row.number("rho_percent", 0.05, 10) / 100,
        row.number("fc_mpa", 9, 200),
        row.number("dg_mm", 0, 150) if row.has("dg_mm") else 16.0,
        row.number("fy_mpa", 100, 2500),
        1000 * row.number("es_gpa", 20, 300) if row.has("es_gpa") else 200e3,
        1000 * row.number("v_test_kn", 0.1, 1e5),
        _SHAPES[row.text("support_shape").casefold()] == "circle",
    )
    if max(c1, c2 or 0, 2 * found.column_radius) >= support:
        raise row.error(
            "c2_mm" if (c2 or 0) > c1 else "c1_mm", f"the column is too wide for the support of {support:g} mm"
        )
    return found
