"""The lines of a long table, with its plain rows cut into cells thousands at a time.

A row is plain if `split` would do no more to it than cut it at the delimiters, strip blanks and
enclosing quotation marks, and leave cells that fit the table. Nothing is judged here: every other
line is passed on as it is, to be read, remarked on or refused like a line of a short table.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fitproof.formats.limits import MAX_COLUMNS
from fitproof.formats.read.tables.cell_spans import Flags, Places, Spans, among, find_cells, skipped
from fitproof.formats.read.tables.lines import (
    BLANK_BYTES,
    SPACES,
    Line,
    Run,
    as_bytes,
    logical_line,
    logical_lines,
    pieces,
)

# Characters in a piece. Its arrays stay within the processor's cache.
PIECE = 2**18
# A line sep= may name any other character.
_DELIMITERS = (SPACES, "\t", ",", ";", "|")
_NEWLINE = ord("\n")
# What `str.strip` takes away, beside spaces, tabs and line breaks.
_OTHER_SPACES = "\v\f\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)
_IS_BLANK = among(BLANK_BYTES)
# These may start a comment or a fence.
_IS_NO_ROW = among(b"#`")


class Shape(NamedTuple):
    """What a row looks like. With `may_be_short`, the cells at its end may be missing."""

    delimiter: str
    width: int
    may_be_short: bool


def _fitting(spans: Spans, shape: Shape) -> Flags:
    """For each line, whether its cells, without the empty ones at the end, make a row."""
    counts, is_filled = np.diff(spans.totals, prepend=0), spans.ends > spans.starts
    if not is_filled.all():
        last = np.maximum.accumulate(np.append(0, is_filled * np.arange(1, len(is_filled) + 1)))
        counts = last[spans.totals] - (spans.totals - counts)
    is_short = (counts > 0) & (counts < shape.width)
    return np.asarray((counts == shape.width) | (is_short & shape.may_be_short))


def _gathered(data: bytes, starts: Places, lengths: Places) -> tuple[bytes, Places]:
    """These parts of `data`, each closed by a line break; and where each starts, and the end."""
    offsets = np.append(0, np.cumsum(lengths + 1))
    text = np.full(offsets[-1], _NEWLINE, np.uint8)
    order, done = np.argsort(lengths.astype(np.uint16), kind="stable"), 0
    counts = np.bincount(lengths)
    # Parts of one length are the items of one array, which are copied without a look at each byte.
    for length in np.flatnonzero(counts).tolist():
        parts, done = order[done : done + counts[length]], done + counts[length]
        if length:
            source, target = (
                np.ndarray(len(whole) - length + 1, f"V{length}", whole, strides=(1,))
                for whole in (data, text)
            )
            target[offsets.take(parts)] = source[starts.take(parts)]
    return text.tobytes(), offsets


class _Piece:
    """Some thousands of lines, counted from 0. The first has the number `first` in the file."""

    def __init__(self, text: str, first: int, shape: Shape) -> None:
        self.first, self._data = first, as_bytes(text)
        codes = np.frombuffer(self._data, np.uint8)
        self._ends = ends = np.flatnonzero(codes == _NEWLINE)
        self._starts = starts = np.append(0, ends[:-1] + 1)
        spans, is_plain = find_cells(self._data, ends, shape.delimiter)
        leading = codes.take(skipped(codes, starts, ends, 1, _IS_BLANK))
        is_blank = leading == _NEWLINE
        is_plain &= ~(is_blank | _IS_NO_ROW.take(leading) | _IS_BLANK.take(leading))
        is_plain &= _fitting(spans, shape) & (ends - starts < MAX_COLUMNS)
        for space in filter(text.__contains__, _OTHER_SPACES):
            found = [match.start() for match in re.finditer(space.encode(), self._data)]
            is_plain[np.searchsorted(ends, found)] = False
        self.size, rows = len(ends), np.flatnonzero(is_plain)
        # For each line: the next that is neither plain nor blank, and the plain rows above it.
        stops = np.where(is_plain | is_blank, self.size, np.arange(self.size))
        self.stops = np.minimum.accumulate(stops[::-1])[::-1]
        self._above = np.append(0, np.cumsum(is_plain))
        self._numbers = (rows + first).astype(np.intc)
        cells = np.append(0, spans.totals)[rows] + np.arange(shape.width)[:, None]
        lengths = (spans.ends - spans.starts).take(cells, mode="clip")
        lengths *= cells < spans.totals[rows]
        cell_starts = spans.starts.take(cells, mode="clip")
        self._text, self._offsets = _gathered(self._data, cell_starts.ravel(), lengths.ravel())
        self._columns = np.arange(shape.width) * len(rows)

    def line(self, index: int) -> Line:
        text = self._data[self._starts[index] : self._ends[index]]
        return self.first + index, text.decode(errors="surrogatepass")

    def run(self, start: int, stop: int) -> Run | None:
        """The plain rows among these lines, if there are any."""
        if (top := self._above[start]) == (bottom := self._above[stop]):
            return None
        starts, ends = (self._offsets[self._columns + row].tolist() for row in (top, bottom))
        columns = (self._text[a : b - 1] for a, b in zip(starts, ends, strict=True))
        return Run(
            array("i", self._numbers[top:bottom].tobytes()),
            [column.decode(errors="surrogatepass") for column in columns],
        )


class _Cursor(Iterator[Line]):
    """Gives the physical lines from the number `first` on, singly or as runs."""

    def __init__(self, text: str, first: int, shape: Shape) -> None:
        self._texts, self._shape = pieces(text, PIECE), shape
        self._piece = _Piece(next(self._texts), 1, shape)
        self._index = first - 1

    def _has_more(self) -> bool:
        while self._index >= self._piece.size:
            if (text := next(self._texts, None)) is None:
                return False
            self._index -= self._piece.size
            self._piece = _Piece(text, self._piece.first + self._piece.size, self._shape)
        return True

    def __next__(self) -> Line:
        if not self._has_more():
            raise StopIteration
        self._index += 1
        return self._piece.line(self._index - 1)

    def runs(self, may_run_to: Callable[[int], bool]) -> Iterator[Run]:
        while self._has_more():
            start, stop = self._index, int(self._piece.stops[self._index])
            if stop == start or not may_run_to(self._piece.first + stop - 1):
                return
            self._index = stop
            if run := self._piece.run(start, stop):
                yield run


def lines_and_runs(
    text: str, first: int, shape: Shape, may_run_to: Callable[[int], bool]
) -> Iterator[Line | Run]:
    """The `logical_lines` from the number `first` on, with runs in place of plain rows.

    `may_run_to` gets the number of a run's last line. If it says no, the next line comes singly.
    """
    if shape.delimiter not in _DELIMITERS:
        yield from (line for line in logical_lines(text) if line[0] >= first)
        return
    cursor = _Cursor(text, first, shape)
    while True:
        yield from cursor.runs(may_run_to)
        if not (line := next(cursor, None)):
            return
        if whole := logical_line(line, cursor):
            yield whole
