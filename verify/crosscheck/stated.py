"""The mpmath path's adjusted points, Gamma, correlations and expanded uncertainties."""

from collections.abc import Sequence
from typing import Any

import mpmath

from fitproof.numeric.fit.adjusted import MAX_CERTIFIED
from fitproof.numeric.numbers.arithmetic import Array, Number
from fitproof.numeric.numbers.student import CoverageRule
from fitproof.numeric.problem.problem import Problem
from fitproof.numeric.problem.quantities import FitNumbers, Scrutiny
from fitproof.verify.crosscheck.decimals import to_mpf
from fitproof.verify.numbers.arithmetics import MULTIPRECISION as MP
from fitproof.verify.numbers.quantile import student_mpmath


def coverage_mpmath(rule: CoverageRule, dof: Number) -> Number:
    # Where t and the normal's quantile agree to the working precision, the latter is the quicker.
    if dof is None or dof > mpmath.ldexp(1, mpmath.mp.prec):
        return mpmath.sqrt(2) * mpmath.erfinv(MP.number(rule.probability))
    # The differences leave a whole number of degrees of freedom a little off.
    nudged = dof * (1 + mpmath.ldexp(1, -mpmath.mp.prec // 4))
    used = {"none": dof, "down": mpmath.floor(nudged), "nearest": mpmath.floor(nudged + 0.5)}
    return student_mpmath(used[rule.round_dof], rule.probability)


def mpmath_correlation(matrix: Sequence[Sequence[Number]]) -> list[list[Number]]:
    each = range(len(matrix))
    products = [[matrix[i][i] * matrix[j][j] for j in each] for i in each]
    return [
        [matrix[i][j] / mpmath.sqrt(products[i][j]) if products[i][j] > 0 else None for j in each]
        for i in each
    ]


def mpmath_scrutiny(
    problem: Problem,
    numbers: FitNumbers,
    observed: Sequence[Array],
    shifts: Sequence[Array],
    variances: Sequence[Array],
) -> Scrutiny:
    """The last three are decimals, each for x and for y. `shifts` lead to the adjusted points."""
    factor, exact_rows = numbers["scale_factor"], {*problem.exact_rows, *problem.idle_rows}
    keys, squares = ("x", "y", "deviation_x", "deviation_y"), []
    count = problem.points if problem.points <= MAX_CERTIFIED else 0
    points: list[dict[str, Any]] = [dict.fromkeys(keys) for _ in range(count)]
    for axis, *columns in zip("xy", observed, shifts, variances, strict=True):
        for row, (value, shift, variance) in enumerate(zip(*columns, strict=True)):
            if not variance or row in exact_rows:
                continue
            squares.append(shift * shift / variance)
            if points:
                points[row][axis] = to_mpf(value - shift)
            if points and factor:
                size = mpmath.sqrt(to_mpf(squares[-1]) / factor)
                points[row][f"deviation_{axis}"] = -size if shift < 0 else size
    stated: Any = numbers.get(problem.stated_key)
    return Scrutiny(
        correlation=mpmath_correlation(stated),
        gamma=mpmath.sqrt(to_mpf(max(squares)) / factor) if factor and squares else None,
        points=points or None,
    )
