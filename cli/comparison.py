"""`compare`."""

from typing import Any

import click

from fitproof.cli.reading import column_options, file_options
from fitproof.cli.terminal import Status, json_option, show_overview, write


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
@click.option("--title", help="A title for the output. [default: the line above the table]")
@column_options
@file_options
@click.option("--certify", is_flag=True, help="Prove the digits.")
@click.option("--digits", default=30, show_default=True, help="Significant digits to prove.")
@click.option("--out", metavar="FILE.json", help="Write the certificate.")
@click.option("--report", metavar="FILE.html", help="Write a printable report.")
@json_option
def compare(data: str, as_json: bool, **options: Any) -> Status:
    """State a test method's uncertainty against a reference method (ISO 13752).

    DATA is a table (or - for standard input) with the reference values x and the test values y.
    """
    from fitproof._comparison import run_compare
    from fitproof.formats.files import check_outputs
    from fitproof.formats.read.comparison import read_study

    check_outputs([options["out"], options["report"]], [data])
    study = read_study(data, options)
    result = run_compare(study, **{k: options[k] for k in ("certify", "digits", "out", "report")})
    if as_json:
        write(result.to_json())
    else:
        from fitproof.formats.show.comparison.overview import overview

        show_overview(overview(study, result))
    return Status.UNDECIDED if getattr(result, "status", "") == "undecided" else Status.DONE
