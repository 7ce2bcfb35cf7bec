"""Office Open XML workbooks, by openpyxl."""

import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress, repeat
from operator import is_not
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from fitproof.formats.limits import MAX_CELLS
from fitproof.formats.read.source import NO_RESULT, Marks, Rows
from fitproof.formats.read.workbooks.book import Filled, Row, Tab, percent_kind
from fitproof.formats.read.workbooks.sheet_xml import MAX_ROWS, scan


def _rows(sheet: Any, bare: Rows) -> Iterator[Row]:
    """`bare` formulae store no result: a program that writes formulae does not work them out."""
    # Some programs misstate a sheet's size, which would cut rows off.
    sheet.reset_dimensions()
    lacking = {column: set(rows) for column, rows in bare.items()}
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_ROWS or (cells := cells + len(row)) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
        filled: list[Filled] = []
        for k in compress(range(len(row)), map(is_not, row, repeat(EMPTY_CELL))):
            if (value := row[k].value) is None and number not in lacking.get(k, ()):
                continue
            kind = None
            # Some programs write no styles, or name one that is not there.
            with suppress(IndexError):
                if value and row[k].data_type == "n":
                    kind = percent_kind(row[k].number_format)
            filled.append((k, NO_RESULT if value is None else value, kind))
        yield number, filled


class Xlsx:
    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self._archive = archive
        self._book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.tabs = [Tab(one.title, one.sheet_state == "visible") for one in self._book.worksheets]

    def named_ranges(self) -> Iterator[tuple[str, str]]:
        for scope in (self._book, *self._book.worksheets):
            for name, defined in getattr(scope, "defined_names", {}).items():
                yield name, defined.value

    def read(self, index: int) -> tuple[Iterator[Row], Marks]:
        marks, bare = scan(self._archive, self.tabs[index].title)
        return _rows(self._book.worksheets[index], bare), marks
