"""The laws at one point, against their published formulas worked by hand, in N and mm."""

from __future__ import annotations

import math

import numpy as np

import fem
from benchmarks.cases.case import ONCE, Check, Outcome, case
from materials import Bars, Concrete, Section, Steel

_TABLED = 2e-3  # the error of a curve that is sampled into a table


def _concrete() -> Concrete:
    return Concrete.measured(30.0, "N,mm", nu=0.0)


@case("concrete in compression", "EN 1992-1-1; Karsan and Jirsa; Kupfer and Gerstle; Model Code 2010", ONCE)
def compression(level: int) -> Outcome:
    concrete = _concrete()
    peak = concrete.eps_c
    cycle = fem.drive(concrete, strain=[-peak / 2, -peak, -peak / 2, -1.5 * peak], steps=20)
    half, whole, unloaded, _ = -cycle.stress[19::20, 0]
    stays = 0.145 + 0.13

    def strength(across: float) -> float:
        return -fem.drive(concrete, strain=[(across, 0, 0), (across, -1.2 * peak, 0)], steps=120).stress[:, 1].min()

    slabs = Concrete.measured(30.0, "N,mm", softening="vecchio-collins").curves["softening"]
    both = -fem.drive(concrete, stress=(-1, -1, 0), to=3 * peak, steps=150).stress[:, 0].min()
    checks = [
        Check("at half the peak's strain", half, 22.5, _TABLED),
        Check("at the peak", whole, 30.0, _TABLED),
        Check("unloaded to half of it", unloaded, 30 * (0.5 - stays) / (1 - stays), _TABLED),
        Check("under two equal pressures", both, 30 * 4.65 / 4, _TABLED),
        *(Check(f"beside the strain {e1}", strength(e1), 30 / (1.2 + 55 * e1), _TABLED) for e1 in (0.01, 0.02)),
        Check("beside the strain 0.003", strength(0.003), 30 * 0.65, _TABLED),
        Check("a slab's share beside the strain 0.01", float(slabs(np.array(0.01))), 1 / (0.8 + 1.7), _TABLED),
        Check("design strength of C30/37", Concrete.from_class("C30/37", "N,mm", strengths="design").fc, 20.0, 1e-9),
    ]
    return Outcome(checks, lambda axes: cycle.plot(axes=axes))


@case("concrete in tension", "Bentz; Petersson; Model Code 2010; Collins and Mitchell", ONCE)
def tension(level: int) -> Outcome:
    concrete, ft = _concrete(), 0.45 * 30**0.4
    lone = fem.drive(concrete, strain=[(ft / concrete.E, 0, 0), (0.004, 0, 0)], steps=400, width=100.0)
    strain, stress = np.r_[0, lone.strain[:, 0]], np.r_[0, lone.stress[:, 0]]
    tie = fem.drive(Section(concrete, 100.0, [Bars(Steel(500.0, 200e3), 2.0)]), strain=[(0.001, 0, 0), (0.004, 0, 0)])
    stiffened, yielded = tie.stress[49::50, 0]
    checks = [
        Check("strength", stress.max(), ft, _TABLED),
        Check("energy of a crack", 100 * np.trapezoid(stress, strain), 0.073 * 30**0.18, _TABLED),
        Check("between the cracks of a tie", (stiffened - 400) / 100, ft / (1 + math.sqrt(0.5)), _TABLED),
        Check("a tie that yields", yielded, 1000.0, _TABLED),
    ]
    return Outcome(checks, lambda axes: lone.plot(axes=axes))


@case("steel under reversal", "Prandtl; Menegotto and Pinto", ONCE)
def steel(level: int) -> Outcome:
    """From ±10 yield strains, a reversal has the exponent 20 − 18.5 · 9/9.15."""
    plain = fem.drive(Steel(500.0, 200e3, hardening=0.01), strain=[0.0125, 0.0]).stress[49::50, 0]
    hardened = fem.drive(Steel.measured(500.0, 650.0, 200e3), strain=[0.1, 0.12]).stress[49::50, 0]
    loop = fem.drive(Steel.measured(500.0, 500.0, 200e3), strain=[0.025, 0.02, -0.025, 0.025])
    power = 20 - 18.5 * 9 / 9.15
    checks = [
        Check("hardened", plain[0], 520.0, 1e-9),
        Check("yielded back", plain[1], -495.0, 1e-9),
        Check("tensile strength", hardened[0], 650.0, 1e-9),
        Check("broken", hardened[1], 0.0, 1e-9, scale=500.0),
        Check("rounded off", loop.stress[99, 0], 500 - 1000 / (2 - 10**-power) ** (1 / power), 0.02, scale=500.0),
    ]
    return Outcome(checks, lambda axes: loop.plot(axes=axes))
