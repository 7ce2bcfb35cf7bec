"""What a sheet knows of its cells that their text does not say."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from fitproof.formats.files import Source

# For each column, counted from 0, some of its rows, counted from 1.
Rows = Mapping[int, Sequence[int]]

# The text of a formula that stores nothing.
NO_RESULT = "#UNCALCULATED!"
RECALCULATE = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice), and save it."
)


@dataclass(frozen=True)
class Marks:
    """`uncalculated` are formulae with no true result; `doubtful` ones store a 0 that may be none.

    A `percent` cell shows 0.005 as 0.5%. A `percent_sign` cell only adds the sign, to 0.5.
    """

    title: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Sequence[range] = ()
    uncalculated: Rows = field(default_factory=dict)
    doubtful: Rows = field(default_factory=dict)
    percent: Rows = field(default_factory=dict)
    percent_sign: Rows = field(default_factory=dict)


class Sheet(Source):
    """A sheet as tabbed text, with a line for each row."""

    marks: Marks


def marks_of(source: Source) -> Marks | None:
    return source.marks if isinstance(source, Sheet) else None


def marked(source: Source, marks: Marks | None) -> Source:
    if marks is None:
        return source
    sheet = Sheet(*source)
    sheet.marks = marks
    return sheet


def column_letters(index: int) -> str:
    """A for 0."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
