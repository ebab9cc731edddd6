"""Tools for the authors of plug-ins. With `fem` itself, this is all that `elements` and `materials` import.

docs/toolkit.md says what each is for.
"""

from fem.base.ahead import compile_ahead
from fem.base.arguments import check_arguments
from fem.base.arrays import (
    complete,
    components,
    cross,
    determinant,
    grouped,
    inverse,
    length,
    monomials,
    plain,
    right_of,
    unit,
)
from fem.base.display import call_repr
from fem.base.errors import near, unknown_name
from fem.base.inputs import Name, Numbers, Point, Varying, count, finite, number, point
from fem.base.kernels import lean_kernel
from fem.base.memory import require_memory
from fem.base.threads import parallel
from fem.mesh.core.shapes import QUAD, TRIANGLE, Shape, gauss
from fem.mesh.meshing.cracks import cut_crack
from fem.mesh.meshing.triangles import geometry
from fem.mesh.places.areas import whole_cells
from fem.mesh.places.figures import shape_of
from fem.mesh.places.integration import Rule, along, at_sites, line_points, segments
from fem.mesh.places.lines import parted
from fem.mesh.places.selecting import Geometry, Place, Selection, describe, evaluate, select
from fem.plugins.attachment import FreeHalf, Outcome
from fem.plugins.causes import Causes, check_prestress
from fem.plugins.failure import Check, Utilisation
from fem.plugins.material import Fibre, SectionLike, Sections, checked_law, no_band, strongest
from fem.plugins.meanings import Derivative, Displacement, Rotation
from fem.plugins.monotone import Monotone, magnitude
from fem.plugins.operators import forces, summed
from fem.plugins.space import Space
from fem.plugins.terms import Coupling, Term
from fem.plugins.wide import Placeable, gathered_term, linked_term
from fem.plugins.wrapping import Response, innermost, rewrapped
from fem.plugins.yielding import bar_law, yielding
from fem.results.cuts import round_polygon, through_line
from fem.results.plates.edge_reactions import EdgeReactions
from fem.results.plates.footprints import footprints
from fem.results.plates.partial_cuts import over_line
from fem.results.solution import Solution
from fem.system.bearings import Contact

__all__ = [
    "QUAD",
    "TRIANGLE",
    "Causes",
    "Check",
    "Contact",
    "Coupling",
    "Derivative",
    "Displacement",
    "EdgeReactions",
    "Fibre",
    "FreeHalf",
    "Geometry",
    "Monotone",
    "Name",
    "Numbers",
    "Outcome",
    "Place",
    "Placeable",
    "Point",
    "Response",
    "Rotation",
    "Rule",
    "SectionLike",
    "Sections",
    "Selection",
    "Shape",
    "Solution",
    "Space",
    "Term",
    "Utilisation",
    "Varying",
    "along",
    "at_sites",
    "bar_law",
    "call_repr",
    "check_arguments",
    "check_prestress",
    "checked_law",
    "compile_ahead",
    "complete",
    "components",
    "count",
    "cross",
    "cut_crack",
    "describe",
    "determinant",
    "evaluate",
    "finite",
    "footprints",
    "forces",
    "gathered_term",
    "gauss",
    "geometry",
    "grouped",
    "innermost",
    "inverse",
    "lean_kernel",
    "length",
    "line_points",
    "linked_term",
    "magnitude",
    "monomials",
    "near",
    "no_band",
    "number",
    "over_line",
    "parallel",
    "parted",
    "plain",
    "point",
    "require_memory",
    "rewrapped",
    "right_of",
    "round_polygon",
    "segments",
    "select",
    "shape_of",
    "strongest",
    "summed",
    "through_line",
    "unit",
    "unknown_name",
    "whole_cells",
    "yielding",
]
