"""Numbers as the command line spells them."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import DECIMAL, MAX_CHARACTERS, shown

_CONCISE = re.compile(r"([+-]?\d+(?:\.(\d*))?)\((\d+|\d+\.\d+)\)([eE][+-]?\d{1,4})?", re.ASCII)
# The analyses of a fit that take --probability as their level.
WITH_PROBABILITY = ("diagnostics", "bands", "unknown", "standard_additions", "intersect", "against")
# The options that make it the coverage of expanded uncertainties, even beside an analysis.
EXPANDING = ("expanded", "round_dof", "tabulate")


def is_given(options: Mapping[str, Any], name: str) -> bool:
    value = options.get(name)
    return value is not None and value is not False and value != ()


def parse_reading(text: str, option: str) -> tuple[str, str]:
    """The value and standard uncertainty in 10.5, 10.5+-0.5, 10.5:0.5 or 10.5(5)."""
    plain = text.strip().replace("\u2212", "-")
    if len(plain) > 2 * MAX_CHARACTERS:
        raise InputError(f"--{option} has more than {2 * MAX_CHARACTERS} characters. Round it.")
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


def parse_bounds(texts: Sequence[str]) -> dict[str, tuple[str | None, str | None]]:
    """The names and ends in each a=0:1, a=0: or a=:1. Commas may join several."""
    bounds: dict[str, tuple[str | None, str | None]] = {}
    for text in texts:
        for part in text.replace("\u2212", "-").split(","):
            name, _, value = (piece.strip() for piece in part.partition("="))
            low, *high = (end.strip() or None for end in value.split(":"))
            if not name or len(high) != 1 or not (low or high[0]):
                raise InputError(
                    f"--bound is {shown(text)}. Write NAME=LOW:HIGH with decimal points, like "
                    "a=0:1.5; a=0: is at least 0, and a=:1.5 is at most 1.5."
                )
            if name in bounds:
                raise InputError(
                    f"--bound names {shown(name)} twice. Give both ends at once, as LOW:HIGH."
                )
            bounds[name] = low, high[0]
    return bounds
