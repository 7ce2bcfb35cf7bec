import numpy as np
import pytest

from fitproof.numeric.curve.iterations import trust_region


def logarithm(theta):
    """Zero at 0.001. The first Gauss-Newton step from 1 leaves the domain."""
    return (np.log(1000 * theta), np.array([1 / theta])) if theta[0] > 0 else None


def test_a_step_out_of_the_domain_is_refused_and_each_iterate_is_lower():
    iterates = trust_region(logarithm, np.ones(1))
    assert iterates[0].theta == [1]
    assert iterates[-1].theta == pytest.approx([0.001], rel=1e-12)
    assert np.all(np.diff([iterate.chi_squared for iterate in iterates]) < 0)
    for _, theta, chi_squared in iterates:
        assert chi_squared == logarithm(theta)[0][0] ** 2


def test_the_limit_ends_a_run_without_a_warning():
    assert trust_region(logarithm, np.ones(1), limit=4)[-1].chi_squared > 1


def test_a_start_outside_the_domain_has_no_iterates():
    assert trust_region(logarithm, -np.ones(1)) == []
