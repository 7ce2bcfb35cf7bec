"""Finds, in float64, every x at which a fitted curve takes the value of a reading."""

from collections.abc import Callable

import numpy as np

from fitproof.numeric.arithmetic import FLOAT64, Array
from fitproof.numeric.curved.curve import Curve, Data, Points
from fitproof.numeric.exact import Exact
from fitproof.numeric.problem import Named

_GRID = 2001
_BISECTIONS = 64


def picked(columns: Named, rows: Array) -> dict[str, Exact]:
    return {name: values.take(rows) for name, values in columns.items()}


def guess_at(data: Data, x: Array) -> Array:
    """Where an implicit model's iteration for y begins: at the observations beside x."""
    order = np.argsort(data.x, kind="stable")
    return np.asarray(np.interp(x, data.x[order], data.y[order]))


def _crossings(function: Callable[[Array], Array], grid: Array) -> Array:
    """The zeros at and between the points of `grid`. A pole changes sign too, but is no zero."""
    values = function(grid)
    values[np.isinf(values)] = np.nan
    cells = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
    low, high, sign = grid[cells], grid[cells + 1], np.sign(values[cells])
    for _ in range(_BISECTIONS if cells.size else 0):
        middle = (low + high) / 2
        beyond = np.sign(function(middle)) == sign
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    size = np.abs(values[cells]) + np.abs(values[cells + 1])
    found = low[np.abs(function(low)) <= 1e-3 * size] if cells.size else low
    return np.sort(np.concatenate([found, grid[values == 0]]))


def solutions(data: Data, theta: Array) -> list[Array]:
    """For each reading, its x within the calibrated range; failing that, within one range of it."""
    problem, found = data.problem, []
    low, high = data.x.min(), data.x.max()
    width = (high - low) or abs(high) or 1.0
    grid = np.unique(np.append(np.linspace(low - width, high + width, 3 * _GRID), data.x[:_GRID]))
    turned = None
    for k, reading in enumerate(problem.predict.floats if problem.predict else ()):
        curve = Curve(problem, FLOAT64, picked(problem.predict_at, np.array([k])))

        def at(x: Array, curve: Curve = curve) -> Points:
            return curve.at(theta, x, guess_at(data, x))

        # Two solutions close together lie either side of a turning point.
        if turned is None or problem.predict_at:
            turned = np.union1d(grid, _crossings(lambda x: at(x).column("slope"), grid))
        roots = _crossings(lambda x, y=reading: at(x).column("value") - y, turned)  # type: ignore[misc]
        # At a turning point itself, the uncertainty of x has no bound.
        roots = roots[at(roots).column("slope") != 0] if roots.size else roots
        inside = np.abs(roots - (low + high) / 2) <= (high - low) / 2 + 1e-12 * width
        found.append(roots[inside] if inside.any() else roots)
    return found
