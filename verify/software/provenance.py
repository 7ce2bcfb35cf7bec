"""What was tested, when and where: the facts by which an auditor ties a run to its software."""

import contextlib
import functools
import hashlib
import inspect
import os
import platform
import shutil
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.running import Command, Program
from fitproof.verify.software.validation import Checksum, Machine, Software


class Subject(NamedTuple):
    """`program` is the command, the function's name or the file's."""

    program: str
    software: Software


def checksums(role: str, paths: Iterable[FilePath]) -> list[Checksum]:
    """Of those that are ordinary files. One that cannot be read has none."""
    found = []
    for path in dict.fromkeys(os.fspath(path) for path in paths):
        if not os.path.isfile(path):  # noqa: PTH113 (it never raises)
            continue
        digest = None
        with contextlib.suppress(OSError), Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        found.append(Checksum(role=role, path=path, sha256=digest))
    return found


def _source_file(function: Callable[..., object]) -> list[str]:
    """A function that was typed in, or is built in, has none."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return _source_file(function.func)
    is_plain = inspect.isroutine(function) or inspect.isclass(function)
    with contextlib.suppress(TypeError, OSError):
        return [inspect.getfile(function if is_plain else type(function))]
    return []


def program_files(program: Program) -> list[Checksum]:
    if not isinstance(program, Command):
        return checksums("source", _source_file(program.function))
    first, *others = program.arguments
    values = [a.partition("=")[2] if a.startswith("-") else a for a in others]
    return checksums("executable", [shutil.which(first) or first]) + checksums("argument", values)


def subject(
    program: str,
    files: list[Checksum],
    name: str | None,
    version: str | None,
    calculated_by: str | None = None,
    cells: Mapping[str, str] | None = None,
) -> Subject:
    """The name and version are the user's words. They are never guessed."""
    for key, value in (("software_name", name), ("software_version", version)):
        if not isinstance(value, str | None):
            raise InputError(f"{key} is {shown(value)}. Give it as text, in quotes.")
    software = Software(
        name=(name or "").strip() or None,
        version=(version or "").strip() or None,
        files=files,
        calculated_by=calculated_by or None,
        cells=dict(cells) if cells else None,
    )
    return Subject(program, software)


def today() -> str:
    """In UTC. SOURCE_DATE_EPOCH fixes it, as it does for reproducible builds."""
    with contextlib.suppress(KeyError, ValueError, OverflowError, OSError):
        return datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC).date().isoformat()
    return datetime.now(UTC).date().isoformat()


def machine() -> Machine:
    return Machine(
        name=platform.node(),
        system=f"{platform.system()} {platform.release()}",
        processor=platform.machine(),
    )
