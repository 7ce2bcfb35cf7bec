"""The public functions that test software by files: cases out, answers in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fitproof._software import file_names, write_run
from fitproof.derive.errors import InputError
from fitproof.formats import case_files
from fitproof.formats.files import FilePath, check_outputs, file_and_sheet, write_bytes
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.formats.spreadsheets import as_csv
from fitproof.verify.software import campaign, marking, provenance, stored_plan
from fitproof.verify.software.baseline import Baseline, read_baseline
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.cases.scope import Scope
from fitproof.verify.software.cases.stored_cases import suite_json
from fitproof.verify.software.judging import Rule
from fitproof.verify.software.planning import Plan, Suites
from fitproof.verify.software.quantities import check_required
from fitproof.verify.software.stored_plan import StoredPlan
from fitproof.verify.software.validation import Validation


def _blank_sheets(cases: Sequence[Case]) -> dict[str, bytes]:
    """The answer sheet in both formats, and each case as CSV."""
    from fitproof.formats.spreadsheets import workbook

    header = list(dict.fromkeys(name for case in cases for name in case.columns))
    sheets = {f"case {k}": case for k, case in enumerate(cases, 1)}
    blank = [["case", *header], *([c.name, *[""] * len(header)] for c in cases)]
    texts = {"answers.csv": as_csv(blank)}
    for case in cases:
        tables = case_files.case_files(case.name, case.input)
        texts |= {f"cases/{name}": text for name, text in tables.items()}
    answers: case_files.Rows = [["case", "sheet", *header]]
    answers += [[case.name, title] for title, case in sheets.items()]
    inputs = {title: case_files.worksheet(c.name, c.input) for title, c in sheets.items()}
    book = workbook({"answers": answers} | inputs)
    return {"answers.xlsx": book} | {name: text.encode() for name, text in texts.items()}


def generate(
    suite: Suites | None = None,
    out: FilePath | None = None,
    *,
    seed: int = 0,
    like: FilePath | None = None,
    max_points: int | None = None,
    x_range: str | Sequence[float] | None = None,
    skip: str | Iterable[str] = (),
    workbook: FilePath | None = None,
    cells: str | Sequence[str] | Mapping[str, str] | None = None,
) -> list[Path]:
    """Write a suite, its cases as CSV, and a blank answer sheet into the new or empty folder `out`.

    With a `workbook` and its `cells`, filled copies of it take the place of the CSV and the sheet.
    Returns the files that were written.
    """
    if out is None:
        raise InputError("generate has no folder to write into. Give one as out.")
    folder, scope, facts = Path(out), Scope.of(max_points, x_range, skip), None
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out} is not an empty folder, and may hold answers. Choose another.")
    if workbook is None and not cells:
        plan = Plan.of(suite, like, seed, "lines", scope).within(scope)
        files = _blank_sheets(plan.cases)
    else:
        from fitproof.verify.software.workbook.saved_copies import filled_copies
        from fitproof.verify.software.workbook.workbook import Workbook

        book = Workbook.open(workbook, cells)
        plan = book.plan(Plan.of(suite, like, seed, book.default_suite, book.reach(scope)), scope)
        files, facts = filled_copies(book, plan.cases)
    files["suite.json"] = suite_json(plan.cases, seed).encode()
    if facts or scope != Scope():
        files[stored_plan.FILE] = stored_plan.plan_json(plan, facts).encode()
    try:
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {out}: {error.strerror}. Choose another."
        ) from None
    for name, data in files.items():
        write_bytes(folder / name, data)
    return [folder / name for name in files]


def _folder_of_copies(path: Path) -> Path:
    """A user may name the folder that `generate` wrote, or the one in it that has the copies."""
    for folder in (path, path.resolve().parent) if path.resolve().name == "copies" else (path,):
        if (stored := StoredPlan.read(folder)) and stored.workbook:
            return folder
    raise InputError(
        f"{path} is a folder, and not one that `generate --workbook` wrote. "
        "Give the answer sheet itself, such as answers.csv."
    )


def grade(
    sheet: FilePath,
    suite: Suites | None = None,
    *,
    seed: int = 0,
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
    decimal: str | None = None,
    worksheet: str | int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str] | None = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
    out: FilePath | None = None,
    junit: FilePath | None = None,
    report: FilePath | None = None,
) -> Validation:
    """Mark a filled answer sheet, in CSV or a workbook, allowing for the digits that it gives.

    `sheet` may also be the folder in which the copies of a workbook have been saved.
    `suite` is by default the file suite.json beside the sheet. `worksheet` is the option --sheet,
    and `column` holds the file's headings by name, like {"b": "Slope"}.
    """
    rule = campaign.make_rule(declare, tolerance, max_loss, digits, require)
    scope = Scope.of(max_points, x_range, skip)
    options = {"decimal": decimal, "sheet": worksheet, "cells": cells, "encoding": encoding}
    reading = Reading.of({**options, "columns": columns, "column": column})
    source = None if Path(sheet).is_dir() else read_text(sheet, reading)
    folder = Path(sheet).parent if source else _folder_of_copies(Path(sheet))
    stored, beside = StoredPlan.read(folder), folder / "suite.json"
    named = [] if suite is None else suites.listed(suite)
    inputs = file_names(sheet, baseline, like, beside, folder / stored_plan.FILE, *named)
    check_outputs([out, junit, report], inputs)
    if suite is None and like is None and not beside.is_file():
        if (above := folder.resolve().parent).joinpath(stored_plan.FILE).is_file():
            raise InputError(f"{sheet} is only one of the files. Grade them all: give {above}.")
        place = f"beside {source.name}" if source else f"in {folder}"
        raise InputError(f"there is no suite.json {place}. Name the suite that it answers.")
    remarks: list[str] = []
    answers = read_answers(source, reading, remarks) if source else {}
    plan = Plan.of(named or None, like, seed, beside, stored.scope if stored else scope)
    if source:
        answers = marking.by_quantity(answers, plan.cases, source.name)
    plan = (stored.restore(plan) if stored else plan).within(scope).held_to(rule.declared)
    if source and named:
        plan = marking.as_old_as(plan, answers, named)
    check_required(rule.required, plan.cases)
    earlier = None if baseline is None else read_baseline(baseline, plan.cases)
    if stored and stored.workbook and not source:
        from fitproof.verify.software.workbook.saved_copies import saved_trials, stored_workbook

        book = stored_workbook(folder, stored.workbook)
        trials = saved_trials(book, folder, plan.cases, rule, remarks)
        subject, explain = book.subject(book.name, software_name, software_version), book.explain
    else:
        rule, explain = replace(rule, as_given=True), None
        trials = [marking.mark(case, answers.get(case.name), rule) for case in plan.cases]
        files = provenance.checksums("answer sheet", [file_and_sheet(sheet)[0]])
        name = source.name if source else ""
        subject = provenance.subject(name, files, software_name, software_version)
    run = campaign.conclude(trials, plan, subject, earlier, explain=explain, remarks=remarks)
    return write_run(run, out, junit, report)
