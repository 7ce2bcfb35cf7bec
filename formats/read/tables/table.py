"""The one table reader: from a text file to columns of cells, and the line of each row."""

import csv
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from fitproof.derive.errors import InputError
from fitproof.formats.limits import MAX_CELLS
from fitproof.formats.read.source import RECALCULATE, Marks, Source
from fitproof.formats.read.tables import headers
from fitproof.formats.read.tables.cell_range import how_to_give, refuse_several, table_ranges
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.lines import (
    COMMENT,
    HEAD,
    SPACES,
    Line,
    Run,
    TooLargeError,
    after_blanks,
    opening,
    split,
    split_grouped,
    uncommented,
)
from fitproof.formats.read.tables.named_columns import LISTED, before_footer, by_names, passed_over
from fitproof.formats.read.tables.reading import IGNORE, PLAIN, Reading
from fitproof.formats.read.tables.summaries import find_summary, summary_remark
from fitproof.formats.read.tables.units import label_and_unit, with_units
from fitproof.numeric.numbers.text_column import BLOCK, Block, Cells

_HINTS = {
    ",": ", and use semicolons between cells that have decimal commas",
    SPACES: ", and use tabs or semicolons between cells that hold spaces, as 1 000 does",
}


class _RowLengthError(InputError):
    """A row has more or fewer cells than the table."""


@dataclass(frozen=True)
class Table:
    """`title` is the first text above the table. Ignored columns are gone.

    `written` are the file's own headings, and `header` is the same but for the user's names.
    `after_blanks` are the lines that start a new block. A sheet has `marks`, whose columns are the
    `sheet_columns`; `table_doubts` tells the user of both.
    """

    name: str
    title: str
    delimiter: str
    header: Sequence[str]
    written: Sequence[str]
    columns: Sequence[Cells]
    lines: Sequence[int]
    remarks: Sequence[str]
    after_blanks: Sequence[int] = ()
    marks: Marks | None = None
    sheet_columns: Sequence[int] = ()
    has_summary: bool = False

    @cached_property
    def rows(self) -> Sequence[Sequence[str]]:
        """For a small table: these take ten times the memory of `columns`."""
        return [list(row) for row in zip(*self.columns, strict=True)]

    def with_units_row(self) -> "Table":
        """The table with its first row read as units, and joined to the headings."""
        units = [column[0] for column in self.columns]
        remark = f"Line {self.lines[0]} of {self.name} was read as a row of units."
        return replace(
            self,
            header=with_units(self.header, units),
            written=with_units(self.written, units),
            columns=[column.without_first() for column in self.columns],
            lines=self.lines[1:],
            remarks=[*self.remarks, remark],
        )


def _commented_out(numbers: Sequence[int], name: str) -> list[str]:
    if len(numbers) <= LISTED:
        return [
            f"Line {number} of {name} is commented out, and was not used." for number in numbers
        ]
    return [
        f"{len(numbers)} lines of {name}, from {numbers[0]} to {numbers[-1]}, are commented out, "
        "and were not used."
    ]


def _to_the_end(
    text: str,
    lines: Sequence[Line],
    delimiter: str,
    width: int,
    may_be_short: bool,
    may_run_to: Callable[[int], bool],
) -> Iterator[Line | Run]:
    """These first `lines` of a long table, and the rest of the text."""
    from fitproof.formats.read.tables.runs import Shape, lines_and_runs

    yield from lines[:-1]
    rows = (split(line, delimiter) for _, line in lines if not COMMENT.match(line))
    shape = Shape(delimiter, width or len(next(filter(None, rows), ())), may_be_short)
    yield from lines_and_runs(text, lines[-1][0], shape, may_run_to)


def _body(
    lines: Iterable[Line | Run], delimiter: str, width: int, name: str, set_by: str
) -> tuple[list[Cells], Sequence[int], list[int]]:
    """The columns, each row's line, and the lines of rows that are commented out."""
    numbers, skipped = array("i"), []
    blocks: list[list[Block]] = []
    pending: list[str] = []
    # Between spaces, an empty cell cannot be seen, so the others would shift.
    may_be_short = bool(width) and delimiter != SPACES
    flushed = 0

    def flush() -> None:
        nonlocal flushed
        if len(numbers) * width > MAX_CELLS:
            raise TooLargeError(f"it has more than {MAX_CELLS} cells")
        rows, flushed = len(numbers) - flushed, len(numbers)
        blocks.append([Block("\n".join(pending[k::width]), rows) for k in range(width)])
        pending.clear()

    for item in lines:
        if (len(numbers) - flushed) * width >= 4 * BLOCK:
            flush()
        if isinstance(item, Run):
            numbers.extend(item.numbers)
            pending += item.columns
            width = len(item.columns)
            continue
        number, line = item
        if "#" in line and COMMENT.match(line):
            if sum(map(looks_numeric, split(uncommented(line), delimiter))) > (width != 1):
                skipped.append(number)
            continue
        cells = split(line, delimiter)
        if len(cells) != (width := width or len(cells)):
            if delimiter == SPACES and len(grouped := split_grouped(line)) == width:
                cells = grouped
            elif len(cells) > width or not may_be_short:
                hint = _HINTS.get(delimiter, "") * (len(cells) > width or delimiter == ",")
                raise _RowLengthError(
                    f"line {number} of {name} has {len(cells)} cells, but {set_by} has {width}. "
                    f"Fill in what is missing, name every column{hint}."
                )
            cells += [""] * (width - len(cells))
        if cells:
            numbers.append(number)
            pending += cells
    if pending:
        flush()
    return [Cells(block[k] for block in blocks) for k in range(width)], numbers, skipped


def first_rows(source: Source) -> list[list[str]]:
    """The cells of each line that may be the header. Empty if the text cannot be split."""
    try:
        delimiter, lines = opening(source.text)
        return [cells for _, cells in headers.candidates(lines[:HEAD], delimiter)]
    except (csv.Error, ValueError, TooLargeError):
        return []


def _is_one_column(
    head: Sequence[Line], is_header: headers.IsHeader | None, reading: Reading
) -> bool:
    """Whether there is a single column, so that a comma in every line is a decimal mark."""
    if reading.columns:
        return len(reading.columns) == 1
    texts = [line for _, line in head if not (COMMENT.match(line) or looks_numeric(line.strip()))]
    return bool(is_header and texts and "," not in texts[-1])


def _sheet_columns(kept: Sequence[int], delimiter: str, rows: Sequence[Line]) -> Sequence[int]:
    """Each column's index in the sheet. A lone column's is the number of tabs before it."""
    if delimiter == "\t" or not rows:
        return kept
    first = min(len(line) - len(line.lstrip("\t")) for _, line in rows)
    return [first + k * (delimiter == SPACES) for k in kept]


def _parse(
    source: Source,
    is_header: headers.IsHeader | None,
    wanted: str,
    reading: Reading,
    may_have_summary: bool,
) -> Table:
    name, (delimiter, lines) = source.name, opening(source.text)
    if not lines:
        raise InputError(f"{name} is empty. Give {wanted}.")
    head = lines[:HEAD]
    if delimiter == "," and reading.decimal == "comma" and _is_one_column(head, is_header, reading):
        delimiter = ";"
    if reading.columns:
        found = by_names(head, delimiter, is_header, [*reading.columns], name)
    elif is_header or reading.column:
        found = headers.by_header(head, delimiter, is_header or bool, reading, name, wanted)
    else:
        found = headers.by_numbers(head, delimiter)
    set_by = "--columns" if reading.columns else "the header" if found.names else "the first row"
    # Without a header, a row that is commented out may come first.
    early = [line for line in head[: found.start] if reading.columns and COMMENT.match(line[1])]
    footer: list[Line] = []
    summary = (
        find_summary(source, head, delimiter, found, is_header, reading) if may_have_summary else []
    )
    dropped = {number for number, _ in summary}
    body: Iterable[Line | Run] = lines[found.start :]
    if len(lines) > HEAD:

        def may_run_to(number: int) -> bool:
            return not footer and not (summary and number >= summary[0][0])

        # With --columns, a short row may be the start of a footer.
        may_be_short = bool(found.names) and delimiter != SPACES and not reading.columns
        shape = delimiter, len(found.names), may_be_short
        body = _to_the_end(source.text, lines[found.start :], *shape, may_run_to)
    body = chain(early, body)
    if dropped:
        body = (line for line in body if isinstance(line, Run) or line[0] not in dropped)
    if reading.columns:
        body = before_footer(body, delimiter, len(found.names), footer)
    columns, numbers, skipped = _body(body, delimiter, len(found.names), name, set_by)
    header = written = found.written
    kept = list(range(len(columns)))
    if found.names:
        kept = [k for k, new in enumerate(found.names) if new != IGNORE]
        header = [found.names[k] or written[k] for k in kept]
        written, columns = [written[k] for k in kept], [columns[k] for k in kept]
    title = uncommented(lines[0][1]).strip(' \t,;"') if found.above else ""
    remarks = [*found.remarks, *passed_over(footer, name), *_commented_out(skipped, name)]
    remarks += summary_remark(summary, name)
    in_sheet = _sheet_columns(kept, delimiter, lines[found.start :])
    table = Table(name, title, delimiter, header, written, columns, numbers, remarks)
    return replace(
        table,
        after_blanks=after_blanks(source.text, numbers),
        marks=source.marks,
        has_summary=bool(summary),
        sheet_columns=[source.left + k for k in in_sheet],
    )


def _repeats_heading(table: Table) -> bool:
    """Whether a heading comes again, beside the header or below it."""
    labels = [label_and_unit(heading)[0].casefold() for heading in table.written if heading]
    return len(set(labels)) < len(labels) or any(
        heading in block.cells()
        for heading, column in zip(table.written, table.columns, strict=False)
        for block in column.blocks
        if heading and heading in block.text
    )


def read_table(
    source: Source,
    wanted: str,
    is_header: headers.IsHeader | None = None,
    reading: Reading = PLAIN,
    *,
    may_have_summary: bool = False,
) -> Table:
    """The rows below the first line that `is_header`, or without it, from the first of numbers.

    `wanted` describes the expected content, for messages. Where rows can be named "mean" or
    "slope", as those of a matrix can, the table must not be said to have a summary.
    """
    name, _, assumed, remark, marks, _ = source
    try:
        table = _parse(source, is_header, wanted, reading, may_have_summary)
        if reading.columns and is_header and not is_header([*table.header]):
            raise InputError(f"--columns leaves out a column that is needed. Describe {wanted}.")
    except InputError as error:
        refuse_several(source, ranges := table_ranges(source, is_header, reading), reading)
        # In a text file, the surplus cells may be the halves of numbers with decimal commas.
        if marks and ranges and isinstance(error, _RowLengthError):
            option = how_to_give(source, ranges[0], is_main=reading.is_main)
            remark += f" To pass over cells beside the table, give {option}."
        doubt = f"{name} is not UTF-8. If it is not Windows-1252 either, give --encoding."
        if marks and marks.uncalculated:
            remark += f" It has formulae that were never calculated. {RECALCULATE}"
        raise type(error)(f"{error} {doubt if assumed else remark.strip()}".strip()) from None
    except TooLargeError as error:
        raise InputError(f"{name} is too large: {error}. Use a part of it.") from None
    except (csv.Error, ValueError) as error:
        raise InputError(f"cannot read {name}: {error}. Save it again as CSV.") from None
    if table.has_summary or _repeats_heading(table):
        refuse_several(source, table_ranges(source, is_header, reading), reading)
    labels = [table.title, *table.written, *(column[0] for column in table.columns if column)]
    if assumed and not "".join(labels).isascii():
        remark = (
            f"{name} is not UTF-8, so its title and units were read as Windows-1252. "
            "--encoding names another code page."
        )
    return replace(table, remarks=[*table.remarks, remark]) if remark else table
