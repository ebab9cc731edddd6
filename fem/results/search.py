"""The search for a field's extremes, between the nodes too."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fem.base.arrays import Array
from fem.mesh.core.locate import Sites
from fem.mesh.core.shapes import Shape
from fem.mesh.mesh import Mesh
from fem.mesh.places import integration
from fem.mesh.places.areas import spread
from fem.mesh.places.openings import on_mesh
from fem.mesh.places.selecting import Place, select
from fem.mesh.places.selection import Selection
from fem.plugins.probe import Field, field_values
from fem.results.fields import Fields

_FEW_CELLS = 64  # so many are all searched
_PROMISING = 24  # of more, those with the best values at their nodes
_CANDIDATES = 6  # cells or sides that stay in the search after each round
_ROUNDS = 4  # each narrows the search threefold, which ends within 1 % of a cell
_TIE_BREAK = 1e-3  # the weight of a cell's mean value, where cells share their best node


def place(mesh: Mesh, on: Place) -> Selection:
    """Where to search. On a mesh of lines a predicate takes whole rings and nodes."""
    if mesh.is_line:
        return select(mesh, on, prefer_cells=True)
    return on_mesh(mesh, spread(mesh, on, prefer_cells=True), "the search", warn=False)


def peak(result: Fields, field: Field, chosen: Selection | None, sign: int) -> tuple[float, tuple[float, float]]:
    mesh = result.mesh
    function = result.function(field)
    found = []

    def best(sites: Sites) -> Array:
        values = sign * result.sample(function, sites)
        found.append((values.max(), sites[np.array([values.argmax()])]))
        return values

    if field in result.cell_fields and chosen is None:
        for _, batch in mesh.batches():
            best(Sites(batch.ids, np.tile(batch.shape.centre, (len(batch), 1))))
    elif chosen is None or len(chosen.cells):
        values = sign * field_values(function(result.nodal_probe), len(result.nodal_probe.cells))
        rating = np.concatenate(
            [values[nodes].max(axis=1) + _TIE_BREAK * values[nodes].mean(axis=1) for _, nodes in result.layout.blocks]
        )
        ids = np.arange(mesh.cell_count) if chosen is None else chosen.cells
        if len(ids) > _FEW_CELLS:
            ids = ids[np.argpartition(-rating[ids], _PROMISING)[:_PROMISING]]
        for _, cells in mesh.batches(ids):
            _zoom_cells(cells.ids, cells.shape, best)
    if chosen is not None:
        _on_lines(mesh, chosen, best)
    value, site = max(found, key=lambda pair: pair[0])
    x, y = site.positions(mesh)[0]
    return float(sign * value), (float(x), float(y))


def _zoom_cells(ids: Array, shape: Shape, best: Callable[[Sites], Array]) -> None:
    steps = np.linspace(-1, 1, 5)
    offsets = np.stack(np.meshgrid(steps, steps * (shape.corners > 2)), axis=-1).reshape(-1, 2)
    low = 0.0 if shape.corners == 3 else -1.0
    radius = (1 - low) / 2
    ref = np.full((len(ids), 2), (1 + low) / 2)
    for _ in range(_ROUNDS):
        trial = np.clip(ref[:, None] + radius * offsets, low, 1)
        if shape.corners == 3:
            trial /= np.maximum(trial.sum(axis=-1, keepdims=True), 1)
        values = best(Sites(np.repeat(ids, len(offsets)), trial.reshape(-1, 2))).reshape(len(ids), -1)
        keep = np.argsort(-values.max(axis=1))[:_CANDIDATES]
        ids = ids[keep]
        ref = trial[keep, values[keep].argmax(axis=1)]
        radius = radius / 3


def _on_lines(mesh: Mesh, chosen: Selection, best: Callable[[Sites], Array]) -> None:
    if len(xy := chosen.all_points(mesh)):
        best(mesh.locator.require(xy, "the point")[1])
    sides = mesh.topology.sides_of(chosen.edges)
    for where, cells in mesh.batches(sides // 4):
        own = sides[where]
        for t in (np.linspace(0, 1, 3), np.linspace(0, 1, 33)):
            values = best(Sites(np.repeat(own // 4, len(t)), cells.shape.on_side(own % 4, t).reshape(-1, 2)))
            own = own[np.argsort(-values.reshape(len(own), -1).max(axis=1))[:_CANDIDATES]]
    for line in chosen.lines:
        mesh.locator.require(line.points, "the line's point")
        pieces = integration.segments(mesh, line)
        xy = pieces[:, :1] + np.linspace(0, 1, 9)[:, None] * (pieces[:, 1:] - pieces[:, :1])
        best(mesh.locator.every(mesh.locator.snapped(xy.reshape(-1, 2)))[1])
    for rule in integration.over(mesh, Selection(polygons=chosen.polygons), 8):
        best(rule.sites)
        if rule.pieces is None:
            _zoom_cells(rule.cells.ids, rule.cells.shape, best)
        else:  # an extreme often lies on the outline
            best(Sites(rule.cells.ids.repeat(3), rule.cells.reference(rule.pieces).reshape(-1, 2)))
