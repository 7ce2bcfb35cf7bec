"""`generate` and `grade`."""

import json
from typing import Any

import click

from fitproof.cli.reading import column_options, file_options
from fitproof.cli.software import case_options, finish, given, judging_options
from fitproof.cli.terminal import Status, json_option, write


@click.command()
@case_options
@click.option("--out", metavar="FOLDER", required=True, help="A new or empty folder.")
@json_option
def generate(suite: tuple[str, ...], out: str, as_json: bool, **options: Any) -> Status:
    """Write a suite of certified cases, with a blank answer sheet."""
    import fitproof

    files = fitproof.generate(suite or "lines", out, **given(options))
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
@case_options
@judging_options
@column_options
@file_options
def grade(answers: str, sheet: str | None, as_json: bool, **options: Any) -> Status:
    """Mark a filled answer sheet against the suite.json beside it."""
    import fitproof

    return finish(fitproof.grade(answers, worksheet=sheet, **given(options)), as_json)
