"""What is read from a result, in the axes of the structure's own plan, and how two readings are compared."""

import contextlib
import warnings
from typing import NamedTuple

import numpy as np
import shapely

import fem
from elements import bar_forces, beam_forces, cut_forces
from tests.twins.plans import CELL
from tests.twins.structure import Image

VECTORS = {"u": ("ux", "uy"), "Q": ("Qx", "Qy")}
TENSORS = {"M": ("Mx", "My", "Mxy"), "N": ("Nx", "Ny", "Nxy")}
LIMITER = 0.05  # where a beam's two neighbouring spans differ equally, rounding chooses between them
SHEAR = 3  # times the moments' tolerance, for it is their slope
SHEAR_ITERATION = 2e-3  # the shear field is found by an iteration of its own
FLOORS = {"w": 1e-6, "u": 1e-7, "beam": 5.0, "frequencies": 0.0}  # below these, and 0.1 of a force, is nothing


class Disagreement(NamedTuple):
    what: str
    by: float
    allowed: float

    def __str__(self):
        return f"{self.what} by {self.by:.2g} (allowed {self.allowed:.2g})"


def differing(what, found, expected, allowed, scale=None):
    """The disagreement, if any, as a share of the greatest value. A value that was warned of is NaN, and passes."""
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    if found.shape != expected.shape:
        return [Disagreement(f"the shape of {what}", np.inf, allowed)]
    known = ~(np.isnan(found) | np.isnan(expected))
    if scale is None:
        scale = max(np.abs(expected[known]).max(initial=0), FLOORS.get(what.split()[0], 0.1))
    by = np.abs(found - expected)[known].max(initial=0) / scale
    return [Disagreement(what, by, allowed)] if by > allowed else []


@contextlib.contextmanager
def noted():
    """Collects the `ModelWarning`s. Any other warning is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("always", fem.ModelWarning)
        warnings.filterwarnings("ignore", "shear:|.*punching|.*not checked for")  # they excuse no disagreement
        yield caught


def unless_warned(read):
    with noted() as caught:
        values = np.asarray(read(), float)
    assert np.isfinite(values).all() or caught
    return values * np.nan if caught else values


def inner_points(structure, count=12, clear_of=None):
    rng = np.random.default_rng([structure.seed, 2])
    xy = rng.uniform(0, structure.outline.bounds[2:], (20 * count, 2))
    good = shapely.contains_xy(structure.outline.buffer(-0.01), *xy.T)
    if clear_of is not None:
        good &= ~shapely.dwithin(clear_of, shapely.points(xy), 2.5 * CELL)
    return xy[good][:count]


def points_on_mirrors(structure):
    lines = [structure.edge(edge) for edge in structure.mirrors]
    found = [shapely.line_interpolate_point(line, [0.13, 0.41, 0.77], normalized=True) for line in lines]
    found += [[part.shape] for part in structure.having("column") if shapely.dwithin(lines, part.shape, 0).any()]
    return shapely.get_coordinates(np.concatenate([[], *found]))


def fields(result, xy, image):
    """By name, the displacements and the forces per length at those points."""

    def at(*names):
        return np.column_stack([unless_warned(lambda name=name: result.at(name, image.of(xy))) for name in names])

    found = {"w": at("w")} if "w" in result.fields else {}
    for name, parts in VECTORS.items():
        if parts[0] in result.fields:
            found[name] = at(*parts) @ image.turn
    for name, parts in TENSORS.items():
        if parts[0] in result.fields:
            found[name] = image.turn.T @ at(*parts)[:, [[0, 2], [2, 1]]] @ image.turn
    return found


def reaction(structure, result, name, image):
    """Along (x, y, w), as the force on the structure."""
    values = np.atleast_1d(result.reaction(name))
    if not structure.bends:
        return np.r_[values @ image.turn, 0]
    planar = values[1:] if len(values) > 1 else np.zeros(2)
    return -np.r_[planar @ image.turn, values[0]]


def members(structure, result, shares):
    """The forces of the beams and bars, at some shares of their lengths."""
    found = {}
    for part in structure.having("beam"):
        forces = beam_forces(result, part.name)
        values = {
            name: np.interp(shares * part.shape.length, forces.distance, getattr(forces, name)) for name in "MVTN"
        }
        found[f"beam moments of {part.name}"] = np.r_[values["M"], np.abs(values["T"])]
        found[f"beam forces of {part.name}"] = np.r_[values["V"], values["N"]]
    for part in structure.having("bar"):
        forces = bar_forces(result, part.name).force
        found[f"bar forces of {part.name}"] = np.array([forces.min(), forces.max()])
    return found


def cut_across(structure, result, image):
    """N, V and M over the plan's whole height. A mirror image is cut the other way round, to keep the signs."""
    width, height = structure.outline.bounds[2:]
    ends = image.of([(0.57 * width, 0), (0.57 * width, height)])
    sense = round(np.linalg.det(image.turn))

    def read():
        cut = cut_forces(result, *ends[::sense], bending=structure.bends)
        return [cut.V, cut.M] if structure.bends else [cut.N, sense * cut.V, sense * cut.M]

    return unless_warned(read)


def readings(structure, result, image=None, xy=None, shares=(0.03, 0.27, 0.49, 0.71, 0.97)):
    image = image or Image()
    found = fields(result, inner_points(structure) if xy is None else xy, image)
    if structure.localises:
        del found["u"], found["N"]
    found["reactions"] = np.array([reaction(structure, result, p.name, image) for p in structure.parts if p.reacts])
    if "shear_utilisation" in result.fields:
        found["utilisation"] = np.array([result.max("shear_utilisation")])
    found["cut"] = cut_across(structure, result, image)
    return found | members(structure, result, np.array(shares))


def compared(found, expected, exact, recovered=None):
    """The tolerances are for what the unknowns fix, and for what is recovered from them by smoothing."""
    recovered = recovered or exact
    allowed = dict.fromkeys(("w", "u", "reactions"), exact) | {"Q": max(SHEAR * recovered, SHEAR_ITERATION)}
    allowed |= {name: max(recovered, LIMITER) for name in expected if name.startswith(("beam", "utilisation"))}
    return [
        own
        for name, values in expected.items()
        for own in differing(name, found[name], values, allowed.get(name, recovered))
    ]
