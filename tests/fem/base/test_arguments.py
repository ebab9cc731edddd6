"""A wrong kind of argument is named, anywhere in the public interface; an unusual right one is taken."""

import collections
import dataclasses
import enum
import inspect
import math
import pickle
import re
import traceback
import types
from fractions import Fraction

import numpy as np
import pytest
import shapely

import elements
import fem
import materials
import problems
from elements import KirchhoffPlate, Winkler, cut_forces
from materials import Bars, Concrete, Elastic, Section, Steel

PLUG_INS = (fem.Element, fem.Material, fem.Attachment, fem.Load, fem.Probe, fem.toolkit.Placeable)
# These take any value, or hand their keywords on to a function that is checked.
OPEN = {
    "Probe.solution",
    "Mesh.trusted.contents",
    "Mesh.trusted.named",
    "Mesh.rebuilt.changes",
    "Envelope.draw.style",
    "Column.of_section.options",
    "Concrete.from_class.changes",
    "Concrete.measured.changes",
    "Report.result.values",
    "Report.finding.text",
    "Report.heading.text",
    "Row.error.cause",
    "parameter.default",
}


def slab(load=1.0):
    model = fem.Model(fem.rectangle(1, 1, 4), KirchhoffPlate(), Section(Elastic(10.92, 0.3), 1.0))
    model.support("boundary", "simple")
    model.load(fem.Pressure(load))
    return model


def on_soil(**options):
    model = slab()
    model.add(elements.HalfSpace(1.0, 0.3, **options))
    return model.solve()


@pytest.fixture(scope="module")
def result():
    return slab().solve()


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in ("fem", "elements", "materials", "problems")


def methods(cls):
    """With None for `self`: a wrong argument is refused before that is used."""
    hooks = {name for base in PLUG_INS if issubclass(cls, base) for name in dir(base)}
    for name in dir(cls):
        member = getattr(cls, name)
        is_public = name in ("__call__", "__getitem__") or not (name.startswith("_") or name in hooks)
        if is_public and inspect.isroutine(member) and is_ours(member):
            is_plain = inspect.isfunction(inspect.getattr_static(cls, name))
            yield name, types.MethodType(member, object()) if is_plain else member


def interface():
    for package in (fem, elements, materials, problems):
        for name in package.__all__:
            thing = getattr(package, name)
            if not is_ours(thing) or thing is fem.Solver:
                continue
            if not isinstance(thing, type):
                yield name, thing
            elif not issubclass(thing, Exception | tuple):  # these are handed out, not made
                if inspect.isfunction(thing.__init__):
                    yield name, thing
                yield from ((f"{name}.{own}", method) for own, method in methods(thing))


INTERFACE = dict(interface())


def refusal(function, parameter, value):
    """The message for this one argument. The others are left out, which counts only if it passes."""
    parameters = inspect.signature(function).parameters
    with pytest.raises(fem.ModelError) as caught:
        if parameter.kind is parameter.VAR_POSITIONAL:
            function(*["w"] * list(parameters).index(parameter.name), value)
        else:
            function(**{parameter.name: value})
    return str(caught.value)


def wrong_values(parameter):
    """Chosen by the annotation's spelling, so that the mechanism is not its own judge."""
    words = set(re.findall(r"\w+", str(parameter.annotation)))
    found = [fem.Cholesky() if "Solver" not in words else fem.LoadControl(), lambda a, b, c, d, e: 0]
    if "Function" in words:
        found.pop()
    if words <= {"bool", "None"}:
        return [*found, "False"]
    if "Any" not in words:
        found += [[fem.LoadControl()], {fem.Cholesky(): fem.LoadControl()}]
    if words <= {"float", "int", "None", "Varying", "LoadValue"}:
        found += ["1.5", [1.0, 2.0, 3.0]]
    if words <= {"str", "None", "os", "PathLike", "Cases", "Field", "Place", "Point", "Points", "Geometry"}:
        found.append(1.5)
    if parameter.default is not None and words.isdisjoint({"None", "Name", "Label"}):
        found.append(None)
    return found


@pytest.mark.parametrize("name", INTERFACE)
def test_every_argument_refuses_wrong_kinds(name):
    function = INTERFACE[name]
    for parameter in inspect.signature(function).parameters.values():
        if f"{name}.{parameter.name}" in OPEN:
            continue
        assert parameter.annotation not in ("Any", "object"), (
            f"say what {parameter.name} is: see fem/base/inputs.py for annotations"
        )
        for value in wrong_values(parameter):
            assert re.search(rf"`{parameter.name}(\[.*\])?` must be .+, not ", refusal(function, parameter, value))


def test_the_walk_reaches_functions_constructors_and_methods():
    assert {"rectangle", "Section", "Model.solve", "Result.at", "Bars.spaced", "read_table"} <= INTERFACE.keys()
    assert {name.rpartition(".")[0] for name in OPEN} <= INTERFACE.keys()


SLIPS = [
    (lambda r: slab().solve(1.5), "Model.solve: `case` must be the name of a load case .*, not the number 1.5$"),
    (lambda r: slab().solve({"default": "1.5"}), r"`case\['default'\]` must be a number, not the text '1.5'"),
    (lambda r: slab().solve([]), "`case` must be the name of a load case"),
    (lambda r: cut_forces(slab(), (0, 0), (1, 1)), r"a Result or an Envelope, not a Model: call its solve\(\)"),
    (lambda r: cut_forces(slab().solve, (0, 0), (1, 1)), r"call it, as in solve\(\)"),
    (lambda r: fem.Model(r.mesh, KirchhoffPlate, Elastic(1)), r"`element` .*: write KirchhoffPlate\(\)"),
    (lambda r: Section(Elastic, 0.2), r"`material` .*: write Elastic\(\.\.\.\)"),
    (lambda r: fem.Model(KirchhoffPlate(), r.mesh, Elastic(1)), "Are `mesh` and `element` swapped"),
    (lambda r: Section(0.2, Elastic(1)), "Are `material` and `thickness` swapped"),
    (lambda r: Section(Concrete(30), 0.2, [Steel(500, 2e5)]), r"`bars\[0\]` must be Bars, not a Steel: write Bars"),
    (lambda r: r.mesh.named(shapely.box(0, 0, 1, 1), "core"), "Are `name` and `place` swapped"),
    (lambda r: slab().load(Winkler(1.0)), "give it to model.add"),
    (lambda r: dataclasses.replace(fem.Pressure(1.0), on=3), "Pressure: `on` must be a place"),
    (lambda r: fem.BodyForce("1"), "^BodyForce: `value`"),
    (lambda r: r.max(["Mx", "My"]), r"Result.max: `field` .*, not the list \['Mx', 'My'\]"),
    (lambda r: fem.Model.prescribe(None, "left", "w", 0.1), r"it takes \(place\); give the others as name=value"),
    (lambda r: r.at("w", (0.5, 0.5), "left"), r"too many arguments: it takes \(field, where\); give region= by name"),
    (lambda r: fem.rectangle(1, 1, cell=4), "rectangle: unknown argument 'cell'. Did you mean 'cells'"),
    (lambda r: Concrete.measured(30, "N,mm", Ft=2), "unknown argument 'Ft'. Did you mean 'ft'"),
    (lambda r: fem.rectangle(1), "`height` must be given"),
    (lambda r: fem.rectangle(1, 1, width=2), "`width` is given twice"),
    (lambda r: fem.Pressure(lambda x: x), r"a function of \(x, y\), not a function of \(x\)"),
    (lambda r: fem.Pressure(np.sin), "not the function sin of 1 argument"),
    (lambda r: slab(np.vectorize(lambda x: x)).solve(), r"fails at \(x, y\) = .* argument"),
    (lambda r: slab(lambda x, y: math.sqrt(x - 0.5)).solve(), r"fails at \(x, y\) = \(0\.\d+, .*domain|nonnegative"),
    (lambda r: slab(lambda x, y: None).solve(), "Pressure is a function that returns None"),
    (lambda r: slab(lambda x, y: 1.0 if x < 0.5 else None).solve(), "Pressure must be numbers, not None"),
    (lambda r: slab(lambda x, y: (x, y)).solve(), "Pressure must be one number at each point"),
    (lambda r: slab().support(lambda x, y: (x < 0.1, y < 0.1), "simple"), "one True or False for each point"),
    (lambda r: r.mesh.mapped(lambda x, y: x), "`function` must be 2 numbers at each point"),
    (lambda r: r.max(lambda probe: probe.stress), "`field` must return one number for each"),
    (lambda r: r.at(lambda probe: None, (0.5, 0.5)), "`field` must return .*, not None"),
    (lambda r: r.integral(lambda probe: 1.0), "`field` must return .*, not the number 1.0"),
    (lambda r: elements.Bar(fem.circle((0, 0), 1), 1, Elastic(1)), "`line` must be .*, not a shapely Polygon"),
    (lambda r: on_soil(correction=math.exp), "`correction` must take an array"),
    (lambda r: on_soil(correction=lambda distances: distances[:, :2]), "`correction` must take an array"),
    (lambda r: materials.equivalent_stress([1, 2], [1, 2, 3], fc=30, ft=3), "`s1` and `s2` must have one shape"),
    (lambda r: fem.adapt(lambda mesh: None, r.mesh), "`build` must return a Model, not None"),
    (lambda r: fem.convergence(lambda mesh: mesh, [r.mesh], {}), "`build` must return a Model or a Result, not a Mesh"),
    (lambda r: Section(Concrete(30), 0.2, np.float64(0.01)), "`bars` must be Bars or a list of Bars, not the number"),
]


@pytest.mark.parametrize(("call", "message"), SLIPS, ids=range(len(SLIPS)))
def test_a_slip_is_told_in_the_users_terms(call, message, result):
    with pytest.raises(fem.ModelError, match=message):
        call(result)


def test_a_refusal_is_still_a_type_error_and_has_one_frame_of_ours():
    for call in (lambda: fem.rectangle("1", 1), lambda: fem.rectangle(1, 1, cell=4)):
        with pytest.raises(TypeError) as caught:
            call()
        assert [frame.name for frame in traceback.extract_tb(caught.tb)][2:] == ["rectangle"]
        assert caught.value.__cause__ is None


def test_an_error_in_the_users_own_function_is_left_as_it_is(result):
    with pytest.raises(KeyError, match="mine"):
        result.max(lambda probe: {}["mine"])


class Column:
    """As a column of a table: an array to NumPy, but no list."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values, dtype=dtype)


class StandIn:
    def __init__(self, thing):
        self._thing = thing

    def __getattr__(self, name):
        return getattr(self._thing, name)


def test_unusual_numbers_and_lists_are_taken(result):
    assert fem.rectangle(Fraction(1, 2), np.float32(2), np.array([2, 3]), origin=np.zeros(2, dtype=int)).cell_count == 6
    assert fem.grid(Column([0, 1, 2]), range(3), openings=(box for box in [(0, 0, 1, 1)])).area == 3
    assert fem.triangulate(shapely.box(0, 0, 1, 1), 1, regions=[]).area == pytest.approx(1)
    assert result.at("w", Column([0.5, 0.5])) == result.at("w", ["0.5", "0.5"]) == result.at("w", (0.5, 0.5))
    assert len(Section(Elastic(1), 1, (Bars(Elastic(1), 0.1) for _ in range(2))).bars) == 2
    assert slab(np.array(1.0)).solve().max("w") == result.max("w")
    assert slab(lambda x, y, q=1: q + math.sin(0 * x)).solve().max("w") == pytest.approx(result.max("w"))
    assert [KirchhoffPlate(in_plane=flag).law for flag in (1, np.True_, "yes", 0, None)] == 3 * ["coupled"] + 2 * [
        "bending"
    ]


def test_a_cross_section_keeps_the_bars_of_a_generator():
    bars = [(x, 50, 500, Steel(500, 2e5)) for x in (100, 200)]
    sections = (materials.CrossSection(shapely.box(0, 0, 300, 500), Concrete(30), own) for own in (bars, iter(bars)))
    assert [max(map(abs, section.axial_limits)) for section in sections] == pytest.approx([30 * 150e3 + 500 * 1e3] * 2)


def test_a_load_that_needs_arrays_acts_on_a_plate_with_both_kinds_of_load(result):
    model = fem.Model(result.mesh, KirchhoffPlate(in_plane=True), Section(Elastic(10.92, 0.3), 1.0))
    model.support("boundary", "pinned")
    model.load(fem.BodyForce(lambda x, y: np.ones(len(x))))
    assert model.solve().reaction("boundary").sum() == pytest.approx(1)


def test_any_key_names_a_case_and_any_mapping_combines_them(result):
    model = slab()
    cases = [1, ("span", 2), enum.Enum("Case", "SNOW").SNOW]
    for case in cases:
        model.load(fem.Pressure(1.0), case=case)
    factors = dict.fromkeys(cases, 1)
    for given in (collections.UserDict(factors), types.SimpleNamespace(items=factors.items)):
        assert model.solve(given).max("w") == pytest.approx(3 * result.max("w"))


def test_a_stand_in_is_taken_for_what_it_stands_for(result):
    assert cut_forces(StandIn(result), (0.25, 0), (0.25, 1)) == cut_forces(result, (0.25, 0), (0.25, 1))
    assert fem.convergence(lambda mesh: result, [StandIn(result.mesh)], {"w": lambda own: 1.0})["w"][0].cells == 16
    section = types.SimpleNamespace(law=Section(Elastic(1), 1).law)
    assert fem.Model(result.mesh, KirchhoffPlate(), section, solver=StandIn(fem.SuperLU())).sections == [section]


def test_functions_and_classes_stay_what_they_were():
    assert pickle.loads(pickle.dumps(fem.rectangle)) is fem.rectangle
    assert pickle.loads(pickle.dumps(fem.Model.solve)) is fem.Model.solve
    assert inspect.getsource(fem.disc).startswith("def disc(") and fem.disc.__doc__.startswith("Quadrilaterals")
    assert list(inspect.signature(Elastic).parameters)[:2] == ["E", "nu"]
    assert dataclasses.replace(Elastic(1.0), nu=0.3) == pickle.loads(pickle.dumps(Elastic(1.0, 0.3)))
    assert not hasattr(Steel.respond, "__wrapped__") and not hasattr(elements.PlaneStress.operator, "__wrapped__")


def test_a_study_tells_public_functions_apart(tmp_path):
    def cells(make):
        return make(1, 2).cell_count

    found = [fem.study(cells, [make], store=tmp_path, progress=None).values for make in (fem.disc, fem.rectangle)]
    assert found == [[12], [400]]
