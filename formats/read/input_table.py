"""Reads the table of a propagation's inputs: a row for each, with its value and uncertainty."""

import re
from collections.abc import Iterator, Mapping

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.formats.read.tables.cells import looks_numeric, plain_numbers
from fitproof.formats.read.tables.column_names import looks_like_uncertainty
from fitproof.formats.read.tables.percent_cells import percent_rows
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.table import Table, read_table
from fitproof.formats.read.tables.table_doubts import cell_name, sheet_doubts
from fitproof.formats.read.text import read_text
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.propagation.inputs import KEYS, NUMERIC_KEYS

_ALIASES = {
    **dict.fromkeys(("input", "quantity", "symbol"), "name"),
    **dict.fromkeys(("uncertainty", "standard uncertainty"), "u"),
    **dict.fromkeys(("df", "degrees of freedom"), "dof"),
    "estimate": "value",
    "half-width": "limit",
    "units": "unit",
}
_MAX_ROWS = 10_000
# What stands between a value and its uncertainty, or after them.
JOINT = re.compile(r"\s{0,9}([():\u00b1]|\+/?-)\s{0,9}")


def _key(label: str) -> str:
    plain = " ".join(label.lower().replace("_", " ").split())
    return _ALIASES.get(plain, plain)


def _rows(table: Table, decimal: str | None) -> list[dict[str, str]]:
    """The cells that are not empty, by key, with their numbers in plain form."""
    keys = list(map(_key, table.header))
    if twice := [key for key in ("name", *KEYS) if keys.count(key) > 1]:
        raise InputError(f"{table.name} has two columns for {twice[0]}. Keep one.")
    rows = [{k: cell for k, cell in zip(keys, row, strict=True) if cell} for row in table.rows]
    split = [{k: JOINT.split(row[k]) for k in NUMERIC_KEYS if k in row} for row in rows]
    # The digits in the brackets of 5,5(1) say nothing of the decimal mark, and do no harm.
    pieces = [[piece for cell in row.values() for piece in cell] for row in split]
    plain = plain_numbers(pieces, table.lines, table.name, table.delimiter, decimal)
    for row, cells, found in zip(rows, split, map(iter, plain), strict=True):
        row |= {key: "".join(next(found) for _ in cell) for key, cell in cells.items()}
    return rows


def _percentages(table: Table, used: Mapping[int, str]) -> Iterator[str]:
    """Refuses an uncertainty shown as 0.5%, which is ambiguous unless the value is in % too."""
    shares = {key: (index, percent_rows(table, index)) for index, key in used.items()}
    for key in filter(shares.__contains__, ("u", "limit")):
        index, rows = shares[key]
        for row in rows:
            shows = f"{table.name} shows {key} as a percentage in {cell_name(table, index, row)}."
            if row not in shares["value"][1]:
                raise InputError(
                    f"{shows} Which is meant? For a share of the value, multiply it by the value's "
                    "size. For the number that the cell stores, leave it. Then format the cell as "
                    "a plain number."
                )
            yield f"{shows} It was taken as absolute, since the value is a percentage too."


def read_input_table(
    path: FilePath, reading: Reading
) -> tuple[dict[str, dict[str, str]], dict[str, str], str, list[str]]:
    """The inputs, their places, the title and any remarks."""
    table = read_table(
        read_text(path, reading),
        f"a table with the columns name and value, and any of {', '.join(KEYS[1:])}",
        lambda cells: {"name", "value"} <= set(map(_key, cells)),
        reading,
    )
    if len(table.lines) > _MAX_ROWS:
        raise InputError(f"{table.name} has more than {_MAX_ROWS} rows. Keep the inputs in use.")
    used = {k: key for k, key in enumerate(map(_key, table.header)) if key in ("name", *KEYS)}
    remarks = [*sheet_doubts(table, used), *_percentages(table, used)]
    inputs, places = {}, {}
    for line, row in zip(table.lines, _rows(table, reading.decimal), strict=True):
        if not (name := row.get("name", "")):
            raise InputError(
                f"line {line} of {table.name} has no name. Give it one; or if it is a row of "
                "units, remove it and use a column unit."
            )
        if not name.isidentifier() or name in inputs:
            raise InputError(
                f"the name {shown(name)} in line {line} of {table.name} is repeated, or is none "
                "that a formula can use. Give each row a name of its own, like T_1."
            )
        inputs[name] = {key: row[key] for key in KEYS if key in row}
        places[name] = f"{name} in line {line} of {table.name}"
    all_exact = not {"u", "limit"} & set(map(_key, table.header)) and all(
        looks_numeric(one.get("value", "")) for one in inputs.values()
    )
    for label, written in zip(table.header, table.written, strict=True):
        if not label or _key(label) in ("name", *KEYS):
            continue
        if label != written:
            raise InputError(
                f"a column is named {shown(label)}, which has no use here. Choose from name, "
                f"{', '.join(KEYS)} and ignore."
            )
        if all_exact and looks_like_uncertainty(label):
            raise InputError(
                f"column {shown(label)} of {table.name} looks like an uncertainty. Say what it is "
                "with --column u=HEADING, limit=HEADING or ignore=HEADING."
            )
        remarks.append(f"The column {shown(label)} of {table.name} was not used.")
    return inputs, places, table.title, [*table.remarks, *remarks]
