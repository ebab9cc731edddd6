"""Tells the user where a lone crack has opened beside a line of symmetry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fem import History
from fem.toolkit import Check, near

_LONE = 2.0  # times the strain of the widest crack elsewhere
_OPEN = 5e-4  # a strain, five times that at cracking


class MirrorCheck(Check):
    """Of a concrete whose tension hangs on its cohesion. A cell spends the whole fracture energy, and so does its
    image. That is right only while the whole structure would open both."""

    def warnings(self, history: History) -> Iterator[str]:
        solution = history[-1].solution
        mesh, mirrors = solution.space.mesh, solution.space.symmetry.mirrors
        if not mirrors or "crack_strain" not in solution.observed:
            return
        if solution.structure.fibres:  # bars space the cracks
            return
        strains = np.nan_to_num(solution.observed["crack_strain"])
        widest = int(strains.argmax())
        across = np.radians(solution.observed["crack_angle"][widest] + 90)
        for mirror in mirrors:
            is_beside = np.isin(mesh.corners, mesh.topology.ends(mirror.edges)).any(axis=1)
            is_along = (mirror.normal @ (np.cos(across), np.sin(across))) ** 2 > 0.5
            elsewhere = strains[~is_beside].max() if not is_beside.all() else np.inf
            if is_along and strains[widest] > max(_LONE * elsewhere, _OPEN):
                yield (
                    f"one crack has opened beside the line of symmetry, near {near(mesh.cell_centres[widest])}. Its "
                    "image is a second one, so the two spend twice the fracture energy. Give those cells half of it, "
                    "or half the openings of the cohesion; or model the whole"
                )
                return
