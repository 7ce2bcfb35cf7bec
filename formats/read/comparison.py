"""A comparison's study from a table of pairs, and the options of the command line."""

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.options import parse_assignments
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.reading import Reading, ReadingOptions
from fitproof.formats.read.text import read_text
from fitproof.numeric.comparison.study import Study, make_study
from fitproof.numeric.problem.problem import COLUMNS


class ComparisonOptions(ReadingOptions):
    """The options of `compare` that pose the study."""

    variance: str
    at: tuple[str, ...]
    model: str | None
    start: str | None
    fix: str | None
    conditions: str | None
    title: str | None


def read_study(data: FilePath, options: ComparisonOptions) -> Study:
    reading = Reading.of(options)
    source = read_text(data, reading)
    table = read_columns(source, ["x", "y"], COLUMNS, reading, has_u_y=True)
    if table.time_axis:
        raise InputError(f"x of {source.name} holds dates, and no reference values. Use fit.")
    if stated := sorted(table.values.keys() - {"x", "y"}):
        raise InputError(
            f"{source.name} has the column {stated[0]}, but a comparison takes x as true and finds "
            "the uncertainty of y. Set it aside with --column ignore=HEADING, or use fit."
        )
    inputs = {
        **{key: options[key] for key in ("variance", "at", "model", "conditions")},
        **{key: parse_assignments(options[key], key) for key in ("start", "fix")},
        **table.values,
        "units": table.units,
        "title": options["title"] or table.title,
    }
    remarks = list(table.remarks)
    if len(set(table.units.values())) > 1:
        remarks.append("x and y have different units, so their difference is no bias.")
    return make_study(inputs, origins=dict.fromkeys(COLUMNS, table.origin), remarks=remarks)
