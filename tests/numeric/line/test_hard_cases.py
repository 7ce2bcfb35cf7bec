"""Small inputs on which well-known packages go wrong."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import fitproof
from fitproof.numeric.fit import solve
from fitproof.numeric.line import scan, search
from support import (
    COVARIANCES,
    EPS,
    TABLE_10,
    TWO_MINIMA,
    exact,
    matches_float,
    matches_print,
    rounding_bounds,
)


def both(**case):
    certificate = fitproof.certify(**case)
    assert (certificate.status, certificate.minimum) == ("proved", "global")
    return fitproof.fit(**case), certificate


def assert_close(case, result, expected):
    bounds = rounding_bounds(case, result)
    for name, printed in expected.items():
        value = result.parameters.get(name, result.chi_squared)
        assert matches_float(value, printed, bounds[name] / abs(value))


def test_correlated_pairs():
    result, certificate = both(**TABLE_10, r_xy="0.2")
    expected = {
        "a": "0.571655768534824",
        "b": "2.16079688703754",
        "chi_squared": "3.34590302579633",
    }
    for name, printed in expected.items():
        assert matches_print(certificate.parameters.get(name, certificate.chi_squared), printed)
    assert_close(TABLE_10, result, expected)
    as_covariance = fitproof.certify(**TABLE_10, cov_xy=["0.008"] * 3 + ["0.016"] * 3)
    assert as_covariance.enclosures == certificate.enclosures
    assert result.clause == "8"


def test_two_minima():
    result, certificate = both(**TWO_MINIMA, steps=True)
    assert matches_print(certificate.parameters["b"], "1.2121214871898")
    assert matches_print(certificate.chi_squared, "1.03866433909102")
    assert_close(TWO_MINIMA, result, {"b": "1.2121214871898", "chi_squared": "1.03866433909102"})
    for found in (result, certificate):
        (other,) = found.other_minima
        assert matches_print(str(other["parameters"]["b"]), "-0.0557")
        assert matches_print(str(other["chi_squared"]), "6.354")
        assert "second minimum" in found.warnings[0]
        assert "own steps end at b = -0.0557" in found.warnings[1]


def test_the_bound_finds_a_minimum_that_the_scan_steps_over(monkeypatch):
    # These directions bracket only the higher minimum.
    monkeypatch.setattr(solve, "lowest_directly", lambda problem: None)
    monkeypatch.setattr(scan, "_slopes", lambda line: [-0.5, -0.06, -0.05, -0.04])
    monkeypatch.setattr(
        search, "_between", lambda p, q, f=search._between: f(p, q) if p.b < q.b else None
    )
    assert matches_print(str(fitproof.fit(**TWO_MINIMA).parameters["b"]), "1.212121487")


def test_all_u_x_zero_is_clause_6():
    result, certificate = both(**TABLE_10 | {"u_x": 0})
    assert result.clause == "6"
    # Table 12.
    assert [round(v, 4) for v in result.parameters.values()] == [0.6583, 2.1483]
    assert matches_print(certificate.chi_squared, "9.7052")


@pytest.mark.parametrize(
    "zeros",
    [
        {"u_x": [0, 2]},
        {"u_y": [1]},
        {"u_y": range(6)},
        {"u_x": [3], "u_y": [3]},
        {"u_x": range(6), "u_y": [0]},
    ],
)
def test_zero_uncertainty_is_the_limit(zeros):
    def with_value(value):
        return TABLE_10 | {
            name: [value if k in rows else u for k, u in enumerate(TABLE_10[name])]
            for name, rows in zeros.items()
        }

    result, certificate = both(**with_value("0"))
    limit = fitproof.certify(**with_value("1e-40"))
    for key in ("parameters", "chi_squared", *COVARIANCES):
        assert getattr(certificate, key) == getattr(limit, key)
    assert_close(TABLE_10, result, certificate.parameters)


def test_an_exact_origin_gives_the_line_through_it():
    result, certificate = both(x=[0, 1, 2], y=[0, 2, 5], u_y=[0, 1, 1])
    assert (result.parameters["a"], result.uncertainties["a"]) == (0, 0)
    assert exact(certificate.parameters["b"]) == Fraction(12, 5)
    assert exact(certificate.covariance[1][1]) == Fraction(1, 5)


def test_a_singular_covariance_of_y_is_solved():
    """Readings relative to the first: the same slope as before the subtraction."""
    x, y = [0, 1, 2, 3], np.array([1, 3, 4, 8])
    difference = np.eye(4) - np.eye(4)[0]
    result, certificate = both(x=x, y=difference @ y, cov_y=difference @ difference.T, steps=True)
    plain = fitproof.certify(x, y, u_y=1)
    assert result.clause == "Annex C"
    assert certificate.parameters["b"] == plain.parameters["b"]
    assert certificate.chi_squared == plain.chi_squared
    assert result.steps[-1]["values"]["b"] == pytest.approx(2.2, rel=100 * EPS)


def test_far_from_the_origin():
    x = [Fraction(13 * 10**13) + Fraction(6 * 10**13 * k, 9) for k in range(10)]
    y = [1 - Fraction(k, 9) for k in range(10)]
    assert fitproof.certify(x, y).parameters["b"] == "-1.66666666666666666666666666667e-14"
    result = fitproof.fit(np.linspace(1.3e14, 1.9e14, 10), np.linspace(1, 0, 10))
    assert result.parameters["b"] * 6e13 == pytest.approx(-1, rel=10 * EPS)
    assert "rounding noise" in result.warnings[0]


def test_an_offset_beyond_float64_costs_no_digits():
    x = [f"100000000000000000000.{k}" for k in (1, 2, 3)]
    result = fitproof.fit(x, [1, 2, 3], u_y=1, evaluate=x[1])
    assert result.parameters["b"] == pytest.approx(10, rel=10 * EPS)
    assert result.evaluations[0]["u_y"] == pytest.approx(3**-0.5, rel=10 * EPS)


def test_a_steep_line_keeps_its_digits():
    _, certificate = both(x=["-1", "1", "-1", "1.00001"], y=[-2, -2, 2, 2], u_x=1, u_y=1)
    assert float(certificate.parameters["b"]) > 1e5
    # The slope's condition number is about 1e6.
    assert min(certificate.float64_digits.values()) >= 9


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_no_spread_in_x(call):
    with pytest.raises(fitproof.InputError, match="no spread in x"):
        call([0.0125] * 1000, [0.0125] * 1000)


def test_integer_input():
    case = {"x": [1, 2, 3, 4], "y": [2, 5, 5, 9], "u_x": [1, 1, 2, 1], "u_y": [1, 2, 1, 1]}
    integers = fitproof.fit(
        **{k: np.array(v) for k, v in case.items()}, start={"a": 0, "b": 1}, steps=True
    )
    floats = fitproof.fit(
        **{k: np.array(v, float) for k, v in case.items()}, start={"a": 0.0, "b": 1.0}, steps=True
    )
    assert integers == floats
    assert integers.parameters["b"] != 1


def test_integers_beyond_float64_stay_exact():
    x = np.array([2**60, 2**60 + 1, 2**60 + 2])
    assert exact(fitproof.certify(x, [0, 3, 6]).parameters["b"]) == 3


def test_paired_points_need_linear_memory():
    m, generator = 20_000, np.random.default_rng(1)
    x = np.linspace(0, 1, m)
    y = 1 + 2 * x + 0.01 * generator.standard_normal(m)
    tracemalloc.start()
    try:
        result = fitproof.fit(x, y, u_x=0.001, u_y=0.01, r_xy=0.3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100 * 8 * m
    assert abs(result.parameters["b"] - 2) < 4 * result.uncertainties["b"]


def test_cancellation_beside_a_correlation_of_1_is_not_taken_for_a_minimum():
    result, certificate = both(
        x=[2, 4, -4, 5],
        y=[1, 5, 4, 4],
        u_x=["1e-5", "1e-9", "1e6", "1"],
        u_y=["0", "1e-9", "1e6", "1"],
        r_xy=["0", "-1", "1", "-0.999"],
    )
    # The first two points all but fix the line.
    assert matches_print(certificate.parameters["b"], "2.00000000")
    assert matches_print(str(result.parameters["b"]), "2.00000000")


def test_extrapolation_is_judged_exactly_far_from_the_origin():
    case = {
        "x": [f"429228004229873.0{k}" for k in (1, 2, 3, 4)],
        "y": [2, 4.1, 5.9, 8],
        "u_y": "0.2",
    }
    result, certificate = both(**case, evaluate=["429228004229873.2", case["x"][3]], predict=[5, 9])
    for found in (result.evaluations, certificate.evaluations, certificate.predictions[::-1]):
        assert [estimate["extrapolated"] for estimate in found] == [True, False]
    assert "than float64 holds" in " ".join(result.warnings)


def test_what_float64_takes_for_flat_or_vertical_is_still_proved():
    tiny = "1.00000000000000000001"
    assert exact(
        fitproof.certify([1, 2, 3], [1, 2, tiny], u_y=1, predict=1).parameters["b"]
    ) == exact("5e-21")
    x, y = [tiny, 1, -1, -1], [2, -2, 2, -2]
    steep, flat = (
        fitproof.certify(*points, u_x=1, u_y=1).parameters["b"] for points in ((x, y), (y, x))
    )
    assert abs(exact(steep) * exact(flat) - 1) < 1e-28
