"""Linear algebra in which a one-dimensional array stands for a diagonal matrix."""

from typing import Any

import numpy as np
import scipy.linalg

from fitproof.numeric.arithmetic import FLOAT64, Arithmetic, Array, SingularError, Solver


def rows_times(factors: Array, matrix: Array) -> Array:
    return np.asarray((matrix.T * factors).T)


def times(arithmetic: Arithmetic, matrix: Array, right: Array) -> Array:
    if matrix.ndim == 1:
        return rows_times(matrix, right)
    return np.asarray(matrix @ right) if right.ndim == 1 else arithmetic.product(matrix, right)


def solver(arithmetic: Arithmetic, v: Array) -> Solver:
    """For a covariance matrix. Raises SingularError."""
    if v.ndim == 2:
        return arithmetic.solver(v, np.diag(v))
    if not np.all(v > 0):
        raise SingularError
    return lambda right: rows_times(1 / v, right)


def whitener(v: Array) -> Solver:
    """In float64: multiplies by the inverse Cholesky factor of `v`. Raises SingularError."""
    if v.ndim == 1:
        return solver(FLOAT64, np.sqrt(v))
    lower = FLOAT64.cholesky(v)
    return lambda right: scipy.linalg.solve_triangular(lower, right, lower=True, check_finite=False)


def is_positive_definite(matrix: Array) -> bool:
    """By elimination. With balls, True proves it for every symmetric matrix in them."""
    while matrix.size:
        if not matrix[0, 0] > 0:
            return False
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:] / matrix[0, 0])
    return True


class Basis:
    """Coordinates R theta, in which the weighted Jacobian has orthonormal columns.

    Float64 forms its normal equations in them, so that the condition number is never squared.
    The other arithmetics have precision to spare, and leave R out.
    """

    def __init__(self, weighted_jacobian: Array | None) -> None:
        self.r: Any = None
        if weighted_jacobian is not None:
            self.r = np.linalg.qr(weighted_jacobian, mode="r")
            if not (np.isfinite(self.r).all() and np.diag(self.r).all()):
                raise SingularError

    def _solve(self, right: Array, transposed: bool) -> Array:
        if self.r is None:
            return right
        matrix = self.r.T if transposed else self.r
        return np.asarray(
            scipy.linalg.solve_triangular(matrix, right, lower=transposed, check_finite=False)
        )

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
