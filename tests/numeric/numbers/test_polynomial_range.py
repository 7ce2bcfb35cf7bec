import math

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

from fitproof.numeric.numbers.polynomial_range import polynomial_range


@pytest.mark.parametrize("degree", [0, 1, 2, 5, 16, 31])
def test_the_limits_hold_every_value_and_are_close_at_a_low_degree(degree):
    generator = np.random.default_rng(degree)
    for _ in range(20):
        polynomial = Chebyshev(generator.standard_normal(degree + 1), [2, 7])
        values = polynomial(np.linspace(2, 7, 5001))
        least, most = polynomial_range(polynomial, degree, 2, 7)
        assert least <= values.min() <= values.max() <= most
        assert degree > 5 or most - least <= 1.04 * np.ptp(values)


def test_nothing_is_said_of_another_function():
    assert polynomial_range(np.sin, math.inf, 0, 1) == (-math.inf, math.inf)
