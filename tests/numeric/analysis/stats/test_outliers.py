"""The outlier tests and the distributions, against closed forms, SciPy and a simulation."""

import math

import numpy as np
import pytest
import scipy.stats
from analysis_support import both_routes
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import dblquad

from fitproof import InputError, stats
from fitproof.numeric.analysis.stats.outlier_laws import OUTLIER_LAWS

SEVEN = ["20.6", "21.7", "23.0", "23.0", "24.3", "28.0", "36.5"]
MANY = [(7 * k) % 23 for k in range(20)]


def critical(kind, **options):
    return [row["critical_value"] for row in stats.distribution(kind, **options)["critical_values"]]


def simulated(n, trials):
    """Each statistic at the upper end, signed so that a large one is extreme."""
    x = np.sort(np.random.default_rng(n).standard_normal((trials, n)), axis=1)
    s, width = x.std(axis=1, ddof=1), x[:, -1] - x[:, 0]
    return {
        "dixon": (x[:, -1] - x[:, -2]) / width,
        "grubbs": (x[:, -1] - x.mean(axis=1)) / s,
        "grubbs-range": width / s,
        "grubbs-pair": -x[:, :-2].var(axis=1) * (n - 2) / (s * s * (n - 1)),
    }


@pytest.mark.parametrize("n", [8, 30, 100])
def test_simulated_samples_are_rejected_as_often_as_the_level_says(n):
    trials, levels = 60_000, np.array([0.5, 0.95, 0.99])
    error = np.sqrt(levels * (1 - levels) / trials)
    for kind, found in simulated(n, trials).items():
        sides = "two" if kind == "grubbs-range" else "upper"
        limits = np.array(critical(kind, n=n, probability=levels, sides=sides))
        kept = (found[:, None] <= limits * (-1 if kind == "grubbs-pair" else 1)).mean(axis=0)
        assert (np.abs(kept - levels) < 4 * error).all(), kind
        if n == 100 and kind in ("grubbs", "grubbs-range"):
            # The simulation is sharp enough to tell the formula from the truth.
            (bound,) = critical(kind, n=n, probability=0.5, sides=sides, bonferroni=True)
            assert (found <= bound).mean() > 0.5 + 4 * error[0]


@pytest.mark.parametrize("law", OUTLIER_LAWS.values(), ids=OUTLIER_LAWS)
def test_the_whole_probability_is_one(law):
    for n in (law.sizes[0], 25, 100):
        rest = 1 - 2 / n if law.name == "grubbs-range" else 1.0
        assert law.tail(n, rest) == approx(1, abs=1e-6 if n == 8 else 1e-8)


@pytest.mark.parametrize("rest", [1e-12, 1e-4, 0.03, 0.6])
def test_dixon_has_a_closed_form_for_three_values(rest):
    right = 3 / math.pi * math.atan(math.sqrt(3) * rest / (2 - rest))
    assert OUTLIER_LAWS["dixon"].tail(3, rest) == approx(right, rel=1e-11, abs=0)


@pytest.mark.parametrize("n", [4, 10, 60])
def test_dixon_against_adaptive_quadrature(n):
    (q,) = critical("dixon", n=n, probability="0.99")

    def density(high, low):
        inside = math.erfc((q * (high - low) - high) / math.sqrt(2)) - math.erfc(
            -low / math.sqrt(2)
        )
        return n * (n - 1) * math.exp(-(low**2 + high**2) / 2) / math.tau * (inside / 2) ** (n - 2)

    # Half a unit in the sixth digit of q moves the tail by up to 2e-5 of itself.
    assert dblquad(density, -8, 8, lambda low: low, 8)[0] == approx(0.005, rel=2e-5)


def test_a_bound_is_called_one():
    def row(kind, **options):
        found = stats.distribution(kind, **options)["critical_values"][0]
        return found["critical_value"], found["critical_is_bound"]

    for kind, n, sides in (("grubbs", 50, "upper"), ("grubbs-range", 100, "two")):
        exact, bound = (row(kind, n=n, sides=sides, bonferroni=flag) for flag in (False, True))
        assert (exact[1], bound[1], exact[0] < bound[0]) == (False, True, True)
    assert row("grubbs", n=7) == row("grubbs", n=7, bonferroni=True)
    assert [row("grubbs", n=n)[1] for n in (7, 30, 5000)] == [False, True, True]
    assert [row("dixon", n=n)[1] for n in (8, 9)] == [False, True]


@pytest.mark.parametrize("kind", OUTLIER_LAWS)
def test_the_p_value_at_a_critical_value_is_its_level(kind):
    for n in (5, 40):
        (at,) = critical(kind, n=n)
        row, *ends = stats.distribution(kind, n=n, at=[at, 0, 99])["probabilities"]
        assert sorted(end["p_value"] for end in ends) == [0, 1]
        # The six digits of the critical value, times the steepness of the tail.
        assert row["p_value"] == approx(0.05, rel=1e-4)


@given(st.lists(st.integers(-99, 99), min_size=4, max_size=7, unique=True), st.integers(0, 30))
def test_order_offset_and_sign_change_nothing_but_the_end(values, size):
    mirrored = [10**size - 3 * value for value in reversed(values)]
    for test, options in ((stats.dixon, {}), (stats.grubbs, {}), (stats.grubbs, {"kind": "pair"})):
        low, high = test(values, sides="lower", **options), test(mirrored, sides="upper", **options)
        assert (low["statistic"], low["p_value"]) == (high["statistic"], high["p_value"])
        assert min(values) in [one["value"] for one in low["suspects"]]


def test_a_gross_outlier_keeps_the_digits_of_the_others():
    result = stats.grubbs(["1.001", "1e30", "1.002", "1.003"])
    assert result["standard_deviation_of_others"] == 0.001
    # On 2 degrees of freedom the tail of t is 1 / (2 t^2), and t^2 is 0.75e66.
    assert result["p_value"] == approx(8 / 1.5e66, rel=1e-12, abs=0)
    assert "1e+30 in row 2 is an outlier" in result.verdicts[0]["explanation"]


def test_equal_neighbours_get_a_warning():
    for test in (stats.dixon, stats.grubbs):
        result = test(["17.00", "17.00", "17.01"])
        assert result["is_significant"]
        assert "all equal" in result.warnings[0]


@pytest.mark.parametrize(
    ("kind", "options", "peer"),
    [
        ("normal", {"mean": 1, "sigma": 2}, scipy.stats.norm(1, 2)),
        ("t", {"dof": 3.5}, scipy.stats.t(3.5)),
        ("chi-squared", {"dof": 7}, scipy.stats.chi2(7)),
        ("f", {"dof": 5, "dof_below": 9}, scipy.stats.f(5, 9)),
    ],
)
def test_the_common_distributions(kind, options, peer):
    at, level = [-1, 0.001, 2, 30], "0.999999999"
    rows = stats.distribution(kind, at=at, **options)["probabilities"]
    for key, right in (("below", peer.cdf), ("above", peer.sf), ("density", peer.pdf)):
        assert [row[key] for row in rows] == approx(right(at), rel=1e-12, abs=0)
    assert rows[3]["from_previous"] == approx(peer.sf(2) - peer.sf(30), rel=1e-12)
    assert critical(kind, probability=level, sides="lower", **options) == approx([peer.ppf(1e-9)])
    assert critical(kind, sides="two", **options) == approx([peer.isf(0.025)], rel=1e-12)
    both_routes(stats.distribution, kind, at=[0, *at], probability=level, sides="lower", **options)


@pytest.mark.parametrize(
    ("name", "argument", "options", "status"),
    [
        ("dixon", SEVEN, {}, "partly proved"),
        ("grubbs", SEVEN, {}, "proved"),
        ("grubbs", [1, 2, 3], {}, "proved"),
        ("grubbs", [1, 1, 2], {}, "proved"),
        ("grubbs", MANY, {}, "partly proved"),
        ("grubbs", MANY, {"bonferroni": True}, "proved"),
        ("grubbs", SEVEN, {"kind": "range"}, "proved"),
        ("grubbs", SEVEN, {"kind": "pair", "sides": "lower"}, "partly proved"),
        ("distribution", "grubbs-range", {"n": [5, 30], "at": 5}, "partly proved"),
    ],
)
def test_only_what_has_a_formula_is_proved(name, argument, options, status):
    both_routes(getattr(stats, name), argument, status=status, **options)


@pytest.mark.parametrize(
    ("name", "argument", "options", "message"),
    [
        ("dixon", [1, 2], {}, "3 to 100"),
        ("dixon", range(101), {}, "3 to 100"),
        ("grubbs", [2, 2, 2], {}, "no scatter"),
        ("grubbs", [1, 2, 4], {"kind": "pair"}, "4 to 1000"),
        ("grubbs", SEVEN, {"kind": "pair", "bonferroni": True}, "has no formula"),
        ("grubbs", SEVEN, {"kind": "range", "sides": "upper"}, "both ends together"),
        ("distribution", "f", {"dof": 3}, "needs dof_below"),
        ("distribution", "t", {"dof": 3, "sigma": 2}, "no use of sigma"),
        ("distribution", "normal", {"at": 1, "sides": "two"}, "belongs to critical values"),
        ("distribution", "normal", {"probability": 95}, "probability is 95"),
        ("distribution", "dixon", {"n": 5, "at": -1}, "never negative"),
        ("distribution", "t", {"dof": range(1, 3000)}, "at most 2000"),
    ],
)
def test_bad_input(name, argument, options, message):
    with pytest.raises(InputError, match=message):
        getattr(stats, name)(argument, **options)
