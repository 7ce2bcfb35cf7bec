"""The quantile of the chi-squared distribution in float64, without the wait for SciPy to load."""

import math
from functools import lru_cache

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


@lru_cache(maxsize=256)
def upper_quantile(dof: int, tail: float) -> float:
    """The value that chi-squared exceeds with the probability `tail`, from 0.001 to 0.3."""
    if not 1 <= dof <= MAX_SUMMED:
        from scipy.special import chdtri

        return float(chdtri(dof, tail))
    # The tail is convex beyond the mean, so Newton's method rises from there to the root.
    z = dof / 2
    for _ in range(_MAX_STEPS):
        probability, density = _upper_tail(dof, z)
        step = (probability - tail) / density
        z += step
        if abs(step) < 1e-10 * z:
            break
    return 2 * z
