"""From a table's header to the inputs of a problem."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fitproof.derive.errors import InputError
from fitproof.formats.cells import plain_numbers
from fitproof.formats.files import FilePath
from fitproof.formats.table import Table, read_table
from fitproof.numeric.exact import shown
from fitproof.numeric.validation import Origin

# Each column's spellings, once case, spaces, brackets and underscores are gone.
_SPELLINGS = {
    "x": r"xi?",
    "y": r"yi?",
    "u_x": r"(u|s|sigma|\u03c3)xi?",
    "u_y": r"(u|s|sigma|\u03c3)yi?",
    "cov_xy": r"(cov|u)xi?yi?",
    "r_xy": r"(r|rho|\u03c1|corr)xi?yi?",
}
_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\(([^()]*)\)|/\s*(.+))")
_UNIT_CELL = re.compile(r"\[.*\]|(?!(?i:nan?|n/a|inf|null|none)$)[^\d#]*")
_LIKE_UNCERTAINTY = re.compile(
    r"^([uswr]\d?|d[xy]|[xy][us]|u[^a-z].*|u[xy].*|sd.*|se)$|"
    r"unc|err|std|dev$|sigma|\u03c3|\u00b1|weight|^cov|^corr(el.*)?$|^var([^a-z].*|[xy]|iance.*)?$"
)


@dataclass(frozen=True)
class Columns:
    values: dict[str, list[str]]
    units: dict[str, str]
    title: str
    origin: Origin
    remarks: Sequence[str]


def _name(text: str) -> str | None:
    bare = re.sub(r"[\s_,;()${}-]", "", unicodedata.normalize("NFKC", text).lower())
    return next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, bare)), None)


def _name_and_unit(heading: str) -> tuple[str | None, str]:
    if not (name := _name(heading)) and (match := _UNIT.fullmatch(heading[:200])):
        return _name(match[1]), next(
            part for part in match.groups()[1:] if part is not None
        ).strip()
    return name, ""


def _recognise(
    table: Table, allowed: Sequence[str]
) -> tuple[dict[str, int], dict[str, str], list[str]]:
    """The index and the unit of each column that is used, and remarks on the rest."""
    indices: dict[str, int] = {}
    units, unused, remarks = {}, [], []
    for index, heading in enumerate(table.header):
        name, unit = _name_and_unit(heading)
        if name in indices:
            raise InputError(
                f"{table.name} has two columns for {name}: {shown(table.header[indices[name]])} "
                f"and {shown(heading)}. Remove or rename one."
            )
        if name and name in allowed:
            indices[name], units[name] = index, unit
            if heading.startswith("U") and not heading.isupper() and name in ("u_x", "u_y"):
                remarks.append(
                    f"Column {shown(heading)} was read as a standard uncertainty. If it is an "
                    "expanded one, divide it by its coverage factor."
                )
        elif name is None and _LIKE_UNCERTAINTY.search(re.split(r"\s*[\[/]", heading.lower())[0]):
            raise InputError(
                f"column {shown(heading)} of {table.name} looks like an uncertainty, but its "
                f"meaning is not clear. Name it one of {', '.join(allowed)}; or remove it."
            )
        elif heading or any(row[index] for row in table.rows):
            unused.append(shown(heading) if heading else f"number {index + 1}")
    if unused:
        remarks.append(f"Columns of {table.name} that were not used: {', '.join(unused)}.")
    return indices, units, remarks


def _with_units_row(table: Table) -> Table:
    """Joins a row of units, such as [kg], to the header above it."""
    if not table.rows or not all(_UNIT_CELL.fullmatch(cell) for cell in table.rows[0]):
        return table
    units = [cell.strip("[]()- ") for cell in table.rows[0]]
    header = [f"{name} [{u}]" if u else name for name, u in zip(table.header, units, strict=True)]
    remark = f"Line {table.lines[0]} of {table.name} was read as a row of units."
    remarks = [*table.remarks, remark]
    return replace(
        table, header=header, rows=table.rows[1:], lines=table.lines[1:], remarks=remarks
    )


def _check_units(table: Table, indices: dict[str, int], units: dict[str, str]) -> None:
    for axis in "xy":
        unit, own = units.get(axis, ""), units.get(f"u_{axis}", "")
        relative = re.search(r"%|^pp[mb]$|^rel", own.lower())
        if own and own != unit and (unit or relative):
            raise InputError(
                f"column {shown(table.header[indices[f'u_{axis}']])} of {table.name} is not in "
                f"the unit of {axis}. Convert it to an absolute uncertainty in that unit."
            )


def read_columns(
    path: FilePath, required: Sequence[str], allowed: Sequence[str], decimal: str | None = None
) -> Columns:
    """The columns named in `allowed`, as plain decimal strings."""

    def is_header(cells: list[str]) -> bool:
        return set(required) <= {_name_and_unit(cell)[0] for cell in cells}

    optional = ", ".join(name for name in allowed if name not in required)
    wanted = (
        f"a table with a header that names {' and '.join(required)} (and optionally {optional})"
    )
    table = _with_units_row(read_table(path, wanted, is_header))
    indices, units, remarks = _recognise(table, allowed)
    _check_units(table, indices, units)
    rows = [[row[index] for index in indices.values()] for row in table.rows]
    rows = plain_numbers(rows, table.lines, table.name, table.delimiter, decimal)
    return Columns(
        {name: [row[k] for row in rows] for k, name in enumerate(indices)},
        {axis: units[axis] for axis in "xy" if units.get(axis)},
        table.title,
        Origin(table.name, table.lines),
        [*table.remarks, *remarks],
    )


def read_matrix(path: FilePath, decimal: str | None = None) -> tuple[list[list[str]], Origin]:
    """Rows of numbers. Labels above the columns, or before the rows, are passed over."""
    table = read_table(path, "a matrix, with one row of numbers to a line")
    rows = table.rows
    if rows and len(rows[0]) > 1 and all(row[0][:1].isalpha() for row in rows):
        rows = [row[1:] for row in rows]
    rows = plain_numbers(rows, table.lines, table.name, table.delimiter, decimal)
    return rows, Origin(table.name, table.lines)
