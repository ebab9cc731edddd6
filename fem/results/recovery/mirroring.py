"""Adds the images of the cells at a line of symmetry to the samples, so that stresses are fitted there as they would be
in the whole structure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fem.base.arrays import Array, ragged_range
from fem.plugins.symmetry import Mirror
from fem.results.recovery.patches import Samples

_LAYERS = 4  # of cells: no patch reaches further


def mirrored(
    samples: Samples, mirrors: Sequence[tuple[Mirror, Array]], origin: Array, names: Sequence[str], of_strains: bool
) -> Samples:
    """Each mirror comes with a mask of the nodes that it joins to their images. The samples count from the `origin`,
    and their values have the `names` of the stresses."""
    joins = np.column_stack([own for _, own in mirrors])
    for k, (mirror, _) in enumerate(mirrors):
        flip = np.eye(2) - 2 * np.outer(mirror.normal, mirror.normal)
        if (turn := _of_stresses(names, flip)) is None or not joins[:, k].any():
            continue
        turn = np.linalg.inv(turn).T if of_strains else turn
        samples, parents = _with_images(samples, joins[:, k], mirror.point - origin, flip, turn)
        stays = np.abs(np.array([other.normal for other, _ in mirrors]) @ mirror.normal) < np.sqrt(0.5) / 2
        joins = np.vstack([joins, joins[parents] & stays])  # a mirror that is square to this one goes on behind it
    return samples


def _of_stresses(names: Sequence[str], flip: Array) -> Array | None:
    """From stresses to their images. They are tensors and vectors, as their names tell; else there is no telling."""
    (a, b), (c, d) = flip
    tensor = np.array([[a * a, b * b, 2 * a * b], [c * c, d * d, 2 * c * d], [a * c, b * d, a * d + b * c]])
    found = np.zeros((len(names), len(names)))
    k = 0
    while k < len(names):
        stem = names[k].removesuffix("x")
        if tuple(names[k : k + 2]) != (f"{stem}x", f"{stem}y"):
            return None
        block = tensor if f"{stem}xy" in names[k + 2 : k + 3] else flip
        found[k : k + len(block), k : k + len(block)] = block
        k += len(block)
    return found


def _with_images(samples: Samples, joins: Array, point: Array, flip: Array, turn: Array) -> tuple[Samples, Array]:
    """And the node that each new one is the image of."""
    reached = np.r_[joins, False]  # the last is for the padding
    for _ in range(_LAYERS):
        cells = np.flatnonzero(reached[samples.corners].any(axis=1))
        reached[samples.corners[cells]] = True
        reached[-1] = False
    parents = np.flatnonzero(reached[:-1] & ~joins)
    images = np.r_[np.arange(len(joins)), -1]
    images[parents] = len(joins) + np.arange(len(parents))
    counts = np.diff(samples.starts)[cells]
    own = ragged_range(samples.starts[cells], counts)
    found = Samples.of_cells(
        np.r_[samples.starts, samples.starts[-1] + np.cumsum(counts)],
        np.vstack([samples.xy, point + (samples.xy[own] - point) @ flip]),
        np.vstack([samples.values, samples.values[own] @ turn.T]),
        np.vstack([samples.corners, images[samples.corners[cells]].astype(samples.corners.dtype)]),
        np.vstack([samples.nodes, point + (samples.nodes[parents] - point) @ flip]),
    )
    return found, parents
