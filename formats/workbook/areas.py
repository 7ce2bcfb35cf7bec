"""Cells and ranges of a workbook, and their names such as 'My data'!$B$4:$B$203."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from openpyxl.utils.cell import get_column_letter, range_boundaries

from fitproof.formats.limits import MAX_COLUMNS
from fitproof.formats.read.workbooks.sheet_xml import MAX_ROWS

_CELL = r"\$?[A-Z]{1,3}\$?[1-9]\d{0,6}"
_RANGE = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?[1-9]\d*:\$?[1-9]\d*"
# Excel puts ! after the sheet. LibreOffice shows $ before it and a full stop after.
_REFERENCE = re.compile(rf"(?:\$?(?:'(.+)'|([^']+?))[!.])?({_RANGE})", re.IGNORECASE)


def _prefix(sheet: str) -> str:
    return f"{sheet}!" if sheet.isidentifier() else quoted(sheet)


def quoted(sheet: str) -> str:
    """What stands before a cell of this sheet in a formula."""
    return "'" + sheet.replace("'", "''") + "'!"


class Cell(NamedTuple):
    """Rows and columns count from 1."""

    sheet: str
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{get_column_letter(self.column)}{self.row}"

    def __str__(self) -> str:
        return _prefix(self.sheet) + self.address

    def moved(self, steps: int, *, across: bool) -> "Cell":
        return Cell(self.sheet, self.row + steps * (not across), self.column + steps * across)


class Area(NamedTuple):
    """A rectangle of cells, from its top left to its bottom right."""

    first: Cell
    last: Cell

    def __str__(self) -> str:
        return str(self.first) + f":{self.last.address}" * (self.first != self.last)

    @property
    def height(self) -> int:
        return self.last.row - self.first.row + 1

    @property
    def width(self) -> int:
        return self.last.column - self.first.column + 1

    @property
    def size(self) -> int:
        return self.height * self.width

    def cells(self) -> Iterator[Cell]:
        for row in range(self.first.row, self.last.row + 1):
            for column in range(self.first.column, self.last.column + 1):
                yield Cell(self.first.sheet, row, column)

    def overlaps(self, other: "Area") -> bool:
        return (
            self.first.sheet == other.first.sheet
            and self.first.row <= other.last.row
            and other.first.row <= self.last.row
            and self.first.column <= other.last.column
            and other.first.column <= self.last.column
        )

    def holds(self, cell: Cell) -> bool:
        return self.overlaps(Area(cell, cell))


def parse_area(text: str, sheet: str, titles: Sequence[str] = ()) -> Area | None:
    """`sheet` is meant where the text names none. One of `titles` is matched in either case."""
    if not (match := _REFERENCE.fullmatch(text.strip())):
        return None
    named = match[1].replace("''", "'") if match[1] else match[2] or sheet
    title = next((one for one in titles if one.casefold() == named.casefold()), named)
    left, top, right, bottom = range_boundaries(match[3].upper())
    rows = sorted((top or 1, bottom or MAX_ROWS))
    columns = sorted((left or 1, right or MAX_COLUMNS))
    if rows[1] > MAX_ROWS or columns[1] > MAX_COLUMNS:
        return None
    return Area(Cell(title, rows[0], columns[0]), Cell(title, rows[1], columns[1]))
