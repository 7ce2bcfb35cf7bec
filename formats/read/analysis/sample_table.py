"""A table whose headings may be any words, or absent, as columns of cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import Source
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.lines import SPACES
from fitproof.formats.read.tables.table import Table, first_rows, read_table
from fitproof.formats.read.tables.table_doubts import sheet_doubts
from fitproof.formats.read.tables.units import label_and_unit, must_be_units
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.numbers.text_column import Cells

_WANTED = "a column of numbers for each sample"
# What stands where a number should: it is to be refused as a value, not taken for a heading.
_NON_VALUE = re.compile(
    r"(?i)[<>\u2264\u2265].*|#[A-Z/0]+[!?]?|nan|n[./][ad]\.?|-?inf|null|-+|\?|b\.?[dq]\.?l\.?|"
    # Na and Nd are elements.
    r"below lo[dq]|not detected|missing|(?-i:N[AD]|n[ad])"
)


@dataclass(frozen=True)
class Column:
    """`number` counts from 1. `heading` is empty where there is none."""

    number: int
    heading: str
    cells: Sequence[str]

    @cached_property
    def name_and_unit(self) -> tuple[str, str]:
        return label_and_unit(self.heading, is_name=True)

    @property
    def unit(self) -> str:
        """Only square brackets are sure to hold one: Pb (ICP) and Pb (AAS) may be compared."""
        return self.name_and_unit[1] if self.heading.endswith("]") else ""

    @property
    def label(self) -> str:
        return self.name_and_unit[0] if self.unit else self.heading or f"column {self.number}"


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(_NON_VALUE.fullmatch(cell))


def _are_values(cells: Sequence[str]) -> bool:
    return any(cells) and all(map(_is_value, filter(None, cells)))


def _is_spoilt_row(above: Sequence[list[str]], first: Sequence[str]) -> bool:
    """Whether the line before the `first` clean row holds values, under a full line of headings."""
    return (
        len(above) > 1
        and len(above[-2]) == len(above[-1]) >= len(first) > 1
        and all(above[-2][1:])
        and not any(map(_is_value, above[-2]))
        and any(_is_value(cell) and cell != "-" for cell in above[-1])
        # A plain word over a column of numbers is its heading.
        and all(
            _is_value(cell) or re.search(r"\d", cell) or not _is_value(lower)
            for cell, lower in zip(above[-1], first, strict=False)
        )
    )


def _data_start(lines: Sequence[list[str]]) -> int | None:
    """The first line of values alone, or of labels and values like the next line."""
    for index, cells in enumerate(lines):
        below = lines[index + 1] if index + 1 < len(lines) else cells
        under = [cell for cell, lower in zip(cells, below, strict=False) if _is_value(lower)]
        if _are_values(cells) or _are_values(under):
            return index - _is_spoilt_row(lines[:index], cells)
    return None


def _as_one_column(source: Source) -> Source:
    """A bar after each line keeps the reader from splitting it at spaces or commas."""
    return source._replace(text=re.sub(r"(?m)(?<=\S)[ \t]*(?=\r|$)", "|", source.text))


def _headerless(source: Source, first: list[str]) -> Table:
    with suppress(InputError):
        table = read_table(source, _WANTED, may_have_summary=True)
        # NumPy writes its header behind a comment sign.
        header = [cell for cell in (cell.lstrip("# ") for cell in table.header) if cell]
        if list(table.rows[0]) == first:
            return replace(table, header=header if len(header) == len(first) else [""] * len(first))
    # Only below a header may columns end early, so the first row stands in for one.
    table = read_table(source, _WANTED, lambda cells: cells == first, may_have_summary=True)
    text = re.split(r"\r\n|\r|\n", source.text)
    line = next(n for n, row in enumerate(text, 1) if re.match(r"(?!sep=)\s*[^#\s]", row))
    columns = [Cells.of([cell, *rest]) for cell, rest in zip(first, table.columns, strict=True)]
    return replace(table, header=[""] * len(first), columns=columns, lines=[line, *table.lines])


def _headed(source: Source, above: Sequence[list[str]]) -> Table:
    has_units = len(above) > 1 and must_be_units(above[-1], above[-2])
    header = above[-2 if has_units else -1]
    table = read_table(source, _WANTED, lambda cells: cells == header, may_have_summary=True)
    table = table.with_units_row() if has_units else table
    remarks = list(table.remarks)
    doubtful = [c for line in above for c in line if re.fullmatch(r"[+-.]*\d\S*", c)]
    if len(above) > 1 and len(header) == 1 and re.search(r"\d[.,]\d", above[-1][0]):
        doubtful += above[-1]
    if doubtful:
        remarks.append(
            f"The data of {source.name} start in line {table.lines[0]}. Above it, "
            f"{shown(doubtful[0])} was read as text, and not as a value."
        )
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
    lines = first_rows(source)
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
    if start == len(lines) or any(map(_holds_values, lines[:start])) or "sep=" in lines[0]:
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
    return looks_numeric(words[0]) and _are_values(words)


def read_sample_table(source: Source, decimal: str | None) -> tuple[Table, list[Column]]:
    if _is_one_column(source, decimal):
        table = _table(_as_one_column(source))
        table = replace(table, delimiter=SPACES, title=table.title.rstrip("|"))
    else:
        table = _table(source)
    table = _check_blank_lines(source, table)
    if len(table.rows) == 1 and not any(table.header):
        # One row of values is one sample.
        (row,), (line,) = table.rows, table.lines
        remarks = [*table.remarks, *sheet_doubts(table, range(len(row)))]
        table = replace(table, remarks=remarks, marks=None)
        table = replace(table, header=[""], columns=[Cells.of(row)], lines=[line] * len(row))
    columns = [
        Column(k + 1, heading, [row[k] for row in table.rows])
        for k, heading in enumerate(table.header)
    ]
    return table, [column for column in columns if column.heading or any(column.cells)]
