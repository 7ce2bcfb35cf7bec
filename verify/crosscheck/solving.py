"""Solves V w = r in decimals, for a full covariance matrix V of the residuals.

Factorising V takes m^3 / 6 products at the working precision. So a large system is solved by
iterative refinement, where float64 only proposes corrections:

    d = (float64's inverse of V) r,    w <- w + d,    r <- r - V d,

until r, which is kept at the working precision, has vanished. If it does not, V is factorised.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import cache

import mpmath
import numpy as np

from fitproof.numeric.numbers.arithmetic import Array, SingularError, Solver
from fitproof.verify.crosscheck.decimals import COARSER, context, fraction, zeros

# Beyond this condition number, float64 could take a singular matrix for a definite one.
_MAX_CONDITION = 1e12
# Each correction must leave no more than this part of the residual.
_PROGRESS = Decimal("0.01")
_from_floats: Solver = np.frompyfunc(context(16).create_decimal_from_float, 1, 1)


def factorised(v: Array) -> Solver:
    """By V = L D L'. Raises SingularError unless V is positive definite."""
    lower, pivots = zeros(v.shape), zeros(len(v))
    lost = fraction(mpmath.mp.prec - 16 - COARSER, pivots)
    for j in range(len(v)):
        column = v[j:, j] - lower[j:, :j] @ (lower[j, :j] * pivots[:j])
        if column[0] <= v[j, j] * lost:
            raise SingularError
        pivots[j], lower[j:, j] = column[0], column / column[0]

    def solve(right: Array) -> Array:
        w = right.copy()
        for j in range(1, len(w)):
            w[j] -= lower[j, :j] @ w[:j]
        w = w / pivots
        for j in reversed(range(1, len(w))):
            w[j - 1] -= lower[j:, j - 1] @ w[j:]
        return np.asarray(w)

    return solve


def _float_inverse(v: Array) -> tuple[Array, Array] | None:
    """s = 1 / sqrt(diag V), and the matrix that takes s r to V^-1 r, if V is well conditioned."""
    with np.errstate(all="ignore"):
        scale = 1 / np.sqrt(v.diagonal())
        correlation = v * scale * scale[:, None]
        if not np.isfinite(correlation).all():
            return None
        try:
            np.linalg.cholesky(correlation)
            inverse = np.linalg.inv(correlation)
        except np.linalg.LinAlgError:
            return None
        condition = np.linalg.norm(correlation, 1) * np.linalg.norm(inverse, 1)
    return (_from_floats(scale), scale[:, None] * inverse) if condition < _MAX_CONDITION else None


def _refined(times_v: Solver, scale: Array, inverse: Array, right: Array) -> Array | None:
    w, scaled = zeros(len(right)), right * scale
    size = abs(scaled).max()
    enough = size * fraction(mpmath.mp.prec, right)
    while size > enough:
        unit = Decimal(1).scaleb(size.adjusted())
        step = _from_floats(inverse @ (scaled * (1 / unit)).astype(float)) * unit
        w, scaled = w + step, scaled - times_v(step) * scale
        before, size = size, abs(scaled).max()
        if size > before * _PROGRESS:
            return None
    return w


def solver(
    points: int, times_v: Solver, in_floats: Callable[[], Array], in_decimals: Callable[[], Array]
) -> Solver:
    """From the product with V, and two ways to form V itself. Raises SingularError."""
    # The count of corrections grows with the precision, and the work of a factor with the points.
    guide = _float_inverse(in_floats()) if points**2 > 3 * mpmath.mp.prec else None
    if guide is None:
        return factorised(in_decimals())
    direct = cache(lambda: factorised(in_decimals()))

    def solve(right: Array) -> Array:
        found = _refined(times_v, *guide, right)
        return direct()(right) if found is None else found

    return solve
