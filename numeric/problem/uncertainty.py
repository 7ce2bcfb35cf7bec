"""A problem's uncertainties, however they were given, as a covariance operator.

x and y are taken in units of 2**e_x and 2**e_y.
"""

import numpy as np

from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.covariance import Dense, Factored, Paired
from fitproof.numeric.problem.problem import Problem


def factor_in(problem: Problem, arithmetic: Arithmetic, e_x: int = 0, e_y: int = 0) -> Array | None:
    if problem.factor is None:
        return None
    rows, m = arithmetic.array(problem.factor), problem.points
    return np.vstack(
        [
            arithmetic.ldexp(rows[:m], -e_x),
            arithmetic.ldexp(rows[m:], -e_y),
        ]
    )


def columns_in(
    problem: Problem, arithmetic: Arithmetic, e_x: int = 0, e_y: int = 0
) -> tuple[Array, Array]:
    """u_x and u_y. With no uncertainty given, u_y is nominally 1 (Annex E)."""
    if problem.weights:
        raise ValueError("weights give rational variances, and no u_y: use make_covariance")
    u_x = arithmetic.array(problem.u_x, e_x) if problem.u_x else arithmetic.zeros(problem.points)
    nominal = 0.0 if problem.cov_y or problem.u_y_of_fit else 1.0
    return u_x, arithmetic.array(problem.u_y or Exact(np.full(problem.points, nominal)), e_y)


def cross_in(
    problem: Problem, arithmetic: Arithmetic, u_x: Array, u_y: Array, exponent: int = 0
) -> Array | None:
    """The covariance of each point's x and y, if it was given."""
    if problem.cov_xy:
        return arithmetic.array(problem.cov_xy, exponent)
    return arithmetic.array(problem.r_xy) * u_x * u_y if problem.r_xy else None


def make_covariance(problem: Problem, arithmetic: Arithmetic, e_x: int = 0, e_y: int = 0) -> Paired:
    m = problem.points
    if (factor := factor_in(problem, arithmetic, e_x, e_y)) is not None:
        whole = arithmetic.gram(factor)
        blocks = whole[:m, :m], whole[:m, m:], whole[m:, m:]
        if arithmetic is FLOAT64:
            return Factored(arithmetic, *blocks, factor[:m], factor[m:])
        return Dense(arithmetic, *blocks)
    if problem.cov:
        whole = arithmetic.array(problem.cov)
        return Dense(
            arithmetic,
            arithmetic.ldexp(whole[:m, :m], -2 * e_x),
            arithmetic.ldexp(whole[:m, m:], -e_x - e_y),
            arithmetic.ldexp(whole[m:, m:], -2 * e_y),
        )
    if problem.weights:
        with np.errstate(under="raise"):
            variances = arithmetic.array(problem.weights.power(-1), 2 * e_y)
        return Paired(arithmetic, arithmetic.zeros(m), arithmetic.zeros(m), variances)
    u_x, u_y = columns_in(problem, arithmetic, e_x, e_y)
    if problem.dense:

        def block(matrix: Exact | None, u: Array, exponent: int) -> Array:
            if matrix:
                return arithmetic.array(matrix, 2 * exponent)
            return np.asarray(arithmetic.zeros((m, m)) + np.diag(u * u))

        xx, yy = block(problem.cov_x, u_x, e_x), block(problem.cov_y, u_y, e_y)
        return Dense(arithmetic, xx, arithmetic.zeros((m, m)), yy)
    cross = cross_in(problem, arithmetic, u_x, u_y, e_x + e_y)
    cross = arithmetic.zeros(m) if cross is None else cross
    # A variance that underflowed would pass for an exact point.
    with np.errstate(under="raise"):
        return Paired(arithmetic, u_x * u_x, cross, u_y * u_y)
