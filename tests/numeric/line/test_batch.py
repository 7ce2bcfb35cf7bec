import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest

import fitproof
from fitproof import fit_lines
from fitproof.numeric.line import batch
from fitproof.numeric.numbers.exact import Exact
from support import EPS, TABLE_10, TWO_MINIMA, matches_print, rounding_bounds


def noisy(n, m, size):
    generator, true = np.random.default_rng(n), np.arange(m)
    u_x, u_y = size * 10 ** generator.uniform(-1, 0.5, (2, n, m))
    x, y = generator.normal(true, u_x), generator.normal(1 + 2 * true, u_y)
    return {"x": x, "y": y, "u_x": u_x, "u_y": u_y}


def assert_as_fit(case, lines):
    shape = np.shape(case["y"])
    for k in range(shape[0]):
        one = {n: v if n == "scale" else np.broadcast_to(v, shape)[k] for n, v in case.items()}
        result = fitproof.fit(**one)
        bounds = rounding_bounds(one, result)
        relative = bounds["covariance"] + bounds["chi_squared"] / result.chi_squared
        for name in "ab":
            assert abs(lines.parameters[name][k] - result.parameters[name]) <= bounds[name]
            expected = result.uncertainties[name]
            assert lines.uncertainties[name][k] == pytest.approx(expected, rel=relative, abs=0)
        assert abs(lines.chi_squared[k] - result.chi_squared) <= bounds["chi_squared"]
        assert lines.covariance[k] == pytest.approx(
            np.array(result.covariance), rel=relative, abs=0
        )
        assert lines.rejected[k] == (result.chi_squared_test["verdict"] == "rejected")
        assert (lines.dof, lines.scale) == (result.dof, result.scale)


@pytest.mark.parametrize("n", [1, 6, 40])
@pytest.mark.parametrize(
    "change",
    [
        {},
        {"r_xy": np.linspace(-0.9, 0.9, 6)},
        {"u_x": 0.2, "u_y": 0.1, "cov_xy": 0.01, "scale": "inflated"},
        {"x": np.arange(6), "u_x": None},
        {"u_x": None, "u_y": None},
        {"u_x": [0, 0, 0.1, 0.1, 0.1, 0.1], "u_y": [1, 1, 1, 0, 1, 1]},
    ],
)
def test_each_line_is_fitted_as_fit_does(monkeypatch, n, change):
    monkeypatch.setattr(batch, "_BLOCK", 100)
    case = noisy(n, 6, 0.1) | change
    assert_as_fit({k: v for k, v in case.items() if v is not None}, fit_lines(**case))


def test_lines_that_need_the_search_get_it():
    case = noisy(60, 4, 1.5)
    stack = batch.Stack(*(Exact(case[k]) for k in "xy"), case["u_x"] ** 2, None, case["u_y"] ** 2)
    assert 3 < np.count_nonzero(~batch.fit_stack(stack).found) < 40
    assert_as_fit(case, fit_lines(**case))


@pytest.mark.parametrize(
    ("unit", "change"),
    [(2.0**-110, {}), (1, {"u_x": [0.1] * 5 + [1e-6], "u_y": [1e-7] + [0.1] * 4 + [1e-6]})],
)
def test_small_units_and_a_nearly_exact_point_need_no_search(monkeypatch, unit, change):
    case = noisy(4, 6, 0.1) | change
    case |= {"y": case["y"] * unit, "u_y": np.multiply(case["u_y"], unit)}
    monkeypatch.setattr("fitproof._batch.find", None)
    lines = fit_lines(**case)
    proved = fitproof.certify(**{n: np.broadcast_to(v, (4, 6))[3] for n, v in case.items()})
    for key in ("parameters", "uncertainties"):
        found = getattr(lines, key)["b"][3]
        assert found == pytest.approx(float(getattr(proved, key)["b"]), rel=16 * EPS, abs=0)


def test_the_lower_of_two_minima():
    y = np.array(TWO_MINIMA["y"], float)
    lines = fit_lines(**TWO_MINIMA | {"y": [y, -y, y + 5]})
    for b, sign, chi_squared in zip(
        lines.parameters["b"], (1, -1, 1), lines.chi_squared, strict=True
    ):
        assert matches_print(str(sign * b), "1.2121214871898")
        assert matches_print(str(chi_squared), "1.038664339091")


def test_an_uncertainty_for_each_line():
    lines = fit_lines(**TABLE_10 | {"y": [TABLE_10["y"]] * 2, "u_x": 0, "u_y": [[1], [2]]})
    assert lines.chi_squared[0] == pytest.approx(4 * lines.chi_squared[1], rel=4 * EPS, abs=0)


def test_decimals_keep_their_digits_far_from_the_origin():
    x = [[f"{10**k}.{j}" for j in (1, 2, 3)] for k in (0, 20)]
    lines = fit_lines(x, [[1, 2, 3.5]] * 2, u_x="0.01", u_y=1)
    proved = fitproof.certify(x[1], [1, 2, 3.5], u_x="0.01", u_y=1).parameters
    assert lines.parameters["b"] == pytest.approx(float(Fraction(proved["b"])), rel=8 * EPS, abs=0)
    assert lines.parameters["a"][1] == pytest.approx(float(proved["a"]), rel=8 * EPS, abs=0)


def test_doubts_are_listed_by_line():
    x = [[1, 2, 3, 4], [-1, 1, -1, 1], [1, 2, 3, 4]]
    y = [[1, 2, 3, 5], [-1, 1, 1, -1], [0.1, 0.2, 0.3, 0.4]]
    lines = fit_lines(x, y, u_x=1, u_y=1, r_xy=[0.9, 0.9, -0.9, -0.9])
    assert list(lines.warnings) == [1, 2]
    assert "just as low" in lines.warnings[1][0]
    assert "rounding noise" in lines.warnings[2][0]


def test_the_record_is_frozen():
    lines = fit_lines(**noisy(3, 5, 0.1))
    with pytest.raises(dataclasses.FrozenInstanceError):
        lines.dof = 1
    with pytest.raises(ValueError, match="read-only"):
        lines.parameters["b"][0] = 1
    assert np.array_equal(pickle.loads(pickle.dumps(lines)).covariance, lines.covariance)


def second(good, bad):
    return [good, bad, good]


X, Y, U = [1, 2, 3, 4], [2, 4, 7, 8], [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": second(Y, [1, 2, np.nan, 4])}, r"^line 2 \(index 1\): y in row 3 is missing"),
        ({"x": second(X, [2, 2, 2, 2])}, "^line 2 .*all x are equal"),
        ({"x": second(X, [2, 2, 2, 2]), "u_x": None}, "^line 2 .*all x are equal"),
        ({"u_y": second(U, [1, -1, 1, 1])}, "^line 2 .*u_y in row 2 is -1"),
        ({"u_x": [[1], [1], [-1]]}, "^line 3 .*u_x in row 1 is -1"),
        ({"u_x": 0, "u_y": second(U, [0, 1, 0, 1])}, "^line 2 .*row 1 and row 3 both have zero"),
        ({"r_xy": second([0] * 4, [0, 1.01, 0, 0])}, "^line 2 .*r_xy in row 2"),
        ({"r_xy": second([0] * 4, [0, "1.00000000000000000001", 0, 0])}, "^line 2 .*r_xy in row 2"),
        ({"cov_xy": second([0] * 4, [0, 0, 1.01, 0])}, "^line 2 .*cov_xy in row 3"),
        ({"x": second(X, [-1, -1, 1, 1]), "y": second(Y, [-2, 2, -2, 2])}, "^line 2 .*vertical"),
        ({"y": second(Y, [1, 1, 1.2, 0.9]), "u_y": [0, 0, 0.2, 0.2]}, "^line 2 .*fix the best"),
        ({"u_y": second(U, [1, 1, 1, 1e-200])}, "^line 2 .*range of float64"),
        ({"x": [1, 2, "three", 4]}, "^x in row 3 is 'three'"),
        ({"y": Y}, "Give a row for each line"),
        ({"y": np.empty((0, 4))}, "Give a row for each line"),
        ({"y": [Y, Y[:3]]}, "equally long rows"),
        ({"x": None}, "^x is missing"),
        ({"u_y": [1, 1, 1]}, r"u_y has the shape \(3,\).*\(3, 1\)"),
        ({"u_y": None}, "^x has uncertainties"),
        ({"scale": "huge"}, "^scale is 'huge'"),
        ({"scale": "inflated"}, "too few points"),
    ],
)
def test_the_message_names_the_line(change, message):
    with pytest.raises(fitproof.InputError, match=message):
        fit_lines(**{"x": X, "y": [Y] * 3, "u_x": 1, "u_y": 1} | change)


def test_a_line_without_a_slope_is_named():
    with pytest.raises(fitproof.ConvergenceError, match=r"^line 2 .*do not determine a slope"):
        fit_lines([X, [-1, -1, 1, 1]], [Y, [-1, 1, -1, 1]], u_x=1, u_y=1)


def test_a_masked_value_in_a_list_of_rows_is_refused():
    row = np.ma.array([2, 4, 999.0, 8], mask=[0, 0, 1, 0])
    with pytest.raises(fitproof.InputError, match=r"line 2 .*y in row 3 is missing"):
        fit_lines([1, 2, 3, 4], [[2, 4, 6, 8], row], u_y=1)


def test_pickled_lines_stay_read_only():
    lines = pickle.loads(pickle.dumps(fit_lines([1, 2, 3], [[2, 4, 7]])))
    assert (lines.parameters["b"].tolist(), lines.chi_squared.flags.writeable) == ([2.5], False)
