"""Reading text in the encodings that laboratories save, and writing it atomically."""

import codecs
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_BYTES, MAX_FILE_BYTES
from fitproof.formats.reading import PLAIN, Reading

FilePath = str | os.PathLike[str]

STDIN = "-"
# UTF-32's marks come first, since they begin with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ARCHIVE, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WITH_SHEET = re.compile(r"(.+\.xl[st][xm]):(.+)", re.IGNORECASE)


class Source(NamedTuple):
    """`assumed` says that the encoding had to be assumed. A workbook comes as tabbed text."""

    name: str
    text: str
    assumed: bool = False
    remark: str = ""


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


def file_and_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """Takes book.xlsx:Sheet2 apart, unless a file has that very name."""
    match = _WITH_SHEET.fullmatch(os.fspath(path))
    return (match[1], match[2]) if match and not os.path.lexists(path) else (path, None)


def _limited(file: BinaryIO, name: str, known: int = 0) -> bytes:
    """In pieces, since a single read would reserve the whole limit for the smallest file."""
    pieces, size = [], 0
    # A stream shows its length only by being read, so its limit is lower.
    most = MAX_FILE_BYTES if known else MAX_BYTES
    while known <= most and size <= most and (piece := file.read(2**20)):
        pieces.append(piece)
        size += len(piece)
        if len(piece) < 2**20:
            # A terminal would wait for a second end of file.
            break
    if max(known, size) > most:
        raise InputError(f"{name} is larger than {most // 2**20} MiB. Use a part of it.")
    return b"".join(pieces)


def _bytes(path: FilePath, name: str) -> bytes:
    try:
        if path == STDIN:
            return _limited(sys.stdin.buffer, name)
        with Path(path).open("rb") as file:
            return _limited(file, name, os.fstat(file.fileno()).st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_cause(error)}. Check the name.") from None


def read_text(path: FilePath, reading: Reading = PLAIN) -> Source:
    """From a file, from standard input, or from one sheet of an xlsx workbook."""
    path, sheet = file_and_sheet(path)
    name = "standard input" if path == STDIN else Path(path).name
    if sheet and reading.sheet not in (None, sheet):
        raise InputError(f"the sheet of {name} is named twice. Leave out --sheet.")
    data, sheet = _bytes(path, name), sheet or reading.sheet
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(
            f"{name} is in an old Office format, or has a password. Save the sheet as xlsx or CSV."
        )
    if data.startswith(_ARCHIVE):
        from fitproof.formats.workbook import read_sheet

        return read_sheet(data, name, sheet, commas=reading.decimal == "comma")
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Do not name one.")
    text, assumed = _decoded(data, name, reading.encoding)
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8.")
    return Source(name, text.lstrip("\ufeff").rstrip("\x1a"), assumed)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def check_outputs(
    outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuses, before any long work, a file that cannot be written or would destroy another."""
    taken = [Path(file_and_sheet(path)[0]).resolve() for path in inputs if path]
    for path in outputs:
        if path is None:
            continue
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{path!r} is not a file name. Give a string or a path.")
        target = Path(path).resolve()
        if target in taken:
            raise InputError(f"{path} is also an input or another output. Choose another name.")
        if target.is_dir() or not target.parent.is_dir():
            cause = "it is a folder" if target.is_dir() else "its folder does not exist"
            raise InputError(f"cannot write {path}: {cause}. Choose another name.")
        taken.append(target)


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def write_bytes(path: FilePath, data: bytes) -> None:
    """The file has either its old content or all of the new."""
    target = Path(path).resolve()
    partial = target.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device must not be replaced by a file.
            Path(path).write_bytes(data)
            return
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_cause(error)}. Choose another place.") from None
