"""OpenDocument spreadsheets (ISO/IEC 26300, part 1, 9.1), by odfdo.

One element can stand for a million equal rows or cells, so repeats are counted first.
"""

import io
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any
from zipfile import ZipFile

from odfdo import Document

from fitproof.formats.limits import MAX_CELLS, MAX_COLUMNS
from fitproof.formats.read.source import NO_RESULT, Marks
from fitproof.formats.read.workbooks.book import Filled, Row, Tab, plain_number
from fitproof.formats.read.workbooks.sheet_xml import MAX_ROWS, rows_by_column

_CELLS = "table:table-cell|table:covered-table-cell"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def _repeats(attributes: dict[str, str], what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}-repeated", 1)))


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


def _duration(text: str) -> timedelta | str:
    if not (match := _DURATION.fullmatch(text)):
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    return timedelta(days, seconds, 0, 0, minutes, hours) * (-1 if match[1] else 1)


def _value(cell: Any, attributes: dict[str, str]) -> tuple[object, str | None]:
    """None for an empty cell; and the kind of percentage, if it is one."""
    kind, paragraphs = attributes.get("office:value-type"), cell.get_elements("text:p")
    text = " ".join(paragraph.inner_text for paragraph in paragraphs).strip()
    # Beside an error, some versions of LibreOffice store the number 0.
    is_formula = "table:formula" in attributes
    if attributes.get("calcext:value-type") == "error" or (
        is_formula and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", text)
    ):
        return text if text.startswith("#") else "#ERROR!", None
    if kind in ("float", "percentage", "currency") and "office:value" in attributes:
        number = plain_number(float(attributes["office:value"]))
        percent = "percent" if kind == "percentage" else "percent_sign" if "%" in text else None
        return number, percent if number else None
    if kind == "date":
        return attributes.get("office:date-value", text).replace("T", " "), None
    if kind == "time":
        return _duration(attributes.get("office:time-value", text)), None
    if is_formula and not paragraphs and "office:string-value" not in attributes:
        return NO_RESULT, None
    return attributes.get("office:string-value") or text or None, None


def _filled(row: Any) -> list[Filled]:
    filled: list[Filled] = []
    column = 0
    for cell in row.get_elements(_CELLS):
        attributes = cell.attributes
        (value, kind), end = _value(cell, attributes), column + _repeats(attributes, "columns")
        if value is not None:
            if end > MAX_COLUMNS:
                raise ValueError(f"a row has more than {MAX_COLUMNS} cells")
            filled += [(k, value, kind) for k in range(column, end)]
        column = end
    return filled


class Ods:
    def __init__(self, data: bytes, archive: ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise ValueError("it has a password")
        if any(b"<!ENTITY" in archive.read(n) for n in archive.namelist() if n.endswith(".xml")):
            raise ValueError("its XML defines entities")
        document: Any = Document(io.BytesIO(data))
        if not document.get_type().startswith("spreadsheet"):
            raise ValueError("it is no spreadsheet")
        self._body = document.body
        self._tables = self._body.get_elements("table:table")
        # A sheet is hidden by its style, and the smallest files have none.
        has_styles = "styles.xml" in archive.namelist()
        self.tabs = [
            Tab(table.name, not has_styles or document.get_table_displayed(k))
            for k, table in enumerate(self._tables)
        ]

    def named_ranges(self) -> Iterator[tuple[str, str]]:
        for named in self._body.get_elements("descendant::table:named-range"):
            # $Data.$A$1:.$C$7 may name its sheet a second time.
            reference = re.sub(r":.*\.", ":", named.attributes["table:cell-range-address"])
            yield named.attributes["table:name"], reference

    def read(self, index: int) -> tuple[list[Row], Marks]:
        table, rows = self._tables[index], list[Row]()
        hidden_rows, hidden_columns, bare = set[int](), [], rows_by_column()
        start = 0
        for column in table.get_elements("descendant::table:table-column"):
            end = start + _repeats(column.attributes, "columns")
            hidden_columns += [range(start, end)] * _is_hidden(column.attributes)
            start = end
        start, cells = 1, 0
        for row in table.get_elements("descendant::table:table-row"):
            end = start + _repeats(row.attributes, "rows")
            if filled := _filled(row):
                cells += (filled[-1][0] + 1) * (end - start)
                if end - 1 > MAX_ROWS or cells > MAX_CELLS:
                    raise ValueError(f"it has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
                rows += [(number, filled) for number in range(start, end)]
                hidden_rows.update(range(start, end) if _is_hidden(row.attributes) else ())
                for k in (k for k, value, _ in filled if value == NO_RESULT):
                    bare[k].extend(range(start, end))
            start = end
        return rows, Marks(table.name, hidden_rows, hidden_columns, bare)
