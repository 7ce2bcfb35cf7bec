"""Second-order terms as stated results, against the moments of known distributions."""

import math
from fractions import Fraction

import pytest

import fitproof
from fitproof.numeric.propagation import measurement
from support import ROOT

KEYS = ("mean", "uncertainty", "added_variance")


def second_order(formula, inputs, **options):
    """Proved, once float64 has given the same."""
    fast = fitproof.propagate(formula, inputs, second_order=True, **options)
    result = fitproof.propagate(formula, inputs, second_order=True, certify=True, **options)
    assert result.status == "proved", result.reason
    found = [(own := result.second_order["result"][key]) and float(own) for key in KEYS]
    expected = [own and pytest.approx(own, rel=1e-12) for own in found]
    assert [fast.second_order["result"][key] for key in KEYS] == expected
    return found


@pytest.mark.parametrize(
    ("formula", "given", "mean", "variance"),
    [
        # The lognormal's exp(u^2/2) and exp(2 u^2) - exp(u^2), to u^2 and u^4.
        ("exp(a)", "0.0(2)", 1.02, 0.2**2 + 1.5 * 0.2**4),
        # The variance is 1/2 - sin(2 w)/(4 w), for the half-width w.
        ("sin(a)", {"value": 0, "limit": "0.3"}, 0, 0.3**2 / 3 - 0.3**4 / 15),
        # The moments are Bessel's I0(w) and I0(2 w).
        ("exp(a)", {"value": 0, "limit": "0.2", "distribution": "arcsine"}, 1.01, 0.02 + 0.00025),
        # The mean square is 1/(1 - w^2), and the mean is atanh(w)/w.
        ("1/a", {"value": 1, "limit": "0.3"}, 1.03, 0.3**2 / 3 + 0.3**4 * 22 / 45),
        ("a^2", (0, 3, 5), 9, 162),
        ("if(a < 1, a^2, 7*a)", "0.00(1)", 1e-4, 2e-8),
        ("abs(a)", "-3.0(1)", 3, 0.01),
    ],
)
def test_one_input(formula, given, mean, variance):
    assert second_order(formula, {"a": given})[:2] == pytest.approx([mean, math.sqrt(variance)])


@pytest.mark.parametrize("r", [0, -0.5, 1])
def test_a_product_of_correlated_normals_is_exact(r):
    mean, u, _ = second_order("a*b", {"a": (2, 3), "b": (5, 7)}, correlations={("a", "b"): r})
    variance = 2**2 * 49 + 5**2 * 9 + 2 * 2 * 5 * 21 * r + 21**2 * (1 + r * r)
    assert (mean, u * u) == pytest.approx((10 + 21 * r, variance))


def test_the_chain_rule_and_the_differences_agree_on_a_tangle():
    inputs = {"a": "1.5(2)", "b": "2.5(1)", "c": {"value": 1, "limit": "0.3", "beta": "0.5"}}
    formula = "a^b*atan2(c, a) + log(a + b*c^2)/sqrt(b*c)"
    assert second_order(formula, inputs, correlations={("a", "b"): "0.6"})[2] > 0


def test_a_negative_variance_has_no_root(cli):
    assert second_order("sin(a)", {"a": "0(2)"}) == [0, None, -16]
    run = cli("propagate", "sin(a)", "-i", "a=0(2)", "--second-order")
    assert "undefined" in run.out and "cannot be trusted" in run.out


@pytest.mark.parametrize("certify", [False, True])
@pytest.mark.parametrize("formula", ["b + a^2.5", "b + max(a, 0)^2", "b + abs(a)^3", "b*a^1.5"])
def test_a_formula_without_three_derivatives_is_refused(formula, certify):
    with pytest.raises(fitproof.InputError, match="no second or third derivative"):
        fitproof.propagate(
            formula,
            {"a": "0(1)", "b": "0(1)"},
            second_order=True,
            certify=certify,
            digits=3 if certify else None,
        )


def test_correlated_bounded_inputs_are_refused():
    inputs = {"a": {"value": 0, "u": 1, "distribution": "arcsine"}, "b": "0(1)"}
    with pytest.raises(fitproof.InputError, match="joint distribution open"):
        fitproof.propagate("a*b", inputs, correlations={("a", "b"): 0.5}, second_order=True)


def test_too_many_inputs_for_a_proof():
    inputs = {f"a{k}": "1.0(1)" for k in range(41)}
    with pytest.raises(fitproof.InputError, match="up to 40"):
        fitproof.propagate("a0*a1", inputs, second_order=True, certify=True)


def test_a_wrong_kurtosis_is_not_proved(monkeypatch):
    monkeypatch.setattr(measurement, "excess_kurtosis", lambda shape, beta: Fraction(-1))
    result = fitproof.propagate(
        "a^2", {"a": {"value": 1, "limit": 1}}, second_order=True, certify=True
    )
    assert "does not confirm second_order" in result.reason


def test_every_claim_is_rechecked():
    result = fitproof.propagate("y = exp(a)", {"a": "1.0(1)"}, second_order=True, certify=True)
    for key in KEYS:
        document = result.to_dict()
        document["second_order"]["y"][key] = "1"
        assert fitproof.recheck(document).verdict == "refuted"
    document = result.to_dict()
    del document["problem"]["second_order"], document["enclosures"]["second_order"]
    assert fitproof.recheck(document).verdict == "refuted"


def test_the_frozen_certificate_is_confirmed():
    frozen = ROOT / "tests" / "frozen" / "propagation-1-second-order.json"
    assert fitproof.recheck(frozen).verdict == "confirmed"
