"""Reads a sheet of an xlsx workbook as tabbed text, for the table reader."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import compress, repeat
from operator import is_not
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_BYTES, MAX_CELLS
from fitproof.formats.read.source import NO_RESULT, Rows, Source
from fitproof.formats.read.tables.sheet_xml import MAX_ROWS, rows_by_column, scan
from fitproof.numeric.numbers.exact import shown

# In a number format: a space as wide as a character, or a fill; and what is printed as it stands.
_PADDING = re.compile(r"[_*].")
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


def _text(value: object, commas: bool) -> str:
    if value is None:
        # A program that writes formulae does not work them out.
        return NO_RESULT
    if commas and isinstance(value, float) and "." in repr(value):
        # Beside decimal commas, 1.234 would be thousands; 1234e-3 needs no mark.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _choose(sheets: Sequence[Any], wanted: str | None, name: str) -> tuple[int, str]:
    """The wanted sheet's index, and a remark. A name outranks a number among the visible tabs."""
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


@lru_cache(maxsize=256)
def _percent_kind(number_format: str) -> str | None:
    """Which field of `Marks` lists cells of this format. Only an unquoted % multiplies by 100."""
    # A condition like [<0.001] sends positive numbers to the later sections too.
    is_conditional = re.search(r"\[[<>=]", number_format)
    positive = number_format if is_conditional else number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return "percent"
    return "percent_sign" if "%" in _PADDING.sub("", positive) else None


def _lines(sheet: Any, bare: Rows, percents: Mapping[str, Any], commas: bool) -> Iterator[str]:
    """Each row as a line. Adds percent cells to `percents`. `bare` formulae store no result.

    A small file can put a cell far away, or repeat one long text, so all is counted.
    """
    # Some programs misstate a sheet's size, which would cut rows off.
    sheet.reset_dimensions()
    lacking = {column: set(rows) for column, rows in bare.items()}
    cells = size = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_ROWS or (cells := cells + len(row)) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
        texts = [""] * len(row)
        for k in compress(range(len(row)), map(is_not, row, repeat(EMPTY_CELL))):
            if (value := row[k].value) is None and number not in lacking.get(k, ()):
                continue
            texts[k] = _text(value, commas)
            if (size := size + len(texts[k])) > MAX_BYTES:
                raise ValueError(f"it holds more than {MAX_BYTES // 2**20} MiB of text")
            # Some programs write no styles, or name one that is not there.
            with suppress(IndexError):
                is_number = value and row[k].data_type == "n"
                if is_number and (kind := _percent_kind(row[k].number_format)):
                    percents[kind][k].append(number)
        yield "\t".join(texts).rstrip("\t")


def read_sheet(data: bytes, name: str, wanted: str | None, *, commas: bool = False) -> Source:
    """As text, with a line for each row. `wanted` is a name or a number; None is the first.

    `commas` says that the text will be read with decimal commas.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"it unpacks to more than {MAX_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            index, remark = _choose(book.worksheets, wanted, name)
            marks, bare = scan(archive, (sheet := book.worksheets[index]).title)
            percents: dict[str, Any] = {k: rows_by_column() for k in ("percent", "percent_sign")}
            text = "\n".join(_lines(sheet, bare, percents, commas))
    except (InputError, MemoryError):
        raise
    # A damaged workbook fails in whichever library meets the damage first.
    except Exception as error:
        raise InputError(
            f"{name} is not a workbook that can be read: {error}. Save the sheet as CSV."
        ) from None
    name = name if wanted is None else f"{name}:{sheet.title}"
    return Source(name, text, remark=remark, marks=replace(marks, **percents))
