"""Checks that uncertainties have their variables' units, and the stated coverage factor."""

from collections.abc import Mapping
from decimal import Decimal

from fitproof.derive.errors import InputError
from fitproof.formats.read.tables.reading import Reading
from fitproof.formats.read.tables.stated_uncertainties import coverage_factors
from fitproof.formats.read.tables.table import Table
from fitproof.formats.read.tables.units import COVERAGE_FACTOR
from fitproof.numeric.numbers.exact import shown


def _check_factor(name: str, heading: str, column: str, reading: Reading) -> None:
    if not (match := COVERAGE_FACTOR.search(heading)):
        return
    k, given = match[1].replace(",", "."), coverage_factors(reading).get(name, "1")
    if Decimal(k) != Decimal(given):
        can = reading.is_main and name in ("u_x", "u_y")
        remedy = f"Give --coverage-factor {name[-1]}={k}" if can else "Give standard uncertainties"
        raise InputError(f"{column} states the coverage factor {k}, not {given}. {remedy}.")


def check_units(
    table: Table,
    indices: Mapping[str, int],
    units: Mapping[str, str],
    known: Mapping[str, str],
    reading: Reading,
) -> None:
    """Whatever follows an uncertainty's name must be the unit of its variable, and nothing else."""
    for name, own in units.items():
        heading = table.written[indices[name]] or table.header[indices[name]]
        column = f"column {shown(heading)} of {table.name}"
        axis = name.removeprefix("u_") if name in ("u_x", "u_y") else name
        if axis != name or name in ("cov_xy", "r_xy"):
            _check_factor(name, f"{heading} {table.header[indices[name]]}", column, reading)
        if name in ("cov_xy", "r_xy"):
            parts = sorted((units.get(v, "") for v in "xy" * (name == "cov_xy")), key=len)
            for part in reversed(parts):
                own = own.replace(part, "", 1)
            fits, wanted = not own.strip(" *.()-1\u00b7"), "the product of the units of x and y"
            wanted = wanted if parts else "a plain number"
        else:
            expected = known.get(axis) or units.get(axis, "")
            fits, wanted = own in ("", expected), f"the unit of {axis}"
            wanted += f", which is {shown(expected)}" if expected else ", which has none"
        if not fits:
            option = f" For one percentage, use --u-{axis}." * (
                reading.is_main and axis != name and "%" in own
            )
            raise InputError(
                f"{column} is not in {wanted}. Convert it, and give both the same unit or none. "
                f"Uncertainties must be absolute.{option}"
            )
