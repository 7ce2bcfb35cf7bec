from decimal import Decimal

import numpy as np
import pytest

import fitproof

GOOD = {"x": [1, 2, 3], "y": [2, 4, 7]}
CASES = [
    ({"x": [1], "y": [2]}, "too few points.*at least 2"),
    ({"x": [], "y": []}, "too few points"),
    ({"x": [1, 2], "y": [2, 3]}, "too few points.*at least 3"),
    ({"scale": "inflated"}, "at least 5 points"),
    ({"scale": "huge"}, "scale is 'huge'"),
    ({"x": [2, 2, 2]}, "all x are equal"),
    ({"y": [1, 2]}, "y is a list of 2, but x has 3"),
    ({"y": None}, "y is missing"),
    ({"x": [[1, 2], [3, 4]]}, "flat list"),
    ({"x": [[1, 2], [3], 4]}, "equally long rows"),
    ({"x": {1, 2, 3}}, "x is a set"),
    ({"y": np.arange(3).astype("datetime64[D]")}, "dates"),
    ({"y": [1, "two", 3]}, "y in row 2 is 'two', which is not a number"),
    ({"y": [1, "1_0", 3]}, "y in row 2 is '1_0'"),
    ({"y": [1, True, 3]}, "y in row 2 is True"),
    ({"y": [1, 2j, 3]}, "y in row 2 is 2j"),
    ({"y": np.array([1, 2, np.inf])}, "y in row 3 is infinite"),
    ({"y": [1, 2, "1e999999999"]}, "y in row 3 is .*outside"),
    ({"y": [1, 2, Decimal("1e-400")]}, "y in row 3 is outside"),
    ({"y": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "y in row 2 is missing"),
    ({"u_y": [1, -1, 1]}, "u_y in row 2 is -1.*negative"),
    ({"u_y": [1, 1, None]}, "u_y in row 3 is missing"),
    ({"u_y": [np.nan, 1, 1]}, "u_y in row 1 is missing"),
    ({"u_y": [0, 1, 0]}, "row 1 and row 3 both have zero uncertainty"),
    ({"u_x": 1}, "those of y are missing"),
    ({"u_y": 1, "r_xy": 0.5}, "r_xy is given without u_x"),
    (
        {"u_x": 1, "u_y": 1, "r_xy": [0, "1.00000000000000000001", 0]},
        "r_xy in row 2 .*between -1 and 1",
    ),
    ({"u_x": 1, "u_y": 2, "cov_xy": [0, 0, -2.5]}, "cov_xy in row 3 is -2.5.*at most 2"),
    ({"u_x": 1, "u_y": 1, "r_xy": 0, "cov_xy": 0}, "both cov_xy and r_xy"),
    ({"u_y": 1, "cov_y": np.eye(3)}, "both cov_y and u_y"),
    ({"cov_y": np.eye(4)}, "is 4 by 4.*must be 3 by 3"),
    ({"cov": np.eye(3)}, "must be 6 by 6.*cov_y"),
    ({"factor": np.eye(3)}, "must have 6 rows"),
    ({"cov_y": [[1, 0, 0], [0, 1, 0.5], [0, 0.4, 1]]}, r"not symmetric: entry \(2, 3\)"),
    ({"cov_y": np.diag([1, -1, 1])}, r"entry \(2, 2\) of cov_y is -1"),
    ({"cov_y": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, r"semi-definite: entry \(1, 2\)"),
    ({"cov_y": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]}, "semi-definite: row 3"),
    ({"cov_y": [[1, 0, 0], [0, "a", 0], [0, 0, 1]]}, r"entry \(2, 2\) of cov_y is 'a'"),
    ({"cov_y": np.ones((3, 3))}, "too singular"),
    ({"cov": np.ones((6, 6))}, "too singular"),
    ({"factor": np.ones((6, 1))}, "too singular"),
    ({"x": [-1, -1, 1, 1], "y": [-2, 2, -2, 2], "u_x": 1, "u_y": 1}, "vertical"),
    ({"y": [5, 5, 5], "u_y": 1, "predict": 5}, "slope is zero"),
    ({"y": ["0.1", "0.7", "0.1"], "u_x": "0.001", "u_y": 1, "predict": 1}, "slope is zero"),
    (
        {"x": [0, 10, 3, 4], "y": [1, 1, 1.2, 0.9], "u_x": 1, "u_y": [0, 0, 0.2, 0.2]},
        "rows 1 and 2 fix the best line exactly",
    ),
    (
        {"x": [1, 2, 3, 4], "y": [1, 2, 3.2, 3.9], "u_x": 0.1, "u_y": 0.1, "r_xy": [1, 1, 0, 0]},
        "rows 1 and 2 fix the best line exactly",
    ),
    ({"u_predict": 1}, "without predict"),
    ({"predict": [1, 2], "u_predict": [1, -1]}, "u_predict in row 2"),
    ({"start": {"c": 1}}, "start"),
    ({"units": "kg"}, "units is 'kg'"),
]


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
@pytest.mark.parametrize(("change", "message"), CASES)
def test_the_message_names_the_cause_and_the_place(call, change, message):
    with pytest.raises(fitproof.InputError, match=message):
        call(**GOOD | change)


def test_a_result_beyond_float64_is_refused_by_fit_and_proved_by_certify():
    case = {"x": ["1e-200", "2e-200", "3e-200"], "y": ["1e200", "2e200", "4e200"]}
    with pytest.raises(fitproof.InputError, match="range of float64"):
        fitproof.fit(**case)
    assert fitproof.certify(**case, digits=3).parameters["b"] == "1.50e+400"


def test_asymmetry_from_rounding_is_averaged():
    matrix = np.eye(3) + 0.25
    matrix[0, 1] += 2.0**-53
    certificate = fitproof.certify(**GOOD, cov_y=matrix)
    stored = certificate.problem["cov_y"]
    assert "averaged" in certificate.warnings[0]
    assert stored[0][1] == stored[1][0]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda e: e.independent(y=[1, -1, 1]), "entry 2 of y is negative"),
        (lambda e: e.shared(y=[1, 2]), "one for each of the 3 points"),
        (lambda e: e.shared(y=1, points=[3]), "indices from 0 to 2"),
        (lambda e: e.combined([1, 2], x=np.eye(3)), "3 by 2 matrix"),
    ],
)
def test_bad_effects(build, message):
    with pytest.raises(fitproof.InputError, match=message):
        build(fitproof.Effects(**GOOD))
