"""Proves that the covariance, exactly as given, is positive semi-definite.

Every claim of a minimum rests on this. Validation allows for float64 rounding; a proof cannot.
"""

import numpy as np
from flint import arb_mat, fmpq_mat

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.exact import Exact
from fitproof.numeric.problem.problem import Problem
from fitproof.verify.numbers.arithmetics import BALLS, RATIONALS
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.refinement import definite


def _is_dominated(matrix: fmpq_mat, floats: np.ndarray) -> bool:
    """True proves positive definiteness: some W U W' has a positive, dominant diagonal.

    It is slower than `definite`, and reaches matrices that are nearer to singular.
    """
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(floats))
    except np.linalg.LinAlgError:
        return False
    with working_precision(128):
        w = arb_mat(inverse.tolist())
        rows = (w * arb_mat(matrix) * w.transpose()).tolist()
        return all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows))


def is_semidefinite(values: Exact) -> bool:
    """For a symmetric matrix. Both answers are proved."""
    used = np.flatnonzero(values.floats.any(axis=0))
    if not used.size:
        return True
    block = np.ix_(used, used)
    with working_precision(128):
        if definite(BALLS.array(values)[block]):
            return True
    matrix = fmpq_mat(RATIONALS.array(values)[block].tolist())
    if _is_dominated(matrix, values.floats[block]):
        return True
    # The eigenvalues are real, so none is negative if and only if det(t + U) has no negative
    # coefficient.
    return all(coefficient >= 0 for coefficient in (-matrix).charpoly().coeffs())


def require_semidefinite(problem: Problem) -> None:
    problem = problem.as_given()
    for name in ("cov", "cov_x", "cov_y"):
        if (matrix := getattr(problem, name)) and not is_semidefinite(matrix):
            raise InputError(
                f"{name} is not positive semi-definite: it is singular but for rounding, and the "
                "rounding has made an eigenvalue negative. A proof takes the numbers exactly as "
                "given, so give the factor B of U = B B' instead, or the entries unrounded."
            )
    if problem.cov_xy and problem.u_x and problem.u_y:
        excess = abs(problem.cov_xy.fractions) > problem.u_x.fractions * problem.u_y.fractions
        if excess.any():
            raise InputError(
                f"cov_xy in row {excess.argmax() + 1} exceeds u_x times u_y by a rounding error. "
                "A proof takes the numbers exactly as given, so give r_xy = 1 or -1 instead."
            )
