"""A range of cells as a table of its own, and the ranges of the tables that share a sheet."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import TYPE_CHECKING

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import Source, column_letters
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.headers import IsHeader, as_renamed
from fitproof.formats.read.tables.lines import COMMENT, SPACES, logical_lines, opening, split
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.units import label_and_unit

if TYPE_CHECKING:
    from fitproof.formats.workbook.areas import Area

# A line's number, and its cells.
_Row = tuple[int, list[str]]
_SEARCHED_LINES, _LISTED = 100_000, 10


def _rows(source: Source) -> tuple[str, Iterator[_Row]]:
    """The delimiter, and every line that is not blank."""
    delimiter = "\t" if source.marks else opening(source.text)[0]
    return delimiter, ((n, split(line, delimiter)) for n, line in logical_lines(source.text))


def _numbers(cells: Sequence[str]) -> list[bool]:
    return list(map(looks_numeric, cells))


def cropped(source: Source, area: "Area") -> Source:
    """Only the cells of `area`. Each row keeps its line, for messages."""
    columns, top, bottom = (
        slice(area.first.column - 1, area.last.column),
        area.first.row,
        area.last.row,
    )
    try:
        delimiter, rows = _rows(source)
        near = takewhile(lambda row: row[0] <= bottom + 1, rows)
        found = {number: cells[columns] for number, cells in near if number >= top}
    except (csv.Error, ValueError) as error:
        raise InputError(f"cannot read {source.name}: {error}. Save it again as CSV.") from None
    below, address = found.pop(bottom + 1, []), f"{area.first.address}:{area.last.address}"
    if not any(map(any, found.values())):
        raise InputError(f"the cells {address} of {source.name} are empty. Check range and sheet.")
    delimiter = "\t" if delimiter == SPACES else delimiter
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n")
    # The closing delimiter lets a single column be told from cells between spaces.
    closing = [""] * (delimiter != "\t")
    writer.writerows([*found.get(number, ()), *closing] for number in range(1, max(found) + 1))
    remark = source.remark
    if any(_numbers(below)) and _numbers(below) == _numbers(found.get(bottom, ())):
        remark += f" The numbers of {source.name} go on below the cells {address} that were read."
    return source._replace(
        text=text.getvalue(), remark=remark.strip(), left=source.left + columns.start
    )


def range_name(source: Source, top: int, bottom: int, columns: range) -> str:
    first, last = (column_letters(source.left + columns[k]) for k in (0, -1))
    return f"{first}{top}:{last}{bottom}"


def how_to_give(source: Source, cells: str, *, is_main: bool) -> str:
    if is_main:
        return f"--cells {cells}"
    if source.marks:
        return f"{source.name}{'!' if ':' in source.name else ':'}{cells} as the file's name"
    return f"only the cells {cells} as a file of their own"


def _runs(cells: Sequence[str]) -> Iterator[range]:
    """Neighbouring headings. A gap ends them, and so does the return of the first."""
    labels, start = [label_and_unit(cell)[0].casefold() for cell in cells], 0
    for k, label in enumerate([*labels, ""]):
        if k > start and (not label or (label == labels[start] and k > start + 1)):
            yield range(start, k)
            start = k
        if not label:
            start = k + 1


def _bottom(rows: Sequence[_Row], top: int, columns: range) -> int:
    """The last line with numbers. Below a blank line, the table goes on only with rows alike."""
    bottom, last, pattern = top, top, list[bool]()
    for number, cells in rows:
        if not any(own := cells[columns.start : columns.stop]):
            continue
        numbers = _numbers(own)
        if pattern and number > last + 1 and numbers != pattern:
            break
        if any(numbers):
            bottom, pattern = number, pattern or numbers
        last = number
    return bottom


def _table_ranges(source: Source, is_header: IsHeader) -> list[str]:
    """The range of each table, with its header, from left to right and from top to bottom."""
    rows = [
        (number, cells)
        for number, cells in islice(_rows(source)[1], _SEARCHED_LINES + 1)
        if cells and not COMMENT.match(cells[0])
    ]
    heads = (
        (index, run)
        for index, (_, cells) in enumerate(rows)
        if not all(_numbers(cells))
        for run in _runs(cells)
        if is_header(cells[run.start : run.stop])
    )
    found = list(islice(heads, 4 * _LISTED)) if len(rows) <= _SEARCHED_LINES else []
    ranges = []
    for index, run in found[:_LISTED]:
        end = next((k for k, other in found if k > index and set(run) & set(other)), len(rows))
        top = rows[index][0]
        if (bottom := _bottom(rows[index + 1 : end], top, run)) > top:
            ranges.append(range_name(source, top, bottom, run))
    return ranges


def table_ranges(source: Source, is_header: IsHeader | None, reading: Reading) -> list[str]:
    """Empty if the text cannot be searched: the reader of the rows names that fault."""
    try:
        return _table_ranges(source, as_renamed(is_header, reading)) if is_header else []
    except (InputError, csv.Error, ValueError):
        return []


def refuse_several(source: Source, ranges: Sequence[str], reading: Reading) -> None:
    if ranges[1:]:
        raise InputError(
            f"{source.name} has more than one table: in the cells {', '.join(ranges)}. Choose one, "
            f"as with {how_to_give(source, ranges[0], is_main=reading.is_main)}."
        ) from None
