"""Finds where a structure lifts off its supports by making them soft first.

On stiff supports each iteration frees only the points at the very edge of the contact, so that a fine mesh would
need hundreds. On soft ones the edge moves far, and each stiffer stage has only to correct it.
"""

from __future__ import annotations

from collections.abc import Callable

from fem.analysis.nonlinear.balance import Balance
from fem.analysis.nonlinear.response import Trial
from fem.system.bearings import RigidContact

_SOFT = 0.03  # of the elastic energy lies in the supports at the first stage
_STIFFER = 10.0  # from stage to stage, which halves the length over which a plate feels the edge of the contact
_SOFTEST = 1e-10  # of their stiffness: supports that take less energy than this needs carry only rounding
TOLERANCE = 1e-3  # of the forces: a stage is only a start for the next


def eased(balance: Balance, last: Trial, start: Trial, iterate: Callable[[Trial], Trial | None]) -> Trial | None:
    """A better start, with the state of `last`. None if there is nothing to ease, or no equilibrium on the way."""
    response = balance.response
    contact_share = _energy_share(balance) / _SOFT
    if not 0 < contact_share * _STIFFER < 1:
        return None
    trial: Trial | None = start
    response.contact_share = max(contact_share, _SOFTEST)
    try:
        while trial is not None and response.contact_share < 1:
            trial = iterate(balance.at(trial.free, trial.factor, last, False))
            response.contact_share *= _STIFFER
    finally:
        response.contact_share = 1.0
    return trial


def _energy_share(balance: Balance) -> float:
    """Of those supports, in the elastic answer to the loading."""
    response = balance.response
    if not (firm := [term for term in response.terms if isinstance(term.material, RigidContact)]):
        return 0.0
    unknowns = balance.system.transform @ balance.unit + balance.loading.offset
    own = sum((term.strain(unknowns)[..., 0] ** 2 * term.operator()[1]).sum() for term in firm)
    return float(own / (unknowns @ response.product(response.at_rest(), unknowns))) if own else 0.0
