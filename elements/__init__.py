"""Plates, walls, membranes, foundations and bars, and what is derived from their solutions."""

from elements import rehearsal  # noqa: F401  (it sets its trigger)
from elements.cuts import cut_forces
from elements.foundations.bedding import Pasternak, Winkler
from elements.foundations.half_space import HalfSpace
from elements.fracture.intensity import stress_intensity
from elements.fracture.weight_function import edge_crack_intensity
from elements.frames.beam import Beam, beam_forces
from elements.frames.column import Column
from elements.plates.axisymmetric import AxisymmetricPlate
from elements.plates.base import PlateElement
from elements.plates.edges import corner_forces, edge_reaction
from elements.plates.family import KirchhoffPlate
from elements.plates.thick import MindlinPlate
from elements.sections.membrane import Membrane
from elements.sections.plastic import torque_twist
from elements.sections.torsion import Torsion, torsion
from elements.walls.bars import Bar, bar_forces
from elements.walls.plane_stress import PlaneStress
from fem.toolkit import check_arguments, cut_crack

__all__ = [
    "AxisymmetricPlate",
    "Bar",
    "Beam",
    "Column",
    "HalfSpace",
    "KirchhoffPlate",
    "Membrane",
    "MindlinPlate",
    "Pasternak",
    "PlaneStress",
    "PlateElement",
    "Torsion",
    "Winkler",
    "bar_forces",
    "beam_forces",
    "corner_forces",
    "cut_crack",
    "cut_forces",
    "edge_crack_intensity",
    "edge_reaction",
    "stress_intensity",
    "torque_twist",
    "torsion",
]

check_arguments(globals())
