"""The one table reader: from a text file to rows of cells, each with its line number."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fitproof.derive.errors import InputError
from fitproof.formats.cells import looks_numeric
from fitproof.formats.files import Source
from fitproof.numeric.exact import shown

# A spreadsheet's error value starts with # too, and must not make its row vanish.
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+\s*[,;\t])')
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# Between spaces, a cell is a quotation, or a word with any unit that follows it.
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: (?:\[[^\]]*\]|\([^)]*\)|/ \S+))?')
_SAMPLE = 200
SPACES = " "


@dataclass(frozen=True)
class Table:
    """`title` is the first text above the table. All rows have the same length."""

    name: str
    title: str
    delimiter: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    lines: Sequence[int]
    remarks: Sequence[str]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        cells = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: Sequence[str]) -> str:
    """The first mark that most lines hold. A comma comes last, as it may be a decimal comma."""
    sample = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines[-_SAMPLE:]]
    sample = [line for line in sample if re.search(r"\d", line)] or sample

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in sample) > len(sample)

    for mark in (";", "|", "\t"):
        if mostly(re.compile(rf"(?<![,\t]){re.escape(mark)}").search):
            return mark
    if mostly(lambda line: len(line.split()) > 1 and all(map(looks_numeric, line.split()))):
        return SPACES
    return "," if mostly(lambda line: "," in line) else SPACES


def _logical_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines that are not blank; a line break inside a quoted cell becomes a space."""
    lines: list[tuple[int, str]] = []
    is_open = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if is_open:
            # Ditto marks in two rows of a column of notes would make one cell of those rows.
            if sum(map(looks_numeric, re.split(r"[,;\t]", line))) > 1:
                raise ValueError(
                    f"the quotation mark in line {lines[-1][0]} takes in the data of line {number}"
                )
            lines[-1] = (lines[-1][0], f"{lines[-1][1]} {line}")
            is_open = line.count('"') % 2 == 0
        elif line.strip(' \t,;|"\xa0') and not line.startswith("```"):
            lines.append((number, line))
            starts_cell = '"' in line and re.search(r'(^|[,;\t])"[^"]*(""[^"]*)*$', line)
            is_open = bool(starts_cell and line.count('"') % 2 and not _COMMENT.match(line))
    if is_open:
        raise ValueError(f"the quotation mark in line {lines[-1][0]} is never closed")
    return lines


def _uncommented(line: str) -> str:
    return line.lstrip('# \t"') if _COMMENT.match(line) else line


def _find_header(
    lines: Sequence[tuple[int, str]], delimiter: str, is_header: Callable[[list[str]], bool]
) -> tuple[int, list[str]] | None:
    """A header behind a comment sign, as NumPy writes it, counts if there is no other."""
    for commented in (False, True):
        for index, (_, line) in enumerate(lines[:_SAMPLE]):
            if bool(_COMMENT.match(line)) == commented:
                # "#" alone heads a column of row numbers.
                whole = delimiter != SPACES and line.startswith("#" + delimiter)
                if is_header(cells := _split(line if whole else _uncommented(line), delimiter)):
                    return index, cells
    return None


def _parse(
    name: str, text: str, is_header: Callable[[list[str]], bool] | None, wanted: str
) -> Table:
    lines = _logical_lines(text)
    if lines and (stated := _SEPARATOR_LINE.fullmatch(lines[0][1])):
        delimiter, lines = stated[1], lines[1:]
    else:
        delimiter = _delimiter([line for _, line in lines if not _COMMENT.match(line)])
    if not lines:
        raise InputError(f"{name} is empty. Give {wanted}.")
    header: list[str] = []
    labels: list[str] = []
    if is_header:
        if not (found := _find_header(lines, delimiter, is_header)):
            first = next((line for _, line in lines if not _COMMENT.match(line)), lines[0][1])
            raise InputError(
                f"{name} has no header that fits: it starts with {shown(first)}. Give {wanted}, "
                "with the same separator in the header as in the data."
            )
        above, header = found
        start = above + 1
    else:
        numeric = (
            not _COMMENT.match(line) and 2 * sum(map(looks_numeric, cells)) > len(cells)
            for _, line in lines
            for cells in [_split(line, delimiter)]
        )
        start = above = next((index for index, flag in enumerate(numeric) if flag), 0)
        labels = _split(lines[start - 1][1], delimiter) if start else []
    rows, numbers, remarks = [], [], []
    for number, line in lines[start:]:
        cells = _split(_uncommented(line), delimiter)
        if not _COMMENT.match(line):
            rows.append(cells)
            numbers.append(number)
        elif sum(map(looks_numeric, cells)) > 1:
            remarks.append(f"Line {number} of {name} is commented out, and was not used.")
    for number, line in lines[:above]:
        cells = _split(line, delimiter)
        if header and len(cells) == len(header) and all(map(looks_numeric, cells)):
            raise InputError(
                f"line {number} of {name} holds numbers above the header. Move the header up."
            )
    width = len(header) or len(rows[0] if rows else ())
    for number, cells in zip(numbers, rows, strict=True):
        # Between spaces, an empty cell cannot be seen, so the others would shift.
        if len(cells) > width or (len(cells) < width and (delimiter == SPACES or not header)):
            hint = ", and use semicolons between cells that have decimal commas" * (
                delimiter == ","
            )
            raise InputError(
                f"line {number} of {name} has {len(cells)} cells, but the "
                f"{'header' if header else 'first row'} has {width}. Fill in what is missing, "
                f"name every column{hint}."
            )
        cells += [""] * (width - len(cells))
    title = _uncommented(lines[0][1]).strip(' \t,;"') if above else ""
    return Table(name, title, delimiter, header or labels, rows, numbers, remarks)


def read_table(
    source: Source, wanted: str, is_header: Callable[[list[str]], bool] | None = None
) -> Table:
    """The rows below the first line that `is_header`, or without it, from the first of numbers.

    `wanted` describes the expected content, for messages.
    """
    name, text, assumed, remark = source
    try:
        table = _parse(name, text, is_header, wanted)
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(f"cannot read {name}: {error}. Save it again as CSV.") from None
    if assumed and not "".join([table.title, *table.header]).isascii():
        remark = f"{name} is not UTF-8, so its title and units were read as Windows-1252."
    return replace(table, remarks=[*table.remarks, remark]) if remark else table
