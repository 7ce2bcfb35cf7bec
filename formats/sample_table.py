"""A table whose headings may be any words, or absent, as columns of cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from fitproof.derive.errors import InputError
from fitproof.formats.cells import looks_numeric
from fitproof.formats.files import Source
from fitproof.formats.table import SPACES, Table, read_table
from fitproof.numeric.exact import shown

_WANTED = "a column of numbers for each sample"
# What stands where a number should: it is to be refused as a value, not taken for a heading.
_NON_VALUE = re.compile(r"(?i)[<>\u2264\u2265].*|#[A-Z/0]+[!?]?|nan?|n/a|n\.d\.|-?inf|null|-+|\?")
_UNIT = re.compile(r"(.*?\S) ?(?:\[([^\[\]]*)\]|\(([^()]*)\)|/ ?(\S+))")


@dataclass(frozen=True)
class Column:
    """`number` counts from 1. `heading` is empty where there is none."""

    number: int
    heading: str
    cells: Sequence[str]

    @cached_property
    def name_and_unit(self) -> tuple[str, str]:
        match = _UNIT.fullmatch(self.heading) if len(self.heading) < 200 else None
        return (match[1], match[match.lastindex or 0].strip()) if match else (self.heading, "")

    @property
    def label(self) -> str:
        return self.heading or f"column {self.number}"


def _first_lines(source: Source) -> list[list[str]]:
    """As the reader splits them. It shows each to the test for a header, which accepts none."""
    seen: list[list[str]] = []

    def note(cells: list[str]) -> bool:
        seen.append(cells)
        return False

    with suppress(InputError):
        read_table(source, _WANTED, note)
    return seen


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(_NON_VALUE.fullmatch(cell))


def _data_start(lines: Sequence[list[str]]) -> int | None:
    """The first line with numbers, unless it has words above the next line's numbers."""
    for index, cells in enumerate(lines):
        below = lines[index + 1] if index + 1 < len(lines) else cells
        under = [cell for cell, lower in zip(cells, below, strict=False) if _is_value(lower)]
        is_plain = all(_is_value(cell) or not cell for cell in under)
        if any(map(_is_value, under)) and is_plain and any(map(_is_value, cells)):
            return index
    return None


def _is_units_row(cells: Sequence[str], above: Sequence[str]) -> bool:
    units = [cell for cell in cells if cell]
    is_bracketed = all(cell[0] + cell[-1] in ("[]", "()") for cell in units)
    is_repeated = len(cells) == len(above) > 1 and len(set(units)) == 1
    return is_bracketed or is_repeated


def _as_one_column(source: Source) -> Source:
    """A bar after each line keeps the reader from splitting it at spaces or commas."""
    return source._replace(text=re.sub(r"(?m)(?<=\S)[ \t]*(?=\r|$)", "|", source.text))


def _headerless(source: Source, first: list[str]) -> Table:
    table = read_table(source, _WANTED)
    if list(table.rows[0]) != first:
        raise InputError(
            f"{source.name} starts with {shown(' '.join(first))}. Put headings on top."
        )
    # NumPy writes its header behind a comment sign.
    header = [cell for cell in (cell.lstrip("# ") for cell in table.header) if cell]
    return replace(table, header=header if len(header) == len(first) else [""] * len(first))


def _headed(source: Source, above: Sequence[list[str]]) -> Table:
    has_units = len(above) > 1 and _is_units_row(above[-1], above[-2])
    header = above[-2 if has_units else -1]
    table = read_table(source, _WANTED, lambda cells: cells == header)
    remarks = list(table.remarks)
    if has_units:
        units = [cell.strip("[]()- ") for cell in table.rows[0]]
        header = [f"{h} [{unit}]" if unit else h for h, unit in zip(header, units, strict=True)]
        table = replace(table, header=header, rows=table.rows[1:], lines=table.lines[1:])
    doubtful = [cell for line in above for cell in line if re.fullmatch(r"[+-.]*\d\S*", cell)]
    if doubtful := [cell for cell in doubtful if cell in header or not looks_numeric(cell)]:
        remarks.append(
            f"The data of {source.name} start in line {table.lines[0]}. Above it, "
            f"{shown(doubtful[0])} was read as a heading, and not as a value."
        )
    elif any(all(map(looks_numeric, filter(None, line))) for line in above):
        raise InputError(f"{source.name} holds numbers above its header. Move the header up.")
    return replace(table, remarks=remarks)


def _check_blank_lines(source: Source, table: Table) -> Table:
    text = re.split(r"\r\n|\r|\n", source.text)
    skipped = sorted(set(range(table.lines[0], table.lines[-1])) - set(table.lines))
    blank = [n for n in skipped if not text[n - 1].strip(' \t,;|"\xa0')]
    # Some programs leave a blank line after every row.
    if not blank or (len(table.lines) > 2 and blank == [n + 1 for n in table.lines[:-1]]):
        return table
    if len(table.header) == 1:
        raise InputError(
            f"line {blank[0]} of {table.name} is a gap in the values. Fill it in, or remove it."
        )
    remark = f"Line {blank[0]} of {table.name} is blank. The rows below it were used as well."
    return replace(table, remarks=[*table.remarks, remark])


def _table(source: Source) -> Table:
    lines = _first_lines(source)
    if (start := _data_start(lines)) is None:
        if not lines:
            # The reader knows why.
            read_table(source, _WANTED)
        raise InputError(f"{source.name} has no column of numbers. Give {_WANTED}.")
    return _headed(source, lines[:start]) if start else _headerless(source, lines[0])


def _is_one_column(source: Source, decimal: str | None) -> bool:
    lines = [line.strip() for line in source.text.splitlines() if not line.startswith("#")]
    start = next((k for k, line in enumerate(lines) if looks_numeric(line)), len(lines))
    # A row of several values comes first where the columns are of unequal lengths.
    if start == len(lines) or any(map(_holds_values, lines[:start])):
        return False
    rows = [line for line in lines[start:] if line]
    if any(re.search(r"[;|\s]", line) for line in rows if not line[0].isalpha()):
        return False
    if decimal == "comma" or not any("," in line for line in rows):
        return True
    has_headings = start and "," in lines[start - 1]
    if not (decimal or has_headings) and all(map(looks_numeric, rows)):
        raise InputError(
            f"{source.name} can hold two columns, or one with decimal commas. Name the decimal "
            "mark with --decimal point or --decimal comma."
        )
    return False


def _holds_values(line: str) -> bool:
    words = re.split(r"[,;|\s]+", line)
    return looks_numeric(words[0]) and all(_is_value(word) or not word for word in words)


def read_sample_table(source: Source, decimal: str | None) -> tuple[Table, list[Column]]:
    if _is_one_column(source, decimal):
        table = replace(_table(_as_one_column(source)), delimiter=SPACES)
    else:
        table = _table(source)
    table = _check_blank_lines(source, table)
    columns = [
        Column(k + 1, heading, [row[k] for row in table.rows])
        for k, heading in enumerate(table.header)
    ]
    return table, [column for column in columns if column.heading or any(column.cells)]
