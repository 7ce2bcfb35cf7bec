"""Finds where a table starts, and gives its columns the names that the user has chosen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.cells import looks_numeric
from fitproof.formats.read.tables.lines import COMMENT, SPACES, Line, split, uncommented
from fitproof.formats.read.tables.reading import IGNORE, Reading
from fitproof.formats.read.tables.units import label_and_unit
from fitproof.numeric.numbers.exact import shown

IsHeader = Callable[[list[str]], bool]


class NoHeaderError(InputError):
    """No line names the columns that were asked for."""


class Heading(NamedTuple):
    """Where a table starts, and what its columns are called.

    `above` lines stand above the table, and its rows begin with line `start`, counted from 0.
    `written` are the file's own headings. `names` are None where the file's heading holds.
    """

    above: int
    start: int
    written: list[str]
    names: list[str | None]
    remarks: Sequence[str] = ()


def matches(wanted: str, cells: Sequence[str]) -> list[int]:
    """The indices of the cells named `wanted`: exactly, else without a unit, else in any case."""
    labels = [label_and_unit(cell)[0] for cell in cells]
    bare = [label_and_unit(label)[0] for label in labels]
    for form in (str, lambda text: " ".join(text.casefold().split())):
        for texts in (cells, labels, bare):
            if found := [k for k, text in enumerate(texts) if form(text) == form(wanted)]:
                return found
    return []


def _renamed(cells: list[str], reading: Reading, file: str) -> list[str | None] | None:
    """Each cell's new name by --column, if it has one. None if a named heading is missing."""
    names: list[str | None] = [None] * len(cells)
    places = [matches(heading, cells) for _, heading in reading.column]
    if not all(places) or (places and all(map(looks_numeric, cells))):
        return None
    for (name, heading), found in zip(reading.column, places, strict=True):
        if found[1:] and name != IGNORE:
            raise InputError(
                f"{file} has {len(found)} columns {shown(heading)}. Name all columns in order, "
                f"like --columns x,{IGNORE},y."
            )
        for k in found:
            if names[k] not in (None, name):
                raise InputError(f"--column gives {shown(cells[k])} two names. Keep one.")
            names[k] = name
    return names


def as_renamed(is_header: IsHeader, reading: Reading) -> IsHeader:
    """`is_header` for a file's own headings, which --column may yet rename."""

    def fits(cells: list[str]) -> bool:
        names = list(cells)
        for name, heading in reading.column:
            for k in matches(heading, cells) if name != IGNORE else ():
                names[k] = name
        return is_header(names)

    return fits


def candidates(lines: Sequence[Line], delimiter: str) -> list[tuple[int, list[str]]]:
    """Each line's index and cells. Comments come last: NumPy writes its header as one."""
    found = []
    for index, (_, line) in enumerate(lines):
        # "#" alone heads a column of row numbers.
        whole = delimiter != SPACES and line.startswith("#" + delimiter)
        found.append((index, split(line if whole else uncommented(line), delimiter)))
    return sorted(found, key=lambda item: bool(COMMENT.match(lines[item[0]][1])))


def _no_header(
    lines: Sequence[Line], delimiter: str, reading: Reading, file: str, wanted: str
) -> InputError:
    rows = [cells for _, cells in candidates(lines, delimiter)]
    labels = by_numbers(lines, delimiter).written
    seen = ", ".join(map(shown, labels[:12]))
    for _, heading in reading.column:
        if not any(matches(heading, cells) for cells in rows):
            return InputError(
                f"{file} has no column {shown(heading)}, which --column asks for. "
                + (f"Choose from {seen}." if labels else "Without a header, use --columns.")
            )
    for heading in reading.mean_of:
        if not any(matches(heading, cells) for cells in rows):
            return InputError(
                f"{file} has no column {shown(heading)}, which --mean-of asks for. "
                + (f"Choose from {seen}." if labels else "Name them with --columns x,y1,y2.")
            )
    first = next((line for _, line in lines if not COMMENT.match(line)), lines[0][1])
    found = f"its columns seem to be {seen}" if labels[1:] else f"it starts with {shown(first)}"
    options = " Or say which column is which, with --column NAME=HEADING or --columns NAMES."
    if len(labels) > 2 and " y " in wanted:
        options += " For replicates of y, give --mean-of HEADINGS."
    return NoHeaderError(
        f"{file} has no header that fits: {found}. Give {wanted}, with the same separator in the "
        f"header as in the data.{options * reading.is_main}"
    )


def by_header(
    lines: Sequence[Line],
    delimiter: str,
    is_header: IsHeader,
    reading: Reading,
    file: str,
    wanted: str,
) -> Heading:
    for index, cells in candidates(lines, delimiter):
        names = _renamed(cells, reading, file)
        if names and is_header([name or cell for name, cell in zip(names, cells, strict=True)]):
            _refuse_rows(lines[:index], delimiter, len(cells), file)
            return Heading(index, index + 1, cells, names)
    raise _no_header(lines, delimiter, reading, file, wanted)


def _refuse_rows(above: Sequence[Line], delimiter: str, width: int, file: str) -> None:
    for number, line in above:
        if len(cells := split(line, delimiter)) == width and all(map(looks_numeric, cells)):
            raise InputError(
                f"line {number} of {file} holds numbers above the header. Move the header up."
            )


def first_row(lines: Sequence[Line], delimiter: str, is_row: IsHeader) -> int:
    rows = (not COMMENT.match(line) and is_row(split(line, delimiter)) for _, line in lines)
    return next((index for index, flag in enumerate(rows) if flag), 0)


def mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(looks_numeric, cells)) > len(cells)


def by_numbers(lines: Sequence[Line], delimiter: str) -> Heading:
    """The start of a table that needs no header. The line above its numbers may hold labels."""
    start = first_row(lines, delimiter, mostly_numbers)
    return Heading(start, start, split(lines[start - 1][1], delimiter) if start else [], [])
