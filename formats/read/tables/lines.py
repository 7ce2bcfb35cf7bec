"""From a table's text to its lines, and from a line to its cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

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
BLANK_BYTES = _BLANK.encode("ascii", "ignore")
_BREAK = re.compile(r"\r\n|\r|\n")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# The header is among the first HEAD lines, and the _SAMPLE after them show the separator.
HEAD, _SAMPLE = 1000, 200
# A summary is among the last lines, within so many characters.
_TAIL, _TAIL_SIZE = 100, 2**15


class TooLargeError(ValueError):
    """The text breaks a limit on size, which the message names."""


class Run(NamedTuple):
    """Rows that are cut into cells already: their lines, and each column with a cell to a line."""

    numbers: Sequence[int]
    columns: list[str]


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


def as_bytes(piece: str) -> bytes:
    """With a line break after the last line too."""
    return f"{piece}\n".encode(errors="surrogatepass")


def pieces(text: str, size: int = 2**16) -> Iterator[str]:
    """Whole lines with \\n between them: a list of all would be several times the text's size."""
    start = 0
    while start < len(text):
        found = _BREAK.search(text, start + size)
        end, after = found.span() if found else (len(text), len(text))
        if text[end - 1 : end + 1] == "\r\n":
            end -= 1
        piece = text[start:end]
        if "\r" in piece:
            piece = piece.replace("\r\n", "\n").replace("\r", "\n")
        if len(piece) - 1 - piece.rfind("\n") > MAX_LINE_LENGTH:
            raise TooLargeError(f"a line has more than {MAX_LINE_LENGTH} characters")
        yield piece
        start = after


def _count(text: str, mark: str, end: int) -> int:
    """As `str.count` up to `end`, for a line break, and several times as fast in a long text."""
    if mark not in text:
        return 0
    parts = (text[k : min(k + 2**18, end)].encode(errors="replace") for k in range(0, end, 2**18))
    return sum(int(np.count_nonzero(np.frombuffer(p, np.uint8) == ord(mark))) for p in parts)


def logical_line(line: Line, below: Iterator[Line]) -> Line | None:
    """None for a blank line. A quoted cell may go on `below`; its line breaks become spaces."""
    number, text = line
    if not text.strip(_BLANK) or text.startswith("```"):
        return None
    odd = '"' in text and text.count('"') % 2 and not COMMENT.match(text)
    if odd and (opened := _OPEN_CELL.search(text)):
        return number, " ".join([text, *_rest_of_cell(number, opened[2], below)])
    return line


def logical_lines(text: str) -> Iterator[Line]:
    """The numbered lines that are not blank."""
    if len(text) > MAX_LINES and any(_count(text, end, len(text)) > MAX_LINES for end in "\n\r"):
        raise TooLargeError(f"it has more than {MAX_LINES} lines")
    lines = enumerate((line for piece in pieces(text) for line in piece.split("\n")), 1)
    yield from filter(None, (logical_line(line, lines) for line in lines))


def opening(text: str) -> tuple[str, list[Line]]:
    """The delimiter, and the first lines. Unless they are more than HEAD, they are all."""
    lines = list(islice(logical_lines(text), HEAD + _SAMPLE))
    if lines and (stated := _SEPARATOR_LINE.fullmatch(lines[0][1])):
        return stated[1], lines[1:]
    sample = [line for _, line in lines if not COMMENT.match(line)][-_SAMPLE:]
    return find_delimiter(sample), lines


def last_lines(text: str) -> list[Line]:
    """The last of the `logical_lines`, without a pass through the others."""
    found = _BREAK.search(text, len(text) - _TAIL_SIZE) if len(text) > _TAIL_SIZE else None
    start = found.end() if found else 0
    above = _count(text, "\n", start)
    if returns := _count(text, "\r", start):
        above += returns - text.count("\r\n", 0, start)
    return [(above + number, line) for number, line in logical_lines(text[start:])][-_TAIL:]


def after_blanks(text: str, rows: Sequence[int]) -> list[int]:
    """Those of the lines `rows` that start a new block, below more blank lines than is usual."""
    if not rows or rows[-1] - rows[0] < len(rows):
        return []
    is_blank = []
    for piece in pieces(text):
        bare = as_bytes(piece.replace("\xa0", "")).translate(None, BLANK_BYTES)
        breaks = np.flatnonzero(np.frombuffer(bare, np.uint8) == ord("\n"))
        is_blank.append(np.diff(breaks, prepend=-1) == 1)
    lines = np.asarray(rows)
    counts = np.diff(np.cumsum(np.concatenate(is_blank))[lines - 1])
    # Some programs leave a blank line after every row.
    usual = counts.min() if len(counts) > 1 else 0
    return list(lines[1:][counts > usual].tolist())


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
