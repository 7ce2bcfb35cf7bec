"""What is said where the data go against what a method assumes."""

import numpy as np
import pytest
import scipy.stats

from fitproof import InputError, regression, stats

X = np.arange(6.0)
NOISE = np.array([1, -2, 2, -1, -1, 1]) / 16
LINE = 1 + X + NOISE


def says(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_r_has_the_sign_of_a_line_in_any_form(sign, certify):
    y = sign * LINE
    through_zero = X @ y / np.sqrt((X @ X) * (y @ y))
    for model, r in {"a - b*x": np.corrcoef(X, y)[0, 1], "b*x": through_zero}.items():
        found = regression.diagnostics(X, y, model=model, certify=certify)
        assert float(found["r"]) == pytest.approx(r, rel=1e-13)


@pytest.mark.parametrize("u_y", [None, 0.1])
def test_readings_that_are_no_replicates(u_y):
    assert says(regression.unknown(X, LINE, [2, 5], u_y=u_y), "decimal points")
    assert not regression.unknown(X, LINE, [2.4, 2.6], u_y=u_y).warnings


def test_a_slope_that_may_be_zero():
    # The slope is 3.1 standard uncertainties, and t is 12.7.
    x, y = [1, 2, 3], [1, 2.5, 2.9]
    assert says(regression.unknown(x, y, 2), "no bound on x")
    assert not says(regression.unknown(x, y, 2, probability=0.6), "no bound on x")
    assert says(regression.limits(x, y), "slope may be zero")
    assert not says(regression.limits(X, LINE), "slope may be zero")


def test_a_known_scale_gives_the_blank_the_stated_uncertainty():
    assert says(regression.limits(X, LINE, u_y=0.1), "stated u(y)")


@pytest.mark.parametrize("factor", [1, 3.8, 3.9, 20])
def test_unequal_scatter_is_told_as_bartletts_test_has_it(factor):
    first, second = NOISE, factor * NOISE
    differ = scipy.stats.bartlett(first, second).pvalue < 0.01
    assert differ == (factor > 3.85)
    assert says(stats.anova([first, second]), "Bartlett") == differ
    assert says(stats.pool([first, second]), "Bartlett") == differ
    assert says(stats.t_test(first, second, kind="pooled"), "Bartlett") == differ
    assert not stats.t_test(first, second).warnings


@pytest.mark.parametrize("factor", [1, 20])
def test_lines_of_unequal_scatter(factor):
    found = regression.intersection(X, LINE, {"x": X, "y": 6 - X + factor * NOISE})
    assert says(found, "Bartlett") == (factor > 1)


def test_one_outlier_does_not_condemn_its_neighbour():
    rest = [10.02, 10.11, 10.07, 10.14]
    assert says(stats.grubbs([*rest, 10.19, 10.68], kind="pair"), "twice as far")
    both = stats.grubbs([*rest, 10.66, 10.68], kind="pair")
    assert both["is_significant"]
    assert not both.warnings


def test_one_model_in_two_forms_is_a_tie():
    (verdict,) = regression.models(X, LINE, ["c - d*x"]).verdicts
    assert "Models 1, 2 tie" in verdict["explanation"]


@pytest.mark.parametrize(
    ("groups", "message"), [(np.eye(3), "rows or its columns"), ([1, 2, 3], "group 1 is 1")]
)
def test_groups_in_doubt(groups, message):
    with pytest.raises(InputError, match=message):
        stats.anova(groups)


def test_too_many_values_for_a_test():
    with pytest.raises(InputError, match=r"3 to 100 values\. Use another"):
        stats.dixon(range(101))
