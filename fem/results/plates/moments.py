"""The components of a plate's moments on a line."""

from __future__ import annotations

from fem.base.arrays import Array


def twist_of(moments: Array, along: Array) -> Array:
    """Mnt, from (..., 3) as Mx, My, Mxy and unit tangents (..., 2), with n to the right of t."""
    tx, ty = along[..., 0], along[..., 1]
    return (moments[..., 0] - moments[..., 1]) * tx * ty + moments[..., 2] * (ty * ty - tx * tx)


def bending_of(moments: Array, along: Array) -> Array:
    """Mn, from the same."""
    tx, ty = along[..., 0], along[..., 1]
    return moments[..., 0] * ty * ty + moments[..., 1] * tx * tx - 2 * moments[..., 2] * tx * ty
