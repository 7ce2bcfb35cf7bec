"""What the reader of each workbook format provides."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from fitproof.formats.read.source import Marks

# In a number format: a space as wide as a character, or a fill; and what is printed as it stands.
_PADDING = re.compile(r"[_*].")
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')

# A cell's column from 0, its value, and the field of `Marks` that lists it as a percentage.
Filled = tuple[int, object, str | None]
# A row's number from 1, and those of its cells that are not empty, from left to right.
Row = tuple[int, Sequence[Filled]]


class Tab(NamedTuple):
    title: str
    is_visible: bool


class Book(Protocol):
    tabs: list[Tab]

    def named_ranges(self) -> Iterator[tuple[str, str]]:
        """Each name that the workbook defines, with its reference, like Data!$A$1:$C$7."""

    def read(self, index: int) -> tuple[Iterable[Row], Marks]:
        """A sheet's rows in order, and its marks but for the percentages."""


@lru_cache(maxsize=256)
def percent_kind(number_format: str) -> str | None:
    """Which field of `Marks` lists cells of this format. Only an unquoted % multiplies by 100."""
    # A condition like [<0.001] sends positive numbers to the later sections too.
    is_conditional = re.search(r"\[[<>=]", number_format)
    positive = number_format if is_conditional else number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return "percent"
    return "percent_sign" if "%" in _PADDING.sub("", positive) else None


def plain_number(value: float) -> float | int:
    """A whole number without its .0, as xlsx stores it."""
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
