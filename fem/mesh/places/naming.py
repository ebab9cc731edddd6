"""What a mesh keeps of a place that is given a name."""

from __future__ import annotations

import warnings

import numpy as np

from fem.base.arrays import Array
from fem.base.errors import ModelError, ModelWarning, near, outside_germain
from fem.mesh.core.bare import BareMesh
from fem.mesh.places.areas import spread, warn_unless_filled
from fem.mesh.places.selecting import Place, Predicate, parts_of, select, united
from fem.mesh.places.selection import Selection


def groups(mesh: BareMesh, name: str, place: Place) -> dict[str, Array]:
    """The name's members among the mesh's "regions", "lines" and "node_sets". Predicates are evaluated already."""
    if isinstance(place, str) and place in mesh.names[1:]:
        found = {group: getattr(mesh, group) for group in ("regions", "lines", "node_sets")}
        return {group: members[place] for group, members in found.items() if place in members}
    chosen, region = (_taken(mesh, place, prefer_cells) for prefer_cells in (False, True))
    if not (len(region.cells) or len(chosen.edges) or len(chosen.nodes)):
        raise ModelError(f"cannot name {name!r}: the place lies on no node, edge or cell of the mesh")
    kept = {}
    if len(region.cells):
        warn_unless_filled(mesh, place, region.cells, f"the name {name!r}")
        kept["regions"] = region.cells
    if len(chosen.cells):
        return kept
    if len(chosen.edges):
        kept["lines"] = mesh.topology.ends(chosen.edges)
    elif len(chosen.nodes):
        kept["node_sets"] = chosen.nodes
    if len(lost := np.vstack([chosen.points, *(line.points.mean(axis=0) for line in chosen.lines)])):
        warnings.warn(
            f"the name {name!r} takes whole edges and nodes, and so leaves out the part of its place at "
            f"{near(lost[0])}: put a node there, or use the place itself",
            ModelWarning,
            stacklevel=outside_germain(),
        )
    return kept


def _taken(mesh: BareMesh, place: Place, prefer_cells: bool) -> Selection:
    """A predicate that is an area takes the cells whose centres satisfy it."""
    chosen = Selection()
    for part in parts_of(place):
        if isinstance(part, Predicate) and len(part.centred) and (mesh.is_line or spread(mesh, part).has_area):
            chosen |= Selection(cells=part.centred)
        else:
            chosen |= select(mesh, part, prefer_cells)
    return united(mesh, chosen, exact=False)
