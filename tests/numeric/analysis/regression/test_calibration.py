"""Bands, unknowns, limits, additions and intersections, against closed forms and simulation."""

import doctest
import inspect

import numpy as np
import pytest
import scipy.stats
from analysis_support import both_routes
from hypothesis import given, settings
from hypothesis import strategies as st

import fitproof
from fitproof import InputError, regression
from fitproof.numeric.analysis.catalogue import methods
from fitproof.regression import (
    bands,
    intersection,
    limits,
    selectivity,
    standard_additions,
    unknown,
)

X = np.arange(1.0, 7)
Y = np.array([9, 15, 26, 31, 42, 46]) / 8
U = np.array([1, 1, 2, 2, 3, 3]) / 16
B = np.array([0, 1, 0, 2, 1, 3])
SQUARE = "a + b*x + c*x^2"
LINE = scipy.stats.linregress(X, Y)
S = LINE.stderr * np.sqrt(17.5)


def close(expected):
    return pytest.approx(np.asarray(expected), rel=1e-9, abs=1e-13)


def floats(table, *keys):
    return np.array([table[key] for key in keys], dtype=float)


def test_the_docstrings():
    outcome = doctest.testmod(regression)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("method", methods("regression").values(), ids=lambda m: m.name)
def test_the_defaults_are_those_of_the_options(method):
    parameters = inspect.signature(getattr(regression, method.name.replace("-", "_"))).parameters
    for option in method.options:
        if not option.required:
            assert option.read(parameters[option.name].default) == option.read(None)


def test_weighted_bands_against_statsmodels():
    linear = pytest.importorskip("statsmodels.regression.linear_model")
    at, u = np.array([0.5, 3.25]), np.array([0.125, 0.25])
    fit = linear.WLS(Y, np.vander(X, 3), U**-2).fit()
    peer = fit.get_prediction(np.vander(at, 3), weights=u**-2)
    found = both_routes(bands, X, Y, at, model=SQUARE, u_y=U, scale="estimated", u_reading=u)
    assert close(peer.conf_int()) == floats(found["points"], "low", "high").T
    assert (
        close(peer.conf_int(obs=True))
        == floats(found["points"], "prediction_low", "prediction_high").T
    )
    assert any("Extrapolation" in warning for warning in found.warnings)


def test_the_band_of_a_line_through_the_origin_closes_there():
    u_b = fitproof.fit(X, Y, model="b*x").uncertainties["b"]
    assert bands(X, Y, [0, 2], model="b*x")["points"]["u_y"] == close([0, 2 * u_b])


def test_a_prediction_band_needs_the_weight_of_the_new_point():
    assert bands(X, Y, 2, u_y=U)["points"]["prediction_low"] == (None,)
    u_y, u_new = floats(bands(X, Y, u_y=U)["points"], "u_y", "u_prediction")
    assert u_new == close(np.hypot(u_y, U))
    points = bands(X, Y, 2, u_y_of_fit=0.02, method="reweighted")["points"]
    assert points["u_prediction"] == close(np.hypot(points["u_y"], 0.02 * points["y"][0]))


def test_an_unknown_against_the_textbook():
    found = both_routes(unknown, X, Y, [4, 4.25, 4.5])
    u = S / LINE.slope * np.sqrt(1 / 3 + 1 / 6 + (4.25 - Y.mean()) ** 2 / (LINE.slope**2 * 17.5))
    x = (4.25 - LINE.intercept) / LINE.slope
    assert floats(found, "x", "u_x", "high") == close([x, u, x + scipy.stats.t.ppf(0.975, 4) * u])
    assert unknown(X, Y, 4.25, replicates=3).values == unknown(X, Y, [4, 4.25, 4.5]).values


def test_an_unknown_on_a_curve_with_another_predictor():
    keywords = {"model": "a*x^b + c*B", "start": {"b": 1}, "u_y": U}
    found = unknown({"x": X, "B": B}, Y, [3, 3.5, 3, 3.5], at={"B": 1}, u_reading=0.5, **keywords)
    fit = fitproof.fit({"x": X, "B": B}, Y, predict={"y": 3.25, "B": 1}, u_predict=0.25, **keywords)
    assert floats(found, "x", "u_x") == close(floats(fit.predictions[0], "x", "u_x"))


def test_of_two_solutions_none_is_chosen():
    y = [1, 4, 6, 6.25, 4, 1.125]
    found = unknown(X, y, 3, model=SQUARE)
    assert found["x"] is None
    roots = np.sort(np.roots(np.polyfit(X, y, 2) - [0, 0, 3]))
    assert [solution["x"] for solution in found["solutions"]] == close(roots)


def test_limits_of_a_falling_line():
    blanks = [0.125, 0.25, 0, 0.125]
    found, s = both_routes(limits, X, -Y, blanks=blanks), np.std(blanks, ddof=1)
    keys = ("detection_limit", "quantitation_limit", "detection_signal")
    assert floats(found, *keys) == close([3 * s / LINE.slope, 10 * s / LINE.slope, 0.125 - 3 * s])
    assert limits(X, Y, detection_factor="3.3")["detection_limit"] == close(3.3 * S / LINE.slope)


def test_the_sensitivity_of_a_curve_is_its_slope():
    found = limits(X, Y, model=SQUARE, at=[2, 4], deviations=[0.5, 0.25])
    slopes = np.polyval(np.polyder(np.polyfit(X, Y, 2)), [0, 2, 4])
    assert found["sensitivity"] == close(slopes[0])
    assert found["points"]["analytical_sensitivity"] == close(slopes[1:] / [0.5, 0.25])


def test_selectivity_is_a_ratio_of_parameters():
    data, model = ({"x": X, "B": B}, Y), "a + b*x + c*B"
    found = both_routes(selectivity, *data, {"x": 2, "B": 3}, model=model)
    fit = fitproof.fit(*data, model=model)
    _, b, c = fit.parameters.values()
    gradient = np.array([0, -c / b**2, 1 / b])
    expected = np.array([c / b, np.sqrt(gradient @ fit.covariance @ gradient)])
    assert floats(found["interferents"][0], "coefficient", "u_coefficient") == close(expected)
    assert floats(found, "relative_error", "u_relative_error") == close(1.5 * expected)


@settings(max_examples=10)
@given(st.integers(1, 99), st.integers(1, 99), st.integers(1, 99))
def test_additions_recover_the_concentration(concentration, volume, standard):
    added = X - 1
    amount = concentration * volume + standard * added
    given = {"volume": volume, "standard": standard}
    diluted = standard_additions(added, amount / (volume + added), **given)
    made_up = standard_additions(added, amount / 250, made_up=True, **given)
    assert [diluted["concentration"], made_up["concentration"]] == close([concentration] * 2)


@pytest.mark.parametrize("given", [{"u_y": U}, {"cov_y": np.diag(U * U)}])
def test_dilution_scales_the_uncertainties_too(given):
    found = both_routes(standard_additions, X - 1, Y + 2, volume=10, standard=4, **given)
    total = X + 9
    (root,) = fitproof.fit(X - 1, (Y + 2) * total, u_y=U * total, predict=0).predictions
    expected = [-0.4 * root["x"], 0.4 * root["u_x"]]
    assert floats(found, "concentration", "u_concentration") == close(expected)
    ends = -floats(found["fieller"], "low", "high") / 0.4
    band = bands(X - 1, (Y + 2) * total, ends, u_y=U * total)["points"]
    assert [band["low"][0], band["high"][1]] == pytest.approx([0, 0], abs=1e-11)


def t_of_the_gap(other, x):
    """From one regression for both lines, in which the gap at `x` is a parameter."""
    second, both = np.repeat([0, 1], 6), np.tile(X, 2) - x
    design = np.column_stack([both**0, both, second, second * both])
    estimate, (squares,), *_ = np.linalg.lstsq(design, np.concatenate([Y, other]))
    return abs(estimate[2]) / np.sqrt(squares / 8 * np.linalg.inv(design.T @ design)[2, 2])


@pytest.mark.parametrize(
    ("other", "kind"),
    [(Y[::-1], "interval"), (Y + 2 + X / 32, "two rays"), (Y + 2, "two rays"), (Y, "whole line")],
)
def test_fiellers_set_is_where_the_gap_is_not_significant(other, kind):
    found, t = both_routes(intersection, X, Y, {"x": X, "y": other}), scipy.stats.t.ppf(0.975, 8)
    assert found["fieller"]["kind"] == kind
    assert (found["x"] is None) == (np.ptp(other - Y) == 0)
    if kind == "whole line":
        assert found["fieller"]["low"] is found["fieller"]["high"] is None
        return
    ends = floats(found["fieller"], "low", "high")
    assert [t_of_the_gap(other, end) for end in ends] == close([t, t])
    assert (t_of_the_gap(other, ends.mean()) < t) == (kind == "interval")


def test_a_line_meets_a_plateau_where_it_predicts_its_mean():
    found = intersection(
        X, Y, {"x": [7, 8, 9, 10], "y": [6, 6.25, 6, 6.25], "model": "c", "u_y": 0.5}, u_y=U
    )
    (expected,) = fitproof.fit(X, Y, u_y=U, predict=6.125, u_predict=0.25).predictions
    assert floats(found, "x", "u_x", "y") == close([expected["x"], expected["u_x"], 6.125])
    assert found["distribution"] == "normal"


def test_the_prediction_band_covers_as_often_as_it_says():
    random, trials = np.random.default_rng(1), 200
    covered = 0
    for noise in random.normal(size=(trials, 7)):
        keywords = {"u_y": U, "scale": "estimated", "u_reading": 0.25, "probability": 0.7}
        points = bands(X, X + 5 * U * noise[:6], 7, **keywords)["points"]
        covered += points["prediction_low"][0] < 7 + 1.25 * noise[6] < points["prediction_high"][0]
    assert abs(covered / trials - 0.7) < 3 * np.sqrt(0.7 * 0.3 / trials)


@pytest.mark.parametrize(
    ("function", "arguments", "keywords", "words"),
    [
        (bands, (), {"u_reading": 1}, "this fit has none"),
        (bands, ([1, 2, 3],), {"u_y": U, "u_reading": [1, 2]}, "has 2 values"),
        (bands, (), {"response": "log(y)"}, "response"),
        (bands, (range(201),), {"certify": True}, "up to 200"),
        (unknown, (3,), {"u_y": U}, "u_reading"),
        (unknown, ([3, 4],), {"replicates": 3}, "there are 2 readings"),
        (limits, (), {"blanks": [1, 1]}, "no scatter"),
        (limits, (), {"blanks": [1, 2], "blank_deviation": 1}, "Give one"),
        (limits, (), {"u_y": U}, "Give blanks"),
        (limits, (), {"at": 1}, "differ in length"),
        (limits, (), {"model": "c*x^2"}, "slope at x = 0 is zero"),
        (limits, (), {"model": "a + b/x"}, "no value at the blank"),
        (selectivity, (1,), {}, "interferents"),
        (standard_additions, (), {"volume": 1}, "give both"),
        (standard_additions, (), {"model": SQUARE}, "need the line"),
        (standard_additions, (), {"volume": 1, "standard": 1, "u_x": 1, "u_y": 1}, "exact volumes"),
        (intersection, ({"x": X, "y": Y},), {"u_y": U}, "cannot be pooled"),
        (intersection, ({"x": X, "y": Y, "model": SQUARE},), {}, "not a straight line"),
        (intersection, ([X, Y],), {}, "dictionary"),
    ],
)
def test_bad_input(function, arguments, keywords, words):
    with pytest.raises(InputError, match=words):
        function(X, Y, *arguments, **keywords)


def test_data_with_no_scatter():
    with pytest.raises(InputError, match="no scatter"):
        limits(X, X / 10)
    with pytest.raises(InputError, match="parallel"):
        intersection(X, X, {"x": X, "y": X + 1})
