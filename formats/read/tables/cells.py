"""Numbers as people and spreadsheets write them, turned into plain decimal strings.

Only the spelling changes here. A cell that is no number passes through, for validation to name.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import MAX_CHARACTERS, shown
from fitproof.numeric.numbers.text_column import Cells

MARKS = {"point": ".", "comma": ","}

_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-", "D": "e", "d": "e"}
    | dict.fromkeys("\xa0\u2009\u202f\u2019'", " ")
    # Full-width forms. Unicode normalisation would also turn a superscript into a digit.
    | {chr(ord(mark) + 0xFEE0): mark for mark in "0123456789+-.,eE"}
)


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[ {group}]\d{{3}})+"
    fraction = r"\d*|(?:\d{3} )+\d{1,4}"
    return re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:{whole})?(?:[{mark}](?:{fraction}))?(?:[eE][+-]?\d+)?", re.ASCII
    )


def _by_mark(pattern: str) -> dict[str, re.Pattern[str]]:
    return {mark: re.compile(pattern.replace("M", mark), re.ASCII | re.M) for mark in ".,"}


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
# These search a whole block: for a cell that is more than digits, a mark and an exponent; and
# among the simple cells, for one that may be thousands, and one that cannot.
_NOT_SIMPLE = _by_mark(r"^(?![+-]?+(?:\d++[M]?+\d*+|[M]\d++)(?:[eE][+-]?+\d++)?+$).")
_THOUSANDS = r"[+-]?[1-9]\d{0,2}[M]\d{3}(?!\d)"
_WITNESSES = (_by_mark(rf"^{_THOUSANDS}"), _by_mark(rf"^(?!{_THOUSANDS})[+-]?\d*+[M]"))


def _readings(cell: str) -> dict[str, str]:
    """The cell's plain form under each decimal mark that makes it a number."""
    cell = cell[: 2 * MAX_CHARACTERS + 2].translate(_SIGNS)
    return {
        mark: cell.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
        for mark, pattern in _NUMBER.items()
        if len(cell) <= 2 * MAX_CHARACTERS and pattern.fullmatch(cell)
    }


def looks_numeric(cell: str) -> bool:
    return bool(_readings(cell))


def _telling_cells(column: Cells) -> Iterator[tuple[int, str]]:
    """Enough cells, with their rows, to find the first evidence for each decimal mark."""
    for start, block in zip(column.starts, column.blocks, strict=False):
        text = block.translate(_SIGNS)
        mark, cells = "," if "," in text else ".", block.split("\n")
        if mark not in text:
            continue
        if _NOT_SIMPLE[mark].search(text):
            yield from enumerate(cells, start)
            continue
        for match in filter(None, (witness[mark].search(text) for witness in _WITNESSES)):
            row = text.count("\n", 0, match.start())
            yield start + row, cells[row]


def _decimal_mark(columns: Sequence[Cells], lines: Sequence[int], name: str, delimiter: str) -> str:
    """The mark that the cells prove. 1,234 and 1.234 prove nothing: they may be thousands."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for row, cell in chain.from_iterable(map(_telling_cells, columns)):
        readings = _readings(cell)
        if len(readings) == 1:
            kind, mark = proof, next(iter(readings))
        elif len(set(readings.values())) > 1:
            kind, mark = doubt, "," if "," in cell.translate(_SIGNS) else "."
        else:
            continue
        if mark not in kind or row < kind[mark][0]:
            kind[mark] = row, cell
    seen = {m: f"{shown(cell)} in line {lines[row]}" for m, (row, cell) in (doubt | proof).items()}
    if len(seen) > 1:
        raise InputError(
            f"{name} has both points and commas in its numbers: {seen['.']}, and {seen[',']}. "
            "Use one decimal mark, or name it with --decimal point or --decimal comma."
        )
    usual = "," if delimiter == ";" else "."
    mark = next(iter(seen), usual)
    if not proof and mark != usual:
        raise InputError(
            f"{seen[mark]} of {name} can be a decimal or a number of thousands. "
            "Name the decimal mark with --decimal point or --decimal comma."
        )
    return mark


def plain_columns(
    columns: Sequence[Cells], lines: Sequence[int], name: str, delimiter: str, decimal: str | None
) -> list[Cells]:
    """The cells as plain decimals. `decimal` is a key of MARKS, or None to infer it."""
    mark = MARKS[decimal] if decimal else _decimal_mark(columns, lines, name, delimiter)

    def plain(cell: str, row: int) -> str:
        readings = _readings(cell)
        # Validation would take 1/2 for a half, but a spreadsheet may have meant a date.
        if mark not in readings and (readings or re.fullmatch(r"[+-]?\d+/\d+", cell)):
            raise InputError(
                f"{shown(cell)} in line {lines[row]} of {name} is not a number with the decimal "
                f"mark '{mark}'. Write it like 12{mark}5."
            )
        return readings.get(mark, cell)

    def plain_block(block: str, start: int) -> str:
        if not _NOT_SIMPLE[mark].search(text := block.translate(_SIGNS)):
            return block if mark == "." and text == block else text.replace(mark, ".")
        return "\n".join(plain(cell, row) for row, cell in enumerate(block.split("\n"), start))

    return [Cells(map(plain_block, column.blocks, column.starts)) for column in columns]


def plain_numbers(
    rows: Sequence[Sequence[str]],
    lines: Sequence[int],
    name: str,
    delimiter: str,
    decimal: str | None,
) -> list[list[str]]:
    """As `plain_columns`, for rows of any length."""
    places = [line for line, row in zip(lines, rows, strict=True) for _ in row]
    [column] = plain_columns([Cells.of(chain(*rows))], places, name, delimiter, decimal)
    cells = iter(column)
    return [list(islice(cells, len(row))) for row in rows]
