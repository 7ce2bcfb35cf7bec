"""Linear algebra in which a one-dimensional array stands for a diagonal matrix."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.linalg import lapack

from fitproof.numeric.numbers.arithmetic import FLOAT64, Arithmetic, Array, SingularError, Solver


def rows_times(factors: Array, matrix: Array) -> Array:
    product: Array = (matrix.T * factors).T
    return product


def times(arithmetic: Arithmetic, matrix: Array, right: Array) -> Array:
    if matrix.ndim == 1:
        return rows_times(matrix, right)
    if not (matrix.size and right.size):
        return arithmetic.zeros((len(matrix), *right.shape[1:]))
    return np.asarray(matrix @ right) if right.ndim == 1 else arithmetic.product(matrix, right)


def solver(arithmetic: Arithmetic, v: Array) -> Solver:
    """For a covariance matrix. Raises SingularError."""
    if v.ndim == 2:
        return arithmetic.solver(v, np.diag(v))
    if not (v.item(v.argmin()) > 0 if arithmetic is FLOAT64 and v.size else (v > 0).all()):
        raise SingularError
    return partial(rows_times, 1 / v)


def _substitute(upper: Array, right: Array, *, transposed: bool) -> Array:
    """For a regular triangle. SciPy's own wrapper takes ten times as long on a small one."""
    if not right.size:
        return right
    solution: Array = lapack.dtrtrs(upper, right, trans=int(transposed))[0]
    return solution


def solve(arithmetic: Arithmetic, matrix: Array, right: Array) -> Array:
    """As `arithmetic.solve`. NumPy's wrapper takes several times as long on a small matrix."""
    if not right.size:
        return right
    if arithmetic is not FLOAT64:
        return arithmetic.solve(matrix, right)
    *_, solution, failed = lapack.dgesv(matrix, right)
    if failed:
        raise SingularError
    return np.asarray(solution)


def whitener(v: Array) -> Solver:
    """In float64: multiplies by the inverse Cholesky factor of `v`. Raises SingularError."""
    if v.ndim == 1:
        return solver(FLOAT64, np.sqrt(v))
    return partial(_substitute, np.asfortranarray(FLOAT64.cholesky(v).T), transposed=True)


def lengths(jacobian: Array) -> Array:
    """Of its columns in float64; 1 for a column of zeros."""
    squares: Array = np.vecdot(jacobian.T, jacobian.T)
    if all(1e-280 < square < 1e280 for square in squares.tolist()):
        return np.sqrt(squares)
    # The squares may have left the range of float64.
    norms = np.hypot.reduce(np.abs(jacobian), axis=0)
    return np.where(norms > 0, norms, 1)


def condition_number(jacobian: Array) -> float:
    """Of the weighted Jacobian, with its columns scaled to one length."""
    _, values, _, failed = lapack.dgesdd(jacobian / lengths(jacobian), compute_uv=0)
    return float(values[0] / values[-1]) if values[-1] and not failed else np.inf


@cache
def _upper_triangle(size: int) -> Array:
    return np.triu(np.ones((size, size), dtype=bool))


def is_positive_definite(matrix: Array) -> bool:
    """By elimination. With balls, True proves it for every symmetric matrix in them."""
    while matrix.size:
        if not matrix[0, 0] > 0:
            return False
        matrix = matrix[1:, 1:] - matrix[1:, :1] * (matrix[0, 1:] / matrix[0, 0])
    return True


class Basis:
    """Coordinates R theta, in which the weighted Jacobian has orthonormal columns.

    Float64 forms its normal equations in them, so that the condition number is never squared.
    The other arithmetics have precision to spare, and leave R out.
    """

    def __init__(self, weighted_jacobian: Array | None) -> None:
        self.r: Any = None
        if weighted_jacobian is not None:
            p = weighted_jacobian.shape[1]
            self.r = np.where(_upper_triangle(p), lapack.dgeqrf(weighted_jacobian)[0][:p], 0.0)
            if not all(map(math.isfinite, self.r.flat)) or 0 in self.r.diagonal().tolist():
                raise SingularError

    def _solve(self, right: Array, transposed: bool) -> Array:
        return right if self.r is None else _substitute(self.r, right, transposed=transposed)

    def derivatives(self, rows: Array) -> Array:
        """From derivatives in theta, one set to a row, to derivatives in these coordinates."""
        return self._solve(rows.T, transposed=True).T

    def second_derivatives(self, matrix: Array) -> Array:
        return self.derivatives(self.derivatives(matrix).T).T

    def change(self, step: Array) -> Array:
        """From a step in these coordinates to a step in theta."""
        return self._solve(step, transposed=False)

    def covariance(self, matrix: Array) -> Array:
        return self.change(self.change(matrix).T).T
