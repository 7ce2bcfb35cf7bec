"""Input numbers, kept exactly as given beside their float64 values."""

import re
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from itertools import repeat
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.numeric.kept import kept

Place = Callable[[tuple[int, ...]], str]

# A float written out in full has up to 767 digits.
MAX_CHARACTERS = 2000
MAX_EXPONENT = 300
DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_RATIO = re.compile(r"[+-]?\d+/0*[1-9]\d*", re.ASCII)
_LEAST, _GREATEST = 10.0**-MAX_EXPONENT, 10.0**MAX_EXPONENT
# Every whole number up to this is a float.
_WHOLE = 2.0**53 - 1
_FLOATS, _FLOAT64 = {float, np.float64}, np.dtype(float)
_UNROUNDED = Context(prec=MAX_PREC)
# Of the strings made of these, `float` reads just those that match DECIMAL.
_DECIMAL_CHARACTERS = dict.fromkeys(b"0123456789+-.eE")
_RANGE = f"outside 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT} in size. Use other units"


@dataclass(frozen=True, eq=False)
class Exact:
    """An array of rational numbers. `given` is None where `floats` holds them exactly.

    Otherwise its entries are `Decimal` or `Fraction`, or in a flat list, decimal strings.
    """

    floats: NDArray[np.float64]
    given: NDArray[np.object_] | None = None

    @kept
    def fractions(self) -> NDArray[Any]:
        source = self.floats if self.given is None else self.given
        return np.asarray(np.frompyfunc(Fraction, 1, 1)(source), dtype=object)

    @kept
    def ends(self) -> tuple[float, float]:
        """The least and the greatest of `floats`; zeros if there are none."""
        return _ends(self.floats)

    def at(self, index: int | tuple[int, ...]) -> Fraction:
        return Fraction(self.floats[index] if self.given is None else self.given[index])

    def scalar(self, index: int) -> Fraction | float:
        """As `at`, but a float stays one."""
        return self.floats.item(index) if self.given is None else self.at(index)

    def minus(self, origin: Fraction | float) -> NDArray[np.float64]:
        """The differences, rounded once: a large common offset costs no digits."""
        if not origin:
            return self.floats
        if self.given is None and float(origin) == origin:
            return self.floats - float(origin)
        if self._differences[0] != origin:
            vars(self)["_differences"] = origin, self._subtract(Fraction(origin))
        return self._differences[1]

    @kept
    def _differences(self) -> tuple[Fraction | float, NDArray[np.float64]]:
        """The last origin and its result, which a fit asks for several times."""
        return 0, self.floats

    def _subtract(self, origin: Fraction) -> NDArray[np.float64]:
        text, decimals = _text(origin), self._decimals()
        if decimals is None or "/" in text:
            return np.asarray(self.fractions - origin, dtype=float)
        return self._rounded(map(_UNROUNDED.subtract, decimals, repeat(Decimal(text))))

    def rest(self) -> Any:
        """What `floats` lacks of each number, rounded."""
        if self.given is None:
            return 0.0
        if (decimals := self._decimals()) is None:
            return (self.fractions - Exact(self.floats).fractions).astype(float)
        nearest = map(Decimal.from_float, self.floats.flat)
        return self._rounded(map(_UNROUNDED.subtract, decimals, nearest))

    def _decimals(self) -> Iterator[Decimal] | None:
        """One at a time, to save memory; None if there are fractions."""
        if self.given is None or Fraction in set(map(type, self.given.flat)):
            return None
        return map(Decimal, self.given.ravel().tolist())

    def _rounded(self, decimals: Iterator[Decimal]) -> NDArray[np.float64]:
        floats = np.fromiter(map(float, decimals), float, self.floats.size)
        return np.asarray(floats.reshape(self.floats.shape) + 0.0)

    def texts(self) -> Any:
        """Nested lists of strings that read back as the same numbers."""
        source = self.floats if self.given is None else self.given
        return np.asarray(np.frompyfunc(_text, 1, 1)(source)).tolist()

    def take(self, rows: Any) -> "Exact":
        return Exact(self.floats[rows], None if self.given is None else self.given[rows])

    def broadcast(self, length: int) -> "Exact":
        given = None if self.given is None else np.broadcast_to(self.given, length)
        return Exact(np.full(length, self.floats), given)


def _ends(floats: NDArray[np.float64]) -> tuple[float, float]:
    """Both are NaN if any entry is."""
    if not floats.size:
        return 0.0, 0.0
    return floats.item(floats.argmin()), floats.item(floats.argmax())


def _text(value: float | str | Decimal | Fraction) -> str:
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
    # The type of pandas' NA goes by its name, so that pandas need not be imported.
    if value is None or type(value).__name__ == "NAType":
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
    if number and not _LEAST <= size <= _GREATEST:
        raise ValueError(f"is {_RANGE}")
    return number


def _plain_floats(array: NDArray[Any], limit: float) -> Exact | None:
    """`array` as float64, if every entry is acceptable and no larger than `limit`."""
    floats = array.astype(float)
    low, high = ends = _ends(floats)
    if not -limit <= low <= high <= limit:
        return None
    if low < _LEAST and np.count_nonzero(floats[np.abs(floats) < _LEAST]):
        return None
    values = object.__new__(Exact)
    vars(values).update(floats=floats, ends=ends)
    return values


def _plain_decimals(array: NDArray[np.object_]) -> Exact | None:
    """An array of strings, if each is an acceptable decimal as it stands."""
    texts = array.ravel().tolist()
    if max(map(len, texts)) > MAX_CHARACTERS or "".join(texts).translate(_DECIMAL_CHARACTERS):
        return None
    try:
        floats = np.fromiter(map(float, texts), float, len(texts))
        size = np.abs(floats)
        for text in set(array.ravel()[(size < _LEAST) | (size > _GREATEST)]):
            _number(text)
    except ValueError:
        return None
    # The entries of a matrix are compared with one another, which strings do not allow.
    given = np.fromiter(texts if array.ndim == 1 else map(Decimal, texts), object, len(texts))
    return Exact(floats.reshape(array.shape), given.reshape(array.shape))


def _at_once(array: NDArray[Any]) -> Exact | None:
    """What can be read without looking at each number in turn."""
    kind = array.dtype.kind
    if kind in "fiu" and array.itemsize <= 8:
        return _plain_floats(array, _GREATEST if kind == "f" else _WHOLE)
    if kind not in "OUT":
        return None
    array = array.astype(object, copy=False)
    types = set(map(type, array.flat))
    if types == {str}:
        return _plain_decimals(array)
    if types <= _FLOATS:
        return _plain_floats(array, _GREATEST)
    try:
        return _plain_floats(array, _WHOLE) if types <= {*_FLOATS, int, np.int64} else None
    except OverflowError:
        return None


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, Mapping | Set):
        raise InputError(f"{name} is a {type(values).__name__}. Give a list or an array.")
    # A masked array. Asking NumPy would import that part of it.
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        values = values.tolist()
    # Polars has integers that NumPy has not.
    elif hasattr(values, "to_list") and str(getattr(values, "dtype", "")).endswith("Int128"):
        values = values.to_list()
    ragged = f"{name} is not a list of numbers or of equally long rows. Check its shape."
    try:
        array = np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    except ValueError:
        raise InputError(ragged) from None
    if array.dtype.kind in "mM":
        raise InputError(f"{name} holds dates or times. Convert them to numbers in one unit.")
    if array.ndim > 2 or (array.size and isinstance(array.flat[0], list | tuple | np.ndarray)):
        raise InputError(ragged)
    return array


def exact(values: Any, name: str, place: Place) -> Exact:
    """Read floats, integers, decimal strings, `Decimal` or `Fraction`, in any nesting.

    The result shares no memory with an array that is given.
    """
    usual = type(values) is np.ndarray and values.dtype is _FLOAT64 and values.ndim < 3
    if usual and (read := _plain_floats(values, _GREATEST)):
        return read
    if isinstance(values, Exact):
        return values
    array = _as_array(values, name)
    if read := _at_once(array):
        return read
    given: list[Decimal | Fraction] = []
    try:
        for value in array.ravel().tolist() if array.dtype.kind == "U" else array.flat:
            given.append(_number(value))
    except ValueError as error:
        index = tuple(map(int, np.unravel_index(len(given), array.shape)))
        raise InputError(f"{place(index)} {error}.") from None
    numbers = np.fromiter(given, object, len(given)).reshape(array.shape)
    return Exact(numbers.astype(float), numbers)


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
