"""Bounds on the parameters, low <= theta <= high, of which either end may be missing."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact, shown, single

Bound = tuple[Exact | None, Exact | None]
Bounds = Mapping[str, Bound]

LOWER, UPPER = "lower", "upper"
_INFINITE = {"inf": 1, "+inf": 1, "infinity": 1, "+infinity": 1, "-inf": -1, "-infinity": -1}


def as_typed(number: Exact) -> str:
    """For messages. A float has its shortest form, and not the digits of its binary value."""
    text, nearest = str(number.texts()[0]), float(number.floats[0])
    return repr(nearest) if len(text) > 17 and number.at(0) == nearest else text


def _end(value: Any, name: str, sign: int) -> Exact | None:
    """`sign` is -1 for the lower end. An infinite end is a missing one, as it is in SciPy."""
    place = f"the {'lower' if sign < 0 else 'upper'} bound of {name}"
    is_real = isinstance(value, str | float | np.floating | Decimal)
    infinite = _INFINITE.get(str(value).strip().lower(), 0) if is_real else 0
    if infinite == -sign:
        raise InputError(f"{place} is {value}, which leaves no value. Give the lower end first.")
    return None if value is None or infinite else single(value, place)


def _bound(pair: Any, name: str) -> Bound:
    pair = list(pair) if isinstance(pair, np.ndarray) and pair.ndim == 1 else pair
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputError(
            f"the bounds of {name} are {shown(pair)}. Give a pair (low, high), with None for an "
            "end that is open."
        )
    low, high = _end(pair[0], name, -1), _end(pair[1], name, 1)
    if low and high:
        first, second = as_typed(low), as_typed(high)
        if low.at(0) > high.at(0):
            raise InputError(
                f"the lower bound of {name}, {first}, is above its upper bound, {second}, which "
                "leaves no value. Give the lower end first."
            )
        if low.at(0) == high.at(0):
            raise InputError(
                f"both bounds of {name} are {first}, which leaves nothing to fit. To hold it "
                f"there, fix {name}={first} instead."
            )
    return low, high


def read_bounds(given: Any) -> dict[str, Bound]:
    """From pairs of numbers by name. Those with neither end are still listed."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"bounds is {shown(given)}. Give pairs by name, like {{'a': (0, None)}}.")
    return {str(name): _bound(pair, str(name)) for name, pair in (given or {}).items()}


def beyond(bound: Bound, value: Fraction | float) -> Exact | None:
    """The end that `value` lies beyond, if there is one."""
    low, high = bound
    if low and value < low.at(0):
        return low
    return high if high and value > high.at(0) else None


def describe(name: str, bound: Bound) -> str:
    """As in 0 <= a <= 1, or a >= 0."""
    low, high = (end and as_typed(end) for end in bound)
    if low and high:
        return f"{low} <= {name} <= {high}"
    return f"{name} >= {low}" if low else f"{name} <= {high}"


def region_text(region: Mapping[str, Sequence[str]]) -> str:
    """As in 0.1 <= k <= 10 and 2 <= m <= 200."""
    return " and ".join(f"{low} <= {name} <= {high}" for name, (low, high) in region.items())


def check_bounds(bounds: Bounds, start: Mapping[str, Exact], fixed: Collection[str]) -> None:
    for name, bound in bounds.items():
        if name in fixed:
            raise InputError(f"{name} is both fixed and bounded. Leave out one of the two.")
        if name in start and beyond(bound, start[name].at(0)):
            raise InputError(
                f"the start value {name} = {as_typed(start[name])} is outside its bounds, "
                f"{describe(name, bound)}. Start within them, or leave that start value out."
            )


def end_of(bound: Bound, side: str) -> Exact | None:
    return bound[side == UPPER]
