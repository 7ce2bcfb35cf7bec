"""Uncertainties that a sheet shows as percentages: 0.5% can be 0.005, or that share of a value."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.table import Table
from fitproof.formats.read.tables.table_doubts import cell_name, marked_rows
from fitproof.numeric.numbers.decimals import text_of
from fitproof.numeric.numbers.exact import Exact, exact
from fitproof.numeric.numbers.text_column import Cells
from fitproof.numeric.problem.locations import Locations, Origin


def percent_rows(table: Table, index: int) -> dict[int, Fraction]:
    """The rows that show a percentage, each with the share that a stored 1 stands for."""
    if not (marks := table.marks):
        return {}
    kinds = ((marks.percent, Fraction(1)), (marks.percent_sign, Fraction(1, 100)))
    return {row: share for marked, share in kinds for row in marked_rows(table, marked, index)}


def _relative(
    table: Table, values: Mapping[str, Sequence[str]], axis: str, rows: Mapping[int, Fraction]
) -> Cells:
    if axis not in values:
        raise InputError(f"u_{axis} is relative, but {table.name} has no {axis}. Add it.")
    locations = Locations(dict.fromkeys(values, Origin(table.name, table.lines)))

    def numbers(name: str) -> Exact:
        return exact(values[name], name, locations.of(name))

    sizes, shares, cells = numbers(axis), numbers(f"u_{axis}"), list(values[f"u_{axis}"])
    for row, unit in rows.items():
        if axis == "y" and not sizes.at(row):
            raise InputError(
                f"y is zero in line {table.lines[row]} of {table.name}, so a percentage of it "
                "would make it exact. Give that uncertainty as a plain number."
            )
        cells[row] = text_of(abs(sizes.at(row)) * shares.at(row) * unit)
    return Cells.of(cells)


def with_percentages(
    table: Table, indices: Mapping[str, int], columns: Mapping[str, Sequence[str]], reading: Reading
) -> tuple[dict[str, Sequence[str]], list[str]]:
    """The columns with absolute uncertainties, and remarks on that."""
    values, remarks = dict(columns), []
    for axis in "xy":
        if (name := f"u_{axis}") not in indices or not (rows := percent_rows(table, indices[name])):
            continue
        first = min(rows)
        shows = f"{name} as percentages, from cell {cell_name(table, indices[name], first)}"
        stored = f"the {values[name][first]} that the cell stores"
        if reading.percent == "relative":
            values[name] = _relative(table, values, axis, rows)
            remarks.append(f"{table.name} shows {shows}. Each was taken as a share of its {axis}.")
        elif reading.percent or (axis in indices and percent_rows(table, indices[axis])):
            # Beside values that are percentages themselves, these are percentage points.
            other = " If they are shares of it, give --percent relative." * (not reading.percent)
            remarks.append(
                f"{table.name} shows {shows}. They were taken as absolute, in the unit of "
                f"{axis}.{other}"
            )
        else:
            raise InputError(
                f"{table.name} shows {shows}. Which is meant? For a share of each {axis}, give "
                f"--percent relative. For {stored}, in the unit of {axis}, give --percent absolute."
            )
    if reading.percent == "relative" and reading.is_main and not remarks:
        remarks.append(
            f"--percent changed NOTHING in {table.name}: it is for cells of u_x and u_y that a "
            "workbook formats as percentages. Plain numbers were taken as absolute."
        )
    return values, remarks
