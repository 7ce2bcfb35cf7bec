"""Workbooks of Excel 97 to 2003, by xlrd. It gives a formula's result as it does a constant."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from fitproof.formats.read.source import Marks
from fitproof.formats.read.workbooks.book import Filled, Row, Tab, percent_kind, plain_number

_EMPTY = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)


class Xls:
    def __init__(self, data: bytes) -> None:
        # xlrd would print its remarks among the results.
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.tabs = [Tab(sheet.name, not sheet.visibility) for sheet in self._book.sheets()]

    def named_ranges(self) -> Iterator[tuple[str, str]]:
        for name in self._book.name_obj_list:
            if name.result is not None and name.result.kind == xlrd.oREF:
                yield name.name, name.result.text

    def _filled(self, column: int, cell: Any) -> Filled:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return column, xlrd.error_text_from_code.get(cell.value, "#ERROR!"), None
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return column, bool(cell.value), None
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return column, cell.value, None
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        number_format = (style and style.format_str) or ""
        if cell.ctype != xlrd.XL_CELL_DATE:
            kind = percent_kind(number_format) if cell.value else None
            return column, plain_number(cell.value), kind
        epoch = MAC_EPOCH if self._book.datemode else WINDOWS_EPOCH
        try:
            return column, from_excel(cell.value, epoch, is_timedelta_format(number_format)), None
        except (OverflowError, ValueError):
            return column, "#VALUE!", None

    def _rows(self, sheet: Any) -> Iterator[Row]:
        for number, row in enumerate(sheet.get_rows(), 1):
            yield number, [self._filled(k, c) for k, c in enumerate(row) if c.ctype not in _EMPTY]

    def read(self, index: int) -> tuple[Iterator[Row], Marks]:
        sheet = self._book.sheet_by_index(index)
        rows = {k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden or not row.height}
        columns = [range(k, k + 1) for k, c in sheet.colinfo_map.items() if c.hidden or not c.width]
        return self._rows(sheet), Marks(sheet.name, rows, columns)
