"""Chooses the cases that a workbook can be given. None is ever cut down to fit."""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fitproof.derive.errors import FitproofError, InputError
from fitproof.verify.software.cases.case import Case, Label
from fitproof.verify.software.cases.scope import LeftOut
from fitproof.verify.software.cases.suites import SUITES
from fitproof.verify.software.workbook.layout import POINTS, Layout, reading_of, spelling

# A longer case would take too long to certify.
_MOST_POINTS = 2000


def lists(case: Case) -> dict[str, list[Any]]:
    """Every list of the case's input, with its further variables."""
    given = {name: value for name, value in case.input.items() if isinstance(value, list)}
    return given | dict(case.input.get("columns", {}))


def default_suite(names: Iterable[str]) -> str:
    """The suite whose inputs and results have these names."""
    given = set(map(spelling, names))
    if "x" not in given and given.isdisjoint(("a", "b", "c0", "c1")):
        return "anova" if "group" in given else "univariate"
    if "at" in given:
        return "iso13752"
    inputs = (("covxy", "paired"), ("ux", "gdr"), ("uy", "wls"))
    method = next((method for name, method in inputs if name in given), "ols")
    if given.isdisjoint(("c0", "c1", "c2")):
        fit, readings = f"line-{method}", f"predict-{method}"
    else:
        fit = "polynomial-gdr" if "ux" in given else "polynomial"
        readings = f"predict-{fit}"
    return readings if given & {"predict", "evaluate"} and readings in SUITES else fit


def _lacking(case: Case, layout: Layout) -> list[str]:
    """The case's lists that have no cells. Readings are needed only for the results asked for."""

    def is_needed(name: str) -> bool:
        if not (reading := reading_of(name)):
            return True
        return name != reading and any(n.startswith("u_") for n in layout.numbered(reading))

    return [name for name in lists(case) if name not in layout.inputs and is_needed(name)]


def _form(case: Case) -> str:
    """What a workbook has built in, since no cell can take it."""
    return str(case.input.get("model") or case.input.get("variance") or "a + b*x")


def _own_form(cases: Sequence[Case], layout: Layout) -> str:
    """Of the models that have most of the workbook's results, the one with fewest parameters."""
    ranks = {}
    for case in (case for case in cases if case.certificate):
        shared = len(layout.results.keys() & case.parameters.keys())
        ranks[_form(case)] = (-shared, len(case.parameters))
    best = [form for form, rank in ranks.items() if rank == min(ranks.values())]
    if best[1:]:
        raise InputError(
            f"the cells do not tell whether the workbook has {best[0]} or {best[1]}, and the "
            "cases have both. Certify one of your own calibrations, and give it with --like."
        )
    return best[0] if best else _form(cases[0])


def _check_suites(cases: Sequence[Case], layout: Layout) -> None:
    for suite in dict.fromkeys(case.suite for case in cases):
        lacking = [_lacking(case, layout) for case in cases if case.suite == suite]
        if all(lacking):
            name = min(lacking, key=len)[0]
            remedy = "A matrix cannot be mapped: use `fitproof generate` and an answer sheet,"
            remedy = remedy if name == "cov" else f"Add {name}=RANGE,"
            raise InputError(
                f"the cases of {suite} have the input {name}, and --cells gives no cells for it. "
                f"{remedy} or choose another suite."
            )


def _as_used(case: Case, layout: Layout) -> Case:
    """A workbook that only evaluates y is not failed for the predictions that it never claims."""
    if not case.tests_readings or "predict" in layout.inputs:
        return case
    if "evaluate" not in layout.inputs:
        raise InputError(
            f"the cases of {case.suite} test what is made of readings, and --cells gives no cells "
            "for those. Add predict=CELL,x(1)=CELL, or choose another suite."
        )
    return replace(case, tests_readings=False)


def select(cases: Sequence[Case], layout: Layout) -> tuple[list[Case], list[LeftOut]]:
    cases = [_as_used(case, layout) for case in cases]
    _check_suites(cases, layout)
    form = _own_form(cases, layout)
    weighted = {case.suite for case in cases if "u_y" in case.input and "u_y" in layout.inputs}

    def excluded(case: Case) -> LeftOut | None:
        if _form(case) != form:
            return LeftOut(case.name, f"has another model than {form}", "workbook")
        if lacking := _lacking(case, layout):
            return LeftOut(case.name, f"has {lacking[0]}, for which there are no cells", "workbook")
        if case.suite in weighted and "u_y" not in case.input:
            return LeftOut(case.name, "has no u_y to put into its cells", "workbook")
        if (points := len(case.input["y"])) > layout.capacity:
            reason = f"has {points} points, and the input range holds {layout.capacity}"
            return LeftOut(case.name, reason, "workbook")
        return None

    found = [(case, excluded(case)) for case in cases]
    kept, left_out = [c for c, out in found if not out], [out for _, out in found if out]
    if left_out and not any(case.certificate for case in kept):
        raise InputError(
            f"no case suits the workbook: {left_out[0].name} {left_out[0].reason}. Check --cells, "
            "or make cases around one of your own calibrations with --like."
        )
    return kept, left_out


def _scatter(case: Case) -> Sequence[float]:
    """The standard deviation of each y about its curve."""
    given: Mapping[str, Any] = case.input
    if "u_y" in given:
        return list(given["u_y"])
    certificate = case.certificate or {}
    if "chi_squared" in certificate and not case.mistakes:
        spread = math.sqrt(float(certificate["chi_squared"]) / len(given["y"]))
    else:
        spread = (max(given["y"]) - min(given["y"])) / 100
    return [spread] * len(given["y"])


def _lengthened(case: Case, points: int) -> Case:
    """The case's points over and over, each time with fresh noise in y."""
    draw, scatter, m = random.Random(case.name), _scatter(case), len(case.input["y"])

    def repeated(values: Sequence[Any]) -> list[Any]:
        return [values[k % m] for k in range(points)]

    given = {name: repeated(v) if name in POINTS else v for name, v in case.input.items()}
    if "columns" in given:
        given["columns"] = {name: repeated(v) for name, v in case.input["columns"].items()}
    noisy = (
        y + s * (2 * draw.random() - 1) for y, s in zip(given["y"], repeated(scatter), strict=True)
    )
    given["y"] = [float(f"{y:.15g}") for y in noisy]
    note = f"The points of {case.name}, repeated with fresh noise to fill the input range"
    label = Label(f"{case.suite}.full_{points}", case.suite, "size", points, note)
    return replace(type(case).from_input(given, label), tests_readings=case.tests_readings)


def full_case(cases: Sequence[Case], points: int) -> list[Case]:
    """A case with so many points, unless there is one. Only that shows that all rows count."""
    points, solvable = min(points, _MOST_POINTS), [case for case in cases if case.certificate]
    if any(len(case.input["y"]) >= points for case in solvable):
        return []
    for case in sorted(solvable, key=lambda case: case.difficulty)[:3]:
        try:
            return [_lengthened(case, points)]
        except FitproofError:
            continue
    # The verdict states the most points that were tried.
    return []
