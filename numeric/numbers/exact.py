"""Reads input numbers of any kind into an `Exact` array, or names the one that is at fault."""

from collections.abc import Callable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.decimals import (
    DECIMAL,
    GREATEST,
    LEAST,
    MAX_CHARACTERS,
    MAX_EXPONENT,
    read_number,
    shown,
)
from fitproof.numeric.numbers.exact_arrays import Exact, Written, WrittenColumn, are_same, ends_of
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
# Of the strings made of these, `float` reads just those that match DECIMAL.
_DECIMAL_CHARACTERS = dict.fromkeys(b"0123456789+-.eE")


def _plain_floats(array: NDArray[Any], limit: float) -> Exact | None:
    """`array` as float64, if every entry is acceptable and no larger than `limit`."""
    floats = array.astype(float)
    low, high = ends = ends_of(floats)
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
    return Written(np.concatenate(blocks).reshape(shape), texts) if blocks else None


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
    return WrittenColumn(floats, cells)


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
    if type(value) is int and abs(value) < 2**53:
        return Exact(np.array([float(value)]))
    number = exact("" if value is None else value, name, lambda _: name)
    if number.floats.ndim:
        raise InputError(f"{name} is {shown(value)}. Give a single number.")
    return number.broadcast(1)
