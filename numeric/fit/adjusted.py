"""The adjusted points, their weighted deviations, Gamma, and the parameters' correlations.

With d the observed coordinate less the adjusted one, u its standard uncertainty and s^2 the scale
factor, the weighted deviation is d / (s u). Gamma is the largest in size, over x and y apart. An
exact coordinate does not move, and has no weighted deviation. This runs in any arithmetic.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array, Number
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import Deviations, FitNumbers, Rows, Scrutiny

# More points than these are not listed, in float64 and in a certificate. Gamma covers them all.
MAX_LISTED, MAX_CERTIFIED = 1000, 200
# ISO 6143 admits a function whose Gamma is at most this.
GAMMA_LIMIT = 2


def _uncertain(axis: Deviations) -> Array:
    # A ball that merely holds zero is neither equal nor unequal to it.
    return np.flatnonzero(~np.asarray(axis.variances == 0, dtype=bool))


def _larger(first: Number, second: Number) -> Number:
    """Balls that overlap have a maximum, but no order."""
    return first if first >= second else second if second >= first else first.max(second)


def _largest(arithmetic: Arithmetic, values: Array) -> Number:
    return values.max() if arithmetic is FLOAT64 else reduce(_larger, values)


def _gamma(arithmetic: Arithmetic, axes: Sequence[Deviations], factor: Number) -> Number:
    largest = []
    for axis in axes:
        if (rows := _uncertain(axis)).size:
            d, variances = axis.values, axis.variances
            if rows.size < len(d):
                d, variances = d[rows], variances[rows]
            largest.append(_largest(arithmetic, d / variances * d))
    if not largest:
        return None
    return arithmetic.sqrt(_largest(arithmetic, np.array(largest)) / factor)


def _points(
    problem: Problem, arithmetic: Arithmetic, axes: Sequence[Deviations], factor: Number
) -> list[dict[str, Number]]:
    """An exact coordinate is left as None, since it is an input."""
    sqrt: Any = np.sqrt if arithmetic is FLOAT64 else np.frompyfunc(arithmetic.sqrt, 1, 1)
    columns = np.full((4, problem.points), None)
    for k, (name, axis) in enumerate(zip("xy", axes, strict=True)):
        observed, rows = axis.observed, _uncertain(axis)
        if observed is None:
            observed = arithmetic.array(getattr(problem, name))
        unit = arithmetic.ldexp(arithmetic.number(1), axis.exponent)
        columns[k, rows] = observed[rows] - axis.values[rows] * unit
        if factor is not None:
            columns[2 + k, rows] = axis.values[rows] / sqrt(axis.variances[rows] * factor)
    return [
        {"x": x, "y": y, "deviation_x": in_x, "deviation_y": in_y}
        for x, y, in_x, in_y in columns.T.tolist()
    ]


def correlation(problem: Problem, arithmetic: Arithmetic, numbers: Any) -> Rows:
    """None in the row and the column of a parameter that has no variance."""
    matrix, u = numbers[problem.stated_key], list(numbers["uncertainties"].values())

    def entry(i: int, j: int) -> Number:
        if matrix[i][j] is None or not all(matrix[k][k] and matrix[k][k] > 0 for k in (i, j)):
            return None
        if i == j:
            return arithmetic.number(1)
        r = matrix[i][j] / u[i] / u[j]
        return min(max(r, -1.0), 1.0) if arithmetic is FLOAT64 else r

    return [[entry(*sorted((i, j))) for j in range(len(u))] for i in range(len(u))]


def scrutiny(
    problem: Problem, arithmetic: Arithmetic, numbers: FitNumbers, axes: Sequence[Deviations]
) -> Scrutiny:
    """A scale that is estimated as zero leaves nothing to weigh a deviation by."""
    factor = numbers["scale_factor"] if numbers["scale_factor"] > 0 else None
    is_listed = problem.points <= (MAX_LISTED if arithmetic is FLOAT64 else MAX_CERTIFIED)
    return Scrutiny(
        correlation=correlation(problem, arithmetic, numbers),
        gamma=None if factor is None else _gamma(arithmetic, axes, factor),
        points=_points(problem, arithmetic, axes, factor) if is_listed else None,
    )
