"""A user's elements in the verification: finding them in their file, choosing their cases, and judging them."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fem
from benchmarks.cases.case import Case, Subject, Unsuited
from benchmarks.verdicts import Series, Verdict, described, judged
from materials import Elastic, Section
from problems.framework.definition import script

TOLERANCE = 0.02  # the meshes are chosen for the built-in elements, so another need only converge to the answer
BIAS = 0.005  # a value that has settled further off has converged to something else
_SETTLED = 0.1  # of its error: the last refinement has moved such a value by less
_LEAST_ORDER = 0.9  # of values that are extrapolated: slower ones could be taken anywhere


def subjects(paths: list[Path]) -> list[Subject]:
    """Where several files have one name for their elements, each is told by its path."""
    found = [(path, subject) for path in paths for subject in _of_file(path)]
    names = [subject.name for _, subject in found]
    return [own._replace(name=f"{own.name} of {path}") if names.count(own.name) > 1 else own for path, own in found]


def _of_file(path: Path) -> list[Subject]:
    """The file's instances of an element or else its classes, with its function `...section(material, thickness)`."""
    try:
        module = script(path)
    except fem.ModelError:
        raise
    except (Exception, SystemExit) as error:
        raise fem.ModelError(f"{path} does not load: {type(error).__name__}: {error}") from error
    own = {name: value for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__}
    sections = _section_functions(own) or _section_functions(vars(module))
    if len(sections) > 1:
        raise fem.ModelError(
            f"{path} has the section functions {', '.join(sections)}, but one serves all of a file's elements: give "
            "each a file and an --element of its own"
        )
    classes = [value for value in own.values() if inspect.isclass(value) and issubclass(value, fem.Element)]
    elements = dict(_instances(vars(module)))
    bases = [cls for cls in classes if any(cls in other.__mro__[1:] for other in classes)]
    try:
        elements = elements or {cls.__name__: cls() for cls in classes if cls not in bases}
    except TypeError as error:
        raise fem.ModelError(f"{path} must make its element, as in `element = Mine(...)`: {error}") from error
    kinds = [type(element) for element in elements.values()]
    for name in (cls.__name__ for cls in classes if cls not in kinds):
        print(f"{name} is left out: a file runs its instances, or else its last subclasses. Add `own = {name}()`.")
    if not elements:
        raise fem.ModelError(f"{path} defines no subclass of fem.Element")
    patch = mesh if isinstance(mesh := vars(module).get("mesh"), fem.Mesh) else None
    names = [
        kind.__name__ if kinds.count(kind) == 1 else f"{kind.__name__} {variable}"
        for kind, variable in zip(kinds, elements, strict=True)
    ]
    section = next(iter(sections.values()), Section)
    return [Subject(element, section, patch, name) for element, name in zip(elements.values(), names, strict=True)]


def _section_functions(variables: dict[str, Any]) -> dict[str, Any]:
    public = {name: value for name, value in variables.items() if not name.startswith("_")}
    return {name: value for name, value in public.items() if name.endswith("section") and inspect.isfunction(value)}


def _instances(variables: dict[str, Any]) -> Iterator[tuple[str, fem.Element]]:
    """Each once, by its variable or by its place in a list or a dict."""
    found = list(variables.items())
    for name, value in variables.items():
        if isinstance(value, dict | list | tuple | set):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            found += [(f"{name}[{key!r}]", member) for key, member in members]
    seen = set()
    for name, value in found:
        if isinstance(value, fem.Element) and id(value) not in seen:
            seen.add(id(value))
            yield name, value


def suits(case: Case, subject: Subject) -> bool:
    assert subject.element is not None
    if max(subject.element.shapes) == 2:  # rings
        return False
    element = subject.element.choose(fem.rectangle(1, 1, 2), False)[0]
    kinematics = element.kinematics
    properties = {
        "plate": kinematics.bends,
        "thick": kinematics.bends and bool(kinematics.rotations),
        "wall": bool(kinematics.planar) and not kinematics.bends,
        "mass": subject.section is Section,
        "section": subject.section is Section,
    }
    return bool(case.takes) and all(properties[word] for word in case.takes)


def checked(subject: Subject) -> Verdict:
    assert subject.element is not None
    verdict = Verdict(f"{subject.name}: rigid motions, rank and patch test", "fem.check_element")
    try:
        with warnings.catch_warnings(action="error", category=fem.ModelWarning):
            passed = fem.check_element(subject.element, subject.section(Elastic(1.0, 0.3), 0.1), subject.patch)
        verdict.notes = [f"It passes: {', '.join(passed)}."]
        verdict.notes.append("No case checks it in buckling, in the second order or with a nonlinear material.")
        verdict.notes.append("A pass speaks for the values that the page lists, at their points, and for no others.")
    except Exception as error:
        verdict.failure = described(error)
    if subject.section is not Section:
        verdict.notes.append(
            f"It takes the file's {subject.section.__name__}, so neither its mass nor orthotropy is checked."
        )
    return verdict


def _limit(series: Series) -> float:
    """The error at Richardson's limit, or on the finest mesh if the values do not close in."""
    middle, fine = (check.error for check in series.checks[-2:])
    order = series.order
    return fine + (fine - middle) / (2**order - 1) if order and order >= _LEAST_ORDER else fine


def _converged(series: Series, bias: float) -> Series:
    """Judged on the finest mesh, or at the limit if that is nearer. Once settled, it may have that `bias`."""
    middle, fine = (check.error for check in series.checks[-2:])
    has_settled = abs(fine - middle) < _SETTLED * abs(fine)
    error = min(fine, _limit(series), key=abs)
    return Series(series.checks, error, bias if has_settled else max(series.tolerance, TOLERANCE))


def beside(built_in: Verdict, case: Case, users: list[Subject]) -> Iterator[Verdict]:
    for subject in users:
        try:
            if not suits(case, subject):
                continue
            verdict = judged(case._replace(levels=(0, 1, 2)), subject)
        except Unsuited:
            built_in.notes.append(note := f"{subject.name} is left out of {case.name}: it does not take its cells.")
            print(note)
            continue
        verdict.name = f"{subject.name}: {case.name}"
        # A published reference may itself be off, by as much as the built-in element on its finest mesh.
        biases = {own.checks[0].name: BIAS + abs(own.checks[-1].error) for own in built_in.series}
        verdict.series = [_converged(own, biases.get(own.checks[0].name, BIAS)) for own in verdict.series]
        verdict.beside = built_in
        for own in verdict.series:
            if own.passes and abs(limit := _limit(own)) > biases.get(name := own.checks[0].name, BIAS):
                verdict.notes.append(note := f"{verdict.name}: {name} seems to tend to a value {limit:+.1%} off.")
                print(note)
        yield verdict
