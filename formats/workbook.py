"""xlsx workbooks: in as tabbed text for the table reader, and out with text that stays text."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import openpyxl

from fitproof.derive.errors import InputError

_MAX_UNPACKED = 2**30
_WIDTH = 22


def _text(value: Any, formula: Any) -> str:
    if value is None:
        # A program that writes formulae does not work them out.
        return "" if formula is None else "#UNCALCULATED!"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def first_sheet(data: bytes, name: str) -> tuple[str, str]:
    """Its text, with a line for each row; and a remark if there are other sheets."""
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MAX_UNPACKED
        ):
            raise ValueError("it unpacks to more than 1 GiB")
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=d)
                for d in (True, False)
            ]
            for book in books:
                # Some programs misstate a sheet's size, which would cut rows off.
                book.worksheets[0].reset_dimensions()
            rows = zip(
                *(book.worksheets[0].iter_rows(values_only=True) for book in books), strict=True
            )
            lines = ["\t".join(map(_text, values, formulae)) for values, formulae in rows]
    # A damaged workbook fails in whichever library meets the damage first.
    except Exception as error:
        raise InputError(
            f"{name} is not a workbook that can be read: {error}. Save the sheet as CSV."
        ) from None
    first, *others = books[0].sheetnames
    remark = f"Only the first sheet of {name}, {first!r}, was read." if others else ""
    return "\n".join(lines), remark


def workbook(sheets: Mapping[str, Iterable[Sequence[str | float | None]]]) -> bytes:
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
            sheet.column_dimensions[letter].width = _WIDTH
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
