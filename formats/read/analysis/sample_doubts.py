"""Signs that a table of samples is laid out in another way than it has been read."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fitproof.derive.errors import InputError
from fitproof.formats.read.analysis.sample_table import Column
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.table import Table
from fitproof.numeric.numbers.exact import shown

SUMMARY = re.compile(
    r"(?i)((mean|average|avg|median|m(in|ax)(imum)?)( value)?|sum|total|sd|%? ?rsd|cv|"
    r"(std?|standard)\W*dev\w*|variance)\W*"
)
_REPLICATE = re.compile(r"(?i)((r|rep(licate)?|run|trial|reading|measurement)[\W_]*\d+)?")
_WHOLE = re.compile(r"\d{1,9}")


def check_summaries(table: Table, columns: Sequence[Column]) -> None:
    """A label that recurs names a group, and no result."""
    for column in columns:
        for cell, count in Counter(column.cells).items():
            if count == 1 and SUMMARY.fullmatch(cell):
                line = table.lines[column.cells.index(cell)]
                raise InputError(
                    f"line {line} of {table.name} {'starts with' if column.number == 1 else 'has'} "
                    f"{shown(cell)}, so it seems to hold a result and no data. Remove it, or put # "
                    "before it."
                )


def _are_numbered_headings(columns: Sequence[Column]) -> bool:
    """Whole numbers in rising order, such as years, above values that are not whole."""
    first = [column.cells[0] for column in columns]
    rest = [cell for column in columns for cell in column.cells[1:] if cell]
    return (
        all(map(_WHOLE.fullmatch, first))
        and all(int(a) < int(b) for a, b in pairwise(first))
        and len(rest) >= 2 * len(first)
        and 10 * sum(not _WHOLE.fullmatch(cell) for cell in rest) >= 8 * len(rest)
    )


def layout_remarks(table: Table, used: Sequence[Column], others: Sequence[Column]) -> Iterator[str]:
    """For a table whose columns are the samples."""
    if len(used) < 2:
        return
    has_labels = any(not any(map(looks_numeric, column.cells)) for column in others)
    if has_labels and all(
        _REPLICATE.fullmatch(column.label * bool(column.heading)) for column in used
    ):
        yield (
            f"Each column of {table.name} was taken for a sample. If its rows are the samples, "
            "transpose it."
        )
    elif not any(table.header):
        if _are_numbered_headings(used):
            raise InputError(
                f"line {table.lines[0]} of {table.name} may hold values, or headings that are "
                "numbers. Start the table with a line of headings that have letters."
            )
        yield f"{table.name} has no headings, so line {table.lines[0]} was read as values."


def group_remarks(names: Sequence[str]) -> Iterator[str]:
    seen: dict[str, str] = {}
    for name in names:
        key = re.sub(r"(?<=\d)[.,]0*$|\s", "", name.casefold())
        if seen.setdefault(key, name) != name:
            yield (
                f"{shown(seen[key])} and {shown(name)} were taken for two groups. If they are one, "
                "spell them alike."
            )
            return
