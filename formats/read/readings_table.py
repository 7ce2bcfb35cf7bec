"""Reads simultaneous readings: a column for each quantity, and a row for each set."""

from collections.abc import Collection, Mapping
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.analysis.sample_doubts import SUMMARY
from fitproof.formats.read.tables.cells import looks_numeric, plain_columns
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.table import Table, read_table
from fitproof.formats.read.tables.table_doubts import second_blocks, sheet_doubts
from fitproof.formats.read.tables.units import can_be_units, label_and_unit
from fitproof.formats.read.text import read_text
from fitproof.numeric.numbers.exact import shown


def _refuse_summaries(table: Table) -> None:
    """A row of means would pass for one more set of readings."""
    for column in table.columns:
        for line, cell in zip(table.lines, column, strict=True):
            if SUMMARY.fullmatch(cell):
                raise InputError(
                    f"line {line} of {table.name} has {shown(cell)}, so it seems to hold a result "
                    "and no readings. Remove it, or put # before it."
                )


def _require_numbers(table: Table, used: Mapping[int, str]) -> None:
    for index, name in used.items():
        for line, cell in zip(table.lines, table.columns[index], strict=True):
            if not looks_numeric(cell):
                raise InputError(
                    f"{name} in line {line} of {table.name} is {shown(cell) if cell else 'empty'}. "
                    "Give a number for every quantity in every row, or remove the row. Quantities "
                    "that were not read together need a --readings each."
                )


def read_readings(
    path: FilePath, names: Collection[str], reading: Reading
) -> tuple[dict[str, Any], str, list[str]]:
    """The columns among `names`, as a stored problem holds them; the title; and any remarks."""
    table = read_table(
        read_text(path, reading),
        f"a table of readings whose header names some of {', '.join(sorted(names))}",
        lambda cells: any(label_and_unit(cell)[0] in names for cell in cells),
        reading,
        may_have_summary=True,
    )
    if table.lines and can_be_units([column[0] for column in table.columns]):
        table = table.with_units_row()
    labels = [label_and_unit(heading)[0] for heading in table.header]
    used = {k: label for k, label in enumerate(labels) if label in names}
    if twice := [name for name in used.values() if labels.count(name) > 1]:
        raise InputError(f"{table.name} has two columns for {twice[0]}. Keep one.")
    if len(table.lines) < 2:
        raise InputError(f"{table.name} has fewer than two rows. Give repeated readings.")
    remarks = [
        *table.remarks,
        *(sheet_doubts(table, used) if table.marks else second_blocks(table)),
    ]
    remarks += [
        f"The column {shown(heading)} of {table.name} was not used."
        for k, heading in enumerate(table.header)
        if heading and k not in used
    ]
    _refuse_summaries(table)
    _require_numbers(table, used)
    columns = [table.columns[k] for k in used]
    plain = plain_columns(columns, table.lines, table.name, table.delimiter, reading.decimal)
    units = {
        name: unit for k, name in used.items() if (unit := label_and_unit(table.written[k])[1])
    }
    series = {"names": [*used.values()], "values": [*map(list, plain)], "units": units}
    return series, table.title, remarks
