"""Reading text in the encodings that laboratories save, and writing it atomically."""

import codecs
import os
import secrets
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fitproof.derive.errors import InputError

FilePath = str | os.PathLike[str]

STDIN = "-"
MAX_BYTES = 2**30
# UTF-32's marks come first, since they begin with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ARCHIVE, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    """`assumed` says that the encoding had to be assumed. A workbook comes as tabbed text."""

    name: str
    text: str
    assumed: bool = False
    remark: str = ""


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * data[start::2].count(0) > len(data):
            return encoding
    return "utf-8"


def read_text(path: FilePath) -> Source:
    """From a file, or from standard input. An xlsx workbook gives its first sheet."""
    name = "standard input" if path == STDIN else Path(path).name
    try:
        if path == STDIN:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {_cause(error)}. Check the name.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES // 2**20} MiB. Split it.")
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{name} is in an old Office format. Save the sheet as xlsx or CSV.")
    if data.startswith(_ARCHIVE):
        from fitproof.formats.workbook import first_sheet

        text, remark = first_sheet(data, name)
        return Source(name, text, remark=remark)
    try:
        text, assumed = data.decode(_encoding(data)), False
    except UnicodeDecodeError:
        # Numbers are the same in every Windows code page; only labels can come out wrong.
        text, assumed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8.")
    return Source(name, text.lstrip("\ufeff").rstrip("\x1a"), assumed)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def check_outputs(
    outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuses, before any long work, a file that cannot be written or would destroy another."""
    taken = [Path(path).resolve() for path in inputs if path]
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
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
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
