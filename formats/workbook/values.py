"""The values that a spreadsheet program stored in a workbook, and which program that was.

LibreOffice stores only 15 digits. So a copy has it also calculate, for each result v,

    e = floor(log2 |v|) - 20,    n = round(v / 2^e) - 1,    r = v / 2^e - n.

These steps are exact in float64, and 15 digits of each give all 53 bits of v = (n + r) 2^e. The 1
keeps r near 1, since LibreOffice sets a difference that is nearly zero to zero.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import openpyxl
from openpyxl.xml.constants import ARC_APP

from fitproof.formats.workbook.areas import Cell, quoted
from fitproof.formats.workbook.package import reading
from fitproof.formats.workbook.template import ADDED_SHEET

# How far a number can move when it is stored with 15 digits.
STORED_PRECISION = 1e-14


class ErrorValue(str):
    """Such as #DIV/0!, as against a text with the same characters."""


Value = float | str | None


def digit_formulae(results: Sequence[Cell]) -> list[list[str]]:
    """The formulae for e, n and r, in a row for each result."""
    return [
        [f"INT(LOG(ABS({v}),2))-20", f"ROUND({v}/2^A{k},0)-1", f"{v}/2^A{k}-B{k}"]
        for k, v in enumerate((quoted(cell.sheet) + cell.address for cell in results), 1)
    ]


def _value(stored: object, kind: str) -> Value:
    if stored is None:
        # A formula that gives "" has the type of text, and no value.
        return "" if kind == "str" else None
    if kind == "n" and isinstance(stored, int | float):
        return float(stored)
    return ErrorValue(stored) if kind == "e" else str(stored)


class Values:
    """A cell that stores nothing is None. `refined` are the results given to `digit_formulae`."""

    def __init__(self, data: bytes, name: str, refined: Sequence[Cell] = ()) -> None:
        self._data, self._name = data, name
        # For each sheet, the rows that have been read, and the rest.
        self._sheets: dict[str, tuple[list[Sequence[Any]], Iterator[Sequence[Any]]]] = {}
        self._whole: dict[Cell, float] = {}
        with reading(name):
            self._book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        for k, cell in enumerate(refined, 1):
            v, e, n, r = self[cell], *(self[Cell(ADDED_SHEET, k, j)] for j in (1, 2, 3))
            if isinstance(v, float) and isinstance(e, float) and isinstance(n, float):
                whole = math.ldexp(Fraction(n) + Fraction(r), int(e)) if isinstance(r, float) else v
                # Under "precision as displayed", r itself may have been rounded.
                if math.isclose(whole, v, rel_tol=STORED_PRECISION):
                    self._whole[cell] = whole

    def _rows_of(self, title: str) -> Iterator[Sequence[Any]]:
        if title in self._book.sheetnames:
            sheet = self._book[title]
            # Some programs misstate a sheet's size, which would cut rows off.
            sheet.reset_dimensions()
            yield from sheet.iter_rows()

    def __getitem__(self, cell: Cell) -> Value:
        """A sheet is read only as far down as it is asked for, since results often stand on top."""
        if cell in self._whole:
            return self._whole[cell]
        rows, rest = self._sheets.setdefault(cell.sheet, ([], self._rows_of(cell.sheet)))
        with reading(self._name):
            rows += islice(rest, max(0, cell.row - len(rows)))
            if cell.row > len(rows) or cell.column > len(row := rows[cell.row - 1]):
                return None
            return _value(row[cell.column - 1].value, row[cell.column - 1].data_type)

    @property
    def saved_by(self) -> str:
        """The program and its version, as the file states them."""
        with reading(self._name), ZipFile(io.BytesIO(self._data)) as archive:
            facts = fromstring(archive.read(ARC_APP) if ARC_APP in archive.namelist() else "<a/>")
        program = facts.findtext("{*}Application") or "a program that did not give its name"
        if match := re.match(r"([^/]+)/([\d.]+)", program):
            return f"{match[1]} {match[2]}"
        return f"{program} {facts.findtext('{*}AppVersion') or ''}".strip()[:100]
