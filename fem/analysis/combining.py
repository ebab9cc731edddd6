"""The solutions that an envelope is made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from fem.analysis import linear
from fem.base.errors import ModelError
from fem.base.inputs import number
from fem.mesh.mesh import Mesh
from fem.plugins.load import Load
from fem.results.envelopes.bounds import Bounds
from fem.results.envelopes.combinations import Combinations
from fem.results.envelopes.envelope import Envelope
from fem.results.result import Result
from fem.system.loading import Loading
from fem.system.loads import Pressure
from fem.system.system import System


def envelope(
    system: System, loading: Callable[[dict[str, float], float], Loading], loads: Sequence[tuple[str, Load]], given: Any
) -> Envelope:
    """`loading` takes the factors of cases, and the share of the shrinkage and the prestress."""
    factors = _checked(given)
    if not system.structure.linear:
        raise ModelError(
            "an envelope adds up the solutions of load cases, which needs a linear model. This one cracks, yields, "
            "lifts off or is of the second order, so its cases do not add up: make it linear, or call model.solve for "
            "each combination"
        )
    system.structure.space.keep_operators()
    alone = {case: loading({case: 1.0}, 0.0) for case in factors}
    acting = [(case, load) for case, load in loads if case in factors]
    shaping = dict.fromkeys(_shaping(system.structure.space.mesh, acting), 0.0)
    unloaded = loading({}, 1.0)

    def solved(own: dict[str, float]) -> Result:
        combined = unloaded
        for case, factor in (shaping | own).items():
            combined = combined.plus(factor, alone[case])
        return linear.solve(system, combined)

    whole = solved({case: max(pair, key=abs) or 1.0 for case, pair in factors.items()})
    results = [solved({}), *(solved({case: 1.0}) for case in factors)]
    irregular = -2 - np.cos(np.arange(len(factors)))
    witness = irregular, solved(dict(zip(factors, irregular.tolist(), strict=True)))
    return Envelope(Bounds(whole.solution, Combinations(factors, results, witness)), factors)


def _checked(given: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(given, Mapping) or not given:
        raise ModelError('an envelope needs the factors of its cases, as in {"dead": (1.0, 1.35), "live": (0.0, 1.5)}')
    factors = {}
    for case, own in given.items():
        pair = list(own) if isinstance(own, tuple | list | np.ndarray) else [own]
        if len(pair) not in (1, 2):
            raise ModelError(f"the case {case!r} takes one factor or two, not {own!r}")
        values = [number(f"the factor of {case}", factor) for factor in pair]
        factors[case] = min(values), max(values)
    return factors


def _shaping(mesh: Mesh, loads: Sequence[tuple[str, Load]]) -> list[str]:
    """The cases that stand in every solution, if only with the factor zero, so that all are recovered alike.

    Fields are not smoothed across a line load. Of pressures it only matters whether any has a simple outline,
    for which the shear forces are filtered.
    """
    found = [case for case, load in loads if not isinstance(load, Pressure)]
    places = [(case, load.where(mesh)) for case, load in loads if isinstance(load, Pressure)]
    corners = [(shapely.count_coordinates(shape), case) for case, place in places if place for shape in place.polygons]
    return [*found, min(corners)[1]] if corners else found
