"""From a certificate to a table of x, y and standard uncertainties, saying what was chosen."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from fitproof.derive.errors import InputError
from fitproof.formats.dcc.choice import (
    ERROR,
    MEASURED,
    REFERENCE,
    UNCERTAINTIES,
    choose_quantities,
    choose_units,
    listing,
    typed,
)
from fitproof.formats.dcc.document import Advice, find_all, parse_certificate, text_of
from fitproof.formats.dcc.quantities import Quantity, Series
from fitproof.formats.dcc.tables import CertificateTable, choose_table, find_tables, label, numbered
from fitproof.formats.dcc.units import ratio
from fitproof.formats.read.source import XmlFile
from fitproof.formats.read.tables.reading import IGNORE, Reading
from fitproof.formats.read.tables.stated_uncertainties import coverage_factors
from fitproof.formats.read.tables.table import Table
from fitproof.numeric.numbers.text_column import Cells


def _states_uncertainty(quantity: Quantity) -> bool:
    return any(series.has_uncertainties or series.has_covariance for series in quantity.series)


def _sources(
    quantities: Sequence[Quantity], chosen: Mapping[str, Quantity], where: str
) -> dict[str, Quantity]:
    """The quantity whose uncertainty each of u_x and u_y is.

    Many certificates state only that of the measurement error, measured - reference. It holds
    both contributions, so it goes to y alone, and x is not given its own a second time.
    """
    sources = {f"u_{axis}": chosen[axis] for axis in "xy" if _states_uncertainty(chosen[axis])}
    errors = [one for one in quantities if one.is_a(*ERROR) and _states_uncertainty(one)]
    has_own = any(source.is_a(*MEASURED, *ERROR) for source in sources.values())
    is_pair = all(any(chosen[a].is_a(*kind) for a in "xy") for kind in (REFERENCE, MEASURED))
    if errors and is_pair and not has_own and not chosen.keys() & UNCERTAINTIES:
        if errors[1:] or sum(one.is_a(*MEASURED) for one in quantities) > 1:
            raise InputError(
                f"{where} has several measured values or errors. Say which has the uncertainty of "
                f"y, like --column u_y={quantities.index(errors[0]) + 1}, from "
                f"{listing(quantities)}."
            )
        sources["u_y"] = errors[0]
    named = {name: chosen[name] for name in UNCERTAINTIES if name in chosen}
    if any(source.is_a(*ERROR) for source in (sources | named).values()):
        sources = {name: source for name, source in sources.items() if source.is_a(*ERROR)}
    return dict(sorted((sources | named).items()))


def _uncertainties(name: str, source: Quantity, of: Series, where: str) -> tuple[list[str], str]:
    """The column `name` in the unit of its variable `of`, and a sentence on where it is from."""
    axis, what = name[-1], f"{label(source)} in {where}"
    instead = f"give --u-{axis} or --cov-{axis}, or fit without it by --column {IGNORE}={name}"
    if any(series.has_covariance for series in source.series):
        raise InputError(f"{what} has a covariance matrix, which is not read. Instead, {instead}.")
    if not (stated := [series for series in source.series if series.has_uncertainties]):
        raise InputError(f"{what} states no uncertainty. Leave out --column {name}.")
    if not (fitting := [series for series in stated if ratio(series.unit, of.unit)]):
        other = f"Choose --unit {axis}={typed(stated[0].unit)}; or " * (of in source.series)
        raise InputError(
            f"{what} has its uncertainty in {stated[0].unit}, but {axis} is in {of.unit}. "
            f"{other or 'Instead, '}{instead}."
        )
    series = min(fitting, key=lambda one: one.unit != of.unit)
    cells, factors = series.uncertainties(of.unit)
    how = f"the standard uncertainty of {label(source)}"
    if factors:
        k = "its own k at each point" if factors[1:] else f"k = {factors[0]}"
        how = f"the expanded uncertainty of {label(source)}, divided by {k}"
    return cells, f"u({axis}) is {how}" + f" and converted from the unit {series.unit}" * (
        series.unit != of.unit
    )


def _unused(
    table: CertificateTable, chosen: Mapping[str, Quantity], sources: Mapping[str, Quantity]
) -> Iterator[str]:
    """Remarks on uncertainties that bear on the fit, and are not in it."""
    for quantity in table.quantities:
        if quantity in sources.values() or not (
            quantity in chosen.values() or quantity.is_a(*ERROR)
        ):
            continue
        if _states_uncertainty(quantity):
            yield f"The certificate's uncertainty of {label(quantity)} was not used."
        elif quantity.has_relative_uncertainty:
            yield f"The relative uncertainty of {label(quantity)} is not read, and was NOT used."


def _alternatives(
    tables: Sequence[CertificateTable],
    chosen: Mapping[str, Quantity],
    series: Mapping[str, Series],
    reading: Reading,
) -> Iterator[str]:
    if tables[1:] and reading.table is None:
        listed = numbered([table.description for table in tables])
        yield Advice(f"--table chooses among the certificate's tables, which are {listed}.")
    others = [
        (name, other.unit)
        for name, own in series.items()
        for other in chosen[name].series
        if other.unit != own.unit and not reading.unit
    ]
    if others:
        listed = ", and ".join(f"{name} in {unit}" for name, unit in others)
        option = f"--unit {typed(others[0][1])}"
        yield Advice(f"The certificate also gives {listed}. To fit those values, give {option}.")


def _check_options(reading: Reading, sources: Collection[str], file: str) -> None:
    if reading.columns:
        raise InputError(
            f"{file} is a certificate, which names its quantities. In place of --columns, choose "
            "them like --column x=1 --column y=2."
        )
    if coverage_factors(reading).keys() & sources:
        raise InputError(
            f"{file} states its own coverage factors, which are applied. Leave out "
            "--coverage-factor, or keep it to an uncertainty that you give, like x=2 with --u-x."
        )


def certificate_table(file: XmlFile, reading: Reading, replaced: Collection[str] = ()) -> Table:
    """`replaced` are those of u_x and u_y that the user gives in a way that `reading` lacks."""
    root = parse_certificate(file.data, file.name, file.encoding)
    tables = find_tables(root, file.name)
    index = choose_table(tables, reading.table, file.name)
    table, where = tables[index], f"table {index + 1} of {file.name}"
    chosen = choose_quantities(table.quantities, reading.column, where)
    variables = {name: one for name, one in chosen.items() if name not in UNCERTAINTIES}
    series = choose_units(variables, reading.unit, where)
    given = {*replaced, *(name for name in UNCERTAINTIES if getattr(reading, name) is not None)}
    aside = given | {wanted for name, wanted in reading.column if name == IGNORE}
    sources = {} if aside >= {*UNCERTAINTIES} else _sources(table.quantities, chosen, where)
    sources = {name: source for name, source in sources.items() if name not in aside}
    _check_options(reading, sources, file.name)

    columns = {name: one.values() for name, one in series.items()}
    said = [f"{name} is {label(variables[name])} in {one.unit}" for name, one in series.items()]
    for name, source in sources.items():
        columns[name], sentence = _uncertainties(name, source, series[name[-1]], where)
        said.append(sentence)
    if "u_x" in sources and "u_y" not in {*sources, *given}:
        columns["u_y"] = ["0"] * len(columns["x"])
    for name, cells in columns.items():
        if len(cells) != len(columns["x"]):
            raise InputError(
                f"in {where}, {label(chosen['x'])} has {len(columns['x'])} values, but "
                f"{label((chosen | sources)[name])} has {len(cells)}. They need one for each point."
            )
    remark = f"From {where} ({table.description}): {'; '.join(said)}."
    if sources:
        exact = [axis for axis in "xy" if f"u_{axis}" not in {*sources, *given}]
        remark += (
            f" The points were taken as independent{''.join(f', and {a} as exact' for a in exact)}."
        )
    remarks = [
        remark,
        *_unused(table, chosen, sources),
        *_alternatives(tables, chosen, series, reading),
    ]
    if find_all(root, ".//ds:Signature"):
        remarks.append(f"{file.name} is signed. The signature was not verified.")
    header = [f"{name} [{series[name].unit}]" if name in series else name for name in columns]
    identifier = "".join(map(text_of, find_all(root, "*/dcc:coreData/dcc:uniqueIdentifier")))
    title = f"Fit to certificate {identifier[:200]}" if identifier else ""
    body = list(map(Cells.of, columns.values()))
    return Table(file.name, title, "\t", header, header, body, series["y"].lines, remarks)
