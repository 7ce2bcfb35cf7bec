"""The table of the built-in suites, and the way from a name, file or folder to its cases."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from pathlib import Path

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.json_files import parse_json
from fitproof.formats.read.source import Source
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.cases import (
    comparison,
    nullspace,
    recipes,
    sample_suites,
)
from fitproof.verify.software.cases.case import Case, Label
from fitproof.verify.software.cases.fixed_cases import Published, hard_lines, published_cases
from fitproof.verify.software.cases.stored_cases import CASE_TYPES, from_path

# From a suite's name and the seed to its cases.
Suite = Callable[[str, int], Iterator[Case]]


def _fits(
    graded: Callable[[], recipes.Graded], *published: Published, readings: bool = False
) -> Suite:
    """A suite of published examples, followed by one generated case for each recipe."""

    def cases(suite: str, seed: int) -> Iterator[Case]:
        yield from published_cases(suite, published, readings=readings)
        yield from (nullspace.generated_case(suite, *entry, seed) for entry in graded())

    return cases


# The standard's examples of each of its methods.
_EXAMPLES = {
    "ols": [Published("table-e1", "Table E.1: weights", {"u_y": None})],
    "wls": [Published("table-4", "Table 4"), Published("table-6", "Table 6")],
    "gdr": [Published("table-10", "Table 10")],
    "paired": [
        Published("table-10", "Table 10", {"r_xy": 0}),
        Published("table-10-r", "Table 10", {"r_xy": "0.2"}),
    ],
    "gmr": [Published("table-22", "Table 22")],
    "ggmr": [Published("table-25", "Table 25")],
}
_LINES = {f"line-{m}": _fits(partial(recipes.line, m), *_EXAMPLES[m]) for m in _EXAMPLES}
_PREDICTIONS = {
    **{
        f"predict-{m}": _fits(partial(recipes.line_predictions, m), *_EXAMPLES[m], readings=True)
        for m in _EXAMPLES
    },
    "predict-polynomial": _fits(partial(recipes.polynomial_predictions, "wls")),
    "predict-polynomial-gdr": _fits(partial(recipes.polynomial_predictions, "gdr")),
}
SUITES: dict[str, Suite] = {
    **_LINES,
    "polynomial": _fits(
        recipes.polynomials,
        Published("census", "Example 3.11: census", {"model": "c0 + c1*x + c2*x**2"}),
    ),
    "polynomial-gdr": _fits(recipes.polynomials_gdr),
    "nonlinear": _fits(recipes.nonlinear),
    "nonlinear-gdr": _fits(recipes.nonlinear_gdr),
    "implicit": _fits(recipes.implicit),
    "line-hard": hard_lines,
    "iso13752": comparison.cases,
    "univariate": sample_suites.cases,
    "anova": sample_suites.cases,
    **_PREDICTIONS,
}
LINES = tuple(_LINES)
# A program that passes "all" today must do so tomorrow, so that group takes in no new protocol.
_ALL = (*LINES, "polynomial", "nonlinear", "nonlinear-gdr", "implicit", "line-hard", "iso13752")
GROUPS = {
    "lines": LINES,
    "all": _ALL,
    "predictions": tuple(_PREDICTIONS),
    "statistics": ("univariate", "anova"),
}


@lru_cache(maxsize=32)
def built_in(suite: str, seed: int) -> tuple[Case, ...]:
    return tuple(SUITES[suite](suite, seed))


def listed(suites: FilePath | Iterable[FilePath]) -> list[FilePath]:
    return [suites] if isinstance(suites, str | os.PathLike) else list(suites)


def load(suites: FilePath | Iterable[FilePath], seed: int) -> list[Case]:
    """Each entry is the name of a suite or of a group of them, a file, or a folder."""
    if isinstance(seed, bool) or not isinstance(seed, int):
        raise InputError(f"seed is {shown(seed)}. Give a whole number.")
    cases: dict[str, Case] = {}
    for entry in listed(suites):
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
    kind = next(kind for kind in CASE_TYPES.values() if kind.accepts(given))
    return kind.from_input(given, Label("case", "case"))
