import numpy as np
import pytest
import scipy.stats

import fitproof
from support import COVARIANCES, EPS, TABLE_10, matches_print

TABLE_4 = {"x": [1, 2, 3, 4, 5, 6], "y": ["3.3", "5.6", "7.1", "9.3", "10.7", "12.1"], "u_y": "0.5"}


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_the_three_covariances_of_table_10(call):
    result = call(**TABLE_10)
    found = [np.sqrt(np.diag(np.array(getattr(result, key), float))) for key in COVARIANCES]
    expected = [[0.476421, 0.135548], [0.480359, 0.136246], [0.478174, 0.135821]]
    assert np.round(found, 6).tolist() == expected


def test_ordinary_least_squares_estimates_its_scale_as_scipy_does():
    x, y = (np.array(TABLE_4[key], dtype=float) for key in "xy")
    result, peer = fitproof.fit(x, y), scipy.stats.linregress(x, y)
    assert (result.method, result.clause, result.scale) == ("OLS", "5.8", "estimated")
    assert result.chi_squared_test["verdict"] == "not applicable"
    found = [*result.parameters.values(), *result.uncertainties.values()]
    # SciPy forms 1 - r^2, which is 0.008 here.
    assert found == pytest.approx(
        [peer.intercept, peer.slope, peer.intercept_stderr, peer.stderr], rel=1000 * EPS
    )


@pytest.mark.parametrize(("scale", "divisor"), [("estimated", 4), ("inflated", 2)])
def test_a_scale_multiplies_all_three_covariances(scale, divisor):
    known, scaled = fitproof.fit(**TABLE_10), fitproof.fit(**TABLE_10, scale=scale)
    assert scaled.scale_factor == known.chi_squared / divisor
    for key in COVARIANCES:
        expected = np.array(getattr(known, key)) * scaled.scale_factor
        assert np.array(getattr(scaled, key)) == pytest.approx(expected, rel=8 * EPS)


def test_a_rejected_fit_is_returned_and_says_so():
    result = fitproof.fit(**TABLE_4 | {"u_y": "0.2"})
    assert result.chi_squared_test["verdict"] == "rejected"
    assert "REJECTS" in result.warnings[0]


def test_two_points_have_a_line_and_no_test():
    result = fitproof.fit([0, 2], [1, 5], u_x=0.5, u_y=1, steps=True)
    assert list(result.parameters.values()) == pytest.approx([1, 2], rel=8 * EPS)
    assert result.covariance[1][1] == pytest.approx(1, rel=8 * EPS)
    assert (result.dof, result.chi_squared_test["quantile"]) == (0, None)


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_many_predictions_and_their_joint_covariance(call):
    y, u = np.array([10.5, 4, 20]), np.array([0.5, 0.25, 1])
    result = call(**TABLE_4, predict=y, u_predict=u, evaluate=[1, 6, 0], u_evaluate=0.25)
    a, b = map(float, result.parameters.values())
    covariance = np.array(result.covariance, dtype=float)
    for key, rows, own in (
        ("predictions", np.column_stack([-np.ones(3) / b, -(y - a) / b**2]), u / b),
        ("evaluations", np.array([[1, 1], [1, 6], [1, 0]]), np.full(3, 0.25 * b)),
    ):
        joint = np.array(getattr(result, f"{key}_covariance"), dtype=float)
        assert joint == pytest.approx(rows @ covariance @ rows.T + np.diag(own**2), abs=32 * EPS)
        assert [estimate["extrapolated"] for estimate in getattr(result, key)] == [
            False,
            False,
            True,
        ]
        assert any(
            f"{key} (number 3): x is outside the calibrated range" in w for w in result.warnings
        )
    assert matches_print(str(result.predictions[0]["u_x"]), "0.322")


def test_a_very_long_list_of_readings_has_no_joint_covariance():
    result = fitproof.fit(**TABLE_4, predict=np.linspace(4, 12, 5000), u_predict=0.5)
    assert len(result.predictions) == 5000
    assert result.predictions_covariance is None
    assert "joint covariance" in result.warnings[0]


def test_doubtful_predictions_are_flagged():
    warnings = " ".join(fitproof.fit([1, 2, 3], [1, 1.2, 1.1], u_y=1, predict=1.1).warnings)
    assert "within two standard uncertainties of zero" in warnings
    assert "taken as exact" in warnings


def test_equal_minima_are_not_chosen_between():
    case = {"x": [-1, 1, -1, 1], "y": [-1, 1, 1, -1], "u_x": 1, "u_y": 1}
    case["r_xy"] = ["0.9", "0.9", "-0.9", "-0.9"]
    assert any("just as low" in warning for warning in fitproof.fit(**case).warnings)
    certificate = fitproof.certify(**case)
    assert (certificate.status, certificate.minimum) == ("proved", "local")
    assert certificate.other_minima[0]["chi_squared"] == certificate.chi_squared


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_a_round_cloud_has_no_slope(call):
    with pytest.raises(fitproof.ConvergenceError, match="do not determine a slope"):
        call([-1, -1, 1, 1], [-1, 1, -1, 1], u_x=1, u_y=1)


def test_steps_are_the_standards_tableaux():
    start, weights, correction = fitproof.fit(
        **TABLE_10, start={"a": "0.6583", "b": "2.1483"}, steps=True
    ).steps[:3]
    assert round(start["values"]["G^2"], 4) == 171.3083
    assert round(weights["columns"]["x*"][0], 4) == 1.2626
    assert round(correction["values"]["delta a"], 4) == -0.0784
