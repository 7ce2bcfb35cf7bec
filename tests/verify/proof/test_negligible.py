"""A ball around zero is stated as 0 only if it is negligible."""

from fractions import Fraction

import pytest
import scipy.special

import fitproof
from fitproof.verify.numbers.interval import Interval
from fitproof.verify.proof.negligible import Scales

ERF = "y=b+exp(a^2)*(1-erf(a))"


def test_the_precision_rises_until_a_wide_ball_has_digits():
    result = fitproof.propagate(ERF, {"a": 40, "b": "0.0010(1)"}, certify=True)
    assert result.status == "proved"
    assert float(result.values["y"]) == pytest.approx(0.001 + scipy.special.erfcx(40), rel=1e-14)
    released = result.to_dict()
    released["values"]["y"], released["enclosures"]["values"]["y"] = "0", ["-1e1", "1e1"]
    assert fitproof.recheck(released).verdict == "refuted"


def test_a_ball_that_stays_wide_is_undecided():
    result = fitproof.propagate(
        "y = b + 1e250*sqrt(abs(sin(pi*a)))^0.1", {"a": 1, "b": "0.0(1)"}, certify=True, digits=2
    )
    assert result.status == "undecided"


@pytest.mark.parametrize("exponent", [-120, 0, 120])
def test_the_bound_follows_the_uncertainty(exponent):
    """3 (10 + 5) + 100 places below u, which is pi times the unit."""
    inputs = {"a": 1, "b": (0, f"1e{exponent}")}
    result = fitproof.propagate("y = pi*b + sin(pi*a)", inputs, certify=True, digits=10)
    bound = f"1e{exponent - 145}"
    assert (result.values["y"], result.enclosures["values"]["y"]) == ("0", (f"-{bound}", bound))
    assert fitproof.recheck(result).verdict == "confirmed"


def test_a_negligible_bound_is_true_of_a_minute_value():
    document = fitproof.propagate("y = a", {"a": ("1e-200", 1)}, certify=True, digits=5).to_dict()
    document["values"]["y"] = "0"
    for bound, verdict in (("1e-130", "confirmed"), ("1e-3", "refuted")):
        document["enclosures"]["values"]["y"] = [f"-{bound}", bound]
        assert fitproof.recheck(document).verdict == verdict


def test_an_interval_around_zero_needs_a_bound():
    tiny = Fraction(1, 10**500)
    assert Interval(Fraction(0), Fraction(0)).is_decided(5)
    assert not Interval(-tiny, tiny).is_decided(5)
    assert not Interval(-tiny, tiny, bound=-501).is_decided(5)
    assert Interval(-tiny, tiny, bound=-500).is_decided(5)


def test_each_quantity_has_a_scale_in_its_own_unit():
    def size(exponent):
        return Interval(*[3 * Fraction(10) ** exponent] * 2)

    zero = Interval(Fraction(-1), Fraction(1))
    tree = {
        "parameters": {"share": zero},
        "uncertainties": {"share": size(4)},
        "covariance": [[size(8), zero], [zero, size(-14)]],
        "points": {"y": [zero], "u_y": [size(-3)], "residual": [zero]},
        "test": {"p_value": size(-900)},
        "p_value": zero,
        "chi_squared": zero,
    }
    scales = Scales(tree, 3)
    found = [scales.of(path) for path, value in scales.numbers.items() if value is zero]
    assert found == [4, -3, -3, -3, -14, 0, -28]
