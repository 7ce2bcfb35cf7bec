"""Warns of hidden rows, uncalculated formulae and second blocks of rows in a table."""

from collections.abc import Collection, Iterator, Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import RECALCULATE, Rows, column_letters
from fitproof.formats.read.tables.table import Table

_LISTED = 5


def _listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - _LISTED} more" * (len(items) > _LISTED)
    return ", ".join(map(str, items[:_LISTED])) + more


def marked_rows(table: Table, marked: Rows, index: int) -> list[int]:
    """The rows of a table's column, from 0, whose cells are among `marked`."""
    lines = set(marked.get(table.sheet_columns[index], ()))
    return [row for row, line in enumerate(table.lines) if line in lines] if lines else []


def cell_name(table: Table, index: int, row: int) -> str:
    return f"{column_letters(table.sheet_columns[index])}{table.lines[row]}"


def _cells(table: Table, marked: Rows, used: Collection[int]) -> list[str]:
    return [cell_name(table, k, row) for k in used for row in marked_rows(table, marked, k)]


def require_calculated(table: Table, used: Collection[int]) -> None:
    if table.marks and (cells := _cells(table, table.marks.uncalculated, used)):
        raise InputError(
            f"{table.name} has formulae that were never calculated, so what it stores for them is "
            f"no result: {_listed(cells)}. {RECALCULATE}"
        )


def second_blocks(table: Table) -> Iterator[str]:
    if starts := [line for line in table.after_blanks if line > table.lines[0]]:
        yield (
            f"{table.name} has {len(starts) + 1} blocks of rows with blank lines between them, and "
            f"ALL were used: a new one starts in line {_listed(starts)}. If they belong together, "
            "remove the blank lines; if not, give one block alone."
        )


def sheet_doubts(table: Table, used: Collection[int], *, blocks: bool = True) -> list[str]:
    """Warnings about the `used` columns of a sheet. Uncalculated formulae are an error.

    Every reader of a table calls this.
    """
    if not (marks := table.marks):
        return []
    require_calculated(table, used)
    remarks = []
    if cells := _cells(table, marks.doubtful, used):
        remarks.append(
            f"Formulae of {table.name} that may never have been calculated were read as the 0 "
            f"that it stores: {_listed(cells)}. {RECALCULATE}"
        )
    if rows := [line for line in table.lines if line in marks.hidden_rows]:
        remarks.append(
            f"{table.name} has hidden or filtered rows, which WERE USED: row {_listed(rows)}. To "
            "leave them out, delete them, or copy the visible rows to a new sheet."
        )
    if columns := [
        column_letters(table.sheet_columns[k])
        for k in used
        if any(table.sheet_columns[k] in hidden for hidden in marks.hidden_columns)
        and any(table.columns[k])
    ]:
        remarks.append(
            f"{table.name} has hidden columns, which WERE USED: column {_listed(columns)}. Show "
            "them, and check that they are the ones that you mean."
        )
    return [*remarks, *(second_blocks(table) if blocks else ())]
