import math

import pytest
from scipy.special import chdtri

from fitproof.numeric.numbers.arithmetic import FLOAT64
from fitproof.numeric.numbers.chi_squared import MAX_SUMMED, upper_quantile
from fitproof.verify.numbers.interval import Interval, as_fraction
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.quantile import quantile_ball, quantile_mpmath
from support import EPS

DOFS = [*range(1, 30), 100, 333, MAX_SUMMED - 1, MAX_SUMMED]


def test_the_float64_quantile_is_within_rounding_of_the_enclosure():
    """The tail has up to dof roundings, and moves sqrt(dof) times as fast as the quantile."""
    with working_precision(100):
        for dof in DOFS:
            found = float(FLOAT64.quantile(dof))
            assert abs(quantile_ball(dof) / found - 1) < (2 + math.sqrt(dof)) * EPS


@pytest.mark.parametrize("tail", [0.001, 0.05, 0.3])
def test_it_agrees_with_scipy_on_both_sides_of_the_limit(tail):
    """SciPy is the less accurate of the two, by some tens of roundings."""
    for dof in [*DOFS, MAX_SUMMED + 1, 10**6]:
        assert upper_quantile(dof, tail) == pytest.approx(chdtri(dof, tail), rel=1e-13)


@pytest.mark.parametrize("bits", [64, 130, 426, 1000])
@pytest.mark.parametrize("dof", [1, 2, 3, 10, 301])
def test_mpmath_finds_it_to_its_working_precision(dof, bits):
    with working_precision(bits + 64):
        true = Interval.of(quantile_ball(dof)).middle
    with working_precision(bits):
        assert abs(as_fraction(quantile_mpmath(dof)) / true - 1) * 2**bits < 2
