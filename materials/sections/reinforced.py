"""What slabs and walls of concrete share: their bars' reports, their free strains and the widths of their cracks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fem import Array, Material
from fem.toolkit import Causes, strongest
from materials.concrete.properties import Properties
from materials.sections import crack_widths
from materials.sections.bar_layers import BarLayer, Group
from materials.sections.free_strains import Solid
from materials.sections.heat import warn_of_heat

OF_CONCRETE = 3  # of the free columns: the concrete's free strain, its free curvature, and its shrinkage alone


class Reinforced(Material):
    """The state ends with the concrete's free strains, and then the `slacks`, which are those of each layer of bars.

    Its `groups` say where the bars keep their own states.
    """

    symmetric = False
    guided = True
    groups: Sequence[Group]

    def __init__(self, concrete: Properties, thickness: float, layers: Sequence[BarLayer]) -> None:
        self.concrete = concrete
        self.thickness = thickness
        self.layers = layers
        self.expansion = concrete.expansion
        self.failures = tuple(name for layer in layers for name in layer.law.failures)
        self.free_states = OF_CONCRETE + len(layers)
        self.free_strains = self._free_strains
        self.prestrained = Solid(concrete).prestrained or any(layer.tendon.prestrained for layer in layers)
        self.lacks = crack_widths.lacking(layers)
        self.doubts = crack_widths.DOUBTS
        self._rows = np.array([layer.row(6) for layer in layers]).reshape(-1, 6)
        self._fy = np.array([layer.fy for layer in layers])
        self._moduli = np.array([layer.modulus for layer in layers], dtype=float)
        self._levels = np.array([layer.level for layer in layers], dtype=float)

    def strains(self, strain: Array, state: Array) -> Array:
        """The curvatures and the strains of the middle plane (n, 6)."""
        raise NotImplementedError

    def at_cracks(self, strain: Array, state: Array) -> tuple[Array, Array | float]:
        """By how much the bars' stress at the cracks would pass its mean (n, layer), and what a narrow crack's
        cohesion takes off that. Without the second, light bars would yield at the first crack."""
        raise NotImplementedError

    def carried(self, strain: Array, state: Array, further: Array) -> Array:
        """The further stress that the bars do have at the cracks, where elastic ones would have that one."""
        return further

    def cracked(self, state: Array) -> Array:
        """(n, 2), for the loaded face and the far one."""
        raise NotImplementedError

    def _free_strains(self, causes: Causes) -> Array:
        solid = Solid(self.concrete)
        slacks = [layer.tendon(causes) @ (1.0, layer.level) for layer in self.layers]
        return np.column_stack([solid(causes), solid.shrinkage(causes), *slacks])

    def concrete_free(self, state: Array) -> Array:
        return state[:, -self.free_states :][:, :OF_CONCRETE]

    def slacks(self, state: Array) -> Array:
        return state[:, -self.free_states :][:, OF_CONCRETE:]

    def _of_bars(self, hook: str, strain: Array, state: Array, further: Array) -> dict[str, Array]:
        """The largest of what the bars report, with their stress `further` above its mean at the cracks."""
        strains = self.strains(strain, state) @ self._rows.T - self.slacks(state)
        found: dict[str, list[Array]] = {}
        for group in self.groups:
            reported = getattr(group.law, hook)(*group.given(strains, state))
            values = {name: column.reshape(len(strain), -1) for name, column in reported.items()}
            mean = group.respond("respond", strains, state)[0]
            at_crack, fy = mean + further[:, group.layers], self._fy[group.layers]
            if "first yield" in values:
                values["first yield"] = np.maximum(values["first yield"], at_crack / fy)
            if "steel_stress" in values:
                values["steel_stress"] = np.minimum(at_crack, np.maximum(mean, fy))
            for name, columns in values.items():
                found.setdefault(name, []).append(columns)
        return strongest({name: np.hstack(parts) for name, parts in found.items()})

    def bar_events(self, strain: Array, state: Array) -> dict[str, Array]:
        free, bow, shrinkage = self.concrete_free(state).T
        warn_of_heat(self.concrete, free + shrinkage + np.abs(bow) * self.thickness / 2)
        return self._of_bars("events", strain, state, np.subtract(*self.at_cracks(strain, state)))

    def bar_fields(self, strain: Array, state: Array) -> dict[str, Array]:
        further, bridged = self.at_cracks(strain, state)
        found = self._of_bars("observe", strain, state, self.carried(strain, state, further - bridged))
        if not self.lacks:
            curvature, stretch = np.hsplit(self.strains(strain, state), 2)
            free, bow, shrinkage = self.concrete_free(state).T[:, :, None] * np.array([1.0, 1.0, 0.0])
            stressed = curvature - bow, stretch - free - shrinkage  # by 7.3.4, shrinkage widens no crack
            given = further, self.cracked(state)
            found["crack_width"] = crack_widths.widest(self.concrete, self.thickness, self.layers, *stressed, *given)
        return found
