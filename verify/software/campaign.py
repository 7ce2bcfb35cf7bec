"""Tests a program, or a filled answer sheet, against a list of cases."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from importlib.metadata import version
from numbers import Real
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.nested import freeze
from fitproof.verify.software.answers import KINDS, SCALES, UnreadableError, number
from fitproof.verify.software.baseline import regressions
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.diagnosis.diagnosis import diagnose
from fitproof.verify.software.diagnosis.mistakes import CONVENTIONS
from fitproof.verify.software.judging import Rule, Trial, judge
from fitproof.verify.software.running import Command, Program, Response, end_all
from fitproof.verify.software.scheduling import deferred_termination
from fitproof.verify.software.validation import Validation

_REFUSALS = ("refused", "error")


def in_range(value: Any, name: str, least: float, most: float) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {shown(value)}. Give a number from {least:g} to {most:g}.")
    return value


def make_rule(options: Mapping[str, Any], *, as_given: bool = False) -> Rule:
    declare = options.get("declare") or ()
    declared = tuple(dict.fromkeys([declare] if isinstance(declare, str) else declare))
    if unknown := [name for name in declared if name not in CONVENTIONS]:
        raise InputError(
            f"{shown(unknown[0])} is no convention. Choose from {', '.join(CONVENTIONS)}."
        )
    for group in (KINDS, SCALES):
        if (clash := [name for name in declared if name in group])[1:]:
            raise InputError(f"{clash[0]} and {clash[1]} exclude each other. Declare one.")
    digits = options.get("digits")
    return Rule(
        tolerance=float(in_range(options["tolerance"], "tolerance", 0, 1)),
        max_loss=float(in_range(options["max_loss"], "max_loss", 0, 15)),
        digits=None if digits is None else math.floor(in_range(digits, "digits", 3, 30)),
        as_given=as_given,
        declared=declared,
    )


def run_cases(
    program: Program,
    cases: Sequence[Case],
    executor: Executor | None,
    jobs: int,
    advance: Callable[[], Any],
) -> list[Response]:
    with (
        deferred_termination() if isinstance(program, Command) else nullcontext(),
        nullcontext(executor) if executor else ThreadPoolExecutor(jobs) as pool,
    ):
        futures: list[Future[Response]] = []
        try:
            futures.extend(pool.submit(program, case.input) for case in cases)
            waiting = set(futures)
            while waiting:
                # A wait with no time limit can sleep through Ctrl-C.
                done, waiting = wait(waiting, timeout=0.1)
                for _ in done:
                    advance()
        except BaseException:
            if isinstance(program, Command):
                program.stopped = True
            for future in futures:
                future.cancel()
            end_all()
            raise
    if executor is None:
        # Whatever the program does gives a response, so an exception here is our own.
        return [future.result() for future in futures]
    # A function that takes its worker down is a finding too.
    return [
        Response(kind="crash", finding=f"failed in its worker: {error!r:.200}")
        if (error := future.exception())
        else future.result()
        for future in futures
    ]


def _to_shrink(
    trials: Sequence[Trial], diagnoses: Sequence[Mapping[str, Any]]
) -> tuple[Trial, Mapping[str, Any]] | None:
    """The plainest case of the first diagnosis. One that hangs would cost a time-out a try."""
    for diagnosis in diagnoses:
        failing = [
            t
            for t in trials
            if t.case.name in diagnosis["cases"] and t.complaint and t.case.certificate
        ]
        if failing := [
            trial for trial in failing if trial.kind not in ("hang", "flood", "not started")
        ]:
            return min(
                failing,
                key=lambda t: (t.case.condition_number > 100, len(t.case.input["y"]) > 12),
            ), diagnosis
    return None


def conclude(
    trials: Sequence[Trial],
    name: str,
    seed: int | None,
    baseline: Mapping[str, Any] | None,
    shrink_with: Program | None = None,
) -> Validation:
    cases, diagnoses, shrunk = [trial.to_dict() for trial in trials], diagnose(trials), None
    if shrink_with and (chosen := _to_shrink(trials, diagnoses)):
        from fitproof.verify.software.diagnosis.shrinking import shrink

        shrunk = shrink(shrink_with, *chosen)
    losses = None if baseline is None else list(regressions(baseline, cases))
    counts = {
        verdict: sum(case["verdict"] == verdict for case in cases) for verdict in ("pass", "fail")
    }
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
    """With each heading spelt as its quantity is, where only its case differs."""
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
    """One row of an answer sheet."""
    if (
        any(cell.lower() in _REFUSALS or cell.startswith("#") for cell in cells.values())
        and not case.certificate
    ):
        return Trial(case, rule, kind="refusal")
    if not case.certificate:
        return Trial(case, rule)
    known = Trial(case, rule).expected
    try:
        if unknown := [name for name in cells if name not in known]:
            raise UnreadableError(f"gave {shown(unknown[0])}, which this case does not have")
        return Trial(case, rule, {name: number(cell, name) for name, cell in cells.items()})
    except UnreadableError as error:
        return Trial(case, rule, kind="garbage", finding=str(error))


def judge_all(cases: Sequence[Case], responses: Sequence[Response], rule: Rule) -> list[Trial]:
    return [judge(case, response, rule) for case, response in zip(cases, responses, strict=True)]
