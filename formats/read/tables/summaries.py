"""Tells a summary below a table, such as a mean or a slope, from its rows of data.

A row is whole if it has a value in each column that is needed. A summary starts with a label, and
no whole row follows it but for those that are labelled too.
"""

import csv
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import Source
from fitproof.formats.read.tables.cell_range import how_to_give, range_name
from fitproof.formats.read.tables.headers import Heading, IsHeader
from fitproof.formats.read.tables.lines import COMMENT, Line, last_lines, split
from fitproof.formats.read.tables.named_columns import LISTED
from fitproof.formats.read.tables.reading import Reading
from fitproof.numeric.numbers.dates import looks_like_date
from fitproof.numeric.numbers.exact import shown

# These name a result wherever they stand.
_SURE = (
    r"(?:mean|average|avg|median|sum|total|variance|(?:std?|standard)\W*(?:dev|err)\w*|slope|"
    r"intercept|gradient|r(?:\^?2|\u00b2|sq|\W?squared)|correl\w*|steyx|linest|mittelwert|summe|"
    r"standardabweichung|steigung|achsenabschnitt|moyenne|somme|[e\u00e9]cart.type|pente)"
)
# These may also be a sample's name, or an operator's.
_UNSURE = (
    r"(?:m(?:in|ax)(?:imum)?|s\.?d|s\.?e\.?m?|%? ?rsd|cv|count|range|offset|sensitivity|lo[dq]|"
    r"chi\W*(?:2|\u00b2|squared?)|dof|summary|results?|statistics|regression|[abmnrs])"
)
_AFTER = r"(?: values?)?\W*?(?:\s*[=:(\[].*)?"
# Most tables have no label, so these are compiled on first use.
_SURE_LABEL = f"(?i){_SURE}{_AFTER}"
_LABEL = f"(?i)(?:{_SURE}|{_UNSURE}){_AFTER}"
_PHRASE = rf"(?i)(?:.*\W)?{_SURE}(?:\W.*)?|y ?=.*x.*"
# Words, but not those that stand for a value that is lacking.
_WORDS = re.compile(r"(?!#|nan$|inf$|null$|none$|missing|not |below |over)(?=.*[^\W\d]{3})", re.I)
_VALUE = re.compile(r"[-+\u2212<>]?[.,]?\d")
_LONGEST_LABEL = 200
# So many of the first rows and columns show what a row of data looks like.
_SEEN_ROWS, _SEEN_COLUMNS = 50, 100


class _UnclearError(Exception):
    """The `label` in `line` may start a summary. The data surely go on to the line `bottom`."""

    def __init__(self, line: int, label: str, bottom: int) -> None:
        self.line, self.label, self.bottom = line, label, bottom


class _Row(NamedTuple):
    """`starts` says that a summary starts here, unless one has already."""

    line: Line
    label: str
    is_whole: bool
    starts: bool


def is_value(cell: str) -> bool:
    return bool(_VALUE.match(cell)) or looks_like_date(cell)


def _judged(
    line: Line, cells: list[str], first: Sequence[str], needed: Collection[int], after_gap: bool
) -> _Row:
    """`first` is the table's first row of data."""
    is_whole = all(k < len(cells) and is_value(cells[k]) for k in needed)
    texts = [(k, c[:_LONGEST_LABEL]) for k, c in enumerate(cells) if c and not is_value(c)]
    if not texts:
        return _Row(line, "", is_whole, False)
    column, text = texts[0]
    leads = not any(cells[:column])
    if is_whole:
        is_sure = bool(re.fullmatch(_SURE_LABEL, text))
        # Of the letters, only n is more often a count than the name of a sample.
        if not (leads and re.fullmatch(_LABEL, text)) or (
            not is_sure and re.match(r"[^n]\b", text)
        ):
            return _Row(line, "", True, False)
        has_names = column < len(first) and first[column] and not is_value(first[column])
        return _Row(line, text, True, is_sure or not (has_names or text == "n"))
    has_values = any(k < len(cells) and is_value(cells[k]) for k in needed)
    # Otherwise the text is a name or a note, in a row of data that lacks a value.
    is_in_place = leads and (column in needed or not has_values)
    is_label = re.fullmatch(_SURE_LABEL, text) or (
        is_in_place
        and (
            re.fullmatch(_LABEL, text)
            or re.fullmatch(_PHRASE, text)
            or (after_gap and _WORDS.match(text))
        )
    )
    has_key = not leads and all(k < len(cells) and is_value(cells[k]) for k in sorted(needed)[:1])
    starts = bool(is_label) and not has_key
    return _Row(
        line, text if starts or (leads and re.fullmatch(_LABEL, text)) else "", False, starts
    )


def _summary_lines(
    text: str, head: Sequence[Line], delimiter: str, needed: Collection[int]
) -> list[Line]:
    """The lines of the summary, if the text ends in one. `head` are the table's first lines."""
    rows = [(n, split(line, delimiter)) for n, line in head if not COMMENT.match(line)]
    rows = [(n, cells) for n, cells in rows if any(map(is_value, cells))]
    if len(rows) < 2:
        return []
    (top, first), spacing = rows[0], rows[1][0] - rows[0][0]
    if not (needed := [k for k in needed if k < len(first) and is_value(first[k])]):
        return []
    try:
        tail = last_lines(text)
        judged = [
            _judged(line, split(line[1], delimiter), first, needed, line[0] - above[0] > spacing)
            for above, line in pairwise(tail)
            if line[0] > top and not COMMENT.match(line[1])
        ]
    except (csv.Error, ValueError):
        # The reader of the rows will name the fault.
        return []
    # A label that recurs names a group of rows.
    every = dict(rows) | {row.line[0]: split(row.line[1], delimiter) for row in judged}
    names = [next(filter(None, cells), "") for cells in every.values()]
    judged = [
        row._replace(label="", starts=False) if row.is_whole and names.count(row.label) > 1 else row
        for row in judged
    ]
    end = max((k + 1 for k, row in enumerate(judged) if row.is_whole and not row.label), default=0)
    start = next((k for k in range(end, len(judged)) if judged[k].starts), len(judged))
    for k, row in enumerate(judged[:start]):
        is_amid_data = row.starts and not row.is_whole and re.fullmatch(_PHRASE, row.label)
        if is_amid_data or (row.label and k >= end and start < len(judged)):
            raise _UnclearError(row.line[0], row.label, judged[k - 1].line[0] if k else top)
    return [row.line for row in judged[start:]]


def find_summary(
    source: Source,
    head: Sequence[Line],
    delimiter: str,
    found: Heading,
    is_header: IsHeader | None,
    reading: Reading,
) -> list[Line]:
    """The lines of any summary. A column is needed if the header would not do without it."""
    names = [new or old for new, old in zip(found.names, found.written, strict=False)]
    rows = head[found.start : found.start + _SEEN_ROWS]
    width = len(names) or max((len(split(line, delimiter)) for _, line in rows), default=0)
    every = range(min(width, _SEEN_COLUMNS))
    needed = [k for k in every if not (is_header and is_header([*names[:k], "", *names[k + 1 :]]))]
    try:
        return _summary_lines(source.text, rows, delimiter, needed or every)
    except _UnclearError as doubt:
        top = head[found.start - bool(found.start and any(found.written))][0]
        cells = range_name(source, top, doubt.bottom, range(width))
        raise InputError(
            f"line {doubt.line} of {source.name} has {shown(doubt.label)}, and it is not clear "
            "where the data end and a summary starts. If they end above it, give "
            f"{how_to_give(source, cells, is_main=reading.is_main)}. Otherwise remove the lines "
            "that hold no data, or put # before them."
        ) from None


def summary_remark(summary: Sequence[Line], name: str) -> list[str]:
    if not summary:
        return []
    listed = ", ".join(
        f"line {n} ({shown(' '.join(line.split()))})" for n, line in summary[:LISTED]
    )
    more = f", and on to line {summary[-1][0]}" * (len(summary) > LISTED)
    return [f"{name} has a summary below its table, which was not read as data: {listed}{more}."]


def labelled_result(cells: Sequence[str]) -> str | None:
    """A note at the end of a row that calls it a result."""
    last = next(filter(None, reversed(cells)), "")
    return last if last[:1].isalpha() and re.fullmatch(_SURE_LABEL, last[:_LONGEST_LABEL]) else None
