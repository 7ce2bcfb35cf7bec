"""Certificates of polynomials: the table, the choice, monotonicity, and their recheck."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb, fmpq

import fitproof
from fitproof.numeric.numbers.nested import follow
from fitproof.verify.proof.attempt import UnprovedError
from fitproof.verify.proof.monotonic import is_monotonic

X = [1, 2, 3, 4, 5, 6, 7]
Y = ["1.12", "2.38", "3.93", "5.58", "7.52", "9.57", "11.93"]
T = sympy.Symbol("t")


def in_chebyshev(expression):
    rest, found = sympy.Poly(expression, T), []
    for k in range(rest.degree(), -1, -1):
        basis = sympy.Poly(sympy.chebyshevt(k, T), T)
        found.insert(0, rest.nth(k) / basis.LC())
        rest -= basis * found[0]
    return [fmpq(int(c.p), int(c.q)) for c in found]


@pytest.fixture(scope="module")
def certificate():
    return fitproof.certify(X, Y, u_y="0.03", degree="auto", max_degree=3, predict=5, digits=20)


@pytest.mark.parametrize(
    ("slope", "expected"),
    [
        (T**2, True),
        (-((3 * T - 1) ** 2) * (T + 1), True),
        ((2 * T**2 - 1) ** 2, True),
        ((3 * T - 1) ** 2 + sympy.Rational(1, 10**40), True),
        ((3 * T - 1) ** 2 - sympy.Rational(1, 10**40), False),
        (T - 1, True),
        (T - 1 + sympy.Rational(1, 10**40), False),
        (T**3, False),
    ],
)
def test_monotonicity_is_decided_exactly(slope, expected):
    assert is_monotonic(in_chebyshev(sympy.integrate(slope, T))) is expected


def test_a_constant_is_not_monotonic_and_balls_do_not_guess():
    assert is_monotonic([fmpq(2), fmpq(0), fmpq(0)]) is False
    assert is_monotonic([arb(0), arb(5, 0.1), arb(1, 0.1)]) is True
    assert is_monotonic([arb(0), arb(3, 0.1), arb(1, 0.1)]) is False
    with pytest.raises(UnprovedError):
        is_monotonic([arb(0), arb(4, 1e-9), arb(1)])


def test_the_numbers_are_those_of_exact_algebra(certificate):
    assert (certificate.status, certificate.degree) == ("proved", 2)
    y, u = sympy.Matrix([sympy.Rational(v) for v in Y]), sympy.Rational("0.03")
    form = certificate.polynomial["chebyshev"]
    for basis, values, covariance in (
        (lambda k, x: x**k, certificate.parameters.values(), certificate.covariance),
        (lambda k, x: sympy.chebyshevt(k, (x - 4) / 3), form["coefficients"], form["covariance"]),
    ):
        a = sympy.Matrix([[basis(k, sympy.Integer(x)) for k in range(3)] for x in X])
        inverse = (a.T * a).inv()
        best = inverse * a.T * y
        stated = [*values, *(v for row in covariance for v in row)]
        for ours, exact in zip(stated, [*best, *(u**2 * inverse)], strict=True):
            assert abs(sympy.Rational(ours) - exact) <= abs(exact) / 10**19
    chi_squared = (y - a * best).norm() ** 2 / u**2
    row = certificate.polynomial["candidates"][1]
    assert abs(sympy.Rational(row["aicc"]) - chi_squared - 14) < 1e-18
    assert abs(sympy.Rational(row["bic"]) - chi_squared - 3 * sympy.log(7)).n(30) < 1e-18
    assert fitproof.recheck(certificate).verdict == "confirmed"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("degree",), 3),
        (("polynomial",), None),
        (("problem", "model"), "b0 + b1*x + b2*x^3"),
        (("polynomial", "monotonic"), False),
        (("polynomial", "candidates", 2, "bic"), "1"),
        (("polynomial", "chebyshev", "interval", 0), "0"),
        (("polynomial", "chebyshev", "covariance", 0, 1), "1e-30"),
    ],
)
def test_a_changed_claim_is_refuted(certificate, path, value):
    document = certificate.to_dict()
    follow(document, path[:-1])[path[-1]] = value
    assert fitproof.recheck(document).verdict == "refuted"


@pytest.mark.parametrize(("u", "degree"), [("1", 1), ("0.999999999999999999999999999999", 2)])
def test_a_tie_goes_to_the_lower_degree_and_a_near_tie_is_resolved(u, degree):
    """The quadratic term takes 2 / u^2 from chi-squared, and adds 2 to the AIC."""
    x, y = [0, 0, 1, 1, 2, 2, 3, 3], ["0.5", "0.5", "9.5", "9.5", "19.5", "19.5", "30.5", "30.5"]
    found = fitproof.certify(x, y, u_y=u, degree="auto", max_degree=2, criterion="aic", digits=5)
    assert (found.status, found.degree) == ("proved", degree)


def test_exact_data_with_no_slope_at_an_end():
    found = fitproof.certify(range(7), [x**2 for x in range(7)], degree="auto", digits=5)
    assert (found.status, found.degree, found.polynomial["monotonic"]) == ("proved", 2, True)
    assert [Fraction(b) for b in found.parameters.values()] == [0, 0, 1]


def test_an_analysis_function_far_from_zero():
    """With exact y it is a linear fit of x, whose value at the reading mpmath gives."""
    y = [10**9 + x for x in X]
    found = fitproof.certify(
        Y, y, u_x="0.03", u_y=0, degree=2, analysis_function=True, predict=y[2], digits=20
    )
    assert (found.status, found.model) == ("proved", "x = b0 + b1*y + b2*y^2")
    with mpmath.workdps(90):
        a = mpmath.matrix([[mpmath.mpf(v) ** k for k in range(3)] for v in y])
        best = mpmath.qr_solve(a, mpmath.matrix(Y))[0]
        stated = [*found.parameters.values(), found.predictions[0]["x"]]
        for ours, exact in zip(stated, [*best, (a * best)[2]], strict=True):
            assert abs(mpmath.mpf(ours) / exact - 1) < 1e-19


def test_too_little_precision_is_undecided():
    found = fitproof.certify(X, Y, u_y="0.03", degree="auto", max_degree=2, max_bits=64)
    assert (found.status, found.degree, found.enclosures) == ("undecided", 2, None)


def test_a_certified_model_that_turns_gets_a_warning():
    y = [(x - 3) ** 2 for x in X]
    found = fitproof.certify(X, y, u_y=1, model="b0 + b1*x + b2*x^2", digits=5)
    assert "it turns near x = 3." in found.warnings[0]


def test_weights_come_from_x_as_it_was_given():
    x = [100 + v for v in X]
    found = fitproof.certify(x, Y, weights="1/x", degree=1, digits=10)
    line = fitproof.certify(x, Y, weights="1/x", digits=10)
    assert (found.status, found.covariance) == ("proved", line.covariance)
