"""A task from a table whose columns have fixed names, such as x, y and u_y."""

from collections.abc import Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.tables.columns import read_columns
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.text import read_text
from fitproof.numeric.analysis.task import Method, TaskData
from fitproof.numeric.problem.problem import COLUMNS


def read_series(path: FilePath, method: Method, options: Mapping[str, Any]) -> TaskData:
    reading = Reading.of(options)
    source = read_text(path, reading)
    takes_u_y = "u_y" in (*method.required, *method.optional)
    table = read_columns(source, method.required, COLUMNS, reading, has_u_y=not takes_u_y)
    if unused := table.values.keys() - {*method.required, *method.optional}:
        raise InputError(
            f"{source.name} has the column {min(unused)}, which {method.name} cannot take into "
            "account. Set it aside with --column ignore=HEADING."
        )
    return {
        "columns": table.values,
        "title": table.title,
        "units": table.units,
        "origins": dict.fromkeys(table.values, table.origin),
        "remarks": table.remarks,
    }
