"""Shows on a terminal that long work is still going on.

It writes plain text and not Rich's, whose import in a second thread could meet that in the first.
"""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import TextIO

DELAY = 1.0
# The line, and the ^C that the terminal may have echoed after it.
_WIDTH = 79
_BAR = 20
# The share that is spent of a proof's effort, once it has any.
_spent: list[float] = []


def advance(share: float) -> None:
    _spent[:] = [min(share, 1)]


def _bar() -> str:
    if not _spent:
        return ""
    share = _spent[0]
    return f" [{'#' * int(share * _BAR):.<{_BAR}}] {share:4.0%} of the effort"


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
                line = f"\rWorking, {minutes}:{seconds:02}{_bar()}. Ctrl-C stops it. "
                print(line, end="", file=terminal, flush=True)
                shown = True
        if shown:
            print(f"\r{'':{_WIDTH}}\r", end="", file=terminal, flush=True)


@contextmanager
def progress() -> Iterator[None]:
    """The time so far, if standard error is a terminal. Messages wait until that is wiped."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    done, messages = threading.Event(), io.StringIO()
    ticker = threading.Thread(target=_tick, args=(sys.stderr, done), daemon=True)
    _spent.clear()
    ticker.start()
    try:
        with redirect_stderr(messages):
            yield
    finally:
        done.set()
        ticker.join()
        with suppress(OSError):
            sys.stderr.write(messages.getvalue())
