"""What the curves, the rules and the checks of a series refuse; and the commands."""

import itertools
import json

import numpy as np
import pytest
from analysis_support import both_routes
from scipy.interpolate import BSpline

from fitproof import ConvergenceError, InputError
from fitproof._splines import b_spline, differentiate, integrate, interpolate, spline

X, Y = [0, 1, 2, 3, 4, 5], [1, 3, 2, 5, 4, 4]
MANY = {"x": range(501), "y": range(501)}


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (interpolate, {"at": [1, 5.5]}, "at has 5.5.*0 to 5.*not extrapolated"),
        (interpolate, {"at": "-1e-30"}, "not extrapolated"),
        (interpolate, {"x": ["0.3", 1, 2, 3, 4, 5], "at": 0.3}, "out by a rounding"),
        (interpolate, {"at": 1, "grid": 3}, "at and grid are both"),
        (interpolate, {"x": [0, 3, 2, 1, 3, 5]}, "same in row 2 and row 5"),
        (interpolate, {"degree": 2}, "belongs to the kind b-spline"),
        (interpolate, {"slopes": [0, 0]}, "belongs to the kind clamped"),
        (interpolate, {"kind": "clamped"}, "two slopes"),
        (interpolate, {"kind": "clamped", "slopes": 1}, "two slopes"),
        (interpolate, {"x": [1], "y": [1]}, "at least 2"),
        (interpolate, {"x": [1, 2], "y": [1, 2], "kind": "akima"}, "at least 3"),
        (interpolate, {"x": X[:3], "y": Y[:3], "kind": "b-spline"}, "at least 4"),
        (interpolate, MANY | {"kind": "lagrange"}, "at most 40"),
        (interpolate, MANY | {"certify": True}, "certified for up to 500"),
        (interpolate, {"grid": 1001, "certify": True}, "certified at up to 1000"),
        (spline, {"penalty": 0}, "more than 0"),
        (spline, {"penalty": 1, "sum_of_squares": 1}, "both given"),
        (spline, {"sum_of_squares": 100}, "between 0, with no smoothing, and 4.533"),
        (spline, {"x": [0, 0, 1, 2, 3, 4], "sum_of_squares": 1}, "between 2,"),
        (spline, {"x": [0, 0, 1, 1, 2, 2]}, "3 different x.*at least 4"),
        (spline, {"x": X[::-1], "u_y": [1, 0, 1, 1, 1, 1]}, "u_y in row 2 is zero"),
        (b_spline, {}, "pieces or knots"),
        (b_spline, {"pieces": 4}, "at least 7"),
        (b_spline, {"knots": [5]}, "only the inner knots"),
        (b_spline, {"knots": [2, 2]}, "must rise"),
        (b_spline, {"knots": [2, 2.5, 3], "degree": 1}, "too few points.*2 to 3"),
        (differentiate, {"x": [0, 1, 2, 3.1, 4.1, 5.1]}, "evenly spaced.*row 4 is 1.1"),
        (differentiate, {"x": [1] * 6}, "evenly spaced"),
        (differentiate, {"x": [10**15 + k for k in X[:5]] + ["1000000000000005.005"]}, "evenly"),
        (differentiate, {"x": X[:4], "y": Y[:4], "kind": "four-point"}, "at least 5"),
        (integrate, {"kind": "simpson"}, "odd number"),
        (integrate, {"kind": "simpson", "x": [0, 1, 3], "y": Y[:3]}, "evenly spaced"),
        (integrate, {"known": 0}, "percentage"),
    ],
)
def test_refusals(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(**{"x": X, "y": Y} | arguments)


@pytest.mark.parametrize("degree", [1, 2])
def test_knots_are_refused_just_when_the_spline_is_not_determined(degree):
    x = np.array([0, 1, 2, 3, 7, 8.0])
    for knots in itertools.combinations([0.5, 1, 3, 4, 5, 7, 7.5], 3):
        design = BSpline.design_matrix(x, np.pad([0, *knots, 8], degree, "edge"), degree).toarray()
        if np.linalg.matrix_rank(design) == design.shape[1]:
            assert b_spline(x, Y, knots=knots, degree=degree)["dof"] == 2 - degree
        else:
            with pytest.raises(InputError, match="too few points"):
                b_spline(x, Y, knots=knots, degree=degree)


@pytest.mark.parametrize("close", ["1.00000000001", "1.00000000000000000001"])
def test_what_float64_cannot_solve_is_refused_and_can_be_proved(close):
    x = [0, close, 1, 2, 3, 4]
    with pytest.raises(ConvergenceError, match="too close"):
        interpolate(x, Y)
    certificate = interpolate(x, Y, certify=True, digits=1)
    assert certificate["points"]["y"] == ("1", "2", "3", "5", "4", "4")


def test_floats_that_are_as_even_as_they_can_be_still_are_in_a_certificate():
    both_routes(differentiate, 1.7e9 + np.arange(6) / 1000, Y)


def test_the_command(cli, write, tmp_path):
    data, table = write("x,y,u_y\n0,0,3\n2,1,4\n"), tmp_path / "points.csv"
    run = cli("smooth", "interpolate", data, "--at", 1, "--integral", "--csv", table, "--json")
    assert json.loads(run.out)["values"]["u_integral"] == pytest.approx(5)
    assert table.read_text().splitlines()[0] == "x,y,u_y,integral,u_integral"
    run = cli("smooth", "integrate", write("x,y\n1,0\n2,1\n1,3\n"))
    assert run.status == 2 and "line 4" in run.err
