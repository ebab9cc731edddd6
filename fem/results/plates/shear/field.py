"""The shear force all over a plate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fem.base.arrays import Array, length, right_of, unit
from fem.mesh.core.curves import KINK
from fem.mesh.core.locate import Sites
from fem.plugins.space import BATCH
from fem.results.plates.shear import chains, twist
from fem.results.plates.shear.cell_field import Flows, within
from fem.results.plates.shear.curl_filter import CurlFilter
from fem.results.plates.shear.membrane import without_membrane
from fem.results.plates.shear.nodal_forces import NodalForces
from fem.results.plates.shear.roughness import is_rough, reach_along, reach_within, scatters
from fem.results.plates.shear.seams import Seams
from fem.results.plates.shear.sources import Sources
from fem.results.plates.shear.stars import Stars, chords, twins

_AT_CORNER = 1e-9  # in reference coordinates


class ShearField:
    def __init__(
        self, nodal: NodalForces, moments: Callable[[Sites], Array], transverse: Callable[[Sites], Array]
    ) -> None:
        self._nodal = nodal
        self._mesh = nodal.mesh
        self.seams = Seams(nodal)
        self._stars = self._shared("stars", self._new_stars)
        self._sources = Sources(nodal, self.seams)
        flows = self._equilibrated(twist.at_corners(nodal, self.seams, moments))
        if nodal.state.second_order:
            flows = without_membrane(flows, nodal.space, self.seams.edges, transverse)
        disturbed = self.seams.disturbed(self._stars.ends)
        if scatters(nodal) or disturbed.any() or self._sources:
            flows = self._filtered(flows, disturbed | scatters(nodal))
        self._flows = flows if is_rough(nodal) else self._bowed(flows)
        self._at_stars = self._vectors(self._flows)

    def _new_stars(self) -> Stars:
        twin = twins(self._mesh, self.seams.edges)
        return Stars(self._mesh, twin, self._nodal.open_ends(twin))

    def _shared(self, purpose: str, make: Callable[[], Any], given: bytes = b"") -> Any:
        """With the other solutions of the model that have the same seams, and the same that is further `given`."""
        cache = self._nodal.state.structure.cache
        seams = np.flatnonzero(self.seams.edges).tobytes() + given
        if cache.get(purpose, (None,))[0] != seams:
            cache[purpose] = seams, make()
        return cache[purpose][1]

    def _equilibrated(self, twisting: Array) -> Flows:
        nodal, stars = self._nodal, self._stars
        forces = (nodal.resisted() + twisting - self._sources.spread_loads()).ravel() - self._sources.corner_flows()
        steep = self._sources.weighted_flows - self.seams.line_loads
        shut = self.seams.shut
        known = np.concatenate([shut, stars.opposite[shut]])
        known_flows = np.concatenate([-steep[shut, 0], steep[shut, 1]])
        topology = self._mesh.topology
        free = ~self.seams.pierced[np.concatenate([topology.start[shut], topology.end[shut]])]
        spokes = stars.flows(forces * stars.real[: stars.sides], nodal.lever, known[free], known_flows[free])
        start, end = spokes[: stars.sides], -spokes[stars.opposite[: stars.sides]]
        total, rise = start + end, (end - start) / (2 * nodal.lever)
        return Flows(total.reshape(-1, 4), rise.reshape(-1, 4), nodal.table())

    def _filtered(self, flows: Flows, scattered: Array) -> Flows:
        nodal, stars = self._nodal, self._stars
        chain = self.seams.chain(stars.ends)
        total, rise = (table.ravel()[stars.seam_sides, None] for table in flows[:2])
        weighted = total / 2 + nodal.lever * rise * [-1, 1]
        reach = scattered * reach_along(nodal)[stars.seam_sides // 4]
        at_stars, means = chains.smoothest(chain, weighted, nodal.lever, reach)
        at_ends = np.empty(weighted.size)
        at_ends[chain.joints] = at_stars[:, None]
        straight = at_ends.reshape(-1, 2).mean(axis=1)
        at_middles = straight + (means - straight) / (8 * nodal.lever)
        inner = reach_within(nodal, self.seams.layers())
        circulations = self._shared(
            "filter", lambda: CurlFilter(stars, inner, *self.seams.level(stars.ends)), inner.tobytes()
        )
        return circulations.filtered(flows, at_stars, at_middles, self._sources.along(stars.seam_sides))

    def _vectors(self, flows: Flows) -> Array:
        """Q at each star (star, 2), from the ends of its edges."""
        total, rise, bow = (table.ravel() for table in flows)
        seams = self._stars.seam_sides
        at_starts = total - rise / 2 + bow
        return self._stars.vectors(np.concatenate([at_starts, -(at_starts + rise)[seams]])).T

    def _bowed(self, flows: Flows) -> Flows:
        """Adds the curvature of the flow along each side, from the change of the field's gradient between its ends."""
        stars, mesh = self._stars, self._mesh
        at_stars = self._vectors(flows)
        of_corner = stars.of_spoke[: stars.sides].reshape(-1, 4)
        gradients = np.empty((mesh.cell_count, 4))
        for _, cells in mesh.batches():
            straight = cells.straight().congruent()
            slopes = straight.gradients(cells.shape.centre[None, None])[:, 0]
            gradients[cells.ids] = (slopes @ at_stars[of_corner[cells.ids, : cells.shape.corners]]).reshape(-1, 4)
        counts = np.maximum(stars.total(np.ones(stars.sides)), 1)
        along = chords(mesh, slice(None))
        normal = right_of(along)
        starts, ends = stars.of_spoke[: stars.sides], stars.of_spoke[stars.opposite[: stars.sides]]
        means = np.array([stars.total(column.repeat(4)) for column in gradients.T]) / counts
        if len(self.seams.mirrors):
            self._mirror(means.T.reshape(-1, 2, 2))
        bow = np.zeros(stars.sides)
        for k, mean in enumerate(means):
            bow += (mean[ends] - mean[starts]) * along[:, k // 2] * normal[:, k % 2] / 12
        bow[self.seams.shut] = 0
        return flows._replace(bow=bow.reshape(-1, 4))

    def _mirror(self, gradients: Array) -> None:
        """At a star on a straight line of symmetry, the mean gradient (star, 2, 2) takes in the cells' images too."""
        stars, mesh = self._stars, self._mesh
        sides = self.seams.mirrors
        sides = sides[mesh.bulges[mesh.topology.cell_edges.ravel()[sides]] == 0]
        along = unit(chords(mesh, sides))
        reflections = 2 * along[:, :, None] * along[:, None] - np.eye(2)
        is_smooth = stars.ends.straight | (np.abs(stars.ends.angle - np.pi / 2) < KINK)
        for own in (stars.of_spoke[sides], stars.of_spoke[stars.opposite[sides]]):
            images = reflections @ gradients[own] @ reflections
            gradients[own] += is_smooth[own, None, None] * (images - gradients[own]) / 2

    def at(self, sites: Sites) -> Array:
        """Qx and Qy (m, 2). At a node, the cells that no seam parts have one value."""
        found = np.empty((len(sites), 2))
        for where, cells in self._mesh.batches(sites.cells, BATCH):
            ref = sites.ref[where, None]
            distances = length(ref - cells.shape.nodes[: cells.shape.corners])
            found[where] = self._at_stars[self._stars.of_spoke[4 * cells.ids + distances.argmin(axis=1)]]
            if (inside := distances.min(axis=1) > _AT_CORNER).any():
                found[where[inside]] = within(self._mesh.cells(cells.ids[inside]), ref[inside], self._flows)[:, 0]
        return found + self._sources.at(sites)
