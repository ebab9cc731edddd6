"""The checks that a concrete needs for the curves and the creep that it was given."""

from __future__ import annotations

from fem.toolkit import Check
from materials.concrete.ageing import CreepCheck
from materials.concrete.fading import FadeCheck
from materials.concrete.mirrors import MirrorCheck
from materials.concrete.properties import Properties


def checks_of(concrete: Properties, is_plain_wall: bool) -> tuple[Check, ...]:
    """A plain wall has no smeared bars, though it may have single ones."""
    needed = {
        MirrorCheck(): concrete.ft and (concrete.has_own_cohesion or is_plain_wall),
        FadeCheck(concrete.eps_fade): concrete.tension == "stiffening" and is_plain_wall,
        CreepCheck(): concrete.creep,
    }
    return tuple(check for check, is_needed in needed.items() if is_needed)
