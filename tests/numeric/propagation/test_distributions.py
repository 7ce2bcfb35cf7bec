"""Bounded inputs and the shortest interval, against SciPy's distributions."""

import re

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

import fitproof
from fitproof.numeric.propagation.monte_carlo import shortest_interval

SHAPES = [
    ({"distribution": "rectangular"}, scipy.stats.uniform(1, 4)),
    ({"distribution": "triangular"}, scipy.stats.triang(0.5, 1, 4)),
    ({"distribution": "arcsine"}, scipy.stats.arcsine(1, 4)),
    ({"beta": "0.3"}, scipy.stats.trapezoid(0.35, 0.65, 1, 4)),
]


@pytest.mark.parametrize(("shape", "law"), SHAPES)
def test_the_moments_and_the_quantiles(shape, law):
    given = {"a": {"value": 3, "limit": 2, **shape}}
    options = {"second_order": True, "certify": True, "probability": "0.8"}
    result = fitproof.propagate(["y = a", "q = a^2"], given, monte_carlo=50_000, **options)
    assert fitproof.recheck(result).verdict == "confirmed"
    assert float(result.uncertainties["y"]) == pytest.approx(law.std())
    # For a square, the series ends with the second order.
    mean, u = (float(result.second_order["q"][key]) for key in ("mean", "uncertainty"))
    assert (mean, u * u + mean * mean) == pytest.approx((law.moment(2), law.moment(4)))
    found = result.monte_carlo["outputs"]["y"]
    assert found["interval"] == pytest.approx(law.interval(0.8), abs=found["noise"])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"distribution": "trapezoidal"}, "no beta"),
        ({"beta": "1.5"}, "no beta from 0 to 1"),
        ({"beta": "0.5", "distribution": "arcsine"}, "a beta, which"),
    ],
)
def test_a_trapezoid_needs_its_beta(given, words):
    with pytest.raises(fitproof.InputError, match=words):
        fitproof.propagate("a", {"a": {"value": 0, "limit": 1, **given}})


@pytest.mark.parametrize("law", [scipy.stats.lognorm(0.5), scipy.stats.gumbel_l()])
def test_the_shortest_interval_of_a_skewed_law(law):
    """The quantiles stand for trials without noise, in more than one block."""
    best = scipy.optimize.minimize_scalar(
        lambda p: law.ppf(p + 0.5) - law.ppf(p), bounds=(0, 0.5), options={"xatol": 1e-8}
    )
    ordered = law.ppf((np.arange(500_000) + 0.5) / 500_000)
    expected = law.ppf([best.x, best.x + 0.5])
    assert shortest_interval(ordered, 0.5) == pytest.approx(expected, abs=2e-5)


def test_the_command_shows_the_shortest_interval(cli):
    """The square of a normal variable is densest at 0, so its interval is 0 to 1.96^2."""
    run = cli("propagate", "y = a^2", "-i", "a=0(1)", "--monte-carlo", "100000")
    ends = re.search(r"shortest interval is (\S+) to (\S+) for y", run.out).groups()
    assert list(map(float, ends)) == pytest.approx([0, scipy.stats.chi2.ppf(0.95, 1)], abs=0.07)


def test_a_t_without_a_variance_is_named():
    def said(dof):
        return " ".join(fitproof.propagate("a", {"a": (0, 1, dof)}, monte_carlo=200).warnings)

    assert "has no variance" in said(2)
    assert not said(3)
