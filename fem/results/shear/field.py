"""The shear force all over a plate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fem.base.arrays import Array, length, right_of, unit
from fem.mesh.curves import KINK
from fem.mesh.locate import Sites
from fem.plugins.space import BATCH
from fem.results.shear import chains, twist
from fem.results.shear.cell_field import Flows, within
from fem.results.shear.fans import Fans, chords, twins
from fem.results.shear.ledger import Ledger
from fem.results.shear.membrane import without_membrane
from fem.results.shear.roughness import is_rough, reach_along, reach_within, scatters
from fem.results.shear.seams import Seams
from fem.results.shear.sources import Sources
from fem.results.shear.within import EddyFilter

_AT_CORNER = 1e-9  # in reference coordinates


class ShearField:
    def __init__(self, ledger: Ledger, moments: Callable[[Sites], Array], transverse: Callable[[Sites], Array]) -> None:
        self._ledger = ledger
        self._mesh = ledger.mesh
        self.seams = Seams(ledger)
        self._fans = self._shared("fans", self._new_fans)
        self._sources = Sources(ledger, self.seams)
        flows = self._equilibrated(twist.at_corners(ledger, self.seams, moments))
        if ledger.state.second_order:
            flows = without_membrane(flows, ledger.space, self.seams.edges, transverse)
        disturbed = self.seams.disturbed(self._fans.ends)
        if scatters(ledger) or disturbed.any() or self._sources:
            flows = self._filtered(flows, disturbed | scatters(ledger))
        self._flows = flows if is_rough(ledger) else self._bowed(flows)
        self._at_fans = self._vectors(self._flows)

    def _new_fans(self) -> Fans:
        twin = twins(self._mesh, self.seams.edges)
        return Fans(self._mesh, twin, self._ledger.open_ends(twin))

    def _shared(self, purpose: str, make: Callable[[], Any], given: bytes = b"") -> Any:
        """With the other solutions of the model that have the same seams, and the same that is further `given`."""
        cache = self._ledger.state.structure.cache
        seams = np.flatnonzero(self.seams.edges).tobytes() + given
        if cache.get(purpose, (None,))[0] != seams:
            cache[purpose] = seams, make()
        return cache[purpose][1]

    def _equilibrated(self, twisting: Array) -> Flows:
        ledger, fans = self._ledger, self._fans
        forces = (ledger.resisted() + twisting - self._sources.spread_loads()).ravel() - self._sources.corner_flows()
        steep = self._sources.weighted_flows - self.seams.line_loads
        shut = self.seams.shut
        known = np.concatenate([shut, fans.opposite[shut]])
        known_flows = np.concatenate([-steep[shut, 0], steep[shut, 1]])
        topology = self._mesh.topology
        free = ~self.seams.pierced[np.concatenate([topology.start[shut], topology.end[shut]])]
        spokes = fans.flows(forces * fans.real[: fans.sides], ledger.lever, known[free], known_flows[free])
        start, end = spokes[: fans.sides], -spokes[fans.opposite[: fans.sides]]
        total, rise = start + end, (end - start) / (2 * ledger.lever)
        return Flows(total.reshape(-1, 4), rise.reshape(-1, 4), ledger.table())

    def _filtered(self, flows: Flows, scattered: Array) -> Flows:
        ledger, fans = self._ledger, self._fans
        chain = self.seams.chain(fans.ends)
        total, rise = (table.ravel()[fans.seam_sides, None] for table in flows[:2])
        weighted = total / 2 + ledger.lever * rise * [-1, 1]
        reach = scattered * reach_along(ledger)[fans.seam_sides // 4]
        at_fans, means = chains.smoothest(chain, weighted, ledger.lever, reach)
        at_ends = np.empty(weighted.size)
        at_ends[chain.joints] = at_fans[:, None]
        straight = at_ends.reshape(-1, 2).mean(axis=1)
        at_middles = straight + (means - straight) / (8 * ledger.lever)
        inner = reach_within(ledger, self.seams.layers())
        eddies = self._shared("filter", lambda: EddyFilter(fans, inner, *self.seams.level(fans.ends)), inner.tobytes())
        return eddies.filtered(flows, at_fans, at_middles, self._sources.along(fans.seam_sides))

    def _vectors(self, flows: Flows) -> Array:
        """Q at each fan (fan, 2), from the ends of its edges."""
        total, rise, bow = (table.ravel() for table in flows)
        seams = self._fans.seam_sides
        at_starts = total - rise / 2 + bow
        return self._fans.vectors(np.concatenate([at_starts, -(at_starts + rise)[seams]])).T

    def _bowed(self, flows: Flows) -> Flows:
        """Adds the curvature of the flow along each side, from the change of the field's gradient between its ends."""
        fans, mesh = self._fans, self._mesh
        at_fans = self._vectors(flows)
        of_corner = fans.of_spoke[: fans.sides].reshape(-1, 4)
        gradients = np.empty((mesh.cell_count, 4))
        for _, cells in mesh.batches():
            straight = cells.straight().congruent()
            slopes = straight.gradients(cells.shape.centre[None, None])[:, 0]
            gradients[cells.ids] = (slopes @ at_fans[of_corner[cells.ids, : cells.shape.corners]]).reshape(-1, 4)
        counts = np.maximum(fans.total(np.ones(fans.sides)), 1)
        along = chords(mesh, slice(None))
        normal = right_of(along)
        starts, ends = fans.of_spoke[: fans.sides], fans.of_spoke[fans.opposite[: fans.sides]]
        means = np.array([fans.total(column.repeat(4)) for column in gradients.T]) / counts
        if len(self.seams.mirrors):
            self._mirror(means.T.reshape(-1, 2, 2))
        bow = np.zeros(fans.sides)
        for k, mean in enumerate(means):
            bow += (mean[ends] - mean[starts]) * along[:, k // 2] * normal[:, k % 2] / 12
        bow[self.seams.shut] = 0
        return flows._replace(bow=bow.reshape(-1, 4))

    def _mirror(self, gradients: Array) -> None:
        """At a fan on a straight line of symmetry, the mean gradient (fan, 2, 2) takes in the cells' images too."""
        fans, mesh = self._fans, self._mesh
        sides = self.seams.mirrors
        sides = sides[mesh.bulges[mesh.topology.cell_edges.ravel()[sides]] == 0]
        along = unit(chords(mesh, sides))
        reflections = 2 * along[:, :, None] * along[:, None] - np.eye(2)
        is_smooth = fans.ends.straight | (np.abs(fans.ends.angle - np.pi / 2) < KINK)
        for own in (fans.of_spoke[sides], fans.of_spoke[fans.opposite[sides]]):
            images = reflections @ gradients[own] @ reflections
            gradients[own] += is_smooth[own, None, None] * (images - gradients[own]) / 2

    def at(self, sites: Sites) -> Array:
        """Qx and Qy (m, 2). At a node, the cells that no seam parts have one value."""
        found = np.empty((len(sites), 2))
        for where, cells in self._mesh.batches(sites.cells, BATCH):
            ref = sites.ref[where, None]
            distances = length(ref - cells.shape.nodes[: cells.shape.corners])
            found[where] = self._at_fans[self._fans.of_spoke[4 * cells.ids + distances.argmin(axis=1)]]
            if (inside := distances.min(axis=1) > _AT_CORNER).any():
                found[where[inside]] = within(self._mesh.cells(cells.ids[inside]), ref[inside], self._flows)[:, 0]
        return found + self._sources.at(sites)
