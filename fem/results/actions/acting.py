"""All that acts on the cells, each where it acts: loads, soil, springs and held points."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fem.mesh.places.selecting import Line
from fem.plugins.wide import Gathered
from fem.results.actions import layers, walls
from fem.results.actions.action import Action, Kind, along_w, on_corners
from fem.results.actions.links import linked_actions
from fem.results.state import State


def actions(state: State) -> list[Action]:
    """Supports along edges and over areas are not among them: those act on nodes."""
    return [*_loads(state), *_attachments(state), *_held_points(state), *linked_actions(state)]


def _loads(state: State) -> Iterator[Action]:
    """A load that makes its own nodal forces is known by those alone."""
    for factor, load in state.loads:
        if not load.acts_by_densities:
            continue
        for rule, values in load.densities(state.space):
            yield Action(rule, *load.operator(state.space, rule, values), factor * values, Kind.LOAD)


def _attachments(state: State) -> Iterator[Action]:
    space = state.space
    for (attachment, numbers, _), (_, outcome) in zip(state.structure.attached, state.outcomes, strict=True):
        own = []
        for k, stress in zip(numbers, outcome.stresses, strict=True):
            term = state.terms[k]
            if isinstance(term, Gathered):
                pushing = stress + state.transverse(k)  # its slopes are its strains
                yield from (Action(rule, rows, rule.weights, -pushing) for rule, rows in term.parts)
            elif term.rule is not None and k not in state.structure.unfelt:
                kind = Kind.PART if term.owner is None else Kind.REACTION
                own.append(Action(term.rule, *term.operator(), -stress, kind))
        yield from layers.as_pressures(space, own) if space.bends else own
        for rule, pressure in attachment.pressures(space, outcome):
            yield (along_w if pressure.ndim < 3 else on_corners)(space, rule, pressure)


def _held_points(state: State) -> Iterator[Action]:
    space, constraints = state.space, state.structure.constraints
    if not any(part.points for part in constraints.relations):
        return
    on_lines: dict[Line, list[Action]] = defaultdict(list)
    for part, forces in constraints.by_relation(state.internal - state.applied):
        for rule in part.points:
            own, forces = np.hsplit(forces, [len(space.element.unknowns(rule.cells.shape))])
            action = Action(rule, own[:, None, None], rule.weights, np.ones((1, 1, 1)))
            if space.bends and rule.figure is not None:
                on_lines[rule.figure].append(action)
            else:
                yield action
    for line, stations in on_lines.items():
        yield from walls.spread(space, line, stations)
