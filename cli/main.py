"""The `fitproof` command. It imports nothing slow until `main` is ready for Ctrl-C."""

import gc
import os
import signal
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fitproof.derive.errors import ConvergenceError, FitproofError

if TYPE_CHECKING:
    import click

# As `Status` has it, which cannot be imported without Click.
_INTERRUPTED = 128 + signal.SIGINT
# Seconds in which a second Ctrl-C is ignored, so that it cannot cut short the tidying up.
_GRACE = 1.0


def command_group(arguments: Sequence[str]) -> "click.Group":
    import click

    from fitproof.cli.analysing import smooth, stats
    from fitproof.cli.checking import check, generate, grade
    from fitproof.cli.comparing import compare
    from fitproof.cli.derivation import derive
    from fitproof.cli.fitting import certify, fit, recheck
    from fitproof.cli.progress import progress
    from fitproof.cli.propagation import propagate
    from fitproof.cli.references import references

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
        convergence, or undecided.
        """
        is_typed_in = "-" in arguments and os.isatty(0)
        # `check` has a bar of its own.
        if context.invoked_subcommand != "check" and not is_typed_in:
            context.with_resource(progress())

    return command


def run(arguments: Sequence[str] | None = None) -> int:
    import click

    from fitproof.cli.terminal import Status

    command = command_group(sys.argv[1:] if arguments is None else arguments)
    try:
        return int(command.main(arguments, prog_name="fitproof", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        return Status.BAD_INPUT
    except FitproofError as error:
        click.echo(f"Error: {error}", err=True)
        return Status.UNDECIDED if isinstance(error, ConvergenceError) else Status.BAD_INPUT
    except MemoryError:
        click.echo("Error: out of memory. Use fewer points or fewer digits.", err=True)
        return Status.BAD_INPUT
    except click.Abort:
        return Status.INTERRUPTED


class _Interrupts:
    """Remembers Ctrl-C, since a library that is loading may turn it into another error."""

    def __init__(self) -> None:
        self.last: float | None = None
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._pressed)
            sys.unraisablehook = self._lost

    def _pressed(self, *_: Any) -> None:
        if self.last is None or time.monotonic() > self.last + _GRACE:
            self.last = time.monotonic()
            raise KeyboardInterrupt

    def _lost(self, error: Any) -> None:
        """Python drops an exception that comes up in a finaliser, so this sends it again."""
        if error.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(error)
            return
        import threading

        self.last = None
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()


def main() -> None:
    interrupts = _Interrupts()
    # Looking for cycles among the modules, as they load and at the exit, slows a small fit.
    gc.set_threshold(100_000)
    try:
        status = run()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException:
        if interrupts.last is None:
            raise
        status = _INTERRUPTED
    if status == _INTERRUPTED:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        print("Interrupted.", file=sys.stderr)
    gc.freeze()
    sys.exit(status)
