"""Supports, attachments and loads in plan, over a field or over the bare mesh."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from fem.base.arrays import Array, length
from fem.mesh.places.selection import Selection
from fem.mesh.sketch import BESIDE, Sketch
from fem.plugins.attachment import Attachment
from fem.plugins.load import Load
from fem.plugins.space import Space
from fem.plugins.wide import Placeable
from fem.system.bearings import Bearing, LiftingSpring
from fem.system.loads import PointLoad
from fem.system.moments import Moment
from fem.system.springs import Spring
from fem.system.supports import DEFAULT, Support
from fem.system.ties import Equation, Tie

MEMBERS = ("#e66101", "#5e3c99", "#c51b7d", "#4d4d4d")
LOADS = ("#1b7837", "#2166ac", "#b2182b", "#01868e", "#7f7f00")
_SUPPORTS = ("black", "#984ea3", "#a65628", "0.5", "#f781bf")
_HATCHES = ("//", "\\\\", "||", "--")
_ARROW = 0.05  # the length of the longest and the distance between them, over the mesh's size
_MOST_VALUES = 3  # of one kind of load in one case: the legend lists no more
_COORDINATES = re.compile(r"\(\S+, \S+\)")  # a name made of these tells nothing that the picture does not


def draw_model(
    space: Space,
    held: Sequence[Support],
    ties: Sequence[Tie | Equation],
    attachments: Sequence[Attachment],
    loads: Sequence[tuple[str, Load]],
    axes: Any,
) -> None:
    sketch = Sketch(space.mesh, axes, tags=True)
    sketch.cells()
    if len(space.sections) > 1:
        for k, shade in enumerate(np.linspace(0, 0.3, len(space.sections))):
            where = Selection(cells=np.flatnonzero(space.labels == k))
            sketch.mark(where, f"section {k + 1}{_thickness(space, where)}", "0.3", hatch=None, fill=shade)
    supports(sketch, held, attachments)
    _ties(sketch, ties)
    _attachments(sketch, space, [part for part in attachments if not isinstance(part, Spring)])
    _cases(sketch, space, loads)
    sketch.finish(**BESIDE)


def _thickness(space: Space, where: Selection) -> str:
    return "".join(f", {value:.4g} thick" for value in space.thickness[where.cells[:1]] if np.isfinite(value))


def _tag(name: str) -> str:
    return "" if _COORDINATES.search(str(name)) else str(name)


def what_holds(part: Support | Spring) -> str:
    if isinstance(part, Support):
        return f"{', '.join(part.held) or 'nothing'} {'held' if part.case is None else 'prescribed'}"
    kind = f"{part.against} held" if isinstance(part, Bearing) else f"springs on {part.against}"
    return f"{kind}, may lift off" if isinstance(part, LiftingSpring) else kind


def supports(sketch: Sketch, held: Sequence[Support], attachments: Sequence[Attachment]) -> None:
    """With the springs. Each kind has a colour of its own, and what may lift off is dashed."""
    parts: list[Support | Spring] = [part for part in held if part.held]
    parts += [part for part in attachments if isinstance(part, Spring)]
    colours = dict(zip(dict.fromkeys(map(what_holds, parts)), cycle(_SUPPORTS)))
    for part in parts:
        kind = what_holds(part)
        if len(part.where.cells) == sketch.mesh.cell_count:
            sketch.note(f"{kind}, everywhere")
            continue
        dashes = ":" if isinstance(part, LiftingSpring) else "-"
        marker = "^" if isinstance(part, Support | Bearing) else "D"
        sketch.mark(part.where, kind, colours[kind], name=_tag(part.name), dashes=dashes, marker=marker)


def _ties(sketch: Sketch, ties: Sequence[Tie | Equation]) -> None:
    for tie in ties:
        if isinstance(tie, Tie):
            sketch.mark(tie.where, f"{tie.name} tied", "#17becf", width=1.5, marker="X")
        else:
            sketch.mark(Selection(points=np.array([xy for _, _, xy in tie.terms])), "constraint", "#17becf", marker="P")


def _attachments(sketch: Sketch, space: Space, attachments: Sequence[Attachment]) -> None:
    colours = dict(zip(dict.fromkeys(map(type, attachments)), cycle(MEMBERS)))
    for attachment in attachments:
        placed = attachment.placed(space) if isinstance(attachment, Placeable) else attachment
        kind = type(attachment).__name__ + (", may lift off" if attachment.bonded() is not attachment else "")
        where = placed.footprint(space)
        # A column is drawn solid, and soil or a screed so that the mesh shows through.
        solid = bool(len(where.points) and where.polygons)
        style: dict[str, Any] = {"hatch": None, "fill": 0.9, "marker": ""} if solid else {"hatch": "..", "marker": "s"}
        sketch.mark(where, kind, colours[type(attachment)], name=_tag(attachment.name), width=2.2, **style)


def _cases(sketch: Sketch, space: Space, loads: Sequence[tuple[str, Load]]) -> None:
    """Each case in a colour of its own. The legend has the values, or if there are many, the count of each kind."""
    by_case = defaultdict(list)
    for case, load in loads:
        by_case[case].append(load)
    for (case, own), colour, hatch in zip(by_case.items(), cycle(LOADS), cycle(_HATCHES)):
        counts = Counter(map(type, own))
        for load in own:
            kind = type(load).__name__
            text = f"{kind} {_value(load)}" if counts[type(load)] <= _MOST_VALUES else f"{counts[type(load)]} × {kind}"
            entry = text.strip() if case == DEFAULT else f"{case}: {text}".strip()
            mark_load(sketch, space, load, entry, colour, hatch=hatch)


def _value(load: Load) -> str:
    value: Any = getattr(load, "force", getattr(load, "value", None))
    if callable(value):
        return "(varying)"
    numbers = [f"{number:.4g}" for number in np.ravel(value) if isinstance(number, np.number)]
    return f"({', '.join(numbers)})" if len(numbers) > 1 else "".join(numbers)


def acting(sketch: Sketch, space: Space, loads: Iterable[tuple[float, Load]]) -> None:
    """The loads of a result, all in one colour. A loaded area is only outlined: hatching would hide the result."""
    for factor, load in loads:
        entry = "moment" if isinstance(load, Moment) else "load"
        mark_load(sketch, space, load, entry, LOADS[0], np.sign(factor), hatch=None)


def mark_load(
    sketch: Sketch, space: Space, load: Load, entry: str, colour: str, sign: float = 1.0, hatch: str | None = "////"
) -> None:
    mesh, axes = space.mesh, sketch.axes
    if (where := load.where(mesh)) is None:
        sketch.note(f"{entry} on the whole area")
        return
    if where.has_area:
        sketch.mark(where, entry, colour, hatch=hatch, width=7, dashes=":")
        return
    sketch.mark(Selection(edges=where.edges, lines=where.lines), entry, colour, width=1.0)
    at, forces = (where.points, np.atleast_2d(load.force)) if isinstance(load, PointLoad) else _spaced(space, load)
    planar = forces.shape[1] == 2
    style = {"marker": "o", "markeredgecolor": "white", "markersize": 4 if planar or where.has_length else 7}
    if isinstance(load, Moment):
        style = {"marker": _turning(), "markerfacecolor": "none", "markersize": 12}
    sketch.entries.setdefault(entry, *axes.plot(*at.T, linestyle="", color=colour, zorder=3.5, **style))
    if planar and forces.any() and not isinstance(load, Moment):
        arrows = sign * forces / length(forces).max() * _ARROW * mesh.extent
        inwards = mesh.locator.holds(at + 1e-2 * arrows)[:, None]  # an arrow is kept off the mesh
        tails = np.where(inwards, at - arrows, at)
        axes.quiver(*tails.T, *arrows.T, color=colour, angles="xy", scale_units="xy", scale=1, width=0.005, zorder=3)
        axes.update_datalim(np.vstack([tails, tails + arrows]))


def _turning() -> Any:
    """A marker: three quarters of a circle, with an arrow's head."""
    from matplotlib.path import Path

    return Path.make_compound_path(Path.arc(0, 270), Path([(-0.6, -0.4), (0, -1), (-0.7, -1.4)]))


def _spaced(space: Space, load: Load) -> tuple[Array, Array]:
    """Evenly spaced points of a line load, and its value at each."""
    parts = [
        (rule.xy, np.broadcast_to(values, (*rule.weights.shape, values.shape[2])))
        for rule, values in load.densities(space)
    ]
    xy, values = (np.vstack([part[k].reshape(-1, part[k].shape[2]) for part in parts]) for k in range(2))
    squares = (xy - space.mesh.bounds[0]) / (_ARROW * space.mesh.extent)
    order = np.argsort(length(squares - np.round(squares)))
    chosen = order[np.unique(np.round(squares[order]), axis=0, return_index=True)[1]]
    return xy[chosen], values[chosen]
