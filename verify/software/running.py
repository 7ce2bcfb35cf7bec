"""Runs the program under test on one case. Whatever it does, the result is a `Response`."""

import contextlib
import copy
import json
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, Literal

from fitproof.derive.errors import InputError
from fitproof.formats import shell
from fitproof.formats.case_files import case_files
from fitproof.numeric.numbers.exact import shown

MAX_OUTPUT = 2**22
PLACEHOLDER = "{}"
_POLL = 0.02
_EXCERPT = 200

# The processes that are running now, so that an interrupt can end them.
_RUNNING: set[subprocess.Popen[bytes]] = set()

Failure = Literal["not started", "error", "crash", "hang", "flood", "garbage", "refusal"]


@dataclass(frozen=True)
class Response:
    """The program's document; or the `kind` of its failure to give one, and a `finding` on that."""

    document: Any = None
    kind: Failure | None = None
    finding: str | None = None


def _hang(timeout: float) -> Response:
    return Response(kind="hang", finding=f"gave no answer in {timeout:g} s")


def _last_line(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - 4 * _EXCERPT, 0))
    lines = file.read(4 * _EXCERPT).decode(errors="replace").strip().splitlines()
    return f": {lines[-1][:_EXCERPT]}" if lines else ""


def end_process(process: subprocess.Popen[bytes]) -> None:
    """Kill the process, and its children where the system allows."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()
    _RUNNING.discard(process)


def end_all() -> None:
    for process in list(_RUNNING):
        end_process(process)


def _watch(
    process: subprocess.Popen[bytes], files: Sequence[IO[bytes]], command: "Command"
) -> Response | None:
    deadline = time.monotonic() + command.timeout
    while not command.stopped:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_POLL)
        if any(os.fstat(file.fileno()).st_size > MAX_OUTPUT for file in files):
            return Response(kind="flood", finding=f"wrote more than {MAX_OUTPUT // 2**20} MiB")
        if process.returncode is not None:
            return None
        if time.monotonic() > deadline:
            return _hang(command.timeout)
    return Response(kind="crash", finding="was interrupted")


def _parse(output: bytes) -> Response:
    if not output.strip():
        return Response(kind="garbage", finding="printed nothing")
    try:
        return Response(json.loads(output, parse_float=Decimal, parse_constant=float))
    except (ValueError, RecursionError, ArithmeticError):
        text = output.decode(errors="replace").strip()
        return Response(kind="garbage", finding=f"printed no valid JSON: {shown(text)}")


@dataclass
class Command:
    """With `csv`, the case's file replaces the argument {}, or else comes last."""

    arguments: tuple[str, ...]
    csv: bool
    timeout: float
    # Ends a run that was just starting when `end_all` came.
    stopped: bool = False

    @property
    def name(self) -> str:
        return shell.command(self.arguments)

    def _arguments(self, folder: Path, given: Mapping[str, Any]) -> list[str]:
        if not self.csv:
            return list(self.arguments)
        for name, text in case_files("case", given).items():
            (folder / name).write_text(text, encoding="utf-8")
        arguments = [*self.arguments, *[PLACEHOLDER] * (PLACEHOLDER not in self.arguments)]
        return [str(folder / "case.csv") if a == PLACEHOLDER else a for a in arguments]

    def __call__(self, given: Mapping[str, Any]) -> Response:
        try:
            return self._run(given)
        except OSError as error:
            # No finding, since the program is not to blame.
            raise InputError(
                f"cannot use the folder for temporary files: {error.strerror or error}. Make room "
                "there, or name another in the environment variable TMPDIR."
            ) from None

    def _run(self, given: Mapping[str, Any]) -> Response:
        # Files, unlike pipes, cannot block a program that ignores its input or floods its output.
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            tempfile.TemporaryFile() as source,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            source.write(b"" if self.csv else json.dumps(given).encode() + b"\n")
            source.seek(0)
            arguments = self._arguments(Path(folder), given)
            try:
                process = subprocess.Popen(
                    arguments, stdin=source, stdout=out, stderr=err, start_new_session=True
                )
            except OSError as error:
                finding = f"could not be started: {error.strerror}"
                return Response(kind="not started", finding=finding)
            _RUNNING.add(process)
            try:
                failure = _watch(process, (out, err), self)
            finally:
                end_process(process)
            if failure:
                return failure
            if (status := process.returncode) > 0:
                return Response(None, "error", f"exited with status {status}{_last_line(err)}")
            if status < 0:
                return Response(None, "crash", f"was ended by signal {-status}{_last_line(err)}")
            out.seek(0)
            return _parse(out.read(MAX_OUTPUT))


@dataclass(frozen=True)
class Function:
    """Python cannot stop a function, so one that hangs is left behind in its thread."""

    function: Callable[[dict[str, Any]], Any]
    timeout: float

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__qualname__", type(self.function).__name__))

    def __call__(self, given: Mapping[str, Any]) -> Response:
        responses = []

        def call() -> None:
            try:
                found = self.function(copy.deepcopy(dict(given)))
                responses.append(Response(found.to_dict() if hasattr(found, "to_dict") else found))
            except BaseException as error:
                finding = f"raised {type(error).__name__}: {str(error)[:_EXCERPT]}"
                responses.append(Response(kind="error", finding=finding))

        thread = threading.Thread(target=call, daemon=True)
        thread.start()
        thread.join(self.timeout)
        return responses[0] if responses else _hang(self.timeout)


Program = Command | Function


def make_program(program: object, *, csv: bool, timeout: float) -> Program:
    if callable(program):
        if csv:
            raise InputError("csv is for a command. A function gets the case as a dictionary.")
        return Function(program, timeout)
    if isinstance(program, str) or not isinstance(program, Sequence) or not program:
        raise InputError(
            f"program is {shown(program)}. Give a function, or a command as a list of arguments."
        )
    arguments = tuple(os.fspath(a) if isinstance(a, os.PathLike) else str(a) for a in program)
    if not shutil.which(arguments[0]):
        raise InputError(
            f"the program {shown(arguments[0])} is not found, or cannot be run. No shell is used, "
            "so give the program and each argument apart, and ./ before a file in this folder."
        )
    if any("\0" in argument for argument in arguments):
        raise InputError("an argument of the program has a null character. Remove it.")
    return Command(arguments, csv or PLACEHOLDER in arguments, timeout)
