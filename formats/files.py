"""File names, and writing a file so that no input is lost and no half-written file is left."""

import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fitproof.derive.errors import InputError

FilePath = str | os.PathLike[str]

STDIN = "-"
_WITH_SHEET = re.compile(r"(.+\.(?:xl[st][xm]?|ods)):(.+)", re.IGNORECASE)


def file_and_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """Takes book.xlsx:Sheet2 apart, unless a file has that very name."""
    match = _WITH_SHEET.fullmatch(os.fspath(path))
    return (match[1], match[2]) if match and not os.path.lexists(path) else (path, None)


def cause_of(error: Exception) -> str:
    """The operating system's reason, to stand in a sentence."""
    return str(getattr(error, "strerror", None) or error).lower()


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _folded(path: Path) -> str:
    """The path as a case-insensitive disk compares it, with its accents decomposed."""
    return unicodedata.normalize("NFD", str(path)).casefold()


def _is_one_file(first: Path, second: Path) -> bool:
    """Whether two resolved paths are one file. False if unknown, as when either is missing."""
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
    """Whether a folder of cases reads `target`: its suite.json, or else any .json or .dat."""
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
        cause = cause_of(error)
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
    """Gives `new` the old owner, group and mode, as far as rights and the disk allow."""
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
        raise InputError(f"cannot write {path}: {cause_of(error)}. Choose another place.") from None
