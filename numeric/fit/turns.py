"""Where a fitted curve turns within the calibrated range, so that a reading may have several x.

This is a search in float64, on a grid. It needs only the model's values.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import EPS, FLOAT64, Array
from fitproof.numeric.numbers.exact_arrays import ends_of
from fitproof.numeric.numbers.polynomial_range import polynomial_range
from fitproof.numeric.problem.problem import Problem

_GRID, _GAUGED, _LISTED = 1001, 64, 4
_SHARES, _FINE_SHARES = np.linspace(0, 1, _GRID)[:-1], np.linspace(0, 1, 201)
# A value may be wrong by this share of the terms that it is made of.
_ROUNDING = 64 * EPS


def turning_rows(values: Array, noise: float) -> list[int]:
    """The maxima and minima, ends apart, that the values leave on both sides by over `noise`."""
    steps = values[1:] - values[:-1]
    (moving,) = steps.nonzero()
    is_rising = steps[moving] > 0
    extremes = moving[1:][is_rising[1:] != is_rising[:-1]]
    rows, direction, top, bottom = [], 0, 0, 0
    for row in (*extremes.tolist(), len(values) - 1):
        top = row if values[row] > values[top] else top
        bottom = row if values[row] < values[bottom] else bottom
        if direction >= 0 and values[row] < values[top] - noise:
            rows += [top] * (direction > 0)
            direction, bottom = -1, row
        elif direction <= 0 and values[row] > values[bottom] + noise:
            rows += [bottom] * (direction < 0)
            direction, top = 1, row
    return rows


def _text(value: float | Fraction, low: float | Fraction, high: float | Fraction) -> str:
    """To a part in ten thousand of the range."""
    return f"{round(float(value), 4 - math.floor(math.log10(high - low))) + 0.0:.15g}"


def where(variable: str, turns: Sequence[float], low: Any, high: Any) -> str:
    places = ", ".join(dict.fromkeys(_text(turn, low, high) for turn in turns[:_LISTED]))
    return f"{variable} = {places}{' and more' * (len(turns) > _LISTED)}"


def turns_warning(
    variable: str, turns: Sequence[float], low: Any, high: Any, verb: str = "turns"
) -> str:
    """Without `turns` the curve is flat, or turns by less than float64 shows."""
    found = f": it {verb} near {where(variable, turns, low, high)}" if turns else ""
    effect = "A reading y may have several x" if variable == "x" else "An x may have several y"
    return (
        f"The curve is NOT MONOTONIC over the calibrated range, {variable} = "
        f"{float(low):.15g} to {float(high):.15g}{found}. {effect}."
    )


def _defined(function: Callable[[Array], Array], grid: Array) -> tuple[Array, Array]:
    """The places at which the function has a value, and those values."""
    values = function(grid)
    if math.isfinite(values.dot(values)):
        return grid, values
    return grid[np.isfinite(values)], values[np.isfinite(values)]


def _is_monotonic(values: Array) -> bool:
    least, most = ends_of(values[1:] - values[:-1])
    return least >= 0 or most <= 0


def _turns(
    function: Callable[[Array], Array], grid: Array, values: Array, noise: float
) -> dict[float, bool]:
    """The first places where the direction changes, and whether the function jumps there."""
    found = {}
    for row in turning_rows(values, noise)[: _LISTED + 1]:
        # An observed place may stand in the grid several times.
        before = grid[grid.searchsorted(grid[row]) - 1]
        fine, heights = _defined(function, before + (grid[row + 1] - before) * _FINE_SHARES)
        if fine.size > 1:
            (least, most), steps = ends_of(heights), ends_of(heights[1:] - heights[:-1])
            best = heights.argmax() if values[row] > values[row + 1] else heights.argmin()
            found[fine.item(best)] = max(-steps[0], steps[1]) > (most - least) / 2 + noise
    return found


def turn_warnings(problem: Problem, parameters: Mapping[str, Any]) -> Iterator[str]:
    """For y = f(x) or x = g(y), and for an equation whose y follows the observed ones.

    With other predictors there is no one curve. A polynomial of `degree` has a test of its own.
    """
    model = problem.model
    if not model or problem.line or problem.polynomial or problem.columns or not model.uses_x:
        return
    from fitproof.numeric.curve.curve import Curve

    variable = "y" if model.gives_x and model.explicit is None else "x"
    x, y, (low, high) = problem.x.floats, problem.y.floats, getattr(problem, variable).ends
    try:
        theta = np.array([float(parameters[name]) for name in problem.names])
    except OverflowError:
        return
    curve, order = Curve(problem, FLOAT64, {}), slice(None, None, len(x) // _GRID + 1)

    def points(at: Array) -> Any:
        if variable == "y":
            return curve.beside(theta, 0 * at, at)
        if model.explicit is not None:
            return curve.at(theta, at, at)
        rising = np.argsort(x[order])
        return curve.at(theta, at, np.interp(at, x[order][rising], y[order][rising]))

    def function(at: Array) -> Array:
        return np.asarray(points(at).column("value"))

    with np.errstate(all="ignore"):
        if variable == "x" and model.degree_in_x < math.inf:
            slopes = partial(model.function("slope", "numpy"), *theta, *curve.data)
            least, most = polynomial_range(slopes, model.degree_in_x - 1, low, high)
            if least > 0 or most < 0:
                return
        observed = (x if variable == "x" else y)[order]
        grid = np.concatenate([low + (high - low) * _SHARES, observed, [high]])
        grid.sort()
        grid, values = _defined(function, grid)
        if _is_monotonic(values):
            return
        # The terms are gauged by J theta. Their median is not swayed by a pole.
        some = slice(None, None, len(grid) // _GAUGED + 1)
        terms = np.abs(points(grid[some]).columns("jacobian")).dot(np.abs(theta))
        terms = np.sort((terms + np.abs(values[some]))[np.isfinite(terms)])
        size = terms[len(terms) // 2] if terms.size else 0
        scale = max(map(abs, (problem.y if variable == "x" else problem.x).ends))
        turns = _turns(function, grid, values, _ROUNDING * float(size + scale))
    if variable == "x" and model.explicit is None:
        # There a jump is the iteration's, from one branch of the equation to another.
        turns = {place: False for place, is_jump in turns.items() if not is_jump}
    if turns:
        verb = "turns or jumps" if any(turns.values()) else "turns"
        yield turns_warning(variable, list(turns), low, high, verb)
