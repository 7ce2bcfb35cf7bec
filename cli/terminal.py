"""What the commands share: options, and ways to print."""

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import click

from fitproof.cli.status import Status as Status

if TYPE_CHECKING:
    from rich.console import RenderableType

    from fitproof.formats.show.overview import Overview

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."
)
title_option = click.option(
    "--title", help="A title for the output. [default: the line above the table]"
)
certify_option = click.option("--certify", is_flag=True, help="Prove the digits.")
out_option = click.option("--out", metavar="FILE.json", help="Write the certificate.")
report_option = click.option("--report", metavar="FILE.html", help="Write a printable report.")

Decorator = Callable[[Callable[..., Status]], Callable[..., Status]]


def with_options(*options: Decorator) -> Decorator:
    """One decorator for several options, which --help lists in this order."""

    def decorate(command: Callable[..., Status]) -> Callable[..., Status]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def monte_carlo_options(tolerance_digits: int) -> Decorator:
    return with_options(
        click.option(
            "--monte-carlo", type=int, metavar="N", help="Check the linear result by N trials."
        ),
        click.option("--seed", default=0, show_default=True, help="For the trials."),
        click.option(
            "--tolerance-digits",
            default=tolerance_digits,
            show_default=True,
            help="The digits of u to which the trials must bear the result out.",
        ),
    )


def write(text: str) -> None:
    click.echo(text, nl=False)


def say_written(files: dict[str, str | None]) -> None:
    if lines := [f"Wrote the {kind} to {path}" for kind, path in files.items() if path]:
        write("\n".join(["", *lines, ""]))


def show(parts: Iterable["RenderableType"]) -> None:
    from fitproof.formats.show.terminal import as_text

    write(as_text(parts, in_colour=sys.stdout.isatty()))


def show_overview(overview: "Overview") -> None:
    from fitproof.formats.show.terminal import summary

    show(summary(overview))
