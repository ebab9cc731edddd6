"""A force per length along chains of edges, made as smooth as its nodal forces allow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from fem.base.arrays import Array, components

LINEAR = 1 / 12  # the lever of linear functions φ
_JUMP = 30.0  # the weight of a jump in the value, over that of one in the slope
_STAY = 1e-8  # the weight that keeps a transfer at zero where nothing else settles it
# A run of fewer segments has too few nodal forces to settle its two ends. Round a small opening all runs are such,
# and the smoothest force could be a huge circulation. So a transfer at a corner between two of them has a weight.
_SETTLING_RUN = 3
_UNSETTLED = 10.0  # about that of one jump in the slope
_FIXED = 1e6  # the weight of what is not to change
_RUN = 8  # times the reach: of a half wave this long, the filter takes under 0.5 %
_LEAST_REACH = 0.7  # still takes out the wave that alternates from node to node


class Chain(NamedTuple):
    """Segments of these `lengths`; end 2e + k is the start (k = 0) or the end of segment e.

    `joints` (j, 2) are the pairs of ends that meet, and the force runs on smoothly through the `smooth` ones. At the
    ends `mirrored` its slope is zero. The `fixed` segments keep their forces.
    """

    lengths: Array
    joints: Array
    smooth: Array
    mirrored: Array
    fixed: Array


class Transfers(NamedTuple):
    """Of nodal force: at each joint from its second end to its first, and in each segment from its end to its start."""

    at_joints: Array
    within: Array


def end_values(weighted: Array, lever: float) -> Array:
    """Of a force that is linear along each segment, times its length (n, 2), from its integrals with the ends' φ."""
    half_rise = (weighted[:, 1:] - weighted[:, :1]) / (4 * lever)
    return weighted.sum(axis=1, keepdims=True) + half_rise * [-1, 1]


def transferred(chain: Chain, weighted: Array, transfers: Transfers) -> Array:
    found = weighted + transfers.within[:, None] * [1, -1]
    found.ravel()[chain.joints] += transfers.at_joints[:, None] * [1, -1]
    return found


def smoothest(chain: Chain, weighted: Array, lever: float, reach: Array) -> Transfers:
    """The transfers that smooth the force whose integrals with the ends' φ are `weighted` (n, 2).

    Those at the joints change no nodal force, and are free. Those within segments do, and filter out waves shorter
    than 2π · `reach` segments, the greatest that is given along the same run; a longer one is kept to the sixth order.
    """
    count, joints = len(chain.lengths), len(chain.joints)
    roughness = _roughness(chain, lever)
    rows = np.r_[chain.joints.ravel(), np.arange(2 * count)]
    columns = np.repeat(np.arange(joints + count), 2)
    moves = sp.csr_array((np.tile([1.0, -1.0], joints + count), (rows, columns)), (2 * count, joints + count))
    touches_fixed = chain.fixed[chain.joints // 2].any(axis=1)
    runs = components(count, *(chain.joints[chain.smooth] // 2).T)
    is_short = np.bincount(runs)[runs] < _SETTLING_RUN
    unsettled = ~chain.smooth & is_short[chain.joints // 2].all(axis=1)
    at_joints = np.select([touches_fixed, unsettled], [_FIXED, _UNSETTLED], _STAY)
    with np.errstate(divide="ignore"):
        within = _reaches(chain, runs, reach) ** -6.0
    weights = np.r_[at_joints, np.where(chain.fixed, _FIXED, within)]
    free = np.flatnonzero(weights < _FIXED)
    found = np.zeros(joints + count)
    if len(free):
        changes = roughness @ moves[:, free]
        normal = (changes.T @ changes + sp.diags_array(weights[free])).tocsc()
        found[free] = spsolve(normal, -(changes.T @ (roughness @ weighted.ravel())))
    return Transfers(found[:joints], found[joints:])


def _reaches(chain: Chain, runs: Array, reach: Array) -> Array:
    """For each segment. A run between two corners holds half a wave, which the filter must keep."""
    segments = chain.joints[chain.smooth] // 2
    counts = np.bincount(runs)
    continued = 2 * np.bincount(runs[segments[:, 0]], minlength=len(counts))
    continued += np.bincount(runs[chain.mirrored // 2], minlength=len(counts))
    corners = 2 * counts - continued
    wanted = np.zeros(len(counts))
    np.maximum.at(wanted, runs, reach)
    return np.minimum(np.maximum(2 * counts / corners / _RUN, _LEAST_REACH), wanted)[runs]


def _roughness(chain: Chain, lever: float) -> sp.csr_array:
    """Rows over the ends that give the jumps of the value and of the slope, each as a force."""
    pairs = np.vstack([chain.joints[chain.smooth], np.repeat(chain.mirrored[:, None], 2, axis=1)])
    lengths = chain.lengths[pairs // 2]
    ratios = lengths.mean(axis=1, keepdims=True) / lengths
    value = np.sqrt(_JUMP) * (ratios * [1, -1])[..., None] * [1 + 1 / (4 * lever), 1 - 1 / (4 * lever)]
    slope = (ratios**2)[..., None] * [1 / (2 * lever), -1 / (2 * lever)]  # each towards the joint, so they cancel
    columns = np.tile(np.stack([pairs, pairs ^ 1], axis=2).ravel(), 2)
    rows = np.repeat(np.arange(2 * len(pairs)), 4)
    return sp.csr_array(
        (np.r_[value.ravel(), slope.ravel()], (rows, columns)), (2 * len(pairs), 2 * len(chain.lengths))
    )
