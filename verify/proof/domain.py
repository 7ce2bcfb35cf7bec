"""Proves that a model or a formula has a value as it is written, whatever SymPy has cancelled."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb, fmpq

from fitproof.derive.errors import InputError
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.attempt import UnprovedError

if TYPE_CHECKING:
    from fitproof.derive.text.restrictions import Restriction

_BITS = (128, 1024, 8192)


class NoValueError(InputError):
    """It is proved that a part has no real value. `fact` says so, without the advice."""

    fact = ""


def _power(base: Any, exponent: Any) -> bool | None:
    """As in a polynomial, 0^0 is 1."""
    whole = exponent.q == 1 if isinstance(exponent, fmpq) else exponent.is_integer()
    if base > 0 or ((base >= 0 or whole) and exponent >= 0) or (base < 0 and whole):
        return True
    fractional = not (whole if isinstance(exponent, fmpq) else exponent.contains_integer())
    return False if (base < 0 and fractional) or (base <= 0 and exponent < 0) else None


def _obeys(rule: str, value: Any, *more: Any) -> bool | None:
    """True or False for every point of the balls; else None."""
    if rule == "power":
        return _power(value, *more)
    if value > 0:
        return True
    if rule == "nonzero":
        return True if value < 0 else False if value == 0 else None
    if rule == "positive":
        return False if value <= 0 else None
    return True if value >= 0 else False if value < 0 else None


def require_value(
    restrictions: Iterable["Restriction"],
    values: Mapping[str, Any],
    place: Callable[[int | None], str],
) -> None:
    """Success proves that every part has a finite real value, at every point of the balls.

    `restrictions` come from `derive.text.parser`, the inner ones first. `values` has for
    each name a rational (fmpq) or a ball, or an object array of them with one to a point. `place`
    words a point's index, or None if the part is the same at all points. Raises NoValueError if a
    part is proved to have no value, and UnprovedError if the balls are too wide to tell.
    """
    doubt = None
    for restriction in restrictions:
        try:
            operands = restriction.function("arb")(*(values[name] for name in restriction.names))
        except ZeroDivisionError:
            # Only after an inner part was left in doubt.
            break
        columns = np.broadcast_arrays(*(np.array(v, dtype=object, ndmin=1) for v in operands))
        varies = any(np.ndim(values[name]) for name in restriction.names)
        for row, numbers in enumerate(zip(*columns, strict=True)):
            exact = (v if isinstance(v, arb) else fmpq(v) for v in numbers)
            if obeys := _obeys(restriction.rule, *exact):
                continue
            where = place(row if varies else None)
            if obeys is False:
                cause = ": it divides by exactly zero" * (restriction.rule == "nonzero")
                fact = f"{restriction.text} has no finite real value {where}"
                error = NoValueError(
                    f"{fact}, even if it cancels{cause}. Check the values, or rewrite that part."
                )
                error.fact = fact
                raise error
            doubt = doubt or f"{restriction.text} could not be shown to have a value {where}"
    else:
        if doubt is None:
            return
    raise UnprovedError(doubt or "a divisor is zero")


def doubts(check: Callable[[], None]) -> list[str]:
    """For float64, which proves nothing: a warning if `check` stays open at any precision."""
    for bits in _BITS:
        try:
            with working_precision(bits):
                check()
        except UnprovedError as error:
            reason = str(error)
        else:
            return []
    return [f"The part {reason}: it is at the edge of its domain, or beyond it. Check the values."]
