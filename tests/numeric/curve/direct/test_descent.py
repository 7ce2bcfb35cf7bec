"""The short way to a curve's minimum: where it is taken, and that it changes no result."""

import numpy as np
import pytest
from hard_curves import PARABOLA
from scipy.optimize import least_squares

import fitproof
from fitproof.numeric.curve.direct import checks, descent
from fitproof.numeric.curve.solve import float_data
from fitproof.numeric.problem.inputs import make_problem
from support import COVARIANCES, EPS

SHAPES = {
    "a + b*x + c*x^2": lambda x: [x**0, x, x**2],
    "a + b*x + c*x^2 + d*x^3": lambda x: [x**0, x, x**2, x**3],
    "a + b*sin(x) + c*x": lambda x: [x**0, np.sin(x), x],
}


def calibration(seed, model="a + b*x + c*x^2", u=0.05, m=9):
    """An odd seed gives correlated pairs."""
    generator, x = np.random.default_rng(seed), np.linspace(-1, 3, m)
    shapes = np.array(SHAPES[model](x))
    y = np.array([1, 2, 0.5, 0.1])[: len(shapes)] @ shapes
    u_x, u_y = u * generator.uniform(0.3, 2, (2, m))
    case = {"x": generator.normal(x, u_x), "y": generator.normal(y, u_y), "u_x": u_x, "u_y": u_y}
    return case | {"model": model, "r_xy": generator.uniform(-0.8, 0.8, m) * (seed % 2)}


def directly(case):
    with np.errstate(all="ignore"):
        return descent.minimum(float_data(make_problem(case)), [])


def by_scipy(case):
    """All feet and parameters as the unknowns of one sum of squares."""
    x, y, u_x, u_y, r = (case[key] for key in ("x", "y", "u_x", "u_y", "r_xy"))
    shapes, m = SHAPES[case["model"]], len(x)

    def residuals(t):
        first, second = (x - t[:m]) / u_x, (y - t[m:] @ np.array(shapes(t[:m]))) / u_y
        return np.concatenate([first, (second - r * first) / np.sqrt(1 - r * r)])

    start = np.append(x, np.linalg.lstsq(np.transpose(shapes(x)), y)[0])
    found = least_squares(residuals, start, "cs", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    return found.x[m:], 2 * found.cost, np.linalg.inv(found.jac.T @ found.jac)[m:, m:]


@pytest.mark.parametrize("model", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_the_minimum_is_that_of_an_outside_solver(model, seed):
    case = calibration(seed, model)
    assert directly(case)
    result, (theta, chi_squared, covariance) = fitproof.fit(**case), by_scipy(case)
    # A solver that compares sums of squares stops within the root of their rounding.
    near = 100 * np.sqrt(EPS)
    assert np.all(abs([*result.parameters.values()] - theta) < near * np.sqrt(np.diag(covariance)))
    assert result.chi_squared == pytest.approx(chi_squared, rel=near**2)
    assert np.array(result.covariance) == pytest.approx(covariance, rel=near)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"u_x": [0, *[0.05] * 8], "u_y": [*[0.05] * 8, 0], "r_xy": None},
        {"variances_only": True},
        {"scale": "estimated", "predict": [4], "evaluate": [1], "u_evaluate": 0.1},
        {"fix": {"a": 1}},
    ],
)
def test_every_number_has_the_digits_that_the_proof_gives(change):
    case = calibration(1) | change
    assert directly(case)
    result, proved = fitproof.fit(**case), fitproof.certify(**case, digits=17)
    # The residuals are a hundredth of y, and the Jacobian's condition number is about 10.
    close = {"rel": 1e4 * EPS, "abs": 1e4 * EPS * result.uncertainties["b"] ** 2}
    for key in (*COVARIANCES, "chi_squared", "gamma"):
        expected = np.array(getattr(proved, key), float)
        assert np.array(getattr(result, key)) == pytest.approx(expected, **close)
    for key in ("predictions", "evaluations", "points"):
        for found, expected in zip(getattr(result, key), getattr(proved, key), strict=True):
            numbers = {name: value for name, value in found.items() if isinstance(value, float)}
            assert numbers == pytest.approx({n: float(expected[n]) for n in numbers}, abs=1e4 * EPS)


def test_it_ends_where_the_long_way_does_or_declines(monkeypatch):
    """With u(x) from a hundredth to a fifth of the range."""
    cases = [calibration(seed, u=0.04 * 1.17**seed, m=6) for seed in range(20)]
    ends = list(map(directly, cases))
    assert 5 < sum(map(bool, ends)) < 18
    monkeypatch.setattr(descent, "applies", lambda data: False)
    for case, at in zip(cases, ends, strict=True):
        if at:
            assert at.chi_squared == pytest.approx(fitproof.fit(**case).chi_squared, rel=1e-11)


@pytest.mark.parametrize("model", ["a+b*x+c*x^2", "a+b*x+c*x^2+d*x^3", "a+b*x+c*cosh(x/9)"])
def test_a_point_that_may_have_a_second_foot_is_left_to_the_search(model, monkeypatch):
    """Newton's method settles, but the middle point lies inside the bend."""
    x = np.arange(-3.0, 4)
    case = {"x": x, "y": x * x + 0.45 * (x == 0), "model": model}
    case |= {"u_x": np.where(x == 0, 1, 0.001), "u_y": np.where(x == 0, 1, 0.001)}
    assert directly(case) is None
    monkeypatch.setattr(checks, "_LITTLE_PLAY", np.inf)
    assert directly(case) is None
    monkeypatch.setattr(checks, "_has_nearest_feet", lambda at: True)
    assert directly(case)


@pytest.mark.parametrize("model", list(SHAPES)[:2])
@pytest.mark.parametrize("distance", [0, 0.01, -0.1, 0.1, -1, 3])
def test_the_bound_at_a_start_is_true_and_tells_that_it_is_higher(model, distance):
    case = calibration(0, model, u=0.02)
    at = directly(case)
    start = at.state.theta + distance * np.array([1, -1, 0.5, 0.2])[: len(at.state.theta)]
    assert checks.outdoes(at, start)
    # Each point's nearest place on a fine grid can only overstate chi-squared at the start.
    grid = np.linspace(-3, 5, 80_001)[:, None]
    costs = ((case["x"] - grid) / case["u_x"]) ** 2
    costs += ((case["y"] - np.polyval(start[::-1], grid)) / case["u_y"]) ** 2
    at.chi_squared = costs.min(axis=0).sum() * (1 + 1e-9)
    assert not checks.outdoes(at, start)


def test_where_the_points_have_play_every_start_is_followed():
    at = directly(calibration(0, u=0.2))
    assert at.play > checks._NO_PLAY
    assert not checks.outdoes(at, at.state.theta + 1)


def test_a_start_in_a_lower_valley_is_followed(monkeypatch):
    """Even if the short way has ended at a higher minimum."""
    lowest = fitproof.fit(**PARABOLA).chi_squared
    higher = directly(calibration(0, m=7))
    higher.chi_squared, higher.play = 10 * lowest, 0.4
    monkeypatch.setattr(descent, "minimum", lambda data, iterates: higher)
    assert fitproof.fit(**PARABOLA).chi_squared == pytest.approx(lowest)
