"""Two checks that the paper lacks: the crack meshed in the panel, and a smeared-crack analysis with the bars."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import fem
from elements import Bar, cut_crack, stress_intensity
from materials import Concrete, Steel
from problems.wall_beam.method import ROOT_MM, Cut
from problems.wall_beam.panel import TONNE, Panel


def meshed_intensity(cut: Cut, load: float, length: float) -> float:
    """K_I in MPa√m under the same stress on the faces as the formula takes."""
    p = cut.p
    tip = cut.mouth + np.array([0, cut.inward * length])
    stress = cut.opening_stress(load)
    model = p.model(cut_crack(p.mesh(min(p.size) / 15), [cut.mouth, tip]), None)
    model.load(
        fem.EdgePressure("crack", lambda x, y: 1000 * p.thickness_m * stress(np.abs(y - cut.mouth[1]))), case="faces"
    )
    return stress_intensity(model.solve("faces"), tip).K_I / ROOT_MM


def gauge(p: Panel) -> tuple[float, float]:
    """On the top edge, over the middle of the widest opening."""
    box = max(p.openings.values(), key=lambda box: box[2] - box[0], default=(0, 0, p.size[0], 0))
    return (box[0] + box[2]) / 2, p.size[1]


def smeared_cracks(p: Panel, advance: Callable[[float], None] = lambda done: None) -> tuple[fem.History, str]:
    """Returns the steps, and why they ended. The fracture energy is the toughness squared over E; the crushing
    energy is Nakamura and Higai's 8.8√fc."""
    energies: dict[str, Any] = {
        "fracture_energy": (p.kic_mpa_sqrt_m * ROOT_MM) ** 2 / p.eb_mpa,
        "crushing_energy": 8.8 * math.sqrt(p.rb_mpa),
    }
    model = p.model(p.mesh(p.nonlinear_cell_mm), "q4", Concrete(p.rb_mpa, p.eb_mpa, p.rbt_mpa, p.nu, **energies))
    for bar in p.bars:
        model.add(Bar(bar.ends, bar.area, Steel(p.rs_mpa, p.es_mpa), name=bar.name))

    def fallen(history: fem.History) -> bool:
        advance(min(len(history), 100))
        return history[-1].load_factor < 0.85 * history.peak.load_factor and "first yield" in history.events

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "this wall's peak", fem.ModelWarning)  # its finding says so
            control = fem.DisplacementControl("uy", gauge(p), -p.size[1] / 90, 100)
            history = model.trace(control, tolerance=1e-3, until=fallen)
    except fem.ConvergenceError as error:
        if not error.history:
            raise
        return error.history, "no further equilibrium was found"
    return history, "the load had fallen" if fallen(history) else "the deflection reached a ninetieth of the height"


def lintel_mechanism(cut: Cut) -> float | None:
    """In tonnes: hinges at both ends and the middle of the lintel, with one face's bars at yield and no thrust."""
    p = cut.p
    spans = [box[2] - box[0] for box in p.openings.values() if box[0] < cut.mouth[0] < box[2]]
    if not spans or not cut.steel:
        return None
    force = p.rs_mpa * cut.steel
    moment = force * (cut.z[-1] - p.bar_inset_mm - force / (2000 * p.rb_mpa * p.thickness_m))
    return 16 * moment / min(spans) ** 2 * p.size[0] / TONNE
