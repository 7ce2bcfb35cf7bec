from fractions import Fraction

import mpmath
import pytest

from fitproof.numeric.analysis.maths import FLOAT_MATHS, NORMAL, Law, OverlapError, exceeds
from fitproof.verify.numbers.interval import Interval, as_fraction
from fitproof.verify.numbers.maths import BALL_MATHS, EXACT_MATHS, MPMATH_MATHS
from fitproof.verify.numbers.precision import working_precision

LAWS = [
    NORMAL,
    *(Law(name, dof) for name in ("t", "chi-squared") for dof in (1, 2, 7, 20_001)),
    *(Law("F", *dofs) for dofs in ((1, 1), (3, 10), (8, 18_000), (5000, 4000), (900, 2))),
]


def check(ball, precise, fast):
    """Three routes: a series, a continued fraction, and SciPy."""
    enclosure, value = Interval.of(ball), as_fraction(precise)
    assert enclosure.is_decided(35)
    assert abs(value - enclosure.middle) <= abs(value) / 10**45
    assert fast == pytest.approx(float(value), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_tails_and_quantiles(law):
    with working_precision(220):
        for tail in map(Fraction, ("1e-9", "0.025", "0.4", "0.99")):
            found = [
                maths.quantile(law, tail) for maths in (EXACT_MATHS, MPMATH_MATHS, FLOAT_MATHS)
            ]
            check(*found)
            for value in (Fraction(found[2]), 3 * Fraction(found[2]) / 2):
                check(
                    *(m.tail(law, m.number(value)) for m in (BALL_MATHS, MPMATH_MATHS, FLOAT_MATHS))
                )
            assert Interval.of(EXACT_MATHS.tail(law, found[0])).contains(Interval(tail, tail))


@pytest.mark.parametrize(
    ("law", "value", "closed_form"),
    [
        (Law("chi-squared", 2), 5000, lambda v: mpmath.exp(-v / 2)),
        (Law("F", 2, 18_000), 2001, lambda v: (1 + v / 9000) ** -9000),
        (Law("t", 1), -3, lambda v: 0.5 - mpmath.atan(v) / mpmath.pi),
        (Law("t", 5), 0, lambda v: mpmath.mpf(0.5)),
        (Law("F", 5, 5), 0, lambda v: mpmath.mpf(1)),
    ],
)
def test_closed_forms_far_beyond_float64(law, value, closed_form):
    with working_precision(220):
        ball = EXACT_MATHS.tail(law, EXACT_MATHS.number(value))
        check(ball, closed_form(mpmath.mpf(value)), FLOAT_MATHS.tail(law, float(value)))
        check(ball, MPMATH_MATHS.tail(law, value), FLOAT_MATHS.tail(law, float(value)))


@pytest.mark.parametrize("law", [NORMAL, Law("F", 3, 10**6)], ids=str)
def test_a_vanishing_probability_is_only_bounded(law):
    with working_precision(220):
        enclosure = Interval.of(EXACT_MATHS.tail(law, EXACT_MATHS.number(10**30)))
        assert enclosure.holds_zero
        assert 0 < enclosure.high < Fraction(1, 10**4000)
        assert MPMATH_MATHS.tail(law, 10**30) == 0


def test_overlapping_balls_decide_nothing():
    root = BALL_MATHS.sqrt(2)
    assert exceeds(root, EXACT_MATHS.number(1))
    assert not exceeds(EXACT_MATHS.number(1), root)
    with pytest.raises(OverlapError):
        exceeds(root * root, EXACT_MATHS.number(2))


@pytest.mark.parametrize("z", [20, 77, 140])
def test_a_far_normal_tail_keeps_its_digits(z):
    value = z + Fraction(1, 3)
    with working_precision(220):
        enclosure = Interval.of(BALL_MATHS.tail(NORMAL, BALL_MATHS.number(value)))
    with working_precision(600):
        right = as_fraction(mpmath.ncdf(-MPMATH_MATHS.number(value)))
    assert enclosure.contains(Interval(right, right))
    assert enclosure.is_decided(35) and not enclosure.holds_zero
