"""Hidden rows and the state of formulae, from a workbook's XML (ECMA-376 part 1, 18.2 and 18.3).

When it streams, openpyxl gives neither, and assumes that every workbook asks for recalculation.
"""

import posixpath
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from fitproof.formats.limits import MAX_CELLS
from fitproof.formats.read.source import Marks, Rows

# The most that a spreadsheet program allows.
MAX_ROWS = 2**20
_TRUE, _FALSE = ("1", "true"), ("0", "false")
# So many formulae that all store 0 are odd in any workbook.
_MANY_ZEROS = 3


def rows_by_column() -> defaultdict[int, "array[int]"]:
    return defaultdict(partial(array, "i"))


@dataclass
class _Formulae:
    """The formulae that store nothing or 0, and the columns where one stores another result."""

    bare: defaultdict[int, "array[int]"] = field(default_factory=rows_by_column)
    zero: defaultdict[int, "array[int]"] = field(default_factory=rows_by_column)
    calculated: set[int] = field(default_factory=set)
    # Of an array formula, only the first cell says that it is one.
    arrays: list[tuple[Any, ...]] = field(default_factory=list)

    def add_row(self, element: Element, row: int) -> None:
        namespace, column = element.tag.removesuffix("row"), 0
        self.arrays = [one for one in self.arrays if row <= one[3]]
        for cell in element:
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            formula = cell.find(f"{namespace}f")
            if formula is None:
                if not any(first <= column <= last for first, _, last, _ in self.arrays):
                    continue
            elif formula.get("t") == "array" and ":" in (area := formula.get("ref", "")):
                self.arrays.append(tuple(end or MAX_ROWS for end in range_boundaries(area)))
            stored, kind = cell.findtext(f"{namespace}v"), cell.get("t", "n")
            # A formula that gives "" has the type of text, and a value that is empty.
            if not stored and not (kind == "inlineStr" or (kind, stored) == ("str", "")):
                self.bare[column - 1].append(row)
            elif stored and kind == "n" and float(stored) == 0:
                self.zero[column - 1].append(row)
            elif stored:
                self.calculated.add(column - 1)

    def judged(self, *, is_stale: bool) -> tuple[Rows, Rows]:
        """`uncalculated` and `doubtful` of `Marks`. A stale workbook asks to be calculated."""
        if not is_stale:
            # LibreOffice can save the zeros without calculating, and drops the request.
            is_odd = not self.calculated and sum(map(len, self.zero.values())) >= _MANY_ZEROS
            return self.bare, self.zero if is_odd else {}
        # A writer may be given the results, and then some 0 among them is likely to be one.
        doubtful = {
            column: rows
            for column, rows in self.zero.items()
            if column in self.calculated or (self.calculated and len(rows) == 1)
        }
        uncalculated = {column: [*rows] for column, rows in self.bare.items()}
        for column in self.zero.keys() - doubtful.keys():
            uncalculated.setdefault(column, []).extend(self.zero[column])
        return uncalculated, doubtful


def related(archive: ZipFile, part: str) -> Iterator[tuple[Element, str]]:
    """Each relationship of a part, with the name of its target."""
    folder, name = posixpath.split(part)
    for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        yield link, posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")


def main_part(archive: ZipFile) -> str:
    """The name of the part that lists the sheets."""
    if (usual := "xl/workbook.xml") in archive.namelist():
        return usual
    return next(t for link, t in related(archive, "") if link.get("Type", "").endswith("ment"))


def _open_sheet(archive: ZipFile, title: str) -> tuple[IO[bytes], bool]:
    """Its XML, and whether the workbook says that its stored results are not to be trusted."""
    book = fromstring(archive.read(part := main_part(archive)))
    sheet = next(one for one in book.iterfind("{*}sheets/{*}sheet") if one.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    target = next(target for link, target in related(archive, part) if link.get("Id") == key)
    is_stale = any(
        one.get("fullCalcOnLoad") in _TRUE
        or one.get("calcCompleted") in _FALSE
        or (one.get("calcMode") == "manual" and one.get("calcOnSave") in _FALSE)
        for one in book.iterfind("{*}calcPr")
    )
    return archive.open(target), is_stale


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size) or 1) == 0


def scan(archive: ZipFile, title: str) -> tuple[Marks, Rows]:
    """The marks that need no styles, and the formulae that store nothing."""
    formulae, hidden_rows, hidden_columns = _Formulae(), set(), []
    row = rows = cells = 0
    file, is_stale = _open_sheet(archive, title)
    with file:
        for _, element in iterparse(file):
            if element.tag.endswith("}col") and _is_hidden(element, "width"):
                first, last = (int(element.get(end, 0)) for end in ("min", "max"))
                hidden_columns.append(range(first - 1, max(first, last)))
            elif element.tag.endswith("}row"):
                row, rows = int(float(element.get("r", row + 1))), rows + 1
                if max(row, rows) > MAX_ROWS or (cells := cells + len(element)) > MAX_CELLS:
                    raise ValueError(f"it has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
                if _is_hidden(element, "ht"):
                    hidden_rows.add(row)
                formulae.add_row(element, row)
                element.clear()
    uncalculated, doubtful = formulae.judged(is_stale=is_stale)
    return Marks(title, hidden_rows, hidden_columns, uncalculated, doubtful), formulae.bare
