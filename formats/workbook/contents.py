"""What a workbook's author typed: constants and formulae, and the cells that each formula reads."""

import io
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import openpyxl
from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.formulas import FORMULAE

from fitproof.formats.workbook.areas import Area, Cell, parse_area
from fitproof.formats.workbook.package import reading

# The cells that these functions read are known only when they are calculated.
_INDIRECT = ("INDIRECT", "OFFSET", "TABLE")


def _parts(formula: str) -> tuple[list[str], list[str]]:
    """The references in a formula, and its functions. One that cannot be read has an empty one."""
    try:
        tokens = Tokenizer(formula).items
    except (TokenizerError, IndexError):
        return [""], []
    calls = (t.value for t in tokens if (t.type, t.subtype) == (Token.FUNC, Token.OPEN))
    return [t.value for t in tokens if t.subtype == Token.RANGE], [c[:-1].upper() for c in calls]


class Contents:
    """Every cell of an array formula counts as holding that formula."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.constants: dict[Cell, object] = {}
        self.formulae: dict[Cell, str] = {}
        self.merged: list[Area] = []
        self.tables: dict[str, Area] = {}
        # By the sheet on which a defined name holds, or "" for all, and by the name.
        self._names: dict[tuple[str, str], str] = {}
        self._references: dict[Cell, list[Area | None]] = {}
        with reading(name):
            book = openpyxl.load_workbook(io.BytesIO(data), keep_links=False)
            self.titles = [sheet.title for sheet in book.worksheets]
            visible = [s.title for s in book.worksheets if s.sheet_state == "visible"]
            self.first_sheet = (visible or self.titles)[0]
            self._names = {("", n.casefold()): d.value for n, d in book.defined_names.items()}
            for sheet in book.worksheets:
                self._add(sheet)
        self._by_sheet: defaultdict[str, list[Cell]] = defaultdict(list)
        for cell in sorted(self.formulae):
            self._by_sheet[cell.sheet].append(cell)

    def _add(self, sheet: Any) -> None:
        title = sheet.title
        self._names |= {(title, n.casefold()): d.value for n, d in sheet.defined_names.items()}
        self.merged += filter(None, (parse_area(str(one), title) for one in sheet.merged_cells))
        self.tables |= {n: a for n, ref in sheet.tables.items() if (a := parse_area(ref, title))}
        # The public iterators would make every empty cell up to the farthest one.
        for (row, column), cell in sheet._cells.items():
            place, value = Cell(title, row, column), cell.value
            if cell.data_type != "f":
                if value is not None:
                    self.constants[place] = value
            elif isinstance(value, str):
                self.formulae[place] = value
            elif area := parse_area(value.ref, title):
                text = getattr(value, "text", None) or "=TABLE()"
                self.formulae |= dict.fromkeys(area.cells(), text)

    def area(self, text: str, sheet: str) -> Area | None:
        """The range, or the defined name of one, as a formula on `sheet` would mean it."""
        key = text.strip().casefold()
        meant = self._names.get((sheet, key)) or self._names.get(("", key)) or text
        return parse_area(meant, sheet, self.titles)

    def references(self, cell: Cell) -> list[Area | None]:
        """What the cell's formula reads. None stands for whatever cannot be told from its text."""
        if cell not in self._references:
            ranges, functions = _parts(self.formulae[cell])
            # The tokenizer takes B4:INDEX for the name of a function.
            is_open = any(":" in name or name in _INDIRECT for name in functions)
            areas = [self.area(text, cell.sheet) for text in ranges]
            self._references[cell] = [*areas, None] if is_open else areas
        return self._references[cell]

    def macros(self, cell: Cell) -> list[str]:
        """The formula's functions that are not built in. Those since 2007 have a prefix."""
        _, functions = _parts(self.formulae[cell])
        return [name for name in functions if name.isidentifier() and name not in FORMULAE]

    def formulae_in(self, area: Area) -> Iterator[Cell]:
        cells = self._by_sheet[area.first.sheet]
        rows = cells[bisect_left(cells, area.first) : bisect_right(cells, area.last)]
        return (cell for cell in rows if area.first.column <= cell.column <= area.last.column)

    def precedents(self, cells: Iterable[Cell]) -> list[Cell]:
        """These formulae, and after them all that they depend on, the nearest first."""
        found = [cell for cell in cells if cell in self.formulae]
        seen, followed = set(found), set[Area]()
        for cell in found:
            for area in self.references(cell):
                if area and area not in followed:
                    followed.add(area)
                    found += (new := [one for one in self.formulae_in(area) if one not in seen])
                    seen.update(new)
        return found
