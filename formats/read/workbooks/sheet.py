"""Chooses a sheet or a range of a workbook, and gives it as tabbed text for the table reader."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_BYTES
from fitproof.formats.read.source import OLD_WORKBOOK, Source
from fitproof.formats.read.tables.cell_range import cropped
from fitproof.formats.read.workbooks.book import Book, Row, Tab
from fitproof.formats.read.workbooks.sheet_xml import rows_by_column
from fitproof.formats.workbook.areas import Area, parse_area
from fitproof.numeric.numbers.exact import shown


def _text(value: object, commas: bool) -> str:
    if isinstance(value, timedelta):
        # As hours:minutes:seconds, however many days it is.
        hours, rest = divmod(abs(value), timedelta(hours=1))
        return f"{'-' * (value.days < 0)}{hours:02}{str(rest)[1:]}"
    if commas and isinstance(value, float) and "." in repr(value):
        # Beside decimal commas, 1.234 would be thousands; 1234e-3 needs no mark.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _choose(sheets: Sequence[Tab], wanted: str | None, name: str) -> tuple[int, str]:
    """The wanted sheet's index, and a remark. A name outranks a number among the visible tabs."""
    titles = [sheet.title for sheet in sheets]
    seen = [k for k, sheet in enumerate(sheets) if sheet.is_visible] or [0]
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


def _area(book: Book, cells: str, wanted: str | None, name: str) -> Area:
    """The range that `cells` gives or names. Its sheet is empty if neither names one."""
    titles = [tab.title for tab in book.tabs]
    if ":" in cells and (area := parse_area(cells, "", titles)):
        areas = {area}
    else:
        named = [(n, parse_area(text, "", titles)) for n, text in book.named_ranges()]
        areas = {one for n, one in named if one and n.casefold() == cells.strip().casefold()}
        if not areas:
            names = ", ".join(shown(n) for n, one in named[:20] if one)
            raise InputError(
                f"{shown(cells)} is no range of {name}. Give one with its header, like A1:C7 or "
                f"Sheet2!A1:C7{f', or one of the names {names}' * bool(names)}."
            )
    if wanted is not None:
        title = titles[_choose(book.tabs, wanted, name)[0]]
        if not (areas := {area for area in areas if area.first.sheet in ("", title)}):
            raise InputError(f"{shown(cells)} is not on the sheet {title!r}. Name the sheet once.")
    if len(areas) > 1:
        raise InputError(f"several sheets of {name} have a range {shown(cells)}. Add --sheet NAME.")
    return areas.pop()


def _lines(rows: Iterable[Row], percents: Mapping[str, Any], commas: bool) -> Iterator[str]:
    """Each row as a line. Adds percent cells to `percents`.

    A small file can repeat one long text, so the size is counted.
    """
    size = last = 0
    for number, filled in rows:
        yield from [""] * (number - last - 1)
        texts, last = [""] * (filled[-1][0] + 1 if filled else 0), number
        for k, value, kind in filled:
            texts[k] = _text(value, commas)
            if (size := size + len(texts[k])) > MAX_BYTES:
                raise ValueError(f"it holds more than {MAX_BYTES // 2**20} MiB of text")
            if kind:
                percents[kind][k].append(number)
        yield "\t".join(texts).rstrip("\t")


def _open(data: bytes) -> Book:
    """By the file's content, whatever its name. Each library loads only for its format."""
    if data.startswith(OLD_WORKBOOK):
        from fitproof.formats.read.workbooks.xls import Xls

        if "EncryptedPackage".encode("utf-16-le") in data:
            raise ValueError("it has a password")
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES // 2**20} MiB")
        return Xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        raise ValueError(f"it unpacks to more than {MAX_BYTES // 2**20} MiB")
    if {"META-INF/manifest.xml", "content.xml"} <= set(archive.namelist()):
        from fitproof.formats.read.workbooks.ods import Ods

        return Ods(data, archive)
    from fitproof.formats.read.workbooks.xlsx import Xlsx

    return Xlsx(data, archive)


def read_sheet(
    data: bytes, name: str, wanted: str | None, cells: str | None = None, *, commas: bool = False
) -> Source:
    """As text, with a line for each row. `wanted` is a name or a number; None is the first.

    `cells` is a range, or the name of one. `commas` says that the text will be read with decimal
    commas.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            book = _open(data)
            if area := None if cells is None else _area(book, cells, wanted, name):
                wanted = area.first.sheet or wanted
            index, remark = _choose(book.tabs, wanted, name)
            rows, marks = book.read(index)
            percents: dict[str, Any] = {k: rows_by_column() for k in ("percent", "percent_sign")}
            text = "\n".join(_lines(rows, percents, commas))
    except (InputError, MemoryError):
        raise
    # A damaged workbook fails in whichever library meets the damage first.
    except Exception as error:
        raise InputError(
            f"{name} is not a workbook that can be read: {error}. Save the sheet as CSV."
        ) from None
    name = name if wanted is None else f"{name}:{marks.title}"
    source = Source(name, text, remark=remark, marks=replace(marks, **percents))
    return cropped(source, area) if area else source
