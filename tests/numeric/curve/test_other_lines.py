"""Straight lines in other parameters, and lines that the data pin."""

from fractions import Fraction

import numpy as np
import pytest
from hard_curves import ORIGIN, PINNED
from scipy.optimize import minimize_scalar

import fitproof
from support import TWO_MINIMA, matches_print

# The lower of the two minima; SciPy and mpmath agree on it.
SLOPE, CHI_SQUARED = 1.2121214871898, "1.03866433909102"


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
@pytest.mark.parametrize("line", [{"model": "b*x"}, {"fix": {"a": 0}, "start": {"b": 0.49}}])
def test_a_line_through_the_origin_has_its_lowest_minimum(call, line):
    found = call(**ORIGIN, **line)
    assert matches_print(str(found.parameters["b"]), "-1.0884677")
    assert matches_print(str(found.chi_squared), "10.4785225")
    assert matches_print(str(found.other_minima[0]["chi_squared"]), "10.650")
    assert "second minimum" in " ".join(found.warnings)
    if call is fitproof.certify:
        assert (found.minimum, fitproof.recheck(found).verdict) == ("global", "confirmed")


@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_lines_through_a_fixed_point_beside_a_scan(seed, is_dense):
    draw = np.random.default_rng(seed)
    x, y = draw.integers(-9, 9, (2, 5))
    u_x, u_y = (np.diag(4.0 ** draw.integers(-1, 3, 5)) + is_dense for _ in "xy")

    def chi_squared(angle):
        b = np.tan(angle)
        r = y - 2 - b * (x - 1)
        return r @ np.linalg.solve(u_y + b * b * u_x, r)

    best = min(np.linspace(-np.pi / 2, np.pi / 2, 999), key=chi_squared)
    lowest = minimize_scalar(chi_squared, (best - 1e-3, best), tol=1e-9).fun
    given = {"cov_x": u_x, "cov_y": u_y}
    given = given if is_dense else {"u_x": np.diag(u_x) ** 0.5, "u_y": np.diag(u_y) ** 0.5}
    found = fitproof.certify(x, y, **given, model="2 + b*(x - 1)", digits=12)
    assert (found.minimum, float(found.chi_squared)) == ("global", pytest.approx(lowest, rel=1e-10))


@pytest.mark.parametrize(
    ("model", "slope"),
    [
        ("x = b0 + b1*y", lambda b0, b1: 1 / b1),
        ("p*x + q*y = 1", lambda p, q: -p / q),
        ("b*(x - x0)", lambda b, x0: b),
    ],
)
def test_a_line_in_any_parameters_is_global(model, slope):
    found = fitproof.certify(**TWO_MINIMA, model=model, digits=15)
    assert (found.minimum, found.chi_squared) == ("global", CHI_SQUARED)
    assert slope(*map(float, found.parameters.values())) == pytest.approx(SLOPE, rel=1e-13)
    assert len(found.other_minima) == 1
    assert not any("search" in warning for warning in found.warnings)


def test_only_what_is_proved_is_called_global():
    """A fixed slope leaves a quadratic. The tangents of a parabola share no point."""
    assert fitproof.certify(**TWO_MINIMA, fix={"b": 1}, digits=3).minimum == "global"
    assert fitproof.certify(**TWO_MINIMA, model="b*x + b^2", digits=3).minimum == "local"


def test_a_vertical_line_needs_a_model_that_gives_x():
    case = {"x": [1, -1, 1, -1], "y": [5, 5, -5, -5], "u_x": 1, "u_y": 1, "digits": 3}
    with pytest.raises(fitproof.InputError, match="vertical"):
        fitproof.certify(**case, model="b*x")
    found = fitproof.certify(**case, model="x = b*y")
    assert (found.parameters["b"], found.uncertainties["b"], found.minimum) == (
        "0",
        "0.100",
        "global",
    )


@pytest.mark.parametrize("u_y", [0, "0.2"])
def test_a_model_that_gives_x_is_that_of_the_exchanged_data(u_y):
    x, y = ["0.1", "1.2", "2.9", "5.1", "7.8", "11.2"], [0, 1, 2, 3, 4, 5]
    found = fitproof.certify(x, y, u_x="0.1", u_y=u_y, model="x = a + b*y + c*y^2", digits=20)
    turned = fitproof.certify(y, x, u_x=u_y, u_y="0.1", model="a + b*x + c*x^2", digits=20)
    for key in ("parameters", "chi_squared", "covariance", "covariance_propagated", "minimum"):
        assert getattr(found, key) == getattr(turned, key)
    assert not any("search" in warning for warning in found.warnings)


def test_with_no_uncertainties_the_residuals_stay_in_y_and_a_warning_says_so():
    found = fitproof.certify([1, 2, 3], [2, 4, 7], model="x = b0 + b1*y", digits=3)
    assert (found.parameters["b1"], found.minimum) == ("0.400", "global")
    assert "the residuals are in y" in found.warnings[0]


U_Y = np.array([0, 0, 1, 1, 1.0])
FACTOR = np.diag(np.append(np.ones(5), U_Y))
SHEARED = FACTOR + np.vstack([0 * FACTOR[:5], 3 * FACTOR[:5]])
SHEARED_Y = [Fraction(y) + 3 * x for x, y in zip(*PINNED.values(), strict=True)]
TURNED = {"x": PINNED["y"], "y": PINNED["x"], "u_y": 1}


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"u_x": 1, "u_y": U_Y}, "at the slope 0"),
        ({"cov_x": np.eye(5), "cov_y": np.diag(U_Y)}, "at the slope 0"),
        ({"cov_x": np.eye(5) + 0.5, "u_y": U_Y}, "at the slope 0"),
        ({"u_x": 1, "cov_y": np.diag(U_Y) + 0.25}, "at the slope 0"),
        ({"cov": FACTOR}, "at the slope 0"),
        ({"factor": FACTOR}, "at the slope 0"),
        ({"u_x": 1, "u_y": U_Y, "model": "x = b0 + b1*y"}, "at the slope 0"),
        ({"u_x": 1, "u_y": U_Y, "solver": "newton"}, "at the slope 0"),
        ({"y": SHEARED_Y, "factor": SHEARED}, "at the slope 3"),
        ({"y": SHEARED_Y, "cov": SHEARED @ SHEARED.T}, "at the slope 3"),
        (TURNED | {"u_x": U_Y}, "as a vertical"),
        (TURNED | {"cov_x": np.diag(U_Y)}, "as a vertical"),
    ],
)
def test_a_pinned_line_is_found_in_every_form(given, place):
    """On y = 1, the other three points cost 1 + 0.16 + 4."""
    with pytest.raises(fitproof.InputError, match=rf"rows 1 and 2 fix .*{place} .* = 5\.16\)"):
        fitproof.certify(**PINNED | given)


def test_one_point_can_pin_a_line_through_the_origin():
    with pytest.raises(fitproof.InputError, match=r"row 1 and the point .* = 2\.25\)"):
        fitproof.fit([10, 1, 2, 1], [0, 0.5, -1, 1], u_x=1, u_y=[0, 1, 1, 1], model="b*x")


def test_a_pinned_line_that_is_not_the_best_is_passed_over():
    case = {"x": [0, "0.2", 2, 4, 6], "y": [0, 0, 2, 4, 6], "u_x": 1}
    columns, matrix = fitproof.fit(**case, u_y=U_Y), fitproof.fit(**case, cov_y=np.diag(U_Y))
    assert matrix.parameters == pytest.approx(columns.parameters, rel=1e-12)
    assert columns.parameters["b"] == pytest.approx(1, abs=0.05)


def test_a_fixed_intercept_may_be_irrational():
    """A dense scan of the slope gives these."""
    found = fitproof.certify(**ORIGIN, model="log(1.001) + b*x", digits=5)
    assert (found.parameters["b"], found.chi_squared) == ("-1.0887", "10.475")
    assert found.minimum == "global"
