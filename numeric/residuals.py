"""Weighted residuals in float64: one to a point, with chi-squared as their sum of squares."""

import numpy as np

from fitproof.numeric.arithmetic import FLOAT64, Array, SingularError
from fitproof.numeric.profile import Profile


def weighted_residuals(at: Profile) -> Array:
    """L^-1 r, with L the Cholesky factor of the residuals' covariance (6.3, 7.3, 9.3).

    Written as L' lam, it also holds for an exact point, whose weighted residual is zero.
    """
    v = at.line.covariance.residual_covariance(at.b)
    if v.ndim == 1:
        return np.asarray(np.sqrt(np.maximum(v, 0)) * at.lam + 0.0)
    try:
        root = FLOAT64.cholesky(v)
    except SingularError:
        # The symmetric root serves where there is no Cholesky factor.
        values, vectors = np.linalg.eigh(v)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return np.asarray(at.lam @ root)
