"""Writes tables as CSV, or as an xlsx workbook in which text never becomes a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from fitproof.derive.errors import InputError

if TYPE_CHECKING:
    from fitproof.numeric.analysis.task import Analysis

_COLUMN_WIDTH = 22


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def points_csv(result: "Analysis") -> str:
    """The table `points`, with every digit. It holds numbers only, so nothing needs escaping."""
    if not (points := result.values.get("points")):
        raise InputError(f"{result.method} gives no table of points. Use the JSON instead of CSV.")
    return as_csv([list(points), *zip(*points.values(), strict=True)])


def workbook(sheets: Mapping[str, Iterable[Sequence[str | float | None]]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.created = "fitproof", datetime(2000, 1, 1)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                cell = sheet.cell(i, j, value)
                if isinstance(value, str):
                    cell.data_type = "s"
        for letter in "ABCDEFGH":
            sheet.column_dimensions[letter].width = _COLUMN_WIDTH
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
