"""Tests a program, or a filled answer sheet, against a list of cases.

cases/ makes each Case; running.py gets the program's Response; judging.py makes a Trial of the
two; diagnosis/ explains the trials that fail; and `conclude` gathers all into a Validation.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from numbers import Real

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import freeze
from fitproof.verify.software.answers import COVARIANCE_KINDS, SCALES, UnreadableError, number
from fitproof.verify.software.baseline import regressions
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.diagnosis.diagnosis import diagnose
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS
from fitproof.verify.software.judging import Rule, Trial
from fitproof.verify.software.running import Program
from fitproof.verify.software.validation import CaseVerdict, Diagnosis, Validation

_REFUSALS = ("refused", "error")
_NOT_SHRUNK = ("hang", "flood", "not started")


def in_range(value: object, name: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {shown(value)}. Give a number from {least:g} to {most:g}.")
    return float(value)


def make_rule(
    declare: str | Iterable[str], tolerance: float, max_loss: float, digits: int | None
) -> Rule:
    declare = declare or ()
    declared = tuple(dict.fromkeys([declare] if isinstance(declare, str) else declare))
    if unknown := [name for name in declared if name not in CONVENTIONS]:
        raise InputError(
            f"{shown(unknown[0])} is no convention. Choose from {', '.join(CONVENTIONS)}."
        )
    for group in (COVARIANCE_KINDS, SCALES):
        if (clash := [name for name in declared if name in group])[1:]:
            raise InputError(f"{clash[0]} and {clash[1]} exclude each other. Declare one.")
    return Rule(
        tolerance=in_range(tolerance, "tolerance", 0, 1),
        max_loss=in_range(max_loss, "max_loss", 0, 15),
        digits=None if digits is None else math.floor(in_range(digits, "digits", 3, 30)),
        declared=declared,
    )


def _to_shrink(trials: Sequence[Trial], diagnosis: Diagnosis) -> Trial | None:
    """The plainest failing case of a diagnosis. One that hangs would cost a time-out a try."""
    failing = [t for t in trials if t.case.name in diagnosis["cases"] and t.complaint]
    usable = [t for t in failing if t.case.certificate and t.kind not in _NOT_SHRUNK]
    return min(usable, key=lambda trial: trial.case.difficulty, default=None)


def conclude(
    trials: Sequence[Trial],
    name: str,
    seed: int | None,
    baseline: Mapping[str, CaseVerdict] | None,
    shrink_with: Program | None = None,
) -> Validation:
    cases, diagnoses, shrunk = [trial.to_dict() for trial in trials], diagnose(trials), None
    for diagnosis in diagnoses:
        if shrink_with and not shrunk and (plainest := _to_shrink(trials, diagnosis)):
            from fitproof.verify.software.diagnosis.shrinking import shrink

            shrunk = shrink(shrink_with, plainest, diagnosis)
    losses = None if baseline is None else regressions(baseline, cases)
    counts = {v: sum(case["verdict"] == v for case in cases) for v in ("pass", "fail")}
    return Validation(
        verdict="fail" if counts["fail"] or losses else "pass",
        program=name,
        seed=seed,
        rule=freeze(vars(trials[0].rule)),
        counts=counts,
        diagnoses=freeze(diagnoses),
        regressions=freeze(losses),
        shrunk=shrunk,
        cases=freeze(cases),
        versions={"fitproof": version("fitproof")},
    )


def by_quantity(
    answers: Mapping[str, Mapping[str, str]], cases: Sequence[Case], name: str
) -> dict[str, dict[str, str]]:
    """The answers, with a heading such as F respelt as its quantity, f."""
    known = {n for case in cases if case.certificate for n in Trial(case, Rule()).expected}
    headings = {column for cells in answers.values() for column in cells}

    def quantity(column: str) -> str:
        alike = [n for n in known - headings if n.lower() == column.lower()]
        if column not in known and len(alike) != 1:
            raise InputError(
                f"no case has the quantity in the column {shown(column)} of {name}. Use the "
                'headings of the blank sheet, with quotes round "cov(a,b)" in a CSV file. Or use '
                "--column NAME=HEADING, or --column ignore=HEADING."
            )
        return column if column in known else alike[0]

    return {case: {quantity(k): v for k, v in cells.items()} for case, cells in answers.items()}


def mark(case: Case, cells: Mapping[str, str], rule: Rule) -> Trial:
    """Judge one row of an answer sheet."""
    if not case.certificate:
        refused = any(cell.lower() in _REFUSALS or cell.startswith("#") for cell in cells.values())
        return Trial(case, rule, kind="refusal" if refused else None)
    known = Trial(case, rule).expected
    try:
        if unknown := [name for name in cells if name not in known]:
            raise UnreadableError(f"gave {shown(unknown[0])}, which this case does not have")
        return Trial(case, rule, {name: number(cell, name) for name, cell in cells.items()})
    except UnreadableError as error:
        return Trial(case, rule, kind="garbage", finding=str(error))
