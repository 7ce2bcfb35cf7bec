"""Differences and rules of integration."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.integrate
from analysis_support import both_routes
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from fitproof._splines import differentiate, integrate

X = np.arange(9) / 4
Y = np.exp(X)
U = np.arange(1, 10) / 64
RUNNING = {
    "rectangle": lambda x, y: np.cumsum([0 * y[0], *(y[:-1].T * np.diff(x)).T], axis=0),
    "trapezoid": lambda x, y: scipy.integrate.cumulative_trapezoid(y, x, axis=0, initial=0),
    "simpson": lambda x, y: scipy.integrate.cumulative_simpson(y, x=x, axis=0, initial=0)[::2],
    "spline": lambda x, y: CubicSpline(x, y).antiderivative()(x),
}


@pytest.mark.parametrize("kind", RUNNING)
def test_integrals_and_their_uncertainties(kind):
    x = X if kind == "simpson" else X + X**2
    result = integrate(x, Y, u_y=U, kind=kind, known=2)
    points, expected = result["points"], RUNNING[kind](x, Y)
    assert points["integral"] == pytest.approx(expected, rel=1e-13)
    u = np.linalg.norm(RUNNING[kind](x, np.diag(U)), axis=1)
    assert points["u_integral"] == pytest.approx(u, rel=1e-13)
    totals = [result[key] for key in ("integral", "u_integral", "error_percent")]
    assert totals == pytest.approx([expected[-1], u[-1], 50 * expected[-1] - 100], rel=1e-13)
    both_routes(integrate, x, Y, u_y=U, kind=kind, known=2)


def test_falling_x_is_sorted_with_a_remark():
    result = integrate([2, 1, 0], [4, 2, 1], kind="rectangle")
    assert result["integral"] == 3 and "sorted" in result.warnings[0]
    assert differentiate([2, 1, 0], [4, 2, 1], kind="forward")["points"]["derivative"] == (1, 2)


@pytest.mark.parametrize(
    ("kind", "rows", "variances"),
    [
        ("forward", slice(-1), U[1:] ** 2 + U[:-1] ** 2),
        ("central", slice(1, -1), (U[2:] ** 2 + U[:-2] ** 2) / 4),
        ("four-point", slice(2, -2), np.convolve(U**2, [1, 64, 0, 64, 1], "valid") / 144),
    ],
)
def test_differences_and_their_uncertainties(kind, rows, variances):
    points = differentiate(X, Y, u_y=U, kind=kind)["points"]
    assert points["x"] == tuple(X[rows])
    assert points["u_derivative"] == pytest.approx(4 * np.sqrt(variances), rel=1e-14)
    both_routes(differentiate, X, Y, u_y=U, kind=kind)


@given(st.lists(st.integers(-9, 9), min_size=5, max_size=5), st.integers(-5, 5))
def test_each_formula_is_exact_to_its_degree(coefficients, start):
    x = start + X
    for kind, degree in (("forward", 1), ("central", 2), ("four-point", 4)):
        p = np.polynomial.Polynomial(coefficients[: degree + 1])
        points = differentiate(x, p(x), kind=kind)["points"]
        assert points["derivative"] == pytest.approx(p.deriv()(np.array(points["x"])), abs=1e-10)
    for kind, degree in (("rectangle", 0), ("trapezoid", 1), ("simpson", 3), ("spline", 3)):
        p = np.polynomial.Polynomial(coefficients[: degree + 1])
        found = integrate(x, p(x), kind=kind)["integral"]
        assert found == pytest.approx(p.integ()(x[-1]) - p.integ()(x[0]), abs=1e-10)


def test_offsets_cost_no_digits():
    x, y = ([10**15 + Fraction(k**power, 10) for k in range(3)] for power in (1, 2))
    assert differentiate(x, y)["points"]["derivative"] == pytest.approx([2], rel=1e-15)
    assert integrate(x, [1, 1, 1])["integral"] == pytest.approx(0.2, rel=1e-15)
