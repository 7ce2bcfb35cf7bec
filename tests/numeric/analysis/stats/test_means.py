"""Descriptions, intervals and tests of means and variances, against SciPy and closed forms."""

import doctest
import inspect
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from analysis_support import both_routes
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fitproof import InputError, stats
from fitproof.numeric.analysis.catalogue import methods

A = [10.12, 10.25, 10.08, 10.19, 10.15, 10.62]
B = [10.31, 10.44, 10.29, 10.52, 10.38, 10.45]
C = [9.9, 10.4, 10.1]
ALTERNATIVES = {"two": "two-sided", "upper": "greater", "lower": "less"}
SAMPLES = st.lists(st.integers(-50, 50), min_size=4, max_size=9, unique=True)


def close(expected):
    # SciPy centres values near 10 that spread by 0.1 in float64, and cubes them.
    return approx(expected, rel=1e-11)


def figures(*groups):
    return {
        "mean": [np.mean(group) for group in groups],
        "standard_deviation": [np.std(group, ddof=1) for group in groups],
        "n": [len(group) for group in groups],
    }


def test_the_examples_in_the_docstrings():
    outcome = doctest.testmod(stats)
    assert (outcome.failed, outcome.attempted >= len(stats.__all__)) == (0, True)


@pytest.mark.parametrize("method", methods("stats").values(), ids=lambda method: method.name)
def test_each_function_has_the_defaults_of_its_method(method):
    parameters = inspect.signature(getattr(stats, method.name.replace("-", "_"))).parameters
    for option in method.options:
        default = False if option.kind == "flag" else option.default
        expected = inspect.Parameter.empty if option.required else default
        assert parameters[option.name].default == expected


def test_a_description():
    result, d = stats.describe(A), np.array(A) - np.mean(A)
    expected = {
        "mean": np.mean(A),
        "u_mean": scipy.stats.sem(A),
        "standard_deviation": np.std(A, ddof=1),
        "population_standard_deviation": np.std(A),
        "relative_standard_deviation": scipy.stats.variation(A, ddof=1),
        "median": np.median(A),
        "range": np.ptp(A),
        "skewness": scipy.stats.skew(A, bias=False),
        "excess_kurtosis": scipy.stats.kurtosis(A, bias=False),
        "autocorrelation": d[1:] @ d[:-1] / (d @ d),
        "low": scipy.stats.ttest_1samp(A, 0).confidence_interval().low,
    }
    assert {key: result[key] for key in expected} == close(expected)
    assert (result["mode"], stats.describe([5, 2, 2, 5, 1])["mode"]) == (None, 5)


def test_what_is_undefined_is_none_with_a_warning():
    result = stats.describe(["0", "0.0", "0"])
    undefined = ("skewness", "excess_kurtosis", "autocorrelation", "relative_standard_deviation")
    assert [result[key] for key in undefined] == [None] * 4
    assert len(result.warnings) == 2
    assert "correlated" in stats.describe(range(30)).warnings[0]


@given(SAMPLES, st.integers(0, 40), st.integers(-9, 9))
def test_an_offset_costs_no_digit_and_a_scale_only_scales(values, size, power):
    moved = [(10**size + Fraction(value)) * -(Fraction(10) ** power) for value in values]
    plain, result = stats.describe(values), stats.describe(moved)
    assert result["standard_deviation"] == approx(
        plain["standard_deviation"] * 10.0**power, rel=1e-15, abs=0
    )
    assert result["skewness"] == -plain["skewness"]
    assert result["excess_kurtosis"] == plain["excess_kurtosis"]


@given(SAMPLES, SAMPLES)
def test_the_anova_of_two_samples_is_the_pooled_t_test(first, second):
    f, t = stats.anova([first, second]), stats.t_test(first, second, kind="pooled")
    assert (f["f"], f["p_value"]) == close((t["statistic"] ** 2, t["p_value"]))
    assert f["ms_within"] == stats.pool([first, second])["variance"]


@pytest.mark.parametrize("sides", ALTERNATIVES)
def test_t_tests(sides):
    how = {"alternative": ALTERNATIVES[sides]}
    for data, options, peer in [
        ([A], {"expected": 10}, scipy.stats.ttest_1samp(A, 10, **how)),
        ([A, C], {}, scipy.stats.ttest_ind(A, C, equal_var=False, **how)),
        ([C, B], {"kind": "pooled"}, scipy.stats.ttest_ind(C, B, **how)),
        ([A, B], {"kind": "paired"}, scipy.stats.ttest_rel(A, B, **how)),
    ]:
        results = [stats.t_test(*data, sides=sides, **options)]
        if options.get("kind") != "paired":
            results.append(stats.t_test(**figures(*data), sides=sides, **options))
        for result in results:
            found = [result[key] for key in ("statistic", "p_value", "dof", "low", "high")]
            right = [peer.statistic, peer.pvalue, peer.df, *peer.confidence_interval()]
            assert found == [close(value) if math.isfinite(value) else None for value in right]
            assert result["is_significant"] == (peer.pvalue < 0.05)


def test_a_true_difference_and_rounded_degrees_of_freedom():
    peer = scipy.stats.ttest_ind(np.array(A) + 0.2, B, equal_var=False)
    assert stats.t_test(A, B, expected=-0.2)["p_value"] == close(peer.pvalue)
    # The variances are as 1 to 4, on 2 degrees of freedom each: 2 (1 + 4)^2 / (1 + 16).
    for rounding, dof in (("none", 50 / 17), ("down", 2), ("nearest", 3)):
        result = stats.t_test(mean=[0, 1], standard_deviation=[1, 2], n=3, round_dof=rounding)
        assert (result["effective_dof"], result["dof"]) == (50 / 17, dof)


def test_a_z_test_of_two_samples():
    result = stats.z_test(mean=[12, 2], n=[1, 4], sigma=[3, 8])
    assert (result["statistic"], result["p_value"]) == close((2, math.erfc(math.sqrt(2))))


def test_f_tests():
    law, ratio = scipy.stats.f(5, 2), np.var(B, ddof=1) / np.var(C, ddof=1)
    for sides, expected in {
        "upper": (ratio, law.sf(ratio), law.isf(0.05)),
        "lower": (ratio, law.cdf(ratio), law.ppf(0.05)),
        "two": (1 / ratio, 2 * law.cdf(ratio), 1 / law.ppf(0.025)),
    }.items():
        result = stats.f_test(B, C, sides=sides)
        assert (result["statistic"], result["p_value"], result["critical_value"]) == close(expected)
        assert result["is_significant"] == (expected[1] < 0.05)
    # The larger variance can lie below the median of F.
    result = stats.f_test(standard_deviation=[1.1, 1], n=[30, 2])
    assert result["p_value"] == close(2 * scipy.stats.f(29, 1).cdf(1.21))


def test_an_unbalanced_anova():
    peer = scipy.stats.f_oneway(A, B, C)
    for result in (stats.anova({"a": A, "b": B, "c": C}), stats.anova(**figures(A, B, C))):
        assert (result["f"], result["p_value"]) == close(tuple(peer))
        assert result["critical_value"] == close(scipy.stats.f.isf(0.05, 2, 12))


def test_a_weighted_mean_far_from_zero():
    result = stats.weighted_mean(
        [Decimal(10**15) + Decimal(v) / 100 for v in (1, 6)], ["0.1", "0.2"]
    )
    assert (result["chi_squared"], result["u_mean"]) == close((0.05, 125**-0.5))
    assert result["coverage_factor"] == close(scipy.stats.norm.isf(0.025))
    assert result.verdicts[0]["outcome"] == "ACCEPTED"


def test_the_uncertainty_of_a_weighted_mean_is_the_simulated_scatter():
    u, trials = np.array([1, 2, 5.0]), 400
    draws = np.random.default_rng(1).normal(0, u, (trials, 3))
    results = [stats.weighted_mean(draw, u) for draw in draws]
    scatter = np.sqrt(np.mean([result["mean"] ** 2 for result in results]))
    assert scatter == approx(results[0]["internal_uncertainty"], rel=4 / math.sqrt(2 * trials))
    rejected = np.mean([result["is_significant"] for result in results])
    assert rejected == approx(0.05, abs=4 * math.sqrt(0.05 * 0.95 / trials))


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        ("describe", [A], {}),
        ("describe", [[-1, 0, 1]], {}),
        ("describe", [[3, 3]], {}),
        ("interval", [A], {"sides": "upper"}),
        ("interval", [], {"mean": 1, "sigma": 2, "n": 1}),
        ("pool", [[A, C, [1]]], {}),
        ("pool", [], {"standard_deviation": [1, 2], "n": 3}),
        ("weighted_mean", [A, 0.1], {"steps": True}),
        ("weighted_mean", [[2, 2], [1, 3]], {}),
        ("t_test", [[1, 2, 3]], {"expected": 2}),
        ("t_test", [A, C], {"sides": "lower"}),
        ("t_test", [A, C], {"round_dof": "nearest"}),
        ("t_test", [A, [9]], {"kind": "pooled"}),
        ("t_test", [A, B], {"kind": "paired"}),
        ("z_test", [A, B], {"sigma": 0.1}),
        ("z_test", [], {"mean": 1e40, "n": 1, "sigma": 1, "expected": 0}),
        ("f_test", [[1, 2, 4], [11, 12, 14]], {}),
        ("f_test", [B, C], {"sides": "lower"}),
        ("anova", [[A, B, C]], {}),
        ("anova", [[[1, 3], [0, 4]]], {}),
    ],
)
def test_the_proof_agrees_with_float64(name, arguments, options):
    both_routes(getattr(stats, name), *arguments, **options)


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("describe", [[1]], {}, "needs at least 2"),
        ("describe", [[1, 1 + Fraction(1, 10**200)]], {}, "too little to square"),
        ("describe", [[1, math.nan]], {}, "row 2 is missing"),
        ("interval", [A], {"mean": 1}, "both data and mean"),
        ("interval", [], {"mean": 1, "n": 3}, "no standard_deviation"),
        ("interval", [], {**figures(A), "sigma": 1}, "no use of standard_deviation"),
        ("interval", [], figures(A, B), "number of samples is 2"),
        ("pool", [[[1], [2]]], {}, "Give replicates"),
        ("pool", [], {"ss": [1, 2], "n": [1, 3]}, "n = 1 has no deviations"),
        ("pool", [], {"ss": [1, 2, 3], "n": [2, 3]}, "n is given for 2"),
        ("pool", [3], {}, "Give a list of samples"),
        ("weighted_mean", [[1, 2], [1, 0]], {}, "u_x in row 2 is 0"),
        ("weighted_mean", [[1, 2], None], {}, "Give x and u_x"),
        ("weighted_mean", [[1], [1]], {}, "one value only"),
        ("t_test", [A], {}, "Give it with --expected"),
        ("t_test", [A], {"kind": "paired"}, "paired test takes 2"),
        ("t_test", [A, C], {"kind": "paired"}, "6 and 3 values"),
        ("t_test", [["0.1", "0.2"], ["0.2", "0.3"]], {"kind": "paired"}, "no scatter in the diff"),
        ("t_test", [], {**figures(A, B), "kind": "paired"}, "how their pairs differ"),
        ("t_test", [A, B], {"kind": "pooled", "round_dof": "down"}, "Leave round_dof out"),
        ("t_test", [[1], [2]], {"kind": "pooled"}, "no scatter"),
        ("z_test", [A], {"sigma": [1, 2], "expected": 0}, "sigma has 2 values"),
        ("f_test", [A, [1, 1]], {}, "no scatter in sample 'second'"),
        ("anova", [[A]], {}, "takes at least 2"),
        ("anova", [[[1, 1], [2, 2]]], {}, "no scatter within"),
        ("anova", [{1: A, "1": B}], {}, "same name"),
    ],
)
def test_bad_input(name, arguments, options, message):
    with pytest.raises(InputError, match=message):
        getattr(stats, name)(*arguments, **options)
