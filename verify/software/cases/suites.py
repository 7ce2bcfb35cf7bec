"""From a suite's name, file or folder to its cases."""

import json
import os
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from fitproof.derive.errors import FitproofError, InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.json_files import parse_json
from fitproof.formats.read.source import Source
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.inputs import make_problem
from fitproof.verify.software.cases import comparison as comparisons
from fitproof.verify.software.cases import fixed_cases, nullspace, recipes, sample_suites, samples
from fitproof.verify.software.cases.case import Case, certified_case
from fitproof.verify.software.cases.stored_cases import from_path

LINES = ("line-ols", "line-wls", "line-gdr", "line-paired", "line-gmr", "line-ggmr")
_FITS = (*LINES, "polynomial", "nonlinear", "nonlinear-gdr", "implicit", "line-hard", "iso13752")
SUITES = (*_FITS, *sample_suites.SUITES)
# A program that passes "all" today must do so tomorrow, so that group takes in no new protocol.
GROUPS = {"lines": LINES, "all": _FITS, "statistics": sample_suites.SUITES}
_REDRAWS = 20
_KEYS = (
    *("x", "y", "u_x", "u_y", "cov_xy", "cov", "model", "start"),
    *("columns", "fix", "response", "method", "u_y_of_fit", "scale"),
)


def _graded_case(
    suite: str, factor: str, level: float, recipe: nullspace.Recipe, seed: int
) -> Case:
    name = f"{suite}.{factor}_{level:g}".replace("+", "")
    for attempt in range(_REDRAWS):
        problem, chosen = nullspace.generate(recipe, f"{seed}/{name}/{attempt}")
        note = "Chosen solution: " + ", ".join(f"{n} = {value:g}" for n, value in chosen.items())
        try:
            case = certified_case(problem, name, suite, factor, level, note)
        except FitproofError:
            continue
        # The chosen point is stationary, but it must also be the one minimum.
        certificate = case.certificate or {}
        u = certificate["uncertainties"]
        if not certificate["other_minima"] and all(
            abs(case.parameters[n] - Fraction(value)) < float(u[n]) / 100
            for n, value in chosen.items()
        ):
            return case
    raise InputError(f"the seed {seed} gives no usable case {name}. Choose another seed.")


@lru_cache(maxsize=32)
def built_in(suite: str, seed: int) -> tuple[Case, ...]:
    if suite == comparisons.SUITE:
        return tuple(comparisons.cases(seed))
    if suite in sample_suites.SUITES:
        return tuple(sample_suites.cases(suite, seed))
    cases = [
        certified_case(make_problem(inputs), f"{suite}.{name}", suite, "example", note=note)
        for name, note, inputs in fixed_cases.fixed(suite)
    ]
    if suite == "line-hard":
        note = "These data have no answer, so the program should refuse them."
        cases += [
            Case(f"{suite}.{name}", suite, "example", None, note, dict(given), None)
            for name, given in fixed_cases.DEGENERATE.items()
        ]
    return (*cases, *(_graded_case(suite, *graded, seed) for graded in recipes.graded(suite)))


def load(suites: FilePath | Iterable[FilePath], seed: int) -> list[Case]:
    """Each entry is the name of a suite or of a group of them, a file, or a folder."""
    if isinstance(seed, bool) or not isinstance(seed, int):
        raise InputError(f"seed is {shown(seed)}. Give a whole number.")
    cases: dict[str, Case] = {}
    for entry in [suites] if isinstance(suites, str | os.PathLike) else suites:
        if isinstance(entry, str) and entry in (*GROUPS, *SUITES):
            found = [case for name in GROUPS.get(entry, [entry]) for case in built_in(name, seed)]
        elif isinstance(entry, str | os.PathLike) and Path(entry).exists():
            found = list(from_path(Path(entry)))
        else:
            raise InputError(
                f"{shown(entry)} is no suite, file or folder. "
                f"Choose from {', '.join([*GROUPS, *SUITES])}."
            )
        for case in found:
            if cases.setdefault(case.name, case).input != case.input:
                raise InputError(
                    f"two different cases are named {case.name}. Rename one of the files."
                )
    if not cases:
        raise InputError("no suite is given. Name at least one.")
    return list(cases.values())


def single(text: str) -> Case:
    """One case from its JSON, with the decimals as written."""
    parse_json(Source("--case", text))
    given = json.loads(text, parse_float=str)
    if not isinstance(given, dict):
        raise InputError("--case is not a JSON object. Give one like a program's input.")
    if "variance" in given and given.keys() <= {"x", "y", "variance", "at"}:
        return comparisons.certified(given, "case", "case", "example", None, "")
    if "analysis" in given and given.keys() <= {"analysis", "y", "group"}:
        return samples.certified(samples.task_of(given), "case", "case", "example", None, "")
    if unknown := given.keys() - set(_KEYS):
        raise InputError(
            f"--case has the key {shown(min(unknown))}. Choose from {', '.join(_KEYS)}."
        )
    return certified_case(make_problem(given), "case", "case", "example")
