"""Integration through the thickness, for any materials in the layers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fem import Array, Material
from fem.toolkit import Causes, Response, strongest
from materials.concrete.laws import properties_of
from materials.sections.free_strains import Solid, Tendon
from materials.sections.heat import warn_of_heat

_BALANCED = 1e-5  # of the moment over the thickness: the membrane force that is left is taken off to first order
_ROUNDING = 1e-11  # of the elastic force at these strains
_AT_REST = 1e-9  # a strain that counts as none, where a law's own rounding is all the stress there is
# By the number of strains, which are a beam's, a wall's or a plate's: a unit free strain, and a unit free curvature.
_FREE = {2: [(1, 0), (0, 1)], 3: [(1, 1, 0), (0, 0, 0)], 6: [(0, 0, 0, 1, 1, 0), (1, 1, 0, 0, 0, 0)]}
NEARER = 0.5  # of the way from the last step: a trial further off may have gone astray, and is no guide


def at_faces(seen: dict[str, Array], levels: Array) -> dict[str, Array]:
    """The cracks of a plate's top and bottom, from values (n, layer) at `levels` along w."""
    faces = {"top": levels.argmin(), "bottom": levels.argmax()}
    names = [name for name in ("crack_strain", "crack_angle") if name in seen]
    return {f"{face}_{name}": seen[name][:, layer] for face, layer in faces.items() for name in names}


@dataclass
class Plies:
    """Layers of one law. `maps` (layer, the law's strain, the section's strain); `weights` are areas per width.

    `free` gives their free strain and curvature. At each step `watch` sees their strains, so that it may warn.
    """

    law: Material
    maps: Array
    weights: Array
    free: Solid | Tendon
    watch: Callable[[Array], None] | None = None

    def __post_init__(self) -> None:
        size = self.maps.shape[2]
        self.spread = self.maps.reshape(-1, size).T.copy()
        self.gather = (self.maps * self.weights[:, None, None]).reshape(-1, size)
        self.gather_tangent = np.einsum("l,lai,lbj->labij", self.weights, self.maps, self.maps).reshape(-1, size * size)
        # From a free strain and a free curvature, alike in all directions, to the layers' own strains.
        self.slack = np.array(_FREE[size], dtype=float) @ self.spread


class Layered(Material):
    """The state is that of all layers, and then the free strains of each of the `plies`."""

    def __init__(self, plies: Sequence[Plies]) -> None:
        self.plies = plies
        self.ends = np.cumsum([0] + [len(part.weights) * part.law.states for part in plies]).tolist()
        self.free_states = 2 * len(plies)
        self.states = self.ends[-1] + self.free_states
        self.free_strains = self._free_strains
        self.prestrained = any(part.free.prestrained for part in plies)
        self.symmetric = all(part.law.symmetric for part in plies)
        self.guided = any(part.law.guided for part in plies) and all(
            part.law.symmetric or part.law.guided for part in plies
        )
        self.surroundings = next((part.law.surroundings for part in plies if part.law.surroundings), None)
        self.failures = tuple(name for part in plies for name in part.law.failures)

    def _free_strains(self, causes: Causes) -> Array:
        return np.hstack([part.free(causes) for part in self.plies])

    def unstressed(self, causes: Causes) -> Array:
        """The strains (n, s) of an elastic section that is free to move."""
        size = self.plies[0].maps.shape[2]
        state = np.hstack([np.zeros((len(causes.xy), self.ends[-1])), self._free_strains(causes)])
        held = self.respond(np.zeros((len(state), size)), state, np.ones((len(state), 3)))[0]
        return -np.linalg.solve(self.initial(size), held.T).T

    def _layers(self, strain: Array, state: Array) -> Iterator[tuple[Plies, Array, Array]]:
        for k, part in enumerate(self.plies):
            points = len(strain) * len(part.weights)
            own = strain @ part.spread
            old = state[:, self.ends[k] : self.ends[k + 1]].reshape(points, part.law.states)
            free = state[:, self.ends[-1] + 2 * k :][:, :2]
            if free.any():
                own -= free @ part.slack
            yield part, own.reshape(points, -1), old

    def resumed(self, earlier: Layered, state: Array) -> Array:  # type: ignore[override]
        state = state.copy()
        for part, before, start, end in zip(self.plies, earlier.plies, self.ends, self.ends[1:], strict=False):
            if end > start:
                own = state[:, start:end].reshape(-1, part.law.states)
                state[:, start:end] = part.law.resumed(before.law, own).reshape(len(state), -1)
        return state

    def with_cracks(self, state: Array, trial: Array) -> Array:
        state = state.copy()
        for part, start, end in zip(self.plies, self.ends, self.ends[1:], strict=False):
            if end > start:
                own = (whole[:, start:end].reshape(-1, part.law.states) for whole in (state, trial))
                state[:, start:end] = part.law.with_cracks(*own).reshape(len(state), -1)
        return state

    def integrate(self, method: str, strain: Array, state: Array, band: Array) -> Response:
        count, size = strain.shape
        stress = np.zeros((count, size))
        tangent = np.zeros((count, size * size))
        new = []
        for part, own, old in self._layers(strain, state):
            single = len(part.weights) == 1
            known = band if part.law.surroundings else band[:, :3]
            s, t, n = getattr(part.law, method)(own, old, known if single else known.repeat(len(part.weights), axis=0))
            stress += s.reshape(count, -1) @ part.gather
            tangent += t.reshape(count, -1) @ part.gather_tangent
            new.append(n.reshape(count, len(part.weights) * part.law.states))
        return stress, tangent.reshape(count, size, size), np.hstack([*new, state[:, self.ends[-1] :]])

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        return self.integrate("respond", strain, state, band)

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        return self.integrate("secant", strain, state, band)

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self.integrate("guide", strain, state, band)

    def firm_guide(self, strain: Array, state: Array, band: Array) -> Response:
        return self.integrate("firm_guide", strain, state, band)

    def _of_layers(self, method: str, strain: Array, state: Array) -> dict[str, Array]:
        columns: dict[str, list[Array]] = {}
        levels = []  # of a plate's layers that can crack
        for part, own, old in self._layers(strain, state):
            if part.watch:
                part.watch(own)
            seen = getattr(part.law, method)(own, old)
            for name, values in seen.items():
                columns.setdefault(name, []).append(values.reshape(len(strain), -1))
            if "crack_angle" in seen and part.maps.shape[1:] == (3, 6):
                levels.append(part.maps[:, 0, 0])
        by_layer = {name: np.hstack(parts) for name, parts in columns.items()}
        return strongest(by_layer) | (at_faces(by_layer, np.concatenate(levels)) if levels else {})

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        solid = self.plies[0]
        warn_of_heat(properties_of(solid.law), state[:, self.ends[-1] :][:, :2] @ solid.slack)
        return self._of_layers("events", strain, state)

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return self._of_layers("observe", strain, state)


class WithoutMembraneForce(Material):
    """Bending alone: at each point the middle plane stretches freely, so the neutral axis finds its own depth.

    The state is the strains of the middle plane, the curvatures, and then that of the layers.
    """

    def __init__(self, layered: Material, thickness: float) -> None:
        self.layered = layered
        self.thickness = thickness
        self.states = layered.states + 6
        self.symmetric = layered.symmetric
        self.guided = layered.guided
        self.failures = layered.failures
        self.free_states = layered.free_states
        self.free_strains = layered.free_strains
        self.prestrained = layered.prestrained
        self.lacks, self.doubts = layered.lacks, layered.doubts
        self.surroundings = None
        elastic = layered.initial(6)
        self.membrane = elastic[3:, 3:]
        self.shift = -np.linalg.solve(self.membrane, elastic[3:, :3]).T

    def respond(self, strain: Array, state: Array, band: Array) -> Response:
        _, stress, tangent, new = self._balanced(strain, state, band)
        return *self._condensed(stress, tangent), new

    def secant(self, strain: Array, state: Array, band: Array) -> Response:
        full, stress, tangent, new = self._balanced(strain, state, band)
        secant = self.layered.secant(full, state[:, 6:], band)[1]
        return self._condensed(stress, tangent)[0], self._condensed(stress, secant)[1], new

    def guide(self, strain: Array, state: Array, band: Array) -> Response:
        stress, tangent, new = self.respond(strain, state, band)
        return stress, (tangent + tangent.swapaxes(1, 2)) / 2 if self.guided else tangent, new

    def prompted(self, strain: Array, state: Array, latest: Array) -> Array:
        """The six strains of the state only start the search for the neutral axis."""
        from_latest, from_last = (np.linalg.norm(strain - own[:, 3:6], axis=1) for own in (latest, state))
        is_nearer = from_latest < NEARER * from_last
        state = state.copy()
        state[is_nearer, :6] = latest[is_nearer, :6]
        return state

    def _condensed(self, stress: Array, k: Array) -> tuple[Array, Array]:
        """The moments and their stiffness, once the middle plane has given way to the force in it."""
        force = stress[:, 3:]
        is_small = np.abs(force).max(axis=1) <= _BALANCED * np.abs(stress[:, :3]).max(axis=1) / self.thickness
        causes = np.concatenate([k[:, 3:, :3], (force * is_small[:, None])[..., None]], axis=2)
        lost = k[:, :3, 3:] @ np.linalg.solve(k[:, 3:, 3:] + 1e-9 * self.membrane, causes)
        return stress[:, :3] - lost[:, :, 3], k[:, :3, :3] - lost[:, :, :3]

    def _balanced(self, curvature: Array, state: Array, band: Array) -> tuple[Array, Array, Array, Array]:
        """Newton's method on the layers' energy, point by point. A step that overshoots the minimum is cut back."""
        old, stretch, before = state[:, 6:], state[:, :3], state[:, 3:6]
        size = (before * before).sum(axis=1, keepdims=True)
        growth = np.clip((curvature * before).sum(axis=1, keepdims=True) / np.where(size > 0, size, 1), 0, 4)
        free = old[:, [-self.free_states]] * (1.0, 1.0, 0.0)
        growth *= free[:, :1] == 0  # a guess that lags behind a shrinkage could crack every layer
        full = np.hstack([curvature, free + growth * stretch + (curvature - growth * before) @ self.shift])
        stress, tangent, new = self.layered.respond(full, old, band)
        reach = self.thickness * np.abs(curvature).max(axis=1) + np.abs(np.c_[full[:, 3:], stretch]).max(axis=1)
        reach += np.abs(old[:, -self.free_states :]).max(axis=1)
        enough = _ROUNDING * self.membrane.max() * (reach + _AT_REST)
        step = np.zeros((len(full), 3))
        pull = np.zeros(len(full))
        taken = np.ones(len(full))
        active = np.arange(len(full))
        least = np.full(len(full), np.inf)
        best = full.copy()
        for _ in range(40):
            miss = np.abs(stress[active, 3:]).max(axis=1)
            left = miss > enough[active] + _BALANCED * np.abs(stress[active, :3]).max(axis=1) / self.thickness
            if not len(active := active[left]):
                break
            force = stress[active, 3:]
            better = active[miss[left] < least[active]]
            least[active] = np.minimum(least[active], miss[left])
            best[better] = full[better]
            slope = (force * step[active]).sum(axis=1)
            back = (slope > 0.7 * pull[active]) & (pull[active] > 0) & (taken[active] > 1e-6)
            move = _descent(tangent[active, 3:, 3:], force, self.membrane)
            move *= np.minimum(reach[active] / np.abs(move).max(axis=1), 1)[:, None]
            fresh, again = active[~back], active[back]
            step[fresh] = move[~back]
            pull[fresh] = -(force * move).sum(axis=1)[~back]
            taken[fresh] = 1.0
            # Where a crack has shut on the way, the stiffness here tells exactly how far to go back.
            rise = taken[again] * np.einsum("ni,nij,nj->n", step[again], tangent[again, 3:, 3:], step[again])
            share = np.clip(pull[again] / (pull[again] + slope[back]), 0.1, 0.6)
            share = np.minimum(share, 1 - np.divide(slope[back], rise, out=0 * rise, where=rise > slope[back]))
            move[back] = ((share - 1) * taken[again])[:, None] * step[again]
            taken[again] *= share
            full[active, 3:] += move
            stress[active], tangent[active], new[active] = self.layered.respond(full[active], old[active], band[active])
        else:  # the nearest to a balance stands; if that is not near, the stepper must not take it for an answer
            full[active] = best[active]
            stress[active], tangent[active], new[active] = self.layered.respond(full[active], old[active], band[active])
            stress[active[least[active] * self.thickness > 3e-3 * np.abs(stress[:, :3]).max()]] = np.nan
        return full, stress, tangent, np.hstack([full[:, 3:], curvature, new])

    def resumed(self, earlier: WithoutMembraneForce, state: Array) -> Array:  # type: ignore[override]
        return np.hstack([state[:, :6], self.layered.resumed(earlier.layered, state[:, 6:])])

    def with_cracks(self, state: Array, trial: Array) -> Array:
        return np.hstack([trial[:, :6], self.layered.with_cracks(state[:, 6:], trial[:, 6:])])

    def _full(self, strain: Array, state: Array) -> tuple[Array, Array]:
        return np.hstack([strain, state[:, :3]]), state[:, 6:]

    def events(self, strain: Array, state: Array) -> dict[str, Array]:
        return self.layered.events(*self._full(strain, state))

    def observe(self, strain: Array, state: Array) -> dict[str, Array]:
        return self.layered.observe(*self._full(strain, state))


def _descent(stiffness: Array, force: Array, elastic: Array) -> Array:
    """Newton's step, with any negative stiffness taken as positive."""
    k = stiffness + 1e-7 * elastic
    minor = k[:, 0, 0] * k[:, 1, 1] - k[:, 0, 1] * k[:, 1, 0]
    if (soft := (k[:, 0, 0] <= 0) | (minor <= 0) | (np.linalg.det(k) <= 0)).any():
        values, vectors = np.linalg.eigh(k[soft])
        k[soft] = vectors * np.abs(values)[:, None] @ vectors.transpose(0, 2, 1) + 1e-7 * elastic
    return -np.linalg.solve(k, force[..., None])[..., 0]
