"""Curves through exact points, and fits with no point to spare."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import least_squares

import fitproof

X, Y = np.arange(5.0), np.array([0, 1.4, 2.3, 3.3, 4])
INNER = np.array([0, 1, 1, 1, 0])
PARABOLA = "a + b*x + c*x^2"
TWO_FIXED = {"x": X, "y": list(map(str, Y)), "u_y": INNER.astype(object) * Fraction(1, 10)}


def floats(values):
    return np.array(values, dtype=float)


def test_a_parabola_through_two_fixed_points():
    """It is x + c x (x - 4), which leaves c = -3.3/34 and u^2(c) = 0.01/34."""
    c, along = -3.3 / 34, np.array([0, -4, 1])
    certificate = fitproof.certify(**TWO_FIXED, model=PARABOLA, evaluate=4)
    for found in (certificate, fitproof.fit(**TWO_FIXED, model=PARABOLA, evaluate=4)):
        assert floats([*found.parameters.values()]) == pytest.approx([0, 1 - 4 * c, c], rel=1e-13)
        assert floats(found.covariance) == pytest.approx(np.outer(along, along) * 0.01 / 34)
        assert (found.dof, float(found.chi_squared)) == (2, pytest.approx(34 - 1089 / 34))
        assert float(found.evaluations[0]["u_y"]) < 1e-15
    assert (certificate.minimum, fitproof.recheck(certificate).verdict) == ("global", "confirmed")


@pytest.mark.parametrize("form", ["columns", "cov", "factor"])
def test_a_nonlinear_curve_with_uncertain_x_elsewhere(form):
    """Through (0, 1) and (4, 5), a + b exp(c x) has only c left. SciPy also fits the feet."""
    u = np.append(INNER / 16, INNER / 8)
    given = {"cov": {"cov": np.diag(u * u)}, "factor": {"factor": np.diag(u)}}
    given = given.get(form, {"u_x": u[:5], "u_y": u[5:]})
    start = {"a": 10, "b": -9, "c": -0.1}
    found = fitproof.certify(X, Y + 1, model="a + b*exp(c*x)", start=start, digits=10, **given)

    def residuals(z):
        curve = 4 * np.expm1(z[0] * (X[1:4] + z[1:] / 16)) / np.expm1(4 * z[0])
        return np.append(8 * (curve - Y[1:4]), z[1:])

    peer = least_squares(residuals, [-0.1, 0, 0, 0], "3-point", ftol=1e-15, xtol=1e-15)
    assert (found.status, found.dof) == ("proved", 2)
    assert float(found.parameters["c"]) == pytest.approx(peer.x[0], rel=1e-6)
    assert float(found.chi_squared) == pytest.approx(2 * peer.cost)
    variance = np.linalg.inv(peer.jac.T @ peer.jac)[0, 0]
    assert float(found.covariance[2][2]) == pytest.approx(variance, rel=1e-5)


def test_the_curvature_of_the_constraint_is_in_the_other_covariances():
    """Through (1, 2), a exp(b x) is 2 exp(b (x - 1))."""
    x, y, given = [1, 2, 3, 4], [2, 3.5, 4, 8], {"start": {"b": 0.4}, "digits": 15}
    found = fitproof.certify(x, y, model="a*exp(b*x)", u_y=[0, 1, 1, 1], **given)
    built_in = fitproof.certify(x[1:], y[1:], model="2*exp(b*(x - 1))", u_y=1, **given)
    for key in ("covariance", "covariance_propagated", "covariance_hessian"):
        assert getattr(found, key)[0][0] == getattr(built_in, key)[0][0]
    assert fitproof.recheck(found).verdict == "confirmed"


def test_a_line_in_x_is_the_straight_line_with_that_point():
    given = {"x": X, "y": Y, "u_x": [0.1, 0, 0.1, 0.1, 0.1], "u_y": [0.1, 0, 0.2, 0.1, 0.1]}
    line = fitproof.fit(**given)
    found = fitproof.certify(**given, model="x = b0 + b1*y", digits=12)
    assert float(found.parameters["b1"]) == pytest.approx(1 / line.parameters["b"])
    assert (float(found.chi_squared), found.minimum) == (pytest.approx(line.chi_squared), "global")


def test_an_exact_point_may_leave_nothing_to_fit():
    found = fitproof.certify([1, 2, 3], [2, 5, 5], model="b*x", u_x=[0, 1, 1], u_y=[0, 1, 1])
    assert (float(found.parameters["b"]), found.uncertainties["b"]) == (2, "0")
    assert (float(found.chi_squared), found.dof, found.minimum) == (0.4, 2, "global")


@pytest.mark.parametrize("model", ["b*x", "a*x^b"])
def test_a_point_that_every_curve_meets_counts_for_nothing(model):
    u, given = [0, 0.1, 0.1, 0.1, 0.1], {"model": model, "start": {"b": 1}, "digits": 10}
    found = fitproof.certify(X, Y, u_x=u, u_y=u, **given)
    without = fitproof.certify(X[1:], Y[1:], u_x=0.1, u_y=0.1, **given)
    for key in ("parameters", "covariance", "chi_squared", "dof"):
        assert getattr(found, key) == getattr(without, key)
    assert found.minimum == "global" or model != "b*x"


def test_exact_points_and_bounds_together():
    """The first point puts a on its bound, and the bound holds c, so the curve is y = x."""
    given = TWO_FIXED | {"model": PARABOLA, "bounds": {"a": (0, None), "c": (0, 1)}}
    for found in (fitproof.fit(**given), fitproof.certify(**given)):
        assert floats([*found.parameters.values()]) == pytest.approx([0, 1, 0])
        assert (found.on_bound, found.dof) == ({"c": "lower"}, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"u_y": [0, 0, 0, 0, 1]}, "too many exact points: 4"),
        ({"x": [0, 1, 2, 3, 0]}, "row 1 and row 5 both have zero uncertainty, and no curve"),
        ({"model": "1 + b*x"}, "row 1 has zero uncertainty, but the model misses"),
        ({"model": "a*(x + 1) + b*x*(x - 4)"}, r"through every exact point \(row 1, 5\)"),
        ({"bounds": {"a": (1, None)}}, "no curve of the model with a >= 1"),
    ],
)
def test_exact_points_that_cannot_be_met(change, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.fit(**TWO_FIXED | {"model": PARABOLA} | change)


@pytest.mark.parametrize("u_x", [0, 1e-6])
def test_a_deviation_function_through_its_fixed_points(u_x, tmp_path):
    """ITS-90's form for tin and zinc. The curve interpolates, so the design matrix gives all."""
    w, deviation = np.array([1.8927, 2.5689]), np.array([-1e-4, -2.1e-4])
    design = np.column_stack([w - 1, (w - 1) ** 2])
    a, b = np.linalg.solve(design, deviation)
    spread = np.linalg.inv(design) * np.hypot(2e-6, (a + 2 * b * (w - 1)) * u_x)
    given = {"model": "a*(x - 1) + b*(x - 1)^2", "u_x": u_x, "u_y": 2e-6, "evaluate": 2}
    certificate = fitproof.certify(w, deviation, **given, digits=10, report=tmp_path / "r.html")
    for found in (certificate, fitproof.fit(w, deviation, **given)):
        assert floats([*found.parameters.values()]) == pytest.approx([a, b], rel=1e-9, abs=0)
        assert floats(found.covariance) == pytest.approx(spread @ spread.T, rel=1e-9, abs=0)
        u = np.linalg.norm(spread.sum(axis=0))
        assert float(found.evaluations[0]["u_y"]) == pytest.approx(u, rel=1e-9, abs=0)
        assert (found.dof, found.chi_squared_test["verdict"]) == (0, "not applicable")
    assert (certificate.chi_squared, certificate.minimum) == ("0", "global")
    assert "no point is to spare" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("given", [{}, {"weights": "1/x"}, {"u_y": 1, "scale": "estimated"}])
def test_with_no_point_to_spare_the_scale_cannot_be_estimated(given):
    with pytest.raises(fitproof.InputError, match="takes the uncertainty from the scatter"):
        fitproof.fit([1, 2], [2, 3], model="a*exp(b*x)", **given)
