"""Fits and propagations of piecewise models, against SciPy, NumPy and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import least_squares

import fitproof

X = np.arange(11) / 10
NOISE = np.array([7, 16, 7, -26, 18, 9, -11, 12, 7, 6, 1]) / 1000
STICK = 1 + 2 * np.maximum(X - 0.53, 0)


def data(curve):
    return {"x": list(map(str, X)), "y": (curve + NOISE).round(4), "u_y": "0.02"}


def proved(**case):
    found = fitproof.certify(**case, digits=12)
    assert found.status == "proved", found.reason
    assert found.float64_digits["parameters"] >= 9
    return found


def floats(record):
    return [float(record[name]) for name in sorted(record)]


def by_scipy(miss, start):
    return least_squares(miss, start, jac="3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15).x


@pytest.mark.parametrize(
    "term",
    ["C*(x-100)*min(x,0)^3", "C*(x-100)*((x-abs(x))/2)^3", "if(x < 0, C*(x-100)*x^3, 0)"],
)
def test_callendar_van_dusen_with_an_uncertain_point_on_its_join(term):
    found = proved(
        x=[-80, -40, 0, 50, 100, 200],
        y=["68.332", "84.279", "100.01", "119.409", "138.519", "175.874"],
        u_x="0.005",
        u_y="0.001",
        model=f"R0*(1+A*x+B*x^2+{term})",
        evaluate=0,
        u_evaluate="0.005",
    )
    a, b, c, r0 = floats(found.parameters)
    expected = (100.0099002, 3.9082666e-3, -5.771948e-7, -4.257596e-12)
    assert (r0, a, b, c) == pytest.approx(expected, rel=2e-7, abs=0)
    assert float(found.evaluations[0]["sensitivities"]["x"]) == pytest.approx(r0 * a)
    assert found.foot_points == "nearest"


def test_a_fitted_break_point_between_two_x():
    case = data(STICK)
    found = proved(**case, model="a + b*max(x - c, 0)", start={"c": 0.5})
    level, (slope, intercept) = case["y"][:6].mean(), np.polyfit(X[6:], case["y"][6:], 1)
    assert floats(found.parameters) == pytest.approx([level, slope, (level - intercept) / slope])
    assert fitproof.recheck(found).verdict == "confirmed"


def test_a_fitted_break_point_on_an_x_is_named():
    case = data(1 + 2 * np.maximum(X - 0.5, 0) - 0.3 * (X == 0.5))
    with pytest.raises(fitproof.ConvergenceError, match=r"lies on row 6\..*--fix c=0\.5,"):
        fitproof.fit(**case, model="a + b*max(x - c, 0)", start={"c": 0.55})


def test_uncertain_x_beside_a_kink():
    case = data(STICK)
    found = proved(**case, u_x="0.01", model="if(x < c, a, a + b*(x - c))", start={"c": 0.55})

    def miss(z):
        curve = z[0] + z[1] * np.maximum(z[3:] - z[2], 0)
        return np.append((curve - case["y"]) / 0.02, (z[3:] - X) / 0.01)

    assert floats(found.parameters) == pytest.approx(by_scipy(miss, [1, 2, 0.53, *X])[:3])
    assert found.foot_points == "nearest"


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("max(x - 0.3, 0)", np.maximum(X - 0.3, 0)),
        ("if(x <= 0.3, 0, 1)", X > 0.3),
        ("if(x/3 < 0.1, 0, 1)", X >= 0.3),
        ("if(x > 0, log(x), 0)", np.log(np.where(X > 0, X, 1))),
        ("if(x > 0 and 1/x < 4, 1/x, 0)", np.where(X > 0.25, 1 / np.maximum(X, 0.1), 0)),
        ("if(x >= 0.3, sqrt(x - 0.3), 0)", np.sqrt(np.maximum(X - 0.3, 0))),
    ],
)
def test_an_exact_x_may_lie_on_any_join(term, column):
    case = data(1 + 2 * column)
    found = proved(**case, model=f"a + b*{term}")
    assert floats(found.parameters) == pytest.approx(np.polyfit(column * 1.0, case["y"], 1)[::-1])
    assert found.minimum == "global"


@pytest.mark.parametrize(
    ("model", "function", "start"),
    [
        ("exp(a*x) + if(x <= 0.3, 0, b)", lambda a, b: np.exp(a * X) + b * (X > 0.3), (1, 1)),
        ("2*max(x - a, 0)^b", lambda a, b: 2 * np.maximum(X - a, 0) ** b, (0.33, 1.5)),
        ("atan2(x - a, b)", lambda a, b: np.arctan2(X - a, b), (0.55, -0.4)),
        ("hypot(a, pow(x, b))", lambda a, b: np.hypot(a, X**b), (0.4, 2)),
        (
            "max(y, 2*y - 1.55) = a + b*x",
            lambda a, b: np.minimum(a + b * X, (a + b * X + 1.55) / 2),
            (1, 1),
        ),
    ],
)
def test_a_curve_in_pieces_agrees_with_scipy(model, function, start):
    case = data(function(*start))
    found = proved(**case, model=model, start=dict(zip("ab", start, strict=True)))
    expected = by_scipy(lambda p: function(*p) - case["y"], start)
    assert floats(found.parameters) == pytest.approx(expected)


@pytest.mark.parametrize("run", [fitproof.fit, fitproof.certify])
def test_a_binary_float_beside_a_jump_gets_a_warning(run):
    case = data(STICK) | {"model": "a*x + if(x < 0.3, b, c)"}
    assert "Row 4 is within rounding of a jump" in " ".join(run(**case | {"x": X}).warnings)
    assert "of a jump" not in " ".join(run(**case).warnings)


def test_a_response_in_pieces():
    y = data(STICK)["y"]
    found = proved(x=X, y=y, model="a + b*x", response="if(y > 1.2, ln(y - 1.1), y)")
    response = np.where(y > 1.2, np.log(np.abs(y - 1.1)), y)
    assert floats(found.parameters) == pytest.approx(np.polyfit(X, response, 1)[::-1])


def test_the_piece_that_is_taken_must_have_a_value():
    with pytest.raises(fitproof.InputError, match="x/x has no finite real value in row 1"):
        fitproof.certify(**data(STICK), model="a + b*if(x >= 0, x/x + x, 0)")


def test_a_derivative_in_x_on_a_kink_is_not_made_up():
    case = data(STICK) | {"model": "a + b*max(x - 0.5, 0)"}
    assert "x" not in proved(**case, evaluate="0.5").evaluations[0]["sensitivities"]
    with pytest.raises(fitproof.InputError, match="no derivative in x at evaluation 1"):
        fitproof.fit(**case, evaluate="0.5", u_evaluate="0.01")
    with pytest.raises(fitproof.ConvergenceError, match="derivative in x in row 6"):
        fitproof.fit(**case, u_x="0.01", method="effective-variance")


@pytest.mark.parametrize("run", [fitproof.fit, fitproof.certify])
def test_a_jump_is_no_root_and_hides_none(run):
    def solutions(jump, readings):
        y = [0, 1, 2 + jump, 3 + jump]
        found = run([0, 1, 2, 3], y, u_y=1, model="a*x + if(x < 1.3, 0, b)", predict=readings)
        return [[float(s["x"]) for s in one["solutions"]] for one in found.predictions]

    # Just inside each end of the gap, and just outside.
    up = solutions(1, ["1.3000001", "2.2999999", "1.2999999"])
    assert up == [[], [], [pytest.approx(1.2999999, abs=1e-12)]]
    # A step down that is smaller than a cell of the search.
    assert solutions(-(2**-16), ["1.29999"]) == [
        pytest.approx([1.29999, 1.29999 + 2**-16], abs=1e-9)
    ]


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize(
    ("formula", "value", "u"),
    [
        ("hypot(a, b)", 5, math.hypot(0.6 * 0.1, 0.8 * 0.2)),
        ("atan2(b, a)", math.atan2(4, -3), math.hypot(0.1 * 4, 0.2 * 3) / 25),
        ("max(a, b, 1) + pow(a, 2)", 13, math.hypot(0.2, 0.6)),
        ("if(k > 0, a/k, b) + if(a > 0, log(a), 0)", 4, 0.2),
        ("b + min(a + 3, 0)^3", 4, 0.2),
    ],
)
def test_propagation_agrees_with_closed_forms(formula, value, u, certify):
    inputs = {"a": "-3.0(1)", "b": "4.0(2)"} | ({"k": 0} if "k" in formula else {})
    found = fitproof.propagate(formula, inputs, certify=certify)
    assert floats(found.values) + floats(found.uncertainties) == pytest.approx([value, u])
    assert not any("kink" in warning for warning in found.warnings)
    assert not certify or fitproof.recheck(found).verdict == "confirmed"


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("formula", ["max(a, 0.1)", "a + if(a < 0.1, 0, 1)", "atan2(a - 0.1, -1)"])
def test_no_uncertainty_is_propagated_through_a_kink_or_a_jump(formula, certify):
    with pytest.raises(fitproof.InputError, match="no finite derivative in a"):
        fitproof.propagate(formula, {"a": "0.10(1)"}, certify=certify)
    assert (
        "kink or a jump"
        in fitproof.propagate(formula, {"a": "0.12(1)"}, certify=certify).warnings[-1]
    )


def test_monte_carlo_takes_each_trials_own_piece():
    found = fitproof.propagate("if(a > 0, sqrt(a)^2, 0)", {"a": ("0.5", 1)}, monte_carlo=40_000)
    trials = found.monte_carlo["outputs"]["result"]
    # The mean of a normal variable that is cut off at zero.
    mean = (1 + math.erf(0.5 / math.sqrt(2))) / 4 + math.exp(-0.125) / math.sqrt(2 * math.pi)
    assert (trials["failed"], trials["verdict"]) == (0, "not trusted")
    assert trials["mean"] == pytest.approx(mean, abs=0.015)
