"""Curves with uncertain x. Printed values are SciPy's, with each foot from a dense scan."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from hard_curves import CIRCLE, LOGISTIC, PARABOLA
from scipy.optimize import least_squares

import fitproof
from fitproof.numeric.curve import descents
from fitproof.numeric.fit.band import band
from fitproof.numeric.problem.inputs import make_problem
from support import ROOT, matches_print

CAMPAIGN = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "nearest_feet.py")))
BOTH = pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])


def assert_printed(result, printed):
    values = [*result.parameters.values(), result.chi_squared]
    assert all(matches_print(str(v), p) for v, p in zip(values, printed.split(), strict=False))
    assert getattr(result, "foot_points", "nearest") == "nearest"


@BOTH
@pytest.mark.parametrize(
    ("case", "printed"),
    [
        (LOGISTIC, "10.0162254 2.9817146 4.8736588 4.8443738"),
        (PARABOLA, "0.0248212 0.0805737 1.0248871 5.4310758"),
        (CIRCLE, "2.01123857 0.99124516 5.00004839"),
    ],
    ids=["logistic", "parabola", "circle"],
)
def test_a_start_at_the_answer_ends_there(call, case, printed):
    assert_printed(call(**case), printed)


def test_the_form_of_the_covariance_does_not_matter():
    found = fitproof.certify(**LOGISTIC | {"u_x": None, "cov_x": np.eye(11) / 4}, digits=10)
    assert_printed(found, "10.0162254 2.9817146 4.8736588 4.8443738")


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 7, 14])
def test_cases_of_the_campaign(seed):
    assert CAMPAIGN.outcome(seed)[1].startswith("proved")


@pytest.mark.parametrize(
    "model", ["(x-a)^2+(y-b)^2=r^2", "sqrt((x-a)^2+(y-b)^2)=r", "((x-a)/r)^2+((y-b)/r)^2=1"]
)
def test_a_circle_needs_no_start_and_no_special_form(model):
    found = fitproof.fit(**CIRCLE | {"model": model, "start": None})
    assert_printed(found, "2.01123857 0.99124516 5.00004839")
    assert not any("branch" in warning for warning in found.warnings)


def test_vertical_tangents_and_the_covariance_of_a_circle():
    """Four points on the axes: each pair fixes a coordinate of the centre, and all fix r."""
    points = {"x": ["5.1", 0, "-5.1", 0], "y": [0, "4.9", 0, "-4.9"], "u_x": "0.2", "u_y": "0.2"}
    found = fitproof.certify(**CIRCLE | points, digits=5)
    assert dict(found.parameters) == {"a": "0", "b": "0", "r": "5.0000"}
    assert [found.covariance[k][k] for k in range(3)] == ["0.020000", "0.020000", "0.010000"]
    assert (found.chi_squared, found.foot_points) == ("1.0000", "nearest")


def test_points_exactly_on_a_circle():
    points = {"x": [5, 0, -5, 0, 3], "y": [0, 5, 0, -5, 4]}
    found = fitproof.certify(**CIRCLE | points, digits=3)
    assert [*found.parameters.values(), found.chi_squared] == ["0", "0", "5.00", "0"]


def test_correlated_points_on_an_ellipse_beside_scipy():
    x, y = (np.array(CIRCLE[axis], dtype=float) for axis in "xy")
    u = (np.eye(16) + 0.5 ** np.abs(np.subtract.outer(range(16), range(16)))) / 1024
    root = np.linalg.cholesky(u)

    def deviations(v):
        a, b, p, q, *angles = v
        feet = np.concatenate([a + p * np.cos(angles), b + q * np.sin(angles)])
        return np.linalg.solve(root, np.concatenate([x, y / 2]) - feet)

    start = {"a": 2, "b": 0.5, "p": 5, "q": 2.5}
    peer = least_squares(deviations, [*start.values(), *np.arctan2(y - 1, x - 2)], jac="cs")
    model = "((x-a)/p)^2 + ((y-b)/q)^2 = 1"
    found = fitproof.certify(x, y / 2, cov=u, model=model, start=start, digits=8)
    assert (found.status, found.foot_points) == ("proved", "nearest")
    # SciPy stops once its relative step is under 1e-8.
    assert list(map(float, found.parameters.values())) == pytest.approx(peer.x[:4], rel=1e-7)
    covariance = np.linalg.inv(peer.jac.T @ peer.jac)[:4, :4]
    assert np.array(found.covariance, dtype=float) == pytest.approx(covariance, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "x", "y", "curve"),
    [
        ("a+b/x", [-0.02, 0.5, 1, 4, 9], [20, 3.1, 2, 1.3, 1.1], lambda s, a, b: a + b / s),
        (
            "a+b*log(x)",
            [0.02, 1, 4, 9, 16],
            [-1.3, 2, 3.3, 4.2, 4.9],
            lambda s, a, b: a + b * np.log(s),
        ),
        (
            "a+b*sqrt(x)",
            [0.02, 1, 4, 9, 16],
            [1.3, 2, 3, 4, 5.1],
            lambda s, a, b: a + b * np.sqrt(s),
        ),
    ],
)
def test_a_point_beside_a_pole_or_the_end_of_the_domain(model, x, y, curve):
    def deviations(v):
        return np.concatenate([(x - v[2:]) / 0.1, (y - curve(v[2:], *v[:2])) / 0.05])

    with np.errstate(invalid="ignore"):
        peer = least_squares(deviations, [1, 1, 0.05, *x[1:]], ftol=1e-14)
    found = fitproof.certify(x, y, u_x="0.1", u_y="0.05", model=model, start={"a": 1, "b": 1})
    assert found.foot_points == "nearest"
    assert float(found.chi_squared) == pytest.approx(2 * peer.cost, rel=1e-10)


def test_a_foot_at_the_end_of_the_curve_is_named():
    with pytest.raises(fitproof.ConvergenceError, match="nearest to row 1 is an end or a corner"):
        fitproof.fit([0.02, 1, 4, 9, 16], [0.7, 2, 3, 4, 5], u_x=0.1, u_y=0.05, model="a+b*sqrt(x)")


@BOTH
def test_an_exact_x_takes_the_nearest_root_and_not_the_one_that_newton_reaches(call):
    """From 1.45, the first step on sin(y) = 0 ends near -2 pi. The nearest root is 0."""
    found = call([0, 1, 2], ["1.45", "0.1", "0.2"], u_y=1, model="sin(y) = a*x", start={"a": 0.1})
    assert float(found.chi_squared) == pytest.approx(1.45**2, abs=1e-6)


@pytest.mark.parametrize("b", [1e12, 1e7])
def test_a_minimum_above_the_start_is_no_answer(b):
    """The peak at 4 is a minimum. An ever narrower one at 9 is lower, and is none."""
    x = [0, 1, 2, 3, 4, 5, 6, 7, 8.999, 9, 9.001, 10]
    case = {"x": x, "y": [0, 0, 0, 2, 4, 2, 0, 0, 0, 5, 0, 0], "model": "a*exp(-b*(x-c)^2)"}
    with pytest.raises(fitproof.ConvergenceError, match=r"minimum of 25\.\d+ .* falls to 24 at"):
        fitproof.fit(**case, start={"a": 5, "b": b, "c": 9})


def test_a_solver_that_loses_the_start_proves_nothing_above_it(monkeypatch):
    """The proof itself compares with the start. Here the solver is led to another frequency."""
    case = {"x": np.arange(1.0, 9), "u_x": "0.01", "u_y": "0.1", "model": "sin(w*x)"}
    case["y"] = np.sin(case["x"]).round(1)
    sound, right = descents.Descents.start_from, fitproof.fit(**case, start={"w": 1})
    monkeypatch.setattr(
        descents.Descents, "start_from", lambda self, *_, **k: sound(self, np.array([1.9]), **k)
    )
    assert fitproof.fit(**case, start={"w": 1}).chi_squared > 100
    found = fitproof.certify(**case, start={"w": 1}, digits=8)
    assert float(found.parameters["w"]) == pytest.approx(right.parameters["w"], rel=1e-7)


def test_the_report_of_a_circle_draws_it(tmp_path):
    fitproof.fit(**CIRCLE, report=tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<img") == 2
    outline = band(make_problem(CIRCLE), {"a": 2, "b": 1, "r": 5}).outline
    is_inside = np.hypot(outline.x - 2, outline.y[:, None] - 1) < 5
    assert np.array_equal(outline.ratio < 0, is_inside)


@BOTH
@pytest.mark.parametrize("start", [{"a": 2, "c": 1}, None])
def test_a_point_may_be_observed_outside_the_domain(call, start):
    x, y = [0.97, 1.27, 1.98, 3.29, 4.96, 7.27], [0.21, 0.98, 2.03, 2.99, 4.02, 4.97]
    found = call(x, y, u_x=0.05, u_y=0.05, model="a*sqrt(x-c)", start=start)
    assert_printed(found, "1.991258 0.981383 2.50122")


@pytest.mark.parametrize("u_x", [0, "0.02"])
def test_an_observed_y_may_be_outside_the_domain(u_x):
    case = {"x": range(6), "y": [2.73, 0.98, 0.39, 0.12, 0.07, -0.01], "u_x": u_x, "u_y": "0.03"}
    found, explicit = (
        fitproof.certify(**case, model=model, start={"a": 1, "b": -1}, digits=9)
        for model in ("ln(y) = a + b*x", "exp(a + b*x)")
    )
    assert (found.status, found.parameters) == ("proved", explicit.parameters)
