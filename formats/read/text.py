"""Reads a file as text, in the encodings that laboratories save, or from a workbook."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import BinaryIO

from fitproof.derive.errors import InputError
from fitproof.formats.files import STDIN, FilePath, cause_of, file_and_sheet
from fitproof.formats.limits import MAX_BYTES, MAX_FILE_BYTES
from fitproof.formats.read.source import ARCHIVE, OLD_WORKBOOK, Source, XmlFile
from fitproof.formats.read.tables.cell_range import cropped
from fitproof.formats.read.tables.reading import PLAIN, Reading
from fitproof.numeric.numbers.exact import shown

# UTF-32's marks come first, since they begin with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|[\w:.-]+\s[^<>]*xmlns)")


def _unmarked_encoding(data: bytes) -> str:
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * data[start : 2**16 : 2].count(0) > min(len(data), 2**16):
            return encoding
    return "utf-8"


def _decoded(data: bytes, name: str, stated: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding was assumed. A byte-order mark outranks `stated`."""
    known = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), stated)
    try:
        return data.decode(known or _unmarked_encoding(data)), False
    except UnicodeError as error:
        if stated:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} of {name} is not {known}. Check --encoding.") from None
    # Numbers are the same in every Windows code page; only labels can come out wrong.
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True


def _limited(file: BinaryIO, name: str, known: int = 0) -> bytes:
    """The content, within the limit on size. `known` is a file's length, and 0 for a stream."""
    pieces, size = [], 0
    # A stream shows its length only by being read, so its limit is lower.
    most = MAX_FILE_BYTES if known else MAX_BYTES
    # One read of the whole limit would reserve it, even for the smallest file.
    step = max(known + 1, 2**20)
    while known <= most and size <= most and (piece := file.read(step)):
        pieces.append(piece)
        size += len(piece)
        if len(piece) < step:
            # A terminal would wait for a second end of file.
            break
    if max(known, size) > most:
        raise InputError(f"{name} is larger than {most // 2**20} MiB. Use a part of it.")
    return b"".join(pieces)


def read_bytes(path: FilePath, name: str) -> bytes:
    try:
        if path == STDIN:
            return _limited(sys.stdin.buffer, name)
        with Path(path).open("rb") as file:
            return _limited(file, name, os.fstat(file.fileno()).st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {cause_of(error)}. Check the name.") from None


def read_stored(path: FilePath) -> tuple[Source, bytes]:
    """A file that fitproof wrote, with its bytes, which a pipe gives only once."""
    name = "standard input" if path == STDIN else Path(path).name
    data = read_bytes(path, name)
    return Source(name, _decoded(data, name, None)[0].lstrip("\ufeff").rstrip("\x1a")), data


def as_xml(data: bytes, name: str, stated: str | None = None) -> XmlFile:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), stated)
    unmarked = _unmarked_encoding(data)
    return XmlFile(name, data, marked or (None if unmarked == "utf-8" else unmarked))


def is_xml(file: XmlFile) -> bool:
    start = file.data[:4096].decode(file.encoding or "utf-8", errors="replace").lstrip("\ufeff")
    is_named = file.name.lower().endswith(".xml") and start.lstrip().startswith("<")
    return is_named or bool(_XML.match(start))


def read_text(path: FilePath, reading: Reading = PLAIN) -> Source:
    """From a file, from standard input, or from one sheet of a workbook."""
    if isinstance(source := read_text_or_xml(path, reading), XmlFile):
        raise InputError(
            f"{source.name} is XML. Only fit and certify read a Digital Calibration Certificate, "
            "as their data. Give this table as CSV."
        )
    return source


def read_text_or_xml(path: FilePath, reading: Reading = PLAIN) -> Source | XmlFile:
    path, sheet = file_and_sheet(path)
    name = "standard input" if path == STDIN else Path(path).name
    cells = reading.cells
    # No sheet has a colon in its name.
    if sheet and ":" in sheet:
        if cells not in (None, sheet):
            raise InputError(f"the cells of {name} are named twice. Leave out one range.")
        sheet, cells = None, sheet
    if sheet and reading.sheet not in (None, sheet):
        raise InputError(f"the sheet of {name} is named twice. Leave out --sheet.")
    data, sheet = read_bytes(path, name), sheet or reading.sheet
    if data.startswith((ARCHIVE, OLD_WORKBOOK)):
        from fitproof.formats.read.workbooks.sheet import read_sheet

        return read_sheet(data, name, sheet, cells, commas=reading.decimal == "comma")
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Do not name one.")
    if is_xml(xml := as_xml(data, name, reading.encoding)):
        if cells is not None:
            raise InputError(f"{name} is XML, so it has no cells. Leave out --cells.")
        return xml
    text, assumed = _decoded(data, name, reading.encoding)
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8.")
    source = Source(name, text.lstrip("\ufeff").rstrip("\x1a"), assumed)
    return source if cells is None else _cells_of_text(source, cells)


def _cells_of_text(source: Source, cells: str) -> Source:
    from fitproof.formats.workbook.areas import parse_area

    if ":" not in cells or not (area := parse_area(cells, "")) or area.first.sheet:
        raise InputError(
            f"--cells is {shown(cells)}, and {source.name} is no workbook. Give a range with its "
            "header and without a sheet, like A1:C7."
        )
    return cropped(source, area)
