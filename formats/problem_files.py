"""A problem from a data file, its matrix files, and readings as the command line gives them."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.formats.columns import read_columns, read_matrix
from fitproof.formats.files import FilePath
from fitproof.numeric.exact import DECIMAL, shown
from fitproof.numeric.problem import COLUMNS, Problem
from fitproof.numeric.validation import make_problem

_CONCISE = re.compile(r"([+-]?\d+(?:\.(\d*))?)\((\d+|\d+\.\d+)\)([eE][+-]?\d{1,4})?", re.ASCII)


def parse_reading(text: str, option: str) -> tuple[str, str]:
    """The value and standard uncertainty in 10.5, 10.5+-0.5, 10.5:0.5 or 10.5(5)."""
    plain = text.strip().replace("\u2212", "-")
    if match := _CONCISE.fullmatch(plain):
        value, decimals, u, exponent = (part or "" for part in match.groups())
        if "." not in u:
            u = f"{Decimal(f'{u}e-{len(decimals)}'):f}"
        return value + exponent, u + exponent
    parts = re.split(r"\s*(?:\+/?-|\u00b1|:)\s*", plain)
    if len(parts) > 2 or not all(map(DECIMAL.fullmatch, parts)):
        raise InputError(
            f"--{option} is {shown(text)}. Give one value with its standard uncertainty, like "
            f"10.5+-0.5 or 10.5(5), with a decimal point; repeat --{option} for more values."
        )
    return parts[0], parts[1] if parts[1:] else "0"


def parse_assignments(text: str | None, option: str) -> dict[str, str]:
    """The names and values in a=0.5,b=2."""
    values: dict[str, str] = {}
    for part in text.split(",") if text else ():
        name, sign, value = (piece.strip() for piece in part.partition("="))
        if not (name and sign) or name in values:
            raise InputError(
                f"--{option} is {shown(text)}. Give each name once with its value, like a=0.5,b=2."
            )
        values[name] = value
    return values


def read_problem(
    data: FilePath,
    *,
    matrices: Mapping[str, FilePath | None],
    readings: Mapping[str, Sequence[str]],
    reading_files: Mapping[str, FilePath | None],
    start: Mapping[str, str] | None = None,
    scale: str | None = None,
    decimal: str | None = None,
    title: str | None = None,
) -> Problem:
    """`readings` and `reading_files` have the keys "predict" and "evaluate"; files come first."""
    table = read_columns(data, COLUMNS[:2], COLUMNS, decimal)
    inputs: dict[str, Any] = dict(table.values)
    origins = dict.fromkeys(inputs, table.origin)
    remarks = list(table.remarks)
    for name, path in matrices.items():
        if path is not None:
            inputs[name], origins[name] = read_matrix(path, decimal)
    for name, axis in (("predict", "y"), ("evaluate", "x")):
        pairs: list[tuple[str, str]] = []
        if (path := reading_files.get(name)) is not None:
            file = read_columns(path, [axis], [axis, f"u_{axis}"], decimal)
            unit, expected = file.units.get(axis), table.units.get(axis)
            if unit and expected and unit != expected:
                raise InputError(
                    f"{axis} is in {shown(unit)} in {file.origin.file}, but in {shown(expected)} "
                    f"in {table.origin.file}. Convert the readings."
                )
            values = file.values[axis]
            pairs += zip(values, file.values.get(f"u_{axis}", ["0"] * len(values)), strict=True)
            origins[name] = origins[f"u_{name}"] = file.origin
            remarks += file.remarks
        pairs += [parse_reading(text, name) for text in readings.get(name, ())]
        if pairs:
            inputs[name], inputs[f"u_{name}"] = map(list, zip(*pairs, strict=True))
    return make_problem(
        inputs,
        start=start,
        scale=scale,
        title=table.title if title is None else title,
        units=table.units,
        origins=origins,
        remarks=remarks,
    )
