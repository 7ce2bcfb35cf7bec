"""Arrays of numbers that are kept exactly as given, beside their float64 values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.cached import cached
from fitproof.numeric.numbers.decimals import text_of
from fitproof.numeric.numbers.text_column import BLOCK, Cells

_UNROUNDED = Context(prec=MAX_PREC)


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
        return ends_of(self.floats)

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


class Written(Exact):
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


class WrittenColumn(Written):
    """Decimals that are worked on in whole blocks. The few that this leaves are taken singly."""

    _texts: Cells

    def _where(self, is_chosen: NDArray[np.bool_]) -> Written:
        return Written(self.floats[is_chosen], self._texts.where(is_chosen))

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
        return Written(floats, [texts[k] for k in order.tolist()])


def are_same(first: Exact, second: Exact) -> NDArray[np.bool_]:
    """Entry by entry. Python compares floats, decimals and fractions with each other exactly."""
    same = np.asarray(first.floats == second.floats)
    same[same] = first.as_given[same] == second.as_given[same]
    return same


def ends_of(floats: NDArray[np.float64]) -> tuple[float, float]:
    """Both are NaN if any entry is."""
    if not floats.size:
        return 0.0, 0.0
    return floats.item(floats.argmin()), floats.item(floats.argmax())
