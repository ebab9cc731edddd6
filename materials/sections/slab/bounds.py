"""Tells where a slab's moments pass Johansen's, which its bars alone can carry across a line."""

from __future__ import annotations

import numpy as np

from fem import Array

_ANGLES = np.radians(np.arange(0, 360, 10))  # twice those of the lines' normals
_BEYOND_THE_BARS = 1.02  # of their moment about the face
_ASKEW = 1.1  # the same on another line, where the cracks' shear may add a little
_SLIGHT = 0.02  # of the principal moment: a line that has hardly any bars needs no more than its concrete for that
_MANY = 0.25  # of the points that have yielded: near a support, single ones of any slab are askew


def normals(twice: Array) -> Array:
    """(..., 3), which take a tensor (xx, yy, xy) to its part along directions at half of these angles."""
    return np.stack([(1 + np.cos(twice)) / 2, (1 - np.cos(twice)) / 2, np.sin(twice)], axis=-1)


def is_uneven(strengths: Array) -> bool:
    """Whether bars of this tensor of strength have less than half as much one way as the other."""
    along = normals(_ANGLES) @ strengths
    return bool(2 * along.min() < along.max())


def exceeds(curvatures: Array, moments: Array, capacities: Array, wide_open: float) -> bool:
    """For one face, whose tension all (n, 3) stand for. Across a crack that is `wide_open`; or, by the principal
    moment alone, across a line on which the concrete's tension stands in for bars."""
    across = normals(np.arctan2(curvatures[:, 2], curvatures[:, 0] - curvatures[:, 1]))
    is_open = (curvatures * across * (1, 1, 0.5)).sum(axis=1) > wide_open
    at_cracks = (moments * across).sum(axis=1) > _BEYOND_THE_BARS * (capacities * across).sum(axis=1)
    twice = np.arctan2(2 * moments[:, 2], moments[:, 0] - moments[:, 1])
    principal = (moments * normals(twice)).sum(axis=1, keepdims=True)
    carried = principal * (1 + np.cos(_ANGLES - twice[:, None])) / 2
    most = capacities @ normals(_ANGLES).T
    askew = (carried > np.maximum(_ASKEW * most, most + _SLIGHT * np.abs(principal))).any(axis=1)
    askew &= principal[:, 0] < _ASKEW * (capacities * normals(twice)).sum(axis=1)  # or it is the cracking moment
    askew &= moments[:, 0] + moments[:, 1] > 0  # or this is the face that is pressed
    return bool((is_open & at_cracks).any() or askew.mean() > _MANY)
