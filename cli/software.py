"""`check`, `generate` and `grade`."""

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from fitproof.cli.reading import column_options, file_options
from fitproof.cli.terminal import Status, json_option, show_overview, with_options, write

if TYPE_CHECKING:
    from fitproof.verify.software.validation import Validation

_suite_option = click.option(
    "--suite",
    metavar="NAME",
    multiple=True,
    help="line-ols, line-wls, line-gdr, line-paired, line-gmr, line-ggmr (together: lines, the "
    "default); polynomial, nonlinear, nonlinear-gdr, implicit, line-hard, iso13752 (with "
    "those: all); univariate, anova (together: statistics); or a "
    "suite file, or a folder of certificates or NIST files. Repeatable.",
)
_seed_option = click.option("--seed", default=0, show_default=True, help="For the generated cases.")
_judging = with_options(
    _suite_option,
    _seed_option,
    click.option("--declare", metavar="NAME", multiple=True, help="A convention that is intended."),
    click.option(
        "--tolerance",
        type=float,
        help="An error of this many standard uncertainties passes. [default: 1e-5]",
    ),
    click.option(
        "--max-loss", type=float, help="Or this many digits lost beyond conditioning. [default: 3]"
    ),
    click.option("--digits", type=int, help="Allow for results rounded to this many digits."),
    click.option("--baseline", metavar="FILE.json", help="Also fail on any loss against this run."),
    click.option("--out", metavar="FILE.json", help="Write the run, to serve as a baseline."),
    click.option("--junit", metavar="FILE.xml", help="Write JUnit XML."),
    click.option("--report", metavar="FILE.html", help="Write a validation report."),
    json_option,
)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}


def _finish(run: "Validation", as_json: bool) -> Status:
    if as_json:
        write(run.to_json())
    else:
        from fitproof.formats.show.software.overview import overview

        show_overview(overview(vars(run)))
    return Status.DONE if run.verdict == "pass" else Status.FAILED


@click.command()
@_judging
@click.option("--case", metavar="JSON", help="Run this one case in place of a suite.")
@click.option("--csv", is_flag=True, help="Pass each case as a CSV file: in place of {}, or last.")
@click.option("--jobs", default=1, show_default=True, help="Cases to run at a time.")
@click.option("--timeout", default=60.0, show_default=True, help="Seconds for each case.")
@click.option("--shrink/--no-shrink", default=True, help="Cut a failure down to a few points.")
@click.argument("command", nargs=-1, required=True)
def check(command: tuple[str, ...], as_json: bool, **options: Any) -> Status:
    """Test a program against certified answers, and say why it is wrong.

    Put -- before COMMAND. It gets each case as JSON on standard input, and prints its result as
    JSON. No shell is used.
    """
    import fitproof

    return _finish(
        fitproof.check(command, progress=sys.stderr.isatty(), **_given(options)), as_json
    )


@click.command()
@_suite_option
@_seed_option
@click.option("--out", metavar="FOLDER", required=True, help="A new or empty folder.")
@json_option
def generate(suite: tuple[str, ...], seed: int, out: str, as_json: bool) -> Status:
    """Write a suite of certified cases, with a blank answer sheet."""
    import fitproof

    files = fitproof.generate(suite or "lines", out, seed=seed)
    if as_json:
        write(
            json.dumps({"format": "fitproof-generate/1", "files": list(map(str, files))}, indent=1)
            + "\n"
        )
    else:
        write(
            f"Wrote {len(files)} files to {out}. Fill in answers.csv or answers.xlsx, and give it "
            "to `fitproof grade`.\nsuite.json holds the certified answers.\n"
        )
    return Status.DONE


@click.command()
@click.argument("answers")
@_judging
@column_options
@file_options
def grade(answers: str, sheet: str | None, as_json: bool, **options: Any) -> Status:
    """Mark a filled answer sheet against the suite.json beside it."""
    import fitproof

    return _finish(fitproof.grade(answers, worksheet=sheet, **_given(options)), as_json)
