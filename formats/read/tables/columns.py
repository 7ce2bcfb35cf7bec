"""From a table to its named columns, as exact decimals with their units."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from fitproof.derive.errors import InputError
from fitproof.formats.read.source import Source
from fitproof.formats.read.tables.cells import plain_columns
from fitproof.formats.read.tables.column_names import Weighing, name_and_unit, recognise
from fitproof.formats.read.tables.percent_cells import percent_rows, with_percentages
from fitproof.formats.read.tables.reading import PLAIN, Reading
from fitproof.formats.read.tables.replicate_columns import (
    as_one_column,
    replicate_indices,
    replicate_means,
)
from fitproof.formats.read.tables.stated_uncertainties import coverage_factors, with_uncertainties
from fitproof.formats.read.tables.summaries import labelled_result
from fitproof.formats.read.tables.table import Table, read_table
from fitproof.formats.read.tables.table_doubts import second_blocks, sheet_doubts
from fitproof.formats.read.tables.unit_checks import check_units
from fitproof.formats.read.tables.units import can_be_units, label_and_unit
from fitproof.formats.read.tables.weight_columns import (
    weights_index,
)
from fitproof.numeric.numbers.dates import TimeAxis, looks_like_date, time_axis
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.locations import Origin
from fitproof.numeric.problem.weights import rule_named

_LAST_ROWS = 3


@dataclass(frozen=True)
class Columns:
    """`values` and `units` are by name. `unused` are the labels of the other columns."""

    values: dict[str, Sequence[str]]
    units: dict[str, str]
    title: str
    origin: Origin
    remarks: Sequence[str]
    unused: Sequence[str] = ()
    weights: Sequence[str] | None = None
    time_axis: TimeAxis | None = None


def _expanded(table: Table, indices: Mapping[str, int], reading: Reading) -> list[str]:
    """Remarks on capital U, which by custom is an expanded uncertainty."""
    labels = [heading.split("[")[0] for heading in table.written]
    if all(label == label.upper() for label in labels):
        return []
    headings = {name: table.written[indices[name]] for name in ("u_x", "u_y") if name in indices}
    capital = [name for name, text in headings.items() if re.match(r"U([^a-z]|[xy]|$)", text)]
    factors = coverage_factors(reading)
    if len(capital) == 1 < len(headings) and factors and "=" not in str(reading.coverage_factor):
        raise InputError(
            f"only {shown(headings[capital[0]])} of {table.name} looks like an expanded "
            f"uncertainty. Say which are, like --coverage-factor {capital[0][-1]}=2 or x=2,y=2."
        )
    remedy = "give its --coverage-factor" if reading.is_main else "divide it by its coverage factor"
    return [
        f"Column {shown(headings[name])} was read as a standard uncertainty. If it is an expanded "
        f"one, {remedy}."
        for name in capital
        if name not in factors
    ]


def _dates(
    table: Table, index: int | None, reading: Reading, known: TimeAxis | None
) -> tuple[TimeAxis, list[str]] | None:
    """The axis and the elapsed times, if the column x starts with a date or a time."""
    cells = [] if index is None else table.columns[index]

    def place(row: int) -> str:
        return f"x in line {table.lines[row]} of {table.name}"

    options = reading.time_origin, reading.time_unit, reading.date_order
    if not (cells and looks_like_date(cells[0])):
        if any(options):
            raise InputError(
                f"--time-origin, --time-unit and --date-order are for dates as x, and {table.name} "
                "has none. Leave them out; or format x as dates, or write it like 2024-03-15."
            )
        return None
    if known:
        return known, known.elapsed(list(cells), place)
    if not reading.is_main:
        raise InputError(f"{place(0)} is a date, but the x of the data are not. Give a number.")
    return time_axis(list(cells), place, *options)


def _scatter(reading: Reading, has_replicates: bool, is_stated: bool, file: str) -> str:
    """What replicates give beside their means. `is_stated` says that u(y) comes from elsewhere."""
    if reading.scatter and reading.is_main and not has_replicates:
        raise InputError(
            f"--scatter is for replicates, and {file} has no columns like y1 and y2 in place of "
            "y. Leave it out, or name them with --mean-of."
        )
    if has_replicates and is_stated and reading.scatter not in (None, "none"):
        raise InputError(
            f"--scatter {reading.scatter} would give the uncertainty of y, which comes from "
            "elsewhere here. Leave it out."
        )
    return "none" if is_stated else reading.scatter or "each"


def _results_used(table: Table) -> list[str]:
    """A row with all its numbers is data, whatever a note beside it says."""
    return [
        f"Line {table.lines[row]} of {table.name} has {shown(label)}, and WAS USED as data. If it "
        "holds a result, remove it, or name the data with --cells."
        for row in range(len(table.lines))[-_LAST_ROWS:]
        if (label := labelled_result([column[row] for column in table.columns]))
    ]


def read_columns(
    source: Source | Table,
    required: Sequence[str],
    allowed: Sequence[str],
    reading: Reading = PLAIN,
    predictors: Collection[str] = (),
    units: Mapping[str, str] | None = None,
    *,
    weights: str | None = None,
    can_weigh: bool = False,
    has_u_y: bool = False,
    axis: TimeAxis | None = None,
) -> Columns:
    """The columns named in `allowed` or `predictors`, as exact decimals or ratios in text.

    `units` are those that the columns are already known to need. `can_weigh` says that the command
    has --weights, and `weights` is its value. With `has_u_y`, replicates give only their means.
    `axis` is that of the data, for a file of readings.
    """
    stated = {"u_x": reading.u_x, "u_y": reading.u_y}
    required = [name for name in required if stated.get(name) is None]

    def is_header(cells: list[str]) -> bool:
        names = {name_and_unit(cell, predictors)[0] for cell in cells}
        if "y" in required and replicate_indices(cells, reading, predictors):
            names.add("y")
        elif reading.mean_of:
            return False
        return set(required) <= names

    optional = ", ".join(name for name in allowed if name not in required)
    wanted = (
        f"a table with a header that names {' and '.join(required)} (and optionally {optional})"
    )
    table = (
        source
        if isinstance(source, Table)
        else read_table(source, wanted, is_header, reading, may_have_summary=True)
    )
    if table.lines and can_be_units([column[0] for column in table.columns]):
        table = table.with_units_row()
    whole = table
    repeats = replicate_indices(table.header, reading, predictors) if "y" in required else []
    if repeats:
        table = as_one_column(whole, repeats)
    at = None if weights is None or rule_named(weights) else weights_index(table, weights)
    weighing = Weighing(can_weigh, weights is not None, at)
    indices, found, remarks = recognise(table, allowed, predictors, reading, weighing)
    remarks += _expanded(table, indices, reading)
    taken = [*indices.values(), *([] if at is None else [at])]
    remarks += sheet_doubts(table, taken) if table.marks else second_blocks(table)
    remarks += [*sheet_doubts(whole, repeats[1:], blocks=False), *_results_used(table)]
    axis, elapsed = _dates(table, indices.get("x"), reading, axis) or (None, [])
    if axis:
        found["x"] = axis.unit
        remarks += [axis.remark] * reading.is_main
    for name in indices.keys() & {"u_x", "u_y"}:
        # The heading of percent cells may say so too.
        if found[name] == "%" and len(percent_rows(table, indices[name])) == len(table.lines):
            found[name] = ""
    check_units(table, indices, found, units or {}, reading)
    numeric = {name: k for name, k in indices.items() if not (axis and name == "x")}
    plain = [table.columns[k] for k in (*numeric.values(), *taken[len(indices) :])]
    plain += [whole.columns[k] for k in repeats]
    # A table that comes ready has exact numbers already, ratios among them.
    if not isinstance(source, Table):
        plain = plain_columns(plain, table.lines, table.name, table.delimiter, reading.decimal)
    origin, weighed = Origin(table.name, table.lines), None if at is None else plain[len(numeric)]
    values: dict[str, Sequence[str]] = dict(zip(numeric, plain, strict=False))
    if axis:
        values["x"], found["x"] = elapsed, str(axis)
    is_stated = has_u_y or weights is not None or reading.u_y is not None or "u_y" in indices
    scatter, u_y = _scatter(reading, bool(repeats), is_stated, table.name), None
    if repeats and table.lines:
        values["y"], u_y, said = replicate_means(whole, repeats, plain[-len(repeats) :], scatter)
        remarks.append(said)
    values, shares = with_percentages(table, indices, values, reading)
    values, done = with_uncertainties(values, reading, origin)
    # That of the replicates is a standard uncertainty, which no coverage factor may divide.
    values |= {"u_y": u_y} if u_y else {}
    return Columns(
        values,
        {name: found[name] for name in ("x", "y", *predictors) if found.get(name)},
        table.title,
        origin,
        [*table.remarks, *dict.fromkeys(remarks), *shares, *done],
        [label_and_unit(text)[0] for k, text in enumerate(table.header) if k not in taken],
        weighed,
        axis,
    )
