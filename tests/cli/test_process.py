"""The command as a process: what it loads, its progress, signals, crashes and broken streams."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from support import EXAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pty and signals")

DATA = EXAMPLES / "table-10.csv"
PATIENCE = 60
QUICK = "import fitproof.cli.progress as progress; progress.DELAY = 0.01"
WIPED = rb"(\rWorking, 0:\d\d\. Ctrl-C stops it\. )+\r +\r"


@contextmanager
def started(*arguments, first="", **streams):
    """A test runner in the background would hand down its own deafness to signals."""
    code = (
        "import os, signal, sys, time\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "for number in signal.SIGHUP, signal.SIGQUIT: signal.signal(number, signal.SIG_DFL)\n"
        f"{first}\nfrom fitproof.cli.main import main\nmain()"
    )
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
    with subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


class Terminal:
    def __init__(self):
        self.screen, self.device = os.openpty()
        self.text = b""

    def read(self):
        assert select.select([self.screen], [], [], PATIENCE)[0]
        self.text += (more := os.read(self.screen, 4096))
        return more

    def wait_for(self, text):
        while text not in self.text:
            self.read()

    def rest(self):
        os.close(self.device)
        with suppress(OSError):
            while self.read():
                pass
        os.close(self.screen)
        return self.text


def test_progress_is_wiped_before_the_result_which_keeps_its_colours():
    terminal = Terminal()
    with started("fit", "-", first=QUICK, stdout=terminal.device, stderr=terminal.device) as fit:
        terminal.wait_for(b"Working")
        fit.stdin.write(DATA.read_bytes())
        fit.stdin.close()
        text = terminal.rest()
        assert fit.wait(PATIENCE) == 0
    result = text[re.match(WIPED, text).end() :]
    assert b"\x1b[1;32mACCEPTED" in result and b"Working" not in result


def test_progress_stays_out_of_json():
    terminal = Terminal()
    with started("fit", "-", "--json", first=QUICK, stderr=terminal.device) as fit:
        terminal.wait_for(b"Working")
        assert json.loads(fit.communicate(DATA.read_bytes(), PATIENCE)[0])["dof"] == 4
    assert re.fullmatch(WIPED, terminal.rest())


def test_a_pipe_gets_no_progress_and_a_small_line_loads_no_heavy_library():
    listing = "import atexit; atexit.register(lambda: print(*sys.modules))"
    with started("fit", DATA, first=f"{QUICK}\n{listing}") as fit:
        out, err = fit.communicate(timeout=PATIENCE)
    assert (fit.returncode, err) == (0, b"")
    loaded = set(out.decode().splitlines()[-1].split())
    assert "numpy" in loaded
    heavy = {"scipy", "sympy", "jsonschema", "matplotlib", "importlib.metadata", "mpmath", "flint"}
    assert not loaded & {*heavy, "numpy.polynomial"}


def test_nothing_is_drawn_over_data_that_are_typed_in():
    terminal = Terminal()
    with started("fit", "-", first=QUICK, stdin=terminal.device, stderr=terminal.device) as fit:
        os.write(terminal.screen, b"x,y\n1,2\n2,4\n3,7\n\x04")
        assert b"through 3 points" in fit.communicate(timeout=PATIENCE)[0]
    assert b"Working" not in terminal.rest()


def test_ctrl_c_stops_a_long_proof_and_leaves_no_file(tmp_path):
    terminal = Terminal()
    arguments = ("certify", DATA, "--digits", 10_000, "--out", tmp_path / "proof.json")
    with started(*arguments, stderr=terminal.device) as certify:
        terminal.wait_for(b"Working, 0:01")
        certify.send_signal(signal.SIGINT)
        assert (certify.communicate(timeout=PATIENCE)[0], certify.returncode) == (b"", 130)
    assert re.fullmatch(WIPED + rb"\s*Interrupted\.\s+", terminal.rest())
    assert not list(tmp_path.iterdir())


ON_IMPORT = """
def press():
    signal.raise_signal(signal.SIGINT)
def converted():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError from None
def dropped():
    type("Finalised", (), {{"__del__": lambda self: press()}})()
    while True:
        time.sleep(0.01)
sys.addaudithook(lambda event, about: event == "import" and about[0] == {!r} and {}())
"""


@pytest.mark.parametrize(
    "first",
    [
        ON_IMPORT.format("click", "press"),
        ON_IMPORT.format("numpy", "converted"),
        ON_IMPORT.format("numpy", "dropped"),
        "os.fsync = lambda file: signal.raise_signal(signal.SIGINT)",
    ],
    ids=["importing", "turned into another error", "in a finaliser", "writing"],
)
def test_ctrl_c_at_an_awkward_moment(first, tmp_path):
    arguments = ("certify", DATA, "--out", tmp_path / "proof.json")
    with started(*arguments, first=first) as certify:
        out, err = certify.communicate(timeout=20)
    assert (certify.returncode, out, err.strip()) == (130, b"", b"Interrupted.")
    assert not list(tmp_path.iterdir())


def test_ctrl_c_ends_the_programs_under_check(tmp_path):
    terminal, record = Terminal(), tmp_path / "pids"
    record.touch()
    program = ("sh", "-c", 'echo $$ >> "$0"; exec sleep 40', record)
    arguments = ("check", "--suite", "line-wls", "--jobs", 2, "--", *program)
    with started(*arguments, first=QUICK, stderr=terminal.device) as check:
        deadline = time.monotonic() + PATIENCE
        while len(record.read_text().split()) < 2:
            assert time.monotonic() < deadline
            if select.select([terminal.screen], [], [], 0.1)[0]:
                terminal.read()
        check.send_signal(signal.SIGINT)
        assert check.wait(20) == 130
    text = terminal.rest()
    assert text.endswith(b"Interrupted.\r\n") and b"Working" not in text
    for pid in record.read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def assert_ends_its_programs(process, record, number, status):
    deadline = time.monotonic() + PATIENCE
    while not (record.exists() and record.read_text().split()):
        assert time.monotonic() < deadline and process.poll() is None
        time.sleep(0.02)
    process.send_signal(number)
    assert process.wait(20) == status
    for pid in record.read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


CASE = '{"x": [0, 1, 2], "y": [2, 3, 5]}'
SLEEP = 'echo $$ >> "$0"; exec sleep 40'


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129), ("SIGQUIT", -3)])
def test_a_signal_ends_the_program_under_check_and_removes_its_files(name, status, tmp_path):
    record, scratch = tmp_path / "pids", tmp_path / "scratch"
    scratch.mkdir()
    first = (
        "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        f"os.environ['TMPDIR'] = {str(scratch)!r}"
    )
    arguments = ("check", "--case", CASE, "--csv", "--", "sh", "-c", SLEEP, record)
    with started(*arguments, first=first) as check:
        assert_ends_its_programs(check, record, getattr(signal, name), status)
    assert not list(scratch.iterdir())


def test_a_script_that_is_terminated_while_shrinking_ends_its_program_and_then_itself(tmp_path):
    record, stored = tmp_path / "pids", str(tmp_path / "c.json")
    # Only a case that has been cut down lacks the first point's many digits.
    program = ["sh", "-c", f"grep -q 0.123456789 && exit 1; {SLEEP}", str(record)]
    first = (
        "import fitproof\n"
        f"fitproof.certify([0.123456789, 1, 2, 3], [2, 3, 5, 6], out={stored!r})\n"
        f"fitproof.check({program!r}, {stored!r})"
    )
    with started(first=first) as script:
        assert_ends_its_programs(script, record, signal.SIGTERM, -signal.SIGTERM)


def test_a_hangup_that_nohup_ignores_stays_ignored():
    program = ("sh", "-c", "kill -HUP $PPID; echo '{\"parameters\": [1.8333333333, 1.5]}'")
    first = "signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    with started("check", "--case", CASE, "--", *program, first=first) as check:
        assert b"PASS" in check.communicate(timeout=PATIENCE)[0]
    assert check.returncode == 0


def test_termination_while_writing_leaves_no_file(tmp_path):
    first = "os.fsync = lambda file: signal.raise_signal(signal.SIGTERM)"
    with started("certify", DATA, "--out", tmp_path / "proof.json", first=first) as certify:
        assert (certify.communicate(timeout=PATIENCE)[0], certify.returncode) == (b"", 143)
    assert not list(tmp_path.iterdir())


AFTER_THE_RESULT = """
import fitproof.cli.fit
def fail(*_):
    raise {}
fitproof.cli.fit.say_written = fail
"""


@pytest.mark.parametrize(
    ("first", "named"),
    [
        (AFTER_THE_RESULT.format("TypeError('planted')"), b"TypeError: planted"),
        (AFTER_THE_RESULT.format("EOFError"), b"EOFError"),
        (AFTER_THE_RESULT.format("SystemExit(1)"), b"SystemExit"),
        ("sys.modules['click'] = None", b"ModuleNotFoundError"),
    ],
    ids=["any error", "taken for Ctrl-C by Click", "a library exits", "a library is missing"],
)
def test_a_crash_has_its_own_status_and_prints_no_verdict(first, named, monkeypatch):
    monkeypatch.delenv("FITPROOF_TRACEBACK", raising=False)
    with started("fit", DATA, first=first) as fit:
        out, err = fit.communicate(timeout=PATIENCE)
    assert (fit.returncode, out) == (70, b"")
    assert all(part in err for part in (named, b"Please report", b"FITPROOF_TRACEBACK=1"))
    assert b"Traceback" not in err


def test_the_traceback_of_a_crash_can_be_had(monkeypatch):
    monkeypatch.setenv("FITPROOF_TRACEBACK", "1")
    with started("fit", DATA, first=AFTER_THE_RESULT.format("TypeError")) as fit:
        err = fit.communicate(timeout=PATIENCE)[1]
    assert fit.returncode == 70
    assert b"Traceback" in err and b"in fail" in err


needs_a_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
PRINTING = [("fit", DATA), ("fit", DATA, "--json"), ("--help",)]


@needs_a_full_disk
@pytest.mark.parametrize("arguments", PRINTING, ids=["text", "JSON", "help"])
def test_a_full_disk_on_standard_output(arguments):
    with Path("/dev/full").open("wb") as full, started(*arguments, stdout=full) as command:
        err = command.communicate(timeout=PATIENCE)[1]
    assert (command.returncode, err.decode()) == (
        2,
        "Error: cannot write to standard output: no space left on device. Send it elsewhere.\n",
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_disk_that_fills_half_way_through_the_output(unbuffered, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    first = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    with (
        (tmp_path / "out").open("wb") as out,
        started("--help", first=first, stdout=out) as command,
    ):
        assert b"cannot write to standard output" in command.communicate(timeout=PATIENCE)[1]
    assert command.returncode == 2


@needs_a_full_disk
@pytest.mark.parametrize(
    ("arguments", "first", "status"),
    [(["fit", "absent.csv"], "", 2), (["fit"], "", 2), ([], "sys.modules['click'] = None", 70)],
    ids=["bad input", "bad usage", "crash"],
)
def test_a_full_disk_on_standard_error_leaves_the_status(arguments, first, status):
    with Path("/dev/full").open("wb") as full, started(*arguments, first=first, stderr=full) as run:
        assert run.wait(PATIENCE) == status


@pytest.mark.parametrize("arguments", PRINTING, ids=["text", "JSON", "help"])
def test_a_closed_pipe_is_quiet_and_no_verdict(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with started(*arguments, stdout=writer) as command:
        os.close(writer)
        assert (command.communicate(timeout=PATIENCE)[1], command.returncode) == (b"", 141)
