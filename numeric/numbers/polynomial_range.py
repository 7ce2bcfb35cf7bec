"""Limits of a polynomial on an interval, from its values at Chebyshev's nodes, in float64.

Between n + 1 such nodes, a polynomial of degree d exceeds the largest size that it has on them by
the factor 1 / cos(pi d / 2 n) at most (Ehlich and Zeller, 1964).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fitproof.numeric.numbers.arithmetic import Array
from fitproof.numeric.numbers.exact_arrays import ends_of

_SPACES = 32
_NODES = np.cos(np.linspace(math.pi, 0, _SPACES + 1))


def polynomial_range(
    function: Callable[[Array], Any], degree: float, low: float, high: float
) -> tuple[float, float]:
    """A lower and an upper limit, but for rounding. They are infinite unless the degree is low."""
    if degree >= _SPACES:
        return -math.inf, math.inf
    values = np.asarray(function((low + high) / 2 + (high - low) / 2 * _NODES))
    least, most = ends_of(values)
    excess = (most - least) / 2 * (1 / math.cos(math.pi * degree / (2 * _SPACES)) - 1)
    return least - excess, most + excess
