"""The windows of LOWESS, found on the exact x, so that every arithmetic has the same."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fitproof.numeric.analysis.whole_numbers import whole_numbers
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact import Exact

# A point within 1 / _EDGE of a window's edge has a weight below 3e-17, and determines nothing.
_EDGE = 10**6


def _radii(x: Array, centres: Array, window: int) -> Array:
    """The distance from each centre to the farthest of its `window` nearest x, which rise."""
    window = min(window, len(x))
    start = np.searchsorted(x[:-window] + x[window:], 2 * centres)
    return np.asarray(np.maximum(centres - x[start], x[start + window - 1] - centres))


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A window about each node, that is, each distinct x. Only the `retained` rows take part.

    `x` and `radii` are multiples of `unit`. `first` has the first row of each node.
    """

    x: Array
    unit: Fraction
    window: int
    first: Array
    node_of_row: Array
    radii: Array
    retained: Array

    @staticmethod
    def of(values: Exact, window: int) -> "Neighbours":
        (x,), unit = whole_numbers([values])
        is_new = np.append(True, x[1:] != x[:-1])
        first, node_of_row = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        radii = _radii(x, x[first], window)
        return Neighbours(x, unit, window, first, node_of_row, radii, np.arange(len(x)))

    def restricted_to(self, retained: Array) -> "Neighbours":
        """The same windows, with only the rows where `retained` is true."""
        return replace(self, retained=np.flatnonzero(retained))

    def redrawn_among(self, retained: Array) -> "Neighbours":
        """With windows drawn afresh, as if there were no other rows."""
        radii = _radii(self.x[retained], self.x[self.first], self.window)
        return replace(self.restricted_to(retained), radii=radii)

    def _within(self, x: Array, reach: Array | int) -> Array:
        """For each node, the start and stop of the `x` that are no farther than `reach`."""
        centres = self.x[self.first]
        starts = np.searchsorted(x, centres - reach)
        return np.column_stack([starts, np.searchsorted(x, centres + reach, "right")])

    @cached_property
    def _inside(self) -> Array:
        return self._within(self.x[self.retained], self.radii - 1)

    @cached_property
    def _at_centre(self) -> Array:
        return self._within(self.x[self.retained], 0)

    @cached_property
    def _support(self) -> Array:
        distinct = self.x[self.first[np.unique(self.node_of_row[self.retained])]]
        return np.diff(self._within(distinct, self.radii * (_EDGE - 1) // _EDGE)).ravel()

    def radius(self, node: int) -> Fraction:
        return Fraction(self.radii[node] * self.unit)

    def rows(self, node: int) -> Array:
        return self.retained[slice(*self._inside[node])]

    def rows_at(self, node: int) -> Array:
        return self.retained[slice(*self._at_centre[node])]

    def support(self, node: int) -> int:
        """The number of distinct x that have weight."""
        return int(self._support[node])

    def determines(self, node: int, degree: int) -> bool:
        """Whether the window fixes the value at its node, if not the whole polynomial."""
        return self.support(node) > degree or len(self.rows_at(node)) > 0
