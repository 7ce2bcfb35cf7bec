"""Numbers as people and spreadsheets write them, turned into plain decimal strings.

Only the spelling changes here. A cell that is no number passes through, for validation to name.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import MAX_CHARACTERS, shown
from fitproof.numeric.numbers.text_column import Block, Cells, Rewritten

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


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
# These search a whole block: for a cell that is more than digits, a point and an exponent; and
# among the simple cells, for one that may be thousands, and one that cannot.
_BY_LINE = re.ASCII | re.MULTILINE
_NOT_SIMPLE = re.compile(r"^(?![+-]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+$).", _BY_LINE)
_THOUSANDS = re.compile(r"^[+-]?[1-9]\d{0,2}\.\d{3}(?!\d)", _BY_LINE)
_NO_THOUSANDS = re.compile(rf"^(?!{_THOUSANDS.pattern})[+-]?\d*+\.", _BY_LINE)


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


class _Spelling(NamedTuple):
    """A block whose first row is `start`.

    `mark` is a comma if it has one, else a point if it has one. `plain` is the block as plain
    decimals, if each of its cells is simple with that mark.
    """

    block: Block
    start: int
    mark: str
    plain: Block | None


def _with_points(text: str) -> str:
    return text.translate(_SIGNS).replace(",", ".")


def _spelling(block: Block, start: int) -> _Spelling:
    text = block.text
    # Most blocks need no more than this look, which reads their numbers too.
    if "," not in text and block.decimals:
        return _Spelling(block, start, "." * ("." in text), block)
    text = text.translate(_SIGNS)
    mark = "," if "," in text else "." * ("." in text)
    if mark == "," and "." in text:
        return _Spelling(block, start, mark, None)
    plain = block if (text := text.replace(",", ".")) == block.text else Block(text, block.rows)
    if plain.decimals:
        # A second text of a long table would take as much memory as the first.
        return _Spelling(block, start, mark, Rewritten(block, plain.decimals, _with_points))
    return _Spelling(block, start, mark, None if _NOT_SIMPLE.search(text) else plain)


def _telling_cells(spelling: _Spelling) -> Iterator[tuple[int, str]]:
    """Enough cells, with their rows, to find the first evidence for each decimal mark."""
    block, start, _, plain = spelling
    if not plain:
        yield from enumerate(block.cells(), start)
        return
    for match in filter(None, (one.search(plain.text) for one in (_THOUSANDS, _NO_THOUSANDS))):
        row = plain.text.count("\n", 0, match.start())
        yield start + row, block.text.split("\n", row + 1)[row]


def _decimal_mark(
    blocks: Iterable[_Spelling], lines: Sequence[int], name: str, delimiter: str
) -> str:
    """The mark that the cells prove. 1,234 and 1.234 prove nothing: they may be thousands."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}

    def may_tell(block: _Spelling) -> bool:
        """Simple cells can tell only of their own mark, and only its first proof counts."""
        is_late = block.plain and block.mark in proof and proof[block.mark][0] <= block.start
        return bool(block.mark) and not is_late

    for row, cell in chain.from_iterable(map(_telling_cells, filter(may_tell, blocks))):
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
    spelt = [list(map(_spelling, column.blocks, column.starts)) for column in columns]
    mark = MARKS[decimal] if decimal else _decimal_mark(chain(*spelt), lines, name, delimiter)

    def plain(cell: str, row: int) -> str:
        readings = _readings(cell)
        # Validation would take 1/2 for a half, but a spreadsheet may have meant a date.
        if mark not in readings and (readings or re.fullmatch(r"[+-]?\d+/\d+", cell)):
            raise InputError(
                f"{shown(cell)} in line {lines[row]} of {name} is not a number with the decimal "
                f"mark '{mark}'. Write it like 12{mark}5."
            )
        return readings.get(mark, cell)

    def plain_block(spelling: _Spelling) -> Block:
        if spelling.plain and spelling.mark in ("", mark):
            return spelling.plain
        cells = enumerate(spelling.block.cells(), spelling.start)
        return Block("\n".join(plain(cell, row) for row, cell in cells))

    return [Cells(map(plain_block, column)) for column in spelt]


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
