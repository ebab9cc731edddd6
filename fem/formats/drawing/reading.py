"""A DXF file as shapely geometry, layer by layer."""

from __future__ import annotations

import codecs
import difflib
import io
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fem.base.arrays import Array, length
from fem.base.errors import ModelError, ModelWarning, near, outside_germain, unknown_name
from fem.base.files import decoded, read_bytes
from fem.formats.drawing.entities import Kind, Stroke, Walker
from fem.formats.drawing.outlines import Gap, Layer

MOST_BYTES = 100_000_000
_METRES = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
_INSUNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 14: "dm"}
_SLIP = 0.02  # of a line's length: a narrower gap was not meant, whereas a door in a core is wider
_STOUT = 0.2  # of its length: a wider polyline, such as a filled dot, is an area and not a heavy line
_ALIKE = 0.6  # of their letters, which "S-WALL" shares with "WALLS"
_MARK = 0.5  # the same: lines within an outline whose ends are farther apart are a symbol, such as a shaft's shadow


def read_drawing(
    path: str | os.PathLike[str],
    units: str | None = None,
    *,
    drawn_in: str | None = None,
    layers: str | Iterable[str] | None = None,
    outlines: str | Iterable[str] | None = None,
) -> dict[str, Any]:
    """The model space of a DXF file of at most 100 MB, in plan, as {layer: shapely geometry}.

    Loops become areas, also those of loose lines, and a loop within another is a hole. Other lines stay lines; a layer
    with both is a GeometryCollection. Blocks are put in their places. Text and dimensions are ignored, and so is
    what CAD hides: layers that are frozen or off, and what is clipped.

    Lengths are converted to `units`, such as "m", "mm" or "in", from those that the file names, or from `drawn_in`.
    `layers` are the ones to read, in any letter case. On the layers `outlines` every line that bends must close; by
    default only a gap of under 2 % of an outline is taken for a slip. Only a named layer, or the only one, can stop it.
    """
    found = read_layers(path, units, drawn_in=drawn_in, layers=layers, outlines=outlines)
    parts = {name: [*layer.areas, *layer.lines] or list(layer.points) for name, layer in found.items()}
    return {name: _gathered(own) for name, own in parts.items() if own}


def read_layers(
    path: str | os.PathLike[str],
    units: str | None = None,
    *,
    drawn_in: str | None = None,
    layers: str | Iterable[str] | None = None,
    outlines: str | Iterable[str] | None = None,
    widths: Mapping[str, float] | None = None,
) -> dict[str, Layer]:
    """As `read_drawing`, with more of each layer: arrays of shapely `areas`, `lines` and `points`, and the `loops`,
    which are the areas within each closed line and hatch, however they overlap. `levels` (n, 3) has each stroke's
    lowest point. Each of the `layers` is there.

    On the layers of `widths`, any polyline that is at least so wide is an area.
    """
    path = Path(path)
    for unit in (units, drawn_in):
        if unit is not None and unit not in _METRES:
            raise unknown_name("unit of length", unit, _METRES)
    chosen, closed = _folded(layers), _folded(outlines)
    named = (chosen or set()) | (closed or set())
    document = _document(path)
    walker = Walker(
        document,
        wanted=lambda layer: chosen is None or _name(layer).casefold() in chosen,
        named=lambda layer: _name(layer).casefold() in named,
    )
    try:
        strokes = walker.shown(document.modelspace())
        if walker.damages and not strokes:
            raise ModelError(walker.damages[0])
        walker.notes += [f"{damage}, and is left out" for damage in walker.damages]
        scale = _scale(document, units, drawn_in, walker.notes)
        found = _layers(document, strokes, scale, {name.casefold(): own for name, own in (widths or {}).items()})
        for name, layer in found.items():
            if closed is None:
                _check_gaps(name, layer, walker.notes, name.casefold() in named or len(found) == 1)
            elif name.casefold() in closed:
                _check_closed(name, layer)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    except (ValueError, ArithmeticError, IndexError, TypeError) as error:
        raise ModelError(f"{path}: an entity is damaged ({error})") from error
    walker.notes += _misspelt(chosen or set(), found, walker.layers)
    for note in dict.fromkeys(walker.notes):
        warnings.warn(f"{path}: {note}", ModelWarning, stacklevel=outside_germain())
    absent = (chosen or set()) - {name.casefold() for name in found}
    return found | {name: Layer([], [], [], 0.0) for name in absent}


def _misspelt(chosen: set[str], found: Iterable[str], layers: set[str]) -> list[str]:
    others = {name.casefold(): name for name in map(_name, layers) if name.casefold() not in chosen}
    bound = [name for key, name in others.items() if re.split(r"\$\d+\$|\|", key)[-1] in chosen]
    return [f"the layer {name!r}, which is of an external reference, is not read" for name in sorted(bound)] + [
        f"nothing is drawn on a layer {name!r}, and the layer {others[like]!r} is not read"
        for name in sorted(chosen - {name.casefold() for name in found})
        for like in difflib.get_close_matches(name, others, cutoff=_ALIKE)
        if others[like] not in bound
    ]


def _folded(names: Iterable[str] | None) -> set[str] | None:
    if names is None:
        return None
    return {name.casefold() for name in ([names] if isinstance(names, str) else names)}


def _name(layer: str) -> str:
    from ezdxf import decode_dxf_unicode

    return decode_dxf_unicode(layer).strip()


def _document(path: Path) -> Any:
    import ezdxf

    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"AC10"):
        raise ModelError(f"{path} is a DWG file: save it as DXF")
    binary = data.startswith(b"AutoCAD Binary DXF")
    # Unless an editor has saved it again, the file's own header says how it is encoded.
    resaved = data.startswith(codecs.BOM_UTF8) or b"\0" in data[:4] or b"\r\r" in data[:20] or b"\n" not in data[:200]
    padded = re.search(rb"SECTION[ \t]", data[:2000]) is not None
    try:
        if binary or not (resaved or padded or data.isascii()):
            return ezdxf.readfile(path)
        lines = decoded(data).strip().split("\n")
        return ezdxf.read(io.StringIO("".join(line.rstrip(" \t") + "\n" for line in lines)))
    except (ezdxf.DXFError, OSError, ValueError, IndexError, KeyError, TypeError, StopIteration) as error:
        raise ModelError(f"{path} is not a DXF file, or is truncated or damaged ({error!s:.200})") from error


def _scale(document: Any, units: str | None, drawn_in: str | None, notes: list[str]) -> float:
    if units is None:
        return 1.0
    # ezdxf supplies a header where the file has none, and that one says metres.
    named = _INSUNITS.get(document.header.get("$INSUNITS", 0)) if document.dxfversion > "AC1009" else None
    if (own := drawn_in or named) is None:
        notes.append(f"the file names no unit of length, so its numbers are taken for {units}: give drawn_in=")
    return _METRES[own or units] / _METRES[units]


def _layers(document: Any, strokes: list[Stroke], scale: float, widths: Mapping[str, float]) -> dict[str, Layer]:
    names = {_name(layer.dxf.name).casefold(): _name(layer.dxf.name) for layer in document.layers}
    by_layer: dict[str, dict[Kind, list[list[Array]]]] = defaultdict(lambda: defaultdict(list))
    levels: dict[str, list[Array]] = defaultdict(list)
    for stroke in strokes:
        name = names.setdefault(_name(stroke.layer).casefold(), _name(stroke.layer))
        levels[name] += [scale * path[path[:, 2].argmin()] for path in stroke.paths if len(path)]
        kind, paths = stroke.kind, [scale * path[:, :2] for path in stroke.paths]
        if not all(np.isfinite(path).all() for path in paths):
            raise ModelError(f"the layer {name!r} has a coordinate that is not a number")
        if stroke.width and (rings := _as_area(paths[0], scale * stroke.width, widths.get(name.casefold(), np.inf))):
            kind, paths = Kind.FILL, rings
        by_layer[name][kind].append(paths)
    lines = [path for kinds in by_layer.values() for (path,) in kinds[Kind.LINE]]
    extent = float(length(np.ptp(np.vstack(lines), axis=0))) if lines else 0.0
    found = {
        name: Layer([path for (path,) in own[Kind.LINE]], own[Kind.FILL], [path for (path,) in own[Kind.POINT]], extent)
        for name, own in by_layer.items()
    }
    for name, layer in found.items():
        layer.levels = np.reshape(levels[name], (-1, 3))
    return found


def _as_area(path: Array, width: float, least: float) -> list[Array]:
    """The rings of a wide polyline; none if it is only a heavy line."""
    line = shapely.LineString(path)
    if width < min(least, _STOUT * line.length):
        return []
    if line.is_closed and len(path) > 3:
        inside = shapely.Polygon(path)
        area = inside.buffer(width / 2, join_style="mitre") - inside.buffer(-width / 2, join_style="mitre")
    else:
        area = line.buffer(width / 2, cap_style="flat", join_style="mitre")
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def _check_closed(name: str, layer: Layer) -> None:
    for gap in layer.gaps():
        if not (gap.inside and gap.share > _MARK):
            raise ModelError(f"{_unclosed(name, gap)}: join them")


def _check_gaps(name: str, layer: Layer, notes: list[str], is_named: bool) -> None:
    """A slip in the largest outline of the only layer, or one that was asked for, is an error."""
    for gap in layer.gaps():
        if gap.share >= _SLIP:
            return
        if is_named and gap.area > shapely.area(layer.areas).max(initial=0):
            raise ModelError(f"{_unclosed(name, gap)}: join them, or name the layers that must close in outlines=")
        notes.append(_unclosed(name, gap))


def _unclosed(name: str, gap: Gap) -> str:
    start, end = gap.ends
    return (
        f"an outline on the layer {name!r} does not close. It has a gap of {length(end - start):.4g} between "
        f"its ends at {near(start)} and {near(end)}"
    )


def _gathered(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    dimensions = set(shapely.get_dimensions(parts))
    if len(dimensions) > 1:
        return shapely.GeometryCollection(parts)
    return (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimensions.pop()](parts)
