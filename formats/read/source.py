"""A file's text, with what a workbook knows of its cells beyond their text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# For each column, counted from 0, some of its rows, counted from 1.
Rows = Mapping[int, Sequence[int]]

# How a zip archive starts, and a workbook of Excel 97 to 2003.
ARCHIVE, OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The text of a formula that stores nothing.
NO_RESULT = "#UNCALCULATED!"
RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice), and save it."
)


@dataclass(frozen=True)
class Marks:
    """The rows, columns and cells of a sheet that may not be what they seem.

    `uncalculated` are formulae with no result; `doubtful` ones store a 0 that may be no result.
    A `percent` cell shows 0.005 as 0.5%. A `percent_sign` cell only adds the sign, to 0.5.
    """

    title: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Sequence[range] = ()
    uncalculated: Rows = field(default_factory=dict)
    doubtful: Rows = field(default_factory=dict)
    percent: Rows = field(default_factory=dict)
    percent_sign: Rows = field(default_factory=dict)


class Source(NamedTuple):
    """`assumed` says that the encoding had to be assumed.

    A workbook's sheet comes as tabbed text, with a line for each row, and alone has `marks`.
    `left` columns were cut off before a range of cells.
    """

    name: str
    text: str
    assumed: bool = False
    remark: str = ""
    marks: Marks | None = None
    left: int = 0


class XmlFile(NamedTuple):
    """XML declares its own encoding. `encoding` is one that outranks that, such as a mark's."""

    name: str
    data: bytes
    encoding: str | None


def column_letters(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
