"""Each function says a structure in another way, and returns where the answers disagree."""

import copy
import itertools
import tempfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import meshio
import numpy as np
import shapely

import fem
from elements import beam_forces, cut_forces
from tests.twins import statics
from tests.twins.generator import part_of_no_size, random_structure
from tests.twins.plans import CELL
from tests.twins.readings import TENSORS, compared, differing, fields, inner_points, noted, points_on_mirrors, readings
from tests.twins.structure import Image

ROUNDING = 1e-5
QUADRATURE = 5e-3  # of the half-space's influences
ITERATION = 2e-3  # between two nonlinear runs, which stop at different iterates
CRACKS = 0.02  # between two runs that crack, which a cell may do an iteration sooner or later
MESH = 0.05  # between two smoothings of one solution, on eight cells across
BOWS = 0.2  # of a beam's moment: each case guesses the load between nodes by itself, on as few as three cells
_NO_PLAIN_BUCKLING = "column", "beam", "HalfSpace", "clamped"  # a clamp would take the edge pressure itself


class Subject:
    """A structure, with its own model's answers."""

    def __init__(self, structure):
        self.structure = structure
        self.model = structure.model()
        self.result = self.model.solve(structure.factors)
        self.rounding = QUADRATURE if structure.having("HalfSpace") else ROUNDING
        self.exact = max(self.rounding, CRACKS * structure.cracks, ITERATION * structure.lifts)

    @cached_property
    def readings(self):
        return readings(self.structure, self.result)

    @cached_property
    def modes(self):
        return self.model.modes(3)

    def rng(self, twin):
        return np.random.default_rng([self.structure.seed, *twin.encode()])


def mirror_image(subject):
    structure, rng = subject.structure, subject.rng("mirror")
    upright = any(part.upright for part in structure.parts) or rng.random() < 0.5
    angle = np.pi / 2 * rng.integers(4) if upright else rng.uniform(0, 2 * np.pi)
    cos, sin = np.cos(angle).round(15), np.sin(angle).round(15)
    image = Image(np.array([[cos, sin], [sin, -cos]]), rng.uniform(-30, 30, 2))
    model = structure.model(image)
    found = compared(readings(structure, model.solve(structure.factors), image), subject.readings, subject.exact)
    return found + differing("frequencies", model.modes(3).frequencies, subject.modes.frequencies, subject.rounding)


def whole(subject):
    """The whole against its half or quarter; or a half against its quarter."""
    structure = subject.structure
    if not structure.mirrors:
        return []
    model = structure.model(unfolded=structure.mirrors[: subject.rng("whole").integers(len(structure.mirrors)) + 1])
    result = model.solve(structure.factors)
    xy = np.vstack([inner_points(structure), points_on_mirrors(structure)])
    mine, theirs = (fields(own, xy, Image()) for own in (subject.result, result))
    if structure.localises:
        del theirs["u"], theirs["N"]
    if "Q" in mine:  # which jumps at a beam or a load on the mirror, and is infinite at a point load
        forces = shapely.MultiPoint([part.shape for part in structure.having("point load", "point moment")])
        is_clear = (np.arange(len(xy)) < len(inner_points(structure))) & ~forces.dwithin(shapely.points(xy), CELL)
        mine["Q"], theirs["Q"] = (own["Q"][is_clear] for own in (mine, theirs))
    for tensor in theirs.keys() & TENSORS:  # the part that changes its sign in the mirror may jump there too
        for own in (mine, theirs):
            own[tensor][len(inner_points(structure)) :] *= np.eye(2)
    found = compared(mine, theirs, subject.exact, MESH)
    forces = {name: own for name, own in subject.readings.items() if name.startswith(("beam", "bar"))}
    found += compared(readings(structure, result), forces, MESH)
    first, others = subject.modes.frequencies[0], model.modes(6).frequencies
    if first < others[-1]:
        found += differing("frequencies", first, others[np.abs(others - first).argmin()], subject.rounding)
    return found


def hair(subject):
    """One load, support or member a hair off the nodes."""
    structure, rng = subject.structure, subject.rng("hair")
    rim = structure.outline.boundary
    borders = shapely.union_all([part.shape.boundary for part in structure.having("temperature")]).buffer(1e-6)
    on_borders = [part for part in structure.having("bar", "beam") if (part.shape & borders).length > 0.1]
    fixed = on_borders and on_borders + structure.having("temperature")  # a member there does change its heat
    movable = [k for k, part in enumerate(structure.parts) if not part.shape.dwithin(rim, 0.01) and part not in fixed]
    if not movable:
        return []
    k = rng.choice(movable)
    gap = rng.choice([1e-9, 1e-6, 1e-3, 6e-3][: 2 if structure.parts[k].kind == "temperature" else 4])
    shift = gap * rng.choice([-1, 1], 2) / np.sqrt(2)
    part = structure.parts[k]
    moved = replace(part, shape=shapely.transform(part.shape, lambda xy: xy + shift))
    twin = replace(structure, parts=(*structure.parts[:k], moved, *structure.parts[k + 1 :]))
    xy = inner_points(structure, clear_of=part.shape.boundary if part.shape.area else part.shape)
    if not len(xy):
        return []
    places = {"xy": xy, "shares": (0.37, 0.49, 0.63)}  # the forces are infinite where a beam ends
    found = readings(twin, twin.model().solve(structure.factors), **places)
    allowed = subject.exact + 5 * gap / CELL
    found = compared(found, readings(structure, subject.result, **places), allowed, allowed + MESH)
    return [own._replace(what=f"{own.what}, with {part.name} moved by {gap:g},") for own in found]


def no_size(subject):
    structure = subject.structure
    twin = structure.plus(part_of_no_size(structure))
    model = twin.model()
    found = compared(readings(structure, model.solve(structure.factors)), subject.readings, subject.exact, MESH)
    found += differing("frequencies", model.modes(3).frequencies, subject.modes.frequencies, subject.rounding)
    return [own._replace(what=f"{own.what}, with {twin.parts[-1].name},") for own in found]


def joined_runs(subject):
    structure = subject.structure
    options = {"case": structure.factors, "events": False}
    once = subject.model.trace(fem.LoadControl(1.0, 4), **options)[-1]
    half = subject.model.trace(fem.LoadControl(0.5, 2), **options)
    twice = structure.model().trace(fem.LoadControl(1.0, 2), start=half, **options)[-1]
    expected = readings(structure, once)
    found = compared(readings(structure, twice), expected, max(subject.exact, ITERATION))
    return found + ([] if structure.cracks else compared(subject.readings, expected, ITERATION))


def ways_to_read(subject):
    """`array`, `table`, `along` and the VTU against `at`."""
    result = subject.result
    name = subject.rng("read").choice([own for own in result.point_fields if "angle" not in own and own != "error"])
    nodes = result.mesh.points
    xy = np.vstack([nodes[::7], inner_points(subject.structure)])
    forces = [part.shape for part in subject.structure.parts if isinstance(part.shape, shapely.Point)]
    finite = ~shapely.dwithin(shapely.MultiPoint(forces), shapely.points(nodes), 1e-6)
    with noted():  # of infinite values, which all must give alike
        at_nodes = result.at(name, nodes)
        scale = max(np.abs(at_nodes).max(), 1e-12)
        profile = result.along(name, *subject.structure.edge("top").coords, samples=9)
        pairs = {
            "array": (result.array(name)[finite], at_nodes[finite]),
            "table": (result.table(name)[name][finite], at_nodes[finite]),
            "table at points": (result.table(name, at=xy)[name], result.at(name, xy)),
            "along": (profile.values, result.at(name, profile.points)),
        }
        with tempfile.TemporaryDirectory() as folder:
            written = meshio.read(result.write(Path(folder) / "result.vtu"))
        greatest = np.zeros(len(nodes))  # of the doubles of a node
        np.maximum.at(greatest, result.layout.parents, np.abs(written.point_data[name][: len(result.layout.parents)]))
        pairs["the VTU"] = greatest[finite], at_nodes[finite]
        least, greatest = result.min(name), result.max(name)
        pairs["the extremes"] = np.clip(at_nodes, least, greatest), at_nodes
    return [own for way, pair in pairs.items() for own in differing(f"{name} by {way}", *np.abs(pair), 1e-5, scale)]


def envelope(subject):
    """Against every combination, solved."""
    structure, model = subject.structure, subject.model
    if not structure.linear:
        return []
    factors = {case: (1.0, 1.35) if case == "dead" else (0.0, 1.5) for case in structure.factors}
    bounds = model.envelope(factors)
    results = [model.solve(dict(zip(factors, own, strict=True))) for own in itertools.product(*factors.values())]
    names = ["w", "Mx", "Mx_bottom", "My_top", "M1", "Qx", "Q"] if structure.bends else ["ux", "Nxy", "s1"]
    name = subject.rng("envelope").choice(names)
    xy = inner_points(structure)
    line = shapely.get_coordinates(structure.edge("bottom").centroid)[0] + [
        [0.1, 0],
        [0.1, structure.outline.bounds[3]],
    ]

    def solved(read):
        values = np.array([read(result) for result in results])
        return values.min(axis=0), values.max(axis=0)

    def cut(of):
        return cut_forces(of, *line, bending=structure.bends)

    with noted():
        nodes = np.vstack([xy, structure.mesh.points[::5]])
        table = bounds.table(name, at=nodes)
        pairs = {
            name: (bounds.at(name, xy), solved(lambda result: result.at(name, xy))),
            f"{name} by table": ([table[f"{name}_min"], table[f"{name}_max"]], bounds.at(name, nodes)),
        }
        if subject.rng("cut").random() < 1 / 4:  # which takes as long as all the other twins
            pairs["cut"] = cut(bounds), solved(cut)
    for part in structure.parts:
        if part.reacts:
            pairs[f"reaction of {part.name}"] = bounds.reaction(part.name), solved(lambda r, p=part: r.reaction(p.name))
        if part.kind == "column":
            moments = solved(lambda r, p=part: r.reaction_moment(p.name))
            pairs[f"moments of {part.name}"] = bounds.reaction_moment(part.name), moments
    found = [own for what, pair in pairs.items() for own in differing(f"{what} in an envelope", *pair, 1e-5)]
    for part in structure.having("beam"):
        least, greatest = beam_forces(bounds, part.name)
        each = np.concatenate([beam_forces(result, part.name).M for result in results])
        what = f"M of {part.name} in an envelope"
        found += differing(what, [least.M.min(), greatest.M.max()], [each.min(), each.max()], BOWS)
    return found


def inertia(subject):
    """A mode's supports carry ω² times the mass that it moves, which gives its participating mass."""
    structure, modes = subject.structure, subject.modes
    if structure.having("column") or not structure.bends:  # a column's foot takes a part of its own inertia
        return []
    carried = np.array([np.atleast_1d(mode.equilibrium.reaction)[0] for mode in modes])
    expected = (carried / (2 * np.pi * modes.frequencies) ** 2) ** 2 / modes.masses
    total = sum(mass * (shape.area or shape.length or 1) for shape, mass in statics.masses(structure))
    return differing("the participating mass", modes.participating_masses["z"], expected, 1e-4, total)


def buckling(subject):
    """Betti: a pressure's work on a buckled shape is that of the membrane forces of `solve` on its deflection."""
    structure = subject.structure
    pushed = structure.having("edge pressure")
    if not (structure.bends and structure.linear and pushed) or structure.having(*_NO_PLAIN_BUCKLING):
        return []
    case = pushed[0].case
    buckled = subject.model.buckling(1, case=case)
    critical = subject.model.solve({case: buckled.factors[0]})
    probing = structure.model()
    pressure = structure.outline & shapely.box(0, 0, *(0.6 * np.array(structure.outline.bounds[2:])))
    probing.load(fem.Pressure(1.0, on=pressure), case="probe")
    bent, at_rest = probing.solve("probe"), probing.solve({})

    def work(probe):
        first, second, offset = (
            fem.Probe(own.solution, probe.sites).slope[:, 0] for own in (buckled[0], bent, at_rest)
        )
        forces = np.column_stack([critical.sample(name, probe.sites) for name in ("Nx", "Nxy", "Nxy", "Ny")])
        return -np.einsum("mi,mij,mj->m", first, forces.reshape(-1, 2, 2), second - offset)

    scale = buckled[0].integral(lambda probe: np.abs(probe.displacement[:, 0]), pressure)
    return differing(
        "the work on a buckled shape", bent.integral(work), buckled[0].integral("w", pressure), MESH, scale
    )


def second_order(subject):
    """The same structure with a bow, against its own twins."""
    structure = subject.structure
    if "in plane" not in structure.notes:
        return []
    element = copy.copy(structure.element)
    element.second_order = True
    bowed = Subject(replace(structure, element=element, bow=lambda x, y: 0.02 * np.cos(x / 2) * np.cos(y / 3)))
    bowed.exact = max(bowed.exact, ITERATION)
    found = [own for twin in (mirror_image, whole, joined_runs) for own in twin(bowed)]
    found += differing("the balance", bowed.result.equilibrium.error, 0.0, statics.BALANCE, 1.0)
    return found + statics.edges(bowed.structure, bowed.result)


def in_time(subject):
    """Loads that come slowly, with much damping, end as the static ones."""
    structure = subject.structure
    if not structure.linear or subject.result.solution.loading.offset.any():
        return []
    period = 1 / subject.modes.frequencies[0]
    ramps = {case: ([0, 10 * period, 20 * period], [0, factor, factor]) for case, factor in structure.factors.items()}
    last = subject.model.transient(np.linspace(0, 20 * period, 201), factors=ramps, damping=0.5, keep=200)[-1]
    return compared(readings(structure, last), subject.readings, max(subject.exact, ITERATION), MESH)


def balance(subject):
    checks = statics.whole, statics.rings, statics.cuts, statics.edges
    return [own for check in checks for own in check(subject.structure, subject.result)]


def lone_beam(subject):
    return statics.lone_beam(subject.structure)


def _greatest(seed):
    structure = random_structure(seed)
    return structure.model().solve(structure.factors).max("uy" if structure.family == "wall" else "w")


def workers(seeds):
    """A study on two workers against one in this process."""
    alone, shared = (fem.study(_greatest, seeds, workers=count, progress=None).values for count in (1, 2))
    return differing("the results of workers", shared, alone, ROUNDING, np.abs(alone).max())


TWINS = balance, mirror_image, whole, hair, no_size, joined_runs, ways_to_read, envelope, inertia, buckling, lone_beam
TWINS += second_order, in_time
