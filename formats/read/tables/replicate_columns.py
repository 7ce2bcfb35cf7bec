"""Columns of replicates, such as y1, y2 and y3, which give y and its uncertainty."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.column_names import name_and_unit
from fitproof.formats.read.tables.headers import matches
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.table import Table
from fitproof.formats.read.tables.units import label_and_unit
from fitproof.numeric.numbers.exact import shown, single
from fitproof.numeric.numbers.replicates import Means, means_of

_NUMBERED = re.compile(r"y[ _.#-]*(?:rep(?:licate)?[ _]*)?(?:\d{1,3}|\(\d{1,3}\))", re.IGNORECASE)
_SPREAD = re.compile(r"(?:%? ?r?sd|(?:std?|standard)\W*dev\w*)(?: ?[\[(].*)?", re.IGNORECASE)
_LISTED = 10


def _unit(heading: str) -> str:
    """The brackets of y(1) hold none."""
    unit = label_and_unit(heading)[1]
    return "" if unit.isdigit() else unit


def replicate_indices(
    headings: Sequence[str], reading: Reading, predictors: Collection[str]
) -> list[int]:
    """The columns that --mean-of names; or else those like y1 and y2, if there is no y."""
    if reading.mean_of:
        found = [matches(wanted, headings) for wanted in reading.mean_of]
        return sorted({k for indices in found for k in indices}) if all(found) else []
    numbered = [
        k
        for k, heading in enumerate(headings)
        if heading[:1] in ("y", "Y")
        and any(map(_NUMBERED.fullmatch, (heading, label_and_unit(heading)[0])))
        and name_and_unit(heading, predictors)[0] is None
    ]
    has_y = numbered and any(name_and_unit(one, predictors)[0] == "y" for one in headings)
    return numbered if numbered[1:] and not has_y else []


def as_one_column(table: Table, indices: Sequence[int]) -> Table:
    """The table with a column y in place of the replicates. It holds the first of them.

    Their standard deviation goes too, lest it be taken for the uncertainty of their mean.
    """
    headings = [table.written[k] or table.header[k] for k in indices]
    if len(indices) < 2:
        raise InputError(
            f"--mean-of names only {shown(headings[0])}. Give two headings or more, with "
            "commas between them; or read one column with --column y=HEADING."
        )
    units = {_unit(names[k]) for k in indices for names in (table.header, table.written)} - {""}
    if len(units) > 1:
        raise InputError(
            f"the replicates {', '.join(map(shown, headings))} of {table.name} are in different "
            "units. Convert them to one."
        )
    for k, heading in enumerate(table.header):
        if k not in indices and name_and_unit(heading, ())[0] == "y":
            raise InputError(
                f"{table.name} has a column for y beside the replicates. Leave out --mean-of, "
                f"or set it aside with --column ignore={label_and_unit(heading)[0]}."
            )
    spreads = [
        k for k, one in enumerate(table.header) if k not in indices and _SPREAD.fullmatch(one)
    ]
    kept = [k for k in range(len(table.header)) if k not in (*indices[1:], *spreads)]
    remarks = [
        f"The column {shown(table.header[k])} of {table.name} was not used: beside replicates it "
        "is taken for their standard deviation, which is not the uncertainty of their mean."
        for k in spreads
    ]
    y = f"y [{units.pop()}]" if units else "y"
    return replace(
        table,
        header=[y if k == indices[0] else table.header[k] for k in kept],
        written=[y if k == indices[0] else table.written[k] for k in kept],
        columns=[table.columns[k] for k in kept],
        remarks=[*table.remarks, *remarks],
        sheet_columns=[table.sheet_columns[k] for k in kept],
    )


def replicate_means(
    table: Table, indices: Sequence[int], columns: Sequence[Sequence[str]], scatter: str
) -> Means:
    """`columns` are those at `indices`, as plain decimals. An empty cell is a missing replicate."""
    headings = [shown(table.written[k] or table.header[k]) for k in indices]

    def line(row: int) -> str:
        return f"line {table.lines[row]} of {table.name}"

    rows = []
    for row, cells in enumerate(zip(*columns, strict=True)):
        filled = [(heading, cell) for heading, cell in zip(headings, cells, strict=True) if cell]
        try:
            numbers = [single(cell, heading).at(0) for heading, cell in filled]
        except InputError as error:
            raise InputError(
                f"in {line(row)}, {error} For a replicate that is missing, leave the cell empty."
            ) from None
        rows.append(numbers)
    means = means_of(rows, scatter, line)
    said = f"The columns {', '.join(headings)} of {table.name} were read as replicates."
    if short := [str(table.lines[k]) for k, row in enumerate(rows) if len(row) < len(indices)]:
        more = f" and {len(short) - _LISTED} more" * (len(short) > _LISTED)
        said += f" Some are missing in line {', '.join(short[:_LISTED])}{more}."
    return means._replace(remark=f"{said} {means.remark}")
