"""`stats` and `smooth`. Their commands are made from the methods, when one is asked for."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from fitproof.cli.reading import (
    column_options,
    date_options,
    file_options,
    u_x_option,
    uncertainty_options,
)
from fitproof.cli.status import status_of
from fitproof.cli.terminal import (
    Status,
    certify_option,
    json_option,
    out_option,
    report_option,
    say_written,
    show_overview,
    title_option,
    with_options,
    write,
)

if TYPE_CHECKING:
    from fitproof.numeric.analysis.options import Option
    from fitproof.numeric.analysis.task import Method, TaskData

Decorator = Callable[..., Any]


def _option(option: "Option") -> Decorator:
    flag, said = f"--{option.name.replace('_', '-')}", option.help
    if option.kind == "flag":
        return click.option(flag, is_flag=True, help=said)
    many = option.kind in ("numbers", "wholes")
    kinds: dict[str, Any] = {"choice": click.Choice(option.choices), "whole": int, "wholes": int}
    return click.option(
        flag,
        type=kinds.get(option.kind, str),
        metavar=None if option.kind == "choice" else "N" if "whole" in option.kind else "NUMBER",
        multiple=many,
        required=option.required,
        help=said
        + " Repeatable." * many
        + f" [default: {option.default}]" * (option.default is not None),
    )


def _data_options(method: "Method") -> Iterator[Decorator]:
    if method.data == "none":
        return
    if method.data == "samples":
        yield click.argument("data", nargs=-1, required=method.count[0] > 0)
        yield click.option(
            "--sample", metavar="NAME", multiple=True, help="A column or group to use. Repeatable."
        )
        yield click.option(
            "--group", metavar="NAME", help="The column that sorts rows into samples."
        )
    else:
        yield click.argument("data", nargs=1)
        yield column_options
        if "u_x" in method.optional:
            yield u_x_option
        yield uncertainty_options
        if "x" in method.required:
            yield date_options
    yield file_options


def _read(method: "Method", files: list[str], options: dict[str, Any]) -> "TaskData":
    if not files:
        return {}
    # With no column required, x and y are alternatives: a sample with its uncertainties.
    if method.data == "samples" or not method.required:
        from fitproof.formats.read.analysis.samples import read_samples

        return read_samples(files, method, options)
    from fitproof.formats.read.analysis.series import read_series

    return read_series(files[0], method, options)


def _run(chosen: "Method", /, **options: Any) -> Status:
    from fitproof._analysis import run_analysis
    from fitproof.formats.files import check_outputs, write_text
    from fitproof.formats.show.analysis.overview import overview
    from fitproof.formats.spreadsheets import points_csv
    from fitproof.numeric.analysis.catalogue import make_task

    data = options.get("data", ())
    files = [data] if isinstance(data, str) else list(data)
    written = {"certificate": options["out"], "report": options["report"]}
    written["points"] = options.get("csv")
    check_outputs(written.values(), files)
    inputs = _read(chosen, files, options)
    inputs["title"] = options["title"] or inputs.get("title", "")
    own = {o.name: None if options[o.name] == () else options[o.name] for o in chosen.options}
    task = make_task(chosen, own, **inputs)
    result = run_analysis(task, options)
    if written["points"]:
        write_text(written["points"], points_csv(result))
    if options["as_json"]:
        write(result.to_json())
    else:
        show_overview(overview(task, result))
        say_written(written)
    return status_of(result)


def _command(method: "Method", family: str) -> click.Command:
    csv = click.option("--csv", metavar="FILE.csv", help="Write the table of points.")
    decorate = with_options(
        *map(_option, method.options),
        *_data_options(method),
        title_option,
        certify_option,
        click.option("--digits", type=int, help="Significant digits to prove. [default: 30]"),
        out_option,
        report_option,
        *[csv] * (family == "smooth"),
        json_option,
    )
    said = f"{method.summary}\n\nSource: {method.source}."
    return click.command(method.name, help=said)(decorate(partial(_run, method)))


class _Family(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        from fitproof.numeric.analysis.catalogue import methods

        return list(methods(str(self.name)))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from fitproof.numeric.analysis.catalogue import methods

        method = methods(str(self.name)).get(cmd_name)
        return _command(method, str(self.name)) if method else None


stats = _Family("stats", help="Describe samples, and test them.")
smooth = _Family("smooth", help="Interpolate, smooth, differentiate or integrate a series.")
