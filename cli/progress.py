"""Shows on a terminal that long work is still going on.

It writes plain text and not Rich's, whose import in a second thread could meet that in the first.
"""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from fitproof.cli.terminal import write

DELAY = 1.0
# The line, and the ^C that the terminal may have echoed after it.
_WIDTH = 39


class _Held(io.StringIO):
    """Keeps what is meant for `stream`, in the colours that it would get there."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream

    def isatty(self) -> bool:
        return self._stream.isatty()


def _in_background(terminal: TextIO) -> bool:
    try:
        return hasattr(os, "tcgetpgrp") and os.tcgetpgrp(terminal.fileno()) != os.getpgrp()
    except OSError:
        return False


def _tick(terminal: TextIO, done: threading.Event) -> None:
    start, shown = time.monotonic(), False
    # The terminal may be closed while the work goes on.
    with suppress(OSError):
        while not done.wait(DELAY):
            if not _in_background(terminal):
                minutes, seconds = divmod(int(time.monotonic() - start), 60)
                line = f"\rWorking, {minutes}:{seconds:02}. Ctrl-C stops it. "
                print(line, end="", file=terminal, flush=True)
                shown = True
        if shown:
            print(f"\r{'':{_WIDTH}}\r", end="", file=terminal, flush=True)


@contextmanager
def progress() -> Iterator[None]:
    """The time so far, if standard error is a terminal. Output waits until that is wiped."""
    if not (sys.stderr and sys.stdout and sys.stderr.isatty()):
        yield
        return
    done, out, err = threading.Event(), _Held(sys.stdout), io.StringIO()
    ticker = threading.Thread(target=_tick, args=(sys.stderr, done), daemon=True)
    ticker.start()
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        done.set()
        ticker.join()
        sys.stderr.write(err.getvalue())
        write(out.getvalue())
