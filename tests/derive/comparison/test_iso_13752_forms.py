"""Equations (11) to (45) of ISO 13752 against the derivation, for three pairs in symbols."""

import pytest
import sympy
from sympy import Matrix, Rational, cancel, symbols

from fitproof.derive.comparison import likelihood

N = 3
x, y, w = (Matrix(symbols(f"{name}1:4", positive=True)) for name in "xyw")
b0, b1, s2, at = symbols("b0 b1 s2 at")
ONES = sympy.ones(N, 1)
INVERSE_X = x.applyfunc(lambda value: 1 / value)


def total(variances):
    """The log-likelihood of the line, with the variance of each pair as given."""
    c0, c1, c2 = likelihood.c
    term = likelihood.LOG_LIKELIHOOD.subs({c1: 0, c2: 0})
    return sum(
        term.subs({likelihood.y: y[i], likelihood.f: b0 + b1 * x[i], c0: variances[i]})
        for i in range(N)
    )


def covariance(variances):
    (p, q), (_, r) = (-sympy.hessian(total(variances), (b0, b1))).tolist()
    return Matrix([[r, -q], [-q, p]]) / (p * r - q * q)


def regression(x, y):
    slope = (x.dot(y) - sum(x) * sum(y) / N) / (x.dot(x) - sum(x) ** 2 / N)
    return sum(y) / N - slope * sum(x) / N, slope


def spread(x, w=ONES):
    mean = w.dot(x) / sum(w)
    return sum(w[i] * (x[i] - mean) ** 2 for i in range(N))


def is_zero(expression):
    return cancel(sympy.together(expression)) == 0


CONSTANT, PROPORTIONAL, GENERAL = [s2] * N, [s2 * v**2 for v in x], [1 / v for v in w]


@pytest.mark.parametrize(
    ("variances", "solution"),
    [
        pytest.param(CONSTANT, regression(x, y), id="11-12"),
        pytest.param(
            PROPORTIONAL, regression(INVERSE_X, y.multiply_elementwise(INVERSE_X))[::-1], id="17-24"
        ),
    ],
)
def test_the_coefficients_solve_the_score_equations(variances, solution):
    found = dict(zip((b0, b1), solution, strict=True))
    assert all(is_zero(total(variances).diff(b).subs(found)) for b in (b0, b1))


@pytest.mark.parametrize("power", [0, 1], ids=["14", "22-25"])
def test_the_variance_is_the_most_likely_one_times_n_over_n_less_2(power):
    printed = sum(((y[i] - b0 - b1 * x[i]) / x[i] ** power) ** 2 for i in range(N)) / (N - 2)
    score = total([CONSTANT, PROPORTIONAL][power]).diff(s2)
    assert is_zero(score.subs(s2, printed * Rational(N - 2, N)))


def test_15_and_16():
    derived, printed = covariance(CONSTANT), s2 / spread(x)
    assert is_zero(derived[1, 1] - printed)
    assert is_zero(derived[0, 0] - printed * x.dot(x) / N)


def test_27_holds_and_26_does_not():
    derived = covariance(PROPORTIONAL)
    of_b1 = s2 * INVERSE_X.dot(INVERSE_X) / (N * spread(INVERSE_X))
    assert is_zero(derived[1, 1] - of_b1)
    printed = (sum(INVERSE_X) / INVERSE_X.dot(INVERSE_X)) ** 2 * (s2 / N + of_b1)
    assert not is_zero(derived[0, 0] - printed)
    assert is_zero(derived[0, 0] - s2 / spread(INVERSE_X))


def test_29_and_30():
    a, s = symbols("a0:3"), symbols("s", positive=True)
    variance = likelihood.VARIANCE.subs({c: v**2 for c, v in zip(likelihood.c, a, strict=True)})
    assert variance == a[0] ** 2 + a[1] ** 2 * likelihood.x + a[2] ** 2 * likelihood.x**2
    r = likelihood.y - likelihood.f
    printed = -sympy.log(s) - sympy.log(2 * sympy.pi) / 2 - r**2 / (2 * s**2)
    derived = likelihood.LOG_LIKELIHOOD.subs(dict(zip(likelihood.c, (s**2, 0, 0), strict=True)))
    assert sympy.expand(derived - printed) == 0


def test_32_to_35():
    derived = covariance(GENERAL)
    assert is_zero(derived[0, 0] - w.dot(x.multiply_elementwise(x)) / (sum(w) * spread(x, w)))
    assert is_zero(derived[1, 1] - 1 / spread(x, w))


@pytest.mark.parametrize(
    ("variances", "mean"),
    [
        pytest.param(CONSTANT, sum(x) / N, id="40"),
        pytest.param(PROPORTIONAL, sum(INVERSE_X) / INVERSE_X.dot(INVERSE_X), id="41"),
        pytest.param(GENERAL, w.dot(x) / sum(w), id="35"),
    ],
)
def test_39_needs_a_plus(variances, mean):
    u, c = covariance(variances), Matrix([b0 + (b1 - 1) * at]).jacobian([b0, b1])
    derived, second = (c * u * c.T)[0], u[1, 1] * (at**2 - 2 * at * mean)
    assert is_zero(derived - (u[0, 0] + second))
    assert not is_zero(derived - (u[0, 0] - second))
