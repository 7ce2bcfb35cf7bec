"""Whether a line's chi-squared has a single minimum, for independent points, in float64.

At the slope b, with z = y - b x and the weights w = 1 / V,

    chi-squared = sum w z^2 - (sum w z)^2 / sum w.

So the weighted sums of 1, x, y, x^2, x y and y^2 give it in all directions at once. A point's
weight turns at the slopes +-u_y / u_x, and the directions are a fine ladder through those. This
tells only whether `search` has anything to look for. Rounding can make it doubt, and does no harm.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fitproof.derive.kernels import line as kernels
from fitproof.numeric.line.line import Line
from fitproof.numeric.line.unscaled import Plain, Uncorrelated
from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact_arrays import ends_of

# Rungs to a doubling of the slope. Two doublings beyond the turns, the weights hardly change.
_RUNGS, _BEYOND, _FAR_BEYOND = 8, 2, np.array([0.5, 1, 2, 4, 7])
_MAX_DOUBLINGS = 40
# Of more points than these, those are pooled whose u_y / u_x differ by 6 % at most. The bits of
# a float, less the last so many, number such classes.
_FEW_POINTS, _LOST_BITS = 150, 49
_BLOCK = 2**15
# Which of the six sums add up to those of w, w z and w z^2.
_POWERS_OF_Z = np.repeat(np.eye(3), [1, 2, 3], axis=1)


class _Ladder(NamedTuple):
    """For each of the `slopes`: what V takes of u_y^2, u_x^2 and cov(x, y), in a row of `variance`;
    and what a power of z takes of each of the six sums, in a column of `factors`.
    """

    slopes: Array
    variance: Array
    factors: Array


@lru_cache(maxsize=64)
def _ladder(low: int, high: int) -> _Ladder:
    """Through the slopes from 2^low to 2^high, and their negatives, in rising order."""
    low, high = low - _BEYOND, high + _BEYOND
    fine = np.linspace(low, high, _RUNGS * (high - low) + 1)
    sizes = np.exp2(np.concatenate([low - _FAR_BEYOND[::-1], fine, high + _FAR_BEYOND]))
    b = np.concatenate([-sizes[::-1], sizes])
    units = (0, 0, 0, 1), (1, 0, 0, 0), (0, 1, 1, 0)
    z_x, z_y = kernels.residual(0, b, 1, 0), kernels.residual(0, b, 0, 1)
    factors = np.array([b**0, z_x, z_y, z_x * z_x, 2 * z_x * z_y, z_y * z_y])
    return _Ladder(b, np.transpose([kernels.variance(b, *unit) for unit in units]), factors)


def _pooled(line: Line, ratios: Array, low: float, high: float) -> tuple[Array, Array]:
    """The variances and the six sums of each class, with u_x^2 / u_y^2 = `ratios` made equal."""
    first, last = (bits >> _LOST_BITS for bits in np.array([low, high]).view(np.int64).tolist())
    classes = ratios.view(np.int64) >> _LOST_BITS
    classes -= first
    x, y, w = line.x, line.y, np.reciprocal(line.covariance.yy)
    w_x, w_y = w * x, w * y
    sums = [np.bincount(classes, term) for term in (w, w_x, w_y, w_x * x, w_x * y, w_y * y)]
    return _middles(first, last), np.array(sums)


@lru_cache(maxsize=64)
def _middles(first: int, last: int) -> Array:
    """u_y^2, which is taken as 1, and u_x^2 in the middle of each class."""
    middles = ((2 * np.arange(first, last + 1) + 1) << (_LOST_BITS - 1)).view(float)
    return np.array([np.ones(len(middles)), middles])


def _weighted_sums(terms: Array, variances: Array, variance: Array) -> Array:
    """A row for each of the six `terms`, and a column for each slope."""
    size = _BLOCK // len(variance)
    if terms.shape[1] <= size:
        return np.asarray(terms.dot(np.reciprocal(variance.dot(variances)).T))
    blocks = (slice(k, k + size) for k in range(0, terms.shape[1], size))
    return np.asarray(sum(_weighted_sums(terms[:, k], variances[:, k], variance) for k in blocks))


@np.errstate(all="ignore")
def has_one_minimum(line: Line, u: Plain, b: float) -> bool:
    """True if chi-squared rises from the slope `b` to one summit, and falls from there to `b`."""
    x, y, ratios = line.x, line.y, u.xx / u.yy
    low, high = ends_of(ratios)
    if low == high > 0 and isinstance(u, Uncorrelated):
        # All weights turn together, and chi-squared is a ratio of two quadratics.
        return True
    if not (all_turn := 0 < low <= high < math.inf):
        # The weight of a point that is exact in x or in y does not turn.
        turning = ratios[(ratios > 0) & (ratios < math.inf)]
        low, high = (turning.min(), turning.max()) if turning.size else (1, 1)
    ends = -math.frexp(high)[1] // 2, 1 - math.frexp(low)[1] // 2
    if ends[1] - ends[0] > _MAX_DOUBLINGS:
        return False
    ladder, is_uncorrelated = _ladder(*ends), isinstance(u, Uncorrelated)
    if len(x) > _FEW_POINTS and is_uncorrelated and all_turn:
        variances, terms = _pooled(line, ratios, low, high)
    else:
        variances = np.array([u.yy, u.xx] if is_uncorrelated else [u.yy, u.xx, u.xy])
        terms = np.array([u.ones, x, y, x * x, x * y, y * y])
    if is_uncorrelated:
        # The slopes b and -b have the same weights.
        sums = _weighted_sums(terms, variances, ladder.variance[len(ladder.slopes) // 2 :, :2])
        sums = np.concatenate([sums[:, ::-1], sums], axis=1)
    else:
        sums = _weighted_sums(terms, variances, ladder.variance)
    powers, k = _POWERS_OF_Z.dot(ladder.factors * sums), ladder.slopes.searchsorted(b)
    chi_squared = powers[2] - powers[1] * powers[1] / powers[0]
    around = np.concatenate([chi_squared[k:], chi_squared[:k]])
    steps, summit = around[1:] - around[:-1], around.argmax()
    np.negative(steps[summit:], steps[summit:])
    return bool(steps.item(steps.argmin()) > 0)
