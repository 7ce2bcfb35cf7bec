"""A point at x = 0, where a variable power or an abs has no derivative, or hides one as 0/0."""

import mpmath
import numpy as np
import pytest

import fitproof
from fitproof.derive.curve.model import make_model
from support import EPS

METHODS = pytest.mark.parametrize("method", ["least-squares", "effective-variance", "reweighted"])
LOGISTIC = {"model": "d + (a - d)/(1 + (x/c)^b)", "x": [0, 1, 2, 4, 8, 16, 64]}
CVD = "R0*(1 + A*x + B*x^2 + C*(x - 100)*x^2*(x - abs(x))/2)"
POINTS = {"x": [0, 1, 2, 3], "y": ["1.02", "2.98", "9.01", "19.03"], "u_y": "0.02"}


def logistic(b):
    x = np.array(LOGISTIC["x"])
    y = (2 - 1.9 / (1 + (x / 5) ** b)) * (1 + 0.01 * (-1) ** np.arange(7))
    return LOGISTIC | {"y": y.round(3), "start": {"a": 0.1, "b": b, "c": 5, "d": 2}}


def proved(**case):
    found = fitproof.certify(**case, digits=10)
    assert found.status == "proved", found.reason
    return found


@pytest.mark.parametrize("b", [0.7, 1.5])
@pytest.mark.parametrize(
    "options",
    [
        {"u_y_of_fit": "0.02", "method": "reweighted"},
        {"u_y_of_fit": "0.02", "method": "effective-variance"},
        *(
            {"u_y": "0.02", "u_x": np.array(LOGISTIC["x"]) / 50, "method": method}
            for method in ("least-squares", "effective-variance", "reweighted")
        ),
        {"u_y": "0.02", "cov_x": np.diag(np.array(LOGISTIC["x"]) / 50) ** 2},
    ],
)
def test_an_exact_blank_is_the_limit_of_a_small_dose(b, options):
    case = logistic(b) | options
    near = fitproof.fit(**case | {"x": [1e-30, *case["x"][1:]]})
    found = proved(**case)
    assert {n: float(v) for n, v in found.parameters.items()} == pytest.approx(
        near.parameters, rel=1e-9
    )


@METHODS
def test_a_fixed_power_is_the_written_one(method):
    case = POINTS | {"u_x": "0.01", "method": method, "evaluate": 0, "u_evaluate": "0.1"}
    fixed = proved(**case, model="a + b*x^n", fix={"n": 2})
    written = proved(**case, model="a + b*x^2")
    for key in ("parameters", "covariance_propagated", "evaluations"):
        assert getattr(fixed, key) == getattr(written, key)


@METHODS
def test_callendar_van_dusen_at_the_ice_point(method):
    case = {"y": ["60.256", "80.307", "100.001", "119.396", "138.506", "175.855"], "model": CVD}
    case |= {"u_x": "0.01", "u_y": "0.002", "method": method, "u_evaluate": "0.01"}
    case["start"] = {"R0": 100, "A": 4e-3, "B": -6e-7, "C": -4e-12}
    found = proved(x=[-100, -50, 0, 50, 100, 200], **case, evaluate=0)
    near = fitproof.fit(x=[-100, -50, 1e-20, 50, 100, 200], **case, evaluate=1e-20)
    assert {n: float(v) for n, v in found.parameters.items()} == pytest.approx(
        near.parameters, rel=1e-9, abs=0
    )
    assert float(found.evaluations[0]["u_y"]) == pytest.approx(near.evaluations[0]["u_y"], rel=1e-9)


@METHODS
@pytest.mark.parametrize("model", ["a + b*sqrt(x)", "a + b*abs(x)", "a + b*x^n"])
def test_a_derivative_that_does_not_exist_names_the_row(model, method):
    case = {"x": [1, 0, 4, 9], "y": [2, 1, 3, 4.1], "u_x": "0.01", "u_y": "0.02"}
    # The point lies below the tip of the V, which is therefore its foot.
    is_corner = "abs" in model and method == "least-squares"
    message = "row 2 is an end or a corner" if is_corner else "derivative in x in row 2"
    with pytest.raises(fitproof.ConvergenceError, match=message):
        fitproof.fit(**case, model=model, method=method)


@pytest.mark.parametrize(
    "case",
    [
        logistic(0.7),
        logistic(1.5),
        *(POINTS | {"model": f"a + b*{term}"} for term in ("x^n", "sqrt(x)", "abs(x)")),
    ],
)
def test_an_exact_zero_evaluates_to_the_intercept(case):
    found = proved(**case, evaluate=[0, 1])
    zero, one = found.evaluations
    assert (zero["y"], zero["u_y"]) == (found.parameters["a"], found.uncertainties["a"])
    assert ("x" in zero["sensitivities"], "x" in one["sensitivities"]) == (False, True)
    assert fitproof.recheck(found).verdict == "confirmed"
    with pytest.raises(fitproof.InputError, match="no derivative in x at evaluation 1"):
        fitproof.fit(**case, evaluate=0, u_evaluate="0.1")


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
@pytest.mark.parametrize("y", [[2, "8.1", 18, 32], [2, "2.8", "3.5", 4]])
def test_a_power_at_a_reading_of_zero_has_no_uncertainty(call, y):
    result = call([1, 2, 3, 4], y, u_y="0.1", model="a*x^n", predict=0)
    assert result.predictions[0]["x"] is None
    assert any("it is flat or has no slope" in warning for warning in result.warnings)


@pytest.mark.parametrize("x", [0.7, 2.5])
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("(x/a)^b*x", lambda a, b, x: (x / a) ** b * x),
        ("(a/x)^b/x^2", lambda a, b, x: (a / x) ** b / x**2),
        (
            "(x^2/a)^b + (3 - x)^b*(1 + 1/x)*x",
            lambda a, b, x: (x * x / a) ** b + (3 - x) ** b * (x + 1),
        ),
        ("sqrt(x)^b/(1 + x^(a*x))", lambda a, b, x: x ** (b / 2) / (1 + x ** (a * x))),
        ("(x - a)^2*(b + abs(x - a))", lambda a, b, x: (x - a) ** 2 * (b + abs(x - a))),
    ],
)
def test_cancelling_leaves_the_derivatives_as_they_are(text, function, x):
    model, point = make_model(text, ()), (1.5, 1.25, x)
    found = [v for name in ("slope", "bend") for v in model.function(name, "numpy")(*point)]
    with mpmath.workdps(40):
        orders = [(0, 0, 1), (0, 0, 2), (1, 0, 1), (0, 1, 1)]
        expected = [float(mpmath.diff(function, point, order)) for order in orders]
    assert found == pytest.approx(expected, rel=256 * EPS)
