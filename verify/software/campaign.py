"""Tests a program, or a filled answer sheet, against a list of cases.

planning.py chooses each Case; running.py gets the program's Response; judging.py makes a Trial
of the two; diagnosis/ explains the trials that fail; and `conclude` gathers all into a Validation.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from numbers import Real
from typing import get_args

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import freeze
from fitproof.verify.software import coverage, provenance
from fitproof.verify.software.answers import (
    COVARIANCE_KINDS,
    DECLARED_ESTIMATORS,
    KNOWN,
    LINEARISED,
    SCALES,
)
from fitproof.verify.software.baseline import regressions
from fitproof.verify.software.diagnosis.diagnosis import diagnose
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS
from fitproof.verify.software.judging import WRONG_FROM, Rule, Trial
from fitproof.verify.software.planning import Plan
from fitproof.verify.software.quantities import required_names
from fitproof.verify.software.running import Program
from fitproof.verify.software.validation import CaseVerdict, Diagnosis, Outcome, Validation

_MOST_KEYS = 6
_NOT_SHRUNK = ("hang", "flood", "not started")


def in_range(value: object, name: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {shown(value)}. Give a number from {least:g} to {most:g}.")
    return float(value)


def make_rule(
    declare: str | Iterable[str],
    tolerance: float,
    max_loss: float,
    digits: int | None,
    require: str | Iterable[str] = (),
) -> Rule:
    declare = declare or ()
    declared = tuple(dict.fromkeys([declare] if isinstance(declare, str) else declare))
    known = dict.fromkeys([*CONVENTIONS, KNOWN, *DECLARED_ESTIMATORS])
    if unknown := [name for name in declared if name not in known]:
        raise InputError(f"{shown(unknown[0])} is no convention. Choose from {', '.join(known)}.")
    for group in ((LINEARISED, *COVARIANCE_KINDS), SCALES, DECLARED_ESTIMATORS):
        if (clash := [name for name in declared if name in group])[1:]:
            raise InputError(f"{clash[0]} and {clash[1]} exclude each other. Declare one.")
    return Rule(
        tolerance=in_range(tolerance, "tolerance", 0, 1),
        max_loss=in_range(max_loss, "max_loss", 0, 15),
        digits=None if digits is None else math.floor(in_range(digits, "digits", 3, 30)),
        declared=declared,
        required=required_names(() if require is None else require),
    )


def _to_shrink(trials: Sequence[Trial], diagnosis: Diagnosis) -> Trial | None:
    """The plainest failing case of a diagnosis. One that hangs would cost a time-out a try."""
    failing = [t for t in trials if t.case.name in diagnosis["cases"] and t.complaint]
    usable = [t for t in failing if t.case.certificate and t.kind not in _NOT_SHRUNK]
    return min(usable, key=lambda trial: trial.case.difficulty, default=None)


def _near_misses(trials: Sequence[Trial]) -> list[str]:
    pairs = dict.fromkeys(pair for trial in trials for pair in trial.near_misses)
    return [
        f"The program gives the key {shown(key)}, which is not read. Did you mean {shown(meant)}?"
        for key, meant in list(pairs)[:_MOST_KEYS]
    ]


def _ungraded(trials: Sequence[Trial]) -> list[str]:
    return [
        f"{', '.join(names[:_MOST_KEYS])} of {trial.case.name} cannot be graded: the curve meets "
        "that reading more than once, or never."
        for trial in trials
        if (names := trial.case.held_to(trial.rule.declared).ungraded)
    ][:1]


def conclude(
    trials: Sequence[Trial],
    plan: Plan,
    subject: provenance.Subject,
    baseline: Mapping[str, CaseVerdict] | None,
    *,
    shrink_with: Program | None = None,
    explain: Callable[[list[Diagnosis], Sequence[Trial]], list[Diagnosis]] | None = None,
    remarks: Sequence[str] = (),
) -> Validation:
    """`explain` adds to the diagnoses, and `remarks` go among the warnings."""
    rule = trials[0].rule
    cases, diagnoses, shrunk = [trial.to_dict() for trial in trials], diagnose(trials), None
    diagnoses = explain(diagnoses, trials) if explain else diagnoses
    for diagnosis in diagnoses:
        if shrink_with and not shrunk and (plainest := _to_shrink(trials, diagnosis)):
            from fitproof.verify.software.diagnosis.shrinking import shrink

            shrunk = shrink(shrink_with, plainest, diagnosis)
    losses = None if baseline is None else regressions(baseline, cases)
    counts = {v: sum(case["verdict"] == v for case in cases) for v in ("pass", "fail")}
    return Validation(
        verdict="fail" if counts["fail"] or losses else "pass",
        program=subject.program,
        seed=plan.seed,
        rule=freeze(vars(rule) | {"wrong_from": WRONG_FROM}),
        counts=counts,
        diagnoses=freeze(diagnoses),
        regressions=freeze(losses),
        shrunk=shrunk,
        cases=freeze(cases),
        versions={"fitproof": version("fitproof")},
        warnings=(
            *remarks,
            *_near_misses(trials),
            *_ungraded(trials),
            *plan.scope.remarks(plan.cases, plan.left_out),
        ),
        outcomes={o: sum(case["outcome"] == o for case in cases) for o in get_args(Outcome)},
        quantities=coverage.coverage(trials),
        not_tested=freeze(coverage.not_tested(trials)),
        scope=coverage.covered(plan),
        new_cases=None
        if baseline is None
        else tuple(c.name for c in plan.cases if c.name not in baseline),
        software=subject.software,
        date=provenance.today(),
        machine=provenance.machine(),
    )
