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
from fitproof.formats.read.tables.stated_uncertainties import coverage_factors, with_uncertainties
from fitproof.formats.read.tables.table import Table, read_table
from fitproof.formats.read.tables.table_doubts import second_blocks, sheet_doubts
from fitproof.formats.read.tables.unit_checks import check_units
from fitproof.formats.read.tables.units import can_be_units, label_and_unit
from fitproof.formats.read.tables.weight_columns import (
    weights_index,
)
from fitproof.numeric.numbers.exact import shown
from fitproof.numeric.problem.locations import Origin
from fitproof.numeric.problem.weights import rule_named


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
) -> Columns:
    """The columns named in `allowed` or `predictors`, as exact decimals or ratios in text.

    `units` are those that the columns are already known to need. `can_weigh` says that the command
    has --weights, and `weights` is its value.
    """
    stated = {"u_x": reading.u_x, "u_y": reading.u_y}
    required = [name for name in required if stated.get(name) is None]

    def is_header(cells: list[str]) -> bool:
        return set(required) <= {name_and_unit(cell, predictors)[0] for cell in cells}

    optional = ", ".join(name for name in allowed if name not in required)
    wanted = (
        f"a table with a header that names {' and '.join(required)} (and optionally {optional})"
    )
    table = source if isinstance(source, Table) else read_table(source, wanted, is_header, reading)
    if table.lines and can_be_units([column[0] for column in table.columns]):
        table = table.with_units_row()
    at = None if weights is None or rule_named(weights) else weights_index(table, weights)
    weighing = Weighing(can_weigh, weights is not None, at)
    indices, found, remarks = recognise(table, allowed, predictors, reading, weighing)
    remarks += _expanded(table, indices, reading)
    taken = [*indices.values(), *([] if at is None else [at])]
    remarks += sheet_doubts(table, taken) if table.marks else second_blocks(table)
    for name in indices.keys() & {"u_x", "u_y"}:
        # The heading of percent cells may say so too.
        if found[name] == "%" and len(percent_rows(table, indices[name])) == len(table.lines):
            found[name] = ""
    check_units(table, indices, found, units or {}, reading)
    plain = [table.columns[index] for index in taken]
    # A table that comes ready has exact numbers already, ratios among them.
    if table is not source:
        plain = plain_columns(plain, table.lines, table.name, table.delimiter, reading.decimal)
    origin, weighed = Origin(table.name, table.lines), None if at is None else plain.pop()
    values, shares = with_percentages(
        table, indices, dict(zip(indices, plain, strict=True)), reading
    )
    values, done = with_uncertainties(values, reading, origin)
    return Columns(
        values,
        {name: found[name] for name in ("x", "y", *predictors) if found.get(name)},
        table.title,
        origin,
        [*table.remarks, *remarks, *shares, *done],
        [label_and_unit(text)[0] for k, text in enumerate(table.header) if k not in taken],
        weighed,
    )
