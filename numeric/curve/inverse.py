"""Searches for every x at which a fitted curve takes the value of a reading.

The x are float64. The model is evaluated in any arithmetic, since float64 may have no digits of it.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fitproof.numeric.curve.curve import Curve, Data, Points
from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Arithmetic, Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Named, Problem

_GRID = 2001
_SIGN_BIT = np.int64(-(2**63))

Function = Callable[[Array], Array]


class Fitted(NamedTuple):
    """Parameters in some arithmetic, and the relative error that they are taken to have."""

    theta: Array
    arithmetic: Arithmetic = FLOAT64
    rounding: float = EPS


def picked(columns: Named, rows: Array) -> dict[str, Exact]:
    return {name: values.take(rows) for name, values in columns.items()}


def guess_at(data: Data, x: Array) -> Array:
    """Where an implicit model's iteration for y begins: at the observations beside x."""
    order = np.argsort(data.x, kind="stable")
    return np.asarray(np.interp(x, data.x[order], data.y[order]))


def searched_range(problem: Problem) -> tuple[float, float]:
    """The calibrated range, and as much again on each side."""
    low, high = problem.x.floats.min(), problem.x.floats.max()
    width = (high - low) or abs(high) or 1.0
    return float(low - width), float(high + width)


def _floats(values: Array) -> Array:
    found = np.array(values, dtype=float)
    found[np.isinf(found)] = np.nan
    return found


def _bisect(like_low: Function, low: Array, high: Array) -> Array:
    """Neighbouring floats, as two rows, between which `like_low` turns false.

    It halves the number of floats between the ends, so it also reaches a root like 1e-40.
    """

    def ordered(bits: Array) -> Array:
        return np.where(bits < 0, _SIGN_BIT - bits, bits)

    low, high = ordered(low.view(np.int64)), ordered(high.view(np.int64))
    while np.any(low + 1 < high):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        beyond = like_low(ordered(middle).view(float))
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return ordered(np.array([low, high])).view(float)


def _with_edges(function: Function, grid: Array) -> Array:
    """Adds the last points at which `function` has a value."""
    defined = np.isfinite(function(grid))
    cells = np.flatnonzero(defined[:-1] != defined[1:])
    ends = _bisect(
        lambda x: np.isfinite(function(x)) == defined[cells], grid[cells], grid[cells + 1]
    )
    return np.union1d(grid, np.where(defined[cells], *ends))


def _sign_changes(function: Function, grid: Array, values: Array) -> tuple[Array, Array]:
    """The x at which the sign changes within a cell, and the size of the values at its ends."""
    cells = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
    sign = np.sign(values[cells])
    ends = _bisect(lambda x: np.sign(function(x)) == sign, grid[cells], grid[cells + 1])
    return ends[1], np.abs(values[cells]) + np.abs(values[cells + 1])


def _beside_zeros(function: Function, grid: Array) -> Array:
    """The floats on both sides of each place where the sign changes, also to zero or from it."""
    signs = np.sign(function(grid))
    cells = np.flatnonzero(np.abs(np.diff(signs)) > 0)
    found = [
        _bisect(lambda x: np.sign(function(x)) == signs[cells], grid[cells], grid[cells + 1]),
        _bisect(lambda x: np.sign(function(x)) != signs[cells + 1], grid[cells], grid[cells + 1]),
    ]
    return np.unique(found)


class _Section:
    """F(x, y) along x, for one y. An explicit model's F is its value, whatever the y."""

    def __init__(self, data: Data, fitted: Fitted, row: Array) -> None:
        problem, self.data, self.fitted = data.problem, data, fitted
        self.curve = Curve(problem, fitted.arithmetic, picked(problem.predict_at, row))
        self.is_explicit = self.curve.model.explicit is not None
        self.y = fitted.arithmetic.array(problem.predict.take(row)) if problem.predict else data.y

    def _points(self, x: Array) -> Points:
        numbers = self.fitted.arithmetic.zeros(len(x)) + x
        return self.curve.through(self.fitted.theta, numbers, self.y)

    def _value(self, x: Array) -> Array:
        return self._points(x).column("value" if self.is_explicit else "equation")

    def _in_y(self, points: Points) -> Array | int:
        return -1 if self.is_explicit else points.columns("equation")[:, 1]

    def _slope(self, x: Array) -> Array:
        points = self._points(x)
        return _floats(-self._in_y(points) * points.column("slope"))

    def _noise(self, x: Array) -> Array:
        """The rounding of F. Its terms are gauged by J theta."""
        points = self._points(x)
        terms = np.abs(_floats(points.columns("jacobian") * self.fitted.theta)).sum(axis=1)
        # A parameter that should be exactly zero has the rounding of the y instead.
        if self.curve.model.is_linear or self.fitted.arithmetic is not FLOAT64:
            terms += np.abs(self.data.y).max()
        terms *= np.abs(np.array(self._in_y(points), dtype=float))
        return np.asarray(np.nan_to_num(4 * self.fitted.rounding * terms, posinf=0))

    @cached_property
    def _grid(self) -> Array:
        low, high = searched_range(self.data.problem)
        grid = np.union1d(np.linspace(low, high, 3 * _GRID), self.data.x[:_GRID])
        return np.union1d(grid, [0.0] * (low < 0 < high))

    @cached_property
    def _joins(self) -> Array:
        """The floats beside each kink or jump. Between those, the curve is continuous."""
        if not self.curve.model.has_joins_in_x:
            return np.empty(0)

        def switches(x: Array) -> Array:
            return _floats(self._points(x).columns("switches")).T

        every = range(len(switches(self._grid[:1])))
        found = (_beside_zeros(partial(lambda k, x: switches(x)[k], k), self._grid) for k in every)
        return np.concatenate(list(found))

    def _is_continuous(self, x: Array) -> Array:
        """Whether F changes from the float before x only as its slope and rounding allow."""
        before = np.nextafter(x, -np.inf)
        slopes = np.fmax(np.abs(self._slope(before)), np.abs(self._slope(x)))
        allowed = self._noise(x) + 4 * np.nan_to_num(slopes) * (x - before)
        step = np.abs(_floats(self._value(x) - self._value(before)))
        return np.asarray(step <= allowed)

    @cached_property
    def _scan(self) -> tuple[Array, Array, Array]:
        """A grid, F on it, and its turning points: two close solutions lie either side of one."""
        grid = _with_edges(lambda x: _floats(self._value(x)), np.union1d(self._grid, self._joins))
        turns = _sign_changes(self._slope, grid, slopes := self._slope(grid))[0]
        # A curve that has died away has no slope either, but does not turn.
        turns = np.union1d(turns, grid[1:-1][(slopes[1:-1] == 0) & (slopes[:-2] * slopes[2:] < 0)])
        grid = np.union1d(grid, turns)
        return grid, self._value(grid), turns

    def meetings(self, reading: Array) -> tuple[Array, Array]:
        """The x of the simple roots, and the x that give the reading with no usable slope."""
        level = reading if self.is_explicit else 0

        def miss(x: Array) -> Array:
            return _floats(self._value(x) - level)

        grid, heights, turns = self._scan
        x, size = _sign_changes(miss, grid, values := _floats(heights - level))
        # A pole or a jump changes sign too, but is no zero.
        is_zero = np.abs(miss(x)) <= np.minimum(1e-3 * size + self._noise(x), size)
        if (rows := np.flatnonzero(np.isin(x, self._joins))).size:
            is_zero[rows] = self._is_continuous(x[rows])
        x = x[is_zero]
        # The turning point itself lies between two floats.
        limit = self._noise(turns) + np.abs(4 * EPS * turns * self._slope(turns))
        limit = np.minimum(limit, 1e-3 * np.abs(self.data.y).max())
        touched = turns[np.abs(miss(turns)) <= limit]
        x = np.union1d(np.union1d(x, grid[values == 0]), touched)
        slope = np.where(np.isin(x, touched), 0, np.nan_to_num(self._slope(x)))
        # Roots that rounding cannot separate are one, and a double one if their slopes differ.
        reach = np.where(slope == 0, np.inf, 2 * self._noise(x) / np.abs(slope))
        apart = np.diff(x) > np.minimum(reach[1:], reach[:-1]) + 4 * EPS * np.abs(x[1:])
        apart |= (slope[1:] == 0) & (slope[:-1] == 0)
        groups = np.split(np.arange(len(x)), np.flatnonzero(apart) + 1) if x.size else []
        simple = np.array([abs(np.sign(slope[g]).sum()) == len(g) for g in groups], dtype=bool)
        x = x[[group[len(group) // 2] for group in groups]]
        return x[simple], x[~simple]


def solutions(data: Data, fitted: Fitted) -> tuple[list[Array], list[bool]]:
    """For each reading, its x within the calibrated range; failing that, in `searched_range`.

    Also whether an x was left out because the curve is flat or vertical there.
    """
    problem, section = data.problem, None
    found, left_out = [], []
    low, high = data.x.min(), data.x.max()

    def inside(x: Array) -> Array:
        return np.asarray(x[np.abs(x - (low + high) / 2) <= (high - low) * (0.5 + 1e-12)])

    for k, reading in enumerate(
        fitted.arithmetic.array(problem.predict) if problem.predict else ()
    ):
        if section is None or problem.predict_at or not section.is_explicit:
            section = _Section(data, fitted, np.array([k]))
        roots, others = section.meetings(reading)
        if inside(roots).size or inside(others).size:
            roots, others = inside(roots), inside(others)
        found.append(roots)
        left_out.append(bool(others.size))
    return found, left_out
