"""Standard output, which is held until the command has ended and then written in one place.

So a run that breaks off prints no verdict, and a failure to write is never taken for one.
"""

import errno
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TextIO

import click

from fitproof.derive.errors import InputError


class ClosedPipeError(Exception):
    """Nobody reads any more. It is no OSError, which Click would turn into the status 1."""


class _Held(io.TextIOWrapper):
    """Keeps what is meant for `stream`, in the colours that it would get there."""

    def __init__(self, stream: TextIO | None) -> None:
        self._bytes = io.BytesIO()
        super().__init__(self._bytes, "utf-8", "surrogateescape", newline="", write_through=True)
        self._is_terminal = stream is not None and stream.isatty()
        self.is_document = False

    def isatty(self) -> bool:
        return self._is_terminal

    def text(self) -> str:
        return self._bytes.getvalue().decode("utf-8", "surrogateescape")


def write_document(text: str) -> None:
    """For output that is a file in effect. That is UTF-8, whatever the system's code page."""
    if isinstance(sys.stdout, _Held):
        sys.stdout.is_document = True
    click.echo(text, nl=False)


def _deliver(held: _Held) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Unlike question marks, escapes keep apart two names that the code page lacks.
        encoding = "utf-8" if held.is_document and not held.isatty() else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    text = held.text()
    # Unbuffered, Python overlooks a write that was cut short. Only the next one fails.
    for part in (text[:-1], text[-1:]):
        click.echo(part, nl=False)


@contextmanager
def held_output() -> Iterator[None]:
    held = _Held(sys.stdout)
    with redirect_stdout(held):
        yield
    try:
        _deliver(held)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno == errno.EPIPE or (error.errno, sys.platform) == (errno.EINVAL, "win32"):
            raise ClosedPipeError from None
        cause = str(error.strerror or error).lower()
        raise InputError(f"cannot write to standard output: {cause}. Send it elsewhere.") from None
