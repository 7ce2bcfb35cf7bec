"""Analyses of a weighted fit, against its normal equations, and against the same fit by u_y."""

import json

import numpy as np
import pytest

import fitproof
from fitproof import regression

X, Y = np.array([1.0, 2, 5, 10, 50, 100]), np.array([0.0112, 0.0205, 0.0531, 0.099, 0.52, 0.97])
VARIANCES = {"1/x": lambda x, y: x, "1/x^2": lambda x, y: x * x, "1/y": lambda x, y: y}


def line(variances):
    """The slope and intercept, their covariance, and s^2."""
    theta, covariance = np.polyfit(X, Y, 1, w=variances**-0.5, cov=True)
    return theta, covariance, ((Y - np.polyval(theta, X)) ** 2 / variances).sum() / 4


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("rule", VARIANCES)
def test_a_rule_gives_a_new_reading_its_weight(rule, certify):
    (b, a), covariance, s2 = line(VARIANCES[rule](X, Y))
    band = regression.bands(X, Y, [-1, 20], weights=rule, certify=certify)
    variance = [20, 1] @ covariance @ [20, 1] + s2 * VARIANCES[rule](20, a + 20 * b)
    below, within = band["points"]["u_prediction"]
    assert float(within) == pytest.approx(variance**0.5, rel=1e-10)
    assert (below is None) == (rule != "1/x^2")
    found = regression.unknown(X, Y, [0.29, 0.31], weights=rule, certify=certify)
    x = (0.3 - a) / b
    variance = [x, 1] @ covariance @ [x, 1] + s2 * VARIANCES[rule](x, 0.3) / 2
    assert float(found["u_x"]) == pytest.approx(variance**0.5 / b, rel=1e-10)
    for one in (band, found) if certify else ():
        assert fitproof.recheck(json.loads(one.to_json())).verdict == "confirmed"


@pytest.mark.parametrize(
    ("name", "keywords", "u"),
    [
        ("bands", {}, X),
        ("bands", {"at": 3}, 0 * X + 2),
        ("bands", {"at": 3}, X),
        ("unknown", {"readings": 0.3, "u_reading": 30}, X),
        ("limits", {}, 0 * X + 2),
        ("standard_additions", {"volume": 10, "standard": 5}, X),
    ],
)
def test_a_column_of_weights_is_u_y_with_an_estimated_scale(name, keywords, u):
    method = getattr(regression, name)
    weights = [f"1/{value * value:.0f}" for value in u]
    found = method(X, Y, weights=weights, certify=True, **keywords)
    right = method(X, Y, u_y=u, scale="estimated", certify=True, **keywords)
    assert (found.status, found.values) == ("proved", right.values)


def test_two_lines_are_pooled_only_if_weighted_alike():
    other = {"x": X, "y": 1 - Y[::-1] / 9}
    found = regression.intersection(X, Y, other | {"weights": "1/x^2"}, weights="1/x^2")
    right = regression.intersection(X, Y, other | {"u_y": X}, u_y=X, scale="estimated")
    assert found["u_x"] == pytest.approx(right["u_x"], rel=1e-10)
    with pytest.raises(fitproof.InputError, match="weighted in different ways"):
        regression.intersection(X, Y, other | {"weights": "1/x"}, weights="1/x^2")


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("limits", {"weights": "1/x"}, "Give blanks"),
        ("unknown", {"weights": 1 / X, "readings": 0.3}, "u_reading: 1/sqrt"),
        ("unknown", {"weights": "1/x", "readings": -0.3}, "no positive weight"),
        ("bands", {"weights": "1/x", "u_reading": 0.3}, "Leave it out"),
    ],
)
def test_a_reading_whose_weight_does_not_follow(name, keywords, message):
    with pytest.raises(fitproof.InputError, match=message):
        getattr(regression, name)(X, Y, **keywords)


def test_a_certificate_with_analyses_is_rechecked(cli, write, tmp_path):
    data = write("x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(X, Y, strict=True)))
    options = ["--weights", "1/y", "--diagnostics", "--bands", "data", "--intersect", data]
    assert (
        cli(
            "certify", data, *options, "--intersect-model", "b*x", "--out", tmp_path / "c.json"
        ).status
        == 0
    )
    assert cli("recheck", tmp_path / "c.json").status == 0
