"""`compare`."""

from typing import TYPE_CHECKING, Unpack

import click

from fitproof.cli.reading import column_options, file_options, mean_of_option
from fitproof.cli.status import status_of
from fitproof.cli.terminal import (
    Status,
    certify_option,
    json_option,
    out_option,
    report_option,
    show_overview,
    title_option,
    write,
)

if TYPE_CHECKING:
    from fitproof.formats.read.comparison import ComparisonOptions


@click.command()
@click.argument("data")
@click.option(
    "--variance",
    default="auto",
    show_default=True,
    metavar="TERMS",
    help="The terms of s^2 = a0^2 + a1^2 x + a2^2 x^2 to fit, such as a0, a2 or a0,a2.",
)
@click.option("--at", metavar="X", multiple=True, help="State the bias and U here. Repeatable.")
@click.option("--model", metavar="EXPR", help="y as a function of x. [default: b0 + b1*x]")
@click.option("--start", metavar="a=A,b=B", help="Start values for the model.")
@click.option("--fix", metavar="a=A,b=B", help="Parameters to hold at these values.")
@click.option("--conditions", metavar="TEXT", help="The conditions under which U holds.")
@title_option
@mean_of_option
@column_options
@file_options
@certify_option
@click.option("--digits", default=30, show_default=True, help="Significant digits to prove.")
@out_option
@report_option
@json_option
def compare(
    data: str,
    certify: bool,
    digits: int,
    out: str | None,
    report: str | None,
    as_json: bool,
    **options: "Unpack[ComparisonOptions]",
) -> Status:
    """State a test method's uncertainty against a reference method (ISO 13752).

    DATA is a table (or - for standard input) with the reference values x and the test values y.
    """
    from fitproof._comparison import run_compare
    from fitproof.formats.files import check_outputs
    from fitproof.formats.read.comparison import read_study

    check_outputs([out, report], [data])
    study = read_study(data, options)
    result = run_compare(study, certify=certify, digits=digits, out=out, report=report)
    if as_json:
        write(result.to_json())
    else:
        from fitproof.formats.show.comparison.overview import overview

        show_overview(overview(study, result))
    return status_of(result)
