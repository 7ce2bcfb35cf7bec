import math
import tracemalloc

import numpy as np
import pytest
import scipy.stats

import fitproof
from fitproof.numeric.fit import refitting
from fitproof.numeric.numbers.arithmetic import FLOAT64
from fitproof.numeric.problem.inputs import make_problem
from fitproof.numeric.problem.uncertainty import make_covariance
from support import TABLE_10

Z = scipy.stats.norm.ppf(0.975)


def checked(formula, inputs, trials=200_000, **options):
    result = fitproof.propagate(formula, inputs, monte_carlo=trials, **options)
    return result.monte_carlo["outputs"]["result"]


@pytest.mark.parametrize(
    ("given", "end", "verdict"),
    [
        ({"u": 1}, Z, "trusted"),
        ({"u": 1, "dof": 8}, scipy.stats.t.ppf(0.975, 8), "trusted"),
        ({"limit": 2}, 1.9, "not trusted"),
        ({"limit": 10, "distribution": "triangular"}, 10 - 10 * math.sqrt(0.05), "not trusted"),
    ],
)
def test_each_distribution_has_its_quantiles(given, end, verdict):
    found = checked("a", {"a": {"value": 0, **given}})
    assert found["interval"] == pytest.approx((-end, end), abs=found["noise"])
    assert found["noise"] < 0.02 * end
    assert found["verdict"] == verdict


def test_correlated_inputs_are_jointly_t():
    found = checked("a - b", {"a": (0, 1, 5), "b": (0, 1, 5)}, correlations={("a", "b"): 0.5})
    end = scipy.stats.t.ppf(0.975, 5)
    assert found["interval"] == pytest.approx((-end, end), abs=found["noise"])


def test_curvature_is_found():
    found = checked("exp(a)", {"a": "0.0(5)"})
    assert found["interval"] == pytest.approx(np.exp([-Z / 2, Z / 2]), abs=found["noise"])
    assert found["mean"] == pytest.approx(math.exp(0.125), abs=3 * found["u"] / 200_000**0.5)
    assert found["verdict"] == checked("a^2", {"a": "0(1)"})["verdict"] == "not trusted"


def test_noise_is_not_taken_for_a_verdict():
    assert {checked("a", {"a": "0(5)"}, 2000, seed=s)["verdict"] for s in range(10)} == {
        "inconclusive"
    }
    assert checked("a", {"a": "1.00000000000000000000(1)"})["verdict"] == "inconclusive"


def test_trials_without_a_value_are_counted():
    found = checked("sqrt(a)", {"a": "1(1)"}, 10_000)
    assert found["failed"] == pytest.approx(10_000 * scipy.stats.norm.cdf(-1), abs=110)
    assert found["verdict"] == "not trusted"


def test_the_seed_decides_the_trials():
    first, again, other = (checked("a", {"a": "0(1)"}, 1000, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_memory_grows_only_by_the_outputs():
    def peak(trials):
        tracemalloc.start()
        checked("a*b + c*d", dict.fromkeys("abcd", "1.0(1)"), trials)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2_300_000) - peak(300_000) < 8.5 * 2_000_000


def test_lines_in_step_are_those_of_the_full_solver():
    problem, result = make_problem({**TABLE_10, "r_xy": 0.4}), fitproof.fit(**TABLE_10, r_xy=0.4)
    noise = 0.3 * np.random.default_rng(0).standard_normal((2, 20, 6))
    x, y = problem.x.floats + noise[0], problem.y.floats + noise[1]
    together = refitting.refit_lines(problem, result, make_covariance(problem, FLOAT64), x, y)
    assert together == pytest.approx(refitting.refit_each(problem, result, x, y), abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"u_y": 0.5},
        {},
        {"model": "a + b*x + c*x^2"},
        {"cov_y": np.eye(12) + 3},
        {"u_x": 0.01, "u_y": 0.02, "r_xy": 0.9},
    ],
)
def test_a_fit_that_is_linear_in_its_data_is_trusted(options):
    x = np.arange(12.0)
    result = fitproof.fit(x, 2 * x + 0.01 * np.cos(3 * x), monte_carlo=100_000, **options)
    assert result.monte_carlo["verdict"] == "trusted"
    for found in result.monte_carlo["outputs"].values():
        assert found["interval"] == pytest.approx(found["linear_interval"], abs=found["noise"])


def test_a_nonlinear_model_is_refitted_trial_by_trial():
    y = [1, 1.11, 1.22, 1.35]
    result = fitproof.fit([0, 1, 2, 3], y, u_y=0.01, model="a*exp(b*x)", monte_carlo=200)
    for name, found in result.monte_carlo["outputs"].items():
        # Three standard deviations of a standard deviation.
        assert found["u"] == pytest.approx(result.uncertainties[name], rel=3 / 400**0.5)


def test_a_badly_determined_slope_is_not_trusted(tmp_path):
    report = tmp_path / "r.html"
    fitproof.fit([1, 2, 3, 4], [1, 2, 3, 4], u_x=0.5, u_y=0.1, monte_carlo=2000, report=report)
    assert "NOT TRUSTED" in report.read_text(encoding="utf-8")


def test_inputs_that_float64_cannot_resolve_leave_it_open():
    inputs = {"a": "429228004229873.130(4)", "c": "429228004229873"}
    result = fitproof.propagate("a - c", inputs, certify=True, monte_carlo=10000)
    assert result.monte_carlo["verdict"] == "inconclusive"
