"""Input numbers, kept exactly as given beside their float64 values."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from itertools import islice, repeat
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.numbers.decimals import (
    DECIMAL,
    GREATEST,
    LEAST,
    MAX_CHARACTERS,
    MAX_EXPONENT,
    read_number,
    shown,
    text_of,
)
from fitproof.numeric.numbers.text_column import BLOCK, FEW_CELLS, Cells

__all__ = [
    "DECIMAL",
    "MAX_CHARACTERS",
    "MAX_EXPONENT",
    "Exact",
    "Place",
    "are_same",
    "exact",
    "shown",
    "single",
    "whole",
]

Place = Callable[[tuple[int, ...]], str]

# Every whole number up to this is a float.
_WHOLE = 2.0**53 - 1
_FLOATS, _FLOAT64 = {float, np.float64}, np.dtype(float)
_UNROUNDED = Context(prec=MAX_PREC)
# Of the strings made of these, `float` reads just those that match DECIMAL.
_DECIMAL_CHARACTERS = dict.fromkeys(b"0123456789+-.eE")


@dataclass(frozen=True, eq=False)
class Exact:
    """An array of rational numbers. `given` is None where `floats` holds them exactly."""

    floats: NDArray[np.float64]
    given: NDArray[np.object_] | None = None

    @cached
    def as_given(self) -> NDArray[Any]:
        """The exact numbers in the form that is at hand."""
        return self.floats if self.given is None else self.given

    @cached
    def is_floats(self) -> bool:
        return self.given is None

    @cached
    def fractions(self) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(Fraction, 1, 1)(self.as_given), dtype=object)

    @cached
    def ends(self) -> tuple[float, float]:
        """The least and the greatest of `floats`; zeros if there are none."""
        return _ends(self.floats)

    def at(self, index: int | tuple[int, ...]) -> Fraction:
        return Fraction(self.as_given[index])

    def scalar(self, index: int) -> Fraction | float:
        """As `at`, but a float stays one."""
        return self.floats.item(index) if self.is_floats else self.at(index)

    def minus(self, origin: Fraction | float) -> NDArray[np.float64]:
        """The differences, rounded once: a large common offset costs no digits."""
        if not origin:
            return self.floats
        if self.is_floats and float(origin) == origin:
            return self.floats - float(origin)
        if (last := self._differences)[0] != origin:
            last = vars(self)["_differences"] = origin, self._subtract(Fraction(origin))
        return last[1]

    @cached
    def _differences(self) -> tuple[Fraction | float, NDArray[np.float64]]:
        """The last origin and its result, which a fit asks for several times."""
        return 0, self.floats

    def _subtract(self, origin: Fraction) -> NDArray[np.float64]:
        text, decimals = text_of(origin), self._decimals()
        if decimals is None or "/" in text:
            return np.asarray(self.fractions - origin, dtype=float)
        return self._rounded(map(_UNROUNDED.subtract, decimals, repeat(Decimal(text))))

    def rest(self) -> Any:
        """Each number less its float, rounded: the low half of its double-double."""
        if self.is_floats:
            return 0.0
        if (decimals := self._decimals()) is None:
            return (self.fractions - Exact(self.floats).fractions).astype(float)
        nearest = map(Decimal.from_float, self.floats.flat)
        return self._rounded(map(_UNROUNDED.subtract, decimals, nearest))

    def _decimals(self) -> Iterator[Decimal] | None:
        """One at a time, to save memory; None unless all are decimals."""
        numbers = self.as_given.ravel().tolist()
        return iter(numbers) if set(map(type, numbers)) <= {Decimal} else None

    def _rounded(self, decimals: Iterator[Decimal]) -> NDArray[np.float64]:
        floats = np.fromiter(map(float, decimals), float, self.floats.size)
        return np.asarray(floats.reshape(self.floats.shape) + 0.0)

    def texts(self) -> Any:
        """Nested lists of strings that read back as the same numbers."""
        return np.asarray(np.frompyfunc(text_of, 1, 1)(self.as_given)).tolist()

    def take(self, rows: Any) -> "Exact":
        return Exact(self.floats[rows], None if self.given is None else self.given[rows])

    def broadcast(self, length: int) -> "Exact":
        given = None if self.given is None else np.broadcast_to(self.given, length)
        return Exact(np.full(length, self.floats), given)

    def power(self, exponent: int) -> "Exact":
        """Each number, not zero, to a power. The `floats` may be off by roundings, or overflow."""
        return _Power(self, exponent)


class _Power(Exact):
    """The fractions wait until a proof needs them."""

    is_floats = False
    _base: Exact
    _exponent: int

    def __init__(self, base: Exact, exponent: int) -> None:
        with np.errstate(all="ignore"):
            vars(self).update(floats=base.floats**exponent, _base=base, _exponent=exponent)

    @cached
    def given(self) -> NDArray[np.object_]:
        return np.asarray(self._base.fractions**self._exponent, dtype=object)


class _Written(Exact):
    """Decimal strings. As `Decimal` they take 100 bytes each, so that waits until it is needed."""

    is_floats = False
    _texts: Sequence[str]

    def __init__(self, floats: NDArray[np.float64], texts: Sequence[str]) -> None:
        vars(self).update(floats=floats, _texts=texts)

    @cached
    def given(self) -> NDArray[np.object_]:
        return np.fromiter(self._decimals(), object, self.floats.size).reshape(self.floats.shape)

    def at(self, index: int | tuple[int, ...]) -> Fraction:
        if self.floats.ndim != 1 or isinstance(index, tuple):
            return super().at(index)
        return Fraction(Decimal(self._texts[index]))

    def _decimals(self) -> Iterator[Decimal]:
        return map(Decimal, self._texts)


class _Column(_Written):
    """Decimals that are worked on in whole blocks. The few that this leaves are taken singly."""

    _texts: Cells

    def _where(self, is_chosen: NDArray[np.bool_]) -> _Written:
        return _Written(self.floats[is_chosen], self._texts.where(is_chosen))

    def _subtract(self, origin: Fraction) -> NDArray[np.float64]:
        differences = self._texts.minus(origin)
        if (is_left := np.isnan(differences)).any():
            differences[is_left] = self._where(is_left)._subtract(origin)
        return differences

    def rest(self) -> Any:
        rests = self._texts.rests(self.floats)
        if (is_left := np.isnan(rests)).any():
            rests[is_left] = self._where(is_left).rest()
        return rests

    def take(self, rows: Any) -> Exact:
        floats = self.floats[rows]
        if "given" in vars(self) or floats.ndim != 1 or floats.size > BLOCK:
            return super().take(rows)
        indices, order = np.unique(np.arange(len(self.floats))[rows], return_inverse=True)
        texts = [self._texts[k] for k in indices.tolist()]
        return _Written(floats, [texts[k] for k in order.tolist()])


def are_same(first: Exact, second: Exact) -> NDArray[np.bool_]:
    """Entry by entry. Python compares floats, decimals and fractions with each other exactly."""
    same = np.asarray(first.floats == second.floats)
    same[same] = first.as_given[same] == second.as_given[same]
    return same


def _ends(floats: NDArray[np.float64]) -> tuple[float, float]:
    """Both are NaN if any entry is."""
    if not floats.size:
        return 0.0, 0.0
    return floats.item(floats.argmin()), floats.item(floats.argmax())


def _plain_floats(array: NDArray[Any], limit: float) -> Exact | None:
    """`array` as float64, if every entry is acceptable and no larger than `limit`."""
    floats = array.astype(float)
    low, high = ends = _ends(floats)
    if not -limit <= low <= high <= limit:
        return None
    if low < LEAST and np.count_nonzero(floats[np.abs(floats) < LEAST]):
        return None
    values = object.__new__(Exact)
    vars(values).update(floats=floats, as_given=floats, is_floats=True, ends=ends)
    return values


def _plain_decimals(texts: Sequence[str], shape: tuple[int, ...]) -> Exact | None:
    """Strings that nobody will change, if each is an acceptable decimal as it stands."""
    blocks, rest = [], iter(texts)
    while block := list(islice(rest, BLOCK)):
        if max(map(len, block)) > MAX_CHARACTERS or "".join(block).translate(_DECIMAL_CHARACTERS):
            return None
        try:
            blocks.append(floats := np.fromiter(map(float, block), float, len(block)))
            size = np.abs(floats)
            for row in np.flatnonzero((size < LEAST) | (size > GREATEST)).tolist():
                read_number(block[row])
        except ValueError:
            return None
    return _Written(np.concatenate(blocks).reshape(shape), texts) if blocks else None


def _plain_column(cells: Cells, place: Place) -> Exact | None:
    """As `_plain_decimals`, for a column that may be long. It may name a cell that is no number."""
    if len(cells) < FEW_CELLS:
        return _plain_decimals(cells, (len(cells),))
    floats = cells.floats()
    if (is_left := np.isnan(floats)).any():
        others = cells.where(is_left)
        if not (read := _plain_decimals(others, (len(others),))):
            # Any bad cell is among these, and is found sooner there.
            if 2 * len(rows := np.flatnonzero(is_left)) < len(cells):
                _singly(np.array(list(others), object), lambda index: place((int(rows[index]),)))
            return None
        floats[is_left] = read.floats
    return _Column(floats, cells)


def _at_once(array: NDArray[Any]) -> Exact | None:
    """What can be read without looking at each number in turn."""
    kind = array.dtype.kind
    if kind in "fiu" and array.itemsize <= 8:
        return _plain_floats(array, GREATEST if kind == "f" else _WHOLE)
    if kind not in "OUT":
        return None
    array = array.astype(object, copy=False)
    types = set(map(type, array.flat))
    if types == {str}:
        return _plain_decimals(array.ravel().tolist(), array.shape)
    if types <= _FLOATS:
        return _plain_floats(array, GREATEST)
    try:
        return _plain_floats(array, _WHOLE) if types <= {*_FLOATS, int, np.int64} else None
    except OverflowError:
        return None


def _is_masked(values: Any) -> bool:
    """Asking NumPy would import that part of it."""
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, Mapping | Set):
        raise InputError(f"{name} is a {type(values).__name__}. Give a list or an array.")
    if _is_masked(values):
        values = values.tolist()
    elif isinstance(values, list | tuple) and values and hasattr(values[0], "__len__"):
        values = [row.tolist() if _is_masked(row) else row for row in values]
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
    if usual and (read := _plain_floats(values, GREATEST)):
        return read
    if isinstance(values, Exact):
        return values
    if isinstance(values, Cells) and (read := _plain_column(values, place)):
        return read
    array = _as_array(values, name)
    return _at_once(array) or _singly(array, place)


def _singly(array: NDArray[Any], place: Place) -> Exact:
    given: list[Decimal | Fraction] = []
    try:
        for value in array.ravel().tolist() if array.dtype.kind == "U" else array.flat:
            given.append(read_number(value))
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
    if isinstance(value, float) and LEAST <= abs(value) <= GREATEST:
        return Exact(np.array([value]))
    number = exact("" if value is None else value, name, lambda _: name)
    if number.floats.ndim:
        raise InputError(f"{name} is {shown(value)}. Give a single number.")
    return number.broadcast(1)
