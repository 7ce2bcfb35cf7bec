"""Finds the cells of many lines at once, as places in their bytes.

`split` says what a line's cells are. This finds the same wherever they are merely cut at the
delimiters and stripped of blanks and enclosing quotation marks, and flags each line where not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitproof.formats.read.tables.lines import SPACES

Codes = NDArray[np.uint8]
Places = NDArray[np.intp]
Flags = NDArray[np.bool_]

_MOST_PADDING = 100
_NEWLINE, _TAB, _SPACE, _QUOTE = b'\n\t "'


def among(characters: bytes) -> Flags:
    """For each byte, whether it is one of these."""
    return np.array([code in characters for code in range(256)])


_IS_PADDING = among(b" \t")
# Between spaces, a word that starts with one of these may be the unit of the word before.
_IS_UNIT = among(b"[(/")


def skipped(codes: Codes, places: Places, limits: Places, step: int, skips: Flags) -> Places:
    """Each place, moved towards its limit past the bytes that `skips` names, or the first 100."""
    places = places.copy()
    for _ in range(_MOST_PADDING):
        if not (moves := skips.take(codes.take(places)) & (places != limits)).any():
            break
        places += step * moves
    return places


class Spans(NamedTuple):
    """Where each cell starts and ends, and for each line, the number of cells up to its end."""

    starts: Places
    ends: Places
    totals: Places

    def lines_of(self, is_chosen: Flags) -> Places:
        return np.searchsorted(self.totals, np.flatnonzero(is_chosen), side="right")


def _between_spaces(codes: Codes, breaks: Places) -> tuple[Spans, Flags]:
    """The words, and which of them are not plain."""
    is_gap = (codes == _SPACE) | (codes == _TAB) | (codes == _NEWLINE)
    edges = np.flatnonzero(np.diff(is_gap, prepend=True))
    starts, ends = edges[::2].copy(), edges[1::2].copy()
    spans = Spans(starts, ends, np.searchsorted(starts, breaks))
    return spans, _IS_UNIT.take(codes.take(starts))


def _between_delimiters(codes: Codes, breaks: Places, quotes: Places, delimiter: str) -> Spans:
    ends = np.flatnonzero((codes == ord(delimiter)) | (codes == _NEWLINE))
    if quotes.size:
        # A line with an odd number of marks must not turn the next one inside out.
        is_odd = np.diff(np.searchsorted(quotes, breaks), prepend=0) % 2 == 1
        closed = np.sort(np.append(quotes, breaks[is_odd])) if is_odd.any() else quotes
        ends = ends[np.searchsorted(closed, ends, side="right") % 2 == 0]
    totals = np.flatnonzero(codes.take(ends) == _NEWLINE) + 1
    return Spans(np.append(0, ends[:-1] + 1), ends, totals)


def _stripped(codes: Codes, spans: Spans) -> tuple[Spans, Flags]:
    """The cells without the blanks around them, and those that had too many."""
    starts = skipped(codes, spans.starts, spans.ends, 1, _IS_PADDING)
    ends = skipped(codes, spans.ends - 1, starts - 1, -1, _IS_PADDING) + 1
    padding = spans.ends - spans.starts - (ends - starts)
    return Spans(starts, ends, spans.totals), padding >= _MOST_PADDING


def find_cells(data: bytes, breaks: Places, delimiter: str) -> tuple[Spans, Flags]:
    """The cells of the lines that end at `breaks`, and for each line whether they are right.

    Only spaces and tabs count as blanks here.
    """
    codes, is_plain = np.frombuffer(data, np.uint8), np.ones(len(breaks), bool)
    quotes = np.flatnonzero(codes == _QUOTE) if _QUOTE in data else np.empty(0, np.intp)
    has_tabs = delimiter != "\t" and _TAB in data
    is_padded = delimiter != SPACES and (has_tabs or _SPACE in data)
    if delimiter == SPACES:
        spans, is_odd = _between_spaces(codes, breaks)
        is_plain[spans.lines_of(is_odd)] = False
    else:
        spans = _between_delimiters(codes, breaks, quotes, delimiter)
    if is_padded:
        spans, is_odd = _stripped(codes, spans)
        is_plain[spans.lines_of(is_odd)] = False
    if quotes.size:
        starts, ends, totals = spans
        is_quoted = (codes.take(starts) == _QUOTE) & (codes.take(ends - 1) == _QUOTE)
        is_quoted &= ends - starts >= 2
        marks = np.diff(np.searchsorted(quotes, breaks), prepend=0)
        is_plain &= marks == 2 * np.diff(np.append(0, np.cumsum(is_quoted))[totals], prepend=0)
        spans = Spans(starts + is_quoted, ends - is_quoted, totals)
        if has_tabs and delimiter != SPACES:
            # The csv module treats a tab before a quotation mark as text.
            tabbed = np.searchsorted(breaks, np.flatnonzero(codes == _TAB))
            is_plain[tabbed[marks[tabbed] > 0]] = False
        if is_padded:
            spans, is_odd = _stripped(codes, spans)
            is_plain[spans.lines_of(is_odd)] = False
    return spans, is_plain
