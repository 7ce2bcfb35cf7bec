"""The `fitproof` command. It imports nothing slow until `main` is ready for Ctrl-C."""

import gc
import os
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType
from typing import TYPE_CHECKING

from fitproof.cli.status import Status
from fitproof.derive.errors import ConvergenceError, FitproofError

if TYPE_CHECKING:
    import click

# Seconds in which a second signal is ignored, so that it cannot cut short the tidying up.
_GRACE = 1.0
# Each system has some of these.
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_TRACEBACK = "FITPROOF_TRACEBACK"


def command_group(arguments: Sequence[str]) -> "click.Group":
    import click

    from fitproof.cli.analysis import smooth, stats
    from fitproof.cli.comparison import compare
    from fitproof.cli.derivation import derive
    from fitproof.cli.fit import certify, fit, recheck
    from fitproof.cli.progress import progress
    from fitproof.cli.propagation import propagate
    from fitproof.cli.references import references
    from fitproof.cli.sheets import generate, grade
    from fitproof.cli.software import check

    @click.group(
        commands=[
            fit,
            certify,
            recheck,
            compare,
            propagate,
            stats,
            smooth,
            derive,
            references,
            check,
            generate,
            grade,
        ],
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    @click.version_option(package_name="fitproof", prog_name="fitproof")
    @click.pass_context
    def command(context: click.Context) -> None:
        """Calibration results with proved digits.

        Exit status: 0 done; 1 a check failed or a certificate was refuted; 2 bad input; 3 no
        convergence, or undecided; 70 a fault in fitproof.
        """
        is_typed_in = "-" in arguments and os.isatty(0)
        # `check` has a bar of its own.
        if context.invoked_subcommand != "check" and not is_typed_in:
            context.with_resource(progress())

    return command


def _say(message: str) -> None:
    """The status must stand even if standard error is full or closed."""
    if sys.stderr:
        with suppress(OSError):
            print(message, file=sys.stderr)


def _invoke(arguments: Sequence[str]) -> int:
    # On Windows, Click would take the model b*x for a pattern, and find book.xlsx.
    try:
        status = command_group(arguments).main(
            arguments, prog_name="fitproof", standalone_mode=False, windows_expand_args=False
        )
    except SystemExit as error:
        # Click's completion for shells ends in this way.
        if error.code:
            raise
        return Status.DONE
    return int(status)


def run(arguments: Sequence[str] | None = None) -> int:
    """The exit status. An exception that comes out of this is a fault in fitproof."""
    import click

    from fitproof.cli.output import ClosedPipeError, held_output

    try:
        with held_output():
            return _invoke(sys.argv[1:] if arguments is None else arguments)
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        return Status.BAD_INPUT
    except FitproofError as error:
        _say(f"Error: {error}")
        return Status.UNDECIDED if isinstance(error, ConvergenceError) else Status.BAD_INPUT
    except MemoryError:
        _say("Error: out of memory. Use fewer points or fewer digits.")
        return Status.BAD_INPUT
    except ClosedPipeError:
        return Status.CLOSED_PIPE
    except click.Abort as error:
        # Click takes it for the end of a prompt's input, but we have no prompts.
        if isinstance(error.__cause__, EOFError):
            raise error.__cause__ from None
        return Status.INTERRUPTED


class _Interrupts:
    """Treats each request to stop like Ctrl-C, so that programs are ended and files tidied.

    It remembers the signal, since a library that is loading may turn it into another error.
    """

    def __init__(self) -> None:
        self.last: float | None = None
        self.number: int = signal.SIGINT
        # One that is ignored, as under nohup, stays so.
        self._taken = [
            number
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name))
            if signal.getsignal(number) in (signal.default_int_handler, signal.SIG_DFL)
        ]
        for number in self._taken:
            signal.signal(number, self._received)
        sys.unraisablehook = self._lost

    def ignore(self) -> None:
        for number in self._taken:
            signal.signal(number, signal.SIG_IGN)

    def _received(self, number: int, _: FrameType | None) -> None:
        if self.last is None or time.monotonic() > self.last + _GRACE:
            self.last, self.number = time.monotonic(), number
            raise KeyboardInterrupt

    def _lost(self, error: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that comes up in a finaliser, so this sends it again."""
        if error.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(error)
            return
        import threading

        self.last = None
        threading.Timer(0.05, signal.raise_signal, [self.number]).start()


def _report_crash(error: BaseException) -> None:
    import traceback

    if wanted := os.environ.get(_TRACEBACK, "0") not in ("", "0"):
        _say("".join(traceback.format_exception(error)))
    cause = " ".join("".join(traceback.format_exception_only(error)).split())
    how = "above" if wanted else f"that it prints with the environment variable {_TRACEBACK}=1"
    _say(
        f"Internal error: {cause[:200]}\n"
        "This is a fault in fitproof or its installation, and no verdict on your input.\n"
        f"Please report it, with the command and the traceback {how}."
    )


def _drop_unwritten() -> None:
    """Python would try again at the exit, complain, and change the status to 120."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def main() -> None:
    interrupts = _Interrupts()
    # Looking for cycles among the modules, as they load and at the exit, slows a small fit.
    gc.set_threshold(100_000)
    # Once it has freed a block this large, glibc keeps the memory of smaller arrays for the next.
    bytes(2**23)
    try:
        status = run()
        interrupts.ignore()
    except BaseException as error:
        interrupts.ignore()
        status = Status.CRASHED if interrupts.last is None else Status.INTERRUPTED
        if status == Status.CRASHED:
            _report_crash(error)
    if status == Status.INTERRUPTED:
        status = 128 + interrupts.number
        _say("Interrupted.")
    _drop_unwritten()
    gc.freeze()
    sys.exit(status)
