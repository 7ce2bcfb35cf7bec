"""The public functions that test other programs."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats import case_files
from fitproof.formats.files import FilePath, check_outputs, write_bytes, write_text
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.formats.show.software.junit import junit_xml
from fitproof.formats.spreadsheets import as_csv
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software import campaign
from fitproof.verify.software.baseline import Baseline, read_baseline
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.stored_cases import suite_json
from fitproof.verify.software.judging import Rule, judge
from fitproof.verify.software.running import make_program
from fitproof.verify.software.scheduling import run_cases
from fitproof.verify.software.validation import Validation

Suites = FilePath | Iterable[FilePath]


def _write(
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


def _paths(*values: object) -> list[FilePath]:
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
    program: Callable[[dict[str, Any]], Any] | Sequence[FilePath],
    suite: Suites = "lines",
    *,
    seed: int = 0,
    case: str | None = None,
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
    """Test a function, or a command given as its list of arguments, against certified answers.

    A function gets each case as a dictionary, and returns a dictionary in the shape of a result.
    `case` is the JSON of one case, to run in place of `suite`. docs/validating.md has the rest.

    >>> import fitproof
    >>> check(lambda case: fitproof.fit(**case), "line-wls").assert_passed()
    """
    rule = campaign.make_rule(declare, tolerance, max_loss, digits)
    campaign.in_range(timeout, "timeout", 0.001, 1e6)
    jobs = int(campaign.in_range(jobs, "jobs", 1, 1024))
    runner = make_program(program, csv=csv, timeout=timeout)
    suite = suites.listed(suite)
    check_outputs([out, junit, report], _paths(baseline, *suite))
    with _bar(progress) as update:
        cases = suites.load(suite, seed) if case is None else [suites.single(case)]
        earlier = None if baseline is None else read_baseline(baseline, cases)
        update(description="Running", total=len(cases))
        responses = run_cases(runner, cases, executor, jobs, lambda: update(advance=1))
        update(description="Diagnosing and shrinking")
        trials = [judge(one, reply, rule) for one, reply in zip(cases, responses, strict=True)]
        generated = case is None and any(name in (*suites.SUITES, *suites.GROUPS) for name in suite)
        shrink_with = runner if shrink and case is None else None
        used_seed = seed if generated else None
        run = campaign.conclude(trials, runner.name, used_seed, earlier, shrink_with)
    return _write(run, out, junit, report)


def generate(suite: Suites, out: FilePath, *, seed: int = 0) -> list[Path]:
    """Write a suite, its cases as CSV, and a blank answer sheet into the new or empty folder `out`.

    Returns the files that were written.
    """
    from fitproof.formats.spreadsheets import workbook

    folder = Path(out)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out} is not an empty folder, and may hold answers. Choose another.")
    cases = suites.load(suite, seed)
    header = list(dict.fromkeys(name for case in cases for name in case.columns))
    sheets = {f"case {k}": case for k, case in enumerate(cases, 1)}
    blank = [["case", *header], *([c.name, *[""] * len(header)] for c in cases)]
    texts = {"answers.csv": as_csv(blank)}
    for case in cases:
        tables = case_files.case_files(case.name, case.input)
        texts |= {f"cases/{name}": text for name, text in tables.items()}
    texts["suite.json"] = suite_json(cases, seed)
    answers: case_files.Rows = [["case", "sheet", *header]]
    answers += [[case.name, title] for title, case in sheets.items()]
    inputs = {title: case_files.worksheet(c.name, c.input) for title, c in sheets.items()}
    book = workbook({"answers": answers} | inputs)
    try:
        (folder / "cases").mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {out}: {error.strerror}. Choose another."
        ) from None
    files = {"answers.xlsx": book} | {name: text.encode() for name, text in texts.items()}
    for name, data in files.items():
        write_bytes(folder / name, data)
    return [folder / name for name in files]


def grade(
    sheet: FilePath,
    suite: Suites | None = None,
    *,
    seed: int = 0,
    declare: str | Iterable[str] = (),
    tolerance: float = Rule.tolerance,
    max_loss: float = Rule.max_loss,
    digits: int | None = None,
    baseline: Baseline | None = None,
    decimal: str | None = None,
    worksheet: str | int | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str] | None = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
    out: FilePath | None = None,
    junit: FilePath | None = None,
    report: FilePath | None = None,
) -> Validation:
    """Mark a filled answer sheet, in CSV or xlsx, allowing for the digits that it gives.

    `suite` is by default the file suite.json beside the sheet. `worksheet` is the option --sheet,
    and `column` holds the file's headings by name, like {"b": "Slope"}.
    """
    rule = replace(campaign.make_rule(declare, tolerance, max_loss, digits), as_given=True)
    options = {"decimal": decimal, "sheet": worksheet, "encoding": encoding}
    reading = Reading.of({**options, "columns": columns, "column": column})
    source, beside = read_text(sheet, reading), Path(sheet).with_name("suite.json")
    named = [] if suite is None else suites.listed(suite)
    check_outputs([out, junit, report], _paths(sheet, baseline, beside, *named))
    if suite is None and not beside.is_file():
        raise InputError(
            f"there is no suite.json beside {source.name}. Name the suite that it answers."
        )
    remarks: list[str] = []
    answers = read_answers(source, reading, remarks)
    cases = suites.load(named or beside, seed)
    if unknown := answers.keys() - {case.name for case in cases}:
        raise InputError(
            f"{source.name} has the case {shown(min(unknown))}, which is not in the suite. "
            "Name the suite that it answers."
        )
    answers = campaign.by_quantity(answers, cases, source.name)
    earlier = None if baseline is None else read_baseline(baseline, cases)
    trials = [campaign.mark(case, answers.get(case.name, {}), rule) for case in cases]
    run = campaign.conclude(trials, source.name, None, earlier)
    return _write(replace(run, warnings=tuple(remarks)), out, junit, report)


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
