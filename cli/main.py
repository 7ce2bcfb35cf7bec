"""The `fitproof` command."""

import sys
from collections.abc import Sequence

import click

from fitproof.cli.analysing import smooth, stats
from fitproof.cli.checking import check, generate, grade
from fitproof.cli.comparing import compare
from fitproof.cli.derivation import derive
from fitproof.cli.fitting import certify, fit, recheck
from fitproof.cli.propagation import propagate
from fitproof.cli.references import references
from fitproof.cli.terminal import Status
from fitproof.derive.errors import ConvergenceError, FitproofError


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
def command() -> None:
    """Calibration results with proved digits.

    Exit status: 0 done; 1 a check failed or a certificate was refuted; 2 bad input; 3 no
    convergence, or undecided.
    """


def run(arguments: Sequence[str] | None = None) -> int:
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


def main() -> None:
    sys.exit(run())
