"""Runs the commands in a JSON file under caps on memory and on each command's processor time."""

import contextlib
import io
import json
import resource
import signal
import sys
from pathlib import Path

from fitproof.cli.main import run

MEMORY, SECONDS = 3 * 2**29, 20


class Endless(io.RawIOBase):
    def readable(self):
        return True

    def read(self, size=-1):
        return b"1,2\n" * (size // 4)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    sys.stdin = io.TextIOWrapper(Endless())
    for arguments in json.loads(Path(sys.argv[1]).read_text()):
        # With no handler, the signal ends the process even inside a long multiplication.
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        with contextlib.redirect_stderr(io.StringIO()) as error:
            status = run(arguments)
        print(json.dumps([status, error.getvalue()]), flush=True)
