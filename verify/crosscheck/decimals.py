"""The numbers of the points, on the mpmath path of a fit: arrays of Python's `Decimal`.

Their four operations are several times as fast as mpmath's, and owe nothing to python-flint
either. mpmath works out every function, and has the parameters and all that follows from them.
"""

import decimal
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from fitproof.derive.errors import ConvergenceError
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.exact import Exact
from fitproof.verify.numbers.precision import working_precision

_DIGITS_PER_BIT = math.log10(2)
# A decimal's rounding error is at most so many bits larger than mpmath's.
COARSER = 9


def context(digits: int) -> Context:
    """One that takes nothing from the caller's."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero]
    return Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], traps
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Sets mpmath's, and just so many digits that a decimal comes back from mpmath unchanged.

    A parameter that is held at 0.1 then equals an x of 0.1, as sqrt(x - c) needs.
    """
    digits = int((bits - 3) * _DIGITS_PER_BIT)
    with working_precision(bits), decimal.localcontext(context(digits)):
        yield


@lru_cache(maxsize=1024)
def _power_of_two(exponent: int, digits: int) -> Decimal:
    return context(digits + 10).power(2, exponent)


@lru_cache(maxsize=1024)
def _power_of_ten(exponent: int, bits: int) -> Number:
    with mpmath.workprec(2 * bits):
        return mpmath.mpf(10) ** exponent


def _decimal(value: Any) -> Decimal:
    if isinstance(value, Decimal | float | int):
        return +Decimal(value)
    if isinstance(value, Fraction):
        return Decimal(value.numerator) / value.denominator
    if not isinstance(value, mpmath.mpf) or mpmath.isnan(value):
        raise ConvergenceError("the model has no real value")
    is_negative, mantissa, exponent, _ = value._mpf_
    if not mantissa:
        return Decimal(float(value))
    size = int(mantissa) * _power_of_two(int(exponent), decimal.getcontext().prec)
    return -size if is_negative else size


def _mpf(value: Any) -> Number:
    if not isinstance(value, Decimal):
        return mpmath.mpf(value)
    if not (value and value.is_finite()):
        return mpmath.mpf(float(value))
    places = decimal.getcontext().prec - 1 - value.adjusted()
    return int(value.scaleb(places)) / _power_of_ten(places, mpmath.mp.prec)


# Each of a number, or of an array.
to_decimal: Callable[[Any], Any] = np.frompyfunc(_decimal, 1, 1)
to_mpf: Callable[[Any], Any] = np.frompyfunc(_mpf, 1, 1)


def decimals(values: Exact) -> Array:
    given = values.as_given
    if set(map(type, given.flat)) == {Decimal}:
        return np.asarray(np.positive(given))
    return np.asarray(to_decimal(given))


def zeros(shape: int | tuple[int, ...]) -> Array:
    return np.full(shape, Decimal(0))


def dot(first: Array, second: Array) -> Number:
    """Of two columns of decimals, for mpmath."""
    return _mpf(first @ second)


def is_decimal(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return bool(values.size) and isinstance(values.flat[0], Decimal)
    return isinstance(values, Decimal)


def like(model: Any, values: Any) -> Any:
    """mpmath's `values`, as decimals if `model` is."""
    return to_decimal(values) if is_decimal(model) else values


def fraction(bits: int, model: Any) -> Number:
    """About 2^-bits, in the arithmetic of `model`, where multiplying by it is exact."""
    if is_decimal(model):
        return Decimal(1).scaleb(-round(bits * _DIGITS_PER_BIT))
    return mpmath.ldexp(1, -bits)
