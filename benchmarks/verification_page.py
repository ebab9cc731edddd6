"""The page of `germain verify`: each case with its picture, its source, and its error against the mesh."""

from __future__ import annotations

import io
import warnings
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import output, own_element
from benchmarks.verdicts import Series, Verdict
from fem import ModelError, ModelWarning
from problems.framework import page

_HEADINGS = ["case", "against", "error, %", "allowed, %", "order"]
_MOST_CURVES = 8  # that a legend can tell apart
_LEAST_ERROR = 1e-10  # that the logarithmic axis shows
_ABOUT = """Most cases are solved on three meshes, each with half the cells' width of the one before. One of them,
level 0, must meet the tolerance. The order is observed from the three values, where they close in from one side; it
means little where they have settled. A case's row has the value that uses most of its tolerance."""
_OF_USERS = f"""Your element is solved on the meshes of levels 0, 1 and 2. It passes where its finest value, or
Richardson's limit of the three, is within {own_element.TOLERANCE:.0%}; once it has settled, only
{own_element.BIAS:.1%} further off than the built-in's finest. A row bears the name of the built-in element that
yours stands in for. Compare the two by their errors at level 0, on the same mesh."""


def _percent(share: float) -> str:
    return np.format_float_positional(100 * round(share, 8) + 0.0, 2, fractional=False, trim="-")


def _order(series: Series) -> str:
    return "–" if series.order is None else f"{series.order:.1f}"


def _remarks(series: Series) -> str:
    scale = series.checks[0].scale
    return " (extrapolated)" * series.is_limit + (f" (error as a share of {scale:.3g})" if scale else "")


def _row(verdict: Verdict) -> list[str]:
    worst = verdict.worst
    figures = [_percent(abs(worst.error)), _percent(worst.tolerance), _order(worst)] if worst else ["–"] * 3
    return [verdict.name, verdict.source + (_remarks(worst) if worst else ""), *figures]


def summary(verdicts: list[Verdict]) -> str:
    failed = [verdict.name for verdict in verdicts if not verdict.passes]
    if failed:
        return f"{len(failed)} of {len(verdicts)} cases FAILED: {'; '.join(failed)}."
    return f"All {len(verdicts)} cases pass." if len(verdicts) > 1 else "The case passes."


def _draw_errors(verdict: Verdict, axes: Any) -> None:
    shown = sorted(verdict.series, key=lambda own: -own.used)[:_MOST_CURVES]
    for own in shown:
        errors = [100 * max(abs(check.error), _LEAST_ERROR) for check in own.checks]
        axes.semilogy(verdict.levels, errors, "o-", label=own.checks[0].name)
    axes.set(xlabel="level of refinement", ylabel="error, %", xticks=verdict.levels)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="x-small", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _figure(verdict: Verdict) -> str:
    from matplotlib.figure import Figure

    if verdict.picture is None:
        return ""
    has_levels = len(verdict.levels) > 1
    figure = Figure((11 if has_levels else 5.5, 3.2), layout="constrained")
    axes = np.ravel(figure.subplots(1, 1 + has_levels))
    with warnings.catch_warnings(action="ignore", category=ModelWarning), suppress(ModelError):  # it may lack the field
        verdict.picture(axes[0])
    if has_levels:
        _draw_errors(verdict, axes[1])
    figure.savefig(png := io.BytesIO(), dpi=88)
    return page.figure(png.getvalue(), f"Against: {verdict.source}.")


def _values(verdict: Verdict) -> str:
    headings = ["value", "computed", "reference", "error, %", "allowed, %", "order", "passes"]
    rows = []
    for own in verdict.series:
        check = own.checks[0]
        figures = [float(_percent(share)) for share in (own.error, own.tolerance)]
        order = own.order and round(own.order, 1)
        rows.append([check.name + _remarks(own), own.value, float(check.exact), *figures, order, own.passes])
    if verdict.beside:
        headings += ["error at level 0, %", "the built-in's, %"]
        others = {own.checks[0].name: own.error for own in verdict.beside.series}
        for row, own in zip(rows, verdict.series, strict=True):
            row += [float(_percent(share)) for share in (own.checks[0].error, others.get(own.checks[0].name, np.nan))]
    return page.table(headings, rows, "") if rows else ""


def _as_json(verdict: Verdict) -> dict[str, Any]:
    worst = verdict.worst
    values = [
        {
            "name": own.checks[0].name,
            "computed": [check.value for check in own.checks],
            "scale": own.checks[0].scale or own.checks[0].exact,
            "judged": own.value,
            "extrapolated": own.is_limit,
            "reference": own.checks[0].exact,
            "error": own.error,
            "tolerance": own.tolerance,
            "order": own.order,
        }
        for own in verdict.series
    ]
    return {
        "name": verdict.name,
        "source": verdict.source,
        "error": abs(worst.error) if worst else float(not verdict.passes),
        "tolerance": worst.tolerance if worst else 0.0,
        "order": worst and worst.order,
        "passes": verdict.passes,
        "failure": verdict.failure,
        "levels": verdict.levels,
        "values": values,
    }


def write(verdicts: list[Verdict], folder: Path) -> None:
    rows = [_row(verdict) for verdict in verdicts]
    contents = "".join(
        f'<tr><td class="text"><a href="#case-{k}">{escape(row[0])}</a></td>{page.tag("td", row[1], "text")}'
        + "".join(page.tag("td", text) for text in [*row[2:], "passes" if verdict.passes else "FAILS"])
        + "</tr>"
        for k, (row, verdict) in enumerate(zip(rows, verdicts, strict=True))
    )
    head = "".join(page.tag("th", text, "text" * (k < 2)) for k, text in enumerate([*_HEADINGS, ""]))
    parts = [page.findings([summary(verdicts)]), page.paragraphs(_ABOUT)]
    parts += [page.paragraphs(_OF_USERS)] * any(verdict.beside for verdict in verdicts)
    parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{contents}</tbody></table>")
    for k, verdict in enumerate(verdicts):
        title = verdict.name + ("" if verdict.passes else ": FAILS")
        notes = [page.tag("p", text) for text in [verdict.failure, *verdict.notes] if text]
        parts += [page.tag("h2", title, anchor=f"case-{k}"), *notes, _figure(verdict), _values(verdict)]
    results = {"cases": [_as_json(verdict) for verdict in verdicts]}
    output.write(folder, "Verification of Germain", parts, results, output.markdown(_HEADINGS, rows))
