"""Checks that a matrix is a covariance matrix, to within float64 rounding.

A proof needs more, and repeats the last check exactly (`verify.proof.definite`).
"""

import numpy as np
from numpy.typing import NDArray

from fitproof.derive.errors import InputError
from fitproof.numeric.numbers.arithmetic import FEW_ROWS
from fitproof.numeric.numbers.exact import Exact, Place

# What a few floating-point products leave behind in a correlation coefficient.
ROUNDING = 16 * float(np.finfo(float).eps)
# Below this eigenvalue of the correlation matrix, a Cholesky factor keeps under half the digits.
_SINGULAR = 1e-8
_STRIP = 64


def _first(mask: NDArray[np.bool_]) -> tuple[int, ...] | None:
    return tuple(map(int, np.argwhere(mask)[0])) if mask.any() else None


def _symmetrised(matrix: Exact) -> Exact:
    if np.array_equal(matrix.as_given, matrix.as_given.T):
        return matrix
    if matrix.given is None:
        return Exact((matrix.floats + matrix.floats.T) / 2)
    mean = (matrix.fractions + matrix.fractions.T) / 2
    return Exact(mean.astype(float), mean)


def _is_symmetric(values: NDArray[np.float64]) -> bool:
    """By strips, which stay in the cache while they are transposed."""
    return all(
        np.array_equal(values[k : k + _STRIP, k:], values[k:, k : k + _STRIP].T)
        for k in range(0, len(values), _STRIP)
    )


def _is_definite(values: NDArray[np.float64], variances: NDArray[np.float64]) -> bool:
    """Whether the correlation matrix has no eigenvalue below _SINGULAR."""
    lowered = values.copy()
    np.fill_diagonal(lowered, variances * (1 - _SINGULAR))
    if len(values) <= FEW_ROWS:
        try:
            return bool(np.isfinite(np.linalg.cholesky(lowered).diagonal()).all())
        except np.linalg.LinAlgError:
            return False
    from scipy.linalg import lapack

    factor, failure = lapack.dpotrf(lowered.T, lower=True, clean=False, overwrite_a=True)
    return not failure and bool(np.isfinite(factor.diagonal()).all())


def check_covariance(matrix: Exact, name: str, place: Place) -> tuple[Exact, bool]:
    """The matrix, freed of any asymmetry at rounding level, and whether it is nearly singular."""
    values = matrix.floats
    variances = values.diagonal()
    if at := _first(variances < 0):
        at *= 2
        raise InputError(
            f"{place(at)} is {values[at]:g}, but a variance cannot be negative. Check its sign."
        )
    u = np.sqrt(variances)
    # A symmetric matrix that is well inside the definite ones passes every check below.
    if u.all() and _is_symmetric(values) and _is_definite(values, variances):
        return matrix if matrix.given is None else _symmetrised(matrix), False
    from scipy.linalg import lapack

    bound = np.outer(u, u)
    if at := _first(np.abs(values - values.T) > ROUNDING * bound):
        i, j = at
        raise InputError(
            f"{name} is not symmetric: {place(at)} is {float(values[i, j])}, but entry "
            f"({j + 1}, {i + 1}) is {float(values[j, i])}. Give the whole matrix, with both equal."
        )
    if at := _first(np.abs(values) > bound * (1 + ROUNDING)):
        raise InputError(
            f"{name} is not positive semi-definite: {place(at)} is {values[at]:g}, but the "
            f"variances of its row and column allow at most {bound[at]:g} (a correlation of 1). "
            "Check that it holds covariances, with squared uncertainties on the diagonal."
        )
    correlation = values / np.where(bound > 0, bound, 1)
    identity = np.eye(len(values))
    if lapack.dpotrf(correlation - _SINGULAR * identity)[1] == 0:
        return _symmetrised(matrix), False
    if order := lapack.dpotrf(correlation + len(values) * ROUNDING * identity)[1]:
        least = np.linalg.eigvalsh(correlation)[0]
        raise InputError(
            f"{name} is not positive semi-definite: row {order} contradicts the rows before it, "
            f"and the correlation matrix has the eigenvalue {least:.3g}. Check that row. "
            "If rounding spoilt a singular matrix, give its factor instead."
        )
    return _symmetrised(matrix), True
