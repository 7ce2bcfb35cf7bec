"""`generate` and `grade`."""

import json
from typing import Any

import click

from fitproof.cli.reading import column_options, file_options
from fitproof.cli.software import case_options, finish, given, judging_options, workbook_options
from fitproof.cli.terminal import Status, json_option, write


@click.command()
@case_options
@workbook_options
@click.option("--out", metavar="FOLDER", required=True, help="A new or empty folder.")
@json_option
def generate(suite: tuple[str, ...], out: str, as_json: bool, **options: Any) -> Status:
    """Write a suite of certified cases, with an answer sheet or filled copies of a workbook."""
    import fitproof

    files = fitproof.generate(suite or None, out, **given(options))
    if as_json:
        write(
            json.dumps({"format": "fitproof-generate/1", "files": list(map(str, files))}, indent=1)
            + "\n"
        )
    elif options["workbook"]:
        copies = [file for file in files if file.parent == files[0].parent]
        write(
            f"Wrote {len(copies)} filled copies to {copies[0].parent}. Open each in your "
            f"spreadsheet program, and save it. Then run `fitproof grade {out}`.\n"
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
    """Mark a filled answer sheet against the suite.json beside it.

    ANSWERS may also be the folder of `generate --workbook`, once its copies have been saved.
    """
    import fitproof

    return finish(fitproof.grade(answers, worksheet=sheet, **given(options)), as_json)
