"""What is timed, beside what, and with which targets."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

RELEASE = "fb8d8fe"  # the commit that the gains are set against
NO_SLOWER = 1 / 1.1  # the least ratio to an earlier commit, for work with no gain to show


class Peer(NamedTuple):
    """`target` is the least ratio to it, and `agreement` the most by which the answers may differ, or None."""

    work: str
    target: float | None
    agreement: float | None = 1e-4
    arguments: tuple[Any, ...] | None = None


class Earlier(NamedTuple):
    """The least ratio to the release, and the most by which the answers may differ. None sets no bound."""

    gain: float | None = NO_SLOWER
    agreement: float | None = 1e-6


class Bench(NamedTuple):
    """`part` is the figure compared, and `most` a bound on it. Without `earlier`, no other commit runs the work.

    With a `yardstick`, another work of ours with the same arguments, `most` is a multiple of its time.
    The answer must be within 0.01 % of an `exact` one. One that `is_large` takes minutes or gigabytes.
    """

    name: str
    work: str
    arguments: tuple[Any, ...]
    peers: tuple[Peer, ...] = ()
    earlier: Earlier | None = Earlier()
    most: float | None = None
    part: str = "seconds"
    yardstick: str | None = None
    exact: float | None = None
    is_large: bool = False


_KINDS = ("plate grid", "wall grid", "plate triangles", "wall triangles")
_SIZES = (100_000, 1_000_000)
_CHOLMOD = (Peer("cholmod", 1), Peer("cholmod_in_our_order", 1))
_NAVIERS_SHEAR = 0.3376572  # of q a, at the middle of a simply supported square's edge
_SAME_LAWS = Earlier(None, 5e-3)
_NEAR = 0.02  # by which a corrected law may change a nonlinear answer
BENCHES = [
    Bench("plate 160×160", "plate", (160,), (Peer("scikit_fem_plate", 60, 2e-3),)),  # the peer's rounding is 8e-4
    Bench("wall 700×700", "wall", (700,), (Peer("ngsolve_wall", 4),), is_large=True),
    Bench("assembly", "distorted_wall", (700,), (Peer("ngsolve_wall", 3),), part="assembly", is_large=True),
    Bench("shear to 0.01 %", "shear", (10,), (Peer("ngsolve_shear", 3, 2e-4, (8,)),), exact=_NAVIERS_SHEAR),
    Bench("torsion, 8,000 cells", "twisted", (8000,), (Peer("sectionproperties_torsion", 20, 1e-5),)),
    Bench("small, 200 models", "small", (200,), earlier=Earlier(1.5)),
    Bench("script, with no kernel compiled", "script", ("elastic",)),
    Bench(
        "script of a cracking slab, with no kernel compiled", "script", ("cracking",), earlier=Earlier(agreement=0.2)
    ),
    Bench("cracking, floor 48×48", "floor", ("default", "heads", 48), earlier=Earlier(agreement=_NEAR)),
    Bench("cracking, wall 49×49", "pushed_wall", ("default", 49), earlier=Earlier(1.5, _NEAR)),
    Bench("yielding, joint 24×24", "joint", (24,), earlier=Earlier(6, _NEAR)),
    Bench(
        "cracking, McNeice 12×12",
        "mcneice",
        ("default", 12),
        (Peer("opensees_mcneice", 60, None, (12,)),),
        Earlier(agreement=None),
    ),
    Bench("reversals, wall of 10 cells", "reversed_wall", (10,), (Peer("opensees_wall", 8, 0.15),), earlier=None),
    Bench("time, plate 24×24", "blast", (24,), (Peer("opensees_blast", None, 0.01),), earlier=None),
    Bench("time, 1,000 steps", "steps", ("plate grid", 100_000), (), None, 120, yardstick="whole", is_large=True),
    Bench("laws of 0.1, floor 48×48", "floor", ("released", "points", 48), earlier=_SAME_LAWS),
    Bench("laws of 0.1, wall 49×49", "pushed_wall", ("released", 49), earlier=_SAME_LAWS),
    Bench("growth of the wall, 24 to 98 cells", "growth", (24, 49, 98), (), None, 1.25, "power", is_large=True),
    *(
        Bench(f"solver, {kind}, {n:,} unknowns", "solver", (kind, n), _CHOLMOD, is_large=n > _SIZES[0])
        for n in _SIZES
        for kind in _KINDS
    ),
    *(
        Bench(f"size, {kind}, {n:,} unknowns", "whole", (kind, n), is_large=n > _SIZES[0])
        for kind, n in [*itertools.product(_KINDS[:2], _SIZES), ("wall grid", 5_000_000)]
    ),
    Bench("ten modes, plate grid", "modes", ("plate grid", 100_000), earlier=None, most=5, yardstick="whole"),
    Bench("contact of 4,096 cells, lifting off", "contact", (64,), (), Earlier(agreement=1e-3), is_large=True),
    Bench("germain run all", "process", ("-m", "problems", "run", "all"), earlier=None, most=90, is_large=True),
]
