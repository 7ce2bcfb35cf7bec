"""Holds the cells that the user named against the workbook's formulae.

A wrong range must stop the run, or a sound workbook would fail for it.
"""

from collections.abc import Mapping

from fitproof.derive.errors import InputError
from fitproof.formats.workbook.areas import Area, Cell
from fitproof.formats.workbook.contents import Contents
from fitproof.numeric.numbers.exact import shown
from fitproof.verify.software.workbook.layout import Layout


def _check_input(name: str, area: Area, contents: Contents) -> None:
    start = f"the range of {name}, {area},"
    if cell := next(contents.formulae_in(area), None):
        raise InputError(
            f"{start} has a formula in {cell.address}, which the case would overwrite. "
            "Give the cells into which the data are typed."
        )
    for merged in (one for one in contents.merged if one.overlaps(area)):
        # Of merged cells, only the first holds a value.
        if any(merged.holds(cell) and cell != merged.first for cell in area.cells()):
            raise InputError(
                f"{start} runs into the merged cells {merged}. Leave them out, or unmerge them."
            )
    first = contents.constants.get(area.first)
    if name != "group" and isinstance(first, str) and any(map(str.isalpha, first)):
        raise InputError(
            f"{start} begins with the text {shown(first)}. Leave the heading out of the range."
        )
    for title, table in contents.tables.items():
        if table.holds(area.first) and not table.holds(area.last):
            raise InputError(
                f"{start} goes beyond the table {title}, {table}, which grows only when data are "
                "typed in. End the range with the table, or add empty rows to the table."
            )


def check_result(name: str, cell: Cell, contents: Contents) -> None:
    if cell in contents.formulae:
        return
    held = contents.constants.get(cell)
    state = "is empty" if held is None else f"holds the constant {shown(held)}, and no formula"
    merged = next((one for one in contents.merged if one.holds(cell) and one.first != cell), None)
    remedy = (
        f"It is merged: give {merged.first}." if merged else "Give the cell that calculates it."
    )
    raise InputError(f"the cell of {name}, {cell} in {contents.name}, {state}. {remedy}")


def _check_ends(name: str, area: Area, read: Mapping[Area, Cell], contents: Contents) -> None:
    """Old data beside the range would stay in every copy, and be fitted with the case."""
    across = area.width > 1
    for end, step in ((area.first, -1), (area.last, 1)):
        beside = end.moved(step, across=across)
        if not isinstance(contents.constants.get(beside), int | float):
            continue
        readers = [cell for one, cell in read.items() if one.holds(beside) and one.holds(end)]
        # A column of helper formulae reads the data cell by cell.
        own, other = read.get(Area(end, end)), read.get(Area(beside, beside))
        if own and other == own.moved(step, across=across):
            readers.append(own.moved(step, across=across))
        if readers:
            raise InputError(
                f"{readers[0]} also reads {beside}, which holds a number outside the range of "
                f"{name}, {area}. Give the whole range that takes the data."
            )


def check_layout(layout: Layout, contents: Contents) -> None:
    for name, area in layout.inputs.items():
        _check_input(name, area, contents)
    for name, cell in layout.results.items():
        check_result(name, cell, contents)
    behind = contents.precedents(layout.results.values())
    references = [(area, cell) for cell in behind for area in contents.references(cell)]
    read = {area: cell for area, cell in references if area}
    is_known = all(area for area, _ in references)
    for name, area in layout.point_ranges.items():
        # To ignore an uncertainty is the workbook's mistake, and gets its diagnosis.
        if name in ("x", "y") and is_known and not any(map(area.overlaps, read)):
            raise InputError(
                f"no formula behind the result cells reads the range of {name}, {area}. "
                "Check the range, and name its sheet if that is not the first."
            )
        _check_ends(name, area, read, contents)
