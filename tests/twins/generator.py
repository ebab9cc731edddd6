"""Random but ordinary structures that mix every feature. A new feature gets a part here, and a line in a table."""

from dataclasses import replace

import numpy as np
import shapely

import fem
from elements import Bar, Beam, Column, HalfSpace, KirchhoffPlate, MindlinPlate, Pasternak, PlaneStress, Winkler
from materials import Bars, Concrete, CrossSection, Elastic, Orthotropic, Section, Steel
from tests.twins.plans import Plan
from tests.twins.structure import Force, Part, Structure

DENSITY, GRAVITY = 2.5, 9.81
ELASTIC = Elastic(30e6, 0.2, density=DENSITY, expansion=1e-5)
STEEL = Steel(500e3, 200e6, hardening=0.01)
MEASURED = Steel.measured(500e3, 600e3, 200e6)
CASES = "dead", "live", "other"
ELEMENTS = {  # by family: the cells, and the formulation on them
    "thin": [
        ("grid", None),
        ("grid", "dkq"),
        ("quadrilaterals", None),
        ("triangles", None),
        ("triangles", "dkt"),
    ],
    "thick": [("grid", None), ("quadrilaterals", None), ("triangles", None)],
    "wall": [("grid", None), ("grid", "q8"), ("quadrilaterals", None), ("quadrilaterals", "q9"), ("triangles", None)],
}


def random_structure(seed):
    return _Draw(seed).structure()


class _Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.family = self.pick("thin", "thin", "thin", "thick", "wall")
        self.bends = self.family != "wall"
        cells, formulation = self.pick(*ELEMENTS[self.family])
        self.plan = Plan(self.rng, cells)
        self.cracks = self.chance(0.15)
        self.steel = MEASURED if seed % 4 == 3 else STEEL
        self.lifts = False
        self.in_plane = self.bends and self.chance(0.3)
        self.notes = [cells, str(formulation), *["in plane"] * self.in_plane, *["cracks"] * self.cracks]
        self.held = []  # shapes
        element = self._element(formulation)
        mirrors = self.pick((), ("left",), ("left",), ("left", "bottom") if self.bends else ())
        self.bare = Structure(seed, self.family, self.plan.outline, self.plan.mesh, element, (), mirrors)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, share):
        return bool(self.rng.random() < share)

    def between(self, least, most):
        return float(self.rng.uniform(least, most))

    def _element(self, formulation):
        if self.family == "wall":
            return PlaneStress(formulation)
        if self.family == "thick":
            return MindlinPlate(in_plane=self.in_plane)
        return KirchhoffPlate(formulation, in_plane=self.in_plane)

    def structure(self):
        sections = [(None, self.section(self.between(0.18, 0.26)))]
        if self.chance(0.35):
            sections.append((self.plan.rectangle(on_lattice=True), self.section(self.between(0.28, 0.4))))
        parts = self.slab_supports() if self.bends else self.wall_supports()
        for draw, share in (SLAB_PARTS if self.bends else WALL_PARTS).items():
            while self.chance(share):
                parts.append(draw(self))
                share /= 2
        parts.append(self.weight())
        loads = SLAB_LOADS if self.bends else WALL_LOADS
        for case in [*CASES, self.pick(*CASES)][1:]:
            load = self.pick(*loads)(self, case)
            parts.append(load and replace(load, case=case))
        parts = [part for part in parts if part]
        factors = {part.case: self.pick(1.0, 1.35, 0.8) for part in parts if part.case}
        notes = tuple(self.notes + ["opening"] * (not self.plan.opening.is_empty) + ["region"] * (len(sections) - 1))
        found = replace(self.bare, sections=tuple(sections), cracks=self.cracks, lifts=self.lifts)
        return replace(found, factors=factors, notes=notes).plus(*parts)

    def section(self, thickness):
        """A function of an image."""
        angle = 0.0 if self.bare.mirrors else self.pick(0.0, 25.0)
        if self.cracks:
            return self._reinforced(thickness, angle)
        if self.chance(0.15):
            self.notes.append("orthotropic")
            values = {"density": DENSITY, "expansion": 1e-5}
            return lambda image: Section(Orthotropic(30e6, 15e6, 0.2, 9e6, image.angle(angle), **values), thickness)
        if self.chance(0.15):
            self.notes.append("prestress")
            depth = 0.65 * thickness if self.bends else None
            strands = Elastic(195e6)
            return lambda image: Section(
                ELASTIC, thickness, [Bars(strands, 2e-4, depth, image.angle(angle), prestress=1e6)]
            )
        return lambda image: Section(ELASTIC, thickness)

    def _reinforced(self, thickness, angle):
        curves = self.pick({}, {}, {"curve": "popovics"}, {"softening": "belarbi-hsu", "stiffening": "belarbi-hsu"})
        concrete = Concrete.from_class("C25/30", "kN,m", density=DENSITY, expansion=1e-5, **curves)
        if self.chance(0.3):
            self.notes.append("shrinkage")
            concrete = concrete.long_term(2.0, 2e-4)
        layers = [(depth, angle + turn) for depth in (0.035, thickness - 0.035) for turn in (0, 90)]
        return lambda image: Section(
            concrete,
            thickness,
            [Bars.spaced(self.steel, 0.016, 0.125, depth, image.angle(own)) for depth, own in layers],
        )

    # What holds it

    def support(self, shape, kind, **options):
        self.held.append(shape)

        def put(model, place, image, name):
            model.support(place, kind, name=name, **options)

        return Part(kind, shape, put, reacts=True)

    def slab_supports(self):
        edges = [edge for edge in ("right", "top", "left", "bottom") if edge not in self.bare.mirrors]
        scheme = self.pick("edges", "edges", "edges", "cantilever", "soil", "bearings")
        if scheme == "soil":
            return [self.soil(), *self._in_its_plane()]
        if scheme == "cantilever" and not self.cracks:
            return [self.support(self.bare.edge("right"), "clamped")]
        if scheme == "bearings":
            self.lifts = True
            bearings = [self.support(self.bare.edge(edge), "simple", lift_off=True) for edge in edges]
            return [*bearings, *self._in_its_plane()]
        kinds = ["simple", "simple", "clamped", *["soft"] * (self.family == "thick")]
        held = edges[:2] + [edge for edge in edges[2:] if self.chance(0.6)]
        return [*(self.support(self.bare.edge(edge), self.pick(*kinds)) for edge in held), *self._in_its_plane()]

    def _in_its_plane(self):
        if not self.in_plane:
            return []
        return [
            self.spring(self.bare.edge(edge), 2e5, "un")
            for edge in ("right", "top" if "bottom" in self.bare.mirrors else "bottom")
        ]

    def wall_supports(self):
        if self.chance(0.6):
            return [self.support(self.bare.edge("bottom"), "fixed")]
        self.lifts = self.chance(0.4)
        foot = self.support(self.bare.edge("bottom"), "roller", lift_off=self.lifts)
        return [foot, self.spring(self.bare.edge("right"), 2e6, "un")]

    def soil(self):
        self.lifts = self.chance(0.3)
        kind, values = self.pick((Winkler, (2e4,)), (Pasternak, (2e4, 5e3)), (HalfSpace, (4e4, 0.3)))
        lifts = self.lifts

        def put(model, place, image, name):
            model.add(kind(*values, lift_off=lifts, name=name))

        return Part(kind.__name__, self.plan.outline, put, reacts=True, once=True)

    def spring(self, shape=None, stiffness=3e4, against=None):
        if shape is None:
            shape = self.pick(self.plan.point, self.plan.line, self.plan.rectangle)()
        self.held.append(shape)

        def put(model, place, image, name):
            model.spring(place, stiffness, against, name=name)

        return Part("spring" if against is None else f"spring {against}", shape, put, reacts=True)

    def inner_wall(self):
        line = self.plan.line(on_lattice=True, inner=True)
        return None if shapely.dwithin(self.held, line, 0.5).any() else self.support(line, "simple")

    def column(self):
        if (point := self.plan.free_point(self.held)) is None:
            return None
        self.held.append(point)
        size = self.pick(0.4, (0.3, 0.5), (0.4, 0.4))
        on_mirror = any(point.dwithin(self.bare.edge(edge), 0.35) for edge in self.bare.mirrors)
        if on_mirror and min(point.x, point.y) > 0:
            return None
        angle = 0.0 if on_mirror else self.pick(0.0, 30.0)
        options = {"below": 3.0, "above": self.pick(None, 2.8), "far": self.pick("fixed", "pinned")}

        def put(model, place, image, name):
            model.add(Column(place, size, ELASTIC, angle=image.angle(angle), name=name, **options))

        return Part("column", point, put, reacts=True)

    def limp_beam(self):
        return Part("limp beam", self.plan.line(), lambda model, place, image, name: model.add(Beam(place, 1e-12)))

    def beam(self):
        shape = self.plan.line(over_opening=True)
        depth = self.between(0.3, 0.6)
        offset = depth / 2 + 0.1 if self.in_plane and self.chance(0.6) else 0.0
        hinges = self.pick(None, None, None, "start", "both")

        cracks = self.cracks and self.in_plane and not hinges and not shape.intersects(self.plan.opening)
        bars = [(0.125, y, 9e-4, STEEL) for y in (0.05, depth - 0.05)]
        concrete = Concrete.from_class("C25/30", "kN,m", density=DENSITY, expansion=1e-5)

        def put(model, place, image, name):
            if cracks:
                section = CrossSection(shapely.box(0, 0, 0.25, depth), concrete, bars)
                model.add(Beam.of_section(place, section, offset=offset, name=name))
            else:
                model.add(Beam.rectangular(place, ELASTIC, 0.25, depth, offset=offset, hinges=hinges, name=name))

        return Part("beam", shape, put, mass=DENSITY * 0.25 * depth)

    def bar(self):
        prestress = self.pick(0.0, 0.0, 3e5)
        steel = self.steel if self.cracks else Elastic(200e6)

        def put(model, place, image, name):
            model.add(Bar(place, 6e-4, steel, name=name, prestress=prestress))

        return Part("bar", self.plan.line(), put)

    def tie(self):
        if self.bends:
            shape = self.plan.line(on_lattice=True, inner=True)
            if shapely.dwithin(self.held, shape, 0.5).any():
                return None
            self.held.append(shape)
        else:
            shape = self.bare.edge("top")
        displacement = "w" if self.bends else "un"
        return Part("tie", shape, lambda model, place, image, name: model.tie(place, displacement))

    def mass(self, value=0.4):
        shape = self.pick(self.plan.point, self.plan.line, self.plan.rectangle)()
        return Part("mass", shape, lambda model, place, image, name: model.add(fem.Mass(value, on=place)), mass=value)

    # Loads

    def load(self, kind, shape, case, make, force=None, **options):
        def put(model, place, image, name):
            model.load(make(place, image), case=case)

        return Part(kind, shape, put, case=case, force=force, **options)

    def weight(self):
        def make(place, image):
            return fem.SelfWeight(GRAVITY if self.bends else image.vector((0.0, -GRAVITY)))

        return self.load("weight", self.plan.outline, "dead", make, once=True)

    def _size(self, typical):
        """Enough to crack the concrete where it can, and too little to break it."""
        return typical * self.between(0.5, 1.5) * (2.0 if self.cracks else 1.0)

    def pressure(self, case, typical=8.0):
        value = self._size(typical)
        shape = self.pick(self.plan.outline, self.plan.rectangle())
        return self.load("pressure", shape, case, lambda on, _: fem.Pressure(value, on=on), Force((0, 0, value)))

    def patch(self, case):
        centre, force = self.plan.point(on_lattice=False), self._size(30.0)
        shape = centre.buffer(0.2, cap_style="square")

        def make(place, image):
            return fem.PatchLoad(place.centroid.coords[0], 0.4, force)

        return self.load("patch", shape, case, make, Force((0, 0, force / shape.area)), upright=True)

    def _direction(self, shape):
        """In the plane; along a mirror for what lies on one."""
        on_mirror = any(self.bare.edge(edge).covers(shape) for edge in self.bare.mirrors)
        return np.array([0.0 if on_mirror else self.between(-0.6, 0.6), -1.0])

    def _concentrated(self, kind, shape, case, load, size):
        if self.bends:
            return self.load(kind, shape, case, lambda place, _: load(place, size), Force((0, 0, size)))
        pair = 12 * size * self._direction(shape)
        return self.load(kind, shape, case, lambda place, image: load(place, image.vector(pair)), Force((*pair, 0)))

    def line_load(self, case, typical=10.0):
        return self._concentrated("line load", self.plan.line(), case, fem.LineLoad, self._size(typical))

    def point_load(self, case, typical=20.0):
        return self._concentrated("point load", self.plan.point(), case, fem.PointLoad, self._size(typical))

    def point_moment(self, case):
        pair = self._size(5.0), self._size(-3.0)

        def make(place, image):
            return fem.PointMoment(place, image.vector(pair))

        return self.load("point moment", self.plan.point(on_lattice=False), case, make, Force((0, 0, 0), pair))

    def edge_pressure(self, case):
        if self.bends and not self.in_plane:
            return self.pressure(case)
        value = self._size(150.0)

        def make(place, image):
            return fem.EdgePressure(place, value)

        return self.load("edge pressure", self.bare.edge("top"), case, make, Force((0, -value, 0)))

    def temperature(self, case, typical=6.0):
        mean, difference = self._size(typical / 2), self._size(typical) * self.bends
        shape = self.pick(self.plan.outline, self.plan.rectangle(on_lattice=True))

        def make(place, image):
            return fem.Temperature(-mean, difference, on=place)

        return self.load("temperature", shape, case, make, Force((0, 0, 0)), once=True)


# The chance of each part; that of one more is half as great.
SLAB_PARTS = {
    _Draw.inner_wall: 0.25,
    _Draw.tie: 0.1,
    _Draw.column: 0.45,
    _Draw.beam: 0.4,
    _Draw.spring: 0.25,
    _Draw.mass: 0.25,
}
WALL_PARTS = {_Draw.tie: 0.2, _Draw.bar: 0.45, _Draw.mass: 0.25}
WALL_LOADS = [_Draw.line_load, _Draw.point_load, _Draw.edge_pressure, _Draw.temperature]
SLAB_LOADS = [*WALL_LOADS, _Draw.pressure, _Draw.pressure, _Draw.patch, _Draw.point_moment]


def part_of_no_size(structure):
    """One more feature, with no stiffness, mass or force."""
    draw = _Draw(structure.seed)
    draw.rng = draw.plan.rng = np.random.default_rng([structure.seed, 1])
    case = draw.pick(*structure.factors)
    options = [
        lambda: draw.mass(0.0),
        lambda: draw.line_load(case, 0.0),
        lambda: draw.point_load(case, 0.0),
        lambda: draw.temperature(case, 0.0),
    ]
    if structure.bends:
        options += [draw.limp_beam, lambda: draw.spring(stiffness=1e-12), lambda: draw.pressure(case, 0)]
    return draw.pick(*options)()
