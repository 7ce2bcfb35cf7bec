"""`check`, and the options that it shares with `generate` and `grade`."""

import sys
from typing import TYPE_CHECKING, Any

import click

from fitproof.cli.terminal import Status, json_option, show_overview, with_options, write

if TYPE_CHECKING:
    from fitproof.verify.software.validation import Validation

_suite_option = click.option(
    "--suite",
    metavar="NAME",
    multiple=True,
    help="line-ols, line-wls, line-gdr, line-paired, line-gmr, line-ggmr (together: lines, the "
    "default); polynomial, nonlinear, nonlinear-gdr, implicit, line-hard, iso13752 (with "
    "those: all); polynomial-gdr; predict-ols, predict-wls, predict-gdr, predict-paired, "
    "predict-gmr, predict-ggmr, predict-polynomial, predict-polynomial-gdr (together: "
    "predictions); univariate, anova (together: statistics); or a "
    "suite file, or a folder of certificates or NIST files. Repeatable.",
)
case_options = with_options(
    _suite_option,
    click.option("--like", metavar="FILE", help="Cases around the calibration in a certificate."),
    click.option("--seed", default=0, show_default=True, help="For the generated cases."),
    click.option("--max-points", type=int, metavar="N", help="Leave out cases with more points."),
    click.option("--range", "x_range", metavar="LOW:HIGH", help="Leave out cases with other x."),
    click.option("--skip", metavar="NAME", multiple=True, help="Leave out this case. Repeatable."),
)
workbook_options = with_options(
    click.option("--workbook", metavar="FILE", help="The spreadsheet to test."),
    click.option(
        "--cells",
        metavar="NAME=CELLS,...",
        multiple=True,
        help="Its input ranges and result cells, such as x=B4:B203,y=C4:C203,a=F1,b=F2.",
    ),
)
judging_options = with_options(
    click.option(
        "--require",
        metavar="NAME",
        multiple=True,
        help="Fail if this is absent or has too few digits: a quantity such as u(a), or "
        "parameters, uncertainties, covariance, predictions, evaluations or all. Repeatable.",
    ),
    click.option(
        "--declare", metavar="NAME", multiple=True, help="An intended convention or estimator."
    ),
    click.option(
        "--tolerance",
        type=float,
        help="An error of this many standard uncertainties passes. [default: 1e-5]",
    ),
    click.option(
        "--max-loss", type=float, help="Or this many digits lost beyond conditioning. [default: 3]"
    ),
    click.option("--digits", type=int, help="Allow for results rounded to this many digits."),
    click.option("--software-name", metavar="TEXT", help="The software's name, for the record."),
    click.option("--software-version", metavar="TEXT", help="Its version, for the record."),
    click.option("--baseline", metavar="FILE.json", help="Also fail on any loss against this run."),
    click.option("--out", metavar="FILE.json", help="Write the run, to serve as a baseline."),
    click.option("--junit", metavar="FILE.xml", help="Write JUnit XML."),
    click.option("--report", metavar="FILE.html", help="Write a validation report."),
    json_option,
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}


def finish(run: "Validation", as_json: bool) -> Status:
    if as_json:
        write(run.to_json())
    else:
        from fitproof.formats.show.software.overview import overview

        show_overview(overview(vars(run)))
    return Status.DONE if run.verdict == "pass" else Status.FAILED


@click.command()
@case_options
@workbook_options
@judging_options
@click.option("--case", metavar="JSON", help="Run this one case in place of a suite.")
@click.option("--csv", is_flag=True, help="Pass each case as a CSV file: in place of {}, or last.")
@click.option("--jobs", default=1, show_default=True, help="Cases to run at a time.")
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each case.")
@click.option("--shrink/--no-shrink", default=True, help="Cut a failure down to a few points.")
@click.argument("command", nargs=-1)
def check(command: tuple[str, ...], as_json: bool, **options: Any) -> Status:
    """Test a program against certified answers, and say why it is wrong.

    Put -- before COMMAND. It gets each case as JSON on standard input, and prints its result as
    JSON. No shell is used. To test a spreadsheet, give --workbook and --cells and no COMMAND.
    """
    import fitproof

    return finish(
        fitproof.check(command or None, progress=sys.stderr.isatty(), **given(options)), as_json
    )
