"""LOWESS against statsmodels and NumPy, and where its windows degenerate."""

import statistics

import numpy as np
import pytest
from analysis_support import both_routes
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from fitproof._filters import lowess
from fitproof.numeric.analysis.smooth.lowess import _median
from fitproof.verify.numbers.maths import EXACT_MATHS

RANDOM = np.random.default_rng(5)
X = RANDOM.uniform(0, 10, 24).round(1)
Y = (np.sin(X / 2) + RANDOM.normal(0, 0.2, 24) + 3 * (np.arange(24) == 4)).round(2)


def close(result, expected):
    found = np.array(result["points"]["y"], dtype=float)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(("fraction", "iterations"), [(0.3, 0), (1, 0), (0.45, 1), (0.6, 3)])
def test_against_statsmodels(fraction, iterations):
    peer = pytest.importorskip("statsmodels.nonparametric.smoothers_lowess")
    result = both_routes(lowess, X, Y, u_y=0.2, fraction=fraction, iterations=iterations)
    close(result, peer.lowess(Y, X, fraction, iterations)[:, 1])
    assert ("u_y" in result["points"]) == (not iterations)
    assert any("NOT propagated" in warning for warning in result.warnings) == bool(iterations)


def test_parabolas_against_numpy():
    def at(centre):
        radius = np.sort(abs(X - centre))[8]
        weights = np.maximum(1 - abs((X - centre) / radius) ** 3, 0) ** 3
        return np.polyfit(X - centre, Y, 2, w=np.sqrt(weights))[-1]

    close(both_routes(lowess, X, Y, window=9, degree=2), [at(x) for x in np.sort(X)])


def test_the_fraction_of_example_7_17_is_seven_points():
    assert lowess(range(21), range(21), fraction="0.3333333")["window"] == 7


@pytest.mark.parametrize("window", [3, 4, 5])
def test_a_window_with_one_distinct_x_gives_the_mean_there(window):
    result = both_routes(lowess, [1, 2] * 4, [1, 5, 2, 6, 3, 7, 6, 10], u_y=2, window=window)
    close(result, [3] * 4 + [7] * 4)
    assert set(map(float, result["points"]["u_y"])) == {1}


def test_the_mean_at_one_x_has_the_robust_weights():
    y = np.array([1, 2, 3, 4, 40])
    weights = np.maximum(1 - ((y - 10) / (6 * 8)) ** 2, 0) ** 2
    result = both_routes(lowess, [7] * 5, y, window=3, iterations=1)
    close(result, [np.average(y, weights=weights)] * 5)


@pytest.mark.parametrize(("window", "degree"), [(3, 1), (4, 2)])
def test_a_neighbour_that_rounding_put_inside_the_window_does_no_harm(window, degree):
    close(both_routes(lowess, 0.1 * np.arange(12), Y[:12], window=window, degree=degree), Y[:12])


@pytest.mark.parametrize(("slope", "spike"), [(0, 0), (0.1, 0), (0, 5), (0.1, 5), (0.1, 1e30)])
def test_a_median_residual_of_zero(slope, spike):
    line = 1 + slope * np.arange(15)
    y = line + spike * (np.arange(15) == 6)
    result = both_routes(lowess, range(15), y, window=5, iterations=2)
    close(result, line)
    assert (result["median_residual_is_zero"], result["n_rejected"]) == (True, bool(spike))
    assert any("redrawn" in warning for warning in result.warnings) == bool(spike)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=20))
def test_the_median_of_overlapping_balls_holds_the_true_one(values):
    median = fmpq(int(2 * statistics.median(values)), 2)
    assert _median(np.array([fmpq(value) for value in values]), EXACT_MATHS) == median
    balls = [arb(value + (-1) ** k / 2, 0.6) for k, value in enumerate(values)]
    assert _median(np.array(balls), EXACT_MATHS).contains(arb(median))
