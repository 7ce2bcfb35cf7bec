"""xlsx workbooks: in as tabbed text for the table reader, and out with text that stays text."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import compress, repeat
from operator import is_not
from typing import Any

import openpyxl

from fitproof.derive.errors import InputError
from fitproof.formats.files import Source
from fitproof.formats.limits import MAX_BYTES, MAX_CELLS
from fitproof.numeric.exact import shown

# The most that a spreadsheet program allows.
_MAX_ROWS = 2**20
_WIDTH = 22


def _text(value: Any, commas: bool) -> str:
    if value is None:
        # A program that writes formulae does not work them out.
        return "#UNCALCULATED!"
    if commas and isinstance(value, float) and "." in repr(value):
        # Beside decimal commas, 1.234 would be thousands; 1234e-3 needs no mark.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _choose(sheets: Sequence[Any], wanted: str | None, name: str) -> tuple[int, str]:
    """Its index, and a remark. Numbers count the tabs that the user sees; a name outranks them."""
    titles = [sheet.title for sheet in sheets]
    seen = [k for k, sheet in enumerate(sheets) if sheet.sheet_state == "visible"] or [0]
    if wanted is None:
        remark = (
            f"Only the first sheet of {name}, {titles[seen[0]]!r}, was read. "
            f"{name}:SHEET chooses another, as does --sheet for the main table."
        )
        return seen[0], remark * (len(titles) > 1)
    numbered = {str(number): k for number, k in enumerate(seen, 1)}
    named = {title.strip().casefold(): k for k, title in enumerate(titles)}
    named |= {title: k for k, title in enumerate(titles)}
    index = named.get(wanted, named.get(wanted.strip().casefold(), numbered.get(wanted)))
    if index is None:
        raise InputError(
            f"{name} has no sheet {shown(wanted)}. Choose from "
            f"{', '.join(shown(titles[k]) for k in seen[:20])}, or give its number."
        )
    remark = f"The sheet named {wanted!r} of {name} was read, which is not its tab number {wanted}."
    return index, remark * (numbered.get(wanted, index) != index)


def _lines(values: Any, formulae: Any, commas: bool) -> Iterator[str]:
    """A small file can put a cell far away, or repeat one long text, so all is counted."""
    for sheet in (values, formulae):
        # Some programs misstate a sheet's size, which would cut rows off.
        sheet.reset_dimensions()
    rows = zip(*(sheet.iter_rows(values_only=True) for sheet in (values, formulae)), strict=True)
    cells = size = 0
    for number, (row, written) in enumerate(rows, 1):
        if number > _MAX_ROWS or (cells := cells + len(row)) > MAX_CELLS:
            raise ValueError(f"it has more than {_MAX_ROWS} rows or {MAX_CELLS} cells")
        texts = [""] * len(row)
        for k in compress(range(len(row)), map(is_not, written, repeat(None))):
            texts[k] = _text(row[k], commas)
            if (size := size + len(texts[k])) > MAX_BYTES:
                raise ValueError(f"it holds more than {MAX_BYTES // 2**20} MiB of text")
        yield "\t".join(texts).rstrip("\t")


def read_sheet(data: bytes, name: str, wanted: str | None, *, commas: bool = False) -> Source:
    """As text, with a line for each row. `wanted` is a name or a number; None is the first.

    `commas` says that the text will be read with decimal commas.
    """
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore"):
            values, formulae = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=d).worksheets
                for d in (True, False)
            )
            index, remark = _choose(values, wanted, name)
            text = "\n".join(_lines(values[index], formulae[index], commas))
    except (InputError, MemoryError):
        raise
    # A damaged workbook fails in whichever library meets the damage first.
    except Exception as error:
        raise InputError(
            f"{name} is not a workbook that can be read: {error}. Save the sheet as CSV."
        ) from None
    return Source(name if wanted is None else f"{name}:{values[index].title}", text, remark=remark)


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
