"""The command as a process: what it loads, its progress on a terminal, and Ctrl-C."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from support import EXAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pty and signals")

DATA = EXAMPLES / "table-10.csv"
PATIENCE = 60
QUICK = "import fitproof.cli.progress as progress; progress.DELAY = 0.01"
WIPED = rb"(\rWorking, 0:\d\d\. Ctrl-C stops it\. )+\r +\r"


@contextmanager
def started(*arguments, first="", **streams):
    """A test runner in the background would hand down its own deafness to SIGINT."""
    code = (
        "import os, signal, sys, time\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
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
    assert not loaded & heavy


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
