"""The public functions that test other programs."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath, check_outputs, write_text
from fitproof.formats.show.software.junit import junit_xml
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software import campaign, provenance
from fitproof.verify.software.baseline import Baseline, read_baseline
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.scope import Scope
from fitproof.verify.software.judging import Rule, judge
from fitproof.verify.software.planning import Plan, Suites
from fitproof.verify.software.quantities import check_required
from fitproof.verify.software.running import make_program
from fitproof.verify.software.scheduling import run_cases
from fitproof.verify.software.validation import Validation


def write_run(
    run: Validation, out: FilePath | None, junit: FilePath | None, report: FilePath | None
) -> Validation:
    if out is not None:
        write_text(out, run.to_json())
    if junit is not None:
        write_text(junit, junit_xml(vars(run)))
    if report is not None:
        from fitproof.formats.show.pages import report_html
        from fitproof.formats.show.software.overview import overview

        write_text(report, report_html(overview(vars(run))))
    return run


def file_names(*values: object) -> list[FilePath]:
    return [value for value in values if isinstance(value, str | Path)]


@contextmanager
def _bar(shown: bool) -> Iterator[Callable[..., Any]]:
    """Gives a function that updates a progress bar on standard error."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(file=sys.stderr)
    with Progress(console=console, transient=True, disable=not shown, redirect_stdout=False) as bar:
        task = bar.add_task("Certifying the cases", total=None)
        yield lambda **changes: bar.update(task, **changes)


def check(
    program: Callable[[dict[str, Any]], Any] | Sequence[FilePath] | None = None,
    suite: Suites | None = None,
    *,
    workbook: FilePath | None = None,
    cells: str | Sequence[str] | Mapping[str, str] | None = None,
    seed: int = 0,
    case: str | None = None,
    like: FilePath | None = None,
    max_points: int | None = None,
    x_range: str | Sequence[float] | None = None,
    skip: str | Iterable[str] = (),
    require: str | Iterable[str] = (),
    software_name: str | None = None,
    software_version: str | None = None,
    declare: str | Iterable[str] = (),
    tolerance: float = Rule.tolerance,
    max_loss: float = Rule.max_loss,
    digits: int | None = None,
    baseline: Baseline | None = None,
    csv: bool = False,
    timeout: float = 60,
    jobs: int = 1,
    executor: Executor | None = None,
    shrink: bool = True,
    progress: bool = False,
    out: FilePath | None = None,
    junit: FilePath | None = None,
    report: FilePath | None = None,
) -> Validation:
    """Test a function, a command as its list of arguments, or a workbook against proved answers.

    A function gets each case as a dictionary, and returns a dictionary in the shape of a result.
    `suite` is by default "lines", and `case` is the JSON of one case to run in its place.
    docs/validating.md has the rest.

    >>> import fitproof
    >>> check(lambda case: fitproof.fit(**case), "line-wls").assert_passed()
    """
    rule = campaign.make_rule(declare, tolerance, max_loss, digits, require)
    scope = Scope.of(max_points, x_range, skip)
    campaign.in_range(timeout, "timeout", 0.001, 1e6)
    jobs = int(campaign.in_range(jobs, "jobs", 1, 1024))
    if (program is None) == (workbook is None and not cells):
        raise InputError(
            "give one thing to test: a program (its command, after --), or --workbook with --cells."
        )
    if case is not None and like is not None:
        raise InputError("--case and --like exclude each other. Give one.")
    suite = None if suite is None else suites.listed(suite)
    check_outputs([out, junit, report], file_names(baseline, like, workbook, *suite or ()))

    def chosen(default: str, reach: Scope) -> Plan:
        if case is None:
            return Plan.of(suite, like, seed, default, reach)
        return Plan([suites.single(case)])

    with _bar(progress) as update:
        if program is None:
            from fitproof.verify.software.workbook.workbook import Workbook

            book = Workbook.open(workbook, cells, timeout)
            plan = chosen(book.default_suite, book.reach(scope))
            plan = book.plan(plan, scope, fill=case is None)
        else:
            runner = make_program(program, csv=csv, timeout=timeout)
            files = provenance.program_files(runner)
            subject = provenance.subject(runner.name, files, software_name, software_version)
            plan = chosen("lines", scope).within(scope)
        plan = plan.held_to(rule.declared)
        check_required(rule.required, plan.cases)
        earlier = None if baseline is None else read_baseline(baseline, plan.cases)
        update(description="Running", total=len(plan.cases))
        if program is None:
            trials = book.trials(plan.cases, rule, lambda k, n: update(completed=k, total=n))
            subject = book.subject(workbook or "", software_name, software_version)
            run = campaign.conclude(trials, plan, subject, earlier, explain=book.explain)
        else:
            responses = run_cases(runner, plan.cases, executor, jobs, lambda: update(advance=1))
            update(description="Diagnosing and shrinking")
            trials = [judge(*pair, rule) for pair in zip(plan.cases, responses, strict=True)]
            shrink_with = runner if shrink and case is None else None
            run = campaign.conclude(trials, plan, subject, earlier, shrink_with=shrink_with)
    return write_run(run, out, junit, report)


def model_function(model: str, parameters: Sequence[str]) -> Callable[..., Any]:
    """An explicit model in x as a NumPy function f(x, *parameters), for writing an adapter.

    >>> float(model_function("a + b*x**2", ["b", "a"])(3.0, 2, 1))
    19.0
    """
    from fitproof.derive.curve.model import make_model

    derived = make_model(model, (), tuple(parameters))
    if derived.explicit is None or [p.name for p in derived.parameters] != list(parameters):
        raise InputError(
            f"the model {shown(model)} does not give y itself from x and {', '.join(parameters)}."
        )
    value = derived.function("value", "numpy")
    return lambda x, *theta: value(*theta, x)[0]
