"""From a table's header to the inputs of a problem."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from fitproof.derive.errors import InputError
from fitproof.formats.cells import plain_numbers
from fitproof.formats.files import Source
from fitproof.formats.table import Table, read_table
from fitproof.numeric.exact import shown
from fitproof.numeric.places import Origin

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


def _name_and_unit(heading: str, predictors: Collection[str]) -> tuple[str | None, str]:
    """A predictor's name is matched to the letter, as the model has it."""
    match = _UNIT.fullmatch(heading[:200])
    unit = next(part for part in match.groups()[1:] if part is not None).strip() if match else ""
    for text, its_unit in ((heading, ""), *([(match[1], unit)] if match else [])):
        if text in predictors and (standard := _name(text)) and text != standard:
            if standard in ("x", "y"):
                raise InputError(
                    f"the model has {shown(text)}. Write it {standard}, in lower case."
                )
            return text, its_unit
        if name := text if text in predictors else _name(text):
            return name, its_unit
    return None, ""


def _uncertain_predictor(heading: str, predictors: Collection[str]) -> str | None:
    match = re.match(r"u(?:_(\w+)|\((\w+)\))", heading)
    name = match and (match[1] or match[2])
    return name if name in predictors else None


def _recognise(
    table: Table, allowed: Sequence[str], predictors: Collection[str]
) -> tuple[dict[str, int], dict[str, str], list[str]]:
    """The index and the unit of each column that is used, and remarks on the rest."""
    indices: dict[str, int] = {}
    units, unused, remarks = {}, [], []
    shouting = all(
        heading.split("[")[0] == heading.split("[")[0].upper() for heading in table.header
    )
    for index, heading in enumerate(table.header):
        name, unit = _name_and_unit(heading, predictors)
        if name in indices:
            raise InputError(
                f"{table.name} has two columns for {name}: {shown(table.header[indices[name]])} "
                f"and {shown(heading)}. Remove or rename one."
            )
        if name and name in (*allowed, *predictors):
            indices[name], units[name] = index, unit
            if heading.startswith("U") and not shouting and name in ("u_x", "u_y"):
                remarks.append(
                    f"Column {shown(heading)} was read as a standard uncertainty. If it is an "
                    "expanded one, divide it by its coverage factor."
                )
        elif name is None and (other := _uncertain_predictor(heading, predictors)):
            raise InputError(
                f"column {shown(heading)} of {table.name} looks like the uncertainty of {other}, "
                "but only x and y can have one: other predictors must be exact. Remove the column, "
                f"or name {other} as x in the table and in the model."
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


def _check_units(
    table: Table, indices: Mapping[str, int], units: Mapping[str, str], known: Mapping[str, str]
) -> None:
    """Whatever follows an uncertainty's name must be the unit of its variable, and nothing else."""
    for name, own in units.items():
        axis = name.removeprefix("u_") if name in ("u_x", "u_y") else name
        if name in ("cov_xy", "r_xy"):
            parts = sorted((units.get(v, "") for v in "xy" * (name == "cov_xy")), key=len)
            for part in reversed(parts):
                own = own.replace(part, "", 1)
            fits, wanted = not own.strip(" *.()-1\u00b7"), "the product of the units of x and y"
            wanted = wanted if parts else "a plain number"
        else:
            expected = known.get(axis) or units.get(axis, "")
            fits, wanted = own in ("", expected), f"the unit of {axis}"
        if not fits:
            raise InputError(
                f"column {shown(table.header[indices[name]])} of {table.name} is not in {wanted}. "
                "Convert it, and give both the same unit or none. Uncertainties must be absolute "
                "and standard."
            )


def read_columns(
    source: Source,
    required: Sequence[str],
    allowed: Sequence[str],
    decimal: str | None = None,
    predictors: Collection[str] = (),
    units: Mapping[str, str] | None = None,
) -> Columns:
    """The columns named in `allowed` or `predictors`, as plain decimal strings.

    `units` are those that the columns are already known to need.
    """

    def is_header(cells: list[str]) -> bool:
        return set(required) <= {_name_and_unit(cell, predictors)[0] for cell in cells}

    optional = ", ".join(name for name in allowed if name not in required)
    wanted = (
        f"a table with a header that names {' and '.join(required)} (and optionally {optional})"
    )
    table = _with_units_row(read_table(source, wanted, is_header))
    indices, found, remarks = _recognise(table, allowed, predictors)
    _check_units(table, indices, found, units or {})
    rows = [[row[index] for index in indices.values()] for row in table.rows]
    rows = plain_numbers(rows, table.lines, table.name, table.delimiter, decimal)
    return Columns(
        {name: [row[k] for row in rows] for k, name in enumerate(indices)},
        {name: found[name] for name in ("x", "y", *predictors) if found.get(name)},
        table.title,
        Origin(table.name, table.lines),
        [*table.remarks, *remarks],
    )
