"""Numbers as people and spreadsheets write them, turned into plain decimal strings.

Only the spelling changes here. A cell that is no number passes through, for validation to name.
"""

import re
from collections.abc import Sequence

from fitproof.derive.errors import InputError
from fitproof.numeric.exact import DECIMAL, shown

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


def _readings(cell: str) -> dict[str, str]:
    """The cell's plain form under each decimal mark that makes it a number."""
    cell = cell.translate(_SIGNS)
    return {
        mark: cell.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }


def looks_numeric(cell: str) -> bool:
    return bool(_readings(cell))


def _decimal_mark(
    rows: Sequence[Sequence[str]], lines: Sequence[int], name: str, delimiter: str
) -> str:
    """The mark that the cells prove. 1,234 and 1.234 prove nothing: they may be thousands."""
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    for line, row in zip(lines, rows, strict=True):
        for cell in row:
            readings = _readings(cell)
            if len(readings) == 1:
                proof.setdefault(next(iter(readings)), f"{shown(cell)} in line {line}")
            elif len(set(readings.values())) > 1:
                doubt.setdefault("," if "," in cell else ".", f"{shown(cell)} in line {line}")
    seen = doubt | proof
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


def plain_numbers(
    rows: Sequence[Sequence[str]],
    lines: Sequence[int],
    name: str,
    delimiter: str,
    decimal: str | None,
) -> list[list[str]]:
    """`decimal` is a key of MARKS, or None to take it from the cells."""
    if not decimal and delimiter != ";" and all(DECIMAL.fullmatch(c) for row in rows for c in row):
        return [list(row) for row in rows]
    mark = MARKS[decimal] if decimal else _decimal_mark(rows, lines, name, delimiter)

    def plain(cell: str, line: int) -> str:
        readings = _readings(cell)
        # Validation would take 1/2 for a half, but a spreadsheet may have meant a date.
        if mark not in readings and (readings or re.fullmatch(r"[+-]?\d+/\d+", cell)):
            raise InputError(
                f"{shown(cell)} in line {line} of {name} is not a number with the decimal mark "
                f"'{mark}'. Write it like 12{mark}5."
            )
        return readings.get(mark, cell)

    return [[plain(cell, line) for cell in row] for line, row in zip(lines, rows, strict=True)]
