"""Reads the answer sheet that a tested program's user has filled in."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import NO_RESULT, RECALCULATE, Source
from fitproof.formats.read.tables.cells import plain_numbers
from fitproof.formats.read.tables.reading import PLAIN, Reading
from fitproof.formats.read.tables.table import Table, read_table
from fitproof.formats.read.tables.table_doubts import cell_name, marked_rows, sheet_doubts
from fitproof.numeric.numbers.exact import shown

_IGNORED = ("sheet", "note", "notes", "comment", "comments", "remark", "remarks")


def _quantity(heading: str) -> str:
    plain = unicodedata.normalize("NFKC", heading).replace(" ", "")
    return "chi_squared" if re.fullmatch("chi[-_]?squared", plain, re.IGNORECASE) else plain


def _sheet_doubts(table: Table, used: Sequence[int]) -> list[str]:
    """As `sheet_doubts`, but a formula that stores nothing only fails its own case."""
    if not (marks := table.marks):
        return []
    lacking = [(k, row) for k in used for row in marked_rows(table, marks.uncalculated, k)]
    if not lacking or any(table.rows[row][k] != NO_RESULT or k == used[0] for k, row in lacking):
        return sheet_doubts(table, used)
    remark = (
        f"{table.name} has formulae that were never calculated, as in "
        f"{cell_name(table, *lacking[0])}, and their cases fail. {RECALCULATE}"
    )
    return [remark, *sheet_doubts(replace(table, marks=replace(marks, uncalculated={})), used)]


def read_answers(
    source: Source, reading: Reading = PLAIN, remarks: list[str] | None = None
) -> dict[str, dict[str, str]]:
    """For each case, the cells that are filled in, by their column's name. Adds to `remarks`."""
    table = read_table(
        source,
        "an answer sheet, whose header has the column case",
        lambda row: "case" in map(str.lower, row),
        reading,
    )
    header = [_quantity(heading) for heading in table.header]
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise InputError(f"{table.name} has two columns {shown(repeated[0])}. Remove one.")
    key = [name.lower() for name in header].index("case")
    indices = [k for k, name in enumerate(header) if k != key and name.lower() not in _IGNORED]
    doubts = _sheet_doubts(table, [key, *indices])
    if remarks is not None:
        # The workbook of `generate` has the cases on its other sheets.
        expected = source.remark if table.marks and table.marks.title == "answers" else None
        remarks += [remark for remark in (*table.remarks, *doubts) if remark != expected]
    cells = plain_numbers(
        [[row[k] for k in indices] for row in table.rows],
        table.lines,
        table.name,
        table.delimiter,
        reading.decimal,
    )
    answers: dict[str, dict[str, str]] = {}
    for line, row, values in zip(table.lines, table.rows, cells, strict=True):
        if not row[key]:
            raise InputError(
                f"line {line} of {table.name} names no case. Name it, or remove the row."
            )
        if row[key] in answers:
            raise InputError(
                f"line {line} of {table.name} repeats the case {shown(row[key])}. Remove one."
            )
        answers[row[key]] = {
            # An error value would count as a program's refusal of the case.
            header[k]: "a formula with no result" if cell == NO_RESULT else cell
            for k, cell in zip(indices, values, strict=True)
            if cell
        }
    return answers
