"""The windows of LOWESS, found on the exact x, so that every arithmetic has the same."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact

# A point within 1 / _EDGE of a window's edge has a weight below 3e-17, and determines nothing.
_EDGE = 10**6


def whole_numbers(values: Exact) -> tuple[Array, Fraction]:
    """As multiples of one unit, which are far quicker to compare than fractions."""
    common = math.lcm(*{value.denominator for value in values.fractions})
    wholes = [value.numerator * (common // value.denominator) for value in values.fractions]
    return np.array(wholes, dtype=object), Fraction(1, common)


def _radii(x: Array, centres: Array, window: int) -> Array:
    """The distance from each centre to the farthest of its `window` nearest x, which rise."""
    window = min(window, len(x))
    start = np.searchsorted(x[:-window] + x[window:], 2 * centres)
    return np.asarray(np.maximum(centres - x[start], x[start + window - 1] - centres))


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A window about each distinct x; `place` numbers those. Only the rows `kept` take part.

    `x` and `radii` are multiples of `unit`. `first` is each place's first row, and `places` each
    row's place.
    """

    x: Array
    unit: Fraction
    window: int
    first: Array
    places: Array
    radii: Array
    kept: Array

    @staticmethod
    def of(values: Exact, window: int) -> "Neighbours":
        x, unit = whole_numbers(values)
        is_new = np.append(True, x[1:] != x[:-1])
        first, places = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        radii = _radii(x, x[first], window)
        return Neighbours(x, unit, window, first, places, radii, np.arange(len(x)))

    def keeping(self, kept: Array) -> "Neighbours":
        """The same windows, with only the rows where `kept` is true."""
        return replace(self, kept=np.flatnonzero(kept))

    def among(self, kept: Array) -> "Neighbours":
        """With windows drawn afresh, as if there were no other rows."""
        radii = _radii(self.x[kept], self.x[self.first], self.window)
        return replace(self.keeping(kept), radii=radii)

    def _within(self, x: Array, reach: Array | int) -> Array:
        """For each place, the start and stop of the `x` that are no farther than `reach`."""
        centres = self.x[self.first]
        starts = np.searchsorted(x, centres - reach)
        return np.column_stack([starts, np.searchsorted(x, centres + reach, "right")])

    @cached_property
    def _inside(self) -> Array:
        return self._within(self.x[self.kept], self.radii - 1)

    @cached_property
    def _at_centre(self) -> Array:
        return self._within(self.x[self.kept], 0)

    @cached_property
    def _support(self) -> Array:
        distinct = self.x[self.first[np.unique(self.places[self.kept])]]
        return np.diff(self._within(distinct, self.radii * (_EDGE - 1) // _EDGE)).ravel()

    def radius(self, place: int) -> Fraction:
        return Fraction(self.radii[place] * self.unit)

    def rows(self, place: int) -> Array:
        return self.kept[slice(*self._inside[place])]

    def rows_at(self, place: int) -> Array:
        return self.kept[slice(*self._at_centre[place])]

    def support(self, place: int) -> int:
        """The number of distinct x that have weight."""
        return int(self._support[place])

    def settles(self, place: int, degree: int) -> bool:
        """Whether all the best polynomials have one value at the centre."""
        return self.support(place) > degree or len(self.rows_at(place)) > 0
