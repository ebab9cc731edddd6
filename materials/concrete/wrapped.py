"""What a user's law that holds a concrete has made of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fem import Array, Material
from fem.toolkit import innermost, no_band
from materials.concrete.laws import properties_of
from materials.concrete.properties import Properties

_SHARES = np.linspace(0.025, 2, 80)  # of the strain at a peak, among which a wrapper's own peak is looked for


def as_wrapped(law: Material, concrete: Properties) -> Properties:
    """With fc, ft and E in the ratios in which the `law` changes those of the `concrete` that it wraps."""
    if (core := innermost(law)) is law:
        return concrete

    def ratio(strains: Array) -> float:
        given = np.outer(strains, (1, -concrete.nu, 0))
        its, ours = (
            np.abs(own.respond(given, np.zeros((len(given), own.states)), _band(own, len(given)))[0][:, 0]).max()
            for own in (law, core)
        )
        return float(its / ours) if ours else 1.0

    return replace(
        concrete,
        fc=concrete.fc * ratio(-_SHARES * concrete.eps_c),
        ft=concrete.ft * ratio(_SHARES * concrete.cracking),
        E=concrete.E * ratio(-_SHARES[:1] * concrete.eps_c),
    )


def _band(law: Material, count: int) -> Array:
    return no_band(count) * law.gauge_length**2


def holds_concretes(law: Material) -> bool:
    """Whether it has the law of a concrete that knows its units among its attributes, or in a list among them."""
    values = vars(innermost(law)).values()
    held = [own for value in values for own in (value if isinstance(value, list | tuple) else [value])]
    concretes = [properties_of(own) for own in held if isinstance(own, Material)]
    return any(own and own.units for own in concretes)
