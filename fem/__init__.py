"""The generic core: meshes, models, loads, solvers and results. It knows no plate and no concrete."""

from fem.analysis.nonlinear.controls import ArcLength, DisplacementControl, LoadControl
from fem.base.arguments import check_arguments
from fem.base.arrays import Array
from fem.base.errors import ConvergenceError, ModelError, ModelWarning
from fem.base.kernels import kernel
from fem.checks.drive import drive
from fem.checks.element import check_element
from fem.checks.material import check_material
from fem.formats.drawing.reading import read_drawing, read_layers
from fem.formats.reading import read_mesh
from fem.mesh.core.cells import Cells
from fem.mesh.mesh import Mesh
from fem.mesh.meshing.structured import disc, grid, quadrilateral, radial, rectangle, ring, spacing
from fem.mesh.meshing.triangles import circle, triangulate
from fem.mesh.places.selecting import Line
from fem.model import Model
from fem.plugins.attachment import Attachment
from fem.plugins.element import Element
from fem.plugins.load import Load
from fem.plugins.material import Linear, Material
from fem.plugins.probe import Probe
from fem.results.envelopes.envelope import Envelope
from fem.results.result import Result
from fem.results.series.history import History
from fem.results.series.modes import Buckling, Modes
from fem.sparse.cholesky import Cholesky
from fem.sparse.pattern import Pattern
from fem.sparse.solvers import Solver, SuperLU
from fem.studies.adaptation import adapt
from fem.studies.convergence import Convergence, convergence
from fem.studies.study import Study, read_study, study
from fem.system.loads import BodyForce, EdgePressure, LineLoad, PatchLoad, PointLoad, Pressure, Traction
from fem.system.mass import Mass, SelfWeight
from fem.system.moments import LineMoment, PointMoment
from fem.system.temperature import Temperature

__all__ = [
    "ArcLength",
    "Array",
    "Attachment",
    "BodyForce",
    "Buckling",
    "Cells",
    "Cholesky",
    "Convergence",
    "ConvergenceError",
    "DisplacementControl",
    "EdgePressure",
    "Element",
    "Envelope",
    "History",
    "Line",
    "LineLoad",
    "LineMoment",
    "Linear",
    "Load",
    "LoadControl",
    "Mass",
    "Material",
    "Mesh",
    "Model",
    "ModelError",
    "ModelWarning",
    "Modes",
    "PatchLoad",
    "Pattern",
    "PointLoad",
    "PointMoment",
    "Pressure",
    "Probe",
    "Result",
    "SelfWeight",
    "Solver",
    "Study",
    "SuperLU",
    "Temperature",
    "Traction",
    "adapt",
    "check_element",
    "check_material",
    "circle",
    "convergence",
    "disc",
    "drive",
    "grid",
    "kernel",
    "quadrilateral",
    "radial",
    "read_drawing",
    "read_layers",
    "read_mesh",
    "read_study",
    "rectangle",
    "ring",
    "spacing",
    "study",
    "triangulate",
]

check_arguments(globals())
