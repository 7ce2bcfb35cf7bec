"""Uncertainties that the options give or rescale, in exact arithmetic."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from functools import lru_cache
from itertools import repeat

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.formats.read.options import parse_assignments
from fitproof.formats.read.tables.reading import Reading
from fitproof.numeric.numbers.decimals import text_of
from fitproof.numeric.numbers.exact import DECIMAL, MAX_CHARACTERS, shown, single
from fitproof.numeric.numbers.text_column import Cells
from fitproof.numeric.problem.locations import Origin

_EXACTLY = Context(prec=4 * MAX_CHARACTERS, traps=[Inexact])
_RATIO = re.compile(r"-?\d{1,2000}/[1-9]\d{0,2000}", re.ASCII)
_IN_RANGE = re.compile(r"[^eE]*+(?:[eE][+-]?0*\d{1,4})?")


def coverage_factors(reading: Reading) -> dict[str, str]:
    """The factors of --coverage-factor, by the name of the column that each divides."""
    if (text := reading.coverage_factor) is None:
        return {}
    given = parse_assignments(text, "coverage-factor") if "=" in text else {"x": text, "y": text}
    factors = {f"u_{name.removeprefix('u_')}": k.strip() for name, k in given.items()}
    if (
        len(factors) < len(given)
        or factors.keys() - {"u_x", "u_y"}
        or not all(is_number(k) and 1 <= float(k) <= 1000 for k in factors.values())
    ):
        raise InputError(
            f"--coverage-factor is {shown(text)}. Give a number from 1 to 1000 with a decimal "
            "point, like 2 or 1.96; or one for each variable, like x=1,y=2."
        )
    return factors


def is_number(text: str) -> bool:
    return len(text) <= MAX_CHARACTERS and all(p.fullmatch(text) for p in (DECIMAL, _IN_RANGE))


def multiplier(factor: Fraction) -> Callable[[str], str]:
    """A function that multiplies a cell exactly. What is no number is left for later checks."""
    try:
        decimal = _EXACTLY.divide(factor.numerator, factor.denominator)
    except Inexact:
        decimal = None

    @lru_cache(maxsize=1024)
    def times(cell: str) -> str:
        if not is_number(cell):
            # A mean of replicates may be a ratio.
            return str(Fraction(cell) * factor) if _RATIO.fullmatch(cell) else cell
        if decimal is not None:
            return str(_EXACTLY.multiply(Decimal(cell), decimal))
        return str(Fraction(cell) * factor) if 1e-300 <= abs(float(cell)) <= 1e300 else cell

    return times


def _multiples(cells: Cells, factor: Fraction, *, signed: bool = True) -> Cells:
    """The cells, or their sizes, times a factor."""
    times = multiplier(factor)

    def write(cell: str) -> str:
        return times(cell if signed else cell.lstrip("+-"))

    if "/" in text_of(factor):
        return Cells.of(map(write, cells))
    return cells.times(factor, write, signed=signed)


def _as_cells(values: Sequence[str]) -> Cells:
    return values if isinstance(values, Cells) else Cells.of(values)


def _stated(axis: str, text: str, values: Sequence[str], origin: Origin) -> tuple[Cells, str]:
    """The column that --u-x or --u-y gives, and a remark if it is relative."""
    number = text.strip().removesuffix("%").strip()
    if not is_number(number) or number.startswith("-"):
        raise InputError(
            f"--u-{axis} is {shown(text)}. Give a number with a decimal point and no sign or "
            "unit, like 0.1; or a percentage, like 2%."
        )
    size = single(number, f"--u-{axis}").at(0)
    if "%" not in text:
        return Cells.of(repeat(number, len(values))), ""
    cells = _as_cells(values)
    # Only a cell whose float is zero, or still unknown, can be zero.
    for row in np.flatnonzero(~(np.abs(cells.floats()) > 0)).tolist() if axis == "y" else ():
        line, cell = origin.lines[row], cells[row]
        if not cell.lstrip("+-0.")[:1].isdigit() and is_number(cell):
            raise InputError(
                f"y is zero in line {line} of {origin.file}, so --u-y {number}% would make it "
                "exact. Give the uncertainties in a column u_y."
            )
    remark = f"u_{axis} was taken as {number} % of the size of each measured {axis}."
    return _multiples(cells, size / 100, signed=False), remark


def _check_divisible(
    factors: Iterable[str], names: Iterable[str], by_name: bool, file: str
) -> None:
    absent = sorted({*factors} - {*names})
    if absent and (by_name or len(absent) == 2):
        raise InputError(
            f"--coverage-factor has nothing to divide: {file} has no {' or '.join(absent)}. "
            "Give the uncertainties in a column, or with --u-x and --u-y. A matrix is not divided."
        )


def with_uncertainties(
    columns: Mapping[str, Sequence[str]], reading: Reading, origin: Origin
) -> tuple[dict[str, Sequence[str]], list[str]]:
    """The columns once --u-x, --u-y and --coverage-factor are applied, and remarks on that."""
    values, remarks = dict(columns), []
    for axis, text in (("x", reading.u_x), ("y", reading.u_y)):
        if text is None:
            continue
        if f"u_{axis}" in values:
            raise InputError(
                f"--u-{axis} is given, but {origin.file} has a column for u_{axis}. Leave out the "
                "option, or set the column aside with --column ignore=HEADING."
            )
        if axis not in values:
            raise InputError(f"--u-{axis} is given, but {origin.file} has no {axis}. Leave it out.")
        values[f"u_{axis}"], remark = _stated(axis, text, values[axis], origin)
        remarks += [remark] * bool(remark)
    factors = coverage_factors(reading)
    _check_divisible(factors, values, "=" in (reading.coverage_factor or ""), origin.file)
    divided = {name: k for name, k in sorted(factors.items()) if name in values}
    for name, k in divided.items():
        values[name] = _multiples(_as_cells(values[name]), 1 / Fraction(k))
    if divided:
        done = " and ".join(f"{name} by {k}" for name, k in divided.items())
        remarks.append(
            f"Expanded uncertainties of the points were divided by their coverage factor: {done}. "
            "Any covariances and readings were taken as they are."
        )
    return values, remarks
