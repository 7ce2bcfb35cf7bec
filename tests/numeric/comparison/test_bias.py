"""A bias that the separate tests of the intercept and the slope do not show."""

import numpy as np
import pytest

import fitproof

X = np.arange(10.0, 90, 10)
SCATTER = np.array([-0.3, -0.8, 0.6, -0.5, 0.9, 0.4, 1.5, 0]) - 0.225


def by_numpy(y):
    """The greatest bias over its standard deviation, and its x, on a grid."""
    line, covariance = np.polyfit(X, y - X, 1, cov=True)
    grid = np.vander(np.linspace(10, 80, 70_001), 2)
    ratios = abs(grid @ line) / np.sqrt((grid @ covariance * grid).sum(axis=1))
    return ratios.max(), grid[ratios.argmax(), 0]


def test_a_bias_between_the_two_tests_is_not_called_insignificant():
    y = X + 1.7 + SCATTER
    result, (ratio, x) = fitproof.compare(X, y, variance="a0"), by_numpy(y)
    assert not any(result.significant.values())
    assert "SIGNIFICANT COMBINED BIAS" in str(result)
    assert "NO SIGNIFICANT" not in str(result)
    (warning,) = (text for text in result.warnings if "each pass their test" in text)
    assert f"at x = {x:.4g} " in warning
    assert f"is {ratio:.3g} times" in warning


@pytest.mark.parametrize("offset", [0, 0.1])
def test_no_bias_anywhere_is_no_significant_bias(offset):
    y = X + offset + SCATTER[[6, 0, 3, 2, 1, 4, 7, 5]]
    result = fitproof.compare(X, y, variance="a0")
    assert by_numpy(y)[0] < 2
    assert "NO SIGNIFICANT BIAS" in str(result)
    assert not any("each pass" in text for text in result.warnings)
