"""The quantile of the chi-squared distribution in float64, without the wait for SciPy to load."""

import math
from functools import lru_cache

import numpy as np

# Beyond about 1200, exp(-chi-squared / 2) underflows.
MAX_SUMMED = 1000
_MAX_STEPS = 50


def _upper_tail(dof: int, z: float) -> tuple[float, float]:
    """Q(dof / 2, z) and the density, by the recurrence DLMF 8.8.6, whose terms are positive."""
    if dof % 2:
        s, density = 0.5, math.exp(-z) / math.sqrt(math.pi * z)
        terms = [math.erfc(math.sqrt(z))]
    else:
        s, density = 1.0, math.exp(-z)
        terms = [density]
    for k in range((dof - 1) // 2):
        density *= z / (s + k)
        terms.append(density)
    return math.fsum(terms), density


def _upper_tail_from_the_top(dof: int, z: float) -> tuple[float, float]:
    """The same sum for many terms, from its last and largest, by Stirling's series (DLMF 5.11.1).

    For z >= dof / 2, the term k places before the last is smaller by exp(-k^2 / dof) at least.
    """
    a = dof / 2
    t, series = (z - a) / a, 1 / (12 * a) - 1 / (360 * a**3)
    density = math.exp(-a * (t - math.log1p(t)) - series) * math.sqrt(a / (2 * math.pi)) / z
    ratios = (a - np.arange(1, 7 * math.sqrt(dof))) / z
    return density * (1 + float(np.cumprod(ratios).sum())), density


@lru_cache(maxsize=256)
def upper_quantile(dof: int, tail: float) -> float:
    """The value that chi-squared exceeds with the probability `tail`, from 0.001 to 0.3."""
    upper_tail = _upper_tail if dof <= MAX_SUMMED else _upper_tail_from_the_top
    # The tail is convex beyond the mean, so Newton's method rises from there to the root.
    z = dof / 2
    for _ in range(_MAX_STEPS):
        probability, density = upper_tail(dof, z)
        step = (probability - tail) / density
        z += step
        if abs(step) < 1e-10 * z:
            break
    return 2 * z
