import threading
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitproof
from fitproof.numeric.line import bound
from fitproof.numeric.line.line import make_line
from fitproof.numeric.line.profile import Profile
from fitproof.numeric.numbers.exact import exact as read_exact
from fitproof.numeric.numbers.nested import leaves
from fitproof.numeric.problem.inputs import make_problem
from fitproof.strategies import calibrations
from fitproof.verify.certificate import fit as certify_module
from fitproof.verify.numbers.arithmetics import BALLS
from fitproof.verify.numbers.interval import Interval, as_fraction, rounded
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.numbers.quantile import quantile_ball, quantile_mpmath
from fitproof.verify.proof.definite import is_semidefinite
from fitproof.verify.proof.fit import prove
from fitproof.verify.proof.line import enclose, krawczyk
from support import TABLE_10, TWO_MINIMA, exact, matches_print

# Orthogonal regression, whose slope here is the golden ratio, and whose intercept is zero.
GOLDEN = {"x": [-2, -1, 1, 2], "y": [-3, -2, 2, 3], "u_x": 1, "u_y": 1}


@given(calibrations(), st.integers(5, 60))
def test_enclosures_hold_the_answer_at_twice_the_precision(case, digits):
    case |= {"predict": [1, 2], "u_predict": 1, "evaluate": 3}
    coarse, fine = (fitproof.certify(**case, digits=n) for n in (digits, 2 * digits + 10))
    if coarse.status != "proved":
        # Only an exact tie between two roundings may be left open.
        assert "does not decide its rounding" in coarse.reason
        return
    ends, values = dict(leaves(coarse.enclosures)), dict(leaves(coarse.to_dict()))
    for path, better in leaves(fine.to_dict()):
        if (*path, 0) in ends:
            low, high = exact(ends[(*path, 0)]), exact(ends[(*path, 1)])
            assert low <= exact(better) <= high
            assert high - low <= abs(exact(better)) / 10 ** (digits + 3) or values[path] == "0"
            assert matches_print(better, values[path])


def test_a_thousand_digits():
    certificate = fitproof.certify(**GOLDEN, digits=1000)
    with mpmath.workdps(1100):
        assert certificate.parameters["b"] == mpmath.nstr(mpmath.phi, 1000, strip_zeros=False)
        chi_squared = 18 - 8 * mpmath.sqrt(5)
        assert certificate.chi_squared == mpmath.nstr(chi_squared, 1000, strip_zeros=False)


def test_a_value_that_may_be_zero_has_a_bound():
    certificate = fitproof.certify(**GOLDEN)
    low, high = map(exact, certificate.enclosures["parameters"]["a"])
    assert certificate.parameters["a"] == "0"
    assert -Fraction(1, 10**200) < low < 0 < high < Fraction(1, 10**200)


def test_a_tiny_value_is_not_taken_for_zero():
    y = [Fraction(v) + Fraction(1, 10**100) for v in GOLDEN["y"]]
    assert fitproof.certify(**GOLDEN | {"y": y}, digits=5).parameters["a"] == "1.0000e-100"


def test_decimals_are_exact_and_floats_are_binary():
    assert fitproof.certify([0, 1, 2], ["0", "0.1", "0.2"]).parameters["b"] == "0.1" + "0" * 29
    assert fitproof.certify([0, 1, 2], [0, 0.1, 0.2]).parameters["b"] == f"{Decimal(0.1):.30}"  # noqa: RUF032


def test_an_exact_tie_rounds_to_even_however_many_points():
    x = list(range(300))
    u = [Fraction(k + 1, 7) for k in x]
    for uncertainties in ({"u_y": u}, {"u_x": u, "u_y": 1}):
        certificate = fitproof.certify(
            x, [Fraction(k, 20) * 3 for k in x], **uncertainties, digits=1
        )
        assert (certificate.proof, certificate.parameters["b"]) == ("exact", "0.2")


def test_a_tie_that_cannot_be_settled_is_undecided():
    shifted = GOLDEN | {"y": [v + Fraction(3, 20) for v in GOLDEN["y"]]}
    certificate = fitproof.certify(**shifted, digits=1)
    assert certificate.status == "undecided"
    assert "parameters.a" in certificate.reason


def test_the_cap_on_precision_gives_unproved_mpmath_values():
    certificate = fitproof.certify(**TABLE_10, max_bits=64)
    assert (certificate.status, certificate.minimum, certificate.enclosures) == (
        "undecided",
        None,
        None,
    )
    assert "64 bits" in certificate.reason
    assert "UNPROVED" in certificate.warnings[0]
    assert certificate.parameters == fitproof.certify(**TABLE_10).parameters


def test_a_higher_minimum_is_never_called_global():
    proof = prove(make_problem(TWO_MINIMA), [{"b": Fraction("-0.0557")}], 30)
    assert not proof.rank.is_global
    assert proof.rank.lower is not None


def test_certify_recovers_from_a_wrong_float64_minimum(monkeypatch):
    found = certify_module.find(make_problem(TWO_MINIMA))
    wrong = replace(
        found, numbers=found.numbers | found.numbers["other_minima"][0] | {"other_minima": []}
    )
    monkeypatch.setattr(certify_module, "find", lambda problem, steps: wrong)
    certificate = fitproof.certify(**TWO_MINIMA)
    assert matches_print(certificate.parameters["b"], "1.2121214871898")
    assert certificate.float64_digits["parameters"] == 0


def test_krawczyk_refuses_a_box_without_the_root():
    with working_precision(200):
        line = make_line(make_problem(TABLE_10), BALLS)
        root = enclose(line, flint.arb(1)).b
        beside = Profile(line, (root + 2.0**-60).mid())
        assert krawczyk(beside, flint.arb(2) ** -61) is None
        assert krawczyk(beside, flint.arb(2) ** -58).overlaps(root)


@given(calibrations("gdr", "paired", "ggmr", "singular"), st.floats(-2, 2), st.floats(-1, 1))
def test_the_lower_bound_is_one(case, centre, distance):
    with working_precision(200):
        line = make_line(make_problem(case), BALLS)
        at, step = Profile(line, flint.arb(centre)), flint.arb(distance)
        true = Profile(line, at.b + step).chi_squared
        for extended in (False, True):
            n, d = (flint.arb_poly(p) for p in bound.polynomials(at, extended=extended))
            assert not n(step) * n(step) > true * d(step)
            assert n(0).overlaps(at.chi_squared)
            assert d(0).overlaps(at.chi_squared)


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=5))
def test_a_polynomial_with_a_root_is_never_called_positive(coefficients):
    values = np.polynomial.polynomial.polyval(np.linspace(-1, 1, 1025), coefficients)
    if bound.positive([Fraction(c) for c in coefficients], Fraction(1)):
        assert values.min() > 0
    else:
        assert values.min() < 1


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 9, 100, 1001])
def test_the_quantile(dof):
    with working_precision(300):
        ball, other = Interval.of(quantile_ball(dof)), quantile_mpmath(dof)
    with mpmath.workprec(400):
        tail = mpmath.gammainc(mpmath.mpf(dof) / 2, other / 2, regularized=True)
        assert abs(20 * tail - 1) < 2.0**-280
    assert abs(ball.middle - as_fraction(other)) < 2.0**-270 > ball.high - ball.low


def test_the_quantile_for_very_many_points():
    with working_precision(200):
        assert Interval.of(quantile_ball(10**6)).is_decided(30)


def test_the_verdict_is_proved_where_float64_cannot_tell():
    # Chi-squared is 2 e^2 / 3 here, and the quantile for one degree of freedom is 2 erfinv(0.95)^2.
    with mpmath.workdps(80):
        edge = exact(mpmath.nstr(mpmath.sqrt(3) * mpmath.erfinv(mpmath.mpf("0.95")), 75))
    for change, verdict in ((1, "rejected"), (-1, "accepted")):
        y = [0, edge + Fraction(change, 10**70), 0]
        assert fitproof.certify([0, 1, 2], y, u_y=1).chi_squared_test["verdict"] == verdict


def test_semidefiniteness_is_decided_exactly():
    def matrix(corner):
        return read_exact([["1", "0.1"], ["0.1", corner]], "U", str)

    assert is_semidefinite(matrix("0.01"))
    assert is_semidefinite(matrix("0.02"))
    assert not is_semidefinite(matrix("0.009999999999999999999999"))
    case = {"x": [1, 2, 3], "y": [1, 2, 4]}
    spoilt = [[1, "0.1", 0], ["0.1", "0.009999999999999999999999", 0], [0, 0, 1]]
    assert fitproof.fit(**case, cov_y=spoilt).clause == "Annex C"
    with pytest.raises(fitproof.InputError, match="give the factor"):
        fitproof.certify(**case, cov_y=spoilt)
    with pytest.raises(fitproof.InputError, match="cov_xy in row 1"):
        fitproof.certify(**case, u_x=1, u_y=1, cov_xy=["1.00000000000000000001", 0, 0])


@pytest.mark.parametrize(
    ("value", "digits", "expected"),
    [
        ("0.125", 2, "0.12"),
        ("0.135", 2, "0.14"),
        ("9.996", 3, "10.0"),
        ("-1234", 2, "-1.2E+3"),
        ("2", 3, "2.00"),
    ],
)
def test_rounding(value, digits, expected):
    assert str(rounded(exact(value), digits)) == expected


def test_a_float_cannot_enter_a_proof():
    with pytest.raises(TypeError):
        Interval.of(0.1)


def test_the_callers_precision_is_left_alone_and_threads_do_not_mix():
    before, found = (mpmath.mp.prec, flint.ctx.prec), {}

    def work(digits):
        found[digits] = fitproof.certify(**GOLDEN, digits=digits).parameters["b"]

    threads = [threading.Thread(target=work, args=(digits,)) for digits in (10, 100, 300)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    assert all(matches_print(found[300], found[digits]) for digits in (10, 100))
