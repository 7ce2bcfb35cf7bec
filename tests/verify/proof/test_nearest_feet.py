"""The proof that each foot is the nearest, on its own and in certificates."""

import json

import numpy as np
import pytest
import sympy
from flint import arb
from hard_curves import LOGISTIC, ORIGIN
from hypothesis import given
from hypothesis import strategies as st

import fitproof
from fitproof.derive.curve.model import x as x_symbol
from fitproof.derive.text.functions import FUNCTIONS, ordinary
from fitproof.derive.text.parser import parse
from fitproof.numeric.curve import nearest
from fitproof.verify.numbers.precision import working_precision
from fitproof.verify.proof.ranges import holds_zero, range_of
from support import ROOT

FROZEN = ROOT / "tests" / "frozen"


@pytest.fixture
def first_foot_met(monkeypatch):
    """Float64 stops at the foot that Newton's method reaches, however far that is."""
    monkeypatch.setattr(nearest, "_in_doubt", lambda near, feet, _: np.zeros(len(feet.cost), bool))


@pytest.mark.usefixtures("first_foot_met")
@pytest.mark.parametrize("model", ["a + 9*exp(-50*x^2)", "y^3 + y = a^3 + a + 900*exp(-50*x^2)"])
def test_a_far_foot_is_never_proved(model):
    """The last point is 4 u above the baseline, but only about 1 u from the flank of the peak."""
    case = {"x": [-9, -7, 7, 9, "1.2"], "y": [0, 0, 0, 0, 5], "u_x": 1, "u_y": 1}
    found = fitproof.certify(**case, model=model, start={"a": 1}, digits=5)
    assert (found.status, found.foot_points) == ("undecided", None)
    assert "nearer to row 5" in found.reason


def test_the_search_finds_that_nearer_foot():
    case = {"x": [-9, -7, 7, 9, "1.2"], "y": [0, 0, 0, 0, 5], "u_x": 1, "u_y": 1}
    found = fitproof.certify(**case, model="a + 9*exp(-50*x^2)", start={"a": 1}, digits=5)
    s, a = np.linspace(0, 0.3, 30001), float(found.parameters["a"])
    scanned = 4 * a * a + np.min((1.2 - s) ** 2 + (5 - a - 9 * np.exp(-50 * s * s)) ** 2)
    assert (found.foot_points, float(found.chi_squared)) == (
        "nearest",
        pytest.approx(scanned, 1e-4),
    )


def test_two_feet_that_are_as_near_leave_it_unproved_and_the_verdict_says_so(cli, write, tmp_path):
    data, out = write("x,y,u_x,u_y\n0,5,1,1\n2,1,1,1\n-2,1,1,1\n"), tmp_path / "c.json"
    run = cli("certify", data, "--model", "a + x^2", "--digits", 5, "--out", out)
    (verdict,) = (line for line in run.out.splitlines() if line.startswith("PROVED"))
    assert "but NOT that each foot point is the nearest" in verdict
    assert "NOT proved that the foot of row 1 is the nearest" in run.out
    document = json.loads(out.read_text())
    outcome = fitproof.recheck(document)
    assert (document["foot_points"], outcome.verdict) == ("not proved", "confirmed")
    assert "NOT proved" in outcome.findings[-1]
    assert fitproof.recheck(document | {"foot_points": "nearest"}).verdict == "undecided"


@pytest.mark.parametrize(("variance", "feet"), [(2.0**-20, "nearest"), (0.125, "not proved")])
def test_correlated_points_are_proved_where_the_curve_is_gentle(variance, feet):
    x = np.arange(11.0)
    y = (10 / (1 + np.exp(-2 * (x - 5))) + 0.03 * (-1) ** x).round(2)
    case = LOGISTIC | {"x": x, "y": y, "u_x": None, "cov_x": (np.eye(11) + 1) * variance}
    found = fitproof.certify(**case, digits=5)
    assert (found.status, found.foot_points) == ("proved", feet)


def test_the_model_must_have_a_value_at_the_feet():
    case = {"x": ["0.01", 1, 2, 3], "y": [-1, 1, 2, 3], "u_x": 1, "u_y": "0.1"}
    found = fitproof.certify(**case, model="b*sqrt(x)^2", digits=3, max_bits=200)
    assert found.status == "undecided"
    assert "no finite real value at the foot point of row 1" in found.reason


def test_a_released_far_foot_is_refuted_with_its_cause():
    outcome = fitproof.recheck(FROZEN / "unsound" / "certificate-1-far-foot.json")
    assert outcome.verdict == "refuted"
    assert "stated as 85.760, but with each point at its nearest foot" in outcome.findings[0]
    assert "at most 8.89" in outcome.findings[0]


def test_a_released_higher_slope_is_confirmed_as_local_with_a_note():
    document = json.loads((FROZEN / "certificate-1-higher-slope.json").read_text())
    assert list(map(float, document["problem"]["y"])) == ORIGIN["y"]
    outcome = fitproof.recheck(document)
    assert (outcome.verdict, "lower elsewhere" in outcome.findings[0]) == ("confirmed", True)
    assert fitproof.recheck(document | {"minimum": "global"}).verdict == "refuted"


def test_parameters_that_are_far_off_are_refuted():
    document = fitproof.certify(**LOGISTIC, digits=5).to_dict()
    document["parameters"]["c"] = "5.5000"
    document["enclosures"]["parameters"]["c"] = ["5.499999999", "5.500000001"]
    assert fitproof.recheck(document).verdict == "refuted"


TEXTS = [
    *(f"{name}(x)" for name in FUNCTIONS),
    *("1/x", "x^-2", "x^3 - x^2", "x^1.5", "x^-0.5", "x^(1/101)", "x^x", "2^(1/x)", "x*log(x)"),
    *("tan(x + pi/2)", "1/(1/x + 1/(x - 1))", "exp(-1/x^2)*sin(1/x)", "sqrt(1 - x^2)/exp(1)"),
    *("if(x > 0, log(x), 1)", "if(x <= 1, -1, x)", "min(x, 1 - x)", "atan2(x, -1)", "atan2(1, x)"),
    *("atan2(x - 1, x)", "atan2(max(x, 0), x - 0.3)"),
]


@pytest.mark.parametrize("text", TEXTS)
@given(st.lists(st.integers(-24, 24), min_size=3, max_size=3))
def test_a_range_holds_every_value(text, eighths):
    low, point, high = (sympy.Rational(k, 8) for k in sorted(eighths))
    expression = parse(text)[0]
    value = ordinary(expression).subs(x_symbol, point).evalf(30)
    with working_precision(64):
        found = range_of(expression, {x_symbol: [(arb(float(low)), arb(float(high)))]})
    # A power of zero that has no finite value is infinite to SymPy, and its reciprocal zero.
    if value.is_real and value.is_finite and not ("1/x" in text and point in (0, 1)):
        assert any(float(p) <= float(value) <= float(q) for p, q in found), (value, found)


def test_a_range_leaves_out_what_a_ball_cannot():
    with working_precision(64):
        box = {x_symbol: [(arb(-1), arb(1))]}
        for text in (
            "1/x - 0.5",
            "log(x) - 1",
            "sqrt(x) + 1",
            "tan(x + pi/2)",
            "sqrt(x - 2)",
            "if(x < 0, -1, 1)",
            "atan2(x, -1)",
        ):
            assert not holds_zero(range_of(parse(text)[0], box)), text
        assert holds_zero(range_of(parse("1/x - 2")[0], box))
