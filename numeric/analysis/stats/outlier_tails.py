"""P(R < r) for the ratio R of Dixon's and Grubbs' tests at one end of a normal sample, in float64.

R is the part of the range (Dixon) or of the sum of squares (Grubbs) that remains without the
suspects; `outliers` defines it. It is small for an outlier, so it keeps its digits in a far tail.
"""

from functools import lru_cache
from math import comb, pi, sqrt

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from fitproof.numeric.numbers.arithmetic import Array

_NODES = 32


@lru_cache
def gauss(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def beta_tail(n: int, ratio: float) -> float:
    """P(R < ratio) for one value or ordered pair chosen beforehand: a tail of t, dof n - 2."""
    return float(special.betainc(n / 2 - 1, 0.5, ratio)) / 2


def dixon_tail(n: int, ratio: float) -> float:
    """Integrates over the lowest value a and the range w; n - 2 values lie below a + ratio w."""
    nodes, weights = gauss(3 * _NODES)
    reach, step = 11 + sqrt(n), min(0.3, 0.7 / sqrt(n))
    a, w = np.arange(-8, 5, step)[:, None], reach * nodes
    width = ratio * w
    middle = -np.abs(a + width / 2)
    between = np.where(
        width < 1e-3,
        width * np.exp(-(middle**2) / 2) * (1 + (middle**2 - 1) * width**2 / 24) / sqrt(2 * pi),
        special.ndtr(middle + width / 2) - special.ndtr(middle - width / 2),
    )
    density = np.exp(-(a**2 + (a + w) ** 2) / 2) * between ** (n - 2) / (2 * pi)
    return n * (n - 1) * step * reach * float(density.sum(axis=0) @ weights)


@lru_cache
def _antiderivative() -> Array:
    """From values at the nodes to the Legendre series of their integral from 0."""
    series = np.linalg.inv(legendre.legvander(2 * gauss(_NODES)[0] - 1, _NODES - 1))
    return np.asarray(legendre.legint(series, lbnd=-1) / 2)


def _edges(n: int) -> Array:
    """For k = 1 to n - 1, the least y = 1 / (1 - R) at which k values can be equally high."""
    k = np.arange(1, n)
    return k * (n - 1) / (n - k)


@lru_cache(maxsize=8)
def _highest(n: int) -> tuple[Array, Array]:
    """y = 1 / (1 - R) of the highest value, and its density in s; a row for each piece.

    Grubbs' recursion: a value is the highest if the others, a sample of n - 1, have a y above
    (y - 1) (n - 2) / n. That maps each piece between two edges linearly to a piece for n - 1, so
    nothing is interpolated. On a piece, y = edge + width s^2 removes the edge's square roots.
    """
    s, weights = gauss(_NODES)
    partial = legendre.legvander(2 * s - 1, _NODES) @ _antiderivative()
    above = np.empty((0, _NODES))
    for m in range(3, n + 1):
        edges = _edges(m)[:, None]
        widths = np.diff(edges, axis=0)
        excess = edges[:-1] - 1 + widths * s * s
        y = 1 + excess
        density = m / special.beta(0.5, m / 2 - 1) * (excess / y) ** (m / 2 - 2) * widths * s
        density /= y * np.sqrt(y)
        density[1:] *= above
        above = np.cumsum((density @ weights)[::-1])[::-1, None] - density @ partial.T
    return y, density


def single_tail(n: int, ratio: float) -> float:
    """For the highest value: the integral of `_highest`, or far out, Bonferroni's bound."""
    bound = n * beta_tail(n, ratio)
    # The bound is off by less than its square, and the pieces out there are too steep.
    if bound < 1e-12:
        return bound
    edges, density, y = _edges(n), _highest(n)[1], 1 / max(1 - ratio, (n - 1) ** -2)
    piece = min(int(np.searchsorted(edges, y, side="right")) - 1, n - 3)
    s = sqrt((y - edges[piece]) / (edges[piece + 1] - edges[piece]))
    part = legendre.legval(2 * s - 1, _antiderivative() @ density[piece])
    return float(part + (density[:piece] @ gauss(_NODES)[1]).sum())


@lru_cache(maxsize=8)
def _highest_deviation(n: int) -> tuple[Array, Array]:
    """The values that (x_n - mean)^2 / ss takes at the nodes, and their probabilities."""
    if n == 2:
        return np.array([0.5]), np.array([1.0])
    y, density = _highest(n)
    mass = density * gauss(_NODES)[1]
    return (n - 1) / (n * y[mass > 1e-15]), mass[mass > 1e-15]


def pair_tail(n: int, ratio: float) -> float:
    """For the two highest values.

    Any two add to the sum of squares of the others by a normal vector in a plane. Its angle is
    uniform, and its length gives P(R < r) = r^((n - 3) / 2). Both lie above the others if
    R is below cos^2 / (cos^2 + q), with q from the highest deviation among those.
    """
    squares, mass = _highest_deviation(n - 2)
    q, power = squares * (n - 2) / (n - 1), (n - 3) / 2
    # Angles are measured back from a right angle, where the cosine vanishes.
    widest = np.arctan(sqrt(n / (n - 2)))
    turn = np.minimum(np.arcsin(np.sqrt(np.minimum(q * ratio / max(1 - ratio, 1e-300), 1))), widest)
    nodes, weights = gauss(_NODES)
    sines = np.sin(turn[:, None] * nodes) ** 2
    inner = ratio**power * (widest - turn) + turn * (
        (sines / (sines + q[:, None])) ** power @ weights
    )
    return comb(n, 2) / pi * float(mass @ inner)
