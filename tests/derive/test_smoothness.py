"""A ball across a join is finite only as far as the mean value theorem holds there."""

import runpy

import pytest
from flint import arb, fmpq

from fitproof.derive.curve.model import make_model
from support import ROOT


def finite_orders(text, x):
    model = make_model(f"a + {text}", ())
    found = (model.function(name, "arb")(arb(1), x)[0] for name in ("value", "slope", "bend"))
    return sum(arb(value).is_finite() for value in found)


@pytest.mark.parametrize(
    ("text", "continuous"),
    [
        ("if(x < 0, 1, 2)", 0),
        ("if(x < 0, 1, 2) - if(x < 0, 3, 7)", 0),
        ("if(x < 0, 1, 0) + if(x > 0, 1, 0)", 0),
        ("if(x < 0, 1, 0)*if(exp(x) < 1, 1, 0)", 0),
        ("atan2(x, -a)", 0),
        ("abs(x)", 1),
        ("max(x, 0) - max(2*x, 0)", 1),
        ("min(max(x, 0), 1)", 1),
        ("if(x < 0, exp(a*x), 1)", 1),
        ("x*abs(x)", 2),
        ("if(x <= 0, exp(x), 1 + x)", 2),
        ("max(min(x, 1), 0)^2", 2),
        ("(x - 100)*min(x, 0)^3", 3),
        ("abs(a*x)^3", 3),
        ("if(x < 1, 0, abs(x))", 3),
        ("atan2(x, a)", 3),
    ],
)
def test_a_derivative_is_finite_as_far_as_the_join_is_smooth(text, continuous):
    """`continuous` counts the value, the slope and the bend, as far as they are so at x = 0."""
    assert finite_orders(text, arb(0, 0.01)) == min(continuous + 1, 3) * (continuous > 0)
    assert finite_orders(text, fmpq(0)) == max(continuous, 1)
    assert finite_orders(text, arb(0.5, 0.01)) == finite_orders(text, arb(-0.5, 0.01)) == 3


def test_a_ball_that_ends_at_a_corner_has_both_slopes():
    unit = arb(0, 1)
    (slope,) = make_model("a*abs(x)", ()).function("slope", "arb")(1, unit.nonnegative_part())
    assert slope.contains(-1) and slope.contains(1)


def test_fitted_joins_are_continuous_only_in_their_order():
    value = make_model("if(x < c, 0, if(x < d, x - c, d - c))", ()).function("value", "arb")
    assert value(arb(1), arb(2), arb(1, 0.1))[0].is_finite()
    assert not value(arb(1), arb(0), arb(1, 0.1))[0].is_finite()


def test_random_pieces_obey_taylors_theorem():
    counts, wrong = runpy.run_path(str(ROOT / "benchmarks" / "joins.py"))["campaign"](
        range(8), depth=2
    )
    assert not wrong
    assert min(counts[key] for key in ("value", "slope", "bend", "not finite")) > 20
