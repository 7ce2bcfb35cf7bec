"""Input numbers, kept exactly as given beside their float64 values."""

import re
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError

Place = Callable[[tuple[int, ...]], str]

# A float written out in full has up to 767 digits.
MAX_CHARACTERS = 2000
MAX_EXPONENT = 300
DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_RATIO = re.compile(r"[+-]?\d+/0*[1-9]\d*", re.ASCII)
_RANGE = f"outside 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT} in size. Use other units"


@dataclass(frozen=True, eq=False)
class Exact:
    """An array of rational numbers. `given` is None where `floats` holds them exactly."""

    floats: NDArray[np.float64]
    given: NDArray[np.object_] | None = None

    @cached_property
    def fractions(self) -> NDArray[Any]:
        source = self.floats if self.given is None else self.given
        return np.asarray(np.frompyfunc(Fraction, 1, 1)(source), dtype=object)

    def at(self, index: int | tuple[int, ...]) -> Fraction:
        return Fraction(self.floats[index] if self.given is None else self.given[index])

    def minus(self, origin: Fraction) -> NDArray[np.float64]:
        """The differences, rounded once: a large common offset costs no digits."""
        if not origin:
            return self.floats
        if self.given is None and Fraction(float(origin)) == origin:
            return self.floats - float(origin)
        return np.asarray(self.fractions - origin, dtype=float)

    def texts(self) -> Any:
        """Nested lists of strings that read back as the same numbers."""
        source = self.floats if self.given is None else self.given
        return np.asarray(np.frompyfunc(_text, 1, 1)(source)).tolist()

    def take(self, rows: NDArray[Any]) -> "Exact":
        return Exact(self.floats[rows], None if self.given is None else self.given[rows])

    def broadcast(self, length: int) -> "Exact":
        given = None if self.given is None else np.broadcast_to(self.given, length)
        return Exact(np.broadcast_to(self.floats, length), given)


def _text(value: float | Decimal | Fraction) -> str:
    if not isinstance(value, Fraction):
        return str(Decimal(value)).lower()
    places = value.denominator.bit_length()
    scaled, remainder = divmod(value.numerator * 10**places, value.denominator)
    if remainder:
        return str(value)
    while places and scaled % 10 == 0:
        scaled, places = scaled // 10, places - 1
    sign, digits, _ = Decimal(scaled).as_tuple()
    return str(Decimal((sign, digits, -places))).lower()


def shown(value: object) -> str:
    """A user's value, quoted and cut short, for a message."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _from_text(text: str) -> Decimal | Fraction:
    if not text:
        raise ValueError("is missing. Give a number, or leave the whole point out")
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"has more than {MAX_CHARACTERS} characters. Round it")
    if _RATIO.fullmatch(text):
        return Fraction(text)
    if not (match := DECIMAL.fullmatch(text)):
        raise ValueError(f"is {shown(text)}, which is not a number. Write it like 12.5 or 1.25e1")
    if match[2] and abs(int(match[2][1:])) > MAX_CHARACTERS + MAX_EXPONENT:
        raise ValueError(f"is {shown(text)}, {_RANGE}")
    return Decimal(text)


def _number(value: Any) -> Decimal | Fraction:
    """Raises ValueError with the end of a sentence that starts with the number's place."""
    number: Decimal | Fraction
    if value is None:
        number = _from_text("")
    elif isinstance(value, str):
        number = _from_text(value.strip())
    elif isinstance(value, bool | np.bool_):
        raise ValueError(f"is {value}, which is not a number. Check the argument")
    elif isinstance(value, Decimal):
        number = _from_text("" if value.is_nan() else str(value))
    elif isinstance(value, float | np.floating):
        if np.isnan(value):
            raise ValueError("is missing (NaN). Give a number, or leave the whole point out")
        if np.isinf(value):
            raise ValueError("is infinite. Give a finite number, or leave the whole point out")
        number = Fraction(*value.as_integer_ratio())
    elif isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
        if number.denominator.bit_length() > MAX_CHARACTERS:
            raise ValueError(f"has a denominator of more than {MAX_CHARACTERS} bits. Round it")
    else:
        raise ValueError(f"is {shown(value)}, which is not a real number. Check the argument")
    try:
        size = abs(float(number))
    except OverflowError:
        size = np.inf
    if number and not 10.0**-MAX_EXPONENT <= size <= 10.0**MAX_EXPONENT:
        raise ValueError(f"is {_RANGE}")
    return number


def _plain_floats(array: NDArray[Any]) -> NDArray[np.float64] | None:
    """`array` as float64, if that is exact and every entry is acceptable."""
    if array.dtype == object:
        if not set(map(type, array.flat)) <= {float, np.float64}:
            return None
    elif array.dtype.kind not in "fiu" or array.dtype.itemsize > 8:
        return None
    floats = array.astype(float)
    size = np.abs(floats)
    limit = 2.0**53 - 1 if array.dtype.kind in "iu" else 10.0**MAX_EXPONENT
    return (
        floats if np.all((size <= limit) & ((size >= 10.0**-MAX_EXPONENT) | (size == 0))) else None
    )


def exact(values: Any, name: str, place: Place) -> Exact:
    """Read floats, integers, decimal strings, `Decimal` or `Fraction`, in any nesting."""
    if isinstance(values, Exact):
        return values
    if isinstance(values, Mapping | Set):
        raise InputError(f"{name} is a {type(values).__name__}. Give a list or an array.")
    if np.ma.isMaskedArray(values):
        values = values.tolist()
    ragged = f"{name} is not a list of numbers or of equally long rows. Check its shape."
    try:
        array = np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    except ValueError:
        raise InputError(ragged) from None
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or times. Convert them to numbers in one unit.")
    if array.ndim > 2 or (array.size and isinstance(array.flat[0], list | tuple | np.ndarray)):
        raise InputError(ragged)
    if (floats := _plain_floats(array)) is not None:
        return Exact(floats)
    given = np.empty(array.shape, dtype=object)
    for index, value in np.ndenumerate(array):
        try:
            given[index] = _number(value)
        except ValueError as error:
            raise InputError(f"{place(index)} {error}.") from None
    return Exact(given.astype(float), given)


def whole(value: Any, name: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} is {shown(value)}. Give a whole number from {least} to {most}.")
    return int(value)


def single(value: Any, name: str) -> Exact:
    """One number, as an array of length 1."""
    number = exact("" if value is None else value, name, lambda _: name)
    if number.floats.ndim:
        raise InputError(f"{name} is {shown(value)}. Give a single number.")
    return number.broadcast(1)
