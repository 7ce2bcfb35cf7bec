"""The limits of DIN 32645, against its textbook formulae in SciPy."""

import json

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from analysis_support import both_routes

from fitproof import InputError
from fitproof.regression import din_limits
from support import ROOT

X = np.array([1, 2, 3, 4, 5, 6, 7, 8])
Y = np.array([13, 24, 29, 44, 51, 59, 75, 80])
LINE = scipy.stats.linregress(X, Y)
Q = np.sum((X - X.mean()) ** 2)
S = LINE.stderr * Q**0.5


def spread(x, m=1):
    return S / LINE.slope * np.sqrt(1 / m + 1 / len(X) + (x - X.mean()) ** 2 / Q)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_calibration_line_method(sign):
    options = {"alpha": "0.05", "beta": "0.1", "quantification_k": 4, "replicates": 3}
    found = both_routes(din_limits, X, sign * Y, **options)
    t_alpha, t_beta, t = scipy.stats.t.isf([0.05, 0.1, 0.025], 6)
    decision = t_alpha * spread(0, 3)
    expected = {
        "decision_limit": decision,
        "critical_signal": sign * (LINE.intercept + LINE.slope * decision),
        "detection_limit": decision + t_beta * spread(0, 3),
        "quantification_limit": scipy.optimize.brentq(lambda x: x - 4 * t * spread(x, 3), 0, 8),
        "approximate_quantification_limit": 4 * t * spread(4 * decision, 3),
        "method_deviation": S / LINE.slope,
    }
    assert {key: float(found[key]) for key in expected} == pytest.approx(expected, rel=1e-9)


def test_the_blank_method():
    blanks = [2, 5, 1, 4, 6]
    found = both_routes(din_limits, X, Y, blanks=blanks, replicates=2)
    rise = scipy.stats.t.isf(0.01, 4) * np.std(blanks, ddof=1) * (1 / 2 + 1 / 5) ** 0.5
    assert float(found["critical_signal"]) == pytest.approx(3.6 + rise)
    assert float(found["detection_limit"]) == pytest.approx(2 * rise / LINE.slope)
    alone = din_limits(X, Y, replicates=2)["quantification_limit"]
    assert float(found["quantification_limit"]) == pytest.approx(alone)


def test_a_known_scale_and_a_line_through_zero():
    found = both_routes(din_limits, X, Y, model="b*x", u_y=2, beta="0.5")
    decision = scipy.stats.norm.isf(0.01) * 2 / (X @ Y / (X @ X))
    assert float(found["decision_limit"]) == pytest.approx(decision)
    assert found["detection_limit"] == found["decision_limit"]


def test_a_poor_slope_quantifies_a_range_or_nothing():
    found, t = both_routes(din_limits, X, Y, quantification_k=7), scipy.stats.t.isf(0.005, 6)
    ends = [float(found[key]) for key in ("quantification_limit", "quantifiable_up_to")]
    assert ends[0] < ends[1]
    assert ends == pytest.approx([7 * t * spread(x) for x in ends])
    assert "only contents up to" in " ".join(found.warnings)
    found = both_routes(din_limits, X, Y, quantification_k=20)
    assert found["quantification_limit"] is None
    assert "no quantification limit" in " ".join(found.warnings)


def test_standards_far_above_the_limit_get_a_warning():
    assert not din_limits(X, Y).warnings
    assert "over 10 times" in din_limits(X, Y + 100 * X).warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "a + b*x + c*x^2"}, "straight line"),
        ({"weights": "1/x"}, "one u"),
        ({"u_y": X}, "one u"),
        ({"alpha": 5}, "alpha is 5"),
        ({"replicates": 0}, "replicates"),
        ({"blanks": [1, 1]}, "no scatter"),
        ({"y": 2 * X}, "no scatter"),
        ({"y": [1, 2, 3, 4, 4, 3, 2, 1]}, "slope is zero"),
    ],
)
def test_what_does_not_suit(options, words):
    with pytest.raises(InputError, match=words):
        din_limits(**{"x": X, "y": Y} | options)


def test_the_command_passes_its_options_on(cli):
    data = ROOT / "examples" / "din-32645.csv"
    options = "--alpha 0.05 --beta 0.2 --quantification-k 2 --replicates 3 --blanks 2000,2100,2300"
    (found,) = json.loads(cli("fit", data, "--din-limits", *options.split(), "--json").out)[
        "analyses"
    ]
    x, y = np.loadtxt(data, delimiter=",", skiprows=2, unpack=True)
    same = din_limits(
        x, y, alpha=0.05, beta=0.2, quantification_k=2, replicates=3, blanks=[2000, 2100, 2300]
    )
    assert found["values"] == pytest.approx(dict(same.values))
    assert "belongs to --din-limits" in cli("fit", data, "--alpha", "0.05").err
