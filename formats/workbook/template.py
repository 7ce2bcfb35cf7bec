"""Writes copies of an xlsx workbook with other inputs, and with no stored result.

The XML is edited in place (ECMA-376 part 1, 18.2 and 18.3). Saving with openpyxl would round the
inputs to 16 digits, and drop controls and drawings. minidom keeps the namespaces that Excel needs.
"""

import io
import posixpath
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from xml.dom.minidom import Document, Element, parseString
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS, WORKSHEET_TYPE

from fitproof.formats.read.workbooks.sheet_xml import main_part, related
from fitproof.formats.workbook.areas import Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.formats.workbook.package import reading

Inputs = Mapping[Cell, float | str]

# The sheet that a copy may gain.
ADDED_SHEET = "fitproof digits"
_ADDED_PART, _ADDED_ID = "fitproof.xml", "fitproof"
# Marks where an input cell goes: its row, its column, its style, and the prefix of its tags.
_SLOT = re.compile(r"<!--input (\d+) (\d+) (\d*) (\S*)-->")
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")


def _children(parent: Element, *names: str) -> list[Element]:
    return [e for e in parent.childNodes if isinstance(e, Element) and e.localName in names]


def _root(document: Document) -> Element:
    return next(node for node in document.childNodes if isinstance(node, Element))


def _prefix(element: Element) -> str:
    return f"{element.prefix}:" if element.prefix else ""


def _new(document: Document, tag: str, **attributes: str) -> Element:
    element = document.createElement(_prefix(_root(document)) + tag)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    return element


def _drop(element: Element, *attributes: str) -> None:
    for name in filter(element.hasAttribute, attributes):
        element.removeAttribute(name)


def _numbered(parent: Element, tag: str) -> Iterator[tuple[int, Element]]:
    """The rows of a sheet, or the cells of a row. One that states no place follows the last."""
    number = 0
    for element in _children(parent, tag):
        place = element.getAttribute("r") or str(number + 1)
        number = int(place) if place.isdigit() else coordinate_to_tuple(place)[1]
        yield number, element


def _sheet(xml: bytes, title: str, inputs: Collection[Cell], formulae: Collection[Cell]) -> str:
    """The sheet with a mark for each input cell, and without the results of its formulae."""
    document = parseString(xml)
    (data,) = _children(_root(document), "sheetData")
    rows = dict(_numbered(data, "row"))
    wanted: dict[int, set[int]] = {}
    for cell in inputs:
        wanted.setdefault(cell.row, set()).add(cell.column)
    data.childNodes.clear()
    for number in sorted(rows.keys() | wanted.keys()):
        row = rows.get(number) or _new(document, "row")
        cells = dict(_numbered(row, "c"))
        row.setAttribute("r", str(number))
        _drop(row, "spans")
        row.childNodes.clear()
        for column in sorted(cells.keys() | wanted.get(number, set())):
            place, element = Cell(title, number, column), cells.get(column)
            if element is None or column in wanted.get(number, ()):
                style = element.getAttribute("s") if element else ""
                mark = f"input {number} {column} {style} {_prefix(data)}"
                row.childNodes.append(document.createComment(mark))
                continue
            if place in formulae:
                _drop(element, "t", "vm")
                for stored in _children(element, "v", "is"):
                    element.removeChild(stored)
            element.setAttribute("r", place.address)
            row.childNodes.append(element)
        data.childNodes.append(row)
    return document.toxml()


def _filled(xml: str, title: str, inputs: Inputs) -> str:
    def cell(slot: re.Match[str]) -> str:
        place, p = Cell(title, int(slot[1]), int(slot[2])), slot[4]
        start = f'<{p}c r="{place.address}"' + f' s="{slot[3]}"' * bool(slot[3])
        if (value := inputs.get(place)) is None:
            return f"{start}/>"
        if isinstance(value, str):
            return f'{start} t="inlineStr"><{p}is><{p}t>{escape(value)}</{p}t></{p}is></{p}c>'
        return f"{start}><{p}v>{value!r}</{p}v></{p}c>"

    return _SLOT.sub(cell, xml)


def _ask_for_calculation(book: Document) -> None:
    root = _root(book)
    if not (found := _children(root, "calcPr")):
        found = [_new(book, "calcPr")]
        place = root.childNodes.index(_children(root, *_BEFORE_CALCULATION)[-1]) + 1
        root.childNodes.insert(place, found[0])
    _drop(found[0], "calcMode", "calcOnSave", "calcId")
    found[0].setAttribute("fullCalcOnLoad", "1")


def _with_entry(xml: bytes, tag: str, **attributes: str) -> str:
    document = parseString(xml)
    _root(document).appendChild(_new(document, tag, **attributes))
    return document.toxml()


def _add_sheet(
    archive: ZipFile, part: str, book: Document, formulae: Sequence[Sequence[str]]
) -> dict[str, str]:
    """Lists a last sheet in `book`, and returns the other parts that change with it."""
    (sheets,) = _children(_root(book), "sheets")
    last = max(int(sheet.getAttribute("sheetId")) for sheet in _children(sheets, "sheet"))
    link = {"xmlns:added": REL_NS, "added:id": _ADDED_ID}
    sheets.appendChild(_new(book, "sheet", name=ADDED_SHEET, sheetId=str(last + 1), **link))
    rows = "".join(
        f'<row r="{i}">'
        + "".join(
            f'<c r="{Cell("", i, j).address}"><f>{escape(formula)}</f></c>'
            for j, formula in enumerate(row, 1)
        )
        + "</row>"
        for i, row in enumerate(formulae, 1)
    )
    folder, name = posixpath.split(part)
    added, links = posixpath.join(folder, _ADDED_PART), posixpath.join(folder, f"_rels/{name}.rels")
    types, kind = "[Content_Types].xml", f"{REL_NS}/worksheet"
    return {
        added: f'<worksheet xmlns="{SHEET_MAIN_NS}"><sheetData>{rows}</sheetData></worksheet>',
        links: _with_entry(
            archive.read(links), "Relationship", Id=_ADDED_ID, Type=kind, Target=_ADDED_PART
        ),
        types: _with_entry(
            archive.read(types), "Override", PartName=f"/{added}", ContentType=WORKSHEET_TYPE
        ),
    }


class Template:
    """`inputs` are the cells that a copy fills or clears. `added` are formulae for a new sheet."""

    def __init__(
        self,
        data: bytes,
        contents: Contents,
        inputs: Collection[Cell],
        added: Sequence[Sequence[str]] = (),
    ) -> None:
        # By its part, the title and the XML of each sheet with inputs.
        self._open: dict[str, tuple[str, str]] = {}
        calculated = {cell.sheet for cell in contents.formulae}
        with reading(contents.name):
            archive = ZipFile(io.BytesIO(data))
            book = parseString(archive.read(part := main_part(archive)))
            targets = {link.get("Id"): target for link, target in related(archive, part)}
            changed = {}
            for sheet in book.getElementsByTagNameNS(SHEET_MAIN_NS, "sheet"):
                title = sheet.getAttribute("name")
                own = [cell for cell in inputs if cell.sheet == title]
                if own or title in calculated:
                    target = targets[sheet.getAttributeNS(REL_NS, "id")]
                    changed[target] = _sheet(archive.read(target), title, own, contents.formulae)
                    if own:
                        self._open[target] = (title, changed[target])
            _ask_for_calculation(book)
            changed |= _add_sheet(archive, part, book, added) if added else {}
            changed[part] = book.toxml()
            self._common = io.BytesIO()
            with ZipFile(self._common, "w", ZIP_DEFLATED) as common:
                for name in dict.fromkeys([*archive.namelist(), *changed]):
                    if name not in self._open:
                        common.writestr(name, changed.get(name) or archive.read(name))

    def copy(self, inputs: Inputs) -> bytes:
        """The workbook with these values, and its other input cells empty."""
        buffer = io.BytesIO(self._common.getvalue())
        with ZipFile(buffer, "a", ZIP_DEFLATED) as archive:
            for part, (title, xml) in self._open.items():
                archive.writestr(part, _filled(xml, title, inputs))
        return buffer.getvalue()
