"""The tail of range / s of a normal sample, beyond where David, Hartley and Pearson's is exact.

Their formula counts every pair that is far enough apart. The range counts a pair only if the other
m = n - 2 values lie between its two. Put the pair at -1/2 and 1/2, and let the sum of squares be
1/2 + e. The others are then uniform on an ellipsoid, and we need the share of it inside a cube.
The cube's volume as a function of e has a Laplace transform that is a single integral, over the
mean; a Fourier series along a line through the saddle point inverts it.
"""

from functools import lru_cache
from math import ceil, exp, log, pi, sqrt

import numpy as np
from scipy import special

from fitproof.numeric.analysis.stats.outlier_tails import beta_tail, gauss
from fitproof.numeric.numbers.arithmetic import Array

# Up to this e the ellipsoid lies inside the cube.
_INSIDE = 1 / 6


@lru_cache(maxsize=32)
def _series(m: int, centre: float) -> tuple[Array, Array]:
    """The exponents and coefficients that serve for e near `centre`."""
    saddle = m / (2 * centre)
    spacing = 2 * pi / min((40 + 12 * sqrt(m)) / saddle, (m + 2) / 4 + 2 * centre)
    # The terms fall as |p / saddle|^(-m / 2).
    reach = min(sqrt(10 ** (26 / m) - 1) + 6 / sqrt(m), 45)
    p = saddle + 1j * spacing * np.arange(ceil(reach * saddle / spacing))
    step = min(0.25 / reach, 0.2 / sqrt(m)) / sqrt(2 * saddle)
    means = np.arange(0, min(5 / sqrt(2 * saddle), 0.5 + 2 / sqrt(saddle)), step)
    root = np.sqrt(p)[:, None]
    inside = 1 - (special.erfc(root * (0.5 - means)) + special.erfc(root * (0.5 + means))) / 2
    terms = np.exp(-2 * p[:, None] * means**2) * inside**m
    transform = (2 * terms.sum(axis=1) - terms[:, 0]) * step * np.sqrt(2 * p / pi)
    transform[0] /= 2
    return p, transform * spacing / pi


def _share_inside(m: int, centre: float, e: Array) -> Array:
    p, coefficients = _series(m, centre)
    scaled = e[:, None] * p
    kernel = np.exp(scaled - m / 2 * np.log(scaled) + special.gammaln(m / 2))
    return np.asarray(e * (kernel @ coefficients).real)


def range_tail(n: int, ratio: float) -> float:
    """`ratio` is 1 - range^2 / (2 ss). The series is too slow for fewer than 8 values."""
    m, pairs, (nodes, weights) = n - 2, n * (n - 1), gauss(64)
    end = ratio / (2 - 2 * ratio) if ratio < m / n else m / 4
    bound = pairs * beta_tail(n, ratio)
    growth, low = exp(min(5 / sqrt(m), log(2.5))), _INSIDE
    if end <= low or bound < 1e-290:
        return bound
    total = pairs * beta_tail(n, 1 / 4)
    while low < end:
        high = min(low * growth, end)
        if pairs * beta_tail(n, 2 * high / (1 + 2 * high)) > 1e-12 * min(bound, 1):
            e = low + (high - low) * nodes
            density = (2 * e / (1 + 2 * e)) ** (m / 2 - 1) * (1 + 2 * e) ** -1.5
            share = _share_inside(m, low * sqrt(growth), e)
            integral = (high - low) * float(density * share @ weights)
            total += pairs * integral / float(special.beta(m / 2, 0.5))
        low *= growth
    return total
