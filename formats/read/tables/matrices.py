"""Matrices, with or without labels on their rows and columns."""

import re
from collections.abc import Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import Source
from fitproof.formats.read.tables.cells import plain_columns
from fitproof.formats.read.tables.reading import PLAIN, Reading
from fitproof.formats.read.tables.table import read_table
from fitproof.formats.read.tables.table_doubts import sheet_doubts
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.locations import Origin

_LABEL = re.compile(r"(?!(?:nan?|n/a|inf|null|none)$)[^\W\d].*", re.IGNORECASE)
_POINT = re.compile(r"([xy])[ _(\[]*(\d{1,9})[)\]]?", re.IGNORECASE)


def _check_order(labels: Sequence[str], name: str) -> None:
    matches = [_POINT.fullmatch(label) for label in labels if label]
    points = [(match[1].lower(), int(match[2])) for match in matches if match]
    if len(points) == len(matches) and points != sorted(points):
        raise InputError(
            f"the labels of {name} run {shown(', '.join(labels))}. Put all x before all y, each in "
            "the order of the data."
        )


def read_matrix(
    source: Source, reading: Reading = PLAIN
) -> tuple[list[list[str]], Origin, Sequence[str]]:
    """The rows as decimals, their lines in the file, and any warnings."""
    table = read_table(source, "a matrix, with one row of numbers to a line")
    columns, doubts = table.columns, sheet_doubts(table, range(len(table.columns)))
    first = list(columns[0]) if columns else []
    counts = len(first) > 2 and any(
        first == [str(k + n) for k in range(len(first))] for n in (0, 1)
    )
    if len(columns) > 1 and (
        all(map(_LABEL.fullmatch, first)) or (counts and table.header and not table.header[0])
    ):
        _check_order(first, table.name)
        columns = columns[1:]
    elif counts and len(columns) != len(first):
        raise InputError(
            f"the first column of {table.name} looks like row numbers. Remove it; or if it is part "
            "of the matrix, write its numbers with a decimal mark."
        )
    if len(table.header) > 1:
        _check_order(table.header, table.name)
    columns = plain_columns(columns, table.lines, table.name, table.delimiter, reading.decimal)
    rows = [list(row) for row in zip(*columns, strict=True)]
    return rows, Origin(table.name, table.lines), [*table.remarks, *doubts]
