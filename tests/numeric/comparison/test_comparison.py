"""`compare`, against the printed formulae, a general optimiser, and simulation."""

import subprocess
import sys

import numpy as np
import pytest
import small_comparison as small
from scipy import optimize, stats

import fitproof
from support import ROOT

MODELS = {"a0": (2, 0, 0), "a2": (0, 0, 0.05), "a0,a2": (1.5, 0, 0.05), "a0,a1,a2": (1, 0.5, 0.04)}
# A search without derivatives finds a maximum to about the root of float64's precision.
SEARCH = 1e-6


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("variance", [*MODELS, "a1", "a0,a1", "a1,a2"])
def test_against_the_printed_formulae_on_a_general_optimiser(variance):
    x, y = small.simulated(MODELS.get(variance, MODELS["a0,a1,a2"]), 150, 1)
    case = {"x": x, "y": y, "variance": variance, "at": [4, 90]}
    result, other = fitproof.compare(**case), small.compare(case)
    # A coefficient on the boundary is measured against the least simulated one.
    assert result.parameters == pytest.approx(other["parameters"], rel=SEARCH, abs=0.04 * SEARCH)
    assert result.uncertainties == pytest.approx(other["uncertainties"], rel=SEARCH)
    for row, expected in zip(result.at, other["at"], strict=True):
        assert {key: row[key] for key in expected} == pytest.approx(expected, rel=SEARCH)
    assert result.clause == {"a0": "8.2", "a2": "8.3"}.get(variance, "8.4")
    assert (result.curve[0]["x"], result.curve[-1]["x"]) == (x.min(), x.max())


@pytest.mark.parametrize("variance", ["a0", "a2"])
def test_the_f_tests_in_both_directions(variance):
    x, y = small.simulated(MODELS["a0,a2"], 32, 2)
    p, q = (x, y) if variance == "a0" else (1 / x, y / x)
    squares = ((q - np.polyval(np.polyfit(p, q, 1), p)) ** 2)[np.argsort(p)]
    f = squares[-10:].sum() / squares[:10].sum()
    result = fitproof.compare(x, y, variance=variance)
    expected = {"F": f, "F_reversed": 1 / f, "critical": stats.f.ppf(0.95, 9, 9)}
    assert result.candidates[variance]["f_test"] == pytest.approx(expected, rel=1e-10)
    assert warned(result, "F test rejects") == (f > expected["critical"])


@pytest.mark.parametrize(("variance", "size"), [("a0", 60), ("a2", 60), ("a0,a2", 90)])
def test_auto_finds_the_variance_function_and_says_why(variance, size):
    result = fitproof.compare(*small.simulated(MODELS[variance], size, 3))
    assert result.variance == variance
    assert {"a0": "8.2 accepts", "a2": "8.3 accepts"}.get(variance, "within 2") in result.reasons[
        -1
    ]


def test_auto_keeps_a_third_term_only_if_it_gains_2():
    chosen = []
    for size in (25, 600):
        draw = np.random.default_rng(4)
        x = 10 ** draw.uniform(-1, 3.5, size)
        y = x + draw.normal(size=size) * np.sqrt(small.variance((1, 0.5, 0.04), x))
        result = fitproof.compare(x, y)
        heights = {name: entry["log_likelihood"] for name, entry in result.candidates.items()}
        gain = heights.pop("a0,a1,a2") - max(heights.values())
        assert (result.variance == "a0,a1,a2") == (gain >= 2)
        chosen.append(result.variance)
    assert chosen[0] != chosen[1]


@pytest.mark.parametrize("seed", range(12))
def test_no_optimiser_finds_a_higher_maximum_for_few_pairs(seed):
    x, y = small.simulated(MODELS["a0,a2"], 9, seed)
    result = fitproof.compare(x, y, variance="a0,a1,a2")
    a = [result.parameters[name] for name in ("a0", "a1", "a2")]
    assert result.log_likelihood == pytest.approx(small.log_likelihood(x, y, a), abs=1e-10)
    other = small.most_likely(x, y, [0, 1, 2], starts=3)
    assert result.log_likelihood >= small.log_likelihood(x, y, other) - 1e-10
    assert warned(result, "on the boundary") == (0 in a)


def test_the_higher_of_two_maxima_and_a_word_on_the_other():
    counts = []
    for seed in range(12):
        x, y = small.simulated(MODELS["a0,a2"], 7, seed)
        profile = []
        for ratio in np.logspace(-5, 4, 200):
            v = 1 + (ratio * x) ** 2
            b0, b1, *_ = small.line(x, y, 1 / v)
            a0 = np.sqrt(np.mean((y - b0 - b1 * x) ** 2 / v))
            profile.append(small.log_likelihood(x, y, (a0, 0, a0 * ratio)))
        rising = np.diff([-np.inf, *profile, -np.inf]) > 0
        counts.append(np.sum(rising[:-1] & ~rising[1:]))
        result = fitproof.compare(x, y, variance="a0,a2")
        assert result.log_likelihood >= max(profile) - 1e-10
        assert warned(result, "lower maximum") == (counts[-1] > 1)
    assert max(counts) > 1


def test_a_nonlinear_model():
    x, noise = np.linspace(1, 40, 50), np.random.default_rng(5).normal(size=50)
    y = 1.3 * x**0.9 + noise * np.hypot(0.2, 0.04 * x)

    def minus(t):
        return -stats.norm.logpdf(y, t[0] * x ** t[1], np.hypot(t[2], t[3] * x)).sum()

    options = {"xatol": 1e-10, "fatol": 1e-13, "maxfev": 5000}
    t = optimize.minimize(minus, [1.3, 0.9, 0.2, 0.04], method="Nelder-Mead", options=options).x
    result = fitproof.compare(x, y, model="k*x^n", variance="a0,a2", at=10)
    assert list(result.parameters.values()) == pytest.approx([*t[:3], 0, t[3]], rel=SEARCH)
    assert result.at[0]["bias"] == pytest.approx(t[0] * 10 ** t[1] - 10, abs=10 * SEARCH)
    assert result.significant == {}


@pytest.mark.parametrize("variance", MODELS)
def test_u_covers_about_95_percent(variance):
    at, a, shares = np.array([5.0, 30, 150]), MODELS[variance], []
    s = np.sqrt(small.variance(a, at))
    for seed in range(30):
        rows = fitproof.compare(*small.simulated(a, 150, seed), variance=variance, at=at).at
        bias, corrected = (np.array([row[key] for row in rows]) for key in ("bias", "U_corrected"))
        error = stats.norm(1 + 0.05 * at - bias, s)
        shares.append(np.mean(error.cdf(corrected) - error.cdf(-corrected)))
    # k = 2 covers 95.45 % of a normal distribution, and a little less when s is estimated.
    assert abs(np.mean(shares) - 0.95) < 0.0045 + 3 * stats.sem(shares) < 0.02


def test_significance():
    x = np.arange(1.0, 41)
    noise = np.tile([1, -1, -1, 1], 10)
    verdicts = [
        list(fitproof.compare(x, y + noise, variance="a0").significant.values())
        for y in (x, x + 0.7, 1.03 * x)
    ]
    # The standard deviations are 0.331 and 0.0141.
    assert verdicts == [[False, False], [True, False], [False, True]]


def test_warnings():
    x, y = small.simulated(MODELS["a0"], 30, 6)
    assert fitproof.compare(x, y, variance="a0", at=x[0], conditions="Dry").warnings == ()
    result = fitproof.compare(x[1:], y[1:], variance="a0", at=500)
    assert all(warned(result, words) for words in ("29 pairs", "outside the range", "conditions"))
    assert result.at[0]["extrapolated"]
    blank = fitproof.compare([0, *x], [0.3, *y])
    assert warned(blank, "without bound")
    assert "a2" not in blank.candidates


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [1, 0, 3, 4, 5, 6], "variance": "a2"}, "pair 2 has x = 0"),
        ({"x": [1, -2, 3, 4, 5, 6], "variance": "a0,a1"}, "pair 2 has a negative x"),
        ({"variance": "a2", "at": 0}, "x = 0"),
        ({"variance": "a3"}, "any of a0, a1 and a2"),
        ({"variance": None}, "any of a0, a1 and a2"),
        ({"y": [2, 4, 6, 8, 10, 12]}, "no dispersion"),
        ({"x": [2] * 6}, "x"),
        ({"x": [1, 2, 3], "y": [1, 3, 2]}, "need 6 pairs"),
        ({"x": [1, 2, 3], "y": [1, 3, 2], "variance": "a0,a2"}, "too few pairs"),
        ({"model": "a0 + b*x"}, "a0 names a variance coefficient"),
        ({"model": "y^3 + y = b*x"}, "function of x alone"),
        ({"model": "b*log(x)", "at": -1}, "no finite value"),
        ({"at": "abc"}, "abc"),
        ({"out": "unproved.json"}, "certify"),
        ({"x": np.arange(1, 7) * 1e100}, "range of float64"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(fitproof.InputError, match=message):
        fitproof.compare(**{"x": [1, 2, 3, 4, 5, 6], "y": [1, 2.3, 2.9, 4.2, 4.7, 6.4]} | change)


def test_the_line_needs_no_sympy():
    script = """import sys, fitproof
fitproof.compare([1, 2, 3], [2, 2, 5], variance="a0"); sys.exit("sympy" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_command_and_its_report(cli, write, tmp_path):
    page = tmp_path / "report.html"
    data = ROOT / "examples" / "ozone.csv"
    run = cli("compare", data, "--at", 50, "--conditions", "<b>dry</b>", "--report", page, "--json")
    assert list(run.json["parameters"]) == ["b0", "b1", "a0", "a1", "a2"]
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [key for key in (*run.json, *run.json["at"][0]) if f"`{key}`" not in manual] == []
    text = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;dry" in text
    assert text.count("<img") == 2
    assert "column u_y" in cli("compare", write("x,y,u_y\n1,2,1\n2,3,1\n3,5,1\n")).err


def test_its_coefficients_propagate_like_those_of_a_fit():
    result = fitproof.compare(*small.simulated(MODELS["a0,a2"], 40, 7), at=50)
    found = fitproof.propagate("bias = b0 + (b1 - 1)*50", fit=result)
    assert found.uncertainties["bias"] == pytest.approx(result.at[0]["u_bias"], rel=1e-12)


def test_negative_readings_near_zero_do_not_pass_for_a_constant_cv():
    x, y = small.simulated(MODELS["a0,a2"], 60, 3)
    result = fitproof.compare([*x, -0.3, -0.6], [*y, 2.5, -1.2])
    assert (result.variance, result.candidates["a2"]["accepted"]) == ("a0,a2", False)


def test_auto_does_not_fall_back_on_a_function_that_is_rejected():
    x = np.linspace(50, 200, 30)
    with pytest.raises(fitproof.ConvergenceError, match="F test rejects a0"):
        fitproof.compare([0, *x], [0, *(x + np.tile([1, -1], 15) * x**2 / 2000)])
