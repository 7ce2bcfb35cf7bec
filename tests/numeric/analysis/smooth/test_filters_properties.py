"""What holds of every linear smoother, whatever the data."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fitproof import _filters as smooth

N = 11
X = np.arange(N) / 4
# Each with the highest degree that it reproduces.
SMOOTHERS = {
    "blocks": (partial(smooth.blocks, window=3, position="middle"), 1),
    "square": (partial(smooth.filter, window=5), 1),
    "exponential": (partial(smooth.filter, kind="exponential", window=4, decay=2), 0),
    "triangular": (partial(smooth.filter, kind="triangular", window=5), 1),
    "bi-exponential": (partial(smooth.filter, kind="bi-exponential", window=5, decay=2), 1),
    "adjacent": (partial(smooth.filter, kind="adjacent-averaging", window=5), 1),
    "savitzky-golay": (partial(smooth.savitzky_golay, window=7, degree=3, derivatives=2), 3),
    "polynomial": (partial(smooth.polynomial, degree=4, derivatives=2, grid=5), 4),
    "fft": (partial(smooth.fft, kind="square", cutoff=2), 0),
    "rotated": (partial(smooth.fft, cutoff=3, rotate=True), 1),
    "lowess": (partial(smooth.lowess, window=6), 1),
    "loess": (partial(smooth.lowess, window=7, degree=2), 2),
}
OUTPUTS = ("y", "derivative", "second_derivative")
each = pytest.mark.parametrize(("function", "degree"), SMOOTHERS.values(), ids=SMOOTHERS)
few = settings(max_examples=settings().max_examples // 7)


def series(least, most, size=N):
    return arrays(int, size, elements=st.integers(least, most), fill=st.nothing())


@each
@few
@given(factors=series(-9, 9, 5))
def test_polynomials_are_reproduced(function, degree, factors):
    curve = np.polynomial.Polynomial(factors[: degree + 1])
    points = function(X, curve(X))["points"]
    for order, name in enumerate(OUTPUTS):
        if name in points:
            expected = curve.deriv(order)(np.array(points["x"]))
            np.testing.assert_allclose(points[name], expected, rtol=0, atol=1e-10)


@each
@few
@given(y=series(-99, 99), scale=st.sampled_from([-8, 3, 1e-9]), shift=st.integers(-(10**9), 10**9))
def test_a_change_of_units_carries_through(function, degree, y, scale, shift):
    moved = function(3 * X + shift, scale * (y + 50), u_y=abs(scale))["points"]
    points = function(X, y, u_y=1)["points"]
    np.testing.assert_allclose(np.array(moved["y"]) / scale - 50, points["y"], rtol=0, atol=1e-11)
    np.testing.assert_allclose(np.array(moved["u_y"]) / abs(scale), points["u_y"], rtol=1e-12)


@each
@few
@given(u=series(1, 30))
def test_uncertainties_follow_from_the_response_to_each_point(function, degree, u):
    responses = [function(X, one, u_y=u)["points"] for one in np.diag(u)]
    for name in OUTPUTS & responses[0].keys():
        expected = np.linalg.norm([points[name] for points in responses], axis=0)
        np.testing.assert_allclose(responses[0][f"u_{name}"], expected, rtol=1e-11)


@pytest.mark.parametrize(
    "name", ["exponential", "savitzky-golay", "polynomial", "rotated", "lowess"]
)
def test_uncertainties_are_the_scatter_of_simulated_data(name):
    function, trials = SMOOTHERS[name][0], 150
    random, u = np.random.default_rng(8), np.geomspace(0.1, 2, N)
    runs = [function(X, random.normal(0, u), u_y=u)["points"] for _ in range(trials)]
    scatter = np.sqrt(np.mean([np.square(points["y"]) for points in runs], axis=0))
    # Four standard errors of a standard deviation.
    np.testing.assert_allclose(scatter, runs[0]["u_y"], rtol=4 / np.sqrt(2 * trials))
