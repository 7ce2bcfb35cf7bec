"""The public functions that test software by files: cases out, answers in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fitproof._software import Suites, file_names, write_run
from fitproof.derive.errors import InputError
from fitproof.formats import case_files
from fitproof.formats.files import FilePath, check_outputs, write_bytes
from fitproof.formats.read.software import read_answers
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.formats.spreadsheets import as_csv
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software import campaign
from fitproof.verify.software.baseline import Baseline, read_baseline
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.stored_cases import suite_json
from fitproof.verify.software.judging import Rule
from fitproof.verify.software.validation import Validation


def generate(
    suite: Suites,
    out: FilePath,
    *,
    seed: int = 0,
    like: FilePath | None = None,
    max_points: int | None = None,
    x_range: str | Sequence[float] | None = None,
    skip: str | Iterable[str] = (),
) -> list[Path]:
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
    check_outputs([out, junit, report], file_names(sheet, baseline, beside, *named))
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
    return write_run(replace(run, warnings=tuple(remarks)), out, junit, report)
