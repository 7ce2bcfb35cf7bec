"""From a table's text to its lines, and from a line to its cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

from fitproof.formats.limits import MAX_COLUMNS, MAX_LINE_LENGTH, MAX_LINES
from fitproof.formats.read.tables.cells import looks_numeric

Line = tuple[int, str]

SPACES = " "
# A spreadsheet's error value starts with # too, and must not make its row vanish.
COMMENT = re.compile(r'\s*+"?#(?!N/A|[A-Z/0]+[!?]|#++\s*+[,;\t])')
# Between spaces, a cell is a quotation, or a word with any unit that follows it.
_SPACED_CELL = re.compile(r'"[^"]*+"|\S+(?: (?:\[[^\]]{0,99}\]|\([^)]{0,99}\)|/ \S+))?')
_NOT_WORDS = re.compile(r'["\[(/]')
_OPEN_CELL = re.compile(r'(^|[,;\t])"([^"]*+(?:""[^"]*+)*+)$')
_BLANK = ' \t,;|"\xa0'
_BREAK = re.compile(r"\r\n|\r|\n")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# The header is among the first HEAD lines, and the _SAMPLE after them show the separator.
HEAD, _SAMPLE = 1000, 200
# A summary is among the last lines, within so many characters.
_TAIL, _TAIL_SIZE = 100, 2**15


class TooLargeError(ValueError):
    """The text breaks a limit on size, which the message names."""


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if delimiter == SPACES and not _NOT_WORDS.search(line):
        cells = line.split()
    elif delimiter == SPACES:
        cells = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    elif '"' in line:
        # The csv module skips spaces before a quotation mark, but no tabs.
        line = line.replace(",\t", ", ") if delimiter == "," else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_COLUMNS:
        raise TooLargeError(f"a line has more than {MAX_COLUMNS} cells")
    return cells


def split_grouped(line: str) -> list[str]:
    """Splits at spaces, but not at the thin or no-break ones that group a number's digits."""
    cells = [cell for cell in re.split(r"[ \t]+", line) if cell]
    return cells if all(len(cell.split()) == 1 or looks_numeric(cell) for cell in cells) else []


def uncommented(line: str) -> str:
    return line.lstrip('# \t"') if COMMENT.match(line) else line


def _is_spaced(line: str) -> bool:
    """In "1, 2" the comma is a separator, though "1," would pass for a number."""
    words = line.split()[:50]
    return len(words) > 1 and all(looks_numeric(w) and not w.endswith(",") for w in words)


def find_delimiter(lines: Sequence[str]) -> str:
    """The first mark that most lines hold. A comma comes last, as it may be a decimal comma."""
    sample = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines]
    sample = [line for line in sample if re.search(r"\d", line)] or sample

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in sample) > len(sample)

    for mark in (";", "|", "\t"):
        if mostly(re.compile(rf"(?<![,\t]){re.escape(mark)}").search):
            return mark
    if mostly(_is_spaced):
        return SPACES
    return "," if mostly(lambda line: "," in line) else SPACES


def _physical_lines(text: str) -> Iterator[str]:
    """The lines, a piece at a time: a list of all would be several times the text's size."""
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise TooLargeError(f"it has more than {MAX_LINES} lines")
    start = 0
    while start < len(text):
        found = _BREAK.search(text, start + 2**16)
        end, after = found.span() if found else (len(text), len(text))
        if text[end - 1 : end + 1] == "\r\n":
            end -= 1
        lines = text[start:end].replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if len(lines[-1]) > MAX_LINE_LENGTH:
            raise TooLargeError(f"a line has more than {MAX_LINE_LENGTH} characters")
        yield from lines
        start = after


def logical_lines(text: str) -> Iterator[Line]:
    """Numbered lines that are not blank; a line break inside a quoted cell becomes a space."""
    lines = enumerate(_physical_lines(text), 1)
    for number, line in lines:
        if not line.strip(_BLANK) or line.startswith("```"):
            continue
        odd = '"' in line and line.count('"') % 2 and not COMMENT.match(line)
        if odd and (opened := _OPEN_CELL.search(line)):
            line = " ".join([line, *_rest_of_cell(number, opened[2], lines)])
        yield number, line


def opening(text: str) -> tuple[str, list[Line], Iterable[Line]]:
    """The delimiter, the first lines, and the rest."""
    rest = logical_lines(text)
    lines = list(islice(rest, HEAD + _SAMPLE))
    if lines and (stated := _SEPARATOR_LINE.fullmatch(lines[0][1])):
        return stated[1], lines[1:], rest
    sample = [line for _, line in lines if not COMMENT.match(line)][-_SAMPLE:]
    return find_delimiter(sample), lines, rest


def last_lines(text: str) -> list[Line]:
    """The last of the `logical_lines`, without a pass through the others."""
    found = _BREAK.search(text, len(text) - _TAIL_SIZE) if len(text) > _TAIL_SIZE else None
    start = found.end() if found else 0
    above = text.count("\n", 0, start)
    if "\r" in text:
        above += text.count("\r", 0, start) - text.count("\r\n", 0, start)
    return [(above + number, line) for number, line in logical_lines(text[start:])][-_TAIL:]


def after_blanks(text: str, rows: Sequence[int]) -> list[int]:
    """Those of the lines `rows` that start a new block, below more blank lines than is usual."""
    if not rows or rows[-1] - rows[0] < len(rows):
        return []
    blank = (not line.strip(_BLANK) for line in _physical_lines(text))
    counts = [sum(islice(blank, row - last)) for last, row in pairwise(chain([0], rows))][1:]
    # Some programs leave a blank line after every row.
    usual = min(counts) if counts[1:] else 0
    return [row for row, count in zip(rows[1:], counts, strict=True) if count > usual]


def _numbers_in(text: str) -> int:
    return sum(map(looks_numeric, re.split(r"[,;\t]", text)))


def _rest_of_cell(first: int, begun: str, lines: Iterator[Line]) -> Iterator[str]:
    length, quotes, numbers = 0, 1, _numbers_in(begun)
    for number, line in lines:
        # Ditto marks in two rows of a column of notes would make one cell of those rows.
        if (numbers := numbers + _numbers_in(line.replace('""', "").partition('"')[0])) > 1:
            raise ValueError(
                f"the quotation mark in line {first} takes in the data of line {number}"
            )
        yield line
        # The line may close this cell and open another.
        if (quotes := quotes + line.count('"')) % 2 == 0:
            return
        if (length := length + len(line) + 1) > MAX_LINE_LENGTH:
            break
    raise ValueError(f"the quotation mark in line {first} is never closed")
