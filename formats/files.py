"""Reading text in the encodings that laboratories save, and writing it atomically."""

import codecs
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_BYTES, MAX_FILE_BYTES
from fitproof.formats.read.tables.reading import PLAIN, Reading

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
        from fitproof.formats.read.tables.workbook import read_sheet

        return read_sheet(data, name, sheet, commas=reading.decimal == "comma")
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Do not name one.")
    text, assumed = _decoded(data, name, reading.encoding)
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8.")
    return Source(name, text.lstrip("\ufeff").rstrip("\x1a"), assumed)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _folded(path: Path) -> str:
    """As a disk sees it that ignores case, and how an accent is composed."""
    return unicodedata.normalize("NFD", str(path)).casefold()


def _is_one_file(first: Path, second: Path) -> bool:
    """Of resolved paths. It is false if that cannot be known, as when either does not exist."""
    try:
        one, other = first.stat(), second.stat()
        if one.st_ino and os.path.samestat(one, other):
            return True
        # Some network disks have no file numbers, or one for each spelling of a name.
        return _folded(first) == _folded(second) and not any(
            a.name != b.name and {a.name, b.name} <= {entry.name for entry in a.parent.iterdir()}
            for a, b in zip((first, *first.parents), (second, *second.parents), strict=True)
        )
    except (OSError, ValueError):
        return False


def _is_case_in(folder: Path, target: Path) -> bool:
    """A folder of cases is read as its suite.json, or else as all its .json and .dat files."""
    if os.path.isfile(suite := folder / "suite.json"):  # noqa: PTH113 (it never raises)
        return _is_one_file(suite, target)
    is_read = target.suffix.lower() in (".json", ".dat") and target.is_file()
    return is_read and _is_one_file(folder, target.parent)


def _is_standard_input(target: Path) -> bool:
    try:
        given = os.fstat(sys.stdin.fileno())
        return stat.S_ISREG(given.st_mode) and os.path.samestat(given, target.stat())
    except (OSError, ValueError, AttributeError):
        return False


def _writable(path: FilePath) -> Path:
    """The file that `path` leads to, after any symbolic links."""
    try:
        target = Path(os.path.realpath(path))
        if (old := _status(Path(path))) is None:
            cause = None if target.parent.is_dir() else "its folder does not exist"
        elif stat.S_ISDIR(old.st_mode):
            cause = "it is a folder"
        else:
            # Replacing a file would get round its protection.
            cause = None if os.access(path, os.W_OK) else "it is read-only"
    except (OSError, ValueError) as error:
        cause = _cause(error)
    if cause:
        raise InputError(f"cannot write {path}: {cause}. Choose another name.")
    return target


def check_outputs(
    outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuses, before any long work, a file that cannot be written or would destroy another."""
    sources = [file_and_sheet(path)[0] for path in inputs if path]
    taken = {Path(os.path.realpath(path)): path for path in sources if "\0" not in str(path)}
    written: dict[str, FilePath] = {}
    for path in outputs:
        if path is None:
            continue
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{path!r} is not a file name. Give a string or a path.")
        target = _writable(path)
        same = [
            name for file, name in taken.items() if file == target or _is_one_file(file, target)
        ]
        same += [f"a case in {name}" for file, name in taken.items() if _is_case_in(file, target)]
        if STDIN in sources and _is_standard_input(target):
            same.append("standard input")
        if same:
            alias = f", as {same[0]}" * (str(same[0]) != str(path))
            raise InputError(
                f"{path} is also an input or another output{alias}. Choose another name."
            )
        # Whether this disk tells them apart cannot be seen before they are written.
        if other := written.get(_folded(target)):
            raise InputError(
                f"{path} and {other} are one file on a disk that ignores case. Choose another name."
            )
        taken[target] = written[_folded(target)] = path


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def _inherit(new: Path, old: os.stat_result) -> None:
    """The owner, group and mode, as far as the user's rights and the disk allow."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(old.st_mode))


def write_bytes(path: FilePath, data: bytes) -> None:
    """The file has either its old content or all of the new, and keeps its permissions."""
    target = _writable(path)
    partial = target.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        old = _status(Path(path))
        if old and not stat.S_ISREG(old.st_mode):
            # A pipe or a device must not be replaced by a file.
            Path(path).write_bytes(data)
            return
        # The old file may be private. A new one is left to the umask.
        mode = 0o600 if old else 0o666
        try:
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if old:
                _inherit(partial, old)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_cause(error)}. Choose another place.") from None
