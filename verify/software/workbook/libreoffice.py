"""Finds LibreOffice, and has it open, calculate and save workbooks without a window.

With a profile of its own it is a separate instance, apart from any that the user has open.
"""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from fitproof.derive.errors import InputError
from fitproof.formats.files import cause_of
from fitproof.verify.software.running import end_process
from fitproof.verify.software.scheduling import deferred_termination

VARIABLE = "FITPROOF_LIBREOFFICE"
_HOW_TO_GET = (
    "Install it with `sudo apt install libreoffice-calc` on Debian or Ubuntu, or from "
    f"libreoffice.org, or name its program soffice in the environment variable {VARIABLE}."
)
# LibreOffice passes over the files beyond about 250 on one command line.
_BATCH = 200
_SECONDS_TO_START = 30
_ALWAYS, _NEVER, _HIGHEST = "0", "1", "3"
_SETTINGS = (
    ("Common/Security/Scripting", "DisableMacrosExecution", "true"),
    ("Common/Security/Scripting", "MacroSecurityLevel", _HIGHEST),
    ("Common/Security/Scripting", "DisableActiveContent", "true"),
    ("Common/Security/Scripting", "BlockUntrustedRefererLinks", "true"),
    ("Calc/Content/Update", "Link", _NEVER),
    ("Calc/Formula/Load", "OOXMLRecalcMode", _ALWAYS),
    ("Common/Misc", "UseOpenCL", "false"),
)


def _usual_places() -> Iterator[str]:
    yield from ("soffice", "libreoffice")
    for folder in ("/Applications", os.path.expanduser("~/Applications")):  # noqa: PTH111
        yield f"{folder}/LibreOffice.app/Contents/MacOS/soffice"
    for folder in filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)"))):
        yield rf"{folder}\LibreOffice\program\soffice.com"
    yield from map(str, sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True))


def find() -> str:
    if named := os.environ.get(VARIABLE):
        if not (program := shutil.which(named)):
            raise InputError(f"{VARIABLE} is {named}, which is no program. {_HOW_TO_GET}")
    elif not (program := next(filter(None, map(shutil.which, _usual_places())), None)):
        raise InputError(
            f"LibreOffice is needed to calculate the workbook, and is not found. {_HOW_TO_GET} "
            "With Excel alone, use `fitproof generate --workbook`, then `fitproof grade`."
        )
    return str(Path(program).absolute())


def _write_profile(folder: Path) -> None:
    items = "".join(
        f'<item oor:path="/org.openoffice.Office.{path}">'
        f'<prop oor:name="{name}" oor:op="fuse"><value>{value}</value></prop></item>'
        for path, name, value in _SETTINGS
    )
    (folder / "user").mkdir(parents=True)
    (folder / "user" / "registrymodifications.xcu").write_text(
        f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
    )


def _run(
    program: str, folder: Path, names: Sequence[str], timeout: float, done: Callable[[int], object]
) -> None:
    """Saves the files into the folder `saved`. Each may take `timeout` seconds."""
    command = [program, f"-env:UserInstallation={(folder / 'profile').as_uri()}"]
    command += ["--headless", "--norestore", "--convert-to", "xlsx", "--outdir", "saved", *names]
    # Its own temporary files then go with the folder, even if it has to be killed.
    environment = os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder))
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        count, deadline = 0, time.monotonic() + timeout + min(timeout, _SECONDS_TO_START)
        while process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
            if (saved := len(list(folder.glob("saved/*.xlsx")))) > count:
                count, deadline = saved, time.monotonic() + timeout
                done(count)
            elif process.returncode is None and time.monotonic() > deadline:
                raise InputError(
                    f"LibreOffice did not finish a copy of the workbook in {timeout:g} s. "
                    "Allow more with --timeout."
                )
    finally:
        if os.name == "nt" and process.poll() is None:
            # Windows has no process groups, and soffice only starts the program that works.
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        end_process(process)


def resave(
    files: Sequence[bytes],
    ending: str,
    name: str,
    timeout: float,
    done: Callable[[int], object] = lambda count: None,
) -> list[bytes]:
    """Each of these copies of `name` as LibreOffice saves it in xlsx. `done` is told how many."""
    program = find()
    try:
        with deferred_termination(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as tmp:
            _write_profile((folder := Path(tmp).resolve()) / "profile")
            names = [f"{k}.{ending}" for k in range(len(files))]
            for file, data in zip(names, files, strict=True):
                (folder / file).write_bytes(data)
            for start in range(0, len(names), _BATCH):
                _run(program, folder, names[start : start + _BATCH], timeout, done)
            saved = [folder / "saved" / f"{k}.xlsx" for k in range(len(files))]
            if all(path.is_file() for path in saved):
                return [path.read_bytes() for path in saved]
            said = (folder / "log").read_text(errors="replace").strip().splitlines() or ["nothing"]
    except OSError as error:
        raise InputError(
            f"cannot run {program} in the folder for temporary files: {cause_of(error)}. Check "
            f"the environment variables {VARIABLE} and TMPDIR."
        ) from None
    raise InputError(
        f"LibreOffice could not open and save a copy of {name}, and said: {said[-1][:200]}. Check "
        f"that the file opens without a password, and that {program} has its part Calc."
    )
