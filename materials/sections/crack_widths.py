"""The width of cracks by EN 1992-1-1:2004, 7.3.4, with its recommended values, for ribbed bars at any angle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fem import Array
from materials.concrete.properties import Properties
from materials.sections.bar_layers import MIDDLE, BarLayer

_K1, _K3, _K4 = 0.8, 3.4, 0.425  # of (7.11)
_CLOSE = 5 * (1 + 1e-9)  # times the depth to the bars' centres: the widest spacing for (7.11), and rounding
_APART = 1.3  # times the cracked depth, (7.14)
_LEAST_STRAIN = 0.6  # of that at the crack, (7.9)
_SHORT_TERM, _LONG_TERM = 0.6, 0.4  # kt
_CROSSING = 1e-3  # of the bars' area: with less across it, a crack counts as unreinforced
# A crack's width is a strain times a spacing, which holds only while the bars spread the strain.
_YIELDED = (
    "the bars have yielded near {place}, and crack_width is a formula for service, which can be several times too "
    "great there"
)
DOUBTS = {"crack_width": ("steel_plastic_strain", _YIELDED)}


class _Family(NamedTuple):
    """Parallel layers at one face. `depth` is from that face to their centroid."""

    angle: float
    depth: float
    cover: float
    diameter: float
    spacing: float


class _Crack(NamedTuple):
    """At a face: the `angle` of the cracks' normal, and the strains across them there and at the other face."""

    angle: Array
    near: Array
    far: Array


def lacking(layers: Sequence[BarLayer]) -> dict[str, str]:
    if layers and all(layer.diameter for layer in layers):
        return {}
    return {
        "crack_width": "crack_width needs the bars' diameter: give every layer of the section as "
        "Bars.spaced(steel, diameter, spacing, ...)"
    }


def widest(
    concrete: Properties,
    thickness: float,
    layers: Sequence[BarLayer],
    curvature: Array,
    stretch: Array,
    further: Array,
    cracked: Array,
) -> Array:
    """Of both faces (n,). The strains are mean ones, and `further` (n, layer) is the bars' added stress at cracks."""
    widths = np.zeros(len(stretch))
    for face, side in enumerate((-1, 1)):
        xx, yy, xy = (stretch + side * thickness / 2 * curvature).T
        angle = np.arctan2(xy, xx - yy) / 2
        strains = (_along(stretch + level * thickness / 2 * curvature, angle) for level in (side, -side))
        crack = _Crack(angle, *strains)
        if (own := cracked[:, face] & (crack.near > 0)).any():
            crack = _Crack(*(part[own] for part in crack))
            found = _width(concrete, thickness, layers, side, crack, (xx + yy)[own] - crack.near, further[own])
            widths[own] = np.maximum(widths[own], found)
    return widths


def _along(strain: Array, angle: Array) -> Array:
    cos, sin = np.cos(angle), np.sin(angle)
    return strain[:, 0] * cos * cos + strain[:, 1] * sin * sin + strain[:, 2] * cos * sin


def _width(
    concrete: Properties, h: float, layers: Sequence[BarLayer], side: int, crack: _Crack, beside: Array, further: Array
) -> Array:
    """`beside` is the strain along the cracks."""
    chosen = [k for k, layer in enumerate(layers) if side * layer.level > -MIDDLE * h]
    through = crack.far >= 0
    open_depth = h * crack.near / (crack.near - np.minimum(crack.far, 0))
    bare = _APART * open_depth * crack.near
    if not chosen:
        return bare
    own = [layers[k] for k in chosen]
    depths = np.array([h / 2 - side * layer.level for layer in own])
    shared = through[:, None] & (np.abs(depths - h / 2) < MIDDLE * h)  # bars in the middle serve both faces
    areas = np.array([layer.area for layer in own]) / (1 + shared)
    moduli = np.array([layer.modulus for layer in own])
    squares = np.cos(crack.angle[:, None] - [layer.angle for layer in own]) ** 2
    across = areas * squares**2 + _CROSSING * areas
    depth = across @ depths / across.sum(axis=1)

    # The strain across the crack at the bars' level, as if the concrete carried no tension.
    mean = crack.near + (crack.far - crack.near) * depth / h
    biaxial = np.clip(beside / crack.near, 0, 1)[:, None]
    taken_up = (areas * squares * further[:, chosen] / moduli).sum(axis=1)
    strain = np.maximum(mean + taken_up / (across + areas * squares * (1 - squares) * biaxial).sum(axis=1), 0)
    shortening = np.maximum(-crack.far, 0)
    open_depth = h - (h - depth) * shortening / np.maximum(shortening + strain, np.finfo(float).tiny)

    def effective(depth: Array | float) -> Array:
        """hc,ef of 7.3.2 (3)."""
        return np.minimum(2.5 * depth, np.where(through, h / 2, open_depth / 3))

    modulus = across @ moduli / across.sum(axis=1)
    ratio = across.sum(axis=1) / effective(depth)
    kt = _SHORT_TERM if concrete.sustained == 1 else _LONG_TERM
    instant = concrete.E * (1 + concrete.creep)
    stiffening = kt * concrete.ft * (1 / (ratio * modulus) + 1 / instant)
    strain = np.maximum(strain - stiffening, _LEAST_STRAIN * strain)

    k2 = (1 + np.maximum(crack.far, 0) / crack.near) / 2  # (7.13)
    frequency, covered = np.zeros((2, len(strain)))
    for members in _parallel(own):
        family = _family([own[k] for k in members], depths[members])
        spacing = _APART * open_depth
        if family.spacing <= _CLOSE * (family.cover + family.diameter / 2):
            ratio = areas[:, members].sum(axis=1) / effective(family.depth)
            spacing = _K3 * family.cover + _K1 * k2 * _K4 * family.diameter / ratio
        cos = np.cos(crack.angle - family.angle)
        frequency += np.abs(cos) / spacing  # (7.15)
        covered += cos**2
    # As far as no bars cross a crack, it has the spacing of (7.14) and the whole strain of the face.
    covered = np.minimum(covered, 1)
    frequency += (1 - covered) / (_APART * open_depth)
    return (covered * strain + (1 - covered) * crack.near) / frequency


def _parallel(layers: Sequence[BarLayer]) -> list[list[int]]:
    groups: list[list[int]] = []
    for k, layer in enumerate(layers):
        for group in groups:
            if layer.is_parallel(layers[group[0]]):
                group.append(k)
                break
        else:
            groups.append([k])
    return groups


def _family(layers: Sequence[BarLayer], depths: Array) -> _Family:
    areas = np.array([layer.area for layer in layers])
    diameters = np.array([layer.diameter for layer in layers], dtype=float)
    counts = areas / (math.pi / 4 * diameters**2)
    cover = max((depths - diameters / 2).min(), 0.0)
    diameter = counts @ diameters**2 / (counts @ diameters)  # (7.12)
    return _Family(layers[0].angle, areas @ depths / areas.sum(), cover, diameter, 1 / counts.sum())
